"""How well, and how fast, records are read: ``python tests/benchmark/records.py [SEEDS] [growth]``.

It reads generated sheets, the public files in ../shared if they are there, and with ``growth``
workbooks of hourly rows.
"""

import datetime as dt
import json
import math
import sys
import tempfile
import time
import tracemalloc
from collections import Counter
from pathlib import Path

import flowsheet

sys.path.insert(0, str(Path(__file__).parents[1] / "records"))
import sheets

PUBLIC = Path(__file__).parents[3] / "shared/data/records/more"


def outcome(path, right, absent=(), within=1e-3, **options):
    try:
        records = flowsheet.read_records(path, **options)
    except flowsheet.InputError as error:
        return "asked", str(error)
    means = records.means
    wrong = {
        k: means[k]
        for k in means.keys() & right
        if not math.isclose(means[k], right[k], rel_tol=within)
    }
    wrong |= {key: means[key] for key in absent if key in means}
    if wrong:
        return "wrong, with a warning" if records.warnings else "wrong in silence", f"{wrong}"
    missing = sorted(right.keys() - means.keys())
    return ("incomplete, with a note", f"{missing}") if missing else ("right", "")


def generated(seeds, folder):
    for seed in seeds:
        writer = sheets.Writer(seed)
        found, detail = outcome(writer.write(folder), sheets.truth(writer.gaps))
        yield f"{seed} ({writer.layout}, {writer.language}, {writer.format})", found, detail


def public(answered):
    for name, about in json.loads((PUBLIC / "expected.json").read_text("utf-8")).items():
        options = about.get("answers", {}) if answered else {}
        yield name, *outcome(PUBLIC / name, about["right"], about["absent"], 0.02, **options)


def report(title, rows):
    rows = list(rows)
    print(f"{title}: {dict(Counter(found for _, found, _ in rows))}")
    for name, found, detail in [row for row in rows if row[1] != "right"][:25]:
        print(f"  {name}: {found}: {detail[-330:]}")


def growth(folder):
    for years in (1, 10):
        hours = (dt.datetime(2014, 1, 1) + dt.timedelta(hours=hour) for hour in range(8766 * years))
        rows = [[when, 900 + when.hour, 500.5, 250, 260, 30] for when in hours]
        head = ["Time", "Flow (m3/h)", "COD", "BOD5", "TSS", "NH4-N"]
        path = sheets.workbook(folder / "hourly.xlsx", {"Hourly": [head, *rows]})
        began = time.process_time()
        flowsheet.read_records(path)
        seconds = time.process_time() - began
        tracemalloc.start()
        flowsheet.read_records(path)
        print(
            f"{len(rows):,} rows: {seconds:.2f} s, {tracemalloc.get_traced_memory()[1] / 1e6:.0f} "
            f"MB"
        )
        tracemalloc.stop()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        count = int(sys.argv[1]) if sys.argv[1:] else 1000
        report("Generated", generated(range(1000, 1000 + count), Path(scratch)))
        if PUBLIC.is_dir():
            report("Public", public(answered=False))
            report("Public, with the questions answered", public(answered=True))
        if "growth" in sys.argv:
            growth(Path(scratch))

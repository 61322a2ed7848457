"""Time flowsheet against its open peers, one process at a time, and print a Markdown table.

Run it with the interpreter that has flowsheet installed, on Linux or macOS. Each peer lives in
its own virtual environment under --peers. Exits with 1 if a contender fails or answers wrongly.
"""

import argparse
import compileall
import csv
import json
import math
import os
import platform
import shutil
import subprocess
import sys
import sysconfig
import tempfile
import time
from dataclasses import dataclass, replace
from pathlib import Path
from statistics import median

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
REFERENCES = ROOT.parent / "shared" / "benchmarks"
TOLERANCE = 1e-3
# On matrices this small, more threads only slow the peers.
ENVIRONMENT = {"OPENBLAS_NUM_THREADS": "1"} | os.environ


@dataclass(frozen=True)
class Peer:
    name: str
    folder: str
    script: str  # The script for a case, with {} for its name.
    requirements: str


@dataclass(frozen=True)
class Case:
    name: str
    arguments: tuple[str, ...]  # Of the flowsheet command that does the whole job, if any.
    peers: dict[str, float]  # By folder: those that can do it, and the error allowed them.
    reference: str = ""  # A CSV file in REFERENCES; with none, ours is checked against the peer.
    stream: str = ""  # The reference's name for the stream that is checked.
    variables: tuple[str, ...] = ()  # Those checked; all but TSS and Q if none is listed.
    tolerance: float = TOLERANCE
    long: bool = False  # Then ours is run only once.
    turns: int = 1  # Times that the contenders take turns; the median of each counts.


@dataclass(frozen=True)
class Run:
    output: str
    seconds: float
    megabytes: float


@dataclass(frozen=True)
class Row:
    name: str
    solve: float
    whole: float
    megabytes: float
    error: float | None
    tolerance: float
    values: dict[str, float]


PEERS = (
    Peer("bsm2-python 0.0.16", "bsm2", "{}_bsm2_python.py", "bsm2-python==0.0.16"),
    Peer(
        "qsdsan + exposan 1.5.3",
        "qsdsan",
        "{}_qsdsan.py",
        "qsdsan==1.5.3 exposan==1.5.3 biosteam==2.53.11 thermosteam==0.53.5",
    ),
    Peer("aquakin 0.1.0", "aquakin", "again_aquakin.py", "aquakin==0.1.0"),
    Peer("the first release", "first", "ours.py", f"git+{ROOT.as_uri()}@a11a520"),
)
DRY = str(REFERENCES / "data" / "bsm1_influent_dry.csv")
SOLIDS = ("X_I", "X_BH", "X_BA", "X_P")
CASES = (
    # qsdsan's own steady state is 0.27 % from the official one.
    Case(
        "bsm1", ("run", "bsm1"), {"bsm2": 1e-3, "qsdsan": 3e-3}, "bsm1_steady_state.csv", "reactor5"
    ),
    Case("bsm2", ("run", "bsm2"), {"bsm2": 2e-3}, "bsm2_steady_state.csv", "reactor5", SOLIDS),
    # One run from the steady state gives 3 % less ammonium than the official two.
    Case(
        "dry",
        ("simulate", "bsm1", "--days", "14", "--influent", DRY),
        {"bsm2": 0.04},
        "bsm1_dry_weather_results.csv",
        "effluent",
        ("S_NH",),
        0.04,
    ),
    Case("varying", (), {"bsm2": 0}, variables=("S_NO", *SOLIDS), tolerance=0.02, long=True),
    Case("bsm1_again", (), {"aquakin": 2e-3}, "bsm1_steady_state.csv", "reactor5", SOLIDS),
    Case("bsm2_again", (), {"aquakin": 2e-3}, "bsm2_steady_state.csv", "reactor5", SOLIDS),
    # The biofilm's model differs between the releases, so the answers are not compared.
    Case("hybrid", (), {"first": 0}, turns=7),
    Case("month", (), {"first": 0}, long=True),
    Case("choose", (), {}, long=True),
)


def install(peer: Peer, peers: Path, python: str) -> Path:
    """Return the peer's interpreter, first making its environment if there is none."""
    folder = peers / peer.folder
    interpreter = folder / "bin" / "python"
    if not folder.exists():
        try:
            for command in (
                [python, "-m", "venv", folder],
                [interpreter, "-m", "pip", "install", "--quiet", *peer.requirements.split()],
            ):
                subprocess.run(command, check=True, stdout=sys.stderr)
        except (OSError, subprocess.CalledProcessError) as error:
            shutil.rmtree(folder, ignore_errors=True)
            sys.exit(
                f"Cannot install {peer.name}: {error}\n"
                "qsdsan needs Python 3.12 or later: name one with --peer-python."
            )
    return interpreter


def execute(*command: str | Path) -> Run:
    """Run a command to its end, and measure its wall time and its own peak memory."""
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as errors:
        start = time.perf_counter()
        process = subprocess.Popen(command, cwd=ROOT, env=ENVIRONMENT, stdout=output, stderr=errors)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        process.returncode = os.waitstatus_to_exitcode(status)
        output.seek(0)
        errors.seek(0)
        if process.returncode:
            sys.exit(f"{' '.join(map(str, command))} failed:\n{errors.read()}")
        unit = 1 if sys.platform == "darwin" else 1024
        return Run(output.read(), seconds, usage.ru_maxrss * unit / 1e6)


def largest_error(case: Case, values: dict[str, float]) -> float:
    """Return the largest relative error of any state; infinite if one is missing or NaN."""
    with (REFERENCES / case.reference).open(encoding="utf-8", newline="") as file:
        errors = [
            abs(values.get(row["variable"], math.nan) / float(row["value"]) - 1)
            for row in csv.DictReader(file)
            if row["stream"] == case.stream
            and row["variable"] in (case.variables or {row["variable"]} - {"TSS", "Q"})
        ]
    return math.inf if any(map(math.isnan, errors)) else max(errors)


def measure(case: Case, peer: Peer | None, python: Path, repeats: int, dynamic: str) -> Row:
    """Measure a peer, or flowsheet if there is none."""
    name = peer.name if peer else "flowsheet"
    print(f"Running {case.name} in {name}", file=sys.stderr)
    script = HERE / (peer.script.format(case.name) if peer else "ours.py")
    warm_up = int(case is CASES[0])  # later, a peer's caches are already warm
    runs = [execute(python, script, case.name, DRY, dynamic) for _ in range(repeats + warm_up)]
    runs = runs[warm_up:]
    answers = [json.loads(run.output.splitlines()[-1]) for run in runs]
    if peer is None and case.arguments:
        command = Path(sysconfig.get_path("scripts")) / "flowsheet"
        runs = [execute(command, *case.arguments) for _ in range(repeats)]
    checked = REFERENCES.is_dir() and case.reference
    return Row(
        name=name,
        solve=median(answer["seconds"] for answer in answers),
        whole=median(run.seconds for run in runs),
        megabytes=max(run.megabytes for run in runs),
        error=max(largest_error(case, a["values"]) for a in answers) if checked else None,
        tolerance=case.peers[peer.folder] if peer else case.tolerance,
        values=answers[0]["values"],
    )


def compared(case: Case, pythons: dict[Peer | None, Path], repeats: int, dynamic: str) -> list[Row]:
    """A machine's speed drifts, so a short case of ours is timed before and after each peer."""
    peers = [peer for peer in pythons if peer and peer.folder in case.peers]
    order = [None, *peers] if case.long else [*(x for peer in peers for x in (None, peer)), None]
    timed: dict[Peer | None, list[Row]] = {}
    for who in order * case.turns:
        count = 1 if who or case.long or case.turns > 1 else repeats
        timed.setdefault(who, []).append(measure(case, who, pythons[who], count, dynamic))
    rows = [
        replace(own[0], solve=median(r.solve for r in own), whole=median(r.whole for r in own))
        for own in timed.values()
    ]
    if case.variables and not case.reference:
        errors = (abs(rows[0].values[key] / rows[1].values[key] - 1) for key in case.variables)
        rows[0] = replace(rows[0], error=max(errors))
    print(*(f"  {row.name}: {row.solve:.3g} s" for row in rows), sep="\n", file=sys.stderr)
    return rows


def wrong(row: Row) -> bool:
    return row.error is not None and row.error > row.tolerance


def machine() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    models = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    processor = next(models, platform.machine())
    return f"{processor}, {os.cpu_count()} cores, {platform.system()}"


def report(results: dict[str, list[Row]], pythons: list[Path], repeats: int) -> None:
    print("| Case | Simulator | Solve (s) | Whole process (s) | Peak memory (MB) | Largest error |")
    print("|---|---|--:|--:|--:|---|")
    for case, rows in results.items():
        for row in rows:
            error = "not checked"
            if row.error is not None:
                error = f"{row.error:.4%} ({'OVER' if wrong(row) else 'limit'} {row.tolerance:.1%})"
            figures = f"{row.solve:.3g} | {row.whole:.3g} | {row.megabytes:.0f}"
            print(f"| {case} | {row.name} | {figures} | {error} |")
    versions = ", ".join(execute(python, "--version").output.strip() for python in pythons)
    print(f"\nMachine: {machine()}. In the order of the rows: {versions}.")
    print(f"Our short times are medians of {repeats} run(s) on either side of each peer's.\n")
    for case, (ours, *peers) in results.items():
        if any(map(wrong, (ours, *peers))):
            print(f"- {case}: no ratios, as an answer is wrong.")
            continue
        if not peers:
            for row in results.get("bsm1", [])[-1:]:
                print(f"- {case}: {ours.solve / row.solve:.0f} times the BSM1 of {row.name}.")
            continue
        solve = min(peers, key=lambda row: row.solve)
        whole = min(peers, key=lambda row: row.whole)
        print(f"- {case}, solve: {solve.solve / ours.solve:.1f} times the speed of {solve.name}.")
        print(
            f"- {case}, whole command: {whole.whole / ours.whole:.1f} times the speed "
            f"of {whole.name}."
        )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--peers", type=Path, required=True, help="folder for the peers")
    parser.add_argument("--repeats", type=int, default=1, help="timed runs of ours (default 1)")
    parser.add_argument("--cases", nargs="+", choices=[case.name for case in CASES])
    parser.add_argument(
        "--peer-python", default=sys.executable, help="Python 3.12+ to install absent peers with"
    )
    options = parser.parse_args()
    if options.repeats < 1:
        parser.error("--repeats must be at least 1")
    if not REFERENCES.is_dir():
        print("../shared/benchmarks is absent: the answers are not checked.\n")

    pythons: dict[Peer | None, Path] = {None: Path(sys.executable)}
    for peer in PEERS:
        pythons[peer] = install(peer, options.peers.resolve(), options.peer_python)
    compileall.compile_dir(ROOT / "flowsheet", quiet=1)  # as any installed package is
    compileall.compile_dir(ROOT / "units", quiet=1)
    dynamic = next(options.peers.resolve().glob("bsm2/lib/*/*/bsm2_python/data/dyninfluent*"))
    results = {
        case.name: compared(case, pythons, options.repeats, str(dynamic))
        for case in CASES
        if case.name in (options.cases or [case.name])
        and (REFERENCES.is_dir() or DRY not in case.arguments)
    }
    report(results, list(pythons.values()), options.repeats)
    return int(any(wrong(row) for rows in results.values() for row in rows))


if __name__ == "__main__":
    sys.exit(main())

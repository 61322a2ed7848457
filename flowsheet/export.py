"""Writes anything that the package makes, in the format that the file's ending names."""

import json
import os
from collections.abc import Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import attrs

from flowsheet import disk
from flowsheet.errors import InputError, within
from flowsheet.files import plant_file, sheets
from flowsheet.files.result_file import to_saved
from flowsheet.plant import Plant
from flowsheet.result import Result, flat
from flowsheet.sizing.record import Design
from flowsheet.studies.comparison import Comparison
from flowsheet.studies.crossover import Crossover
from flowsheet.studies.explanation import Explanation
from flowsheet.studies.ranking import Ranking, text_of
from flowsheet.time.simulation import Simulation
from flowsheet.views import accuracy, diagram, plots, report
from flowsheet.views.accounts import notes as account_notes
from flowsheet.water.streams import Gas, Liquid, Stream

_SAMPLES = 2000  # of a run, that are made into a table at one time
_CHARTS = ("png", "svg", "pdf")
_TABLES = ("csv", "xlsx")
_FORMATS: dict[type, tuple[str, ...]] = {
    Plant: ("toml",),
    diagram.Diagram: diagram.FORMATS,
    Result: ("html", "json", *_TABLES, *_CHARTS),
    Comparison: ("html", "json", *_TABLES, *_CHARTS),
    Design: ("toml", "json", *_TABLES),
    Simulation: ("json", *_TABLES, *_CHARTS),
    Crossover: (*_TABLES, *_CHARTS),
    Explanation: (*_TABLES, *_CHARTS),
    Ranking: ("json", *_TABLES, *_CHARTS),
    object: _TABLES,
}


def require_format(kind: type, path: str | os.PathLike[str]) -> str:
    """The file's ending, if such a thing can be saved so. Commands ask before they start work."""
    ending, formats = Path(path).suffix.lower().lstrip("."), _FORMATS.get(kind, _TABLES)
    if ending not in formats:
        raise InputError(f"{path}: cannot save this as {ending!r}; use one of {', '.join(formats)}")
    if not Path(path).resolve().parent.is_dir():
        raise InputError(f"{path}: cannot write it: its folder does not exist; check the path")
    return ending


def save(subject: Any, path: str | os.PathLike[str]) -> None:
    """Write a whole file, or leave what was there.

    A plant is .toml, and a diagram .svg, .png, .pdf or .dot. Results and studies are an .html
    report, .json, tables (.xlsx; the main one as .csv) or their chart (.png, .svg, .pdf).
    A design is its plant's .toml, or its record as .json or tables. A pandas frame is
    .csv or .xlsx. A table too large for one sheet goes on in further sheets.
    """
    ending = require_format(type(subject), path)
    with disk.writing(path) as file, within(str(path)):
        if ending == "toml":
            plant = subject.plant if isinstance(subject, Design) else subject
            file.write(plant_file.to_text(plant, Path(path).resolve().parent).encode())
        elif isinstance(subject, diagram.Diagram):
            file.write(subject.render(ending))
        elif ending in _CHARTS:
            file.write(plots.picture(plots.plot(subject), ending))
        elif ending == "csv":
            sheets.write_csv(next(iter(_in_blocks(subject).values())), file)
        elif ending == "xlsx":
            sheets.write_workbook(_in_blocks(subject), file)
        else:
            file.write(_json(subject) if ending == "json" else report.page(subject).encode())


def require_folder(folder: Path) -> None:
    """Refuse, before the work is done, one that could not be made."""
    nearest = next(path for path in (folder, *folder.resolve().parents) if path.exists())
    if not (nearest.is_dir() and os.access(nearest, os.W_OK)):
        raise InputError(
            f"{folder}: cannot write there, as {nearest} is a file, or is locked; name another"
        )


def save_ranking(found: Ranking, folder: Path) -> dict[str, Path]:
    """The table, the chart, and a plant file for each train that meets the permit. Gives those."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot make it: {error.strerror}; check the path") from None
    names = [row["name"] for row in found.to_dict()["trains"] if row["meets_permit"]]
    files = {name: folder / f"{name.replace(' + ', '-')}.toml" for name in names}
    for name, path in files.items():
        disk.write(path, text_of(found, name).encode())
    for name in ("ranking.xlsx", "trade-off.png"):
        save(found, folder / name)
    return files


def _json(subject: Any) -> bytes:
    whole = to_saved(subject) if isinstance(subject, Result) else subject.to_dict()
    return json.dumps(whole, indent=1, allow_nan=False).encode()


def _tables(subject: Any) -> Mapping[str, Any]:
    import pandas as pd

    if isinstance(subject, Result):
        whole = subject.to_dict()
        accounts = flat({key: whole[key] for key in ("energy", "ghg", "cost", "size")})
        return {
            "streams": subject.stream_table(),
            "components": subject.stream_table(components=True),
            "gases": subject.gas_table(),
            "units": pd.DataFrame(
                [
                    (name, r.name, r.value, r.measure)
                    for name, found in subject.readings.items()
                    for r in found
                ],
                columns=["unit", "reading", "value", "measure"],
            ),
            "accounts": pd.DataFrame(accounts.items(), columns=["figure", "value"]),
            "notes": pd.DataFrame({"note": list(account_notes(subject))}),
            "balances": subject.balance_table(),
            "warnings": pd.DataFrame({"warning": subject.warnings}),
            "accuracy": pd.DataFrame(accuracy.rows(subject), columns=list(accuracy.HEAD)),
        }
    if isinstance(subject, Comparison):
        notes = pd.DataFrame({"verdict": (*subject.verdict, *subject.warnings)})
        tables = {"comparison": subject.table(), "n2o": subject.n2o_range(), "verdict": notes}
        return tables | {"margins": subject.margins()}
    if isinstance(subject, Design):
        tables = {
            name: getattr(subject, name) for name in ("sizes", "rules", "effluent", "figures")
        }
        return {**tables, **_notes(subject.warnings)}
    if isinstance(subject, Ranking):
        return {"trains": subject.trains, **_notes(subject.warnings)}
    if isinstance(subject, Crossover):
        return {
            "curves": subject.curves,
            "crossings": subject.crossings,
            **_notes(subject.warnings),
        }
    table = subject.race() if isinstance(subject, Explanation) else subject
    if not isinstance(table, pd.DataFrame):
        raise InputError(f"a {type(subject).__name__} cannot be saved; save one of its tables")
    return {"table": table, **_notes(table.attrs.get("warnings"))}


def _notes(warnings: object) -> Mapping[str, Any]:
    import pandas as pd

    some = isinstance(warnings, tuple) and warnings
    return {"warnings": pd.DataFrame({"warning": some})} if some else {}


def _in_blocks(subject: Any) -> Mapping[str, sheets.Blocks]:
    if isinstance(subject, Simulation):
        return {"table": partial(_stretches, subject)}
    return {name: partial(iter, [table]) for name, table in _tables(subject).items()}


def _stretches(run: Simulation) -> Iterator[Any]:
    """A run's frame in parts, as the whole may be larger than the run itself."""

    def cut(stream: Stream, part: slice) -> Stream:
        if isinstance(stream, Gas):
            return Gas(stream.moles[part])
        arrays = stream.flow, stream.temperature, stream.concentrations
        return Liquid(arrays[0][part], arrays[1][part], arrays[2][part], stream.components)

    for start in range(0, len(run.days), _SAMPLES):
        part = slice(start, start + _SAMPLES)
        yield attrs.evolve(
            run,
            days=run.days[part],
            streams={name: cut(stream, part) for name, stream in run.streams.items()},
            controls={name: values[part] for name, values in run.controls.items()},
        ).frame()

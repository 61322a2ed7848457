"""Writes anything that the package makes, in the format that the file's ending names."""

import json
import os
from pathlib import Path
from typing import Any

from flowsheet import disk
from flowsheet.errors import InputError, within
from flowsheet.files import plant_file, sheets
from flowsheet.files.result_file import to_saved
from flowsheet.plant import Plant
from flowsheet.result import Result
from flowsheet.sizing.record import Design
from flowsheet.studies.comparison import Comparison
from flowsheet.studies.crossover import Crossover
from flowsheet.studies.explanation import Explanation
from flowsheet.studies.ranking import Ranking, text_of
from flowsheet.time.simulation import Simulation
from flowsheet.views import canvas, customary, diagram, frames, plots, report

_CHARTS = ("png", "svg", "pdf")
_TABLES = ("csv", "xlsx")
_FORMATS: dict[type, tuple[str, ...]] = {
    Plant: ("toml",),
    diagram.Diagram: diagram.FORMATS,
    Result: ("html", "json", *_TABLES, *_CHARTS),
    Comparison: ("html", "json", *_TABLES, *_CHARTS),
    Design: ("toml", "html", "json", *_TABLES),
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


def save(subject: Any, path: str | os.PathLike[str], *, units: str | None = None) -> None:
    """Write a whole file in the format that its ending names, or leave what was there.

    Args:
        subject: A plant (.toml); a diagram (.svg, .png, .pdf, .dot); a pandas frame (.csv, .xlsx);
            or a result, a design or a study, as an .html report, .json, tables (.xlsx, or the main
            one as .csv) or a chart (.png, .svg, .pdf). A design's .toml is its plant.
        path: The file. A table too large for one sheet goes on in further sheets.
        units: "us" for US customary units in a report, a chart or a table. With that or "si", each
            header of a table has its unit of measure.

    >>> save(example("aerobic").solve(), "report.html", units="us")
    """
    ending = require_format(type(subject), path)
    known = type(subject) in _FORMATS or "measures" in getattr(subject, "attrs", ())
    if units == "us" and (
        ending in ("toml", "json") or isinstance(subject, diagram.Diagram) or not known
    ):
        remedy = "give units to draw" if isinstance(subject, diagram.Diagram) else "leave units out"
        raise InputError(f"{path}: this cannot be converted to US units as it is saved; {remedy}")
    with customary.shown_in(units), disk.writing(path) as file, within(str(path)):
        if ending == "toml":
            plant = subject.plant if isinstance(subject, Design) else subject
            file.write(plant_file.to_text(plant, Path(path).resolve().parent).encode())
        elif isinstance(subject, diagram.Diagram):
            file.write(subject.render(ending))
        elif ending in _CHARTS:
            file.write(canvas.picture(plots.plot(subject), ending))
        elif ending == "csv":
            sheets.write_csv(next(iter(frames.in_blocks(subject).values())), file)
        elif ending == "xlsx":
            sheets.write_workbook(frames.in_blocks(subject), file)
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

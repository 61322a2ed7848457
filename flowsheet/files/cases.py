"""A table of runs to calibrate against: how each was set, and what was measured."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import attrs

from flowsheet.errors import InputError, within
from flowsheet.measures import convert
from flowsheet.plant import Plant, problem_of
from flowsheet.problem import paths
from flowsheet.records import cells
from flowsheet.records.grid import Sheet, read_sheets
from flowsheet.water import Liquid

_MEASURED = "measured "
_UNIT = re.compile(r"\s*[(\[]([^)\]]+)[)\]]$")
_PATH = re.compile(r"[^.\d][^.]{0,60}(\.[^\W\d]\w*)+(\s*[(\[][^)\]]+[)\]])?")
_LABEL = re.compile(
    r"(?i)^(run|no\.?|n|#|id|number|case|trial|date|day|week|month|year|period)\b|remark|note|comment"
)
_YES, _NO = ("yes", "y", "true", "1", "1.0", "x"), ("no", "n", "false", "0", "0.0")


@attrs.frozen
class Runs:
    rows: Sequence[tuple[Plant, dict[str, float], bool]]
    """For each: the plant, its measurements, and whether it is held out."""
    settings: Mapping[str, Sequence[float]]
    """The values in each column that sets a parameter."""
    notes: Sequence[str]


def read_cases(plant: Plant, path: Path, reading: Mapping[str, Any]) -> Runs | None:
    """A header that names a parameter sets it. Any other path is a result, as is "measured PATH".
    None if no header is a path."""
    with within(str(path)):
        notes: list[str] = []
        for sheet in read_sheets(path, reading.get("encoding"), reading.get("sheet", ()), notes):
            counts = {line: sum(map(_is_path, row)) for line, row in list(sheet.rows.items())[:30]}
            named = [
                line for line in counts if any(_is_of(plant, cell) for cell in sheet.rows[line])
            ]
            if named or (counts and max(counts.values()) == len(next(iter(sheet.rows.values())))):
                for key in (k for k in ("columns", "dates", "point", "effluent") if reading.get(k)):
                    raise InputError(
                        f"--{key.replace('columns', 'column')} is for records, and this is a "
                        f"table of runs; leave it out"
                    )
                head = max(named or counts, key=counts.__getitem__)
                return _runs(plant, sheet, head, reading.get("decimal"), notes)
    return None


def _is_path(cell: Any) -> bool:
    return isinstance(cell, str) and bool(_PATH.fullmatch(cell))


def _is_of(plant: Plant, cell: Any) -> bool:
    name = re.sub(r"(?i)^measured\s+", "", str(cell)).partition(".")[0]
    return _is_path(cell) and (
        name in (*problem_of(plant).parts, "energy", "ghg", "cost", "size") or "*" in name
    )


def _runs(plant: Plant, sheet: Sheet, head: int, decimal: str | None, notes: list[str]) -> Runs:
    body = {line: row for line, row in sheet.rows.items() if line > head}
    if not body:
        raise InputError("it has no runs; give a header of paths, and a row for each run")
    given = _headers(sheet.rows[head])
    headers = [_UNIT.sub("", name) if _is_path(name) else name for name in given]
    units = {
        name: match[1]
        for name, text in zip(headers, given, strict=True)
        if _is_path(text) and (match := _UNIT.search(text))
    }
    rows = {line: _by_header(headers, line, row) for line, row in body.items()}
    names = [name for name in headers if _is_path(name)]
    for name in (name for name in headers if name not in (*names, "", "held_out")):
        if any(cells.is_number(row.get(name, "")) for row in rows.values()) and not _LABEL.search(
            name
        ):
            raise InputError(
                f"the column {name!r} holds numbers, but is no path; head it as NAME.key, or as a "
                f"remark"
            )
        notes.append(f"the column {name!r} was taken as remarks")
    marks = cells.decimal_marks(
        {n: [row.get(n, "") for row in rows.values()] for n in names}, decimal, sheet.separator
    )
    settings: dict[str, list[float]] = {n: [] for n in names if _is_parameter(plant, n)}
    runs = []
    for line, row in rows.items():
        with within(f"line {line}"):
            values = {}
            for name in (name for name in names if not cells.is_missing(row.get(name, ""))):
                with within(name):
                    values[name], limit = _value(
                        plant, name, row[name], marks[name], units.get(name)
                    )
                notes += [f"line {line}: {row[name]} is taken as {values[name]:g}"] * limit
            own = {name: values.pop(name) for name in settings if name in values}
            for name in settings:
                if name in own:
                    settings[name].append(own[name])
                else:
                    usual = (
                        f"the plant's {plant[name]:g}"
                        if isinstance(plant[name], float | int)
                        else "the plant's own setting"
                    )
                    notes.append(f"line {line} has no {name}, so {usual} is used")
            problem_of(plant).require_effect(own)
            measured = {name.removeprefix(_MEASURED): value for name, value in values.items()}
            runs.append((plant.replace(own), measured, _is_held(row.get("held_out", ""))))
    return Runs(runs, settings, [*notes, *_of_two_meanings(runs[0][0], settings)])


def _value(plant: Plant, name: str, cell: Any, mark: str, unit: str | None) -> tuple[float, bool]:
    """A number, in the unit that its header or the cell itself names; and whether it is a limit."""
    value, limit = cells.number(cell, mark)
    if isinstance(cell, cells.Percent) or (not math.isnan(value) and str(cell).endswith("%")):
        unit = "%"
    if cell == cells.FORMULA:
        raise InputError(
            "its formula has no stored value; open the workbook in a spreadsheet, and save it again"
        )
    if math.isnan(value) and not re.match(r"[-+.]?\d", str(cell)):
        raise InputError(f"{cell!r} is not a number; correct it, or leave it empty")
    if not (unit or math.isnan(value)):
        return value, limit
    if _is_parameter(plant, name):
        measure = paths.parameter_at(problem_of(plant).parts, name)[1].measure
    else:
        measure = _result_measure(plant, name.removeprefix(_MEASURED))
    return convert(str(cell) if math.isnan(value) else f"{value:e} {unit}", measure), limit


def _result_measure(plant: Plant, path: str) -> str:
    name, key = path.partition(".")[0], path.rpartition(".")[2]
    for reading in plant.solve().readings.get(name, ()) if key not in Liquid.measures() else ():
        if reading.name == key:
            return reading.measure
    if key not in Liquid.measures() or ".gas." in path:
        raise InputError(
            "its unit of measure cannot be converted; give the bare number, in the result's own"
        )
    return Liquid.measures()[key]


def _headers(head: Sequence[Any]) -> list[str]:
    names = [re.sub(r"(?i)^held[-_ ]?out$", "held_out", str(cell)) for cell in head]
    names = [re.sub(r"(?i)^measured\s+", _MEASURED, name) for name in names]
    for name in (name for name in names if name and names.count(name) > 1):
        raise InputError(f"two columns are headed {name}; put each sample in a row of its own")
    return names


def _by_header(headers: Sequence[str], line: int, row: Sequence[Any]) -> dict[str, Any]:
    for column, cell in enumerate(row):
        if not cells.is_missing(cell) and not any(headers[column : column + 1]):
            raise InputError(
                f"line {line}: column {column + 1} holds {cell!r}, but has no header; head it with"
                " a path, or remove it"
            )
    return dict(zip(headers, row, strict=False))


def _is_held(cell: Any) -> bool:
    word = str(cell).casefold()
    if word not in (*_YES, *_NO) and not cells.is_missing(cell):
        raise InputError(f"held_out: {cell!r} is neither yes nor no; write one, or leave it empty")
    return word in _YES


def _is_parameter(plant: Plant, path: str) -> bool:
    try:
        plant[path]
    except InputError:
        return False
    return True


def _of_two_meanings(plant: Plant, settings: Mapping[str, object]) -> Iterator[str]:
    """A note for each column that was taken for a parameter, and could have been a result."""
    with suppress(Exception):  # the fit will tell why it has no solution
        result = plant.solve()
        for name in settings:
            with suppress(InputError):
                result[name]
                yield (
                    f"{name} is both a parameter and a result, and is set in each run; to fit it "
                    f'instead, head its column "{_MEASURED}{name}"'
                )

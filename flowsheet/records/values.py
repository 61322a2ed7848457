"""A column's cells as numbers in our units of measure, with all that this takes on trust."""

import calendar
import datetime as dt
from typing import Any

import numpy as np

from flowsheet.errors import InputError
from flowsheet.records import cells
from flowsheet.records.asking import Dialogue, listed, remedy
from flowsheet.records.columns import Column
from flowsheet.records.measures import conversion, split_unit
from flowsheet.records.selection import OUT
from flowsheet.water import COMPONENTS, Array

_NEVER_NONE = (
    "cod",
    "scod",
    "bod5",
    "sbod5",
    "tss",
    "vss",
    "tkn",
    "tn",
    "nh4",
    "tp",
    "ph",
    "alkalinity",
    "temperature",
)
_PLAINLY_DAILY = 1000  # a flow with no unit may be m3/s, m3/h, L/s or MGD, but hardly above this
_HAMLET = 100  # m3/d
_FLOWS = ("m3/d", "m3/h", "m3/s", "L/s", "MGD", "MLD", "gpm")


def numbers(
    name: str, column: Column, mark: str, talk: Dialogue, american: bool
) -> tuple[Array, str]:
    """The values, and their kind: "load" in g/d, "share" of the TSS, or else ""."""
    quantity, header = name.removeprefix(OUT), column.header
    values, unit = _parsed(name, column, mark, talk), header.unit
    if any(
        isinstance(cell, cells.Percent) or (isinstance(cell, str) and cell.endswith("%"))
        for cell in column.cells
    ):
        unit = "%"
    usual = float(np.nanmedian(np.where(values > 0, values, np.nan))) if (values > 0).any() else 0.0
    if quantity == "vss" and unit == "%" and usual <= 1:  # percentages that have lost their format
        values = 100 * values
    try:
        slope, offset, assumed, kind = conversion(
            quantity, unit, f"{header.text} {column.names[0]}"
        )
    except InputError as error:
        _ask_unit(name, column, f": {error}", talk)
        return values, ""
    if not unit and usual:
        _check_assumed(name, column, usual, talk, american)
    if kind == "volume" or header.text == "MG":
        if len(known := values[~np.isnan(values)]) > 4 and (np.diff(known) > 0).all():
            talk.doubts.append(
                f"{header.text!r} only ever rises, as a meter's count does; if it is one, give "
                "the differences between its readings"
            )
        slope, kind = slope / _days_of_each(column, talk), ""
    if assumed and quantity not in COMPONENTS and not (name == "flow" and not unit):
        talk.notes.append(f"{header.text!r} was taken as {assumed.removeprefix('as ')}")
    return slope * values + offset, kind


def _parsed(name: str, column: Column, mark: str, talk: Dialogue) -> Array:
    values, limits = (
        np.array([cells.number(cell, mark) for cell in column.cells], float).reshape(-1, 2).T
    )
    place, quantity = repr(column.header.text), name.removeprefix(OUT)
    gaps = [(column.cells[at], at) for at in np.flatnonzero(np.isnan(values))]
    if formulas := [
        column.block.place(column.lines[at]) for cell, at in gaps if cell == cells.FORMULA
    ]:
        talk.doubts.append(
            f"{place}: formulas with no stored value were left out, in {listed(formulas)}; open "
            f"the workbook in a spreadsheet, and save it again"
        )
    if texts := {
        str(cell)[:20] for cell, _ in gaps if not cells.is_missing(cell) and cell != cells.FORMULA
    }:
        talk.notes.append(
            f"{place}: taken as missing: {listed([repr(text) for text in sorted(texts)], 5)}"
        )
    if limits.any():
        talk.notes.append(
            f"{place}: {limits.sum():.0f} values are limits; one below counts as half of it, and "
            f"one above as itself"
        )
    if undetected := [at for cell, at in gaps if cells.is_undetected(cell)]:
        if name in _NEVER_NONE or quantity == "flow":
            talk.notes.append(
                f"{place}: {len(undetected)} values of ND were taken as not determined, and left "
                f"out"
            )
        else:
            values[undetected] = least = (
                values[limits > 0].min()
                if limits.any() and values[limits > 0].min() <= np.nanmedian(values)
                else 0
            )
            talk.notes.append(
                f"{place}: {len(undetected)} values of ND (not detected) count as {least:g}"
            )
    zeros = values == 0
    daily = quantity == "flow" and zeros.any() and not zeros.all() and _spacing(column) >= 1
    never = name in _NEVER_NONE or daily or quantity in ("cod", "ph", "tn")
    if zeros.any() and never and not _is_a_series_of_ours(column):
        values[zeros] = np.nan
        talk.doubts.append(f"{place}: zeros ({zeros.sum()}) were taken as no sample, and left out")
    return values


def _is_a_series_of_ours(column: Column) -> bool:
    """One that is written for a run, by days from its start, means what it says."""
    return (
        isinstance(column.keys[0][0], float)
        and column.header.text.casefold().startswith(column.header.quantity)
        and not column.header.point
    )


def _spacing(column: Column) -> float:
    """The usual days from one row to the next; 1 if they have no times."""
    times = sorted(
        {
            key[0]
            for key in column.keys
            if key[0] is not None and type(key[0]) is type(column.keys[0][0])
        }
    )
    steps = (
        np.diff(np.array(times, "datetime64[s]")) / np.timedelta64(1, "D")
        if times and isinstance(times[0], dt.datetime)
        else np.diff(times)
    )
    return float(np.median(steps)) if len(steps) else 1.0


def _days_of_each(column: Column, talk: Dialogue) -> Any:
    """A flow that is given as a volume is that of its hour, its day or its month."""
    spacing, text = _spacing(column), column.header.text
    dated = [key[0] if isinstance(key[0], dt.datetime) else None for key in column.keys]
    if 27 < spacing < 32 and any(dated):
        talk.doubts.append(
            f"{text!r} was taken as each month's total; if it is a day's, give "
            f"{remedy('flow', '[m3/d]')}"
        )
        return np.array(
            [calendar.monthrange(day.year, day.month)[1] if day else 30.4 for day in dated]
        )
    period = "a day" if spacing > 0.99 else f"{24 * spacing:.3g} h"
    talk.notes.append(
        f"{text!r} was taken as {'million US gallons' if text == 'MG' else 'the volume'} in "
        f"{period}"
    )
    return min(spacing, 1)


def _check_assumed(name: str, column: Column, usual: float, talk: Dialogue, american: bool) -> None:
    """A number with no unit is taken in ours, unless it or its sheet points elsewhere."""
    header, near = column.header, f" has no unit of measure, and values near {usual:.3g}"
    if name == "flow":
        titled = {split_unit(title)[1] for title in column.block.titles} & {*_FLOWS[1:]}
        plain = header.text.casefold() == name
        ours = header.text == name and not american
        if titled or (
            usual < _PLAINLY_DAILY and not ours and (american or not plain or usual < _HAMLET)
        ):
            _ask_unit(name, column, near, talk)
        else:
            talk.doubts.append(
                f"{header.text!r} was taken as m3/d, as it has no unit; if it is in another, give "
                f"{remedy(name, '[UNIT]')}"
            )
    elif (name == "temperature" and usual > 45) or ("load" in header.marks):
        _ask_unit(name, column, near, talk)


def _ask_unit(name: str, column: Column, problem: str, talk: Dialogue) -> None:
    text = column.header.text
    if name.startswith(OUT):
        talk.notes.append(
            f"{text!r}{problem}, so it was left out; give its unit with "
            f"{remedy(name, f'{text} [UNIT]')}"
        )
        column.cells.clear()
        return
    units = {"flow": _FLOWS, "temperature": ("°C", "°F")}.get(name, ("mg/L", "kg/d", "lb/d"))
    talk.ask(
        f"{text!r}{problem}; give its unit with {remedy(name, f'{text} [UNIT]')}",
        f"columns.{name}",
        [f"{text} [{unit}]" for unit in units],
    )

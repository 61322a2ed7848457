"""When each row was sampled, and which rows are no samples at all."""

import datetime as dt
import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from typing import Any

from flowsheet.records import cells, dates
from flowsheet.records.blocks import text_of
from flowsheet.records.layout import CLOCK, Layout
from flowsheet.records.measures import conversion
from flowsheet.records.vocabulary import month_in, terms

When = dt.datetime | float | None
"""A date, or days from some start."""


def drop_summaries(table: Layout) -> None:
    """Totals and averages are known by their words, by having no date, or by adding up."""
    block, roles = table.block, table.roles
    at = next(
        (roles[role] for role in ("date", "day", "month", "time", "year") if role in roles), None
    )

    def is_dated(cell: Any) -> bool:
        return cell != "" and (
            cells.is_value(cell) or (at == roles.get("month") and month_in(cell) is not None)
        )

    dated = {line for line, row in block.rows.items() if at is not None and is_dated(row[at])}
    keys = [roles[role] for role in ("parameter", "time", "hour") if role in roles] + table.points
    skipped = {roles.get("parameter"), roles.get("unit"), *table.points}
    why, last = {}, max(dated, default=0)
    for line, row in block.rows.items():
        texts = (
            c
            for i, c in enumerate(row[:4])
            if isinstance(c, str) and c and i not in skipped and not cells.is_value(c)
        )
        if any(_is_summary(text, surely=line in dated) for text in texts):
            why[line] = "a total, an average or a limit"
        elif (
            dated
            and at is not None
            and line not in dated
            and (row[at] != "" or (line > last and not any(row[key] != "" for key in keys)))
        ):
            why[line] = "not dated"
    if len(why) == len(block.rows) and dated:  # every sample is, say, a daily average
        why = {line: reason for line, reason in why.items() if line not in dated}
    rows = [line for line in block.rows if line not in why]
    if len(rows) > 3 and not dated and _adds_up([block.rows[line] for line in rows]):
        why[rows[-1]] = "the sum of the rows above it"
    for line, row in block.rows.items():
        if any(isinstance(row[at], str) and cells.marks_no_sample(row[at]) for at in table.labels):
            why[line] = "a blank, a spike or a bad reading"
    for line, reason in why.items():
        del block.rows[line]
        block.passed[line] = reason


def _is_summary(text: str, surely: bool) -> bool:
    """Beside a date it must say nothing else, or a remark such as "peak flow" would count."""
    said = terms(text)
    marked = [term.meaning in ("summary", "extreme", "derived") for term in said]
    plain = all(
        mark or term.text in ("monthly", "weekly", "annual")
        for mark, term in zip(marked, said, strict=True)
    )
    return any(marked) and (plain or not surely)


def _adds_up(rows: Sequence[Sequence[Any]]) -> bool:
    for *above, last in zip(*rows, strict=True):
        figures = [figure for figure in map(cells.roughly, above) if figure > 0]
        if len(figures) > 2 and math.isclose(sum(figures), cells.roughly(last), rel_tol=1e-3):
            return True
    return False


def times(table: Layout, order: str, notes: list[str]) -> list[When]:
    """For each row."""
    block, roles = table.block, table.roles
    columns: dict[str, list[Any]] = {
        role: block.column(roles[role]) for role in CLOCK if role in roles
    }
    grouped = "parameter" in roles or table.points or columns.keys() & {"time", "hour"}
    for role in ("year", "month", *("date", "day") * bool(grouped)):
        if role in columns:
            columns[role] = list(filled_down(columns[role]))
    days: list[Any] = _days(table, columns, order, notes)
    if not any(days):
        role = next((role for role in ("time", "day", "hour") if role in columns), "")
        return _elapsed(table, role, columns[role]) if role else [None] * len(block.rows)
    for role in (role for role in ("time", "hour", "minute") if role in columns):
        clock = _clock(columns[role], role)
        days = [
            day
            and (day if role == "minute" or not time else day.replace(hour=0, minute=0, second=0))
            + (time or dt.timedelta())
            for day, time in zip(days, clock, strict=True)
        ]
    return [day if day and 1900 <= day.year < 2200 else None for day in days]


def filled_down(column: Iterable[Any]) -> Iterator[Any]:
    last = ""
    for cell in column:
        yield (last := last if cell == "" else cell)


def _days(
    table: Layout, columns: dict[str, list[Any]], order: str, notes: list[str]
) -> list[dt.datetime | None]:
    found = [dates.date(cell, order) for cell in columns.get("date", ())]
    if any(found):
        return found
    block = table.block
    titled = [
        dates.month_of(text) for text in (*reversed(block.titles), block.sheet.name, block.file)
    ]
    year, month = (next(filter(None, part), None) for part in zip(*titled, strict=True))
    if "date" in columns:  # the user has named the column of days so
        columns = {"day": columns["date"], **columns}
    if not ("month" in columns or (month and "day" in columns)):
        return []
    if not (year or "year" in columns):
        notes.append(f"no year is given, so it is taken as {dates.NO_YEAR}")
    usual = {"year": year or dates.NO_YEAR, "month": month, "day": 1}
    parts = [columns.get(role, [value] * len(block.rows)) for role, value in usual.items()]
    return [_made(*row) for row in zip(*parts, strict=True)]


def _made(year: Any, month: Any, day: Any) -> dt.datetime | None:
    with suppress(ValueError, OverflowError):
        number = month_in(text_of(month)) or int(cells.roughly(month))
        return dt.datetime(
            int(cells.roughly(year)) + 2000 * (cells.roughly(year) < 100),
            number,
            int(cells.roughly(day)),
        )
    return None


def _clock(column: Sequence[Any], role: str) -> list[dt.timedelta | None]:
    """Beside a date, bare numbers are hours; or shares of a day, or hhmm, if they all could be."""
    figures = [cells.roughly(cell) for cell in column]
    most = max((figure for figure in figures if figure >= 0), default=0)

    def hours(figure: float) -> float:
        if role == "minute":
            return figure / 60
        return (
            24 * figure if most < 1 else figure // 100 + figure % 100 / 60 if most > 24 else figure
        )

    return [
        dt.timedelta(seconds=round(3600 * hours(figure)))
        if 0 <= figure <= 2400
        else dates.time_of_day(cell)
        for cell, figure in zip(column, figures, strict=True)
    ]


def _elapsed(table: Layout, role: str, column: Sequence[Any]) -> list[When]:
    header = table.headers[table.roles[role]]
    clock = [dates.time_of_day(cell) for cell in column]
    if any(time is not None for time in clock):  # a new day starts where the clock turns back
        found: list[When] = []
        day, last = 0, 0.0
        for time in clock:
            now = last if time is None else time.total_seconds() / 86_400
            day, last = day + (now < last), now
            found.append(None if time is None else day + now)
        return found
    hourly = role == "hour" or any(
        term.text in ("hora", "heure", "ora", "uhrzeit", "h") for term in terms(header.text)
    )
    slope = conversion("time", header.unit or ("h" if hourly else "d"), header.text).slope
    return [None if math.isnan(figure) else slope * figure for figure in map(cells.roughly, column)]

"""Dates and times of day, as people and spreadsheets spell them."""

import datetime as dt
import re
from collections.abc import Iterable
from contextlib import suppress
from functools import lru_cache
from typing import Any

from flowsheet.errors import InputError
from flowsheet.records.vocabulary import month_in, months, words

_DATE = re.compile(r"(?:[A-Za-z]-)?(\d{1,4})([-/. ])(\d{1,2})\2(\d{1,4})\.?(?:[ T,]+(\d{1,2}:.*))?")
_MONTH = re.compile(r"((?:19|20)\d\d)[-/](\d\d?)|(\d\d?)[-/]((?:19|20)\d\d)")
_TIME = re.compile(
    r"(?i)(\d{1,2})[:h](\d\d)(?::(\d\d)(?:[.,]\d+)?)?"
    r" ?(?:([ap])\.?m\.?)? ?(?:Z|UTC|[-+]\d\d:?\d\d|uhr)?"
)
_WEEKDAY = re.compile(r"^[^\W\d]{2,10}\.?,? (?=\d{1,4}[-/.]\d)")
_EXCEL_EPOCH = dt.datetime(1899, 12, 30)
NO_YEAR = 2000
"""For dates that name none. It has a 29th of February."""


@lru_cache(maxsize=4096)
def _plain(cell: str) -> str:
    """With Chinese dates as ISO ones, and without a day of the week."""
    cell = f"{NO_YEAR}年{cell}" if re.match(r"\d\d?月\d\d?日", cell) else cell
    text = re.sub(
        r"^(\d{4})年(\d\d?)月(?:(\d\d?)日)?",
        lambda m: "-".join(filter(None, m.groups())),
        cell[:60],
    )
    return _WEEKDAY.sub("", text)


def looks_like_a_date(cell: str) -> bool:
    text = _plain(cell)
    return bool(
        _DATE.fullmatch(text) or _MONTH.fullmatch(text) or _TIME.fullmatch(text) or _named(text)
    )


def _named(text: str) -> dt.datetime | None:
    """One with the name of its month, such as "14-mar-24", "March 14, 2024" or "Mar 2024"."""
    clock = _TIME.search(text)
    parts = re.findall(r"\d+|[a-z]+", " ".join(words(text[: clock.start()] if clock else text)))
    parts = [part for part in parts if part not in ("de", "of", "th", "st", "nd", "rd")]
    figures, names = (
        [part for part in parts if part.isdecimal()],
        [part for part in parts if not part.isdecimal()],
    )
    if not (0 < len(names) < 3 and names[-1] in months() and 0 < len(figures) < 3):
        return None
    if len(names) == 2 and not re.match("mon|tue|wed|thu|fri|sat|sun", names[0]):
        return None
    if len(figures) == 1:  # "Mar-24" is a month, and "24-Mar" a day
        whole_month = len(figures[0]) == 4 or parts[0] == names[0]
        figures = ["1", figures[0]] if whole_month else [figures[0], str(NO_YEAR)]
    day, year = figures[::-1] if len(figures[0]) == 4 else figures
    with suppress(ValueError, OverflowError):
        midnight = dt.datetime(_year(int(year)), months()[names[-1]], int(day))
        return midnight + (time_of_day(clock[0] if clock else "") or dt.timedelta())
    return None


def _year(year: int) -> int:
    return year + (0 if year > 99 else 1900 if year > 68 else 2000)


def order_of(cells: Iterable[Any]) -> str:
    """ "dmy" or "mdy". Raises if day and month cannot be told apart."""
    matches = (_DATE.fullmatch(_plain(cell)) for cell in cells if isinstance(cell, str))
    short = [match for match in matches if match and len(match[1]) <= 2]
    day_first = any(int(match[1]) > 12 or match[2] == "." for match in short)
    month_first = any(int(match[3]) > 12 for match in short)
    if day_first == month_first and any(int(match[1]) != int(match[3]) for match in short):
        raise InputError(
            f"dates such as {short[0][0]!r} may have the day or the month first; say which,"
            ' with dates = "dmy" or "mdy" (--dates)'
        )
    return "mdy" if month_first else "dmy"


def date(cell: Any, order: str) -> dt.datetime | None:
    """None for a cell that is no date."""
    with suppress(ValueError, OverflowError, TypeError):
        if isinstance(cell, dt.date):
            found = (
                cell
                if isinstance(cell, dt.datetime)
                else dt.datetime(cell.year, cell.month, cell.day)
            )
            return (found + dt.timedelta(seconds=0.5)).replace(tzinfo=None, microsecond=0)
        text = _plain(cell) if isinstance(cell, str) else f"{cell:.15g}"
        if match := _DATE.fullmatch(text):
            parts = dict(
                zip(
                    "ymd" if len(match[1]) > 2 else order,
                    map(int, match.group(1, 3, 4)),
                    strict=True,
                )
            )
            day = dt.datetime(_year(parts["y"]), parts["m"], parts["d"])
            return day + time_of_day(match[5]) if match[5] else day  # type: ignore[operator]
        if match := _MONTH.fullmatch(text):
            return dt.datetime(int(match[1] or match[4]), int(match[2] or match[3]), 1)
        if re.fullmatch(r"(19|20)\d{6}(\d\d|\d{4})?", text):
            return dt.datetime.strptime(text.ljust(12, "0"), "%Y%m%d%H%M")
        if (
            re.fullmatch(r"\d{5}([.,]\d+)?", text)
            and 15_000 < (serial := float(text.replace(",", "."))) < 80_000
        ):
            return _EXCEL_EPOCH + dt.timedelta(seconds=round(serial * 86_400))
        return _named(text)
    return None


def time_of_day(cell: Any) -> dt.timedelta | None:
    """Of a cell that shows a clock's time."""
    if isinstance(cell, dt.timedelta):
        return cell
    if isinstance(cell, dt.time | dt.datetime):
        return dt.timedelta(hours=cell.hour, minutes=cell.minute, seconds=cell.second)
    if not (isinstance(cell, str) and (match := _TIME.fullmatch(cell[:60].strip()))):
        return None
    hour = int(match[1]) % 12 + 12 * (match[4].lower() == "p") if match[4] else int(match[1])
    return dt.timedelta(hours=hour, minutes=int(match[2]), seconds=int(match[3] or 0))


def month_of(title: str) -> tuple[int | None, int | None]:
    """The year and the month that a title or a sheet's name gives."""
    if match := _MONTH.search(title):
        return int(match[1] or match[4]), int(match[2] or match[3])
    year = re.search(r"(?<!\d)(19|20)\d\d(?!\d)", title)
    return int(year[0]) if year else None, month_in(title)

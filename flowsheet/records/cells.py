"""Numbers, as people and spreadsheets spell them."""

import math
import re
import unicodedata
from collections.abc import Iterable, Mapping
from functools import cache, lru_cache
from typing import Any, NamedTuple

from flowsheet.errors import InputError
from flowsheet.records.dates import looks_like_a_date
from flowsheet.records.vocabulary import data

_NUMBER = re.compile(r"([<>≤≥]?)=?([-+]?(?:\d[\d.,]*|[.,]\d+)(?:[eE][-+]?\d+)?)%?")
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = {".": r"[-+]?(\d+|[1-9]\d{0,2}(,\d{2,3})*,\d{3})?(\.\d*)?([eE][-+]?\d+)?"}
_GROUPED[","] = r"[-+]?(\d+|[1-9]\d{0,2}(\.\d{3})+)?(,\d*)?([eE][-+]?\d+)?"
_MISSING = {
    "",
    "?",
    "-",
    "--",
    "---",
    "/",
    "\u2014",
    "na",
    "n/a",
    "n.a.",
    "nan",
    "null",
    "none",
    "#n/a",
    "n.d.",
}
FORMULA = "=?"
"""Stands for a formula that holds no value."""


class Limit(NamedTuple):
    """A number whose "<" or ">" stood in another cell."""

    cell: Any
    sign: str


class Percent(float):
    """A number that a workbook shows with a per cent sign."""


@lru_cache(maxsize=50_000)
def _match(cell: str) -> re.Match[str] | None:
    text = unicodedata.normalize("NFKC", cell[:60]).replace("\u2212", "-")
    text = re.sub(r"^([\d.]+)L$", r"<\1", text)  # China's way to write a limit
    text = re.sub(r"(?<=\d)(\s?\*{1,3}| J)$", "", text)  # a footnote, or an estimate's flag
    if re.fullmatch(r"\d{1,4}\.\d\d?\.\d{1,4}\.?", text):  # a date
        return None
    return _NUMBER.fullmatch(re.sub(r"[\s'\u2019]", "", text))


def is_missing(cell: Any) -> bool:
    return isinstance(cell, str) and (cell.casefold() in _MISSING or is_undetected(cell))


def is_undetected(cell: Any) -> bool:
    return isinstance(cell, str) and cell.casefold().replace("< ", "<") in _listed("not_detected")


@lru_cache(maxsize=4096)
def marks_no_sample(cell: str) -> bool:
    """Such as "Field blank", or a historian's "Bad"."""
    return " ".join(cell.casefold().replace("ü", "u").split()) in _listed("no_sample")


@cache
def _listed(kind: str) -> frozenset[str]:
    return frozenset(data()["cells"][kind].split("|"))


def is_number(cell: Any) -> bool:
    return (
        bool(_match(cell)) or cell == FORMULA
        if isinstance(cell, str)
        else isinstance(cell, int | float | Limit)
    )


def is_value(cell: Any) -> bool:
    """A number or a date, and so no part of a header."""
    return not isinstance(cell, str) or is_number(cell) or looks_like_a_date(cell)


def _marks(cells: Iterable[Any]) -> tuple[set[str], str]:
    """The decimal marks that these cells prove, and a cell that could be read with either."""
    proven, doubtful = set(), ""
    for cell in (cell.cell if isinstance(cell, Limit) else cell for cell in cells):
        if isinstance(cell, str) and (match := _match(cell)):
            fits = [mark for mark, form in _GROUPED.items() if re.fullmatch(form, match[2])]
            if len(fits) == 1:
                proven.add(fits[0])
            elif _EITHER.fullmatch(match[2]):
                doubtful = cell
    return proven, doubtful


def number(cell: Any, decimal: str) -> tuple[float, bool]:
    """Its value, or NaN, and whether it was only a limit. One below a limit counts as half."""
    if isinstance(cell, Limit):
        return number(cell.cell, decimal)[0] / (1 + (cell.sign == "<")), True
    if not isinstance(cell, str):
        return float(cell) if type(cell) in (int, float, Percent) and abs(
            cell
        ) < 1e15 else math.nan, False
    match = _match(cell)
    if not match or not re.fullmatch(_GROUPED[decimal], match[2]):
        return math.nan, False
    value = float(match[2].replace("," if decimal == "." else ".", "").replace(",", "."))
    value = value if abs(value) < 1e15 else math.nan
    return value / 2 if match[1] in ("<", "≤") else value, bool(match[1])


def roughly(cell: Any) -> float:
    """Its value before the decimal mark is known, which is good enough to tell what it is."""
    return number(cell, "," if isinstance(cell, str) and "," in cell else ".")[0]


def decimal_marks(
    raw: Mapping[str, list[Any]], given: str | None, separator: str
) -> dict[str, str]:
    evidence = {name: _marks(column) for name, column in raw.items()}
    in_file = set().union(*(proven for proven, _ in evidence.values()))
    marks = {}
    for name, (proven, doubtful) in evidence.items():
        usual = {"."} if separator == "," or not doubtful else set()
        options = {given} if given else proven or (in_file if len(in_file) == 1 else usual)
        if len(options) != 1:
            problem = (
                "mixes decimal points and commas"
                if proven
                else f"has {doubtful!r}, whose mark may be for decimals or for thousands"
            )
            raise InputError(
                f'the column for {name} {problem}; give decimal = "," or "." (--decimal)'
            )
        marks[name] = next(iter(options))
    return marks

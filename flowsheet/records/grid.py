"""Files as sheets of cells, each row with its line number."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import islice
from pathlib import Path
from typing import Any

import attrs

from flowsheet import disk
from flowsheet.errors import InputError, unknown
from flowsheet.records import cells, workbooks

MOST_BYTES = 50_000_000
_SEPARATORS = ("\t", ";", "|", ",")


@attrs.frozen
class Sheet:
    rows: dict[int, list[Any]]
    """Those that are not empty. A cell is stripped text, or a workbook's number or date."""
    name: str = ""
    separator: str = ""


def read_sheets(
    path: Path, encoding: str | None, wanted: Sequence[str], notes: list[str]
) -> list[Sheet]:
    """Text is one sheet. Of a workbook, those that are ``wanted``, or else all that show."""
    data = disk.read_bytes(path, MOST_BYTES)
    if not data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        if wanted:
            raise InputError(f"it is text, which has no sheet {wanted[0]!r}; leave the sheet out")
        return [_text(data, encoding, notes)]
    if encoding is not None:
        raise InputError("it is a workbook, which has no encoding to choose; leave that out")
    with workbooks.opened(data) as book:
        for name in (name for name in wanted if name not in book.shown):
            raise unknown("sheet", name, book.shown)
        names = wanted or [name for name, shown in book.shown.items() if shown]
        if not wanted and (hidden := [name for name in book.shown if name not in names]):
            notes.append(
                f"hidden sheets were not read: {', '.join(map(repr, hidden))}; name one with "
                f"--sheet"
            )
        return [Sheet(_kept(enumerate(book.rows(name), 1)), name) for name in names]


def _text(data: bytes, encoding: str | None, notes: list[str]) -> Sheet:
    try:
        text, guessed = (disk.decode(data, encoding), "") if encoding else disk.decode_any(data)
    except UnicodeError:
        raise InputError(f"it is not in {encoding}; name another encoding") from None
    notes += [f"the text was read as {guessed}"] * bool(guessed)
    lines = text.split("\n")
    if stated := re.fullmatch(r"sep=(.)\s*", lines[0]):  # as Excel writes it
        text, lines[0] = text[len(lines[0]) :], ""
    separator = stated[1] if stated else _separator(lines)
    if not stated and _is_spaced(lines, separator):
        return Sheet(_kept(enumerate(_by_spaces(lines), 1)))
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=separator != " ")
    try:
        return Sheet(_kept((reader.line_num, row) for row in reader), "", separator)
    except csv.Error as error:
        raise InputError(f"line {reader.line_num}: {error}; check its quotes") from None


def _separator(lines: list[str]) -> str:
    """The one that cuts most lines into the same number of cells; a comma last, for it is also a
    decimal mark."""
    sample = [line[:10_000] for line in _first(lines)]

    def agreement(separator: str) -> int:
        widths = Counter(
            len(row) for row in csv.reader(sample, delimiter=separator) if len(row) > 1
        )
        return max(widths.values(), default=0)

    try:
        scores = {separator: agreement(separator) for separator in _SEPARATORS}
    except csv.Error as error:
        raise InputError(f"{error}; check its quotes") from None
    best = max(scores.values())
    return (
        next(separator for separator, score in scores.items() if score >= 0.6 * best)
        if best
        else ";"
    )


def _is_spaced(lines: Sequence[str], separator: str) -> bool:
    """Whether most lines are values between spaces. Any comma in them is then part of a number."""
    sample = [line.split() for line in _first(lines)]
    spaced = [row for row in sample if _are_values(row)]
    spaced = [row for row in spaced if not any(cell.endswith(",") for cell in row)]
    return len(spaced) >= max(0.4 * len(sample), 1) and (separator != "\t")


def _first(lines: Iterable[str]) -> Iterable[str]:
    return islice((line for line in lines if line.strip()), 200)


def _are_values(row: Sequence[str]) -> bool:
    return len(row) > 1 and all(cells.is_value(cell) or cells.is_missing(cell) for cell in row)


def _by_spaces(lines: Sequence[str]) -> Iterable[list[str]]:
    """Columns that line up may have gaps, and headers of several words; others are split at every
    space, with a unit in brackets kept with its name."""
    rows = [line[:10_000].expandtabs() for line in lines]
    pieces = [
        list(re.finditer(r"\S+(?: \d{1,2}:\d\d\S*| ?[(\[][^)\]]*[)\]])*", row)) for row in rows
    ]
    numeric = [row for row in pieces if _are_values([match[0] for match in row])]
    width = max(map(len, numeric), default=0)
    full = [row for row in numeric if len(row) == width]
    spans = [
        (min(row[i].start() for row in full), max(row[i].end() for row in full))
        for i in range(width)
    ]
    for row, found in zip(rows, pieces, strict=True):
        if len(found) > width:
            found = list(re.finditer(r"\S+(?: \S+)*", row))
        if len(found) >= width or len(found) < 2:
            yield [match[0] for match in found]
            continue
        placed = [""] * width
        for match in found:
            at = max(
                range(width),
                key=lambda i: min(match.end(), spans[i][1]) - max(match.start(), spans[i][0]),
            )
            placed[at] = f"{placed[at]} {match[0]}".strip()
        yield placed


def _kept(rows: Iterable[tuple[int, Sequence[Any]]]) -> dict[int, list[Any]]:
    kept, count = {}, 0
    for line, row in rows:
        if (count := count + len(row) + 1) > workbooks.MOST_CELLS:
            raise workbooks.too_large()
        found = [
            "" if cell is None else cell.strip() if isinstance(cell, str) else cell for cell in row
        ]
        if any(cell != "" for cell in found):
            kept[line] = found
    if len(kept) * max(map(len, kept.values()), default=0) > 2 * workbooks.MOST_CELLS:
        raise workbooks.too_large()
    return kept

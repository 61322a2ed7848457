"""The structure of a sheet: its tables, each with its titles, its header and its rows."""

import datetime as dt
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Any

import attrs

from flowsheet.records import cells
from flowsheet.records.grid import Sheet
from flowsheet.records.headers import Header, point_of, read_header
from flowsheet.records.measures import split_unit
from flowsheet.records.vocabulary import month_in

Rows = dict[int, list[Any]]
_MOST_GROUPS = 3  # rows above the one that names the quantities


@attrs.define(eq=False)
class Block:
    sheet: Sheet
    titles: list[str]
    parts: list[tuple[str, ...]]
    """For each column, the cells of its header, from the top."""
    rows: Rows = attrs.field(factory=dict)
    passed: dict[int, str] = attrs.field(factory=dict)
    """Why each of its other lines is no sample."""
    turned: bool = False
    """It stood on its side, so its lines are the sheet's columns."""
    file: str = ""

    @property
    def headers(self) -> list[Header]:
        return [read_header(*parts) for parts in self.parts]

    @property
    def where(self) -> str:
        """Its file and its sheet, if there is more than one."""
        return ", ".join(
            filter(None, (self.file, self.sheet.name and f"sheet {self.sheet.name!r}"))
        )

    def place(self, line: int) -> str:
        return f"{'column' if self.turned else 'line'} {line}"

    def column(self, index: int) -> list[Any]:
        return [row[index] for row in self.rows.values()]


def blocks(sheet: Sheet) -> list[Block]:
    width = max(map(len, sheet.rows.values()), default=0)
    rows = {line: [*row, *[""] * (width - len(row))] for line, row in sheet.rows.items()}
    if (labels := _labels_on_the_side(rows)) is not None:
        return [
            one
            for titles, table in _turned(rows, labels)
            for one in _scan(sheet, table, titles, True)
        ]
    return [one for block in _scan(sheet, rows, [], False) for one in _parted(block)]


def _parted(block: Block) -> Iterator[Block]:
    """Tables that stand side by side, each with its own dates. Columns keep their numbers."""
    dated = [at for at, header in enumerate(block.headers) if header.role == "date"]
    starts = [at for at in dated if block.parts[at][-1] == block.parts[dated[0]][-1]]
    if len(starts) < 2 or dated[0] or any(b - a < 2 for a, b in pairwise(starts)):
        yield block
        return
    for first, end in pairwise([*starts, len(block.parts)]):
        own = [first <= at < end for at in range(len(block.parts))]
        yield attrs.evolve(
            block,
            parts=[part if kept else () for part, kept in zip(block.parts, own, strict=True)],
            rows={
                line: [cell if kept else "" for cell, kept in zip(row, own, strict=True)]
                for line, row in block.rows.items()
                if any(cell != "" for cell in row[first:end])
            },
            passed={} if first else block.passed,
        )


def text_of(cell: Any) -> str:
    if isinstance(cell, dt.date):
        return cell.isoformat()[:10]
    return f"{cell:g}" if isinstance(cell, float) else str(cell)


def _named(row: Sequence[Any]) -> int:
    """How many different things it names."""
    headers = (
        read_header(cell)
        for cell in row
        if isinstance(cell, str) and cell and not cells.is_value(cell)
    )
    return len({h.quantity or h.role for h in headers if len(h.unknown) < 3} - {""})


def _is_text(row: Sequence[Any]) -> bool:
    """A header may hold a stray number, such as its year; and a title may be only a month."""
    if isinstance(row[0], str) and row[0][:3].isalpha() and _breadth(row) == 1 and month_in(row[0]):
        return True
    values = sum(cell != "" and cells.is_value(cell) for cell in row)
    texts = sum(isinstance(cell, str) and cell != "" for cell in row)
    return not values or (texts > 2 and 3 * values <= _named(row))


def _scan(sheet: Sheet, rows: Rows, titles: list[str], turned: bool) -> list[Block]:
    found: list[Block] = []
    run: Rows = {}
    for line, row in rows.items():
        if _is_text(row):
            run[line] = row
            continue
        last = found[-1] if found else None
        if run or not last:
            block = _opened(Block(sheet, list(titles), [()] * len(row), turned=turned), run, last)
            found += [block] * (block is not last)
            run = {}
        found[-1].rows[line] = row
    if found:
        found[-1].passed |= dict.fromkeys(run, "text")
    headed = [block for block in found if any(h.quantity or h.role for h in block.headers)]
    if headed and found[0] is not headed[0]:  # figures above the header, such as a design flow
        above = found.pop(0)
        headed[0].titles[:0] = [
            *above.titles,
            *(_joined(row) for row in list(above.rows.values())[:20]),
        ]
        headed[0].passed |= dict.fromkeys(above.rows, "above the header")
    return found


def _joined(row: Sequence[Any]) -> str:
    return " ".join(dict.fromkeys(text_of(cell) for cell in row if cell != ""))


def _breadth(row: Sequence[Any]) -> int:
    return len({text_of(cell) for cell in row} - {""})


def _opened(block: Block, run: Rows, last: Block | None) -> Block:
    """The table that some rows of text begin; or the last, if they are only remarks within it."""
    lines, single = list(run), len(block.parts) == 1
    wide = [line for line in lines if single or _breadth(run[line]) > 1]
    head = max(wide, key=lambda line: (_named(run[line]), _breadth(run[line]), line), default=None)
    known = last and any(h.quantity or h.role for h in last.headers)
    if last and known and (head is None or _named(run[head]) < 2 - single):
        titles = [_joined(row) for row in run.values() if _breadth(row) == 1]
        if not any(len(title) < 60 and (point_of(title) or month_in(title)) for title in titles):
            last.passed |= dict.fromkeys(run, "text")
            return last
        return attrs.evolve(block, titles=titles, parts=last.parts)
    if head is None:
        return attrs.evolve(block, titles=[*block.titles, *map(_joined, run.values())])
    top = lines.index(head)
    while (
        top
        and lines[top] - lines[top - 1] == 1
        and lines.index(head) - top < _MOST_GROUPS
        and _is_group(run[lines[top - 1]])
    ):
        top -= 1
    header = [
        [text_of(cell) for cell in run[line]]
        for line in lines[top:]
        if line <= head or line in wide or split_unit(_joined(run[line]))[1]
    ]
    rest = [line for line in lines if line < lines[top] or not (line <= head or line in wide)]
    return attrs.evolve(
        block, titles=[*block.titles, *(_joined(run[line]) for line in rest)], parts=_spread(header)
    )


def _is_group(row: Sequence[Any]) -> bool:
    """Or else a title, which starts at the left and stands alone, or is a long text."""
    texts = [text_of(cell) for cell in row]
    labelled = any(text.endswith(":") for text in texts)
    return not labelled and (_breadth(row) > 1 or (not texts[0] and len(_joined(row)) < 40))


def _spread(header: list[list[str]]) -> list[tuple[str, ...]]:
    """A group's name stands only over its first column. It holds until another group starts, in
    its row or in one above. A unit of measure holds for no other column."""
    starts: set[int] = set()
    for level, row in enumerate(header[:-1]):
        given = {at for at, text in enumerate(row) if text and (not at or text != row[at - 1])}
        for at in range(1, len(row)):
            left, below = row[at - 1], any(lower[at] for lower in header[level + 1 :])
            name, unit = split_unit(left)
            own = read_header(left).quantity and any(
                read_header(lower[at]).quantity for lower in header[level + 1 :]
            )
            if (
                not row[at]
                and below
                and at not in starts
                and not (unit and not name.strip())
                and not own
                and not read_header(left).role
            ):
                row[at] = left
        starts |= given
    return list(zip(*header, strict=True))


def _labels_on_the_side(rows: Rows) -> int | None:
    """The column that names the quantities, in a table whose samples run across."""
    sample = list(rows.values())[:200]
    across = max(map(_named, (row for row in sample if _is_text(row))), default=0)
    named: dict[int, Counter[str]] = {}
    for row in sample:
        for at, cell in enumerate(row[:4]):
            if (
                isinstance(cell, str)
                and (quantity := read_header(cell).quantity)
                and sum(map(cells.is_number, row[at:])) > 1
            ):
                named.setdefault(at, Counter())[quantity] += 1
    labels = max(named, key=lambda at: len(named[at]), default=None)
    if labels is None or len(named[labels]) < 2:
        return None
    if any(_is_dated(row[labels + 1 :]) for row in sample):
        return labels
    dated = any(_is_dated([row[at] for row in sample]) for at in range(min(len(sample[0]), 12)))
    resulted = any(
        read_header(cell).role == "result"
        for row in sample[:20]
        for cell in row
        if isinstance(cell, str)
    )
    return labels if across < len(named[labels]) and not dated and not resulted else None


def _is_dated(line: Sequence[Any]) -> bool:
    """Whether a row or a column is mostly dates or months."""
    filled = [cell for cell in line if cell != ""]
    dates = sum(map(_is_date, filled))
    return dates > 1 and 2 * dates >= len(filled)


def _is_date(cell: Any) -> bool:
    if not isinstance(cell, str) or cells.is_number(cell):
        return isinstance(cell, dt.date)
    return cells.is_value(cell) or (len(cell) < 12 and month_in(cell) is not None)


def _turned(rows: Mapping[int, list[Any]], labels: int) -> Iterator[tuple[list[str], Rows]]:
    """Each table, with its rows as columns. A row that only names a point heads those under it."""
    tables: list[tuple[list[str], list[list[Any]]]] = []
    titles, group = [], ""
    for row in rows.values():
        if _breadth(row) == 1:
            titles.append(text := _joined(row))
            group = text if point_of(text) and len(text) < 30 else group
            continue
        dated = _is_dated(row[labels + 1 :])
        if not tables or (dated and any(_is_dated(r[labels + 2 :]) for r in tables[-1][1])):
            tables.append((titles, []))
            titles = []
        row = (
            [*row[:labels], "Date", *row[labels + 1 :]]
            if dated and read_header(text_of(row[labels])).role != "time"
            else row
        )
        tables[-1][1].append(["" if dated else group, *row])
    for own, table in tables:
        yield (
            own,
            {
                at: list(column)
                for at, column in enumerate(zip(*table, strict=True))
                if any(cell != "" for cell in column)
            },
        )

"""Tables of any layout as plain columns: one for each quantity, unit of measure and point."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

import attrs

from flowsheet.records import cells
from flowsheet.records.asking import Dialogue, listed
from flowsheet.records.blocks import Block, text_of
from flowsheet.records.clock import When, filled_down
from flowsheet.records.headers import (
    EFFLUENT,
    INFLUENT,
    Header,
    point_of,
    read_header,
    with_letters,
)
from flowsheet.records.layout import Layout
from flowsheet.records.vocabulary import meanings, terms

Key = tuple[Any, ...]
"""Of a sample: its time and how many came before it at that time; or else its table and line."""


@attrs.define(eq=False)
class Column:
    block: Block
    header: Header
    number: int | None
    names: tuple[str, ...]
    """What a user may call it."""
    side: str = ""
    """The point that its rows are of, if a column or a title tells that."""
    keys: list[Key] = attrs.field(factory=list)
    lines: list[int] = attrs.field(factory=list)
    cells: list[Any] = attrs.field(factory=list)

    @property
    def point(self) -> str:
        return self.side or self.header.point

    @property
    def label(self) -> str:
        text = self.header.text or f"column {self.number}"
        return f"{text} ({self.side} rows)" if self.side else text

    @property
    def count(self) -> int:
        return sum(map(cells.is_number, self.cells))


def columns(table: Layout, times: Sequence[When], talk: Dialogue) -> list[Column]:
    block, roles = table.block, table.roles
    for role, at in (
        *roles.items(),
        *(("point", at) for at in table.points),
        *(("sign of a limit", at) for at in table.signs),
    ):
        if role != "result":
            talk.roles[table.headers[at].text or f"column {at + 1}"] = role
    sides = _sides(table, times, talk)
    long = "parameter" in roles
    values = _results(table) if long else table.values
    for at in (at for at in table.values if at not in values):
        talk.roles.setdefault(
            table.headers[at].text or f"column {at + 1}", "not used: it holds no results"
        )
    values = [at for at in values if block.parts[at] or any(c != "" for c in block.column(at))]
    found: dict[Key, Column] = {}
    seen: Counter[Key] = Counter()
    for (line, row), when, side in zip(block.rows.items(), times, sides, strict=True):
        if side is None:
            block.passed[line] = "of another point"
            continue
        named = tuple(text_of(row[roles[role]]) for role in ("parameter", "unit") if role in roles)
        seen[when, side, named] += 1
        paired = when is not None or long or side
        key = (
            (when, seen[when, side, named])
            if when is not None
            else (None, id(block), seen[when, side, named] if paired else line)
        )
        for at in values:
            if (column := found.get((at, side, named))) is None:
                header = (
                    read_header(
                        *block.parts[at]
                        * (at != roles.get("result") or bool(table.headers[at].unit)),
                        *named,
                    )
                    if long
                    else table.headers[at]
                )
                column = found[at, side, named] = Column(
                    block,
                    header,
                    None if long else at + 1,
                    (header.text, *(named[:1] or block.parts[at])),
                    side,
                )
            column.keys.append(key)
            column.lines.append(line)
            column.cells.append(
                _signed(table, row, at) if table.signs or "limit" in roles else row[at]
            )
    made = list(found.values())
    titled = _titled(block)
    for column, header in zip(made, with_letters([column.header for column in made]), strict=True):
        column.header = (
            header if header.point or column.side else attrs.evolve(header, point=titled)
        )
    return made


def _results(table: Layout) -> list[int]:
    """Of a table with a row for each result: its one column of them, or one for each point."""
    numeric = [at for at in table.values if any(map(cells.is_number, table.block.column(at)))]
    placed = [at for at in numeric if table.headers[at].point and not table.headers[at].unknown]
    return placed or ([table.roles["result"]] if "result" in table.roles else numeric)


def _titled(block: Block) -> str:
    """The point that its nearest title, its sheet or its file names. "In" and "out" are too often
    mere words."""
    for text in (*reversed(block.titles[-3:]), block.sheet.name, block.file):
        said = [
            term
            for term in terms(text)
            if term.text not in ("in", "out", "final", "discharge") or len(terms(text)) < 3
        ]
        if point := point_of(" ".join(term.text for term in said)):
            return point if point != "inside" or len(said) < 4 else ""
    return ""


def _signed(table: Layout, row: Sequence[Any], at: int) -> Any:
    """A value with the "<" that stands in a column of its own: before it, or else after it."""
    cell, roles = row[at], table.roles
    own = [
        s
        for s in table.signs
        if "parameter" in roles or s == at - 1 or (s == at + 1 and not table.headers[s + 1 :][:1])
    ]
    sign = next((text_of(row[s]) for s in own if row[s] != ""), "")
    undetected = sign.casefold() == "u" or cells.is_undetected(sign) or cells.is_undetected(cell)
    if undetected and not cells.is_number(cell):
        cell = row[roles["limit"]] if "limit" in roles else ""
        if not cells.is_number(cell):
            return "ND"
    if cells.is_number(cell) and (undetected or sign[:1] in ("<", ">", "≤", "≥")):
        return cells.Limit(cell, "<" if undetected or sign[0] in "<≤" else ">")
    return cell


def _sides(table: Layout, times: Sequence[When], talk: Dialogue) -> list[str | None]:
    """For each row: the influent, the effluent, "" if it does not say, or None if it is neither."""
    sides: list[str | None] = [""] * len(times)
    for at in (*table.points, *_telling_apart(table, times, talk)):
        labels = list(filled_down(map(text_of, table.block.column(at))))
        chosen = _points(table.headers[at].text, list(dict.fromkeys(labels)), talk)
        sides = [
            None if old is None or (new := chosen.get(label)) is None else old or new
            for old, label in zip(sides, labels, strict=True)
        ]
    return sides


def _telling_apart(table: Layout, times: Sequence[When], talk: Dialogue) -> Iterator[int]:
    """Columns of words that the user names a point in, or without which many samples would be of
    one time and place."""
    if talk.columns.get("point", "").casefold() == "none":
        return
    known = [
        table.block.column(at)
        for at in (
            *table.points,
            *(table.roles[r] for r in ("parameter", "unit") if r in table.roles),
        )
    ]
    samples = list(zip(times, *known, strict=True))
    for at in table.labels:
        column = [text_of(cell) for cell in table.block.column(at)]
        few = 1 < len({*column}) <= len(column) / 2 and "" not in column
        apart = (
            few
            and any(when is not None for when in times)
            and len({*zip(samples, column, strict=True)}) > 1.5 * len({*samples})
        )
        if apart or {text.casefold() for text in column} & {
            point.casefold() for point in talk.points
        }:
            yield at
            known.append(column)
            samples = list(zip(times, *known, strict=True))


def _points(header: str, labels: list[str], talk: Dialogue) -> dict[str, str]:
    """The side of each label that is kept."""
    wanted = {point.casefold() for point in talk.points}
    usual = [label for label in labels if "extreme" not in meanings(label, "mark")]
    labels = [label for label in labels if label in usual or label.casefold() in wanted] or labels
    named = [label for label in labels if label.casefold() in wanted]
    leaving = [
        label for label in labels if talk.effluent and label.casefold() == talk.effluent.casefold()
    ]
    talk.heard |= {f"point {label.casefold()}" for label in (*named, *leaving)}

    def places(side: str) -> dict[tuple[str, ...], list[str]]:
        """Spellings of one place, such as "Influent" and "RAW", have the same further words."""
        found: dict[tuple[str, ...], list[str]] = {}
        for label in (label for label in labels if point_of(label) == side):
            found.setdefault(read_header(label).unknown, []).append(label)
        return found

    inlets, outlets = places(INFLUENT), places(EFFLUENT)
    if len({label.casefold() for label in labels}) == 1:
        return dict.fromkeys(
            labels, INFLUENT if named and outlets else EFFLUENT if leaving else point_of(labels[0])
        )
    entering = named or (next(iter(inlets.values())) if len(inlets) == 1 else [])
    if not entering and (
        inlets or len(outlets) != 1 or len(labels) > sum(map(len, outlets.values()))
    ):
        options = [label for same in inlets.values() for label in same] or labels
        talk.ask(
            f"the column {header!r} has several places ({listed([repr(o) for o in options])}); "
            f"name the "
            f'influent\'s with --point "{options[0]}" (in a plant file, point = "{options[0]}"), '
            f"or pool them with --column point=none",
            "point",
            options,
        )
        entering = options[:1]
    like = outlets.get(read_header(entering[0]).unknown, []) if entering else []
    leaving = leaving or (next(iter(outlets.values())) if len(outlets) == 1 else like)
    return dict.fromkeys(leaving, EFFLUENT) | dict.fromkeys(
        entering, INFLUENT if leaving or inlets else ""
    )

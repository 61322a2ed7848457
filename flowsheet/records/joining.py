"""The chosen columns of several tables, joined into one with a row for each sample."""

import datetime as dt
from collections.abc import Sequence
from itertools import groupby
from typing import TYPE_CHECKING, Any

import numpy as np

from flowsheet.errors import InputError
from flowsheet.records import cells, dates
from flowsheet.records.asking import Dialogue, listed, remedy
from flowsheet.records.blocks import Block
from flowsheet.records.columns import Column, Key
from flowsheet.records.headers import INFLUENT
from flowsheet.records.selection import OUT, Chosen
from flowsheet.records.values import numbers
from flowsheet.records.vocabulary import meanings

if TYPE_CHECKING:
    import pandas as pd


def without_twins(chosen: Chosen, talk: Dialogue) -> Chosen:
    """Tables add up if they are of other days, or of other quantities. One that has other values
    for the same days is of another place, or is a summary."""
    kept: list[Block] = []
    known: dict[str, dict[Key, Any]] = {name: {} for name in chosen}
    order = list(dict.fromkeys(column.block for its in chosen.values() for column in its))
    own = {b: [(n, c) for n, its in chosen.items() for c in its if c.block is b] for b in order}
    marked = {block: any(column.point == INFLUENT for _, column in own[block]) for block in order}
    for block in sorted(order, key=lambda block: not marked[block]):
        if kept and (why := _clash(block, own, known, kept)):
            where = block.where or f"the table from {block.place(min(block.rows))}"
            other_sheet = block.sheet is not kept[0].sheet and block.file == kept[0].file
            if not other_sheet and marked[block] == marked[kept[0]]:
                raise InputError(
                    f"{where} {why}; give only one of them, or title each as the influent or the "
                    f"effluent"
                )
            talk.doubts.append(
                f"{where} was not used, as it "
                f"{why}{'; to read it instead, give --sheet' * other_sheet}"
            )
            continue
        kept.append(block)
        for name, column in own[block]:
            known[name] |= {
                key: cell
                for key, cell in zip(column.keys, column.cells, strict=True)
                if cells.is_number(cell)
            }
    if len(sheets := list(dict.fromkeys(block.where for block in order if block in kept))) > 1:
        talk.notes.append(f"read as one record: {listed(sheets, 14)}")
    found = {
        name: [column for column in its if column.block in kept] for name, its in chosen.items()
    }
    return {name: its for name, its in found.items() if its}


def _clash(
    block: Block,
    by_table: dict[Block, list[tuple[str, Column]]],
    known: dict[str, dict[Key, Any]],
    kept: list[Block],
) -> str:
    own, others = by_table[block], [pair for one in kept for pair in by_table[one]]
    if block.sheet is not kept[0].sheet and "summary" in meanings(block.sheet.name, "mark"):
        return "is a summary"
    for name, column in own:
        pairs = [
            (known[name][key], cell)
            for key, cell in zip(column.keys, column.cells, strict=True)
            if key in known[name] and cells.is_number(cell)
        ]
        if sum(a != b for a, b in pairs) > 0.3 * column.count:
            return f"has other values of {name} for the same days as an earlier table"
    undated = any(
        all(key[0] is None for key in column.keys) for _, column in (*own[:1], *others[:1])
    )
    alike = block.parts == kept[0].parts or {name for name, _ in own}.isdisjoint(
        name for name, _ in others
    )
    periodic = (
        block.sheet is kept[0].sheet
        or block.file != kept[0].file
        or any(dates.month_of(block.sheet.name))
    )
    if undated and not (alike and (periodic or all(name.startswith(OUT) for name, _ in own))):
        return "has no dates to join it to the first table by"
    return ""


def joined(
    chosen: Chosen, decimal: str | None, talk: Dialogue, american: bool
) -> tuple["pd.DataFrame", list[str]]:
    """A row for each sample. Loads and shares are turned to concentrations."""
    import pandas as pd

    rows: dict[Key, int] = {}
    lines, places, parsed = [], [], []
    pairs = [(name, column) for name, its in chosen.items() for column in its]
    marks = _decimal_marks(pairs, decimal, talk)
    several = len({column.block.where for _, column in pairs}) > 1
    for name, column in pairs:
        values, kind = numbers(name, column, marks[id(column)], talk, american)
        prefix = f"{column.block.where}, " * several
        for key, line in zip(column.keys, column.lines, strict=True) if column.cells else ():
            if key not in rows:
                rows[key] = len(rows)
                lines.append(line)
                places.append(prefix + column.block.place(line))
        if column.cells:
            parsed.append(
                (name, column, np.array([rows[key] for key in column.keys]), values, kind)
            )
    table = pd.DataFrame({"line": lines})
    if any(isinstance(key[0], dt.datetime) for key in rows):
        table["date"] = pd.to_datetime(
            pd.Series([key[0] if isinstance(key[0], dt.datetime) else None for key in rows])
        )
    elif any(key[0] is not None for key in rows):
        table["time"] = np.array([key[0] for key in rows], float)
    for name, _, _, _, _ in parsed:
        table[name] = np.nan
    for name, column, at, values, kind in sorted(
        parsed, key=lambda one: ("", "load", "share").index(one[4])
    ):
        if kind == "load" and "flow" not in table:
            talk.ask(
                f"{column.header.text!r} is a load, and there is no flow to divide it by; name "
                f"one with {remedy('flow')}",
                "columns.flow",
            )
        elif kind == "load":
            flow = flows(table, whole_mean=False).to_numpy()[at]
            values = values / np.where(flow > 0, flow, np.nan)
            talk.notes.append(
                f"{column.header.text!r} is a load, and was divided by its day's flow"
            )
        elif kind == "share":
            values = (
                values
                * table.get(name.replace("vss", "tss"), pd.Series(np.nan, table.index)).to_numpy()[
                    at
                ]
            )
        merged = table[name].to_numpy(copy=True)
        merged[at] = np.where(np.isnan(values), merged[at], values)
        table[name] = merged
    return table, places


def flows(table: "pd.DataFrame", whole_mean: bool = True) -> "pd.Series[float]":
    """Each row's own; or else that of its day, or the mean of all."""
    flow = table["flow"]
    if "date" in table and flow.isna().any():
        daily = flow.groupby(table["date"].dt.floor("D").to_numpy(), dropna=False).transform("mean")
        flow = flow.where(flow.notna().to_numpy(), daily.to_numpy())
    return flow.fillna(table["flow"].mean()) if whole_mean else flow


def _decimal_marks(
    pairs: Sequence[tuple[str, Column]], given: str | None, talk: Dialogue
) -> dict[int, str]:
    marks: dict[int, str] = {}
    for _, group in groupby(
        sorted(pairs, key=lambda pair: pair[1].block.file), lambda pair: pair[1].block.file
    ):
        own = list(group)
        raw: dict[str, list[Any]] = {}
        for name, column in own:
            raw.setdefault(name, []).extend(column.cells)
        try:
            found = cells.decimal_marks(raw, given, own[0][1].block.sheet.separator)
        except InputError as error:
            talk.ask(str(error), "decimal", (".", ","))
            found = dict.fromkeys(raw, ".")
        marks |= {id(column): found[name] for name, column in own}
    return marks

"""From files to one table of samples, with every column and every row accounted for."""

import datetime as dt
import re
from collections.abc import Iterator, Sequence
from contextlib import nullcontext
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from flowsheet.errors import InputError, within
from flowsheet.records import cells, clock, dates
from flowsheet.records.asking import Dialogue, listed, remedy
from flowsheet.records.blocks import Block, blocks
from flowsheet.records.columns import Column, Key, columns
from flowsheet.records.doubts import remove_impossible
from flowsheet.records.grid import read_sheets
from flowsheet.records.headers import INFLUENT, quantities
from flowsheet.records.layout import layout
from flowsheet.records.measures import split_unit
from flowsheet.records.selection import OUT, Chosen, select
from flowsheet.records.values import numbers
from flowsheet.records.vocabulary import meanings

if TYPE_CHECKING:
    import pandas as pd

_AMERICAN = re.compile(r"(?i)cbod|\blbs?\b|°F|\bmgd\b|\bgal|\binch")


@attrs.frozen(eq=False)
class Samples:
    values: "pd.DataFrame"
    """By line, with any ``date`` or ``time``, and the effluent's columns too."""
    headers: dict[str, str]
    impossible: list[str]


def tables(
    paths: Sequence[Path], encoding: str | None, sheets: Sequence[str], talk: Dialogue
) -> list[Block]:
    found = []
    for path in paths:
        with within(path.name) if paths[1:] else nullcontext():
            read = read_sheets(path, encoding, sheets, talk.notes)
        for sheet in read:
            own = blocks(sheet)
            if not own and read[1:]:
                talk.notes.append(f"the sheet {sheet.name!r} has no table of numbers")
            found += [attrs.evolve(block, file=path.name if paths[1:] else "") for block in own]
    if not found:
        raise InputError("it has no rows of numbers; check that it is the right file")
    return found


def samples(
    found: Sequence[Block], order: str | None, decimal: str | None, talk: Dialogue
) -> Samples:
    layouts = [layout(block, talk) for block in found]
    for one in layouts:
        clock.drop_summaries(one)
    unsure = False
    try:
        order = order or dates.order_of(
            c for t in layouts if "date" in t.roles for c in t.block.column(t.roles["date"])
        )
    except InputError as error:  # the means do not depend on it
        talk.notes.append(str(error))
        order, unsure = "dmy", True
    filled = [one for one in layouts if one.block.rows]
    every = [c for t in filled for c in columns(t, clock.times(t, order, talk.notes), talk)]
    for point in (*talk.points, *filter(None, [talk.effluent])):
        if f"point {point.casefold()}" not in talk.heard:
            raise InputError(f"no row is of the point {point!r}; name one as its column spells it")
    chosen = _without_twins(select(every, talk), talk)
    if not any(not name.startswith(OUT) for name in chosen):
        _ask_what_it_holds(every, chosen, talk)
    elif "flow" not in chosen and f"{OUT}flow" in chosen and "flow" not in talk.columns:
        chosen["flow"] = chosen.pop(f"{OUT}flow")
        talk.notes.append(
            f"the influent has no flow of its own, so that of {chosen['flow'][0].label!r} is used"
        )
    american = order == "mdy" or any(_AMERICAN.search(column.header.text) for column in every)
    table, places = _joined(chosen, decimal, talk, american)
    talk.settle()
    _account(found, every, chosen, talk)
    values = table.drop(columns=["date", "time", "line"], errors="ignore")
    _derive(values, chosen, talk)
    impossible = remove_impossible(values, places)
    for at, name in enumerate(
        name for name in ("date", "time") if name in table and not (unsure and name == "date")
    ):
        values.insert(at, name, table[name])
    if "date" in values and (undated := int(values["date"].isna().sum())):
        talk.notes.append(f"{undated} rows have no date that could be read")
    headers = {
        role: text for text, role in talk.roles.items() if role in ("date", "time", "year", "month")
    }
    headers |= {name: its[0].header.text for name, its in chosen.items()}
    return Samples(values.set_index(table["line"]), headers, impossible)


def _without_twins(chosen: Chosen, talk: Dialogue) -> Chosen:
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


def _ask_what_it_holds(every: Sequence[Column], chosen: Chosen, talk: Dialogue) -> None:
    shown = [
        f"{c.number or ''}: {str(c.header.text or c.cells[0])[:30]}".lstrip(": ") for c in every
    ]
    problem = (
        "all that it names is of the effluent"
        if chosen
        else "no column has a header that tells what it holds"
    )
    talk.ask(
        f"{problem} ({listed(list(dict.fromkeys(shown)), 12)}); name each by its header or "
        f"number, with its unit, as "
        f"{remedy('flow', 'NUMBER [UNIT]')}; the quantities are {', '.join(quantities())}",
        "columns",
    )


def _joined(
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


def _derive(values: "pd.DataFrame", chosen: Chosen, talk: Dialogue) -> None:
    if {"no2", "no3"} <= {*values} and "nox" in chosen["no3"][0].header.text.casefold():
        values["no3"] -= values["no2"].fillna(0).clip(upper=values["no3"])
        talk.notes.append("no3 was taken as NOx less nitrite")
    if "tn" in values and "tkn" not in values:
        values["tkn"] = values["tn"] - sum(
            values[key].fillna(0) for key in ("no2", "no3") if key in values
        )
        oxidised = "nitrate and nitrite" if "no2" in values else "nitrate"
        talk.notes.append(f"tkn was taken as total nitrogen less any {oxidised}")
    if "tn" in values:
        del values["tn"]


def _account(
    found: Sequence[Block], every: Sequence[Column], chosen: Chosen, talk: Dialogue
) -> None:
    used = {id(column.keys): name for name, its in chosen.items() for column in its}
    for column in every:
        if id(column.keys) in used:
            talk.roles[column.label] = used[id(column.keys)].replace(OUT, "effluent ")
        talk.roles.setdefault(column.label, "not used: its table is not")
    numeric = [c.label for c in every if talk.roles[c.label].startswith("not used") and c.count]
    if unused := list(dict.fromkeys(numeric)):
        talk.notes.append(
            f"columns of numbers that were not used: {listed([repr(label) for label in unused])}"
        )
    talk.notes += _passed(found)
    talk.doubts += _footnotes(found)


def _footnotes(found: Sequence[Block]) -> Iterator[str]:
    """Those that may change what a column means."""
    for block in (block for block in found if not block.turned):
        for line in (line for line, why in block.passed.items() if why == "text"):
            text = " ".join(str(cell) for cell in block.sheet.rows[line] if cell != "")[:200]
            if split_unit(text)[1] or re.search(r"(?i)\bas (NH[34]|NO[23]|[PS]O4)\b", text):
                yield (
                    f"line {line} says {text[:80]!r}, which was not applied; if it gives a "
                    "column's unit, put that in its header"
                )


def _passed(found: Sequence[Block]) -> Iterator[str]:
    several = len({block.where for block in found}) > 1
    reasons: dict[str, list[str]] = {}
    for block in found:
        for line, why in sorted(block.passed.items()):
            reasons.setdefault(why, []).append(block.place(line) + f" of {block.where}" * several)
    return (f"passed over as {why}: {listed(places)}" for why, places in reasons.items())

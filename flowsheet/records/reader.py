"""From files to one table of samples, with every column and every row accounted for."""

import re
from collections.abc import Iterator, Sequence
from contextlib import nullcontext
from pathlib import Path
from typing import TYPE_CHECKING

import attrs

from flowsheet.errors import InputError, within
from flowsheet.records import clock, dates
from flowsheet.records.asking import Dialogue, listed, remedy
from flowsheet.records.blocks import Block, blocks
from flowsheet.records.columns import Column, columns
from flowsheet.records.doubts import remove_impossible
from flowsheet.records.grid import read_sheets
from flowsheet.records.headers import quantities
from flowsheet.records.joining import joined, without_twins
from flowsheet.records.layout import layout
from flowsheet.records.measures import split_unit
from flowsheet.records.selection import OUT, Chosen, select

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
    chosen = without_twins(select(every, talk), talk)
    if not any(not name.startswith(OUT) for name in chosen):
        _ask_what_it_holds(every, chosen, talk)
    elif "flow" not in chosen and f"{OUT}flow" in chosen and "flow" not in talk.columns:
        chosen["flow"] = chosen.pop(f"{OUT}flow")
        talk.notes.append(
            f"the influent has no flow of its own, so that of {chosen['flow'][0].label!r} is used"
        )
    american = order == "mdy" or any(_AMERICAN.search(column.header.text) for column in every)
    table, places = joined(chosen, decimal, talk, american)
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

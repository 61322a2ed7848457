"""Which columns give each quantity of the influent and the effluent, and why the rest do not."""

from collections.abc import Sequence
from itertools import chain, groupby
from statistics import median

import attrs

from flowsheet.errors import unknown
from flowsheet.records import cells
from flowsheet.records.asking import Dialogue, listed, remedy
from flowsheet.records.columns import Column
from flowsheet.records.headers import EFFLUENT, INFLUENT, INSIDE
from flowsheet.records.layout import ROLES, wished
from flowsheet.records.measures import split_unit

OUT = "effluent_"
"""Leads the name of a quantity of the effluent."""
Chosen = dict[str, list[Column]]


def select(columns: Sequence[Column], talk: Dialogue) -> Chosen:
    """For each name, the column of each table that has it."""
    chosen: Chosen = {}
    for _, group in groupby(columns, lambda column: column.block):
        for name, its in _of_a_table(list(group), talk).items():
            chosen.setdefault(name, []).extend(its)
    for name, wish in talk.columns.items():
        if name not in talk.heard and wish.casefold() != "none":
            raise unknown(
                f"column for {name},",
                wish,
                dict.fromkeys(c.header.text or str(c.number) for c in columns),
            )
    for column in columns:
        name = column.header.quantity
        missed = name not in (*chosen, *talk.columns) and column.point != EFFLUENT
        if missed and talk.roles.get(column.label, "").endswith("is not understood"):
            talk.doubts.append(
                f"there is no {name}, as {column.header.text!r} is not understood; if it is the "
                f"influent's whole {name}, give {remedy(name, str(column.number or 'COLUMN'))}"
            )
    return chosen


def _of_a_table(columns: list[Column], talk: Dialogue) -> Chosen:
    found: Chosen = {}
    for name, wish in talk.columns.items():
        if name not in ROLES and (column := _wished(name, wish, columns)):
            found[name] = [column]
            talk.heard.add(name)
    _tell_twins_apart(columns, talk)
    taken = {id(column.cells) for its in found.values() for column in its}
    weather = any("weather" in column.header.marks for column in columns)
    rivals: dict[str, list[Column]] = {}
    for column in (column for column in columns if id(column.cells) not in taken):
        name = OUT * (column.point == EFFLUENT) + column.header.quantity
        why = _unfit(column, weather, talk)
        if (
            not why
            and name in talk.columns
            and (name in found or talk.columns[name].casefold() == "none")
        ):
            why = f"{name} is given as {talk.columns[name]}"
        if why:
            talk.roles.setdefault(column.label, f"not used: {why}")
        else:
            rivals.setdefault(name, []).append(column)
    for name, its in rivals.items():
        found[name] = _best(name, its, talk)
    return found


def _tell_twins_apart(columns: list[Column], talk: Dialogue) -> None:
    """Two unlabelled sets of the same columns, of which one is far the weaker."""
    sets: dict[str, list[Column]] = {}
    for column in columns:
        if column.header.quantity and column.count and not (column.point or column.header.unknown):
            sets.setdefault(column.header.quantity, []).append(column)
    twins = {
        name: its
        for name, its in sets.items()
        if len(its) == 2 and its[0].header.unit == its[1].header.unit
    }
    ratios = [
        _usual(its[0]) / _usual(its[1])
        for name, its in twins.items()
        if name in ("cod", "bod5", "tss")
    ]
    if (
        len(ratios) < 2
        or not (min(ratios) > 3 or max(ratios) < 1 / 3)
        or talk.columns.keys() & twins
    ):
        return
    for its in twins.values():
        for column, side in zip(
            its[:: 1 if ratios[0] > 1 else -1], (INFLUENT, EFFLUENT), strict=True
        ):
            column.header = attrs.evolve(
                column.header, point=side, text=f"{column.header.text} (column {column.number})"
            )
    talk.doubts.append(
        "two sets of columns name no point, so the stronger was taken as the influent"
    )


def _usual(column: Column) -> float:
    return median([figure for figure in map(cells.roughly, column.cells) if figure > 0] or [1])


def _wished(name: str, wish: str, columns: list[Column]) -> Column | None:
    quantity, leaving = name.removeprefix(OUT), name.startswith(OUT)
    fitting = [column for column in columns if column.side != (INFLUENT if leaving else EFFLUENT)]
    if wish.startswith("[") and wish.endswith("]"):  # only the unit is given
        own = [
            c for c in fitting if c.header.quantity == quantity and (c.point == EFFLUENT) == leaving
        ]
        fitting, wish = (
            sorted(own, key=_standing)[-1:],
            f"{max(own, key=_standing).header.text} {wish}" if own else wish,
        )
    for column in fitting:
        found, unit = wished(wish, column.names, column.number)
        if found:
            rest, spelt = split_unit(f"({unit})")
            whole = spelt and not any(map(str.isdigit, rest.split()[0] if rest.split() else ""))
            unit = column.header.unit if unit is None else spelt if whole else unit
            text = column.header.text or f"column {column.number}"
            return attrs.evolve(
                column,
                header=attrs.evolve(
                    column.header, text=text, unit=unit, marks=frozenset(["given"])
                ),
                names=(wish,),
            )
    return None


def _unfit(column: Column, weather: bool, talk: Dialogue) -> str:
    header = column.header
    if not column.count and not any(map(cells.is_undetected, column.cells)):
        return "it holds no numbers"
    if not header.quantity:
        return (
            "a running number"
            if header.role == "index"
            else "its header names no quantity that is modelled"
        )
    if column.point == INSIDE:
        return "it is from within the works"
    if "derived" in header.marks or (header.unit == "%" and header.quantity not in ("vss", "tss")):
        return "it is a limit, a removal or a ratio"
    if "extreme" in header.marks:
        return "it is a maximum or a minimum"
    if header.unknown and not (
        column.point and len(header.unknown) < 3 and not header.marks & {"soluble", "volatile"}
    ):
        return f"it may be {header.quantity}, but {' '.join(header.unknown)!r} is not understood"
    if (
        header.quantity == "temperature" and not (column.header.point or "water" in header.marks)
    ) or "air" in header.marks:
        figures = map(cells.roughly, column.cells)
        freezing = (
            sum(-50 < figure < (32 if header.unit == "°F" else 0) for figure in figures)
            > 0.02 * column.count
        )
        if "air" in header.marks:
            return "it is the air's"
        if weather or freezing:
            why = "stands among weather data" if weather else "falls below freezing"
            talk.notes.append(
                f"{header.text!r} {why}, and was left out; if it is the sewage's, give "
                f"{remedy('temperature', header.text)}"
            )
            return "it seems to be the air's"
    return ""


def _standing(column: Column) -> tuple[bool, ...]:
    header = column.header
    load = "load" in header.marks or (
        header.unit.partition("/")[0] in ("kg", "lb", "t")
        and header.quantity != "flow"
        and not header.unit.endswith("m3")
    )
    return (
        not header.unknown or bool(column.point),
        not load,
        bool(column.point),
        not header.unknown,
        header.unit != "%",
        bool(header.unit) or "conc" in header.text.casefold(),
    )


def _best(name: str, rivals: list[Column], talk: Dialogue) -> list[Column]:
    """A concentration comes before a load, and one that names its point before one that does not.
    Of equals, one with twice the values of any other wins."""
    top = max(map(_standing, rivals))
    first, *rest = sorted(
        (c for c in rivals if _standing(c) == top), key=lambda column: -column.count
    )
    if (
        rest
        and first.number is None
        and len({*chain(*(c.keys for c in rest), first.keys)})
        == sum(len(c.keys) for c in (first, *rest))
        and len({c.header.unknown for c in (first, *rest)}) == 1
    ):
        return [first, *rest]  # one result in several spellings, or units
    if rest and first.count < 2 * rest[0].count and first.cells != rest[0].cells:
        equals = [column for column in rivals if column in (first, *rest)]
        names = [f"{c.header.text!r}" + f" (column {c.number})" * bool(c.number) for c in equals]
        text = f"{' and '.join(names[:6])} could each be {name}; choose with {remedy(name)}"
        if name.startswith(OUT):  # the influent does not depend on it
            talk.doubts.append(f"{text}; the first is used")
        else:
            talk.ask(text, f"columns.{name}", [str(c.number or c.header.text) for c in equals])
    for column in rivals:
        if column is not first:
            talk.roles.setdefault(column.label, f"not used: {name} is from {first.label!r}")
    if first.header.unknown:
        talk.doubts.append(
            f"{first.header.text!r} was taken for {name}, though {listed(first.header.unknown)} "
            f"is not understood"
        )
    return [first]

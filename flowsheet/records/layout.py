"""What each column of a table is for: the clock, the sampling point, a parameter, or values."""

import re
from collections.abc import Sequence
from typing import Any

import attrs

from flowsheet.records import cells, dates
from flowsheet.records.asking import Dialogue
from flowsheet.records.blocks import Block, text_of
from flowsheet.records.headers import (
    EFFLUENT,
    INFLUENT,
    Header,
    point_of,
    read_header,
    with_letters,
)
from flowsheet.records.measures import split_unit
from flowsheet.records.vocabulary import month_in, words

CLOCK = ("date", "time", "year", "month", "day", "hour", "minute")
ROLES = (*CLOCK, "point", "parameter", "result", "unit", "limit")
_SIGNS = {"<", ">", "<=", ">=", "=", "≤", "≥", "u", "j"}
_SAMPLE = 400


@attrs.frozen(eq=False)
class Layout:
    block: Block
    headers: list[Header]
    roles: dict[str, int]
    points: list[int]
    labels: list[int]
    """Other columns of a few different words, which may tell samples apart."""
    signs: list[int]

    @property
    def values(self) -> list[int]:
        taken = {*self.roles.values(), *self.points, *self.signs} - {self.roles.get("result")}
        return [at for at in range(len(self.headers)) if at not in taken]


def wished(wish: str, texts: Sequence[str], number: int | None) -> tuple[bool, str | None]:
    """Whether a wish, such as "2 [m3/h]", is for this column; and the unit that it gives."""
    known = [" ".join(text.casefold().split()) for text in texts if text]
    if " ".join(wish.casefold().split()) in known:
        return True, None
    match = re.fullmatch(r"(.*?)\s*\[([^\[]*)\]", wish, re.DOTALL)
    name, unit = match.groups() if match else (wish, None)
    return " ".join(name.casefold().split()) in known or name == str(number), unit


def layout(block: Block, talk: Dialogue) -> Layout:
    """Headers propose, and what is under them decides: "Mes" is a month in Spain and solids in
    France, and "Tag" a day in Germany and a parameter in a historian."""
    headers, roles = with_letters(block.headers), dict[str, int]()
    rows = list(block.rows.values())
    rows = rows[:: -(-len(rows) // _SAMPLE) or 1] + rows[:50]
    columns = [[row[at] for row in rows if row[at] != ""] for at in range(len(headers))]
    points, labels, signs, spoken = list[int](), list[int](), list[int](), set[int]()
    for key, wish in talk.columns.items():
        for at, header in enumerate(headers):
            found, unit = wished(wish, (header.text, *block.parts[at]), at + 1)
            spoken |= {at} if found else set()
            if found and key in ROLES:
                talk.heard.add(key)
                points.append(at) if key == "point" else roles.setdefault(key, at)
                headers[at] = attrs.evolve(
                    header, unit=split_unit(f"({unit})")[1] if unit else header.unit
                )
    for at, (header, column) in enumerate(zip(headers, columns, strict=True)):
        role = "" if at in spoken or not column else _role(header, column)
        role = "" if role in ("result", "unit") and "derived" in header.marks else role
        if role == "index":
            headers[at] = Header(header.text, role=role)
        elif (role in ("point", "label", "sign") and "point" not in talk.columns) or role == "sign":
            {"point": points, "label": labels, "sign": signs}[role].append(at)
        elif role in ROLES and role not in talk.columns:
            roles.setdefault(role, at)
    if "parameter" in roles:  # a description of each parameter tells nothing of its place
        named = {row[roles["parameter"]] for row in rows}
        points = [
            at
            for at in points
            if headers[at].role == "point"
            or at in spoken
            or len({(row[at], row[roles["parameter"]]) for row in rows}) > len(named)
            or len({row[at] for row in rows}) == 1
        ]
    else:
        roles = {role: at for role, at in roles.items() if role in CLOCK}
    return Layout(block, headers, roles, points, labels, signs)


def _role(header: Header, column: list[Any]) -> str:
    texts = [cell for cell in column if not cells.is_value(cell) and not cells.is_missing(cell)]
    if (
        all(text_of(cell).casefold() in _SIGNS or cells.is_undetected(cell) for cell in column)
        and not header.quantity
    ):
        return "sign"
    if 2 * len(texts) > len(column):
        return _of_words(header, list(dict.fromkeys(texts)), len(column))
    figures = [cells.number(cell, ".")[0] for cell in column if cells.is_number(cell)]
    if (
        2 * (len(figures) + len(texts)) < len(column)
        and not all(map(cells.is_missing, column))
        and not header.quantity
    ):
        shown = [cell for cell in column if cells.is_value(cell) and not cells.is_number(cell)]
        if shown:
            return (
                "date"
                if 2
                * sum(
                    dates.date(c, "dmy") is not None or dates.date(c, "mdy") is not None
                    for c in shown
                )
                > len(shown)
                else "time"
            )
    whole = bool(figures) and all(figure % 1 == 0 for figure in figures) and not header.unit
    said = words(header.text)
    if said == ["mes"] and whole and min(figures) >= 1 and max(figures) <= 12:
        return "month"
    if (
        said in (["n"], ["no"], ["n", "o"])
        and whole
        and sorted({*figures}) == sorted(figures[: len({*figures})]) == figures[: len({*figures})]
        and figures[0] <= 1
    ):
        return "index"
    if header.role in ("date", "day", "time", "month") and figures:
        return (
            "date"
            if dates.date(figures[0], "dmy")
            else "day"
            if header.role == "date"
            else header.role
        )
    return "" if header.role in ("parameter", "unit") else header.role


def _of_words(header: Header, texts: list[str], count: int) -> str:
    said = [read_header(text) for text in texts]
    if 2 * sum(len(text) < 12 and month_in(text) is not None for text in texts) > len(texts):
        return "month"
    if (
        2
        * sum(
            bool(one.unit) and one.text == text and not split_unit(text)[0].strip(" ()[]")
            for one, text in zip(said, texts, strict=True)
        )
        >= len(texts)
        or header.role == "unit"
    ):
        return "unit"
    named = sum(bool(one.quantity) and len(one.unknown) < 3 for one in said)
    if named and (
        header.role in ("parameter", "day")
        or (3 * named >= len(texts) and header.role != "point" and not header.quantity)
    ):
        return "parameter"
    if header.role in ("date", "day"):
        return "date"
    placed = [point_of(text) for text in texts if len(text) < 60]
    outer = {INFLUENT, EFFLUENT} & {*placed} and 2 * sum(map(bool, placed)) >= len(texts)
    if (header.role == "point" and len(texts) <= max(count / 3, 12)) or (
        outer and 2 * len(texts) <= count
    ):
        return "point"
    return "label" if not header.quantity else ""

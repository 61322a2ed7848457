"""What a column's header says: which quantity it holds, where, and in what unit of measure."""

import re
import unicodedata
from functools import lru_cache

import attrs

from flowsheet.records.measures import split_unit
from flowsheet.records.vocabulary import Term, data, terms
from flowsheet.water import COMPONENTS

INFLUENT, EFFLUENT, INSIDE = "influent", "effluent", "inside"
_BASES = {
    "nh4": "n",
    "no2": "n",
    "no3": "n",
    "tkn": "n",
    "tn": "n",
    "po4": "p",
    "tp": "p",
    "sulfate": "s",
}
_REMARK = re.compile(r"\((?:[^\s()]+\s+){3,}[^()]*\)")
_MODIFIED = {("soluble", "cod"): "scod", ("soluble", "bod5"): "sbod5", ("volatile", "tss"): "vss"}
_PLAIN = {"filler", "summary", "water", "load", "air", "extreme", "derived"}


@attrs.frozen
class Header:
    text: str
    quantity: str = ""
    unit: str = ""
    role: str = ""
    """What it is for if it holds no quantity, such as "date" or "point"."""
    point: str = ""
    letter: str = ""
    """A single one that may stand for a point."""
    marks: frozenset[str] = frozenset()
    unknown: tuple[str, ...] = ()
    """The words that are not understood."""


def quantities() -> tuple[str, ...]:
    return tuple(data()["quantity"])


@lru_cache(maxsize=4096)
def read_header(*parts: str) -> Header:
    """From the cells above a column, with its group first."""
    parts = tuple(
        unicodedata.normalize("NFKC", part[:200].replace("º", "°")).strip() for part in parts
    )
    text = " ".join(" ".join(dict.fromkeys(filter(None, parts))).split())
    if text in ("MG", "MGD"):
        return Header(text, "flow", "MGD")
    names, units = zip(*map(split_unit, parts or ("",)), strict=True)
    unit = next((unit for unit in reversed(units) if unit), "")
    named = {c.casefold(): c for c in COMPONENTS.names}
    if component := next(
        filter(None, (named.get(name.strip(" ()[]").casefold()) for name in names)), None
    ):
        return Header(text, component, unit, point=point_of(names[0]) if names[1:] else "")
    names = tuple(_REMARK.sub(_kept, name) for name in names)
    said = [term for name in dict.fromkeys(names) for term in terms(name)]
    return _understood(Header(text, unit=unit, point=_point(said)), said)


def _kept(remark: re.Match[str]) -> str:
    """A long explanation in brackets says nothing more, unless it names a place."""
    return remark[0] if point_of(remark[0]) else " "


def point_of(text: str) -> str:
    return _point(list(terms(text)))


def _point(said: list[Term]) -> str:
    """ "Primary effluent" is inside the works, but "raw sewage to the primary" is not."""
    found = {term.meaning: term.text for term in said if term.kind in ("point", "flow_at")}
    if found.get(INFLUENT) == "in" and len(found) > 1:  # as in "COD in effluent"
        del found[INFLUENT]
    if found.get(EFFLUENT) in ("efluente", "effluente", "effluent") and found.get(INFLUENT, "")[
        :4
    ] in ("brut", "crud", "raw"):
        del found[EFFLUENT]  # any wastewater is an "effluent" in some languages
    if INSIDE in found:
        outer = found.get(EFFLUENT) == "final" or found.get(INFLUENT) == "raw"
        found = {key: word for key, word in found.items() if (key != INSIDE) == outer}
    return next(iter(found)) if len(found) == 1 else ""


def _understood(header: Header, said: list[Term]) -> Header:
    marks = frozenset(term.meaning for term in said if term.kind == "mark")
    roles = [term for term in said if term.kind == "role"]
    found = [term for term in said if term.kind == "quantity"]
    found += [Term("quantity", "flow", term.text) for term in said if term.kind == "flow_at"][
        : not found
    ]
    if not found and roles and roles[0].text == "t" and re.search(r"°|^[CF]$", header.unit):
        found, roles = [Term("quantity", "temperature", "t")], roles[1:]
    if (
        not found
        and re.search(r"(?i)^(MGD|MLD|KLD|gpm|cfs)$|^(m3|L|ML)/", header.unit)
        and header.point
    ):
        found = [Term("quantity", "flow", "")] if not roles else []
    unknown = [term.text for term in said if not term.kind or term.meaning in marks - _PLAIN]
    quantity = ""
    if found:
        main = max(found, key=lambda term: term.text not in ("n", "p", "nitrogen", "phosphorus"))
        main = found[0] if "summary" in marks and found[0].meaning == "tp" else main
        quantity = main.meaning
        basis: tuple[str | None, ...] = (
            _BASES.get(quantity),
            "nitrogen",
            "phosphorus",
            "cod" * (quantity == "vfa"),
        )
        basis += ("po4" * (quantity == "tp"),)
        unknown += [t.text for t in found if t.meaning != quantity and t.text not in basis]
        for (mark, plain), modified in _MODIFIED.items():
            if mark in marks and quantity == plain:
                quantity = modified
                unknown = [
                    w for w in unknown if w not in (t.text for t in said if t.meaning == mark)
                ]
        unknown = [word for word in unknown if word not in basis]
        unknown += [t.text for t in roles if t.meaning not in ("result", "day", "unit", "point")]
        bare = main.text == "p" and "summary" not in marks and not re.search(r"g/|ppm", header.unit)
        # A bare P is rain, pressure or power.
        quantity = (
            "" if bare or (main.text == "n" and unknown and len(unknown[0]) > 1) else quantity
        )
    letter = next(
        (t.text for t in said if t.text in "ieszauo" and len(t.text) == 1 and t.text in unknown), ""
    )
    role = "" if quantity or not roles or len(unknown) > 2 else roles[0].meaning
    if role and {"date", "time"} <= {term.meaning for term in roles}:
        role = "date"
    return attrs.evolve(
        header, quantity=quantity, role=role, letter=letter, marks=marks, unknown=tuple(unknown)
    )


def with_letters(headers: list[Header]) -> list[Header]:
    """E is the effluent beside an I, but the "entrada" beside an S, or by itself."""
    letters = {header.letter for header in headers if header.quantity}
    pair = next((pair for pair in data()["letters"]["pairs"] if {*pair} <= letters), None)
    points = (
        dict(zip(pair, (INFLUENT, EFFLUENT), strict=True))
        if pair
        else dict.fromkeys("ie", INFLUENT)
    )
    if (
        not pair
        and "e" in letters
        and any(
            h.point == INFLUENT
            or (
                h.quantity
                and not h.letter
                and any(o.letter and o.quantity == h.quantity for o in headers)
            )
            for h in headers
        )
    ):
        points["e"] = EFFLUENT
    return [
        attrs.evolve(
            h, point=points[h.letter], unknown=tuple(w for w in h.unknown if w != h.letter)
        )
        if h.letter in points and not h.point
        else h
        for h in headers
    ]

"""Quantities as users type them, such as "10 MGD", converted at the edge of the program."""

import re
from contextlib import suppress
from functools import cache
from typing import Any

from flowsheet.errors import InputError

_QUANTITY = re.compile(r"\s*([-+]?[\d.,]*\d\.?(?:[eE][-+]?\d+)?)\s*(.*?)\s*", re.DOTALL)
# Only names, one-digit powers and products reach pint, whose parser would evaluate 9**9**9.
_FACTOR = r"(?:(?:[^\W\d]|[°%])+(?:(?:\^|\*\*)?-?\d)?|1)"
_MEASURE = re.compile(rf"{_FACTOR}(?:(?:\s*[*/]\s*|\s+){_FACTOR})*")
_SPELLINGS = str.maketrans({"²": "2", "³": "3", "·": "*", "º": "°"})
_TRADE_MEASURES = (
    "MGD = 1e6 * gallon / day = mgd",
    "MLD = 1e6 * liter / day = mld",
    "gpd = gallon / day = GPD",
    "gpm = gallon / minute = GPM",
    "cfs = foot ** 3 / second",
    "MG = 1e6 * gallon",
    "KLD = 1e3 * liter / day = kld = CMD = cmd",
    "lps = liter / second = LPS",
)
# As the trade writes them. No one means milligallons, or megagrams in a litre.
_TRADE_SPELLINGS = {
    r"(?i)\b(?:cu\.?|cubic) ?(ft|feet|foot|m|yd)\b\.?": r"\g<1>3",
    r"(?i)\b(?:sq\.?|square) ?(ft|feet|foot|m|yd)\b\.?": r"\g<1>2",
    r"(?i)^(?:deg(?:rees?)?\.? ?|° |o)([cf])$": lambda match: f"°{match[1].upper()}",
    r"(?i)\b(?:mgal|mil(?:lion)?\.? gal(?:lon)?s?)\b": "MG",
    r"(?i)^mg(?=/(?:l|dm3)\b)": "mg",
    r"(?i)\blbs\b": "lb",
    r"(?i)^ppd$": "lb/d",
    r"^(m?g) ?O2/": r"\1/",
    r"(?i) per ": "/",
    r"\b(M[23]|FT[23]?|LB|KG|GAL|PPM|D|DAY|HR?|MIN|HA)\b": lambda match: match[1].lower(),
    r"\bcf\b": "ft3",
    r"\bsf\b": "ft2",
}
_AMERICAN = re.compile(r"(?i)gal|gp[dm]|ft|feet|foot|yd|lb|acre|cfs|mgd")
_BY_THOUSANDS = re.compile(r"(?:m3|m2|[kK]?L|kg|g|KLD)(?:/(?:d|day|h))?|mg/[lL]|g/m3")
"""The measures in which a plant's figures run into thousands."""
_WATER_DENSITY = 1e6  # g/m3: "5 %" solids and "200 ppm" are by mass of water
_LONGEST = 100

# A measure that says what it counts, and a quantity that does: "30 mg N/L" or "30 mg/L as N".
_COUNTING = re.compile(r"(?:eq|(?P<amount>[^\s/]+) (?P<substance>[^\s/]+))/m3")
_SUBSTANCE = re.compile(
    r"\s+as\s+(\S+(?: \S+)?)\s*$|(?:(?<=g)|(?<=mol))\s+([A-Za-z][\w-]*)(?=\s*/)"
)
# Grams in a mole, rounded as in the components.
_MOLAR_MASS = {"N": 14, "P": 31, "S": 32, "O2": 32, "Fe": 56}
# For a measure in moles: the substances that it may be weighed as, and their grams in one.
_WEIGHED_AS = {"eq/m3": {"CaCO3": 50, "HCO3": 61}, "mol C/m3": {"C": 12, "CO2": 44}}
# What a laboratory may weigh in place of a basis, and the grams of that basis in one of its own.
_IN_BASIS = {
    "P": {"po4": 31 / 95, "p2o5": 62 / 142},
    "N": {"nh4": 14 / 18, "nh3": 14 / 17, "no2": 14 / 46, "no3": 14 / 62},
    "S": {"so4": 32 / 96},
    "COD": dict.fromkeys(("acetic acid", "hac", "ch3cooh"), 64 / 60),
    "CaCO3": {"hco3": 50 / 61},
}


@cache
def _registry() -> Any:
    import pint

    registry: Any = pint.UnitRegistry(on_redefinition="ignore")
    for definition in _TRADE_MEASURES:
        registry.define(definition)
    return registry


def _parse(measure: str) -> Any:
    return _registry().parse_units(re.sub(r"(?<=[^\W\d])(-?\d)", r"**\1", measure))


def _spelt(measure: str) -> str:
    measure = measure.translate(_SPELLINGS)
    for form, usual in _TRADE_SPELLINGS.items():
        measure = re.sub(form, usual, measure)  # type: ignore[call-overload]
    return measure


def _number(text: str, given: str = "") -> float:
    """Before an American measure, a comma is for thousands and a point for decimals."""
    if re.fullmatch(r"[-+]?[1-9]\d{0,2}\.\d{3}", text) and _BY_THOUSANDS.fullmatch(given):
        raise InputError(f"{text!r} is ambiguous; write {text.replace('.', '')} or {text}0")
    if re.fullmatch(r"[-+]?[1-9]\d{0,2}(\.\d{3}){2,}|[1-9]\d{0,2}(\.\d{3})+,\d+", text):
        return float(text.replace(".", "").replace(",", "."))
    if re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", text) and not _AMERICAN.search(given):
        raise InputError(
            f"{text!r} is ambiguous; write {text.replace(',', '')} or {text.replace(',', '.')}0"
        )
    thousands = re.fullmatch(r"[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?", text)
    try:
        return float(text.replace(",", "" if thousands else "."))
    except ValueError:
        raise InputError(f"{text!r} is not a number; write it like 1234.5") from None


def written(value: float, digits: int = 4) -> str:
    """A figure for a message. A large one is written out, not given an exponent."""
    plain = f"{value:.{digits}g}"
    return f"{float(plain):,.0f}" if "e+" in plain and abs(value) < 1e15 else plain


def convert(text: str, measure: str) -> float:
    """The value of a quantity, such as "68 degF", in the given unit of measure."""
    if counting := _COUNTING.fullmatch(measure):
        return _concentration(text, measure, counting["amount"] or "mol", counting["substance"])
    example = f'"10 {measure}"' if measure else '0.5 or "50 %"'
    match = _QUANTITY.fullmatch(text) if len(text) <= _LONGEST else None
    if not match:
        raise InputError(f"{text[:_LONGEST]!r} is not a quantity; write it like {example}")
    given = _spelt(match[2])
    value = _number(match[1], given)
    if given in ("", measure):
        return value
    if (given, measure) == ("MGD", "m3/d"):  # the commonest, without the half second to load pint
        return value * 3785.411784
    if measure == "g/m3" and given in ("%", "ppm"):
        return value * _WATER_DENSITY * (1e-2 if given == "%" else 1e-6)
    if measure == "°C":
        given = {"C": "°C", "F": "°F"}.get(given, given)
    if given.startswith("/"):
        given = f"1{given}"
    not_known = InputError(f"unknown unit of measure {given!r}; write it like {example}")
    if not _MEASURE.fullmatch(given):
        raise not_known
    try:
        quantity = _registry().Quantity(value, _parse(given))
    except Exception:  # pint's parser raises many kinds
        raise not_known from None
    try:
        return float(quantity.m_as(_parse(measure)))
    except Exception:
        wanted = measure or "a plain number"
        if given == "%" and measure.startswith("1/"):
            example = f'"{value:g} %{measure[1:]}"'
        raise InputError(
            f"{text!r} has the wrong unit of measure: it cannot be converted to {wanted}; "
            f"write it like {example}"
        ) from None


def _concentration(text: str, measure: str, amount: str, substance: str | None) -> float:
    """In a measure such as "g N/m3", from a mass or from moles. Alkalinity's is "eq/m3"."""
    named = _SUBSTANCE.search(text[:_LONGEST])
    said = (named[1] or named[2]).casefold() if named else ""
    if substance in ("N", "P", "S"):
        said = said.rpartition("-")[2]  # NH4-N is N
    plain = text.replace(named[0], "") if named else text
    weights = _WEIGHED_AS.get(measure, {})
    if not substance:
        plain = re.sub(r"(?i:eq)(?=\s*/)", "mol", plain)
    # Each way to read it: what it may be said to count, its measure, and what one of those is.
    ways: list[tuple[str, str, float]] = [(s, f"{amount}/m3", 1) for s in ("", substance or "")]
    ways += [(name, "g/m3", 1 / grams) for name, grams in weights.items()]
    if not substance:  # laboratories weigh alkalinity as CaCO3 without saying so
        ways.append(("", "g/m3", 1 / weights["CaCO3"]))
    elif substance == "CaCO3":
        plain, ways = (
            re.sub(r"(?i:eq)(?=\s*/)", "mol", plain),
            [*ways, ("", "mol/m3", 50)] if "eq" in plain.casefold() else ways,
        )
    elif amount == "g" and substance in _MOLAR_MASS:
        ways += [(s, "mol/m3", _MOLAR_MASS[substance]) for s in ("", substance)]
    for name, given, factor in ways:
        if name.casefold() == said:
            with suppress(InputError):
                return factor * convert(plain, given)
    if quantity := _QUANTITY.fullmatch(text[:_LONGEST]):
        _number(
            quantity[1], _spelt(_SUBSTANCE.sub("", quantity[2]))
        )  # a fault in the number has a message of its own
    if named and substance and amount == "g" and said != substance.casefold():
        raise _other_basis(text[:_LONGEST], plain, said, substance)
    examples = [f'"10 {measure}"', *(f'"10 mg/L as {name}"' for name in weights)]
    raise InputError(
        f"{text[:_LONGEST]!r} cannot be read as {measure}; write it like {' or '.join(examples)}"
    )


def _other_basis(text: str, plain: str, said: str, basis: str) -> InputError:
    """It gives the figure where it can, as the same number without its suffix would be wrong."""
    remedy = f'convert it, and write it like "10 mg/L as {basis}"'
    if factor := _IN_BASIS.get(basis, {}).get(said):
        with suppress(InputError):
            value = factor * convert(plain, "g/m3")
            remedy = f'multiply it by {factor:.3g}, and write "{value:.4g} mg/L as {basis}"'
    return InputError(
        f"{text!r} cannot be read as g {basis}/m3, as it must be as {basis}; {remedy}"
    )

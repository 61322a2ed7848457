"""Units of measure as headers spell them, and what each quantity is counted as."""

import re
from typing import NamedTuple

from flowsheet.errors import InputError
from flowsheet.measures import convert

_AMOUNTS = {
    "mg": "mg|毫克",
    "ug": "[µμu]g",
    "kg": "kg|千克|公斤",
    "g": "g",
    "lb": "lbs?|pounds",
    "t": "t|tons?|tonnes?|吨",
    "mmol": "mmol|meq|mval",
    "mol": "mol",
    "m3": r"m\^?3|m\*\*3|cu\.? ?m|mc|立方米",
    "Mgal": r"mgal|mil(?:lion)?\.? gal(?:lon)?s?",
    "kgal": "kgal|1000 gal",
    "gal": "gal(?:lon)?s?",
    "kL": "kl",
    "ML": "ml|megalit(?:er|re)s?",
    "L": "l|lit(?:er|re)s?|lts?",
}
_PER = {
    "L": "l|lt|lit(?:er|re)|dm3|升",
    "m3": r"m\^?3",
    "d": "d|day|dia|día|j|jour|tag|dag|g|gg|giorno|die|天|日",
    "h": "h|hr|hour|hora|ora|小时|时",
    "s": "s|sec|seg|second",
    "min": "min",
    "month": "month|mes|mês|mese|mois|monat|月",
    "year": "a|y|yr|year|an|año|ano|anno|年",
}
_WHOLE = {
    "mg/L": "mgl|ppm",
    "m3/d": "kld|cmd|m3d",
    "L/s": "lps",
    "lb/d": "ppd",
    "°C": r"(?:°|deg(?:rees?)?\.?|o)[ _]?c|celsius",
    "°F": r"(?:°|deg(?:rees?)?\.?|o(?=(?-i:F)))[ _]?f|fahrenheit",
    **{unit: unit for unit in ("MGD", "MLD", "gpm", "gpd", "cfs", "%")},
}
_BASIS = r"(?:caco3|hco3|(?:nh[34]|no[23]|[sp]o4)(?:-?[nsp])?|cod|o2|ss|tss|hac|[nps])"
_START, _END = r"(?<![A-Za-z\d])", r"(?![A-Za-z\d])"


def _groups(table: dict[str, str], tag: str) -> str:
    return "|".join(f"(?P<{tag}{n}>{forms})" for n, forms in enumerate(table.values()))


_TIMES = r"(?P<times>万|(?:x ?)?(?:1000|10\^?[34]) ?)?"
_RATIO = re.compile(
    rf"(?i){_START}{_TIMES}(?:{_groups(_AMOUNTS, 'a')})(?:[ _-]?(?:de )?(?P<basis>{_BASIS}))?"
    rf"(?:[ _]*(?:/|per|\.|·|\*)[ _]*|[ _]+)(?:{_groups(_PER, 'p')})(?:\^?[-\u2212]1)?{_END}"
)
_WORD = re.compile(rf"(?i)(?:{_START}|(?=[%°]))(?:{_groups(_WHOLE, 'w')}){_END}")
_AMOUNT = re.compile(rf"(?i){_TIMES}(?:{_groups(_AMOUNTS, 'a')})")
_THOUSANDS = re.compile(
    r"(?i)(?<![\w.,])(?:[x\u00d7*] ?)?(?:1,?000s?|10\^?3|'000s?|thousands?)(?![\w.,])"
)
_TRAILING = re.compile(r"(?<=[ _])(m3|kg|lbs?|[CF])$")
_IN = re.compile(r"(?<=[^\W_]|\)) (?:in|en|em) (?=(?:mg/|g/|kg|m3|l/|°|%)\S*$)")
_BRACKETS = re.compile(r"[(\[]([^)\]]*)[)\]]")
_BARE = {
    "c": "°C",
    "f": "°F",
    "d": "d",
    "days": "d",
    "h": "h",
    "hours": "h",
    "min": "min",
    "s": "s",
}
_ELEMENTS = {
    "nh4": ("n", 14 / 18),
    "no2": ("n", 14 / 46),
    "no3": ("n", 14 / 62),
    "sulfate": ("s", 32 / 96),
    "po4": ("p", 31 / 95),
}
_IN_A_MOLE = {
    **dict.fromkeys(("nh4", "no2", "no3", "tkn", "tn"), 14),
    **{"po4": 31, "tp": 31, "sulfate": 32, "alkalinity": 50},
}
_OURS = {"flow": "m3/d", "temperature": "°C", "time": "d", "S_ALK": "mol/m3", "S_IC": "mol/m3"}
VOLUMES = ("m3", "Mgal", "kgal", "gal", "kL", "ML", "L")


def _named(match: re.Match[str], table: dict[str, str], tag: str) -> str:
    return next(name for n, name in enumerate(table) if match[f"{tag}{n}"])


def _times(match: re.Match[str]) -> str:
    return "" if not match["times"] else "1e4 " if re.search("万|4", match["times"]) else "1e3 "


def split_unit(text: str) -> tuple[str, str]:
    """The text without its unit of measure; and that, in one spelling."""
    rest, unit = _split(text)
    if unit and unit[:2] != "1e" and _THOUSANDS.search(rest):
        return _THOUSANDS.sub(" ", rest), f"1e3 {unit}"
    return rest, unit


def _split(text: str) -> tuple[str, str]:
    text = _IN.sub(" ", text)
    if match := _RATIO.search(text):
        unit = f"{_times(match)}{_named(match, _AMOUNTS, 'a')}/{_named(match, _PER, 'p')}"
        return f"{text[: match.start()]} {text[match.end() :]}", unit
    if match := _WORD.search(text):
        return f"{text[: match.start()]} {text[match.end() :]}", _named(match, _WHOLE, "w")
    for place in (
        *_BRACKETS.finditer(text),
        *_TRAILING.finditer(text),
        re.fullmatch("(.*)", text, re.DOTALL),
    ):
        assert place
        inside, rest = place[1].strip(), f"{text[: place.start()]} {text[place.end() :]}"
        alone = not rest.strip() and place[0] == inside
        if (match := _AMOUNT.fullmatch(inside)) and not (alone and len(inside) == 1):
            return rest, _times(match) + _named(match, _AMOUNTS, "a")
        if inside.casefold() in _BARE and not (alone and inside not in "CF"):
            return rest, _BARE[inside.casefold()]
        if not alone and re.fullmatch(r"[^\s/]{1,8}/\S{1,8}", inside):
            return rest, inside  # a unit that is not known, which must not be taken as none
    return text, ""


class Conversion(NamedTuple):
    slope: float
    offset: float = 0.0
    assumed: str = ""
    kind: str = ""
    """ "load" if it gives g/d, "volume" if m3 in each row's time, and "share" if one of the TSS."""


def conversion(quantity: str, unit: str, text: str) -> Conversion:
    """To our unit of measure. ``text`` is the header, which may say what is counted."""
    ours = _OURS.get(quantity, "g/m3")
    if quantity == "ph":
        return Conversion(1)
    if quantity == "vss" and unit == "%":
        return Conversion(0.01, kind="share")
    factor, assumed = _basis(quantity, unit, text)
    if not unit:
        return Conversion(factor, 0, f"{ours} {assumed}".strip())
    times, _, unit = unit.rpartition(" ") if unit[:2] == "1e" else ("", "", unit)
    amount, _, per = unit.partition("/")
    kind = ""
    if quantity == "flow":
        amount = {"t": "m3", "mg": "Mgal"}.get(amount, amount)
        amount = "mL" if amount == "ML" and ("mL" in text or per == "min") else amount
        unit = f"{amount}/{per}" if per else amount
        ours, kind = ("m3", "volume") if unit in VOLUMES else (ours, "")
    elif ours == "g/m3" and per not in ("L", "m3") and amount in ("g", "kg", "lb", "t"):
        unit, ours, kind = f"{amount}/{per or 'd'}", "g/d", "load"
    elif quantity in _IN_A_MOLE and "mol" in amount:
        ours = "mol/m3"
    try:
        offset = convert(f"0 {unit}", ours)
        slope = convert(f"1 {unit}", ours) - offset
    except InputError:
        raise InputError(f"{unit!r} cannot be converted to {_OURS.get(quantity, 'g/m3')}") from None
    return Conversion(factor * slope * float(times or 1), offset, assumed, kind)


def _basis(quantity: str, unit: str, text: str) -> tuple[float, str]:
    """Laboratories report nitrogen as N and phosphate as P, but sulfate as the ion."""
    if "mol" in unit and quantity in _IN_A_MOLE:
        return _IN_A_MOLE[quantity], ""
    if quantity == "tp" and not re.search(r"(?i)(?:g|\bas|come|/l)[\s_]*po4(?!-?p)", text):
        return 1, ""
    if quantity == "tp":
        return _ELEMENTS["po4"][1], ""
    if quantity in _ELEMENTS:
        element, share = _ELEMENTS[quantity]
        named = r"nitrogen|azot|phosphorus|氮"
        if re.search(
            rf"(?i)(?:^|[-_ (]|\d|g){element}(?:\s*/|[-_ )\]]|$)|{named}", text
        ) and not re.search(r"(?i)(?:\bas|come)\s*(?:nh4|no[23])(?!-?n)", text):
            return 1, ""
        if re.search(r"(?i)(?:g|\bas|come|/l)[\s_]*(?:nh4|no[23]|[sp]o4)", text):
            return share, ""
        return (share, "as SO4") if quantity == "sulfate" else (1, f"as {element.upper()}")
    if quantity == "vfa":
        acetic = re.search(r"(?i)hac\b|acetic", text)
        return (64 / 60 if acetic else 1), "" if acetic or "cod" in text.casefold() else "as COD"
    if quantity == "alkalinity":
        return (50 / 61 if "hco3" in text.casefold() else 1), "" if re.search(
            "(?i)caco3|hco3", text
        ) else "as CaCO3"
    return 1, ""

"""One declaration for each parameter: its unit of measure, bounds, meaning and source.

Validation, plant files, ``flowsheet units`` and the reference all read that declaration.
"""

import math
import operator
import re
from collections.abc import Callable, Collection, Mapping
from functools import lru_cache
from numbers import Real
from typing import Any, TypeVar

import attrs

from flowsheet.errors import InputError, unknown, within
from flowsheet.measures import convert
from flowsheet.plugins import installed, pick

T = TypeVar("T")
REQUIRED: Any = attrs.NOTHING
_LARGEST = 1e15  # beyond any plant, and far from overflow

_SYNONYMS = {
    **dict.fromkeys(("nh3", "nh3_n", "nh4_n", "ammonia", "ammonium"), "nh4"),
    **dict.fromkeys(("bod", "cbod", "cbod5"), "bod5"),
    **{"tn": "tkn", "nitrate": "no3", "nitrite": "no2", "phosphorus": "tp", "phosphate": "po4"},
    **{"q": "flow", "ss": "tss", "so4": "sulfate", "alk": "alkalinity", "temp": "temperature"},
}


@attrs.frozen
class Declaration:
    """What is known about a parameter, apart from its value."""

    meaning: str
    source: str = ""
    measure: str = ""
    allowed: str = ""
    bounds: tuple[float, float] | None = None
    """Set for a real number, which a specification may then adjust."""
    family: type | None = None
    """Set for a nested model: its base class."""
    measures: Callable[[str], str] | None = None
    """Set for a table whose names have their own units of measure."""
    start: float | None = None
    """What a search or a study starts from, for a number that is left out."""
    options: tuple[str, ...] = ()
    """Set for a choice."""
    table: bool = False


def declared(
    declaration: Declaration, default: Any, read: Callable[[Any], Any], **options: Any
) -> Any:
    """An attrs field whose values pass through ``read``, with its name on any error."""

    def converter(value: Any, holder: Any, field: "attrs.Attribute[Any]") -> Any:
        if value is None and default is None:
            return None
        with within(field.name):
            if isinstance(value, str) and declaration.measure == "g/m3" and hasattr(holder, "flow"):
                value = _as_concentration(value, holder.flow)
            return read(value)

    return attrs.field(
        default=default,
        converter=attrs.Converter(converter, takes_self=True, takes_field=True),
        metadata={Declaration: declaration},
        **options,
    )


def _as_concentration(text: str, flow: float) -> str:
    """A load, such as "4800 kg/d", in the flow of the unit that it is given for."""
    load = re.fullmatch(
        r"(?i)(.*?\d\s*(?:kg|g|lbs?|t))( \w+)?\s*(?:/| per )\s*(d|day|h)\b(.*)",
        re.sub(r"(?i)\bppd\b", "lb/d", text[:100]),
    )
    if not load:
        return text
    if not flow > 0:
        raise InputError("a load needs a flow to be divided by; give one, or a concentration")
    return f"{convert(f'{load[1]}/{load[3]}', 'g/d') / flow:.15e} g{load[2] or ''}/m3{load[4]}"


def number(value: object, measure: str = "") -> float:
    """A finite number, from a number or from a quantity such as "10 MGD"."""
    if isinstance(value, str):
        value = convert(value, measure)
    if isinstance(value, bool) or not isinstance(value, Real):
        raise InputError(f"must be a number, not {value!r}")
    if not -_LARGEST < value < _LARGEST:  # type: ignore[operator]
        raise InputError(f"must be a finite number below {_LARGEST:g}, not {value}")
    return float(value)


def parameter(
    measure: str,
    meaning: str,
    default: Any = REQUIRED,
    source: str = "",
    *,
    above: float | None = None,
    least: float = 0,
    below: float | None = None,
    most: float = math.inf,
    whole: bool = False,
    start: float | None = None,
    basis: str = "",
) -> Any:
    """Declare a number of a unit or of kinetics.

    Args:
        measure: Its unit of measure, such as "m3/d".
        meaning: What it is, as the manual and the page show it.
        default: None makes it optional; it is required, if left out.
        source: Where the default comes from, or "assumed".
        above: A bound that it must exceed.
        least: The lowest that it may be.
        below: A bound that it must stay under.
        most: The highest that it may be.
        whole: Whether it is a count.
        start: A typical value, where the default is None and the unit works the value out. A
            specification, a sensitivity or a fit sets out from it.
        basis: What a concentration in g/m3 counts, such as "P"; a quantity may then name it.

    Returns:
        An attrs field.

    >>> depth = parameter("m", "side water depth", 4.0, "assumed", above=0)
    """
    low = ("at least", operator.ge, least) if above is None else ("above", operator.gt, above)
    high = ("at most", operator.le, most) if below is None else ("below", operator.lt, below)
    allowed = " and ".join(f"{word} {at:g}" for word, _, at in (low, high) if math.isfinite(at))

    def read(given: object) -> float:
        value = number(given, f"g {basis}/m3" if basis else measure)
        if not all(holds(value, at) for _, holds, at in (low, high)):
            # A few per cent is likely only of a share that is usually that small.
            small = isinstance(default, Real) and value / 100 >= float(default) / 5
            percent = not measure and 1 < value <= 100 * high[2] <= 100 and (value >= 5 or small)
            hint = f'; for a percentage write "{value:g} %"' if percent else ""
            raise InputError(f"must be {f'{allowed} {measure}'.strip()}, not {value:g}{hint}")
        if whole and not value.is_integer():
            raise InputError(f"must be a whole number, not {value:g}")
        return int(value) if whole else value

    # A bound that is excluded is kept at a little distance.
    inside = low[2] + 1e-9 * (above is not None), high[2] - 1e-9 * (below is not None)
    bounds = None if whole else inside
    about = Declaration(meaning, source, measure, allowed, bounds, start=start)
    return declared(about, default, read)


def choice(
    options: Collection[str], meaning: str, default: Any = REQUIRED, source: str = ""
) -> Any:
    """Declare a parameter that is one of a few words.

    Args:
        options: The words.
        meaning: What it is, as the manual and the page show it.
        default: One of them; the parameter is required, if left out.
        source: Where the default comes from, or "assumed".

    Returns:
        An attrs field.

    >>> mode = choice(("upflow", "downflow"), "the direction of flow", "upflow", "assumed")
    """

    def read(value: object) -> str:
        for option in options:
            if str(value).casefold() == option.casefold():
                return option
        raise unknown("choice", value, options)

    about = Declaration(meaning, source, allowed=", ".join(options), options=tuple(options))
    return declared(about, default, read)


def table(
    measure: str,
    meaning: str,
    default: Any = None,
    source: str = "",
    *,
    keys: Collection[str] = (),
    measures: Callable[[str], str] | None = None,
) -> Any:
    """Declare a table of numbers by name.

    Args:
        measure: Their unit of measure.
        meaning: What it is, as the manual and the page show it.
        default: A mapping, or None for an empty table.
        source: Where the default comes from, or "assumed".
        keys: The names allowed; any, if left out.
        measures: Gives each name's own unit of measure, where they differ.

    Returns:
        An attrs field.

    >>> removal = table("", "the share removed of each", keys=("cod", "tss"))
    """

    def read(given: object) -> dict[str, float]:
        if not isinstance(given, Mapping):
            raise InputError(f"must be a table such as {{ name = 1 }}, not {given!r}")
        values = {}
        for name, value in given.items():
            if keys and name not in keys:
                raise unknown("key", name, keys)
            own = measures(str(name)) if measures else measure
            with within(str(name)):
                values[str(name)] = number(value, own)
                if values[str(name)] < 0:
                    raise InputError(f"must be at least 0, not {value}")
        return values

    about = Declaration(meaning, source, measure, measures=measures, table=True)
    return declared(about, default, read, hash=False)


def text(meaning: str, default: Any = REQUIRED) -> Any:
    """Declare a piece of text."""

    def read(value: object) -> str:
        if not isinstance(value, str):
            raise InputError(f"must be text in quotes, not {value!r}")
        return value

    return declared(Declaration(meaning), default, read)


def names(meaning: str, default: Any = ()) -> Any:
    """Declare a list of names. One name may stand for a list of one."""

    def read(value: object) -> tuple[str, ...]:
        listed = [value] if isinstance(value, str) else value
        if not isinstance(listed, list | tuple) or not all(isinstance(n, str) for n in listed):
            raise InputError(f'must be a list of names such as ["a", "b.side"], not {value!r}')
        return tuple(listed)

    return declared(Declaration(meaning), default, read)


def model(family: type, meaning: str, default: Any, source: str = "") -> Any:
    """Declare a nested model, which users give as an object, a type's name, or a table with
    ``type``.

    Args:
        family: The base class of the models allowed.
        meaning: What it is, as the manual and the page show it.
        default: One such model.
        source: Where the default comes from, or "assumed".

    Returns:
        An attrs field.

    >>> kinetics = model(Kinetics, "what reacts in it", example("bsm1").units["tank1"].kinetics)
    """

    def read(value: object) -> object:
        if isinstance(value, family):
            return value
        keys = dict(value) if isinstance(value, Mapping) else {"type": value}
        if "type" not in keys:
            return updated(default, keys)
        return structure(family, keys)

    return declared(Declaration(meaning, source, family=family), default, read)


def redeclared(cls: type, name: str, default: Any, source: str) -> Any:
    """Declare an inherited parameter again, with another default.

    Args:
        cls: The class that has it.
        name: The parameter.
        default: The new default.
        source: Where the default comes from, or "assumed".

    Returns:
        An attrs field.

    >>> coldest = redeclared(Basis, "coldest", 8.0, "assumed")
    """
    field = attrs.fields_dict(cls)[name]
    about = attrs.evolve(field.metadata[Declaration], source=source)
    return attrs.field(default=default, converter=field.converter, metadata={Declaration: about})


def declarations(cls: type) -> Mapping[str, Declaration]:
    """The declaration of each parameter of a class."""
    return _declarations(cls)


@lru_cache(maxsize=256)
def _declarations(cls: type) -> Mapping[str, Declaration]:
    return {
        field.name: field.metadata.get(Declaration, Declaration(""))
        for field in attrs.fields(cls)
        if field.init
    }


def _unknown_key(key: object, known: Collection[str], holder: Any = None) -> InputError:
    """``holder``, a part or its class, may have a nested model that the key belongs to."""
    cls = holder if isinstance(holder, type) else type(holder)
    for field in attrs.fields(cls) if attrs.has(cls) else ():
        nested = type(field.default if holder is cls else getattr(holder, field.name))
        family = field.metadata.get(Declaration, Declaration("")).family
        for inner in declarations(nested) if family and attrs.has(nested) else ():
            if inner.casefold() == str(key).casefold():
                return InputError(
                    f"unknown key {key!r}; it is a key of its {field.name}, so write "
                    f"{field.name}.{inner}"
                )
    if (ours := _SYNONYMS.get(str(key).casefold().replace("-", "_"))) in known:
        return InputError(f"unknown key {key!r}; did you mean {ours!r}?")
    return unknown("key", key, known)


def spelt(
    keys: Mapping[Any, Any], known: Collection[str], cls: type | None = None
) -> dict[str, Any]:
    """A table with its keys spelt as they are known, whatever their letter case."""
    folded, found = {name.casefold(): name for name in known}, {}
    for key, value in keys.items():
        if (name := key if key in known else folded.get(str(key).casefold())) is None:
            raise _unknown_key(key, known, cls)
        if name in found:
            raise InputError(f"{name} is given twice, in two spellings; remove one")
        found[name] = value
    return found


def build(cls: type[T], keys: object) -> T:
    """Make an object from a table, naming any key that is mistyped or missing."""
    if not isinstance(keys, Mapping):
        raise InputError(f"must be a table of keys, not {keys!r}")
    known = declarations(cls)
    keys = spelt(keys, known, cls)
    for field in attrs.fields(cls):  # type: ignore[arg-type]
        if field.default is REQUIRED and field.name not in keys:
            about = known[field.name]
            measure = f", in {about.measure}" if about.measure else ""
            raise InputError(f"{field.name} is missing; give the {about.meaning}{measure}")
    return cls(**keys)


def structure(family: type[T], keys: object) -> T:
    """Make the member of a family that the table's ``type`` names."""
    if not isinstance(keys, Mapping):
        raise InputError(f"must be a table of keys, not {keys!r}")
    options = installed(family)
    rest = {key: value for key, value in keys.items() if str(key).casefold() != "type"}
    if len(rest) == len(keys):
        raise InputError(f"type is missing; choose from {', '.join(options)}")
    name = spelt({key: keys[key] for key in keys.keys() - rest.keys()}, ["type"])["type"]
    return build(
        pick("type", name.strip().casefold() if isinstance(name, str) else name, options), rest
    )


def unstructure(value: Any, usual: Any = None) -> Any:
    """The plain data that ``structure`` reads back. What is as ``usual`` is left out."""
    if isinstance(value, tuple):
        return [unstructure(item) for item in value]
    if not attrs.has(type(value)):
        return value
    keys = {"type": value.type} if hasattr(value, "type") else {}
    for field in attrs.fields(type(value)):
        held = getattr(value, field.name)
        default = field.default if keys.get("type") or usual is None else getattr(usual, field.name)
        if field.init and held != default:
            plain = unstructure(held, default)
            only_type = isinstance(plain, dict) and set(plain) == {"type"}
            keys[field.name] = plain["type"] if only_type else plain
    return keys


def updated(value: T, changes: Mapping[str, object]) -> T:
    """A copy with some keys changed. ``kinetics.mu_A`` reaches into a nested model or table."""
    known = declarations(type(value))
    keys: dict[str, Any] = {name: getattr(value, name) for name in known}
    for path, new in changes.items():
        key, _, inner = path.partition(".")
        if key not in known:
            raise _unknown_key(key, known, value)
        if not inner:
            keys[key] = new
        elif known[key].family:
            # The model may itself have just been named, so let its converter read it first.
            nested = getattr(type(value)(**keys), key)
            with within(key):
                keys[key] = updated(nested, {inner: new})
        else:
            keys[key] = {**(keys[key] if isinstance(keys[key], Mapping) else {}), inner: new}
    return type(value)(**keys)


def look_up(value: object, path: str) -> tuple[Any, Declaration]:
    """The value and the declaration of a key, as ``updated`` spells it."""
    known = declarations(type(value))
    key, _, inner = path.partition(".")
    if key not in known:
        raise _unknown_key(key, known, value)
    held, about = getattr(value, key), known[key]
    if inner and about.family:
        return look_up(held, inner)
    if inner and isinstance(held, Mapping):
        measure = about.measures(inner) if about.measures else about.measure
        return held.get(inner), attrs.evolve(about, measure=measure, bounds=(0, math.inf))
    if inner:
        raise InputError(f"{key} has no key {inner!r}")
    return held, about


def unused(value: Any) -> dict[str, str]:
    """The keys without effect in a part and in its nested models, each with the reason."""
    found = dict(value.unused()) if hasattr(value, "unused") else {}
    for key, about in declarations(type(value)).items():
        if about.family and key not in found and attrs.has(type(nested := getattr(value, key))):
            found |= {f"{key}.{inner}": why for inner, why in unused(nested).items()}
    return found


def is_usual(value: Any, path: str) -> bool:
    """Whether a key holds what it would if it had been left out."""
    key, _, inner = path.partition(".")
    held, default = getattr(value, key), attrs.fields_dict(type(value))[key].default
    if not inner:
        return bool(held == default)
    if isinstance(held, Mapping):
        return inner not in held or held[inner] == (default or {}).get(inner)
    if type(held) is type(default):  # a unit may have its own defaults for a model
        return bool(look_up(held, inner)[0] == look_up(default, inner)[0])
    return is_usual(held, inner)

"""One declaration for each parameter: its unit of measure, bounds, meaning and source.

Validation, plant files, ``flowsheet units`` and the reference all read that declaration.
"""

import math
import operator
import re
from collections.abc import Callable, Collection, Mapping
from numbers import Real
from typing import Any

import attrs

from flowsheet.building import structure, updated
from flowsheet.declaration import Declaration, declarations
from flowsheet.errors import InputError, unknown, within
from flowsheet.measures import convert

REQUIRED: Any = attrs.NOTHING
_LARGEST = 1e15  # beyond any plant, and far from overflow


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
    about = attrs.evolve(declarations(cls)[name], source=source)
    return attrs.field(default=default, converter=field.converter, metadata={Declaration: about})

"""Units and their models, made from tables of keys, changed by path, and written back as tables."""

import math
from collections.abc import Collection, Mapping
from typing import Any, TypeVar

import attrs

from flowsheet.declaration import Declaration, declarations
from flowsheet.errors import InputError, unknown, within
from flowsheet.plugins import installed, pick

T = TypeVar("T")
_SYNONYMS = {
    **dict.fromkeys(("nh3", "nh3_n", "nh4_n", "ammonia", "ammonium"), "nh4"),
    **dict.fromkeys(("bod", "cbod", "cbod5"), "bod5"),
    **{"tn": "tkn", "nitrate": "no3", "nitrite": "no2", "phosphorus": "tp", "phosphate": "po4"},
    **{"q": "flow", "ss": "tss", "so4": "sulfate", "alk": "alkalinity", "temp": "temperature"},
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
        if field.default is attrs.NOTHING and field.name not in keys:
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

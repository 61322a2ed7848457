"""Paths to parameters, such as ``basin.volume``, ``basin.kinetics.mu_A`` or ``tank*.kla``."""

from collections.abc import Mapping
from fnmatch import fnmatchcase
from typing import Any, TypeAlias

from flowsheet.building import look_up, updated
from flowsheet.declaration import Declaration, declarations
from flowsheet.errors import InputError, unknown, within
from flowsheet.problem import site
from flowsheet.unit import Unit

Parts: TypeAlias = Mapping[str, Any]
"""All that a path can start with, by name."""


def split(parts: Parts, path: str) -> tuple[list[str], str]:
    """The parts that a path names, and the key. A star matches every unit that has the key."""
    if not isinstance(path, str):
        raise InputError(f'{path!r} is not a path; write one such as "basin.volume"')
    name, _, key = path.partition(".")
    if path in site.KEYS and path not in parts:
        raise InputError(f"{path!r} names no unit; write *.{path} for every unit that has the key")
    if name not in parts and "*" not in name:
        raise unknown("unit", name, parts)
    if not key:
        raise InputError(f"{path!r} names no key; write it as {name}.KEY")
    if name in parts:
        return [name], key
    first = key.partition(".")[0]
    keys = {
        n: declarations(type(part))
        for n, part in parts.items()
        if isinstance(part, Unit) and fnmatchcase(n, name)
    }
    if not (having := [n for n in keys if first in keys[n]]):
        raise unknown(f"key of {name!r},", first, {k: 0 for about in keys.values() for k in about})
    return having, key


def expanded(parts: Parts, path: str) -> list[str]:
    """The same path with no star in it."""
    names, key = split(parts, path)
    return [f"{name}.{key}" for name in names]


def parameter_at(parts: Parts, path: str) -> tuple[Any, Declaration]:
    """The value and the declaration; with a star, those of the first unit."""
    names, key = split(parts, path)
    with within(path):
        value, about = look_up(parts[names[0]], key)
    return about.start if value is None else value, about


def by_part(parts: Parts, changes: Mapping[str, object]) -> dict[str, dict[str, Any]]:
    """The changes to each part, by key."""
    if not isinstance(changes, Mapping):
        raise InputError(f'give the changes by path, as {{"basin.volume": 5000}}, not {changes!r}')
    found: dict[str, dict[str, Any]] = {}
    for path, value in changes.items():
        names, key = split(parts, path)
        for name in names:
            found.setdefault(name, {})[key] = value
    return found


def changed(parts: Parts, changes: Mapping[str, object]) -> dict[str, Any]:
    """The parts, with the changes made."""
    made = dict(parts)
    for name, keys in by_part(parts, changes).items():
        with within(f"unit {name!r}" if isinstance(parts[name], Unit) else name):
            made[name] = updated(parts[name], keys)
    return made

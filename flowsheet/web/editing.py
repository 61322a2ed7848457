"""Changes to a plant file's text, which keep its comments. The plant need not be valid."""

import re
import tomllib
from collections.abc import Iterator, Mapping, MutableMapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import tomlkit

from flowsheet.errors import InputError, unknown
from flowsheet.files import plant_file
from flowsheet.plugins import installed, pick
from flowsheet.unit import Unit
from flowsheet.water import Liquid

Table = MutableMapping[str, Any]
EMPTY = f'format = {plant_file.FORMAT}\nname = "New plant"\n'
_PATHS = ("adjust", "result", "measure", "keep", "tears", "inlets")
"""The keys whose values start with a unit's name."""


def edited(text: str, action: str, **details: Any) -> str:
    plant_file.parse(text)
    document = tomlkit.parse(text)
    actions: Any = {
        "set": _set,
        "add": _add,
        "remove": _remove,
        "rename": _rename,
        "send": _send,
        "sample": _sample,
    }
    pick("action", action, actions)(document, **details)
    return tomlkit.dumps(document)


def tables_of(keys: Mapping[str, Any]) -> dict[str, Any]:
    """Each unit's, of those that are tables."""
    units = keys.get(spelling(keys, "units"))
    found = units.items() if isinstance(units, Mapping) else ()
    return {name: table for name, table in found if isinstance(table, Mapping)}


def spelling(table: Mapping[str, Any], key: str) -> str:
    """Keys may be in any letter case."""
    return key if key in table else next((k for k in table if k.lower() == key.lower()), key)


def kind_of(table: Mapping[str, Any]) -> Any:
    """The unit's class, or None if its type is not known."""
    return installed(Unit).get(str(table.get(spelling(table, "type"))).strip().casefold())


def inlets_of(table: Mapping[str, Any]) -> list[str]:
    """As ``NAME.port``."""
    given = table.get(spelling(table, "inlets"), [])
    listed = given if isinstance(given, list) else [given]
    return [str(name) if "." in str(name) else f"{name}.out" for name in listed]


def moved(text: str, old: Path, new: Path) -> str:
    """For a file in another folder, which must still find its records."""
    if old != new:
        with suppress(InputError):
            plant_file.parse(text)
            document = tomlkit.parse(text)
            for table in (t for t in tables_of(document).values() if "records" in t):
                plant_file.move_records(table, old, new)
            return tomlkit.dumps(document)
    return text


def typed(text: str, measure: str = "", table: bool = False) -> Any:
    """What a user has typed into a field. A bare number is in ``measure``, if one is given."""
    if not (text := text.strip()):
        return None
    try:
        value = tomllib.loads(f"v = {{{text.strip('{}')}}}" if table else f"v = {text}")["v"]
    except (ValueError, RecursionError):
        return f"{text} {measure}" if measure and re.fullmatch(r"[\d.,]+", text) else text
    return f"{text} {measure}" if measure and type(value) in (int, float) else value


def _unit(document: Table, name: str) -> Any:
    if name not in (tables := tables_of(document)):
        raise unknown("unit", name, tables)
    return tables[name]


def _set(document: Table, part: str, values: Mapping[str, Any], unit: bool = True) -> None:
    """``part`` is a unit, or else a table at the top, or "" for the top itself. None removes."""
    if unit:
        table = _unit(document, part)
    else:
        table = document.setdefault(spelling(document, part), tomlkit.table()) if part else document
    for path, value in values.items():
        key, _, inner = path.partition(".")
        key = spelling(table, key)
        if inner:  # a constant of a model, which may so far be given only by its name
            held = table.get(key, {})
            nested = dict(held) if isinstance(held, Mapping) else {"type": held}
            nested[spelling(nested, inner)] = value
            value = {name: one for name, one in nested.items() if one is not None} or None
        if value is None:
            table.pop(key, None)
        elif isinstance(value, dict):
            (line := tomlkit.inline_table()).update(value)
            table[key] = line
        else:
            table[key] = value


def _sample(document: Table, name: str, values: Mapping[str, Any]) -> None:
    """Lab values in place of all that an influent had, as old ones may contradict the new."""
    lab = {
        *Liquid.measures(),
        "vfa",
        "sulfate",
        "strength",
        "components",
        "records",
        *plant_file.READING,
    }
    old = {
        key: None for key in _unit(document, name) if key.lower() in lab - {"flow", "temperature"}
    }
    _set(document, name, old)
    _set(document, name, values)


def _require_free(document: Table, name: str) -> None:
    if not name or "." in name or not name.isprintable() or name == "accounts":
        raise InputError(f"{name!r} cannot name a unit; use printable text with no dot")
    if name in tables_of(document):
        raise InputError(f"there is a unit called {name!r} already; choose another name")


def _add(document: Table, type: str, name: str, stream: str = "") -> None:
    """Into a stream, whose target then takes the new unit's first outlet of that phase."""
    cls: Any = pick("type", type, installed(Unit))
    _require_free(document, name)
    if stream and cls.takes == "nothing":
        raise InputError(f"{type} takes no inlet; add it by itself, and then send its outlet on")
    ports = cls.ports if isinstance(cls.ports, Mapping) else {"out": None}
    for table in tables_of(document).values():
        if stream in (inlets := inlets_of(table)):
            onward = [f"{name}.{port}" for port in ports][:1]
            at = inlets.index(stream)
            _connect(table, [*inlets[:at], *onward, *inlets[at + 1 :]])
    (table := tomlkit.table())["type"] = type
    _connect(table, [stream] * bool(stream))
    units = document.setdefault(spelling(document, "units"), tomlkit.table(is_super_table=True))
    units[name] = dict(table) if isinstance(units, tomlkit.items.InlineTable) else table


def _remove(document: Table, name: str, port: str = "") -> None:
    """What fed it goes on to where that port went, or its first one."""
    fed = [inlet for inlet in inlets_of(_unit(document, name)) if _source(inlet) != name]
    ports = getattr(kind_of(_unit(document, name)), "ports", None)
    first = f"{name}.{port or (next(iter(ports), '') if isinstance(ports, Mapping) else 'out')}"
    del document[spelling(document, "units")][name]
    for own, table in tables_of(document).items():
        if any(_source(inlet) == name for inlet in inlets_of(table)):
            inlets = (s for old in inlets_of(table) for s in (fed if old == first else [old]))
            _connect(table, [inlet for inlet in inlets if _source(inlet) not in (name, own)])


def _send(document: Table, stream: str, target: str = "") -> None:
    """With no target, the outlet is left open."""
    if target and getattr(kind_of(_unit(document, target)), "takes", "") == "nothing":
        raise InputError(f"{target!r} takes no inlet; send the stream to the unit after it")
    for name, table in tables_of(document).items():
        inlets = [inlet for inlet in inlets_of(table) if inlet != stream or name == target]
        inlets += [stream] * (name == target and stream not in inlets)
        if inlets != inlets_of(table):
            _connect(table, inlets)


def _rename(document: Table, name: str, to: str) -> None:
    _unit(document, name)
    _require_free(document, to)

    def renamed(path: Any) -> Any:
        return to + path[len(name) :] if isinstance(path, str) and _source(path) == name else path

    for table in list(_nested(document)):
        for key, value in list(table.items()):
            new = list(map(renamed, value)) if isinstance(value, list) else renamed(value)
            if key.lower() in _PATHS and new != value:
                table[key] = new
            elif key.lower() in ("rules", "capital") and isinstance(value, MutableMapping):
                for old in [old for old in value if renamed(old) != old]:
                    value[renamed(old)] = value.pop(old)
    units = document[spelling(document, "units")]
    for old in list(units)[list(units).index(name) :]:  # in their order, which the diagram follows
        table = units.pop(old)
        units[renamed(old)] = table


def _nested(table: Any) -> Iterator[Table]:
    if isinstance(table, MutableMapping):
        yield table
    inner = (
        table.values() if isinstance(table, Mapping) else table if isinstance(table, list) else ()
    )
    for value in inner:
        yield from _nested(value)


def _source(stream: str) -> str:
    return stream.partition(".")[0]


def _connect(table: Table, inlets: list[str]) -> None:
    if inlets:
        table[spelling(table, "inlets")] = [inlet.removesuffix(".out") for inlet in inlets]
    else:
        table.pop(spelling(table, "inlets"), None)

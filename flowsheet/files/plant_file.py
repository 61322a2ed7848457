"""Plant files, in TOML."""

import os
import re
import tomllib
from collections.abc import Collection, Mapping, MutableMapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from flowsheet import disk
from flowsheet.accounts.factors import Accounts
from flowsheet.basis import Basis
from flowsheet.building import build, spelt, structure, unstructure
from flowsheet.controller import Controller
from flowsheet.declaration import declarations
from flowsheet.errors import InputError, within
from flowsheet.kinetics import Kinetics
from flowsheet.plant import Plant, problem_of
from flowsheet.plugins import installed, reading_a_file
from flowsheet.problem import site
from flowsheet.problem.problem import Source
from flowsheet.spec import Spec
from flowsheet.unit import Unit

FORMAT = 1
MOST_BYTES = 2_000_000
_KEYS = (
    "format",
    "name",
    "tears",
    "specs",
    "controllers",
    "accounts",
    "basis",
    "units",
    "kinetics",
    *site.KEYS,
)
_LISTS = {"specs": Spec, "controllers": Controller}
READING = ("columns", "dates", "decimal", "encoding", "sheet", "point", "effluent")
_THOUSANDS = re.compile(
    r"(?m)^\s*(\w*flow|volume|\w*area|cod|population)\s*=\s*([1-9]\d{0,2}\.\d\d0)\s*(?:#.*)?$"
)


def load(path: str | os.PathLike[str]) -> Plant:
    """Read a plant file.

    Args:
        path: The .toml file.

    Returns:
        The ``Plant``.

    >>> load("examples/plants/aerobic.toml").solve()
    """
    with within(str(path)):
        text, notes = _text(Path(path))
        keys = {"name": Path(path).stem} | parse(text)
        return from_plain(keys, text, Path(path).resolve().parent, notes)


def load_unit(path: Path) -> tuple[Unit, tuple[str, ...]]:
    """The first influent of a file that need not be a whole plant, and what was assumed in it."""
    with within(str(path)):
        text, read = _text(path)
        units, notes = _units(parse(text), path.parent)
        notes = (*read, *notes)
        first, *rest = [n for n, unit in units.items() if unit.takes == "nothing"] or list(units)
        if rest:
            notes += (f"the influent {first!r} is used, and not {', '.join(map(repr, rest))}",)
        return units[first], notes


def from_text(text: str) -> Plant:
    return from_plain(parse(text), text)


def read_toml(path: Path, keys: Collection[str]) -> dict[str, Any]:
    """Any file of ours in TOML, with the keys that it may have at its top."""
    return parse(_text(path)[0], keys)


def from_plain(
    keys: Mapping[str, Any], text: str = "", folder: Path = Path(), read: tuple[str, ...] = ()
) -> Plant:
    units, notes = _units(keys, folder)
    lists: dict[str, Any] = {}
    for key, cls in _LISTS.items():
        if not isinstance(keys.get(key, []), list):
            raise InputError(f"{key} must be a list; head each one with [[{key}]]")
        for number, table in enumerate(keys.get(key, []), start=1):
            with within(f"{key}, number {number}"):
                lists.setdefault(key, []).append(build(cls, table))
    with within("accounts"):
        accounts = build(Accounts, keys.get("accounts", {}))
    with within("basis"):
        basis = build(Basis, keys["basis"]) if "basis" in keys else None
    source = Source(text, folder, (*read, *notes)) if text else None
    return Plant(
        name=keys.get("name", "Plant"),
        units=units,
        tears=keys.get("tears"),
        accounts=accounts,
        basis=basis,
        source=source,
        **lists,
    )


def to_plain(plant: Plant) -> dict[str, Any]:
    keys: dict[str, Any] = {"format": FORMAT, "name": plant.name}
    if plant.tears is not None:
        keys["tears"] = list(plant.tears)
    keys |= {key: unstructure(getattr(plant, key)) for key in _LISTS if getattr(plant, key)}
    if accounts := unstructure(plant.accounts):
        keys["accounts"] = accounts
    if plant.basis:
        keys["basis"] = unstructure(plant.basis)
    for name, unit in plant.units.items():
        if type(unit) not in installed(Unit).values():
            raise InputError(
                f"unit {name!r}: {type(unit).__name__} could not be read back; "
                "give it a type of its own, and install it as a plug-in"
            )
    return {**keys, "units": {name: unstructure(unit) for name, unit in plant.units.items()}}


def to_text(plant: Plant, folder: Path) -> str:
    """The file for this folder. One that was loaded keeps its comments and its units of measure."""
    import tomlkit

    now, source = to_plain(plant), problem_of(plant).source
    if source:
        # The old text is kept only if, with the changes made in it, it reads back as this plant.
        with suppress(InputError, ValueError, KeyError):
            document: Any = tomlkit.parse(source.text)
            was = to_plain(from_plain({"name": ""} | parse(source.text), folder=source.folder))
            _edit(document, was, now, depth=0)
            for table in document["units"].values():
                if "records" in table and folder != source.folder:
                    move_records(table, source.folder, folder)
            if from_plain(parse(text := tomlkit.dumps(document)), folder=folder) == plant:
                return text
    _edit(document := tomlkit.document(), {}, now, depth=0)
    return tomlkit.dumps(document)


def move_records(table: MutableMapping[str, Any], old: Path, new: Path) -> None:
    """Let a unit find its records from another folder."""
    table["records"] = Path(os.path.relpath(old / str(table["records"]), new)).as_posix()


def _text(path: Path) -> tuple[str, tuple[str, ...]]:
    """And notes on how it was read."""
    text, code_page = disk.decode_any(disk.read_bytes(path, MOST_BYTES))
    notes = [f"{path.name} is not in UTF-8, and was read as {code_page}"] * bool(code_page)
    for key, given in _THOUSANDS.findall(text):
        notes.append(
            f"{key} = {given} was read as {float(given):g}; for thousands, write "
            f"{given.replace('.', '')}"
        )
    return text, tuple(notes)


def parse(text: str, known: Collection[str] = _KEYS) -> dict[str, Any]:
    try:
        keys = spelt(tomllib.loads(text), known)
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        raise InputError(
            f'not valid TOML: {error}; text and quantities go in straight quotes, as flow = "10'
            ' MGD", decimals take a point, and a name with accents or spaces goes in quotes too'
        ) from None
    version = keys.get("format", FORMAT)
    if str(version) != str(FORMAT):
        raise InputError(
            f"format = {version!r} cannot be read: this release reads format {FORMAT}; "
            "upgrade flowsheet, or correct the line"
        )
    return keys


def _units(keys: Mapping[str, Any], folder: Path) -> tuple[dict[str, Unit], tuple[str, ...]]:
    if not isinstance(keys.get("units"), dict) or not keys["units"]:
        raise InputError("there are no units; give each a table such as [units.basin]")
    units, notes, took = {}, [], False
    with within("kinetics"), reading_a_file():
        kinetics = _plant_kinetics(keys["kinetics"]) if "kinetics" in keys else None
    for name, table in keys["units"].items():
        with within(f"unit {name!r}"), reading_a_file():
            if isinstance(table, dict) and "records" in table:
                table, found = _with_records(table, folder)
                notes += [f"{name}: in its records, {note}" for note in found]
            if kinetics and (completed := _with_kinetics(table, kinetics)):
                table, took = completed, True
            units[name] = structure(Unit, table)
    if kinetics and not took:
        notes.append("kinetics has no effect, as no unit takes it from the top of the file")
    for key in keys.keys() & site.KEYS:
        own = {name for name, table in keys["units"].items() if key in map(str.casefold, table)}
        taking = [n for n in units if key in declarations(type(units[n])) and n not in own]
        units |= {name: units[name].replace({key: keys[key]}) for name in taking}
        if not taking:
            notes.append(f"{key} has no effect, as no unit takes it from the top of the file")
    return units, tuple(notes)


def _plant_kinetics(given: object) -> dict[str, Any]:
    """As a table. It is checked here, so that no unit is blamed for it."""
    keys = dict(given) if isinstance(given, Mapping) else {"type": given}
    structure(Kinetics, keys)
    return keys


def _with_kinetics(table: object, kinetics: Mapping[str, Any]) -> dict[str, Any] | None:
    """The table of a reactor that names no kinetics, with the plant's under any constants of its
    own. None for any other table."""
    if not isinstance(table, dict):
        return None
    keys = _folded(table)
    cls = installed(Unit).get(str(keys.get("type")).strip().casefold())
    about = declarations(cls).get("kinetics") if cls else None
    own = keys.get("kinetics", {})
    if not about or about.family is not Kinetics or not isinstance(own, dict):
        return None
    if "type" in _folded(own):
        return None
    shared = {key: value for key, value in kinetics.items() if key.casefold() not in _folded(own)}
    spelling = next((key for key in table if key.casefold() == "kinetics"), "kinetics")
    return table | {spelling: shared | own}


def _folded(table: Mapping[str, Any]) -> dict[str, Any]:
    return {key.casefold(): value for key, value in table.items()}


def _with_records(table: Mapping[str, Any], folder: Path) -> tuple[dict[str, Any], list[str]]:
    """The means of the records stand in for the keys that are not given."""
    from flowsheet.records.records import read_records

    options = {key: table[key] for key in ("records", *READING) if key in table}
    for key, value in options.items():
        several = (
            key in ("sheet", "point")
            and isinstance(value, list)
            and all(isinstance(v, str) for v in value)
        )
        if not (several or isinstance(value, dict if key == "columns" else str)):
            raise InputError(f"{key} must be {'a table' if key == 'columns' else 'text in quotes'}")
    path = folder / options.pop("records").replace("\\", "/")
    if path.exists() and not path.is_file():
        raise InputError(f"records: {path} is not a plain file; name one")
    records = read_records(path, **options)
    left_out = (
        [f"{len(records.impossible)} impossible values were left out"] if records.impossible else []
    )
    own = {key: value for key, value in table.items() if key not in ("records", *READING)}
    return records.influent | own, [*records.notes, *left_out]


def _edit(
    table: MutableMapping[str, Any], was: Mapping[str, Any], now: Mapping[str, Any], depth: int
) -> None:
    """Touch only what differs. Inside a unit, tables stay on one line."""
    import tomlkit

    for key in was.keys() - now.keys():
        table.pop(key, None)
    for key, value in now.items():
        old = was.get(key)
        if value == old and key in was:
            continue
        if not isinstance(value, dict):
            table[key] = int(value) if isinstance(value, float) and value.is_integer() else value
        elif (
            isinstance(old, dict)
            and old.get("type") == value.get("type")
            and isinstance(table.get(key), MutableMapping)
        ):
            _edit(table[key], old, value, depth + 1)
        else:
            fresh = (
                tomlkit.inline_table()
                if depth >= 2
                else tomlkit.table(key == "units" and not depth)
            )
            _edit(fresh, {}, value, depth + 1)
            table[key] = fresh

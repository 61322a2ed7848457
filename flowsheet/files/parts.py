"""The parts that trains are composed of: a few units each, with loose ends."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import attrs

from flowsheet.basis import LIMITABLE, by_path, yes_or_no
from flowsheet.building import build, structure
from flowsheet.declaration import Declaration
from flowsheet.errors import InputError, unknown, within
from flowsheet.files.plant_file import read_toml
from flowsheet.parameters import choice, declared, names, text
from flowsheet.plugins import parts_files, reading_a_file
from flowsheet.unit import Unit

WATER_LINE = ("pretreatment", "primary", "anaerobic", "recovery", "secondary", "tertiary")
STAGES = (*WATER_LINE, "sludge", "gas")
WATER, SLUDGE, GAS = "@water", "@sludge", "@gas"
"""The inlets that the train fills in."""
SOURCE, OUTFALL = "sewage", "river"
FLOW = 10_000.0
"""m3/d, for which a part's sizes are given."""


def _units(given: object) -> dict[str, Unit]:
    if not isinstance(given, Mapping) or not given:
        raise InputError('give each as units.NAME = { type = "...", inlets = ["@water"], ... }')
    units = {}
    for name, table in given.items():
        if name in (SOURCE, OUTFALL):
            raise InputError(f"every train has a unit named {name!r}; rename this one")
        with within(name), reading_a_file():
            units[name] = table if isinstance(table, Unit) else structure(Unit, table)
    return units


def _limits(given: object) -> tuple[str, ...]:
    if not isinstance(given, list | tuple):
        raise InputError(f'must be a list of lab values such as ["tp"], not {given!r}')
    for key in given:
        if key not in (known := [*LIMITABLE, "ph"]):
            raise unknown("lab value", key, known)
    return tuple(given)


def _limits_by_unit(given: object) -> dict[str, tuple[str, ...]]:
    if not isinstance(given, Mapping):
        raise InputError(f'must be a table such as {{ iron = ["tp"] }}, not {given!r}')
    return {name: _limits(keys) for name, keys in given.items()}


@attrs.frozen(kw_only=True, eq=False)
class Part:
    name: str = text("name of the part")
    stage: str = choice(STAGES, f"place in the train: {', '.join(STAGES)}")
    units: dict[str, Unit] = declared(Declaration("units of the part"), attrs.NOTHING, _units)
    water: str = text("stream that goes on to the next part", "")
    sludge: tuple[str, ...] = names("streams that go to the sludge line")
    gas: tuple[str, ...] = names("streams that go to the gas line")
    returns: tuple[str, ...] = names("streams that go back to the head of the works")
    needs: tuple[str, ...] = names('parts or stages that the train must have, as "a or b"')
    not_with: tuple[str, ...] = names("parts or stages that it must not have")
    anaerobic: bool = declared(Declaration("it treats the water without air"), False, yes_or_no)
    for_limits: tuple[str, ...] = declared(
        Declaration("try it only if one is limited"), (), _limits
    )
    only_for: dict[str, tuple[str, ...]] = declared(
        Declaration("the same, by unit"), {}, _limits_by_unit
    )
    mends: tuple[str, ...] = declared(Declaration("add it only where these fail"), (), _limits)
    rules: dict[str, Any] = declared(Declaration("limits in place of the usual"), {}, by_path)

    def __attrs_post_init__(self) -> None:
        inlets = [inlet for unit in self.units.values() for inlet in unit.inlets]
        fed = WATER if self.stage in WATER_LINE else f"@{self.stage}"
        if inlets.count(fed) != 1:
            raise InputError(f'one of its units must have "{fed}" among its inlets, and only one')
        if (self.stage in WATER_LINE) != bool(self.water):
            remedy = "name the stream that goes on" if fed == WATER else "list it in returns"
            raise InputError(f"water is for each part of the water line, and no other; {remedy}")
        taken = [*inlets, *self.sludge, *self.gas, *self.returns, *[self.water] * bool(self.water)]
        taken = [n if "." in n or n[:1] == "@" else f"{n}.out" for n in taken]
        outlets = [f"{name}.{port}" for name, unit in self.units.items() for port in unit.ports]
        for stream in taken:
            if stream not in (*outlets, fed, *[SLUDGE] * (fed == WATER)):
                raise unknown("stream", stream.removesuffix(".out"), outlets)
        for stream in outlets:
            if taken.count(stream) != 1:
                raise InputError(
                    f"the outlet {stream!r} must go to one place: the inlets of a unit, or water, "
                    "sludge, gas or returns"
                )
        for name in self.only_for.keys() | {path.partition(".")[0] for path in self.rules}:
            if name not in self.units:
                raise unknown("unit", name, self.units)

    @property
    def words(self) -> tuple[str, str]:
        """What ``needs`` and ``not_with`` may call it."""
        return self.name, self.stage

    def takes(self, inlet: str) -> bool:
        return any(inlet in unit.inlets for unit in self.units.values())


def library(own: Iterable[str | os.PathLike[str]] = ()) -> dict[str, Part]:
    """The plug-ins' parts and the user's. A part replaces an earlier one of its name."""
    found, files = dict[str, Part](), {}
    for path in (*parts_files(), *map(Path, own)):
        with within(str(path)):
            tables = read_toml(path, ("parts", "format")).get("parts")
            if not isinstance(tables, dict) or not tables:
                raise InputError("there are no parts; give each a table such as [parts.wetland]")
            for name, table in tables.items():
                with within(f"part {name!r}"):
                    if not name.replace("_", "").isalnum() or (
                        name in STAGES and name != "primary"
                    ):
                        raise InputError("name it with letters, digits and _, and not as a stage")
                    if not isinstance(table, dict) or "name" in table:
                        raise InputError("give it as a table with no name, as [parts.wetland]")
                    found[name], files[name] = build(Part, {"name": name, **table}), path
    known = [*found, *STAGES]
    for name, part in found.items():
        for word in (*part.not_with, *(w for need in part.needs for w in need.split(" or "))):
            if word not in known:
                with within(f"{files[name]}: part {name!r}"):
                    raise unknown("part or stage", word, known)
    return found

"""Several layouts, designed for the same job."""

from collections.abc import Iterable, Mapping
from typing import Any

import attrs

from flowsheet.basis import Basis
from flowsheet.errors import InputError, SolveError, unknown, within
from flowsheet.plant import Plant, problem_of
from flowsheet.problem import paths
from flowsheet.records.records import Records
from flowsheet.sizing.brief import Brief, on_sewage
from flowsheet.sizing.designer import design
from flowsheet.sizing.record import Design
from flowsheet.unit import Unit

__all__ = ["alike", "design", "designed", "keeping", "main_influent", "own_basis", "remarks"]


def alike(
    plants: Mapping[str, Plant], basis: Basis, influent: Unit | Records | None
) -> tuple[dict[str, Plant], list[str]]:
    """The layouts on one sewage, with one permit and one basis, and notes on where those are from.
    Each keeps the sizes and the rules that its own basis keeps."""
    if not isinstance(basis, Basis):
        raise InputError(f"design takes a Basis(...), not {basis!r}; Basis() assumes it all")
    for name in (path.partition(".")[0] for path in (*basis.keep, *(basis.rules or ()))):
        if "*" not in name and not any(name in plant.units for plant in plants.values()):
            raise unknown("unit", name, {n: 0 for plant in plants.values() for n in plant.units})
    leader, first = next(iter(plants.items()))
    with within(leader):
        lead, shared, notes = on_sewage(first, own_basis(first, basis), influent)
        outfall = _outfalls(Brief.of(lead, shared).plant)[0][1]
    unlike = any(main_influent(plant) != main_influent(first) for plant in plants.values())
    if unlike and influent is None and not basis.population:
        notes.append(f"the layouts have different influents, so that of {leader} is used for all")
    permits = [unit.permit() for plant in plants.values() for _, unit in _outfalls(plant)]
    if not basis.permit and any(permit != permits[0] for permit in permits):
        notes.append(f"the layouts have different permits, so that of {leader} is used for all")
    conditions = {
        key: getattr(shared, key) for key in ("coldest", "warmest", "peak_load", "peak_flow")
    }
    common = attrs.evolve(
        basis, permit="", limits=None, removals=None, population=None, per_head=None, **conditions
    )
    found = {}
    for name, plant in plants.items():
        with within(name):
            own = own_basis(plant, common)
            plant = on_sewage(plant, own, main_influent(lead))[0]
            ends = {n: attrs.evolve(outfall, inlets=unit.inlets) for n, unit in _outfalls(plant)}
            found[name] = attrs.evolve(plant, units={**plant.units, **ends}, basis=own)
    return found, notes


def designed(plants: Mapping[str, Plant]) -> tuple[dict[str, Design], dict[str, str]]:
    """Those that meet the permit, and why each of the others does not."""
    designs, refusals = {}, {}
    for name, plant in plants.items():
        try:
            designs[name] = design(plant)
        except SolveError as error:
            refusals[name] = str(error).splitlines()[0]
        except InputError:
            with within(name):
                raise
    if not designs:
        reasons = "".join(f"\n  {name}: {why}" for name, why in refusals.items())
        raise SolveError(f"no layout can meet the permit.{reasons}")
    return designs, refusals


def remarks(designs: Mapping[str, Design]) -> list[str]:
    """What all the records say, once; then each one's own. Those of the mean case are its
    result's, and are shown with that."""
    told = {
        name: [line for line in found.warnings if line not in found.result.warnings]
        for name, found in designs.items()
    }
    common = [
        line for line in next(iter(told.values())) if all(line in its for its in told.values())
    ]
    return common + [
        f"{n}: {line}" for n, its in told.items() for line in its if line not in common
    ]


def keeping(plant: Plant, changed: Iterable[str]) -> Plant:
    """With these parameters kept, so that the design does not overwrite what a user has set."""
    basis, parts = plant.basis or Basis(), problem_of(plant).parts
    keep = [
        path
        for given in changed
        for path in paths.expanded(parts, given)
        if getattr(parts[path.partition(".")[0]], "inlets", None) and path.count(".") == 1
        if paths.parameter_at(parts, path)[1].bounds and plant[path] is not None
    ]
    return attrs.evolve(
        plant, basis=attrs.evolve(basis, keep=tuple(dict.fromkeys((*basis.keep, *keep))))
    )


def own_basis(plant: Plant, basis: Basis) -> Basis:
    """With the sizes to keep and the rules that are of this plant's units."""

    def its(path: str) -> bool:
        name = path.partition(".")[0]
        return "*" in name or name in plant.units

    own = plant.basis or Basis()
    keep = tuple(dict.fromkeys((*own.keep, *filter(its, basis.keep))))
    rules = (own.rules or {}) | {path: at for path, at in (basis.rules or {}).items() if its(path)}
    return attrs.evolve(basis, keep=keep, rules=rules or None)


def main_influent(plant: Plant) -> Unit:
    return plant.units[problem_of(plant).network.main_source]


def _outfalls(plant: Plant) -> list[tuple[str, Any]]:
    return [(name, unit) for name, unit in plant.units.items() if unit.permit()]

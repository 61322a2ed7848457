"""The job: a layout put on its sewage and its permit, and the cases that it must pass."""

import math
from collections.abc import Collection, Iterator, Mapping
from fnmatch import fnmatchcase
from functools import cached_property
from typing import Any

import attrs
import numpy as np

from flowsheet.basis import LIMITABLE, PER_HEAD, PHOSPHORUS_PER_HEAD, Basis
from flowsheet.building import build
from flowsheet.declaration import declarations
from flowsheet.errors import InputError, unknown, within
from flowsheet.plant import Plant, problem_of
from flowsheet.records.records import Records
from flowsheet.unit import Unit
from flowsheet.water import Liquid

MEAN, COLD, WARM = "mean", "cold at peak load", "warm at peak load"
BUILT = ("m3", "m2")
"""The measures of what is made of concrete, as against how it is run."""
_FROM_THE_TAP = (
    *("alkalinity", "no3", "no2", "sulfate"),
    *("S_ALK", "S_IC", "S_NO", "S_NO2", "S_SO4", "S_MG", "S_N2", "S_O"),
)
_DESIGN_PERCENTILE = 85  # of the daily loads (DWA-A 131)
_FEWEST_DAYS = 10


@attrs.frozen(slots=False, eq=False)
class Brief:
    plant: Plant
    """On the mean influent, with the limits at its outfalls, and the rest of the basis as given."""
    basis: Any
    """The ``Basis``, with what was left out filled in."""
    notes: tuple[str, ...]

    @classmethod
    def of(
        cls, plant: Plant, basis: Basis | None = None, influent: Unit | Records | None = None
    ) -> "Brief":
        plant, basis, notes = on_sewage(plant, basis, influent)
        network = problem_of(plant).network
        sewage = network.source_stream(name := network.main_source)
        if not (sewage.flow > 0 and sewage.cod > 0):
            raise InputError(f"unit {name!r} has no flow or no COD to design for; give it both")
        people = round(float(sewage.flow * sewage.bod5) / PER_HEAD["bod5"]) or 1
        plant = _permitted(plant, basis, people, notes)
        # The outfalls now hold the permit.
        lasting = attrs.evolve(basis, permit="", limits=None, removals=None)
        return cls(
            attrs.evolve(plant, basis=lasting),
            _completed(basis, sewage, people, notes),
            tuple(notes),
        )

    @cached_property
    def source(self) -> str:
        return problem_of(self.plant).network.main_source

    @cached_property
    def cases(self) -> dict[str, dict[str, Any]]:
        """The changes that make each from the mean. One that is the same as another is left out."""
        unit, name = self.plant.units[self.source], self.source
        load = {f"{name}.{key}": value for key, value in _stronger(unit, self.basis.peak_load)}
        mean = problem_of(self.plant).network.source_stream(name).temperature
        cold, warm = (
            load | ({f"{name}.temperature": degrees} if degrees != mean else {})
            for degrees in (self.basis.coldest, self.basis.warmest or mean)
        )
        return {COLD: cold, **({WARM: warm} if warm and warm != cold else {}), MEAN: {}}


def on_sewage(
    plant: Plant, basis: Basis | None, influent: Unit | Records | None
) -> tuple[Plant, Basis, list[str]]:
    """The layout on the sewage that an influent, records or a population gives; the basis with
    what the records tell; and notes on that."""
    name = problem_of(plant).network.main_source
    if not isinstance(basis, Basis | None):
        raise InputError(f"the basis must be a Basis(...), not a {type(basis).__name__}")
    basis, source, notes = basis or plant.basis or Basis(), plant.units[name], list[str]()
    if basis.population and influent is not None:
        raise InputError("a population and an influent both give the sewage; keep one")
    if isinstance(influent, Records):
        basis = _from_records(basis, influent, notes)
        influent = build(type(source), influent.influent)
    elif basis.population:
        phosphorus = problem_of(plant).network.components.has_phosphorus
        influent = source.sampled(_of_people(basis, phosphorus))
    if influent is not None:
        plant = _on(plant, name, influent, basis)
    return plant, attrs.evolve(basis, population=None, per_head=None), notes


def kept(plant: Plant, basis: Basis, path: str) -> bool:
    name, _, key = path.partition(".")
    about = declarations(type(plant.units[name])).get(key)
    if basis.built and about and about.measure in BUILT:
        return True
    return any(matches(pattern, name, key) for pattern in basis.keep)


def matches(pattern: str, name: str, key: str) -> bool:
    units, _, keys = pattern.partition(".")
    return (units == name or ("*" in units and fnmatchcase(name, units))) and keys in ("", key)


def _numbers(plant: Plant) -> Iterator[tuple[str, str, Any]]:
    for name, unit in plant.units.items():
        for key, about in declarations(type(unit)).items():
            if about.bounds and unit.inlets:
                yield name, key, getattr(unit, key)


def _on(plant: Plant, name: str, influent: Unit, basis: Basis) -> Plant:
    """The layout on another sewage, with all but what is kept scaled to its flow."""
    if not isinstance(influent, Unit) or influent.takes != "nothing":
        raise InputError(
            f"the influent must be a source, such as Influent(...), or lab records, not a "
            f"{type(influent).__name__}"
        )
    old = problem_of(plant).network.source_stream(name).flow
    swapped = attrs.evolve(plant, units={**plant.units, name: influent})
    new = problem_of(swapped).network.source_stream(name).flow
    if not (old > 0 and new > 0) or new == old:
        return swapped
    built = {
        f"{unit}.{key}": value
        for unit, key, value in _numbers(plant)
        if value is not None and kept(plant, basis, f"{unit}.{key}")
    }
    scaled = plant.resized(new / old)
    units = problem_of(scaled).set(built).network.units
    return attrs.evolve(scaled, units={**units, name: influent})


def require_kept(plant: Plant, basis: Basis, designed: Mapping[str, object]) -> None:
    """Refuse a pattern that keeps nothing. "*.area" may, as it speaks of any layout."""
    known = [(name, key) for name, key, _ in _numbers(plant)]
    for pattern in basis.keep:
        if "*" not in pattern and not any(matches(pattern, *path) for path in known):
            with within("keep"):
                raise unknown("size", pattern, designed)


def _of_people(basis: Basis, phosphorus: bool) -> dict[str, float]:
    """Loads that are not given keep their usual proportion to the BOD5 or the COD that is."""
    given = basis.per_head or {}
    lead = next((name for name in ("bod5", "cod") if name in given), None)
    ratio = given[lead] / PER_HEAD[lead] if lead else 1
    flow = given.get("flow", PER_HEAD["flow"])
    usual = PER_HEAD | ({"tp": PHOSPHORUS_PER_HEAD} if phosphorus else {})
    loads = {name: ratio * load for name, load in usual.items()} | given
    sample = {name: load / flow for name, load in loads.items()}
    return sample | {"flow": flow * (basis.population or 0)}


def _from_records(basis: Basis, records: Records, notes: list[str]) -> Basis:
    """The peaks and the coldest month, where the basis leaves them open."""
    table, found = records.table, {}
    strength = next((name for name in ("cod", "bod5") if name in table), None)
    if "flow" in table and strength:
        loads = _by(table, table["flow"] * table[strength], "D")
        if len(loads) >= _FEWEST_DAYS:
            factor = max(np.percentile(loads, _DESIGN_PERCENTILE) / loads.mean(), 1)
            found["peak_load"] = factor, f"the {_DESIGN_PERCENTILE}th percentile of the daily loads"
    if "temperature" in table and len(months := _by(table, table["temperature"], "M")):
        coldest = months.min() if "date" in table else np.percentile(months, 5)
        how = f"the coldest of {len(months)} months" if "date" in table else "their 5th percentile"
        found["coldest"] = min(coldest, records.means["temperature"]), how
        warmest = months.max() if "date" in table else np.percentile(months, 95)
        how = how.replace("coldest", "warmest").replace("5th", "95th")
        found["warmest"] = max(warmest, records.means["temperature"]), how
    if "flow" in table and len(flows := table["flow"].dropna()) >= _FEWEST_DAYS and flows.any():
        factor, how = np.percentile(flows, 99) / flows.mean(), "the 99th percentile of the flow"
        # With under four samples in a day, the records cannot show its peak.
        if len(_by(table, table["flow"], "D")) > len(flows) / 4:
            people = records.means["flow"] / PER_HEAD["flow"]
            factor, how = max(factor, _harmon(people)), f"the greater of {how} and Harmon's factor"
        found["peak_flow"] = max(factor, 1), how
    changes: dict[str, Any] = {}
    for key, (value, how) in found.items():
        if getattr(basis, key) is None:
            changes[key] = float(f"{value:.3g}")
            notes.append(f"{key} is {value:.3g}, from the records: {how}")
    with within("from the records"):
        return attrs.evolve(basis, **changes)


def _by(table: Any, values: Any, period: str) -> Any:
    """The means by day or by month; or the rows themselves, where they have no dates."""
    if "date" in table:
        values = values.groupby(table["date"].dt.to_period(period)).mean()
    elif "time" in table and period == "D":
        values = values.groupby(table["time"] // 1).mean()
    return values.dropna()


def _harmon(people: float) -> float:
    root = math.sqrt(people / 1e3)
    return (18 + root) / (4 + root)


def _completed(basis: Basis, sewage: Liquid, people: float, notes: list[str]) -> Basis:
    mean = float(sewage.temperature)
    if basis.coldest is not None and basis.coldest > mean + 0.05:
        raise InputError(
            f"coldest ({basis.coldest:g} °C) is above the influent's mean of {mean:.3g} °C; lower "
            "it, or give the influent's temperature"
        )
    if basis.warmest is not None and basis.warmest < mean - 0.05:
        raise InputError(
            f"warmest ({basis.warmest:g} °C) is below the influent's mean of {mean:.3g} °C; "
            "raise it"
        )
    assumed = {
        "coldest": (mean, "the influent's own temperature"),
        "warmest": (mean, "the influent's own, so summer's air and effluent are not checked"),
        "peak_load": (1.0, "so the influent is taken as the design load"),
        "peak_flow": (round(_harmon(people), 2), f"by Harmon's formula for {people:,.0f} p.e."),
    }
    changes: dict[str, Any] = {}
    for key, (value, how) in assumed.items():
        if getattr(basis, key) is None:
            changes[key] = value
            measure = " °C" * (key in ("coldest", "warmest"))
            notes.append(f"{key} was not given, and is {value:.3g}{measure}, {how}")
    return attrs.evolve(basis, **changes)


def _permitted(plant: Plant, basis: Basis, people: float, notes: list[str]) -> Plant:
    outfalls = [name for name, unit in plant.units.items() if unit.permit()]
    if not outfalls:
        raise InputError("there is no outfall to design for; end the water line in a discharge")
    units, modelled = dict(plant.units), Liquid.measures(problem_of(plant).network.components)
    for name in outfalls:
        with within("permit"):
            units[name] = _outfall(units[name], basis, people, modelled)
            if basis.removals:
                removals = (getattr(units[name], "removals", None) or {}) | basis.removals
                units[name] = units[name].replace({"removals": removals})
        given = getattr(plant.units[name], "limits", None) or {}
        if lost := [key for key in given if key not in units[name].permit()]:
            notes.append(
                f"{name}: the permit has no limit on {', '.join(lost)}, so the plant's own was "
                "dropped; give it as a further limit to keep it"
            )
    return plant if units == plant.units else attrs.evolve(plant, units=units)


def _outfall(unit: Unit, basis: Basis, people: float, modelled: Collection[str]) -> Unit:
    """A named permit's limits are written out for the mean load, so that a peak does not put the
    plant in a stricter class."""
    own = dict(getattr(unit, "limits", None) or {})
    if basis.permit:
        unit, own = unit.replace({"standard": basis.permit, "limits": None, "removals": None}), {}
    if not getattr(unit, "standard", None):
        return unit.replace({"limits": own | basis.limits}) if basis.limits else unit

    def written(unit: Unit) -> dict[str, float]:
        permit = unit.replace({"limits": None}).permit()
        return {
            key: high for key, (_, high) in permit.items() if key in LIMITABLE and key in modelled
        }

    own = dict(own.items() - written(unit).items())
    unit = unit.replace({"population": None if "population" in unit.unused() else people})
    return unit.replace({"limits": written(unit) | own | (basis.limits or {})})


def _stronger(source: Unit, factor: float) -> Iterator[tuple[str, Any]]:
    """More load in the same flow. What came with the tap water stays."""
    for key, about in declarations(type(source)).items() if factor != 1 else ():
        value = getattr(source, key)
        if about.measure != "g/m3" or value is None or key in _FROM_THE_TAP:
            continue
        if isinstance(value, Mapping):
            yield key, {n: at * (1 if n in _FROM_THE_TAP else factor) for n, at in value.items()}
        else:
            yield key, factor * value

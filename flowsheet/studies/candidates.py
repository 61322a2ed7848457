"""Designs some trains that are much alike, each from the last, as one task of ``choose``."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeAlias

import attrs
import numpy as np

from flowsheet.accounts.permits import Limit
from flowsheet.basis import Basis
from flowsheet.errors import InputError, SolveError
from flowsheet.files.parts import OUTFALL, Part
from flowsheet.files.plant_file import to_text
from flowsheet.plant import Plant, problem_of
from flowsheet.problem import paths
from flowsheet.result import Result
from flowsheet.sizing.brief import Brief
from flowsheet.sizing.designer import OutOfReach, designed
from flowsheet.sizing.record import Design
from flowsheet.sizing.sizer import Draft
from flowsheet.solver.shelf import keep_compiled
from flowsheet.studies import designing
from flowsheet.studies.remarks import FAILURES, reason, serious
from flowsheet.studies.trains import Train, bypassed
from flowsheet.studies.verdict import LABELS
from flowsheet.unit import Unit

Row: TypeAlias = dict[str, Any]
"""All that is known of a train, as JSON can hold it."""
FIGURES = {
    "annual_cost": "a year",
    "capital": "",
    "ghg": "kg CO2e/d",
    "energy": "kWh/d",
    "land": "m2",
    "sludge": "kg/d",
}
_HOPELESS = 1.1  # times a limit; no sludge line or degasser brings an effluent down by that much


@attrs.frozen(eq=False)
class _Trial:
    given: Train
    train: Train
    """With any part that was added to mend it."""
    row: Row
    design: Design | None = None
    broken: Mapping[str, float] = attrs.field(factory=dict)
    """Each lab value that breaks its limit, over that limit."""

    @property
    def worst(self) -> float:
        return max(self.broken.values(), default=0)


@attrs.frozen
class Designer:
    site: Plant
    """The sewage, the river with its permit, the accounts and the basis."""
    limited: tuple[str, ...]
    changes: Mapping[str, object]
    remedies: tuple[Part, ...]

    @keep_compiled()
    def __call__(self, trains: Sequence[Train]) -> list[Row]:
        trials: list[_Trial] = []
        for train in trains:
            line = [trial for trial in trials if trial.given.water_line == train.water_line]
            if line and _differs_only_in_gas(train, line[-1].given):
                trials.append(self._with_other_gas(train, line[-1]))
            elif line and line[0].worst > _HOPELESS:
                trials.append(_Trial(train, train, _row(train, line[0].row["reason"])))
            else:
                met = (trial for trial in reversed(trials) if trial.row["meets_permit"])
                trials.append(self._mended(train, next(met, None)))
        return [trial.row for trial in trials]

    def layout(self, train: Train) -> Plant:
        plant = train.plant(self.site, self.limited)
        basis = designing.own_basis(plant, self.site.basis or Basis())
        # With a star, a rule that this train's unit lacks is no error. The last to match holds.
        given = {path.replace(".", "*.", 1): limit for path, limit in (basis.rules or {}).items()}
        basis = attrs.evolve(basis, rules=(train.rules | given) or None)
        own = {path: value for path, value in self.changes.items() if names(plant, path)}
        return designing.keeping(attrs.evolve(plant, basis=basis).replace(own), own)

    def _mended(self, train: Train, like: _Trial | None) -> _Trial:
        """As it is, or else with a part that mends the limits that it breaks."""
        trial = self._tried(train, train, like)
        for part in self.remedies if trial.broken else ():
            if trial.broken.keys() <= {*part.mends} and train.plus(part).is_sound:
                again = self._tried(train, train.plus(part), like)
                if again.row["meets_permit"]:
                    return again
        return trial

    def _tried(self, given: Train, train: Train, like: _Trial | None) -> _Trial:
        near = like.design if like else None
        try:
            layout = _sized_as(self.layout(train), near.plant) if near else self.layout(train)
            found = designed(Brief.of(layout), near, screen=True)
            return _Trial(given, train, _described(train, found.result, found.warnings), found)
        except OutOfReach as error:
            return _refused(given, error.limits, "and nothing in this train lowers it")
        except FAILURES as error:
            if isinstance(error, SolveError) and error.partial:
                cases = error.partial.cases
                return _refused(given, [one for _, one in Draft(layout, cases).limits], "at best")
            if like:  # another train's sizes may have misled it
                return self._tried(given, train, None)
            return _Trial(given, train, failed(train, reason(error).splitlines()[0]))

    def _with_other_gas(self, given: Train, like: _Trial) -> _Trial:
        """Nothing comes back from the gas line, so the design stands."""
        train, found = Train((*like.train.parts[:-1], given.parts[-1])), like.design
        if not found:
            row = _row(given, like.row["reason"]) | {"solved": like.row["solved"]}
            return attrs.evolve(like, given=given, train=given, row=row)
        try:
            result = _sized_as(self.layout(train), found.plant).solve(start=found.result)
        except FAILURES as error:
            return _Trial(given, train, failed(train, reason(error).splitlines()[0]))
        old, new = (
            tuple(f"{n}{mark}" for n in t.parts[-1].units for mark in ":,")
            for t in (like.train, train)
        )
        warnings = [line for line in like.row["warnings"] if not line.startswith(old)]
        warnings += [line for line in serious(result) if line.startswith(new)]
        return _Trial(given, train, _described(train, result, warnings), found)


def names(plant: Plant, path: str) -> bool:
    """Whether a path is of a unit that this plant has, with that key."""
    with suppress(InputError):
        parts = problem_of(plant).parts
        return bool(paths.parameter_at(parts, path))
    return False


def failed(train: Train, why: str) -> Row:
    return _row(train, f"no design was found: {why}") | {"solved": False}


def _differs_only_in_gas(train: Train, other: Train) -> bool:
    """And in a gas line that has no sizes of its own."""
    gas = train.parts[-1]
    plain = all(type(unit).rules is Unit.rules for unit in gas.units.values())
    return gas.stage == "gas" and plain and not gas.returns and train.parts[:-1] == other.parts[:-1]


def _sized_as(layout: Plant, designed: Plant) -> Plant:
    """With each unit that another variant has too as it was designed there."""
    units = {
        name: attrs.evolve(designed.units[name], inlets=unit.inlets)
        if type(designed.units.get(name)) is type(unit) and type(unit).rules is not Unit.rules
        else unit
        for name, unit in layout.units.items()
    }
    return attrs.evolve(layout, units=units)


def _row(train: Train, why: str) -> Row:
    return {
        "name": train.name,
        "water_line": train.water_line,
        "anaerobic": train.anaerobic,
        "meets_permit": not why,
        **dict.fromkeys(FIGURES),
        "effluent": {},
        "reason": why,
        "warnings": [],
        "solved": True,
    }


def _described(train: Train, result: Result, warnings: Sequence[str]) -> Row:
    effluent, energy, cost = result.operations[OUTFALL].feed, result.energy, result.cost
    return _row(train, "") | {
        "annual_cost": cost.annual,
        "capital": cost.capital,
        "ghg": result.ghg.total,
        "energy": energy.electricity_bought + energy.fuel_bought,
        "land": cost.land_area,
        "sludge": cost.dry_solids,
        "effluent": {
            key: float(getattr(effluent, key))
            for key in (
                "bod5",
                "cod",
                "tss",
                "nh4",
                "tn",
                *["tp"] * effluent.components.has_phosphorus,
            )
        },
        "warnings": list(warnings),
        "text": to_text(_without_idle(train, result), Path()),
    }


def _without_idle(train: Train, result: Result) -> Plant:
    """A dose that the permit turned out not to need is left out of the plant file."""
    units = dict(result.plant.units)
    for name in (name for part in train.parts for name in part.only_for if name in units):
        run = result.operations[name]
        out, *others = run.outlets.values()
        if not others and np.allclose(out.concentrations, run.feed.concentrations, 1e-9, 1e-9):
            units = bypassed(units, name)
    return attrs.evolve(result.plant, units=units)  # type: ignore[no-any-return]


def _refused(train: Train, limits: Sequence[Limit], how: str) -> _Trial:
    missed, broken = {}, {}
    for one in sorted((one for one in limits if not one.met), key=lambda one: one.value / one.high):
        name, limit = LABELS.get(one.key, one.key), one.high
        limit = one.low if one.value < one.low else limit
        missed[one.key] = f"{name} is {one.value:.3g} for a limit of {limit:.3g}"
        broken[one.key] = one.value / limit
    how = how.replace(" it", " them") if len(missed) > 1 else how
    return _Trial(
        train,
        train,
        _row(train, f"{', and '.join(reversed(missed.values()))}, {how}"),
        None,
        broken,
    )

"""Designs the variants of one water line, each from the last, as one task of ``choose``."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeAlias

import attrs
import numpy as np

from flowsheet.basis import Basis
from flowsheet.errors import InputError, SolveError
from flowsheet.files.parts import OUTFALL, Part
from flowsheet.files.plant_file import to_text
from flowsheet.plant import Plant, problem_of
from flowsheet.problem import paths
from flowsheet.result import Result
from flowsheet.sizing.designer import design
from flowsheet.sizing.record import Design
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


@attrs.frozen
class Designer:
    site: Plant
    """The sewage, the river with its permit, the accounts and the basis."""
    limited: tuple[str, ...]
    changes: Mapping[str, object]
    remedies: tuple[Part, ...]

    def __call__(self, variants: Sequence[Train]) -> list[Row]:
        rows: list[Row] = []
        like: tuple[Train, Design] | None = None
        added: Part | None = None
        for at, train in enumerate(variants):
            same = (
                at
                and _differs_only_in_gas(train, variants[at - 1])
                and not rows[-1]["meets_permit"]
            )
            if same or (at and rows[0]["hopeless"]):
                model = rows[-1 if same else 0]
                rows.append(_row(train, model["reason"]) | {"solved": model["solved"]})
                continue
            row, found = self._tried(train.plus(added) if added else train, like)
            for part in self.remedies if not added and row["broken"] else ():
                if {*row["broken"]} <= {*part.mends} and train.plus(part).is_sound:
                    again, mended = self._tried(train.plus(part), found)
                    if again["meets_permit"]:
                        row, found, added = again, mended, part
                        break
            rows.append(row)
            like = found if row["meets_permit"] else like
        return rows

    def layout(self, train: Train) -> Plant:
        plant = train.plant(self.site, self.limited)
        basis = designing.own_basis(plant, self.site.basis or Basis())
        basis = attrs.evolve(basis, rules=(train.rules | (basis.rules or {})) or None)
        own = {path: value for path, value in self.changes.items() if names(plant, path)}
        return designing.keeping(attrs.evolve(plant, basis=basis).replace(own), own)

    def _tried(
        self, train: Train, like: tuple[Train, Design] | None
    ) -> tuple[Row, tuple[Train, Design] | None]:
        try:
            layout = _sized_as(self.layout(train), like[1].plant) if like else self.layout(train)
            if like and _differs_only_in_gas(train, like[0]):
                result = layout.solve(start=like[1].result)
                own = [
                    line
                    for line in like[1].warnings
                    if line.partition(":")[0].partition(",")[0] not in like[0].parts[-1].units
                ]
                fresh = [
                    line
                    for line in serious(result)
                    if line.partition(":")[0] in train.parts[-1].units
                ]
                return _described(train, like[1], result, [*own, *fresh]), like
            found = design(layout)
            return _described(train, found, found.result, found.warnings), (train, found)
        except SolveError as error:
            if error.partial is None:
                return _row(train, f"no design was found: {str(error).splitlines()[0]}") | {
                    "solved": False
                }, None
            return _refused(train, error.partial), (train, error.partial)
        except FAILURES as error:
            return _row(train, f"no design was found: {reason(error)}") | {"solved": False}, None


def names(plant: Plant, path: str) -> bool:
    """Whether a path is of a unit that this plant has, with that key."""
    with suppress(InputError):
        parts = problem_of(plant).parts
        return bool(paths.parameter_at(parts, path))
    return False


def failed(train: Train, why: str) -> Row:
    return _row(train, why) | {"solved": False}


def _differs_only_in_gas(train: Train, other: Train) -> bool:
    """Nothing comes back from the gas line, so the design stands, unless it has sizes itself."""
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
        "broken": [],
        "hopeless": False,
    }


def _described(train: Train, found: Design, result: Result, warnings: Sequence[str]) -> Row:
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


def _refused(train: Train, nearest: Design) -> Row:
    worst: dict[str, Row] = {}
    for limit in sorted(
        nearest.effluent.to_dict("records"), key=lambda row: row["value"] / row["limit"]
    ):
        if not limit["met"]:
            worst[limit["quantity"]] = limit  # type: ignore[assignment]
    missed = [
        f"{LABELS.get(key, 'pH' if key == 'ph' else key)} is {row['value']:.3g} at best, "
        f"for a limit of {row['limit']:.3g}"
        for key, row in reversed(worst.items())
    ]
    hopeless = any(row["value"] > _HOPELESS * row["limit"] for row in worst.values())
    return _row(train, "; ".join(missed)) | {"broken": list(worst), "hopeless": hopeless}

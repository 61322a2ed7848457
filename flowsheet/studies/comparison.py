"""Layouts side by side."""

from collections.abc import Iterable, Mapping
from functools import cached_property
from math import hypot
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from flowsheet.accounts.energy import energy_lines
from flowsheet.accounts.factors import N2O_RANGE
from flowsheet.basis import Basis
from flowsheet.errors import InputError, SolveError, within
from flowsheet.plant import Plant, problem_of
from flowsheet.records.records import Records
from flowsheet.result import Result, solution_of
from flowsheet.sizing.record import Design, conditions
from flowsheet.studies import designing
from flowsheet.studies.arguments import by_name
from flowsheet.studies.crossover import Crossover, crossover
from flowsheet.studies.margins import Margins
from flowsheet.studies.odds import total_with
from flowsheet.studies.remarks import FAILURES, overloaded, reason
from flowsheet.studies.verdict import EFFLUENT, breaches, permit_of, verdict
from flowsheet.unit import Accuracy, Unit
from flowsheet.water import Liquid

if TYPE_CHECKING:
    import pandas as pd

__all__ = ["N2O_RANGE", "Comparison", "Crossover", "breaches", "compare", "crossover", "fed"]

_UNSURE = {
    **{f"{label}, g/m3": ("Effluent, g/m3", label) for label in EFFLUENT.values()},
    "dry solids, kg/d": ("Sludge, kg/d", "dry solids"),
    "power bought, kWh/d": ("Energy, kWh/d", "electricity_bought"),
    "emissions, kg CO2e/d": ("Emissions, kg CO2e/d", "total"),
    "running cost, a day": ("Cost", "running, a day"),
    "annual cost": ("Whole-life cost, a year", "total"),
}


def _costed(results: Mapping[str, Result]) -> dict[str, Result]:
    """A result that was saved with no whole-life cost has its accounts kept afresh."""
    return {name: r if r.cost.annual_items else attrs.evolve(r) for name, r in results.items()}


@attrs.frozen(eq=False)
class Comparison:
    """Layouts side by side, with a verdict."""

    results: Mapping[str, Result] = attrs.field(converter=_costed)
    warnings: tuple[str, ...]
    """Of the comparison itself, such as a layout that has no solution."""
    designs: Mapping[str, Design] = attrs.field(factory=dict, kw_only=True)
    """Each layout's record, if they were designed."""
    refusals: Mapping[str, str] = attrs.field(factory=dict, kw_only=True)
    """Why each of the other layouts could not be designed. Those are not ranked."""

    def table(self) -> "pd.DataFrame":
        """A column for each layout, and a row for each figure, by group."""
        import pandas as pd

        columns = {name: _figures(result) for name, result in self.results.items()}
        rows = max(map(list, columns.values()), key=len)  # only some may model phosphorus
        table = {name: [own.get(row, np.nan) for row in rows] for name, own in columns.items()}
        return pd.DataFrame(
            table, pd.MultiIndex.from_tuples(rows, names=["group", "figure"]), dtype=object
        )

    def n2o_range(self) -> "pd.DataFrame":
        """kg CO2e/d with the plant's N2O factor as set, and at each end of the IPCC's range."""
        import pandas as pd

        rows = {
            n: (total_with(r, N2O_RANGE[0]), r.ghg.total, total_with(r, N2O_RANGE[1]))
            for n, r in self.results.items()
        }
        return pd.DataFrame(list(rows.values()), list(rows), ["low", "as set", "high"])

    def margins(self) -> "pd.DataFrame":
        """How far the models' measured errors move each layout's main figures, either way.

        A layout in which no error could be carried through has NaN: its margin is unknown.
        """
        import pandas as pd

        columns = {
            name: [
                hypot(*moves[row].values()) if moves[row] else np.nan for row in _UNSURE.values()
            ]
            for name, moves in self._moves.items()
        }
        return pd.DataFrame(columns, list(_UNSURE))

    @property
    def verdict(self) -> tuple[str, ...]:
        """The sewage and the permit. Then which layout costs least over its life and which emits
        least, of those that meet their permits, and how often that holds."""
        job, headline, *rest = verdict(self.results, self._margins)
        for found in list(self.designs.values())[:1]:
            job += f" Each layout is designed for {conditions(found.basis)}."
        refused = (f"{name} is not ranked: {why}" for name, why in self.refusals.items())
        strained = (
            f"With the sizes that are kept, {name} breaks {', '.join(broken)}."
            for name, found in self.designs.items()
            if (broken := [row["rule"] for row in found.rules.to_dict("records") if not row["met"]])
        )
        return job, headline, *refused, *strained, *rest

    def to_dict(self) -> dict[str, Any]:
        return {
            "format": 1,
            "verdict": list(self.verdict),
            "warnings": list(self.warnings),
            "n2o_range": self.n2o_range().to_dict("index"),
            "margins": {
                name: {row: None if np.isnan(value) else value for row, value in column.items()}
                for name, column in self.margins().to_dict().items()
            },
            "plants": {name: result.to_dict() for name, result in self.results.items()},
            "designs": {name: found.to_dict() for name, found in self.designs.items()},
            "refusals": dict(self.refusals),
        }

    def _repr_html_(self) -> str:
        from flowsheet.views.report import summary

        return summary(self)

    @cached_property
    def _margins(self) -> dict[str, Margins]:
        """These take further solves, so they wait until they are read."""
        return {name: Margins.of(result) for name, result in self.results.items()}

    @cached_property
    def _moves(self) -> dict[str, dict[tuple[str, str], dict[Accuracy, float]]]:
        """By layout and figure: its change when each family does worse by its error."""
        found = {}
        for name, margins in self._margins.items():
            usual = _figures(self.results[name])
            worse = {family: _figures(result) for family, result in margins.worse.items()}
            found[name] = {
                row: {family: figures[row] - usual[row] for family, figures in worse.items()}
                for row in _UNSURE.values()
            }
        return found


def compare(
    plants: Iterable[Plant],
    influent: Unit | Records | None = None,
    *,
    resize: bool = False,
    design: Basis | None = None,
) -> Comparison:
    """Solve several layouts, and set them side by side.

    Args:
        plants: The layouts.
        influent: Replaces the main influent of each. With ``design`` it may be lab records.
        resize: Whether to scale each layout to that influent's flow.
        design: A basis, for which each is first designed. The sewage and the permit are those of
            the first layout, unless given.

    Returns:
        The ``Comparison``.

    >>> print(compare([example("activated_sludge"), example("nitrogen_removal")]))
    """
    if resize not in (True, False, None):
        raise InputError(f"resize must be True or False, not {resize!r}")
    if resize and design:
        raise InputError("a design sizes each layout, so resize has no effect; leave it out")
    if resize and influent is None:
        raise InputError("resize scales the layouts to an influent; give one, or leave resize out")
    if design is None:
        return _solved(by_name(plants), influent, resize)
    layouts, notes = designing.alike(by_name(plants), design, influent)
    designs, refusals = designing.designed(layouts)
    notes += designing.remarks(designs)
    results = {name: found.result for name, found in designs.items()}
    return Comparison(results, (*notes, *_unlike(results)), designs=designs, refusals=refusals)


def _solved(plants: Mapping[str, Plant], influent: Any, resize: bool) -> Comparison:
    results, warnings = {}, []
    for name, plant in plants.items():
        try:
            with within(name):
                result = (plant if influent is None else fed(plant, influent, resize)).solve()
                _figures(result), result.readings, result.accuracy  # a user's unit may yet fail
        except FAILURES as error:
            if isinstance(error, InputError) and not isinstance(error, SolveError):
                raise
            warnings.append(
                str(error) if isinstance(error, SolveError) else f"{name}: {reason(error)}"
            )
        else:
            results[name] = result
    if not results:
        raise SolveError("; ".join(warnings))
    return Comparison(results, (*warnings, *_unlike(results)))


def _unlike(results: Mapping[str, Result]) -> list[str]:
    """What keeps a comparison from being like for like."""
    warnings = []
    mains = [designing.main_influent(result.plant) for result in results.values()]
    if any(main != mains[0] for main in mains):
        warnings.append("the layouts have different influents; give one to compare them on it")
    fed_by = (r.units[problem_of(r.plant).network.main_source] for r in results.values())
    if assumed := next((found["assumed_tkn"] for found in fed_by if "assumed_tkn" in found), 0):
        warnings.append(
            f"the influent's nitrogen is assumed, at {assumed:.3g} g/m3, and all N2O follows from "
            "it; give its tkn"
        )
    if len({result.accounts for result in results.values()}) > 1:
        warnings.append(
            "the layouts have different accounts, so their emissions and costs are not like for"
            " like"
        )
    if len({permit_of(result) for result in results.values()}) > 1:
        warnings.append(
            "the layouts have different permits, so they do not do the same job; give each outfall"
            " the same limits, or have them designed"
        )
    warnings += [
        f"{name} is overloaded at {', '.join(units)}, so its figures tell of its size and not of"
        " its process; make it larger"
        for name, result in results.items()
        if (units := overloaded(result))
    ]
    return warnings


def fed(plant: Plant, influent: Unit, resize: bool) -> Plant:
    """The plant on another sewage."""
    if not isinstance(influent, Unit) or influent.takes != "nothing":
        raise InputError(
            f"the influent must be a source, such as Influent(...), not a {type(influent).__name__}"
        )
    name = problem_of(plant).network.main_source
    swapped = attrs.evolve(plant, units={**plant.units, name: influent})
    if not resize:
        return swapped
    factor = problem_of(swapped).network.source_stream(name).flow / (
        problem_of(plant).network.source_stream(name).flow or np.inf
    )
    return fed(plant.resized(factor), influent, resize=False)


def _figures(result: Result) -> dict[tuple[str, str], Any]:
    network = solution_of(result).network
    outfalls = [result.operations[n].feed for n, unit in network.units.items() if unit.permit()]
    water = Liquid.mix(outfalls) if outfalls else None
    cost = result.cost
    groups = {
        "Effluent, g/m3": {
            **{
                label: float(getattr(water, key)) if water else np.nan
                for key, label in EFFLUENT.items()
            },
            **({"total P": float(water.tp)} if water and water.components.has_phosphorus else {}),
            "meets the permit": not breaches(result),
        },
        "Sludge, kg/d": {"dry solids": result.cost.dry_solids},
        "Energy, kWh/d": energy_lines(result.energy),
        "Emissions, kg CO2e/d": {**result.ghg.sources, "total": result.ghg.total},
        "Size": {
            "tank volume, m3": result.size["volume"],
            "footprint, m2": result.size["footprint"],
            "land, m2": cost.land_area,
        },
        "Cost": {
            "running, a day": cost.running,
            "capital": cost.capital,
            **{f"capital, {end}": value for end, value in cost.range["capital"].items()},
            "present worth": cost.present_worth,
        },
        "Whole-life cost, a year": {
            **cost.annual_items,
            "total": cost.annual,
            **{f"total, {end}": value for end, value in cost.range["annual"].items()},
            "for each m3": np.nan if cost.per_m3 is None else cost.per_m3,
            "for each p.e.": np.nan if cost.per_pe is None else cost.per_pe,
        },
    }
    return {
        (group, name): value for group, figures in groups.items() for name, value in figures.items()
    }

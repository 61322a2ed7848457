"""What a client reads first: the basis, the effluent against the permit, and the yardsticks.

The terminal, the report and the live page all show these same rows.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

from flowsheet.accounts.costs import rounded
from flowsheet.accounts.permits import limits
from flowsheet.accounts.site import POWER, Served
from flowsheet.result import Result, solution_of
from flowsheet.studies.verdict import breaches, permit_of, sewage
from flowsheet.views import customary
from flowsheet.views.numbers import estimate, figure, label, quantity
from flowsheet.views.words import heading, words
from flowsheet.water import Gas

YARDSTICK_SOURCES = (
    "Usual ranges are for municipal plants. Power for each p.e.: from good modern plants (Huber) to"
    " the best quarter of Italian plants of 10,000 p.e. or less (Vaccari et al. 2018). Power by"
    " volume: El Abbadi et al. (2024) and Gao et al. (2021). Sludge and gas: Andreoli, von Sperling"
    " and Fernandes (2007), from a UASB's sludge to raw primary and activated sludge together."
    " One p.e. is 60 g of BOD5 a day."
)


class Standing(NamedTuple):
    """One limit of a permit."""

    outfall: str
    quantity: str
    value: float
    limit: str
    measure: str
    margin: str
    met: bool


class Figure(NamedTuple):
    """In the units of measure that are shown."""

    label: str
    value: float
    measure: str
    usual: str = ""


def verdict(result: Result) -> str:
    if broken := breaches(result):
        return f"{result.name} breaks its permit on {', '.join(broken)}."
    outfalls = any(unit.permit() for unit in solution_of(result).network.units.values())
    return f"{result.name} {'meets its permit' if outfalls else 'has no outfall'}."


def basis(result: Result) -> Iterator[str]:
    """The sewage and the permit, in sentences."""
    if (water := sewage(result)) is not None:
        keys = ["cod", "bod5", "tss", "tkn", *["tp"] * water.components.has_phosphorus]
        *values, last = (f"{words(key)} {figure(float(getattr(water, key)))}" for key in keys)
        yield (
            f"The sewage is {quantity(float(water.flow), 'm3/d')} "
            f"({estimate(_served(result).population)} p.e.) at "
            f"{quantity(float(water.temperature), '°C')}, with {', '.join(values)} and {last} "
            f"{customary.measure('g/m3')}."
        )
    if (permit := permit_of(result)) != "none":
        yield customary.prose(f"The permit is {permit}.")


def effluent(result: Result) -> list[Standing]:
    rows = []
    for one in limits(solution_of(result).network.units, result.operations):
        if one.key == "ph":
            allowed, measure, margin = f"{one.low:g} to {one.high:g}", "", ""
        else:
            allowed, measure = figure(one.high), customary.measure("g/m3")
            margin = f"{round(100 * (1 - one.value / one.high))} %" if one.high else ""
        rows.append(
            Standing(one.outfall, heading(one.key), one.value, allowed, measure, margin, one.met)
        )
    return rows


def totals(result: Result) -> list[Figure]:
    cost = result.cost
    rows = [
        _figure("Power bought", result.energy.electricity_bought, "kWh/d"),
        _figure("Dry solids", cost.dry_solids, "kg/d"),
        _figure("Emissions", result.ghg.total, "kg CO2e/d"),
    ]
    if cost.annual:
        rows += [
            Figure("Capital", rounded(cost.capital), cost.currency),
            Figure("Whole-life cost", rounded(cost.annual), "a year"),
        ]
    return rows


def yardsticks(result: Result) -> Iterator[Figure]:
    """Figures for each p.e. and for each m3, beside those that are usual."""
    served, cost, power = _served(result), result.cost, result.energy.electricity_used
    if (people := served.population) > 0:
        yield _figure("Power for each p.e.", 365 * power / people, "kWh/yr", (20, 76))
        yield _figure("Dry solids for each p.e.", 1e3 * cost.dry_solids / people, "g/d", (12, 80))
        ends = (run.feed for run in result.operations.values() if not run.outlets)
        if gas := sum(float(feed.flow) for feed in ends if isinstance(feed, Gas)):
            yield _figure("Biogas for each p.e.", 1e3 * gas / people, "NL/d", (20, 30))
        if cost.annual:
            yield Figure("Capital for each p.e.", cost.capital / people, cost.currency)
            yield Figure("Whole-life cost for each p.e.", cost.annual / people, "a year")
    if served.flow > 0:
        yield _figure("Power by volume", power / served.flow, "kWh/m3", (0.28, 0.4))
        yield _figure("Emissions by volume", result.ghg.total / served.flow, "kg CO2e/m3")
        if cost.per_m3:
            yield _figure("Whole-life cost by volume", cost.per_m3, "for each m3")


def power_by_consumer(result: Result) -> list[tuple[str, float]]:
    """kWh/d, the largest first."""
    rows = [(name, found.get("electricity_used", 0.0)) for name, found in result.units.items()]
    rows += [(label(line), getattr(result.energy, line)) for line in POWER]
    return sorted((row for row in rows if row[1] > 1e-8), key=lambda row: -row[1])


def _served(result: Result) -> Served:
    return Served.of(result.operations, solution_of(result).network.components)


def _figure(name: str, value: float, ours: str, usual: tuple[float, ...] = ()) -> Figure:
    ends = " to ".join(figure(float(f"{customary.value(end, ours):.2g}")) for end in usual)
    shown = customary.value(value, ours) if math.isfinite(value) else value
    return Figure(name, shown, customary.measure(ours), ends)

"""A result's energy, emissions and cost as small tables, for the terminal and the report alike."""

from collections.abc import Iterator, Mapping

from flowsheet.accounts.costs import rounded
from flowsheet.accounts.energy import energy_lines
from flowsheet.accounts.greenhouse import left_out
from flowsheet.result import Result, solution_of
from flowsheet.views import customary
from flowsheet.views.numbers import estimate, label, quantity


def tables(result: Result) -> Iterator[tuple[str, str, list[tuple[str, float]]]]:
    """Each with its title, its unit of measure, and the rows that are not zero."""
    ghg, cost = result.ghg, result.cost
    apart = {} if ghg.sources["process_co2"] else {"biogenic_co2, not counted": ghg.biogenic_co2}
    yield "Energy", "kWh/d", _rows(energy_lines(result.energy))
    gases = {**ghg.sources, "total": ghg.total, **apart}
    shown = {name: customary.value(value, "kg CO2e/d") for name, value in gases.items()}
    yield "Greenhouse gases", customary.measure("kg CO2e/d"), _rows(shown)
    yield "Running cost", "a day", _rows({**cost.items, "total": cost.running})
    if not cost.annual_items:  # a result that was saved without them
        return
    sources = solution_of(result).network.sources
    units = [
        (f"inlet works and buildings ({name})" if name in sources else name, rounded(value))
        for name, value in cost.capital_items.items()
        if value
    ]
    rest = {"land": cost.capital - sum(cost.capital_items.values()), "total": cost.capital}
    yield (
        "Capital",
        "to build",
        [*units, *_rows({key: rounded(value) for key, value in rest.items()})],
    )
    yearly = {**cost.annual_items, "total": cost.annual}
    yield "Whole-life cost", "a year", _rows({key: rounded(value) for key, value in yearly.items()})


def notes(result: Result) -> Iterator[str]:
    """What goes with the tables, in sentences."""
    cost, size = result.cost, result.size
    site = (
        f", and the site takes {quantity(rounded(cost.land_area), 'm2')}" if cost.land_area else ""
    )
    yield (
        f"The tanks hold {quantity(size['volume'], 'm3')} on "
        f"{quantity(size['footprint'], 'm2')}{site}."
    )
    if cost.annual_items:
        capital, annual = (
            " to ".join(estimate(value) for value in cost.range[key].values())
            for key in ("capital", "annual")
        )
        each = {"for each m3": cost.per_m3, "for each p.e. and year": cost.per_pe}
        if shares := [quantity(value, of) for of, value in each.items() if value]:
            yield f"The whole-life cost is {', and '.join(shares)}."
        yield (
            f"This is a concept estimate, in {cost.currency}: capital may be from {capital}, and "
            f"so the annual cost from {annual}."
        )
        yield f"Emissions leave out {', and '.join(left_out(result.accounts))}."
    if cost.capital:
        yield (
            f"The present worth of the capital of {estimate(cost.capital)} and the running "
            f"cost is {estimate(cost.present_worth)}, without labour or upkeep."
        )
        if cost.unpriced:
            yield f"Capital leaves out {', '.join(cost.unpriced)}; give accounts.capital a price."


def _rows(figures: Mapping[str, float]) -> list[tuple[str, float]]:
    return [(label(name), value) for name, value in figures.items() if abs(value) > 1e-8]

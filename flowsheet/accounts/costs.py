"""Running cost, capital, land, and the annual cost of the whole life."""

from collections.abc import Mapping

import attrs

from flowsheet.accounts.capital import Outlay, outlay, own_price, usual_outlays
from flowsheet.accounts.energy import PlantEnergy
from flowsheet.accounts.factors import LAND_PRICE, Accounts, currency_of
from flowsheet.accounts.fates import dry_solids
from flowsheet.accounts.site import Served, land_area
from flowsheet.network import Network
from flowsheet.unit import Operation, Size

CONCEPT = {"low": 0.5, "high": 2.0}
"""The range of a concept estimate of capital, as factors; assumed."""
FROM_CAPITAL = ("capital", "replacement", "maintenance")
"""The lines of the annual cost that go with the capital."""
_CIVIL_LIFE = 40.0  # years; assumed
_WAGE = 60_000.0  # US$ a year for one worker; assumed
# One worker runs a million dollars of equipment, and more takes fewer in proportion; assumed.
_EQUIPMENT_OF_ONE, _STAFFING = 1e6, 0.85


@attrs.frozen
class Costs:
    """A concept estimate, in ``currency``. What a saved result does not hold is None or empty."""

    running: float
    """For one day: power, fuel, disposal and chemicals, without labour or maintenance."""
    items: Mapping[str, float]
    capital: float
    """Of the units that have a price, and the land."""
    unpriced: tuple[str, ...]
    """The tanks and engines that have none."""
    present_worth: float
    """Capital, and ``running`` over the plant's life."""
    dry_solids: float
    """kg/d that are taken away."""
    annual: float = attrs.field(default=None)
    """The whole-life cost of a year: capital's annuity, and all that it takes to run the plant."""
    annual_items: Mapping[str, float] = attrs.field(factory=dict)
    capital_items: Mapping[str, float] = attrs.field(factory=dict)
    """By unit. An influent's is the site's inlet works and buildings. The rest is land."""
    land_area: float = attrs.field(default=None)
    """m2."""
    per_m3: float | None = None
    """The annual cost over a year's sewage."""
    per_pe: float | None = None
    """The annual cost for each population equivalent, of 60 g of BOD5 a day."""
    range: Mapping[str, Mapping[str, float]] = attrs.field(factory=dict)
    """``low`` and ``high`` of ``capital`` and ``annual``: default capital at half, and twice."""
    currency: str = ""


def costs(
    network: Network,
    runs: Mapping[str, Operation],
    sizes: Mapping[str, Size],
    energy: PlantEnergy,
    served: Served,
    accounts: Accounts,
) -> Costs:
    level, solids = accounts.price_level, dry_solids(runs, network.components)
    items = _running(energy, solids, sizes, accounts)
    running = sum(items.values())

    usual = usual_outlays(sizes)
    site = () if accounts.factors.site == "counted" else network.sources
    given, estimated = {}, {}
    for name, size in sizes.items():
        if (price := own_price(name, network, accounts)) is not None:
            given[name] = outlay(price, size, runs[name], usual.get(name))
        elif name in usual and name not in site:
            estimated[name] = Outlay(level * usual[name].civil, level * usual[name].equipment)
    built = given | estimated
    area = land_area(sizes.values(), served.flow, accounts)
    land = area * (level * LAND_PRICE if accounts.land_price is None else accounts.land_price)
    capital = land + sum(one.total for one in built.values())

    equipment = sum(one.equipment for name, one in usual.items() if name not in site)
    wages = level * _WAGE * (equipment / _EQUIPMENT_OF_ONE) ** _STAFFING
    yearly = {
        **_owning(built, land, accounts),
        "labour": wages if accounts.labour is None else accounts.labour,
        **{name: 365 * cost for name, cost in items.items()},
    }
    annual = sum(yearly.values())
    unsure = {
        "capital": (capital, sum(one.total for one in estimated.values())),
        "annual": (annual, sum(_owning(estimated, 0.0, accounts).values())),
    }
    return Costs(
        running=running,
        items=items,
        capital=capital,
        unpriced=tuple(n for n, s in sizes.items() if (s.volume or s.rating) and n not in built),
        present_worth=capital + 365 * running / _recovery(accounts.interest, accounts.years),
        dry_solids=solids,
        annual=annual,
        annual_items=yearly,
        capital_items={name: built[name].total for name in sizes if name in built},
        land_area=area,
        per_m3=annual / 365 / served.flow if served.flow else None,
        per_pe=annual / served.population if served.population else None,
        range={
            key: {end: total + (factor - 1) * part for end, factor in CONCEPT.items()}
            for key, (total, part) in unsure.items()
        },
        currency=currency_of(accounts),
    )


def rounded(value: float) -> float:
    """To three figures, which is more than an estimate has."""
    return 0.0 if abs(value) < 1e-6 else float(f"{value:.3g}")


def _running(
    energy: PlantEnergy, solids: float, sizes: Mapping[str, Size], accounts: Accounts
) -> dict[str, float]:
    selling = energy.electricity_bought < 0 and accounts.export_price is not None
    return {
        "power": energy.electricity_bought
        * ((accounts.export_price or 0) if selling else accounts.power_price),
        "fuel": energy.fuel_bought * accounts.fuel_price,
        "disposal": solids * accounts.disposal_price,
        "chemicals": sum(
            size.supplies + accounts.price_level * size.usual_supplies for size in sizes.values()
        ),
    }


def _owning(built: Mapping[str, Outlay], land: float, accounts: Accounts) -> dict[str, float]:
    """For a year. What wears out before the plant's life ends is paid off over its own life, and
    the excess of that annuity is its replacement."""
    civil = sum(one.civil for one in built.values())
    equipment = sum(one.equipment for one in built.values())
    recovery = _recovery(accounts.interest, accounts.years)
    lives = (civil, _CIVIL_LIFE), (equipment, accounts.equipment_life)
    return {
        "capital": (civil + equipment + land) * recovery,
        "replacement": sum(
            price * max(_recovery(accounts.interest, life) - recovery, 0) for price, life in lives
        ),
        "maintenance": accounts.civil_upkeep * civil + accounts.equipment_upkeep * equipment,
    }


def _recovery(rate: float, years: float) -> float:
    """The capital recovery factor: i / (1 - (1 + i)^-n)"""
    return float(rate / (1 - (1 + rate) ** -years) if rate > 1e-12 else 1 / years)

"""Default prices, installed, in US dollars of 2023.

WaterTAP's and QSDsan's functions are moved to 2023 by the Chemical Engineering Plant Cost Index;
QSDsan gives no year, so 2015 is taken. Those that WaterTAP doubles for installation and indirect
costs are doubled. Where a function has a fixed part, or turns down, a power law through one of its
points stands for it, so that the smallest plants and the largest get a sensible price. The share
that is equipment is assumed throughout.
"""

from typing import Any, NamedTuple

from flowsheet import CostCurve

_CEPCI = {1990: 357.6, 2007: 525.4, 2011: 585.7, 2015: 556.8, 2018: 603.1, 2020: 596.2, 2023: 797.9}
_PEAK = 2  # pumps, screens and blowers are built for this many times the mean; assumed
_TEN_MGD = 37_854.0
_CFM = 40.78  # m3/d


def _today(price: float, year: int) -> float:
    return price * _CEPCI[2023] / _CEPCI[year]


def _pumping_station(flow: float) -> float:
    """QSDsan's."""
    return _today(206_500 + 20.4 * flow, 2015)


# The site, by m3/d of sewage. The screens are WaterTAP's; the exponents and buildings are assumed.
_SCREENS = _today(3.25e6 * (_PEAK * _TEN_MGD / 24 / 16_667) ** 0.9, 2018)
INLET_WORKS = CostCurve(
    "inlet pumps, screens and grit",
    _pumping_station(_PEAK * _TEN_MGD) + _SCREENS,
    _TEN_MGD,
    0.75,
    0.5,
)
BUILDINGS = CostCurve("buildings, roads, power supply and odour control", 3e6, _TEN_MGD, 0.6, 0.25)

# By m3. The tank is WaterTAP's unaerated one, and the packing QSDsan's; the rest are assumed.
TANK = CostCurve("tank", 2 * _today(1246.1, 1990), 1, 0.71, 0.1)
DIFFUSERS = CostCurve("diffusers and air pipes", 1e6, 10_000, 0.83, 1)
CARRIERS = CostCurve("heaped carriers and their sieves", 800e3, 1000, 0.95, 0.5)
FILTER_BED = CostCurve("filter media, floor and backwashing", 2e6, 1000, 0.75, 0.6)
PACKING = CostCurve("plastic packing", _today(195, 2015), 1, 1, 0.5)
COVER = CostCurve("gas collectors, cover and feed pipes", 1.2e6, 10_000, 0.75, 0.5)
DIGESTER = CostCurve("digester, with its mixing and heating", 3.6e6, 3600, 0.75, 0.35)
STONE = CostCurve("graded stone", 80, 1, 1, 0)
TRICKLING_BED = CostCurve("trickling filter's walls, floor and distributor", 1e6, 3000, 0.75, 0.3)
DECANTERS = CostCurve("decanters, valves and controls", 900e3, 10_000, 0.7, 1)
EARTHWORKS = CostCurve("pond's digging, banks and pipes", 500e3, 50_000, 0.85, 0)
CARRIER_AREA = 500.0
"""m2 in a m3 of carriers, where only their area is given."""

# By m2, or for the heat pump by kW of heat. The membranes are QSDsan's, at 8 a square foot in 2014;
# the rest are assumed. The membrane plant is priced without renewing them.
MEMBRANE = 8 / 0.0929 * _CEPCI[2023] / 576.1
CLEANING = 3 / 365
"""A day's chemicals for a m2 of membrane."""
MEMBRANE_PLANT = CostCurve(
    "membranes, their tanks, pumps and fine screens", 2 * MEMBRANE * 30_000, 30_000, 0.9, 0.4
)
SAND_FILTER = CostCurve("sand filter, with backwashing", 1.5e6, 100, 0.7, 0.5)
LINER = CostCurve("pond's liner", 8, 1, 1, 0)
POND_COVER = CostCurve("floating cover and gas pipes", 250e3, 5000, 0.85, 1)
EXCHANGER = CostCurve("heat exchanger for sewage", 200e3, 100, 0.75, 0.9)
HEAT_PUMP = CostCurve("heat pump", 600e3, 500, 0.8, 0.9)

# By Nm3/d of air, at the mean. QSDsan's.
BLOWERS = CostCurve("blowers", _today(2.22 * 406, 2015), _CFM / _PEAK, 0.6169, 1)

# By m2 at a depth of 4 m. They touch WaterTAP's round clarifier at 1,000 m2.
_ROUND = 2 * _today(191_806 + 1065.1 * 1000 - 0.0695 * 1000**2, 2011)
PRIMARY_CLARIFIER = CostCurve("primary clarifier", _ROUND, 1000, 0.78, 0.3)
CLARIFIER = CostCurve("final clarifier", _ROUND, 1000, 0.78, 0.3)

# By m3/d. The first two touch QSDsan's pumping station; the others are assumed.
SLUDGE_PUMPS = CostCurve("return sludge pumps", _pumping_station(_TEN_MGD), _TEN_MGD, 0.79, 0.6)
LIFT_PUMPS = CostCurve("lift pumps", _pumping_station(_TEN_MGD), _TEN_MGD, 0.79, 0.6)
RECYCLE_PUMPS = CostCurve("low-head pumps", 300e3, 80_000, 0.6, 1)
DEGASSER = CostCurve("degasser", 600e3, 10_000, 0.8, 0.9)
CRYSTALLISER = CostCurve("struvite crystalliser, with drying and bagging", 2e6, 500, 0.6, 0.8)

# By kg/d of solids fed: WaterTAP's gravity thickener, 14.5 m across at 50 kg/m2/d, and its belt
# press, on 10 m3/h at 3 %. The exponents are assumed.
THICKENER = CostCurve("thickener", 2 * _today(37_068 + 15_518 * 14.5, 2007), 8250, 0.6, 0.4)
DEWATERING = CostCurve("dewatering", 2 * _today(433_972 + 38_646 * 10, 2007), 7200, 0.6, 0.7)

# By kW made, Nm3/d of gas, and kg/d of chemical. All are assumed; QSDsan's bare engine is 1,755/kW.
ENGINE = CostCurve("gas engine, with gas handling", 750e3, 250, 0.75, 0.9)
BOILER = CostCurve("boiler", 200e3, 500, 0.6, 0.9)
FLARE = CostCurve("flare", 120e3, 2500, 0.5, 0.9)
SCRUBBER = CostCurve("iron sponge", 150e3, 2500, 0.6, 0.9)
DOSING = CostCurve("chemical store and dosing pumps", 200e3, 1000, 0.5, 0.8)


def settling_area(area: float, depth: float) -> float:
    """m2 of a clarifier 4 m deep that costs as much. Half is taken to go with the depth."""
    return area * (1 + depth / 4) / 2


class Chemical(NamedTuple):
    """For each kg of the pure chemical."""

    price: float
    making: float
    """kg CO2e to make it."""
    fossil: float = 0.0
    """kg CO2 that its own carbon ends as, by its formula."""

    @property
    def co2e(self) -> float:
        return self.making + self.fossil


# The prices of lime and ferric chloride are WaterTAP's. The CO2e of making them, and polymer, is
# that of the KlicK carbon calculator, with ferric chloride taken as 40 %. The rest are assumed.
CHEMICALS = {
    "caustic_soda": Chemical(0.6, 1.1),
    "lime": Chemical(_today(0.15, 2020), 1.06),
    "soda_ash": Chemical(0.35, 0.6, 44 / 105.99),
    "sodium_bicarbonate": Chemical(0.45, 0.7, 44 / 84.01),
    "ferrous_chloride": Chemical(0.6, 0.3),
    "ferric_chloride": Chemical(_today(0.88, 2020), 0.395 / 0.4),
    "alum": Chemical(0.35, 0.3),
    "magnesium_chloride": Chemical(0.5, 0.3),
    "phosphoric_acid": Chemical(1.2, 1.4),
    "methanol": Chemical(0.5, 0.7, 44 / 32.04),
    "acetic_acid": Chemical(0.8, 1.4, 88 / 60.05),
    "sodium_acetate": Chemical(1.0, 1.5, 88 / 82.03),
    "urea": Chemical(0.5, 1.2, 44 / 60.06),
    "ammonium_chloride": Chemical(0.4, 1.2),
}
POLYMER = Chemical(4.0, 2.2)
IRON_OXIDE = Chemical(2.0, 1.0)


def supplies(
    chemical: Chemical, rate: float, price: float | None, co2e: float | None = None
) -> dict[str, Any]:
    """The keys of a ``Size`` for kg/d of a chemical. A user's price and CO2e come first."""
    cost = (
        {"usual_supplies": chemical.price * rate} if price is None else {"supplies": price * rate}
    )
    return cost | {"supplies_co2e": rate * (chemical.co2e if co2e is None else co2e)}

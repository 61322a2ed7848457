"""Ponds, by Mara's loads and the least times of Colombia's Resolution 0330."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from flowsheet import Array, Duty, Liquid, Rule
from units.kinetics.ponds import ALGAE
from units.rules.shared import AMMONIUM, CARBON, MEAN

if TYPE_CHECKING:
    from units import Pond

LEAST_DAYS = {"anaerobic": 1.0, "facultative": 5.0, "maturation": 3.0}
_MARA = "Mara's rules"
_LONGEST = 40.0  # d; assumed


def pond(self: "Pond", duty: Duty) -> Iterator[Rule]:
    fresh, area = duty.run.fresh, dict[str, Any](adjust="area", source=_MARA)
    temperature = fresh.temperature if self.temperature is None else self.temperature
    load, volume = fresh.flow * food(fresh), self.size(duty.run).volume
    helps = () if self.kind == "anaerobic" else (*CARBON, *AMMONIUM)
    days = volume / fresh.flow
    yield Rule(
        "hrt",
        days,
        "d",
        least=LEAST_DAYS[self.kind],
        case=MEAN,
        helps=helps,
        utmost=max(_LONGEST, days),
        **area,
    )
    if self.kind == "anaerobic":
        yield Rule("bod_loading", load / volume, "g/m3/d", most=volume_load(temperature), **area)
    else:
        most = surface_load(temperature, self.kind)
        yield Rule("bod_loading", 10 * load / self.area, "kg/ha/d", most=most, **area)


def food(water: Liquid) -> Array:
    """BOD5, without that of algae."""
    return water.bod5 - (water[ALGAE.name] * ALGAE.bod5 if ALGAE.name in water.components else 0)


def volume_load(temperature: Array) -> Array:
    """g BOD5/m3/d: 100 to 10 °C, 20 T - 100 to 20 °C, 10 T + 100 to 25 °C, and then 350."""
    return 100 + 20 * np.clip(temperature - 10, 0, 10) + 10 * np.clip(temperature - 20, 0, 5)


def surface_load(temperature: float, kind: str) -> float:
    """kg BOD5/ha/d: 350 (1.107 - 0.002 T)^(T - 25). A maturation pond takes three quarters."""
    degrees = min(max(temperature, 8), 35)
    return float(
        350 * (1.107 - 0.002 * degrees) ** (degrees - 25) * (0.75 if kind == "maturation" else 1)
    )

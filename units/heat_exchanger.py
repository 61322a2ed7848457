"""Warming and cooling."""

from collections.abc import Iterator

import attrs
import numpy as np

from flowsheet import Array, Energy, Liquid, Operation, Reading, Size, Unit, parameter
from flowsheet.water import HEAT_CAPACITY
from units import prices
from units.rules import utilities

_HOT_WATER = 70.0  # °C, from an engine or a boiler; assumed
_APPROACH = 5.0  # K between the water and a refrigerant or cooling water; assumed


@attrs.frozen(kw_only=True)
class HeatExchanger(Unit):
    """Brings a stream to a temperature.

    Warming takes the plant's heat, less what is recovered from the treated water. The heat of
    cooling is thrown away, unless a heat pump raises it to where the plant can use it.
    """

    type = "heat_exchanger"
    rules = utilities.heat_exchanger
    shape = "ellipse"

    temperature: float = parameter("°C", "temperature of the outlet", most=60)
    recovery: float = parameter(
        "",
        "share of the warming that the treated water gives, in counterflow",
        0.0,
        "assumed",
        most=0.95,
    )
    heat_pump: float | None = parameter(
        "°C",
        "temperature at which a heat pump delivers the heat of cooling; none if left out",
        None,
        most=90,
        start=55.0,
    )
    carnot: float = parameter(
        "", "that pump's coefficient of performance over Carnot's", 0.5, "assumed", above=0, most=1
    )
    fans: float = parameter("", "power to throw heat away, over that heat", 0.03, "assumed")
    transfer: float = parameter(
        "W/m2/K", "coefficient of the fouled exchanger", 800.0, "assumed", above=0
    )

    def unused(self) -> dict[str, str]:
        return (
            {"carnot": "there is no heat_pump"}
            if self.heat_pump is None
            else {"fans": "heat_pump is given"}
        )

    def outlets(self, feed: Liquid, state: Array) -> dict[str, Liquid]:
        return {"out": feed.replace(temperature=self.temperature + 0 * feed.temperature)}

    def readings(self, run: Operation) -> Iterator[Reading]:
        warming, cooling = self._duties(run.feed)
        yield Reading("duty", (warming - cooling) / 24, "kW", label="Heat duty")
        yield Reading("area", self._area(run.feed), "m2", label="Exchange area")
        if warming and self.recovery:
            yield Reading("heat_recovered", self.recovery * warming, "kWh/d")
            yield Reading(
                "effluent_cooled_by", self.recovery * (self.temperature - run.feed.temperature), "K"
            )
        if cooling and self.heat_pump is not None:
            yield Reading("cop", self._cop, label="Coefficient of performance")

    def warnings(self, run: Operation) -> Iterator[str]:
        warming, cooling = self._duties(run.feed)
        if cooling and self.heat_pump is None and self.temperature < 20 and self.fans < 0.1:
            yield "air alone cannot cool it below 20 °C in summer; for a chiller, give fans = 0.25"
        if cooling and self.recovery:
            yield "it cools its feed, so recovery has no effect; give heat_pump to use that heat"
        if warming and self.heat_pump is not None:
            yield (
                "it warms its feed, so heat_pump has no effect; put the heat pump on the effluent, "
                "in a heat exchanger that cools it"
            )

    def energy(self, run: Operation) -> Energy:
        warming, cooling = self._duties(run.feed)
        used = (1 - self.recovery) * warming
        if self.heat_pump is None:
            return Energy(heat_used=used, electricity_used=self.fans * cooling)
        work = cooling / (self._cop - 1)
        return Energy(heat_used=used, electricity_used=work, heat_made=cooling + work)

    def size(self, run: Operation) -> Size:
        rating = self.energy(run).heat_made / 24
        return Size(
            rating=rating, parts={prices.EXCHANGER: self._area(run.feed), prices.HEAT_PUMP: rating}
        )

    @property
    def _cop(self) -> float:
        """Heat delivered over work. It is never below that of a heater, which takes no heat in."""
        delivered = (self.heat_pump or 0) + 273.15
        lift = max(delivered - (self.temperature - _APPROACH + 273.15), _APPROACH)
        return max(self.carnot * delivered / lift, 1.1)

    def _duties(self, feed: Liquid) -> tuple[float, float]:
        """kWh/d of warming, and of cooling."""
        gain = float(HEAT_CAPACITY * feed.flow * (self.temperature - feed.temperature))
        return max(gain, 0), max(-gain, 0)

    def _area(self, feed: Liquid) -> float:
        """m2, by transfer units: e / (1 - e) in balanced counterflow, and ln(dT in / dT out)
        against hot water or a coolant."""
        change = self.temperature - feed.temperature
        units = np.log1p(max(-change, 0) / _APPROACH)
        if change > 0:
            rest = (1 - self.recovery) * change / (_HOT_WATER - self.temperature)
            units = self.recovery / (1 - self.recovery) + np.log1p(rest)
        return float(units * HEAT_CAPACITY * feed.flow / 24e-3 / self.transfer)

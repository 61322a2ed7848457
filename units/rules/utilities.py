"""Equalisation tanks and heat exchangers."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from flowsheet import Duty, Reading, Rule
from flowsheet.water import HEAT_CAPACITY
from units.rules.shared import MEAN, PEAK, SPARE_STORAGE, daily_wave, peak

if TYPE_CHECKING:
    from units import Equalisation, HeatExchanger


def equalisation(self: "Equalisation", duty: Duty) -> Iterator[Rule]:
    """A daily sine of relative amplitude a takes a / pi of a day's flow to level."""
    yield Rule(
        "storage",
        24 * (1 - self.heel) * self.volume / duty.run.feed.flow,
        "h",
        least=24 * SPARE_STORAGE * max(daily_wave(duty), 0.1) / np.pi,
        adjust="volume",
        case=PEAK,
        source="a daily sine, and an assumed 15 % more",
    )


def heat_exchanger(self: "HeatExchanger", duty: Duty) -> Iterator[Rule | Reading]:
    """Its area follows from its duty, so nothing is left to size."""
    feed = duty.run.feed
    yield Rule("recovery", self.recovery, most=0.8, case=MEAN, source="assumed, as sewage fouls")
    change = abs(self.temperature - feed.temperature)
    yield Reading("peak_duty", HEAT_CAPACITY * peak(duty) * feed.flow * change / 24, "kW")

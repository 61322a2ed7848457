"""Sludge beds, packed zones and digesters."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from flowsheet import Duty, Rule
from units.rules.shared import CARBON, MEAN, PEAK, has_membrane, held, is_last, peak

if TYPE_CHECKING:
    from units import Digester, PackedBiofilm, SludgeBed

_COLOMBIA = "Colombia's Resolution 0330 of 2017"
_LETTINGA = "Lettinga and Hulshoff Pol 1991"
_ANDREOLI = "Andreoli et al. 2007"
_LONGEST = 3  # times the rule's retention


def sludge_bed(self: "SludgeBed", duty: Duty) -> Iterator[Rule]:
    fresh, volume = duty.run.fresh, dict[str, Any](adjust="volume", source=_COLOMBIA)
    yield _retention(self.volume, duty, _hours(fresh.temperature), _COLOMBIA)
    per_flow = self.height / self.volume / 24
    mean = duty.run.feed.flow * per_flow
    highest = mean + (peak(duty) - 1) * fresh.flow * per_flow
    yield Rule("upflow", mean, "m/h", most=0.7, case=MEAN, **volume)
    yield Rule("peak_upflow", highest, "m/h", most=1.5, case=PEAK, **volume)
    yield _loading(self.volume, duty, 1, _LETTINGA)


def packed_zone(self: "PackedBiofilm", duty: Duty) -> Iterator[Rule]:
    """After another anaerobic stage it only polishes."""
    share = 0.5 if any(unit.populations() for unit in duty.before) else 1
    hours = share * _hours(duty.run.fresh.temperature)
    yield _retention(self.volume, duty, hours, "assumed, from a sludge bed's")
    yield _loading(self.volume, duty, 0.5, "assumed, as half a sludge bed's")


def digester(self: "Digester", duty: Duty) -> Iterator[Rule]:
    feed, volume = duty.run.feed, dict[str, Any](adjust="volume", source=_ANDREOLI)
    if has_membrane(duty):
        loop, srt = duty.run.loop, held(duty, "srt")
        solids = (
            loop.liquor.tss * loop.volume / self.volume * (srt / loop.srt if srt else 1) ** 0.75
        )
        yield Rule(
            "hrt", 24 * self.volume / loop.inflow.flow, "h", least=8, adjust="volume", case=MEAN
        )
        yield Rule("mlss", solids, "g/m3", most=12_000, adjust="volume" if srt else "")
        return
    days = 20 * 1.07 ** max(35 - self.temperature, 0)
    yield Rule("hrt", self.volume / feed.flow, "d", least=days, **volume)
    yield Rule(
        "vs_loading", feed.flow * feed.vss / self.volume / 1e3, "kg/m3/d", most=1.6, **volume
    )


def _hours(temperature: float) -> float:
    """The table stops at 16 °C; below that, it is taken on as growth slows."""
    hours = np.interp(temperature, [16, 19, 20, 26], [14, 10, 9, 6])
    return float(hours * 1.07 ** max(16 - temperature, 0))


def _retention(volume: float, duty: Duty, least: float, source: str) -> Rule:
    temperature = duty.run.fresh.temperature
    return Rule(
        "hrt",
        24 * volume / duty.run.fresh.flow,
        "h",
        least=least,
        adjust="volume",
        case=MEAN,
        source=source + ", extended below its 16 °C" * bool(temperature < 16),
        helps=(*CARBON, "tss") if is_last(duty) else (),
        utmost=_LONGEST * max(least, 24 * volume / duty.run.fresh.flow),
    )


def _loading(volume: float, duty: Duty, share: float, source: str) -> Rule:
    """The low end of the loads for a waste that is not acidified."""
    fresh = duty.run.fresh
    most = np.interp(fresh.temperature, [5, 15, 20, 25, 30, 35], [0.75, 1.5, 2, 4, 8, 12])
    load = fresh.flow * fresh.cod / volume / 1e3
    return Rule("cod_loading", load, "kg/m3/d", most=share * most, adjust="volume", source=source)

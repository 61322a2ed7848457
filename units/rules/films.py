"""Biofilm reactors. Design loads come first; the film's own model then has the last word."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from flowsheet import Duty, Reading, Rule
from units.biofilm.anammox import AnammoxFilm
from units.rules import sidestream
from units.rules.shared import (
    AMMONIUM,
    CARBON,
    MEAN,
    NITRATE,
    PEAK,
    is_first,
    is_last,
    limits_ammonium,
    must_nitrify,
    peak,
    peak_air,
)

if TYPE_CHECKING:
    from units import BAF, MBBR, TricklingFilter

_TABLE = "Ødegaard, in Asiedu 2001"
_REVIEW = "Asiedu 2001"
_BOD7 = 1.17  # times BOD5
_WETTING = 43.0  # m/d, or 0.5 L/m2/s
_REACH = 8  # a stage is made at most this many times as large as its design load asks


def mbbr(self: "MBBR", duty: Duty) -> Iterator[Rule | Reading]:
    if isinstance(self.film, AnammoxFilm):
        held = self.set_point if self.aerated and self.kla is None else None
        yield sidestream.deammonification(self.volume * self.fill * self.specific_area, held, duty)
        yield from peak_air(self, duty) if self.aerated else ()
        return
    feed = _feed(duty)
    per_area = feed.flow / (self.volume * self.fill * self.specific_area)
    warmth, hours = min(feed.temperature, 25) - 15, 24 * self.volume / feed.flow
    helps, utmost = (
        (CARBON + AMMONIUM if self.aerated else (*NITRATE, "no2")),
        max(_REACH * hours, 12),
    )
    yield Rule("hrt", hours, "h", least=0.5, adjust="volume", case=MEAN, helps=helps, utmost=utmost)
    if not self.aerated:
        most = (0.9 if is_first(duty) else 2.0) * 1.07**warmth
        yield _load("no3", per_area * _nitrate(duty), "g/m2/d", most, _TABLE)
        return
    if limits_ammonium(duty):  # Norway's 5 holds down to 10 °C
        carbon = 6 / _BOD7 * 1.07 ** (max(warmth, 0) + min(warmth + 5, 0))
    else:
        removal = 1 - duty.limits.get("bod5", np.inf) / feed.bod5 if is_last(duty) else 0
        carbon = np.interp(removal, [0.775, 0.875, 0.925], [25, 15, 7.5]) / _BOD7 * 1.07**warmth
    yield _load("bod", per_area * _food(duty), "g/m2/d", carbon, _TABLE)
    if must_nitrify(duty):
        oxygen = min(max(self.set_point - 0.5, 0.5) / 4.5, 1) ** 0.7  # the table is for a DO of 5
        area = feed.nh4 / (oxygen * 1.09 ** min(warmth, 5)) + _food(duty) / carbon
        source = f"{_TABLE}, beside the area for BOD5"
        yield _load("nh4", per_area * feed.nh4, "g/m2/d", feed.nh4 / area, source)
    yield from peak_air(self, duty)


def baf(self: "BAF", duty: Duty) -> Iterator[Rule | Reading]:
    feed = duty.run.fresh
    per_volume, cold = feed.flow / self.volume / 1e3, min(feed.temperature - 20, 0)
    rate = (duty.run.feed.flow + (peak(duty) - 1) * feed.flow) * self.height / self.volume / 24
    yield Rule(
        "filtration_rate",
        rate,
        "m/h",
        most=10,
        adjust="volume",
        case=PEAK,
        source=_REVIEW,
        helps=(*CARBON, *AMMONIUM) if self.aerated else (*NITRATE, "no2"),
        utmost=rate / _REACH,
    )
    yield Rule("washes", self.washes(duty.run.feed), "1/d", most=1.5, adjust="volume")
    if not self.aerated:
        most, source = (1.2, "Pujol and Tarallo 2000") if is_first(duty) else (3.0, "assumed")
        yield _load("no3", per_volume * _nitrate(duty), "kg/m3/d", most, source)
        return
    carbon, source = 4.1, _REVIEW
    if must_nitrify(duty):
        yield _load("nh4", per_volume * feed.nh4, "kg/m3/d", 1.27 * 1.04**cold, _REVIEW)
        carbon, source = 2.0 * 1.07**cold, "assumed, for a bed that nitrifies"
    yield _load("bod", per_volume * _food(duty), "kg/m3/d", carbon, source)
    yield from peak_air(self, duty)


def trickling_filter(self: "TricklingFilter", duty: Duty) -> Iterator[Rule]:
    fresh, plastic = duty.run.fresh, self.media == "plastic"
    load = fresh.flow * _food(duty) / self.volume / 1e3
    most = 1.0 if plastic else 0.6
    if must_nitrify(duty):
        most = 0.2 if plastic else 0.08
    most *= 1.035 ** min(fresh.temperature - 20, 0)
    yield Rule(
        "bod_loading",
        load,
        "kg/m3/d",
        most=most,
        adjust="volume",
        helps=CARBON + AMMONIUM,
        utmost=0.02,
    )
    rate = duty.run.feed.flow / self.size(duty.run).footprint
    yield Rule(
        "peak_wetting_rate",
        peak(duty) * rate,
        "m/d",
        most=190 if plastic else 60,
        adjust="volume",
        case=PEAK,
    )
    needed = np.clip((_WETTING if plastic else 0) / rate - 1, 0, 4)
    source = f"assumed, to wet plastic with {_WETTING:g} m/d"
    yield Rule("recycle", self.recycle, least=needed, adjust="recycle", case=MEAN, source=source)


def _load(name: str, load: float, measure: str, most: float, source: str) -> Rule:
    return Rule(f"{name}_loading", load, measure, most=most, adjust="volume", source=source)


def _feed(duty: Duty) -> Any:
    """Without any return sludge."""
    return duty.run.loop.inflow if duty.run.loop else duty.run.fresh


def _food(duty: Duty) -> float:
    """After an aerated stage, most of the particulate BOD5 is that stage's own cells."""
    feed = _feed(duty)
    return float(feed.bod5 if is_first(duty) else feed.sbod5)


def _nitrate(duty: Duty) -> float:
    """For each m3 of fresh feed, with what a recycle brings."""
    feed = duty.run.feed
    return float((feed.no2 + feed.no3) * feed.flow / duty.run.fresh.flow)

"""What the rules of several units rest on."""

from collections.abc import Iterator
from itertools import takewhile

import numpy as np

from flowsheet import Duty, Reading, Unit

MEAN, PEAK = "mean flow", "peak flow"
DWA = "DWA-A 131"
METCALF = "Metcalf & Eddy"
CARBON: tuple[str, ...] = ("bod5", "sbod5", "cod", "scod")
SOLIDS = ("tss", "vss", "bod5", "cod", "tp")
# Nitrite is left by half-done nitrification.
AMMONIUM: tuple[str, ...] = ("nh4", "tkn", "tn", "no2")
NITRATE: tuple[str, ...] = ("no3", "tn")
PHOSPHORUS: tuple[str, ...] = ("tp", "po4")
_WITHOUT_NITRIFYING = 0.7  # of the sewage's nitrogen is left once cells have grown; assumed
SPARE_STORAGE = 1.15
_LEVELLED = 0.84  # of a daily wave, by an outflow that follows the mean of two days
_PEAK_HOUR = 1.4  # times the day's oxygen demand; assumed


def must_nitrify(duty: Duty) -> bool:
    """Whether the permit needs it, and this is the last stage that could."""
    return limits_ammonium(duty) and is_last(duty)


def limits_ammonium(duty: Duty) -> bool:
    left = _WITHOUT_NITRIFYING * duty.sewage.tkn
    return any(duty.limits.get(name, np.inf) < left for name in AMMONIUM)


def is_first(duty: Duty) -> bool:
    """Of the aerated stages."""
    return not any(unit.aerated for unit in duty.before)


def is_last(duty: Duty) -> bool:
    """An aerated stage after an anoxic one only takes up what carbon is left."""
    return not any(unit.aerated for unit in takewhile(lambda u: not is_anoxic(u), duty.after))


def is_anoxic(unit: Unit) -> bool:
    return hasattr(unit, "do") and not unit.aerated


def peak(duty: Duty) -> float:
    """The peak hour's flow over the mean, less the part that an equalisation tank holds back."""
    tanks = [unit for unit in duty.before if hasattr(unit, "heel")]
    stored = sum((1 - tank.heel) * tank.volume for tank in tanks) / duty.sewage.flow
    return float(duty.peak_flow - _LEVELLED * min(np.pi * stored / SPARE_STORAGE, daily_wave(duty)))


def daily_wave(duty: Duty) -> float:
    """Its amplitude over the mean flow. A higher peak than twice the mean is taken to be rain."""
    return min(duty.peak_flow - 1, 1)


def has_membrane(duty: Duty) -> bool:
    return any("permeate" in unit.ports for unit in duty.loop)


def oxygen(duty: Duty) -> float:
    """g/d that it takes from the air."""
    return float(sum(transfer.loads.get("S_O", 0) for transfer in duty.run.transfers))


def peak_air(unit: Unit, duty: Duty, share: float = 1) -> Iterator[Reading]:
    """What the blowers must give in the peak hour, with the air on for a share of the time."""
    yield Reading("peak_oxygen", _PEAK_HOUR * oxygen(duty) / share / 24e3, "kg/h")
    for reading in unit.readings(duty.run):
        if reading.name in ("air_flow", "sotr"):
            per_hour = reading.measure.replace("/d", "/h")
            yield Reading(f"peak_{reading.name}", _PEAK_HOUR * reading.value / share / 24, per_hour)


def held(duty: Duty, key: str) -> float | None:
    """The target, such as an SRT, that some unit of its loop holds."""
    return next(filter(None, (getattr(unit, key, None) for unit in duty.loop)), None)

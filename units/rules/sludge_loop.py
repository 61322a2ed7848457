"""Activated sludge: wasting sets the sludge age, and the tanks then hold the sludge."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from flowsheet import Duty, Reading, Rule
from units.rules import sidestream
from units.rules.shared import (
    AMMONIUM,
    CARBON,
    DWA,
    MEAN,
    METCALF,
    NITRATE,
    PEAK,
    PHOSPHORUS,
    has_membrane,
    held,
    is_anoxic,
    must_nitrify,
    oxygen,
    peak,
    peak_air,
)
from units.vessels.nitrite import is_sidestream

if TYPE_CHECKING:
    from units import SBR, ActivatedSludge, Splitter

_AGEING = 0.75  # the power of the SRT with which a loop's sludge grows, to foresee the next solve
SVI = 125.0  # mL/g, where none is given; assumed
SLUDGE_VOLUME_LOADING = 500.0  # L/m2/h
_MLSS, _THINNEST = 3300.0, 1500.0  # g/m3; a thinner liquor flocculates poorly
_LONGEST = 40.0  # d of aerobic SRT
_STORM_CYCLE = 0.75  # of the usual one; assumed
_CHANNEL = 20  # times the inflow: a recycle this large is a ditch's own flow


def basin(self: "ActivatedSludge", duty: Duty) -> Iterator[Rule | Reading]:
    run, aerated = duty.run, _volumes(duty)[0]
    inflow = run.loop.inflow.flow
    if not self.aerated:
        yield _anaerobic(duty) if self in _anaerobic_zone(duty) else _anoxic(self, duty)
        return
    if len(duty.loop) == 1 and is_sidestream(self.kinetics, run.feed):
        yield sidestream.nitritation(self.volume, duty)
        yield from peak_air(self, duty)
        return
    volume: dict[str, Any] = {"adjust": "volume"}
    if held(duty, "srt"):
        most, source = _most_mlss(self, duty)
        yield Rule("mlss", mlss(duty), "g/m3", most=most, source=source, **volume)
    else:  # the tanks then set the sludge age
        age = run.loop.srt * aerated / run.loop.volume
        yield _sludge_age(duty, age, **volume)
        most, source = _most_mlss(self, duty) if has_membrane(duty) else (4000, METCALF)
        yield Rule("mlss", run.loop.liquor.tss, "g/m3", most=most, source=source)
    yield Rule("aerated_hrt", 24 * aerated / inflow, "h", least=2, case=MEAN, **volume)
    if self.media_area:
        yield Rule(
            "media_per_volume",
            self.media_area / self.volume,
            "m2/m3",
            least=150,
            adjust="media_area",
            source="IFAS practice: 30 to 55 % fill",
            helps=AMMONIUM,
            utmost=275,
        )
    if self.kla is not None:
        yield _air(self, duty)
    yield from peak_air(self, duty)


def sbr(self: "SBR", duty: Duty) -> Iterator[Rule | Reading]:
    run, cycle, volume = (
        duty.run,
        self.fill + self.aerate + self.settle,
        dict[str, Any](adjust="volume"),
    )
    yield _sludge_age(duty, self.srt * self.aerate / cycle, adjust="srt")
    solids = (
        run.loop.liquor.tss * run.loop.volume / self.volume * (self.srt / run.loop.srt) ** _AGEING
    )
    exchange = run.feed.flow * cycle / self.volume
    yield Rule("mlss", solids, "g/m3", most=4500, **volume)
    # Nitrate is removed only from what stays in the tank.
    yield Rule("exchange", exchange, most=0.4, case=MEAN, helps=NITRATE, utmost=0.08, **volume)
    highest = max(_STORM_CYCLE * peak(duty), 1) * exchange
    yield Rule(
        "peak_exchange", highest, most=self.decanter, case=PEAK, source="its decanter", **volume
    )
    blanket = 1.2 * solids * self.svi / 1e6
    yield Rule(
        "blanket_and_fill",
        blanket + highest,
        most=1,
        case=PEAK,
        source=f"{METCALF}, recalled",
        **volume,
    )
    if self.aerated:
        yield from peak_air(self, duty, share=self.aerate / cycle)


def splitter(self: "Splitter", duty: Duty) -> Iterator[Rule]:
    run = duty.run
    aerated, whole = _volumes(duty)
    flows = ("side_flow", "side_fraction", "mlss")
    if "waste" in duty.ports.values() and aerated:
        age = (self.srt or run.loop.srt) * aerated / whole
        yield _sludge_age(duty, age, adjust="srt", replaces=flows)
    elif "waste" in duty.ports.values() and any("gas" in unit.ports for unit in duty.loop):
        days = 30 * 1.07 ** max(25 - run.loop.liquor.temperature, 0)
        age, source = self.srt or run.loop.srt, "assumed, for methanogens"
        yield Rule("srt", age, "d", least=days, adjust="srt", source=source, replaces=flows)
    inflow = (run.loop.inflow if run.loop else run.fresh).flow
    side = run.outlets["side"].flow if self.side_flow is None else self.side_flow
    stages = (*duty.before, *duty.loop)
    denitrifies = any(u.aerated for u in stages) and any(
        is_anoxic(u) and u not in _anaerobic_zone(duty) for u in stages
    )
    if duty.ports.get("side") == "recycle" and denitrifies and side < _CHANNEL * inflow:
        returned = held(duty, "return_ratio") or (run.loop.return_ratio if run.loop else 0)
        yield Rule(
            "recycle_ratio",
            side / inflow,
            least=np.clip(_denitrifying(duty)[1] - returned, 1, 4),
            adjust="side_flow",
            source=f"{DWA}, for the nitrate that may be left",
            case=MEAN,
            helps=NITRATE,
            utmost=6,
            replaces=("side_fraction",),
        )


def mlss(duty: Duty) -> float:
    """As it will be with the loop's tanks and sludge age as they now are."""
    loop, srt = duty.run.loop, held(duty, "srt")
    if not srt:
        return float(loop.liquor.tss)
    return float(loop.liquor.tss * loop.volume / _volumes(duty)[1] * (srt / loop.srt) ** _AGEING)


def _most_mlss(tank: "ActivatedSludge", duty: Duty) -> tuple[float, str]:
    """A clarifier that is already built may hold it lower in a tank that is not."""
    if has_membrane(duty):
        return 8000.0, "assumed, for a membrane bioreactor"
    settlers = [unit for unit in duty.loop if hasattr(unit, "svi")]
    if settlers and tank not in duty.built and all(unit in duty.built for unit in settlers):
        highest = peak(duty) * duty.run.loop.inflow.flow / 24 / sum(s.area for s in settlers)
        most = 1e3 * SLUDGE_VOLUME_LOADING / (highest * max(s.svi or SVI for s in settlers))
        if most < _MLSS:
            return max(most, _THINNEST), f"{DWA}, for the clarifier that is kept"
    return _MLSS, f"{DWA}, at an SVI of {SVI:g}"


def _sludge_age(duty: Duty, age: float, adjust: str, replaces: tuple[str, ...] = ()) -> Rule:
    """PF x 1.6 / 0.47 x 1.103^(15 - T) to nitrify, and 4 to 5 d at 12 °C for BOD alone."""
    temperature, size = duty.run.loop.liquor.temperature, duty.sewage.flow * duty.sewage.cod / 1e3
    least = np.interp(size, [2400, 12_000], [5, 4]) * 1.072 ** max(12 - temperature, 0)
    source = f"{DWA}, for BOD removal"
    if must_nitrify(duty):
        safety = np.interp(size, [2400, 12_000], [2.1, 1.5])
        nitrifying = safety * 1.6 / 0.47 * 1.103 ** (15 - temperature)
        with_media = any(getattr(unit, "media_area", None) for unit in duty.loop)
        if nitrifying / (1 + with_media) > least:
            least = nitrifying / (1 + with_media)
            source = f"{DWA}, to nitrify{'; half, with media' * with_media}"
    return Rule(
        "aerobic_srt",
        age,
        "d",
        least=least,
        adjust=adjust,
        source=source,
        helps=(*AMMONIUM, *CARBON),
        utmost=_LONGEST,
        replaces=replaces,
    )


def _anaerobic_zone(duty: Duty) -> list[Any]:
    """The unaerated tanks that no nitrate is recycled to, in a plant with phosphorus. Where they
    are the only ones and nitrate is limited, they are needed to denitrify the return sludge."""
    if not (duty.sewage.components.has_phosphorus and _volumes(duty)[0]):
        return []
    unaerated = [unit for unit in duty.loop if hasattr(unit, "media_area") and not unit.aerated]
    zone = [unit for unit in unaerated if unit in duty.ahead]
    return [] if zone == unaerated and duty.limits.keys() & NITRATE else zone


def _anaerobic(duty: Duty) -> Rule:
    inflow = duty.run.loop.inflow.flow
    returned = held(duty, "return_ratio") or duty.run.loop.return_ratio
    volume = sum(tank.volume for tank in _anaerobic_zone(duty))
    return Rule(
        "anaerobic_contact",
        24 * volume / (inflow * (1 + returned)),
        "h",
        least=0.75,
        adjust="volume",
        source=f"{DWA}, on the inflow and the return; not checked against it",
        case=MEAN,
        helps=PHOSPHORUS,
        utmost=2,
    )


def _anoxic(self: "ActivatedSludge", duty: Duty) -> Rule:
    aerated, whole = _volumes(duty)
    whole -= sum(tank.volume for tank in _anaerobic_zone(duty))
    if not aerated:
        hours = 24 * whole / duty.run.loop.inflow.flow
        return Rule(
            "hrt", hours, "h", least=1, adjust="volume", case=MEAN, helps=NITRATE, utmost=24
        )
    return Rule(
        "anoxic_share",
        1 - aerated / whole,
        least=np.interp(_denitrifying(duty)[0], [0.11, 0.13, 0.14, 0.15], [0.2, 0.3, 0.4, 0.5]),
        adjust="volume",
        source=f"{DWA}, by the nitrate to remove for the BOD5",
        power=aerated / whole,
        helps=NITRATE,
        utmost=0.6,
    )


def _denitrifying(duty: Duty) -> tuple[float, float]:
    """The nitrate to remove for each g of BOD5, and the recycles that bring it, over the inflow.

    The effluent's nitrate is taken as 0.7 of the limit and its Kjeldahl nitrogen as 2 g/m3, and
    cells take 0.045 of the BOD5.
    """
    fed = duty.run.loop.inflow if duty.run.loop else duty.sewage
    left = 0.7 * min(duty.limits.get(name, np.inf) for name in NITRATE)
    made = fed.tn - 2 - 0.045 * fed.bod5
    return max(made - left, 0) / fed.bod5, made / left - 1


def _air(self: "ActivatedSludge", duty: Duty) -> Rule:
    """The KLa that would hold a DO of 2. A tank short of air would use more if it had it."""
    saturation = next(r.value for r in self.readings(duty.run) if r.name == "do_saturation")
    do = duty.run.outlets["out"]["S_O"]
    appetite = min(2 / 2.4 * (0.4 + do) / max(do, 1e-9), 1.5) if do < 2 else 1
    needed = appetite * oxygen(duty) / self.volume / (saturation - 2)
    return Rule("kla", self.kla or 0, "1/d", least=needed, adjust="kla", source="for a DO of 2")


def _volumes(duty: Duty) -> tuple[float, float]:
    """Of the loop's aerated tanks, and of them all."""
    tanks = [unit for unit in duty.loop if hasattr(unit, "media_area")]
    return sum(tank.volume for tank in tanks if tank.aerated), sum(tank.volume for tank in tanks)

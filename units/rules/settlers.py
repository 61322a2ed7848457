"""Primary and final clarifiers."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from flowsheet import Duty, Reading, Rule
from units.rules import sludge_loop
from units.rules.shared import DWA, MEAN, METCALF, PEAK, SOLIDS, peak

if TYPE_CHECKING:
    from units import Clarifier, PrimaryClarifier

_RETURN_SOLIDS = 0.7 * 2 ** (1 / 3) * 1e6  # over the SVI, after 2 h of thickening
_OF_FLUX_THEORY = 0.8  # of the ideal capacity, for a real tank's currents; assumed
_HUMUS_SOLIDS = 10_000.0  # g/m3; assumed


def primary(self: "PrimaryClarifier", duty: Duty) -> Iterator[Rule]:
    flow = duty.run.feed.flow
    rate = flow * self.depth / self.volume
    alone = self.tss_removal is None and not any(unit.populations() for unit in duty.after)
    volume: dict[str, Any] = {"adjust": "volume", "source": METCALF}
    hours, helps = 24 * self.volume / flow, SOLIDS if alone else ()
    yield Rule("hrt", hours, "h", least=1.5, case=MEAN, helps=helps, utmost=4, **volume)
    yield Rule("overflow_rate", rate, "m/d", most=50, case=MEAN, **volume)
    yield Rule("peak_overflow_rate", peak(duty) * rate, "m/d", most=120, case=PEAK, **volume)


def clarifier(self: "Clarifier", duty: Duty) -> Iterator[Rule | Reading]:
    run, area = duty.run, dict[str, Any](adjust="area")
    rate = run.outlets["overflow"].flow / self.area
    highest = peak(duty) * rate / 24
    helps = SOLIDS if self.model == "layered" else ()
    yield Rule(
        "overflow_rate",
        rate,
        "m/d",
        most=28,
        case=MEAN,
        source=METCALF,
        helps=helps,
        utmost=6,
        **area,
    )
    yield Rule("peak_overflow_rate", highest, "m/h", most=1.6, case=PEAK, source=DWA, **area)
    if not (run.loop and run.loop.return_flow > 0):
        yield _drawn_off(self, duty)
        return
    svi, mlss = self.svi or sludge_loop.SVI, sludge_loop.mlss(duty)
    loading = highest * mlss * svi / 1e3
    yield Rule(
        "sludge_volume_loading",
        loading,
        "L/m2/h",
        most=sludge_loop.SLUDGE_VOLUME_LOADING,
        case=PEAK,
        source=DWA,
        **area,
    )
    ratio = self.return_ratio or run.loop.return_ratio
    yield Rule(
        "return_ratio",
        ratio,
        least=np.clip(mlss / max(_RETURN_SOLIDS / svi - mlss, 1), 0.5, 1.5),
        adjust="return_ratio",
        source=f"{DWA}, for the solids of the return",
        replaces=("sludge_flow", "sludge_fraction"),
    )
    if self.model == "layered":
        most = self.settling.capacity(mlss, ratio) / 24
        source = f"{_OF_FLUX_THEORY:.0%} of flux theory's"
        yield Rule(
            "state_point",
            highest,
            "m/h",
            most=_OF_FLUX_THEORY * most,
            case=PEAK,
            source=source,
            **area,
        )
        yield Reading("state_point_mlss", mlss, "g/m3", label="MLSS at the state point")
        yield Reading(
            "state_point_flux", highest * mlss / 1e3, "kg/m2/h", label="Flux at the state point"
        )
        yield Reading("limiting_solids_loading", (1 + ratio) * most * mlss / 1e3, "kg/m2/h")
    yield Reading("peak_solids_loading", (1 + ratio) * highest * mlss / 1e3, "kg/m2/h")
    yield Reading("peak_return_flow", ratio * highest * self.area, "m3/h")


def _drawn_off(self: "Clarifier", duty: Duty) -> Rule:
    feed = duty.run.feed
    return Rule(
        "sludge_fraction",
        self.sludge_fraction or duty.run.outlets["underflow"].flow / feed.flow,
        least=np.clip(feed.tss / _HUMUS_SOLIDS, 0.005, 0.5),
        adjust="sludge_fraction",
        source="assumed, for a sludge of 1 %",
        replaces=("sludge_flow",),
    )

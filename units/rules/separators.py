"""Membranes and tertiary filters."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from flowsheet import Duty, Rule
from units.rules.shared import MEAN, PEAK, SOLIDS, peak
from units.vessels.machines import viscosity

if TYPE_CHECKING:
    from units import Filter, Membrane

_PEAK_FLUX = 1.6  # times the sustainable flux, for some hours; assumed


def membrane(self: "Membrane", duty: Duty) -> Iterator[Rule]:
    run = duty.run
    flux = run.outlets["permeate"].flow / self.area / 24e-3
    most = self.sustainable_flux * viscosity(20) / viscosity(run.feed.temperature)
    yield Rule("flux", flux, "L/m2/h", most=most, adjust="area", case=MEAN)
    yield Rule(
        "peak_flux", peak(duty) * flux, "L/m2/h", most=_PEAK_FLUX * most, adjust="area", case=PEAK
    )
    if run.loop:
        yield Rule(
            "sludge_fraction",
            self.sludge_fraction or run.outlets["retentate"].flow / run.feed.flow,
            least=0.8,
            adjust="sludge_fraction",
            source="assumed, for a return of four times the permeate",
            replaces=("sludge_flow",),
        )


def sand_filter(self: "Filter", duty: Duty) -> Iterator[Rule]:
    feed = duty.run.feed
    rate = peak(duty) * feed.flow / self.area / 24
    yield Rule(
        "filtration_rate",
        rate,
        "m/h",
        most=15,
        adjust="area",
        case=PEAK,
        helps=SOLIDS,
        utmost=min(4, rate),
    )
    caught = feed.flow * (feed.tss - duty.run.outlets["out"].tss)
    yield Rule(
        "washes", caught / (self.area * self.depth * self.capacity), "1/d", most=2, adjust="area"
    )

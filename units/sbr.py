"""The sequencing batch reactor."""

import math
from collections.abc import Iterator
from functools import cached_property

import attrs
import numpy as np

from flowsheet import Array, CostCurve, InputError, Liquid, Operation, Reading, parameter
from units import prices
from units.rules import sludge_loop
from units.vessels.cascade import Change
from units.vessels.cycle import Cycle
from units.vessels.suspended import Suspended

_SETTLING = 45 / 1440  # d; assumed


@attrs.frozen(kw_only=True)
class SBR(Suspended):
    """Tanks that fill without air, aerate, settle and decant in turn, averaged over their cycle.

    ``do`` and ``kla`` hold while the air is on. Nothing reacts while the sludge settles.
    """

    type = "sbr"
    rules = sludge_loop.sbr
    ports = {"out": "water", "sludge": "sludge"}

    volume: float = parameter("m3", "volume of all the tanks when full", above=0)
    srt: float = parameter(
        "d", "solids retention time to hold, over the whole cycle", 20.0, "assumed", above=0
    )
    fill: float = parameter(
        "d", 'time to fill without air, as "2 h"', 2 / 24, "assumed", above=0, most=1
    )
    aerate: float = parameter("d", "time with the air on", 2.5 / 24, "assumed", above=0, most=1)
    settle: float = parameter(
        "d", "time to settle and decant", 1.5 / 24, "assumed", above=0, most=1
    )
    decanter: float = parameter(
        "",
        "largest share of a tank that can be drawn off; more flow shortens the cycle",
        0.5,
        "assumed",
        above=0,
        most=0.9,
    )
    svi: float = parameter(
        "mL/g", "sludge volume index", sludge_loop.SVI, "assumed", least=20, most=600
    )
    effluent_tss: float = parameter(
        "g/m3", "solids that stay in the water once the sludge has settled", 12.0, "assumed"
    )
    depth: float = parameter(
        "m", "depth of water over the diffusers when full", 5.0, "assumed", above=0, most=15
    )
    cells: int = parameter(
        "",
        "number of steps in a cycle, of which a third are the fill's",
        12,
        "assumed",
        least=3,
        most=90,
        whole=True,
    )

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        if self.srt <= (cycle := self.fill + self.aerate + self.settle):
            raise InputError(
                f"srt ({self.srt:g} d) must be longer than the cycle of {cycle:.3g} d; a bare time "
                'is in days, so write hours as "2 h"'
            )

    def outlets(self, feed: Liquid, state: Array) -> dict[str, Liquid]:
        out, sludge = self._cascade.drawn(feed, self._cascade.outlet(feed, state))
        return {"out": out, "sludge": sludge}

    def liquor(self, feed: Liquid, state: Array) -> tuple[float, Liquid]:
        return self.volume, self._cascade.outlet(feed, state)

    def readings(self, run: Operation) -> Iterator[Reading]:
        cycle, liquor = self._cascade, self.liquor(run.feed, run.state)[1]
        yield from self._sludge_readings(liquor, run)
        yield Reading(
            "aerobic_srt", run.loop.srt * self.aerate / cycle.length if run.loop else 0, "d"
        )
        yield Reading(
            "cycle",
            24 * self.volume / cycle.turnover(run.feed),
            "h",
            usual=(2, 24),
            label="Length of a cycle",
        )
        yield Reading("exchange", cycle.exchange(run.feed), label="Share of the volume decanted")
        yield Reading("blanket", cycle.blanket(liquor), label="Settled sludge, share of the depth")
        yield Reading(
            "least_tanks",
            float(math.ceil(cycle.length / self.fill - 1e-9)),
            label="Fewest tanks for steady filling",
        )
        _, kla, water = self._aeration(run.feed, run.state)
        air_on = {"do": water["S_O"], "kla": kla / cycle.active(run.feed)}
        for reading in self._air_readings(run):
            if reading.name in air_on:
                reading = attrs.evolve(reading, value=air_on[reading.name][~cycle.filling].mean())
            yield reading

    def warnings(self, run: Operation) -> Iterator[str]:
        cycle, liquor = self._cascade, self.liquor(run.feed, run.state)[1]
        srt = run.loop.srt if run.loop else self.srt
        if self.settle < _SETTLING:
            yield (
                f"{1440 * self.settle:.0f} min is too short to settle and decant, though its "
                f"effluent "
                f"is taken as clear; give settle at least {1440 * _SETTLING:.0f} min"
            )
        if run.feed.flow * cycle.length > 1.001 * self.decanter * self.volume:
            hours = 24 * self.volume / cycle.turnover(run.feed)
            yield (
                f"a cycle's inflow is more than the {self.decanter:g} of its volume that it can "
                f"decant, so the cycle is cut to {hours:.2g} h; add volume"
            )
        if cycle.blanket(liquor) + cycle.exchange(run.feed) > 1:
            yield (
                "it is overloaded: the decanter reaches the sludge blanket, and its effluent has "
                f"{run.outlets['out'].tss:.0f} g/m3 of solids; add volume, or shorten the srt"
            )
        elif srt < 0.999 * self.srt:
            yield f"even with no wasting, the solids in its effluent keep the srt to {srt:.3g} d"
        elif srt > 1.001 * self.srt:
            yield f"even with all its water wasted, the srt is {srt:.3g} d; make it smaller"
        yield from self._washout_warnings(liquor, run)
        yield from super().warnings(run)

    def profiles(self, run: Operation) -> dict[str, dict[str, Array]]:
        """``hour`` is the end of each step, from the start of the fill."""
        cycle = self._cascade
        hours = 24 * self.volume / cycle.turnover(run.feed) * np.cumsum(cycle.shares)
        water = super().profiles(run)["water"]
        water["kla"] = water["kla"] / cycle.active(run.feed)
        timing = {
            "stage": water["stage"],
            "hour": hours,
            "phase": np.where(cycle.filling, "fill", "aerate"),
            "volume": self.volume * cycle.fullness(run.feed),
        }
        return {"water": timing | water}

    @cached_property
    def _cascade(self) -> Cycle:
        keys = (
            "volume",
            "cells",
            "kinetics",
            "fill",
            "aerate",
            "settle",
            "decanter",
            "srt",
            "svi",
            "effluent_tss",
        )
        return Cycle(**{key: getattr(self, key) for key in keys})

    @property
    def _media(self) -> dict[CostCurve, float]:
        return {prices.DECANTERS: self.volume}

    @property
    def _depth(self) -> float:
        return self.depth

    def _blown(self, change: Change) -> Array:
        return change.active * ~self._cascade.filling

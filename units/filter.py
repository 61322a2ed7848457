"""The tertiary filter."""

from collections.abc import Iterator

import attrs
import numpy as np

from flowsheet import Array, Energy, Liquid, Operation, Reading, Size, Unit, parameter
from units import prices
from units.rules import separators
from units.vessels.machines import lifting, viscosity

_USUAL_RATE = 10.0  # m/h
_SLOWEST = 2.0  # m/h; a slower filter is no better


@attrs.frozen(kw_only=True)
class Filter(Unit):
    """A bed of sand that strains solids out, and lets all that is dissolved or colloidal pass.

    Backwashing is averaged over its cycle.
    """

    type = "filter"
    rules = separators.sand_filter
    shape = "invhouse"
    ports = {"out": "water", "backwash": "sludge"}

    area: float = parameter("m2", "plan area of the beds", above=0)
    depth: float = parameter("m", "depth of the sand", 1.0, "assumed", above=0, most=5)
    grain: float = parameter("m", "size of the grains", 1e-3, "assumed", above=0, most=0.02)
    porosity: float = parameter("", "voids in the clean bed", 0.42, "assumed", above=0, below=1)
    filtration: float = parameter(
        "1/m",
        "share of the solids that a metre strains out at 10 m/h",
        1.2,
        "assumed, for the 70 % that is usual",
    )
    capacity: float = parameter(
        "g/m3", "solids that the bed holds between washes", 3000.0, "assumed", above=0
    )
    backwash: float = parameter(
        "", "share of the flow used to wash the bed", 0.04, "assumed", above=0, below=1
    )
    head: float = parameter(
        "m", "head that the water is lifted by, for a clogged bed", 4.0, "assumed"
    )
    pump_efficiency: float = parameter(
        "", "of the pumps that lift it", 0.7, "assumed", above=0, most=1
    )
    washing: float = parameter(
        "kWh/m3", "power for wash water and scour air, on the wash water", 0.1, "assumed"
    )

    def outlets(self, feed: Liquid, state: Array) -> dict[str, Liquid]:
        """C / C0 = exp(-lambda L), with lambda falling as the root of the rate."""
        slower = (
            _USUAL_RATE / np.hypot(self._rate(feed), _SLOWEST) * np.hypot(1, _SLOWEST / _USUAL_RATE)
        )
        passing = np.exp(-self.filtration * np.sqrt(slower) * self.depth)
        out, backwash = feed.separate(self.backwash, 1 - passing * (1 - self.backwash))
        return {"out": out, "backwash": backwash}

    def readings(self, run: Operation) -> Iterator[Reading]:
        feed, out = run.feed, run.outlets["out"]
        caught = feed.flow * (feed.tss - out.tss)
        yield Reading("filtration_rate", self._rate(feed), "m/h", usual=(0, 15))
        yield Reading("tss_removal", 1 - out.tss / feed.tss)
        yield Reading("clean_head_loss", self._clean_head_loss(feed), "m", usual=(0, 1.5))
        yield Reading(
            "washes",
            caught / (self.area * self.depth * self.capacity),
            "1/d",
            usual=(0, 4),
            label="Backwashes",
        )
        yield Reading("backwash_tss", run.outlets["backwash"].tss, "g/m3")

    def energy(self, run: Operation) -> Energy:
        each = lifting(self.head, self.pump_efficiency) + self.washing * self.backwash
        return Energy(electricity_used=each * run.feed.flow)

    def size(self, run: Operation) -> Size:
        parts = {
            prices.SAND_FILTER: self.area,
            prices.RECYCLE_PUMPS: run.feed.flow * bool(self.head),
        }
        return Size(volume=self.area * self.depth, footprint=self.area, parts=parts)

    def _rate(self, feed: Liquid) -> Array:
        """m/h."""
        return feed.flow / self.area / 24

    def _clean_head_loss(self, feed: Liquid) -> Array:
        """Kozeny and Carman: 180 nu (1 - e)^2 v L / (g e^3 d^2)"""
        bed = (1 - self.porosity) ** 2 * self.depth / (self.porosity**3 * self.grain**2)
        return 180 * viscosity(feed.temperature) * self._rate(feed) / 3600 * bed / 9.81

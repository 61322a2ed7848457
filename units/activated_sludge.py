"""Activated sludge: one mixed tank, or several of one size in series."""

from collections.abc import Iterator
from functools import cached_property

import attrs

from flowsheet import Array, CostCurve, Energy, Liquid, Operation, Reading, model, parameter
from flowsheet.water import HEAT_CAPACITY
from units import prices
from units.biofilm import Film
from units.rules import sludge_loop
from units.vessels import accuracy
from units.vessels.cascade import Cascade
from units.vessels.suspended import Suspended


@attrs.frozen(kw_only=True)
class ActivatedSludge(Suspended):
    """A suspended-growth reactor: aerated to a DO or at a KLa, or anoxic. With media, IFAS."""

    type = "activated_sludge"
    rules = sludge_loop.basin
    measured_errors = accuracy.activated_sludge

    tanks: int = parameter(
        "", "number of mixed tanks in series", 1, "assumed", least=1, most=30, whole=True
    )
    temperature: float | None = parameter(
        "°C", "temperature held, if not the feed's", None, most=45
    )
    depth: float = parameter(
        "m", "depth of water over the diffusers", 4.5, "assumed", above=0, most=15
    )
    media_area: float | None = parameter(
        "m2", "area of fixed or floating media that carry a film", None
    )
    film: Film = model(Film, "biofilm on the media", Film())

    def unused(self) -> dict[str, str]:
        return super().unused() | ({} if self.media_area else {"film": "there is no media_area"})

    def liquor(self, feed: Liquid, state: Array) -> tuple[float, Liquid]:
        tanks = self._cascade.water(feed, state)
        mean = tanks.temperature.mean(axis=-1), tanks.concentrations.mean(axis=-2)
        return self.volume, Liquid(feed.flow, *mean, feed.components)

    def readings(self, run: Operation) -> Iterator[Reading]:
        liquor = self.liquor(run.feed, run.state)[1]
        yield from self._sludge_readings(liquor, run)
        yield from self._air_readings(run)
        yield from self._cascade.film_readings(run.feed, run.state)

    def warnings(self, run: Operation) -> Iterator[str]:
        yield from self._washout_warnings(run.outlets["out"], run)
        yield from super().warnings(run)

    def energy(self, run: Operation) -> Energy:
        warming = max(self._fed(run.feed).temperature - run.feed.temperature, 0)
        return attrs.evolve(super().energy(run), heat_used=HEAT_CAPACITY * run.feed.flow * warming)

    @cached_property
    def _cascade(self) -> Cascade:
        return Cascade(
            volume=self.volume,
            cells=self.tanks,
            kinetics=self.kinetics,
            film=self.film if self.media_area else None,
            area=(self.media_area or 0) / self.volume,
        )

    @property
    def _media(self) -> dict[CostCurve, float]:
        return {prices.CARRIERS: (self.media_area or 0) / prices.CARRIER_AREA}

    @property
    def _depth(self) -> float:
        return self.depth

    def _fed(self, feed: Liquid) -> Liquid:
        return feed if self.temperature is None else feed.replace(temperature=self.temperature)

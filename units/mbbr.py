"""The moving bed biofilm reactor."""

from collections.abc import Iterator
from functools import cached_property

import attrs

from flowsheet import CostCurve, Operation, Reading, model, parameter, redeclared
from units import prices
from units.biofilm import Film
from units.rules import films
from units.vessels import accuracy
from units.vessels import references as works
from units.vessels.aeration import Aerated
from units.vessels.cascade import Cascade
from units.vessels.film_reactor import FilmReactor


@attrs.frozen(kw_only=True)
class MBBR(FilmReactor, Aerated):
    """Carriers with a biofilm, moving in an aerated or a stirred tank. What sloughs off leaves."""

    type = "mbbr"
    rules = films.mbbr
    measured_errors = accuracy.mbbr
    references = (works.BIOFILM, works.ASIEDU)
    _usual_do = 4.0
    _load_measure = "g/m2/d"
    _light_load = 4.0  # Hem et al. (1994) found little nitrification at 4.3

    fill: float = parameter(
        "", "share of the volume that the heaped carriers take", 0.5, "assumed", above=0, most=0.75
    )
    specific_area: float = parameter(
        "m2/m3", "protected area in a heap of carriers", 500.0, "Asiedu 2001", above=0
    )
    displacement: float = parameter(
        "", "share of a heap of carriers that is not water", 0.15, "assumed", most=1
    )
    stages: int = parameter(
        "",
        "number of mixed stages, each with its own carriers",
        1,
        "assumed",
        least=1,
        most=30,
        whole=True,
    )
    depth: float = parameter(
        "m", "depth of water over the diffusers", 4.5, "assumed", above=0, most=15
    )
    film: Film = model(Film, "biofilm on the carriers", Film())
    sote: float = redeclared(Aerated, "sote", 0.035, "assumed, for coarse bubbles")
    alpha: float | None = redeclared(Aerated, "alpha", 0.8, "assumed, for coarse bubbles")
    fouling: float = redeclared(Aerated, "fouling", 1.0, "assumed, for coarse bubbles")
    saturation_depth: float = redeclared(Aerated, "saturation_depth", 0.3, "QSDsan")

    def readings(self, run: Operation) -> Iterator[Reading]:
        yield Reading("hrt", self.volume / run.fresh.flow, "d")
        # Ødegaard's high rate, 25 g of BOD7, as Asiedu (2001) gives it.
        yield Reading("bod_loading", self._load(run, "bod5"), "g/m2/d", usual=(0, 25 / 1.17))
        yield Reading("nh4_loading", self._load(run, "nh4"), "g/m2/d")
        yield from self._nitrification(run)
        yield from self._air_readings(run)
        yield from self._cascade.film_readings(run.feed, run.state)

    @cached_property
    def _cascade(self) -> Cascade:
        return Cascade(
            volume=self.volume,
            cells=self.stages,
            kinetics=self.kinetics,
            liquid=1 - self.fill * self.displacement,
            film=self.film,
            area=self.fill * self.specific_area,
        )

    @property
    def _load_basis(self) -> float:
        return self._cascade.area * self.volume

    @property
    def _media(self) -> dict[CostCurve, float]:
        return {prices.CARRIERS: self.fill * self.volume}

    @property
    def _depth(self) -> float:
        return self.depth

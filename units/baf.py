"""The biological aerated filter."""

from collections.abc import Iterator
from functools import cached_property

import attrs
import numpy as np

from flowsheet import (
    Array,
    CostCurve,
    Energy,
    Liquid,
    Operation,
    Reading,
    model,
    parameter,
    redeclared,
)
from units import prices
from units.biofilm import Film
from units.rules import films
from units.vessels import accuracy
from units.vessels import references as works
from units.vessels.aeration import Aerated
from units.vessels.cascade import Cascade, Packing
from units.vessels.film_reactor import FilmReactor
from units.vessels.machines import lifting, viscosity

_FITTED = "fitted to the top rates in Mendoza-Espinosa and Stephenson 1999"


@attrs.frozen(kw_only=True)
class BAF(FilmReactor, Aerated):
    """A submerged, aerated bed that filters as it treats.

    Backwashing is averaged over its cycle. It carries off, in a share of the treated water, the
    solids that were strained out and a part of the film. A heavier load brings it on sooner.
    """

    type = "baf"
    rules = films.baf
    measured_errors = accuracy.baf
    references = (works.BIOFILM, works.ASIEDU)
    ports = {"out": "water", "backwash": "sludge"}
    _usual_do = 4.0
    _load_measure = "kg/m3/d"
    _light_load = 2.0  # assumed

    volume: float = parameter("m3", "volume of the bed, media and all", above=0)
    height: float = parameter("m", "depth of the bed", 3.0, "Asiedu 2001", above=0, most=15)
    specific_area: float = parameter("m2/m3", "area of the media", 1200.0, "assumed", above=0)
    porosity: float = parameter("", "voids in the clean bed", 0.4, "assumed", above=0, below=1)
    cells: int = parameter(
        "", "number of mixed cells up the bed", 4, "assumed", least=1, most=50, whole=True
    )
    backwash: float = parameter(
        "", "share of the flow used to wash the bed", 0.05, "assumed", above=0, below=1
    )
    filtration: float = parameter(
        "1/m", "share of the solids that a metre of bed strains out", 0.6, "assumed"
    )
    breakthrough: float = parameter(
        "", "share of the detached solids that the water picks up", 0.3, "assumed", most=1
    )
    capacity: float = parameter(
        "g/m3", "solids that the bed holds between washes", 3000.0, "assumed", above=0
    )
    scour: float = parameter("", "share of the film that a wash takes off", 0.5, _FITTED, most=1)
    film: Film = model(Film, "biofilm on the media", Film(detachment=0))
    max_kla: float | None = redeclared(Aerated, "max_kla", 900.0, _FITTED)
    # Off-gas tests of two pilots took up 4 to 8 % for each metre, in the sewage itself.
    alpha: float | None = redeclared(Aerated, "alpha", 1.0, "assumed, as media hold bubbles back")
    fouling: float = redeclared(Aerated, "fouling", 1.0, "assumed, for coarse bubbles")
    mixing: float = redeclared(Aerated, "mixing", 0.0, "a fixed bed needs none")
    pump_efficiency: float = parameter(
        "", "of the pumps that overcome the head loss", 0.7, "assumed", above=0, most=1
    )
    washing: float = parameter(
        "kWh/m3", "power for wash water and scour air, on the wash water", 0.1, "assumed"
    )

    def unused(self) -> dict[str, str]:
        held = {"scour": "film.fixed_thickness is given"} if self.film.fixed_thickness else {}
        return super().unused() | held

    def outlets(self, feed: Liquid, state: Array) -> dict[str, Liquid]:
        treated = self._cascade.outlet(feed, state)
        wash = treated.share(self.backwash)
        dirty = wash.concentrations + self._cascade.washed_out(feed, state) / self.backwash
        return {
            "out": treated.share(1 - self.backwash),
            "backwash": attrs.evolve(wash, concentrations=dirty),
        }

    def readings(self, run: Operation) -> Iterator[Reading]:
        yield Reading("hrt", self.volume / run.fresh.flow, "d")  # of the empty bed
        # The ranges are those that Asiedu (2001) gives.
        yield Reading("filtration_rate", self._velocity(run.feed) / 24, "m/h", usual=(0, 10))
        yield Reading("bod_loading", self._load(run, "bod5"), "kg/m3/d", usual=(0, 4.1))
        yield Reading("nh4_loading", self._load(run, "nh4"), "kg/m3/d", usual=(0, 1.27))
        yield Reading("head_loss", self._head_loss(run), "m", usual=(0, 2.5))
        yield Reading("washes", self.washes(run.feed), "1/d", usual=(0, 2), label="Backwashes")
        yield Reading("backwash_tss", run.outlets["backwash"].tss, "g/m3")
        yield from self._nitrification(run)
        yield from self._air_readings(run)
        yield from self._cascade.film_readings(run.feed, run.state)

    def washes(self, feed: Liquid) -> Array:
        """In a day."""
        return self._cascade.washes(feed)

    def energy(self, run: Operation) -> Energy:
        pumping = run.feed.flow * lifting(self._head_loss(run), self.pump_efficiency)
        washing = self.washing * run.outlets["backwash"].flow
        return Energy(electricity_used=super().energy(run).electricity_used + pumping + washing)

    def _head_loss(self, run: Operation) -> Array:
        """Kozeny and Carman, through the voids that the film leaves: 5 nu v a^2 H / (g e^3)"""
        velocity = self._velocity(run.feed) / 86_400
        drag = 5 * viscosity(run.feed.temperature) * velocity * self.specific_area**2 / 9.81
        open_voids = np.maximum(self._voids(run), 0.2 * self.porosity)  # past that, it warns
        return drag * self.height * (open_voids**-3).mean()

    def _voids(self, run: Operation) -> Array:
        thickness = self._cascade.layers(run.feed, run.state)[0].sum(axis=-1)
        return self.porosity - self.specific_area * thickness

    def _velocity(self, feed: Liquid) -> Array:
        return feed.flow * self.height / self.volume

    @cached_property
    def _cascade(self) -> Cascade:
        return Cascade(
            volume=self.volume,
            cells=self.cells,
            kinetics=self.kinetics,
            liquid=self.porosity,
            film=self.film,
            area=self.specific_area,
            packing=Packing(
                self.height,
                self.porosity,
                self.filtration,
                1 - self.breakthrough,
                self.scour,
                self.capacity,
            ),
        )

    @property
    def _load_basis(self) -> float:
        return 1e3 * self.volume

    @property
    def _media(self) -> dict[CostCurve, float]:
        return {prices.FILTER_BED: self.volume}

    @property
    def _depth(self) -> float:
        return self.height

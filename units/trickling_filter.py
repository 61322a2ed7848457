"""The trickling filter."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple

import attrs
import numpy as np

from flowsheet import (
    Array,
    CostCurve,
    Energy,
    Liquid,
    Operation,
    Reading,
    Size,
    choice,
    model,
    parameter,
)
from flowsheet.water import AIR, open_tank_transfer
from units import prices
from units.biofilm import Film
from units.rules import films
from units.vessels import references as works
from units.vessels.cascade import Cascade, Change, Packing
from units.vessels.film_reactor import FilmReactor
from units.vessels.machines import MOLAR_VOLUME, lifting


class _Media(NamedTuple):
    specific_area: float
    height: float
    porosity: float
    price: CostCurve


_MEDIA = {
    "plastic": _Media(100.0, 6.0, 0.95, prices.PACKING),
    "stone": _Media(60.0, 1.8, 0.5, prices.STONE),
}
_FITTED = "fitted to the NRC formula's worked case"
_WATER_FILM = 2e-4  # m of water that runs over the film; assumed
_DAMP = 0.01  # m/d: a bed that gets no water does not dry out at once
_DISTRIBUTOR = 1.5  # m of head to turn the arms, and in the pipes; assumed


@attrs.frozen(kw_only=True)
class _Trickling(Cascade):
    """The water passes the cells several times, and wets only a share of the media."""

    recycle: float
    half_wetted: float
    """The wetting rate that wets half of them, in m/d."""

    def compartments(self) -> Any:
        graph = super().compartments()
        if self.recycle and self.cells > 2:
            graph.add_edge(self._rows - 1, len(graph) - 1)
        return graph

    def wetting(self, feed: Liquid) -> Array:
        """m/d, with the recycle."""
        assert self.packing
        return (1 + self.recycle) * np.maximum(feed.flow, 0) * self.packing.height / self.volume

    def active(self, feed: Liquid) -> Array:
        """It starts as the root of the wetting rate, as Germain's removal has it."""
        odds = np.sqrt((self.wetting(feed) + _DAMP) / self.half_wetted)
        return np.asarray(odds / (1 + odds))[..., None] * np.ones(self.cells)

    def _flow(self, feed: Liquid, cells: Array, gain: Array) -> None:
        last = cells[..., -1, :]
        returned = Liquid(self.recycle * feed.flow, last[..., 0], last[..., 1:], feed.components)
        super()._flow(Liquid.mix([feed, returned]) if self.recycle else feed, cells, gain)


@attrs.frozen(kw_only=True)
class TricklingFilter(FilmReactor):
    """Water that trickles over stone or plastic, with air drawn through the voids by draught.

    The film works only where it is wetted. What sloughs off leaves with the water, so a clarifier
    follows.
    """

    type = "trickling_filter"
    rules = films.trickling_filter
    references = (works.BIOFILM,)
    _load_measure = "kg/m3/d"
    _light_load = 0.08
    _to_nitrify = "add volume"

    volume: float = parameter("m3", "volume of the bed, media and all", above=0)
    media: str = choice(_MEDIA, "what the bed is made of", "plastic")
    height: float | None = parameter(
        "m",
        "depth of the bed; 6 for plastic and 1.8 for stone if left out",
        None,
        "assumed",
        above=0,
        most=15,
        start=4.0,
    )
    specific_area: float | None = parameter(
        "m2/m3",
        "area of the media; 100 for plastic and 60 for stone if left out",
        None,
        "assumed",
        above=0,
        most=1000,
        start=100.0,
    )
    recycle: float = parameter(
        "", "filter effluent that is pumped back to the top, over the feed", 0.0, "assumed", most=20
    )
    cells: int = parameter(
        "", "number of mixed cells down the bed", 4, "assumed", least=1, most=50, whole=True
    )
    half_wetting: float = parameter(
        "m2/d",
        "wetting rate over the specific area that wets half the media",
        0.04,
        _FITTED,
        above=0,
    )
    kl: float = parameter(
        "m/d", "oxygen transfer from the air to the falling water, at 20 °C", 10.0, _FITTED, above=0
    )
    draught: float = parameter(
        "m/d", "air that passes each square metre of the bed's plan", 430.0, "assumed", above=0
    )
    film: Film = model(Film, "biofilm on the media", Film(boundary_layer=5e-5))
    pump_efficiency: float = parameter(
        "", "of the pumps that lift the water to the top", 0.7, "assumed", above=0, most=1
    )

    @property
    def aerated(self) -> bool:
        return True

    def readings(self, run: Operation) -> Iterator[Reading]:
        cascade = self._cascade
        gain, _, water = self._aeration(run.feed, run.state)
        usual = (0, 3.2 if self.media == "plastic" else 2.4)  # a roughing filter's; assumed
        yield Reading("bod_loading", self._load(run, "bod5"), "kg/m3/d", usual=usual)
        yield Reading("nh4_loading", self._load(run, "nh4"), "kg/m3/d")
        yield Reading("plan_area", self.volume / self._height, "m2")
        yield Reading("wetting_rate", cascade.wetting(run.feed), "m/d", usual=(0, 190))
        yield Reading(
            "wetted_share", cascade.active(run.feed).mean(), label="Share of the media wetted"
        )
        yield from self._nitrification(run)
        yield Reading("do", water["S_O"].mean(), "g/m3", label="Dissolved oxygen")
        oxygen = gain[..., water.components.index("S_O")].mean() * self.volume / 1e3
        yield Reading("oxygen_transferred", oxygen, "kg/d")
        yield from cascade.film_readings(run.feed, run.state)

    def energy(self, run: Operation) -> Energy:
        work = lifting(self._height + _DISTRIBUTOR, self.pump_efficiency)
        return Energy(electricity_used=(1 + self.recycle) * run.feed.flow * work)

    def size(self, run: Operation) -> Size:
        parts = {
            prices.TRICKLING_BED: self.volume,
            _MEDIA[self.media].price: self.volume,
            prices.LIFT_PUMPS: (1 + self.recycle) * run.feed.flow,
        }
        return Size(volume=self.volume, footprint=self.volume / self._height, parts=parts)

    @property
    def _height(self) -> float:
        return self.height or _MEDIA[self.media].height

    @cached_property
    def _cascade(self) -> _Trickling:
        area = self.specific_area or _MEDIA[self.media].specific_area
        return _Trickling(
            volume=self.volume,
            cells=self.cells,
            kinetics=self.kinetics,
            liquid=area * _WATER_FILM,
            film=self.film,
            area=area,
            packing=Packing(self._height, _MEDIA[self.media].porosity),
            recycle=self.recycle,
            half_wetted=self.half_wetting * area,
        )

    @property
    def _load_basis(self) -> float:
        return 1e3 * self.volume

    @property
    def _first_do(self) -> float:
        return 4.0

    def _gas_exchange(self, without_air: Change) -> tuple[Array, Array]:
        """KLa = kL a (wetted share) 1.024^(T - 20). The draught is shared among the cells, and the
        oxygen that the water takes thins it."""
        water, cascade = without_air.water, self._cascade
        assert without_air.active is not None
        kla = self.kl * cascade.area * without_air.active * 1.024 ** (water.temperature - 20)
        air = self.draught / self._height / MOLAR_VOLUME
        gain = open_tank_transfer(
            water.concentrations,
            water.temperature,
            water.ph,
            kla=kla,
            air=air,
            surface=0,
            pressure=self._barometer(),
        )
        saturation = (
            self.beta * self._barometer() * self.kinetics.oxygen_saturation(water.temperature)
        )
        in_series = 1 / kla + saturation / (2 * 32 * AIR["O2"] * air)
        gain[..., water.components.index("S_O")] = (saturation - water["S_O"]) / in_series
        return gain, kla

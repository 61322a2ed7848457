"""What every reactor that is open to the air shares: its biology, and what holds that back."""

import math
from collections.abc import Iterable, Iterator
from typing import Any

import attrs

from flowsheet import (
    Array,
    Component,
    Components,
    Kinetics,
    Liquid,
    Operation,
    Transfer,
    Unit,
    model,
    parameter,
)
from units.biofilm.anammox import AnammoxFilm
from units.kinetics.plant_wide import PlantWide
from units.vessels import nitrite
from units.vessels.cascade import Cascade, Change
from units.vessels.limitation import (
    NO_PHOSPHORUS,
    heterotrophs_out_of_range,
    nitrifiers_held_back,
    nitrifiers_short_of_phosphorus,
    paos_short_of_magnesium,
    short_of_nitrogen,
    short_of_phosphorus,
    unused_paos,
)

SURFACE_KL = 0.6
"""m/d through a still surface; assumed."""
_SCALE_HEIGHT = 8314.5 * 288.15 / (9.81 * 28.97)  # m, of air at 15 °C
# Where the search starts: the most that is left in a working tank, and a young film's solids.
_USED_UP = {"S_S": 1.0, "S_AC": 0.1, "C_S": 0.1, "X_S": 50.0, "X_ND": 3.0, "S_ND": 1.0}
_PAOS = {"X_PAO": 0.15, "X_PP": 0.03, "X_PHA": 0.005}  # for each g of heterotrophs
_FILM = {"X_BH": 0.4, "X_BA": 0.05, "X_NOB": 0.015, "X_P": 0.5}
_ANAMMOX_FILM = {"X_BH": 0.05, "X_NOB": 1e-3, "X_AMX": 0.4}


@attrs.frozen(kw_only=True)
class OpenReactor(Unit):
    """Cells in series that trade gases with the air. A subclass says what is inside, and how."""

    volume: float = parameter("m3", "liquid volume", above=0)
    kinetics: Kinetics = model(Kinetics, "process model", PlantWide())
    beta: float = parameter(
        "",
        "oxygen saturation over that of clean water",
        0.95,
        "Metcalf & Eddy, example 8-3",
        above=0,
        most=1,
    )
    altitude: float = parameter(
        "m",
        "of the site; give it once, at the top of the plant file",
        0.0,
        "sea level",
        least=-500,
        most=6000,
    )

    def unused(self) -> dict[str, str]:
        film = self._cascade.film
        return film.idle(self.kinetics) if film else {}

    def populations(self) -> Iterable[str]:
        return self.kinetics.populations

    def extra_components(self) -> Iterable[Component]:
        return self.kinetics.extra_components()

    def state_names(self, components: Components) -> tuple[str, ...]:
        return self._cascade.state_names(components)

    def compartments(self) -> Any:
        return self._cascade.compartments()

    def initial_state(self, feed: Liquid) -> Array:
        seeds = {name: max(feed[name], self._seeds.get(name, 1.0)) for name in self.populations()}
        if feed.components.has_phosphorus and "X_BH" in seeds:
            cells = self._seeds.get("X_BH", 1.0)
            seeds |= {name: max(feed[name], share * cells) for name, share in _PAOS.items()}
        left = {name: min(feed[name], most) for name, most in _USED_UP.items()}
        water = self._fed(feed).replace(**seeds, **left, S_O=self._first_do * self.aerated)
        water = nitrite.started(self._cascade, feed, water) if self.aerated else water
        young = _FILM | (_ANAMMOX_FILM if isinstance(self._cascade.film, AnammoxFilm) else {})
        film = {name: young.get(name, 1e-3) for name in (*self.populations(), "X_P")}
        return self._cascade.filled(water, film)

    def upset(self, feed: Liquid, state: Array) -> bool:
        return self.aerated and nitrite.locked(self._cascade, feed, state)

    def holdup(self, feed: Liquid, state: Array) -> Array:
        return self._cascade.holdup(state)

    def derivatives(self, feed: Liquid, state: Array) -> Array:
        change = self._cascade.change(self._fed(feed), state)
        return self._cascade.derivatives(change, self._gas_exchange(change)[0])

    def outlets(self, feed: Liquid, state: Array) -> dict[str, Liquid]:
        return {"out": self._cascade.outlet(feed, state)}

    def transfers(self, feed: Liquid, state: Array) -> Iterator[Transfer]:
        gain = self._aeration(feed, state)[0].mean(axis=-2)
        yield Transfer("air", attrs.evolve(feed, flow=self.volume, concentrations=gain).loads)

    def warnings(self, run: Operation) -> Iterator[str]:
        out, cells = run.outlets["out"], self._cascade.water(run.feed, run.state)
        if short_of_nitrogen(self._cascade, run.feed, run.state):
            yield "nitrogen has run out, and limits growth; dose urea or ammonium_chloride"
        if short_of_phosphorus(self._cascade, run.feed, run.state):
            yield NO_PHOSPHORUS
        if not out.components.has_phosphorus:
            yield from unused_paos(self.kinetics)
        yield from heterotrophs_out_of_range(self.kinetics, cells)
        yield from self._cascade.film_warnings(run.feed, run.state)
        yield from nitrite.warnings(self._cascade, run, self.aerated)
        if not self.aerated:
            return
        yield from self._air_warnings(run)
        if out["S_ALK"] < 0.8:
            yield "alkalinity is below 40 g/m3 as CaCO3, so the pH falls; add alkali, or denitrify"
        yield from nitrifiers_held_back(self.kinetics, cells)
        yield from nitrifiers_short_of_phosphorus(self._cascade, run.feed, run.state)
        if not nitrite.is_sidestream(self.kinetics, out):
            yield from paos_short_of_magnesium(self.kinetics, out)

    def profiles(self, run: Operation) -> dict[str, dict[str, Array]]:
        return self._cascade.profiles(run.feed, run.state)

    @property
    def _cascade(self) -> Cascade:
        raise NotImplementedError

    @property
    def _first_do(self) -> float:
        """The dissolved oxygen to start from."""
        raise NotImplementedError

    @property
    def _seeds(self) -> dict[str, float]:
        """The suspended populations to start from."""
        return {"X_BH": 30.0}

    @property
    def _as_defined(self) -> bool:
        """Kinetics with their own oxygen saturation, as a benchmark's, take no field factors."""
        return type(self.kinetics).oxygen_saturation is not Kinetics.oxygen_saturation

    def _fed(self, feed: Liquid) -> Liquid:
        """The feed as it reaches the first cell."""
        return feed

    def _air_warnings(self, run: Operation) -> Iterable[str]:
        return ()

    def _aeration(self, feed: Liquid, state: Array) -> tuple[Array, Array, Liquid]:
        change = self._cascade.change(self._fed(feed), state)
        return *self._gas_exchange(change), change.water

    def _gas_exchange(self, without_air: Change) -> tuple[Array, Array]:
        """The gain of each component from the air per m3 and day, and the KLa at work."""
        raise NotImplementedError

    def _barometer(self) -> float:
        """The site's pressure in atm: exp(-g M z / (R T))"""
        return 1.0 if self._as_defined else math.exp(-self.altitude / _SCALE_HEIGHT)

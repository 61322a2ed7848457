"""The packed biofilm zone: by itself, an anaerobic filter."""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import attrs
import numpy as np

from flowsheet import Array, Components, Gas, Liquid, Operation, Reading, Size, model, parameter
from units import prices
from units.biofilm import Film
from units.rules import anaerobic
from units.vessels import accuracy
from units.vessels import references as works
from units.vessels.cascade import Cascade, Packing
from units.vessels.upflow import Upflow, removal

_FILM = {"X_ACID": 0.15, "X_METH": 0.2, "X_SRB": 0.02, "X_P": 0.6}  # a young film's solids
_NEARLY_PLUG_FLOW = 0.0025  # the dispersion of as many cells as there can be
# All assumed.
_LIFTING_UPFLOW = 1.0  # m/h that halve the sludge that the voids keep
_ADRIFT = 0.01  # share of that sludge that moves with the water, when the voids are full
_FINES = 0.001  # and when they are nearly empty


class _Ports:
    """The sludge outlet is there only when it is asked for."""

    def __get__(self, unit: "PackedBiofilm | None", cls: type) -> dict[str, str]:
        drained = unit is not None and unit.desludging is not None
        return {"out": "water", **({"sludge": "sludge"} if drained else {}), "gas": "gas"}


@attrs.frozen(kw_only=True)
class PackedBiofilm(Upflow):
    """An anaerobic upflow column of fixed media, from plug flow to mixed by its dispersion.

    A film covers the media, and loose sludge gathers in the voids, as far as the upflow and the gas
    let it. What they cannot keep leaves with the water, unless the column is desludged.
    """

    type = "packed_biofilm"
    rules = anaerobic.packed_zone
    measured_errors = accuracy.packed_zone
    references = (works.BIOFILM, works.HUSSEIN, works.ABRAMSON)
    ports = _Ports()  # type: ignore[assignment]
    optional_ports = {"sludge": "desludging"}

    height: float = parameter("m", "depth of the packing", 2.3, "Abramson 1987", above=0)
    specific_area: float = parameter("m2/m3", "area of the packing", 100.0, "assumed", above=0)
    porosity: float = parameter("", "voids in the packing", 0.95, "assumed", above=0, most=1)
    dispersion: float = parameter(
        "",
        "D / (u H) with no gas: 0 is plug flow, and above 10 is as good as mixed",
        0.1,
        "assumed",
        most=1e4,
    )
    cells: int | None = parameter(
        "",
        "number of cells up the column; by the dispersion if left out",
        None,
        least=1,
        most=200,
        whole=True,
    )
    film: Film = model(
        Film,
        "biofilm on the packing",
        Film(
            layers=6,
            density=50_000,
            diffusion=0.8,
            boundary_layer=None,
            attachment=0.1,
            detachment=0.01,
            thickness=2e-3,
            mixing=0.01,
            capture=0,
            half_saturation=1,
        ),
    )
    inventory: float = parameter(
        "g/m3",
        "TSS of the loose sludge that fills the voids, with little upflow or gas",
        30_000.0,
        "assumed",
        most=200_000,
    )
    lifting_gas: float = parameter(
        "m3/m3/d",
        "methane at 20 °C that halves that",
        0.07,
        "fitted to Cakir 2004, tables 2.1 and 2.2",
        above=0,
    )
    f_ns: float = parameter(
        "",
        "TSS that never settles in the voids, over the feed's",
        0.2,
        "assumed, as filters on sewage leave 30 to 60 g/m3",
        below=1,
    )
    gas_mixing: float = parameter(
        "m", "dispersion that the gas adds, over its velocity", 1.0, "assumed", most=1e3
    )
    desludging: float | None = parameter(
        "1/d",
        "share of the voids drained daily, with their sludge; if given, there is a sludge outlet",
        None,
        most=10,
    )

    def unused(self) -> dict[str, str]:
        mixing = ("dispersion", "gas_mixing") if self.cells == 1 else ()
        found = dict.fromkeys(mixing, "a single cell is mixed")
        if not self._cascade.film:
            found |= dict.fromkeys(
                ("film", "specific_area", "inventory", "gas_mixing"), "these kinetics grow no film"
            )
        if not self._keeps_sludge:
            idle = ("lifting_gas", "theta_gas", "f_ns")
            found |= dict.fromkeys(idle, "its voids keep no sludge")
        return found

    def state_names(self, components: Components) -> tuple[str, ...]:
        return self._cascade.state_names(components)

    def compartments(self) -> Any:
        return self._cascade.compartments()

    def initial_state(self, feed: Liquid) -> Array:
        water = self._inoculated(feed).replace(**dict.fromkeys(self.populations(), 1.0))
        film = {name: _FILM.get(name, 1e-4) for name in (*self.populations(), "X_P")}
        return self._cascade.filled(water, film)

    def holdup(self, feed: Liquid, state: Array) -> Array:
        return self._cascade.holdup(state)

    def derivatives(self, feed: Liquid, state: Array) -> Array:
        cascade, water = self._cascade, self._cascade.water(feed, state)
        lost, moles = self._bubbles(water)
        change = cascade.change(feed, self._adrift(feed, water, moles, state), working=water)
        if self._keeps_sludge:
            lodged = water.concentrations - change.water.concentrations
            drained = np.asarray(self._drained(feed) / self.volume)[..., None, None] * lodged
            lost = lost + drained
        held = np.concatenate([water.temperature[..., None], water.concentrations], axis=-1)
        exchange = self._gas_dispersion(moles) * (cascade.cells / self.height) ** 2
        mixed_back = exchange[..., None] * np.diff(held, axis=-2)
        change.grid[..., :-1, -1, :] += mixed_back
        change.grid[..., 1:, -1, :] -= mixed_back
        return cascade.derivatives(change, -lost)

    def outlets(self, feed: Liquid, state: Array) -> dict[str, Liquid | Gas]:
        water = self._cascade.water(feed, state)
        moles = self._bubbles(water)[1]
        adrift = self._adrift(feed, water, moles, state)
        out, gas = self._cascade.outlet(feed, adrift), Gas(moles.mean(axis=-2) * self.volume)
        if self.desludging is None:
            return {"out": out, "gas": gas}
        lodged = self._cascade.water(feed, state - adrift).concentrations.mean(axis=-2)
        sludge = attrs.evolve(
            out, flow=self._drained(feed), concentrations=out.concentrations + lodged
        )
        return {"out": out.replace(flow=feed.flow - sludge.flow), "sludge": sludge, "gas": gas}

    def readings(self, run: Operation) -> Iterator[Reading]:
        feed, out, cascade = run.feed, run.outlets["out"], self._cascade
        yield Reading("hrt", self.porosity * self.volume / run.fresh.flow, "d")
        yield Reading("upflow", self._upflow(feed), "m/h", usual=(0, 2), label="Upflow velocity")
        yield from self._load_readings(run)
        yield Reading("tss_removal", removal(run, "tss"))
        yield Reading(
            "dispersion", self._dispersion + self._added_dispersion(run), label="Dispersion number"
        )
        if self._keeps_sludge:
            yield Reading(
                "inventory",
                cascade.water(feed, run.state).tss.mean(),
                "g/m3",
                label="Mean solids held",
            )
        if sludge := run.outlets.get("sludge"):
            yield Reading("sludge_production", sludge.flow * sludge.tss / 1e3, "kg/d")
        yield from self._gas_readings(run, out)
        yield from cascade.film_readings(feed, run.state)

    def warnings(self, run: Operation) -> Iterator[str]:
        held = self._cascade.layers(run.feed, run.state)[1] if self._cascade.film else run.feed
        out, ammonium = run.outlets["out"], self._cascade.water(run.feed, run.state)["S_NH"].min()
        yield from self._health(out, run.outlets["gas"], held["X_METH"].max(), ammonium)
        yield from self._cascade.film_warnings(run.feed, run.state)
        if self.desludging and not out.flow > 0:
            yield "desludging takes all of its water; lower that"
        given = self.dispersion != attrs.fields(PackedBiofilm).dispersion.default
        if given and self.cells != 1 and self._dispersion > self.dispersion + _NEARLY_PLUG_FLOW:
            yield (
                f"dispersion is {self._dispersion:.3g}, not the {self.dispersion:g} given, as "
                f"{self._cascade.cells} cells can give no less; raise cells"
            )

    def profiles(self, run: Operation) -> dict[str, dict[str, Array]]:
        """The water is as it flows; the loose sludge of each cell is its ``inventory``."""
        water = self._cascade.water(run.feed, run.state)
        adrift = self._adrift(run.feed, water, self._bubbles(water)[1], run.state)
        profiles = self._cascade.profiles(run.feed, adrift)
        if self._keeps_sludge:
            profiles["water"]["inventory"] = water.tss
        return profiles

    @property
    def _keeps_sludge(self) -> bool:
        return bool(self.inventory and self._cascade.film)

    def _adrift(self, feed: Liquid, water: Liquid, moles: Array, state: Array) -> Array:
        """The state with only those solids in the water that move with it."""
        if not self._keeps_sludge:
            return state
        lift = (self._felt(Gas(moles), water.temperature) / self.lifting_gas) ** 2
        lift = lift + np.asarray(self._upflow(water))[..., None] / _LIFTING_UPFLOW
        odds = _FINES + _ADRIFT * (np.maximum(water.tss, 0) * (1 + lift) / self.inventory) ** 3
        # However empty the voids are kept, some solids are too fine to settle in them.
        lifted, fines = odds / (1 + odds), np.asarray(self.f_ns * feed.tss)[..., None]
        unsettled = fines**2 / (fines**2 + water.tss**2 + 1e-12)
        share = np.sqrt(lifted**2 + (1 - lifted**2) * unsettled)
        moving = water.thickened(0.0, share).concentrations
        grid = state.reshape(*moving.shape[:-1], -1).copy()
        grid[..., -moving.shape[-1] :] = moving  # a cell's water is the last of its states
        return grid.reshape(state.shape)

    def _drained(self, feed: Liquid) -> Array:
        """m3/d, of which there is no more than is fed."""
        return np.minimum((self.desludging or 0) * self.porosity * self.volume, feed.flow)

    def _gas_dispersion(self, moles: Array) -> Array:
        """m2/d between each cell and the next. Their own gas sets it, so only neighbours act."""
        velocity = Gas(moles).flow * self.height
        length = self.gas_mixing if self._cascade.film else 0  # a lumped rate has its dispersion
        return length * (velocity[..., 1:] + velocity[..., :-1]) / 2

    def _added_dispersion(self, run: Operation) -> Array:
        if self._cascade.cells == 1:
            return 0.0
        moles = self._bubbles(self._cascade.water(run.feed, run.state))[1]
        mixing = self._gas_dispersion(moles).mean(axis=-1)
        return mixing / (24 * self._upflow(run.feed) * self.height)

    def size(self, run: Operation) -> Size:
        column = super().size(run)
        return attrs.evolve(column, parts={**column.parts, prices.PACKING: self.volume})

    @property
    def _dispersion(self) -> float:
        return (0.5 + self._cascade.backflow) / self._cascade.cells

    @cached_property
    def _cascade(self) -> Cascade:
        """N cells disperse as 1 / (2 N) by themselves; flow back between them adds the rest."""
        film = self.film if self.kinetics.populations else None
        fewest, most = (5, 20) if film else (50, 100)
        cells = self.cells or min(max(math.ceil(0.5 / (self.dispersion + 1e-9)), fewest), most)
        return Cascade(
            volume=self.volume,
            cells=cells,
            kinetics=self.kinetics,
            liquid=self.porosity,
            backflow=max(cells * self.dispersion - 0.5, 0) if cells > 1 else 0,
            film=film,
            area=self.specific_area,
            packing=Packing(self.height, self.porosity),
        )

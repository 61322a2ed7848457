"""Mixed cells in series, with or without a biofilm: the inside of every flow-through reactor."""

from collections.abc import Iterator
from functools import cached_property
from itertools import pairwise
from typing import Any

import attrs
import networkx as nx
import numpy as np

from flowsheet import Array, Components, Kinetics, Liquid, Reading
from units.biofilm import Film, wilson_geankoplis
from units.biofilm.film import NOMINAL

_GROWN = 0.7  # g of solids from each g of dissolved BOD5; assumed
_MOST_AREA = 1000.0  # m2/m3 of tank: three quarters full of the finest usual carriers; assumed
_TRICKLE = 0.24  # m/d, a few hundredths of any working bed's velocity


@attrs.frozen
class Packing:
    """A fixed bed, whose boundary layer follows from the water's velocity."""

    height: float
    porosity: float
    filtration: float = 0.0
    """1/m: the share of the solids that a metre of bed strains out."""
    washed: float = 0.0
    """The share of the detached solids that is taken out, and never reaches the water."""
    scour: float = 0.0
    """The share of the film that a wash takes off."""
    capacity: float = 1.0
    """g/m3: the solids that the bed holds between washes."""

    def diameter(self, area: float) -> float:
        """Of the sphere that stands for a piece of the media. A grain's has its area for its
        volume. A hollow ring's fills its outline, as in Hussein (1990), and is within 3 % of the
        voids' width."""
        return max(6 * (1 - self.porosity), 4 * self.porosity) / area


@attrs.frozen(eq=False)
class Change:
    """The rates at one instant, by cell, before any gas is exchanged."""

    water: Liquid
    grid: Array
    """Of each compartment; that of the water is per m3 of reactor, not of water."""
    active: Array | None = None

    @property
    def in_water(self) -> Array:
        """The water's components, as a view that gas exchange can add to."""
        return self.grid[..., -1, 1:]


@attrs.frozen(kw_only=True)
class Cascade:
    """The state is, for each cell, its film's layers and then its water."""

    volume: float
    cells: int
    kinetics: Kinetics
    liquid: float = 1.0
    """The water's share of the volume."""
    backflow: float = 0.0
    """Between cells, over the flow through them."""
    film: Film | None = None
    area: float = 0.0
    """m2 of film in a cubic metre."""
    packing: Packing | None = None

    def state_names(self, components: Components) -> tuple[str, ...]:
        return ("temperature", *components.names) * self._rows * self.cells

    def compartments(self) -> Any:
        if not self.film and self.cells <= 4:
            return None
        rows = self._rows
        cell = [(row, row + 1) for row in range(rows - 1)]
        if self.film and self.film.fixed_thickness:  # what detaches depends on every layer
            cell += [(row, rows - out) for out in (1, 2) for row in range(rows - 2)]
        graph: Any = nx.Graph()
        graph.add_nodes_from(range(rows * self.cells))
        graph.add_edges_from((a + at, b + at) for at in range(0, len(graph), rows) for a, b in cell)
        graph.add_edges_from(pairwise(range(rows - 1, len(graph), rows)))
        return graph

    def filled(self, water: Liquid, film_solids: dict[str, float]) -> Array:
        """The state with this water in every cell, and a young film."""
        layers = [self.film.grown(water, film_solids)] if self.film else []
        cell = np.vstack([*layers, [water.temperature, *water.concentrations]])
        return np.tile(cell.ravel(), self.cells)

    def water(self, feed: Liquid, state: Array) -> Liquid:
        """With an axis for the cells."""
        cells = self._grid(state)[..., -1, :]
        return Liquid(feed.flow, cells[..., 0], cells[..., 1:], feed.components)

    def outlet(self, feed: Liquid, state: Array) -> Liquid:
        last = self._grid(state)[..., -1, -1, :]
        return Liquid(feed.flow, last[..., 0], last[..., 1:], feed.components)

    def change(self, feed: Liquid, state: Array, working: Liquid | None = None) -> Change:
        """(Q/V) (C_in - C) + back-mixing + conversion - what the film takes

        ``working`` is what the cells hold, where that is more than moves with the water.
        """
        grid, water = self._grid(state), self.water(feed, state)
        cells, change = grid[..., -1, :], np.empty(grid.shape)
        gain = change[..., -1, :]
        self._flow(feed, cells, gain)
        active = self.active(feed)
        gain[..., 1:] += _times(active, self.liquid * self.kinetics.conversion(working or water))
        if not self.film:
            return Change(water, change, active)
        change[..., :-1, :], entering, detaching = self.film.exchange(
            grid[..., :-1, :], water, self.in_film, self._transfer(water), self._scouring(feed)
        )
        gain[..., 1:] += _times(active, self.area * (detaching - entering))
        if active is not None:
            change[..., :-1, 1:] *= active[..., None, None]
        if self.packing and self.packing.filtration + self.packing.washed:
            caught = self._caught(water, detaching)
            gain[..., 1:] -= caught * (feed.flow / self._washing_flow(feed))[..., None, None]
        return Change(water, change, active)

    def active(self, feed: Liquid) -> Array | None:
        """By cell: the share of its volume and its film that is at work, if that is not all."""
        return None

    def at_work(self, feed: Liquid) -> Array:
        active = self.active(feed)
        return np.ones(self.cells) if active is None else active

    def derivatives(self, change: Change, gas_exchange: Array) -> Array:
        change.in_water[...] += gas_exchange
        change.grid[..., -1, :] /= self.liquid
        return change.grid.reshape(*change.grid.shape[:-3], -1)

    def holdup(self, state: Array) -> Array:
        in_film = self.area * NOMINAL * self.film.shares if self.film else []
        per_volume = np.append(in_film, self.liquid) @ self._grid(state)[..., 1:]
        return self.volume * per_volume.mean(axis=-2)

    def layers(self, feed: Liquid, state: Array) -> tuple[Array, Liquid]:
        """The thickness and the contents of the film, by cell and layer."""
        assert self.film
        return self.film.resolve(self._grid(state)[..., :-1, :], feed.components)

    def detaching(self, feed: Liquid, state: Array) -> Array:
        """By cell, per m2 of film and day."""
        assert self.film
        return self.film.detaching(*self.layers(feed, state), self._scouring(feed))

    def washed_out(self, feed: Liquid, state: Array) -> Array:
        """The solids that are taken out for each m3 of feed."""
        caught = self._caught(self.water(feed, state), self.detaching(feed, state))
        return self.volume * caught.mean(axis=-2) / self._washing_flow(feed)[..., None]

    def washes(self, feed: Liquid) -> Array:
        """In a day: the solids that are fed, or grow on what is dissolved, over the capacity."""
        assert self.packing
        solids = feed.tss + _GROWN * feed.sbod5
        return feed.flow * solids / (self.volume * self.packing.capacity)

    def film_readings(self, feed: Liquid, state: Array) -> Iterator[Reading]:
        if not self.film:
            return
        area, (thickness, inside) = self.area * self.volume, self.layers(feed, state)
        sloughed = attrs.evolve(
            feed, concentrations=_times(self.active(feed), self.detaching(feed, state))
        )
        yield Reading("film_area", area, "m2")
        yield Reading("film_thickness", 1e6 * thickness.sum(axis=-1).mean(), "µm")
        yield Reading("film_solids", (thickness * inside.tss).sum(axis=-1).mean(), "g/m2")
        yield Reading("sloughed_solids", area * sloughed.tss.mean() / 1e3, "kg/d")

    def film_warnings(self, feed: Liquid, state: Array) -> Iterator[str]:
        """The film displaces no water in the model, so nothing else stops one that cannot fit."""
        if not self.film:
            return
        yield from self.film.slips()
        thickness = self.layers(feed, state)[0].sum(axis=-1).max()
        taken = self.area * thickness / (self.packing.porosity if self.packing else self.liquid)
        if self.packing:
            if taken > 0.8:
                remedy = "wash harder" if self.packing.filtration else "use coarser media"
                yield f"the film fills over four fifths of the voids; {remedy}, or lower the load"
            return
        if self.area > _MOST_AREA:
            yield (
                f"its media have {self.area:,.0f} m2 for each m3 of tank, and no more than about "
                f"{_MOST_AREA:,.0f} will fit; check their area"
            )
        if taken > 0.5:
            yield (
                f"a film of {1e6 * thickness:,.0f} µm would take {100 * taken:,.0f} % of the "
                "water's volume, which its carriers cannot hold; check the film's keys and the load"
            )

    def profiles(self, feed: Liquid, state: Array) -> dict[str, dict[str, Array]]:
        """Height is that of a cell's middle; depth is that of a layer's, in µm from the surface."""
        places: dict[str, Array] = {"stage": np.arange(1, self.cells + 1)}
        if self.packing:
            places["height"] = (places["stage"] - 0.5) * self.packing.height / self.cells
        profiles = {"water": places | _columns(self.water(feed, state))}
        if self.film:
            thickness, inside = self.layers(feed, state)
            depth = 1e6 * (thickness[:, ::-1].cumsum(axis=-1)[:, ::-1] - thickness / 2)
            columns = {"depth": depth, "thickness": 1e6 * thickness} | _columns(inside)
            profiles["film"] = {
                name: np.repeat(at, self.film.layers) for name, at in places.items()
            }
            profiles["film"] |= {name: values[:, ::-1].ravel() for name, values in columns.items()}
        return profiles

    @cached_property
    def in_film(self) -> Kinetics:
        assert self.film
        return self.film.resolved(self.kinetics)

    @property
    def _rows(self) -> int:
        return 1 + (self.film.layers if self.film else 0)

    def _flow(self, feed: Liquid, cells: Array, gain: Array) -> None:
        """Fills in what the flow brings to each cell less what it takes, per m3 and day."""
        gain[..., 0, 0], gain[..., 0, 1:] = feed.temperature, feed.concentrations
        gain[..., 1:, :] = cells[..., :-1, :]
        gain -= cells
        if self.backflow:
            mixed_back = self.backflow * np.diff(cells, axis=-2)
            gain[..., :-1, :] += mixed_back
            gain[..., 1:, :] -= mixed_back
        gain *= np.asarray(feed.flow * self.cells / self.volume)[..., None, None]

    def _caught(self, water: Liquid, detaching: Array) -> Array:
        """Per m3 and day: the solids that lodge in the voids until the next wash."""
        bed = self.packing
        assert bed
        strained = water.concentrations * water.components.content("settles")
        return (
            bed.filtration * self._velocity(water) * strained + bed.washed * self.area * detaching
        )

    def _scouring(self, feed: Liquid) -> Array:
        """1/d. A wash thins the whole bed's film, so a heavy load leaves nitrifiers no refuge."""
        if not (self.packing and self.packing.scour):
            return 0.0
        return self.packing.scour * np.asarray(self.washes(feed))[..., None, None]

    def _velocity(self, water: Liquid) -> Array:
        assert self.packing
        return np.maximum(water.flow * self.packing.height / self.volume, 0)[..., None, None]

    def _washing_flow(self, feed: Liquid) -> Array:
        """Below a trickle the washing falls with the flow, as it has no water to carry solids."""
        assert self.packing
        return np.maximum(feed.flow, _TRICKLE * self.volume / self.packing.height)

    def _grid(self, state: Array) -> Array:
        return state.reshape(*state.shape[:-1], self.cells, self._rows, -1)

    def _transfer(self, water: Liquid) -> Array:
        """How fast solutes cross the boundary layer, in m/d."""
        assert self.film
        diffusivity, bed = self.film.in_water(water.components, water.temperature), self.packing
        fixed = diffusivity / (self.film.boundary_layer or 1e-4)  # Rittmann and McCarty's usual
        if not bed or self.film.boundary_layer:
            return fixed
        velocity, diameter = self._velocity(water), bed.diameter(self.area)
        flowing = wilson_geankoplis(
            velocity=velocity, diameter=diameter, porosity=bed.porosity, diffusivity=diffusivity
        )
        return np.maximum(flowing, 2 * diffusivity / diameter)  # as to a sphere in still water


def _times(active: Array | None, by_cell: Array) -> Array:
    return by_cell if active is None else active[..., None] * by_cell


def _columns(water: Liquid) -> dict[str, Array]:
    lab = {
        name: getattr(water, name) for name in water.measures(water.components) if name != "flow"
    }
    return lab | {name: water[name] for name in water.components.names}

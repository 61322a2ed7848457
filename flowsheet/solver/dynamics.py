"""Units in time, as one stiff system with a sparse Jacobian chained along the graph.

Water passes through a unit at once, so each recycle is a set of algebraic equations. As in the IWA
benchmarks, a tear follows its unit by a lag of some seconds instead. The lag acts on loads, so it
is a short pipe, and conserves.
"""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from itertools import accumulate
from typing import Any, TypeAlias

import numpy as np

from flowsheet.compiled.symbols import Traced, attempt
from flowsheet.solver.block import Block
from flowsheet.solver.controls import Control
from flowsheet.solver.differences import nudged, slopes_of
from flowsheet.solver.variables import FLOOR, Variables, finite
from flowsheet.unit import Unit
from flowsheet.water.components import Array

LAG = 1e-4  # d
Vectors: TypeAlias = dict[str, Array]


class Dynamics:
    """``outside`` gives, at any times, the streams that none of the blocks makes."""

    def __init__(
        self,
        blocks: Sequence[Block],
        tears: Sequence[str],
        outside: Callable[[Array], Vectors],
        plant_flow: float,
        controls: Sequence[Control] = (),
    ) -> None:
        self.blocks, self.outside, self.controls = blocks, outside, controls
        self.layouts = {name: layout for block in blocks for name, layout in block.outlets.items()}
        self.tears, self.batched = tears, all(c.batched and c.senses_batches for c in controls)
        parts: dict[Any, tuple[Sequence[str], Array]] = {
            b.name: (b.variables.names, FLOOR) for b in blocks
        }
        for tear in tears:
            layout = self.layouts[tear]
            parts[tear] = layout.names, layout.load_floor(plant_flow)
        for number, control in enumerate(controls):
            parts[number] = ("sensor", "integral", "actuator"), control.floors
        ends = list(accumulate((len(names) for names, _ in parts.values()), initial=0))
        self.places = {key: slice(*ends[i : i + 2]) for i, key in enumerate(parts)}
        self.variables = Variables(
            [name for names, _ in parts.values() for name in names],
            {name for block in blocks for name in block.variables.populations},
            np.concatenate([np.broadcast_to(floor, len(names)) for names, floor in parts.values()]),
        )

    def join(self, streams: Mapping[str, Array], controls: Sequence[Array] = ()) -> Array:
        """The system's state, from the blocks' own."""
        tears = [self.layouts[tear].to_loads(streams[tear]) for tear in self.tears]
        return np.concatenate([*(block.state for block in self.blocks), *tears, *controls])

    @property
    def units(self) -> dict[str, Unit]:
        """As the controls last set them."""
        return {block.name: block.unit for block in self.blocks}

    def setting(self, number: int, x: Array) -> Array:
        return np.clip(x[..., self.places[number].stop - 1], *self.controls[number].bounds)

    def require_numbers(self, known: Mapping[str, Array]) -> None:
        """Raise ``SolveError`` for the first unit whose outlet is no number."""
        for block in self.blocks:
            block.require_numbers({name: known[name] for name in block.outlets})

    def evaluate(self, t: Array, x: Array) -> tuple[Vectors, Vectors, Vectors]:
        """The streams and the states, each unit's feed, and what comes back to the tears."""
        return self.flows(self.outside(t), x)

    def flows(self, outside: Vectors, x: Array) -> tuple[Vectors, Vectors, Vectors]:
        self._settings = [self.setting(number, x) for number in range(len(self.controls))]
        for control, setting in zip(self.controls, self._settings, strict=True):
            control.apply(setting)
        known = {
            tear: self.layouts[tear].from_loads(x[..., self.places[tear]]) for tear in self.tears
        }
        known |= outside
        feeds: Vectors = {}
        back: Vectors = {}
        for block in self.blocks:
            known[block.name] = state = x[..., self.places[block.name]]
            feeds[block.name] = feed = block.blend(known)
            width = sum(map(len, block.outlets.values()))
            for stream, made in block.apart(self.ask(block.made, width, state, feed)).items():
                (back if stream in self.tears else known)[stream] = made
        return known, feeds, back

    def rate(self, t: Array, x: Array) -> Array:
        def of_rows(outside: Vectors, x: Array) -> Array:
            return self.change(x, *self.flows(outside, self.variables.floored(x)))

        return self.by_rows(of_rows, self.outside(t), x)

    def change(self, x: Array, known: Vectors, feeds: Vectors, back: Vectors) -> Array:
        rate = np.empty(x.shape)
        for block in (block for block in self.blocks if block.size):
            own = known[block.name], feeds[block.name]
            rate[..., self.places[block.name]] = self.ask(block.rate, block.size, *own)
        for tear, made in back.items():
            where = self.places[tear]
            rate[..., where] = (self.layouts[tear].to_loads(made) - x[..., where]) / LAG
        for number, control in enumerate(self.controls):
            where, measured = self.places[number], control.gauge(known, self.units)
            rate[..., where] = control.rate(x[..., where], measured, self._wanted(control, x))
        return rate

    def by_rows(
        self, function: Callable[[Vectors, Array], Array], outside: Vectors, x: Array
    ) -> Array:
        """All at once; or one by one, where a controller cannot take a batch."""
        if x.ndim == 1 or self.batched or isinstance(x, Traced):
            return function(outside, x)
        return np.array(
            [function({n: v[at] for n, v in outside.items()}, x[at]) for at in range(len(x))]
        )

    def ask(
        self, method: Callable[[Array, Array], Array], width: int, state: Array, feed: Array
    ) -> Array:
        """One unit's own code. Where that cannot be traced, it alone is left to numpy."""
        if not isinstance(state, Traced):
            return method(state, feed)

        def plain(settings: Array, state: Array, feed: Array) -> Array:
            if settings.ndim > 1 and not all(control.batched for control in self.controls):
                return np.array([plain(*row) for row in zip(settings, state, feed, strict=True)])
            for number, control in enumerate(self.controls):
                control.apply(settings[..., number])
            return method(state, feed)

        settings = [state[:, :0], *(value[:, None] for value in self._settings)]
        arguments = np.concatenate(settings, axis=1), state, feed
        return attempt(lambda: method(state, feed), plain, width, *arguments)

    def jacobian(self, t: float, x: Array) -> Any:
        from scipy.sparse import coo_matrix

        x = self.variables.floored(x)
        known, feeds, _ = self.evaluate(t, x)
        entries: list[tuple[Array, Array, Array]] = []

        def put(key: Any, slope: Any, columns: Array) -> None:
            if isinstance(slope, np.ndarray):
                rows, at = slope.nonzero()
                data = slope[rows, at]
            else:
                data, rows, at = slope.entries()
            entries.append((data, rows + self.places[key].start, columns[at]))

        everywhere = np.arange(len(x))
        slopes = {name: np.zeros((len(known[name]), len(x))) for name in self.outside(t)}
        for tear in self.tears:
            where, layout = self.places[tear], self.layouts[tear]
            slopes[tear] = np.zeros((len(layout), len(x)))
            slopes[tear][:, where] = self._slope(layout.from_loads, x[where], where)
            put(tear, -np.eye(len(layout)) / LAG, everywhere[where])
        for block in (block for block in self.blocks if block.size or block.outlets):
            state, feed, own = known[block.name], feeds[block.name], self.places[block.name]
            feed_slope = block.feed_slope(feed, known, slopes)
            used = np.flatnonzero(feed_slope.any(axis=0))
            if block.size:
                _, by_state, by_feed = block.rate_slopes(state, feed)
                put(block.name, by_state, everywhere[own])
                put(block.name, by_feed @ feed_slope[:, used], used)
            for stream, (made, by_state, by_feed) in block.product_slopes(state, feed).items():
                slope = by_feed @ feed_slope
                slope[:, own] += by_state
                if stream in self.tears:
                    to_loads = self._slope(self.layouts[stream].to_loads, made, self.places[stream])
                    put(stream, to_loads @ slope / LAG, everywhere)
                else:
                    slopes[stream] = slope
        for number, control in enumerate(self.controls):
            where, measured = self.places[number], control.gauge(known, self.units)
            law = partial(control.rate, wanted=self._wanted(control, x))
            own_slope = self._slope(partial(law, measured=measured), x[where], where)
            put(number, own_slope[:, :2], everywhere[where])  # the actuator's column comes below
            if control.senses_batches:  # else the integrator must do without
                nudge = 1e-6 * self.variables.floor[where.start]
                pull = (law(x[where], measured + nudge) - law(x[where], measured))[0] / nudge
                for name in control.gauge.streams:
                    put(
                        number,
                        pull * self._gradient(control, known, name) @ slopes[name],
                        everywhere,
                    )
                for name in (n for n in control.gauge.units if len(known.get(n, ()))):
                    put(
                        number,
                        pull * self._gradient(control, known, name),
                        everywhere[self.places[name]],
                    )
        if self.controls:  # a parameter is no array, so each takes a call of its own
            base = self.rate(t, x)
            for number, control in enumerate(self.controls):
                column = self.places[number].stop - 1
                nudge = (
                    1e-6
                    * control.size
                    * (-1 if x[column] > control.bounds[1] - 1e-5 * control.size else 1)
                )
                slope = (self.rate(t, x + nudge * (everywhere == column)) - base) / nudge
                rows = np.flatnonzero(slope)
                entries.append((slope[rows], rows, np.full(len(rows), column)))
        data, rows, columns = map(np.concatenate, zip(*entries, strict=True))
        return coo_matrix((data, (rows, columns)), shape=(len(x), len(x))).tocsr()

    def _wanted(self, control: Control, x: Array) -> Array:
        leader = control.leader
        return control.handle.spec.value if leader is None else self.setting(leader, x)

    def _gradient(self, control: Control, known: Vectors, name: str) -> Array:
        """Of a measurement, by one stream or one unit's state."""

        def read(batch: Array) -> Array:
            rows = {n: np.tile(known[n], (len(batch), 1)) for n in needed} | {name: batch}
            return control.gauge(rows, self.units)[:, None]

        needed = [n for n in (*control.gauge.streams, *control.gauge.units) if n in known]
        return finite(slopes_of(read, known[name], FLOOR)[1])

    def _slope(self, function: Callable[[Array], Array], at: Array, where: slice) -> Array:
        batch, nudges = nudged(at, 1e-3 * np.minimum(self.variables.floor[where], 100))
        values = function(batch)
        return (values[1:] - values[0]).T / nudges

"""One unit's equations as the solver calls them: vectors in, vectors out, and their slopes."""

from collections.abc import Callable, Mapping
from copy import copy
from typing import Any

import numpy as np

from flowsheet.compiled.symbols import Traced
from flowsheet.errors import InputError, SolveError, in_unit
from flowsheet.network import Network
from flowsheet.solver.differences import differences, nudged, slopes_of
from flowsheet.solver.effort import Effort
from flowsheet.solver.shelf import Entry, entries, with_arrays
from flowsheet.solver.variables import Variables
from flowsheet.solver.vectors import Layout
from flowsheet.unit import Unit
from flowsheet.water.components import STORES, Array
from flowsheet.water.streams import Gas, Liquid


class UnitEquations:
    """Its inputs are its feed and then its ``knobs``: the parameters that specifications set."""

    def __init__(self, network: Network, name: str, plant_flow: float, effort: Effort) -> None:
        self.effort = effort
        self.name = name
        self.unit = network.units[name]
        self.inlets = network.inlets[name]
        self.layout = Layout(None if network.takes_gas(name) else network.components)
        streams = [f"{name}.{port}" for port in self.unit.ports]
        self.outlets = {stream: Layout.of(network, stream) for stream in streams}
        self._components = network.components
        with in_unit(name):
            populations = tuple(self.unit.populations())
            if populations and network.components.has_phosphorus:
                populations += tuple(STORES)
            self.variables = Variables(self.unit.state_names(network.components), populations)
            self.size = len(self.variables.names)
            self._differences = differences(self.unit.compartments(), self.size)
        self._floor = np.concatenate(
            [np.full(self.size, self.variables.floor), self.layout.floor(plant_flow)]
        )
        self.feed: Array = np.zeros(len(self.layout))
        self.knobs: tuple[str, ...] = ()
        self.load = 1.0
        """The share of its load that it feels: it acts as if it were that much larger."""
        self.idle = False  # a tank with no flow has no one steady state, and is left alone
        self._shelved: tuple[Unit | None, tuple[Entry, Entry] | None] = None, None

    def blend(self, streams: Mapping[str, Array]) -> Array:
        """Its feed."""
        return self.layout.mix([streams[name] for name in self.inlets] or [self.feed])

    def feed_slope(
        self, feed: Array, streams: Mapping[str, Array], slopes: Mapping[str, Array]
    ) -> Array:
        """The derivative of its feed, from those of its inlets that have one."""
        if len(self.inlets) == 1:
            return slopes[self.inlets[0]]
        mixing = self.layout.mix_slopes([streams[name] for name in self.inlets], feed)
        pairs = zip(self.inlets, mixing, strict=True)
        return sum(slope @ slopes[name] for name, slope in pairs if name in slopes)

    def tuned(self, values: Mapping[str, Array]) -> Unit:
        """Its unit with other values of some parameters: arrays, if all are ``batched``."""
        traced = any(isinstance(value, Traced) for value in values.values())
        if traced or all(key in self.unit.batched for key in values):
            return with_arrays(self.unit, values)
        with in_unit(self.name):
            unit = self.unit.replace({key: float(value) for key, value in values.items()})
            if len(unit.state_names(self._components)) != self.size:
                raise SolveError(f"{', '.join(values)} changes the number of its cells or layers")
        return unit

    def rate(self, state: Array, inputs: Array) -> Array:
        return self._call(self._derivatives, state, inputs) if self.size else state

    def rate_slopes(self, state: Array, inputs: Array) -> tuple[Array, Any, Array]:
        """dx/dt, and its derivatives by the state and by the inputs."""
        point = np.concatenate([state, inputs])
        rate, slopes = self._differences.jacobian(self._rate_at, point, self._floor[: len(point)])
        return rate, *slopes

    def state_slopes(self, state: Array, feed: Array) -> tuple[Array, Any]:
        """dx/dt, and its derivative by the state alone."""
        rate, (by_state, _) = self._differences.jacobian(
            lambda states: self.rate(states, feed[None].repeat(len(states), 0)),
            state,
            self._floor[: self.size],
        )
        return rate, by_state

    def input_slopes(self, state: Array, inputs: Array) -> Array:
        """Of dx/dt."""
        batch, nudges = nudged(inputs, self._floor[self.size :])
        rates = self.rate(state[None].repeat(len(batch), 0), batch)
        return (rates[1:] - rates[0]).T / nudges

    def products(self, state: Array, inputs: Array) -> dict[str, Array]:
        """The outlets."""
        return self.apart(self.made(state, inputs))

    def made(self, state: Array, inputs: Array) -> Array:
        """The outlets, end to end."""
        return self._call(self._outlets, state, inputs)

    def product_slopes(self, state: Array, feed: Array) -> dict[str, tuple[Array, Array, Array]]:
        """Each outlet, and its derivatives by the state and by the feed."""
        point, size = np.concatenate([state, feed]), self.size
        made, slopes = slopes_of(
            lambda at: self._call(self._outlets, at[:, :size], at[:, size:]),
            point,
            self._floor[: len(point)],
        )
        by_stream = self.apart(slopes.T)
        return {
            stream: (vector, by_stream[stream][:size].T, by_stream[stream][size:].T)
            for stream, vector in self.apart(made).items()
        }

    def apart(self, together: Array) -> dict[str, Array]:
        found, start = {}, 0
        for stream, layout in self.outlets.items():
            found[stream] = together[..., start : (start := start + len(layout))]
        return found

    def require_numbers(self, made: Mapping[str, Array]) -> None:
        """Raise ``SolveError`` for an outlet that is no number, before another unit is blamed."""
        for stream, vector in made.items():
            if np.count_nonzero(np.isfinite(vector)) < vector.size:
                name = self.outlets[stream].names[np.nonzero(~np.isfinite(vector))[-1][0]]
                raise SolveError(
                    f"unit {self.name!r}: its equations give no number for {name} in {stream!r}; "
                    "check them for a division by zero, or a root or logarithm of a negative"
                )

    def _felt(self, feed: Array) -> Any:
        stream = self.layout.unpack(feed)
        return stream if self.load == 1 else stream.share(self.load)

    def _rate_at(self, points: Array) -> Array:
        return self.rate(points[:, : self.size], points[:, self.size :])

    def _call(
        self, method: Callable[[Unit, Any, Array], Array], state: Array, inputs: Array
    ) -> Array:
        """Where the inputs include the knobs, the batch's last rows each nudge one of them."""
        width = len(self.layout)
        self.effort.spend(1)
        if (made := self._from_the_shelf(method, state, inputs)) is not None:
            return made
        if inputs.shape[-1] == width:
            with in_unit(self.name):
                return method(self.unit, self._felt(inputs), state)
        feeds, knobs = inputs[:, :width], inputs[:, width:]
        if all(key in self.unit.batched for key in self.knobs):
            calls = [(slice(None), dict(zip(self.knobs, knobs.T, strict=True)))]
        else:
            first = len(inputs) - len(self.knobs)
            calls = [(slice(first), {})] + [
                (slice(first + i, first + i + 1), {key: knobs[first + i, i]})
                for i, key in enumerate(self.knobs)
            ]
        units = [self.tuned(values) if values else self.unit for _, values in calls]
        with in_unit(self.name):
            return np.concatenate(
                [
                    method(unit, self._felt(feeds[rows]), state[rows])
                    for unit, (rows, _) in zip(units, calls, strict=True)
                ]
            )

    def _from_the_shelf(
        self, method: Callable[[Unit, Any, Array], Array], state: Array, inputs: Array
    ) -> Array | None:
        if self._shelved[0] is not self.unit:
            kind = self._components, self.size, self.layout.components is None
            self._shelved = self.unit, entries(self.unit, kind) if self.size else None
        if not (found := self._shelved[1]) or self.load != 1 or self.idle:
            return None
        entry, width = found[method == self._outlets], len(self.layout)
        knobs = dict(zip(self.knobs, inputs[..., width:].T, strict=False)) if self.knobs else {}
        if knobs.keys() - entry.keys or not (entry.program or entry.is_due()):
            return None
        own = getattr(self if entry.program else copy(self), method.__name__)  # as it is now
        return entry(
            lambda unit, x, feed: own(unit, self.layout.unpack(feed), x),
            self.unit,
            state,
            inputs[..., :width],
            knobs,
        )

    def _derivatives(self, unit: Unit, feed: Any, state: Array) -> Array:
        rate = np.asarray(unit.derivatives(feed, state))
        if rate.shape != state.shape:
            raise InputError(
                f"{type(unit).__name__}.derivatives must return an array of its state's shape, "
                f"{state.shape}, not {rate.shape}; stack the rates along the last axis"
            )
        return rate

    def _outlets(self, unit: Unit, feed: Any, state: Array) -> Array:
        """All of them, end to end."""
        made, batch, vectors = unit.outlets(feed, state), state.shape[:-1], []
        share = 0.0 if self.idle else 1 / self.load
        for port, layout in zip(unit.ports, self.outlets.values(), strict=True):
            kind = Gas if layout.components is None else Liquid
            if not (isinstance(made, Mapping) and isinstance(made.get(port), kind)):
                raise InputError(
                    f"{type(unit).__name__}.outlets must return a dict with "
                    f"a {kind.__name__} for the port {port!r}"
                )
            vectors.append(
                layout.pack(made[port] if share == 1 else made[port].share(share), batch)
            )
        return (
            vectors[0]
            if len(vectors) == 1
            else np.concatenate([np.empty((*batch, 0)), *vectors], -1)
        )

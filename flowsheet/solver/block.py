"""One unit as the solver sees it: vectors in, vectors out, and their derivatives."""

from collections.abc import Callable, Mapping, Sequence
from copy import copy
from typing import Any

import numpy as np

from flowsheet.compiled.symbols import Traced
from flowsheet.errors import InputError, SolveError, in_unit
from flowsheet.network import Network
from flowsheet.parameters import look_up
from flowsheet.solver.differences import differences, nudged, slopes_of
from flowsheet.solver.effort import Effort, of_a_jacobian
from flowsheet.solver.roots import FOREVER, LARGE, NoRoot, System, find_root
from flowsheet.solver.shelf import Entry, entries, with_arrays
from flowsheet.solver.stability import grows
from flowsheet.solver.variables import ABSENT, Variables, finite, shifted_inverse
from flowsheet.solver.vectors import Layout
from flowsheet.unit import Unit
from flowsheet.water.components import STORES, Array
from flowsheet.water.streams import Gas, Liquid

TIGHT = 1e-7
"""A last Newton step of this size leaves an error near rounding."""
_CLOSE = 1e-4  # a state that has moved less than this keeps its Jacobian


def _highest(unit: Unit, key: str) -> float:
    bounds = look_up(unit, key)[1].bounds
    return bounds[1] if bounds else np.inf


class Block:
    """Holds a unit's working state during one solve.

    Its inputs are its feed and then its ``knobs``: the parameters that specifications set.
    """

    def __init__(
        self, network: Network, name: str, plant_flow: float, effort: Effort | None = None
    ) -> None:
        self.effort = effort or Effort()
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
        self.state: Array = None
        self.feed: Array = np.zeros(len(self.layout))
        self.knobs: tuple[str, ...] = ()
        self.load = 1.0
        """The share of its load that it feels: it acts as if it were that much larger."""
        self.last_rung = "integration"
        self.idle = False  # a tank with no flow has no one steady state, and is left alone
        self.rung = 0
        self.error = 0.0
        self.response: Array | None = None
        """Of the steady state to the inputs."""
        self._setting: Array = np.zeros(0)
        self._inputs = self.feed
        self._shelved: tuple[Unit | None, tuple[Entry, Entry] | None] = None, None
        self._slopes: tuple[Any, Array] | None = None  # of dx/dt, by state and by inputs

    @property
    def upset(self) -> bool:
        if self.idle or not self.size:
            return False
        with in_unit(self.name):
            return self.unit.upset(self._felt(self.feed), self.state)

    @property
    def unstable(self) -> bool:
        """Whether, on a steady feed, a small disturbance of its steady state would grow."""
        return self._slopes is not None and grows(self._slopes[0], self.variables.scale(self.state))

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

    def tune(self, values: Mapping[str, float], small: Sequence[float] = ()) -> None:
        """Set its knobs. ``small`` is what counts as small for each; with none, it has no knobs."""
        knobs, setting = tuple(values) if len(small) else (), np.array(list(values.values()))
        if knobs != self.knobs or not knobs:
            self.knobs, self.response, self._slopes = knobs, None, None
        if len(setting) != len(self._setting) or (setting != self._setting).any() or not knobs:
            self.unit = self.tuned(values) if values else self.unit
        self._setting = setting[: len(knobs)]
        floors = [
            # At its upper bound, a knob is nudged down.
            -2 * value if value * (1 + 1e-6) > _highest(self.unit, key) else at
            for key, value, at in zip(knobs, setting, small, strict=False)
        ]
        self._floor = np.append(self._floor[: self.size + len(self.layout)], floors)

    def set_load(self, load: float) -> None:
        self.load, self.response, self._slopes = load, None, None

    def guess(self, feed: Array) -> None:
        """Take the unit's own starting state, unsolved."""
        self._feed(feed)
        self._slopes, self.state = None, self._seeds()
        self.idle = False

    def settle(self, feed: Array, tolerance: float = TIGHT) -> None:
        """Find the steady state on this feed, from the last one if there is one."""
        if cold := self.state is None or self.idle:
            self.guess(feed)
        start, moved, response, before = self.state, np.inf, self.response, self._inputs
        self._feed(feed)
        if response is not None:
            shift = response @ (self._inputs - before)
            start, moved = self.variables.advance(start, shift), self.variables.size(shift, start)
        self.idle = bool(self.size and self.inlets and self.layout.unpack(feed).flow <= 0)
        if self.idle:
            self._slopes, self.error = None, 0.0
        if not self.size or self.idle:
            return
        if max(moved, self.error) < _CLOSE and self._polish(start, tolerance):
            return
        # From cold, a biofilm is nearly always too far off for Newton.
        self._find(start, tolerance, "bold" if cold and self.size > LARGE else "newton")

    def follow(self, rung: str) -> None:
        """Go the way of time from its state to a steady one, by a rung of the ladder."""
        self.response = None
        self._find(self.state, TIGHT, rung)

    def reseed(self, populations: list[str]) -> None:
        """Put back the starting amount of some populations, where they are absent."""
        wanted = np.isin(self.variables.names, populations) & (self.state < ABSENT)
        self.state = np.where(wanted, self._seeds(), self.state)

    def invaders(self) -> list[str]:
        """The populations that are absent from its steady state, though they could grow in it."""
        return self.variables.invaders(self.state, self._slopes[0]) if self._slopes else []

    def rate(self, state: Array, inputs: Array) -> Array:
        return self._call(self._derivatives, state, inputs) if self.size else state

    def rate_slopes(self, state: Array, inputs: Array) -> tuple[Array, Any, Array]:
        """dx/dt, and its derivatives by the state and by the inputs."""
        point = np.concatenate([state, inputs])
        rate, slopes = self._differences.jacobian(self._rate_at, point, self._floor[: len(point)])
        return rate, *slopes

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

    def sensitivities(self) -> dict[str, tuple[Array, Array]]:
        """Each outlet at the steady state, and its derivative by the inputs.

        The state follows the inputs by the implicit function theorem.
        """
        if self._slopes is not None:
            by_state, by_inputs = self._slopes
            self.response = finite(shifted_inverse(by_state, 1 / FOREVER)(by_inputs))
        inputs, nudges = nudged(self._inputs, self._floor[self.size :])
        states = np.empty((len(inputs), self.size))
        states[:] = self.state
        if self.response is not None:
            states[1:] += (self.response * nudges).T
        return {
            stream: (vectors[0].copy(), finite((vectors[1:] - vectors[0]).T / nudges))
            for stream, vectors in self.products(states, inputs).items()
        }

    def require_numbers(self, made: Mapping[str, Array]) -> None:
        """Raise ``SolveError`` for an outlet that is no number, before another unit is blamed."""
        for stream, vector in made.items():
            if not np.isfinite(vector).all():
                name = self.outlets[stream].names[np.nonzero(~np.isfinite(vector))[-1][0]]
                raise SolveError(
                    f"unit {self.name!r}: its equations give no number for {name} in {stream!r}; "
                    "check them for a division by zero, or a root or logarithm of a negative"
                )

    def _feed(self, feed: Array) -> None:
        self.feed, self.response = feed, None
        self._inputs = np.concatenate([feed, self._setting]) if self.knobs else feed

    def _felt(self, feed: Array) -> Any:
        stream = self.layout.unpack(feed)
        return stream if self.load == 1 else stream.share(self.load)

    def _seeds(self) -> Array:
        with in_unit(self.name):
            seeds = np.asarray(self.unit.initial_state(self._felt(self.feed)), float)
            if seeds.shape != (self.size,):
                raise InputError(
                    f"initial_state gives {seeds.size} values for {self.size} state_names; "
                    "give one for each"
                )
        return seeds

    def _find(self, start: Array, tolerance: float, rung: str) -> None:
        system = System(self.variables, lambda x: self.rate(x, self.feed), self._linearise)
        try:
            root = find_root(system, start, tolerance, rung, self.last_rung)
        except NoRoot as failure:
            raise SolveError(f"unit {self.name!r}: {self._explain(failure.x)}") from None
        self.state, self.error, self.rung = root.x, root.error, max(self.rung, root.rung)

    def _polish(self, state: Array, tolerance: float) -> bool:
        """One step with the last Jacobian, if that is enough. A biofilm's is slow to work out."""
        assert self._slopes
        step = self.variables.step(state, self.rate(state, self.feed), self._slopes[0], FOREVER)
        if not (size := self.variables.size(step, state)) < tolerance:
            return False
        self.state, self.error = self.variables.advance(state, step), size
        return True

    def _linearise(self, state: Array) -> tuple[Array, Any]:
        self.effort.spend(of_a_jacobian(self.size))
        rate, by_state, by_inputs = self.rate_slopes(state, self._inputs)
        self._slopes = by_state, by_inputs
        return rate, by_state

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
        knobs = dict(zip(self.knobs, inputs[..., width:].T, strict=False))
        if knobs.keys() - entry.keys:
            return None

        if not (entry.program or entry.is_due()):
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

    def apart(self, together: Array) -> dict[str, Array]:
        found, start = {}, 0
        for stream, layout in self.outlets.items():
            found[stream] = together[..., start : (start := start + len(layout))]
        return found

    def _explain(self, state: Array) -> str:
        rate = self.rate(state, self.feed)
        worst = self.variables.worst(rate, state)
        name = self.variables.names[worst]
        if not np.isfinite(rate[worst]):
            return f"its equations give no number for {name}; check its parameters and its feed"
        if state[worst] < ABSENT and rate[worst] < 0:
            return (
                f"no steady state: it uses more {name} than it gets; "
                "add some to the feed, or use kinetics that stop when it runs out"
            )
        return f"no steady state: {name} does not settle; check its size against its feed"

"""One unit's steady state during a solve, and how that follows its inputs."""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property, partial
from typing import Any

import attrs
import numpy as np

from flowsheet.building import look_up
from flowsheet.errors import InputError, SolveError, in_unit
from flowsheet.network import Network
from flowsheet.solver.differences import nudged
from flowsheet.solver.effort import Effort, of_a_jacobian
from flowsheet.solver.equations import UnitEquations
from flowsheet.solver.roots import FOREVER, LARGE, NoRoot, System, find_root
from flowsheet.solver.stability import grows
from flowsheet.solver.variables import ABSENT, finite, shifted_inverse
from flowsheet.unit import Unit
from flowsheet.water.components import Array

TIGHT = 1e-7
"""A last Newton step of this size leaves an error near rounding."""
CLOSE = 3e-3
"""A state that has moved less than this keeps its Jacobian."""


def _highest(unit: Unit, key: str) -> float:
    bounds = look_up(unit, key)[1].bounds
    return bounds[1] if bounds else np.inf


@attrs.define
class _Linear:
    """The slopes of dx/dt at one state, and what follows from them."""

    state: Array
    by_state: Any
    by_inputs: Array | None

    @cached_property
    def stepper(self) -> Callable[[Array], Array]:
        """Turns a rate into Newton's step."""
        return shifted_inverse(self.by_state, 1 / FOREVER)

    @cached_property
    def response(self) -> Array:
        return finite(self.stepper(self.by_inputs))


class Block(UnitEquations):
    def __init__(
        self, network: Network, name: str, plant_flow: float, effort: Effort | None = None
    ) -> None:
        super().__init__(network, name, plant_flow, effort or Effort())
        self.state: Array = None
        self.last_rung = "integration"
        self.rung = 0
        self.error = 0.0
        self.response: Array | None = None
        """Of the steady state to the inputs."""
        self._setting: Array = np.zeros(0)
        self._inputs = self.feed
        self._slopes: _Linear | None = None

    @property
    def upset(self) -> bool:
        if self.idle or not self.size:
            return False
        with in_unit(self.name):
            return self.unit.upset(self._felt(self.feed), self.state)

    @property
    def unstable(self) -> bool:
        """Whether, on a steady feed, a small disturbance of its steady state would grow."""
        slopes = self._slopes
        return slopes is not None and grows(slopes.by_state, self.variables.scale(self.state))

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
        start, response, before = self.state, self.response, self._inputs
        self._feed(feed)
        if response is not None:
            start = self.variables.advance(start, response @ (self._inputs - before))
        self.idle = bool(self.size and self.inlets and self.layout.is_dry(feed))
        if self.idle:
            self._slopes, self.error = None, 0.0
        if not self.size or self.idle:
            return
        if response is not None and self._polish(start, tolerance):
            self.response = response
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
        return self.variables.invaders(self.state, self._slopes.by_state) if self._slopes else []

    def sensitivities(self) -> dict[str, tuple[Array, Array]]:
        """Each outlet at the steady state, and its derivative by the inputs.

        The state follows the inputs by the implicit function theorem.
        """
        if slopes := self._slopes:
            if slopes.by_inputs is None:
                slopes.by_inputs = self.input_slopes(slopes.state, self._inputs)
            self.response = slopes.response
        inputs, nudges = nudged(self._inputs, self._floor[self.size :])
        states = np.empty((len(inputs), self.size))
        states[:] = self.state
        if self.response is not None:
            states[1:] += (self.response * nudges).T
        made = self.made(states, inputs)
        by_port = self.apart(finite((made[1:] - made[0]) / nudges[:, None]))
        return {name: (own, by_port[name].T) for name, own in self.apart(made[0].copy()).items()}

    def _feed(self, feed: Array) -> None:
        self.feed, self.response = feed, None
        self._inputs = np.concatenate([feed, self._setting]) if self.knobs else feed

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
        linearise = partial(self._linearise, far=rung != "newton" and self.size > LARGE)
        system = System(self.variables, lambda x: self.rate(x, self.feed), linearise)
        try:
            root = find_root(system, start, tolerance, rung, self.last_rung)
        except NoRoot as failure:
            raise SolveError(f"unit {self.name!r}: {self._explain(failure.x)}") from None
        self.state, self.error, self.rung = root.x, root.error, max(self.rung, root.rung)

    def _polish(self, state: Array, tolerance: float) -> bool:
        """One step with the last Jacobian, if that is enough. A biofilm's is slow to work out."""
        slopes = self._slopes
        if not (slopes and self.variables.size(state - slopes.state, state) < CLOSE):
            return False
        step = slopes.stepper(self.rate(state, self.feed))
        if not (size := self.variables.size(step, state)) < tolerance:
            return False
        self.state, self.error = self.variables.advance(state, step), size
        return True

    def _linearise(self, state: Array, far: bool) -> tuple[Array, Any]:
        """If the root is ``far`` off, the slopes by the inputs are left until they are needed."""
        self.effort.spend(of_a_jacobian(self.size))
        if far:
            (rate, by_state), by_inputs = self.state_slopes(state, self.feed), None
        else:
            rate, by_state, by_inputs = self.rate_slopes(state, self._inputs)
        self._slopes = _Linear(state, by_state, by_inputs)
        return rate, by_state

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

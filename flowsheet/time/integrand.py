"""What the integrator and the audit ask of a system: from numpy, or from its trace."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from itertools import accumulate
from typing import Any, TypeAlias

import attrs
import numpy as np

from flowsheet.compiled.program import Program, Slopes
from flowsheet.compiled.sparse import Factors
from flowsheet.errors import InputError
from flowsheet.solver.dynamics import Dynamics, Vectors
from flowsheet.solver.variables import shifted_inverse
from flowsheet.time.ledger import Crossings
from flowsheet.water import Array, Components

WORTH_TRACING = 0.5
"""The days of a stretch of a run that earn back its tracing."""
Sweep: TypeAlias = Callable[[Array, Array, complex], Array]
"""Solves (s I - J) x = b for each row of b in turn. Each first gains its own pull times the real
part of one last factor times the answer before it."""


class Integrand:
    """Its states are those of the system that are ``live``; the rest are always zero."""

    def __init__(self, system: Dynamics, crossings: Crossings) -> None:
        self.system, self.crossings, self.variables = system, crossings, system.variables
        self.live: Any = slice(None)
        self.window = 24
        """The most steps to work on together: more of them share the cost of a call."""

    def whole(self, x: Array) -> Array:
        """The system's states."""
        states = np.zeros((*x.shape[:-1], len(self.system.variables.names)))
        states[..., self.live] = x
        return states

    def rate(self, t: Array, x: Array) -> Array:
        return self.system.rate(t, x)

    def refined(self, rows: int) -> bool:
        """Whether so many of the last rates were inexact, and must be asked for again."""
        return False

    def jacobian(self, t: float, x: Array) -> Any:
        return self.system.jacobian(t, x)

    def sweep(self, jacobian: Any, shift: complex) -> Sweep:
        solve = shifted_inverse(jacobian, shift)

        def in_turn(rights: Array, pulls: Array, back: complex) -> Array:
            found, last = np.array(rights, complex), 0j
            for row, pull in enumerate(np.broadcast_to(pulls, len(found))):
                found[row] = last = solve(found[row] + pull * (back * last).real)
            return found

        return in_turn

    def flows(self, t: Array, x: Array) -> Array:
        """The ``crossings`` at these times."""
        system = self.system
        return system.by_rows(
            lambda fed, x: self.crossings(*system.flows(fed, x)), system.outside(t), x
        )


class Traced(Integrand):
    """``live`` and ``fed`` tell the states, and the entries of each stream from outside, that are
    not zero. Those that turn out to grow from zero are added."""

    def __init__(self, plain: Integrand, live: Array, fed: Mapping[str, Array]) -> None:
        super().__init__(plain.system, plain.crossings)
        self._fed, self._woken = fed, live.copy()
        while not hasattr(self, "program") or self._woken.sum() > len(self.live):
            self.live = np.flatnonzero(self._woken)
            self._ends = list(
                accumulate((int(used.sum()) for used in fed.values()), initial=len(self.live))
            )
            self.program = Program(self._parts, self._ends[-1])
        names, floor = self.variables.names, self.variables.floor
        self.variables = attrs.evolve(
            self.variables, names=[names[at] for at in self.live], floor=floor[self.live]
        )
        self.window = 24 if self.program.untraced else 8
        self._slopes = Slopes(self.program.pattern()[:, : len(self.live)])
        self._factors = Factors(len(self.live), *self._slopes.entries)

    def agrees(self, times: Array, x: Array) -> bool:
        near = _near(x[self.live], self.variables.floor)
        rows = self._rows(times, np.resize(near, (len(times), len(self.live))))
        rows[1, len(self.live) :] *= 1.05
        return self.program.agrees(rows, (self.variables.scale(x[self.live]), 1))

    def rate(self, t: Array, x: Array) -> Array:
        return self.program(self._rows(t, x))

    def refined(self, rows: int) -> bool:
        return self.program.refined(rows)

    def jacobian(self, t: float, x: Array) -> Array:
        x, floor = self.variables.floored(x), self.variables.floor.copy()
        for number, control in enumerate(self.system.controls):  # at its top, it is nudged down
            at = np.searchsorted(self.live, self.system.places[number].stop - 1)
            if x[at] > control.bounds[1] - 1e-5 * control.size:
                floor[at] = -2 * abs(x[at]) - floor[at]
        return self._slopes.at(lambda rows: self.rate(np.array([t]), rows), x, floor)

    def sweep(self, jacobian: Array, shift: complex) -> Sweep:
        return self._factors.of(jacobian, shift)

    def flows(self, t: Array, x: Array) -> Array:
        return self.program(self._rows(t, x), 1)

    def _rows(self, t: Array, x: Array) -> Array:
        rows = np.empty((len(x), self._ends[-1]))
        rows[:, : x.shape[1]] = x
        for (name, vectors), first, end in zip(
            self.system.outside(t).items(), self._ends, self._ends[1:], strict=False
        ):
            rows[:, first:end] = vectors.compress(self._fed[name], axis=-1)
        return rows

    def _parts(self, rows: Array) -> tuple[Array, Array]:
        outside, x = {}, self.whole(rows[:, : len(self.live)])
        for (name, used), first, end in zip(
            self._fed.items(), self._ends, self._ends[1:], strict=False
        ):
            outside[name] = np.zeros((len(rows), len(used)))
            outside[name][:, used] = rows[:, first:end]

        def both(outside: Vectors, x: Array) -> Array:
            flows = self.system.flows(outside, self.system.variables.floored(x))
            return np.concatenate([self.system.change(x, *flows), self.crossings(*flows)], axis=-1)

        rates, crossings = np.split(self.system.by_rows(both, outside, x), [x.shape[1]], axis=1)
        self._woken |= (rates.view(np.ndarray) != 0).any(axis=0)
        return rates[:, self.live], crossings


def integrand(
    system: Dynamics, components: Components, times: Array, x: Array, fed: Mapping[str, Array]
) -> Integrand:
    """The traced one, unless the run is short, or tracing fails or differs from numpy.

    ``times`` are its first and last, and between them those of the influents' extremes.
    """
    t, days = times[0], times[-1] - times[0]
    plain = Integrand(system, Crossings(system, t, x, components))
    traced = _traced(plain, times, x, fed) if days >= WORTH_TRACING and len(x) else None
    if (not traced or traced.program.untraced) and system.batched:
        _require_independent_rows(system, times, x)
    system.evaluate(t, x)  # so that no unit is left with a symbol for a setting
    return traced or plain


def _traced(plain: Integrand, times: Array, x: Array, fed: Mapping[str, Array]) -> Traced | None:
    system = plain.system
    live = x != 0
    for number in range(len(system.controls)):
        live[system.places[number]] = True
    with suppress(Exception):  # a unit's own fault shows as soon as it runs
        near = _near(x, system.variables.floor)
        while (woken := system.rate(times[[0, -1]], near * live).any(axis=0) > live).any():
            live |= woken
        if (traced := Traced(plain, live, fed)).agrees(times, x):
            return traced
    return None


def _require_independent_rows(system: Dynamics, times: Array, x: Array) -> None:
    """A unit that looks across its batch would act on a storm before it came."""
    known, feeds, _ = system.evaluate(times, np.tile(x, (len(times), 1)))
    for block in system.blocks:
        states, fed = known[block.name], feeds[block.name]
        for method in (block.made, block.rate) if block.inlets else ():
            together = method(states, fed)
            alone = [method(states, np.tile(row, (len(fed), 1)))[0] for row in fed]
            size = np.abs(together).max(axis=0, initial=0) + 1
            if (np.abs(together - alone) > 1e-3 * size).any():
                raise InputError(
                    f"unit {block.name!r}: in a batch of feeds, it gives another answer than for "
                    "each alone; use np.where, not np.any, np.max or np.mean across the batch"
                )


def _near(x: Array, floor: Array) -> Array:
    """Two states near this one, with no pattern between their entries."""
    return x + 0.02 * (1.1 + np.cos(np.arange(2 * len(x)).reshape(2, -1) ** 2)) * (
        np.abs(x) + floor
    )

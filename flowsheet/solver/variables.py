"""What the solver knows of its unknowns: their sizes, their signs, and which are alive."""

import math
from collections.abc import Callable, Collection, Sequence
from functools import cached_property
from typing import Any

import attrs
import numpy as np

from flowsheet.solver.compartments import Compartments
from flowsheet.solver.gain import Chain
from flowsheet.water.components import STORES, Array

FLOOR = 0.1
"""Below this, a concentration is judged by its absolute error."""
ABSENT = 1e-3
"""A population below this has washed out."""


@attrs.frozen(slots=False, eq=False)
class Variables:
    """A vector of unknowns, by the component or quantity that each is."""

    names: Sequence[str]
    populations: Collection[str]
    floor: Array = FLOOR

    @cached_property
    def _unsigned(self) -> Array:
        return np.array([name not in ("S_ALK", "integral") for name in self.names], bool)

    @cached_property
    def members(self) -> dict[str, Array]:
        """Where each population stands, with its stores: it grows only together with those."""
        names = np.array(self.names, str)
        found = {name: np.flatnonzero(names == name) for name in self.populations}
        for name in STORES.keys() & found.keys():
            found[name] = np.flatnonzero(np.isin(names, (name, *STORES[name])))
        return {name: where for name, where in found.items() if len(where)}

    @cached_property
    def _kin(self) -> Array:
        """A column for each population, with a 1 at each of its members."""
        kin = np.zeros((len(self.names), len(self.members)))
        for column, where in enumerate(self.members.values()):
            kin[where, column] = 1
        return kin

    def scale(self, x: Array) -> Array:
        return np.abs(x) + self.floor

    def size(self, change: Array, x: Array) -> float:
        """The largest relative change; infinite if any is not a number."""
        size = float(np.maximum.reduce(np.abs(change / self.scale(x)), None, initial=0))
        return math.inf if math.isnan(size) else size

    def worst(self, change: Array, x: Array) -> int:
        return int(np.argmax(np.abs(change) / self.scale(x)))

    def floored(self, x: Array) -> Array:
        """An integrator may leave a trace below zero, where no rate law is meant to run."""
        return np.where(self._unsigned, np.maximum(x, 0), x)

    def advance(self, x: Array, step: Array) -> Array:
        """Take a step, but stop short of zero with whatever it would make negative."""
        new = x + step
        if not np.count_nonzero(new < 0):
            return new
        return np.where((new < 0) & self._unsigned, np.minimum(-new, 0.1 * np.abs(x)), new)

    def steppers(
        self, x: Array, rate: Array, jacobian: Any
    ) -> Callable[[float], Callable[[Array], Array]]:
        """For a length of time, what turns a rate into a linearly implicit Euler step; as the time
        grows, a Newton step.

        Washout is always a root, and Newton runs to it from any small population. So a growing
        one is solved for its growth per head, which has no such root.
        """
        diagonal: Array = 0.0
        if self.members:
            own_growth = (jacobian @ (self._kin * x[:, None])) * self._kin
            per_head = np.minimum(own_growth, rate[:, None]) / (np.abs(x) + 1e-300)[:, None]
            growth = per_head.max(axis=0, initial=0)
            for column, where in enumerate(self.members.values()):
                if len(where) > 1 and growth[column] > 0:  # a member may only be fed by another
                    own = finite(among(jacobian, where))
                    growth[column] = 0 if _decays(own) else min(_growth_rate(own), growth[column])
            diagonal = self._kin @ growth
        return lambda time: shifted_inverse(jacobian, diagonal + 1 / time)

    def step(self, x: Array, rate: Array, jacobian: Any, time: float) -> Array:
        return self.steppers(x, rate, jacobian)(time)(rate)

    def invaders(self, x: Array, jacobian: Any) -> list[str]:
        """The populations that are absent, though they could grow."""
        absent = {name: at for name, at in self.members.items() if x[at].max() < ABSENT}
        own = {name: finite(among(jacobian, at)) for name, at in absent.items()}
        return [name for name in own if _growth_rate(own[name]) > 1e-7]


def _growth_rate(own: Array) -> float:
    """How fast a population would grow if all else stood still, from its part of the Jacobian."""
    return max(float(np.linalg.eigvals(own).real.max()), 0)


def _decays(own: Array) -> bool:
    """Then a steady supply holds some of it everywhere. This is quicker than an eigenvalue."""
    return bool((shifted_inverse(own, 0.0)(np.ones(len(own))) > 0).all())


def among(jacobian: Any, members: Array) -> Array:
    """The rows and the columns of these, of any kind of Jacobian."""
    if isinstance(jacobian, np.ndarray):
        return jacobian[members[:, None], members]
    if isinstance(jacobian, Chain | Compartments):
        return jacobian.among(members)
    return jacobian[members][:, members].toarray()


def finite(values: Array) -> Array:
    """With zero for whatever is not."""
    numbers = np.isfinite(values)
    return values if np.count_nonzero(numbers) == numbers.size else np.where(numbers, values, 0)


def shifted_inverse(jacobian: Any, diagonal: Array) -> Callable[[Array], Array]:
    """Solves ``(diag(diagonal) - jacobian) x = right``. A singular system gives NaN."""

    def dense(right: Array) -> Array:
        matrix = -jacobian
        matrix.flat[:: len(matrix) + 1] += diagonal
        try:
            return np.linalg.solve(matrix, right)
        except np.linalg.LinAlgError:
            return right * np.nan

    if isinstance(jacobian, np.ndarray):
        return dense
    if isinstance(jacobian, Chain | Compartments):
        return jacobian.shifted_inverse(diagonal)

    from scipy.sparse import diags
    from scipy.sparse.linalg import splu

    matrix = (diags(diagonal * np.ones(jacobian.shape[0])) - jacobian).tocsc()
    try:
        # Compartments and units are numbered along the flow, which leaves little fill.
        return splu(matrix, permc_spec="NATURAL", diag_pivot_thresh=0.01).solve
    except RuntimeError:
        return lambda right: right * np.nan

"""The ways to make the next guess at the tears from the passes so far."""

from collections.abc import Callable, Mapping
from typing import ClassVar

import numpy as np

from flowsheet.solver.variables import Variables, among
from flowsheet.water.components import Array

_PHOSPHATE_POOLS = ("S_PO4", "X_PP", "X_FEP", "X_ALP")
_OVERDRAFT = 0.5  # of a pool, by which a step may take it below zero
_SHORTEST = 3.0  # direct passes, to which a step is cut for that


class Direct:
    """Direct substitution: the next guess is what the pass gave back."""

    needs_slope = False
    """Whether the next pass must also work out the residual's slope."""
    most_passes: ClassVar[int] = 10_000

    def __init__(self, variables: Variables, tau: float) -> None:
        """``tau`` is the number of direct passes that its first step may be worth."""
        self.variables = variables

    def step(self, guess: Array, residual: Array, slope: Array) -> Array:
        """``residual`` is what came back less the guess; ``slope`` is its derivative."""
        return residual


class Wegstein(Direct):
    """A secant step on each variable by itself, after some direct passes.

    The variables are coupled, which the method ignores; the direct passes let the quick ones
    settle, so that the secants measure the slow ones.
    """

    _EVERY = 5
    _MOST_GAIN = 0.99

    def __init__(self, variables: Variables, tau: float) -> None:
        super().__init__(variables, tau)
        self._passes = 0
        self._last: tuple[Array, Array] = (0.0, 0.0)

    def step(self, guess: Array, residual: Array, slope: Array) -> Array:
        (last_guess, last_residual), self._last = self._last, (guess, residual)
        self._passes += 1
        if self._passes % self._EVERY:
            return residual
        gains = 1 + np.nan_to_num((residual - last_residual) / (guess - last_guess), nan=-1)
        step = residual / (1 - np.clip(gains, 0, self._MOST_GAIN))
        reach = np.maximum(np.abs(residual), 0.3 * self.variables.scale(guess))
        return np.clip(step, -reach, reach)


class Newton(Direct):
    """Newton's method, damped as ``(I (1 + 1/tau) - gain) step = residual``.

    A step is worth about ``tau`` direct passes, so early ones follow the plant's own path.
    """

    needs_slope = True
    most_passes = 60
    _steppers: Callable[[float], Callable[[Array], Array]]

    def __init__(self, variables: Variables, tau: float) -> None:
        super().__init__(variables, tau)
        self._tau = tau
        self._last: tuple[float, Array] | None = None
        self._pools = np.isin(variables.names, _PHOSPHATE_POOLS) & ("X_PP" in variables.names)

    def step(self, guess: Array, residual: Array, slope: Array) -> Array:
        scale = self.variables.scale(guess) + 1
        size = float(np.linalg.norm(residual / scale))
        self._steppers = self.variables.steppers(guess, residual, slope)
        step = self.solve(residual)
        if self._last is not None:
            last_size, last_step = self._last
            # A step back that gains nothing: the last one jumped a kink, as of a rising blanket.
            turned = (step / scale) @ (last_step / scale) < 0
            progress = last_size / (size + 1e-300)
            if turned and progress < 1.5:
                self._tau = max(min(self._tau, 1e4) / 5, 1)
            else:
                self._tau = min(self._tau * np.clip(progress, 3, 100 if size < 0.01 else 3), 1e12)
            step = self.solve(residual)
        # A pool that is stopped at zero leaves the others with phosphorus that never was, and the
        # next step swings it all back.
        least = -guess - _OVERDRAFT * self.variables.scale(guess)
        while self._tau > _SHORTEST and (step < least)[self._pools].any():
            self._tau = max(min(self._tau, 1e4) / 3, _SHORTEST)
            step = self.solve(residual)
        self._last = size, step
        return step

    def forget(self) -> None:
        """The parameters have moved, so the next residual tells nothing of this step's worth."""
        self._last, self._tau = None, min(6 * self._tau, 1e12)

    def solve(self, residuals: Array, longer: float = 1) -> Array:
        """The steps for other residuals, damped as the last one was, or for a longer time."""
        return self._steppers(min(self._tau * longer, 1e12))(residuals)


class Broyden(Newton):
    """Newton's steps on a gain that is corrected from each pass, not worked out again.

    The gain is worked out on the first pass, and after any pass that made no progress: one
    learnt from nothing is too poor for a sludge loop.
    """

    most_passes = 200

    def __init__(self, variables: Variables, tau: float) -> None:
        super().__init__(variables, tau)
        self._known: tuple[Array, Array, Array] | None = None

    def step(self, guess: Array, residual: Array, slope: Array) -> Array:
        self.needs_slope = False
        if slope is None and self._known:
            last_guess, last_residual, slope = self._known
            scale = self.variables.scale(guess) + 1
            moved, changed = guess - last_guess, residual - last_residual
            weights = moved / scale**2
            slope = among(slope, np.arange(len(guess)))  # corrections fill it in
            surprise = changed - slope @ moved
            slope = slope + np.outer(surprise, weights / (weights @ moved + 1e-300))
            norm = np.linalg.norm
            self.needs_slope = bool(norm(residual / scale) > 0.9 * norm(last_residual / scale))
        self._known = guess, residual, slope
        return residual if self.needs_slope else super().step(guess, residual, slope)


METHODS: Mapping[str, type[Direct]] = {
    "newton": Newton,
    "broyden": Broyden,
    "wegstein": Wegstein,
    "direct": Direct,
}

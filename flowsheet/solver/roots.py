"""The steady state of ``dx/dt = f(x)``, by a ladder of methods from quick to sure."""

from collections.abc import Callable
from functools import partial
from typing import Any

import attrs
import numpy as np

from flowsheet.solver.compartments import Compartments
from flowsheet.solver.variables import Variables
from flowsheet.water.components import Array

RUNGS = ("newton", "pseudo-transient", "integration", "whole plant")
LARGE = 100
"""States beyond which a Jacobian is dear, and Newton's method is soon given up."""
_ROUGH = 0.05  # a tolerance within which the last Jacobian need not be at the root
FOREVER = 1e12  # d; finite, so that a state that nothing acts on stays where it is


@attrs.frozen
class System:
    variables: Variables
    rate: Callable[[Array], Array]
    linearise: Callable[[Array], tuple[Array, Any]]
    """The rate and its Jacobian. The last call is next to the root, but for a rough tolerance."""


@attrs.frozen(eq=False)
class Root:
    x: Array
    error: float
    """The relative size of the last step."""
    rung: int


class NoRoot(Exception):
    """Carries the point at which the search ended."""

    def __init__(self, x: Array) -> None:
        self.x = x


def find_root(
    system: System, x: Array, tolerance: float, start: str = "newton", last: str = "integration"
) -> Root:
    """Climb the ladder, from its rung "newton", "bold" or "careful", until one converges."""
    first, final = (list(_LADDER).index(name) for name in (start, last))
    for rung, method in list(_LADDER.values())[first : max(first, final) + 1]:
        try:
            return Root(*method(system, x, tolerance), rung)
        except NoRoot as failure:
            ended = failure
    raise ended


def _newton(system: System, x: Array, tolerance: float) -> tuple[Array, float]:
    variables = system.variables
    for number in range(10):
        step = variables.step(x, *system.linearise(x), FOREVER)
        size = variables.size(step, x)
        if size == np.inf or (number and len(x) > LARGE and size > 10 / number):
            break
        x = variables.advance(x, step)
        if size < tolerance:
            return x, size
    raise NoRoot(x)


def _pseudo_transient(
    system: System, x: Array, tolerance: float, *, time: float, allowed: float, most: int
) -> tuple[Array, float]:
    """Implicit steps in time, which lengthen while their error is within ``allowed``."""
    variables = system.variables
    for _ in range(most):
        rate, jacobian = system.linearise(x)
        steppers = variables.steppers(x, rate, jacobian)
        while True:
            stepper = steppers(time)
            step = stepper(rate)
            size, new = variables.size(step, x), variables.advance(x, step)
            if size < tolerance and time * tolerance > 1e3:  # by then it is a Newton step
                return new, size
            error, reach = np.inf, np.maximum(np.abs(x), np.abs(new)) + 1
            last = variables.size(step, reach)
            for _ in range(3 if size < np.inf else 0):  # corrections need no new Jacobian
                correction = stepper(system.rate(new) - (new - x) / time)
                error = variables.size(correction, reach)
                if (
                    not 1e-3 * tolerance < error < 0.3 * last
                ):  # else it would undo a step over a kink
                    break
                new, last = variables.advance(new, correction), error
            if error < tolerance / 5 and size < 1 and time > 1e3 and tolerance > _ROUGH:
                return new, size
            if error < allowed:
                break
            time = min(time, 1e4) / 4
            if time < 1e-12:
                raise NoRoot(x)
        margin = error / allowed
        growth = 1.5 if margin > 0.2 else 4 if margin > 0.02 else 20 if margin > 1e-4 else 1e3
        x, time = new, min(time * growth, FOREVER)
    raise NoRoot(x)


def _bold(system: System, x: Array, tolerance: float) -> tuple[Array, float]:
    """A biofilm changes slowly, and its steps are dear, so its first is longer."""
    first = 0.2 if len(x) > LARGE else 0.05
    return _pseudo_transient(system, x, tolerance, time=first, allowed=5, most=40)


def _integrate(system: System, x: Array, tolerance: float) -> tuple[Array, float]:
    """Follow the true path with a stiff integrator, and try to finish from ever later points."""
    from scipy.integrate import BDF

    try:
        path = BDF(
            lambda _, x: system.rate(x),
            0,
            x,
            1e5,
            rtol=1e-4,
            atol=1e-5 * system.variables.floor,
            jac=lambda _, x: _for_scipy(system.linearise(x)[1], len(x)),
        )
        finish_at = 10.0
        for _ in range(1500):
            path.step()
            x = system.variables.advance(x, path.y - x)
            # Some rate laws, such as ASM1's, go on using what has run out.
            if (
                path.status == "failed"
                or (system.variables.floored(path.y) - path.y > system.variables.floor).any()
            ):
                break
            if path.t >= finish_at:
                finish_at = 5 * path.t
                try:
                    return _newton(system, x, tolerance)
                except NoRoot:
                    if path.status == "finished":
                        break
    except (ValueError, RuntimeError):  # scipy's refusals of a matrix with NaN, or a singular one
        pass
    raise NoRoot(x)


def _for_scipy(jacobian: Any, size: int) -> Any:
    from scipy.sparse import csc_matrix

    if not isinstance(jacobian, Compartments):
        return jacobian
    values, *where = jacobian.entries()
    return csc_matrix((values, where), (size, size))


_LADDER: dict[str, tuple[int, Callable[[System, Array, float], tuple[Array, float]]]] = {
    "newton": (0, _newton),
    "bold": (1, _bold),
    "careful": (1, partial(_pseudo_transient, time=1e-3, allowed=0.3, most=300)),
    "integration": (2, _integrate),
}

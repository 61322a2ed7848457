"""A stiff integrator for rates that cost little more for a batch than for one point.

It is the two-stage Radau IIA method (third order, L-stable; Hairer and Wanner), with Newton's
iteration run on several steps together. scipy's integrators ask for one point at a time, and do
not stop at the bends of an influent series. SUNDIALS' CVODE stalled on biofilms.
"""

from collections.abc import Iterator

import attrs
import numpy as np

from flowsheet.errors import SolveError, within
from flowsheet.solver.dynamics import Dynamics
from flowsheet.solver.variables import finite
from flowsheet.time.integrand import Integrand, Sweep
from flowsheet.water import Array

_NODES = np.array([1 / 3, 1])
_WEIGHTS = np.array([3 / 4, 1 / 4])
_SLOPES = np.linalg.inv([[5 / 12, -1 / 12], [3 / 4, 1 / 4]])  # h y' at the nodes, from y - y_start
_ROOTS, _MODES = np.linalg.eig(_SLOPES)  # a complex pair, so one complex solve serves both stages
_ROOT, _MODE, _STAGES = _ROOTS[0], np.linalg.inv(_MODES)[0], 2 * _MODES[:, 0]
_INTO, _OUT_OF = np.c_[_MODE.real, _MODE.imag], np.c_[_STAGES.real, -_STAGES.imag]
_PULL, _BACK = _ROOT * _MODE.sum(), _STAGES[-1]  # how the correction of one step moves the next
_MOST_ITERATIONS = 8
_SHORTEST, _LONG = 1e-10, 0.1  # d


@attrs.frozen(eq=False)
class Stretch:
    """Some steps in a row. Within each, the state is a parabola through its start and stages."""

    edges: Array
    first: Array
    stages: Array

    @property
    def end(self) -> float:
        return float(self.edges[-1])

    @property
    def last(self) -> Array:
        return self.stages[-1, -1]

    @property
    def starts(self) -> Array:
        return np.vstack([self.first, self.stages[:-1, -1]])

    @property
    def times(self) -> Array:
        return self.edges[:-1, None] + np.diff(self.edges)[:, None] * _NODES

    def at(self, times: Array) -> Array:
        step = np.clip(np.searchsorted(self.edges, times) - 1, 0, len(self.stages) - 1)
        s = ((times - self.edges[step]) / np.diff(self.edges)[step])[:, None]
        start = self.starts[step]
        early, late = self.stages[step, 0] - start, self.stages[step, 1] - start
        return start + 4.5 * s * (1 - s) * early + s * (1.5 * s - 0.5) * late

    def quadrature(self) -> tuple[Array, Array, Array]:
        """Times, states and the length of time that each stands for."""
        weights = np.diff(self.edges)[:, None] * _WEIGHTS
        return (
            self.times.ravel(),
            self.stages.reshape(weights.size, len(self.first)),
            weights.ravel(),
        )

    def __add__(self, later: "Stretch") -> "Stretch":
        edges = np.append(self.edges, later.edges[1:])
        return Stretch(edges, self.first, np.vstack([self.stages, later.stages]))

    def cut(self, steps: int) -> "Stretch":
        return Stretch(self.edges[: steps + 1], self.first, self.stages[:steps])


def stretches(system: Integrand, x: Array, knots: Array, tolerance: float) -> Iterator[Stretch]:
    """From the first knot to the last, with a step ending at each."""
    if not len(x):  # nothing is held, so there is nothing to integrate
        for first in range(0, len(knots) - 1, system.window):
            edges = knots[first : first + system.window + 1]
            yield Stretch(edges, x, np.zeros((len(edges) - 1, 2, 0)))
        return
    t, longest, count = knots[0], 1e-3, 2
    slopes: Array = None
    jacobian, ahead, slope = None, None, system.rate(np.array([t]), x[None])[0]
    _require_numbers(system.system, t, system.whole(x))
    while t < knots[-1]:
        edges = _edges(t, knots, longest, count)
        width = (edges[-1] - t) / (len(edges) - 1)
        stretch = _guess(edges, x, ahead, slope if ahead is None else slopes[-1])
        if fresh := jacobian is None:
            middle = (len(edges) - 1) // 3
            jacobian = system.jacobian(edges[middle], stretch.starts[middle])
        solve = system.sweep(jacobian, _ROOT / width)
        # What the iteration leaves over a long step stands for all of it in the balances.
        closely = tolerance * (0.5 if width < _LONG else 0.005)
        converged, iterations = _iterate(system, stretch, solve, closely)
        errors, slopes = _errors(system, stretch, slope, solve)
        good = min(converged, _leading(errors.max(axis=1) < 3 * tolerance))
        ahead = stretch if good else None
        if good:
            yield stretch.cut(good)
            t, x, slope = edges[good], stretch.stages[good - 1, -1], slopes[good - 1]
        if converged:
            worst = errors[: good + 1 if good < converged else good].max() / (3 * tolerance)
            longest = (width if worst > 0.5 else max(width, longest)) * np.clip(
                0.8 / np.cbrt(worst + 1e-9), 0.2, 4
            )
        elif fresh:
            longest = width / 3
        count = min(max(4 * good, 2), system.window)
        if (iterations > 5 and good) or not (converged or fresh):
            jacobian = None
        if longest < _SHORTEST:
            ahead_by = min(1e-6, knots[-1] - t)
            _require_numbers(
                system.system, t + ahead_by, system.whole(x + ahead_by * finite(slope))
            )
            worst = int(np.argmax(np.nan_to_num(errors[0], nan=np.inf)))
            at = system.whole(np.arange(len(x)) == worst).argmax()
            place = next(key for key, where in system.system.places.items() if at < where.stop)
            place = (
                system.system.controls[place].handle.owner
                if isinstance(place, int)
                else repr(place)
            )
            raise SolveError(
                f"the run cannot go on past day {t:.6g}: {system.variables.names[worst]} in "
                f"{place} changes too fast; check that unit against its feed at that time"
            )


def _guess(edges: Array, x: Array, ahead: Stretch | None, slope: Array) -> Stretch:
    """The steps that had not yet converged, and then a little way on along their last slope."""
    stretch = Stretch(edges, x, np.empty((len(edges) - 1, 2, len(x))))
    times, end = stretch.times.ravel(), edges[0] if ahead is None else ahead.end
    known = x if ahead is None else ahead.at(np.minimum(times, end))
    onward = np.clip(times - end, 0, 2 * (edges[1] - edges[0]))[:, None] * finite(slope)
    most = 0.3 * np.abs(known)
    stretch.stages[:] = (known + np.clip(onward, -most, most)).reshape(stretch.stages.shape)
    return stretch


def _require_numbers(system: Dynamics, t: float, x: Array) -> None:
    """Name the unit whose equations give no number there, if one does."""
    known, feeds, back = system.evaluate(t, system.variables.floored(x))
    with within(f"the run cannot go on past day {t:.6g}"):
        system.require_numbers(known | back)
        for block in system.blocks:
            if not np.isfinite(block.rate(known[block.name], feeds[block.name])).all():
                raise SolveError(
                    f"unit {block.name!r}: its equations give no number for its rates; check "
                    "them against its feed at that time"
                )


def _edges(t: float, knots: Array, longest: float, count: int) -> Array:
    """Up to so many steps of much the same width, which divide the gaps between knots evenly."""
    edges = [t]
    for knot in knots[np.searchsorted(knots, t, side="right") :][:count]:
        start = edges[-1]
        pieces = np.ceil((knot - start) / longest - 1e-6) or 1
        width = (knot - start) / pieces
        if len(edges) > 1 and not 0.8 < width / (edges[1] - t) < 1.25:
            break
        steps = np.arange(1, min(pieces, count + 1 - len(edges)) + 1)
        edges += np.where(steps == pieces, knot, start + width * steps).tolist()
        if len(edges) > count:
            break
    return np.array(edges)


def _iterate(
    system: Integrand, stretch: Stretch, sweep: Sweep, tolerance: float
) -> tuple[int, int]:
    """Corrects the stages in place. Gives the number of leading steps that have converged."""
    stages, inverse = stretch.stages, 1 / np.diff(stretch.edges)
    times, pulls, done, last = stretch.times, _PULL * inverse, 0, np.inf
    for iteration in range(1, _MOST_ITERATIONS + 1):
        left = stages[done:]
        rates = system.rate(times[done:].ravel(), left.reshape(-1, left.shape[-1]))
        gained = left - stages[done - 1, -1] if done else left - stretch.first
        gained[1:] = left[1:] - left[:-1, -1:]
        residuals = rates.reshape(left.shape) - (_SLOPES * inverse[done:, None, None]) @ gained
        # The complex products are made as real ones, which numpy does far quicker.
        modes = sweep((residuals.swapaxes(1, 2) @ _INTO).view(complex)[..., 0], pulls[done:], _BACK)
        corrections = _OUT_OF @ modes.view(float).reshape(len(left), -1, 2).swapaxes(1, 2)
        sizes = (np.abs(corrections) / system.variables.scale(left)).max(axis=(1, 2))
        if not sizes[0] < np.inf or (iteration > 3 and sizes[0] > last):
            break
        left += corrections if sizes[-1] < np.inf else finite(corrections)
        newly = _leading(sizes < tolerance)
        if newly and system.refined(2 * newly):
            continue
        done += newly
        if done == len(stages):
            break
        last = sizes[newly]
    return done, iteration


def _errors(system: Integrand, stretch: Stretch, slope: Array, sweep: Sweep) -> tuple[Array, Array]:
    """Each step's relative error, from the jump in slope at its start; and its slope at its end."""
    first = stretch.starts
    gained = (stretch.stages - first[:, None]) / np.diff(stretch.edges)[:, None, None]
    ends, jumps = _SLOPES[-1] @ gained, np.array([4.5, -0.5]) @ gained
    jumps[0] -= slope
    jumps[1:] -= ends[:-1]
    return np.abs(sweep(jumps, 0, 0)) / (np.abs(first) + 10 * system.variables.floor), ends


def _leading(flags: Array) -> int:
    first = int(flags.argmin())
    return len(flags) if flags[first] else first

"""Many levers at once, by successive linear programs.

Where limits pull against each other, as iron for phosphorus does against nitrification, moving one
lever at a time takes many solves and ends far from the cheapest design.
"""

import math

import numpy as np

from flowsheet.sizing.levers import Key, Lever, Point, Search, cost_of
from flowsheet.water import Array

_FEWEST = 4  # levers; fewer are as well moved one at a time
_NUDGE, _STRIDE = 0.06, 0.25  # of a lever's travel
_NEAR = -0.15  # a limit with less room than this may yet be broken
_PENALTY = 3.0  # the share of the cost that it is worth to mend a value that is over by all its aim
_INSIDE = 0.004  # of an aim, so that the last step does not end a hair over it
_WORTH = 0.003  # of the cost


def steer(search: Search) -> None:
    """Move the search to near the cheapest point that meets its aims, as far as slopes lead. One
    that has been moved before, or that set out from a like design, needs less of that."""
    for turn in range(1 if search.reasons else 2):
        start, excess = search.point, search.excess(search.point.draft)
        near = {key for (_, key), over in excess.items() if over > _NEAR}
        levers = [one for one, far in start.travel.items() if far > 0 or near & {*one.helps}]
        idle = max(excess.values(), default=0) <= 0 and not any(start.travel.values())
        idle |= not turn and _is_tight(search, excess)
        if idle or (len(levers) < _FEWEST and not turn):
            return
        _Model(search, levers, list(excess)).descend()
        if search.point is start:
            return
        search.settle()
        moved = max(abs(search.point.travel[one] - start.travel[one]) for one in levers)
        if moved < 2 * _NUDGE and max(search.excess(search.point.draft).values()) < 0.02:
            return


def _is_tight(search: Search, excess: dict[Key, float]) -> bool:
    """Whether each limit that a lever was moved for is at about its aim, and none is far over."""
    spare = min((excess.get(key, 0) for key in search.reasons.values()), default=-1)
    return spare > -0.05 and max(excess.values()) < 0.01


class _Model:
    """The cost and each lab value, as straight lines in the levers' travel."""

    def __init__(self, search: Search, levers: list[Lever], keys: list[Key]) -> None:
        self.search, self.levers, self.keys = search, levers, keys
        self.scale = cost_of(search.point.draft)
        self.slopes = np.zeros((1 + len(keys), len(levers)))
        self.free = np.zeros(len(levers), bool)
        self.meant = np.array([[key in lever.helps for lever in levers] for _, key in keys])
        here = self._figures(search.point)
        for column, lever in enumerate(levers):
            far = search.point.travel[lever]
            nudge = _NUDGE if far < 1 - _NUDGE else -_NUDGE
            if trial := search.moved(search.point, {lever: far + nudge}):
                self.slopes[:, column] = (self._figures(trial) - here) / nudge
                self.free[column] = True

    def descend(self) -> None:
        search, stride = self.search, _STRIDE
        for _ in range(6):
            here = self._figures(search.point)
            travel = np.array([search.point.travel[lever] for lever in self.levers])
            step = self._step(here, travel, stride * self.free)
            expected = here + self._counted() @ step
            if _merit(here) - _merit(expected) < _WORTH:
                return
            onward = np.where(travel + step < 1e-6, 0, np.minimum(travel + step, 1))
            trial = search.moved(search.point, dict(zip(self.levers, onward.tolist(), strict=True)))
            if trial:
                self._learn(step, self._figures(trial) - here - self.slopes @ step)
            if trial and _merit(self._figures(trial)) < _merit(here):
                search.point = trial
                self._explain(step)
            else:
                stride = np.abs(step).max() / 2

    def _figures(self, point: Point) -> Array:
        """The cost, and the share by which each value is over its aim. A dose acts on the value
        itself, not on its logarithm."""
        excess = self.search.excess(point.draft)
        over = [
            excess.get(key, -1) if key[1] == "ph" else math.expm1(excess.get(key, -1))
            for key in self.keys
        ]
        return np.array([cost_of(point.draft) / self.scale, *over])

    def _counted(self) -> Array:
        """No lever is free. One gets the blame for any harm, but credit only for what its rule is
        meant to help: other gains, such as phosphorus removed by methanol, may be the model's."""
        cost, values = self.slopes[0], self.slopes[1:]
        return np.vstack(
            [np.maximum(cost, _WORTH), np.where(self.meant, values, np.maximum(values, 0))]
        )

    def _step(self, here: Array, travel: Array, strides: Array) -> Array:
        from scipy.optimize import linprog

        count, low, high = (
            len(self.keys),
            np.maximum(-travel, -strides),
            np.minimum(1 - travel, strides),
        )
        slopes = self._counted()
        found = linprog(
            np.append(slopes[0], np.full(count, _PENALTY)),
            np.hstack([slopes[1:], -np.eye(count)]),
            -_INSIDE - here[1:],
            bounds=[*zip(low, high, strict=True), *[(0, None)] * count],
        )
        return np.zeros(len(travel)) if found.x is None else found.x[: len(travel)]

    def _learn(self, step: Array, surprise: Array) -> None:
        """Broyden's update, with each figure's error laid on the levers that act on it most."""
        blame = np.abs(self.slopes * step) + 0.01 * np.abs(step)
        blame /= blame.sum(axis=1, keepdims=True)
        self.slopes += surprise[:, None] * blame / np.where(step, step, np.inf)

    def _explain(self, step: Array) -> None:
        """Each lever that went forward did so for the nearest limit that it helps."""
        excess = self.search.excess(self.search.point.draft)
        for lever in (lever for lever, way in zip(self.levers, step, strict=True) if way > 0):
            if helped := [key for key in excess if key[1] in lever.helps]:
                self.search.reasons[lever] = max(helped, key=excess.__getitem__)


def _merit(figures: Array) -> float:
    return float(figures[0] + _PENALTY * np.maximum(figures[1:], 0).sum())

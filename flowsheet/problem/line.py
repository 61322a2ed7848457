"""The search along one parameter, with the other specifications met at every step."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress

import attrs
import numpy as np

from flowsheet.errors import FlowsheetError, InputError, SolveError
from flowsheet.problem.trials import MET, ROUGHLY, Fixed, Trial, Trials, bounds
from flowsheet.solver.effort import Exhausted
from flowsheet.solver.steady import Solution

_STRIDES = (0.9, 1.3, 1.6, 1.6, 1.6)  # of a walk, in natural logarithms
_NEARBY = (0.7, 0.8, 0.9, 1.0)  # to thirty times
_IN_SIGHT = 2.5  # a root that the last two trials put within this is followed, whatever it takes


@attrs.define
class OutOfReach(SolveError):
    index: int
    nearest: Trial = attrs.field(repr=False)
    span: tuple[float, float]
    """The lowest and the highest value that were tried."""
    edges: Sequence[str] = ()
    """Why there was no plant at values farther off."""
    jump: bool = False
    flat: bool = False


class _Conflict(SolveError):
    """In a trial, another specification cannot be met."""


@attrs.define
class Line:
    trials: Trials
    index: int
    fixed: Fixed
    meet: Callable[[Solution | None, Fixed], Trial]
    """Meets the others by any means."""
    plain: float
    """The effort of a solve with no specifications."""
    budget: float = math.inf
    """The effort at which to stop looking, unless a root is in sight."""
    _edges: list[str] = attrs.field(factory=list)

    def root(self, base: Trial) -> Trial:
        """Look for a change of sign on either side, and close in on it."""
        tried, handle = [base], self.trials.handles[self.index]
        jumps = []
        for ends in self._brackets(tried):
            try:
                with self.trials.effort.uncounted():
                    return self.between(*ends)
            except OutOfReach as failure:  # a true root may lie on the other side
                if not failure.jump:
                    raise
                jumps.append(failure)
                self.budget += 10 * self.plain
        if jumps:
            raise jumps[0]
        if bracket := self._to_the_limits(tried) or self._hollow(tried):
            with self.trials.effort.uncounted():
                return self.between(*bracket)
        least = min(map(self._size, tried))
        as_near = [trial for trial in tried if self._size(trial) < least + 1e-3]
        nearest = min(as_near, key=lambda trial: abs(trial.values[self.index] - handle.start))
        values = [handle.start, *(trial.values[self.index] for trial in tried)]
        flat = max(map(self._size, tried)) < 1.1 * least and abs(self._trend(base)) < 0.05 * least
        span = min(values), max(values)
        raise OutOfReach(self.index, nearest, span, tuple(self._edges), flat=flat)

    def other_root(self, found: Trial) -> float | None:
        """Another value, within thirty times, at which the result is met too."""
        for way in (1, -1):
            tried, side, ends = list[Trial](), way * self._trend(found), None
            with suppress(FlowsheetError):
                for trial in self._walk(found, way, _NEARBY):
                    if trial in (found, *tried):
                        continue
                    if side * self._miss(trial) < 0:
                        within = 0.95 * self._at(found) + 0.05 * self._at(trial)
                        ends = tried[-1] if tried else self._step(within, found), trial
                        break
                    tried.append(trial)
                    if abs(side := self._miss(trial)) > 1:
                        break
                sizes = [*map(self._size, tried)]
                for at in range(1, len(tried) - 1):
                    if not ends and sizes[at - 1] > sizes[at] < sizes[at + 1]:
                        ends = self._hollow(tried[at - 1 : at + 2])
                if ends and self._miss(ends[0]) * self._miss(ends[1]) < 0:
                    return self.between(*ends).values[self.index]
        return None

    def _at(self, trial: Trial) -> float:
        return float(self.trials.handles[self.index].stretched(trial.values[self.index]))

    def _miss(self, trial: Trial) -> float:
        return trial.misses[self.index]

    def _size(self, trial: Trial) -> float:
        return abs(trial.misses[self.index])

    def _trend(self, trial: Trial) -> float:
        trend = trial.solution.trends.get(self.trials.handles[self.index].spec.adjust, 0)
        return trend if math.isfinite(trend) else 0

    def _brackets(self, tried: list[Trial]) -> Iterator[tuple[Trial, Trial]]:
        """Pairs of trials that miss on opposite sides. Every trial is added to ``tried``."""
        (base,), handle = tried, self.trials.handles[self.index]
        first, walks = 1 if self._trend(base) * self._miss(base) < 0 else -1, []
        for way in (first, -first):
            # Newton's method has been over the way from the first value.
            back = max(way * (handle.stretched(handle.start) - self._at(base)), 0)
            origin, strides = base, (back + _STRIDES[0], *_STRIDES[1:])
            if back > 1 and not handle.implied:  # but it may have leapt over a root
                with suppress(FlowsheetError):
                    origin = self._probe(self._at(base) + way * back, base, hopeful=True)
                    tried.append(origin)
                    strides = _STRIDES
                if origin is not base and self._miss(origin) * self._miss(base) <= 0:
                    yield base, origin
            walks.append((origin, self._walk(origin, way, strides, tried)))
        while walks:
            last, walk = walks.pop(0)
            if (trial := next(walk, None)) is last:  # a trial failed, so the other side has a turn
                walks.append((last, walk))
            elif trial:
                if self._miss(trial) * self._miss(last) <= 0:
                    yield last, trial
                tried.append(trial)
                if self._size(trial) < self._size(base) + 1:  # else it leads too clearly away
                    gains = self._size(trial) < self._size(last) - 0.2
                    walks.insert(0 if gains else 1, (trial, walk))
                walks.sort(key=lambda one: self._size(one[0]) > self._size(base) + 0.4)

    def _to_the_limits(self, tried: list[Trial]) -> tuple[Trial, Trial] | None:
        """A walk may give up on a flat stretch. The user's ``min`` and ``max`` are always tried."""
        handle = self.trials.handles[self.index]
        for given, limit, outermost in (
            (handle.spec.min, handle.low, min),
            (handle.spec.max, handle.high, max),
        ):
            near, at = outermost(tried, key=self._at), float(handle.stretched(limit))
            if given is None or handle.implied or abs(at - self._at(near)) < 0.05:
                continue
            with suppress(FlowsheetError):
                tried.append(trial := self._probe(at, near, hopeful=True))
                if self._miss(trial) * self._miss(near) <= 0:
                    return near, trial
        return None

    def _hollow(self, tried: list[Trial]) -> tuple[Trial, Trial] | None:
        """A response that turns back may reach the mark between two trials."""
        for _ in range(8):
            tried.sort(key=self._at)
            best = int(np.argmin([*map(self._size, tried)]))
            three = tried[max(best - 1, 0) : best + 2]
            at, sizes = [*map(self._at, three)], [*map(self._size, three)]
            if len(set(at)) < 3 or max(sizes) < 1.15 * sizes[1]:
                break
            curve = np.polyfit(at, sizes, 2)
            turn = float(np.clip(-curve[1] / (2 * curve[0]), at[0], at[2]))
            if abs(turn - at[1]) < 0.1 * (at[2] - at[0]):
                turn = (at[1] + (at[0] if at[1] - at[0] > at[2] - at[1] else at[2])) / 2
            try:
                trial = self._probe(turn, three[1], hopeful=max(sizes) > 3 * sizes[1])
            except FlowsheetError:
                break
            if self._miss(trial) * self._miss(three[1]) <= 0:
                return three[1], trial
            tried.append(trial)
        return None

    def _walk(
        self, last: Trial, way: int, strides: Sequence[float], tried: Sequence[Trial] = ()
    ) -> Iterator[Trial]:
        """Trials ever farther off, up to a bound or to where no plant exists. For one that fails,
        the last is given again."""
        handle, ahead = self.trials.handles[self.index], list(strides)
        end = float(handle.stretched(bounds(handle)[way > 0]))
        edge, failures, sight = math.inf, 0, math.inf  # each a distance from the last trial
        gain = math.inf
        for behind in (trial for trial in tried if way * (self._at(trial) - self._at(last)) < 0):
            loss = (self._size(behind) - self._size(last)) / abs(self._at(behind) - self._at(last))
            sight = min(sight, self._size(last) / loss if loss > 1e-3 else math.inf)
        while ahead and failures < 4 and edge > 0.08:
            stride = min(ahead.pop(0), way * (end - self._at(last)), 0.45 * edge)
            if hopeful := sight < _IN_SIGHT:
                ahead, stride = [*ahead, 0.9][:8], min(stride, max(1.3 * sight, 0.2), 0.8)
            if stride < 1e-9:
                return
            if gain == math.inf and not (failures or handle.implied):  # each side is tried once
                self.budget = max(self.budget, self.trials.effort.spent + 2 * self.plain)
            try:
                trial = self._probe(self._at(last) + way * stride, last, hopeful)
            except FlowsheetError as error:
                ahead, failures = [stride / 2.5, stride / 2.5, *ahead], failures + 1
                if isinstance(error, Exhausted) and self.trials.effort.spent > self.budget:
                    return
                if isinstance(error, InputError | _Conflict):
                    edge = stride
                    if not (handle.implied and isinstance(error, _Conflict)):
                        self._edges.append(str(error))
                yield last
                continue
            before, gain = gain, (self._size(last) - self._size(trial)) / stride
            sight = self._size(trial) / gain if gain > 1e-3 else math.inf
            if gain > max(before, 0.2):  # it comes nearer ever faster
                sight = min(sight, 0.9 * _IN_SIGHT)
            last, edge = trial, edge - stride
            yield trial

    def _probe(self, at: float, near: Trial, hopeful: bool) -> Trial:
        """A rough trial, within the budget unless a root is in sight."""
        effort = self.trials.effort
        # A soured reactor tells nothing of the working one that may be a step away.
        hopeful = hopeful or near.upset
        most = effort.spent + (30 if hopeful else 2.5) * self.plain
        with effort.up_to(most if hopeful else min(self.budget, most)):
            return self._step(at, near)

    def _step(self, at: float, near: Trial, rough: bool = True) -> Trial:
        handles = self.trials.handles
        value = float(np.clip(handles[self.index].value(at), *bounds(handles[self.index])))
        fixed = {**self.fixed, self.index: value}
        trial = self.trials(fixed, near.solution, rough)
        if unmet := self.trials.unmet(trial, fixed, ROUGHLY if rough else MET):
            if not rough or any(handles[i].spec.adjust.startswith("accounts.") for i in unmet):
                return self.meet(near.solution, fixed)
            raise _Conflict(f"{handles[unmet[0]].spec.result} can no longer be held")
        return trial

    def between(self, one: Trial, other: Trial) -> Trial:
        """The root between two trials that miss on opposite sides."""
        for turn in range(40):
            low, high = sorted(trial.values[self.index] for trial in (one, other))
            near = min(one, other, key=self._size)
            if turn in (0, 3):
                with suppress(FlowsheetError):
                    found = self.trials(
                        self.fixed, near.solution, between={self.index: (low, high)}
                    )
                    if not self.trials.unmet(found, self.fixed):
                        return found
            a, b = self._at(one), self._at(other)
            if abs(a - b) < 1e-2 * self._size(near):
                break
            share = self._miss(one) / (self._miss(one) - self._miss(other)) if turn % 2 else 0.5
            trial = self._step(a + share * (b - a), near, rough=False)
            if self._size(trial) < MET:
                return trial
            one, other = (trial, other) if self._miss(trial) * self._miss(one) > 0 else (one, trial)
        raise OutOfReach(self.index, near, (low, high), jump=True)

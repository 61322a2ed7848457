"""Meets the specifications: all at once by Newton's method, and else by a search on one of them."""

import math
from collections.abc import Iterator
from contextlib import suppress
from itertools import product

import attrs

from flowsheet.errors import FlowsheetError, SolveError
from flowsheet.problem.line import Line, OutOfReach
from flowsheet.problem.problem import Problem
from flowsheet.problem.trials import ROUGHLY, Fixed, Trial, Trials, bounds, limit
from flowsheet.solver.effort import of_a_jacobian
from flowsheet.solver.steady import Solution

_PATIENCE = 5.5  # the plain solves that a search may take with no root in sight
_SECOND_LOOK = 25  # and that each new start may take


class Search:
    def __init__(self, problem: Problem) -> None:
        self.trials, self.handles = Trials(problem), problem.handles
        self._began = 0.0
        self._plain = 0.0  # the effort of a solve with no specifications, as near as is known
        self._nested = False

    def solve(self, start: Solution | None) -> Trial:
        """A start must save time and change nothing. A user's specification often has two roots,
        so its search is always from cold. For a unit's target or a controller, a start counts if
        it leads straight to an answer at which each result answers its parameter as before."""
        if start and self.handles:
            paths = {h.spec.adjust for h in self.handles if h.implied or h.sense}
            with suppress(FlowsheetError):
                if len(paths) == len(self.handles) and start.settings.keys() == paths:
                    found = self.trials({}, start)
                    trends = found.solution.trends.items()
                    turned = any(trend * start.trends.get(path, 0) < 0 for path, trend in trends)
                    if not (turned or self.trials.unmet(found, {})):
                        return found
            start, self._began = None, self.trials.effort.spent
        try:
            return self._meet(start, {})
        except SolveError as failure:
            if self._doubtful(failure) and (met := self._second_look()):
                return met
            raise

    def other_root(self, found: Trial, index: int) -> float | None:
        plain = 2 * _usual_effort(found.solution)
        return Line(self.trials, index, {}, self._meet, plain).other_root(found)

    def _meet(self, start: Solution | None, fixed: Fixed) -> Trial:
        """The plant with all met but those whose parameters are ``fixed``."""
        if not self.trials.free(fixed):
            return self.trials(fixed, start)
        best, before = None, self.trials.effort.spent
        try:
            best = self.trials(fixed, start)
            self._measure(best, before)
        except FlowsheetError:  # the whole ladder is for a plant whose parameters are all fixed
            self._began = before = self.trials.effort.spent
            self._measure(first := self._plain_start(fixed, start), before)
            start = first.solution
            with suppress(FlowsheetError):
                best = self.trials(fixed, self.trials(fixed, start, rough=True).solution)
        if best and not self.trials.unmet(best, fixed):
            return best
        if best and (found := self._from_the_other_side(best, fixed)):
            return found
        index, base = self._culprit(fixed, best, best.solution if best else start)
        handle = self.handles[index]
        self._nested |= bool(fixed)
        # Newton's method has already followed a unit's own target over any flat stretch.
        plain = _usual_effort(base.solution) if handle.implied else self._plain
        budget = self._began + _PATIENCE * plain
        # A near miss is worth more patience, and so is a target that another has to help meet.
        helped = handle.implied and any(
            not self.handles[i].implied for i in self.trials.free(fixed)
        )
        if abs(base.misses[index]) < (1.3 if helped else 0.1):
            plain = 2 * self._plain
            budget = self.trials.effort.spent + _PATIENCE * plain
        line = Line(self.trials, index, fixed, self._meet, plain, budget)
        try:
            return line.root(base)
        except OutOfReach as failure:
            rest = limit(handle, failure.nearest.misses[index])
            if failure.index != index or rest == math.inf:
                raise
            resting = self._meet(failure.nearest.solution, {**fixed, index: rest})
            if resting.misses[index] * failure.nearest.misses[index] < 0:  # it would not rest there
                return line.between(failure.nearest, resting)
            return resting

    def _from_the_other_side(self, stalled: Trial, fixed: Fixed) -> Trial | None:
        """A target that is too high with no flow at all has been misled: while a clarifier is
        overloaded, wasting a little more does nothing, or even raises the SRT."""
        firsts = {i: self.handles[i].start for i in self.trials.free(fixed)}
        misled = [i for i in firsts if stalled.values[i] == 0 and stalled.misses[i] > 0]
        misled = [i for i in misled if self.handles[i].implied]
        for factor in (5, 20) if misled else ():
            highs = {i: bounds(self.handles[i])[1] for i in misled}
            between = {i: (min(factor * firsts[i], high / 2), high) for i, high in highs.items()}
            with suppress(FlowsheetError):
                ample = self.trials(fixed, None, between=between)
                found = self.trials(fixed, ample.solution)
                if not self.trials.unmet(found, fixed):
                    return found
        return None

    def _second_look(self) -> Trial | None:
        """Newton's method again from other first values: of each of the user's parameters, and of
        all the units' own together."""
        own = [i for i, handle in enumerate(self.handles) if handle.implied]
        groups = [[i] for i in range(len(self.handles)) if i not in own] + [own] * bool(own)
        effort = self.trials.effort
        for factor, moved in product((2.5, 0.4, 6), groups):
            firsts = {i: factor ** (1 + (i in own)) * self.handles[i].start for i in moved}
            firsts = {i: min(at, 0.75 * bounds(self.handles[i])[1]) for i, at in firsts.items()}
            allowed = effort.spent + _SECOND_LOOK * self._plain
            with suppress(FlowsheetError), effort.up_to(allowed):
                found = self.trials({}, None, firsts=firsts)
                if not self.trials.unmet(found, {}):
                    return found
        return None

    def _doubtful(self, failure: SolveError) -> bool:
        """Whether a refusal rests on too little: trials failed, a reactor is soured, or the
        target was only tried with another parameter standing still."""
        if not isinstance(failure, OutOfReach):
            return self._plain > 0  # a plant exists, at some values
        handle, nearest = self.handles[failure.index], failure.nearest
        room = nearest.values[failure.index] < 0.25 * bounds(handle)[1]
        return (
            self._nested
            or self.trials.failures > 0
            or (nearest.upset and not failure.jump)
            or (handle.implied and room and nearest.misses[failure.index] > 0)
        )

    def _measure(self, trial: Trial, before: float) -> None:
        longer = max(len(trial.solution.history) / 8, 1) if trial.solution.trends else 1
        spent = (self.trials.effort.spent - before) / longer
        self._plain = self._plain or max(_usual_effort(trial.solution), spent)

    def _plain_start(self, fixed: Fixed, start: Solution | None) -> Trial:
        """The plant at its first values; or, if none exists there, at others nearby."""
        firsts = {index: self.handles[index].start for index in self.trials.free(fixed)}
        try:
            return self.trials({**firsts, **fixed}, start)
        except FlowsheetError:
            for index in sorted(firsts, key=lambda index: self.handles[index].implied):
                for value in self._beside(index):
                    with suppress(FlowsheetError):
                        return self.trials({**firsts, **fixed, index: value}, start)
            raise

    def _beside(self, index: int) -> Iterator[float]:
        first, (low, high) = self.handles[index].start, bounds(self.handles[index])
        values = (min(max(factor * first, low), (first + high) / 2) for factor in (2.5, 0.4))
        return (value for value in values if value != first)

    def _culprit(
        self, fixed: Fixed, best: Trial | None, start: Solution | None
    ) -> tuple[int, Trial]:
        """The one to search on, and a plant in which all the others are met. A user's own
        specification comes first: it may have led a unit's target out of reach."""
        free = self.trials.free(fixed)
        unmet = self.trials.unmet(best, fixed) if best else free
        order = sorted(free, key=lambda i: (self.handles[i].implied, i not in unmet))
        far = (self.trials.unmet(best, fixed, ROUGHLY) or unmet) if best else []
        if (
            best
            and len(far) == 1
            and self.handles[far[0]].implied == self.handles[order[0]].implied
        ):
            return far[0], best
        # The settings that a stalled solve ended on are no start for the next.
        start = start and attrs.evolve(start, settings={})
        for index in order:
            handle = self.handles[index]
            for value in (handle.start, *(() if handle.implied else self._beside(index))):
                with suppress(FlowsheetError):
                    base = self.trials({**fixed, index: value}, start, rough=True)
                    if not (left := self.trials.unmet(base, {**fixed, index: value}, ROUGHLY)):
                        return index, base
                    if best and len(left) == 1 and _no_help(best, base, index, left[0]):
                        return left[0], base
        return order[0], self._meet(start, {**fixed, order[0]: self.handles[order[0]].start})


def _usual_effort(solution: Solution) -> float:
    """Of a solve from cold that meets no trouble."""
    return sum(8 + 10 * of_a_jacobian(len(x)) * (len(x) > 0) for x in solution.states.values())


def _no_help(one: Trial, other: Trial, moved: int, missed: int) -> bool:
    """Whether a target is as far off at two quite different values of another parameter."""
    same = math.isclose(one.misses[missed], other.misses[missed], rel_tol=0.005)
    return same and not math.isclose(one.values[moved], other.values[moved], rel_tol=0.3)

"""From a problem to its audited result."""

from contextlib import suppress
from functools import partial
from time import perf_counter
from typing import Any

import attrs

from flowsheet.accounts.balances import audit
from flowsheet.errors import FlowsheetError, InputError, SolveError, unknown
from flowsheet.problem import remarks
from flowsheet.problem.line import OutOfReach
from flowsheet.problem.problem import Problem
from flowsheet.problem.search import Search
from flowsheet.problem.trials import ROUGHLY, Trials
from flowsheet.result import Convergence, Result, solution_of
from flowsheet.solver.methods import METHODS
from flowsheet.solver.roots import RUNGS


def solve(problem: Problem, plant: Any, method: str, start: Result | None) -> Result:
    if not isinstance(method, str) or method not in METHODS:
        raise unknown("method", method, METHODS)
    if not isinstance(start, Result | None):
        raise InputError(f"start takes the Result of a like plant, not a {type(start).__name__}")
    began, search = perf_counter(), Search(problem)
    warm = solution_of(start) if start else None
    try:
        found = search.solve(warm) if method == "newton" or problem.handles else None
    except OutOfReach as failure:
        raise SolveError(remarks.refusal(problem, failure)) from None
    if method != "newton":  # only Newton's method has the slopes that specifications need
        found = search.trials(dict(enumerate(found.values if found else ())), warm, method=method)
    assert found
    audit(found.problem.network, found.result.operations)
    solver = Convergence(
        method,
        tuple(tear for stage in problem.stages for tear in stage.tears),
        tuple(name for stage in problem.stages for name in stage.units),
        found.solution.residual,
        RUNGS[search.trials.rung],
        perf_counter() - began,
        max(len(search.trials.history), 1),
        tuple(search.trials.history),
        dict(found.solution.settings),
    )
    result = attrs.evolve(
        found.result,
        solver=solver,
        plant=plant,
        notes=tuple(remarks.plain_notes(problem, found)),
        other_answers=partial(remarks.other_answers, problem, found),
    )
    vars(result)["operations"] = found.result.operations
    return result


def roughly(problem: Problem, plant: Any, start: Result) -> Result:
    """A trial near a known answer, to about a thousandth and not audited. If it does not come
    easily, it is solved in full."""
    trials = Trials(problem)
    with suppress(FlowsheetError):
        found = trials({}, solution_of(start), rough=True)
        if not trials.unmet(found, {}, ROUGHLY / 10):
            solver = attrs.evolve(start.solver, adjusted=dict(found.solution.settings))
            result = attrs.evolve(found.result, solver=solver, plant=plant)
            vars(result)["operations"] = found.result.operations
            return result
    return solve(problem, plant, "newton", start)

"""What the user is told of a solve: why a target is out of reach, and which answer was taken."""

import math
from collections.abc import Iterator

import numpy as np

from flowsheet.accounts.operations import faults
from flowsheet.errors import FlowsheetError
from flowsheet.measures import written
from flowsheet.problem import site
from flowsheet.problem.line import OutOfReach
from flowsheet.problem.problem import Problem
from flowsheet.problem.search import Search
from flowsheet.problem.trials import Trial
from flowsheet.solver import steady
from flowsheet.water import Liquid

_TOTALS = ("cod", "scod", "bod5", "sbod5", "tss", "vss", "tkn", "tn", "tp")


def refusal(problem: Problem, failure: OutOfReach) -> str:
    handle, nearest = problem.handles[failure.index], failure.nearest
    spec, at = handle.spec, nearest.values[failure.index]
    wanted = nearest.problem[handle.wanted] if handle.wanted else spec.value
    found = nearest.result[spec.result]
    span = " to ".join(written(end, 3) for end in failure.span)
    if handle.implied:
        told = f"{spec.result} cannot be brought to {wanted:g}: the nearest is {written(found)}"
    elif failure.flat:
        targets = (h.wanted for h in problem.handles if h.implied and h.wanted)
        held = ", ".join(path for path in targets if path not in handle.moves)
        told = (
            f"{spec.result} cannot be brought to {wanted:g} by {spec.adjust}, which hardly moves "
            f"it from {written(found)}{f' with {held} held' * bool(held)} "
            f"over the range tried, {span}"
        )
    elif failure.jump:
        told = (
            f"{spec.result} cannot be brought to {wanted:g} by {spec.adjust}: near {written(at)} "
            "it jumps past that value, as it does where a reactor sours or a population washes out"
        )
    else:
        told = (
            f"{spec.result} cannot be brought to {wanted:g} by {spec.adjust}: from {span}, "
            f"the nearest is {written(found)}, at {written(at, 3)}"
        )
        told += {handle.low: ", its lowest", handle.high: ", its highest"}.get(at, "")
    remedy = "" if handle.implied else ", start from another, or adjust something else"
    if failure.flat and not handle.implied and spec.max is None:
        remedy = f", give a min and a max to try{remedy}"
    lines = [f"{told}; ask for another value{remedy}."]
    causes = [*_make_up(nearest, spec.result, wanted), *_warnings(nearest, spec.result)[:3]]
    lines += [f"  At the nearest, {cause}." for cause in causes]
    return "\n".join([*lines, *(f"  Farther on, {edge}." for edge in failure.edges[:1])])


def plain_notes(problem: Problem, found: Trial) -> Iterator[str]:
    """The warnings of a solve that take no further solving."""
    yield from problem.source.notes if problem.source else ()
    yield from problem.notes
    yield from found.problem.ignored()
    yield from site.disagreements(found.problem.network.units)
    for handle, value, miss in zip(problem.handles, found.values, found.misses, strict=True):
        spec, trend = handle.spec, found.solution.trends.get(handle.spec.adjust, 0)
        given = problem[spec.adjust]
        if handle.sense and abs(miss) > 1e-4:
            yield (
                f"{spec.adjust}: its controller rests at a limit, with {spec.result} at "
                f"{written(found.result[spec.result], 3)} for a set point of "
                f"{found.problem[handle.wanted]:g}"
            )
        elif handle.sense * trend < 0 and handle.low < value < handle.high:
            yield (
                f"{spec.adjust}: in time its controller would run away from this state, as raising "
                f"it {'raises' if trend > 0 else 'lowers'} {spec.result}; change the sign of gain"
            )
        stated = handle.implied or problem.replaced.intersection(handle.moves)
        if stated and given is not None and not math.isclose(given, value, rel_tol=1e-3):
            yield (
                f"{spec.adjust}: the {given:g} given is only where the search starts; "
                f"{handle.owner} sets it, to {written(value)}"
            )
    if unstable := found.solution.unstable:
        yield (
            f"{', '.join(unstable)}: this steady state is not stable, and no stable one was found, "
            "so the plant may oscillate; run it in time"
        )


def other_answers(problem: Problem, found: Trial) -> Iterator[str]:
    """The warnings that do take further solving: of a second root, and of a soured state."""
    for index, handle in enumerate(problem.handles):
        if not (handle.implied or handle.sense):
            other, at = Search(problem).other_root(found, index), found.values[index]
            if other is not None:
                taken, bound = ("lower", "min") if at < other else ("higher", "max")
                yield (
                    f"{handle.spec.adjust}: two values give {handle.spec.result} = "
                    f"{handle.spec.value:g}. The search took the {taken}, {at:.5g}; for the other, "
                    f"{other:.5g}, give {handle.owner} a {bound} between them"
                )
    for name, load in steady.souring_loads(found.solution, problem.stages).items():
        yield (
            f"{name}: it works, but a soured state is stable too: about {load:.1f} times this load "
            "would tip it there, and it would not recover by itself; add alkalinity or volume for "
            "a wider margin"
        )


def _warnings(trial: Trial, path: str) -> list[str]:
    """Those of the unit that the path names come first."""
    units, runs = trial.problem.network.units, trial.result.operations
    names = sorted(units, key=lambda name: name != path.partition(".")[0])
    return [f"{name}: {fault}" for name in names for fault in faults(name, units[name], runs[name])]


def _make_up(trial: Trial, path: str, wanted: float) -> Iterator[str]:
    """The component that by itself keeps a lab value above its target."""
    place, _, key = path.rpartition(".")
    components = trial.problem.network.components
    if key in _TOTALS:
        weights = getattr(Liquid(0.0, 0.0, np.eye(len(components)), components), key)
        try:
            parts = [
                w and w * trial.result[f"{place}.{c.name}"]
                for w, c in zip(weights, components, strict=True)
            ]
        except FlowsheetError:  # it is a reading of that name
            return
        if max(parts) > 0.5 * wanted and sum(parts) > wanted:
            most = components.members[int(np.argmax(parts))]
            yield f"{written(max(parts), 3)} g/m3 of it is {most.meaning} ({most.name})"

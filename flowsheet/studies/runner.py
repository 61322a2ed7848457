"""Solves a plant at many points: in chunks, on all cores or a cluster, and resumably.

The chunks do not depend on the number of workers, and each starts from the same solution, so the
numbers do not either.
"""

import os
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, suppress
from functools import partial
from numbers import Integral, Real
from typing import Any, NamedTuple, TypeAlias, TypeVar

import attrs
import numpy as np

from flowsheet.errors import InputError, unknown
from flowsheet.plant import Plant, problem_of
from flowsheet.progress import progress_bar
from flowsheet.result import Result, solution_of
from flowsheet.solver.steady import extrapolated
from flowsheet.studies.checkpoint import Checkpoint
from flowsheet.studies.cluster import Cluster
from flowsheet.studies.fingerprint import fingerprint
from flowsheet.studies.remarks import FAILURES, reason, serious
from flowsheet.studies.varying import Point, require_effect
from flowsheet.studies.workers import DIED, Answers, Here, Pool, Processes, Tasks
from flowsheet.water import Array

Task = TypeVar("Task")
Solved: TypeAlias = Sequence[tuple[Point, Result]]
"""The last few points of a chunk that had an answer."""

_CHUNKS, _LONGEST_CHUNK = 8, 50
DEATH = (
    "the process that solved this point died, as when a unit's code crashes or exits, or memory "
    "runs out; solve this point by itself to see why"
)


@attrs.frozen(kw_only=True)
class Running:
    """The options that every study takes."""

    workers: Any = None
    """A number of processes, or a Dask client; all the cores if left out."""
    checkpoint: str | os.PathLike[str] | None = None
    """A file that keeps finished points, so that the same call goes on where it stopped."""
    progress: bool | None = None
    """Whether to show a bar; if left out, in a terminal."""

    def __attrs_post_init__(self) -> None:
        count = self.workers
        if "distributed" in sys.modules and isinstance(count, sys.modules["distributed"].Client):
            if count.status != "running":
                raise InputError("workers: this Dask client is not running; make a new one")
        elif count is not None and (count is True or not isinstance(count, Integral) or count < 1):
            raise InputError(f"workers must be 1 or more, or a Dask client, not {count!r}")
        if not isinstance(self.checkpoint, str | os.PathLike | None):
            raise InputError(f"checkpoint must be the path of a file, not {self.checkpoint!r}")
        if self.progress not in (None, True, False):
            raise InputError(f"progress must be True or False, not {self.progress!r}")


def options(given: Mapping[str, Any], *own: str) -> Running:
    """``own`` are the study's other keywords, of which a mistyped one may be meant."""
    for name in given.keys() - attrs.fields_dict(Running).keys():
        raise unknown("option", name, [*own, *attrs.fields_dict(Running)])
    return Running(**given)


class Row(NamedTuple):
    values: Sequence[Any]
    error: str = ""
    warnings: Sequence[str] = ()
    misnamed: bool = False
    """Whether the plant was solved, but has no such result."""


def run(plant: Plant, points: Sequence[Point], results: Sequence[str], how: Running) -> list[Row]:
    """A row for each point. A point that fails gets its reason, and the rest go on."""
    require_effect(plant, points)
    plants = partial(_plants, plant, _of_other_kinds(plant, points))
    size = min(-(-len(points) // _CHUNKS), _LONGEST_CHUNK)
    chunks = {start: points[start : start + size] for start in range(0, len(points), size)}
    with ExitStack() as stack:
        kept, saved = None, {}
        if how.checkpoint is not None:
            kept = Checkpoint(how.checkpoint, lambda: fingerprint((plants(), points, results)))
            saved = stack.enter_context(kept.resumed())
        done = {start: [Row(*row) for row in rows] for start, rows in saved.items()}
        if left := {start: chunk for start, chunk in chunks.items() if start not in done}:
            pool = _pool(how.workers or 1, plants)
            job = _started(_Job(plant, tuple(results)), points, pool)
            seconds = sum(map(len, left.values())) * (job.base.solver.seconds if job.base else 1)
            if how.workers is None and seconds > 3:  # starting processes takes about a second
                pool = _pool(-1, plants)
            with progress_bar("Solving", len(points), how.progress) as advance:
                advance(sum(map(len, done.values())))
                for start, rows in _spread(job, left, pool):
                    if kept:
                        kept.add(start, rows)
                    done[start] = rows
                    advance(len(rows))
    rows = [row for start in chunks for row in done[start]]
    _require_named(rows)
    return rows


def numbers(rows: Sequence[Row], results: Sequence[str]) -> Array:
    """A column for each result, with NaN where a point failed."""
    for row in rows:
        for result, value in zip(results, row.values, strict=True):
            if value is not None and not isinstance(value, Real):
                raise InputError(f"{result} is {value!r}; choose a result that is a number")
    return np.array([row.values for row in rows], float)


def tasks(
    work: Callable[[Task], Any],
    given: Sequence[Task],
    plants: Callable[[], object],
    how: Running,
    title: str,
    weight: Callable[[Task], int],
) -> list[Any]:
    """The answer to each of some long tasks, which JSON must be able to hold. It is None for a task
    that kills its process. ``plants`` makes those whose code the work rests on."""
    with ExitStack() as stack:
        kept, done = None, {}
        if how.checkpoint is not None:
            kept = Checkpoint(how.checkpoint, lambda: fingerprint((plants(), work, given)))
            done = stack.enter_context(kept.resumed())
        left = {key: (task,) for key, task in enumerate(given) if key not in done}
        pool = _pool(how.workers or (-1 if len(left) > 2 else 1), plants)
        advance = stack.enter_context(progress_bar(title, sum(map(weight, given)), how.progress))
        advance(sum(weight(given[key]) for key in done))
        for key, answer in _blamed(pool, work, left) if left else ():
            if kept and answer is not None:
                kept.add(key, answer)
            done[key] = answer
            advance(weight(given[key]))
    return [done[key] for key in range(len(given))]


def _blamed(pool: Pool, work: Callable[..., Any], left: Tasks) -> Answers:
    lost = []
    for key, answer in pool.each(work, left):
        if answer is DIED:
            lost.append(key)
        else:
            yield key, answer
    for key in lost:  # with nothing beside it, a task shows whether it is the one to blame
        ((_, answer),) = pool.each(work, {key: left[key]})
        yield key, None if answer is DIED else answer


@attrs.frozen
class _Job:
    plant: Plant
    results: tuple[str, ...]
    base: Result | None = None

    def __call__(self, start: int, points: Sequence[Point]) -> list[Row]:
        rows = []
        solved: Solved = ()
        for point in points:
            row, solved = self.step(solved, point)
            rows.append(row)
        return rows

    def step(self, solved: Solved, point: Point) -> tuple[Row, Solved]:
        result = None
        try:
            problem_of(self.plant).require_effect(point)
            result = self.plant.replace(point).solve(start=self._start(solved, point))
            row = Row([result[path] for path in self.results], warnings=serious(result))
        except FAILURES as error:
            misnamed = result is not None and str(error).startswith("unknown ")
            return self.failed(reason(error))._replace(misnamed=misnamed), solved
        return row, [*solved[-2:], (point, result)]

    def failed(self, why: str) -> Row:
        return Row([None] * len(self.results), why)

    def _start(self, solved: Solved, point: Point) -> Result | None:
        if not solved:
            return self.base
        last = solved[-1][1]
        values = [list(p.values()) for p in (*(p for p, _ in solved), point)]
        with suppress(ValueError, TypeError):  # some values are no numbers
            steps = np.diff(np.array(values, float), axis=0)
            if len(steps) == 3 and np.allclose(steps, steps[0], rtol=1e-6, atol=0):
                return attrs.evolve(
                    last, solution=extrapolated([solution_of(r) for _, r in solved])
                )
        return last


def _pool(workers: Any, plants: Callable[[], object]) -> Pool:
    if not isinstance(workers, Integral):
        return Cluster(workers, plants)
    return Here() if workers == 1 else Processes(int(workers), plants)


def _started(job: _Job, points: Sequence[Point], pool: Pool) -> _Job:
    """With the plant's own solution to start from, if it has one: other points may yet have."""
    row, solved = _alone(job, (), {}, pool)
    if row.misnamed:  # but a reading may come with a parameter, as srt does
        tried = (points[at] for at in {0, len(points) // 2, len(points) - 1})
        _require_named([row, *(_alone(job, (), point, pool)[0] for point in tried)])
    return attrs.evolve(job, base=solved[0][1]) if solved else job


def _spread(
    job: _Job, chunks: Mapping[int, Sequence[Point]], pool: Pool
) -> Iterator[tuple[int, list[Row]]]:
    lost = []
    for start, rows in pool.each(job, {start: (start, chunk) for start, chunk in chunks.items()}):
        if rows is DIED:
            lost.append(start)
        else:
            yield start, rows
    for start in lost:  # a point at a time, with nothing beside it, shows which one is to blame
        rows = []
        solved: Solved = ()
        for point in chunks[start]:
            row, solved = _alone(job, solved, point, pool)
            rows.append(row)
        yield start, rows


def _alone(job: _Job, solved: Solved, point: Point, pool: Pool) -> tuple[Row, Solved]:
    ((_, answer),) = pool.each(job.step, {0: (solved, point)})
    return (job.failed(DEATH), solved) if answer is DIED else answer


def _require_named(rows: Sequence[Row]) -> None:
    """Refuse a result that none of the plants that were solved has."""
    if all(row.error for row in rows):
        for row in (row for row in rows if row.misnamed):
            raise InputError(row.error)


def _of_other_kinds(plant: Plant, points: Sequence[Point]) -> list[Point]:
    """The changes that may bring in code, or a component, that the plant itself does not have."""
    named = {(k, id(v)): {k: v} for p in points for k, v in p.items() if not isinstance(v, Real)}
    valid = []
    for change in (points[0], *named.values()):
        with suppress(*FAILURES):
            plant.replace(change)
            valid.append(change)
    return valid


def _plants(plant: Plant, changes: Sequence[Point]) -> list[Plant]:
    """Each made anew, so that a worker finds out if it lacks a plug-in."""
    return [attrs.evolve(plant), *map(plant.replace, changes)]

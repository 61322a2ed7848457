"""Sweeps, sensitivity and uncertainty. Each takes ``workers``, ``checkpoint`` and ``progress``.

Each table's ``attrs["warnings"]`` tells of the rows in which a unit or a controller is in trouble.
"""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import islice, product
from typing import TYPE_CHECKING, Any

import numpy as np

from flowsheet.errors import InputError, SolveError, within
from flowsheet.parameters import number
from flowsheet.plant import Plant, problem_of
from flowsheet.studies import varying
from flowsheet.studies.arguments import MOST_POINTS, by_path, listed, require_size, whole
from flowsheet.studies.remarks import gathered
from flowsheet.studies.runner import Row, numbers, options, run
from flowsheet.studies.sampling import (
    index_table,
    points_at,
    seed_of,
    spreads_of,
    unit_cube,
    whole_groups,
)
from flowsheet.studies.varying import Point
from flowsheet.water import Array

if TYPE_CHECKING:
    import pandas as pd

_LEAST_STEP = 1e-8  # below it, a change is lost in the solver's tolerance
_MORRIS_TAIL = 0.05  # its lowest and highest levels leave this much of an endless distribution


def sweep(
    plant: Plant, values: Mapping[str, Iterable[Any]], results: Sequence[str], **running: Any
) -> "pd.DataFrame":
    """Solve a plant for every combination of some values.

    Args:
        plant: The plant.
        values: For each parameter's path, the values to try.
        results: The paths to read.
        running: ``workers``, a number of processes or a Dask client; ``checkpoint``, a file from
            which the same call goes on where it stopped; ``progress``, whether to show a bar.

    Returns:
        A frame with a row for each combination. Its column ``error`` tells why a point failed.

    >>> sweep(example("bsm1"), {"raw.temperature": [10, 15, 20]}, ["river.nh4", "river.tn"])
    """
    how, results = options(running), _results(results)
    axes = {}
    for path, axis in by_path("values", values, '"basin.volume": [4000, 5000]').items():
        if isinstance(axis, str | Mapping) or not np.iterable(axis):
            raise InputError(f"{path}: give a list of values, such as [{axis!r}]")
        axes[path] = [
            v.item() if isinstance(v, np.generic) else v for v in islice(axis, MOST_POINTS + 1)
        ]
    require_size(math.prod(map(len, axes.values())))
    varying.require_apart(plant, list(axes))
    points = [dict(zip(axes, point, strict=True)) for point in product(*axes.values())]
    rows = run(plant, points, results, how)
    table = _table(points, results, rows)
    table.attrs["warnings"] += tuple(_without_effect(axes, rows, results))
    return table


def sensitivity(
    plant: Plant,
    parameters: Sequence[str],
    results: Sequence[str],
    *,
    step: float = 1e-3,
    **running: Any,
) -> "pd.DataFrame":
    """Find how strongly each result answers to each parameter.

    Args:
        plant: The plant.
        parameters: Their paths. With a star, each unit's changes by the same share of its value.
        results: The paths to read.
        step: The share by which a parameter is moved.
        running: ``workers``, ``checkpoint`` and ``progress``, as for ``sweep``.

    Returns:
        A frame with a row for each parameter: the percent change of each result for one percent.

    >>> sensitivity(example("bsm1"), ["tank5.kla", "*.kinetics.mu_A"], ["river.nh4"])
    """
    import pandas as pd

    how, results = options(running, "step"), _results(results)
    with within("step"):
        if not _LEAST_STEP <= abs(step := number(step)) < 1:
            raise InputError(f"must be a share from {_LEAST_STEP:g} to below 1, not {step:g}")
    paths = listed("parameters", parameters, "basin.volume")
    points: list[Point] = [{}]
    for values in (_to_nudge(plant, path, step) for path in paths):
        points += [{p: v * (1 + side * step) for p, v in values.items()} for side in (1, -1)]
    rows = run(plant, points, results, how)
    if rows[0].error:
        raise SolveError(rows[0].error)
    found = numbers(rows, results)
    base, up, down = found[0], found[1::2], found[2::2]
    sides = np.isfinite(up).astype(int) + np.isfinite(down)  # at a bound, one side is refused
    with np.errstate(all="ignore"):
        change = np.where(np.isnan(up), base, up) - np.where(np.isnan(down), base, down)
        table = pd.DataFrame(change / (sides * step * base), index=paths, columns=results)
    notes = [*rows[0].warnings]
    for path, *pair in zip(paths, rows[1::2], rows[2::2], strict=True):
        if errors := [row.error for row in pair if row.error]:
            lack = "is from one side only" if len(errors) == 1 else "could not be found"
            notes.append(f"the sensitivity to {path} {lack}: {errors[0]}")
    for result, value in zip(results, base, strict=True):
        if not value or not np.isfinite(value):
            notes.append(f"{result} is {value:g}, so it has no percent change")
    table.attrs["warnings"] = tuple(notes)
    return table


def monte_carlo(
    plant: Plant,
    ranges: Mapping[str, Any],
    results: Sequence[str],
    *,
    samples: int = 1000,
    seed: int = 0,
    **running: Any,
) -> "pd.DataFrame":
    """Carry uncertain parameters through to results.

    Args:
        plant: The plant.
        ranges: For each parameter's path, (low, high) or a scipy distribution.
        results: The paths to read.
        samples: How many points of a Latin hypercube to solve.
        seed: That of the samples.
        running: ``workers``, ``checkpoint`` and ``progress``, as for ``sweep``.

    Returns:
        A frame with a row for each sample.

    >>> monte_carlo(example("bsm1"), {"tank5.kla": (60, 120)}, ["river.nh4"], samples=10).describe()
    """
    from scipy.stats import qmc

    how, results = options(running, "samples", "seed"), _results(results)
    spreads, samples = spreads_of(plant, ranges), whole("samples", samples, 1)
    require_size(samples)
    shares = qmc.LatinHypercube(len(spreads), seed=seed_of(seed)).random(samples)
    points = points_at(spreads, shares)
    return _table(points, results, run(plant, points, results, how))


def morris(
    plant: Plant,
    ranges: Mapping[str, Any],
    results: Sequence[str],
    *,
    samples: int = 20,
    seed: int = 0,
    **running: Any,
) -> "pd.DataFrame":
    """Screen parameters by Morris's method. A distribution with no end is taken between its 5 % and
    95 % points.

    Args:
        plant: The plant.
        ranges: For each parameter's path, (low, high) or a scipy distribution.
        results: The paths to read.
        samples: The trajectories, each of one solve more than there are parameters.
        seed: That of the samples.
        running: ``workers``, ``checkpoint`` and ``progress``, as for ``sweep``.

    Returns:
        A frame, in which ``mu_star`` ranks the parameters and ``sigma`` shows interactions.

    >>> ranges = {"tank5.kla": (60, 120), "raw.temperature": (12, 20)}
    >>> morris(example("bsm1"), ranges, ["river.nh4"], samples=4)
    """
    from SALib.analyze.morris import analyze
    from SALib.sample.morris import sample

    how, results = options(running, "samples", "seed"), _results(results)
    spreads, samples, seed = spreads_of(plant, ranges), whole("samples", samples, 2), seed_of(seed)
    require_size(samples * (len(spreads) + 1))
    problem = unit_cube(spreads)
    shares = sample(problem, samples, seed=seed)
    rows = run(plant, points_at(spreads, shares, _MORRIS_TAIL), results, how)
    found = {
        result: analyze(problem, shares[kept], values[kept], seed=seed)
        for result, values, kept in whole_groups(rows, results, len(spreads) + 1)
    }
    return index_table(found, spreads, ("mu_star", "mu_star_conf", "mu", "sigma"), rows)


def sobol(
    plant: Plant,
    ranges: Mapping[str, Any],
    results: Sequence[str],
    *,
    samples: int = 256,
    seed: int = 0,
    **running: Any,
) -> "pd.DataFrame":
    """Share out the variance of results among parameters, by Sobol's indices.

    Args:
        plant: The plant.
        ranges: For each parameter's path, (low, high) or a scipy distribution.
        results: The paths to read.
        samples: Best a power of two. Each takes two solves more than there are parameters.
        seed: That of the samples.
        running: ``workers``, ``checkpoint`` and ``progress``, as for ``sweep``.

    Returns:
        A frame of each parameter's share: alone (``S1``), and with its interactions (``ST``).

    >>> ranges = {"tank5.kla": (60, 120), "raw.temperature": (12, 20)}
    >>> sobol(example("bsm1"), ranges, ["river.nh4"], samples=8)
    """
    from SALib.analyze.sobol import analyze
    from SALib.sample.sobol import sample

    how, results = options(running, "samples", "seed"), _results(results)
    spreads, samples, seed = spreads_of(plant, ranges), whole("samples", samples, 2), seed_of(seed)
    require_size(samples * (len(spreads) + 2))
    problem, keys = unit_cube(spreads), ("S1", "S1_conf", "ST", "ST_conf")
    shares = sample(problem, samples, calc_second_order=False, seed=seed)
    rows = run(plant, points_at(spreads, shares), results, how)
    resampling = seed + 1 if isinstance(seed, int) else seed  # this step takes 0 for no seed
    found, steady = {}, []
    for result, values, kept in whole_groups(rows, results, len(spreads) + 2):
        if _is_steady(values[kept]):  # it would share out the solver's rounding
            found[result] = dict.fromkeys(keys, np.zeros(len(spreads)))
            steady.append(f"{result} does not change, so it has no variance to share out")
        else:
            found[result] = analyze(problem, values[kept], calc_second_order=False, seed=resampling)
    indices = index_table(found, spreads, keys, rows)
    indices.attrs["warnings"] += tuple(steady)
    return indices


def _results(given: Sequence[str]) -> list[str]:
    return listed("results", given, "river.nh4")


def _table(points: Sequence[Point], results: Sequence[str], rows: Sequence[Row]) -> "pd.DataFrame":
    """A parameter that is also a result has its own column, as "basin.srt (set)"."""
    import pandas as pd

    inputs = pd.DataFrame(list(points)).rename(columns={r: f"{r} (set)" for r in results})
    outputs = pd.DataFrame([[*row.values, row.error] for row in rows], columns=[*results, "error"])
    table = inputs.join(outputs)
    table.attrs["warnings"] = tuple(gathered([row.warnings for row in rows]))
    return table


def _without_effect(
    axes: Mapping[str, Sequence[Any]], rows: Sequence[Row], results: Sequence[str]
) -> Iterator[str]:
    with suppress(InputError):  # some results are no numbers
        grid = numbers(rows, results).reshape(*map(len, axes.values()), -1)
        for axis, (path, values) in enumerate(axes.items()):
            if len(values) > 1 and _is_steady(np.moveaxis(grid, axis, 0)):
                yield f"{path} changes none of these results"


def _is_steady(values: Array) -> bool:
    return bool(np.allclose(values, values[0], rtol=1e-10, atol=0))


def _to_nudge(plant: Plant, path: str, step: float) -> dict[str, float]:
    """The parameters that a path names, without those that a star matches to no purpose."""
    named = {one: plant[one] for one in varying.expanded(plant, path)}
    values = {
        one: value
        for one, value in named.items()
        if isinstance(value, float) and value and not problem_of(plant).without_effect(one)
    }
    for one, value in (values or named).items():
        near = value if isinstance(value, float) else 0.5
        varying.require_free(plant, one, [near * (1 + step), near * (1 - step)])
    if not values:
        raise InputError(
            f"{path} is {plant[path]!r}; a sensitivity needs a real number other than 0"
        )
    return values

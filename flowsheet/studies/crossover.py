"""The point at which one layout overtakes another."""

import os
from collections.abc import Iterable, Iterator, Mapping
from itertools import combinations
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from flowsheet.basis import Basis
from flowsheet.errors import InputError, SolveError, within
from flowsheet.plant import Plant
from flowsheet.result import Result, number_at
from flowsheet.studies import designing, varying
from flowsheet.studies.arguments import by_name, ends, listed, require_size, whole
from flowsheet.studies.measuring import measure_at
from flowsheet.studies.remarks import FAILURES, gathered, overloaded
from flowsheet.studies.runner import Row, numbers, options, run
from flowsheet.studies.verdict import breaches, permit_of

if TYPE_CHECKING:
    import pandas as pd


@attrs.frozen(eq=False)
class Crossover:
    """A result of several layouts along a parameter, and where they cross."""

    curves: "pd.DataFrame"
    """The result for each layout, by the parameter's value. A point that failed is NaN."""
    crossings: "pd.DataFrame"
    """Each value ``at`` which two are equal, and which has the lower result ``below`` and
    ``above``."""
    result: str
    warnings: tuple[str, ...] = ()
    """Of layouts that lack the parameter, points that failed, units in trouble, and crossings
    at which a layout does not do its job."""


def crossover(
    plants: Iterable[Plant],
    parameter: str,
    low: float,
    high: float,
    *,
    result: str = "ghg.total",
    points: int = 11,
    design: Basis | None = None,
    **running: Any,
) -> Crossover:
    """Find where one layout overtakes another as a parameter varies.

    Args:
        plants: The layouts. One that lacks the parameter's unit is left as it is, with a warning.
        parameter: Its path. ``"influent.strength"`` means the main influent of each layout.
        low: Its lowest value.
        high: Its highest.
        result: The path on which they are compared.
        points: How many values are solved before the crossings are sought.
        design: A basis, for which each is designed afresh at every point, in this process.
        running: As for ``sweep``. The second layout's ``checkpoint`` has ".2" added, and so on.

    Returns:
        The ``Crossover``.

    >>> layouts = [example("aerobic"), example("anaerobic")]
    >>> crossover(layouts, "influent.strength", 300, 900, points=3)
    """
    import pandas as pd
    from scipy.optimize import brentq

    named, how = by_name(plants), options(running, "result", "points", "design")
    warnings: list[str] = []
    if design is not None:
        if running:
            raise InputError(f"{next(iter(running))} has no effect with a design; leave it out")
        named, warnings = designing.alike(named, design, None)
    listed("result", [result], "ghg.total")
    require_size(points := whole("points", points, 2))
    paths = dict(zip(named, varying.paths_in(list(named.values()), parameter), strict=True))
    for name, path in paths.items():
        with within(name):
            if path:
                low, high = ends((low, high), varying.measure_of(named[name], path))
                varying.require_effect(named[name], [{path: low}, {path: high}])
    values = np.linspace(low, high, points)
    last: dict[str, Result] = {}

    def changes(name: str, value: float) -> dict[str, float]:
        path = paths[name]
        return {path: value} if path else {}

    def at(name: str, value: float) -> float:
        plant = named[name].replace(changes(name, value))
        if design is None:
            last[name] = plant.solve(start=last.get(name))
        else:
            last[name] = designing.design(designing.keeping(plant, changes(name, value))).result
        return number_at(last[name], result)

    def designed(name: str, value: float) -> Row:
        try:
            return Row((at(name, value),), "", ())
        except SolveError as error:
            return Row((np.nan,), str(error).splitlines()[0], ())

    def curve(number: int, name: str) -> Any:
        tried = values.tolist() if paths[name] else [low]
        own = how
        if how.checkpoint is not None and number > 1:
            own = attrs.evolve(how, checkpoint=f"{os.fspath(how.checkpoint)}.{number}")
        with within(name):
            if design is None:
                rows = run(named[name], [changes(name, value) for value in tried], [result], own)
            else:
                rows = [designed(name, value) for value in tried]
            if all(row.error for row in rows):
                raise SolveError(rows[0].error)
            found = numbers(rows, [result])[:, 0]
        if not paths[name]:
            warnings.append(f"{name} has no {parameter}, so it is the same throughout")
        notes = [[f"no solution: {row.error}"] if row.error else row.warnings for row in rows]
        warnings.extend(f"{name}, {line}" for line in gathered(notes, [f"{v:g}" for v in tried]))
        return np.resize(found, points)

    curves, rows = {name: curve(n, name) for n, name in enumerate(named, start=1)}, []
    for one, other in combinations(named, 2):
        known = np.isfinite(curves[one]) & np.isfinite(curves[other])
        x, gap = values[known], curves[one][known] - curves[other][known]
        for i in np.flatnonzero((gap[:-1] * gap[1:] <= 0) & (gap[:-1] != 0)):
            try:
                where = brentq(
                    lambda v, a=one, b=other: at(a, v) - at(b, v),
                    x[i],
                    x[i + 1],
                    xtol=(1e-4 if design is None else 5e-3) * (high - low),
                )
            except FAILURES:  # a point between has no solution
                where = x[i] + (x[i + 1] - x[i]) * gap[i] / (gap[i] - gap[i + 1])
                warnings.append(
                    f"{one} and {other} cross between {x[i]:g} and {x[i + 1]:g}, but the place "
                    "could not be solved for; it is read off a straight line"
                )
            else:  # the last solves were next to the crossing
                found = {name: last[name] for name in (one, other)}
                warnings += (f"{one} and {other} cross at {where:.4g}, {d}" for d in _doubts(found))
            rows.append((where, *((one, other) if gap[i] < 0 else (other, one))))
    crossings = pd.DataFrame(sorted(rows), columns=["at", "below", "above"])
    table = pd.DataFrame(curves, pd.Index(values, name=parameter))
    name, path = next((name, path) for name, path in paths.items() if path)
    table.attrs["measures"] = {
        parameter: measure_at(named[name], path),
        result: measure_at(last.get(name, named[name]), result),
    }
    return Crossover(table, crossings, result, tuple(warnings))


def _doubts(results: Mapping[str, Result]) -> Iterator[str]:
    """Why a crossing may mean nothing."""
    for name, result in results.items():
        if broken := breaches(result):
            yield f"where {name} breaks its permit on {', '.join(broken)}"
        if units := overloaded(result):
            yield f"where {name} is overloaded at {', '.join(units)}"
    if len({permit_of(result) for result in results.values()}) > 1:
        yield "but they have different permits"

"""The samples of uncertain parameters, and the indices that are made from their results."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Any

import numpy as np

from flowsheet.errors import InputError, SolveError, within
from flowsheet.plant import Plant
from flowsheet.studies import varying
from flowsheet.studies.arguments import by_path, ends, listed, whole
from flowsheet.studies.remarks import gathered
from flowsheet.studies.runner import Row, numbers
from flowsheet.studies.varying import Point
from flowsheet.water import Array

if TYPE_CHECKING:
    import pandas as pd


def seed_of(given: Any) -> Any:
    if given is None or isinstance(given, np.random.Generator):
        return given
    return given if type(given) is int and given >= 0 else whole("seed", given, 0)


def spreads_of(plant: Plant, ranges: Mapping[str, Any]) -> dict[str, Any]:
    """Each a distribution, or a pair of numbers."""
    spreads = by_path("ranges", ranges, '"basin.volume": (4000, 5000)')
    varying.require_apart(plant, listed("the paths of the ranges", spreads, "basin.volume"))
    for path, spread in spreads.items():
        with within(path):
            if isinstance(spread, tuple | list | np.ndarray):
                spreads[path] = ends(spread, varying.measure_of(plant, path))
                continue
            with suppress(AttributeError, TypeError, ValueError):
                if math.isfinite(spread.ppf(np.array([0.5])).item()):
                    continue
            raise InputError(
                "a range is (low, high) or a scipy distribution with valid parameters, as "
                f"norm(20, 2), not {spread!r}"
            )
    return spreads


def points_at(spreads: Mapping[str, Any], shares: Array, tail: float = 0) -> list[Point]:
    columns = []
    for spread, share in zip(spreads.values(), shares.T, strict=True):
        if isinstance(spread, tuple):
            columns.append(spread[0] + share * (spread[1] - spread[0]))
            continue
        if tail and not np.isfinite(spread.ppf(np.array([0.0, 1.0]))).all():
            share = tail + share * (1 - 2 * tail)
        columns.append(spread.ppf(np.clip(share, 1e-3, 1 - 1e-3)))  # its ends may be infinite
    return [dict(zip(spreads, row, strict=True)) for row in np.transpose(columns).tolist()]


def unit_cube(ranges: Mapping[str, Any]) -> dict[str, Any]:
    return {"num_vars": len(ranges), "names": list(ranges), "bounds": [[0, 1]] * len(ranges)}


def whole_groups(
    rows: Sequence[Row], results: Sequence[str], size: int
) -> Iterator[tuple[str, Array, Array]]:
    """Each result, its values, and the rows of those groups of samples in which all are known."""
    for result, values in zip(results, numbers(rows, results).T, strict=True):
        known = np.isfinite(values).reshape(-1, size).all(axis=1)
        if known.sum() < 2:
            why = next((row.error for row in rows if row.error), f"{result} is undefined")
            raise SolveError(
                f"too few points were solved for the indices; narrow the ranges: {why}"
            )
        yield result, values, np.repeat(known, size)


def index_table(
    found: Mapping[str, Any], ranges: Iterable[str], keys: Sequence[str], rows: Sequence[Row]
) -> "pd.DataFrame":
    import pandas as pd

    parts = {
        r: pd.DataFrame({k: np.asarray(found[r][k]) for k in keys}, list(ranges)) for r in found
    }
    indices = pd.concat(parts, names=["result", "parameter"])
    indices.attrs["errors"] = [row.error for row in rows if row.error]
    undefined = [
        [
            f"{result} is undefined, so that group of samples is left out of its indices"
            for result, value in zip(found, row.values, strict=True)
            if not row.error and (value is None or not math.isfinite(value))
        ]
        for row in rows
    ]
    notes = [[*row.warnings, *more] for row, more in zip(rows, undefined, strict=True)]
    indices.attrs["warnings"] = tuple(gathered(notes, counted=True))
    return indices

"""Fits parameters to measurements by least squares."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import combinations
from numbers import Real
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from flowsheet.errors import FlowsheetError, InputError, SolveError, unknown, within
from flowsheet.parameters import number
from flowsheet.plant import Plant, problem_of
from flowsheet.records.records import Records, by_period
from flowsheet.result import Result, number_at
from flowsheet.studies import varying
from flowsheet.studies.arguments import by_path, ends
from flowsheet.studies.remarks import FAILURES, gathered, reason, serious
from flowsheet.water import Array, Liquid

if TYPE_CHECKING:
    import pandas as pd

_ALIKE = 0.95  # the correlation above which two parameters cannot be told apart


@attrs.frozen
class Case:
    """A plant as it was run, and what was measured on it, by result path."""

    plant: Plant
    measured: Mapping[str, float]

    def __attrs_post_init__(self) -> None:
        problem_of(self.plant)
        for path, value in by_path("measurements", self.measured, '"river.nh4": 1.2').items():
            if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
                raise InputError(f"the measurement of {path} is not a number; leave it out")

    @classmethod
    def from_records(cls, plant: Plant, records: Records) -> list["Case"]:
        """A case for each month of a plant's own records: the plant on that month's mean influent,
        and the mean effluent. Records of under three months are taken by the week."""
        network = problem_of(plant).network
        outfalls = [name for name, unit in plant.units.items() if unit.permit()]
        if len(outfalls) != 1:
            raise InputError("records are of one effluent, so the plant must have one discharge")
        known = Liquid.measures(network.components).keys() - {"flow", "temperature", "ph"}
        cases = []
        for entering, leaving in by_period(records):
            sample = {
                k: v
                for k, v in entering.items()
                if k in (*known, "flow", "temperature", "ph", "sulfate", "vfa")
            }
            source = plant.units[network.main_source].sampled(sample)
            if measured := {f"{outfalls[0]}.{k}": v for k, v in leaving.items() if k in known}:
                cases.append(
                    cls(
                        attrs.evolve(plant, units={**plant.units, network.main_source: source}),
                        measured,
                    )
                )
        return cases


@attrs.frozen(eq=False)
class Calibration:
    """What ``calibrate`` found, and how sure it is."""

    values: Mapping[str, float]
    """The fitted parameters, ready for ``Plant.replace``."""
    parameters: "pd.DataFrame"
    """Each ``estimate``, with the ``low`` and ``high`` ends of its 95 % interval."""
    correlation: "pd.DataFrame"
    predictions: "pd.DataFrame"
    """Each measurement beside its prediction, and whether it was ``held_out``."""
    warnings: tuple[str, ...]

    @property
    def errors(self) -> "pd.DataFrame":
        """The mean absolute error of each result, where ``fitted`` and where ``held_out``."""
        table = self.predictions
        part = table["held_out"].map({False: "fitted", True: "held_out"}).rename(None)
        misses = (table["predicted"] - table["measured"]).abs()
        return misses.groupby([table["result"], part]).mean().unstack()


def calibrate(
    cases: Sequence[Case],
    parameters: Mapping[str, tuple[float, float]],
    *,
    held_out: Sequence[Case] = (),
    scales: Mapping[str, float] | None = None,
) -> Calibration:
    """Fit parameters to measured steady states, starting from the first plant's values.

    Args:
        cases: The runs to fit.
        parameters: For each path, its lowest and highest value.
        held_out: Runs that only test the fit.
        scales: A standard deviation for a result, which its misses are divided by; the mean
            measurement, if left out.

    Returns:
        The ``Calibration``. Its intervals are those of the linearised fit, cut at the bounds.

    >>> case = Case(example("bsm1"), {"river.nh4": 2.5, "river.no3": 10})
    >>> calibrate([case], {"*.kinetics.mu_A": (0.2, 1)}).parameters
    """
    import pandas as pd
    from scipy import optimize, stats

    cases, held_out = _cases("cases", cases), _cases("held_out", held_out)
    bounds = by_path("parameters", parameters, '"*.kinetics.mu_A": (0.2, 1)')
    paths = list(bounds)
    listed = [(result, value) for case in cases for result, value in case.measured.items()]
    if len(listed) <= len(paths) or not paths:
        raise InputError(
            f"{len(listed)} measurements cannot fit {len(paths)} parameters; "
            "give more measurements than parameters, and at least one parameter"
        )
    named = {f"case {n}": case for n, case in enumerate(cases, start=1)}
    apart = {f"held-out case {n}": case for n, case in enumerate(held_out, start=1)}
    for label, case in (named | apart).items():
        with within(label):
            varying.require_apart(case.plant, paths)
            for path in paths:
                with within(path):
                    low, high = bounds[path] = ends(
                        bounds[path], varying.measure_of(case.plant, path)
                    )
                varying.require_free(case.plant, path, [(low + high) / 2, low, high])
    results, measured = (
        [name for name, _ in listed],
        np.array([value for _, value in listed], float),
    )
    typical: Any = (
        pd.Series(np.abs(measured)).groupby(np.array(results)).mean().replace(0, 1).to_dict()
    )
    scale = np.array([*map((typical | _scales(scales, typical)).get, results)])

    # Each parameter runs from 1 to 2 between its bounds, by ratio where they are positive.
    lows, highs = np.array(list(bounds.values()), float).T
    by_ratio = lows > 0

    def stretched(values: Array) -> Array:
        return np.where(by_ratio, np.log(np.where(by_ratio, values, 1)), values)

    span = stretched(highs) - stretched(lows)

    def values_at(point: Array) -> dict[str, float]:
        line = stretched(lows) + (np.clip(point, 1, 2) - 1) * span
        values = np.clip(np.where(by_ratio, np.exp(line * by_ratio), line), lows, highs)
        return dict(zip(paths, values.tolist(), strict=True))

    last: dict[str, Result] = {}
    failures: list[str] = []

    def predict(some: Mapping[str, Case], point: Array) -> list[float]:
        found = []
        for label, case in some.items():
            with within(label):
                try:
                    problem_of(case.plant).require_effect(values := values_at(point))
                    last[label] = result = case.plant.replace(values).solve(start=last.get(label))
                    found += [number_at(result, name) for name, _ in case.measured.items()]
                except FlowsheetError:
                    raise
                except FAILURES as error:
                    raise SolveError(reason(error)) from error
        return found

    def misses(point: Array) -> Array:
        try:
            return (predict(named, point) - measured) / scale
        except FlowsheetError as error:  # the optimiser then takes a shorter step
            failures.append(f"some trials had no solution, which may distort the fit: {error}")
            return np.full(len(measured), 1e6)

    own = [cases[0].plant[path] for path in paths]
    first = np.clip(
        [v if isinstance(v, Real) else mid for v, mid in zip(own, (lows + highs) / 2, strict=True)],
        lows,
        highs,
    )
    start = np.clip(1 + (stretched(first) - stretched(lows)) / span, 1.001, 1.999)
    predict(named, start)  # a plant that cannot be solved at all is reported as such
    for label, case in apart.items():  # and a mistyped result, before the work is done
        with suppress(SolveError):
            predict({label: case}, start)
    least_squares: Any = optimize.least_squares
    fit = least_squares(misses, start, bounds=(1, 2), diff_step=1e-4, ftol=1e-4, max_nfev=60)

    freedom = len(measured) - len(paths)
    spread = np.linalg.inv(fit.jac.T @ fit.jac + 1e-12 * np.eye(len(paths)))
    deviation = np.sqrt(np.abs(np.diag(spread)))
    reach = stats.t.ppf(0.975, freedom) * np.sqrt(2 * fit.cost / freedom) * deviation
    correlation = spread / np.outer(deviation, deviation)
    interval = {"estimate": fit.x, "low": fit.x - reach, "high": fit.x + reach}
    warnings = failures[-1:] + ([] if fit.success else [f"the fit did not converge: {fit.message}"])
    predicted = predict(named, fit.x)
    for label, case in apart.items():
        try:
            predicted += predict({label: case}, fit.x)
        except FlowsheetError as error:  # it must not cost the fit
            predicted += [math.nan] * len(case.measured)
            warnings.append(f"there is no prediction for {error}")
            last.pop(label, None)
    rows = [
        (count, name, value, held)
        for part, held in ((cases, False), (held_out, True))
        for count, case in enumerate(part, start=1)
        for name, value in case.measured.items()
    ]
    predictions = pd.DataFrame(rows, columns=["case", "result", "measured", "held_out"])
    predictions.insert(3, "predicted", predicted)

    warnings += _overruled([*cases, *held_out], paths)
    for path, at, half, effect in zip(
        paths, fit.x, reach, np.abs(fit.jac).max(axis=0), strict=True
    ):
        if half > 1 or effect < 1e-6:
            warnings.append(f"the measurements do not determine {path}; fix it, or measure more")
        if not 1.001 < at < 1.999:
            warnings.append(f"{path} ended at a bound, so its interval does not hold")
    for i, j in combinations(range(len(paths)), 2):
        if abs(correlation[i, j]) > _ALIKE:
            warnings.append(
                f"{paths[i]} and {paths[j]} cannot be told apart (correlation "
                f"{correlation[i, j]:.2f}); fix one, or measure under other conditions"
            )
    return Calibration(
        values_at(fit.x),
        pd.DataFrame({name: values_at(point) for name, point in interval.items()}),
        pd.DataFrame(correlation, index=paths, columns=paths),
        predictions,
        (*warnings, *gathered([serious(result) for result in last.values()], list(last))),
    )


def _cases(name: str, given: Any) -> list[Case]:
    cases: list[Any] = list(given) if isinstance(given, Iterable) else [None]
    if not all(isinstance(case, Case) for case in cases):
        raise InputError(f'{name} must be a list, such as [Case(plant, {{"river.nh4": 1.2}})]')
    return cases


def _scales(given: Mapping[str, float] | None, measured: Mapping[str, float]) -> dict[str, float]:
    scales = by_path("scales", {} if given is None else given, '"river.nh4": 0.5')
    for path in scales:
        if path not in measured:
            raise InputError(
                f"scales: {unknown('measurement of the fitted cases', path, measured)}"
            )
        with within(f"scales: {path}"):
            scales[path] = number(scales[path])
            if scales[path] <= 0:
                raise InputError(f"must be above 0, not {scales[path]:g}")
    return scales


def _overruled(cases: Sequence[Case], paths: Sequence[str]) -> Iterator[str]:
    for path in paths:
        if len({case.plant[path] for case in cases}) > 1:
            yield f"the cases differ in {path}, but one fitted value takes the place of them all"

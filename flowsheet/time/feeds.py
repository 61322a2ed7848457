"""The influents of a run in time: a series, a daily pattern, or constant."""

import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from typing import Any

import attrs
import numpy as np

from flowsheet.errors import InputError, unknown, within
from flowsheet.network import Network
from flowsheet.parameters import number
from flowsheet.records.records import Records, measured_effluent, read_records
from flowsheet.solver.vectors import Layout
from flowsheet.water import Array, Liquid


def _factors(given: Sequence[float]) -> tuple[float, ...]:
    factors = [number(factor) for factor in given]
    if not factors or min(factors) < 0 or not sum(factors):
        raise InputError("a daily pattern needs factors of 0 or more, such as [0.5, 1.5]")
    return tuple(factor * len(factors) / sum(factors) for factor in factors)


@attrs.frozen(kw_only=True)
class DailyPattern:
    """Factors on an influent, evenly spaced from midnight and scaled to a mean of 1.

    ``strength`` acts on all but the dissolved gases, alkalinity and sulfate. The defaults are
    assumed: a town with a low before dawn and a peak before noon.
    """

    flow: Sequence[float] = attrs.field(
        default=(0.9, 0.65, 0.55, 0.6, 1, 1.35, 1.35, 1.15, 1.05, 1.1, 1.2, 1.1), converter=_factors
    )
    strength: Sequence[float] = attrs.field(
        default=(0.95, 0.85, 0.75, 0.8, 1.05, 1.2, 1.2, 1.1, 1, 1, 1.05, 1.05), converter=_factors
    )


@attrs.frozen(eq=False)
class Feed:
    """A stream along straight lines between given times. After the last, it stays or repeats."""

    days: Array
    vectors: Array
    repeats: bool = False
    unmodelled: tuple[str, ...] = ()
    """The columns of its series that the plant has no components for."""

    def at(self, t: Array) -> Array:
        if len(self.days) == 1:
            return np.broadcast_to(self.vectors[0], (*np.shape(t), self.vectors.shape[1]))
        rows, changes = self._lines
        place = np.asarray(np.interp(t % 1 if self.repeats else t, self.days, rows))
        before = place.astype(int)
        return self.vectors.take(before, 0) + changes.take(before, 0) * (place - before)[..., None]

    @cached_property
    def _lines(self) -> tuple[Array, Array]:
        changes = np.diff(self.vectors, axis=0, append=self.vectors[-1:])
        return np.arange(len(self.days), dtype=float), changes

    def extremes(self, start: float, end: float) -> Array:
        """The times between these of its least and greatest flow, temperature and strength."""
        if not len(days := self.knots(start, min(end, start + 1) if self.repeats else end)):
            return days
        vectors = self.at(days)
        figures = np.column_stack([vectors[:, :2], vectors[:, 2:].sum(axis=1)])
        return days[np.append(figures.argmin(axis=0), figures.argmax(axis=0))]

    def knots(self, start: float, end: float) -> Array:
        """The times between these at which it bends."""
        days = self.days
        if self.repeats:
            days = (np.arange(np.floor(start), np.ceil(end))[:, None] + days[:-1]).ravel()
        return days[(start < days) & (days < end)]


def by_source(network: Network, influent: Any) -> tuple[dict[str, Any], Any]:
    """What drives each source, of which one that is not named is for the largest; and the effluent
    that was measured, if any records hold it."""
    sources = network.sources
    if influent is None:
        return {}, None
    if not isinstance(influent, Mapping):
        influent = {network.main_source: influent}
    drivers, measured = {}, None
    for name, given in influent.items():
        if name not in sources:
            raise unknown("influent", name, sources)
        place = f"the records of {name!r}"
        if isinstance(given, str | os.PathLike):
            given, place = read_records(given), str(given)
        if isinstance(given, Records):
            with within(place):
                measured = measured_effluent(given) if measured is None else measured
                given = given.series()
        drivers[name] = given
        if not isinstance(drivers[name], Feed | DailyPattern | None):
            _require_series(name, drivers[name])
    return drivers, measured


def _require_series(name: str, frame: Any) -> None:
    if not hasattr(frame, "columns"):
        raise InputError(f"the influent {name!r} must be a file, a frame or a DailyPattern")
    days = np.asarray(frame.index, float) if frame.index.dtype.kind in "iuf" else np.zeros(0)
    if not len(days) or not (np.diff(days) > 0).all():
        raise InputError(f"the series for {name!r} must have rising days as its index")
    if not len(frame.columns) or frame.columns.has_duplicates:
        raise InputError(f"the series for {name!r} must have one column for each of its values")
    if not all(isinstance(column, str) for column in frame.columns):
        raise InputError(f'the series for {name!r} must name its columns, such as "flow"')


def feed(network: Network, name: str, driver: Any) -> Feed:
    steady = vector(network, name)
    if isinstance(driver, Feed):
        return driver
    if driver is None:
        return Feed(np.zeros(1), steady[None])
    if isinstance(driver, DailyPattern):
        days = np.union1d(*(np.linspace(0, 1, len(f) + 1) for f in (driver.flow, driver.strength)))
        flow, strength = (
            np.interp(days, np.arange(len(f)) / len(f), f, period=1)
            for f in (driver.flow, driver.strength)
        )
        return Feed(days, _scaled(network, steady, flow, strength), repeats=True)
    days, rows = np.asarray(driver.index, float), []
    known = Liquid.measures(network.components)
    unmodelled = tuple(key for key in Liquid.measures() if key in driver and key not in known)
    with suppress(InputError, ValueError, TypeError):  # a faulty row is named below
        columns = {key: driver[key].to_numpy(float) for key in driver if key not in unmodelled}
        if water := network.units[name].series(columns, network.components):
            return Feed(days, Layout(network.components).pack(water, days.shape), False, unmodelled)
    for day, row in zip(days, driver.to_dict("records"), strict=True):
        sample = {key: value for key, value in row.items() if key not in unmodelled}
        with within(f"the series for {name!r}, at day {day:g}"):
            rows.append(vector(network, name, sample))
    return Feed(days, np.array(rows), unmodelled=unmodelled)


def storm(network: Network, peak: float, hours: float) -> Feed:
    """From the sixth hour, rain raises the main influent to ``peak`` times its flow, within an
    hour. It brings no load, and flushes none from the sewers."""
    if not (1 <= peak <= 20 and 0 < hours <= 240):
        raise InputError("a storm has 1 to 20 times the mean flow, and lasts up to 240 hours")
    days = np.array([0, 6, 7, 7 + hours, 8 + hours, 1e6]) / 24
    flow = np.array([1, 1, peak, peak, 1, 1])
    return Feed(days, _scaled(network, vector(network, network.main_source), flow, 1 / flow))


def _scaled(network: Network, steady: Array, flow: Array, strength: Array) -> Array:
    tap = ("S_ALK", "S_IC", "S_SO4", "S_MG")
    varies = [False, False, *(c.digested and c.name not in tap for c in network.components)]
    vectors = steady * np.where(varies, strength[:, None], 1)
    vectors[:, 0] *= flow
    return vectors


def vector(network: Network, name: str, sample: Mapping[str, float] | None = None) -> Array:
    return Layout(network.components).pack(network.source_stream(name, sample))

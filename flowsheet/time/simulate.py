"""Runs a plant in time."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import pairwise
from time import perf_counter
from typing import Any

import attrs
import numpy as np

from flowsheet.errors import FlowsheetError, InputError, SolveError, within
from flowsheet.network import Network
from flowsheet.parameters import number
from flowsheet.plant import Plant, problem_of
from flowsheet.progress import deferred_interrupt, progress_bar
from flowsheet.result import Result
from flowsheet.solver.vectors import Layout
from flowsheet.time import feeds, remarks, schedule
from flowsheet.time.integrand import integrand
from flowsheet.time.moment import Moment
from flowsheet.time.recorder import Recorder
from flowsheet.time.simulation import Simulation
from flowsheet.time.start import first_moment
from flowsheet.time.wiring import read, unwire, wire

_WINDOW = 2000.0  # days of a repeating pattern whose bends are listed at once


def simulate(
    plant: Plant,
    days: float | str | None = None,
    *,
    influent: Any = None,
    changes: Mapping[float, Mapping[str, object]] | None = None,
    start: Result | Simulation | None = None,
    inoculum: float = 1,
    every: float | str = 1 / 96,
    streams: Sequence[str] | None = None,
    tolerance: float = 1e-2,
    progress: bool | None = None,
) -> Simulation:
    """Run a plant from its steady state. Ctrl-C ends the run, and keeps what was computed; if the
    run fails on its way, that is the error's ``partial``.

    Args:
        plant: The plant.
        days: How long to run; to the end of the influent's series, if left out.
        influent: A file, ``Records``, a frame indexed by day or a ``DailyPattern``; or a table of
            them by unit.
        changes: Parameters to set from a day on, as ``{2: {"raw.flow": 30000}}``.
        start: Where the states start: another steady state of the layout, or a run to go on from.
        inoculum: The share of its solids to start with.
        every: The days between samples.
        streams: Those to keep, besides those that leave the plant; all of them if left out.
        tolerance: The relative error that a step may make.
        progress: Whether to show a bar; if left out, in a terminal.

    Returns:
        The ``Simulation``.

    >>> simulate(example("bsm1"), 2, influent=DailyPattern())["river.nh4"].max()
    """
    problem, began = problem_of(plant), perf_counter()
    drivers, measured = feeds.by_source(problem.network, influent)
    if days is None:
        if not (ends := [one.index[-1] for one in drivers.values() if hasattr(one, "columns")]):
            raise InputError("days is missing; give it, or an influent's series to run through")
        days = float(max(ends))
    days, every = _positive("days", days, "d"), _positive("every", every, "d")
    tolerance, inoculum = _positive("tolerance", tolerance), _positive("inoculum", inoculum)
    if not 1e-10 <= tolerance <= 0.5:
        raise InputError(f"tolerance: must be from 1e-10 to 0.5, not {tolerance:g}")
    planned = schedule.by_day(changes, days)
    kept = _kept(problem.network, streams)
    recorder = Recorder(problem.network, days, every, kept, len(problem.controllers))
    moment = first_moment(plant, start)
    run = _Run(
        moment.thinned(inoculum) if inoculum != 1 else moment, drivers, recorder, tolerance, moment
    )
    for day, change in planned.items():  # so that none is refused after a long wait
        with within(f"the change at day {day:g}"):
            moment = schedule.changed(moment, change, drivers)
    try:
        with (
            np.errstate(all="ignore"),
            progress_bar("Simulating", days, progress) as advance,
            deferred_interrupt() as asked_to_stop,
        ):
            run.go(days, planned, advance, asked_to_stop)
        if not recorder.taken:
            raise KeyboardInterrupt
        return attrs.evolve(run.simulation(plant.name, began), measured=measured)
    except FlowsheetError as error:
        if recorder.taken:
            error.partial = run.simulation(plant.name, began, failure=str(error))
        raise


def _positive(name: str, given: object, measure: str = "") -> float:
    with within(name):
        if (value := number(given, measure)) <= 0:
            raise InputError(f"must be above 0, not {value:g}")
    return value


def _kept(network: Network, streams: Sequence[str] | None) -> list[str]:
    if streams is None:
        return list(network.pipes)
    ends = [name for name, unit in network.units.items() if not unit.ports]
    with within("streams"):
        named = [streams] if isinstance(streams, str) else streams
        chosen = [network.stream(str(name)) for name in named if name not in ends]
    return list(dict.fromkeys([*chosen, *(s for name in ends for s in network.inlets[name])]))


@attrs.define
class _Run:
    moment: Moment
    drivers: Mapping[str, Any]
    recorder: Recorder
    tolerance: float
    first: Moment
    fed: dict[str, feeds.Feed] = attrs.field(factory=dict)
    interrupted: bool = False
    permits: list[tuple[float, Moment]] = attrs.field(factory=list)

    def go(
        self,
        days: float,
        planned: Mapping[float, Mapping[str, object]],
        advance: Callable[[float], None],
        asked_to_stop: Callable[[], bool],
    ) -> None:
        size = self.moment.network.flow
        for first, last in pairwise(sorted({0.0, *planned, days})):
            before = self.moment.network.units
            if first in planned:
                ended = self.moment
                self.moment = schedule.changed(ended, planned[first], self.drivers)
                units = self.moment.network.units
                if first and any(units[name].permit() != before[name].permit() for name in units):
                    self.permits.append((first, ended))
            network = self.moment.network
            for name in network.sources:
                if name not in self.fed or network.units[name] is not before[name]:
                    self.fed[name] = feeds.feed(network, name, self.drivers.get(name))
            size = max(size, network.flow)
            system, x = wire(self.moment, self.fed, size)
            targets = [h for h in self.moment.problem.handles if h.implied and h.wanted]
            gauges = zip(targets, read(self.moment, targets), strict=True)
            self.recorder.gauges = {handle.wanted: gauge for handle, gauge in gauges}
            self.recorder.plant, self.recorder.reached = self.moment, (first, x)
            used = {f"{name}.out": fed.vectors.any(axis=0) for name, fed in self.fed.items()}
            unusual = (fed.extremes(first, last) for fed in self.fed.values())
            times = np.unique(np.concatenate([[first, last], *unusual]))
            rates = integrand(system, network.components, times, x, used)
            try:
                for knots in self._knots(first, last):
                    x = self.recorder.reached[1]
                    self.interrupted = self.recorder.follow(
                        rates, x, knots, self.tolerance, advance, asked_to_stop
                    )
                    if self.interrupted:
                        return
            finally:
                self.moment = unwire(system, self.moment, *self.recorder.reached)

    def simulation(self, name: str, began: float, failure: str = "") -> Simulation:
        recorder, moment = self.recorder, self.moment
        times = recorder.times[: recorder.taken]
        allowed = np.inf if failure else max(0.1 * self.tolerance, 1e-6)
        try:
            balances, open_balances = recorder.ledger.audit(allowed)
        except SolveError as error:  # a unit that was asked the impossible is the likelier cause
            raise SolveError("; so ".join([*recorder.refusals.values(), str(error)])) from None
        told = list(remarks.of_a_run(self.first, moment, self.fed, recorder))
        stopped = [f"interrupted at day {times[-1]:.4g}"] * self.interrupted
        warnings = [*told, *stopped, *open_balances, *recorder.refusals.values()]
        return Simulation(
            name,
            times,
            {
                stream: Layout.of(moment.network, stream).unpack(samples[: len(times)], edits=True)
                for stream, samples in recorder.streams.items()
            },
            {
                law.adjust: values[: len(times)]
                for law, values in zip(
                    moment.problem.controllers.values(), recorder.settings, strict=True
                )
            },
            balances,
            (*[failure] * bool(failure), *warnings),
            self.interrupted or bool(failure),
            perf_counter() - began,
            moment,
            {path: values[: len(times)] for path, values in recorder.readings.items()},
            books=recorder.books,
            earlier=tuple(self.permits),
        )

    def _knots(self, first: float, last: float) -> Iterator[Any]:
        repeats = any(feed.repeats for feed in self.fed.values())
        while first < last:
            end = min(first + _WINDOW, last) if repeats else last
            bends = (feed.knots(first, end) for feed in self.fed.values())
            yield np.unique(np.concatenate([[first, end], *bends]))
            first = end

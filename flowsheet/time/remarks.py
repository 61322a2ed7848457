"""The warnings of a run in time, apart from those of its audit."""

from collections.abc import Iterator, Mapping

import attrs
import numpy as np

from flowsheet.accounts.operations import faults, kind_of, operations
from flowsheet.measures import written
from flowsheet.solver.shelf import with_arrays
from flowsheet.solver.steady import Solution
from flowsheet.solver.vectors import Layout
from flowsheet.time.feeds import Feed
from flowsheet.time.moment import Moment
from flowsheet.time.recorder import Recorder
from flowsheet.water import Array

_DRIFT = 0.1


def of_a_run(
    first: Moment, last: Moment, feeds: Mapping[str, Feed], recorder: Recorder
) -> Iterator[str]:
    days = recorder.times[-1]
    for name, feed in feeds.items():
        for key in feed.unmodelled:
            yield f"{name}: the {key} of its series is not modelled; give the influent a {key} too"
        if len(feed.days) > 1 and not feed.repeats:
            start, end = feed.days[[0, -1]]
            if start > 0.01 * days:
                yield f"{name}: its series starts at day {start:.4g}, and is held until then"
            if end < 0.99 * days:
                yield f"{name}: its series ends at day {end:.4g}, and is held from there"
        if len(feed.days) > 1:
            yield from (f"{name}: {doubt}" for doubt in _doubts(feed, recorder.times))
    yield from last.problem.notes
    yield from last.problem.ignored()
    yield from _drifts(last, recorder, steady=all(len(feed.days) == 1 for feed in feeds.values()))
    old = {(name, kind_of(warning)) for name, warning in _warnings(first)}
    for name, warning in _warnings(last):
        if (name, kind_of(warning)) not in old:
            yield f"{name}, at the end: {warning}"


def _doubts(feed: Feed, times: Array) -> Iterator[str]:
    gaps = np.diff(feed.days)
    usual, longest = np.median(gaps), gaps.argmax()
    if (every := times[1]) > max(2 * usual, 0.1):
        yield (
            f"it varies every {usual:.2g} d, but the means and the days over the permit are of "
            f"samples every {every:.2g} d; give a smaller every"
        )
    if len(gaps) > 6 and gaps[longest] > max(30 * usual, 60) and feed.days[longest] < times[-1]:
        yield (
            f"its series has no row for {gaps[longest]:,.0f} days after day "
            f"{feed.days[longest]:.4g}; check the dates there"
        )


def _drifts(moment: Moment, recorder: Recorder, steady: bool) -> Iterator[str]:
    """The targets that are missed over the last day."""
    times = recorder.times[: recorder.taken]
    last_day = np.flatnonzero(times > times[-1] - 1)
    if not (steady or len(last_day) > 3):  # one sample of a varying day tells nothing
        return
    for handle in moment.problem.handles:
        if (path := handle.wanted) in recorder.gauges:
            found = np.median(recorder.readings[path][last_day[-1:] if steady else last_day])
            if abs(found - (wanted := moment.setting(path))) > _DRIFT * wanted:
                shown = written(found) if found < 1e6 else "without bound"
                told = f"{path} is {shown} at the end, not {written(wanted)}"
                if moment.holding:
                    yield f"{told}: it cannot be held, or needs longer to get there"
                else:
                    yield (
                        f"{told}, as {handle.spec.adjust} stayed at its steady value; to have it "
                        f"held, set {path} in a change at day 0"
                    )


def _warnings(moment: Moment) -> list[tuple[str, str]]:
    """The units' own. A permit is judged over the whole run, and so are their targets."""
    network, units = moment.network, dict(moment.network.units)
    for handle in moment.problem.handles:
        name, _, key = handle.wanted.partition(".")
        if handle.implied and key:
            units[name] = with_arrays(units[name], {key: None})
    streams = {n: Layout.of(network, n).unpack(vector) for n, vector in moment.streams.items()}
    with np.errstate(all="ignore"):
        runs = operations(Solution(attrs.evolve(network, units=units), streams, moment.states))
    fed = [name for name in runs if units[name].inlets]  # an influent follows its series
    return [(name, fault) for name in fed for fault in faults(name, units[name], runs[name])]

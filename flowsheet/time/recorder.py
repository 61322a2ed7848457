"""Follows a system in time, and keeps its samples and its ledger, a stretch of steps at a time."""

from collections.abc import Callable, Iterator, Mapping, Sequence

import numpy as np

from flowsheet.errors import InputError, in_unit
from flowsheet.network import Network
from flowsheet.solver.dynamics import Dynamics, Vectors
from flowsheet.solver.specs import Gauge
from flowsheet.solver.vectors import Layout
from flowsheet.time.books import Books, moments
from flowsheet.time.integrand import Integrand
from flowsheet.time.ledger import Ledger
from flowsheet.time.moment import Moment
from flowsheet.time.stepping import Stretch, stretches
from flowsheet.water import Array

MOST_SAMPLES = 2_000_000
MOST_NUMBERS = 200_000_000
_BATCH = 50_000  # numbers of state that are gathered before they are sampled and audited


class Recorder:
    def __init__(
        self, network: Network, days: float, every: float, kept: Sequence[str], controls: int
    ) -> None:
        widths = {name: len(Layout.of(network, name)) for name in kept}
        most = min(MOST_SAMPLES, MOST_NUMBERS // sum(widths.values(), 1))
        if days / every > most:
            raise InputError(
                f"every: a run keeps at most {most:,} samples of these {len(kept)} streams, not "
                f"{days / every:,.0f}; keep one every {float(f'{1.06 * days / most:.2g}'):g} d or "
                "less often, or keep fewer streams"
            )
        self.times = np.append(np.arange(0, days - min(1e-6 * every, days / 2), every), days)
        self.streams = {name: np.empty((len(self.times), n)) for name, n in widths.items()}
        self.settings = np.empty((controls, len(self.times)))
        self.taken = 0
        self.ledger = Ledger(network.components)
        self.books = Books(moments(days))
        self.plant: Moment
        """As it was last set."""
        self.refusals: dict[str, str] = {}
        self.gauges: Mapping[str, Gauge] = {}
        self.readings: dict[str, Array] = {}
        """What those have read, by path."""
        self.reached: tuple[float, Array] = 0.0, np.zeros(0)

    def follow(
        self,
        integrand: Integrand,
        x: Array,
        knots: Array,
        tolerance: float,
        advance: Callable[[float], None],
        asked_to_stop: Callable[[], bool],
    ) -> bool:
        """Whether the user broke in. Even if it fails, all is kept up to where it ``reached``."""
        system = integrand.system
        self.reached, pending, interrupted = (knots[0], x), None, False
        self.ledger.add_holdup(system, *self.reached, 1)
        try:
            for stretch in stretches(integrand, x[integrand.live], knots, tolerance):
                advance(stretch.end - (pending.end if pending else self.reached[0]))
                pending = pending + stretch if pending else stretch
                if interrupted := asked_to_stop():
                    break
                if pending.stages.size + 100 * len(pending.stages) > _BATCH:
                    whole, pending = pending, None
                    self._keep(integrand, whole)
        finally:
            if pending:
                self._keep(integrand, pending)
            self.ledger.add_holdup(system, *self.reached, -1)
        return interrupted

    def _keep(self, integrand: Integrand, stretch: Stretch) -> None:
        system = integrand.system
        final = stretch.end >= self.times[-1]
        due = len(self.times) if final else int(np.searchsorted(self.times, stretch.end))
        while self.taken < due:
            times = self.times[self.taken : min(self.taken + 500, due)]
            for t, x in _batches(
                system, times, system.variables.floored(integrand.whole(stretch.at(times)))
            ):
                known, rows = system.evaluate(t, x)[0], slice(self.taken, self.taken + np.size(t))
                system.require_numbers(known)
                for name, samples in self.streams.items():
                    samples[rows] = known[name]
                for number, settings in enumerate(self.settings):
                    settings[rows] = system.setting(number, x)
                for path, gauge in self.gauges.items():
                    if path not in self.readings:
                        self.readings[path] = np.full(len(self.times), np.nan)
                    self.readings[path][rows] = _read(gauge, system, t, x, known)
                self.taken = rows.stop
        if len(times := self.books.due(stretch.end)):
            for t, x in _batches(
                system, times, system.variables.floored(integrand.whole(stretch.at(times)))
            ):
                self.books.keep(self.plant, system, t, x)
        t, x, weights = stretch.quadrature()
        self.ledger.add_flows(integrand.crossings, weights @ integrand.flows(t, x))
        self.reached = stretch.end, integrand.whole(stretch.last)
        feeds = system.evaluate(*self.reached)[1]
        for block in system.blocks:
            try:
                with in_unit(block.name):
                    if (feed := block.layout.unpack(feeds[block.name])).flow > 0:
                        block.unit.check(feed)
            except InputError as error:
                reason = str(error).removeprefix(f"unit {block.name!r}: ")
                self.refusals.setdefault(
                    block.name, f"{block.name}, near day {stretch.end:.3g}: {reason}"
                )


def _read(gauge: Gauge, system: Dynamics, t: Array, x: Array, known: Vectors) -> Array:
    if not np.ndim(t):
        return gauge(known, system.units)
    if gauge.batches({name: rows[0] for name, rows in known.items()}, {}):
        return gauge(known, system.units)
    return [gauge(system.evaluate(*row)[0], system.units) for row in zip(t, x, strict=True)]


def _batches(system: Dynamics, *arrays: Array) -> Iterator[tuple[Array, ...]]:
    """All rows at once; or one by one, where a controller cannot take a batch."""
    return zip(*arrays, strict=True) if not system.batched else iter([arrays])

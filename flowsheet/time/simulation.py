"""What a run in time leaves: every stream at even intervals, and its summaries."""

from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from flowsheet.accounts.balances import Balance
from flowsheet.errors import InputError, unknown
from flowsheet.result import flat
from flowsheet.time.books import Books
from flowsheet.time.compliance import Permits, quality_index
from flowsheet.time.moment import Moment
from flowsheet.time.samples import beside_samples
from flowsheet.water import Array, Gas
from flowsheet.water.streams import Stream, mix, require_modelled

if TYPE_CHECKING:
    import pandas as pd

FORMAT = 1
_ACCOUNTS = ("energy", "ghg", "cost")


@attrs.frozen(slots=False, eq=False)
class Simulation:
    """A run in time. ``simulation["river.nh4"]`` is one value by day, as a pandas series."""

    name: str
    days: Array
    streams: Mapping[str, Any] = attrs.field(repr=False)
    """Those that were kept, each with a leading axis for the days."""
    controls: Mapping[str, Array] = attrs.field(repr=False)
    """What the controllers set."""
    balances: Mapping[str, Balance] = attrs.field(repr=False)
    """Amounts over the whole run; what was stored counts as out."""
    warnings: tuple[str, ...]
    interrupted: bool
    seconds: float
    _end: Moment = attrs.field(repr=False)
    _targets: Mapping[str, Array] = attrs.field(factory=dict, repr=False)
    """Each ``srt``, ``mlss`` and ``return_ratio`` that the plant sets, as it really was."""
    measured: "pd.DataFrame | None" = attrs.field(default=None, repr=False)
    """The effluent by day, if the influent's records hold it."""
    _books: Books = attrs.field(factory=lambda: Books(np.zeros(0)), repr=False)
    _earlier: tuple[tuple[float, Moment], ...] = attrs.field(default=(), repr=False)
    """Each day on which a permit changed, with the plant up to then."""

    def __getitem__(self, path: str) -> "pd.Series[Any]":
        import pandas as pd

        if path in (known := {**self._targets, **self.controls}):
            return pd.Series(known[path], pd.Index(self.days, name="day"), name=path)
        if (head := path.partition(".")[0]) in _ACCOUNTS and head not in self._end.network.units:
            if path not in self.accounts:
                raise unknown("result", path, self.accounts.columns)
            return self.accounts[path]
        stream, key = self._split(path)
        table = self.table(stream)
        if key not in table:
            if self._targets and key in {target.partition(".")[2] for target in self._targets}:
                raise unknown("result", path, self._targets)
            require_modelled(path, self._end.network.components)
            raise unknown("result", key, table.columns)
        return table[key].rename(path)

    def table(self, stream: str) -> "pd.DataFrame":
        """A stream, or the feed of a unit that ends a line, with a row for each time."""
        import pandas as pd

        return pd.DataFrame(_columns(self._stream(stream)), pd.Index(self.days, name="day"))

    def frame(self) -> "pd.DataFrame":
        """The lab values of all the streams that were kept, and what the controllers set."""
        import pandas as pd

        columns = {
            f"{name}.{key}": values
            for name, stream in self.streams.items()
            for key, values in _columns(stream).items()
            if key not in self._end.network.components
        }
        return pd.DataFrame({**columns, **self.controls}, pd.Index(self.days, name="day"))

    def means(self, stream: str, since: float = 0) -> dict[str, float]:
        """The mean flow, and all else weighted by it. Each sample is held until the next."""
        columns, period = _columns(self._stream(stream)), self._period(since)
        flow = columns["flow"][period]
        weights = flow if flow.sum() > 0 else None
        return {
            key: float(np.average(values[period], weights=None if "flow" in key else weights))
            for key, values in columns.items()
        }

    @property
    def accounts(self) -> "pd.DataFrame":
        """Energy, emissions and running cost, each for a day at the rate of the moment, by their
        paths. The moments are evenly spaced, so a column's mean is that of the run."""
        return self._books.table

    def summary(self, since: float = 0) -> dict[str, dict[str, Any]]:
        """For each outfall: its ``means``; the share of ``time_over`` each limit; the share of
        ``days_over`` each, and "any", by their means; and BSM1's ``quality_index`` in kg/d."""
        period, found = self._period(since), {}
        for name in self._permits.last:
            water = {key: values[period] for key, values in _columns(self._stream(name)).items()}
            means = self.means(name, since)
            found[name] = {
                "means": means,
                **self._permits.shares_over(name, self.days[period], water),
                "quality_index": quality_index(means),
            }
        return found

    def against_records(self, since: float = 0) -> "pd.DataFrame":
        """For each lab value of the effluent that the records hold: the number of ``samples``, the
        means as ``measured`` and as ``simulated``, and the mean absolute ``error``. A sample that
        has only a date is set beside that day's mean, by flow, at the main outfall."""
        outfall = main_outfall(self) if self.measured is not None else ""
        water = _columns(self._stream(outfall)) if outfall else {}
        return beside_samples(self.days, water, self.measured, since)

    def to_dict(self, since: float = 0) -> dict[str, Any]:
        """The summaries, as JSON holds them."""
        return {
            "format": FORMAT,
            "name": self.name,
            "days": float(self.days[-1]),
            "since": since,
            "interrupted": self.interrupted,
            "seconds": self.seconds,
            "warnings": list(self.warnings),
            "outfalls": self.summary(since),
            "means": {name: self.means(name, since) for name in self.streams},
            "accounts": mean_accounts(self, since),
            "balances": {name: balance.to_dict() for name, balance in self.balances.items()},
            **(
                {}
                if self.measured is None
                else {"against_records": self.against_records(since).to_dict("index")}
            ),
        }

    @cached_property
    def _permits(self) -> Permits:
        return Permits.of(self._earlier, self._end)

    def _split(self, path: str) -> tuple[str, str]:
        parts = path.split(".")
        cut = 2 if ".".join(parts[:2]) in self._end.network.pipes else 1
        return ".".join(parts[:cut]), ".".join(parts[cut:])

    def _period(self, since: float) -> Array:
        period = self.days >= since - 1e-9
        if not period.any():
            raise InputError(f"since: the run ends at day {self.days[-1]:g}; choose an earlier day")
        period[-1] = period.sum() == 1
        return period

    def _stream(self, name: str) -> Stream:
        network = self._end.network
        ends_a_line = name in network.units and not network.units[name].ports
        names = network.inlets[name] if ends_a_line else [network.stream(name)]
        if missing := set(names) - self.streams.keys():
            raise InputError(f"{missing.pop()!r} was not kept; list it in streams")
        return mix([self.streams[stream] for stream in names])


def mean_accounts(simulation: Simulation, since: float) -> dict[str, float]:
    table = simulation.accounts
    means = (table.loc[since:] if len(table.loc[since:]) else table.tail(1)).mean()
    return {str(path): float(mean) for path, mean in means.items()}


def permits(simulation: Simulation) -> Mapping[str, Mapping[str, tuple[float, float]]]:
    """Each outfall's limits at the end, for a plant of this size on its own sewage."""
    return simulation._permits.last  # noqa: SLF001


def main_outfall(simulation: Simulation) -> str:
    outfalls = [name for name, unit in end_of(simulation).network.units.items() if unit.permit()]
    return max(outfalls, key=lambda name: simulation.means(name)["flow"], default="")


def end_of(simulation: Simulation) -> Moment:
    """Where it ended, with the units as they then stood."""
    return simulation._end  # noqa: SLF001


def stream_at(simulation: Simulation, path: str) -> tuple[Stream, str]:
    """The stream that a path names, and the rest of the path."""
    name, key = simulation._split(path)  # noqa: SLF001
    return simulation._stream(name), key  # noqa: SLF001


def _columns(stream: Stream) -> dict[str, Array]:
    if isinstance(stream, Gas):
        return flat(
            {"flow": stream.flow, "fractions": stream.fractions, "mass_flows": stream.mass_flows}
        )
    lab = {name: getattr(stream, name) for name in stream.measures(stream.components)}
    return lab | {name: stream[name] for name in stream.components.names}

"""What a run in time leaves: every stream at even intervals, and its summaries."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from flowsheet.accounts.balances import Balance
from flowsheet.errors import InputError, unknown
from flowsheet.result import flat
from flowsheet.time.books import Books, result_at
from flowsheet.time.moment import Moment
from flowsheet.water import Array, Gas, Liquid
from flowsheet.water.streams import Stream, mix, require_modelled

if TYPE_CHECKING:
    import pandas as pd

FORMAT = 1
_ACCOUNTS = ("energy", "ghg", "cost")
# BSM1's weights. It takes effluent BOD5 as 0.25 of the biodegradable COD, where we take 0.65.
_POLLUTION = {"tss": 2, "cod": 1, "tkn": 30, "no2": 10, "no3": 10, "bod5": 2 * 0.25 / 0.65}


@attrs.frozen(eq=False)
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
        day = np.floor(self.days[period] - self.days[period][0] + 1e-9)
        _, firsts, day = np.unique(day, return_index=True, return_inverse=True)
        stages = [*(_permits(moment) for _, moment in self._earlier), permits(self)]
        stage = np.searchsorted([end for end, _ in self._earlier], self.days[period] + 1e-9)
        for name in stages[-1]:
            water, means = _columns(self._stream(name)), self.means(name, since)
            weights, moments, days = water["flow"][period] + 1e-100, {}, {}
            for key in dict.fromkeys(key for one in stages for key in one.get(name, ())):
                limits = [one.get(name, {}).get(key, (-np.inf, np.inf)) for one in stages]
                values, (low, high) = water[key][period], np.array(limits)[stage].T
                daily = np.bincount(day, weights * values) / np.bincount(day, weights)
                moments[key] = (values < low) | (values > high)
                days[key] = (daily < low[firsts]) | (daily > high[firsts])
            days["any"] = np.any(list(days.values()), axis=0)
            pollution = sum(weight * means[key] for key, weight in _POLLUTION.items())
            found[name] = {
                "means": means,
                "time_over": {key: float(over.mean()) for key, over in moments.items()},
                "days_over": {key: float(over.mean()) for key, over in days.items()},
                "quality_index": pollution * means["flow"] / 1e3,
            }
        return found

    def against_records(self, since: float = 0) -> "pd.DataFrame":
        """For each lab value of the effluent that the records hold: the number of ``samples``, the
        means as ``measured`` and as ``simulated``, and the mean absolute ``error``. A sample that
        has only a date is set beside that day's mean, by flow, at the main outfall."""
        import pandas as pd

        rows, outfall = {}, main_outfall(self)
        if self.measured is not None and outfall:
            water, measured = _columns(self._stream(outfall)), self.measured
            daily = bool(np.allclose(measured.index % 1, 0))
            measured = measured[
                (measured.index >= since) & (measured.index <= self.days[-1] - daily / 2)
            ]
            for key in (
                key for key in measured if key in water and key not in ("flow", "temperature")
            ):
                samples = measured[key].dropna()
                ours = _sampled(
                    self.days, water[key], water["flow"], samples.index.to_numpy(), daily
                )
                if len(samples):
                    rows[key] = (
                        len(samples),
                        samples.mean(),
                        ours.mean(),
                        np.abs(ours - samples).mean(),
                    )
        return pd.DataFrame.from_dict(
            rows, orient="index", columns=["samples", "measured", "simulated", "error"]
        )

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


def _sampled(days: Array, values: Array, flow: Array, at: Array, daily: bool) -> Array:
    if not daily:
        return np.interp(at, days, values)
    sums = [np.append(0, np.cumsum(np.diff(days) * part[:-1])) for part in (flow * values, flow)]
    load, water = (np.interp(at + 1, days, total) - np.interp(at, days, total) for total in sums)
    return load / (water + 1e-100)


def mean_accounts(simulation: Simulation, since: float) -> dict[str, float]:
    table = simulation.accounts
    means = (table.loc[since:] if len(table.loc[since:]) else table.tail(1)).mean()
    return {str(path): float(mean) for path, mean in means.items()}


def permits(simulation: Simulation) -> dict[str, Mapping[str, tuple[float, float]]]:
    """Each outfall's limits at the end, for a plant of this size on its own sewage."""
    return _permits(end_of(simulation))


def _permits(end: Moment) -> dict[str, Mapping[str, tuple[float, float]]]:
    with np.errstate(all="ignore"):
        runs, units = result_at(end).operations, end.network.units
    known = Liquid.measures(end.network.components)
    return {
        name: {key: limits for key, limits in unit.permit_in(runs[name]).items() if key in known}
        for name, unit in units.items()
        if unit.permit()
    }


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

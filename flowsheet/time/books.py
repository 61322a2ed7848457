"""A run's energy, emissions and running cost: the steady accounts, taken at moments through it.

Those take milliseconds each, so the moments are kept, and worked out only if they are asked for.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING

import attrs
import numpy as np

from flowsheet.accounts.energy import energy_figures
from flowsheet.accounts.operations import operations
from flowsheet.problem.gauges import UNSOLVED
from flowsheet.result import Result, flat
from flowsheet.solver.dynamics import Dynamics
from flowsheet.solver.shelf import with_arrays
from flowsheet.solver.steady import Solution
from flowsheet.solver.vectors import Layout
from flowsheet.time.moment import Moment
from flowsheet.unit import Transfer
from flowsheet.water import Array

if TYPE_CHECKING:
    import pandas as pd

_SPACING, _FEWEST, _MOST = 1 / 8, 4, 1000  # days, and moments


def moments(days: float) -> Array:
    """The middles of equal stretches of about three hours. A long run has an odd multiple of that,
    so that its moments still fall at every time of day."""
    multiple = math.ceil(days / _SPACING / _MOST) // 2 * 2 + 1
    count = max(round(days / (multiple * _SPACING)), _FEWEST)
    return (np.arange(count) + 0.5) * days / count


@attrs.frozen(eq=False)
class _Page:
    """Some moments, each down the rows of the streams, the states and the controllers' settings."""

    plant: Moment
    known: Mapping[str, Array]
    settings: Sequence[tuple[str, str, Array]]
    count: int


@attrs.define(slots=False, eq=False)
class Books:
    days: Array
    pages: list[_Page] = attrs.field(factory=list)
    taken: int = 0

    def due(self, until: float) -> Array:
        return self.days[self.taken : np.searchsorted(self.days, until, "right")]

    def keep(self, plant: Moment, system: Dynamics, t: Array, x: Array) -> None:
        count = np.size(t)
        known = {
            n: np.array(v).reshape(count, -1) for n, v in system.evaluate(t, x)[0].items() if v.size
        }
        settings = [
            (name, key, np.ravel(system.setting(number, x)))
            for number, control in enumerate(system.controls)
            for name, key in control.knobs
        ]
        self.pages.append(_Page(plant, known, settings, count))
        self.taken += count

    @cached_property
    def table(self) -> "pd.DataFrame":
        import pandas as pd

        with np.errstate(all="ignore"):
            rows = [_figures(result) for page in self.pages for result in _results(page)]
        return pd.DataFrame(rows, pd.Index(self.days[: self.taken], name="day"))


def _results(page: _Page) -> Iterator[Result]:
    for row in range(page.count):
        units = dict(page.plant.network.units)
        for name, key, values in page.settings:
            unit, setting = units[name], {key: float(values[row])}
            units[name] = (
                with_arrays(unit, setting) if key in unit.batched else unit.replace(setting)
            )
        now = {name: rows[row] for name, rows in page.known.items()}
        network = attrs.evolve(page.plant.network, units=units)
        states = {name: now.get(name, np.zeros(0)) for name in units}
        yield result_at(attrs.evolve(page.plant, network=network, streams=now, states=states))


def result_at(moment: Moment) -> Result:
    """As if it were a steady state. Each influent brings what its stream then carries."""
    network = moment.network
    streams = {n: Layout.of(network, n).unpack(moment.streams[n]) for n in network.pipes}
    solution = Solution(network, streams, moment.states)
    runs = operations(solution)
    for name in network.sources:
        fed = tuple(Transfer.of("influent", stream) for stream in runs[name].outlets.values())
        runs[name] = attrs.evolve(runs[name], transfers=fed)
    vars(result := Result("", UNSOLVED, solution, moment.problem.accounts))["operations"] = runs
    return result


def _figures(result: Result) -> dict[str, float]:
    cost, ghg = result.cost, result.ghg
    return flat(
        {
            "energy": energy_figures(result.energy),
            "ghg": {"total": ghg.total, "sources": ghg.sources},
            "cost": {"running": cost.running, "items": cost.items, "dry_solids": cost.dry_solids},
        }
    )

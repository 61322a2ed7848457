"""How a run's effluent stands against its permit, which may change on the way."""

from collections.abc import Mapping, Sequence
from typing import TypeAlias

import attrs
import numpy as np

from flowsheet.time.books import result_at
from flowsheet.time.moment import Moment
from flowsheet.water import Array, Liquid

ByOutfall: TypeAlias = Mapping[str, Mapping[str, tuple[float, float]]]
# BSM1's weights. It takes effluent BOD5 as 0.25 of the biodegradable COD, where we take 0.65.
_POLLUTION = {"tss": 2, "cod": 1, "tkn": 30, "no2": 10, "no3": 10, "bod5": 2 * 0.25 / 0.65}


@attrs.frozen
class Permits:
    stages: Sequence[ByOutfall]
    ends: Sequence[float]
    """The day on which each stage gave way to the next."""

    @classmethod
    def of(cls, earlier: Sequence[tuple[float, Moment]], end: Moment) -> "Permits":
        moments = [*(moment for _, moment in earlier), end]
        return cls([_limits(moment) for moment in moments], [day for day, _ in earlier])

    @property
    def last(self) -> ByOutfall:
        return self.stages[-1]

    def shares_over(
        self, outfall: str, times: Array, water: Mapping[str, Array]
    ) -> dict[str, dict[str, float]]:
        """Of the time, and of the days by their flow-weighted means, that each limit is broken."""
        day = np.floor(times - times[0] + 1e-9)
        _, firsts, day = np.unique(day, return_index=True, return_inverse=True)
        stage = np.searchsorted(self.ends, times + 1e-9)
        permits = [one.get(outfall, {}) for one in self.stages]
        weights, moments, days = water["flow"] + 1e-100, {}, {}
        for key in dict.fromkeys(key for permit in permits for key in permit):
            low, high = np.array([one.get(key, (-np.inf, np.inf)) for one in permits])[stage].T
            daily = np.bincount(day, weights * water[key]) / np.bincount(day, weights)
            moments[key] = (water[key] < low) | (water[key] > high)
            days[key] = (daily < low[firsts]) | (daily > high[firsts])
        days["any"] = np.any(list(days.values()), axis=0)
        return {
            "time_over": {key: float(over.mean()) for key, over in moments.items()},
            "days_over": {key: float(over.mean()) for key, over in days.items()},
        }


def quality_index(means: Mapping[str, float]) -> float:
    """BSM1's, in kg/d."""
    return sum(weight * means[key] for key, weight in _POLLUTION.items()) * means["flow"] / 1e3


def _limits(end: Moment) -> ByOutfall:
    with np.errstate(all="ignore"):
        runs, units = result_at(end).operations, end.network.units
    known = Liquid.measures(end.network.components)
    return {
        name: {key: limits for key, limits in unit.permit_in(runs[name]).items() if key in known}
        for name, unit in units.items()
        if unit.permit()
    }

"""A run's effluent, set beside the samples that the records hold of it."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from flowsheet.water import Array

if TYPE_CHECKING:
    import pandas as pd


def beside_samples(
    days: Array, water: Mapping[str, Array], measured: "pd.DataFrame | None", since: float
) -> "pd.DataFrame":
    import pandas as pd

    rows = {}
    if measured is not None:
        daily = bool(np.allclose(measured.index % 1, 0))
        measured = measured[(measured.index >= since) & (measured.index <= days[-1] - daily / 2)]
        for key in (key for key in measured if key in water and key not in ("flow", "temperature")):
            if len(samples := measured[key].dropna()):
                ours = _sampled(days, water[key], water["flow"], samples.index.to_numpy(), daily)
                rows[key] = len(samples), samples.mean(), ours.mean(), np.abs(ours - samples).mean()
    return pd.DataFrame.from_dict(
        rows, orient="index", columns=["samples", "measured", "simulated", "error"]
    )


def _sampled(days: Array, values: Array, flow: Array, at: Array, daily: bool) -> Array:
    if not daily:
        return np.interp(at, days, values)
    sums = [np.append(0, np.cumsum(np.diff(days) * part[:-1])) for part in (flow * values, flow)]
    load, water = (np.interp(at + 1, days, total) - np.interp(at, days, total) for total in sums)
    return load / (water + 1e-100)

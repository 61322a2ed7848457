"""Runs each example, or those named, for a year with its seasons: ``python year.py [NAME ...]``."""

import sys

import numpy as np
import pandas as pd

import flowsheet
from flowsheet.files.examples import bundled
from flowsheet.plant import problem_of


def year(plant):
    """The daily pattern of flow, 4 °C between the mean and each solstice, and a wet day a month."""
    raw = plant.units[problem_of(plant).network.main_source]
    pattern = flowsheet.DailyPattern().flow
    days = np.arange(365 * len(pattern) + 1) / len(pattern)
    flow = raw.flow * np.resize(pattern, len(days)) * np.where(days % 30 >= 29, 1.5, 1)
    temperature = raw.temperature + 4 * np.sin(2 * np.pi * days / 365)
    return pd.DataFrame({"flow": flow, "temperature": temperature}, days)


if __name__ == "__main__":
    for name in sys.argv[1:] or bundled():
        plant = flowsheet.example(name)
        run = flowsheet.simulate(plant, influent=year(plant), streams=(), every=1 / 12)
        worst = max(balance.relative_error for balance in run.balances.values())
        print(f"{name}: {run.days[-1]:g} d in {run.seconds:.0f} s, open by {worst:.0e}", flush=True)

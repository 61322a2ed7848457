"""Runs ``choose`` on seeded bases: ``python tests/benchmark/choices.py FIRST LAST [WORKERS]``."""

import sys
import time

import numpy as np

import flowsheet
from units import Influent

# By the last digit of the seed. The last two model phosphorus.
PERMITS = [
    {"permit": "brazil"},
    {"permit": "eu"},
    {"permit": "us_secondary"},
    {"permit": "eu", "limits": {"nh4": 3}},
    {"permit": "brazil", "limits": {"nh4": 20}},
    {"permit": "us_secondary", "limits": {"tss": 10}},
    {"permit": "eu_sensitive"},
    {"permit": "china_1a"},
    {"permit": "eu", "limits": {"tp": 1.5}},
    {"permit": "eu_sensitive"},
]


def job(seed):
    random = np.random.default_rng([seed, 15])
    flow, cod = np.exp(random.uniform(np.log([300, 250]), np.log([200_000, 1000])))
    coldest = random.uniform(8, 27)
    sewage = Influent(
        flow=flow,
        temperature=coldest + random.uniform(1, 5),
        cod=cod,
        tss=cod * random.uniform(0.4, 0.58),
        tkn=cod * random.uniform(0.065, 0.1),
        alkalinity=random.uniform(100, 250) + 0.25 * cod,
        tp=0.013 * cod if seed % 10 >= 8 else None,
    )
    return sewage, flowsheet.Basis(
        coldest=coldest, peak_load=random.uniform(1, 1.3), **PERMITS[seed % 10]
    )


if __name__ == "__main__":
    first, last, *workers = map(int, sys.argv[1:])
    for seed in range(first, last):
        (sewage, basis), began = job(seed), time.perf_counter()
        trains = flowsheet.choose(
            basis, influent=sewage, workers=workers[0] if workers else None
        ).trains
        print(
            f"{seed}: {sewage.flow:,.0f} m3/d, COD {sewage.cod:.0f}, {basis.coldest:.0f} °C, "
            f"{PERMITS[seed % 10]}: {len(trains)} tried, {trains.meets_permit.sum()} meet it, "
            f"{(~trains.solved).sum()} unsolved, in {time.perf_counter() - began:.0f} s"
        )
        for row in trains.drop_duplicates("water_line").head(4).itertuples():
            print(f"    {row.annual_cost / trains.annual_cost.iloc[0]:.2f} {row.Index}")
        for name, why in trains[~trains.solved].reason.items():
            print(f"    {name}: {why}")
        sys.stdout.flush()

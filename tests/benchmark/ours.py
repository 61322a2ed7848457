"""One case in flowsheet, in a new process with its imports done. The first release runs it too."""

import json
import sys
import time
from contextlib import suppress
from statistics import median

import scipy.sparse.linalg  # noqa: F401  (imported on first use; the peers' imports are not timed)

import flowsheet

with suppress(ImportError):
    import llvmlite.binding  # noqa: F401  (compiling is timed)


def timed(work):
    start = time.perf_counter()
    return work(), time.perf_counter() - start


def steady(name, again=False):
    result, seconds = timed(flowsheet.example(name).solve)
    if again:  # once it has compiled, as for the peer; but still from cold
        with flowsheet.keep_compiled():
            runs = [timed(flowsheet.example(name).solve) for _ in range(25)][10:]
        result, seconds = runs[-1][0], median(seconds for _, seconds in runs)
    return seconds, result.to_dict()["streams"].get("tank5.out", {}).get("components", {})


def in_time(name, days, influent, stream, since=0):
    plant = flowsheet.example(name)
    start = plant.solve()
    run, seconds = timed(lambda: flowsheet.simulate(plant, days, influent=influent, start=start))
    return seconds, run.means(stream, since)


def varying(path):
    """BSM2's dynamic influent, as bsm2-python ships it."""
    import pandas as pd

    asm1 = "S_I S_S X_I X_S X_BH X_BA X_P S_O S_NO S_NH S_ND X_ND S_ALK"
    names = ["day", *asm1.split(), "tss", "flow", "temperature"]
    rows = pd.read_csv(path, names=names, usecols=range(len(names)), index_col=0, nrows=9601)
    return rows.drop(columns="tss")


def choose():
    basis = flowsheet.Basis(population=50_000, permit="eu", coldest=15)
    return timed(lambda: flowsheet.choose(basis, workers=1))[1], {}


def measure(case, dry="", dynamic=""):
    if case == "dry":
        return in_time("bsm1", 14, flowsheet.read_records(dry).series(), "river", 7)
    if case == "varying":
        rows = varying(dynamic)  # the means are of the 20 days that the peer runs
        return in_time("bsm2", 100, rows, "tank5")[0], in_time("bsm2", 20, rows, "tank5")[1]
    if case == "month":
        return in_time("hybrid", 30, flowsheet.DailyPattern(), "river")
    if case == "choose":
        return choose()
    return steady(case.removesuffix("_again"), case.endswith("_again"))


if __name__ == "__main__":
    seconds, values = measure(*sys.argv[1:])
    print(json.dumps({"seconds": seconds, "values": values}))

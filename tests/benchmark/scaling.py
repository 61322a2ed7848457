"""How flowsheet's time and memory grow: with the plant, the run, the sweep and the workers."""

import sys
import time
import tracemalloc
from itertools import product

import attrs
import numpy as np

import flowsheet
from units import Discharge, Disposal, Influent, Mixer, Splitter, Thickener


def timed(work):
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def usual(work, repeats=3):
    return np.median([timed(work) for _ in range(repeats)])


def peak(work):
    """MB that Python and numpy allocate."""
    tracemalloc.start()
    work()
    most = tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()
    return most


def works(count, joined=True):
    """Parallel BSM1 trains that share a thickener, whose liquor may make them all one loop."""
    units, rest = {"raw": Influent(flow=18_446 * count, cod=400, alkalinity=350)}, "head"
    head, cake = ["raw"], ["thickener.underflow"]
    (head if joined else cake).append("thickener.overflow")
    units["head"] = Mixer(inlets=head)
    train = {n: u for n, u in flowsheet.example("bsm1").units.items() if u.inlets and u.ports}
    for number in range(count):
        units[f"{number}raw"] = Splitter(inlets=[rest], side_fraction=1 - 1 / (count - number))
        rest = f"{number}raw.side"
        for name, unit in train.items():
            units[f"{number}{name}"] = attrs.evolve(
                unit, inlets=[f"{number}{i}" for i in unit.inlets]
            )
    units["thickener"] = Thickener(inlets=[f"{n}wasting.side" for n in range(count)])
    units["river"] = Discharge(inlets=[rest, *(f"{n}settler.overflow" for n in range(count))])
    units["cake"] = Disposal(inlets=cake)
    return units


def plants():
    flowsheet.Plant(units=works(22)).solve()  # so that no import is timed
    for joined, count in product((False, True), (2, 22)):
        units, loops = works(count, joined), "one loop" if joined else f"{count} loops"

        def work(units=units):
            return flowsheet.Plant(units=units).solve()

        yield f"{len(units)} units in {loops}: {usual(work):.2f} s, {peak(work):.1f} MB"


def runs():
    plant, pattern = flowsheet.example("bsm1"), flowsheet.DailyPattern()
    steady = plant.solve()
    flowsheet.simulate(plant, 0.1, start=steady)
    for days in (3, 30):

        def work(days=days):
            return flowsheet.simulate(plant, days, influent=pattern, start=steady, every=1)

        yield f"{days} days: {usual(work):.2f} s, {peak(work):.1f} MB"


def sweeps():
    plant = flowsheet.example("bsm1")

    def sweep(points, workers):
        values = {"wasting.side_flow": np.linspace(200, 600, 1000)[:points]}
        return flowsheet.sweep(plant, values, ["river.nh4"], workers=workers)

    cold = usual(plant.solve, 15)
    one, two = (timed(lambda workers=workers: sweep(1000, workers)) for workers in (1, 2))
    yield f"A point of 1,000 costs {one / 1000 / cold:.2f} of a cold solve of {1e3 * cold:.0f} ms"
    yield f"Two workers, with their start, are {one / two:.2f} times as fast as one ({one:.1f} s)"
    yield "Peak for 50 and 500 points: {:.1f} and {:.1f} MB".format(
        *(peak(lambda n=n: sweep(n, 1)) for n in (50, 500))
    )


def again():
    """What a steady solve gains once its units are compiled."""
    for name in ("bsm1", "bsm2"):
        solve = flowsheet.example(name).solve
        plain = usual(solve, 31)
        with flowsheet.keep_compiled():
            usual(solve, 15)
            kept = usual(solve, 31)
        yield f"{name} again: {1e3 * plain:.0f} ms; with compiled units, {1e3 * kept:.0f} ms"


if __name__ == "__main__":
    for part in (plants, runs, sweeps, again):
        if part.__name__ in sys.argv or len(sys.argv) == 1:
            print(*part(), sep="\n", flush=True)

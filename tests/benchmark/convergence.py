"""Solves the random plants: ``python tests/benchmark/convergence.py FIRST LAST [CHECK...]``.

Each seed is solved as it is, and then with targets taken from that answer. The further checks:
``stable``, by every eigenvalue of the whole plant; ``warm``, a start from a neighbour against a
cold one; and ``in-time``, a run of 27 years from a disturbed start. With ``two-step`` or
``phosphorus`` among them, the plants are those of ``with_two_step`` or ``with_phosphorus``; with
both, those with phosphorus get nitrite too. With ``further``, they have trickling filters, ponds,
SBRs and membranes. With ``plain``, no targets are set.
"""

import math
import sys
import time
from collections import Counter
from contextlib import suppress
from pathlib import Path

import joblib
import numpy as np

import flowsheet

sys.path.insert(0, str(Path(__file__).parents[1]))
import sensible_plants

KINDS = {
    (False, False): sensible_plants.Builder,
    (True, False): sensible_plants.TwoStepBuilder,
    (False, True): sensible_plants.PhosphorusBuilder,
    (True, True): sensible_plants.NutrientBuilder,
}


def outcomes(seed, checks):
    """Each step's name, and what went wrong in it, if anything."""
    kind = KINDS["two-step" in checks, "phosphorus" in checks]
    kind = sensible_plants.FurtherBuilder if "further" in checks else kind
    plant = kind(seed).plant()
    result = plant.solve()
    yield "solved", ""
    if "plain" in checks:
        return
    specified, targets = sensible_plants.specified(seed, result, kind)
    met = specified.solve()
    missed = [p for p, v in targets.items() if not math.isclose(met[p], v, rel_tol=1e-5)]
    yield "targets met", ", ".join(missed)
    if "stable" in checks:
        rate = max(map(sensible_plants.rightmost, (result, met)))
        yield "stable", f"grows at {rate:.2g} a day" * int(rate > 1e-4)
    if "warm" in checks:
        factor = np.random.default_rng(seed).choice([0.7, 0.85, 1.2, 1.4])
        nearby = {"raw.strength": factor * plant["raw.cod"]}
        start = other = plant.replace(nearby).solve()
        with suppress(flowsheet.FlowsheetError):  # the neighbour need not meet the targets
            other = specified.replace({"raw.flow": factor**0.5 * plant["raw.flow"]}).solve()
        pairs = (result, plant.solve(start=start)), (met, specified.solve(start=other))
        gap = max(sensible_plants.apart(*pair) for pair in pairs)
        yield "the same from a neighbour", f"{gap:.2g} apart" * int(gap > 1e-3)
    if "in-time" in checks:
        gap = sensible_plants.drift(plant, result)
        yield "the same in time", f"{gap:.2g} apart" * int(gap > 0.01)


def trial(seed, checks):
    passed, seconds, began = [], [], time.process_time()
    try:
        for step, fault in outcomes(seed, checks):
            seconds.append(time.process_time() - began - sum(seconds))
            passed += [step] * (not fault)
            if fault or seconds[-1] > 15:
                print(f"{seed}: {step}: {fault or 'slow'}, {seconds[-1]:.1f} s", flush=True)
    except flowsheet.FlowsheetError as error:
        print(f"{seed}: after {passed}, {time.process_time() - began:.1f} s: {error}", flush=True)
    return passed, [*seconds, np.nan, np.nan][:2]


if __name__ == "__main__":
    seeds = range(int(sys.argv[1]), int(sys.argv[2]))
    found = joblib.Parallel(-1)(joblib.delayed(trial)(seed, sys.argv[3:]) for seed in seeds)
    passed, seconds = zip(*found, strict=True)
    print(f"Of {len(seeds)}:", dict(Counter(step for steps in passed for step in steps)))
    for name, times in zip(("Plain", "With targets"), np.transpose(seconds), strict=True):
        if np.isnan(times).all():
            continue
        spread = np.nanpercentile(times, [50, 99, 100])
        print("{}: median {:.2f} s, 99 % {:.1f} s, most {:.1f} s".format(name, *spread))

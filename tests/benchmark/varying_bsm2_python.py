"""BSM2's dynamic influent in bsm2-python. Run with that peer's interpreter.

Its step is fixed, so the first 20 days are timed, and counted five times.
"""

import json
import time

import numpy as np
from bsm1_bsm2_python import INFLUENT
from bsm2_python.bsm2_ol import BSM2OL

DAYS, STEP = 20, 1 / 1440  # the longest step that its manual allows


def main() -> None:
    spare = BSM2OL(timestep=STEP, endtime=1)
    for step in range(2):  # Compiles the peer's kernels before the clock starts.
        spare.step(step)
    plant = BSM2OL(timestep=STEP, endtime=DAYS + 5)  # which starts from the steady state
    start = time.perf_counter()
    for step in range(steps := round(DAYS / STEP)):
        plant.step(step)
    seconds = (time.perf_counter() - start) * 100 / DAYS

    tank5 = plant.y_out5_all[:steps]
    means = np.average(tank5, axis=0, weights=tank5[:, 14])
    values = dict(zip(INFLUENT, means.tolist(), strict=False))
    print(json.dumps({"seconds": seconds, "values": values}))


if __name__ == "__main__":
    main()

"""BSM1 or BSM2 in aquakin, from the start that it ships. Run with that peer's interpreter."""

import json
import sys
import time
from statistics import median

import aquakin
from aquakin.plant import bsm
from aquakin.plant.bsm import bsm2

BSM1 = {
    "SI": 30,
    "SS": 69.5,
    "XI": 51.2,
    "XS": 202.32,
    "XB_H": 28.17,
    "SNH": 31.56,
    "SND": 6.95,
    "XND": 10.59,
    "SALK": 7,
}
NAMES = {"S_NH": "SNH", "X_I": "XI", "X_BH": "XB_H", "X_BA": "XB_A", "X_P": "XP"}


def main(case: str) -> None:
    if case.startswith("bsm1"):
        model = aquakin.load_model("asm1")
        plant = bsm.build_bsm1(model, use_takacs=True)
        plant.add_influent("feed", model.influent(BSM1, Q=18446.0))
        parameters, start = bsm2.bsm2_asm1_parameter_vector(model), bsm.bsm1_warm_start(plant)
    else:
        model, digestion = bsm2.bsm2_asm1_model(), aquakin.load_model("adm1")
        plant = bsm.build_bsm2(model, digestion)
        feed = bsm2.bsm2_constant_influent(model, T=bsm2.BSM2_CONSTANT_INFLUENT_T)
        plant.add_influent("feed", feed)
        parameters, start = bsm2.bsm2_parameters(model, digestion), bsm.bsm2_warm_start(plant)
    times = []
    for _ in range(16):  # the first compiles
        began = time.perf_counter()
        found = plant.steady_state(parameters, start)
        found.state.block_until_ready()
        times.append(time.perf_counter() - began)
    tank = plant.states_by_unit(found.state)["tank5"]
    values = {ours: float(tank[model.species_index[its]]) for ours, its in NAMES.items()}
    print(json.dumps({"seconds": median(times[1:]), "values": values}))


if __name__ == "__main__":
    main(sys.argv[1])

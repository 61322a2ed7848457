"""The unrolled SBR against a true batch cycle, which is integrated here until it repeats.

Only the kinetics are shared. The tank fills, reacts and is drawn off in time.
"""

import numpy as np
import pandas as pd
from scipy.integrate import solve_ivp
from scipy.optimize import root
from study import show, train

from flowsheet import Liquid
from units import SBR, Influent

ASM1 = {"kinetics": "asm1"}  # it exchanges no gas but oxygen, which keeps the batch short
CASES = {
    "nitrifying at 20 °C": (20, SBR(volume=1000, srt=20, **ASM1)),
    "nitrifying at 12 °C": (12, SBR(volume=1000, srt=16, **ASM1)),
    "carbon only": (15, SBR(volume=650, srt=4, fill="1 h", aerate="3.5 h", **ASM1)),
}
FLOW = 1000


def batch(sewage: Liquid, tank: SBR, start: np.ndarray) -> tuple[Liquid, float]:
    """The decanted water and the kg/d of sludge, once the cycle repeats."""
    names, cycle = sewage.components, tank.fill + tank.aerate + tank.settle
    oxygen, settles = names.index("S_O"), names.content("settles") > 0
    filled, lost = FLOW * cycle, cycle / tank.srt

    def water(held: np.ndarray) -> Liquid:
        return Liquid(FLOW, sewage.temperature, np.maximum(held, 0), names)

    def reacting(held: np.ndarray) -> np.ndarray:
        return tank.kinetics.conversion(water(held.T)).T

    def filling(t: float, held: np.ndarray) -> np.ndarray:
        volume = tank.volume - filled * (1 - t / tank.fill)
        return filled / tank.fill / volume * (sewage.concentrations[:, None] - held) + reacting(
            held
        )

    def aerating(t: float, held: np.ndarray) -> np.ndarray:
        return reacting(held) * (np.arange(len(held)) != oxygen)[:, None]

    def once(liquor: np.ndarray) -> np.ndarray:
        held = liquor * np.where(settles, (1 - lost) * tank.volume / (tank.volume - filled), 1)
        for rate, days in ((filling, tank.fill), (aerating, tank.aerate)):
            if rate is aerating:
                held[oxygen] = tank.set_point
            held = solve_ivp(
                rate, (0, days), held, "LSODA", rtol=1e-7, atol=1e-7, vectorized=True
            ).y[:, -1]
        return held

    # Cycle after cycle would take several sludge ages; Anderson's mixing finds where they lead.
    scale = start + 1
    mixing = {"alpha": 1, "M": 12, "w0": 1e-4}
    options = {"fatol": 1e-5, "line_search": None, "maxiter": 150, "jac_options": mixing}
    found = root(
        lambda x: once(x * scale) / scale - x, start / scale, method="anderson", options=options
    )
    assert found.success, found.message
    liquor = water(found.x * scale)
    return liquor.thickened(
        FLOW, tank.effluent_tss / liquor.tss
    ), tank.volume * liquor.tss / tank.srt / 1e3


def compare(name: str) -> pd.DataFrame:
    temperature, tank = CASES[name]
    sewage = Influent(flow=FLOW, temperature=temperature, cod=500, tkn=42, alkalinity=350)
    result = train(sewage, sbr=tank).solve()
    start = result.operations["sbr"].loop.liquor.concentrations
    true, sludge = batch(result.streams["sewage.out"], tank, 0.9 * start)
    rows = {key: (getattr(true, key), result[f"river.{key}"]) for key in ("nh4", "no3", "tn")}
    rows["sludge, kg/d"] = sludge, result["sbr.sludge_production"]
    return pd.DataFrame(rows, ["true batch", "unrolled"]).T


if __name__ == "__main__":
    for name in CASES:
        show(name, compare(name), 2)

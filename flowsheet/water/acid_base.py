"""pH from alkalinity and the weak acids, in dilute solution (activities are taken as 1)."""

from functools import cache

import numpy as np

from flowsheet.errors import unknown
from flowsheet.water.components import COMPONENTS, Array
from flowsheet.water.iteration import settled

GAS_CONSTANT = 8.3145  # J/(mol K)
KELVIN = 273.15

# Component, its grams in a mole, pKa at 25 °C, heat of dissociation in J/mol.
# ADM1 as used in BSM2, but for bicarbonate and sulfide: the PHREEQC database.
_ACIDS = (
    ("S_IC", 1, 6.35, 7646),
    ("S_IC", 1, 10.33, 14900),
    ("S_NH", 14, 9.25, 51965),
    ("S_AC", 64, 4.76, 0),
    ("S_H2S", 32, 6.99, 22180),
)
_NAMES = [acid[0] for acid in _ACIDS]
_COLUMNS = np.array([COMPONENTS.index(name) for name in _NAMES])
_GRAMS, _PKA, _HEAT = np.array([acid[1:] for acid in _ACIDS], float).T
_ALKALINITY = COMPONENTS.index("S_ALK")
_CARBON = np.array([name == "S_IC" for name in _NAMES], float)
_PER_R, _AT_25 = 1 / GAS_CONSTANT, 1 / GAS_CONSTANT / (25 + KELVIN)
_LN10 = np.log(10)
_K25 = 1e3 * 10**-_PKA  # mol/m3, like every concentration in this module


def van_t_hoff(temperature: Array) -> Array:
    """The factor of a heat of reaction in ln(K / K at 25 °C)."""
    return _AT_25 - _PER_R / (temperature + KELVIN)


def _constants(temperature: Array) -> Array:
    return _K25 * np.exp(np.asarray(van_t_hoff(temperature))[..., None] * _HEAT)


def _ion_product(temperature: Array) -> Array:
    return 1e-8 * np.exp(55900 * van_t_hoff(temperature))


def _of_phosphate(temperature: Array) -> Array:
    """The constant between H2PO4- and HPO4--, the only step that tells from pH 4.5 to 10."""
    return 1e3 * 10**-7.207 * np.exp(4140 * np.asarray(van_t_hoff(temperature)))  # PHREEQC


def _joined(acids: Array, one: Array) -> Array:
    shape = np.broadcast_shapes(acids.shape[:-1], np.shape(one))
    joined = np.empty((*shape, acids.shape[-1] + 1))
    joined[..., :-1], joined[..., -1] = acids, one
    return joined


def solve_ph(concentrations: Array, temperature: Array, phosphate: Array = None) -> Array:
    """ALK = HCO3- + 2 CO3-- + NH3 + Ac- + HS- + HPO4-- + OH- - H+"""
    totals, k = concentrations.take(_COLUMNS, -1) / _GRAMS, _constants(temperature)
    if phosphate is not None:
        totals, k = _joined(totals, phosphate / 31), _joined(k, _of_phosphate(temperature))
    return ph_of(concentrations[..., _ALKALINITY], totals, k, temperature)


def ph_of(alkalinity: Array, totals: Array, k: Array, temperature: Array) -> Array:
    """The pH at which the bases of some weak acids add up to the alkalinity.

    The acids' totals and constants are along the last axis, in mol/m3, with carbonic acid first.
    """
    totals = np.maximum(totals, 0)
    # Bicarbonate alone gives a close start for nearly all sewage.
    protons = k[..., 0] * np.maximum(totals[..., 0] / np.maximum(alkalinity, 1e-3) - 1, 0.02)
    # Each base is total K / (K + H+), and OH- is Kw / H+. numpy is quicker with the acids first.
    k_water = _ion_product(temperature)
    table = np.zeros((2, k.shape[-1] + 1, *np.broadcast(protons, k_water).shape))
    by_water = table.transpose(0, *range(2, table.ndim), 1)
    by_water[0, ..., 1:], by_water[1, ..., 1:], table[0, 0] = totals * k, k, k_water
    products, k = table
    low: Array = 1e-14
    high: Array = 1e5
    for number in range(100):
        sums = k + protons
        bases = products / sums
        excess = np.add.reduce(bases) - protons - alkalinity
        step = excess / (protons + protons * np.add.reduce(bases / sums))
        if settled(step, 0.5, -1):
            protons = protons * np.exp(step)
            if number and settled(step, 1e-5, number):  # which leaves an error of 1e-10
                break
            continue
        # Between two buffers the titration curve is flat, and Newton overshoots: bracket it.
        low, high = np.where(excess > 0, protons, low), np.where(excess > 0, high, protons)
        trial = protons * np.exp(np.clip(step, -3, 3))
        inside = (np.abs(step) < 0.5) | ((low < trial) & (trial < high))
        protons = np.where(inside, trial, np.sqrt(low * high))
        if settled(step, 1e-5, number):
            break
    return 3 - np.log10(protons)


def unionised(name: str, ph: Array, temperature: Array) -> Array:
    """The share of a component that has no charge: CO2, NH3, acetic acid or H2S."""
    if name not in _NAMES:
        raise unknown("weak acid", name, dict.fromkeys(_NAMES))
    ln_k, heat = dissociation(name)
    ratio = np.exp(_LN10 * ph + ln_k + heat * van_t_hoff(temperature))
    return (ratio if name == "S_NH" else 1) / (1 + ratio)


@cache
def dissociation(name: str) -> tuple[float, float]:
    """ln K of a weak acid at 25 °C in mol/L, and the heat of its dissociation."""
    acid = _NAMES.index(name)
    return float(-_LN10 * _PKA[acid]), float(_HEAT[acid])


def inorganic_carbon(
    concentrations: Array, ph: Array, temperature: Array, phosphate: Array = 0.0
) -> Array:
    """The S_IC that gives a water this pH. Negative if its alkalinity is too low for that.

    ``phosphate`` is its ``po4``, in g P/m3.
    """
    k, k_water = _constants(temperature), _ion_product(temperature)
    protons = 10.0 ** (3 - np.asarray(ph))
    ionised = k / (k + protons[..., None])
    others = (concentrations[..., _COLUMNS] / _GRAMS * ionised) @ (1 - _CARBON)
    others = others + phosphate / 31 / (1 + protons / _of_phosphate(temperature))
    carbonates = concentrations[..., _ALKALINITY] - others - k_water / protons + protons
    return carbonates / (ionised @ _CARBON)

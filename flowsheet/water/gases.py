"""Henry's law by temperature, and the exchange of gases with the air or with bubbles."""

import math
from collections.abc import Mapping

import attrs
import numpy as np

from flowsheet.water.acid_base import KELVIN, dissociation, unionised, van_t_hoff
from flowsheet.water.components import COMPONENTS, Array
from flowsheet.water.iteration import settled

MOLAR_VOLUME = 0.022414  # m3/mol at 0 °C and 1 atm
_BAR = 1.01325  # in one atmosphere
_WEAK_ACIDS = ("S_IC", "S_H2S")


@attrs.frozen
class Species:
    """A gas, and the component that it dissolves to."""

    component: str
    per_mole: float
    """The component's basis in one mole."""
    molar_mass: float
    henry_25: float
    """mol/(m3 atm) at 25 °C."""
    heat: float
    """Heat of solution, J/mol."""
    diffusivity: float
    """1e-9 m2/s in water at 25 °C (the PHREEQC database)."""

    def solubility(self, temperature: Array) -> Array:
        """The dissolved gas, in the component's basis, under one atmosphere of it."""
        return self.per_mole * self.henry_25 * np.exp(self.heat * van_t_hoff(temperature))

    def free(self, total: Array, ph: Array, temperature: Array) -> Array:
        """The part of the component that is dissolved gas, and not an ion."""
        if self.component in _WEAK_ACIDS:
            return total * unionised(self.component, ph, temperature)
        return total

    @property
    def relative_kla(self) -> float:
        """Its KLa over that of oxygen, by penetration theory."""
        return float((self.diffusivity / GASES["O2"].diffusivity) ** 0.5)


# Solubility of CH4 and CO2: ADM1 as used in BSM2. Of the others: Sander 2023.
GASES: Mapping[str, Species] = {
    "O2": Species("S_O", 32, 32.00, 1.32, -12470, 2.35),
    "CH4": Species("S_CH4", 64, 16.00, 1.4 * _BAR, -14240, 1.85),
    "CO2": Species("S_IC", 1, 44.00, 35 * _BAR, -19410, 1.92),
    "N2": Species("S_N2", 28, 28.00, 0.648, -10810, 1.96),
    "H2S": Species("S_H2S", 32, 34.00, 101.3, -17460, 2.1),
}
AIR: Mapping[str, float] = {"O2": 0.2095, "CH4": 0, "CO2": 0.00042, "N2": 0.7808, "H2S": 0}


def vapour_pressure(temperature: Array) -> Array:
    """Of water, in atm (ADM1 as used in BSM2)."""
    return 0.0313 / _BAR * np.exp(5290 * (1 / (25 + KELVIN) - 1 / (temperature + KELVIN)))


def air_saturation(gas: str, temperature: Array) -> Array:
    """The dissolved gas, in its component's basis, at equilibrium with moist air at sea level."""
    if gas == "O2":  # Benson and Krause 1984, as in Standard Methods
        t = 1 / (temperature + KELVIN)
        return np.exp(
            -139.34411 + t * (1.575701e5 + t * (-6.642308e7 + t * (1.2438e10 - t * 8.621949e11)))
        )
    return GASES[gas].solubility(temperature) * AIR[gas] * (1 - vapour_pressure(temperature))


_STRIPPED = [species for name, species in GASES.items() if name != "O2"]
_COLUMNS = np.array([COMPONENTS.index(species.component) for species in _STRIPPED])
_PER_MOLE, _HENRY, _HEAT, _RELATIVE_KLA = np.array(
    [(s.per_mole, s.henry_25, s.heat, s.relative_kla) for s in _STRIPPED]
).T
_IONISES, _LN_K, _ACID_HEAT = np.array(
    [
        (1, *dissociation(s.component)) if s.component in _WEAK_ACIDS else (0, 0, 0)
        for s in _STRIPPED
    ]
).T
_ALL = np.ones((len(_STRIPPED), 1))
_IN_AIR = np.array([share for name, share in AIR.items() if name != "O2"]) * _PER_MOLE


def open_tank_transfer(
    concentrations: Array,
    temperature: Array,
    ph: Array,
    *,
    kla: Array,
    air: Array,
    surface: float,
    pressure: float = 1.0,
) -> Array:
    """The gain of each component but oxygen from the air, per m3 of water and day.

    ``kla`` is that of oxygen from the bubbles, ``surface`` that through the open surface,
    ``air`` the moles blown through a cubic metre in a day, and ``pressure`` the barometer's, in
    atm. A bubble fills with a soluble gas on its way up, so the air flow limits the stripping of
    CO2 and H2S:

    k = (air / H) (1 - exp(-KLa H / air)) + surface
    """
    henry, free = _solubility(concentrations, ph, temperature)
    henry = pressure * henry
    capacity = np.asarray(air + 1e-30)[..., None] / henry
    bubbles = -capacity * np.expm1(np.asarray(kla)[..., None] * -_RELATIVE_KLA / capacity)
    saturation = henry * _IN_AIR * (1 - vapour_pressure(temperature) / pressure)[..., None]
    gain = np.zeros(concentrations.shape)
    gain[..., _COLUMNS] = (bubbles + surface * _RELATIVE_KLA) * (saturation - free)
    return gain


def bubbling(
    concentrations: Array, temperature: Array, ph: Array, *, kla: float
) -> tuple[Array, Array]:
    """Per m3 and day in a closed tank: the loss of each component, and the moles of each gas.

    Each gas crosses at KLa (C - H p) into bubbles that carry it off at q p. So
    p = KLa C / (KLa H + q), and q is the flow at which the pressures, with water vapour's, add up
    to one atmosphere. If they fall short with no flow at all, nothing bubbles.
    """
    henry, free = _solubility(concentrations, ph, temperature)
    supply = kla * _RELATIVE_KLA / _PER_MOLE * np.maximum(free, 0)
    holding = kla * _RELATIVE_KLA * henry
    dry = np.asarray(1 - vapour_pressure(temperature))[..., None]
    flow = np.maximum(supply / dry - holding, 0).max(axis=-1, keepdims=True)
    for number in range(30):  # Newton on 1 / pressure, which is concave: it rises to the root
        carried = holding + flow
        pressures = supply / carried
        total = pressures @ _ALL
        excess = np.maximum(total / dry - 1, 0)
        flow = flow + excess * total / (pressures / carried @ _ALL + 1e-300)
        if settled(excess, 3e-6, number):
            break
    moles = supply * flow / (holding + flow)
    loss = np.zeros(concentrations.shape)
    loss[..., _COLUMNS] = moles * _PER_MOLE
    return loss, moles


def _solubility(concentrations: Array, ph: Array, temperature: Array) -> tuple[Array, Array]:
    """Along the last axis: each gas's Henry constant, and what is dissolved and is not an ion."""
    warmth = np.asarray(van_t_hoff(temperature))[..., None]
    ions = _IONISES * np.exp(np.asarray(math.log(10) * ph)[..., None] + _LN_K + warmth * _ACID_HEAT)
    return _HENRY * np.exp(warmth * _HEAT), concentrations.take(_COLUMNS, -1) / (1 + ions)

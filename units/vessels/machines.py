"""The power of blowers and pumps."""

from flowsheet import Array

MOLAR_VOLUME = 0.022414  # m3/mol at 0 °C and 1 atm
ATMOSPHERE = 10.33  # m of water
_DIFFUSER_HEAD = 0.7  # m of water lost in pipes and diffusers; assumed


def blowing(depth: float, efficiency: float, barometer: float = 1.0) -> float:
    """kWh for a mole of gas at 20 °C, blown in under water: R T ((p2/p1)^0.283 - 1) / (0.283 e)"""
    ratio = 1 + (depth + _DIFFUSER_HEAD) / (ATMOSPHERE * barometer)
    return float(8.3145 * 293.15 * (ratio**0.283 - 1) / (0.283 * efficiency) / 3.6e6)


def lifting(head: Array, efficiency: float) -> Array:
    """kWh for a cubic metre of water: rho g H / e"""
    return 9.81 * head / 3600 / efficiency


def viscosity(temperature: Array) -> Array:
    """Of water, in m2/s."""
    return 1.0e-6 * 1.025 ** (20 - temperature)

"""US customary units. The engine works in SI; a view converts each figure as it shows it."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from flowsheet.errors import unknown

SYSTEMS = ("si", "us")
_FOOT, _GALLON, _POUND = 0.3048, 3.785411784e-3, 0.45359237  # in m, m3 and kg, by definition
_STANDARD_FOOT = _FOOT**3 * 273.15 / 288.706  # Nm3 in a cubic foot at 60 °F and 1 atm
_HORSEPOWER = 745.69987  # W
US = {
    "m": ("ft", 1 / _FOOT),
    "m2": ("ft2", _FOOT**-2),
    "m3": ("MG", 1e-6 / _GALLON),
    "°C": ("°F", 1.8),
    "K": ("°F", 1.8),
    "bar": ("psi", 1e5 * 0.0254**2 / (9.80665 * _POUND)),
    "m3/d": ("MGD", 1e-6 / _GALLON),
    "m3/h": ("gpm", 1 / 60 / _GALLON),
    "m/d": ("gpd/ft2", _FOOT**2 / _GALLON),
    "m/h": ("gpm/ft2", _FOOT**2 / _GALLON / 60),
    "m3/m2/h": ("gpm/ft2", _FOOT**2 / _GALLON / 60),
    "L/m2/h": ("gpd/ft2", 0.024 * _FOOT**2 / _GALLON),
    "m/yr": ("in/yr", 1 / 0.0254),
    "m2/m3": ("ft2/ft3", _FOOT),
    "kg/d": ("lb/d", 1 / _POUND),
    "kg/h": ("lb/h", 1 / _POUND),
    "kg CO2e/d": ("lb CO2e/d", 1 / _POUND),
    "kg/m3/d": ("lb/d/1000 ft3", 1e3 * _FOOT**3 / _POUND),
    "g/m3/d": ("lb/d/1000 ft3", _FOOT**3 / _POUND),
    "kg/m2/d": ("lb/d/ft2", _FOOT**2 / _POUND),
    "kg/m2/h": ("lb/h/ft2", _FOOT**2 / _POUND),
    "kg/ha/d": ("lb/d/acre", 0.40468564224 / _POUND),
    "Nm3/d": ("scf/d", 1 / _STANDARD_FOOT),
    "Nm3/h": ("scfm", 1 / 60 / _STANDARD_FOOT),
    "Nm3/kg": ("scf/lb", _POUND / _STANDARD_FOOT),
    "L/d": ("gal/d", 1e-3 / _GALLON),
    "NL/d": ("scf/d", 1e-3 / _STANDARD_FOOT),
    "g/d": ("lb/d", 1e-3 / _POUND),
    "kWh/m3": ("kWh/MG", 1e6 * _GALLON),
    "kWh/kg": ("kWh/lb", _POUND),
    "kg/kWh": ("lb/kWh", 1 / _POUND),
    "W/m3": ("hp/MG", 1e6 * _GALLON / _HORSEPOWER),
    "kg CO2e/m3": ("lb CO2e/1000 gal", 1e3 * _GALLON / _POUND),
    "for each m3": ("for each 1000 gal", 1e3 * _GALLON),
}
"""For each of our units of measure: the one that US practice has, and how many make one of ours."""
TYPED = ("m", "m2", "m3", "°C", "m3/d", "g/m3", "kg/d", "m2/m3", "kWh/m3", "kWh/kg", "kg/kWh")
"""Those of parameters that are shown converted, as a plant file takes them back in that form."""
_CONCENTRATION = re.compile(r"\b(g|mol|eq)( \w+)?/m3\b")
_SI = "|".join(map(re.escape, sorted(US.keys() - {"K", "m"}, key=len, reverse=True)))
_IN_TEXT = re.compile(rf"(?<![\w.,])(-?\d[\d,]*(?:\.\d+)?(?:e[-+]\d+)?) ({_SI}|m)(?![\w/])")
_asked: ContextVar[str | None] = ContextVar("units", default=None)


@contextmanager
def shown_in(units: str | None) -> Iterator[None]:
    """Everything that is drawn or tabled within is in this system. None changes nothing."""
    if units is not None and units not in SYSTEMS:
        raise unknown("system of units", units, SYSTEMS)
    token = _asked.set(units or _asked.get())
    try:
        yield
    finally:
        _asked.reset(token)


def asked() -> str | None:
    """The system that the user named, if any."""
    return _asked.get()


def measure(ours: str) -> str:
    if asked() != "us":
        return ours
    if ours in US:
        return US[ours][0]
    return _CONCENTRATION.sub(r"m\1\2/L", ours) if _CONCENTRATION.fullmatch(ours) else ours


def value(figure: Any, ours: str) -> Any:
    """A number, a list or an array, in ``measure(ours)``. Anything else stays as it is."""
    if asked() != "us" or ours not in US or isinstance(figure, str | bool | None):
        return figure
    if isinstance(figure, list | tuple):
        return [value(one, ours) for one in figure]
    return figure * US[ours][1] + 32 * (ours == "°C")


def prose(text: str) -> str:
    """One of the views' own sentences, in which each figure is followed by its unit."""
    return _in_text(text, "{us}")


def glossed(text: str) -> str:
    """A message, in which some figures may lack their unit. So SI stays, with US beside it."""
    return _in_text(text, "{si} ({us})")


def _in_text(text: str, form: str) -> str:
    def converted(match: re.Match[str]) -> str:
        figure = float(f"{value(float(match[1].replace(',', '')), match[2]):.3g}")
        return form.format(si=match[0], us=f"{figure:,.12g} {measure(match[2])}")

    if asked() != "us":
        return text
    return _IN_TEXT.sub(converted, _CONCENTRATION.sub(r"m\1\2/L", text))

"""Figures as people read them."""

import math
import re

from flowsheet.accounts.costs import rounded
from flowsheet.views import customary


def figure(value: object, digits: int = 3) -> str:
    """A number to a few significant digits, with no exponent in the range that plants have."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list | tuple):
        return ", ".join(figure(item, digits) for item in value)
    if isinstance(value, dict):
        return ", ".join(f"{key} {figure(item, digits)}" for key, item in value.items())
    if not isinstance(value, int | float):
        return str(value)
    if not math.isfinite(value):
        return "n/a"
    if abs(value) < 1e-8:  # the solver's rounding, such as what is left after a washout
        return "0"
    if abs(value) >= 10 ** (digits - 1):
        return f"{value:,.0f}"
    return f"{value:.{digits}g}"


def estimate(value: float) -> str:
    """A cost or the like, of which only three digits mean anything however large it is."""
    return figure(rounded(value))


def quantity(value: object, measure: str) -> str:
    """A figure with its unit of measure. Times under a day are in hours, and small US
    volumes and flows in gallons."""
    if measure == "d" and isinstance(value, float) and value < 1:
        value, measure = value * 24, "h"
    value, measure = customary.value(value, measure), customary.measure(measure)
    if measure in ("MG", "MGD") and isinstance(value, float) and abs(value) < 0.1:
        value, measure = float(f"{1e6 * value:.3g}"), "gal" if measure == "MG" else "gpd"
    return f"{figure(value)} {measure}".strip()


def typeset(text: str) -> str:
    """With the powers of units of measure raised."""
    return re.sub(r"(\b(?:N?m|ft))([23])\b", lambda m: m[1] + "²³"[m[2] == "3"], text)


def label(key: str) -> str:
    """A key of the accounts in words: "dissolved_ch4" is "dissolved CH4"."""
    for formula in ("ch4", "co2", "n2o"):
        key = key.replace(f"_{formula}", f" {formula.upper()}")
    return key.replace("_", " ")

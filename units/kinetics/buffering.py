"""The alkalinity, inorganic carbon and pH of a feed: what is assumed fits what is given."""

from collections.abc import Mapping

import attrs

from flowsheet.water import COMPONENTS, GASES, Array, inorganic_carbon, unionised

_USUAL_PH = 7.2
# All assumed.
_SOFTENS = 6.5  # the pH below which acid has used up some of the usual alkalinity
_END_POINT = 4.5  # of the titration: below it, a laboratory finds none
_LEAST_CARBON = 1.0  # mol/m3 in a caustic waste, from the tap
RICH = 0.4  # atm of CO2, as over a digester
_ACETATE = 64  # g COD/mol

Amounts = Mapping[str, float]


@attrs.frozen
class _Water:
    """A feed's weak acids at one pH."""

    amounts: Amounts
    ph: float
    temperature: float

    def carbon(self, alkalinity: float) -> float:
        """The S_IC that goes with an alkalinity; negative if the other bases exceed that."""
        known = {name: amount for name, amount in self.amounts.items() if name in COMPONENTS}
        vector = COMPONENTS.vector({**known, "S_ALK": alkalinity})
        phosphate = self.amounts.get("S_PO4", 0.0)
        return float(inorganic_carbon(vector, self.ph, self.temperature, phosphate))

    def alkalinity(self, carbon: float) -> float:
        none = self.carbon(0)
        return (carbon - none) / (self.carbon(1) - none)

    def carbon_under(self, pressure: float) -> float:
        """The S_IC at equilibrium with so many atmospheres of CO2."""
        dissolved = pressure * GASES["CO2"].solubility(self.temperature)
        return float(dissolved / unionised("S_IC", self.ph, self.temperature))

    @property
    def ionised_acetate(self) -> float:
        return float(1 - unionised("S_AC", self.ph, self.temperature))


def with_alkalinity(amounts: Amounts, ph: float | None, temperature: float) -> dict[str, float]:
    """A feed whose S_ALK is only the usual one, with one that fits its pH or its S_IC."""
    water = _Water({**amounts, "S_AC": 0}, ph or _USUAL_PH, temperature)
    others = water.alkalinity(amounts.get("S_IC", _LEAST_CARBON))
    acetate = min(amounts["S_AC"], _ACETATE * max(others, 0))
    least = others + water.ionised_acetate * acetate / _ACETATE
    if "S_IC" in amounts:
        return _with_acetate({**amounts, "S_ALK": least}, acetate)
    left = (10**water.ph - 10**_END_POINT) / (10**_SOFTENS - 10**_END_POINT)
    alkalinity = max(amounts["S_ALK"] * min(left, 1), least)
    if ph is not None:
        alkalinity = min(alkalinity, water.alkalinity(water.carbon_under(RICH)))
    return with_acetate({**amounts, "S_ALK": max(alkalinity, 0)}, ph, temperature)


def with_acetate(amounts: Amounts, ph: float | None, temperature: float) -> dict[str, float]:
    """A feed with no more acetate than its alkalinity has room for; the rest is S_S.

    That is half the alkalinity, or in an acid feed all that bicarbonate cannot account for.
    """
    water = _Water({**amounts, "S_AC": 0}, ph or _USUAL_PH, temperature)
    room = amounts["S_ALK"] / 2
    if ph is not None and amounts["S_AC"] > _ACETATE * room:
        bicarbonate = max(water.alkalinity(water.carbon_under(RICH)), 0)
        room = max(room, (amounts["S_ALK"] - bicarbonate) / water.ionised_acetate)
    return _with_acetate(amounts, min(amounts["S_AC"], _ACETATE * room))


def with_carbon(amounts: Amounts, ph: float | None, temperature: float) -> dict[str, float]:
    """A feed with the S_IC that gives its pH, as far as any does."""
    water = _Water(amounts, ph or _USUAL_PH, temperature)
    alkalinity = amounts.get("S_ALK", 0.0)
    if ph is None and water.carbon(alkalinity) > water.carbon_under(RICH):
        from scipy.optimize import brentq

        def surplus(at: Array) -> float:
            trial = attrs.evolve(water, ph=at)
            return trial.carbon(alkalinity) - trial.carbon_under(RICH)

        water = attrs.evolve(water, ph=brentq(surplus, _USUAL_PH, 20))
    elif ph is not None and alkalinity == 0:  # what CO2 cannot explain is mineral acid
        alkalinity = min(water.alkalinity(water.carbon_under(1)), 0)
    return {**amounts, "S_ALK": alkalinity, "S_IC": max(water.carbon(alkalinity), 0)}


def usual_carbon(vectors: Array, ph: float | None, temperature: Array) -> Array | None:
    """As ``with_carbon`` gives it, for many feeds at once; None if any is acid or caustic."""
    ph = ph or _USUAL_PH
    carbon = inorganic_carbon(vectors, ph, temperature)
    most = RICH * GASES["CO2"].solubility(temperature) / unionised("S_IC", ph, temperature)
    return carbon if ((carbon > 0) & (carbon < most)).all() else None


def _with_acetate(amounts: Amounts, acetate: float) -> dict[str, float]:
    return {**amounts, "S_AC": acetate, "S_S": amounts["S_S"] + (amounts["S_AC"] - acetate)}

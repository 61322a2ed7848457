"""What happens in a pond: first-order removal, and the growth of algae. Both are empirical."""

from collections.abc import Iterator
from functools import lru_cache

import attrs
import numpy as np

from flowsheet import Array, Component, Components, Kinetics, Liquid, Process
from units.kinetics.switches import monod

ALGAE = Component(
    "X_ALG",
    "algae",
    "g COD",
    cod=1,
    carbon=0.36,
    nitrogen=0.05,
    phosphorus=0.007,
    vss=0.75,
    bod5=0.35 * 0.75,
    settles=True,
)
"""Near Redfield's proportions, with 0.35 g of BOD5 for each g of solids."""
_TURNOVER = 1.0  # 1/d at which algae respire and die; assumed


@attrs.frozen(kw_only=True)
class Breakdown(Kinetics):
    """At a rate constant of 1/d. Of the COD, a share becomes methane, and oxygen takes the rest."""

    organics: tuple[Component, ...]
    methane: float
    digested: float
    """The share of what settles that breaks down; the rest stays as sludge."""

    def processes(self) -> Iterator[Process]:
        for one in self.organics:
            made = {one.name: -1, "S_CH4": self.methane * one.cod}
            yield Process(one.name, made, ("S_O", "S_NH", "S_SO4"))
        for name in ("S_ND", "X_ND"):
            yield Process(name, {name: -1, "S_NH": 1})
        yield Process("S_H2S", {"S_H2S": -1, "S_SO4": 1}, ("S_O",))

    def rates(self, water: Liquid) -> dict[str, Array]:
        names = (*(one.name for one in self.organics), "S_ND", "X_ND")
        rates = {
            name: water[name] * (self.digested if water.components[name].settles else 1)
            for name in names
        }
        return rates | {"S_H2S": water["S_H2S"] * (self.methane < 1)}

    @lru_cache(maxsize=16)  # noqa: B019  (these are values)
    def settling(self, components: Components) -> Array:
        """For each component, the share of the rate constant at which it joins the sludge."""
        broken = {*(one.name for one in self.organics), "X_ND", "X_PD"}
        afloat = ALGAE not in self.organics
        return np.array(
            [
                0
                if not one.settles or (one == ALGAE and afloat)
                else 1 - self.digested * (one.name in broken)
                for one in components
            ]
        )


@attrs.frozen(kw_only=True)
class Algae(Kinetics):
    """Light lets them grow to a set concentration, as far as nitrogen and carbon allow."""

    most: float
    """g/m3 of solids."""

    def processes(self) -> Iterator[Process]:
        yield Process("growth", {ALGAE.name: 1}, ("S_O", "S_NH"))
        yield Process("respiration", {ALGAE.name: -1}, ("S_O", "S_NH"))

    def rates(self, water: Liquid) -> dict[str, Array]:
        fed = (
            monod(water["S_NH"], 0.05)
            * monod(water["S_IC"], 0.05)
            / (1 + np.exp(4 * (water.ph - 9.5)))
        )
        return {
            "growth": _TURNOVER * self.most / ALGAE.vss * fed,
            "respiration": _TURNOVER * water[ALGAE.name],
        }

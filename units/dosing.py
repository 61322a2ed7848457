"""Chemical dosing: alkali, metal salts, carbon or nutrients."""

from collections.abc import Iterable, Iterator

import attrs
import numpy as np

from flowsheet import (
    Array,
    Component,
    InputError,
    Liquid,
    Operation,
    Reading,
    Size,
    Transfer,
    Unit,
    choice,
    parameter,
)
from flowsheet.water import OPTIONAL
from units import prices
from units.kinetics.metals import METALS, bound
from units.rules import doses

# Grams in a mole of each chemical, and the components that a mole adds.
_CHEMICALS: dict[str, tuple[float, dict[str, float]]] = {
    "caustic_soda": (40.0, {"S_ALK": 1}),
    "lime": (74.09, {"S_ALK": 2}),
    "soda_ash": (105.99, {"S_ALK": 2, "S_IC": 1}),
    "sodium_bicarbonate": (84.01, {"S_ALK": 1, "S_IC": 1}),
    "ferrous_chloride": (126.75, {"S_FE": 56}),
    # Both come down at once as hydroxide. Alum is Al2(SO4)3·14H2O.
    "ferric_chloride": (162.2, {"X_FE": 56, "S_ALK": -3}),
    "alum": (594.4, {"X_AL": 54, "S_SO4": 96, "S_ALK": -6}),
    "magnesium_chloride": (95.21, {"S_MG": 24.3}),
    "phosphoric_acid": (98.0, {"S_PO4": 31, "S_ALK": -1}),
    "methanol": (32.04, {"S_S": 48}),
    "acetic_acid": (60.05, {"S_AC": 64}),
    "sodium_acetate": (82.03, {"S_AC": 64, "S_ALK": 1}),
    # Urea is taken as hydrolysed: CO(NH2)2 + H2O gives 2 NH3 + CO2.
    "urea": (60.06, {"S_NH": 28, "S_ALK": 2, "S_IC": 1}),
    "ammonium_chloride": (53.49, {"S_NH": 14}),
}
_MOST = 1e6  # g/m3, the water's own mass: a set rate falls away as the flow stops


@attrs.frozen(kw_only=True)
class Dosing(Unit):
    """Adds a chemical, by its pure dry mass. Its volume is neglected."""

    type = "dosing"
    rules = doses.dosing
    shape = "ellipse"

    chemical: str = choice(_CHEMICALS, "chemical to add")
    dose: float | None = parameter("g/m3", "amount for each cubic metre of feed", None)
    rate: float | None = parameter("kg/d", "amount in a day", None)
    price: float | None = parameter(
        "1/kg",
        "price of the chemical; its usual one if left out",
        None,
        "WaterTAP, or assumed",
        start=0.5,
    )
    co2e: float | None = parameter(
        "kg/kg",
        "CO2e of making it and of its fossil carbon; its usual one if left out",
        None,
        "KlicK, or assumed",
        start=1.0,
    )

    def __attrs_post_init__(self) -> None:
        if (self.dose is None) == (self.rate is None):
            raise InputError("give either dose, in g/m3, or rate, in kg/d")

    def extra_components(self) -> Iterable[Component]:
        made = ["X_FE" if name == "S_FE" else name for name in self.per_gram]
        return [OPTIONAL[name] for name in made if name in OPTIONAL]

    def outlets(self, feed: Liquid, state: Array) -> dict[str, Liquid]:
        added = self._added(feed)
        out = feed.replace(**{name: feed[name] + added[name] for name in added})
        for metal in METALS.keys() & added if feed.components.has_phosphorus else ():
            grams, held = METALS[metal]  # it binds within a minute, so in the pipe
            taken = bound(out[metal] / grams, out.po4 + out[held]) - out[held]
            changes = {held: taken, "S_PO4": -taken, "S_ALK": taken / 31}
            out = out.replace(**{name: out[name] + change for name, change in changes.items()})
        return {"out": out}

    def transfers(self, feed: Liquid, state: Array) -> Iterator[Transfer]:
        yield Transfer(
            "chemicals", {n: feed.flow * added for n, added in self._added(feed).items()}
        )

    def readings(self, run: Operation) -> Iterator[Reading]:
        yield Reading("dose", self._dose(run.feed), "g/m3")
        yield Reading(
            "rate", self._dose(run.feed) * run.feed.flow / 1e3, "kg/d", label="Chemical used"
        )
        if self.per_gram.keys() & METALS:
            made = run.outlets["out"].tss - run.feed.tss
            yield Reading("solids_made", made * run.feed.flow / 1e3, "kg/d")

    def warnings(self, run: Operation) -> Iterator[str]:
        if self.rate and self._dose(run.feed) >= _MOST:
            yield f"too little water flows to carry a rate of {self.rate:g} kg/d; lower it"

    def size(self, run: Operation) -> Size:
        rate = self._dose(run.feed) * run.feed.flow / 1e3
        bought = prices.supplies(prices.CHEMICALS[self.chemical], rate, self.price, self.co2e)
        return Size(parts={prices.DOSING: rate}, **bought)

    def _dose(self, feed: Liquid) -> Array:
        if self.rate is None:
            return self.dose
        return np.minimum(1e3 * self.rate / np.maximum(feed.flow, 1e-100), _MOST)

    @property
    def per_gram(self) -> dict[str, float]:
        """The components that a gram of the chemical adds."""
        molar_mass, per_mole = _CHEMICALS[self.chemical]
        return {name: each / molar_mass for name, each in per_mole.items()}

    def _added(self, feed: Liquid) -> dict[str, Array]:
        return {name: self._dose(feed) * each for name, each in self.per_gram.items()}

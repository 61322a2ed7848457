"""What every covered, anaerobic vessel shares: its kinetics, its biogas and its health."""

from collections.abc import Iterable, Iterator
from typing import Any, ClassVar

import attrs

from flowsheet import (
    Array,
    Component,
    Gas,
    Kinetics,
    Liquid,
    Operation,
    Reading,
    Unit,
    model,
    parameter,
)
from flowsheet.water import GASES, bubbling, vapour_pressure
from units.kinetics.plant_wide import PlantWide
from units.vessels.limitation import NO_PHOSPHORUS, SCARCE_PHOSPHATE, unused_paos

_SEED = {"X_ACID": 1000.0, "X_METH": 1000.0, "X_SRB": 50.0}  # g COD/m3, as in a working reactor
_USED_UP = {"S_S": 5.0, "S_AC": 20.0, "C_S": 10.0, "S_O": 0.0, "S_NO": 0.0, "S_ND": 1.0}
_NITROGEN_NEED = 0.002  # g/g COD: a yield of 0.05 at 8 % nitrogen, half of which decay gives back


@attrs.frozen(kw_only=True)
class Covered(Unit):
    """A closed vessel at the pressure of the air. Gas leaves once the water bubbles."""

    sours_within: ClassVar[float] = 8

    volume: float = parameter("m3", "liquid volume", above=0)
    kinetics: Kinetics = model(Kinetics, "process model", PlantWide())
    kla: float = parameter(
        "1/d",
        "transfer to the bubbles, as for oxygen; the lower, the more supersaturated",
        25.0,
        "assumed",
        above=0,
    )

    def populations(self) -> Iterable[str]:
        return self.kinetics.populations

    def extra_components(self) -> Iterable[Component]:
        return self.kinetics.extra_components()

    def upset(self, feed: Liquid, state: Array) -> bool:
        """Acids that have built up can keep the methanogens from ever catching up."""
        water = self._water(feed, state)
        return bool(water.ph < 6.5 and water["S_AC"] > 64 * 0.4 * water["S_ALK"])

    def _water(self, feed: Liquid, state: Array) -> Liquid:
        """What is about to leave."""
        water: Any = self.outlets(feed, state)["out"]
        return water  # type: ignore[no-any-return]

    def _inoculated(self, feed: Liquid) -> Liquid:
        """The feed as a healthy reactor would leave it."""
        seeds = {name: _SEED.get(name, 1.0) for name in self.populations()}
        left = {name: min(feed[name], most) for name, most in _USED_UP.items()}
        left |= {"S_NO2": 0.0} if "X_NOB" in seeds else {}
        hydrolysed = 0.7 * feed["X_ND"]
        alkalinity = max(feed["S_ALK"] + hydrolysed / 14, 3)
        if feed.components.has_phosphorus:
            freed = {"X_PP": 0.9, "X_PD": 0.7, "S_PD": 0.9}
            left |= {name: (1 - share) * feed[name] for name, share in freed.items()}
            left["S_PO4"] = feed.po4 + sum(share * feed[name] for name, share in freed.items())
        return feed.replace(
            **seeds,
            **left,
            X_S=0.2 * feed["X_S"],
            X_ND=feed["X_ND"] - hydrolysed,
            S_NH=feed["S_NH"] + hydrolysed,
            S_ALK=alkalinity,
            S_IC=1.2 * alkalinity,
            S_CH4=100.0,
        )

    def _bubbles(self, water: Liquid) -> tuple[Array, Array]:
        """Per m3 and day: the loss of each component, and the moles of each gas."""
        return bubbling(water.concentrations, water.temperature, water.ph, kla=self.kla)

    def _gas_readings(self, run: Operation, water: Liquid) -> Iterator[Reading]:
        """``water`` is what leaves. Methane that a recycle brings back is not lost."""
        gas, feed, fresh = run.outlets["gas"], run.feed, run.fresh
        returned = feed.flow * feed["S_CH4"] - fresh.flow * fresh["S_CH4"]
        dissolved = (water.flow * water["S_CH4"] - returned) / 64
        methane = gas.fractions["CH4"]
        pressure = methane * (1 - vapour_pressure(water.temperature))
        yield Reading("ph", water.ph)
        yield Reading(
            "vfa_alkalinity",
            water["S_AC"] / 64 / max(water["S_ALK"], 1e-3),
            usual=(0, 0.4),
            label="VFA over alkalinity",
        )
        yield Reading("gas_flow", gas.flow, "Nm3/d")
        yield Reading("methane_fraction", methane, label="Share of methane in the gas")
        yield Reading("h2s", 1e6 * gas.fractions["H2S"], "ppm")
        yield Reading(
            "methane_dissolved_share",
            dissolved / (dissolved + gas["CH4"]),
            label="Share of methane that stays dissolved",
        )
        saturation = GASES["CH4"].solubility(water.temperature) * pressure
        yield Reading("methane_supersaturation", water["S_CH4"] / saturation)

    def _health(
        self, water: Liquid, gas: Gas, methanogens: float, ammonium: float
    ) -> Iterator[str]:
        """``water`` is what leaves; ``ammonium`` is that which the cells are in."""
        anaerobes = bool({"X_METH", "X_ac"} & set(self.populations()))
        washed_out = anaerobes and methanogens < 1e-3
        soured = water.ph < 6.2 and water["S_AC"] > max(64 * 0.5 * water["S_ALK"], 1)
        # Where growth has stalled some ammonium is left, so ask whether it would be enough.
        needed = _NITROGEN_NEED * (water["S_S"] + water["S_AC"])
        if starved := anaerobes and ammonium < max(needed, 0.5):
            told = "nitrogen has run out, and limits growth"
            if ammonium >= 0.5:
                told = (
                    f"it lacks nitrogen: {ammonium:.1f} g/m3 of ammonium is left, and growth on "
                    f"the COD that remains would take at least {needed:.1f}"
                )
            yield f"{told}; dose urea or ammonium_chloride"
        if not water.components.has_phosphorus:
            yield from unused_paos(self.kinetics)
        elif self.kinetics.populations and water.po4 < SCARCE_PHOSPHATE:
            yield NO_PHOSPHORUS
        if soured:
            remedy = "lower the load, add volume, or dose alkali"
            yield (
                f"it has soured, to pH {water.ph:.1f} and {water['S_AC']:.0f} g/m3 of volatile "
                f"acids as COD; {'supply that nitrogen first' if starved else remedy}"
            )
        if washed_out:
            remedy = "" if starved else "; keep the solids longer, or warmer"
            yield f"the methanogens have washed out{remedy}"
        if anaerobes and water["S_IC"] < 0.1 and not soured:
            yield "inorganic carbon has run out, and limits growth; add alkalinity as bicarbonate"
        if gas.flow <= 0:
            weak = ": the sewage is too weak, so all methane leaves dissolved"
            yield f"it makes no biogas{'' if washed_out or soured else weak}"
        if not 10 - 1e-6 <= water.temperature <= 38 + 1e-6:
            yield f"at {water.temperature:.1f} °C it is outside the kinetics' range of 10 to 38"

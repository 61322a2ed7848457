"""What every vessel with diffusers shares: oxygen transfer, stripping, air and blower power."""

from collections.abc import Iterator
from typing import ClassVar

import attrs
import numpy as np

from flowsheet import (
    Array,
    CostCurve,
    Energy,
    InputError,
    Liquid,
    Operation,
    Reading,
    Size,
    parameter,
)
from flowsheet.water import AIR, air_saturation, open_tank_transfer
from units import prices
from units.vessels import nitrite
from units.vessels.cascade import Change
from units.vessels.machines import ATMOSPHERE, MOLAR_VOLUME, blowing
from units.vessels.open_reactor import SURFACE_KL, OpenReactor

_STANDARD_SATURATION = float(air_saturation("O2", 20.0))
_OXYGEN_IN_AIR = 32 * AIR["O2"]  # g/mol
_BOUNDLESS = 1e100
_TEXTBOOK = "Metcalf & Eddy, example 8-3"
_ALPHA, _USUAL_MLSS = 0.6, 3000.0  # QSDsan's; at that MLSS, Metcalf & Eddy take 0.5 and 0.65
_THICKENING = 0.083e-3  # m3/g (Judd 2006)
_THICKEST = 30_000.0  # g/m3; Germain et al. (2007) measured no thicker sludge
_MOST_ABSORBED = 0.9  # of the oxygen in the air; assumed
_SUMMED = {"oxygen_transferred": "kg/d", "sotr": "kg/d", "air_flow": "Nm3/d", "blower_power": "kW"}


@attrs.frozen(kw_only=True)
class Aerated(OpenReactor):
    """An open vessel with diffusers on its floor. A subclass says what is inside."""

    batched = ("kla",)
    _usual_do: ClassVar[float] = 2.0

    do: float | None = parameter("g/m3", "dissolved oxygen held; 0 is unaerated", None, "assumed")
    kla: float | None = parameter("1/d", "oxygen transfer coefficient; 0 is unaerated", None)
    max_kla: float | None = parameter(
        "1/d", "most that the aerators can give to hold a DO", None, above=0
    )
    alpha: float | None = parameter(
        "",
        "KLa in the tank over KLa in clean water",
        None,
        "if left out, 0.6 at an MLSS of 3,000 g/m3 (QSDsan), and 8 % less for each further 1,000"
        " (Judd 2006)",
        above=0,
        start=_ALPHA,
    )
    fouling: float = parameter(
        "", "KLa of the diffusers in service over KLa when new", 0.9, _TEXTBOOK, above=0, most=1
    )
    saturation_depth: float = parameter(
        "", "share of the depth whose pressure sets the saturation", 0.4, _TEXTBOOK, most=1
    )
    sote: float = parameter(
        "1/m",
        "share of oxygen absorbed for each metre, in clean water",
        0.06,
        "QSDsan",
        above=0,
        most=0.1,
    )
    blower_efficiency: float = parameter("", "wire to air", 0.7, "QSDsan", above=0, most=1)
    aeration_efficiency: float | None = parameter(
        "kg/kWh", "oxygen transferred for the power, in place of the blower equation", None, above=0
    )
    mixing: float = parameter("W/m3", "least power, by air or by mixers", 5.0, "BSM1")

    def __attrs_post_init__(self) -> None:
        if self.do is not None and self.kla is not None:
            raise InputError("do and kla are both given; keep one, and leave out the other")

    @property
    def set_point(self) -> float:
        """The dissolved oxygen that is held, where no KLa is given."""
        return self._usual_do if self.do is None else self.do

    @property
    def aerated(self) -> bool:
        return bool(np.count_nonzero(self.set_point if self.kla is None else self.kla))

    def unused(self) -> dict[str, str]:
        found = super().unused()
        if self._as_defined:
            field = ("fouling", "beta", "saturation_depth", "altitude")
            found |= dict.fromkeys(field, "its kinetics define their own oxygen transfer")
        if not self.aerated:
            air = ("max_kla", "alpha", "fouling", "saturation_depth", "sote", "blower_efficiency")
            still = () if self.kinetics.surface_exchange else ("beta", "altitude")
            idle = (*air, "aeration_efficiency", *still)
            return found | dict.fromkeys(idle, "the tank is not aerated")
        if self.kla is not None:
            found["max_kla"] = "kla is given"
        if self.aeration_efficiency:
            found["blower_efficiency"] = "aeration_efficiency is given"
        return found

    def profiles(self, run: Operation) -> dict[str, dict[str, Array]]:
        profiles = super().profiles(run)
        return profiles | {"water": profiles["water"] | self._air_by_stage(run)}

    def energy(self, run: Operation) -> Energy:
        """The blowers, or mixers where there is too little air to stir the tank."""
        blowers = self._blower_power(*self._aeration(run.feed, run.state))
        stirring = self.mixing * self.volume * 24 / 1e3
        return Energy(electricity_used=np.maximum(blowers, stirring).mean())

    def size(self, run: Operation) -> Size:
        parts = {prices.TANK: self.volume, **self._media}
        if self.aerated:
            air = self._air(*self._aeration(run.feed, run.state)[1:]).mean() * self.volume
            parts |= {prices.DIFFUSERS: self.volume, prices.BLOWERS: air * MOLAR_VOLUME}
        return Size(volume=self.volume, footprint=self.volume / self._depth, parts=parts)

    def check(self, feed: Liquid) -> None:
        temperature = self._fed(feed).temperature
        saturation = self._saturation(temperature)
        if self.kla is None and self.set_point >= 0.99 * saturation:
            raise InputError(
                f"do: {self.set_point:g} g/m3 cannot be held with air, which saturates water at "
                f"{saturation:.1f} g/m3 at {temperature:.0f} °C; lower it"
            )

    @property
    def _depth(self) -> float:
        """m of water over the diffusers."""
        raise NotImplementedError

    @property
    def _media(self) -> dict[CostCurve, float]:
        """What carries its film, for its price."""
        return {}

    @property
    def _first_do(self) -> float:
        return self.set_point

    def _air_warnings(self, run: Operation) -> Iterator[str]:
        out = run.outlets["out"]
        if (absorbed := self.sote * self._depth) > _MOST_ABSORBED + 1e-9:
            yield (
                f"a sote of {self.sote:g} 1/m over {self._depth:g} m would absorb "
                f"{100 * absorbed:.0f} % of the oxygen, so {100 * _MOST_ABSORBED:.0f} % is used; "
                "lower sote, which falls with depth"
            )
        if out["S_O"] < 0.3 and not nitrite.deammonifies(self._cascade, run):
            yield "dissolved oxygen is below 0.3 g/m3; there is too little air for the load"
        elif self.do and self.max_kla and (least := self._least_do(run)) < 0.99 * self.do:
            yield (
                f"dissolved oxygen falls to {least:.2g} g/m3, below the do of {self.do:g} given, "
                f"as the aerators give no more than a max_kla of {self.max_kla:g}; raise that"
            )

    def _blown(self, change: Change) -> Array:
        """By cell: the factor on the KLa that is given, or allowed. With 0 it gets no air."""
        return 1.0

    def _least_do(self, run: Operation) -> float:
        change = self._cascade.change(self._fed(run.feed), run.state)
        return float(np.where(self._blown(change), change.water["S_O"], np.inf).min())

    def _gas_exchange(self, without_air: Change) -> tuple[Array, Array]:
        """The gain of each component from the air per m3 and day, and the KLa at work.

        With a DO to hold, KLa is what makes up for the uptake and the flow at that DO.
        """
        water, change = without_air.water, without_air.in_water
        oxygen, temperature = water.components.index("S_O"), water.temperature
        surface = SURFACE_KL / self._depth if self.kinetics.surface_exchange else 0
        if not (self.aerated or surface):
            return np.zeros(change.shape), 0 * temperature
        saturation, blown = self._saturation(temperature), self._blown(without_air)
        through_surface = surface * (saturation / self._deepening() - water["S_O"])
        if self.kla is not None or not self.aerated:
            given = np.asarray(0 if self.kla is None else self.kla)[..., None]
            kla = given * blown * self.kinetics.kla_factor(temperature) + 0 * temperature
        else:
            # The first term pulls the DO back to its set point within about a minute.
            wanted = 1e3 * (self.set_point - water["S_O"]) - change[..., oxygen] - through_surface
            deficit = np.maximum(saturation - water["S_O"], 0.005 * saturation)
            kla = np.clip(wanted / deficit, 0, blown * (self.max_kla or _BOUNDLESS))
        gain = open_tank_transfer(
            water.concentrations,
            temperature,
            water.ph,
            kla=kla,
            air=self._air(kla, water),
            surface=surface,
            pressure=self._barometer(),
        )
        gain[..., oxygen] = kla * (saturation - water["S_O"]) + through_surface
        return gain, kla

    def _saturation(self, temperature: Array) -> Array:
        """The DO that the bubbles tend to: beta (Pb / Ps) (1 + de D / Ps) Cs(T)"""
        beta = 1 if self._as_defined else self.beta
        at_sea_level = self.kinetics.oxygen_saturation(temperature)
        return beta * self._barometer() * self._deepening() * at_sea_level

    def _deepening(self) -> float:
        """Saturation under the bubbles over that at the surface."""
        return 1.0 if self._as_defined else 1 + self.saturation_depth * self._depth / ATMOSPHERE

    def _alpha(self, water: Liquid) -> Array:
        if self.alpha is not None or self._as_defined:
            return (self.alpha or _ALPHA) + 0 * water.temperature
        return _ALPHA * np.exp(-_THICKENING * (np.clip(water.tss, 0, _THICKEST) - _USUAL_MLSS))

    def _sotr(self, kla: Array, water: Liquid) -> Array:
        """g/m3/d that new diffusers would give to clean water with no oxygen, at 20 °C and 1 atm:
        KLa Cs(20) (1 + de D / Ps) / (alpha F 1.024^(T - 20))"""
        hindrance = self._alpha(water) * (1 if self._as_defined else self.fouling)
        clean = kla / (hindrance * 1.024 ** (water.temperature - 20))
        return clean * _STANDARD_SATURATION * self._deepening()

    def _air(self, kla: Array, water: Liquid) -> Array:
        """Moles of air for each m3 and day: SOTR over SOTE."""
        absorbed = min(self.sote * self._depth, _MOST_ABSORBED)
        return self._sotr(kla, water) / (absorbed * _OXYGEN_IN_AIR)

    def _blower_power(self, gain: Array, kla: Array, water: Liquid) -> Array:
        """kWh/d, by stage as if each were the whole."""
        if self.aeration_efficiency:
            oxygen = gain[..., water.components.index("S_O")] * (kla > 0)
            return oxygen * self.volume / 1e3 / self.aeration_efficiency
        work = blowing(self._depth, self.blower_efficiency, self._barometer())
        return self._air(kla, water) * self.volume * work

    def _air_by_stage(self, run: Operation) -> dict[str, Array]:
        gain, kla, water = self._aeration(run.feed, run.state)
        volume = self.volume / len(kla)
        return {
            "kla": kla,
            "oxygen_transferred": gain[..., water.components.index("S_O")] * volume / 1e3,
            "sotr": self._sotr(kla, water) * volume / 1e3,
            "air_flow": self._air(kla, water) * volume * MOLAR_VOLUME,
            "blower_power": self._blower_power(gain, kla, water) / len(kla) / 24,
        }

    def _air_readings(self, run: Operation) -> Iterator[Reading]:
        stages, water = self._air_by_stage(run), self._cascade.water(run.feed, run.state)
        yield Reading("do", water["S_O"].mean(), "g/m3", label="Dissolved oxygen")
        yield Reading("kla", stages["kla"].mean(), "1/d", usual=(0, 1000))
        if self.aerated:
            yield Reading("do_saturation", self._saturation(water.temperature).mean(), "g/m3")
            yield Reading("alpha", self._alpha(water).mean(), usual=(0, 1.2), label="Alpha factor")
        for name, measure in _SUMMED.items():
            yield Reading(name, stages[name].sum(), measure)
        yield from nitrite.readings(self._cascade, run)

"""The heated anaerobic digester."""

from collections.abc import Iterable, Iterator
from functools import cached_property

import attrs
import numpy as np

from flowsheet import (
    Array,
    Component,
    Components,
    Energy,
    Gas,
    Liquid,
    Operation,
    Reading,
    Size,
    parameter,
    redeclared,
)
from flowsheet.water import HEAT_CAPACITY
from units import prices
from units.kinetics.adm1 import ADM1
from units.rules import anaerobic
from units.vessels.adm1_tank import ADM1Tank
from units.vessels.covered import Covered


@attrs.frozen(kw_only=True)
class Digester(Covered):
    """A heated, mixed tank that turns sludge into biogas."""

    type = "digester"
    rules = anaerobic.digester
    shape = "cylinder"
    sours_within = 2  # every sludge digester has a soured state, so only a near one is news
    ports = {"out": "sludge", "gas": "gas"}

    temperature: float = parameter("°C", "temperature held", 35.0, "BSM2", most=60)
    kla: float = redeclared(Covered, "kla", 200.0, "ADM1")
    ambient: float = parameter("°C", "temperature outside", 15.0, "assumed", least=-60, most=60)
    heat_transfer: float = parameter("W/m2/K", "loss through walls, floor and roof", 0.7, "assumed")
    mixing: float = parameter("W/m3", "power of the mixers", 5.0, "BSM2")
    cooling: float = parameter(
        "",
        "share of its warming that the sludge loses on leaving, with no heat recovered; 1 in BSM2",
        0.0,
        "assumed",
        most=1,
    )

    def unused(self) -> dict[str, str]:
        return {} if self.heat_transfer else {"ambient": "heat_transfer is 0"}

    def extra_components(self) -> Iterable[Component]:
        return () if self._adm1 else super().extra_components()

    def state_names(self, components: Components) -> tuple[str, ...]:
        return self._adm1.state_names(components) if self._adm1 else components.names

    def initial_state(self, feed: Liquid) -> Array:
        if self._adm1:
            return self._adm1.initial_state(feed)
        return self._inoculated(feed).concentrations

    def derivatives(self, feed: Liquid, state: Array) -> Array:
        """dC/dt = (Q/V) (C_in - C) + conversion - gas"""
        if self._adm1:
            return self._adm1.derivatives(feed, state)
        sludge = self._water(feed, state)
        dilution = np.asarray(feed.flow / self.volume)[..., None]
        reactions = self.kinetics.conversion(sludge) - self._bubbles(sludge)[0]
        return dilution * (feed.concentrations - state) + reactions

    def outlets(self, feed: Liquid, state: Array) -> dict[str, Liquid | Gas]:
        sludge = self._water(feed, state)
        gas = self._adm1.gas(state) if self._adm1 else Gas(self._bubbles(sludge)[1] * self.volume)
        if self.cooling:
            cooled = sludge.temperature - self.cooling * (self.temperature - feed.temperature)
            sludge = sludge.replace(temperature=cooled)
        return {"out": sludge, "gas": gas}

    def holdup(self, feed: Liquid, state: Array) -> Array:
        return self._adm1.holdup(feed, state) if self._adm1 else self.volume * state

    def liquor(self, feed: Liquid, state: Array) -> tuple[float, Liquid]:
        return self.volume, self._water(feed, state)

    def readings(self, run: Operation) -> Iterator[Reading]:
        feed, sludge, gas = run.feed, self._water(run.feed, run.state), run.outlets["gas"]
        fed = run.fresh.flow * run.fresh.vss / 1e3
        destroyed = feed.flow * (feed.vss - sludge.vss) / 1e3
        # With a membrane the solids stay for longer than the water, and the return is no load.
        if run.loop and run.loop.srt > 1.5 * self.volume / run.loop.inflow.flow:
            fed = run.loop.inflow.flow * run.loop.inflow.vss / 1e3
            yield Reading("hrt", self.volume / run.loop.inflow.flow, "d")
            yield Reading("srt", run.loop.srt, "d", usual=(10, np.inf))
        else:
            yield Reading("hrt", self.volume / run.fresh.flow, "d", usual=(10, 100))
        yield Reading("vs_loading", fed / self.volume, "kg/m3/d", usual=(0, 4.8))
        yield Reading("vs_destruction", destroyed / fed)
        yield Reading("gas_yield", gas.flow / destroyed, "Nm3/kg", label="Gas for solids destroyed")
        yield from self._gas_readings(run, sludge)

    def warnings(self, run: Operation) -> Iterator[str]:
        sludge = self._water(run.feed, run.state)
        inside = self._adm1.liquid(run.feed, run.state) if self._adm1 else sludge
        methanogens = inside["X_ac" if self._adm1 else "X_METH"]
        yield from self._health(sludge, run.outlets["gas"], methanogens, inside["S_NH"])
        if self._adm1 and (hydrogen := self._adm1.hydrogen_share(run.state)) > 0.01:
            share = f"{100 * hydrogen:.0f} %"
            yield f"hydrogen is {share} of the COD that is counted as methane in its gas"
        if self._adm1 and abs(self.temperature - 35) > 3:
            yield "the rates of adm1 hold at 35 °C, and do not follow this temperature"

    def energy(self, run: Operation) -> Energy:
        warming = HEAT_CAPACITY * run.feed.flow * (self.temperature - run.feed.temperature)
        surface = 6 * self._floor
        loss = self.heat_transfer * surface * (self.temperature - self.ambient) * 24 / 1e3
        mixing = self.mixing * self.volume * 24 / 1e3
        return Energy(electricity_used=mixing, heat_used=max(warming + loss, 0))

    def size(self, run: Operation) -> Size:
        parts = {prices.DIGESTER: self.volume}
        return Size(volume=self.volume, footprint=self._floor, parts=parts)

    @cached_property
    def _adm1(self) -> ADM1Tank | None:
        """ADM1 has states of its own, which stay inside this unit."""
        if isinstance(self.kinetics, ADM1):
            return ADM1Tank(self.kinetics, self.volume, self.temperature, self.kla)
        return None

    @property
    def _floor(self) -> float:
        """m2, of a cylinder as tall as it is wide."""
        return float(np.pi / 4 * (4 * self.volume / np.pi) ** (2 / 3))

    def _water(self, feed: Liquid, state: Array) -> Liquid:
        held = self._adm1.sludge(feed, state) if self._adm1 else state
        return Liquid(feed.flow, np.full(state.shape[:-1], self.temperature), held, feed.components)

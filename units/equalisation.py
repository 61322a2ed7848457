"""The equalisation tank."""

from collections.abc import Iterator

import attrs
import numpy as np

from flowsheet import (
    Array,
    Components,
    Energy,
    InputError,
    Liquid,
    Operation,
    Reading,
    Size,
    Unit,
    parameter,
)
from units import prices
from units.rules import utilities
from units.vessels.machines import lifting

_PER_CENT = 100.0  # the solver takes anything under 0.1 as small
_BRAKING = 500.0  # 1/d: how fast the outflow turns to the inflow as the tank becomes full or empty


@attrs.frozen(kw_only=True)
class Equalisation(Unit):
    """A mixed tank whose level rises and falls, so that the flow and the load after it are even.

    In the steady state it passes its feed on. In time, it overflows when it is full, and passes on
    no more than it gets when it is down to its ``heel``.
    """

    type = "equalisation"
    rules = utilities.equalisation

    volume: float = parameter("m3", "volume when full", above=0)
    outflow: float | None = parameter(
        "m3/d", "steady flow that is pumped out; a running mean of the inflow if left out", None
    )
    averaging: float = parameter(
        "d",
        "time over which that mean is taken, and the level is restored",
        2.0,
        "assumed",
        above=0,
    )
    level: float = parameter(
        "", "share of the volume that is filled at the start", 0.55, "assumed", above=0, most=1
    )
    heel: float = parameter(
        "", "share of the volume that is never emptied", 0.1, "assumed", above=0, below=1
    )
    depth: float = parameter("m", "depth of water when full", 4.5, "assumed", above=0)
    mixing: float = parameter("W/m3", "power of the mixers", 6.0, "assumed")
    pump_efficiency: float = parameter(
        "", "of the pumps that empty it", 0.7, "assumed", above=0, most=1
    )

    def __attrs_post_init__(self) -> None:
        if self.level < self.heel:
            raise InputError(f"level ({self.level:g}) is below heel ({self.heel:g}); raise it")

    def unused(self) -> dict[str, str]:
        return {} if self.outflow is None else {"averaging": "outflow is given"}

    def outlets(self, feed: Liquid, state: Array) -> dict[str, Liquid]:
        return {"out": feed}

    def in_time(self, feed: Liquid, state: Array) -> tuple[Unit, Array]:
        held = self.level * np.append(feed.temperature, feed.concentrations)
        start = np.array([_PER_CENT * self.level, feed.flow, *held])
        return _EqualisationInTime(**attrs.asdict(self, recurse=False)), start

    def readings(self, run: Operation) -> Iterator[Reading]:
        usable = (1 - self.heel) * self.volume
        yield Reading("hrt", self.level * self.volume / run.feed.flow, "d")
        yield Reading("level", self.level, label="Share of the volume filled")
        yield Reading(
            "amplitude_levelled",
            np.pi * usable / run.feed.flow,
            label="Swing of flow that it can level, share of the mean",
        )

    def warnings(self, run: Operation) -> Iterator[str]:
        if self.outflow is not None and abs(self.outflow - run.feed.flow) > 0.02 * run.feed.flow:
            end = "empty" if self.outflow > run.feed.flow else "full"
            yield (
                f"an outflow of {self.outflow:,.6g} m3/d leaves it {end}, passing on its feed of "
                f"{run.feed.flow:,.6g}; give that, or leave outflow out"
            )

    def energy(self, run: Operation) -> Energy:
        pumps = run.feed.flow * lifting((1 - self.level) * self.depth, self.pump_efficiency)
        return Energy(electricity_used=pumps + self.mixing * self.level * self.volume * 24 / 1e3)

    def size(self, run: Operation) -> Size:
        parts = {prices.TANK: self.volume, prices.RECYCLE_PUMPS: run.feed.flow}
        return Size(volume=self.volume, footprint=self.volume / self.depth, parts=parts)


@attrs.frozen(kw_only=True)
class _EqualisationInTime(Equalisation):
    """The state is its level in per cent, its mean inflow, and then what it holds
    for each m3 of its whole volume."""

    def state_names(self, components: Components) -> tuple[str, ...]:
        return ("level", "flow", "temperature", *components.names)

    def derivatives(self, feed: Liquid, state: Array) -> Array:
        """dV/dt = Qin - Qout, and d(V C)/dt = Qin Cin - Qout C"""
        out, change = self.outlets(feed, state)["out"], np.empty(state.shape)
        entering, leaving = feed.flow / self.volume, out.flow / self.volume
        change[..., 0] = _PER_CENT * (entering - leaving)
        change[..., 1] = (feed.flow - state[..., 1]) / self.averaging
        change[..., 2] = entering * feed.temperature - leaving * out.temperature
        change[..., 3:] = (
            feed.components.vector(feed.loads) - feed.components.vector(out.loads)
        ) / self.volume
        return change

    def outlets(self, feed: Liquid, state: Array) -> dict[str, Liquid]:
        level = np.maximum(state[..., 0] / _PER_CENT, self.heel / 10)
        wanted = self.outflow
        if wanted is None:
            wanted = state[..., 1] + self.volume * (level - self.level) / self.averaging
        least, most = (feed.flow + _BRAKING * self.volume * (level - at) for at in (1, self.heel))
        flow, held = np.maximum(np.clip(wanted, least, most), 0), state[..., 2:] / level[..., None]
        return {"out": Liquid(flow, held[..., 0], held[..., 1:], feed.components)}

    def holdup(self, feed: Liquid, state: Array) -> Array:
        return self.volume * state[..., 3:]

    def stored_water(self, feed: Liquid, state: Array) -> Array:
        return self.volume * state[..., 0] / _PER_CENT

    def readings(self, run: Operation) -> Iterator[Reading]:
        yield Reading("level", run.state[..., 0] / _PER_CENT, label="Share of the volume filled")

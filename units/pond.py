"""Waste stabilisation ponds."""

from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import NamedTuple

import attrs
import numpy as np

from flowsheet import (
    Array,
    Component,
    Components,
    Gas,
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
from flowsheet.water import bubbling, open_tank_transfer
from units import prices
from units.kinetics.ponds import ALGAE, Algae, Breakdown
from units.kinetics.switches import monod
from units.rules import ponds
from units.vessels.open_reactor import SURFACE_KL

_MARA = "Mara's rules, read second-hand"


class _Kind(NamedTuple):
    depth: float
    k: float
    algae: float
    methane: float
    """The share of the COD that is broken down."""


_KINDS = {
    "anaerobic": _Kind(4.0, 0.0, 0.0, 1.0),
    # The IPCC's 0.12 kg of methane for each kg of BOD5.
    "facultative": _Kind(1.5, 0.3, 100.0, 0.12 * 4 * 0.65),
    "maturation": _Kind(1.0, 0.05, 60.0, 0.0),
}
_BUBBLING = 25.0  # 1/d, as in a sludge bed
_DO = 4.0  # g/m3 that a day's mean tends to, within a day; assumed
_BANKS = 1.3  # land over water; assumed
_TRICKLE = 1e-4  # 1/d of the volume; below this flow, desludging falls with it


class _Ports:
    """The gas outlet is there only under a cover."""

    def __get__(self, unit: "Pond | None", cls: type) -> dict[str, str]:
        covered = unit is not None and unit.cover is not None
        return {"out": "water", "sludge": "sludge", **({"gas": "gas"} if covered else {})}


@attrs.frozen
class _Rates:
    """For each m3 of pond and day."""

    converted: Array
    from_air: Array
    settled: Array
    degassed: Array
    """What the cover catches."""


@attrs.frozen(kw_only=True)
class Pond(Unit):
    """A mixed earth basin: anaerobic, facultative or for maturation, by Mara's empirical rates.

    Its sludge, which is really dug out every few years, leaves as a steady trickle.
    """

    type = "pond"
    rules = ponds.pond
    references = ("Mara (2004). Domestic Wastewater Treatment in Developing Countries.",)
    ports = _Ports()  # type: ignore[assignment]
    optional_ports = {"gas": "cover"}

    kind: str = choice(_KINDS, "what the pond is for")
    area: float = parameter("m2", "area at half the depth", above=0)
    depth: float | None = parameter(
        "m",
        "depth of water; 4, 1.5 or 1 by its kind if left out",
        None,
        _MARA,
        above=0,
        most=15,
        start=1.5,
    )
    temperature: float | None = parameter(
        "°C", "temperature of the water, if not the feed's", None, most=45
    )
    k: float | None = parameter(
        "1/d",
        "rate of BOD5 removal at 20 °C; 0.3 if facultative and 0.05 for maturation, if left out",
        None,
        f"{_MARA}; 0.05 is assumed",
        start=0.3,
    )
    algae: float | None = parameter(
        "g/m3",
        "solids that algae grow to in time; 100 if facultative and 60 for maturation, if left out",
        None,
        "assumed",
        start=100.0,
    )
    daytime_ph: float = parameter(
        "", "pH at the surface, at which ammonia is lost", 8.0, "assumed", least=6, most=10.5
    )
    digested: float = parameter(
        "",
        "share of the degradable solids that settle and are then digested",
        0.8,
        "assumed",
        most=1,
    )
    sludge_solids: float = parameter(
        "g/m3", "TSS of the sludge that is dug out", 100_000.0, "assumed", above=0
    )
    cover: float | None = parameter(
        "",
        "share of an anaerobic pond's biogas that a cover catches; if given, there is a gas outlet",
        None,
        most=1,
        start=0.9,
    )

    def __attrs_post_init__(self) -> None:
        if self.cover is not None and self.kind != "anaerobic":
            raise InputError(f"cover: a {self.kind} pond needs light and air; remove it")

    def unused(self) -> dict[str, str]:
        return (
            dict.fromkeys(("k", "algae", "daytime_ph"), "the pond is anaerobic")
            if self.kind == "anaerobic"
            else {}
        )

    def extra_components(self) -> Iterable[Component]:
        return () if self.kind == "anaerobic" else (ALGAE,)

    def state_names(self, components: Components) -> tuple[str, ...]:
        return ("temperature", *components.names)

    def initial_state(self, feed: Liquid) -> Array:
        return np.append(self._warmth(feed), feed.concentrations)

    def derivatives(self, feed: Liquid, state: Array) -> Array:
        """dC/dt = (Q/V) (C_in - C) + conversion + gas exchange - what settles"""
        rates, change = self._rates(feed, state), np.empty(state.shape)
        dilution = np.asarray(feed.flow / self._volume)
        change[..., 0] = dilution * (self._warmth(feed) - state[..., 0])
        change[..., 1:] = dilution[..., None] * (feed.concentrations - state[..., 1:])
        change[..., 1:] += rates.converted + rates.from_air - rates.settled - rates.degassed
        return change

    def outlets(self, feed: Liquid, state: Array) -> dict[str, Liquid | Gas]:
        water = _water(feed, state)
        each = self._settled(feed, water) * self._volume / np.asarray(feed.flow + 1e-100)[..., None]
        solids = attrs.evolve(water, concentrations=each).tss
        share = np.clip(solids / self.sludge_solids, 1e-9, 0.5)
        sludge = attrs.evolve(
            water.share(share), concentrations=water.concentrations + each / share[..., None]
        )
        made: dict[str, Liquid | Gas] = {"out": water.share(1 - share), "sludge": sludge}
        if self.cover is not None:
            made["gas"] = Gas(self.cover * self._bubbles(water)[1] * self._volume)
        return made

    def transfers(self, feed: Liquid, state: Array) -> Iterator[Transfer]:
        gain = self._rates(feed, state).from_air
        yield Transfer("air", attrs.evolve(feed, flow=self._volume, concentrations=gain).loads)

    def holdup(self, feed: Liquid, state: Array) -> Array:
        return self._volume * state[..., 1:]

    def readings(self, run: Operation) -> Iterator[Reading]:
        fresh, out, sludge = run.fresh, run.outlets["out"], run.outlets["sludge"]
        load, hrt = fresh.flow * ponds.food(fresh), self._volume / fresh.flow
        yield Reading("hrt", hrt, "d", usual=(0.99 * ponds.LEAST_DAYS[self.kind], np.inf))
        if self.kind == "anaerobic":
            most = ponds.volume_load(out.temperature)
            yield Reading("bod_loading", load / self._volume, "g/m3/d", usual=(0, 1.01 * most))
        else:
            most = ponds.surface_load(out.temperature, self.kind)
            yield Reading("bod_loading", 10 * load / self.area, "kg/ha/d", usual=(0, 1.01 * most))
            yield Reading("algae", out[ALGAE.name] * ALGAE.vss, "g/m3")
            yield Reading("bod5_without_algae", ponds.food(out), "g/m3")
        yield Reading("bod5_removal", 1 - ponds.food(out) / ponds.food(run.feed))
        dying = 2.6 * 1.19 ** (out.temperature - 20)  # Marais
        yield Reading("coliform_removal", np.log10(1 + dying * hrt), "log10")
        yield Reading("sludge_production", sludge.flow * sludge.tss / 1e3, "kg/d")
        yield Reading(
            "sludge_rise", 365 * sludge.flow / self.area, "m/yr", label="Rise of the sludge layer"
        )
        lost = sum(-transfer.loads["S_CH4"] for transfer in run.transfers)
        yield Reading("methane_released", lost / 4e3, "kg/d")
        if gas := run.outlets.get("gas"):
            yield Reading("gas_flow", gas.flow, "Nm3/d")
            yield Reading(
                "methane_fraction", gas.fractions["CH4"], label="Share of methane in the gas"
            )

    def warnings(self, run: Operation) -> Iterator[str]:
        if not 8 <= (temperature := run.outlets["out"].temperature) <= 35:
            yield f"at {temperature:.1f} °C it is outside the range of its rates, which is 8 to 35"
        if run.outlets["out"].ph < 6.2:
            yield "its rates do not feel a pH below 6.2, so the removal is too hopeful; dose alkali"

    def size(self, run: Operation) -> Size:
        parts = {
            prices.EARTHWORKS: self._volume,
            prices.LINER: self.area,
            prices.POND_COVER: self.area * (self.cover is not None),
        }
        return Size(volume=self._volume, footprint=self.area, land=_BANKS * self.area, parts=parts)

    @property
    def _depth(self) -> float:
        return self.depth or _KINDS[self.kind].depth

    @property
    def _volume(self) -> float:
        return self.area * self._depth

    def _warmth(self, feed: Liquid) -> Array:
        return feed.temperature if self.temperature is None else self.temperature

    def _breakdown(self, components: Components) -> Breakdown:
        return _breakdown(components, self.kind, self.digested)

    def _k(self, feed: Liquid, water: Liquid) -> Array:
        """1/d. An anaerobic pond removes (2 T + 20) % of the BOD5 at its design load or under it,
        and less above it."""
        if self.kind != "anaerobic":
            k = _KINDS[self.kind].k if self.k is None else self.k
            return np.asarray(k * 1.05 ** (water.temperature - 20))[..., None]
        removal = np.minimum(0.02 * water.temperature + 0.2, 0.7)
        designed = np.maximum(feed.bod5 / ponds.volume_load(water.temperature), 1)
        dilution = np.minimum(feed.flow / self._volume, 1 / designed)
        return np.asarray(removal / (1 - removal) * dilution)[..., None]

    def _settled(self, feed: Liquid, water: Liquid) -> Array:
        flowing = np.minimum(np.asarray(feed.flow) / (_TRICKLE * self._volume), 1)[..., None]
        shares = self._breakdown(water.components).settling(water.components)
        return flowing * self._k(feed, water) * shares * water.concentrations

    def _bubbles(self, water: Liquid) -> tuple[Array, Array]:
        return bubbling(water.concentrations, water.temperature, water.ph, kla=_BUBBLING)

    def _rates(self, feed: Liquid, state: Array) -> _Rates:
        water, components = _water(feed, state), feed.components
        converted = self._k(feed, water) * self._breakdown(components).conversion(water)
        surface = SURFACE_KL / self._depth * (1 - (self.cover or 0))
        air = open_tank_transfer(
            water.concentrations, water.temperature, water.ph, kla=0.0, air=0.0, surface=surface
        )
        oxygen, methane = components.index("S_O"), components.index("S_CH4")
        degassed = 0.0
        if self.kind == "anaerobic":
            lost = self._bubbles(water)[0]
            degassed = (self.cover or 0) * lost
            air -= lost - degassed
        else:
            most = _KINDS[self.kind].algae if self.algae is None else self.algae
            converted = converted + Algae(most=most).conversion(water)
            # The air and the algae give the oxygen that is used. Methane bubbles off the floor.
            air[..., oxygen] = _DO - water["S_O"] - converted[..., oxygen]
            air[..., methane] -= converted[..., methane]
            ammonia = self._ammonia_lost(water)
            air = air - components.vector({"S_NH": ammonia, "S_ALK": ammonia / 14})
        return _Rates(converted, air, self._settled(feed, water), degassed)

    def _ammonia_lost(self, water: Liquid) -> Array:
        """Pano and Middlebrooks: (0.0038 + 0.000134 T) exp((1.041 + 0.044 T) (pH - 6.6)) m/d, which
        gains nothing above 20 °C. It needs alkalinity, as it leaves as NH3."""
        degrees = np.minimum(water.temperature, 20)
        velocity = (0.0038 + 0.000134 * degrees) * np.exp(
            (1.041 + 0.044 * degrees) * (self.daytime_ph - 6.6)
        )
        return velocity / self._depth * water["S_NH"] * monod(np.maximum(water["S_ALK"], 0), 0.2)


def _water(feed: Liquid, state: Array) -> Liquid:
    return Liquid(feed.flow, state[..., 0], state[..., 1:], feed.components)


@lru_cache(maxsize=16)
def _breakdown(components: Components, kind: str, digested: float) -> Breakdown:
    organics = [one for one in components if one.bod5 and (kind == "anaerobic" or one != ALGAE)]
    return Breakdown(organics=tuple(organics), methane=_KINDS[kind].methane, digested=digested)

"""The secondary clarifier."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import attrs
import networkx as nx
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
    Spec,
    Unit,
    choice,
    parameter,
)
from units import prices
from units.rules import settlers
from units.vessels import references as works
from units.vessels.draw_off import require_within_feed
from units.vessels.settling import Settling

BSM1 = "BSM1"
_V0, _R_H = 474.0, 0.000576


@attrs.frozen(kw_only=True)
class Clarifier(Unit):
    """Settles sludge in layers, so that it can be overloaded; or ideally, so that it cannot."""

    type = "clarifier"
    rules = settlers.clarifier
    references = (works.SETTLING,)
    shape = "invhouse"
    batched = ("sludge_flow", "sludge_fraction")
    ports = {"overflow": "water", "underflow": "sludge"}

    area: float = parameter("m2", "surface area", above=0)
    depth: float = parameter("m", "depth of water", 4.0, BSM1, above=0)
    sludge_flow: float | None = parameter(
        "m3/d", "underflow: return and waste sludge together", None, above=0
    )
    sludge_fraction: float | None = parameter(
        "", "underflow as a share of the feed", None, above=0, below=1
    )
    return_ratio: float | None = parameter(
        "", "return sludge to hold, over the flow that enters the loop", None, above=0
    )
    model: str = choice(("layered", "ideal"), "how solids settle", "layered")
    effluent_tss: float | None = parameter(
        "g/m3", "solids over the weir of an ideal clarifier; none if left out", None
    )
    tracks: str = choice(
        ("tss", "components"),
        "what a layer's solids remember in time; only components conserves each of them",
        "tss",
        BSM1,
    )
    svi: float | None = parameter(
        "mL/g", "sludge volume index; it replaces v0 and r_h", None, least=20, most=600
    )
    layers: int = parameter(
        "",
        "number of layers; the feed enters the middle one",
        10,
        BSM1,
        least=3,
        most=100,
        whole=True,
    )
    v0: float = parameter("m/d", "Vesilind settling velocity", _V0, BSM1, above=0)
    v_max: float = parameter("m/d", "fastest settling in practice", 250.0, BSM1, above=0)
    r_h: float = parameter("m3/g", "hindered settling constant", _R_H, BSM1, above=0)
    r_p: float = parameter("m3/g", "dilute settling constant", 0.00286, BSM1, above=0)
    f_ns: float = parameter(
        "", "share of the feed's solids that cannot settle", 0.00228, BSM1, below=1
    )
    pumping: float = parameter("kWh/m3", "power to pump the underflow", 0.008, BSM1)

    def __attrs_post_init__(self) -> None:
        if self.sludge_flow and self.sludge_fraction:
            raise InputError("sludge_flow and sludge_fraction are both given; keep one")
        if not (self.sludge_flow or self.sludge_fraction or self.return_ratio):
            raise InputError("give sludge_flow, in m3/d; or sludge_fraction, or return_ratio")
        if self.r_p <= self.r_h:
            raise InputError("r_p must be above r_h, or nothing settles")
        for key, model in (("effluent_tss", "ideal"), ("svi", "layered")):
            if getattr(self, key) is not None and self.model != model:
                raise InputError(f'{key} has no effect here; set model = "{model}", or remove it')

    def state_names(self, components: Components) -> tuple[str, ...]:
        return ("TSS",) * self.layers if self.model == "layered" else ()

    def initial_state(self, feed: Liquid) -> Array:
        if self.model == "ideal":
            return np.zeros(0)
        profile = np.where(np.arange(self.layers) < self._feed_layer, 0.005, 0.1)
        profile[-1] = 1 / max(self._drawn(feed), 1e-3)
        return profile * feed.tss

    def derivatives(self, feed: Liquid, state: Array) -> Array:
        fed = np.asarray(feed.tss)[..., None]
        return self._transport(feed, state[..., None], fed, self._sinking(feed, state)[..., None])[
            ..., 0
        ]

    def in_time(self, feed: Liquid, state: Array) -> tuple[Unit, Array]:
        if self.model == "ideal":
            return self, state
        unit = _ClarifierInTime(**attrs.asdict(self, recurse=False))
        layers = feed.thickened(0, state / (feed.tss + 1e-12))
        return (
            unit,
            unit.carried(
                layers.replace(temperature=np.full(self.layers, feed.temperature))
            ).ravel(),
        )

    def outlets(self, feed: Liquid, state: Array) -> dict[str, Liquid]:
        """The solids of both have the feed's composition."""
        drawn, tss = self._drawn(feed), feed.tss + 1e-12
        if self.model == "ideal":
            escaping = np.minimum((self.effluent_tss or 0) / tss, 1) * (1 - drawn)
            overflow, underflow = feed.separate(drawn, 1 - escaping)
        else:
            overflow = feed.thickened(feed.flow * (1 - drawn), (state[..., 0] + 1e-12) / tss)
            underflow = feed.thickened(feed.flow * drawn, (state[..., -1] + 1e-12) / tss)
        return {"overflow": overflow, "underflow": underflow}

    def unused(self) -> dict[str, str]:
        if self.model == "ideal":
            layered = ("tracks", "layers", "v0", "v_max", "r_h", "r_p", "f_ns")
            return dict.fromkeys(layered, 'its model is "ideal"')
        return {}

    def check(self, feed: Liquid) -> None:
        require_within_feed(self.sludge_flow, feed, "underflow")

    def specs(self, name: str) -> Iterator[Spec]:
        if ratio := self.return_ratio:
            key = "sludge_flow" if self.sludge_flow else "sludge_fraction"
            result, start = f"{name}.return_ratio", ratio / (1 + ratio)
            yield Spec(adjust=f"{name}.{key}", result=result, value=ratio, start=start)

    def readings(self, run: Operation) -> Iterator[Reading]:
        feed, overflow, underflow = run.feed, run.outlets["overflow"], run.outlets["underflow"]
        solids = feed.flow * feed.tss
        yield Reading("hrt", self.area * self.depth / overflow.flow, "d")
        yield Reading("overflow_rate", overflow.flow / self.area, "m/d", usual=(0, 28))
        yield Reading("solids_loading", solids / self.area / 1e3, "kg/m2/d", usual=(0, 144))
        yield Reading(
            "capture", underflow.flow * underflow.tss / solids, label="Share of solids captured"
        )
        if run.loop:
            yield Reading("return_ratio", run.loop.return_ratio)
        elif self.return_ratio:
            raise InputError("its underflow returns to no tank; give sludge_flow, not return_ratio")
        if self.model == "layered":
            yield Reading("blanket_height", self._blanket(self._tss(run)).mean() * self.depth, "m")
            yield Reading("layer_tss", self._tss(run), "g/m3", label="TSS by layer, from the top")

    def warnings(self, run: Operation) -> Iterator[str]:
        if run.loop and run.loop.liquor.tss > 6000:
            yield f"an MLSS of {run.loop.liquor.tss:.0f} g/m3 is above the usual 6000; waste more"
        if self.model == "layered" and self._blanket(self._tss(run))[self._feed_layer]:
            yield (
                "it is overloaded: the sludge blanket has reached the feed, and "
                f"{self._tss(run)[0]:.0f} g/m3 of solids go over the weir; add area, or waste more"
            )
        if self.svi and (self.v0, self.r_h) != (_V0, _R_H):
            yield "svi sets hindered settling, so v0 and r_h act only on dilute flocs; keep one"

    def profiles(self, run: Operation) -> dict[str, dict[str, Array]]:
        """The state-point chart, in kg/m2/d: gravity's flux, and the two operating lines."""
        drawn = run.outlets["underflow"].flow
        if self.model == "ideal" or not (run.loop and drawn > 0):
            return {}
        thickest = run.feed.tss * run.feed.flow / drawn
        tss = np.linspace(0, max(1.1 * thickest, 3 * self.settling.peak), 120)
        fluxes = {
            "gravity": self.settling.flux(tss),
            "overflow": tss * run.outlets["overflow"].flow / self.area,
            "underflow": (thickest - tss) * drawn / self.area,
        }
        return {"flux": {"tss": tss} | {name: flux / 1e3 for name, flux in fluxes.items()}}

    def energy(self, run: Operation) -> Energy:
        return Energy(electricity_used=self.pumping * run.outlets["underflow"].flow)

    def size(self, run: Operation) -> Size:
        parts = {
            prices.CLARIFIER: prices.settling_area(self.area, self.depth),
            prices.SLUDGE_PUMPS: run.outlets["underflow"].flow,
        }
        return Size(volume=self.area * self.depth, footprint=self.area, parts=parts)

    def _sinking(self, feed: Liquid, tss: Array) -> Array:
        return self.settling.between(tss, np.asarray(self.f_ns * feed.tss)[..., None])

    def _transport(self, feed: Liquid, layers: Array, fed: Array, sinking: Array) -> Array:
        """Each layer gains what sinks or flows into it, less what leaves.

        The last axis is of the things carried, and the one before it of the layers.
        """
        load = np.asarray(feed.flow / self.area)[..., None, None]
        down, inlet = load * np.asarray(self._drawn(feed))[..., None, None], self._feed_layer
        downward = np.empty((*layers.shape[:-2], self.layers + 1, layers.shape[-1]))  # at each top
        downward[..., : inlet + 1, :] = (down - load) * layers[..., : inlet + 1, :]
        downward[..., inlet + 1 :, :] = down * layers[..., inlet:, :]
        downward[..., 1:-1, :] += sinking
        gain = downward[..., :-1, :] - downward[..., 1:, :]
        gain[..., inlet, :] += load[..., 0] * fed
        return gain * (self.layers / self.depth)

    def _tss(self, run: Operation) -> Array:
        """Of each layer."""
        return run.state

    def _drawn(self, feed: Liquid) -> Array:
        """The underflow's share of the feed."""
        if self.sludge_flow is not None:
            return self.sludge_flow / np.maximum(feed.flow, self.sludge_flow)
        # With a return ratio, the solver sets the fraction.
        return 0.5 if self.sludge_fraction is None else self.sludge_fraction

    def _blanket(self, layers: Array) -> Array:
        """The layers so thick that more solids would settle more slowly."""
        return layers > self.settling.peak

    @property
    def _feed_layer(self) -> int:
        return (self.layers - 1) // 2

    @cached_property
    def settling(self) -> Settling:
        settling = Settling(self.v0, self.v_max, self.r_h, self.r_p)
        return settling.with_svi(self.svi) if self.svi else settling


@attrs.frozen(kw_only=True)
class _ClarifierInTime(Clarifier):
    """Each layer holds its temperature and solutes too.

    In the benchmarks it holds the solids as TSS alone, and they have the feed's composition of the
    moment. With ``tracks = "components"`` it holds each. The steady states are the same.
    """

    def state_names(self, components: Components) -> tuple[str, ...]:
        if self.tracks == "components":
            return ("temperature", *components.names) * self.layers
        return ("temperature", *(c.name for c in components if not c.settles), "TSS") * self.layers

    def compartments(self) -> Any:
        return nx.path_graph(self.layers)

    def carried(self, water: Liquid) -> Array:
        """Some water, as a layer's state."""
        parts = [np.asarray(water.temperature)[..., None], water.concentrations]
        if self.tracks == "tss":
            dissolved = water.components.content("settles") == 0
            parts[1:] = water.concentrations[..., dissolved], np.asarray(water.tss)[..., None]
        return np.concatenate(parts, axis=-1)

    def derivatives(self, feed: Liquid, state: Array) -> Array:
        layers = state.reshape(*state.shape[:-1], self.layers, -1)
        if self.tracks == "tss":
            tss, settles = layers[..., -1], np.arange(layers.shape[-1])[::-1] == 0
        else:
            tss, settles = (
                self._water(feed, state).tss,
                np.append(0, feed.components.content("settles")),
            )
        velocity = self._sinking(feed, tss) / (tss[..., :-1] + 1e-12)
        sinking = velocity[..., None] * layers[..., :-1, :] * settles
        return self._transport(feed, layers, self.carried(feed), sinking).reshape(state.shape)

    def outlets(self, feed: Liquid, state: Array) -> dict[str, Liquid]:
        ends, drawn = (
            self._water(feed, state, slice(None, None, self.layers - 1)),
            self._drawn(feed),
        )
        return {
            port: Liquid(
                feed.flow * share,
                ends.temperature[..., i],
                ends.concentrations[..., i, :],
                feed.components,
            )
            for i, (port, share) in enumerate((("overflow", 1 - drawn), ("underflow", drawn)))
        }

    def holdup(self, feed: Liquid, state: Array) -> Array:
        return self.area * self.depth * self._water(feed, state).concentrations.mean(axis=-2)

    @property
    def unbalanced(self) -> str:
        if self.tracks == "components":
            return ""
        return (
            "like the benchmarks' settler it conserves TSS, but not what the solids are made of;"
            ' tracks = "components" does'
        )

    def _tss(self, run: Operation) -> Array:
        return self._water(run.feed, run.state).tss

    def _water(self, feed: Liquid, state: Array, which: slice = slice(None)) -> Liquid:
        layers = state.reshape(*state.shape[:-1], self.layers, -1)[..., which, :]
        held = layers[..., 1:]
        if self.tracks == "tss":
            thicker = layers[..., -1:] / np.asarray(feed.tss + 1e-12)[..., None, None]
            held = feed.concentrations[..., None, :] * thicker
            held[..., feed.components.content("settles") == 0] = layers[..., 1:-1]
        return Liquid(0.0, layers[..., 0], held, feed.components)

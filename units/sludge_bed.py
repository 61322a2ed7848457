"""The upflow sludge bed: by itself, a UASB reactor."""

from collections.abc import Iterator

import attrs
import numpy as np

from flowsheet import Array, Components, Gas, Liquid, Operation, Reading, parameter
from units.kinetics.switches import switched_off
from units.rules import anaerobic
from units.vessels import accuracy
from units.vessels import references as works
from units.vessels.upflow import Upflow, is_sewage, methane, removal

_FITTED = "fitted to Cakir 2004, table 2.4, and Halalsheh et al. 2005"
_USUAL_INVENTORY = 20_000.0  # g/m3
_FASTEST = 1.5  # m/h of upflow that flocculent sludge bears; assumed
_WASTING_RESPONSE = 1.0  # 1/d: how fast wasting brings the inventory back to its limit
_TRICKLE = 1e-4  # 1/d of the volume; below this flow, wasting falls with it
# All assumed. The first two are about those of a bed on sewage at 20 °C and 8 h.
_STIRRING_GAS = 0.15  # Nm3/m3/d of methane; with none, the odds of channelling double
_UNDIGESTED = 0.25  # share of the sludge that is feed, still to be hydrolysed
_ONSET = 6  # the power of the gas with which it lifts the sludge


@attrs.frozen
class _Passing:
    """What the bed lets through."""

    water: Array
    """The share of the feed that channels past it."""
    solids: Array
    """The share of the feed's solids that it never catches."""
    sludge: Array
    """The TSS that is carried out of it, over the reactor's."""
    lifted: Array
    """How many times the gas multiplies that."""


@attrs.frozen
class _Flows:
    """All that happens in the reactor at one instant."""

    change: Array
    out: Liquid
    sludge: Liquid
    gas: Gas
    passing: _Passing


@attrs.frozen(kw_only=True)
class SludgeBed(Upflow):
    """A mixed bed that holds its solids while the water flows up through it.

    As in Hussein (1990), a thinner blanket may lie over the bed, and some water may channel past
    the bed. How much does, and what solids the bed keeps, follow its gas. The state is the
    temperature, the water in the bed with the reactor's mean solids, and then the blanket's water.
    """

    type = "sludge_bed"
    rules = anaerobic.sludge_bed
    measured_errors = accuracy.sludge_bed
    references = (works.HUSSEIN, works.CAKIR)
    ports = {"out": "water", "sludge": "sludge", "gas": "gas"}

    inventory: float = parameter(
        "g/m3",
        "TSS over the whole volume, above which sludge is wasted",
        _USUAL_INVENTORY,
        "assumed",
        above=0,
        most=200_000,
    )
    srt: float | None = parameter(
        "d", "solids retention time to hold, in place of the inventory", None, above=0
    )
    escape: float = parameter(
        "",
        "TSS carried out of the bed over the reactor's, at an upflow of 1 m/h",
        0.001,
        "assumed",
        most=1,
    )
    escape_exponent: float = parameter(
        "", "power of the upflow with which that grows", 0.5, "assumed", above=0, most=3
    )
    sludge_solids: float = parameter(
        "g/m3", "TSS of the sludge drawn off", 40_000.0, "Andreoli et al. 2007", above=0
    )
    blanket: float = parameter(
        "", "share of the volume that is blanket, not bed", 0.0, "assumed", below=1
    )
    blanket_solids: float = parameter(
        "", "TSS of the blanket over that of the bed", 0.1, "assumed", most=1
    )
    bypass: float = parameter(
        "",
        "share of the water that channels past the bed at 20 °C and 0.15 m3/m3/d of methane",
        0.125,
        _FITTED,
        below=1,
    )
    theta_bypass: float = parameter(
        "",
        "factor on its odds for each °C colder",
        1.05,
        "assumed, as the water's viscosity over its diffusivity",
        least=1,
        most=1.3,
    )
    scouring_gas: float = parameter(
        "m3/m3/d",
        "methane at 20 °C that doubles those odds for the feed's solids",
        0.123,
        _FITTED,
        above=0,
    )
    lifting_gas: float = parameter(
        "m3/m3/d",
        "methane at 20 °C that doubles the escape; the bed fails at about twice this",
        1.2,
        "assumed, to suit the usual design loads of granular beds",
        above=0,
    )

    def unused(self) -> dict[str, str]:
        serving = {
            "blanket": "blanket_solids",
            "bypass": "theta_bypass scouring_gas",
            "escape": "escape_exponent lifting_gas",
            "bypass escape": "theta_gas",
        }
        return switched_off(self, serving) | ({"inventory": "srt is given"} if self.srt else {})

    def state_names(self, components: Components) -> tuple[str, ...]:
        dissolved = [c.name for c in components if not c.settles] if self.blanket else []
        return ("temperature", *components.names, *dissolved)

    def initial_state(self, feed: Liquid) -> Array:
        held = (self.srt or 300) * feed.flow / self.volume
        bed = self._with_sludge(feed, held, _USUAL_INVENTORY if self.srt else self.inventory)
        blanket = bed.concentrations[_dissolved(feed)] if self.blanket else []
        return np.array([feed.temperature, *bed.concentrations, *blanket])

    def derivatives(self, feed: Liquid, state: Array) -> Array:
        return self._flows(feed, state).change

    def outlets(self, feed: Liquid, state: Array) -> dict[str, Liquid | Gas]:
        flows = self._flows(feed, state)
        return {"out": flows.out, "sludge": flows.sludge, "gas": flows.gas}

    def holdup(self, feed: Liquid, state: Array) -> Array:
        held, dissolved = self._mean(feed, state).concentrations.copy(), _dissolved(feed)
        if self.blanket:
            held[..., dissolved] += self.blanket * (
                state[..., 1 + len(dissolved) :] - held[..., dissolved]
            )
        return self.volume * held

    def liquor(self, feed: Liquid, state: Array) -> tuple[float, Liquid]:
        return self.volume, self._mean(feed, state)

    def readings(self, run: Operation) -> Iterator[Reading]:
        feed, out, sludge = run.feed, run.outlets["out"], run.outlets["sludge"]
        yield Reading("hrt", self.volume / run.fresh.flow, "d", usual=(4 / 24, np.inf))
        yield Reading("srt", self._srt(run), "d")
        yield Reading(
            "upflow", self._upflow(feed), "m/h", usual=(0, _FASTEST), label="Upflow velocity"
        )
        yield from self._load_readings(run)
        yield Reading("tss_removal", removal(run, "tss"))
        yield Reading(
            "channelling",
            self._flows(feed, run.state).passing.water,
            label="Share of flow that channels",
        )
        yield Reading(
            "inventory",
            self._mean(feed, run.state).tss,
            "g/m3",
            usual=(0, 60_000),
            label="Mean solids held",
        )
        yield Reading("sludge_production", sludge.flow * sludge.tss / 1e3, "kg/d")
        yield from self._gas_readings(run, out)

    def warnings(self, run: Operation) -> Iterator[str]:
        bed = self._mean(run.feed, run.state)
        yield from self._health(run.outlets["out"], run.outlets["gas"], bed["X_METH"], bed["S_NH"])
        lifted = self.escape and self._flows(run.feed, run.state).passing.lifted > 2
        if self.srt and self._srt(run) < 0.999 * self.srt:
            cause = "load" if lifted else "upflow"
            yield f"solids escape too fast for an srt of {self.srt:g} d; lower the {cause}"
        elif lifted and not self.srt and bed.tss < 0.99 * self.inventory:
            yield (
                f"its gas lifts the sludge out faster than it grows, and it holds only "
                f"{bed.tss:.0f} g/m3; lower the load, add volume, or warm the feed"
            )
        if is_sewage(run.fresh) and (upflow := self._upflow(run.feed)) > _FASTEST:
            yield (
                f"sewage grows a flocculent sludge, which an upflow of {upflow:.2g} m/h would wash "
                "out; the model keeps it as if it were granular, so recycle less, or widen the bed"
            )
        given = self.sludge_solids != attrs.fields(SludgeBed).sludge_solids.default
        drawn = run.outlets["sludge"].tss
        if given and not np.isclose(drawn, self.sludge_solids):
            yield (
                f"sludge is drawn at {drawn:.0f} g/m3, not at the sludge_solids given, as it is "
                "from 1 to 100 times as thick as the reactor's inventory"
            )

    def _srt(self, run: Operation) -> Array:
        lost = sum(run.outlets[port].flow * run.outlets[port].tss for port in ("out", "sludge"))
        channelled = self._flows(run.feed, run.state).passing.solids * run.feed.flow * run.feed.tss
        return self.volume * self._mean(run.feed, run.state).tss / (lost - channelled)

    def _passing(self, bed: Liquid, gas: Gas) -> _Passing:
        """A little gas stirs the channels shut. More of it keeps the feed's solids from settling
        into a sludge that is slow to digest them, and at last lifts the sludge itself."""
        felt = self._felt(gas, bed.temperature)
        undigested = bed["X_S"] * bed.components["X_S"].vss / (bed.tss + 1)
        stirred = 2 / (1 + (methane(gas) / _STIRRING_GAS) ** 2)
        scoured = (felt / self.scouring_gas) ** 2 * np.maximum(undigested, 0) / _UNDIGESTED
        odds = self.bypass / (1 - self.bypass)
        water = odds * stirred * self.theta_bypass ** (20 - bed.temperature)
        solids = water + odds * scoured
        lifted = 1 + (felt / self.lifting_gas) ** _ONSET
        escaping = self.escape * self._upflow(bed) ** self.escape_exponent * lifted
        return _Passing(
            np.asarray(water / (1 + water)),
            np.asarray(solids / (1 + solids)),
            np.minimum(escaping, 1),
            lifted,
        )

    def _mean(self, feed: Liquid, state: Array) -> Liquid:
        concentrations = state[..., 1 : 1 + len(feed.components)]
        return Liquid(feed.flow, state[..., 0], concentrations, feed.components)

    def _flows(self, feed: Liquid, state: Array) -> _Flows:
        mean, dissolved = self._mean(feed, state), _dissolved(feed)
        dilution = np.asarray(feed.flow / self.volume)[..., None]
        denser = 1 / (1 - self.blanket + self.blanket * self.blanket_solids)
        bed = mean.thickened(feed.flow, denser) if self.blanket else mean
        in_bed, gas = self._react(bed, 1 - self.blanket)
        passing = self._passing(mean, Gas(gas))
        bypass, uncaught, escaping = passing.water, passing.solids, passing.sludge

        # The water passes through the bed, or round it, and then through the blanket.
        through_bed = (1 - bypass[..., None]) * (feed.concentrations - mean.concentrations)
        water_change = (dilution * through_bed + in_bed) / (1 - self.blanket)
        top = feed.concentrations - through_bed
        in_blanket, blanket_change = 0, top[..., :0]
        if self.blanket:
            held = mean.concentrations * denser * self.blanket_solids
            held[..., dissolved] = state[..., 1 + len(dissolved) :]
            in_blanket, more = self._react(attrs.evolve(mean, concentrations=held), self.blanket)
            blanket_change = ((dilution * (top - held) + in_blanket) / self.blanket)[..., dissolved]
            top, gas = held, gas + more

        # The solids are one stock, which the feed adds to, and escape and wasting take from.
        leaving = attrs.evolve(mean, concentrations=np.where(dissolved, top, mean.concentrations))
        gain = dilution * (1 - uncaught[..., None]) * feed.concentrations + in_bed + in_blanket
        thicker = np.clip(self.sludge_solids / (mean.tss + 1e-12), 1, 100)
        excess = self._wanted_loss(mean, gain) * self.volume - feed.flow * escaping
        wanted = (
            excess / (thicker - escaping + 1e-12) / np.maximum(feed.flow, _TRICKLE * self.volume)
        )
        wasted = np.clip(wanted, 0, 1 - uncaught)
        drawn = wasted * feed.flow
        loss = np.asarray(((feed.flow - drawn) * escaping + drawn * thicker) / self.volume)
        change = np.where(dissolved, water_change, gain - loss[..., None] * mean.concentrations)
        out = leaving.thickened(feed.flow - drawn, escaping)
        share = np.asarray(uncaught / (1 - wasted + 1e-100))[..., None]
        channelled = np.where(dissolved, 0, share * feed.concentrations)
        warming = dilution * np.asarray(feed.temperature - mean.temperature)[..., None]
        return _Flows(
            np.concatenate([warming, change, blanket_change], axis=-1),
            attrs.evolve(out, concentrations=out.concentrations + channelled),
            leaving.thickened(drawn, thicker),
            Gas(gas * self.volume),
            passing,
        )

    def _react(self, zone: Liquid, share: float) -> tuple[Array, Array]:
        """The conversion less what bubbles off, and the gas, for each m3 of the whole reactor."""
        lost, gas = self._bubbles(zone)
        return share * (self.kinetics.conversion(zone) - lost), share * gas

    def _wanted_loss(self, mean: Liquid, gain: Array) -> Array:
        """The share of the solids that should leave in a day."""
        if self.srt:
            return 1 / self.srt
        surplus = attrs.evolve(mean, concentrations=gain).tss
        return (surplus + _WASTING_RESPONSE * (mean.tss - self.inventory)) / (mean.tss + 1e-12)


def _dissolved(water: Liquid) -> Array:
    return water.components.content("settles") == 0

"""Random plants that an engineer might draw: any train, any size, under- and overloaded.

``tests/benchmark/convergence.py`` solves them by the thousand.
"""

import attrs
import numpy as np

import flowsheet
import units as u
from flowsheet import Controller, Spec
from flowsheet.plant import problem_of
from flowsheet.result import solution_of
from flowsheet.solver.block import Block
from flowsheet.solver.dynamics import Dynamics
from flowsheet.solver.vectors import Layout


class Builder:
    def __init__(self, seed):
        self.random = np.random.default_rng(seed)
        self.flow, self.cod = self.spread(0.05, 1e6), self.spread(100, 5000)
        self.made, self.sludges, self.gases = {}, [], []
        self.line, self.left = "raw", self.cod  # the water line, and roughly its COD
        self.backwash, self.sludge_plants = [], []

    def spread(self, low, high):
        return float(np.exp(self.random.uniform(np.log(low), np.log(high))))

    def chance(self, odds):
        return self.random.random() < odds

    def add(self, cls, inlets, **keys):
        name = f"{cls.type}{len(self.made)}"
        self.made[name] = cls, inlets, keys
        return name

    def inline(self, cls, port="out", **keys):
        name = self.add(cls, [self.line], **keys)
        self.line = f"{name}.{port}"
        return name

    def volume(self, loading, least_hours):
        """For a COD loading in kg/m3/d, within a factor of 2.5 either way."""
        days = max(self.left / 1e3 / loading, least_hours / 24)
        return self.flow * days * self.spread(0.4, 2.5)

    def primary(self):
        name = self.inline(
            u.PrimaryClarifier, "overflow", volume=self.flow * self.spread(0.04, 0.15)
        )
        self.sludges.append(f"{name}.underflow")
        self.left *= 0.7

    def anaerobic(self):
        if self.chance(0.75):
            blanket = 0.5 * self.chance(0.2)
            name = self.inline(u.SludgeBed, volume=self.volume(2.5, 8), blanket=blanket)
            self.sludges.append(f"{name}.sludge")
            self.gases.append(f"{name}.gas")
            self.left *= 0.45
        if self.left == self.cod or self.chance(0.25):
            self.gases.append(self.inline(u.PackedBiofilm, volume=self.volume(1, 6)) + ".gas")
            self.left *= 0.7
        if self.chance(0.4):
            self.gases.append(self.inline(u.Degasser, recovery=self.spread(0.5, 0.95)) + ".gas")

    def activated_sludge(self):
        volume, anoxic = self.volume(1, 4), self.chance(0.45)
        first = self.inline(u.ActivatedSludge, volume=0.4 * volume, do=0) if anoxic else None
        air = {"do": self.spread(0.7, 4)} if self.chance(0.7) else {"kla": self.spread(60, 400)}
        media = 150 * volume * self.chance(0.12)
        tanks = 1 if media else int(self.random.integers(1, 4))
        basin = self.inline(u.ActivatedSludge, volume=volume, tanks=tanks, media_area=media, **air)
        returns = self.made[first or basin][1]
        recycle = anoxic and self.inline(u.Splitter, side_flow=self.flow * self.spread(0.5, 5))
        returns += [f"{recycle}.side"] if anoxic else []
        underflow = self.flow * self.spread(0.4, 1.5)
        settling = {"svi": self.spread(70, 200)} if self.chance(0.3) else {}
        settling = {"model": "ideal", "effluent_tss": 8} if self.chance(0.15) else settling
        area = self.flow / self.spread(8, 35)
        shares, feeds = [1], [self.line]
        if self.chance(0.2):  # two clarifiers side by side
            shares = [1 - (side := self.random.uniform(0.3, 0.5)), side]
            feeds = [box := self.inline(u.Splitter, side_fraction=side), f"{box}.side"]
        settlers = [
            self.add(
                u.Clarifier, [feed], area=part * area, sludge_flow=part * underflow, **settling
            )
            for feed, part in zip(feeds, shares, strict=True)
        ]
        self.line = self.add(u.Mixer, [f"{name}.overflow" for name in settlers])
        wasted = min(volume / self.spread(3, 30) / (1 + self.flow / underflow), 0.5 * underflow)
        wasting = self.add(u.Splitter, [f"{name}.underflow" for name in settlers], side_flow=wasted)
        self.sludge_plants.append((basin, settlers, wasting, recycle, first))
        returns.append(wasting)
        self.sludges.append(f"{wasting}.side")
        self.left *= 0.15

    def mbbr(self):
        stages = int(self.random.integers(1, 3))
        self.inline(u.MBBR, volume=self.volume(3, 2), do=self.spread(2, 6), stages=stages)
        if self.chance(0.7):
            name = self.inline(u.Clarifier, "overflow", area=self.flow / 20, sludge_fraction=0.04)
            self.sludges.append(f"{name}.underflow")
        self.left *= 0.25

    def baf(self):
        self.backwash.append(self.inline(u.BAF, volume=self.volume(4, 0.8)) + ".backwash")

    def side_by_side(self, train):
        """Two trains, of which the second may be out of service."""
        side = 0 if self.chance(0.4) else self.random.uniform(0.2, 0.5)
        gate, flow, left, ends = (
            self.inline(u.Splitter, side_fraction=side),
            self.flow,
            self.left,
            [],
        )
        for line, share in ((gate, 1 - side), (f"{gate}.side", side or 0.5)):
            self.line, self.flow, self.left = line, share * flow, left
            train()
            ends.append(self.line)
        self.line, self.flow = self.add(u.Mixer, ends), flow

    def trade_waste(self):
        """Soluble and strong, with so little alkalinity that its sludge bed is near souring."""
        self.cod = self.left = self.spread(3000, 12_000)
        returns = [self.line]
        volume = self.flow * self.cod / 1e3 / self.spread(4, 25)
        self.line = bed = self.add(u.SludgeBed, returns, volume=volume, bypass=0)
        if self.chance(0.4):
            returns.append(
                self.inline(u.Splitter, side_flow=self.flow * self.spread(0.5, 3)) + ".side"
            )
        self.sludges.append(f"{bed}.sludge")
        self.gases.append(f"{bed}.gas")
        self.left *= 0.3
        return {
            "temperature": self.random.uniform(25, 37),
            "scod": 0.92 * self.cod,
            "tss": 0.025 * self.cod,
            "tkn": 0.02 * self.cod,
            "alkalinity": self.cod * self.spread(0.04, 0.2),
        }

    def plant(self):
        trade = self.chance(0.15)
        has_primary = self.chance(0.55) and not trade
        head = self.made[self.inline(u.Mixer)][1]
        if self.chance(0.2):
            chemical = str(self.random.choice(["lime", "ferric_chloride", "sodium_bicarbonate"]))
            self.inline(u.Dosing, chemical=chemical, dose=self.spread(10, 80))
        if has_primary:
            self.primary()
        waste = self.trade_waste() if trade else {}
        if (anaerobic := trade or self.chance(0.35)) and not trade:
            self.anaerobic()
        if not anaerobic or self.chance(0.7):
            train = self.activated_sludge if self.chance(0.7) else self.mbbr
            self.side_by_side(train) if self.chance(0.25) else train()
            if self.chance(0.15):
                self.baf()
        self.made["river"] = u.Discharge, [self.line], {}
        (head if has_primary else self.sludges).extend(self.backwash)
        if self.sludges:
            self.sludge_line(head)
        if self.gases:
            gas = [self.add(u.Scrubber, self.gases)] if self.chance(0.3) else self.gases
            self.add([u.CHP, u.Boiler, u.Flare, u.Vent][self.random.integers(4)], gas)
        sewage = u.Influent(
            flow=self.flow,
            temperature=self.random.uniform(5, 35),
            cod=self.cod,
            tss=self.cod * self.spread(0.1, 0.55),
            tkn=self.cod * self.spread(0.04, 0.12),
            alkalinity=self.spread(150, 400) + 0.3 * self.cod,
            sulfate=self.spread(2, 60),
        )
        made = {name: cls(inlets=inlets, **keys) for name, (cls, inlets, keys) in self.made.items()}
        return flowsheet.Plant(units={"raw": sewage.replace(waste), **made})

    def sludge_line(self, head):
        thickener = self.add(u.Thickener, self.sludges, capture=0.93, solids=self.spread(3e4, 7e4))
        liquors, sludge = [f"{thickener}.overflow"], f"{thickener}.underflow"
        if self.chance(0.6):
            volume = self.flow * self.cod * 0.45 / 5e4 * self.spread(8, 45)
            kinetics = "adm1" if self.chance(0.35) else "plant_wide"
            sludge = self.add(u.Digester, [sludge], volume=volume, kinetics=kinetics)
            self.gases.append(f"{sludge}.gas")
        if self.chance(0.7):
            press = self.add(u.Thickener, [sludge], capture=0.95, solids=2.5e5)
            liquors, sludge = [*liquors, f"{press}.overflow"], f"{press}.underflow"
        if self.chance(0.8):
            head.extend(liquors)
            liquors = []
        self.add(u.Disposal, [sludge, *liquors])


def plant(seed):
    """With every parameter given."""
    return Builder(seed).plant()


class PhosphorusBuilder(Builder):
    """Sewage from short of phosphorus to rich in it, and the ways to remove it."""

    def __init__(self, seed):
        super().__init__([seed, 31])
        self.phosphorus = self.cod * self.spread(0.004, 0.025)

    def metal(self):
        salts = {"ferric_chloride": 162, "ferrous_chloride": 127, "alum": 297}
        salt = str(self.random.choice(list(salts)))
        dose = self.spread(0.3, 2) * self.phosphorus / 31 * salts[salt]
        self.inline(u.Dosing, chemical=salt, dose=dose)

    def primary(self):
        if self.chance(0.2):
            self.metal()
        super().primary()

    def activated_sludge(self):
        if self.chance(0.3):
            self.metal()
        volume = self.flow * self.spread(0.03, 0.15)
        zone = self.chance(0.5) and self.inline(u.ActivatedSludge, volume=volume, do=0)
        super().activated_sludge()
        if zone:  # the sludge returns to it, and the nitrate to the tank after it
            basin, _, wasting, _, anoxic = self.sludge_plants[-1]
            self.made[anoxic or basin][1].remove(wasting)
            self.made[zone][1].append(wasting)

    def sludge_line(self, head):
        super().sludge_line(head)
        digested = any(cls is u.Digester for cls, _, _ in self.made.values())
        presses = [n for n, (_, _, keys) in self.made.items() if keys.get("solids") == 2.5e5]
        liquor = presses and f"{presses[0]}.overflow"
        if digested and liquor in head and self.chance(0.4):
            head[head.index(liquor)] = self.add(u.StruviteRecovery, [liquor])

    def plant(self):
        return super().plant().replace({"raw.tp": self.phosphorus})


def with_phosphorus(seed):
    """Another plant than ``plant(seed)``. Some have an anaerobic zone, or dose a metal."""
    return PhosphorusBuilder(seed).plant()


class FurtherBuilder(Builder):
    """With trickling filters, ponds, SBRs, membranes, filters, exchangers and equalisation."""

    def __init__(self, seed):
        super().__init__([seed, 47])

    def anaerobic(self):
        if self.chance(0.3):
            self.inline(u.HeatExchanger, temperature=self.random.uniform(20, 35), recovery=0.6)
        if self.chance(0.6):
            return super().anaerobic()
        covered = {"cover": 0.9} if self.chance(0.5) else {}
        name = self.inline(u.Pond, kind="anaerobic", area=self.volume(0.4, 24) / 4, **covered)
        self.sludges.append(f"{name}.sludge")
        self.gases += [f"{name}.gas"] * bool(covered)
        self.left *= 0.5

    def activated_sludge(self):
        if self.chance(0.3):
            self.inline(u.Equalisation, volume=self.flow * self.spread(0.1, 0.5))
        [self.sbr, self.mbr, self.ponds][self.random.integers(3)]()
        self.left *= 0.2

    def sbr(self):
        name = self.inline(u.SBR, volume=self.volume(0.5, 16), srt=self.spread(4, 40))
        self.sludges.append(f"{name}.sludge")

    def mbr(self):
        basin = self.inline(u.ActivatedSludge, volume=self.volume(1.5, 5))
        area, flow = self.flow * self.spread(1.5, 4), self.flow * self.spread(2, 6)
        membrane = self.inline(u.Membrane, "permeate", area=area, sludge_flow=flow)
        wasted = self.made[basin][2]["volume"] / self.spread(8, 40)
        wasting = self.add(
            u.Splitter, [f"{membrane}.retentate"], side_flow=min(wasted, 0.3 * self.flow)
        )
        self.made[basin][1].append(wasting)
        self.sludges.append(f"{wasting}.side")

    def ponds(self):
        for kind in ("facultative", "maturation")[: self.random.integers(1, 3)]:
            name = self.inline(u.Pond, kind=kind, area=self.volume(0.03, 120) / 1.5)
            self.add(u.Disposal, [f"{name}.sludge"])

    def mbbr(self):
        media, recycle = str(self.random.choice(["stone", "plastic"])), self.spread(0.3, 3)
        self.inline(
            u.TricklingFilter,
            volume=self.volume(0.8, 2),
            media=media,
            recycle=recycle * self.chance(0.7),
        )
        name = self.inline(u.Clarifier, "overflow", area=self.flow / 20, sludge_fraction=0.04)
        self.sludges.append(f"{name}.underflow")
        self.left *= 0.25

    def baf(self):
        self.backwash.append(
            self.inline(u.Filter, area=self.flow / self.spread(80, 300)) + ".backwash"
        )


class TwoStepBuilder(Builder):
    """The same plant with nitrite. Its digester may keep other kinetics, and the liquor of its
    digested sludge may pass a sidestream stage."""

    def plant(self):
        made = dict(super().plant().units)
        for name, unit in made.items():
            digests = isinstance(unit, u.Digester)
            if hasattr(unit, "kinetics") and not (digests and self.chance(0.5)):
                made[name] = unit.replace({"kinetics": "two_step"})
        digested = [(name,) for name, unit in made.items() if isinstance(unit, u.Digester)]
        for press in [name for name, unit in made.items() if unit.inlets in digested]:
            if isinstance(made[press], u.Thickener) and self.chance(0.85):
                liquor = f"{press}.overflow"
                for name, unit in made.items():
                    inlets = ["sidestream" if inlet == liquor else inlet for inlet in unit.inlets]
                    made[name] = unit.replace({"inlets": inlets})
                made |= self.sidestream(liquor, made["raw"])
        return flowsheet.Plant(units=made)

    def sidestream(self, liquor, sewage):
        """Deammonification in one stage, SHARON, or SHARON and then anammox."""
        days = self.flow * self.cod * 0.45 / 5e4 * self.spread(0.7, 3)
        nitrogen = 0.15 * self.flow * sewage.tkn
        sharon = u.ActivatedSludge(inlets=[liquor], volume=days, kinetics="two_step")
        film = u.MBBR(
            inlets=[liquor],
            volume=nitrogen / self.spread(300, 1500),
            do=self.spread(0.3, 2),
            film="anammox",
            kinetics="two_step",
        )
        if self.chance(0.6):
            return {"sidestream": film}
        if self.chance(0.5):
            return {"sidestream": sharon}
        return {"sharon": sharon, "sidestream": film.replace({"inlets": ["sharon"], "do": 0})}


def with_two_step(seed):
    """``plant(seed)`` with nitrite and anammox."""
    return TwoStepBuilder(seed).plant()


class NutrientBuilder(TwoStepBuilder, PhosphorusBuilder):
    """A plant with phosphorus, and then with nitrite."""


def specified(seed, truth=None, kind=Builder):
    """With targets that are taken from ``plant(seed)``, solved, and first values that are up to
    three times off. Also gives those targets, by result."""
    builder = kind(seed)
    given = builder.plant()
    truth, changes, targets = truth or given.solve(), {}, {}
    flowing = {name for name, run in truth.operations.items() if run.feed.flow > 0}

    def target(path):
        return targets.setdefault(path, truth[path])

    def off(path):
        changes[path] = given[path] * builder.spread(1 / 3, 3)

    options, controllers = [], []
    for basin, settlers, wasting, recycle, anoxic in builder.sludge_plants:
        if basin not in flowing:
            continue
        held = builder.random.choice(["srt", "srt", "mlss", "side_flow"])
        if held != "side_flow":
            value = (
                truth[f"{basin}.srt"] if held == "srt" else truth.operations[basin].loop.liquor.tss
            )
            targets[f"{wasting}.{held}"] = float(value)
            changes |= {f"{wasting}.{held}": float(value), f"{wasting}.side_flow": None}
        for settler in settlers if builder.chance(0.6) else ():
            path = f"{settler}.return_ratio"
            changes |= {path: target(path), f"{settler}.sludge_flow": None}
        options += [(f"{basin}.volume", f"{basin}.{'f_m' if held == 'mlss' else 'mlss'}")]
        nitrifies = truth[f"{basin}.nh4"] < 0.5 * truth[f"{basin}.no3"]
        if nitrifies:
            options += [(f"{basin}.volume", f"{basin}.nh4"), (f"{wasting}.{held}", f"{basin}.nh4")]
            options += [(f"{recycle}.side_flow", "river.tn")] if recycle else []
        if given[f"{basin}.kla"] and builder.chance(0.7):
            kla, oxygen = f"{basin}.kla", f"{basin}.S_O"
            law = {"integral_time": 0.01, "max": 4 * given[kla], "name": f"air {basin}"}
            controllers += [
                Controller(measure=oxygen, adjust=kla, set_point=target(oxygen), gain=20, **law)
            ]
            off(kla)
            if nitrifies and 0.3 < truth[oxygen] < 3 and builder.chance(0.6):
                ammonia, inner = f"{basin}.nh4", f"air {basin}.set_point"
                law = {"integral_time": 0.1, "min": 0.1, "max": 5, "set_point": target(ammonia)}
                controllers += [Controller(measure=ammonia, adjust=inner, gain=-0.3, **law)]
                changes[inner] = 2
                del targets[oxygen]
        elif nitrifies and recycle and 0.2 < truth[f"{anoxic}.no3"] < 5 and builder.chance(0.7):
            flow, nitrate = f"{recycle}.side_flow", f"{anoxic}.no3"
            law = {"integral_time": 0.03, "max": 4 * given[flow], "set_point": target(nitrate)}
            controllers += [Controller(measure=nitrate, adjust=flow, gain=given[flow] / 5, **law)]
            off(flow)
    for name in (name for name in given.units if name in flowing):
        for key, reading in _SIZED.get(given.units[name].type, ()):
            options.append((f"{name}.{key}", f"{name}.{reading}"))
    options.append(("raw.strength", "ghg.total"))
    options = [
        (adjust, result)
        for adjust, result in options
        if result not in targets and adjust not in (law.adjust for law in controllers)
        if truth[result] > 1e-3
    ]
    specs = []
    if options and (builder.chance(0.5) or not targets):
        adjust, result = options[builder.random.integers(len(options))]
        first = changes.get(adjust) or given[adjust] or builder.cod
        changes[adjust] = first * builder.spread(1 / 3, 3)
        specs.append(Spec(adjust=adjust, result=result, value=target(result)))
        targets.pop(adjust, None)
    made = attrs.evolve(given, controllers=controllers).replace(changes)
    return attrs.evolve(made, specs=specs), targets


_SIZED = {
    "sludge_bed": [("volume", "cod_removal"), ("volume", "gas.flow")],
    "packed_biofilm": [("volume", "cod_removal")],
    "mbbr": [("volume", "sbod5"), ("do", "oxygen_transferred")],
    "baf": [("volume", "nh4")],
    "digester": [("volume", "vs_destruction")],
    "primary_clarifier": [("volume", "tss_removal")],
    "dosing": [("dose", "alkalinity")],
}


def drift(made, result, days=10_000):
    """How far a long run from 70 % of the solids ends from the steady state."""
    run = flowsheet.simulate(made, days, start=result, inoculum=0.7, every=days)
    worst = 0
    for name, stream in result.streams.items():
        if isinstance(stream, flowsheet.Liquid) and stream.flow > 0:
            for key in ("cod", "nh4"):
                steady = getattr(stream, key)
                worst = max(worst, abs(run[f"{name}.{key}"].iloc[-1] - steady) / (steady + 1))
    return worst


def rightmost(result):
    """The largest real part of any eigenvalue of the whole plant in time, in 1/d. It shares
    nothing with the solver's own test but the rates."""
    solution, problem = solution_of(result), problem_of(result.plant)
    network, found = solution.network, -np.inf
    vectors = {n: Layout.of(network, n).pack(stream) for n, stream in solution.streams.items()}
    for stage in problem.stages:
        blocks = [Block(network, name, network.flow) for name in stage.units]
        for block in blocks:
            block.state = solution.states[block.name]
        fed = [b for b in blocks if b.size and solution.feed(b.name).flow > 0]
        if fed:
            entering = {n: vectors[n] for b in blocks for n in b.inlets if n not in stage.tears}
            whole = Dynamics(blocks, stage.tears, lambda _, e=entering: e, network.flow)
            wet = [b.name for b in fed] + [t for t in stage.tears if vectors[t][0] > 0]
            kept = np.concatenate(
                [np.arange(len(whole.variables.names))[whole.places[k]] for k in wet]
            )
            x = whole.join(vectors)
            scale = whole.variables.scale(x)
            matrix = whole.jacobian(0, x).toarray() * scale / scale[:, None]
            found = max(found, np.linalg.eigvals(matrix[np.ix_(kept, kept)]).real.max())
    return found


def apart(one, other):
    """The largest relative difference between two results, in any stream."""
    worst = 0
    for name, stream in one.streams.items():
        if isinstance(stream, flowsheet.Liquid) and stream.flow > 0:
            a, b = stream.concentrations, other.streams[name].concentrations
            worst = max(worst, (np.abs(a - b) / (np.abs(a) + 1)).max())
    return worst

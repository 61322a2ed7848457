"""Where sewage enters the plant."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any

import attrs
import numpy as np

from flowsheet import (
    Array,
    Component,
    Components,
    InputError,
    Liquid,
    Operation,
    Reading,
    Size,
    Transfer,
    Unit,
    parameter,
    table,
)
from flowsheet.water import COMPONENTS, GASES, LAB_PARTS, OPTIONAL, air_saturation, find_component
from units import prices
from units.kinetics.buffering import RICH, usual_carbon, with_acetate, with_alkalinity, with_carbon
from units.kinetics.fractionation import Shares, complete, fractionate, phosphorus
from units.kinetics.nitrite import POPULATIONS

_LAB = ("cod", "scod", "bod5", "sbod5", "tss", "vss", "tkn", "nh4", "no3", "alkalinity", "sulfate")
_PHOSPHORUS = ("tp", "po4")
_GIVEN = (*_LAB, "inert_nitrogen", "no2", "vfa", *_PHOSPHORUS)
_AS_COMPONENT = {"sulfate": "S_SO4", "inert_nitrogen": "S_NI", "vfa": "S_AC"}
_MAGNESIUM = 10.0  # g/m3, where phosphorus is modelled; assumed
_RICH_IN_PHOSPHORUS = 0.1  # g for each g of COD, several times that of any sewage; assumed
_STRENGTH = {"cod", "bod5", "scod", "sbod5"}
_FROM_THE_TAP = ("alkalinity", "no2", "no3", "sulfate")
_COD_PARTS = ("S_I", "S_S", "S_AC", "C_S", "C_I", "X_S", "X_I")
_IN_MOLES = {"S_ALK": "eq/m3", "S_IC": "mol C/m3"}


def _measure(component: str) -> str:
    return _IN_MOLES.get(component) or f"{find_component(component).basis}/m3"


@attrs.frozen(kw_only=True)
class Influent(Unit):
    """Sewage, from whichever lab values there are, or from its components."""

    type = "influent"
    takes = "nothing"

    flow: float = parameter("m3/d", "flow")
    temperature: float = parameter("°C", "temperature", 20.0, "assumed", most=60)
    cod: float | None = parameter("g/m3", "COD", None)
    scod: float | None = parameter("g/m3", "COD that passes 0.45 µm", None)
    bod5: float | None = parameter("g/m3", "carbonaceous BOD5", None)
    sbod5: float | None = parameter("g/m3", "BOD5 that passes 0.45 µm", None)
    tss: float | None = parameter("g/m3", "suspended solids", None)
    vss: float | None = parameter("g/m3", "volatile suspended solids", None)
    tkn: float | None = parameter("g/m3", "Kjeldahl nitrogen", None, basis="N")
    nh4: float | None = parameter("g/m3", "ammonium, as N", None, basis="N")
    inert_nitrogen: float | None = parameter(
        "g/m3",
        "dissolved organic nitrogen, within the TKN, that no process removes; about 1",
        None,
        basis="N",
    )
    no3: float | None = parameter("g/m3", "nitrate, as N", None, basis="N")
    no2: float | None = parameter("g/m3", "nitrite, as N", None, basis="N")
    alkalinity: float | None = parameter("g/m3", "alkalinity, as CaCO3", None, basis="CaCO3")
    sulfate: float | None = parameter("g/m3", "sulfate, as S", None, basis="S")
    tp: float | None = parameter(
        "g/m3", "total phosphorus; with neither this nor po4, none is modelled", None, basis="P"
    )
    po4: float | None = parameter("g/m3", "orthophosphate, as P", None, basis="P")
    vfa: float | None = parameter("g/m3", "volatile fatty acids, as COD", None, basis="COD")
    strength: float | None = parameter(
        "g/m3",
        "COD to scale the lab values to; alkalinity, nitrite, nitrate and sulfate stay",
        None,
        above=0,
    )
    ph: float | None = parameter(
        "", "pH; if left out, 7.2 where the alkalinity allows", None, "assumed", least=3, most=11
    )
    components: dict[str, float] | None = table(
        "g/m3",
        "components that no lab value sets, by name (S_ALK and S_IC in mol/m3)",
        measures=_measure,
    )
    soluble_inert: float = parameter(
        "",
        "inert share of the soluble COD, unless BOD5 tells",
        0.15,
        "Metcalf & Eddy, example 8-3",
        most=1,
    )
    solid_inert: float = parameter(
        "", "inert share of the other COD, unless BOD5 tells", 0.18, "BSM1 and BSM2", most=1
    )
    acetate: float = parameter(
        "", "acetate's share of the soluble substrate", 0.15, "assumed", most=1
    )

    def __attrs_post_init__(self) -> None:
        given = self._given
        if self.components and given.keys() == {"inert_nitrogen"}:
            raise InputError("inert_nitrogen goes with lab values; give components.S_NI instead")
        if self.components and given and given.keys() <= {*_PHOSPHORUS}:
            raise InputError("tp and po4 go with lab values; give components.S_PO4 instead")
        if (given or self.components is None) and not given.keys() & _STRENGTH:
            raise InputError("its strength is missing; give cod or bod5, or else only components")
        for part, whole in LAB_PARTS:
            if given.get(part, 0) > given.get(whole, float("inf")):
                raise InputError(
                    f"{part} ({given[part]:g}) is above {whole} ({given[whole]:g}), which "
                    "includes it; check both values"
                )
        list(self.extra_components())
        for name in self.components or ():
            if name in self._from_lab:
                raise InputError(f"components: the lab values set {name}; give one or the other")

    def extra_components(self) -> Iterator[Component]:
        inert = () if self.inert_nitrogen is None else ("S_NI",)
        nitrite = () if self.no2 is None else ("S_NO2",)
        yield from map(find_component, (*inert, *nitrite, *(self.components or ())))
        if self._gives_phosphorus:
            yield OPTIONAL["S_PO4"]
            if "S_FE" in (self.components or ()):
                yield OPTIONAL["X_FE"]

    def sampled(self, sample: Mapping[str, float]) -> "Influent":
        """Lab values that the sample lacks keep their proportion to its strength."""
        amounts = {name: value for name, value in sample.items() if name[:2] in ("S_", "X_", "C_")}
        given = {name: value for name, value in sample.items() if name not in amounts}
        cleared: dict[str, Any] = dict.fromkeys((*_GIVEN, "strength"))
        if amounts:  # a benchmark file's TSS follows from its components
            return self.replace({**given, **cleared, "components": amounts})
        if not given.keys() & {*_LAB, *_PHOSPHORUS, "vfa"}:
            return self.replace(given)
        own = self._given
        shared = next((name for name in _LAB[:4] if name in given and own.get(name)), None)
        ratio = given[shared] / own[shared] if shared else 1
        lab = {name: value * (1 if name in _FROM_THE_TAP else ratio) for name, value in own.items()}
        for part, whole in LAB_PARTS:
            if part in lab and whole in given and own.get(whole):
                lab[part] = given[whole] * own[part] / own[whole]
            elif whole in lab and part in given and own.get(part):
                lab[whole] = given[part] * own[whole] / own[part]
        return self.replace(
            {**cleared, **lab, **given, "components": self.components if own else None}
        )

    def series(self, columns: Mapping[str, Array], components: Components) -> Liquid | None:
        """For a benchmark's file, which gives the components of an ordinary sewage."""
        amounts = {name: values for name, values in columns.items() if name in COMPONENTS}
        plain = columns.keys() <= {*amounts, "flow", "temperature", "tss"} and "S_ALK" in amounts
        if (
            not plain
            or "S_IC" in amounts
            or components.has_phosphorus
            or type(self) is not Influent
        ):
            return None
        for end in (np.min, np.max):  # each value must be one that is allowed
            self.sampled({name: float(end(values)) for name, values in columns.items()})
        flow, warmth = (columns.get(key, getattr(self, key)) for key in ("flow", "temperature"))
        vector = components.vector({"S_N2": air_saturation("N2", warmth)} | amounts)
        if (carbon := usual_carbon(vector, self.ph, warmth)) is None:
            return None
        return Liquid(flow, warmth, vector, components).replace(S_IC=carbon)

    def outlets(self, feed: Liquid, state: Array) -> dict[str, Liquid]:
        amounts = self._with_phosphorus if feed.components.has_phosphorus else self._amounts
        if self.no2 is not None and "S_NO2" not in feed.components:  # only a time series has it
            amounts = dict(amounts)
            amounts["S_NO"] += amounts.pop("S_NO2")
        vector = feed.components.vector(amounts)
        return {"out": Liquid(self.flow, self.temperature, vector, feed.components)}

    def transfers(self, feed: Liquid, state: Array) -> Iterator[Transfer]:
        yield Transfer.of("influent", self.outlets(feed, state)["out"])

    def size(self, run: Operation) -> Size:
        """The site's own works, which go with the sewage whatever the process."""
        flow = run.outlets["out"].flow
        return Size(parts={prices.INLET_WORKS: flow, prices.BUILDINGS: flow})

    def readings(self, run: Operation) -> Iterator[Reading]:
        """Its loads, each lab value that was assumed, and the fractions of its COD."""
        sewage = run.outlets["out"]
        for name in ("cod", "bod5", "tss", "tkn"):
            yield Reading(f"{name}_load", sewage.flow * getattr(sewage, name) / 1e3, "kg/d")
        if sewage.components.has_phosphorus:
            yield Reading("tp_load", sewage.flow * sewage.tp / 1e3, "kg/d")
            if "S_MG" not in (self.components or ()):
                yield Reading("assumed_magnesium", sewage["S_MG"], "g/m3")
        if self._given:
            for name in (*_LAB, *_PHOSPHORUS * sewage.components.has_phosphorus):
                if name not in self._given:
                    yield Reading(f"assumed_{name}", _measured(sewage, name), "g/m3")
            for name in _COD_PARTS:
                label = f"Share of COD as {sewage.components[name].meaning} ({name})"
                yield Reading(f"fraction_{name}", sewage[name] / sewage.cod, label=label)
        if self.ph is None and not self._ph_follows:
            yield Reading("assumed_ph", sewage.ph)

    def unused(self) -> dict[str, str]:
        given, found = self._given, {}
        if self._ph_follows:
            found["ph"] = "it follows from the alkalinity and components.S_IC"
        if not given:
            return found | dict.fromkeys(attrs.fields_dict(Shares), "no lab values are given")
        scaled = [name for name in given if name not in _FROM_THE_TAP and given[name]]
        if self.strength and len(scaled) == 1:
            found[scaled[0]] = "strength takes its place"
        if given.get("scod") == 0:
            found |= dict.fromkeys(("soluble_inert", "acetate"), "scod is 0")
        if "vfa" in given:
            found["acetate"] = "vfa is given"
        if "sbod5" in given:
            found["soluble_inert"] = "sbod5 tells that share"
        if given.keys() >= {"bod5", "sbod5"}:
            found["solid_inert"] = "bod5 and sbod5 tell that share"
        if "cod" in given and given.get("scod") == given["cod"]:
            found["solid_inert"] = "all the COD is soluble"
        if "bod5" in given and found.keys() & {"soluble_inert", "solid_inert"}:
            found = dict.fromkeys(("soluble_inert", "solid_inert"), "bod5 tells that share") | found
        return found

    def warnings(self, run: Operation) -> Iterator[str]:
        sewage = run.outlets["out"]
        for name, given in {**self._given, "ph": None if self._ph_follows else self.ph}.items():
            used = max(_measured(sewage, name), 0)  # a laboratory reports acidity as no alkalinity
            if given is not None and abs(used - given) > 1e-6 * (given + 1):
                yield (
                    f"{name} is {used:.4g}, not the {given:g} given: no mix of the components "
                    "has that with the other values; check them"
                )
        if sewage.components.has_phosphorus and not self._gives_phosphorus:
            yield "it gives no phosphorus, so only its cells and inert solids hold any; give tp"
        richest = max(_RICH_IN_PHOSPHORUS * sewage.cod, sewage.tn)  # a liquor is rich in both
        if self._given.keys() & _PHOSPHORUS and sewage.tp > richest:
            yield (
                f"a tp of {sewage.tp:.4g} g/m3 is more than its nitrogen, and far above the 1 to "
                "2 % of the COD that sewage has; check that it is in g/m3, as P"
            )
        yield from self._shares_cut(sewage)
        yield from self._too_much_co2(sewage)

    def _too_much_co2(self, sewage: Liquid) -> Iterator[str]:
        gas = GASES["CO2"]
        dissolved = gas.molar_mass * gas.free(sewage["S_IC"], sewage.ph, self.temperature)
        most = gas.molar_mass * gas.solubility(self.temperature)
        carbon_is_given = "S_IC" in (self.components or ())
        if dissolved > (1 + 1e-6) * most:
            remedy = "lower components.S_IC"
            if not carbon_is_given:
                remedy = (
                    "check both, or give more acetate if volatile acids make up that alkalinity"
                )
            yield (
                f"an alkalinity of {sewage.alkalinity:.4g} g/m3 at pH {sewage.ph:.3g} takes "
                f"{dissolved:,.0f} g/m3 of dissolved CO2, and water under pure CO2 holds only "
                f"{most:,.0f}; {remedy}"
            )
        elif dissolved > RICH * most and sewage.alkalinity <= 0 and not carbon_is_given:
            yield (
                f"its pH of {sewage.ph:.3g} is assumed to come from {dissolved:,.0f} g/m3 of "
                "dissolved CO2, which takes up caustic and dilutes biogas; if it holds less, give "
                "components.S_IC"
            )

    def _shares_cut(self, sewage: Liquid) -> Iterator[str]:
        """Each share that was given, and that the other values leave no room for."""
        if not self._given:
            return
        wholes = {}
        if "vfa" not in self._given:
            wholes["acetate"] = sewage["S_AC"], sewage["S_AC"] + sewage["S_S"], "alkalinity"
        if "bod5" not in self._given:
            inert = sewage["X_I"] + sewage["C_I"]
            wholes["solid_inert"] = inert, inert + sewage["X_S"] + sewage["C_S"], "tkn"
        for name, (part, whole, limit) in wholes.items():
            share, usual = getattr(self, name), attrs.fields_dict(Influent)[name].default
            if share != usual and part < (1 - 1e-6) * share * whole:
                yield (
                    f"{name} is {part / whole:.3g}, not the {share:g} given, as the {limit} has "
                    f"no room for more; give a higher {limit}"
                )

    @property
    def _ph_follows(self) -> bool:
        alkalinity_is_known = self.alkalinity is not None or not self._given
        return alkalinity_is_known and "S_IC" in (self.components or ())

    @cached_property
    def _given(self) -> dict[str, float]:
        given = {name: getattr(self, name) for name in _GIVEN if getattr(self, name) is not None}
        if not self.strength:
            return given
        if not (cod := given.keys() & _STRENGTH and complete(given)["cod"]):
            raise InputError("strength scales the lab values, but they have no COD; give cod")
        factors = {name: 1 if name in _FROM_THE_TAP else self.strength / cod for name in given}
        return {name: value * factors[name] for name, value in given.items()}

    @cached_property
    def _gives_phosphorus(self) -> bool:
        """Cells that ``two_step`` adds hold some, as all cells do, but do not ask for it."""
        given = (self.components or {}).keys() - POPULATIONS.values()
        named = [find_component(name) for name in given]
        ours = any(one.phosphorus and one in OPTIONAL.members for one in named)
        return ours or self.tp is not None or self.po4 is not None

    @cached_property
    def _from_lab(self) -> dict[str, float]:
        if not self._given:
            return {}
        lab = complete(self._given | ({"cod": self.strength} if self.strength else {}))
        amounts = fractionate(lab, Shares(self.soluble_inert, self.solid_inert, self.acetate))
        return amounts | (phosphorus(lab, amounts) if lab.keys() & _PHOSPHORUS else {})

    @cached_property
    def _amounts(self) -> dict[str, float]:
        """In a plant without phosphorus, where a plug-in's own S_PO4 has no part in the pH."""
        amounts = {n: at for n, at in self._from_lab.items() if n not in ("S_PO4", "S_PD", "X_PD")}
        own = dict(self.components or {})
        apart = {"S_PO4": own.pop("S_PO4")} if "S_PO4" in own else {}
        return self._buffered(amounts | own) | apart

    @cached_property
    def _with_phosphorus(self) -> dict[str, float]:
        return self._buffered({"S_MG": _MAGNESIUM} | self._from_lab | (self.components or {}))

    def _buffered(self, amounts: dict[str, float]) -> dict[str, float]:
        amounts = {"S_N2": air_saturation("N2", self.temperature)} | amounts
        ph = None if self._ph_follows else self.ph
        if self._given:
            fitted = with_alkalinity if self.alkalinity is None else with_acetate
            amounts = fitted(amounts, ph, self.temperature)
        return amounts if "S_IC" in amounts else with_carbon(amounts, ph, self.temperature)


def _measured(sewage: Liquid, name: str) -> Array:
    return sewage[_AS_COMPONENT[name]] if name in _AS_COMPONENT else getattr(sewage, name)

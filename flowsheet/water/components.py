"""The plant-wide components, and what each contains.

Charge is counted from the species that remain at the end of an alkalinity titration: NH4+, CO2,
acetic acid, H2S and H2PO4-. So S_ALK is total alkalinity, and no content depends on pH.
"""

from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from itertools import chain
from typing import Any, TypeAlias

import attrs
import numpy as np

from flowsheet.errors import InputError, unknown
from flowsheet.plugins import offered, pick

Array: TypeAlias = Any
"""A number, or a numpy array of them with any leading batch axes."""

CONSERVED = ("cod", "carbon", "nitrogen", "sulfur", "charge")


@attrs.frozen
class Component:
    """Something that water carries. Contents are for one unit of its ``basis``."""

    name: str
    meaning: str
    basis: str = "g"
    cod: float = 0
    """g of oxygen demand; negative for an electron acceptor."""
    carbon: float = 0
    nitrogen: float = 0
    sulfur: float = 0
    charge: float = 0
    """Moles of charge."""
    vss: float = 0
    iss: float = 0
    """g of inorganic suspended solids."""
    bod5: float = 0
    settles: bool = False
    """It travels with the suspended solids."""
    filterable: bool = attrs.Factory(lambda self: not self.settles, takes_self=True)
    """It passes a 0.45 µm filter."""
    digested: bool = True
    """A laboratory's COD and Kjeldahl digestions find it; gases and nitrate escape them."""
    phosphorus: float = 0
    """It counts only in a plant that models phosphorus."""


@attrs.frozen(slots=False, cache_hash=True)
class Components:
    """An ordered set of components: the axis of every vector of concentrations."""

    members: tuple[Component, ...] = attrs.field(repr=lambda members: f"<{len(members)}>")

    def __iter__(self) -> Iterator[Component]:
        return iter(self.members)

    def __len__(self) -> int:
        return len(self.members)

    def __contains__(self, name: object) -> bool:
        return name in self._positions

    def __getitem__(self, name: str) -> Component:
        return self.members[self.index(name)]

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(member.name for member in self.members)

    @cached_property
    def has_phosphorus(self) -> bool:
        """Whether phosphorus is modelled. A plug-in's own S_PO4 does not make it so."""
        return _PHOSPHATE in self.members

    @cached_property
    def has_nitrite(self) -> bool:
        """Whether it has the S_NO2 of ``two_step``. A plug-in's own may mean something else."""
        return _NITRITE in self.members

    def index(self, name: str) -> int:
        """Where a component stands in a vector."""
        try:
            return self._positions[name]
        except KeyError:
            raise unknown("component", name, self.names) from None

    def vector(self, amounts: Mapping[str, Array]) -> Array:
        """A vector from amounts by name; the rest are zero."""
        if isinstance(amounts, Amounts) and amounts.components is self:
            return amounts.vector
        shapes = {getattr(amount, "shape", ()) for amount in amounts.values()} - {()}
        vector = np.zeros((*(np.broadcast_shapes(*shapes) if shapes else ()), len(self)))
        for name, amount in amounts.items():
            vector[..., self.index(name)] = amount
        return vector

    def content(self, attribute: str) -> Array:
        """One attribute of every component, such as "cod" or "settles", as a vector."""
        return self._contents[attribute]

    def extended(self, extra: Iterable[Component]) -> "Components":
        """This set with more components at its end, and with those that go with them."""
        members = {member.name: member for member in self.members}
        for component in sorted(_completed({*self, *extra}), key=lambda c: (c.name, -c.phosphorus)):
            if not _stands_for(members.setdefault(component.name, component), component):
                raise InputError(f"the component {component.name!r} is declared in two ways")
        return self if len(members) == len(self) else Components(tuple(members.values()))

    @cached_property
    def _positions(self) -> dict[str, int]:
        return {name: position for position, name in enumerate(self.names)}

    @cached_property
    def _contents(self) -> dict[str, Array]:
        contents = {}
        for field in attrs.fields(Component):
            if field.type is not str:
                contents[field.name] = np.array([getattr(m, field.name) for m in self], float)
                if field.name == "phosphorus":
                    contents[field.name] *= self.has_phosphorus
        contents["tss"] = contents["vss"] + contents["iss"]
        for content in contents.values():
            content.flags.writeable = False
        return contents


@attrs.frozen(eq=False)
class Amounts(Mapping[str, Array]):
    """A vector, read by component name."""

    components: Components
    vector: Array

    def __getitem__(self, name: str) -> Array:
        if name not in self.components:
            raise KeyError(name)
        return self.vector[..., self.components.index(name)][()]

    def __iter__(self) -> Iterator[str]:
        return iter(self.components.names)

    def __len__(self) -> int:
        return len(self.components)


# Nitrogen, solids and BOD5: BSM1, with its raw-sewage BOD5 factor. Carbon: ADM1 as used in BSM2.
# Phosphorus: ASM2d. The substrates' is carried apart, as their nitrogen is.
_SUBSTRATE: dict[str, Any] = {"cod": 1, "carbon": 0.334, "bod5": 0.65}
_INERT: dict[str, Any] = {"cod": 1, "carbon": 0.36}
_SOLID: dict[str, Any] = {"vss": 0.75, "settles": True}
_BIOMASS: dict[str, Any] = {
    "cod": 1,
    "carbon": 0.375,
    "nitrogen": 0.08,
    "bod5": 0.65 * 0.92,
    **_SOLID,
}
_BIOMASS["phosphorus"] = 0.02
_INERT_SOLID = {"nitrogen": 0.06, "phosphorus": 0.01, **_INERT, **_SOLID}

COMPONENTS = Components(
    (
        Component("S_I", "soluble inert organics", "g COD", **_INERT),
        Component("S_S", "readily biodegradable substrate", "g COD", **_SUBSTRATE),
        Component("X_I", "inert organic solids", "g COD", **_INERT_SOLID),
        Component("X_S", "slowly biodegradable solids", "g COD", **_SUBSTRATE, **_SOLID),
        Component("X_BH", "heterotrophs", "g COD", **_BIOMASS),
        Component("X_BA", "nitrifiers", "g COD", **_BIOMASS),
        Component("X_P", "inert decay products", "g COD", **_INERT_SOLID),
        Component("S_O", "dissolved oxygen", "g O2", cod=-1, digested=False),
        # ASM1 rounds 64/14 and 24/14; the same figures here make its matrix conserve exactly.
        Component("S_NO", "nitrate", "g N", cod=-4.57, nitrogen=1, charge=-1 / 14, digested=False),
        Component("S_NH", "ammonium and ammonia", "g N", nitrogen=1, charge=1 / 14),
        Component("S_ND", "soluble organic nitrogen", "g N", nitrogen=1),
        Component("X_ND", "particulate organic nitrogen", "g N", nitrogen=1, settles=True),
        Component("S_ALK", "total alkalinity", "mol", charge=-1),
        Component("C_S", "colloidal substrate", "g COD", filterable=False, **_SUBSTRATE),
        Component("C_I", "inert colloids, held by the solids", "g COD", settles=True, **_INERT),
        Component("S_AC", "acetate and acetic acid", "g COD", cod=1, carbon=0.375, bod5=0.65),
        Component("X_ACID", "acidogens", "g COD", **_BIOMASS),
        Component("X_METH", "methanogens", "g COD", **_BIOMASS),
        Component("X_SRB", "sulfate reducers", "g COD", **_BIOMASS),
        Component("S_CH4", "dissolved methane", "g COD", cod=1, carbon=12 / 64, digested=False),
        Component("S_N2", "dissolved nitrogen gas", "g N", cod=-1.71, nitrogen=1, digested=False),
        Component("S_IC", "inorganic carbon", "mol", carbon=12),
        Component("S_SO4", "sulfate", "g S", sulfur=1, charge=-2 / 32),
        Component("S_H2S", "dissolved sulfide", "g S", cod=2, sulfur=1),
        Component("S_FE", "dissolved ferrous iron", "g Fe", charge=2 / 56),
        Component("X_FES", "iron sulfide", "g S", cod=2, sulfur=1, iss=88 / 32, settles=True),
        Component("X_ISS", "inorganic solids", "g", iss=1, settles=True),
    )
)


_OPTIONAL = (Component("S_NI", "soluble inert organic nitrogen", "g N", nitrogen=1),)
"""Carried only by a plant that has them."""
_NITRITE = Component(
    "S_NO2", "nitrite", "g N", cod=-3.43, nitrogen=1, charge=-1 / 14, digested=False
)
_TWO_STEP = (
    _NITRITE,
    Component("X_NOB", "nitrite oxidisers", "g COD", **_BIOMASS),
    Component("X_AMX", "anammox", "g COD", **_BIOMASS),
)


def _of_p(name: str, meaning: str, **contents: Any) -> Component:
    return Component(name, meaning, "g P", phosphorus=1, settles=name[0] == "X", **contents)


_PHOSPHATE = _of_p("S_PO4", "orthophosphate", charge=-1 / 31)
_MAGNESIUM = Component("S_MG", "dissolved magnesium", "g Mg", charge=2 / 24.3)
_PHOSPHORUS = (
    _PHOSPHATE,
    _of_p("S_PD", "soluble organic phosphorus"),
    _of_p("X_PD", "particulate organic phosphorus"),
    attrs.evolve(COMPONENTS["X_BH"], name="X_PAO", meaning="phosphate accumulators", nitrogen=0.07),
    # Each phosphorus holds a third of a magnesium, and of a potassium that is not carried.
    _of_p("X_PP", "polyphosphate", charge=-1 / 93, iss=3.23),
    Component("X_PHA", "stored PHA", "g COD", 1, 0.375, vss=0.6, bod5=0.65, settles=True),
    _of_p("X_STR", "struvite", nitrogen=14 / 31, iss=245.4 / 31),
)
# Each metal, weighed as its hydroxide, and then the phosphorus that it can hold.
_METALS = (
    (
        Component(
            "X_FE", "ferric solids", "g Fe", -8 / 56, iss=106.9 / 56, settles=True, digested=False
        ),
        _of_p("X_FEP", "phosphate bound to ferric solids", iss=44 / 31),
        _of_p("X_VIV", "vivianite", iss=502 / 62),
    ),
    (
        Component("X_AL", "aluminium solids", "g Al", iss=78 / 27, settles=True),
        _of_p("X_ALP", "phosphate bound to aluminium solids", iss=44 / 31),
    ),
)
_SIDERITE = Component(
    "X_SID", "ferrous carbonate", "g Fe", carbon=12 / 56, iss=116 / 56, settles=True
)
OPTIONAL = Components(
    (*_OPTIONAL, *_TWO_STEP, *_PHOSPHORUS, _MAGNESIUM, *chain(*_METALS), _SIDERITE)
)
"""Our components beyond the standard ones, whatever a plug-in offers under their names."""
STORES = {"X_PAO": ("X_PP", "X_PHA")}
"""The populations that live on what they have stored, and those stores."""


def _completed(given: set[Component]) -> set[Component]:
    """Any form of phosphorus or of a metal brings the others that the plant could make."""
    for metal, *bound in _METALS:
        if given.intersection(bound):
            given |= {metal, _PHOSPHATE}
    if given & (iron := {OPTIONAL["X_FE"], _SIDERITE}):
        given |= iron
    if given.intersection(_PHOSPHORUS):
        given.update(_PHOSPHORUS, [_MAGNESIUM], *(forms for forms in _METALS if forms[0] in given))
    return given


def _stands_for(kept: Component, other: Component) -> bool:
    """One that is declared with no phosphorus is the same as ours, if all else in it is."""
    if kept.phosphorus and not other.phosphorus:
        other = attrs.evolve(other, meaning=kept.meaning, phosphorus=kept.phosphorus)
    return kept == other


def conserved(components: Components) -> tuple[str, ...]:
    """What every process and unit must conserve in a plant with these components."""
    return (*CONSERVED, "phosphorus") if components.has_phosphorus else CONSERVED


def find_component(name: str) -> Component:
    """A standard or an optional component, or one that an installed plug-in offers."""
    if name in COMPONENTS:
        return COMPONENTS[name]
    known: list[Component] = [
        *COMPONENTS,
        *OPTIONAL,
        *(item for item in offered() if isinstance(item, Component)),
    ]
    return pick("component", name, {component.name: component for component in known})

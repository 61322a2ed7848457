"""The two kinds of stream. Every field and property may carry leading batch axes."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, ClassVar, Self, TypeAlias

import attrs
import numpy as np

from flowsheet.errors import InputError
from flowsheet.water.acid_base import solve_ph
from flowsheet.water.components import COMPONENTS, Amounts, Array, Components
from flowsheet.water.gases import GASES, MOLAR_VOLUME

HEAT_CAPACITY = 4.186 / 3.6
"""kWh to warm a cubic metre by one degree."""
LAB_PARTS = (
    ("scod", "cod"),
    ("bod5", "cod"),
    ("sbod5", "bod5"),
    ("sbod5", "scod"),
    ("sbod5", "cod"),
    ("vss", "tss"),
    ("vss", "cod"),
    ("nh4", "tkn"),
    ("po4", "tp"),
    ("vfa", "scod"),
    ("vfa", "cod"),
)
"""Pairs of lab values of which the second includes the first."""
PHOSPHORUS_VALUES = {"tp": "g P/m3", "po4": "g P/m3"}
"""The lab values that only a plant with phosphorus has."""
TINY = 1e-100
"""Keeps a ratio defined where there is no flow or no solids."""


@attrs.frozen(slots=False, eq=False)
class Liquid:
    """Water and what it carries. ``stream["S_NH"]`` is one component's concentration."""

    flow: Array
    temperature: Array
    concentrations: Array = attrs.field(repr=False)
    components: Components = attrs.field(default=COMPONENTS, repr=False)

    PROPERTIES: ClassVar = {
        "flow": "m3/d",
        "temperature": "°C",
        **dict.fromkeys(("cod", "scod", "bod5", "sbod5", "tss", "vss"), "g/m3"),
        **dict.fromkeys(("tkn", "tn", "nh4", "no2", "no3"), "g N/m3"),
        "alkalinity": "g CaCO3/m3",
        "ph": "",
        "dissolved_ch4": "g CH4/m3",
    }

    @classmethod
    def measures(cls, components: Components | None = None) -> Mapping[str, str]:
        """``PROPERTIES``, and the further values of a plant with these components, or of any."""
        further = components is None or components.has_phosphorus
        return cls.PROPERTIES | PHOSPHORUS_VALUES if further else cls.PROPERTIES

    def __getitem__(self, name: str) -> Array:
        found = self.concentrations[..., self.components.index(name)]
        return found if found.ndim else found[()]

    def _total(self, *attributes: str) -> Array:
        weights = self.components.content(attributes[0])
        for attribute in attributes[1:]:
            weights = weights * self.components.content(attribute)
        return self.concentrations @ weights

    @property
    def cod(self) -> Array:
        """COD as a laboratory measures it: without methane, oxygen and nitrate."""
        return self._total("cod", "digested")

    @property
    def scod(self) -> Array:
        return self._total("cod", "digested", "filterable")

    @property
    def bod5(self) -> Array:
        return self._total("bod5")

    @property
    def sbod5(self) -> Array:
        return self._total("bod5", "filterable")

    @property
    def tss(self) -> Array:
        return self.concentrations @ self.components.content("tss")

    @property
    def vss(self) -> Array:
        return self._total("vss")

    @property
    def tkn(self) -> Array:
        return self._total("nitrogen", "digested")

    @property
    def tn(self) -> Array:
        return self.tkn + self.no2 + self.no3

    @property
    def nh4(self) -> Array:
        return self["S_NH"]

    @property
    def no2(self) -> Array:
        """Zero in a plant that does not model it."""
        return self["S_NO2"] if self.components.has_nitrite else np.zeros_like(self.no3)[()]

    @property
    def no3(self) -> Array:
        return self["S_NO"]

    @property
    def tp(self) -> Array:
        """Total phosphorus. Like ``po4``, it is 0 where phosphorus is not modelled."""
        return self._total("phosphorus")

    @property
    def po4(self) -> Array:
        return self["S_PO4"] if self.components.has_phosphorus else self.tp

    @property
    def alkalinity(self) -> Array:
        return 50 * self["S_ALK"]

    @cached_property
    def ph(self) -> Array:
        phosphate = self.po4 if self.components.has_phosphorus else None
        return solve_ph(self.concentrations, self.temperature, phosphate)

    @property
    def dissolved_ch4(self) -> Array:
        return self["S_CH4"] / 4

    @property
    def loads(self) -> Mapping[str, Array]:
        """What passes in a day of each component, in its basis."""
        return Amounts(self.components, np.asarray(self.flow)[..., None] * self.concentrations)

    def replace(self, *, flow: Array = None, temperature: Array = None, **amounts: Array) -> Self:
        """A copy with another flow, temperature, or concentration of the named components."""
        concentrations = self.concentrations
        if amounts:
            if lab := sorted(amounts.keys() & self.measures(self.components).keys()):
                raise InputError(f"{lab[0]} follows from the components; set those, such as S_NH")
            shapes = {getattr(amount, "shape", ()) for amount in amounts.values()} - {()}
            batch = concentrations.shape[:-1]
            batch = batch if shapes <= {batch} else np.broadcast_shapes(batch, *shapes)
            concentrations = np.empty((*batch, len(self.components)))
            concentrations[...] = self.concentrations
            for name, amount in amounts.items():
                concentrations[..., self.components.index(name)] = amount
        return type(self)(
            self.flow if flow is None else flow,
            self.temperature if temperature is None else temperature,
            concentrations,
            self.components,
        )

    def share(self, fraction: Array) -> Self:
        """A part of the flow, of the same composition."""
        flow = self.flow * fraction
        return type(self)(flow, self.temperature, self.concentrations, self.components)

    def thickened(self, flow: Array, factor: Array) -> Self:
        """Another flow of this water, with all that settles multiplied by a factor."""
        factors = np.where(self.components.content("settles"), np.asarray(factor)[..., None], 1.0)
        return type(self)(flow, self.temperature, self.concentrations * factors, self.components)

    def separate(self, water: Array, solids: Array) -> tuple[Self, Self]:
        """The overflow, and an underflow that takes these shares of the water and the solids."""
        # All the water takes all the solids, and none takes none.
        solids = np.where(water >= 1, 1, np.where(water <= 0, 0, solids))
        return (
            self.thickened(self.flow * (1 - water), (1 - solids + TINY) / (1 - water + TINY)),
            self.thickened(self.flow * water, (solids + TINY) / (water + TINY)),
        )

    @classmethod
    def mix(cls, streams: Sequence["Liquid"]) -> "Liquid":
        """The flow-weighted blend of some streams."""
        if len(streams) == 1:
            return streams[0]
        weights = [np.asarray(stream.flow + TINY) for stream in streams]
        total = sum(weights)
        blend = [(weight / total, stream) for weight, stream in zip(weights, streams, strict=True)]
        return cls(
            sum(stream.flow for stream in streams),
            sum(share * stream.temperature for share, stream in blend),
            sum(np.asarray(share)[..., None] * stream.concentrations for share, stream in blend),
            streams[0].components,
        )

    def to_dict(self) -> dict[str, Any]:
        properties = {name: float(getattr(self, name)) for name in self.measures(self.components)}
        amounts = dict(zip(self.components.names, self.concentrations.tolist(), strict=True))
        return {**properties, "components": amounts}

    def _repr_html_(self) -> str:
        return _html(
            {
                f"{name}, {measure}".strip(", "): getattr(self, name)
                for name, measure in self.measures(self.components).items()
            }
        )


@attrs.frozen(eq=False)
class Gas:
    """Dry gas. ``stream["CH4"]`` is one species' flow in mol/d."""

    moles: Array
    """mol/d of each of ``SPECIES``, along the last axis."""

    SPECIES: ClassVar = ("CH4", "CO2", "N2", "H2S")

    def __getitem__(self, species: str) -> Array:
        return self.moles[..., self.SPECIES.index(species)][()]

    @classmethod
    def of(cls, **moles: Array) -> Self:
        """A gas from mol/d by species; the rest are zero."""
        columns = [moles.pop(species, 0.0) for species in cls.SPECIES]
        if moles:
            raise TypeError(f"a gas stream holds {', '.join(cls.SPECIES)}, not {', '.join(moles)}")
        return cls(np.stack(np.broadcast_arrays(*columns), axis=-1).astype(float))

    @property
    def flow(self) -> Array:
        """Dry m3/d at 0 °C and 1 atm."""
        return self.moles.sum(axis=-1) * MOLAR_VOLUME

    @property
    def fractions(self) -> dict[str, Array]:
        total = self.moles.sum(axis=-1) + TINY
        return {species: self[species] / total for species in self.SPECIES}

    @property
    def mass_flows(self) -> dict[str, Array]:
        """kg/d."""
        return {name: self[name] * GASES[name].molar_mass / 1e3 for name in self.SPECIES}

    @property
    def loads(self) -> dict[str, Array]:
        """What passes in a day, as the components that the gases dissolve to."""
        return {GASES[name].component: self[name] * GASES[name].per_mole for name in self.SPECIES}

    def share(self, fraction: Array) -> Self:
        """A part of the flow, of the same composition."""
        return type(self)(self.moles * np.asarray(fraction)[..., None])

    @classmethod
    def mix(cls, streams: Sequence["Gas"]) -> "Gas":
        return cls(sum(stream.moles for stream in streams))

    def to_dict(self) -> dict[str, Any]:
        return {
            "flow": float(self.flow),
            "fractions": {name: float(value) for name, value in self.fractions.items()},
            "mass_flows": {name: float(value) for name, value in self.mass_flows.items()},
        }

    def _repr_html_(self) -> str:
        return _html(
            {"flow, Nm3/d": self.flow, **{f"{n}, %": 100 * f for n, f in self.fractions.items()}}
        )


def _html(values: dict[str, Array]) -> str:
    rows = (
        f"<tr><th>{name}</th><td>{np.round(value, 3)}</td></tr>" for name, value in values.items()
    )
    return f"<table>{''.join(rows)}</table>"


Stream: TypeAlias = Liquid | Gas


def require_modelled(path: str, components: Components) -> None:
    """For a result that was not found: the reason, if it is one of phosphorus."""
    asked = path.rpartition(".")[2] in (*PHOSPHORUS_VALUES, "S_PO4", "tp_load", "sludge_phosphorus")
    if asked and not components.has_phosphorus:
        raise InputError(
            f"there is no result {path!r}, as phosphorus is not modelled; give the influent's tp"
        )


def mix(streams: Sequence[Any]) -> Stream:
    """The blend of some streams of one kind."""
    blend: Stream = type(streams[0]).mix(streams)
    return blend

"""One layered, multi-species biofilm, which takes any kinetics (after Wanner and Gujer 1986).

The layers, from the support outward, keep their shares of the thickness as the film grows. Each
holds a temperature and every component: solutes as concentrations in it, and solids as the
concentration that they would have if the film were ``NOMINAL`` thick. So a layer's state, times
its share of ``NOMINAL``, is what it holds on a square metre.
"""

from collections.abc import Iterator
from functools import cached_property, lru_cache

import attrs
import numpy as np

from flowsheet import Array, Components, InputError, Kinetics, Liquid, parameter, table
from flowsheet.water import find_component
from units.kinetics.aerobes import Aerobes
from units.kinetics.two_step import TwoStep

NOMINAL = 1e-4  # m
_BARE = 1e-6  # m of water on a clean surface, so that no layer is ever infinitely thin
_GRADING = 3.0  # the deepest layers are e to this power as thick as the outermost
_YIELDING = 50 / 6  # 1/d, times the layers: how fast solids leave one that has outgrown its share
_SHEDDING = 300.0  # 1/d: how fast a film of fixed thickness loses what it has beyond that
_ROUNDING = 4e-3  # of a fixed thickness: the width over which shedding sets in
_MOST_FIXED = 30  # layers; each bears on the surface, so the work grows as their square
_LOOSE = 4.0  # their share of the suspended solids over that of the surface, at most; assumed
_ANOXIC_YIELD = 0.81  # of the aerobic one: ASM3's 0.80 x 0.54 against 0.85 x 0.63
_APPARENT = ("K_S", "K_OH", "K_NO", "K_NH", "K_OA", "K_ALK")
_APPARENT_FOR_NITRITE = ("K_NO2", "K_NO2_N", "K_ON")
_K_O_ANAMMOX = 0.01  # g/m3, in a film that is resolved in depth (Hao et al. 2002)
_FITTED = "fitted to Hem et al. 1994 and Salvetti et al. 2006"
_WARMING = 1e4  # 1/d: how fast a layer takes the water's temperature
_LONGEST = {"thickness": 0.01, "fixed_thickness": 0.005, "boundary_layer": 0.002}  # m; assumed
_LIGHTEST = 2000.0  # g/m3, as a mixed liquor

# 1e-9 m2/s at 25 °C, from the PHREEQC database; acetate from Hussein (1990). Inorganic carbon and
# alkalinity both move as bicarbonate. Colloids, and any other solute, are assumed.
_DIFFUSIVITY = {"S_O": 2.35, "S_NO": 1.9, "S_NH": 1.98, "S_N2": 1.96, "S_CH4": 1.85, "S_H2S": 1.73}
_DIFFUSIVITY |= {"S_ALK": 1.18, "S_IC": 1.18, "S_SO4": 1.07, "S_AC": 1.27, "C_S": 0.2}
_DIFFUSIVITY |= {"S_NO2": _DIFFUSIVITY["S_NO"]}
_OTHER_SOLUTES = 1.0
_THETA = 1.029  # for each °C, from Hussein's values for acetate


@lru_cache(maxsize=16)
def _at_25(components: Components, given: tuple[tuple[str, float], ...]) -> Array:
    listed = [0 if c.settles else _DIFFUSIVITY.get(c.name, _OTHER_SOLUTES) for c in components]
    found = 8.64e-5 * np.array(listed)
    for name, value in given:
        found[components.index(name)] = value
    return found


@lru_cache(maxsize=16)
def _degradable(components: Components) -> Array:
    return components.vector({"X_S": 1, "X_ND": 1})


def _warmth(temperature: Array) -> Array:
    return np.asarray(_THETA ** (temperature - 25))


def _converted(kinetics: Kinetics, inside: Liquid, thickness: Array) -> Array:
    """What each layer makes on a square metre in a day.

    In the batch of a Jacobian, most layers are as in its first row, and are worked out once.
    """
    held, temperature = inside.concentrations, inside.temperature
    if held.ndim < 4 or len(held) <= held.shape[-1]:
        return kinetics.conversion(inside) * thickness[..., None]
    other = (held != held[0]).any(axis=-1)
    other |= (temperature != temperature[0]) | (thickness != thickness[0])
    other[0] = True
    found = kinetics.conversion(Liquid(0.0, temperature[other], held[other], inside.components))
    found = found * thickness[other, None]
    made = np.empty(held.shape)
    made[:] = found[: other[0].size].reshape(held.shape[1:])
    made[other] = found
    return made


@attrs.frozen(kw_only=True)
class Film:
    """A biofilm of constant density, thinned by detachment at its surface."""

    layers: int = parameter(
        "", "number of layers, thinnest at the surface", 6, "assumed", least=2, most=100, whole=True
    )
    density: float = parameter("g/m3", "TSS of the film", 20_000.0, _FITTED, above=0)
    diffusion: float = parameter(
        "",
        "diffusivity in the film over that in water",
        0.8,
        "Williamson, in Hussein 1990",
        above=0,
    )
    diffusivities: dict[str, float] | None = table(
        "m2/d", "diffusivities in water at 25 °C, by component, in place of the usual ones"
    )
    boundary_layer: float | None = parameter(
        "m",
        "still water on the film; in a column, by Wilson and Geankoplis if left out",
        None,
        above=0,
    )
    attachment: float = parameter(
        "m/d", "velocity at which suspended solids stick", 1e-4, "assumed"
    )
    capture: float = parameter(
        "m/d", "further velocity at which degradable solids stick, to be hydrolysed", 0.5, "QSDsan"
    )
    detachment: float = parameter("1/d", "share of a thin film that is lost", 0.08, _FITTED)
    thickness: float = parameter(
        "m",
        "thickness at which a further whole film sloughs off daily",
        3e-4,
        "Asiedu 2001, table 1.10",
        above=0,
    )
    fixed_thickness: float | None = parameter(
        "m", "thickness held, by detaching all that grows beyond it", None, above=0, most=0.02
    )
    mixing: float = parameter(
        "1/d",
        "diffusivity of the film's solids, over its thickness squared",
        10.0,
        _FITTED,
        above=0,
    )

    half_saturation: float = parameter(
        "",
        "aerobes' half-saturation constants in the film, over those for flocs",
        0.5,
        _FITTED,
        above=0,
    )

    def __attrs_post_init__(self) -> None:
        if self.fixed_thickness and self.layers > _MOST_FIXED:
            raise InputError(f"layers: a film of fixed thickness takes at most {_MOST_FIXED}")
        for name, value in (self.diffusivities or {}).items():
            if find_component(name).settles:
                raise InputError(f"diffusivities: {name} is a solid, and moves by mixing; drop it")
            if not value:
                raise InputError(f"diffusivities: {name} must be above 0")

    def unused(self) -> dict[str, str]:
        if self.fixed_thickness:
            return dict.fromkeys(("detachment", "thickness"), "fixed_thickness is given")
        return {}

    def slips(self) -> Iterator[str]:
        """A warning for each value that no film has, and that is likely in the wrong measure."""
        for key, most in _LONGEST.items():
            if (value := getattr(self, key) or 0) > most and key not in self.unused():
                yield (
                    f"film.{key} of {value:g} m is above the usual {most:g}; a bare number is in "
                    'm, so for µm write it like "100 um"'
                )
        if self.density < _LIGHTEST:
            yield (
                f"film.density of {self.density:g} g/m3 is below the usual {_LIGHTEST:g}; for "
                'kg/m3 write it like "20 kg/m3"'
            )

    def idle(self, kinetics: Kinetics) -> dict[str, str]:
        """For a unit's ``unused``: its film's keys that these kinetics leave without effect."""
        if isinstance(kinetics, Aerobes):
            return {}
        return {"film.half_saturation": "its kinetics keep their own constants"}

    def resolved(self, kinetics: Kinetics) -> Kinetics:
        """The kinetics inside the film. Constants for flocs allow for diffusion, and the film works
        that out for itself. It also sheds its cells young, so their true yield on nitrate tells."""
        if not isinstance(kinetics, Aerobes):
            return kinetics
        apparent: tuple[str, ...] = _APPARENT
        if isinstance(kinetics, TwoStep):
            apparent += _APPARENT_FOR_NITRITE
            kinetics = attrs.evolve(kinetics, K_OX=kinetics.K_OX or _K_O_ANAMMOX)
        scaled = {key: self.half_saturation * getattr(kinetics, key) for key in apparent}
        anoxic = kinetics.Y_anoxic or _ANOXIC_YIELD * kinetics.Y_H
        return attrs.evolve(kinetics, Y_anoxic=anoxic, **scaled)

    def in_water(self, components: Components, temperature: Array) -> Array:
        """m2/d: the diffusivity of each component in water; zero for solids."""
        return _warmth(temperature)[..., None] * _at_25(components, self._given)

    @cached_property
    def _given(self) -> tuple[tuple[str, float], ...]:
        return tuple((self.diffusivities or {}).items())

    @cached_property
    def shares(self) -> Array:
        """Of the thickness, from the support outward."""
        shares = np.exp(-_GRADING * np.arange(self.layers) / self.layers)
        return shares / shares.sum()

    def grown(self, water: Liquid, solids: dict[str, float]) -> Array:
        """The state of a young film with solids in these proportions, on this water."""
        mix = water.components.vector(solids)
        tss = attrs.evolve(water, concentrations=mix).tss
        young = self.fixed_thickness or min(self.thickness / 2, 3e-4)
        mass = mix / tss * self.density * young / NOMINAL
        inside = water.replace(S_O=0.1 * water["S_O"]).thickened(0, 0).concentrations
        return np.tile([water.temperature, *(inside + mass)], (self.layers, 1))

    def resolve(self, layers: Array, components: Components) -> tuple[Array, Liquid]:
        """Each layer's thickness in m, and what is really in a cubic metre of it."""
        held = Liquid(0.0, layers[..., 0], layers[..., 1:], components)
        whole = NOMINAL * held.tss / self.density + _BARE
        return whole * self.shares, held.thickened(0.0, NOMINAL / whole)

    def detaching(self, thickness: Array, inside: Liquid, scouring: Array) -> Array:
        """Per m2 and day. The surface recedes at L (scouring + detachment + (L / thickness)^4)."""
        whole = thickness[..., -1:] / self.shares[-1]
        solids = inside.concentrations[..., -1, :] * inside.components.content("settles")
        if self.fixed_thickness:
            excess = (thickness.sum(axis=-1, keepdims=True) - _BARE) / self.fixed_thickness - 1
            return whole * _SHEDDING * (excess + np.hypot(excess, _ROUNDING)) / 2 * solids
        return whole * (scouring + self.detachment + (whole / self.thickness) ** 4) * solids

    def exchange(
        self, layers: Array, water: Liquid, kinetics: Kinetics, transfer: Array, scouring: Array
    ) -> tuple[Array, Array, Array]:
        """The change of the layers, and per m2 and day what enters the film and what detaches.

        ``transfer`` is each component's coefficient across the boundary layer, in m/d, and
        ``scouring`` is what washing adds to the detachment.
        """
        thickness, inside = self.resolve(layers, water.components)
        settles = water.components.content("settles") > 0
        held, whole = inside.concentrations, thickness / self.shares
        outward = np.empty((*held.shape[:-2], self.layers + 1, held.shape[-1]))
        outward[..., 0, :] = 0

        # Between layers: solutes diffuse, while growth pushes the solids out and they mix a little.
        within = self.diffusion * _warmth(inside.temperature)
        distance = (thickness[..., 1:] + thickness[..., :-1]) / 2
        push = _YIELDING * self.layers * (whole[..., :-1] - whole[..., 1:]) / 2
        mixing = np.hypot(push, self.mixing * whole[..., 1:] ** 2 / distance)
        kinds = np.array([_at_25(water.components, self._given), settles])
        speeds = np.empty((2, *push.shape, 2))
        speeds[..., 0] = within[..., 1:] / distance
        speeds[0, ..., 1], speeds[1, ..., 1] = push, -push
        speeds[..., 1] += mixing
        giving, taking = (speeds.reshape(-1, 2) @ kinds).reshape(2, *push.shape, -1)
        giving *= held[..., :-1, :]  # in place, as a Jacobian's batch is too large for the cache
        taking *= held[..., 1:, :]
        np.subtract(giving, taking, out=outward[..., 1:-1, :])

        # At the surface: the boundary layer and half the outer layer in series; solids come and go.
        surface = held[..., -1, :]
        inner = 2 * within[..., -1:] / thickness[..., -1:] * kinds[0]
        entering = transfer * inner / (transfer + inner + 1e-100) * (water.concentrations - surface)
        entering += self.attachment * settles * water.concentrations
        entering += self._captured(water, surface)
        detaching = self.detaching(thickness, inside, scouring)
        outward[..., -1, :] = detaching - entering

        gain = _converted(kinetics, inside, thickness)
        gain += outward[..., :-1, :]
        gain -= outward[..., 1:, :]
        gain *= np.tile(1 / NOMINAL / self.shares[:, None], len(settles))
        change = np.empty(layers.shape)
        change[..., 1:] = gain
        change[..., :-1, 0] = _WARMING * np.diff(inside.temperature, axis=-1)
        change[..., -1, 0] = _WARMING * (water.temperature - inside.temperature[..., -1])
        return change, entering, detaching

    def _captured(self, water: Liquid, surface: Array) -> Array:
        """Degradable solids stick and come off again. So the film takes what it can hydrolyse, and
        little from a mixed liquor, whose flocs already hold them."""
        coming_off = _LOOSE * water.tss[..., None] / self.density * surface
        return self.capture * _degradable(water.components) * (water.concentrations - coming_off)

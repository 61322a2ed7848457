"""The contract that a process model fulfils: a Gujer matrix, closed by conservation."""

from collections.abc import Iterable, Mapping
from functools import cached_property, lru_cache
from typing import ClassVar

import attrs
import numpy as np

from flowsheet.errors import InputError
from flowsheet.water.components import Array, Component, Components, conserved
from flowsheet.water.gases import air_saturation
from flowsheet.water.streams import Liquid

_K_PHOSPHATE = 0.01  # g P/m3 that halve any growth (ASM2d)
_HELD_BY = {"S_PD": "S_S", "X_PD": "X_S"}


@attrs.frozen
class Process:
    """One row of a Gujer matrix.

    The coefficients of the ``closed_by`` components follow from the conservation of COD, carbon,
    nitrogen, sulfur and charge. So do those of S_IC and S_ALK, unless they are given, and in a
    plant with phosphorus that of S_PO4. A process that takes up phosphate without naming it, as
    growth does, slows down as phosphate runs out.
    """

    name: str
    coefficients: Mapping[str, float]
    closed_by: tuple[str, ...] = ()

    def row(self, components: Components) -> Array:
        """The coefficient of every component."""
        closing = dict.fromkeys((*self.closed_by, "S_IC", "S_ALK"))
        closing |= {"S_PO4": None} if components.has_phosphorus else {}
        quantities = conserved(components)
        columns = [components.index(name) for name in closing if name not in self.coefficients]
        content, closer = _closing(components, tuple(columns))
        row = components.vector(self.coefficients)
        row[columns] = closer @ (content @ row)
        rounding = 1e-12 * np.abs(row).max()
        for quantity, made in zip(quantities, content @ row, strict=True):
            if abs(made) > 100 * rounding:
                raise InputError(
                    f"the process {self.name!r} does not conserve {quantity}; "
                    "correct a coefficient, or add a component to closed_by"
                )
        return np.where(np.abs(row) < rounding, 0, row)


@lru_cache(maxsize=256)
def _closing(components: Components, columns: tuple[int, ...]) -> tuple[Array, Array]:
    """Each component's contents, and what turns a row's surplus of them into these columns."""
    content = np.array([components.content(quantity) for quantity in conserved(components)])
    return content, np.linalg.lstsq(content[:, columns], -np.eye(len(content)), rcond=None)[0]


@attrs.frozen(kw_only=True)
class Kinetics:
    """Base of every process model. Any vessel can take any of them."""

    type: ClassVar[str]
    """Its name in plant files."""
    references: ClassVar[tuple[str, ...]] = ()
    """The works that it is built on, for reports."""
    populations: ClassVar[tuple[str, ...]] = ()
    """The components that grow."""
    surface_exchange: ClassVar[bool] = True
    """False where the model's definition has no gas exchange but by aeration."""

    def processes(self) -> Iterable[Process]:
        raise NotImplementedError

    def rates(self, water: Liquid) -> Mapping[str, Array]:
        """The rate of each process by name, per m3 and day."""
        raise NotImplementedError

    def extra_components(self) -> Iterable[Component]:
        """The components that it adds to every stream of its plant."""
        return ()

    def own_components(self) -> Iterable[Component]:
        """Those that its processes use, beyond the standard ones."""
        return self.extra_components()

    def further_groups(self, components: Components) -> Iterable["Kinetics"]:
        """The groups of processes that run beside its own in a plant with these components."""
        return ()

    def unused(self) -> Mapping[str, str]:
        """The keys that its other keys leave without effect, each with the reason."""
        return {}

    def oxygen_saturation(self, temperature: Array) -> Array:
        """g/m3. A benchmark model may define its own."""
        return air_saturation("O2", temperature)

    def kla_factor(self, temperature: Array) -> Array:
        """A tank's KLa over the one given for it. A benchmark model may define its own."""
        return 1.0

    @cached_property
    def _matrices(self) -> dict[Components, tuple[list[str], Array]]:
        """At hand, as comparing two models with all their parameters is slow."""
        return {}

    def _repr_html_(self) -> str:
        from flowsheet.views.equations import gujer_matrix

        return gujer_matrix(self).to_html(na_rep="", float_format="{:.4g}".format)

    def conversion(self, water: Liquid) -> Array:
        """The net production of every component, per m3 and day."""
        if water.components not in self._matrices:
            self._matrices[water.components] = _matrix(self, water.components)
        names, matrix = self._matrices[water.components]
        rates = self.rates(water)
        stacked = np.empty((len(names), *water.concentrations.shape[:-1]))
        for row, name in enumerate(names):
            stacked[row] = rates[name]
        flat = stacked.reshape(len(names), -1).T
        if water.components.has_phosphorus:
            made = _Phosphorus.of(self, water.components).conversion(flat, matrix, water)
        else:
            made = flat @ matrix
        made = made.reshape(water.concentrations.shape)
        for group in self.further_groups(water.components):
            made += group.conversion(water)
        return made


@lru_cache(maxsize=64)
def _matrix(kinetics: Kinetics, components: Components) -> tuple[list[str], Array]:
    processes = list(kinetics.processes())
    return [p.name for p in processes], np.array([p.row(components) for p in processes])


@attrs.frozen(eq=False)
class _Phosphorus:
    """What phosphorus adds to any process model, so that none need know of it."""

    needy: Array
    """The processes that take it up as a nutrient."""
    using: Array
    """How much of each substrate that holds it a process uses."""
    substrates: list[int]
    organic: list[int]
    freeing: Array
    """The rows that turn each organic form to phosphate."""

    @staticmethod
    @lru_cache(maxsize=64)
    def of(kinetics: Kinetics, components: Components) -> "_Phosphorus":
        matrix = _matrix(kinetics, components)[1]
        named = np.array(["S_PO4" in (*p.coefficients, *p.closed_by) for p in kinetics.processes()])
        substrates = [components.index(name) for name in _HELD_BY.values()]
        return _Phosphorus(
            (matrix[:, components.index("S_PO4")] < 0) & ~named,
            np.maximum(-matrix[:, substrates], 0),
            substrates,
            [components.index(name) for name in _HELD_BY],
            np.array([Process(name, {name: -1}).row(components) for name in _HELD_BY]),
        )

    def conversion(self, rates: Array, matrix: Array, water: Liquid) -> Array:
        """Organic phosphorus is freed as fast as the substrate that holds it is used."""
        held = water.concentrations.reshape(len(rates), -1)
        phosphate = np.reshape(water["S_PO4"], (-1, 1))
        rates = rates * np.where(self.needy, phosphate / (_K_PHOSPHATE + phosphate), 1)
        freed = rates @ self.using * held[:, self.organic] / (held[:, self.substrates] + 1e-3)
        return rates @ matrix + freed @ self.freeing

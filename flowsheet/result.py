"""A solved plant, as streams, readings, balances and tables."""

import math
from collections.abc import Callable, Iterable, Mapping
from copy import deepcopy
from functools import cached_property
from typing import TYPE_CHECKING, Any

import attrs

from flowsheet.accounts.assumed import assumptions_behind
from flowsheet.accounts.balances import Balance, plant_balances, unit_balances
from flowsheet.accounts.costs import Costs, costs
from flowsheet.accounts.energy import PlantEnergy, energy_figures, plant_energy
from flowsheet.accounts.factors import Accounts, remarks
from flowsheet.accounts.greenhouse import Emissions, emissions
from flowsheet.accounts.operations import operations
from flowsheet.accounts.site import Served
from flowsheet.accounts.unit_figures import UnitFigures
from flowsheet.errors import InputError, unknown
from flowsheet.solver.loop import Pass
from flowsheet.solver.steady import Solution
from flowsheet.unit import Accuracy, Energy, Operation, Reading, Size
from flowsheet.water.streams import Gas, Liquid, require_modelled

if TYPE_CHECKING:
    import pandas as pd

FORMAT = 1
_ACCOUNTS = ("energy", "ghg", "cost", "size")


@attrs.frozen(eq=False)
class Convergence:
    """How the solver got there."""

    method: str
    tears: tuple[str, ...]
    order: tuple[str, ...]
    """The units in their order of calculation."""
    residual: float
    rung: str
    """The slowest way that any unit or loop needed."""
    seconds: float
    passes: int
    """Trips around all the loops; a plant with none takes one."""
    history: tuple[Pass, ...] = attrs.field(repr=False)
    adjusted: Mapping[str, float] = attrs.field(factory=dict)
    """The parameters that specifications set."""

    def to_dict(self) -> dict[str, Any]:
        listed = {"tears": list(self.tears), "order": list(self.order)}
        plain = attrs.asdict(self, recurse=False, filter=attrs.filters.exclude("history"))
        return {**plain, **listed, "adjusted": dict(self.adjusted)}


@attrs.frozen(slots=False, eq=False)
class Result:
    """A solved plant. ``result["river.nh4"]`` and ``result["basin.srt"]`` read single figures."""

    name: str
    solver: Convergence
    _solution: Solution = attrs.field(repr=False)
    accounts: Accounts = attrs.field(repr=False)
    plant: Any = attrs.field(default=None, repr=False)
    """The ``Plant`` that was solved."""
    _notes: tuple[str, ...] = attrs.field(default=(), repr=False)
    _other_answers: Callable[[], Iterable[str]] = attrs.field(default=tuple, repr=False)
    """These warnings take further solves, so they wait until they are read."""

    @property
    def streams(self) -> Mapping[str, Any]:
        """Each ``Liquid`` or ``Gas``, by ``NAME.port``."""
        return self._solution.streams

    @cached_property
    def operations(self) -> Mapping[str, Operation]:
        """Each unit's feed, state, outlets and transfers."""
        return operations(self._solution)

    @cached_property
    def readings(self) -> Mapping[str, tuple[Reading, ...]]:
        """Each unit's figures, with their units of measure."""
        return {name: self._readings(name) for name in self.operations}

    @property
    def units(self) -> dict[str, dict[str, Any]]:
        """Each unit's figures, as plain values."""
        return {name: {r.name: r.value for r in found} for name, found in self.readings.items()}

    @cached_property
    def accuracy(self) -> Mapping[str, tuple[Accuracy, ...]]:
        """The measured errors of each unit's model. A unit with none on record is left out."""
        found = {name: self._each.accuracy(name) for name in self.operations}
        return {name: known for name, known in found.items() if known}

    @cached_property
    def balances(self) -> Mapping[str, Balance]:
        return plant_balances(self.operations, self._solution.network.components)

    @cached_property
    def energy(self) -> PlantEnergy:
        parts = [self._each.energy(name) for name in self.operations]
        return plant_energy(parts, self._served.flow, self.accounts)

    @cached_property
    def ghg(self) -> Emissions:
        network = self._solution.network
        aerated = [
            n for n, unit in network.units.items() if unit.aerated and not self._each.idle(n)
        ]
        return emissions(
            self.operations, self._sizes, network.components, self.energy, aerated, self.accounts
        )

    @cached_property
    def cost(self) -> Costs:
        network = self._solution.network
        return costs(
            network, self.operations, self._sizes, self.energy, self._served, self.accounts
        )

    @cached_property
    def _served(self) -> Served:
        return Served.of(self.operations, self._solution.network.components)

    @cached_property
    def size(self) -> dict[str, float]:
        """The tanks' ``volume`` in m3, and their ``footprint`` in m2 with no room between them."""
        sizes = self._sizes.values()
        return {key: sum(getattr(size, key) for size in sizes) for key in ("volume", "footprint")}

    @cached_property
    def _sizes(self) -> dict[str, Size]:
        return {name: self._each.size(name) for name in self.operations}

    @cached_property
    def _each(self) -> UnitFigures:
        return UnitFigures(self._solution.network, self.operations)

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """Units with the same warning share one line."""
        units: dict[str, list[str]] = {}
        for name in self.operations:
            for warning in self._each.warnings(name):
                units.setdefault(warning, []).append(name)
        merged = (f"{', '.join(names)}: {warning}" for warning, names in units.items())
        notes = (*self._notes, *remarks(self.accounts))
        assumed = assumptions_behind(units, self._solution.network, self.readings)
        return (*notes, *merged, *assumed, *self._other_answers())

    def __getitem__(self, path: str) -> Any:
        name, _, rest = path.partition(".")
        network = self._solution.network
        if rest in network.components and f"{name}.out" in network.pipes:
            stream = self.streams[f"{name}.out"]
            if isinstance(stream, Liquid):  # this needs none of the unit's readings
                return float(stream[rest])
        if name in network.units:  # and a reading needs none of its streams' lab values
            for reading in self._readings(name):
                if reading.name == rest:
                    return reading.value
        figures = self._figures(name)
        if rest not in figures:
            if not figures:
                raise unknown("unit", name, [*self._solution.network.units, *_ACCOUNTS])
            require_modelled(path, network.components)
            raise unknown("result", path, [f"{name}.{key}" for key in figures])
        return figures[rest]

    def stream_table(self, components: bool = False) -> "pd.DataFrame":
        """A row for each liquid stream: its lab values, or its components."""
        rows = {n: s.to_dict() for n, s in self.streams.items() if isinstance(s, Liquid)}
        for name, row in rows.items():
            amounts = row.pop("components")
            rows[name] = {"flow": row["flow"], **amounts} if components else row
        return _frame(rows, "stream")

    def gas_table(self) -> "pd.DataFrame":
        """A row for each gas stream."""
        gases = {n: flat(s.to_dict()) for n, s in self.streams.items() if isinstance(s, Gas)}
        return _frame(gases, "stream")

    def unit_table(self) -> "pd.DataFrame":
        """A row for each unit, with its readings."""
        return _frame(self.units, "unit")

    def profile(self, unit: str, part: str = "water") -> "pd.DataFrame":
        """The inside of a unit: its "water" stage by stage, its "film" layer by layer, or a
        clarifier's "flux" curve with its operating lines, in kg/m2/d."""
        import pandas as pd

        if unit not in self.operations:
            raise unknown("unit", unit, self.operations)
        profiles = self._solution.network.units[unit].profiles(self.operations[unit])
        if part not in profiles:
            raise unknown(f"profile of {unit!r},", part, profiles)
        return pd.DataFrame(dict(profiles[part]))

    def balance_table(self) -> "pd.DataFrame":
        """A row for each unit and conserved quantity."""
        components = self._solution.network.components
        rows = {
            (name, quantity): balance.to_dict()
            for name, run in self.operations.items()
            for quantity, balance in unit_balances(run, components).items()
        }
        return _frame(rows, ["unit", "quantity"])

    def to_dict(self) -> dict[str, Any]:
        """The result as JSON holds it. A figure that is infinite or undefined is None."""
        whole = {
            "format": FORMAT,
            "name": self.name,
            "warnings": list(self.warnings),
            "solver": self.solver.to_dict(),
            "streams": {name: stream.to_dict() for name, stream in self.streams.items()},
            "units": self.units,
            "accuracy": {n: list(map(attrs.asdict, known)) for n, known in self.accuracy.items()},
            "balances": {name: balance.to_dict() for name, balance in self.balances.items()},
            **{name: self._account(name) for name in _ACCOUNTS},
        }
        return {key: finite(value) for key, value in whole.items()}

    def _repr_html_(self) -> str:
        from flowsheet.views.report import summary

        return summary(self)

    def _account(self, name: str) -> dict[str, Any]:
        if name in (saved := vars(self).get("_saved_accounts", {})):
            return deepcopy(saved[name])  # type: ignore[no-any-return]
        if isinstance(account := getattr(self, name), Energy):
            return energy_figures(account)
        return account if isinstance(account, dict) else attrs.asdict(account)

    def _figures(self, name: str) -> dict[str, Any]:
        """All that may follow ``NAME.`` in a path. A bare property is that of ``out``, or, for a
        unit that ends a line, of its feed."""
        figures = flat(self._account(name)) if name in _ACCOUNTS else {}
        if unit := self._solution.network.units.get(name):
            outlets = {port: self.streams[f"{name}.{port}"] for port in unit.ports}
            for port, stream in (outlets or {"out": self._solution.feed(name)}).items():
                values = stream.to_dict()
                values = {**values.pop("components", {}), **flat(values)}
                figures.update({f"{port}.{key}": value for key, value in values.items()})
                figures.update(values if port == "out" else {})
            readings = self._readings(name)
            figures.update(energy_figures(Energy()))  # a zero is no reading
            figures.update({reading.name: reading.value for reading in readings})
        return figures

    def _readings(self, name: str) -> tuple[Reading, ...]:
        """One unit's, without those of the others. Those of a saved result are the file's."""
        return self.readings[name] if "readings" in vars(self) else self._each.readings(name)


def solution_of(result: Result) -> Solution:
    """Every stream and state, and the units as they ran: what the rest of the engine works on."""
    return result._solution  # noqa: SLF001


def notes_of(result: Result) -> tuple[str, ...]:
    """Those of its warnings that are of the solve itself, and cost nothing to read."""
    return result._notes  # noqa: SLF001


def number_at(result: Result, path: str) -> float:
    """``result[path]``, which must be a number."""
    value = result[path]
    if not isinstance(value, float) or math.isnan(value):
        raise InputError(f"{path} is {value!r}; choose a result that is a number")
    return value


def flat(values: Mapping[str, Any]) -> dict[str, Any]:
    found = {}
    for key, value in values.items():
        inner = flat(value) if isinstance(value, Mapping) else {"": value}
        found.update({f"{key}.{name}" if name else key: item for name, item in inner.items()})
    return found


def finite(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _frame(rows: Mapping[Any, Mapping[str, Any]], index: str | list[str]) -> "pd.DataFrame":
    import pandas as pd

    return pd.DataFrame(list(rows.values()), index=pd.Index(list(rows))).rename_axis(index)

"""Reads one result off streams and states, as often as a specification or a controller asks."""

import math
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import attrs
import numpy as np

from flowsheet.accounts.operations import operation
from flowsheet.accounts.recycles import Recycle, recycles
from flowsheet.accounts.sludge import Circuit, circuits
from flowsheet.errors import InputError, in_unit, within
from flowsheet.network import Network
from flowsheet.problem.problem import Problem
from flowsheet.result import Convergence, Result, number_at
from flowsheet.solver.specs import Gauge
from flowsheet.solver.steady import Solution
from flowsheet.solver.vectors import Layout
from flowsheet.unit import Unit
from flowsheet.water import Array, Gas, Liquid

UNSOLVED = Convergence("", (), (), 0.0, "", 0.0, 0, ())


def gauges(problem: Problem, paths: Sequence[str]) -> list[Gauge]:
    network, found = problem.network, list[Gauge]()
    loops: dict[str, Circuit] = {}
    around: dict[str, list[Recycle]] = {}
    for path in paths:
        name, _, key = path.partition(".")
        if name not in network.units:
            found.append(_Whole(problem, path, tuple(network.pipes), tuple(network.units)))
        elif stream := _of_a_stream(problem, name, key):
            found.append(stream)
        else:
            loops = loops or {unit: one for one in circuits(network) for unit in one.members}
            around = around or recycles(network)
            circuit, ports = loops[name], network.units[name].ports
            own = [*network.inlets[name], *(f"{name}.{port}" for port in ports)]
            own += [stream for recycle in around[name] for stream in recycle.streams]
            streams = dict.fromkeys([*own, *circuit.entering, *circuit.inside, *circuit.leaving])
            found.append(
                _Reading(problem, path, tuple(streams), circuit.members, circuit, around[name])
            )
    return found


def _of_a_stream(problem: Problem, name: str, key: str) -> "_Stream | None":
    network = problem.network
    ports, (port, _, rest) = network.units[name].ports or {"out": None}, key.partition(".")
    if not (port in ports and rest):
        port, rest = "out", key
    streams = (f"{name}.{port}",) if network.units[name].ports else network.inlets[name]
    if port not in ports:
        return None
    layout = Layout.of(network, streams[0])
    gases = [f"{part}.{gas}" for part in ("fractions", "mass_flows") for gas in Gas.SPECIES]
    known = (
        [*Liquid.measures(layout.components), *layout.names]
        if layout.components
        else ["flow", *gases]
    )
    return _Stream(streams, layout, rest) if rest in known else None


@attrs.frozen
class _Stream:
    """A lab value or a component of a stream, or of the feed to a unit that ends a line."""

    streams: tuple[str, ...]
    layout: Layout
    key: str
    units: tuple[str, ...] = ()

    def __call__(self, known: Mapping[str, Array], units: Mapping[str, Unit]) -> Array:
        stream: Any = self.layout.unpack(self.layout.mix([known[name] for name in self.streams]))
        if self.key in (self.layout.components or ()):
            return stream[self.key]
        key, _, gas = self.key.partition(".")
        return getattr(stream, key)[gas] if gas else getattr(stream, key)

    def batches(self, known: Mapping[str, Array], units: Mapping[str, Unit]) -> bool:
        return True


@attrs.frozen(slots=False)
class _Whole:
    """A figure of the accounts, which needs the whole plant."""

    problem: Problem
    path: str
    streams: tuple[str, ...]
    units: tuple[str, ...]

    def __call__(self, known: Mapping[str, Array], units: Mapping[str, Unit]) -> Array:
        result = Result("", UNSOLVED, self._solution(known, units), self.problem.accounts)
        with within(f"the specification on {self.path}"):
            return number_at(result, self.path)

    def batches(self, known: Mapping[str, Array], units: Mapping[str, Unit]) -> bool:
        return False

    @cached_property
    def _layouts(self) -> dict[str, Layout]:
        return {name: Layout.of(self.problem.network, name) for name in self.streams}

    def _solution(self, known: Mapping[str, Array], units: Mapping[str, Unit]) -> Solution:
        network = self.problem.network
        return Solution(
            Network({**network.units, **units}, network.pipes, network.inlets, network.components),
            {name: layout.unpack(known[name]) for name, layout in self._layouts.items()},
            {name: known.get(name, np.zeros(0)) for name in self.units},
        )


@attrs.frozen(slots=False)
class _Reading(_Whole):
    """A reading of one unit, which needs its own streams, its sludge loop's and its recycles'."""

    circuit: Circuit
    around: list[Recycle]

    def __call__(self, known: Mapping[str, Array], units: Mapping[str, Unit]) -> Array:
        solution, (name, _, key) = self._solution(known, units), self.path.partition(".")
        unit, run = (
            solution.network.units[name],
            operation(solution, name, self.circuit, self.around),
        )
        with in_unit(name):
            value = next((found.value for found in unit.readings(run) if found.name == key), None)
            if value is None:
                value = getattr(unit.energy(run), key, math.nan)
        return np.asarray(
            value if isinstance(value, float | list | np.ndarray) else math.nan, float
        )

    def batches(self, known: Mapping[str, Array], units: Mapping[str, Unit]) -> bool:
        """A reading need not take a batch, so it is tried on one of two unlike rows."""
        names = [name for name in (*self.streams, *self.units) if name in known]
        other = {n: known[n] * (1 + 0.01 * (1 + i % 7)) for i, n in enumerate(names)}
        try:
            both = self({name: np.stack([known[name], other[name]]) for name in names}, units)
        except InputError:
            return False
        return both.shape == (2,) and math.isclose(both[1], self(other, units), rel_tol=1e-9)

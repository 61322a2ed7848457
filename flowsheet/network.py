"""How a plant's units connect: its streams, checked, as a graph."""

from collections.abc import Collection, Iterable, Mapping
from functools import cached_property
from typing import Any, TypeAlias

import attrs
import networkx as nx
import numpy as np

from flowsheet.errors import InputError, in_unit, unknown, within
from flowsheet.unit import Line, Unit
from flowsheet.water.components import COMPONENTS, Component, Components
from flowsheet.water.streams import Liquid

MOST_STATES = 50_000
# The live page puts its own remedies in the place of these.
TO_FEED = 'list the streams that feed it, as inlets = ["NAME"]'
TO_TAKE = (
    "list each in the inlets of a unit, "
    "if only one that ends a line, such as a discharge or a disposal"
)
Graph: TypeAlias = Any  # networkx's classes are generic only in their stubs


@attrs.frozen
class Pipe:
    """Where a stream runs."""

    source: str
    port: str
    target: str
    line: Line


@attrs.frozen(slots=False, eq=False)
class Network:
    """Units, and the streams between them by name (``NAME.port``)."""

    units: Mapping[str, Unit]
    pipes: Mapping[str, Pipe]
    inlets: Mapping[str, tuple[str, ...]]
    components: Components

    @classmethod
    def connect(cls, units: Mapping[str, Unit]) -> "Network":
        """Wire the units by their inlets, and refuse a plant that could not be built."""
        inlets = {}
        extra: list[Component] = []
        for name, unit in units.items():
            with in_unit(name):
                inlets[name] = _inlets(unit, units)
                extra += unit.extra_components()
                _check_size(unit)
        targets = _targets(units, inlets)
        lines = lines_of({name: unit.ports for name, unit in units.items()}, inlets)
        pipes = {}
        for stream, target in targets.items():
            source, _, port = stream.partition(".")
            pipes[stream] = Pipe(source, port, target, lines[stream])
        network = cls(units, pipes, inlets, COMPONENTS.extended(extra))
        network._check_phases()
        network._check_fed()
        if trap := network.solids_trap():
            raise InputError(trap)
        return network

    def with_units(self, units: Mapping[str, Unit]) -> "Network":
        """With other units of the same names. It is wired anew only if they connect otherwise."""
        for name, unit in units.items():
            if unit is not (old := self.units[name]):
                with in_unit(name):
                    _check_size(unit)
                    same = _wiring(unit) == _wiring(old)
                if not same:
                    return self.connect(units)
        return attrs.evolve(self, units=units)

    @cached_property
    def graph(self) -> Graph:
        graph: Graph = nx.MultiDiGraph()
        graph.add_nodes_from((name, {"unit": unit}) for name, unit in self.units.items())
        for stream, pipe in self.pipes.items():
            graph.add_edge(pipe.source, pipe.target, stream, port=pipe.port, line=pipe.line)
        return nx.freeze(graph)

    @property
    def sources(self) -> list[str]:
        return [name for name, inlets in self.inlets.items() if not inlets]

    @property
    def main_source(self) -> str:
        return max(self.sources, key=lambda name: self.source_stream(name).flow)

    @property
    def flow(self) -> float:
        """All that enters: the size against which flows are judged."""
        return float(sum(self.source_stream(name).flow for name in self.sources))

    @property
    def no_water(self) -> Liquid:
        """The feed of a source."""
        return Liquid(np.float64(0), np.float64(0), self.components.vector({}), self.components)

    def source_stream(self, name: str, sample: Mapping[str, float] | None = None) -> Any:
        unit = self.units[name] if sample is None else self.units[name].sampled(sample)
        return next(iter(unit.outlets(self.no_water, np.zeros(0)).values()))

    def stream(self, name: str) -> str:
        """The full name of a stream that may be given as a bare ``NAME``."""
        return _stream(name, self.units)

    def takes_gas(self, unit: str) -> bool:
        return any(self.pipes[stream].line == "gas" for stream in self.inlets[unit])

    def solids_graph(self, dry: Collection[str] = ()) -> Graph:
        """The paths of the solids: from a separator, its sludge port alone."""
        graph: Graph = nx.DiGraph()
        graph.add_nodes_from(self.units)
        for stream, pipe in self.pipes.items():
            ports = self.units[pipe.source].ports
            weir = "sludge" in ports.values() and ports[pipe.port] != "sludge"
            if not weir and pipe.line != "gas" and stream not in dry:
                graph.add_edge(pipe.source, pipe.target)
        return graph

    def solids_trap(self, dry: Collection[str] = ()) -> str | None:
        """A message if solids can enter a loop and not leave it, when ``dry`` has no flow."""
        graph = self.solids_graph(dry)
        for trap in nx.attracting_components(graph):
            if graph.subgraph(trap).number_of_edges():
                return (
                    f"solids have no way out of the loop through {self.listed(trap)}; "
                    "waste some sludge from it, with a splitter whose side goes to a disposal"
                )
        return None

    def listed(self, units: Collection[str]) -> str:
        return ", ".join(name for name in self.units if name in units)

    def _check_phases(self) -> None:
        for name, unit in self.units.items():
            takes = unit.takes
            if takes == "either":
                takes = "gas" if self.pipes[self.inlets[name][0]].line == "gas" else "liquid"
            for stream in self.inlets[name]:
                phase = "gas" if self.pipes[stream].line == "gas" else "liquid"
                if phase != takes:
                    raise InputError(
                        f"unit {name!r}: inlets: {stream!r} is {phase}, but this inlet takes "
                        f"{takes}; send it to a unit that takes {phase}"
                    )

    def _check_fed(self) -> None:
        fed = {name for layer in nx.bfs_layers(self.graph, self.sources) for name in layer}
        if unfed := set(self.units) - fed:
            raise InputError(f"no influent reaches {self.listed(unfed)}; add one to their inlets")


def _check_size(unit: Unit) -> None:
    if (states := len(unit.state_names(COMPONENTS))) > MOST_STATES:
        raise InputError(
            f"it has {states:,} states, and the limit is {MOST_STATES:,}; "
            "give it fewer cells or layers"
        )


def _wiring(unit: Unit) -> tuple[object, ...]:
    return unit.inlets, unit.takes, unit.ports, *unit.extra_components()


def _stream(name: str, units: Mapping[str, Unit]) -> str:
    source, dot, port = name.partition(".")
    port = port if dot else "out"
    if source not in units:
        spellings = [f"{n}.{p}".removesuffix(".out") for n, u in units.items() for p in u.ports]
        raise unknown("stream", name, spellings)
    if port not in units[source].ports:
        if key := units[source].optional_ports.get(port):
            raise InputError(
                f"{source!r} has the outlet {port!r} only if its {key} is given; add that"
            )
        streams = [f"{source}.{port}" for port in units[source].ports]
        if dot and streams:
            raise unknown("stream", name, streams)
        remedy = f"did you mean {' or '.join(map(repr, streams))}?" if streams else "it has none"
        raise InputError(f"{source!r} has no outlet {port!r}; {remedy}")
    return f"{source}.{port}"


def _inlets(unit: Unit, units: Mapping[str, Unit]) -> tuple[str, ...]:
    if unit.takes == "nothing" and unit.inlets:
        raise InputError("inlets: this type takes none; join the streams in the next unit")
    if unit.takes != "nothing" and not unit.inlets:
        raise InputError(f"inlets is missing; {TO_FEED}")
    with within("inlets"):
        return tuple(_stream(inlet, units) for inlet in unit.inlets)


def _targets(units: Mapping[str, Unit], inlets: Mapping[str, Iterable[str]]) -> dict[str, str]:
    targets: dict[str, str] = {}
    for name, streams in inlets.items():
        for stream in streams:
            if stream in targets:
                raise InputError(
                    f"the outlet {stream!r} is used twice, by {targets[stream]!r} and {name!r}; "
                    "divide it with a splitter"
                )
            targets[stream] = name
    outlets = [f"{name}.{port}" for name, unit in units.items() for port in unit.ports]
    if left := [repr(stream) for stream in outlets if stream not in targets]:
        raise InputError(f"open outlet: nothing takes {', '.join(left)}; {TO_TAKE}")
    return {stream: targets[stream] for stream in outlets}


def lines_of(
    ports: Mapping[str, Mapping[str, Line | None]], inlets: Mapping[str, Collection[str]]
) -> dict[str, Line]:
    """Each stream's kind of line. A blend of sludge and water is water."""
    lines: dict[str, Line] = {}
    inherits: Graph = nx.DiGraph()
    for name, own in ports.items():
        for port, line in own.items():
            stream = f"{name}.{port}"
            inherits.add_node(stream)
            lines[stream] = line or ("sludge" if inlets[name] else "water")
            if line is None:
                inherits.add_edges_from((feed, stream) for feed in inlets[name])
    kinds: tuple[Line, ...] = ("water", "gas")
    for line in kinds:
        for layer in nx.bfs_layers(inherits, [s for s in lines if lines[s] == line]):
            for stream in layer:
                lines[stream] = line
    return lines

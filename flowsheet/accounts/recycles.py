"""Recirculation, and the fresh feed that is left of a unit's feed without it.

A recycle stays on one kind of line. Return sludge, wash water and sludge liquors cross from one to
the other, so they count as load.
"""

from collections.abc import Iterator, Mapping
from functools import lru_cache
from typing import Any

import attrs
import networkx as nx
import numpy as np

from flowsheet.network import Graph, Network
from flowsheet.water.components import Array
from flowsheet.water.streams import TINY, Liquid


@attrs.frozen
class Recycle:
    """A stream that runs back, and the way forward from where it joins to where it starts."""

    stream: str
    way: tuple[tuple[str, Mapping[str, str]], ...]
    """From the last unit to the first: each, and the source of its inlets that are on the way."""

    @property
    def streams(self) -> list[str]:
        return [self.stream, *(name for _, inlets in self.way for name in inlets)]

    def through(self, unit: str, streams: Mapping[str, Any]) -> Array:
        """m3/d of it that pass a unit. Parallel units share it as they share the flow."""
        flows = {self.way[0][0]: streams[self.stream].flow}
        for name, inlets in self.way:
            total = sum(streams[inlet].flow + TINY for inlet in inlets)
            for inlet, source in inlets.items():
                share = (streams[inlet].flow + TINY) / total
                flows[source] = flows.get(source, 0.0) + share * flows[name]
        return flows[unit]


def recycles(network: Network) -> dict[str, list[Recycle]]:
    """Those round each unit. One that stands on a recycle's own pipe has none."""
    wiring = tuple(network.units), tuple(network.pipes.items())
    return _recycles(_Wired(wiring, network))


@attrs.frozen
class _Wired:
    """A network, which is the same as any other that is wired alike."""

    wiring: Any
    network: Network = attrs.field(eq=False)


@lru_cache(maxsize=16)
def _recycles(wired: _Wired) -> dict[str, list[Recycle]]:
    network = wired.network
    found: dict[str, list[Recycle]] = {name: [] for name in network.units}
    for line in ("water", "sludge"):
        graph: Graph = nx.MultiDiGraph()
        pipes = network.pipes.items()
        graph.add_edges_from((p.source, p.target, name) for name, p in pipes if p.line == line)
        for members in nx.strongly_connected_components(graph):
            if len(members) > 1:
                for name, recycle in _of_a_loop(network, graph, members):
                    found[name].append(recycle)
    return found


def fresh_feed(unit: str, feed: Any, around: list[Recycle], streams: Mapping[str, Any]) -> Any:
    """The feed less the water and the loads that the recycles bring back."""
    if not around:
        return feed
    back = Liquid.mix([streams[r.stream].replace(flow=r.through(unit, streams)) for r in around])
    flow = np.maximum(feed.flow - back.flow, 0)
    ratio = np.asarray(back.flow / (flow + TINY))
    amounts = feed.concentrations + ratio[..., None] * (feed.concentrations - back.concentrations)
    # A unit on the way may have used up what came back, as an anoxic tank does nitrate.
    amounts = np.maximum(amounts, np.minimum(feed.concentrations, 0))
    temperature = feed.temperature + ratio * (feed.temperature - back.temperature)
    return Liquid(flow, temperature, amounts, feed.components)


def _of_a_loop(network: Network, line: Graph, members: set[str]) -> Iterator[tuple[str, Recycle]]:
    ordered = [name for name in network.units if name in members]
    inside = [edge for edge in line.edges(ordered, keys=True) if edge[1] in members]
    loop: Graph = nx.MultiDiGraph()
    loop.add_edges_from(inside)
    entries = [n for n in ordered if len(network.inlets[n]) > loop.in_degree(n)]
    exits = [n for n in ordered if line.out_degree(n) > loop.out_degree(n)] or ordered
    if len(entries) > 1:  # the head of the loop is the one that is farthest from a way out
        distance = nx.multi_source_dijkstra_path_length(loop.reverse(), set(exits))
        entries = [max(entries, key=distance.__getitem__)]
    backward = list(nx.dfs_postorder_nodes(loop, entries[0]))
    rank = {name: place for place, name in enumerate(backward)}
    returning = [edge for edge in inside if rank[edge[1]] >= rank[edge[0]]]
    loop.remove_edges_from(returning)
    reach: dict[str, set[str]] = {}  # each unit, and those after it
    for name in backward:
        reach[name] = {name}.union(*(reach[after] for after in loop[name]))
    for source, target, stream in returning:
        on = {name for name in reach[target] if source in reach[name]}
        way = tuple(
            (name, {key: start for start, _, key in loop.in_edges(name, keys=True) if start in on})
            for name in backward
            if name in on
        )
        yield from ((name, Recycle(stream, way)) for name in on if reach[name] & {*exits})

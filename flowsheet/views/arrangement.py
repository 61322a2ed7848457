"""The order of a diagram: the main water line, the rest in chains, and what runs backward."""

from collections.abc import Collection, Mapping, Sequence

import attrs
import networkx as nx

from flowsheet.network import Graph, Pipe

_LENGTH = {"water": 1, "sludge": 10, "gas": 1}  # so that the longest chain follows the sludge


@attrs.frozen
class Arrangement:
    water: list[str]
    """The units of the main water line, in order."""
    chains: list[list[str]]
    """All the others: the sludge line first."""
    recycles: set[str]
    """The streams that run backward."""

    @classmethod
    def of(cls, units: Collection[str], pipes: Mapping[str, Pipe]) -> "Arrangement":
        outlets: dict[str, list[str]] = {name: [] for name in units}
        for stream in sorted(pipes, key=lambda stream: list(_LENGTH).index(pipes[stream].line)):
            outlets[pipes[stream].source].append(stream)
        fed = {pipe.target for pipe in pipes.values()}
        recycles = _recycles(sorted(units, key=lambda name: name in fed), outlets, pipes)
        onward: Graph = nx.DiGraph()
        onward.add_nodes_from(units)
        for stream, pipe in pipes.items():
            if stream not in recycles:
                onward.add_edge(pipe.source, pipe.target, weight=_LENGTH[pipe.line])
        water = [name for name in units if name not in fed and outlets[name]][:1]
        while water and (ahead := [s for s in outlets[water[-1]] if s not in recycles]):
            water.append(pipes[ahead[0]].target)
        onward.remove_nodes_from(water)
        chains = []
        while onward:
            chains.append(nx.dag_longest_path(onward))
            onward.remove_nodes_from(chains[-1])
        return cls(water, chains, recycles)


def _recycles(
    starts: Sequence[str], outlets: Mapping[str, list[str]], pipes: Mapping[str, Pipe]
) -> set[str]:
    """A walk from the influent takes the water line first; what leads back into it is a recycle."""
    recycles, seen = set[str](), set[str]()
    for source in starts:
        path = {} if source in seen else {source: iter(outlets[source])}
        seen.add(source)
        while path:
            unit = next(reversed(path))
            if (stream := next(path[unit], None)) is None:
                del path[unit]
            elif (target := pipes[stream].target) in path:
                recycles.add(stream)
            elif target not in seen:
                seen.add(target)
                path[target] = iter(outlets[target])
    return recycles

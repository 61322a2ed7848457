"""The assumed values of an influent that bear on the warnings of the units that it feeds."""

import re
from collections.abc import Iterable, Iterator, Mapping

import networkx as nx

from flowsheet.measures import written
from flowsheet.network import Network
from flowsheet.unit import Reading

_DECIDED_BY = {
    r"\b(soured|alkali|alkalinity)\b": ("alkalinity", "ph", "tkn"),
    r"\bnitrogen\b": ("tkn", "nh4"),
    r"\bphosphorus (has run out|holds)\b": ("tp", "po4"),
}
"""For the words of a warning, the lab values of an influent that decide it."""


def assumptions_behind(
    warned: Mapping[str, list[str]], network: Network, readings: Mapping[str, Iterable[Reading]]
) -> Iterator[str]:
    """A line for each influent. ``warned`` has the units that give each warning."""
    for source in network.sources if warned else ():
        assumed = {r.name: r for r in readings[source] if r.name.startswith("assumed_")}
        fed = nx.descendants(network.graph, source)
        values: dict[str, Reading] = {}
        units: dict[str, None] = {}
        for warning, names in warned.items():
            for words, keys in _DECIDED_BY.items():
                bearing = [key for key in keys if f"assumed_{key}" in assumed]
                if bearing and fed.intersection(names) and re.search(words, warning):
                    values |= {key: assumed[f"assumed_{key}"] for key in bearing}
                    units |= dict.fromkeys(name for name in names if name in fed)
        if values:
            listed = [
                f"{k} ({written(r.value)} {r.measure}".strip() + ")" for k, r in values.items()
            ]
            yield (
                f"{source}: the warning of {', '.join(units)} may follow from what was assumed "
                f"for {', '.join(listed)}; give measured values"
            )

"""How the solver goes about a plant, in words."""

import math
from collections.abc import Iterator
from itertools import islice, pairwise
from typing import TYPE_CHECKING

import attrs
import networkx as nx
import numpy as np

from flowsheet.plant import Plant, problem_of
from flowsheet.result import Result, solution_of
from flowsheet.solver import steady
from flowsheet.solver.loop import TOLERANCE
from flowsheet.solver.methods import METHODS
from flowsheet.solver.tearing import Stage
from flowsheet.solver.variables import among
from flowsheet.solver.vectors import Layout

if TYPE_CHECKING:
    import pandas as pd

_LISTED = 8


@attrs.frozen(eq=False)
class Explanation:
    """How a plant is solved; print it. ``gains`` is each loop's gain, by its tears."""

    text: str = attrs.field(repr=False)
    gains: dict[tuple[str, ...], float]
    result: Result = attrs.field(repr=False)

    def __str__(self) -> str:
        return self.text

    def _repr_html_(self) -> str:
        from html import escape

        return f'<pre style="white-space: pre-wrap">{escape(self.text)}</pre>'

    def race(self) -> "pd.DataFrame":
        """The residual after each pass of each method, from cold, with specifications held."""
        import pandas as pd

        network, stages = solution_of(self.result).network, problem_of(self.result.plant).stages
        runs = {method: steady.solve(network, stages, method).history for method in METHODS}
        table = pd.DataFrame(
            {m: pd.Series([p.residual for p in runs[m]], dtype=float) for m in runs}
        )
        return table.set_axis(pd.RangeIndex(1, len(table) + 1, name="pass"))


def explain(plant: Plant) -> Explanation:
    """Show how the solver sees a plant.

    Args:
        plant: The plant.

    Returns:
        The ``Explanation``: loops, tears, order of calculation, specifications and loop gains.

    >>> print(explain(example("bsm1")))
    """
    problem_of(plant)
    result = plant.solve()
    lines, gains = [plant.name, "", "Order of calculation"], {}
    for number, stage in enumerate(problem_of(plant).stages, start=1):
        repeat = ", repeated until the tears agree" if stage.tears else ""
        lines.append(f"  {number}. {' > '.join(stage.units)}{repeat}")
    for stage in (stage for stage in problem_of(plant).stages if stage.tears):
        gains[stage.tears], slowest = _gain(result, stage)
        lines += ["", *_loop(plant, stage), *_meaning(gains[stage.tears], slowest)]
    if not gains:
        lines += ["", "Nothing flows back, so there is no loop: one pass solves the plant."]
    if problem_of(plant).handles:
        lines += ["", "Specifications: each frees one parameter and fixes one result"]
    for spec in (handle.spec for handle in problem_of(plant).handles):
        found = result.solver.adjusted[spec.adjust]
        lines.append(
            f"  {spec.result} is fixed at {spec.value:g}; {spec.adjust} is freed, and comes to"
            f" {found:.4g}."
        )
    trials = ", over all the trials of the specifications" if problem_of(plant).handles else ""
    lines += ["", f"Newton's method took {result.solver.passes} passes{trials}."]
    return Explanation("\n".join(lines), gains, result)


def _loop(plant: Plant, stage: Stage) -> Iterator[str]:
    graph, position = plant.graph.subgraph(stage.units), list(plant.units).index
    cycles = list(islice(nx.simple_cycles(graph), 1000))  # a large plant can have millions
    yield f"The loop through {', '.join(stage.units)}"
    yield (
        f"  It has {'at least ' * (len(cycles) == 1000)}{len(cycles)}"
        f" cycle{'s' * (len(cycles) > 1)}:"
    )
    rings = [
        [*c[start:], *c[: start + 1]] for c in cycles for start in [c.index(min(c, key=position))]
    ]
    for ring in sorted(rings, key=lambda ring: (len(ring), ring))[:_LISTED]:
        cut = [stream for u, v in pairwise(ring) for stream in graph[u][v] if stream in stage.tears]
        yield f"    {' > '.join(ring)}, cut at {', '.join(cut)}"
    if plant.tears is not None:
        why = "The plant asks for these, and they cut every cycle."
    else:
        why = "Every cycle needs a guess to start from, and no fewer streams cut them all."
    yield f"  Torn: {', '.join(stage.tears)}. {why}"


def _gain(result: Result, stage: Stage) -> tuple[float, str]:
    """The largest eigenvalue of a pass, and the component in which that error mostly lies."""
    layouts = [Layout.of(solution_of(result).network, tear) for tear in stage.tears]
    slope = solution_of(result).slopes[stage.tears]
    values, vectors = np.linalg.eig(among(slope, np.arange(slope.shape[0])))
    values += 1
    torn = np.concatenate(
        [one.pack(result.streams[t]) for one, t in zip(layouts, stage.tears, strict=True)]
    )
    names = [name for layout in layouts for name in layout.names]
    top = np.flatnonzero(np.abs(values) > np.abs(values).max() * (1 - 1e-6))
    present = np.abs(vectors[:, top]).max(axis=1) * np.sqrt(np.abs(torn) + 1e-9)
    return float(np.abs(values).max()), names[int(np.argmax(present))]


def _meaning(gain: float, slowest: str) -> Iterator[str]:
    yield (
        f"  Loop gain: {gain:.4f}. That share of an error comes back on each pass, mostly in"
        f" {slowest}."
    )
    if gain >= 1:
        yield "  Direct substitution would not converge."
    elif gain > 0.01:
        passes = math.log(TOLERANCE) / math.log(gain)
        yield (
            f"  Direct substitution needs up to about {passes:,.0f} passes, and its error is"
            f" {1 / (1 - gain):.3g} times its last step."
        )
        yield "  Newton's method works the gain out, and steps to where the error would be gone."

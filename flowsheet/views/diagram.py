"""The process flow diagram."""

import shutil
import subprocess
import sys
from collections.abc import Sequence
from typing import Any

import attrs

from flowsheet.declaration import declarations
from flowsheet.errors import FlowsheetError, InputError, unknown
from flowsheet.parameters import REQUIRED
from flowsheet.plant import Plant, problem_of
from flowsheet.result import Result, solution_of
from flowsheet.unit import Operation, Unit
from flowsheet.views import customary, dot
from flowsheet.views.numbers import figure, quantity, typeset
from flowsheet.views.words import words
from flowsheet.water import Gas, Liquid

SHOWN = ("flow", "cod", "tss")
FORMATS = ("svg", "png", "pdf", "dot")
_LAYOUT = """
import sys, pygraphviz
graph = pygraphviz.AGraph(string=sys.stdin.buffer.read().decode())
sys.stdout.buffer.write(graph.draw(format=sys.argv[1], prog="dot"))
"""
_SHORT = {"alkalinity": "Alk", "dissolved_ch4": "CH4", "tn": "TN", "tp": "TP"}
_DENITRIFIES = 2.86  # g of oxygen that one of nitrate's nitrogen stands for


@attrs.frozen
class Diagram:
    """A drawing. It shows itself in Jupyter."""

    source: str = attrs.field(repr=False)
    """In Graphviz's DOT language."""

    def render(self, format: str = "svg") -> bytes:
        """The picture as svg, png, pdf or dot."""
        if format not in FORMATS:
            raise InputError(f"cannot draw as {format!r}; use one of {', '.join(FORMATS)}")
        if format == "dot":
            return self.source.encode()
        source = self.source.replace("graph [", "graph [dpi=144 ", format == "png")
        if shutil.which("dot"):
            import graphviz

            return bytes(graphviz.pipe("dot", format, source.encode(), quiet=True))

        # The pygraphviz wheel carries the layout engine. Its C libraries chatter on standard
        # error, so it runs apart, as dot does.
        command = [sys.executable, "-P", "-c", _LAYOUT, format]
        done = subprocess.run(command, input=source.encode(), capture_output=True, check=False)
        if done.returncode:
            reason = done.stderr.decode(errors="replace").strip().rpartition("\n")[2]
            raise FlowsheetError(f"the layout failed: {reason}; reinstall pygraphviz")
        return done.stdout

    def _repr_svg_(self) -> str:
        return self.render().decode()


def draw(
    subject: Plant | Result,
    show: Sequence[str] = SHOWN,
    *,
    tears: bool = True,
    units: str | None = None,
) -> Diagram:
    """The process flow diagram, with the water line above and the sludge line below.

    Args:
        subject: A plant; or a result, which has values on its streams.
        show: Those values: lab values or components.
        tears: Whether the streams that the solver tears are dashed.
        units: "us" for US customary units.

    Returns:
        The ``Diagram``, which ``save`` writes.

    >>> save(draw(example("aerobic").solve(), ["flow", "nh4"], tears=False), "aerobic.svg")
    """
    with customary.shown_in(units):
        return Diagram(dot.source(sketch(subject, show, tears)))


def sketch(subject: Plant | Result, show: Sequence[str] = SHOWN, tears: bool = True) -> dot.Sketch:
    if isinstance(subject, Result):
        network, torn = solution_of(subject).network, subject.solver.tears
        streams, runs = subject.streams, subject.operations
    else:
        network, streams, runs = problem_of(subject).network, {}, {}
        torn = tuple(tear for stage in problem_of(subject).stages for tear in stage.tears)
    show = [show] if isinstance(show, str) else show
    for name in show:
        if name not in (known := [*Liquid.measures(network.components), *network.components.names]):
            raise unknown("value to show", name, known)
    return dot.Sketch(
        subject.name,
        {name: node(name, unit, runs.get(name)) for name, unit in network.units.items()},
        network.pipes,
        {name: stream_label(stream, show) for name, stream in streams.items() if show},
        torn if tears else (),
        customary.prose("concentrations in g/m3") if streams and show else "",
    )


def node(name: str, unit: Unit, run: Operation | None = None) -> dot.Node:
    about, tank = declarations(type(unit)), _tank(unit, run)
    sizes = [
        quantity(getattr(unit, field.name), about[field.name].measure)
        for field in attrs.fields(type(unit))
        if field.default is REQUIRED and about[field.name].measure in ("m3", "m2")
    ]
    kind = words(getattr(unit, "type", type(unit).__name__))
    size = ", ".join([*[tank] * (tank not in ("", name)), *sizes[:1]])
    notes = [note for note in (kind, size) if note and note.casefold() != name.casefold()]
    return dot.Node(notes, unit.shape if unit.takes != "nothing" and unit.ports else "end", tank)


def _tank(unit: Unit, run: Operation | None) -> str:
    """An open tank with no air is anoxic if nitrate is left, or has met much of its demand."""
    if unit.aerated:
        return "aerated"
    if not any(unit.populations()) or "kinetics" not in declarations(type(unit)):
        return ""
    if "gas" in unit.ports.values():
        return "anaerobic"
    if run is None:
        return "unaerated"
    fed, left = (water.no3 + water.no2 for water in (run.feed, next(iter(run.outlets.values()))))
    return "anoxic" if left > 0.5 or _DENITRIFIES * fed > 0.3 * run.feed.sbod5 else "anaerobic"


def stream_label(stream: Any, show: Sequence[str]) -> list[str]:
    if isinstance(stream, Gas):
        flow = typeset(quantity(float(stream.flow), "Nm3/d"))
        return [flow, f"CH4 {100 * stream.fractions['CH4']:.0f} %"]
    return [_value(stream, name) for name in show]


def _value(stream: Liquid, name: str) -> str:
    if name in ("flow", "temperature"):
        return typeset(quantity(float(getattr(stream, name)), Liquid.measures()[name]))
    if name in stream.components:
        return f"{name} {figure(stream[name])}"
    return f"{_SHORT.get(name) or words(name)} {figure(getattr(stream, name))}"

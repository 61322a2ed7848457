"""What the page shows of a plant, whether it is solved, has no solution, or is half built."""

import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any

import attrs
import pygraphviz

from flowsheet.building import structure
from flowsheet.errors import FlowsheetError, InputError
from flowsheet.files import plant_file
from flowsheet.network import TO_FEED, TO_TAKE, Pipe, lines_of
from flowsheet.result import Result
from flowsheet.unit import Line, Reading, Unit
from flowsheet.views import brief, customary, diagram, dot, report
from flowsheet.views.numbers import figure, quantity, typeset
from flowsheet.views.words import labelled, words
from flowsheet.web.editing import inlets_of, kind_of, tables_of

_REMEDIES = {
    TO_FEED: 'click a stream, and choose this unit under "Goes to"',
    TO_TAKE: "click each in the diagram, and choose where it goes, or add a unit after it, "
    "such as a discharge or a disposal",
}
"""For each that tells how to edit a plant file, the same thing done on the page."""


def worded(error: FlowsheetError) -> str:
    message = str(error)
    for in_a_file, on_the_page in _REMEDIES.items():
        message = message.replace(in_a_file, on_the_page)
    return message


def solved(result: Result) -> dict[str, Any]:
    sketch = diagram.sketch(result, tears=False)
    at: dict[str, list[str]] = {}
    for warning in result.warnings:
        for name in warning.partition(": ")[0].split(", "):
            at.setdefault(name, []).append(customary.glossed(warning))
    figures = [
        _figure(f"{row.quantity} at {row.outfall}", row.value, row.measure)
        | {"label": row.quantity, "outfall": row.outfall, "limit": row.limit, "met": row.met}
        for row in brief.effluent(result)
    ]
    takes = {name: unit.takes for name, unit in result.plant.units.items()}
    return _drawn(sketch, takes) | {
        "verdict": brief.verdict(result),
        "basis": typeset(" ".join(brief.basis(result))),
        "effluent": figures,
        "totals": [_figure(*row[:3]) for row in brief.totals(result)],
        "warnings": list(map(customary.glossed, result.warnings)),
        "troubles": {name: lines for name, lines in at.items() if name in sketch.units},
        "readings": {name: list(map(_reading, found)) for name, found in result.readings.items()},
        "values": {name: report.values(stream) for name, stream in result.streams.items()},
        "passes": report.passes(result),
    }


def unsolved(text: str, error: FlowsheetError) -> dict[str, Any]:
    keys: dict[str, Any] = {}
    with suppress(InputError):
        keys = plant_file.parse(text)
    sketch, message = _sketch(keys), customary.glossed(worded(error))
    kinds = {name: kind_of(table) for name, table in tables_of(keys).items()}
    return _drawn(sketch, {name: cls.takes for name, cls in kinds.items() if cls}) | {
        "error": message,
        "troubles": {name: [message] for name in _blamed(str(error), tables_of(keys))},
    }


def _blamed(message: str, names: Iterable[str]) -> list[str]:
    """The unit that leads a message; or else all that it mentions."""
    for remedy in _REMEDIES:  # it names types, and the page names a new unit after its type
        message = message.removesuffix(remedy)
    leading = [name for name in names if message.startswith(f"unit {name!r}")]
    whole = (rf"(?<![\w.]){re.escape(name)}(?!\w)" for name in names)
    return leading or [n for n, form in zip(names, whole, strict=True) if re.search(form, message)]


def svg(source: str) -> bytes:
    """In this process, which is ten times as quick as starting dot."""
    return bytes(pygraphviz.AGraph(string=source).draw(format="svg", prog="dot"))


def _drawn(sketch: dot.Sketch, takes: Mapping[str, str]) -> dict[str, Any]:
    source = dot.source(attrs.evolve(sketch, title=""))
    return {
        "name": sketch.title,
        "svg": report.inline(svg(source), "plant") if sketch.units else "",
        "units": [
            {"name": name, "open": not one.named, "takes": takes.get(name, "either")}
            for name, one in sketch.units.items()
        ],
        "streams": [
            {"name": name, "source": pipe.source, "target": pipe.target, "line": pipe.line}
            for name, pipe in sketch.pipes.items()
        ],
    }


def _sketch(keys: Mapping[str, Any]) -> dot.Sketch:
    """An outlet that nothing takes ends in a blank, which has the stream's name."""
    tables = dict(list(tables_of(keys).items())[:200])
    targets = {stream: name for name, table in tables.items() for stream in inlets_of(table)}
    units, ports = {}, {}
    for name, table in tables.items():
        units[name], ports[name] = _node(name, table)
    outlets = {f"{name}.{port}": (name, port) for name, own in ports.items() for port in own}
    inlets = {name: outlets.keys() & inlets_of(table) for name, table in tables.items()}
    lines, pipes = lines_of(ports, inlets), {}
    for stream, (name, port) in outlets.items():
        pipes[stream] = Pipe(name, port, targets.get(stream, stream), lines[stream])
        if stream not in targets:
            units[stream] = dot.Node([port, "goes nowhere"], "end", named=False)
    return dot.Sketch(str(keys.get("name", "")), units, pipes)


def _node(name: str, table: Mapping[str, Any]) -> tuple[dot.Node, Mapping[str, Line | None]]:
    with suppress(FlowsheetError):
        unit = structure(Unit, table)
        return diagram.node(name, unit), unit.ports
    cls = kind_of(table) or Unit
    ports = cls.ports if isinstance(cls.ports, Mapping) else Unit.ports
    shape = cls.shape if cls.takes != "nothing" and ports else "end"
    return dot.Node([words(getattr(cls, "type", "unknown type"))], shape), ports


def _figure(key: str, value: float, measure: str) -> dict[str, Any]:
    return {
        "key": key,
        "label": key,
        "value": value,
        "text": figure(value),
        "measure": typeset(measure),
    }


def _reading(reading: Reading) -> list[str]:
    """Its label, its value, and its usual range."""
    label, value, measure = labelled(reading)
    scale = 100 if measure != reading.measure else 1
    low, high = (float(scale * end) for end in reading.usual or (0, float("inf")))
    ends = [
        f"{word} {quantity(end, measure)}"
        for word, end in (("from", low), ("up to", high))
        if 0 < end < float("inf")
    ]
    return [label, typeset(quantity(value, measure)), typeset(" ".join(ends))]

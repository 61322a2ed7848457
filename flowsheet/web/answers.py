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
from flowsheet.network import Pipe
from flowsheet.result import Result
from flowsheet.unit import Line, Reading, Unit
from flowsheet.views import brief, customary, diagram, dot, report
from flowsheet.views.numbers import figure, quantity, typeset
from flowsheet.views.words import labelled, words
from flowsheet.web.editing import inlets_of, kind_of, tables_of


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
    return _drawn(sketch) | {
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
    sketch, message = _sketch(keys), customary.glossed(str(error))
    return _drawn(sketch) | {
        "error": message,
        "troubles": {name: [message] for name in _blamed(str(error), tables_of(keys))},
    }


def _blamed(message: str, names: Iterable[str]) -> list[str]:
    """The unit that leads a message; or else all that it mentions."""
    leading = [name for name in names if message.startswith(f"unit {name!r}")]
    whole = (rf"(?<![\w.]){re.escape(name)}(?!\w)" for name in names)
    return leading or [n for n, form in zip(names, whole, strict=True) if re.search(form, message)]


def svg(source: str) -> bytes:
    """In this process, which is ten times as quick as starting dot."""
    return bytes(pygraphviz.AGraph(string=source).draw(format="svg", prog="dot"))


def _drawn(sketch: dot.Sketch) -> dict[str, Any]:
    source = dot.source(attrs.evolve(sketch, title=""))
    return {
        "name": sketch.title,
        "svg": report.inline(svg(source), "plant") if sketch.units else "",
        "units": [{"name": name, "open": not one.named} for name, one in sketch.units.items()],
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
    pipes: dict[str, Pipe] = {}
    for name, own in ports.items():
        for port, line in own.items():
            fed = {pipes[inlet].line for inlet in inlets_of(tables[name]) if inlet in pipes}
            stream = f"{name}.{port}"
            like_feed = fed.pop() if len(fed) == 1 else "water"
            pipes[stream] = Pipe(name, port, targets.get(stream, stream), line or like_feed)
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

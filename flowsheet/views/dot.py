"""A sketch of units and streams, written in Graphviz's language."""

import unicodedata
from collections.abc import Collection, Iterator, Mapping, Sequence
from html import escape
from itertools import pairwise
from typing import Any, NamedTuple

import attrs

from flowsheet.network import Pipe
from flowsheet.views.arrangement import Arrangement
from flowsheet.views.drafting import HEIGHT, Box, Point, draft
from flowsheet.views.numbers import typeset

_FONT = "Helvetica,Arial,sans-serif"
_INK, _FAINT = "#1f2933", "#52606d"
# Weight and arrowhead differ as well as colour, so that the lines can be told apart in grey.
_LINES = {
    "water": {
        "color": "#2f86c9",
        "penwidth": "2",
        "arrow": "normal",
        "fill": "#f1f7fc",
        "text": "#17527f",
    },
    "sludge": {
        "color": "#6b3f1d",
        "penwidth": "3.5",
        "arrow": "normal",
        "fill": "#efe2d3",
        "text": "#6b3f1d",
    },
    "gas": {
        "color": "#c77c02",
        "penwidth": "1",
        "arrow": "onormal",
        "fill": "#fdf3d1",
        "text": "#8a5600",
    },
}
TANKS = {"aerated": "#bfe3fa", "anoxic": "#d3ecc9", "anaerobic": "#d5d0e3", "unaerated": "#e4e7eb"}
_LONGEST_ROW = 14
_ARROW = 8.0
# For a shape: the room that its text needs, and how far its sides and its lower corners fall short.
_SHAPES = {"invhouse": (1.15, 0, 0.7), "invtrapezium": (1.3, 0.1, 0), "ellipse": (1.15, 0, 0.1)}


class Node(NamedTuple):
    notes: Sequence[str]
    shape: str = "box"
    """Or "end", for one that starts or ends a line."""
    tank: str = ""
    """A key of ``TANKS``."""
    named: bool = True


@attrs.frozen
class Sketch:
    """It need not be a valid plant."""

    title: str
    units: Mapping[str, Node]
    pipes: Mapping[str, Pipe]
    labels: Mapping[str, Sequence[str]] = attrs.field(factory=dict)
    tears: Collection[str] = ()
    remark: str = ""


def source(sketch: Sketch) -> str:
    """The units are "unit0" and so on, and the streams "stream0": users' names appear only inside
    escaped labels."""
    import graphviz

    order = Arrangement.of(sketch.units, sketch.pipes)
    ids = {name: f"unit{number}" for number, name in enumerate(sketch.units)}
    drafted = _has_two_lines(sketch, order)
    graph, nodes, edges = (_drafted if drafted else _ranked)(sketch, order)
    dot = graphviz.Digraph("plant")
    dot.attr("graph", pad="0.2", fontname=_FONT, tooltip=" ", fontcolor=_INK, **graph)
    dot.attr("graph", label=_title(sketch), labelloc="t", labeljust="l", outputorder="edgesfirst")
    dot.attr("node", fontname=_FONT, fontsize="12", color=_INK, fontcolor=_INK, tooltip=" ")
    dot.attr("edge", fontname=_FONT, fontsize="9", arrowsize="0.7", tooltip=" ")
    for name in sketch.units:
        dot.node(ids[name], id=ids[name], **_look(name, sketch, order), **nodes[name])
    for number, (stream, pipe) in enumerate(sketch.pipes.items()):
        line, ends = _LINES[pipe.line], (ids[pipe.source], ids[pipe.target])
        dot.edge(
            *(reversed(ends) if edges[stream].get("dir") == "back" else ends),
            label=_values(sketch.labels.get(stream, ()), padding=0 if drafted else 10),
            id=f"stream{number}",
            style="dashed" if stream in sketch.tears else "solid",
            color=line["color"],
            fontcolor=line["text"],
            penwidth=line["penwidth"],
            arrowhead=line["arrow"],
            arrowtail=line["arrow"],
            **edges[stream],
        )
    return str(dot.source)


_Places = tuple[dict[str, str], dict[str, dict[str, str]], dict[str, dict[str, str]]]


def _has_two_lines(sketch: Sketch, order: Arrangement) -> bool:
    rest = len(sketch.units) - len(order.water)
    return max(rest, len(order.water)) <= _LONGEST_ROW and len(sketch.pipes) <= 4 * _LONGEST_ROW


def _ranked(sketch: Sketch, order: Arrangement) -> _Places:
    """From left to right, as Graphviz finds best."""
    main = set(pairwise(order.water))
    edges = {
        stream: {"dir": "back", "weight": "1"}
        if stream in order.recycles
        else {"weight": "50" if (pipe.source, pipe.target) in main else "5"}
        for stream, pipe in sketch.pipes.items()
    }
    nodes = {name: {"group": "main" * (name in order.water)} for name in sketch.units}
    return {"rankdir": "LR", "nodesep": "0.22", "ranksep": "0.22"}, nodes, edges


def _drafted(sketch: Sketch, order: Arrangement) -> _Places:
    widths = {name: _node_width(name, node) for name, node in sketch.units.items()}
    sizes = {
        stream: (max((_width(row, 9) for row in rows), default=0), 10.0 * len(rows))
        for stream in sketch.pipes
        for rows in [sketch.labels.get(stream, ())]
    }
    found = draft(order, widths, sketch.pipes, sizes)
    nodes = {
        name: {"pos": _at(box[:2]), "width": f"{box.width / 72:.3f}", "height": f"{HEIGHT / 72}"}
        | {"fixedsize": "true"}
        for name, box in found.units.items()
    }
    edges = {
        stream: {
            "pos": _spline(
                found.routes[stream], found.units[pipe.target], sketch.units[pipe.target]
            ),
            "lp": _at(found.labels[stream][:2]),
        }
        for stream, pipe in sketch.pipes.items()
    }
    return {"layout": "nop2"}, nodes, edges


def _spline(route: Sequence[Point], target: Box, node: Node) -> str:
    """Straight lines, up to an arrow whose tip is on the target's outline."""
    *way, (x, y) = route
    _, side, corner = _SHAPES.get(node.shape, (1, 0, 0))
    dx, dy = ((b > a) - (b < a) for a, b in zip(way[-1], (x, y), strict=True))
    short = corner * HEIGHT * abs(x - target.x) / target.width if dy > 0 else 0
    short += 0.09 * HEIGHT * (dy < 0 and node.shape == "invhouse")
    tip = x + dx * (side * target.width - 1.5), y + dy * (short - 1.5)
    way.append((tip[0] - dx * _ARROW, tip[1] - dy * _ARROW))
    points = [way[0], *(point for a, b in pairwise(way) for point in (a, b, b))]
    return f"e,{_at(tip)} {' '.join(map(_at, points))}"


def _at(point: Sequence[float]) -> str:
    return f"{point[0]:.1f},{point[1]:.1f}"


def _width(text: str, size: float) -> float:
    """Of Helvetica, near enough."""

    def share(letter: str) -> float:
        if unicodedata.east_asian_width(letter) in "WF" or letter in "mwMW":
            return 0.9
        return 0.3 if letter in " .,/iljtf" else 0.7 if letter.isupper() else 0.57

    return size * sum(map(share, text)) + 3


def _node_width(name: str, node: Node) -> float:
    text = max(_width(name * node.named, 13), *(_width(note, 9) for note in node.notes), 34)
    return text * _SHAPES.get(node.shape, (1,))[0] + 12


def _look(name: str, sketch: Sketch, order: Arrangement) -> dict[str, Any]:
    node, pipes = sketch.units[name], sketch.pipes.values()
    lines = [p.line for p in pipes if p.target == name] or [
        p.line for p in pipes if p.source == name
    ]
    first = ("water", "sludge", "gas") if name in order.water else ("sludge", "water", "gas")
    fill = TANKS.get(node.tank) or _LINES[min(lines or ["water"], key=first.index)]["fill"]
    rows = [f"<b>{_text(name)}</b>"] * node.named + [_small(note) for note in node.notes]
    ends = node.shape == "end"
    return {
        "label": f"<{'<br/>'.join(rows)}>",
        "fillcolor": fill if node.named else "white",
        "shape": "box" if ends else node.shape,
        "style": "filled" + ",rounded" * ends + ",dashed" * (not node.named),
        "margin": "0.05,0.02",
    }


def _values(rows: Sequence[str], padding: int) -> str:
    lines = "".join(f'{_text(row)}<br align="left"/>' for row in rows)
    table = (
        f'<table border="0" cellspacing="0" '
        f'cellpadding="{padding}"><tr><td>{lines}</td></tr></table>'
    )
    return f"<{table}>" if rows else " "


def _title(sketch: Sketch) -> str:
    """The plant's name over a key. The samples are table cells, which need no special font."""
    key = "".join(_key(sketch)) or "<td></td>"
    name = (
        f'<tr><td align="left"><font point-size="16"><b>{_text(sketch.title)}</b></font></td></tr>'
    )
    return (
        f'<<table border="0" cellspacing="3">{name * bool(sketch.title.strip())}<tr><td '
        f'align="left">'
        f'<table border="0" cellspacing="2" align="left"><tr>{key}</tr></table>'
        '</td></tr><tr><td height="6"></td></tr></table>>'
    )


def _key(sketch: Sketch) -> Iterator[str]:
    for line, look in _LINES.items():
        if any(pipe.line == line for pipe in sketch.pipes.values()):
            yield _sample(line, [(24, look["color"])], round(float(look["penwidth"])))
    if sketch.tears:
        yield _sample("tear", [(6, _FAINT), (3, "white")] * 3, 2)
    for tank, fill in TANKS.items():
        if any(node.tank == tank for node in sketch.units.values()):
            yield _sample(tank, [(16, fill)], 10)
    if sketch.remark:
        yield f"<td>{_small(sketch.remark)}</td>"


def _sample(label: str, parts: Sequence[tuple[int, str]], height: int) -> str:
    cells = "".join(
        f'<td bgcolor="{color}" width="{width}" height="{height}" fixedsize="true"></td>'
        for width, color in parts
    )
    line = f'<table border="0" cellspacing="0" cellpadding="0"><tr>{cells}</tr></table>'
    return f'<td>{line}</td><td>{_small(label)}</td><td width="6"></td>'


def _small(text: str) -> str:
    return f'<font point-size="9" color="{_FAINT}">{_text(typeset(text))}</font>'


def _text(text: str) -> str:
    """Graphviz reads escapes such as a backslash and N even inside an HTML label."""
    shown = "".join(character if character.isprintable() else " " for character in text)
    return escape(shown).replace("\\", "\\\\").replace("]", "&#93;")

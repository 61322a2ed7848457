import json
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pygraphviz
import pytest
from support import line

import flowsheet
from flowsheet.files.examples import bundled
from flowsheet.views.dot import TANKS
from units import Influent, Mixer

SVG = "{http://www.w3.org/2000/svg}"


def groups(diagram, kind):
    root = ElementTree.fromstring(diagram._repr_svg_())
    return [group for group in root.iter(f"{SVG}g") if group.get("class") == kind]


def words(group):
    return [text.text for text in group.iter(f"{SVG}text")]


def test_left_to_right_with_values_and_a_dashed_tear():
    diagram = flowsheet.draw(flowsheet.example("bsm1").solve(), show=["flow", "nh4", "X_BA"])
    left = {
        words(g)[0]: float(next(g.iter(f"{SVG}text")).get("x")) for g in groups(diagram, "node")
    }
    assert left["raw"] < left["tank1"] < left["tank5"] < left["settler"] < left["river"]
    edges = groups(diagram, "edge")
    assert ["18,061 m³/d", "NH4-N 1.73", "X_BA 0.573"] in map(words, edges)
    paths = [next(edge.iter(f"{SVG}path")) for edge in edges]
    assert sum("stroke-dasharray" in path.attrib for path in paths) == 1
    assert len({path.get("stroke-width") for path in paths}) == 2


@pytest.mark.parametrize(
    ("ending", "start"),
    [("svg", b"<?xml"), ("png", b"\x89PNG"), ("pdf", b"%PDF"), ("dot", b"digraph")],
)
def test_every_format_with_no_system_graphviz(command, monkeypatch, ending, start):
    monkeypatch.setenv("PATH", "")
    assert command("draw", bundled()["bsm1"], "-o", f"plant.{ending}")[::2] == (0, "")
    assert Path(f"plant.{ending}").read_bytes().startswith(start)


def test_a_plant_that_does_not_solve_is_still_drawn(command):
    status, _, err = command("draw", bundled()["bsm1"], "--set", "wasting.side_flow=1e6")
    assert status == 0 and "without values" in err and Path("bsm1.svg").exists()


@pytest.mark.parametrize(
    "name", ["<script>", 'a"b\\', "=1+1", "a:b", "x\\N &amp; [b]", "node", "Ü m3"]
)
def test_names_stay_text(name):
    plant = line(Influent(flow=1, cod=1), **{name: Mixer()})
    assert name in [words(group)[0] for group in groups(flowsheet.draw(plant), "node")]


@pytest.mark.parametrize("name", bundled())
def test_no_line_runs_through_a_label(name):
    graph = pygraphviz.AGraph(string=flowsheet.draw(flowsheet.example(name).solve()).source)
    edges = json.loads(graph.draw(format="json", prog="dot"))["edges"]
    t = np.linspace(0, 1, 40)[:, None]
    bezier = np.hstack([(1 - t) ** 3, 3 * t * (1 - t) ** 2, 3 * t**2 * (1 - t), t**3])
    curves = [op["points"] for edge in edges for op in edge["_draw_"] if op["op"] == "b"]
    points = np.vstack([bezier @ c[i : i + 4] for c in curves for i in range(0, len(c) - 1, 3)])
    texts = [op for edge in edges for op in edge["_ldraw_"] if op["op"] == "T"]
    assert len(texts) >= 2 * len(edges)
    for text in texts:
        x, y = (points - text["pt"]).T
        assert not ((x > 0) & (x < text["width"]) & (y > 0) & (y < 7)).any(), text["text"]


@pytest.mark.parametrize("name", bundled())
def test_it_fits_a_landscape_page_with_labels_of_six_points(name):
    root = ElementTree.fromstring(flowsheet.draw(flowsheet.example(name).solve())._repr_svg_())
    width, height = (float(root.get(key).removesuffix("pt")) for key in ("width", "height"))
    assert 9 * min(785 / width, 527 / height) >= 6


def test_the_sludge_line_is_below_and_tanks_are_told_apart():
    plant = flowsheet.example("a2o")
    diagram = flowsheet.draw(plant.solve(), tears=False)
    nodes = {words(group)[0]: group for group in groups(diagram, "node")}
    depth = {name: float(next(g.iter(f"{SVG}text")).get("y")) for name, g in nodes.items()}
    assert max(depth["raw"], depth["final"]) + 100 < min(depth["thickener"], depth["digester"])
    fills = [
        next(nodes[name].iter(f"{SVG}polygon")).get("fill")
        for name in ("anaerobic", "anoxic", "aerobic")
    ]
    assert fills == [TANKS[kind] for kind in ("anaerobic", "anoxic", "aerated")]
    assert "dasharray" not in diagram._repr_svg_()


def test_a_very_long_plant_is_left_to_graphviz():
    plant = line(Influent(flow=1, cod=1), **{f"m{number}": Mixer() for number in range(20)})
    assert len(groups(flowsheet.draw(plant.solve()), "edge")) == 21

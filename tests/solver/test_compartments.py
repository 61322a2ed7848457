"""Block elimination and coloured differences, against dense algebra."""

import networkx as nx
import numpy as np
import pytest
from support import line

from flowsheet import InputError, Unit
from flowsheet.plant import problem_of
from flowsheet.solver.block import Block
from flowsheet.solver.compartments import Compartments, Pattern
from flowsheet.solver.differences import Dense
from units import BAF, MBBR, Influent, PackedBiofilm, TricklingFilter

GRAPHS = {
    "one": nx.empty_graph(1),
    "apart": nx.disjoint_union(nx.path_graph(3), nx.empty_graph(2)),
    "path": nx.path_graph(9),
    "ring": nx.cycle_graph(7),
    "complete": nx.complete_graph(4),
    **{f"random {seed}": nx.gnm_random_graph(12, 18, seed) for seed in range(5)},
}


@pytest.mark.parametrize("name", GRAPHS)
def test_it_is_the_matrix_of_its_blocks(name):
    random, pattern, width = np.random.default_rng(1), Pattern(GRAPHS[name]), 3
    matrix = Compartments(pattern, random.normal(size=(len(pattern.rows), width, width)))
    size = width * pattern.count
    dense = np.zeros((pattern.count, width, pattern.count, width))
    dense[pattern.rows, :, pattern.columns, :] = matrix.blocks
    dense, right = dense.reshape(size, size), random.normal(size=(size, 2))
    assert matrix @ right == pytest.approx(dense @ right)
    members = random.permutation(size)[: size // 2]
    assert (matrix.among(members) == dense[np.ix_(members, members)]).all()
    values, rows, columns = matrix.entries()
    assert (dense[rows, columns] == values).all() and len(values) == np.count_nonzero(dense)
    for shift in (9.0, random.uniform(8, 12, size), 9.0):
        expected = np.linalg.solve(shift * np.eye(size) - dense, right)
        assert matrix.shifted_inverse(shift)(right) == pytest.approx(expected)
        assert matrix.shifted_inverse(shift)(right[:, 0]) == pytest.approx(expected[:, 0])


@pytest.mark.parametrize("name", GRAPHS)
def test_compartments_of_one_colour_share_no_neighbour(name):
    graph, colours = GRAPHS[name], Pattern(GRAPHS[name]).colours
    assert all(len({*colours[[node, *graph[node]]]}) == 1 + len(graph[node]) for node in graph)


def test_a_singular_matrix_gives_no_number():
    pattern = Pattern(nx.path_graph(2))
    solve = Compartments(pattern, np.zeros((4, 2, 2))).shifted_inverse(0.0)
    assert np.isnan(solve(np.ones(4))).all()


FILM = {"layers": 4}
FILMS = [
    MBBR(volume=300, stages=2, film=FILM),
    MBBR(volume=300, stages=1, film=FILM | {"fixed_thickness": 2e-4}),
    BAF(volume=150, cells=3, film=FILM),
    PackedBiofilm(volume=500, cells=3, film=FILM),
    TricklingFilter(volume=600, cells=3, film=FILM),
]


@pytest.mark.parametrize("unit", FILMS, ids=lambda unit: unit.type)
def test_a_films_jacobian_is_that_of_one_state_at_a_time(unit):
    """So its compartments act only on the neighbours that it declares."""
    network = problem_of(line(Influent(flow=1000, cod=300), bed=unit)).network
    block = Block(network, "bed", 1e3)
    block.guess(feed := block.layout.pack(network.source_stream("raw")))
    state = block.state * (1 + 0.05 * np.cos(np.arange(block.size))) + 0.01
    quick = block.state_slopes(state, feed)[1].among(np.arange(len(state)))

    def in_small_batches(rows):  # so that no layer is passed over
        parts = np.array_split(rows, len(rows) // 20)
        return np.vstack([block.rate(part, np.tile(feed, (len(part), 1))) for part in parts])

    plain = Dense(len(state)).jacobian(in_small_batches, state, 0.1)[1][0]
    scale = np.abs(state) + 0.1
    assert (np.abs(quick - plain) * scale <= 1e-5 * (np.abs(plain) @ scale)[:, None]).all()


@pytest.mark.parametrize(
    ("graph", "told"),
    [
        (nx.path_graph(5), "5 nodes for 6 states"),
        (nx.path_graph(12), "12 nodes for 6 states"),
        (nx.path_graph([1, 2, 3]), "number its nodes"),
        (nx.Graph(), "number its nodes"),
        (nx.path_graph(3, nx.DiGraph), "undirected"),
        ([(0, 1)], "undirected"),
    ],
)
def test_a_graph_that_does_not_fit_is_refused(graph, told):
    class Mine(Unit):
        def state_names(self, components):
            return ["S_S"] * 6

        def compartments(self):
            return graph

    with pytest.raises(InputError, match=f"unit 'mine': compartments .*{told}"):
        line(Influent(flow=1000, cod=300), mine=Mine()).solve()

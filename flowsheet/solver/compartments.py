"""The Jacobian of a unit that is made of equal compartments, such as a biofilm's layers.

It is a few dense blocks, one for each pair of compartments that act on each other. Eliminating
them block by block needs no sparse matrix, and spares a steady solve scipy's import.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import attrs
import numpy as np

from flowsheet.network import Graph
from flowsheet.water import Array


class _Round(NamedTuple):
    """Compartments that are eliminated together. They have as many neighbours, and none in common.

    Each array has a row for each of them. The last three hold the numbers of blocks.
    """

    pivots: Array
    neighbours: Array
    lower: Array
    upper: Array
    touched: Array


class Pattern:
    """Which blocks there are, and the order of their elimination."""

    def __init__(self, graph: Graph) -> None:
        self.count = len(graph)
        linked = {node: set(graph[node]) - {node} for node in range(self.count)}
        pairs = [(node, other) for node in linked for other in (node, *sorted(linked[node]))]
        self.rows, self.columns = np.array(pairs).T
        self.starts = np.flatnonzero(self.rows == self.columns)
        """Each row of blocks starts with the one on the diagonal."""
        self.colours = _coloured(linked)
        """Compartments of one colour have no neighbour in common."""
        numbers = {pair: number for number, pair in enumerate(pairs)}

        def number(row: int, column: int) -> int:
            return numbers.setdefault((row, column), len(numbers))

        self.rounds = [
            _Round(
                np.array(list(batch)),
                np.array(list(batch.values())),
                np.array([[number(a, pivot) for a in near] for pivot, near in batch.items()]),
                np.array([[number(pivot, b) for b in near] for pivot, near in batch.items()]),
                np.array([[[number(a, b) for b in near] for a in near] for near in batch.values()]),
            )
            for batch in _eliminated(linked)
        ]
        self.filled = len(numbers)
        self.last = np.array(list(linked))
        self._among: dict[bytes, tuple[Array, Array]] = {}

    def among(self, members: Array, width: int) -> tuple[Array, Array]:
        """The entries between these states: their places in a matrix of them, and in the blocks."""
        if (key := members.tobytes()) not in self._among:
            home, own = np.divmod(members, width)
            numbers = np.full((self.count, self.count), -1, np.int32)
            numbers[self.rows, self.columns] = np.arange(len(self.rows))
            block = numbers[home[:, None], home]
            row, column = where = (block >= 0).nonzero()
            self._among[key] = where, (block[where], own[row], own[column])
        return self._among[key]


def _coloured(linked: dict[int, set[int]]) -> Array:
    """Breadth first, which for a tree needs the fewest colours."""
    colours: dict[int, int] = {}
    for first in sorted(linked, key=lambda node: -len(linked[node])):
        for node in (queue := [first]):
            if node not in colours:
                near = linked[node].union(*(linked[other] for other in linked[node]))
                taken = {colours.get(other) for other in near}
                colours[node] = next(n for n in range(len(linked)) if n not in taken)
                queue += sorted(linked[node])
    return np.array([colours[node] for node in range(len(linked))])


def _eliminated(linked: dict[int, set[int]]) -> Iterator[dict[int, list[int]]]:
    """Those with the fewest neighbours go first. It leaves in ``linked`` those that have none."""
    while fewest := min(filter(None, map(len, linked.values())), default=0):
        batch, taken = {}, set[int]()
        for node, near in linked.items():
            if len(near) == fewest and node not in taken and taken.isdisjoint(near):
                batch[node] = sorted(near)
                taken |= {node, *near}
        for node in batch:
            near = linked.pop(node)
            for other in near:
                linked[other] = (linked[other] | near) - {node, other}
        yield batch


@attrs.frozen(eq=False)
class Compartments:
    pattern: Pattern
    blocks: Array
    _factored: dict[bytes, Callable[[Array], Array]] = attrs.field(factory=dict, init=False)

    def __matmul__(self, vectors: Array) -> Array:
        pattern, count = self.pattern, self.pattern.count
        parts = self.blocks @ vectors.reshape(count, self.blocks.shape[-1], -1)[pattern.columns]
        return np.add.reduceat(parts, pattern.starts).reshape(vectors.shape)

    def entries(self) -> tuple[Array, Array, Array]:
        """The values that are not zero, with their rows and their columns."""
        block, row, column = where = self.blocks.nonzero()
        rows, columns, width = self.pattern.rows, self.pattern.columns, self.blocks.shape[-1]
        return self.blocks[where], rows[block] * width + row, columns[block] * width + column

    def among(self, members: Array) -> Array:
        """The rows and the columns of these."""
        where, entries = self.pattern.among(members, self.blocks.shape[-1])
        found = np.zeros((len(members), len(members)))
        found[where] = self.blocks[entries]
        return found

    def shifted_inverse(self, diagonal: Array) -> Callable[[Array], Array]:
        """The last is kept, as Newton's last step and the response to the feed often share it."""
        shifts = np.zeros(self.pattern.count * self.blocks.shape[-1]) + diagonal
        if (key := shifts.tobytes()) not in self._factored:
            self._factored.clear()
            self._factored[key] = self._eliminate(shifts.reshape(self.pattern.count, -1))
        return self._factored[key]

    def _eliminate(self, shifts: Array) -> Callable[[Array], Array]:
        pattern, (count, width) = self.pattern, shifts.shape
        blocks = np.empty((pattern.filled, width, width))
        np.negative(self.blocks, out=blocks[: len(self.blocks)])
        blocks[len(self.blocks) :] = 0
        blocks.reshape(-1, width**2)[pattern.starts, :: width + 1] += shifts
        factors = []
        try:
            for pivots, neighbours, lower, upper, touched in pattern.rounds:
                inverse = np.linalg.inv(blocks[pattern.starts[pivots]])
                below, beside = blocks[lower] @ inverse[:, None], blocks[upper]
                blocks[touched] -= below[:, :, None] @ beside[:, None]
                factors.append((pivots, neighbours, below, inverse, beside))
            last = np.linalg.inv(blocks[pattern.starts[pattern.last]])
        except np.linalg.LinAlgError:
            return lambda right: right * np.nan

        def solve(right: Array) -> Array:
            x = right.reshape(count, width, -1).copy()
            for pivots, neighbours, below, _, _ in factors:
                x[neighbours] -= below @ x[pivots, None]
            x[pattern.last] = last @ x[pattern.last]
            for pivots, neighbours, _, inverse, beside in reversed(factors):
                x[pivots] = inverse @ (x[pivots] - (beside @ x[neighbours]).sum(axis=1))
            return x.reshape(right.shape)

        return solve

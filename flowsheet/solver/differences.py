"""Jacobians by finite differences, each in one batched call."""

from collections.abc import Callable
from typing import Any

import networkx as nx
import numpy as np

from flowsheet.errors import InputError
from flowsheet.network import Graph
from flowsheet.solver.compartments import Compartments, Pattern
from flowsheet.water.components import Array

_NUDGE = 1e-7
_MOST_NUMBERS = 2_000_000  # in one batch
_ARRAYS = 8  # as large as a batch, that a unit has at one time
_LARGEST_KEPT = 4_000_000  # numbers


def nudged(point: Array, floor: Array) -> tuple[Array, Array]:
    """A batch of the point itself, then the point with each entry nudged in turn; the nudges."""
    nudges = _NUDGE * (np.abs(point) + floor)
    batch = np.empty((len(point) + 1, len(point)))
    batch[:] = point
    batch.flat[len(point) :: len(point) + 1] += nudges
    return batch, nudges


def slopes_of(
    function: Callable[[Array], Array], point: Array, floor: Array
) -> tuple[Array, Array]:
    """The value and the Jacobian of a function of a batch, in calls of bounded size."""
    nudges, rows = _NUDGE * (np.abs(point) + floor), max(_MOST_NUMBERS // len(point), 1)
    slopes = []
    for first in range(0, len(point), rows):
        which = np.arange(first, min(first + rows, len(point)))
        batch = np.tile(point, (len(which) + 1, 1))
        batch[which - first + 1, which] += nudges[which]
        values = function(batch)
        slopes.append(values[1:] - values[0])
    return values[0].copy(), np.vstack(slopes).T / nudges


class Dense:
    """For a function of a state, of ``size`` entries, followed by a feed."""

    def __init__(self, size: int) -> None:
        self.size = size

    def jacobian(
        self, function: Callable[[Array], Array], point: Array, floor: Array
    ) -> tuple[Array, tuple[Any, Array]]:
        """The value, and its derivatives by the state and by the feed."""
        batch, nudges = nudged(point, floor)
        values = function(batch)
        slopes = (values[1:] - values[0]).T / nudges
        return values[0], (slopes[:, : self.size], slopes[:, self.size :])


class Coloured(Dense):
    """Compartments with no neighbour in common are nudged together."""

    def __init__(self, size: int, graph: Graph) -> None:
        super().__init__(size)
        self.width, self.pattern = size // len(graph), Pattern(graph)
        self.groups = (self.pattern.colours[:, None] * self.width + np.arange(self.width)).ravel()
        # glibc hands freed memory back to the system, and each batch would pay to have it again.
        # Once it has freed one large block, it keeps twice that much.
        np.empty(min(_ARRAYS * 4 * self.width * size, _LARGEST_KEPT))

    def jacobian(
        self, function: Callable[[Array], Array], point: Array, floor: Array
    ) -> tuple[Array, tuple[Any, Array]]:
        size, width, pattern = self.size, self.width, self.pattern
        in_state, in_feed = self.groups.max() + 1, len(point) - size
        nudges = _NUDGE * (np.abs(point) + floor)
        batch = np.empty((1 + in_state + in_feed, len(point)))
        batch[:] = point
        rows = 1 + np.append(self.groups, in_state + np.arange(in_feed))
        batch[rows, np.arange(len(point))] += nudges
        values = function(batch)
        changes = values[1:] - values[0]
        by_colour = changes[:in_state].reshape(-1, width, pattern.count, width)
        blocks = by_colour[pattern.colours[pattern.columns], :, pattern.rows, :]
        blocks /= nudges[:size].reshape(-1, width, 1)[pattern.columns]
        by_state = Compartments(pattern, blocks.transpose(0, 2, 1))
        return values[0].copy(), (by_state, changes[in_state:].T / nudges[size:])


def differences(compartments: Graph | None, size: int) -> Dense:
    if compartments is None:
        return Dense(size)
    if not isinstance(compartments, nx.Graph) or compartments.is_directed():
        raise InputError("compartments must return an undirected networkx.Graph, or None")
    if not (count := len(compartments)) or set(compartments) != set(range(count)):
        raise InputError("compartments must number its nodes 0, 1, 2 and so on")
    if size < count or size % count:
        raise InputError(
            f"compartments has {count} nodes for {size} states; give each node as many states"
        )
    return Coloured(size, compartments)

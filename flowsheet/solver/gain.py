"""The slope of a large loop's residual, in memory that grows linearly with its tears.

Through a shared thickener every tear bears on every other, so the slope itself is dense. But it is
a chain of small ones, from each unit's inlets to its outlets, and those make a sparse system.
"""

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from flowsheet.water import Array

MANY = 200
"""The numbers in a loop's tears, beyond which its slope is kept as a chain."""
_COLUMNS = 8  # that are worked out at one time


class Chain:
    """The guess comes first among its unknowns, and then each stream as its unit makes it."""

    def __init__(self, tears: Mapping[str, slice]) -> None:
        self.tears = tears
        self.size = self._count = max(where.stop for where in tears.values())
        self.shape = self.size, self.size
        self.starts = {tear: where.start for tear, where in tears.items()}
        """Of the streams that a unit may take."""
        self._links: list[tuple[Array, Array, Array]] = []
        self._back: dict[str, int] = {}

    def add(self, stream: str, slopes: Mapping[str, Array], width: int) -> None:
        """``slopes`` are the stream's, by each inlet of its unit that is in the loop."""
        for inlet, slope in slopes.items():
            rows, columns = slope.nonzero()
            self._links.append(
                (slope[rows, columns], rows + self._count, columns + self.starts[inlet])
            )
        (self._back if stream in self.tears else self.starts)[stream] = self._count
        self._count += width

    def drop(self, tear: str) -> None:
        """What comes back to it then depends on nothing."""
        del self._back[tear]

    def __matmul__(self, changes: Array) -> Array:
        right = np.zeros((self._count, *changes.shape[1:]))
        right[: self.size] = changes
        return (self._returning @ self._forward.solve(right))[: self.size] - changes

    def among(self, members: Array) -> Array:
        """The rows and the columns of these."""
        found = np.empty((len(members), len(members)))
        for first in range(0, len(members), _COLUMNS):
            chosen = np.arange(self.size)[:, None] == members[first : first + _COLUMNS]
            found[:, first : first + _COLUMNS] = (self @ chosen.astype(float))[members]
        return found

    def shifted_inverse(self, diagonal: Array) -> Callable[[Array], Array]:
        from scipy.sparse import diags
        from scipy.sparse.linalg import splu

        ones = np.ones(self._count)
        ones[: self.size] += diagonal
        try:
            solve = splu((diags(ones) - self._onward - self._returning).tocsc()).solve
        except RuntimeError:
            return lambda right: right * np.nan
        rest = self._count - self.size
        return lambda right: solve(np.concatenate([right, np.zeros((rest, *right.shape[1:]))]))[
            : self.size
        ]

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "_forward"}

    @cached_property
    def _onward(self) -> Any:
        from scipy.sparse import csc_matrix

        data, rows, columns = map(np.concatenate, zip(*self._links, strict=True))
        self._links.clear()
        return csc_matrix((data, (rows, columns)), (self._count, self._count))

    @cached_property
    def _returning(self) -> Any:
        from scipy.sparse import csc_matrix

        pairs = [
            (row, start + row - self.tears[tear].start)
            for tear, start in self._back.items()
            for row in range(self.size)[self.tears[tear]]
        ]
        rows, columns = np.array(pairs, int).reshape(-1, 2).T
        return csc_matrix((np.ones(len(rows)), (rows, columns)), (self._count, self._count))

    @cached_property
    def _forward(self) -> Any:
        from scipy.sparse import identity
        from scipy.sparse.linalg import splu

        return splu((identity(self._count) - self._onward).tocsc(), "NATURAL", 0.0)

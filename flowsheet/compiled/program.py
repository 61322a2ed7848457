"""A traced function of rows of numbers, with its Jacobian from the pattern of the trace."""

from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import accumulate

import attrs
import numpy as np

from flowsheet.compiled.machine import LANES
from flowsheet.compiled.symbols import USUAL_PASSES, tracing
from flowsheet.compiled.tape import Call, Code, Tape
from flowsheet.water import Array

_MOST_PASSES = 30
_NUDGE = 1e-7


class Program:
    """``function`` takes a batch of rows of ``width`` numbers, and gives some such batches: its
    parts. Making a program raises if the function cannot be traced at all."""

    def __init__(self, function: Callable[[Array], Sequence[Array]], width: int) -> None:
        self.function, self.width, self._passes = function, width, dict[int, int]()
        self._trace()

    def __call__(self, rows: Array, part: int = 0) -> Array:
        for call, code in self._calls:
            ends = np.cumsum([len(argument) for argument in call.arguments])[:-1]
            rows = np.hstack([rows, call.function(*np.split(code(rows), ends, axis=1))])
        made = self._codes[part](rows)
        self._errors = made[:, self._sizes[part] :]
        return made[:, : self._sizes[part]]

    def refined(self, rows: int) -> bool:
        """Whether an iteration, such as the pH's, fell short in so many rows of the last call for
        the first part. If so, it has been traced again with more passes."""
        short = np.flatnonzero((self._errors[:rows] > 1).any(axis=0)).tolist()
        more = {site: 3 * self._passes.get(site, USUAL_PASSES) // 2 for site in short}
        if more := {site: passes for site, passes in more.items() if passes <= _MOST_PASSES}:
            self._passes |= more
            self._trace()
        return bool(more)

    @property
    def exact(self) -> bool:
        """Whether every iteration was done, in the last call for the first part."""
        return not (self._errors.size and np.count_nonzero(self._errors > 1))

    @property
    def untraced(self) -> int:
        """How many calls it makes to code that could not be traced."""
        return len(self._calls)

    def agrees(self, rows: Array, small: Sequence[Array]) -> bool:
        """With numpy, on these rows. ``small`` is what counts as that in each part."""
        while self(rows) is not None and self.refined(len(rows)):
            pass
        for part, usual in enumerate(self.function(rows)):
            own = self(rows, part)
            if not (np.abs(own - usual) <= 1e-4 * (np.abs(usual) + small[part])).all():
                return False
        return True

    def pattern(self) -> Array:
        """Whether each result of the first part, down the rows, depends on each column."""
        sets = np.zeros((-(-self.width // (64 * LANES)) * LANES, self.width), np.uint64)
        columns = np.arange(self.width, dtype=np.uint64)
        sets[columns // 64, columns] = 1 << columns % 64
        for call, code in self._calls:
            union = np.bitwise_or.reduce(code.spread(sets), axis=1, keepdims=True)
            sets = np.hstack([sets, union.repeat(len(call.results), axis=1)])
        found = np.ascontiguousarray(self._codes[0].spread(sets)[:, : self._sizes[0]].T)
        return np.unpackbits(found.view(np.uint8), 1, self.width, "little").view(bool)

    def _trace(self) -> None:
        with tracing(tape := Tape(self._passes)) as fresh:
            inputs = (row := fresh(self.width)).view(np.ndarray)[0].copy()
            parts = [part.view(np.ndarray)[0] for part in self.function(row)]
        self._sizes = [len(part) for part in parts]
        parts[0] = np.append(parts[0], tape.errors)
        tape.require_whole(0 if not tape.calls else len(tape.runs), np.concatenate(parts))
        wanted = [*(np.concatenate(call.arguments) for call in tape.calls), *parts]
        known = list(accumulate((call.results for call in tape.calls), np.append, initial=inputs))
        codes = list(Code.each(tape, zip(known + known[-1:] * len(parts), wanted, strict=False)))
        self._calls: list[tuple[Call, Code]] = list(zip(tape.calls, codes, strict=False))
        self._codes = codes[len(tape.calls) :]


@attrs.frozen(slots=False, eq=False)
class Slopes:
    """Finite differences, with the columns that share no row nudged together."""

    pattern: Array

    def at(self, function: Callable[[Array], Array], point: Array, floor: Array) -> Array:
        """The slope for each of the ``entries``. ``function`` takes a batch."""
        (columns, rows), colours = self.entries, self._colours
        nudges = _NUDGE * (np.abs(point) + floor)
        batch = np.empty((colours.max(initial=0) + 2, len(point)))
        batch[:] = point
        batch[colours + 1, np.arange(len(point))] += nudges
        values = function(batch)
        return (values[self._trials, rows] - values[0].take(rows)) / nudges.take(columns)

    @cached_property
    def entries(self) -> tuple[Array, Array]:
        """The columns and the rows of the pattern."""
        columns, rows = np.ascontiguousarray(self.pattern.T).nonzero()
        return columns, rows

    @cached_property
    def _trials(self) -> Array:
        return self._colours[self.entries[0]] + 1

    @cached_property
    def _colours(self) -> Array:
        taken: list[int] = []
        colours = []
        for column in np.packbits(self.pattern.T, axis=1):
            rows = int.from_bytes(column.tobytes())
            colour = next((n for n, used in enumerate(taken) if not used & rows), len(taken))
            taken[colour : colour + 1] = [rows | sum(taken[colour : colour + 1])]
            colours.append(colour)
        return np.array(colours, int)

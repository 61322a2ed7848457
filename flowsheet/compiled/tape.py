"""A record of arithmetic on symbols, and that record laid out for the machine.

A symbol is a signalling NaN that carries its number. So one array of floats holds symbols and
constants alike, and numpy's own indexing, stacking and views work on it. Arithmetic that escapes
the tape turns a symbol into a quiet NaN, by which it is found out.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import attrs
import numpy as np

from flowsheet.compiled import machine
from flowsheet.compiled.native import address
from flowsheet.water import Array

_TAG = 0x7FF4_0000_0000_0000
_QUIET, _NUMBER = 1 << 51, (1 << 32) - 1
_asarray = np.asarray  # as it is when nothing is being traced
_KINDS = {name: number for number, name in enumerate(machine.OPERATIONS)}


class Untraceable(Exception):
    """The code needs a value where it has only a symbol."""


class Call(NamedTuple):
    """Code that could not be traced, and is called as it is."""

    function: Callable[..., Array]
    arguments: Sequence[Array]
    results: Array


@attrs.define
class Tape:
    passes: dict[int, int]
    """How many each of the shared solvers' iterations is given, by its number, if not the usual."""
    count: int = 0
    runs: list[tuple[str, int, Sequence[Array]]] = attrs.field(factory=list)
    """Each is one operation on rows of operands, with the number of its first result."""
    calls: list[Call] = attrs.field(factory=list)
    errors: list[Array] = attrs.field(factory=list)
    """What those iterations leave, over what they may."""

    _done: dict[Any, Array] = attrs.field(factory=dict)

    def symbols(self, count: int) -> Array:
        self.count += count
        return np.arange(_TAG + self.count - count, _TAG + self.count).view(float)

    def record(self, name: str, *given: Array) -> Array:
        """What is plain from the constants, such as a product with zero, is not recorded."""
        key = name, *((operand.shape, operand.tobytes()) for operand in given)
        if (
            known := self._done.get(key)
        ) is None:  # units work much out twice, as outlet and as rate
            known = self._done[key] = self._new(name, _broadcast(given))
        return known.copy()

    def _new(self, name: str, operands: Sequence[Array]) -> Array:
        result = _asarray(getattr(np, name)(*operands), float)
        a, b = operands[0], operands[-1]
        unknown = (a != a) | (b != b) if len(operands) > 1 else a != a
        for known, value in _shortcuts(name, operands, unknown):
            np.copyto(result, value, where=known)
            unknown = unknown > known
        rows = [operand[unknown] for operand in operands]
        if count := len(rows[0]):
            self.runs.append((name, self.count, rows))
            result[unknown] = self.symbols(count)
        return result

    def require_whole(self, since: int, results: Array) -> None:
        """That no symbol was worked on behind the tape's back."""
        used = np.concatenate(
            [results.ravel(), *(row for *_, rows in self.runs[since:] for row in rows)]
        )
        if (used.view(np.int64) & (_TAG | _QUIET) == _TAG | _QUIET).any():
            raise Untraceable


def _broadcast(operands: Sequence[Array]) -> Sequence[Array]:
    """Quicker than numpy's, for small arrays."""
    shape, filled = np.broadcast(*operands).shape, []
    for operand in operands:
        if operand.shape != shape:
            operand, small = np.ndarray(shape), operand
            operand[...] = small
        filled.append(operand)
    return filled


def _shortcuts(name: str, operands: Sequence[Array], unknown: Array) -> Sequence[tuple[Array, Any]]:
    a, b = operands[0], operands[-1]
    if name == "add":
        return (a == 0, b), (b == 0, a)
    if name == "subtract":
        return ((b == 0, a),)
    if name == "multiply":
        return (a == 1, b), (b == 1, a), ((a == 0) | (b == 0), 0.0)
    if name == "divide":
        return (b == 1, a), (unknown & (a == 0), 0.0)
    if name == "where":
        chosen = np.where(a == 0, b, operands[1])
        return (((a == a) | (b == operands[1]), chosen),)
    return ()


def is_symbol(values: Array) -> Array:
    return values.view(np.int64) >> 32 == _TAG >> 32


@attrs.frozen(eq=False)
class Code:
    """The part of a tape that some results need. Each value has a slot only while it is needed,
    so that all of them stay in the processor's cache."""

    runs: Array
    steps: Array
    inputs: Array
    outputs: Array
    slots: Array

    @classmethod
    def each(cls, tape: Tape, ends: Iterable[tuple[Array, Array]]) -> Iterator["Code"]:
        """For each pair of the symbols that are given, and the values that are wanted."""
        ends = list(ends)
        operands = [rows for *_, rows in tape.runs] + [[wanted] for _, wanted in ends]
        table = np.stack(
            [np.concatenate([rows[n % len(rows)] for rows in operands]) for n in range(3)], 1
        )
        symbolic, numbers = is_symbol(table), table.view(np.int64) & _NUMBER
        constants, which = np.unique(table[~symbolic], return_inverse=True)
        numbers[~symbolic] = tape.count + which
        read = np.split(numbers, np.cumsum([len(rows[0]) for rows in operands])[:-1])
        for (given, _), wanted in zip(ends, read[len(tape.runs) :], strict=True):
            yield cls._of(tape, read, constants, given.view(np.int64) & _NUMBER, wanted[:, 0])

    @classmethod
    def _of(
        cls, tape: Tape, read: Sequence[Array], constants: Array, given: Array, wanted: Array
    ) -> "Code":
        needed, kept = np.zeros(tape.count + len(constants), bool), []
        needed[wanted] = True
        for (kind, first, _), operands in zip(
            reversed(tape.runs), read[: len(tape.runs)][::-1], strict=True
        ):
            if len(live := needed[first : first + len(operands)].nonzero()[0]):
                needed[operands := operands.take(live, axis=0)] = True
                kept.append((_KINDS[kind], first + live, operands))
        kinds, made, used = zip((0, given[:0], read[-1][:0]), *reversed(kept), strict=True)
        steps, counts = (
            np.column_stack([np.concatenate(made), np.concatenate(used)]),
            list(map(len, made)),
        )
        last = np.zeros(len(needed), int)  # the run that last reads each
        last[steps[:, 1:].ravel()] = np.repeat(np.arange(len(made)), 3 * np.array(counts))
        last[wanted] = len(made)
        place = _allotted(made, last, np.append(np.arange(tape.count, len(last)), given))
        slots = machine.slots(place.max(initial=0) + 1)
        slots[: len(constants)] = constants[:, None]
        stops, byte = np.cumsum(counts), (place * slots.strides[0]).astype(np.int32)
        runs = np.column_stack([kinds, stops - counts, stops]).astype(np.int32)
        return cls(runs, byte[steps], byte[given], byte[wanted], slots)

    def __call__(self, rows: Array) -> Array:
        runs, slots = self._addresses[:2]
        return self._play(runs, slots, np.ascontiguousarray(rows, float))

    def spread(self, sets: Array) -> Array:
        """For a set of bits for each input, down its column: the union at each output."""
        unions = self.runs.copy()
        unions[:, 0] = _KINDS["union"]
        return self._play(unions, machine.slots(len(self.slots)), np.ascontiguousarray(sets))

    @cached_property
    def _addresses(self) -> list[int]:
        return list(map(address, (self.runs, self.slots, self.steps, self.inputs, self.outputs)))

    def _play(self, runs: Array, slots: Array, rows: Array) -> Array:
        if rows.shape[1:] != self.inputs.shape or rows.itemsize != 8:
            raise ValueError(f"the code takes rows of {len(self.inputs)} numbers")
        made = np.empty((len(rows), len(self.outputs)), rows.dtype)
        steps, inputs, outputs = self._addresses[2:]
        ends = inputs, len(self.inputs), outputs, len(self.outputs)
        machine.player()(runs, len(self.runs), steps, *ends, slots, rows, made, len(rows))
        return made


def _allotted(runs: Sequence[Array], last: Array, fixed: Array) -> Array:
    """The slot of each value. The constants and the inputs keep the first ones."""
    place = np.zeros(len(last), int)
    place[fixed] = np.arange(len(fixed))
    last[fixed] = 0
    dying = np.argsort(last, kind="stable")
    ends = np.searchsorted(last[dying], np.arange(len(runs) + 2)).tolist()
    free, top = np.arange(len(fixed) + len(last), len(fixed) - 1, -1), len(last) + 1
    for run, made in enumerate(runs[1:]):
        place[made] = free[top - len(made) : top]
        top -= len(made)
        freed = place[dying[ends[run + 1] : ends[run + 2]]]
        free[top : top + len(freed)] = freed
        top += len(freed)
    return place

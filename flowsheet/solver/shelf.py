"""Traced units, kept for work that solves much the same plant many times, as a design does.

A single solve is over before tracing would pay. A shelf lasts only as long as one piece of work,
so outside one the answers do not depend on what a process has done before.
"""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from copy import copy
from typing import Any

import attrs
import numpy as np

from flowsheet.compiled.program import Program
from flowsheet.unit import Unit
from flowsheet.water import Array

_SIZES = ("volume", "area")
"""These and a unit's batched parameters are inputs of its code, so other values need no trace."""
_WORTH = 60  # calls to numpy, which take about as long as tracing
_MISSES = 6  # calls whose pH or bubbles need more passes, before those are traced
_shelf: ContextVar[dict[Any, tuple["Entry", "Entry"]] | None] = ContextVar("shelf", default=None)


@contextmanager
def keep_compiled() -> Iterator[None]:
    """Speeds up a loop of your own that solves much the same plant many times.

    Within the block, a unit that is used often is compiled, and its code is kept for others that
    differ only in volume, area or ``batched`` parameters. Results agree with those outside it to
    the solver's tolerance. Do not change a unit's code, or a global that it reads, inside it.

    Returns:
        A context manager. ``design`` and ``choose`` use it by themselves.

    >>> plant = example("bsm1")
    >>> with keep_compiled():
    ...     nh4 = [plant.replace({"tank5.kla": kla}).solve()["river.nh4"] for kla in (60, 84, 120)]
    """
    kept = _shelf.get()
    token = _shelf.set({} if kept is None else kept)
    try:
        yield
    finally:
        _shelf.reset(token)


def with_arrays(unit: Unit, values: Mapping[str, Array]) -> Unit:
    """A copy with values for some of its ``batched`` parameters, which are not checked."""
    made = copy(unit)
    for key, value in values.items():
        object.__setattr__(made, key, value)
    return made


@attrs.define
class Entry:
    """One method of all the units that differ only in ``keys``."""

    keys: tuple[str, ...]
    calls: int = 0
    misses: int = 0
    program: Program | None = None

    def is_due(self) -> bool:
        """Counts a call. Tracing is tried once, when that would by now have paid."""
        self.calls += 1
        return self.calls == _WORTH

    def __call__(
        self,
        method: Callable[[Unit, Array, Array], Array],
        unit: Unit,
        state: Array,
        feed: Array,
        knobs: Mapping[str, Array],
    ) -> Array | None:
        """None where numpy must give the answer."""
        size, end = state.shape[-1], state.shape[-1] + feed.shape[-1]
        rows = np.empty((len(state) if state.ndim > 1 else 1, end + len(self.keys)))
        rows[:, :size], rows[:, size:end] = state, feed
        for column, key in enumerate(self.keys, end):
            rows[:, column] = knobs[key] if key in knobs else getattr(unit, key)
        if not (program := self.program or self._traced(method, unit, rows[0], size)):
            return None
        made = program(rows)
        if program.exact:
            return made if state.ndim > 1 else made[0]
        self.misses += 1
        if not self.misses % _MISSES:
            program.refined(len(rows))
        return None

    def _traced(
        self, method: Callable[[Unit, Array, Array], Array], unit: Unit, row: Array, size: int
    ) -> Program | None:
        end = len(row) - len(self.keys)

        def parts(rows: Array) -> list[Array]:
            made = [
                method(
                    with_arrays(unit, {key: one[0, at] for at, key in enumerate(self.keys, end)}),
                    one[:, :size],
                    one[:, size:end],
                )
                for one in (rows[at : at + 1] for at in range(len(rows)))
            ]
            return [np.concatenate(made)]

        with suppress(Exception):  # numpy goes on, and shows any fault of the unit's own
            program, other = (
                Program(parts, len(row)),
                row * (1 - 0.05 * np.cos(np.arange(len(row))) ** 2),
            )
            self.program = program if program.agrees(np.array([row, other]), [1e-3]) else None
        return self.program


def entries(unit: Unit, kind: object) -> tuple[Entry, Entry] | None:
    """For its rates and its outlets; None if no traces are being kept. ``kind`` is all else that
    its code depends on."""
    if (shelf := _shelf.get()) is None:
        return None
    keys = tuple(k for k in (*_SIZES, *unit.batched) if isinstance(getattr(unit, k, None), float))
    with suppress(TypeError, AttributeError):  # a user's may not be hashable
        # Zero may mean another model, as a KLa of zero does.
        bare = with_arrays(unit, {"inlets": (), **{key: bool(getattr(unit, key)) for key in keys}})
        return shelf.setdefault((bare, kind), (Entry(keys), Entry(keys)))
    return None

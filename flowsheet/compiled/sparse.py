"""Solves (s I - J) x = b for a complex s, where J changes but its pattern does not.

The order of elimination and the factors' pattern are found once. Then each factoring is only its
arithmetic, in native code, and a run of steps that each wait on the last is solved in one call.
There is no pivoting: s keeps the diagonal from zero, and Newton's iteration corrects the rest.
"""

import re
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from flowsheet.compiled.native import compiled, index, loop
from flowsheet.water import Array

_SHARED = "i64 %n, ptr %starts, ptr %pivots, ptr %rows, ptr %values, ptr %work"


def _at(name: str, array: str, place: str) -> str:
    return f"\n%{name}.at = getelementptr C, ptr {array}, i64 {place}\n"


def _get(name: str, array: str, place: str) -> str:
    return _at(name, array, place) + f"%{name} = load C, ptr %{name}.at, align 8\n"


def _times(name: str, a: str, b: str) -> str:
    return f"""
        %{name}.re = shufflevector C {b}, C poison, <2 x i32> <i32 0, i32 0>
        %{name}.im = shufflevector C {b}, C poison, <2 x i32> <i32 1, i32 1>
        %{name}.signed = fmul C %{name}.im, <double -1.0, double 1.0>
        %{name}.swapped = shufflevector C {a}, C poison, <2 x i32> <i32 1, i32 0>
        %{name}.cross = fmul C %{name}.swapped, %{name}.signed
        %{name} = call C @llvm.fmuladd.v2f64(C {a}, C %{name}.re, C %{name}.cross)
    """


def _column(name: str, number: str) -> str:
    """Where a column of the factors starts, has its pivot, goes on below that, and ends."""
    return (
        index(f"{name}.start", "%starts", number)
        + index(f"{name}.end", "%starts", number, 1, 1)
        + index(f"{name}.pivot", "%pivots", number)
        + f"\n%{name}.below = add i64 %{name}.pivot, 1\n"
    )


def _eliminate(name: str, start: str, end: str, factor: str) -> str:
    """Takes so many times a stretch of a column from the work."""
    body = index(f"{name}.row", "%rows", f"%{name}") + _get(f"{name}.entry", "%values", f"%{name}")
    body += _get(f"{name}.old", "%work", f"%{name}.row") + _times(
        f"{name}.less", f"%{name}.entry", factor
    )
    body += f"%{name}.new = fsub C %{name}.old, %{name}.less\n"
    body += f"store C %{name}.new, ptr %{name}.old.at, align 8"
    return loop(name, end, body, start)


def _factor() -> str:
    """Column by column, from the left. A pivot is kept as its reciprocal."""
    spread = (
        index("p.row", "%rows", "%p")
        + _get("entry", "%values", "%p")
        + _at("to", "%work", "%p.row")
    )
    upper = index("k", "%rows", "%u") + _get("above", "%work", "%k") + _at("kept", "%values", "%u")
    upper += "store C %above, ptr %kept.at, align 8" + _column("left", "%k")
    upper += _eliminate("e", "%left.below", "%left.end", "%above")
    lower = (
        index("l.row", "%rows", "%l")
        + _get("under", "%work", "%l.row")
        + _at("put", "%values", "%l")
    )
    lower += _times("scaled", "%under", "%inverse") + "store C %scaled, ptr %put.at, align 8"
    column = f"""{_column("own", "%j")}
        {loop("p", "%own.end", spread + "store C %entry, ptr %to.at, align 8", "%own.start")}
        {loop("u", "%own.pivot", upper, "%own.start")}
        {_get("diagonal", "%work", "%j")}
        %conjugate = fmul C %diagonal, <double 1.0, double -1.0>
        {_times("square", "%diagonal", "%conjugate")}
        %norm = shufflevector C %square, C poison, <2 x i32> <i32 0, i32 0>
        %inverse = fdiv C %conjugate, %norm
        {_at("pivot", "%values", "%own.pivot")} store C %inverse, ptr %pivot.at, align 8
        {loop("l", "%own.end", lower, "%own.below")}"""
    return f"define void @factor({_SHARED}) {{ {loop('j', '%n', column)}\nret void }}"


def _sweep() -> str:
    """Solves for each row in place. Each first gains its pull times the real part of ``back``
    times the answer before it, which is still in the work."""
    gather = (
        index("from", "%order", "%g")
        + _get("right", "%row.at", "%from")
        + _get("last", "%work", "%g")
    )
    gather += (
        _times("turned", "%last", "%back")
        + """
        %real = shufflevector C %turned, C poison, <2 x i32> <i32 0, i32 0>
        %pulled = call C @llvm.fmuladd.v2f64(C %real, C %pull, C %right)
        store C %pulled, ptr %last.at, align 8"""
    )
    down = _column("lower", "%d") + _get("known", "%work", "%d")
    down += _eliminate("e", "%lower.below", "%lower.end", "%known")
    up = (
        "%rest = sub i64 %n, %u\n%j = sub i64 %rest, 1"
        + _column("upper", "%j")
        + _get("left", "%work", "%j")
    )
    up += _get("inverse", "%values", "%upper.pivot") + _times("found", "%left", "%inverse")
    up += "store C %found, ptr %left.at, align 8" + _eliminate(
        "f", "%upper.start", "%upper.pivot", "%found"
    )
    scatter = (
        index("to", "%order", "%s") + _get("answer", "%work", "%s") + _at("place", "%row.at", "%to")
    )
    row = "%first = mul i64 %r, %n" + _at("row", "%table", "%first") + _get("pull", "%pulls", "%r")
    row += "".join(loop(name, "%n", body) for name, body in (("g", gather), ("d", down), ("u", up)))
    row += loop("s", "%n", scatter + "store C %answer, ptr %place.at, align 8")
    return f"""define void @sweep({_SHARED}, ptr %order, ptr %table, i64 %count, ptr %pulls) {{
        {_get("back", "%pulls", "%count")} {loop("r", "%count", row)}
        ret void }}"""


@cache
def _kernels() -> list[Callable[..., None]]:
    source = f"declare C @llvm.fmuladd.v2f64(C, C, C)\n{_factor()}\n{_sweep()}"
    return compiled(re.sub(r"\bC\b", "<2 x double>", source), factor=6, sweep=10)


class Factors:
    """For the matrices that have entries at these ``columns`` and ``rows``."""

    def __init__(self, size: int, columns: Array, rows: Array) -> None:
        from scipy.sparse import csc_matrix, identity
        from scipy.sparse.linalg import splu

        # Any matrix with this pattern will do, if it needs no pivoting and nothing cancels in it.
        shares = csc_matrix(
            (1 / (np.bincount(columns)[columns] + 0.01), (rows, columns)), (size, size)
        )
        found = splu(
            (identity(size) - shares).tocsc(),
            "MMD_AT_PLUS_A",
            0.0,
            1,
            options={"SymmetricMode": True},
        )
        filled = (abs(found.L) + abs(found.U)).tocsc()
        filled.sort_indices()
        place, starts, own = found.perm_c.astype(int), filled.indptr, filled.indices
        keys = np.repeat(np.arange(size), np.diff(starts)) * size + own
        self._entries = np.searchsorted(keys, place[columns] * size + place[rows])
        pivots = np.searchsorted(keys, np.arange(size) * (size + 1))
        self._shape: tuple[Any, ...] = (
            size,
            *(part.astype(np.int32) for part in (starts, pivots, own)),
        )
        self._order = np.argsort(place).astype(np.int32)

    def of(self, jacobian: Array, shift: complex) -> Callable[[Array, Array, complex], Array]:
        """For J's entries, and s: what solves for rows of b, as ``sweep`` says."""
        factor, sweep = _kernels()
        size, _, pivots, rows = self._shape
        values: Array = np.zeros(len(rows), complex)
        values.real[self._entries] = -jacobian
        values[pivots] += shift
        factor(*self._shape, values, np.zeros(size, complex))

        def solve(rights: Array, pulls: Array, back: complex) -> Array:
            table, work = np.array(rights, complex, order="C"), np.zeros(size, complex)
            factors = np.empty(len(table) + 1, complex)
            factors[:-1], factors[-1] = pulls, back
            sweep(*self._shape, values, work, self._order, table, len(table), factors)
            return table

        return solve

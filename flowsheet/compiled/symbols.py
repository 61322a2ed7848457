"""Arrays that write down what is done to them."""

import math
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial
from numbers import Real
from typing import Any, NoReturn

import numpy as np

from flowsheet.compiled.tape import Call, Tape, Untraceable
from flowsheet.water import Array

_tape: ContextVar[Tape | None] = ContextVar("tape", default=None)
_one_at_a_time = threading.RLock()
_asarray, _zeros = np.asarray, np.zeros
USUAL_PASSES = 4
_RECORDED = {
    "add",
    "subtract",
    "multiply",
    "maximum",
    "minimum",
    "less",
    "less_equal",
    "exp",
    "log",
    "sqrt",
}
_TESTS = ("less", "greater", "equal", "isfinite", "logical", "bitwise", "invert")
_KEEP_TRUTHS = ("multiply", "maximum", "minimum")
# These only move values about, or are written in the operations that are traced.
_HARMLESS = frozenset(
    [
        "append",
        "atleast_1d",
        "broadcast_arrays",
        "broadcast_to",
        "column_stack",
        "concatenate",
        "copy",
        "copyto",
        "count_nonzero",
        "cumsum",
        "diff",
        "empty_like",
        "expand_dims",
        "flip",
        "full_like",
        "hstack",
        "max",
        "mean",
        "min",
        "moveaxis",
        "ndim",
        "ones_like",
        "prod",
        "ravel",
        "repeat",
        "reshape",
        "roll",
        "shape",
        "size",
        "split",
        "array_split",
        "squeeze",
        "stack",
        "sum",
        "swapaxes",
        "take",
        "tile",
        "transpose",
        "vstack",
        "zeros_like",
    ]
)


class Traced(np.ndarray[Any, Any]):
    """Of symbols and constants. Truths are 0 and 1."""

    truths = False
    """Whether numpy would have made it an array of booleans."""

    def __array_finalize__(self, like: object) -> None:
        self.truths = getattr(like, "truths", False)
        if self.dtype.hasobject:  # as np.vectorize makes: Python would branch on them unseen
            raise Untraceable

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *given: Any, **options: Any) -> Any:
        operands, out = [_asarray(one) for one in given], options.pop("out", None)
        name = ufunc.__name__
        truths = method == "__call__" and all(map(_are_truths, given))
        name = "logical_or" if truths and name == "add" else name
        tape, arithmetic = _tape.get(), name in _RECORDED and not name.startswith("less")
        plain = method == "__call__" and not (options or out)
        if (
            tape
            and arithmetic
            and plain
            and not truths
            and all(one.dtype == float for one in operands)
        ):
            return tape.record(name, *operands).view(Traced)  # the usual case, kept short
        if not any(map(_has_symbols, operands)):
            result = getattr(getattr(np, name) if truths else ufunc, method)(*operands, **options)
        elif options.pop("where", True) is not True:
            raise Untraceable
        elif method == "__call__":
            result = _apply(name, *(_asarray(one, float) for one in operands))
        elif method in ("reduce", "accumulate") and not isinstance(options.get("initial"), Real):
            result = _folded(name, method, operands[0], options)
        else:
            raise Untraceable
        if out:
            _asarray(out[0])[...] = result
        made = _traced(out[0] if out else result)
        if isinstance(made, Traced) and not out:
            made.truths = name.startswith(_TESTS) or (truths and name in _KEEP_TRUTHS)
        return made

    def __array_function__(self, function: Any, types: Any, given: Any, options: Any) -> Any:
        if (name := function.__name__) in _COMPOSED and not options:
            plain = [None if one is None else _asarray(one, float) for one in given]
            return _traced(_apply(name, *plain))
        if name not in _HARMLESS and _has_symbols(_asarray(self)):
            raise Untraceable
        made = function._implementation(*given, **options)  # noqa: SLF001
        return type(made)(map(_traced, made)) if type(made) in (list, tuple) else _traced(made)

    def __getitem__(self, index: Any) -> Any:
        return _traced(super().__getitem__(index))

    def __iter__(self) -> Iterator[Any]:
        return (self[row] for row in range(len(self)))

    def __bool__(self) -> bool:
        return bool(self._known())

    def __float__(self) -> float:
        return float(self._known())

    def __int__(self) -> int:
        return int(self._known())

    def tolist(self) -> Any:
        """So that a reading of a symbol stays one."""
        return self if _has_symbols(_asarray(self)) else _asarray(self).tolist()

    def astype(self, kind: Any, **_: Any) -> Any:  # type: ignore[override]
        return _traced(_asarray(self).copy()) if kind is float else self._known().astype(kind)

    def clip(self, low: Any = None, high: Any = None) -> Any:  # type: ignore[override]
        return np.clip(self, low, high)

    def settled(self, bound: float, number: int) -> bool:
        """See ``water.iteration``. Newton's method squares the error with its last step."""
        tape = _tape.get()
        if not (tape and _has_symbols(_asarray(self))):
            return bool(np.abs(_asarray(self)).max() < bound)
        if done := number + 1 >= tape.passes.get(len(tape.errors), USUAL_PASSES):
            tape.errors.append(_asarray(np.abs(self).max() / (100 * bound)))
        return done

    def _known(self) -> Array:
        if _has_symbols(plain := _asarray(self)):
            raise Untraceable
        return plain

    def _refuse(self, *_: Any, **__: Any) -> NoReturn:
        raise Untraceable

    argmax = argmin = argsort = sort = nonzero = item = round = searchsorted = _refuse
    flat = property(_refuse)


def _has_symbols(values: Array) -> bool:
    return values.dtype == float and bool(np.count_nonzero(values != values))


def _are_truths(values: Any) -> bool:
    return values.truths if isinstance(values, Traced) else _asarray(values).dtype == bool


def _traced(values: Any) -> Any:
    if isinstance(values, Traced) and values.dtype == float:
        return values
    is_float = isinstance(values, np.ndarray | np.floating) and values.dtype == float
    return _asarray(values).view(Traced) if is_float else values


def _apply(name: str, *operands: Any) -> Array:
    tape = _tape.get()
    if tape is None:
        return getattr(np, name)(*operands)
    if name == "divide":
        a, b = operands  # a product is several times as quick
        return tape.record(name, a, b) if _has_symbols(b) else tape.record("multiply", a, 1 / b)
    if name in _RECORDED or (name == "where" and len(operands) == 3):
        return tape.record(name, *operands)
    if name not in _COMPOSED or name == "where":
        raise Untraceable
    return _asarray(_COMPOSED[name](*map(_traced, operands)))


def _folded(name: str, method: str, values: Array, options: dict[str, Any]) -> Array:
    """A sum, or the like, in halves; or all the sums on the way."""
    axis = options.get("axis", 0)
    rows = values.ravel() if axis is None else np.moveaxis(values, axis, 0)
    if method == "accumulate":
        rows = rows.copy()
        for row in range(1, len(rows)):
            rows[row] = _apply(name, rows[row - 1, ...], rows[row, ...])
        return np.moveaxis(rows, 0, axis)
    while (half := len(rows) // 2) > 0:
        rows = np.concatenate([_apply(name, rows[:half], rows[half : 2 * half]), rows[2 * half :]])
    return np.expand_dims(rows[0, ...], axis) if options.get("keepdims") else rows[0, ...]


def _product(a: Array, b: Array) -> Array:
    return (
        (a * b).sum(axis=-1)
        if b.ndim == 1
        else (a[..., None] * (b if a.ndim == 1 else b[..., None, :, :])).sum(axis=-2)
    )


def _power(base: Array, exponent: Array) -> Array:
    if (
        exponent.ndim == 0
        and not _has_symbols(whole := _asarray(exponent))
        and whole in (1, 2, 3, 4)
    ):
        return base if whole == 1 else base * _power(base, exponent - 1)
    return np.exp(exponent * np.log(base))


def _near_zero(x: Array, divisors: Callable[[int], float], elsewhere: Array) -> Array:
    """A series, where the plain form would lose its digits."""
    series = 0.0
    for power in range(7, 0, -1):
        series = x * (1 / divisors(power) + series)
    return np.where(np.abs(x) < 0.01, series, elsewhere)


def _clip(x: Array, low: Array, high: Array) -> Array:
    x = x if low is None else np.maximum(x, low)
    return x if high is None else np.minimum(x, high)


def _interp(x: Array, points: Array, values: Array) -> Array:
    along = np.clip((x[..., None] - points[:-1]) / np.diff(points), 0, 1)
    return values[0] + along @ np.diff(values)


_COMPOSED: dict[str, Callable[..., Array]] = {
    "where": np.where,
    "negative": lambda a: 0 - a,
    "positive": lambda a: a,
    "reciprocal": lambda a: 1 / a,
    "square": lambda a: a * a,
    "power": _power,
    "cbrt": lambda a: np.where(a < 0, -1, 1) * np.abs(a) ** (1 / 3),
    "absolute": lambda a: np.maximum(a, -a),
    "hypot": lambda a, b: np.sqrt(a * a + b * b),
    "log10": lambda a: np.log(a) / math.log(10),
    "expm1": lambda a: _near_zero(a, math.factorial, np.exp(a) - 1),
    "log1p": lambda a: _near_zero(a, lambda power: -power * (-1) ** power, np.log(1 + a)),
    "tanh": lambda a: 1 - 2 / (np.exp(2 * a) + 1),
    "greater": lambda a, b: b < a,
    "greater_equal": lambda a, b: b <= a,
    "equal": lambda a, b: (a <= b) * (b <= a),
    "isfinite": lambda a: np.abs(a) < np.inf,
    **dict.fromkeys(("bitwise_and", "logical_and"), np.minimum),
    **dict.fromkeys(("bitwise_or", "logical_or"), np.maximum),
    **dict.fromkeys(("invert", "logical_not"), lambda a: 1 - a),
    **dict.fromkeys(("matmul", "dot"), _product),
    "clip": _clip,
    "interp": _interp,
}
"""What is written in terms of the recorded operations."""


def _making(usual: Callable[..., Any], blank: bool, *given: Any, **options: Any) -> Any:
    if _tape.get() is None:
        return usual(*given, **options)
    made = (_zeros if usual.__name__ == "empty" else usual)(*given, **options)
    return _traced(made) if blank or _has_symbols(_asarray(made)) else made


@contextmanager
def tracing(tape: Tape) -> Iterator[Callable[[int], Array]]:
    """Gives what makes a row of fresh symbols.

    numpy asks an array how to do its arithmetic, but not how to make the blank ones that a unit
    fills in. So for this while, and in this thread alone, those are made as ``Traced`` too.
    """
    blank = {
        "empty": True,
        "zeros": True,
        "ones": True,
        "full": True,
        "asarray": False,
        "array": False,
    }
    with _one_at_a_time, np.errstate(all="ignore"):
        usual, token = {name: getattr(np, name) for name in blank}, _tape.set(tape)
        try:
            for name, function in usual.items():
                setattr(np, name, partial(_making, function, blank[name]))
            yield lambda count: _traced(tape.symbols(count)[None])
        finally:
            vars(np).update(usual)
            _tape.reset(token)


def attempt(
    traced: Callable[[], Array], plain: Callable[..., Array], width: int, *arguments: Array
) -> Array:
    """A row of ``width`` results. If they cannot be traced, ``plain`` is to be called for them."""
    tape = _tape.get()
    assert tape
    runs, errors = len(tape.runs), len(tape.errors)
    try:
        tape.require_whole(runs, _asarray(made := traced(), float))
    except Exception:  # a fault of its own shows as soon as it is called on numbers
        del tape.errors[errors:]
        made = tape.symbols(width)[None]
        tape.calls.append(
            Call(plain, [_asarray(one, float)[0].copy() for one in arguments], made[0])
        )
    return _traced(made)

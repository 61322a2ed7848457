"""The native loop that plays a tape on eight points at once.

It is the same for every plant, so LLVM compiles it once in a process, in some hundredths of a
second. Compiling a whole plant's own code takes seconds, and runs no faster.
"""

import math
import re
import struct
from collections.abc import Callable
from functools import cache

import numpy as np

from flowsheet.compiled.native import compiled, index, loop
from flowsheet.water import Array

LANES = 8
_V, _I = f"<{LANES} x double>", f"<{LANES} x i64>"


def _all(value: float) -> str:
    return f"splat (double 0x{struct.pack('>d', value).hex()})"


def _exp() -> str:
    """2^n e^r, with e^r by its series. The library's takes one number at a time."""
    rounder = 1.5 * 2**52  # adding it leaves the nearest whole number in the lowest bits
    series = "".join(
        f"%p{k} = call V @llvm.fmuladd(V %p{k + 1}, V %r, V {_all(1 / math.factorial(k))})\n"
        for k in reversed(range(13))
    )
    return f"""
        %shifted = call V @llvm.fmuladd(V %a, V {_all(1 / math.log(2))}, V {_all(rounder)})
        %n = fsub V %shifted, {_all(rounder)}
        %high = call V @llvm.fmuladd(V %n, V {_all(-0.6931471803691238)}, V %a)
        %r = call V @llvm.fmuladd(V %n, V {_all(-1.9082149292705877e-10)}, V %high)
        {series.replace("%p13", _all(1 / math.factorial(13)))}
        %bits = bitcast V %shifted to {_I}
        %biased = add {_I} %bits, splat (i64 1023)
        %moved = shl {_I} %biased, splat (i64 52)
        %power = bitcast {_I} %moved to V
        %whole = fmul V %p0, %power
        %small = fcmp olt V %a, {_all(-708)}
        %large = fcmp ogt V %a, {_all(709)}
        %floored = select B %small, V zeroinitializer, V %whole
        %y = select B %large, V {_all(math.inf)}, V %floored"""


def _choice(test: str, yes: str, no: str) -> str:
    return f"%test = fcmp {test}\n%y = select B %test, V {yes}, V {no}"


OPERATIONS = {
    "add": "%y = fadd V %a, %b",
    "subtract": "%y = fsub V %a, %b",
    "multiply": "%y = fmul V %a, %b",
    "divide": "%y = fdiv V %a, %b",
    "maximum": _choice("olt V %a, %b", "%b", "%a"),
    "minimum": _choice("ogt V %a, %b", "%b", "%a"),
    "less": _choice("olt V %a, %b", _all(1), _all(0)),
    "less_equal": _choice("ole V %a, %b", _all(1), _all(0)),
    "where": _choice("une V %a, zeroinitializer", "%b", "%c"),
    "exp": _exp(),
    "log": "%y = call V @llvm.log(V %a)",
    "sqrt": "%y = call V @llvm.sqrt(V %a)",
    # On sets of bits in place of numbers: which inputs a result depends on.
    "union": "".join(f"%{x}i = bitcast V %{x} to {_I}\n" for x in "abc")
    + f"%ab = or {_I} %ai, %bi\n%abc = or {_I} %ab, %ci\n%y = bitcast {_I} %abc to V",
}
"""Each makes %y of %a, %b and %c. V is a vector of numbers, and B one of truths."""


def _operation(name: str, body: str) -> str:
    """A run of one operation. Each row of the code has its result's place and its operands'."""
    places = "".join(
        index(f"{x}.byte", "%code", "%step", 4, column)
        + f"\n%{x}.place = getelementptr i8, ptr %slots, i64 %{x}.byte\n"
        + f"%{x} = load V, ptr %{x}.place\n" * (x != "y")
        for column, x in enumerate("yabc")
        if x == "y" or re.search(rf"%{x}\b", body)
    )
    steps = loop("step", "%end", f"{places}{body}\nstore V %y, ptr %y.place", "%start")
    return f"define internal void @{name}.run({_RUN}) {{ {steps}\nret void }}"


def _transfer(name: str, count: str, inward: bool) -> str:
    """Between the slots and the rows of a table. Lanes past its last row repeat that row."""
    lanes = "".join(
        f"""
        %{name}.cell{n} = getelementptr double, ptr %{name}.row{n}, i64 %{name}
        %{name}.lane{n} = getelementptr double, ptr %{name}.place, i64 {n}
        %{name}.x{n} = load double, ptr %{name}.{"cell" if inward else "lane"}{n}
        store double %{name}.x{n}, ptr %{name}.{"lane" if inward else "cell"}{n}"""
        for n in range(LANES)
    )
    rows = "".join(
        f"""
        %{name}.first{n} = mul i64 %row{n}, {count}
        %{name}.row{n} = getelementptr double, ptr %{name}s, i64 %{name}.first{n}"""
        for n in range(LANES)
    )
    place = index(f"{name}.byte", f"%{name}.places", f"%{name}")
    place += f"\n%{name}.place = getelementptr i8, ptr %slots, i64 %{name}.byte"
    return rows + loop(name, count, place + lanes)


_RUN = "ptr noalias %code, ptr noalias %slots, i64 %start, i64 %end"


def _source() -> str:
    cases = "".join(f"i64 {n}, label %{name}.case " for n, name in enumerate(OPERATIONS))
    calls = "".join(
        f"{name}.case:\ncall void @{name}.run(ptr %code, ptr %slots, i64 %start, i64 %end)\n"
        "br label %done\n"
        for name in OPERATIONS
    )
    run = "".join(index(x, "%runs", "%run", 3, n) for n, x in enumerate(("kind", "start", "end")))
    run += f"\nswitch i64 %kind, label %done [{cases}]\n{calls}done:"
    rows = f"%first = mul i64 %group, {LANES}\n" + "".join(
        f"%wanted{n} = add i64 %first, {n}\n"
        f"%row{n} = call i64 @llvm.smin.i64(i64 %wanted{n}, i64 %last)\n"
        for n in range(LANES)
    )
    group = rows + _transfer("input", "%taken", True) + loop("run", "%count", run)
    group += _transfer("output", "%given", False)
    text = f"""
        declare V @llvm.fmuladd(V, V, V)
        declare V @llvm.log(V)
        declare V @llvm.sqrt(V)
        declare i64 @llvm.smin.i64(i64, i64)
        {"".join(_operation(name, body) for name, body in OPERATIONS.items())}
        define void @play(ptr %runs, i64 %count, ptr %code, ptr %input.places, i64 %taken,
                ptr %output.places, i64 %given, ptr %slots, ptr %inputs, ptr %outputs, i64 %rows) {{
            %last = sub i64 %rows, 1
            %padded = add i64 %rows, {LANES - 1}
            %groups = udiv i64 %padded, {LANES}
            {loop("group", "%groups", group)}
            ret void }}"""
    text = re.sub(r"(@llvm\.(?:fmuladd|log|sqrt))\(", rf"\1.v{LANES}f64(", text)
    return re.sub(r"\bB\b", f"<{LANES} x i1>", re.sub(r"\bV\b", _V, text))


@cache
def player() -> Callable[..., None]:
    return compiled(_source(), play=11)[0]


def slots(count: int) -> Array:
    """Zeros, with each row on a boundary of its own size, as vector loads need."""
    room = np.zeros((count + 1) * LANES)
    start = -room.ctypes.data % (8 * LANES) // 8
    return room[start : start + count * LANES].reshape(count, LANES)

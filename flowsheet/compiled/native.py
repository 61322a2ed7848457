"""Writes LLVM's language, and compiles it for this machine. No C compiler is needed."""

import ctypes
from collections.abc import Callable
from typing import Any

import numpy as np


def loop(name: str, count: str, body: str, start: str = "0") -> str:
    """Of %NAME, from ``start`` up to ``count``."""
    return f"""
        br label %{name}.before
        {name}.before:
        br label %{name}.test
        {name}.test:
        %{name} = phi i64 [{start}, %{name}.before], [%{name}.next, %{name}.end]
        %{name}.more = icmp slt i64 %{name}, {count}
        br i1 %{name}.more, label %{name}.body, label %{name}.after
        {name}.body:
        {body}
        br label %{name}.end
        {name}.end:
        %{name}.next = add i64 %{name}, 1
        br label %{name}.test
        {name}.after:"""


def index(name: str, table: str, row: str, width: int = 1, column: int = 0) -> str:
    """%NAME, from a table of 32-bit whole numbers."""
    return f"""
        %{name}.at = getelementptr [{width} x i32], ptr {table}, i64 {row}, i64 {column}
        %{name}.small = load i32, ptr %{name}.at
        %{name} = zext i32 %{name}.small to i64"""


def compiled(source: str, **arguments: int) -> list[Callable[..., None]]:
    """The functions of these names. Each takes so many arguments: arrays, or whole numbers."""
    import llvmlite.binding as llvm

    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    host = {"cpu": llvm.get_host_cpu_name(), "features": llvm.get_host_cpu_features().flatten()}
    target = llvm.Target.from_default_triple().create_target_machine(opt=1, jit=True, **host)
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(source), target)
    engine.finalize_object()

    def function(name: str, count: int) -> Callable[..., None]:
        made: Any = ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * count)(
            engine.get_function_address(name)
        )
        made.engine = engine  # the code lives as long as this does
        return lambda *given: made(
            *[address(one) if type(one) is np.ndarray else one for one in given]
        )

    return [function(name, count) for name, count in arguments.items()]


def address(array: Any) -> int:
    """Three times as quick as ``array.ctypes``. It refuses one that is not contiguous."""
    return ctypes.addressof(ctypes.c_char.from_buffer(array)) if array.size else 0

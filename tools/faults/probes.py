"""What the rewritten solvers call. Python and kernels share one table, which kernels know as a C symbol.

`MARKS[n]` says that site n was reached, or that fault n would have changed a value.
`SWITCHES[n]` turns fault n on.
"""

import ctypes
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import binding, ir
from numba import types
from numba.extending import intrinsic

SIZE = 1 << 17
ILL_TYPED = 2
"""The mark of a fault that a type checker would have caught."""

MARKS, SWITCHES = bytearray(SIZE), bytearray(SIZE)
_BYTE = ir.IntType(8)

for _name, _table in (("fault_marks", MARKS), ("fault_switches", SWITCHES)):
    binding.add_symbol(_name, ctypes.addressof(ctypes.c_char.from_buffer(_table)))


def tested(number: int, value: Any) -> bool:
    """Site `number` is the outcome false, and the next one true."""
    truth = bool(value)
    MARKS[number + truth] = 1
    return truth


def compared(number: int, value: Any) -> Any:
    """The same for a comparison, which may give a mask."""
    if not isinstance(value, np.ndarray):
        MARKS[number + bool(value)] = 1
    elif not (MARKS[number] and MARKS[number + 1]):
        MARKS[number] |= not value.all()
        MARKS[number + 1] |= bool(value.any())
    return value


def switched(number: int) -> bool:
    MARKS[number] = 1
    return bool(SWITCHES[number])


def planted(number: int, right: Callable[..., Any], wrong: Callable[..., Any]) -> Callable[..., Any]:
    def either(a: Any, b: Any) -> Any:
        if SWITCHES[number]:
            return wrong(a, b)
        value = right(a, b)
        if not MARKS[number]:
            try:
                other = wrong(a, b)
            except TypeError:
                MARKS[number] = ILL_TYPED
            else:
                MARKS[number] = not _same(value, other)
        return value

    return either


def _same(value: Any, other: Any) -> bool:
    if isinstance(value, np.ndarray):
        return np.array_equal(value, other)
    return all(isinstance(each, int | float | np.generic) for each in (value, other)) and bool(value == other)


def _entry(builder: Any, table: str, number: Any) -> Any:
    module = builder.module
    symbol = module.globals.get(table) or ir.GlobalVariable(module, ir.ArrayType(_BYTE, SIZE), table)
    return builder.gep(symbol, [number.type(0), number])


@intrinsic
def kernel_reached(_: Any, number: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(_BYTE(1), _entry(builder, "fault_marks", values[0]))

    return types.void(types.int64), generate


@intrinsic
def kernel_tested(_: Any, number: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        truth = context.is_true(builder, signature.args[1], values[1])
        site = builder.add(values[0], builder.zext(truth, values[0].type))
        builder.store(_BYTE(1), _entry(builder, "fault_marks", site))
        return truth

    return types.boolean(types.int64, value), generate


@intrinsic
def kernel_planted(_: Any, number: Any, right: Any, wrong: Any) -> Any:
    """`right`, or `wrong` in the same type if the fault is on."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        number, value, other = values
        other = context.cast(builder, other, signature.args[2], signature.args[1])
        mark, differs = _entry(builder, "fault_marks", number), _BYTE(1)
        if isinstance(value.type, ir.IntType):
            differs = builder.zext(builder.icmp_unsigned("!=", value, other), _BYTE)
        with builder.if_then(builder.icmp_unsigned(">", differs, builder.load(mark)), likely=False):
            builder.store(_BYTE(1), mark)
        is_on = builder.icmp_unsigned("!=", builder.load(_entry(builder, "fault_switches", number)), _BYTE(0))
        return builder.select(is_on, other, value)

    return right(types.int64, right, wrong), generate

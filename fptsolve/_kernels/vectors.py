"""256 bits as one value, with `&`, `|`, `^` and `~`, and the few other primitives that numba lacks.

The value is an LLVM vector, so each processor gets the widest instructions that it has.
"""

import operator
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, overload, register_model

WORDS = 4

_WORD = ir.IntType(64)
_VECTOR = ir.VectorType(_WORD, WORDS)


class _Lanes(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


_lanes = _Lanes()
register_model(_Lanes)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """Where vector number `arguments[1]` of the uint64 array `arguments[0]` is."""
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    index = context.cast(builder, arguments[1], signature.args[1], types.int64)
    return builder.gep(builder.bitcast(data, _VECTOR.as_pointer()), [index])


def _ones_in(builder: Any, words: list[Any]) -> Any:
    total = _WORD(0)
    for word in words:
        total = builder.add(total, builder.ctpop(word))
    return total


@intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), align=8)

    return _lanes(array, index), generate


@intrinsic
def store(_: Any, array: Any, index: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], _address(context, builder, signature, arguments), align=8)

    return types.void(array, index, value), generate


@intrinsic
def zeros(_: Any) -> Any:
    return _lanes(), lambda *_: _VECTOR([0] * WORDS)


@intrinsic
def count(_: Any, value: Any) -> Any:
    """The number of bits set."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _ones_in(builder, [builder.extract_element(arguments[0], _WORD(i)) for i in range(WORDS)])

    return types.int64(value), generate


@intrinsic
def count_at(_: Any, array: Any, index: Any) -> Any:
    """`count(load(array, index))`, without a detour through a vector register."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        first = builder.bitcast(_address(context, builder, signature, arguments), _WORD.as_pointer())
        words = [builder.load_atomic(builder.gep(first, [_WORD(i)]), "unordered", 8) for i in range(WORDS)]
        return _ones_in(builder, words)

    return types.int64(array, index), generate


@intrinsic
def trailing_zeros(_: Any, word: Any) -> Any:
    return word(word), lambda _, builder, __, words: builder.cttz(words[0], ir.IntType(1)(0))


@intrinsic
def raised(_: Any, flag: Any) -> Any:
    """Whether another thread has set `flag[0]`. The load is atomic, so it is never hoisted out of a loop."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        return builder.icmp_signed("!=", builder.load_atomic(data, "monotonic", 8), _WORD(0))

    return types.boolean(flag), generate


def _define(operation: Any, instruction: str) -> None:
    @intrinsic
    def apply(_: Any, left: Any, right: Any) -> Any:
        return _lanes(left, right), lambda _, builder, __, values: getattr(builder, instruction)(*values)

    @overload(operation, jit_options={"forceinline": True})
    def choose(left, right):  # type: ignore[no-untyped-def]  # numba wants the lambda's very signature.
        return (lambda left, right: apply(left, right)) if left == right == _lanes else None


_define(operator.and_, "and_")
_define(operator.or_, "or_")
_define(operator.xor, "xor")


@intrinsic
def _inverted(_: Any, value: Any) -> Any:
    return _lanes(value), lambda _, builder, __, values: builder.xor(values[0], _VECTOR([-1] * WORDS))


@overload(operator.invert, jit_options={"forceinline": True})
def _invert(value):  # type: ignore[no-untyped-def]
    return (lambda value: _inverted(value)) if value == _lanes else None

"""Counting the bits of many vectors without leaving the vector registers until the end."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core.cgutils import get_or_insert_function
from numba.extending import intrinsic


def _call(builder: Any, name: str, returned: Any, vector: Any) -> Any:
    kind = ir.FunctionType(returned, [vector.type])
    return builder.call(
        get_or_insert_function(builder.module, kind, f"{name}.v{vector.type.count}i64"), [vector]
    )


@intrinsic
def tally(_: Any, sums: Any, mask: Any, shift: Any) -> Any:
    """`sums`, with the bits set in each word of `mask` added to that word 2^`shift` times."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        before, bits, power = arguments
        powers = bits.type(None)
        for word in range(bits.type.count):
            powers = builder.insert_element(powers, power, power.type(word))
        return builder.add(before, builder.shl(_call(builder, "llvm.ctpop", bits.type, bits), powers))

    return sums(sums, mask, types.int64), generate


@intrinsic
def total(_: Any, sums: Any) -> Any:
    """The sum of the words."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _call(builder, "llvm.vector.reduce.add", ir.IntType(64), arguments[0])

    return types.int64(sums), generate

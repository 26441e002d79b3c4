"""The ring's two passes over the rows, 32 at a time. Numba's own loops take four times as long.

All arrays are int16 lines of one length, a multiple of `LANES`. Each sum must fit 31 bits.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from fptsolve.dual._kernels.arrays import Shorts

LANES = 32
DEAD = -(2**14)
"""No price is as great as this is low, so a row with this surplus never gains again."""

_INDEX, _WORD = ir.IntType(32), ir.IntType(64)
_SHORTS, _SUMS = ir.VectorType(ir.IntType(16), LANES), ir.VectorType(_INDEX, LANES // 2)
ZERO = _SHORTS([0] * LANES)


@intrinsic
def descend(_: Any, lines: Any, chosen: Any, scale: Any) -> Any:
    """With `lines` = (surplus, above, miss, previous, column, weights), for each row:

        surplus = max(above + miss + (scale if previous == chosen else 0), DEAD)
        match = surplus + scale, but within 0 .. scale

    Returns the weighted sums of max(surplus, 0), of match where column >= 0, and of match where column == 0.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        *extent, chosen, scale = _unpack(context, builder, signature, arguments)
        code = Pass(builder, 3)
        with code.loop(*extent) as (target, *sources):
            above, miss, previous, column, weights = (builder.load(place, align=2) for place in sources)
            surplus = builder.add(builder.add(above, miss), code.where("==", previous, chosen, scale))
            surplus = code.pick(">", surplus, _SHORTS([DEAD] * LANES))
            builder.store(surplus, target, align=2)
            code.add(0, weights, code.pick(">", surplus, ZERO))
            code.add(1, weights, code.where(">=", column, ZERO, match := code.match(surplus, scale)))
            code.add(2, weights, code.where("==", column, ZERO, match))
        return context.make_tuple(builder, signature.return_type, code.totals())

    return types.UniTuple(types.int64, 3)(lines, types.int64, types.int64), generate


@intrinsic
def matches(_: Any, lines: Any, chosen: Any, scale: Any) -> Any:
    """With `lines` = (surplus, column, weights), the weighted sum of match where column == chosen."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        *extent, chosen, scale = _unpack(context, builder, signature, arguments)
        code = Pass(builder, 1)
        with code.loop(*extent) as sources:
            surplus, column, weights = (builder.load(place, align=2) for place in sources)
            code.add(0, weights, code.where("==", column, chosen, code.match(surplus, scale)))
        return code.totals()[0]

    return types.int64(lines, types.int64, types.int64), generate


def splat(builder: Any, value: Any) -> Any:
    first = builder.insert_element(ZERO, builder.trunc(value, _SHORTS.element), _INDEX(0))
    return _lanes(builder, first, [0] * LANES)


def aligned_lines(count: int, n: int) -> Shorts:
    """Lines of zeros for n rows, in whole vectors that start on a cache line. Extra rows weigh nothing."""
    length = -(-n // LANES) * LANES
    block = np.zeros(count * length + LANES, np.int16)
    first = -block.__array_interface__["data"][0] // 2 % LANES
    return block[first : first + count * length].reshape(count, length)


def _unpack(context: Any, builder: Any, signature: Any, arguments: Any) -> tuple[Any, Any, Any, Any]:
    """Where the lines begin, their length, and `chosen` and `scale` as vectors."""
    array = context.make_array(signature.args[0].dtype)
    lines = [array(context, builder, line) for line in cgutils.unpack_tuple(builder, arguments[0])]
    chosen, scale = (splat(builder, value) for value in arguments[1:])
    return [line.data for line in lines], lines[0].nitems, chosen, scale


def _lanes(builder: Any, vector: Any, places: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.VectorType(_INDEX, len(places))(places))


class Pass:
    """Writes the LLVM code of one pass."""

    def __init__(self, builder: Any, sums: int) -> None:
        self.builder = builder
        self._sums = [cgutils.alloca_once_value(builder, _SUMS([0] * _SUMS.count)) for _ in range(sums)]

    @contextmanager
    def loop(self, lines: list[Any], length: Any) -> Iterator[list[Any]]:
        builder = self.builder
        with cgutils.for_range(builder, builder.udiv(length, _WORD(LANES))) as loop:
            yield [builder.gep(builder.bitcast(line, _SHORTS.as_pointer()), [loop.index]) for line in lines]

    def where(self, test: str, left: Any, right: Any, value: Any) -> Any:
        return self.builder.select(self.builder.icmp_signed(test, left, right), value, ZERO)

    def pick(self, test: str, left: Any, right: Any) -> Any:
        return self.builder.select(self.builder.icmp_signed(test, left, right), left, right)

    def match(self, surplus: Any, scale: Any) -> Any:
        return self.pick("<", self.pick(">", self.builder.add(surplus, scale), ZERO), scale)

    def add(self, index: int, weights: Any, values: Any) -> None:
        """Products added in pairs are one instruction."""
        builder, wide = self.builder, ir.VectorType(_INDEX, LANES)
        products = builder.mul(builder.sext(weights, wide), builder.sext(values, wide))
        pairs = builder.add(*(_lanes(builder, products, list(range(odd, LANES, 2))) for odd in (0, 1)))
        builder.store(builder.add(builder.load(self._sums[index]), pairs), self._sums[index])

    def totals(self) -> list[Any]:
        builder, kind = self.builder, ir.FunctionType(_INDEX, [_SUMS])
        total = cgutils.get_or_insert_function(
            builder.module, kind, f"llvm.vector.reduce.add.v{_SUMS.count}i32"
        )
        return [builder.sext(builder.call(total, [builder.load(place)]), _WORD) for place in self._sums]

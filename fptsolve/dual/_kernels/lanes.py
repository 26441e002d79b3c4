"""The ring's two passes over the rows, 32 at a time. Numba's own loops take four times as long.

All arrays are int16 lines of one length, a multiple of `LANES`. Each sum must fit 31 bits.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

LANES = 32
DEAD = -(2**14)
"""No price is as great as this is low, so a row with this surplus never gains again."""

_INDEX, _WORD = ir.IntType(32), ir.IntType(64)
_SHORTS, _SUMS = ir.VectorType(ir.IntType(16), LANES), ir.VectorType(_INDEX, LANES // 2)
_ZERO = _SHORTS([0] * LANES)


@intrinsic
def descend(_: Any, lines: Any, chosen: Any, scale: Any) -> Any:
    """With `lines` = (surplus, above, miss, previous, column, weights), for each row:

        surplus = max(above + miss + (scale if previous == chosen else 0), DEAD)
        match = surplus + scale, but within 0 .. scale

    Returns the weighted sums of max(surplus, 0), of match where column >= 0, and of match where column == 0.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        code = _Pass(context, builder, signature, arguments, 3)
        with code.loop() as (target, *sources):
            above, miss, previous, column, weights = (builder.load(place, align=2) for place in sources)
            surplus = builder.add(
                builder.add(above, miss), code.where("==", previous, code.chosen, code.scale)
            )
            surplus = code.pick(">", surplus, _SHORTS([DEAD] * LANES))
            builder.store(surplus, target, align=2)
            code.add(0, weights, code.pick(">", surplus, _ZERO))
            code.add(1, weights, code.where(">=", column, _ZERO, match := code.match(surplus)))
            code.add(2, weights, code.where("==", column, _ZERO, match))
        return context.make_tuple(builder, signature.return_type, code.totals())

    return types.UniTuple(types.int64, 3)(lines, types.int64, types.int64), generate


@intrinsic
def matches(_: Any, lines: Any, chosen: Any, scale: Any) -> Any:
    """With `lines` = (surplus, column, weights), the weighted sum of match where column == chosen."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        code = _Pass(context, builder, signature, arguments, 1)
        with code.loop() as sources:
            surplus, column, weights = (builder.load(place, align=2) for place in sources)
            code.add(0, weights, code.where("==", column, code.chosen, code.match(surplus)))
        return code.totals()[0]

    return types.int64(lines, types.int64, types.int64), generate


class _Pass:
    """Writes the LLVM code of one pass."""

    def __init__(self, context: Any, builder: Any, signature: Any, arguments: Any, sums: int) -> None:
        self._builder, array = builder, context.make_array(signature.args[0].dtype)
        self._lines = [array(context, builder, line) for line in cgutils.unpack_tuple(builder, arguments[0])]
        self._sums = [cgutils.alloca_once_value(builder, _SUMS([0] * _SUMS.count)) for _ in range(sums)]
        self.chosen, self.scale = (
            self._lanes(
                builder.insert_element(_ZERO, builder.trunc(value, _SHORTS.element), _INDEX(0)), [0] * LANES
            )
            for value in arguments[1:]
        )

    @contextmanager
    def loop(self) -> Iterator[list[Any]]:
        builder = self._builder
        with cgutils.for_range(builder, builder.udiv(self._lines[0].nitems, _WORD(LANES))) as loop:
            firsts = (builder.bitcast(line.data, _SHORTS.as_pointer()) for line in self._lines)
            yield [builder.gep(first, [loop.index]) for first in firsts]

    def where(self, test: str, left: Any, right: Any, value: Any) -> Any:
        return self._builder.select(self._builder.icmp_signed(test, left, right), value, _ZERO)

    def pick(self, test: str, left: Any, right: Any) -> Any:
        return self._builder.select(self._builder.icmp_signed(test, left, right), left, right)

    def match(self, surplus: Any) -> Any:
        return self.pick("<", self.pick(">", self._builder.add(surplus, self.scale), _ZERO), self.scale)

    def add(self, index: int, weights: Any, values: Any) -> None:
        """Products added in pairs are one instruction."""
        builder, wide = self._builder, ir.VectorType(_INDEX, LANES)
        products = builder.mul(builder.sext(weights, wide), builder.sext(values, wide))
        pairs = builder.add(*(self._lanes(products, list(range(odd, LANES, 2))) for odd in (0, 1)))
        builder.store(builder.add(builder.load(self._sums[index]), pairs), self._sums[index])

    def totals(self) -> list[Any]:
        builder, kind = self._builder, ir.FunctionType(_INDEX, [_SUMS])
        total = cgutils.get_or_insert_function(
            builder.module, kind, f"llvm.vector.reduce.add.v{_SUMS.count}i32"
        )
        return [builder.sext(builder.call(total, [builder.load(place)]), _WORD) for place in self._sums]

    def _lanes(self, vector: Any, places: list[int]) -> Any:
        return self._builder.shuffle_vector(vector, vector, ir.VectorType(_INDEX, len(places))(places))

"""Arithmetic on whole lines of one int16 matrix, without the set-up that Numba's own loops need.

Each operation takes the matrix, a length that is a multiple of `LANES`, and then line numbers and values.
It writes to the first line that it names. Line 0 holds the weights, and the weighted sum of what was
written is returned, or of its positive part. That sum must fit 31 bits.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from fptsolve.dual._kernels.lanes import ZERO, Pass, splat


def _operation(reads: int, positive: bool) -> Callable[[Callable[..., Any]], Any]:
    """The body gets the vectors of `reads` lines, then the values, and returns the vector to write."""

    def define(body: Callable[..., Any]) -> Any:
        def generate(context: Any, builder: ir.IRBuilder, signature: Any, arguments: Any) -> Any:
            matrix = context.make_array(signature.args[0])(context, builder, arguments[0])
            width = builder.extract_value(matrix.shape, 1)
            numbers = cgutils.unpack_tuple(builder, arguments[2])
            lines = [builder.gep(matrix.data, [builder.mul(line, width)]) for line in numbers[: 1 + reads]]
            values = [splat(builder, value) for value in numbers[1 + reads :]]
            code = Pass(builder, 1)
            with code.loop([*lines, matrix.data], arguments[1]) as (target, *sources):
                *vectors, weights = (builder.load(place, align=2) for place in sources)
                result = body(code, *vectors, *values)
                builder.store(result, target, align=2)
                code.add(0, weights, code.pick(">", result, ZERO) if positive else result)
            return code.totals()[0]

        @intrinsic
        def operation(_: Any, matrix: Any, length: Any, numbers: Any) -> Any:
            return types.int64(matrix, types.int64, types.UniTuple(types.int64, len(numbers))), generate

        return operation

    return define


@_operation(2, positive=True)
def fined(code: Pass, line: Any, column: Any, symbol: Any, fine: Any) -> Any:
    """The line, less `fine` where the column is known and is not `symbol`."""
    return code.builder.sub(line, code.where("!=", column, symbol, code.where(">=", column, ZERO, fine)))


@_operation(2, positive=True)
def minus(code: Pass, left: Any, right: Any) -> Any:
    return code.builder.sub(left, right)


@_operation(2, positive=False)
def least(code: Pass, left: Any, right: Any) -> Any:
    return code.pick("<", left, right)


@_operation(3, positive=False)
def marked(code: Pass, line: Any, left: Any, right: Any, amount: Any) -> Any:
    """The line, less `amount` where `left` is greater than `right`."""
    return code.builder.sub(line, code.where(">", left, right, amount))

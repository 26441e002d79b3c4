"""The compiled loops. They allocate nothing, and those that can run long watch the flag `stop`.

rows       n × m int32    symbols numbered from 0 in each column, the commonest first; -1 is unknown
columns    m × n int32    the same, transposed
starts     m + 1 int64    symbol a of column j has the slot starts[j] + a of a tally; -1 has one too
centers    any × m int32
distances  any × n int16  from each center to each row
"""

from functools import cache

from numba import types

from fptsolve.dual._kernels import ascent, counting, listing, local, partitions, sampling

_TYPES = {"h": types.int16, "i": types.int32, "l": types.int64, "f": types.float32, "d": types.float64}

# Each argument is a type and its number of dimensions.
_SIGNATURES = {
    counting.number: "i2 l1 i1 l1",
    counting.count_symbols: "i2 l1 l1 l1",
    counting.rename_symbols: "i2 l1 l1",
    counting.measure: "i2 i2 h2 l1",
    counting.gains: "h2 l1 l1 l1 l0 l1",
    counting.modes: "i2 l1 l1 l1 l1 l1 i2 l1",
    local.climbs: "i2 i2 d1 l1 d1 i2 h2 d1 d1 l1",
    local.improve: "i2 i2 d1 l1 d0 i2 i2 h2 l0 l0 l0 l1 d1 d1 d1 h1 l1",
    ascent.ascend: "h2 l1 d1 d1 h1 l0 d0 d0 d0 l0 d0 d0 h2 f1 f1 d1 l1",
    listing.ring: "h2 h2 h1 l1 l0 l1 l0 l0 l1 h2 l2 i2 l1",
    partitions.partitions: "i2 l1 l0 l0 l0 l0 l2 l2 l1 l1",
    sampling.sample: "h2 h2 h1 l1 l0 l1 l0 l0 l1 h2 d2 d2 f2 d1 l1",
    listing.subsets: "i2 l1 l1 l1 l0 l0 l0 l1 l2 i2 i2 l1",
}


@cache
def load() -> None:
    for function, signature in _SIGNATURES.items():
        kinds = [(_TYPES[word[0]], int(word[1])) for word in signature.split()]
        arguments = tuple(types.Array(kind, depth, "C") if depth else kind for kind, depth in kinds)
        function.compile(arguments)  # type: ignore[attr-defined]

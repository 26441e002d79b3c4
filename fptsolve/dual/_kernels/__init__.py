"""The compiled loops. They allocate nothing, and those that can run long watch the flag `stop`.

rows       n × m int32    symbols numbered from 0 in each column, the commonest first; -1 is unknown
columns    m × n int32    the same, transposed
starts     m + 1 int64    symbol a of column j has the slot starts[j] + a of a tally; -1 has one too
centers    any × m int32
distances  any × n int16  from each center to each row
"""

import fptsolve._compiling
from fptsolve._problems import Clustering, FeatureSelection, Problem, SparseClustering


def load(problem: Problem | None = None) -> None:
    fptsolve._compiling.prepare(["dual"], problem)


def needs(problem: Problem, module: str) -> bool:
    if isinstance(problem, Clustering):
        return module not in ("partitions", "sifting")
    return isinstance(problem, FeatureSelection | SparseClustering)

"""Getting the kernels ready before any clock starts."""

import fptsolve._compiling
from fptsolve._problems import BooleanRank, LowRank, Problem, ProjectiveClustering


def prepare(problem: Problem | None = None) -> None:
    """Load the kernels that `problem` needs, or all. The first time, compile them, and say so."""
    fptsolve._compiling.prepare(["search"], problem)


def needs(problem: Problem, module: str) -> bool:
    if module == "flips":
        return isinstance(problem, BooleanRank)
    return module != "isolate" or isinstance(problem, BooleanRank | LowRank | ProjectiveClustering)

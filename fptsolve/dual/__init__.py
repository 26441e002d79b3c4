"""Clustering and feature selection at any k, by a Lagrangian bound. docs/internals/dual.md has the method.

Each row has a *price*. The *gain* of a center is what the rows would save by paying their distance to it
instead. A solution costs at least the prices less its centers' gains, so one that beats a *target* cost
*needs* a certain gain. A *listing* finds all centers that gain at least a *floor*: the *candidates*. A tree
then branches on *balls* of candidates. A *case* is the clustering of some of the columns.

Floating point finds the prices. What is claimed is counted in integers, `scale` of them to a mismatch.
"""

from collections.abc import Callable, Sequence

from fptsolve._problems import Clustering, FeatureSelection, Problem, SparseClustering
from fptsolve._results import Result, Solution, Status

__all__ = ["prepare", "solve"]


def solve(
    problem: Problem,
    time_limit: float | None = None,
    *,
    threads: int | None = None,
    max_steps: int | None = None,
    progress: Callable[[int, int], object] | None = None,
    start: Solution | None = None,
    known_bound: int = 0,
    weights: Sequence[int] | None = None,
) -> Result:
    """The optimum, or at a limit the best solution and a proven bound.

    The options are those of `fptsolve.solve`.

    >>> solve(Clustering([[0, 0], [0, 1], [1, 0], [1, 1]], k=2)).cost
    2
    """
    if not isinstance(problem, Clustering | FeatureSelection | SparseClustering):
        reason = "dual takes only clustering, feature-selection and sparse-clustering"
        return Result(Status.UNSUPPORTED, solver="dual", reason=reason)
    from fptsolve.dual import _solver

    return _solver.solve(problem, time_limit, threads, max_steps, progress, start, known_bound, weights)


def prepare(problem: Problem | None = None) -> None:
    """Load or compile the kernels that `problem` needs, or all. Otherwise the first `solve` does."""
    from fptsolve.dual import _kernels

    _kernels.load(problem)

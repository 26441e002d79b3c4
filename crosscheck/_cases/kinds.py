"""What the generators need to know of each problem. They ask here, rather than name problems one by one."""

from fptsolve import Clustering, ConstrainedClustering, FeatureSelection, Problem, SparseClustering

BY_COLUMNS = (FeatureSelection, SparseClustering)
"""A solution keeps only some of the columns."""

FREE_CENTERS = (Clustering, *BY_COLUMNS)
"""A center may hold any symbol."""

CENTERED = (*FREE_CENTERS, ConstrainedClustering)
"""A row is reconstructed as a center, not as a combination of vectors."""


def dropped(problem: Problem) -> int:
    """How many lines a solution need not keep: the outliers, or the columns in which centers must agree."""
    if isinstance(problem, SparseClustering):
        return max(0, int(problem.data.shape[1]) - problem.features)
    return problem.outliers


def dropping(kind: type[Problem], count: int, columns: int) -> dict[str, int]:
    """The parameters with which `count` lines are `dropped`."""
    return {"features": max(0, columns - count)} if kind is SparseClustering else {"outliers": count}

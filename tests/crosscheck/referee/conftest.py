from itertools import combinations, combinations_with_replacement, product

import pytest


def _span(problem, basis):
    """Every combination of the vectors, as the closure of the zero row."""
    rows = {(0,) * problem.data.shape[1]}
    for vector in basis:
        for _ in range(problem.alphabet - 1):
            if problem.name == "boolean-rank":
                rows |= {tuple(a | b for a, b in zip(row, vector, strict=True)) for row in rows}
            else:
                rows |= {
                    tuple((a + b) % problem.alphabet for a, b in zip(row, vector, strict=True))
                    for row in rows
                }
    return rows


def _free_rows(problem):
    """For each choice of centers or vectors, the rows that it reconstructs."""
    if problem.name == "constrained-clustering":
        return (set(zip(*tuples, strict=True)) for tuples in product(*problem.relations))
    vectors = list(product(range(problem.alphabet), repeat=problem.data.shape[1]))
    if problem.name == "sparse-clustering":
        return (
            centers
            for centers in combinations_with_replacement(vectors, min(problem.k, len(vectors)))
            if sum(len(set(column)) > 1 for column in zip(*centers, strict=True)) <= problem.features
        )
    if not hasattr(problem, "rank"):
        return combinations(vectors, min(problem.k, len(vectors)))
    bases = combinations(vectors, min(problem.rank, len(vectors[0])))
    spans = list({frozenset(_span(problem, basis)) for basis in bases})
    return (set().union(*chosen) for chosen in combinations(spans, min(getattr(problem, "k", 1), len(spans))))


@pytest.fixture(scope="session")
def by_definition():
    """The optimum of a tiny instance, in plain Python and with no code of the package."""

    def optimum(problem):
        data, columns = problem.data.tolist(), range(problem.data.shape[1])
        kept_rows, kept_columns = max(0, len(data) - problem.outliers), [columns]
        if problem.name == "feature-selection":
            kept_rows = len(data)
            kept_columns = list(combinations(columns, max(0, len(columns) - problem.outliers)))

        def cost(free, kept):
            each = [min(sum(row[j] not in (-1, other[j]) for j in kept) for other in free) for row in data]
            return sum(sorted(each)[:kept_rows])

        return min(cost(free, kept) for free in _free_rows(problem) for kept in kept_columns)

    return optimum

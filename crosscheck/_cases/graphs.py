"""The hardness reductions of small questions, with their optima.

The answer for a graph is yes, or would be but for one edge. A yes costs 0. A no costs at least 1, and here
exactly 1: the edge leaves one distinct row too many. It occurs once and has two ones, so it is one edit from
a row with a single one.
"""

from itertools import combinations

import numpy as np

from crosscheck import hardness
from crosscheck._cases.draws import Draws
from crosscheck._cases.known import Known
from crosscheck._cases.recipe import Recipe
from fptsolve import FeatureSelection, Solution

_Question = tuple[int, list[tuple[int, int]], int]


def independent_set(draws: Draws, _: Recipe) -> Known:
    return _independent(*_nearly_independent(draws, [2, 2, 3]))


def constrained_independent_set(draws: Draws, _: Recipe) -> Known:
    """The paper's lemma keeps the optimum. A vertex joins the cluster named by its column of centers."""
    question, inside, kept = _nearly_independent(draws, [2])
    source = _independent(question, inside, kept)[2]
    problem = hardness.constrained_independent_set(*question).problem
    relation = problem.relations[0]
    clusters = {string: cluster for cluster, string in enumerate(zip(*relation, strict=True))}
    labels = [clusters.get(string, -1) for string in zip(*source.centers or (), strict=True)]
    centers = np.array(relation)[list(source.labels or ())].T
    return (
        problem.replace(budget=None),
        inside,
        Solution(outliers=source.outliers, labels=labels, centers=centers),
    )


def even_set(draws: Draws, _: Recipe) -> Known:
    """Some of the rows kept must add up to zero, and an edit mends one entry of their sum.

    So the optimum is the fewest ones in a sum of at most `size` rows: the fewest sets that they meet oddly.
    """
    elements, size = draws.between(4, 9), draws.choice([2, 3, 3, 4])
    sets = [[e for e in range(elements) if draws.chance(0.5)] for _ in range(draws.between(5, 12))]
    problem = hardness.even_set(elements, sets, size).problem
    optimum, (summed, *parts) = min(
        (int((problem.data[list(rows)].sum(axis=0) % 2).sum()), rows)
        for count in range(1, size + 1)
        for rows in combinations(range(elements), count)
    )
    order = parts + [row for row in range(elements) if row not in (summed, *parts)]
    basis, dropped = order[: size - 1], order[size - 1 :]
    coefficients = np.eye(elements, dtype=int)[:, basis]
    coefficients[summed, : len(parts)] = 1
    witness = Solution(outliers=dropped, basis=problem.data[basis], coefficients=coefficients)
    return problem.replace(budget=None), optimum, witness


def vertex_cover(draws: Draws, _: Recipe) -> Known:
    vertices = draws.between(2, 3)
    edges, size = _edges(draws, vertices, 0.8), draws.below(vertices - 1)
    missed, cover = min(
        (sum(set(edge).isdisjoint(cover) for edge in edges), cover)
        for cover in combinations(range(vertices), size)
    )
    short = int(missed > 0 and draws.chance(0.6))
    problem = hardness.partial_vertex_cover(
        vertices, sorted(edges), size, len(edges) - missed + short
    ).problem
    hubs = range(problem.data.shape[1])[-2:]
    return _known(problem, short, [*cover, *hubs])


def _nearly_independent(draws: Draws, sizes: list[int]) -> tuple[_Question, int, tuple[int, ...]]:
    """A question, the fewest edges among `size` vertices, which is 0 or 1, and those vertices."""
    while True:
        vertices, size = draws.between(4, 6), draws.choice(sizes)
        edges = _edges(draws, vertices, 0.95 if size == 2 else 0.8)
        inside, kept = min(
            (len(edges.intersection(combinations(kept, 2))), kept)
            for kept in combinations(range(vertices), size)
        )
        if inside <= 1:
            return (vertices, sorted(edges), size), inside, kept


def _independent(question: _Question, inside: int, kept: tuple[int, ...]) -> Known:
    problem = hardness.independent_set(*question).problem
    return _known(problem, inside, [v for v in range(problem.data.shape[1]) if v not in kept])


def _edges(draws: Draws, vertices: int, density: float) -> set[tuple[int, int]]:
    return {edge for edge in combinations(range(vertices), 2) if draws.chance(density)}


def _known(problem: FeatureSelection, optimum: int, dropped: list[int]) -> Known:
    """The witness has a center at each of the k distinct rows with the fewest ones."""
    kept = np.delete(np.arange(problem.data.shape[1]), dropped)
    rows = problem.data[:, kept]
    centers = sorted(set(map(tuple, rows.tolist())), key=lambda row: (sum(row), row))[: problem.k]
    labels = (rows[:, None] != np.array(centers)).sum(axis=2).argmin(axis=1)
    full = np.full((len(centers), problem.data.shape[1]), None)
    full[:, kept] = centers
    witness = Solution(outliers=tuple(dropped), labels=tuple(labels), centers=tuple(map(tuple, full)))
    return problem.replace(budget=None), optimum, witness

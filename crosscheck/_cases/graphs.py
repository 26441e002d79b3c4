"""The hardness reductions of small graphs whose answer is yes, or would be but for one edge.

A yes costs 0. A no costs at least 1, and here exactly 1: the edge leaves one distinct row too many. It occurs
once and has two ones, so it is one edit from a row with a single one.
"""

from itertools import combinations

import numpy as np

from crosscheck import hardness
from crosscheck._cases.draws import Draws
from crosscheck._cases.known import Known
from crosscheck._cases.recipe import Recipe
from fptsolve import FeatureSelection, Solution


def independent_set(draws: Draws, _: Recipe) -> Known:
    while True:
        vertices, size = draws.between(4, 6), draws.choice([2, 2, 3])
        edges = _edges(draws, vertices, 0.95 if size == 2 else 0.8)
        inside, kept = min(
            (len(edges.intersection(combinations(kept, 2))), kept)
            for kept in combinations(range(vertices), size)
        )
        if inside <= 1:
            problem = hardness.independent_set(vertices, sorted(edges), size).problem
            return _known(problem, inside, [v for v in range(problem.data.shape[1]) if v not in kept])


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

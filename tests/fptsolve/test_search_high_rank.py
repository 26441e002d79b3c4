import math

import numpy as np
import pytest

import crosscheck
from crosscheck._solvers.knobs import turned
from fptsolve import BooleanRank, LowRank, ProjectiveClustering, search
from fptsolve._kernels.threads import ThreadPool
from fptsolve.search._finding.covers import cover_chain
from fptsolve.search._finding.first import first_fit
from fptsolve.search._preparing.task import merge
from fptsolve.search._proving.isolated import IsolatedSets


def task_of(problem):
    return merge(problem, np.ones(len(problem.data), np.int64))[0]


def isolated_bound(problem):
    with ThreadPool(1, math.inf) as pool:
        return IsolatedSets(task_of(problem)).grow(1_000_000, pool)


def table(generator, field):
    """With copies, unknown entries and either side the longer."""
    shape = generator.integers(3, 8, 2)
    data = generator.integers(1, field, shape) * (generator.random(shape) < generator.uniform(0.2, 0.7))
    data = np.where(generator.random(shape) < 0.05, np.nan, data)
    return data.repeat(generator.choice([1, 1, 3], shape[0]), 0).repeat(generator.choice([1, 2], shape[1]), 1)


@pytest.mark.parametrize(
    ("kind", "more"),
    [(BooleanRank, {}), (LowRank, {}), (LowRank, {"field": 3}), (ProjectiveClustering, {"k": 2})],
)
def test_isolated_sets_never_pass_the_optimum_and_can_reach_it(kind, more):
    generator, reached = np.random.default_rng(0), 0
    for index in range(60):
        size = {"rank": 1 + index % 2, "outliers": index % 3}
        problem = kind(table(generator, more.get("field", 2)), **size, **more)
        bound, optimum = isolated_bound(problem), search.solve(problem).cost
        assert bound <= optimum
        reached += bound == optimum > 0
    assert reached


def test_over_a_field_only_triangles_count():
    cycle = [[1, 1, 0], [0, 1, 1], [1, 0, 1]]
    assert (isolated_bound(BooleanRank(cycle, rank=2)), isolated_bound(LowRank(cycle, rank=2))) == (1, 0)


@pytest.mark.parametrize("kind", [BooleanRank, LowRank])
def test_a_rank_without_a_tree_can_still_be_proven(kind):
    with turned({"search.isolated_from": 0}):
        result = search.solve(kind(np.eye(18), rank=12, outliers=2))
    assert (result.status, result.cost) == ("optimal", 4)


@pytest.mark.parametrize("turn", [np.asarray, np.transpose])
def test_sparse_data_starts_no_worse_than_its_densest_lines(turn):
    data = np.random.default_rng(0).random((400, 40)) < 0.3 / np.arange(1, 41) ** 0.5
    problem = BooleanRank(turn(data), rank=4)
    result = search.solve(problem, max_steps=1)
    assert crosscheck.verify(problem, result).ok
    assert result.cost <= np.sort(data.sum(axis=0))[:-4].sum()


@pytest.mark.parametrize("shape", [(70, 30), (30, 70)])
def test_flips_recover_planted_factors(shape):
    generator = np.random.default_rng(1)
    data = (generator.random((shape[0], 12)) < 0.2) @ (generator.random((12, shape[1])) < 0.2)
    task = task_of(BooleanRank(data, rank=12))
    with ThreadPool(1, math.inf) as pool:
        chain = cover_chain(task, first_fit(task), 50_000_000, 1, pool)
        while not (last := chain(100_000)).is_last:
            pass
        cost, get = last.found
        assert cost == get().cost == 0 == cover_chain(task, get(), 0, 0, pool)(1).found[0]


def test_the_tree_wakes_from_its_rest():
    problem = BooleanRank(np.random.default_rng(0).integers(2, size=(14, 10)), rank=3)
    optimum = search.solve(problem).cost
    with turned({"search.first_effort": 0, "search.isolated_from": 0, "search.out_of_reach": 1}):
        result = search.solve(problem)
    assert (result.status, result.cost) == ("optimal", optimum)

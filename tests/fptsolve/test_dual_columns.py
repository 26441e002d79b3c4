"""How `dual` chooses columns: each way to bound a set, against every set and every choice of centers."""

import itertools
import math

import numpy as np
import pytest

import crosscheck
from crosscheck._solvers import knobs
from crosscheck._solvers.certifying.evidence import certified_bound
from fptsolve import FeatureSelection, SparseClustering, dual
from fptsolve._kernels.threads import ThreadPool
from fptsolve.dual._run import Run
from fptsolve.dual._sieve import Facts, Sieve
from fptsolve.dual._table import Table, encode
from fptsolve.dual._walk import Walker

WALKS = {"dual.partition_rows": 0, "dual.heuristics": False}
RING = {"dual.sparse_ring_percent": 100, "dual.selection_ring_percent": 100}
RESTS = {"dual.sparse_ring_percent": 0, "dual.rests_percent": 10**6}


def table(seed, n=14, m=7):
    draws = np.random.default_rng(seed)
    data = draws.integers(draws.choice([1, 2, 2, 2, 2, 3], m), size=(n, m))
    return np.where(draws.random((n, m)) < 0.1, -1, data), draws.integers(1, 4, n)


def cost(data, weights, k):
    centers = np.array(list(itertools.product(*(range(max(top, 0) + 1) for top in data.max(0)))))
    distances = nearest = ((centers[:, None] != data) & (data >= 0)).sum(2)
    for _ in range(k - 1):
        nearest = np.minimum(nearest[:, None], distances).reshape(-1, len(data))
    return int((nearest @ weights).min())


def run_on(data, weights, k, pool):
    rows, sizes, _ = encode(data, weights)
    dual.prepare()
    return Run(Table(rows, weights, sizes, k, 0), 1, 0 * sizes, pool, 2**60, math.inf, 0, None, False)


@pytest.mark.parametrize("turned", [{}, {"dual.sieve_pool": 1, "dual.sieve_rows": 0, "dual.sieve_climbs": 0}])
@pytest.mark.parametrize("factor", [1, 3001, 2**40])
def test_the_sieve_proves_no_more_than_is_true_and_mostly_all(turned, factor):
    proven = 0
    for seed in range(4):
        (data, weights), k = table(seed, n=40), 1 + seed % 3
        sets = list(itertools.combinations(range(7), 4))
        best = [factor * cost(data[:, kept], weights, k) for kept in sets]
        with knobs.turned({**turned, "dual.sieve_kicks": 0}), ThreadPool(1, math.inf) as pool:
            sieve = Sieve(run_on(data, factor * weights, k, pool), 4)
            asked = [(kept, least * 9 // 10 + 1, Facts()) for kept, least in zip(sets, best, strict=True)]
            beyond = [(kept, least + 1, Facts()) for kept, least in zip(sets, best, strict=True)]
            sieve.sift(asked + beyond, 0)
        assert all(
            facts.lower <= least for (_, _, facts), least in zip(asked + beyond, 2 * best, strict=True)
        )
        proven += sum(facts.lower >= need for _, need, facts in asked)
    assert proven > 100


@pytest.mark.parametrize("seed", range(4))
def test_smaller_sets_bound_every_end_of_the_order(seed):
    data, weights = table(seed, n=30)
    with ThreadPool(1, math.inf) as pool:
        run = run_on(data, weights, 2, pool)
        walker = Walker(run, Sieve(run, 5), list(range(7)), 5, run.table.column_optima(2))
        before = walker.rest(0, 5)
        list(walker.solve_rests())
    for count in range(1, 6):
        costs = {kept: cost(data[:, kept], weights, 2) for kept in itertools.combinations(range(7), count)}
        for first in range(8 - count):
            assert walker.rest(first, count) <= min(c for kept, c in costs.items() if kept[0] >= first)
    assert walker.rest(0, 5) > before


@pytest.mark.parametrize(
    "turned",
    [{}, WALKS | RING, WALKS | RESTS, WALKS | {"dual.sieve_size": 0}, {"dual.partitions_per_set": 10**12}],
)
@pytest.mark.parametrize("seed", range(6))
def test_each_way_finds_and_proves_the_best_columns(seed, turned):
    (data, weights), size = table(seed, n=9), (0, 2, 3, 3, 4, 7)[seed]
    costs = {kept: cost(data[:, kept], weights, 2) for kept in itertools.combinations(range(7), size) if kept}
    whole = np.array([cost(data[:, [j]], weights, 1) for j in range(7)])
    copied = np.ma.masked_less(data.repeat(weights, 0), 0)
    gain = max((whole[list(kept)].sum() - least for kept, least in costs.items()), default=0)
    for problem, best in [
        (SparseClustering(copied, k=2, features=size), int(whole.sum() - gain)),
        (FeatureSelection(copied, k=2, outliers=7 - size), min(costs.values(), default=0)),
    ]:
        with knobs.turned(turned):
            result = dual.solve(problem, threads=1)
            assert not best or certified_bound(problem, "dual", best + 1, None, threads=1) == best
        assert (result.status, result.cost) == ("optimal", best)
        assert crosscheck.verify(problem, result).ok


def test_forgetting_sets_changes_no_optimum_and_threads_nothing():
    problem = SparseClustering(np.ma.masked_less(table(1, n=40, m=12)[0], 0), k=3, features=4)
    with knobs.turned({"threads.inline_work": 0}):
        one, three = dual.solve(problem, threads=1), dual.solve(problem, threads=3)
    assert (one.status, one.solution, one.details) == ("optimal", three.solution, three.details)
    with knobs.turned({"dual.most_sets": 6}):
        assert dual.solve(problem).lower_bound == one.cost


def test_a_start_with_fewer_features_or_centers_is_kept():
    problem = SparseClustering(np.ma.masked_less(table(2, n=30)[0], 0), k=4, features=3)
    first = dual.solve(problem.replace(k=2, features=2))
    result = dual.solve(problem, start=first.solution, max_steps=0)
    assert result.cost <= first.cost < dual.solve(problem, max_steps=0).cost
    assert crosscheck.verify(problem, result).ok
    assert len(result.solution.centers) == 4


def test_signal_is_found_among_noise():
    draws = np.random.default_rng(0)
    signal = np.where(
        draws.random((200, 4)) < 0.2, draws.integers(3, size=(200, 4)), draws.integers(3, size=(200, 1))
    )
    problem = SparseClustering(np.c_[draws.integers(3, size=(200, 40)), signal], k=3, features=4)
    centers = np.array(dual.solve(problem, max_steps=100_000).solution.centers)
    assert np.flatnonzero(np.ptp(centers, axis=0)).tolist() == [40, 41, 42, 43]

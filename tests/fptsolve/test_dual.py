"""`dual` against brute force, CP-SAT and the proof checker, and its options."""

import array
import itertools
import random
import subprocess
import sys

import numpy as np
import pytest

import crosscheck
from crosscheck._solvers import knobs
from crosscheck._solvers.certifying.evidence import certified_bound
from fptsolve import BooleanRank, Clustering, FeatureSelection, InputError, Solution, dual
from fptsolve.dual import _case, _solver
from fptsolve.dual._kernels import local
from fptsolve.dual._proof import prove

KINDS = Clustering, FeatureSelection
LARGE_PATHS = {
    "dual.partition_rows": 0,
    "dual.few_distances": 0,
    "dual.subset_rows": 0,
    "dual.heuristics": False,
}


def small(seed):
    draws = random.Random(seed)
    n, m, symbols = draws.randint(3, 7), draws.randint(2, 5), draws.choice([2, 2, 3])
    unknown = draws.choice([0, 0, 0.2])
    data = [
        [None if draws.random() < unknown else draws.randrange(symbols) for _ in range(m)] for _ in range(n)
    ]
    data += draws.choices(data, k=draws.randint(0, 1))
    return draws.choice(KINDS)(data, k=draws.choice([1, 2, 2, 2, 3]), outliers=draws.choice([0, 0, 1, 2]))


def noisy(seed, n, m, symbols=3, noise=0.5):
    draws = np.random.default_rng(seed)
    data = draws.integers(symbols, size=(4, m))[draws.integers(4, size=n)]
    return np.where(draws.random((n, m)) < noise, draws.integers(symbols, size=(n, m)), data)


def optimum(problem, **options):
    result = dual.solve(problem, **options)
    assert (result.status, result.reason) == ("optimal", None)
    assert crosscheck.verify(problem, result).ok
    return result.cost


@pytest.mark.parametrize("first", range(0, 120, 40))
def test_any_knobs_agree_with_brute_force_and_the_checker(first):
    finished = 0
    for seed in range(first, first + 40):
        problem = small(seed)
        best = crosscheck.solve(problem, "brute").cost
        with knobs.turned(knobs.draw(["dual", "threads"], seed)):
            result = dual.solve(problem, threads=1 + seed % 2, max_steps=30_000)
            proven = certified_bound(problem, "dual", best + 1, None, max_steps=30_000, threads=1)
        assert result.lower_bound <= best <= result.cost, seed
        assert crosscheck.verify(problem, result).ok, seed
        assert (proven or 0) <= best, seed
        finished += result.status == "optimal" and (proven or 0) == best
    assert finished >= 30


@pytest.mark.parametrize("kind", KINDS)
def test_the_tree_alone_closes_a_real_gap(kind):
    """All 27 rows of three symbols: half of each of many centers beats any whole ones."""
    problem = kind(list(itertools.product(range(3), repeat=3)), k=4, outliers=2 if kind is Clustering else 0)
    with knobs.turned(LARGE_PATHS):
        best = optimum(problem)
        proof = prove(problem, best, None)
        assert certified_bound(problem, "dual", best, None) == best
    centers = problem.data[list(itertools.combinations(range(27), 4))]
    nearest = (centers[:, :, None] != problem.data).sum(3).min(1)
    assert best == np.sort(nearest)[:, : 27 - problem.outliers].sum(1).min()
    assert any("point" in step for step in proof["cases"][0]["steps"])


@pytest.mark.parametrize(
    ("data", "k", "outliers"),
    [
        ([[None, 0], [None, 1], [None, 2]], 2, 0),
        ([[None]], 1, 0),
        ([[2**62 - 1, 0, None], [2**32, 1, 2**40], [0, 1, 2**40], [2**32, 0, 5]], 2, 1),
        ([[0, 1], [1, 0], [1, 1]], 10**30, 0),
        ([[0, 1], [1, 0], [1, 1]], 1, 10**30),
        ([[i, 9 - i, i % 2, i * 7 % 10] for i in range(7)], 2, 1),
        ([[0, 0]] * 3 + [[1, 1]] * 3 + [[2, 2]] * 2, 2, 1),
    ],
)
@pytest.mark.parametrize("kind", KINDS)
def test_awkward_instances(kind, data, k, outliers):
    problem = kind(data, k=k, outliers=outliers)
    best = crosscheck.solve(problem, "brute").cost
    assert optimum(problem) == best
    with knobs.turned(LARGE_PATHS):
        assert optimum(problem) == best
    assert not best or certified_bound(problem, "dual", best, None) == best


def test_a_wide_table_is_solved_by_its_rows():
    problem = Clustering(noisy(0, 9, 120, noise=0.9), k=3, outliers=1)
    labels = np.array(list(itertools.product(range(4), repeat=9)))
    labels = labels[(labels == 3).sum(1) == 1]
    members = (np.arange(512)[:, None] >> np.arange(9)) & 1
    costs = 120 * members.sum(1) - np.max([members @ (problem.data == s) for s in range(3)], 0).sum(1)
    best = sum(costs[(labels == label) @ (1 << np.arange(9))] for label in range(3)).min()
    assert optimum(problem, max_steps=100_000) == best


@pytest.mark.filterwarnings("error")
def test_a_walk_too_large_to_count_does_not_overflow_the_training():
    problem = Clustering(np.random.default_rng(0).integers(3, size=(8, 140)), k=2)
    training = {"dual.training_percent": 10**9, "dual.first_listing": 300, "dual.ring_symbols": 2}
    with knobs.turned({**training, "dual.sample_width": 3, "dual.subset_rows": 0}):
        result = dual.solve(problem, max_steps=50_000)
    assert result.lower_bound <= dual.solve(problem).cost <= result.cost


def test_no_answer_drops_what_saves_nothing():
    data = [[0, 0, 1, 0], [0, 1, 0, 0], [0, 1, 1, 0], [0, 1, 1, 0], [0, 1, 1, 0]]
    assert dual.solve(FeatureSelection(data, k=1, outliers=4)).solution.outliers == (1, 2)
    assert dual.solve(Clustering(data, k=1, outliers=4)).solution.outliers == (0, 1)
    data += [data[0]]
    start = Solution(outliers=[1, 4], labels=[0, -1, 1, 1, -1, 0], centers=[data[0], data[2]])
    assert dual.solve(Clustering(data, k=2, outliers=2), start=start).solution.outliers == (1,)


@pytest.mark.parametrize("kind", [array.array, lambda _, counts: np.array(counts, float)])
def test_weights_may_be_any_array(kind):
    assert dual.solve(Clustering([[0], [1], [2]], k=1), weights=kind("i", [1, 2, 4])).cost == 3


def test_a_start_with_more_centers_than_fit_is_kept_but_not_measured(monkeypatch):
    problem, sizes, measure = Clustering(noisy(8, 40, 6), k=20), [], _solver.Run.measure
    first = dual.solve(problem)
    monkeypatch.setattr(_solver.Run, "measure", lambda *given: sizes.append(len(given[2])) or measure(*given))
    with knobs.turned({"dual.cells": 300}):
        assert dual.solve(problem, start=first.solution, max_steps=2000).cost == first.cost
    assert 0 < max(sizes) < 10


@pytest.mark.parametrize(
    ("owner", "name", "status"),
    [(_case, "Lister", "feasible"), (local, "climbs", "feasible"), (_solver, "encode", "unknown")],
)
@pytest.mark.parametrize(
    ("error", "reason"), [(MemoryError, "memory limit"), (KeyboardInterrupt, "interrupted")]
)
def test_no_memory_or_ctrl_c_leaves_the_best_so_far(monkeypatch, owner, name, status, error, reason):
    def fail(*_):
        raise error

    problem = Clustering(noisy(5, 100, 12), k=4)
    dual.prepare(problem)
    monkeypatch.setattr(owner, name, fail)
    with knobs.turned({"threads.inline_work": 0}):  # So the climbs fail in a worker.
        result = dual.solve(problem)
    assert (result.status, result.reason) == (status, reason)
    assert status == "unknown" or result.cost < dual.solve(problem.replace(k=1)).cost


def test_budgets():
    problem = Clustering(noisy(1, 12, 5), k=3)
    best = optimum(problem)
    assert optimum(problem.replace(budget=best)) == optimum(problem.replace(budget=10**400)) == best
    result = dual.solve(problem.replace(budget=best - 1))
    assert (result.status, result.lower_bound, result.solution) == ("infeasible", best, None)
    result = dual.solve(problem.replace(budget=best), max_steps=0)
    assert (result.status, result.reason, result.solution) == ("unknown", "step limit", None)


@pytest.mark.parametrize("seed", range(25))
def test_weights_are_copies(seed):
    problem = small(seed)
    weights = random.Random(seed).choices([1, 1, 2, 5], k=len(problem.data))
    copied = problem.replace(data=np.ma.masked_less(problem.data.repeat(weights, 0), 0))
    with knobs.turned(LARGE_PATHS if seed % 2 else {}):
        result = dual.solve(problem, weights=weights)
    assert (result.status, result.cost) == ("optimal", optimum(copied))
    if isinstance(problem, Clustering):
        assert sum(weights[i] for i in result.solution.outliers) <= problem.outliers


@pytest.mark.parametrize("turned", [{}, LARGE_PATHS])
@pytest.mark.parametrize("weights", [[2**44 + i * i for i in range(8)] + [1], [2**44] + [1] * 8])
def test_huge_weights_are_counted_exactly(weights, turned):
    data = noisy(2, 9, 4)
    distances = (np.array(list(itertools.product(range(3), repeat=4)))[:, None] != data).sum(2)
    best = (np.minimum(distances[:, None], distances) @ weights).min()
    with knobs.turned(turned):
        result = dual.solve(Clustering(data, k=2), weights=weights)
    assert (result.status, result.cost) == ("optimal", best)


@pytest.mark.parametrize("kind", KINDS)
def test_a_start_is_kept_and_a_known_bound_is_trusted(kind):
    problem = kind(noisy(3, 30, 6), k=3, outliers=1)
    first = dual.solve(problem)
    result = dual.solve(problem.replace(k=4, outliers=2), start=first.solution, max_steps=0)
    assert result.cost <= first.cost
    assert crosscheck.verify(problem.replace(k=4, outliers=2), result).ok
    assert optimum(problem, start=first.solution, known_bound=first.cost, max_steps=0) == first.cost


def test_progress_is_monotone_and_threads_change_nothing():
    problem, seen = Clustering(noisy(4, 60, 8), k=5, outliers=2), []
    with knobs.turned({"threads.inline_work": 0, "dual.first_listing": 20_000}):
        one = dual.solve(problem, threads=1, progress=lambda *pair: seen.append(pair))
        three = dual.solve(problem, threads=3)
    assert (one.status, one.solution, one.details) == ("optimal", three.solution, three.details)
    assert seen[-1] == (one.cost, one.cost)
    assert all(a[0] >= b[0] and a[1] <= b[1] and a != b for a, b in itertools.pairwise(seen))


def test_each_limit_leaves_a_solution_and_names_itself():
    problem = Clustering(noisy(5, 300, 30, noise=0.8), k=6)

    def interrupt(cost, bound):
        if next(calls) == 2:
            raise KeyboardInterrupt

    calls = itertools.count()
    results = {
        "time limit": dual.solve(problem, 0),
        "step limit": dual.solve(problem, max_steps=20_000),
        "interrupted": dual.solve(problem, progress=interrupt),
    }
    for reason, result in results.items():
        assert (result.status, result.reason) == ("feasible", reason)
        assert crosscheck.verify(problem, result).ok
    assert dual.solve(Clustering(noisy(5, 5, 40_000), k=2)).reason.startswith("size limit: ")


def test_too_many_candidates_leave_the_bound_that_fits():
    problem = Clustering(noisy(7, 60, 6, noise=1), k=6)
    with knobs.turned({**LARGE_PATHS, "dual.cells": 600, "dual.first_stride": 0}):
        result = dual.solve(problem)
    assert result.reason == "size limit: too many candidate centers"
    assert 0 < result.lower_bound <= optimum(problem)


def test_a_stopped_proof_proves_what_it_says():
    problem = FeatureSelection(noisy(6, 60, 10), k=4, outliers=2)
    with knobs.turned({"dual.reach": 1, "dual.column_swaps": 0}):
        bounds = [certified_bound(problem, "dual", 10**6, None, max_steps=2**n) or 0 for n in range(10, 17)]
    assert any(0 < bound < max(bounds) for bound in bounds)
    assert max(bounds) == optimum(problem)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"weights": [1]}, "weights: expected one for each of the 2 rows"),
        ({"weights": [1, -1]}, r"weights\[1\]: expected a whole number of at least"),
        ({"weights": [1, 1.5]}, r"weights\[1\]: expected a whole number"),
        ({"weights": [1, 2**50]}, r"more than 2\^50 entries"),
        ({"threads": 0}, "threads: expected a whole number of at least 1"),
        ({"start": Solution(labels=[0], centers=[[0]])}, "start: expected a solution with"),
        ({"start": Solution(labels=[0, 1], centers=[[0], [1]])}, "start: expected labels of at most k = 1"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(InputError, match=message):
        dual.solve(Clustering([[0], [1]], k=1), **options)


def test_other_problems_are_unsupported_without_numba():
    assert prove(BooleanRank([[1]], rank=1), 1, None) is None
    code = (
        "import sys, fptsolve.dual._knobs, fptsolve as f;"
        "print(f.dual.solve(f.BooleanRank([[1]], rank=1)).status, 'numba' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).split() == [
        "unsupported",
        "False",
    ]

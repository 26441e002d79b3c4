import math
import os
import random
import signal
import subprocess
import sys
import threading

import numpy as np
import pytest

import crosscheck
from crosscheck._cases import make_case
from crosscheck._solvers.calling.ways import interrupter
from crosscheck._solvers.knobs import turned
from fptsolve import (
    BooleanRank,
    Clustering,
    FeatureSelection,
    InputError,
    LowRank,
    ProjectiveClustering,
    Solution,
    SparseClustering,
    search,
)
from fptsolve._kernels import threads
from fptsolve._kernels.threads import Stopped, ThreadPool
from fptsolve._problems import PROBLEMS
from fptsolve.search import _rounds
from fptsolve.search._knobs import KNOBS
from fptsolve.search._preparing.lifting import from_solution, to_solution
from fptsolve.search._preparing.task import merge
from fptsolve.search._proving.circuit import circuit
from fptsolve.search._record import Record


def noise(rows, columns, alphabet=2, seed=0):
    return np.random.default_rng(seed).integers(alphabet, size=(rows, columns))


def solved(problem, *arguments, **options):
    result = search.solve(problem, *arguments, **options)
    assert result.solution is None or crosscheck.verify(problem, result).errors == ()
    return result


HARD = BooleanRank(noise(60, 60), rank=4)


@pytest.mark.parametrize("name", PROBLEMS)
def test_it_agrees_with_brute_force_and_passes_its_audit(name):
    audited = 0
    for index in range(150):
        problem = make_case(11, index, [name]).problem
        optimum = crosscheck.solve(problem, "brute", max_steps=500_000).cost
        if optimum is None:
            continue
        result = solved(problem, audit=index)
        assert (result.status, result.cost, result.lower_bound) == ("optimal", optimum, optimum)
        audited += result.details.get("audited", False)
        if optimum:
            below = solved(problem.replace(budget=optimum - 1))
            assert (below.status, below.lower_bound) == ("infeasible", optimum)
    assert audited > 30


@pytest.mark.parametrize(
    "problem",
    [
        Clustering(noise(40, 13, 3), k=2, outliers=4),
        FeatureSelection(noise(40, 14), k=3, outliers=3),
        SparseClustering(noise(40, 12, 3), k=3, features=4),
        BooleanRank(noise(40, 26, 5) == 0, rank=2),
        LowRank(noise(30, 10, 3), rank=2, field=3),
    ],
    ids=lambda problem: problem.name,
)
def test_threads_change_nothing(problem, monkeypatch):
    monkeypatch.setattr(KNOBS, "job_work", 300_000)  # So that rotations are cut into parts.
    alone = solved(problem, threads=1)
    assert alone.status == "optimal"
    monkeypatch.setattr(threads.KNOBS, "inline_work", 0)
    for count in (2, 5):
        together = solved(problem, threads=count)
        assert (together.solution, together.details) == (alone.solution, alone.details)


@pytest.mark.parametrize("kind", [Clustering, FeatureSelection])
@pytest.mark.parametrize("outliers", [0, 1, 3])
def test_a_column_of_ids_costs_all_but_one_row_a_cluster(kind, outliers):
    data = noise(120, 8, 3)
    result = solved(kind(np.c_[np.arange(120), data], k=3, outliers=outliers), max_steps=10**6)
    if kind is FeatureSelection and outliers:
        expected = solved(kind(data, k=3, outliers=outliers - 1)).cost
    else:
        expected = solved(kind(data, k=3, outliers=outliers)).cost + 120 - 3 - outliers
    assert (result.status, result.cost) == ("optimal", expected)


@pytest.mark.parametrize("name", ["clustering", "feature-selection"])
def test_any_columns_may_be_set_aside(name, monkeypatch):
    for index in range(120):
        monkeypatch.setattr(KNOBS, "aside_every", 2 + index % 2)
        problem, bounds = make_case(12, index, [name]).problem, []
        optimum = crosscheck.solve(problem, "brute", max_steps=500_000).cost
        if optimum is not None:
            assert solved(problem, progress=lambda _, bound, seen=bounds: seen.append(bound)).cost == optimum
            assert max(bounds) == optimum


@pytest.mark.parametrize("knob", [{"search.local_search": False}, {"search.withhold": True}])
def test_the_tree_finds_what_the_local_search_misses(knob):
    problems = [BooleanRank(noise(30, 13, seed=seed), rank=2, outliers=seed) for seed in range(3)]
    optima = [solved(problem).cost for problem in problems]
    with turned(knob | {"search.first_effort": 0}):
        assert [solved(problem).cost for problem in problems] == optima


def test_a_stopped_run_has_a_solution_and_a_bound_that_closed_in():
    seen = []
    result = solved(HARD, max_steps=200_000, progress=lambda *pair: seen.append(pair))
    assert (result.status, result.reason) == ("feasible", "step limit")
    assert 0 < result.lower_bound < result.cost
    costs, bounds = zip(*seen, strict=True)
    assert list(costs) == sorted(costs, reverse=True) and list(bounds) == sorted(bounds)
    assert seen[-1] == (result.cost, result.lower_bound)


@pytest.mark.parametrize(
    "problem", [HARD, SparseClustering(noise(80, 30, 3), k=4, features=9)], ids=["rank", "sparse"]
)
@pytest.mark.parametrize("steps", [20_000, 70_000])
def test_steps_are_counted_as_they_are_taken(problem, steps, monkeypatch):
    taken, afford = [], threads.ThreadPool.afford
    monkeypatch.setattr(threads.ThreadPool, "afford", lambda pool, n: (taken.append(n), afford(pool, n)))
    assert solved(problem, max_steps=steps).reason == "step limit"
    assert sum(taken) >= 1000 * steps
    assert sum(taken[:-1]) < 1000 * (1.1 * steps + 5000)  # The last request was refused.


@pytest.mark.parametrize("inline_work", [0, 10**12], ids=["in a worker", "on the caller's thread"])
def test_out_of_memory_it_returns_the_best_so_far(inline_work, monkeypatch):
    from fptsolve.search._proving import walks

    def refuse(*_):
        raise MemoryError

    monkeypatch.setattr(walks, "exhaust", refuse)
    with turned({"threads.inline_work": inline_work}):
        result = solved(HARD)
    assert (result.status, result.reason) == ("feasible", "memory limit")
    assert result.cost < solved(HARD, max_steps=0).cost


@pytest.mark.parametrize(
    ("problem", "outliers"),
    [
        (Clustering([[0, 0], [0, 0], [1, 1], [1, 1], [1, None], [0, 1]], k=2, outliers=3), (5,)),
        (
            BooleanRank(
                [[1, 0, 0], [1, 0, 0], [0, 1, 0], [0, 1, 0], [1, 1, 0], [0, 0, 1]], rank=2, outliers=3
            ),
            (5,),
        ),
        (FeatureSelection([[None, 0]] * 3 + [[0, 1], [0, 1], [1, 2]], k=2, outliers=2), (1,)),
    ],
)
def test_nothing_is_dropped_that_saves_nothing(problem, outliers):
    assert solved(problem).solution.outliers == outliers


def test_a_start_does_not_mislead_the_plan():
    """It says nothing about the columns that it drops, from which the penalty is taken."""
    data = np.repeat(noise(4, 12, 3, 1), 30, axis=0) * (noise(120, 12, 6, 2) > 0)
    problem = FeatureSelection(data, k=4, outliers=5)
    task, merging = merge(problem, np.ones(len(data), np.int64))
    start = from_solution(task, merging, solved(problem).solution)
    with threads.ThreadPool(1, np.inf) as pool:
        model = _rounds.Rounds(_rounds.local_search(task, pool), Record(start, 0, None, None), pool).model
    dropped = start.kept_columns == 0
    assert (model.column_costs[dropped] < start.column_costs[dropped]).all()


def test_sparse_clustering_starts_from_fewer_clusters_or_features():
    problem = SparseClustering(noise(30, 8, 3), k=3, features=4)
    optimum = solved(problem).cost
    for smaller in problem.replace(k=2), problem.replace(features=2):
        start = solved(smaller)
        assert optimum <= solved(problem, max_steps=0, start=start.solution).cost <= start.cost


def test_sparse_clustering_weighs_the_commonest_symbol():
    data, weights = noise(7, 6, 3), [1, 1, 1, 1, 1, 9, 20]
    weighted = search.solve(SparseClustering(data, k=2, features=2), weights=weights, audit=0)
    assert (
        weighted.cost
        == crosscheck.solve(SparseClustering(data.repeat(weights, 0), k=2, features=2), "brute").cost
    )


def test_sparse_clustering_of_few_rows_and_many_columns():
    problem = SparseClustering(noise(9, 120, 3), k=2, features=70)
    result = solved(problem, max_steps=500_000)
    assert (result.status, result.cost) == ("optimal", crosscheck.solve(problem, "brute").cost)


@pytest.mark.parametrize("limit", [0, 0.2])
def test_a_time_limit(limit):
    assert solved(HARD, limit).reason == "time limit"
    assert solved(HARD.replace(budget=1000), limit).status == "unknown"


@pytest.mark.skipif(os.name != "posix", reason="sends a POSIX signal")
def test_ctrl_c_returns_the_best_so_far():
    search.prepare()
    timer = threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT))
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        timer.start()
        result = solved(HARD, 60)
    finally:
        timer.cancel()
        signal.signal(signal.SIGINT, previous)
    assert (result.status, result.interrupted) == ("feasible", True)
    assert not [thread for thread in threading.enumerate() if thread.name.startswith("search")]


@pytest.mark.parametrize("kind", [Clustering, FeatureSelection, BooleanRank])
def test_weights_are_copies(kind):
    for seed in range(15):
        chance = random.Random(seed)
        data, weights = noise(6, 5, seed=seed), [chance.choice([1, 2, 7, 300]) for _ in range(6)]
        size = {
            "rank" if kind is BooleanRank else "k": 2,
            "outliers": chance.randrange(4 if seed % 2 else 200),
        }
        weighted = search.solve(kind(data, **size), weights=weights, audit=seed)
        assert (weighted.status, weighted.cost) == (
            "optimal",
            solved(kind(data.repeat(weights, 0), **size)).cost,
        )


def test_no_counter_overflows():
    data = noise(7, 6)
    base = solved(Clustering(data, k=2)).cost
    assert search.solve(Clustering(data, k=2), weights=[10**12] * 7, audit=1).cost == base * 10**12
    assert solved(Clustering(data.repeat(12_000, axis=1), k=2), audit=1).cost == base * 12_000


@pytest.mark.parametrize("weights", [[1], [1, 0], [1, 1.5], ["1", "1"], [1, np.inf], [2**62, 2**62]])
def test_bad_weights(weights):
    with pytest.raises(InputError, match="weights"):
        search.solve(Clustering([[0], [1]], k=1), weights=weights)


@pytest.mark.parametrize("name", PROBLEMS)
def test_a_start_is_never_made_worse(name):
    for index in range(40):
        problem = make_case(12, index, [name]).problem
        first = solved(problem, max_steps=1)
        assert solved(problem, max_steps=0, start=first.solution).cost <= first.cost
        if first.status == "optimal":
            assert (
                solved(problem, max_steps=0, start=first.solution, known_bound=first.cost).status == "optimal"
            )


def test_a_start_with_a_foreign_symbol_gets_the_commonest():
    problem = Clustering([[0, 5, 1], [0, 5, 0], [2, 5, 3], [2, 4, 3], [2, 4, 0]], k=2)
    task, merging = merge(problem, np.ones(5, np.int64))
    fit = from_solution(task, merging, Solution(labels=[0, 0, 1, 1, 1], centers=[[0, 1, 1], [2, 4, 3]]))
    assert to_solution(problem, task, merging, fit).centers == ((0, 5, 1), (2, 4, 3))


def test_a_start_that_does_not_suit_is_ignored():
    problem = Clustering(noise(5, 4), k=2)
    assert solved(problem, start=Solution(labels=[9], centers=[[0]])).cost == solved(problem).cost


def test_trivial_cases_need_no_kernels():
    script = """
import sys, numpy as np, fptsolve, crosscheck
data = np.random.default_rng(0).integers(3, size=(5000, 12))
for problem in (fptsolve.Clustering(data, k=1), fptsolve.Clustering(data, k=10**9),
                fptsolve.FeatureSelection(data, k=1, outliers=3), fptsolve.BooleanRank(data > 0, rank=12),
                *(fptsolve.SparseClustering(data, k=k, features=s) for k, s in ((1, 4), (3, 0), (10**9, 4)))):
    result = crosscheck.solve(problem)
    assert result.status == "optimal" and crosscheck.verify(problem, result).ok
assert "numba" not in sys.modules
"""
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0


def test_each_kernel_is_compiled_once():
    from fptsolve.search._finding import descent, flips
    from fptsolve.search._proving.kernels import isolate, walk

    for index in range(60):
        search.solve(make_case(13, index, list(PROBLEMS)).problem, max_steps=30_000, audit=index)
    search.solve(BooleanRank(noise(20, 20), rank=12), max_steps=30_000)
    with turned({"search.isolated_from": 0}):
        search.solve(BooleanRank(noise(15, 40), rank=11, outliers=2), max_steps=30_000)
    kernels = descent.wander, flips.shake, isolate.isolate, walk.exhaust, walk.sample
    assert [len(kernel.signatures) for kernel in kernels] == [1] * 5


@pytest.mark.parametrize("field", [2, 2**31 - 1])
def test_data_of_the_asked_rank_costs_nothing_however_large_the_rank_or_field(field):
    data = noise(30, 14, 2, 1) @ noise(14, 25, min(field, 2**20), 2) % field
    result = solved(LowRank(data, rank=14, field=field))
    assert (result.status, result.cost) == ("optimal", 0)


@pytest.mark.parametrize(
    "problem",
    [
        BooleanRank(noise(20, 20), rank=12),
        ProjectiveClustering(noise(40, 20), k=2, rank=11),
        LowRank(noise(6, 6, 10**6), rank=2, field=1_000_003),
        FeatureSelection(noise(40, 9, 5), k=20, outliers=2),
    ],
    ids=lambda problem: problem.name,
)
def test_beyond_its_trees_it_stops_by_itself_with_a_solution(problem, monkeypatch):
    monkeypatch.setattr(KNOBS, "last_blind_effort", 3_000_000)
    result = solved(problem)
    assert result.status == "feasible"
    assert result.reason.startswith("size limit")


def test_huge_symbols_and_many_clusters():
    data = noise(9, 4, 4)
    assert (
        solved(Clustering(data * 10**17, k=6)).cost == crosscheck.solve(Clustering(data, k=6), "cpsat").cost
    )


def test_a_search_that_gives_up_may_have_parted_the_copies_of_a_row():
    rows = ["100", "100", "110", "110", "001", "100", "100", "100", "110", "111", "111", "011"]
    problem = ProjectiveClustering([list(map(int, row)) for row in rows], k=2, rank=1, outliers=1)
    values = {"first_effort": 1000, "local_search": False, "larger_side_below": 15, "first_rotations": 1}
    values |= {"hashed_entries": 0, "hash_bits": 3}
    with turned({f"search.{name}": value for name, value in values.items()}):
        result = solved(problem)
    assert (result.status, result.cost) == ("optimal", crosscheck.solve(problem, "cpsat").cost)


def test_a_start_does_not_get_dearer_where_one_copy_of_a_column_is_kept_at_a_loss():
    data = [[0, 0, 0, 0, 0], [0, 0, 0, 0, 0], [0, 0, 1, 1, 1], [1, 1, 1, 1, 1], [0, 0, 1, 1, 1]]
    start = Solution(labels=[0, 0, 1, 1, 1], centers=[[0, 0, 0, 0, 0], [0, 1, 1, 1, 1]])
    result = search.solve(SparseClustering(data, k=2, features=4), max_steps=0, start=start)
    assert result.cost == 2


def test_ctrl_c_at_the_last_report_keeps_the_answer():
    problem = BooleanRank([[0, 0, 1], [1, 1, 0], [1, 1, 1], [1, 0, 0]], rank=2, outliers=1)
    with turned({"search.local_search": False, "search.least_chunks": 2, "search.most_bits": 3000}):
        result = search.solve(problem, max_steps=5000, progress=interrupter(2))
    assert (result.interrupted, crosscheck.verify(problem, result).verdict) == (True, "valid")


def test_the_circuit_of_one_option_with_very_many_types_obeys_the_limits():
    slots = np.arange(2 * 2**15).reshape(2, -1) % 2
    with pytest.raises(Stopped), ThreadPool(1, math.inf, 10**8) as pool:
        circuit(slots, pool)

    looks = []
    with ThreadPool(1, math.inf) as pool:
        pool.check = lambda: looks.append(None)
        circuit(slots[:1, :4096].repeat(20, axis=0), pool)
    assert len(looks) > 2000

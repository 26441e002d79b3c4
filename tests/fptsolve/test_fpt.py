"""`fpt` and `fpt-color-coding` through their public interface."""

import itertools
import random
import subprocess
import sys

import numpy as np
import pytest

import crosscheck
from crosscheck._cases import make_case, planted
from crosscheck._referee import brute
from crosscheck._solvers import knobs
from fptsolve import (
    BooleanRank,
    Clustering,
    ConstrainedClustering,
    FeatureSelection,
    InputError,
    LowRank,
    ProjectiveClustering,
    fpt,
)
from fptsolve._problems import PAPER_PROBLEMS
from fptsolve.fpt import _driver, _run

BOTH = [fpt.solve, fpt.solve_color_coding]
UNITS = np.eye(3, dtype=int)
HUGE = 10**30


def optimum(problem, solve=fpt.solve, **options):
    result = solve(problem, **options)
    assert result.status == "optimal", result.reason
    assert crosscheck.verify(problem, result).ok
    return result.cost


def unconstrained(problem):
    relation = list(itertools.product(range(problem.alphabet), repeat=problem.k))
    relations = [relation] * problem.data.shape[1]
    return ConstrainedClustering(problem.data, k=problem.k, outliers=problem.outliers, relations=relations)


@pytest.mark.parametrize("name", PAPER_PROBLEMS)
def test_agrees_with_brute_force_with_and_without_a_budget(name):
    answered = asked = 0
    for index in range(80):
        case = make_case(0, index, [name])
        problem = case.problem
        best = case.optimum
        if best is None:
            best = brute.solve(problem, max_steps=500_000).cost
        if best is None or problem.has_unknowns:
            continue
        for solve in BOTH if name == "clustering" else [fpt.solve]:
            with knobs.turned(knobs.draw(["fpt", "threads"], index)):
                result = solve(problem, max_steps=30_000)
            asked += 1
            assert crosscheck.verify(problem, result).ok
            assert result.lower_bound <= best
            if result.status == "optimal":
                answered += 1
                assert result.cost == best == optimum(problem.replace(budget=best), solve)
                if best:
                    below = solve(problem.replace(budget=best - 1))
                    assert (below.status, below.lower_bound) == ("infeasible", best)
    assert asked > 40
    assert answered > 0.9 * asked


def islands(rng):
    """Many small groups of close rows, with few enough inliers that most groups are outliers."""
    rows = []
    for _ in range(rng.randint(5, 12)):
        center = [rng.randrange(2) for _ in range(10)]
        for _ in range(rng.randint(2, 3)):
            flips = rng.sample(range(10), rng.choice([0, 1, 1, 1, 2]))
            rows += [[bit ^ (j in flips) for j, bit in enumerate(center)]] * rng.choice([1, 1, 1, 1, 2])
    k = rng.randint(1, 2)
    return Clustering(rows, k=k, outliers=len(rows) - rng.randint(2 * k, 3 * k + 1))


def test_the_three_algorithms_for_clustering_agree_where_colorings_are_random():
    rng = random.Random(1)
    randomized = 0
    for seed in range(20):
        problem = islands(rng)
        colored = fpt.solve_color_coding(problem, seed=seed)
        assert crosscheck.verify(problem, colored).ok
        assert colored.cost == optimum(problem) == optimum(unconstrained(problem))
        assert colored.error_bound <= 1e-9
        randomized += colored.error_bound > 0
    assert randomized >= 2


@pytest.mark.parametrize(
    ("problem", "color_coding"),
    [
        (Clustering(UNITS, k=1), False),
        (Clustering(UNITS, k=1), True),
        (unconstrained(Clustering(UNITS, k=1)), False),
        (LowRank(1 - np.eye(4, dtype=int), rank=1), False),
        (BooleanRank(1 - np.eye(4, dtype=int), rank=1), False),
        (ProjectiveClustering(1 - np.eye(4, dtype=int), k=1, rank=1), False),
        (
            FeatureSelection(
                np.c_[np.r_[1 - np.eye(4, dtype=int), np.zeros((4, 4), int)], :8], k=2, outliers=1
            ),
            False,
        ),
    ],
)
def test_only_the_hypergraph_stage_finds_a_center_that_is_no_row(problem, color_coding):
    without = _driver.solve(problem, color_coding=color_coding, max_cover=0)
    assert without.status == "optimal"
    assert without.cost > optimum(problem, BOTH[color_coding]) == brute.solve(problem).cost


def test_clustering_with_many_edits_goes_to_the_constrained_algorithm():
    problem = planted.binary("clustering", 200, 30, 3, 128)
    assert optimum(problem, max_steps=30_000) == 128
    with knobs.turned({"fpt.few_centers": 1}):
        assert fpt.solve(problem, max_steps=30_000).reason == "step limit"


def test_clusters_may_be_empty():
    assert optimum(FeatureSelection([[1, 0], [0, 1]], k=2, outliers=1)) == 0
    assert optimum(ConstrainedClustering([[1], [1]], k=3, relations=[[[0, 0, 1]]])) == 0


@pytest.mark.parametrize("solve", BOTH)
def test_a_light_far_row_can_beat_a_heavy_near_one(solve):
    rows = [[0, 0, 0, 0]] * 5 + [[1, 1, 0, 0]] + [[0, 0, 1, 0]] * 3
    assert optimum(Clustering(rows, k=2), solve) == 2


@pytest.mark.parametrize("solve", BOTH)
def test_of_many_cheap_clusters_the_one_that_covers_most_is_kept(solve):
    far = np.eye(31, dtype=int).repeat(3, axis=1)
    rows = np.r_[np.c_[far, np.zeros(31, int)], np.c_[far, np.ones(31, int)]]
    assert optimum(Clustering(np.r_[rows, rows[[30, 30]]], k=1, outliers=60, budget=1), solve) == 1


@pytest.mark.parametrize("solve", BOTH)
def test_an_initial_cluster_can_be_split(solve):
    result = solve(Clustering([[0]] * 4 + [[1]] * 3, k=1, outliers=1))
    assert (result.cost, len(result.solution.outliers)) == (2, 1)


@pytest.mark.parametrize("solve", BOTH)
def test_a_lighter_row_is_its_own_cluster_when_the_heavier_is_near_a_center(solve):
    rows = [[0, 0, 0, 0]] * 9 + [[1, 0, 0, 0]] * 2 + [[1, 1, 1, 1]]
    assert optimum(Clustering(rows, k=2), solve) == 2


@pytest.mark.parametrize("solve", BOTH)
def test_the_cluster_that_covers_most_can_be_the_wrong_one(solve):
    heavy, stray, pair = [0] * 8, [1, 1] + [0] * 6, [[1] * 8, [1] * 7 + [0]]
    assert optimum(Clustering([heavy] * 10 + [stray] + pair * 2, k=2, outliers=1), solve) == 2


DATA = np.random.default_rng(0).integers(2, size=(40, 30))


@pytest.mark.parametrize(
    "problem",
    [
        Clustering(DATA, k=HUGE),
        Clustering(DATA, k=1, outliers=HUGE),
        FeatureSelection(DATA, k=HUGE, outliers=1),
        FeatureSelection(DATA, k=1, outliers=HUGE),
        ConstrainedClustering(DATA, k=1, outliers=HUGE, relations=[[[0], [1]]] * 30),
        LowRank(DATA, rank=HUGE, field=2**31 - 1),
        LowRank(DATA, rank=30),
        LowRank(DATA, rank=20, outliers=20),
        BooleanRank(DATA, rank=HUGE),
        BooleanRank(DATA, rank=30),
        BooleanRank(DATA, rank=20, outliers=20),
        ProjectiveClustering(DATA, k=HUGE, rank=1),
        ProjectiveClustering(DATA, k=5, rank=8),
        ProjectiveClustering(DATA, k=HUGE, rank=HUGE, outliers=HUGE),
    ],
)
def test_parameters_as_large_as_the_data_cost_nothing(problem):
    assert optimum(problem, max_steps=100_000) == 0


def test_a_large_alphabet_of_which_few_symbols_occur_changes_nothing():
    data = np.random.default_rng(1).integers(3, size=(6, 5))
    for problem in Clustering(data, k=2), FeatureSelection(data, k=2, outliers=1):
        assert optimum(problem.replace(data=data * 2**60, alphabet=2**62)) == optimum(problem)


def test_a_center_can_hold_larger_symbols_than_the_data():
    # 13 · 20 is 260, which a byte would take for 4.
    assert optimum(LowRank([[1, 20], [1, 20], [13, 4]], rank=1, field=263)) == 1


@pytest.mark.parametrize("problem", [LowRank(DATA, rank=2, field=1_000_003), BooleanRank(DATA, rank=25)])
def test_a_relation_too_large_to_tabulate_is_refused(problem):
    result = fpt.solve(problem.replace(budget=3))
    assert result.status == "unknown"
    assert result.reason.startswith("memory limit")


@pytest.mark.parametrize("style", planted.STYLES)
def test_planted_optima_are_proven(style):
    style = planted.STYLES[style]
    for problem, noise in [
        (planted.clustering(1_000, 300, style=style), 12),
        (planted.feature_selection(200, 18, junk=3, alphabet=3, style=style), 6),
        (planted.low_rank(400, 200, junk=40, style=style), 8),
        (planted.boolean_rank(400, 200, junk=40, style=style), 8),
    ]:
        cost = optimum(problem, max_steps=1_000_000)
        assert cost < noise if style.spare else cost == noise


@pytest.mark.parametrize("solve", BOTH)
def test_a_stopped_run_reports_its_solution_and_bound(solve):
    problem = Clustering(DATA, k=3)
    result = solve(problem, max_steps=5_000)
    assert (result.status, result.reason) == ("feasible", "step limit")
    assert 37 <= result.lower_bound < result.cost
    assert crosscheck.verify(problem, result).ok
    assert solve(problem, max_steps=5_000).details == result.details
    assert solve(problem.replace(budget=300), max_steps=5_000).status == "unknown"
    assert solve(problem, 0.05).reason == "time limit"


def test_an_interrupt_returns_the_best_so_far(monkeypatch):
    def spend(run, steps, entries=0):
        if run.best:
            raise KeyboardInterrupt

    monkeypatch.setattr(_run.Run, "spend", spend)
    result = fpt.solve(LowRank(DATA, rank=2))
    assert result.interrupted
    assert result.status == "feasible"


@pytest.mark.parametrize("family", planted.HARD)
def test_the_threads_change_nothing(family):
    problem = planted.HARD[family]()
    with knobs.turned({"threads.inline_work": 0, "fpt.job_work": 200_000}):
        one, three = (fpt.solve(problem, max_steps=20_000, threads=threads).to_dict() for threads in (1, 3))
    assert one | {"seconds": 0} == three | {"seconds": 0}
    assert one["status"] == "feasible"


def test_the_time_limit_stops_a_kernel():
    wide = np.random.default_rng(0).integers(2, size=(12, 90))
    with knobs.turned({"fpt.job_work": 10**12}):  # No quota ends the job.
        result = fpt.solve(LowRank(wide, rank=2, outliers=2), 0.2)
    assert (result.status, result.reason) == ("feasible", "time limit")


def test_trivial_instances_need_no_numba():
    script = """
import sys, fptsolve, fptsolve.fpt
for problem in fptsolve.Clustering([[0], [1]], k=1), fptsolve.LowRank([[0], [0], [1]], rank=1, outliers=1):
    assert fptsolve.fpt.solve(problem).status == "optimal"
assert "numba" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", script], check=True)


def test_a_perfect_coloring_has_no_error():
    result = fpt.solve_color_coding(Clustering(UNITS, k=1, budget=2))
    assert (result.status, result.error_bound) == ("infeasible", 0)
    assert fpt.solve(Clustering(UNITS, k=1)).error_bound is None


def test_color_coding_gives_up_rather_than_exceed_its_error_bound():
    rows = np.random.default_rng(0).integers(2, size=(300, 9))
    problem = Clustering(np.unique(rows, axis=0), k=60, outliers=110, budget=70)
    result = fpt.solve_color_coding(problem)
    assert result.status == "unknown"
    assert "colorings" in result.reason


def test_unsupported_instances_and_bad_options():
    assert fpt.solve(Clustering([[0, None]], k=1)).status == "unsupported"
    assert fpt.solve_color_coding(LowRank(UNITS, rank=1)).status == "unsupported"
    with pytest.raises(InputError, match="max_steps"):
        fpt.solve(Clustering(UNITS, k=1), max_steps=-1)
    with pytest.raises(InputError, match="threads"):
        fpt.solve(Clustering(UNITS, k=1), threads=0)


@pytest.mark.parametrize("kind", [Clustering, FeatureSelection])
def test_progress_reports_each_improvement_and_ends_with_the_answer(kind):
    seen = []
    problem = kind(np.random.default_rng(1).integers(0, 2, (7, 6)), k=2, outliers=1)
    result = fpt.solve(problem, progress=lambda *pair: seen.append(pair))
    assert len(seen) > 2 and seen[-1] == (result.cost, result.cost)
    assert all(new != old and new[0] <= old[0] and new[1] >= old[1] for old, new in itertools.pairwise(seen))


def test_running_out_of_memory_keeps_the_best_answer(monkeypatch):
    def exhausted(*_):
        raise MemoryError

    monkeypatch.setattr(_driver, "_raise_budget", exhausted)
    problem = Clustering(UNITS, k=1)
    result = fpt.solve(problem)
    assert (result.status, result.reason) == ("feasible", "memory limit")
    assert crosscheck.verify(problem, result).ok


@pytest.mark.parametrize(
    ("problem", "dropped"),
    [
        (ConstrainedClustering([[0, 0], [1, 1]], k=2, outliers=2, relations=[[(0, 1), (0, 2)]] * 2), ()),
        (BooleanRank([[1, 0, 0], [0, 1, 0], [1, 1, 0], [0, 0, 1]], rank=2, outliers=2), (3,)),
        (FeatureSelection([[0, 0], [0, 1], [0, 2]], k=2, outliers=2), (1,)),
    ],
)
def test_nothing_is_dropped_that_saves_nothing(problem, dropped):
    result = fpt.solve(problem)
    assert result.cost == 0 and crosscheck.verify(problem, result).ok
    assert result.solution.outliers == dropped

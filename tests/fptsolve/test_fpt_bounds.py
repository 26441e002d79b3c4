"""The bounds of `fpt` that need many rows near few centers, where ties make an error by 1 show."""

import itertools
import math

import numpy as np
import pytest

import crosscheck
from crosscheck._cases import planted
from crosscheck._solvers import knobs
from fptsolve import (
    BooleanRank,
    Clustering,
    ConstrainedClustering,
    FeatureSelection,
    LowRank,
    ProjectiveClustering,
    fpt,
)
from fptsolve._kernels.threads import ThreadPool
from fptsolve._problems import PAPER_PROBLEMS
from fptsolve.fpt._clustering.kernel import Kernel
from fptsolve.fpt._greedy import distances_to
from fptsolve.fpt._initial_clusters import merge_equal_rows
from fptsolve.fpt._run import Run


def cloud(rng, centers, alphabet):
    """Some of the centers, heavy or absent, and rows near them. Also an outlier bound that keeps a few."""
    rows = []
    for center in rng.permutation(centers)[:4]:
        rows += [center] * rng.choice([0, 0, 2, 9])
        for _ in range(rng.integers(2, 6)):
            changed = rng.permutation(len(center)) < rng.choice([1, 1, 2, 3])
            rows += [(center + changed * rng.integers(1, alphabet)) % alphabet] * rng.choice([1, 1, 1, 2])
    weights = np.unique(rows, axis=0, return_counts=True)[1]
    return np.array(rows), max(
        0, len(rows) - int(np.sort(weights)[-len(centers) :].sum() + rng.integers(1, 5))
    )


def least_cost(data, outliers, choices):
    """By the definition, where `choices` has every possible set of centers."""
    distances = (choices[:, :, None] != data).sum(axis=3, dtype=np.int16).min(axis=1)
    return int(np.sort(distances)[:, : len(data) - outliers].sum(axis=1).min())


def is_found_at_the_optimum(problem, best, seed):
    """With a budget that leaves no bound any room, and no first solution to help."""
    with knobs.turned(knobs.draw(["fpt", "threads"], seed) | {"fpt.first_solution": False}):
        result = fpt.solve(problem.replace(budget=best))
    return (result.status, result.cost) == ("optimal", best) and crosscheck.verify(problem, result).ok


def test_rows_near_constrained_centers_lose_no_optimum():
    rng = np.random.default_rng(0)
    for seed in range(60):
        k, alphabet = rng.integers(1, 4), rng.integers(2, 4)
        centers = rng.integers(alphabet, size=(k, 5))
        data, outliers = cloud(rng, centers, alphabet)
        relations = [
            [t, *rng.integers(5, size=(2, k)) % (alphabet + 1)][rng.choice([0, 0, 1]) :] for t in centers.T
        ]
        best = least_cost(data, outliers, np.array([*itertools.product(*relations)]).transpose(0, 2, 1))
        problem = ConstrainedClustering(data, k=k, outliers=outliers, relations=relations)
        assert is_found_at_the_optimum(problem, best, seed)


@pytest.mark.parametrize("kind", [LowRank, BooleanRank, ProjectiveClustering])
def test_rows_near_a_span_lose_no_optimum(kind):
    rng = np.random.default_rng(0)
    bases = np.array([*itertools.combinations(itertools.product(range(2), repeat=6), 2)])
    sums = np.array([[0, 0], [0, 1], [1, 0], [1, 1]]) @ bases
    choices = {LowRank: sums % 2, BooleanRank: np.minimum(sums, 1), ProjectiveClustering: sums[:, :3]}[kind]
    shape = {"k": 2, "rank": 1} if kind is ProjectiveClustering else {"rank": 2}
    for seed in range(40):
        data, outliers = cloud(rng, rng.choice(choices), 2)
        outliers = min(outliers, rng.choice([0, 3, 99]))
        best = least_cost(data, outliers, choices)
        assert is_found_at_the_optimum(kind(data, outliers=outliers, **shape), best, seed)


def test_features_near_strings_lose_no_optimum():
    rng = np.random.default_rng(0)
    for seed in range(60):
        k, alphabet = rng.integers(2, 5), rng.integers(2, 4)
        data = rng.integers(alphabet, size=(6, rng.integers(4, 9)))
        outliers = rng.integers(1, 3)
        labels = np.array([*itertools.product(range(k), repeat=5)])
        groups = np.c_[np.zeros(len(labels), int), labels][:, None] == np.arange(k)[:, None]
        kept = np.max([groups @ (data == symbol).astype(int) for symbol in range(alphabet)], axis=0).sum(
            axis=1
        )
        best = int(np.sort(6 - kept)[:, :-outliers].sum(axis=1).min())
        assert is_found_at_the_optimum(FeatureSelection(data, k=k, outliers=outliers), best, seed)


@pytest.mark.parametrize("name", ["feature-selection", "constrained-clustering", "low-rank", "boolean-rank"])
def test_a_stopped_run_has_a_good_solution(name):
    result = fpt.solve(planted.binary(name, 200, 30, 2, 1_000), max_steps=60_000)
    assert (result.status, result.reason) == ("feasible", "step limit")
    assert result.cost < 1_100


def test_a_group_can_have_a_pattern_that_none_of_its_points_has():
    points = [[1, 0], [2, 0], [0, 1], [0, 2]] + [[3, 3], [3, 4]] * 4  # The first four pay 1 each around 00.
    assert is_found_at_the_optimum(FeatureSelection(np.c_[points, :12], k=3, outliers=1), 4, 0)


@pytest.mark.parametrize("name", PAPER_PROBLEMS)
def test_a_large_optimum_at_rank_4_takes_few_steps(name):
    result = fpt.solve(planted.binary(name, 200, 30, 4, 32), max_steps=100_000)
    assert (result.status, result.cost) == ("optimal", 32)


@pytest.mark.parametrize(
    ("family", "best"),
    [("constrained-near", 10), ("boolean-near", 5), ("constrained-rare", 8), ("projective-rare", 9)],
)
def test_junk_near_the_centers_takes_few_steps(family, best):
    problem = planted.HARD[family]()
    result = fpt.solve(problem, max_steps=200_000)
    assert (result.status, result.cost) == ("optimal", best)
    assert crosscheck.verify(problem, result).ok


@pytest.mark.parametrize("k", [2, 3])
def test_rows_near_anchors_lose_no_optimum(k):
    rng = np.random.default_rng(0)
    width = {2: 7, 3: 5}[k]
    vectors = np.array([*itertools.product(range(2), repeat=width)])
    choices = np.array([*itertools.combinations(range(len(vectors)), k)])
    for _ in range(100):
        centers = rng.random((k, width)) < 0.3
        data = np.r_[cloud(rng, centers, 2)[0], centers[1:].repeat(rng.choice([0, 20, 20], k - 1), axis=0)]
        outliers = int(rng.integers(min(9, len(data))))
        distances = (vectors[:, None] != data).sum(axis=2, dtype=np.int16)[choices].min(axis=1)
        best = int(np.sort(distances)[:, : len(data) - outliers].sum(axis=1).min())
        assert fpt.solve(Clustering(data, k=k, outliers=outliers, budget=best)).cost == best


def test_a_center_can_lie_midway_between_an_anchor_and_its_own_members():
    members = np.c_[np.ones(3, int), np.eye(3, dtype=int)]
    assert fpt.solve(Clustering(np.r_[np.zeros((9, 4), int), members], k=2)).cost == 3


def test_the_only_center_beside_the_anchors_is_near_its_members():
    far = np.eye(6, dtype=int).repeat(4, axis=1)
    run = Run(ThreadPool(1, math.inf), math.inf, 2)
    initial = merge_equal_rows(np.r_[np.zeros((50, 24), int), far], run)
    for run.budget, most in (11, 1), (12, 2):  # Six rows pay that much each.
        kernel = Kernel(initial, 2, 0, distances_to(initial.rows[:2], initial.rows, run), run)
        assert (kernel.anchors, kernel.most_edits) == (1, most)
        assert kernel.horizons.tolist() == [-1] + [3] * 6

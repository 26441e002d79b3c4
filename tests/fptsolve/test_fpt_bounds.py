"""The bounds of `fpt` that need many rows near few centers, where ties make an error by 1 show."""

import itertools
import math
from collections import Counter

import numpy as np
import pytest

from crosscheck._cases import planted
from fptsolve import Clustering, ConstrainedClustering, fpt
from fptsolve.fpt._clustering.kernel import Kernel
from fptsolve.fpt._constrained import screen
from fptsolve.fpt._constrained.costs import Copies, Lookahead
from fptsolve.fpt._constrained.crowds import Crowds
from fptsolve.fpt._constrained.relations import Listed, _Given
from fptsolve.fpt._greedy import distances_to
from fptsolve.fpt._initial_clusters import merge_equal_rows
from fptsolve.fpt._knobs import KNOBS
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


def least_costs(problem, initial, seeds, copies):
    """For each row, the optimum with these copies of the seeds, and then it, in the first clusters."""
    centers = np.array([*itertools.product(*problem.relations)])
    distances = (centers[:, None] != initial.rows[:, :, None]).sum(axis=2)  # Choices × rows × clusters.
    for row in range(len(seeds), len(initial.rows)):
        placed, weights = [*seeds, row], initial.weights.copy()
        weights[placed] -= [*copies, 1]
        others = np.sort(distances.min(axis=2).repeat(weights, axis=1))
        others = others[:, : max(0, weights.sum() - problem.outliers)]
        yield (distances[:, placed, range(len(placed))] @ [*copies, 1] + others.sum(axis=1)).min()


def test_the_screen_refuses_only_seeds_that_break_the_budget(monkeypatch):
    monkeypatch.setattr(KNOBS, "unscreened", 0)
    rng = np.random.default_rng(0)
    tight = Counter()
    for _ in range(120):
        k, alphabet = rng.integers(2, 4, 2).tolist()
        centers = rng.integers(alphabet, size=(k, 5))
        data, outliers = cloud(rng, centers, alphabet)
        relations = [[t, *rng.integers(5, size=(2, k)) % (alphabet + 1)] for t in centers.T]
        problem = ConstrainedClustering(data, k=k, outliers=outliers, relations=relations)
        run = Run(math.inf, math.inf, 2)
        initial, given = merge_equal_rows(data, run), _Given(problem, run)
        seeds = list(range(rng.integers(min(k, len(initial.rows)))))
        copies = initial.weights[seeds].tolist()
        projection = Listed(given, run)
        for cluster in range(len(seeds) + 1):
            projection = Listed(given, run, projection, cluster)
        bounds = screen.Screen(initial, outliers, Crowds(initial, run), run)
        for row, cost in enumerate(least_costs(problem, initial, seeds, copies), len(seeds)):
            run.budget = int(cost)
            assert bounds.after(seeds, copies, np.array([row]))(projection, 0)
            run.budget = max(0, run.budget - 1)
            refused = not bounds.after(seeds, copies, np.array([row]))(projection, 0)
            tight[projection.undetermined > 0] += refused
    assert min(tight[False], tight[True]) > 20


def test_a_center_is_not_fixed_while_the_whole_budget_can_edit_it(monkeypatch):
    monkeypatch.setattr(KNOBS, "unscreened", 0)
    data = np.repeat([[0, 0], [1, 1], [1, 0]], 3, axis=0)
    problem = ConstrainedClustering(data, k=2, relations=[[[0, 0], [1, 1]], [[0, 1]]])
    run = Run(math.inf, math.inf, 2)
    run.budget = 1
    initial, given = merge_equal_rows(data, run), _Given(problem, run)
    projection = Listed(given, run, Listed(given, run, Listed(given, run), 0), 1)
    bounds = screen.Screen(initial, 2, Crowds(initial, run), run)
    assert bounds.after([0], [1], np.array([1]))(projection, 0)


@pytest.mark.parametrize("family", [planted.low_rank, planted.boolean_rank])
def test_the_screen_spares_most_pairs_of_junk_rows(family, monkeypatch):
    problem = family(200, 60, junk=60, noise=6, style=planted.Style(sizes="small", density=0.15))
    screened = fpt.solve(problem)
    assert (screened.status, screened.cost) == ("optimal", 6)
    monkeypatch.setattr(KNOBS, "unscreened", len(problem.data))
    assert fpt.solve(problem, max_steps=3 * screened.details["steps"]).reason == "step limit"


def test_the_lookahead_keeps_every_partial_edit_that_can_be_completed():
    rng = np.random.default_rng(0)
    run = Run(math.inf, math.inf, 2)
    refused = 0
    for _ in range(300):
        errors = (rng.random((4, 3, 2, 6)) < 0.5).astype(np.int8)  # Positions × tuples × slots × rows.
        unedited = (errors.min(axis=2)[:, :, 0] + rng.random((4, 3)) * 1.3).argmin(axis=1)
        allowed = (rng.random((4, 3)) < 0.6) | np.eye(3, dtype=bool)[unedited]
        copies = Copies(np.eye(6, dtype=int)[0], rng.integers(3, size=6), int(rng.integers(1, 4)))
        partial = errors[0, unedited[0]]
        costs = []
        for tuples in itertools.product(*map(np.flatnonzero, allowed[1:])):
            distances = (partial + errors[[1, 2, 3], tuples].sum(axis=0)).min(axis=0)
            costs.append(distances[0] + np.sort(distances.repeat(copies.unsure))[: -copies.outliers].sum())
        run.budget = min(costs)
        left = run.budget - errors[1:, :, :, 0].min(axis=(1, 2)).sum()
        lookahead = Lookahead(errors, allowed, unedited, copies, run)
        assert lookahead.survivors(partial[:, :, None], 1, left)
        refused += not lookahead.survivors(partial[:, :, None], 1, left - 1)
    assert refused > 30


def test_looking_ahead_at_every_step_changes_no_optimum(monkeypatch):
    monkeypatch.setattr(KNOBS, "many_edits", 1)
    rng = np.random.default_rng(0)
    for _ in range(60):
        data, outliers = cloud(rng, rng.integers(2, size=(2, 8)), 2)
        problem = Clustering(data, k=2, outliers=outliers)
        best = fpt.solve(problem).cost
        free = [[*itertools.product(range(2), repeat=2)]] * 8
        assert fpt.solve(ConstrainedClustering(data, k=2, outliers=outliers, relations=free)).cost == best


@pytest.mark.parametrize("k", [2, 3])
def test_rows_near_anchors_lose_no_optimum(k):
    rng = np.random.default_rng(0)
    width = {2: 7, 3: 5}[k]
    vectors = np.array([*itertools.product(range(2), repeat=width)])
    choices = np.array([*itertools.combinations(range(len(vectors)), k)])
    for _ in range(200):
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
    run = Run(math.inf, math.inf, 2)
    initial = merge_equal_rows(np.r_[np.zeros((50, 24), int), far], run)
    for run.budget, most in (11, 1), (12, 2):  # Six rows pay that much each.
        kernel = Kernel(initial, 2, 0, distances_to(initial.rows[:2], initial.rows, run), run)
        assert (kernel.anchors, kernel.most_edits) == (1, most)
        assert kernel.horizons.tolist() == [-1] + [3] * 6

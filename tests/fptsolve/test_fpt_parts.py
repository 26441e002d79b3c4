"""The parts of `fpt` that small instances seldom strain, each against its definition."""

import itertools
import math
import random

import numpy as np
import pytest
from scipy.optimize import linprog

import crosscheck
from fptsolve import Clustering, fpt
from fptsolve._kernels.threads import ThreadPool
from fptsolve.fpt._clustering import packing
from fptsolve.fpt._clustering.neighbors import Neighbors
from fptsolve.fpt._clustering.representatives import Family, reprice
from fptsolve.fpt._compiled.calls import admits
from fptsolve.fpt._knobs import KNOBS
from fptsolve.fpt._run import Run


def unlimited():
    return Run(ThreadPool(1, math.inf), math.inf, 2)


def test_the_hypergraph_admits_every_fractional_cover_of_two_and_none_above_four():
    rng = np.random.default_rng(0)
    covers = []
    for _ in range(120):
        size = rng.integers(4, 12)
        edges = np.c_[np.eye(size), rng.random((size, 12)) < rng.choice([0.1, 0.45])].astype(np.int8)
        covers.append(cover := linprog(np.ones(edges.shape[1]), -edges, -np.ones(size)).fun)
        admitted = admits(edges, list(range(size)), unlimited())
        assert cover < 4 + 1e-7 if admitted else cover > 2 + 1e-7
    assert sum(1.5 < cover <= 2 for cover in covers) > 10
    assert sum(cover > 4 for cover in covers) > 10


@pytest.mark.parametrize(
    ("alphabet", "density", "radius"), [(2, 1, 3), (2, 0.15, 4), (5, 0.1, 7), (300, 0.1, 0), (3, 1, 20)]
)
@pytest.mark.parametrize("plain_cost", [0, math.inf])
def test_neighbors_are_all_the_close_pairs(alphabet, density, radius, plain_cost, monkeypatch):
    monkeypatch.setattr(KNOBS, "pair_cost", plain_cost)
    rng = np.random.default_rng(0)
    rows = (rng.integers(alphabet, size=(120, 70)) * (rng.random((120, 70)) < density)).repeat(3, axis=0)
    rows = np.unique(
        np.where(rng.random(rows.shape) < 0.03, rng.integers(alphabet, size=rows.shape), rows), axis=0
    )
    distances = (rows[:, None] != rows).sum(axis=2)
    expected = {(i, j): distances[i, j] for i, j in np.argwhere(distances <= radius).tolist() if i != j}
    near = Neighbors(rows, unlimited()).within(radius, lambda firsts, seconds, _: firsts != seconds)
    assert {(i, j): distance for i in near for j, distance in near[i].items()} == expected


@pytest.mark.parametrize(("radius", "tolerance"), [(3, 0), (3, 1), (4, 1), (4, 2), (3, 3)])
def test_some_mask_avoids_any_few_columns(radius, tolerance):
    masks = [int(mask[0]) for mask in Neighbors(np.eye(16, dtype=int), unlimited())._masks(radius, tolerance)]
    assert all(masks)
    for columns in itertools.combinations(range(16), radius):
        assert any(not mask & sum(1 << column for column in columns) for mask in masks)


def test_a_family_is_small_and_represents_all_that_it_was_offered():
    rng = random.Random(0)
    for size in 2, 3:
        offered = rng.sample(list(itertools.combinations(range(9), size)), 30)
        family = Family(2)
        kept = [elements for elements in offered if family.add(elements)]
        assert len(kept) <= 2 ** (size + 1) - 1
        for blockers in map(set, itertools.combinations(range(9), 2)):
            assert any(map(blockers.isdisjoint, kept)) == any(map(blockers.isdisjoint, offered))


def test_representatives_price_out_centers_but_no_optimum(monkeypatch):
    repriced = 0

    def counting(kernel, centers):
        nonlocal repriced
        kept = reprice(kernel, centers)
        repriced += len(kept) < len(centers) or any(center not in centers for center in kept)
        return kept

    rng = np.random.default_rng(0)
    for _ in range(60):
        rows = rng.integers(2, size=(rng.integers(15, 30), 12))
        rows = np.unique(np.r_[rows, rows ^ np.eye(12, dtype=int)[rng.integers(12, size=len(rows))]], axis=0)
        rows = rows.repeat(rng.choice([1, 2, 3], len(rows), p=[0.96, 0.03, 0.01]), axis=0)
        k = int(rng.integers(1, 5))
        heaviest = np.sort(np.unique(rows, axis=0, return_counts=True)[1])[-k:].sum()
        problem = Clustering(rows, k=k, outliers=len(rows) - heaviest - rng.integers(1, 4))
        monkeypatch.setattr(packing, "reprice", counting)
        result = fpt.solve(problem)
        monkeypatch.setattr(packing, "reprice", lambda kernel, centers: centers)
        assert crosscheck.verify(problem, result).ok
        assert result.cost == fpt.solve(problem).cost
    assert repriced > 10

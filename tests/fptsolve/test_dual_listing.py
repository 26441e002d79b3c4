"""Both ways of listing, against all centers."""

import itertools
import math

import numpy as np
import pytest

from crosscheck._solvers import knobs
from fptsolve import dual
from fptsolve._kernels.threads import ThreadPool
from fptsolve.dual._listing import Lister
from fptsolve.dual._ring import ring_prices
from fptsolve.dual._run import Run
from fptsolve.dual._table import Table, encode


def listed(seed, n, heaviest, train):
    """What is listed under random prices, and the gains of all centers that reach the floor."""
    dual.prepare()
    draws = np.random.default_rng(seed)
    weights = draws.integers(1, heaviest + 1, n)
    rows, sizes, _ = encode(draws.integers(-1, 4, (n, 5)), weights)
    table = Table(rows, weights, sizes, 3, 0)
    prices = ring_prices(table, 4 * draws.random(n))
    centers = np.array(list(itertools.product(*map(range, sizes))))
    distances = ((centers[:, None] != rows) & (rows >= 0)).sum(2)
    gains = np.maximum(prices.values - prices.scale * distances, 0) @ weights
    floor = int(np.sort(gains)[-20])
    with ThreadPool(1, math.inf) as threads:
        lister = Lister(Run(table, 0, 0 * table.sizes, threads, 2**60, math.inf, 0, None, False), table)
        if train:
            lister.ring.train(prices, floor, rows[:4], 2 * 10**5)
        listing = lister.list(prices, floor, 10**9, 10**4)
    assert listing.whole
    wanted = zip(map(tuple, centers[gains >= floor].tolist()), gains[gains >= floor], strict=True)
    return dict(zip(map(tuple, listing.centers.tolist()), listing.gains, strict=True)), dict(wanted)


@pytest.mark.parametrize("train", [False, True])
@pytest.mark.parametrize("turned", [{}, {"dual.ring_weight": 2, "dual.ring_symbols": 2}])
@pytest.mark.parametrize("heaviest", [1, 30_000, 2**40])
def test_the_ring_lists_exactly_the_candidates(heaviest, turned, train):
    for seed in range(3):
        with knobs.turned(turned):
            found, wanted = listed(seed, 70, heaviest, train)
        assert found == wanted


@pytest.mark.parametrize("seed", range(10))
def test_sets_of_rows_find_the_greatest_gain(seed):
    found, wanted = listed(seed, 7, 3, False)
    assert found.items() <= wanted.items()
    assert max(found.values()) == max(wanted.values())

"""The dual checker alone: the examples of the docs, each requirement, and each rule beside its definition."""

import json
import random
import re
from itertools import product
from pathlib import Path

import numpy as np
import pytest

import fptsolve
from crosscheck._referee.proofs import dual, dual_sets, walking
from crosscheck._referee.proofs.limits import Deadline, OutOfReach, Rejected

ALONE = Deadline(None, threads=1)
PAGE = (Path(__file__).parents[4] / "docs/internals/proof-dual.md").read_text()
*EXAMPLES, BY_SETS = map(json.loads, re.findall(r"```json(.*?)```", PAGE, re.DOTALL))
BY_RING, BY_TREE = (example["cases"][0] for example in EXAMPLES)
SPLIT, HELD, _, FREE, _ = BY_TREE["steps"]
SQUARE = fptsolve.Clustering([[0, 0], [0, 1], [1, 0], [1, 1]], k=2)
PARITY = fptsolve.FeatureSelection([[0, 0, 0], [0, 1, 1], [1, 0, 1], [1, 1, 0]], k=2, outliers=1)
A, B, C = (BY_RING | {"columns": columns} for columns in ([1, 2], [0, 2], [0, 1]))


def check(problem, cases, bound=2):
    return dual.check(problem, {"bound": bound, "cases": cases}, ALONE)


@pytest.mark.parametrize(
    ("problem", "cases"),
    [(SQUARE, [BY_RING]), (SQUARE, [BY_TREE]), (PARITY, [{"column": 0}, A, {"column": 1}, B, C])],
)
def test_the_examples_of_the_docs_prove_no_more(problem, cases):
    assert check(problem, cases) > 0
    for easier, bound in (problem, 3), (problem.replace(k=3), 2), (problem.replace(k=10**30), 2):
        with pytest.raises(Rejected):
            check(easier, cases, bound)
    with pytest.raises(Rejected):
        check(problem.replace(outliers=problem.outliers + 1), cases)


@pytest.mark.parametrize(
    ("problem", "cases", "complaint"),
    [
        (fptsolve.LowRank(SQUARE.data, rank=1), [BY_RING], "not for low-rank"),
        (SQUARE, [], "they end before"),
        (SQUARE, [BY_RING, BY_RING], "the tree has ended"),
        (SQUARE, [{"column": 0}, BY_RING], "dropped or kept"),
        (PARITY, [C], "not kept"),
        (PARITY, [{"column": 0}, A], "they end before"),
        (PARITY, [{"column": 0}, B], "not kept"),
        (PARITY, [{"column": 0}, A, B], "not kept"),
        (PARITY, [{"column": 0}, A, {"column": 0}], "dropped or kept"),
        (PARITY, [{"column": 0}, {"column": 1}], "dropped or kept"),
        (SQUARE, [BY_RING | {"columns": [0, 0]}], "different columns"),
        (SQUARE, [BY_RING | {"columns": []}], "different columns"),
        (SQUARE.replace(data=[[0, None]]), [BY_RING], "no known entry"),
        (SQUARE, [BY_RING | {"shares": [2, 2]}], "below the floor"),
        (SQUARE, [BY_RING | {"shares": [2**61, -(2**61)]}], "too large"),
        (SQUARE, [BY_RING | {"scale": 2**59}], "too large"),
        (SQUARE, [BY_RING | {"parts": [[2**59, 2**59]] * 4}], "too large"),
        (SQUARE, [BY_RING | {"parts": [[1, 1]] * 3}], "expected 4 items"),
        (SQUARE, [BY_RING | {"steps": ["end", "end"]}], "the tree has ended"),
        (SQUARE, [BY_TREE | {"steps": [SPLIT, HELD, "end"]}], "they end before"),
        (SQUARE, [BY_TREE | {"steps": [SPLIT, HELD, "end", "end"]}], "2 live candidates"),
        (SQUARE, [BY_TREE | {"steps": [SPLIT, HELD, "end", HELD]}], "expected 0 items"),
        (SQUARE, [BY_TREE | {"steps": [SPLIT, HELD | {"bonuses": [-1]}]}], "bonuses"),
        (SQUARE, [BY_TREE | {"steps": [SPLIT, HELD | {"bonuses": [2**62 - 1]}]}], "too large"),
        (SQUARE, [BY_TREE | {"steps": [FREE | {"scale": 0}]}], "scale"),
    ],
)
def test_each_requirement(problem, cases, complaint):
    with pytest.raises(Rejected, match=complaint):
        check(problem, cases)


SPARSE = fptsolve.SparseClustering([[0, 0, 0], [0, 1, 0], [1, 0, 0], [1, 1, 0]], k=2, features=2)


@pytest.mark.parametrize("ring", [False, True])
@pytest.mark.parametrize(
    ("problem", "changes", "complaint"),
    [
        (SPARSE, {"bound": 3}, "none rules out"),
        (SPARSE, {"cases": []}, "none rules out"),
        (SPARSE, {"cases": [BY_RING | {"bound": 1}]}, "none rules out"),
        (SPARSE, {"cases": [BY_RING | {"bound": 3}]}, "below the floor"),
        (SPARSE, {"cases": [BY_RING]}, "expected an object with the keys bound"),
        (SPARSE, {"order": [0]}, "each column that has several symbols"),
        (SPARSE, {"order": [0, 1, 1]}, "each column that has several symbols"),
        (SPARSE, {"order": [0, 1, 2]}, "each column that has several symbols"),
        (SPARSE, {"ring": 1}, "true or false"),
        (SPARSE.replace(k=10**30), {}, "below the floor"),
    ],
)
def test_each_requirement_of_sparse_clustering(ring, problem, changes, complaint):
    assert dual.check(SPARSE, BY_SETS | {"ring": ring}, ALONE) > 0
    with pytest.raises(Rejected, match=complaint):
        dual.check(problem, BY_SETS | {"ring": ring} | changes, ALONE)


@pytest.mark.parametrize("ring", [False, True])
def test_the_true_costs_of_all_sets_prove_the_optimum_and_no_more(ring):
    rng = np.random.default_rng(0)
    for features in 0, 1, 2, 2, 3, 3, 3, 4, 9:
        data = np.r_[np.zeros((1, 5), int), np.ones((1, 5), int), rng.integers(3, size=(4, 5))]
        sides = np.array(list(product([0, 1], repeat=6)))
        fits = sum(np.max([side @ (data == s) for s in range(3)], 0) for side in (sides, 1 - sides))
        sets = [frozenset(np.flatnonzero(bits).tolist()) for bits in product([0, 1], repeat=5)]
        proven = {each: int((6 - fits)[:, list(each)].sum(1).min()) for each in sets}
        best = min(proven[s] + int(np.delete(6 - fits[0], list(s)).sum()) for s in sets if len(s) <= features)
        problem, order = fptsolve.SparseClustering(data, k=2, features=features), rng.permutation(5).tolist()
        with ALONE.pool() as pool:
            assert dual_sets.cover(problem, best, order, ring, proven, pool) > 0
            with pytest.raises(Rejected, match="none rules out"):
                dual_sets.cover(problem, best + 1, order, ring, proven, pool)


def distance(line, center):
    return sum(entry not in (-1, symbol) for entry, symbol in zip(line, center, strict=True))


def gain(data, price, scale, center):
    return sum(max(0, price[row] - scale * distance(row, center)) for row in data)


def test_the_ring_and_a_pricing_keep_what_their_definitions_keep(solved, monkeypatch):
    monkeypatch.setattr(walking, "SLICE", 200)
    monkeypatch.setattr(dual, "SLICE", 200)
    monkeypatch.setattr(dual, "_FOUND", 3)
    rng, thinned = random.Random(0), 0
    for problem, _ in solved("clustering", 40):
        data, places = list(map(tuple, problem.data.tolist())), range(problem.data.shape[1])
        every = list(product(*(set(column) - {-1} for column in zip(*data, strict=True))))
        parts = {row: [rng.randrange(4) for _ in places] for row in data}
        price, scale = {row: sum(each) for row, each in parts.items()}, rng.randint(1, 4)
        gains = {center: gain(data, price, scale, center) for center in every}
        floor, shares = rng.choice(list(gains.values())), [rng.randint(-3, 9) for _ in places]
        shares[0] += floor - sum(shares)
        with ALONE.pool() as pool:
            case = dual._Case(
                "", dual.Instance(problem), list(places), -(10**6), pool, ALONE
            )  # No floor is too high.
            centers = case.candidates(scale, list(parts.values()), shares)
            found = list(map(tuple, case.symbols[centers].tolist()))
            assert sorted(found) == sorted(center for center in every if gains[center] >= floor)

            ball, bonus = dual.Ball(np.array(rng.choice(data)), rng.randrange(3), 0), rng.randrange(5)
            new = [gains[center] + bonus * (distance(ball.point, center) <= ball.radius) for center in found]
            greatest = sorted(new, reverse=True)
            paid = sum(sorted((price[row] for row in data), reverse=True)[problem.outliers :]) + bonus
            case.bound = (paid - sum(greatest[: problem.k]) + rng.randint(-2, 6)) // scale + 1
            need = paid - scale * (case.bound - 1)
            stay = [sum(greatest[: problem.k]) >= need <= g + sum(greatest[: problem.k - 1]) for g in new]
            pricing = {"scale": scale, "prices": list(price.values()), "bonuses": [bonus]}
            assert case.survivors("", pricing, centers, [ball]).tolist() == stay
            thinned += len(set(stay)) == 2
    assert thinned > 10


def test_rows_that_differ_in_one_of_very_many_columns_stay_apart():
    data = [[1] * 200, [0] * 200, [1] + [0] * 199, [0] * 200]
    table, weights = dual.Instance(fptsolve.Clustering(data, k=1)).rows_on(list(range(200)))
    assert (table.T.tolist(), weights.tolist()) == (data[:3], [1, 2, 1])


def test_too_many_candidates_are_declined(monkeypatch):
    monkeypatch.setattr(dual, "_MOST_SYMBOLS", 10**5)
    problem = fptsolve.Clustering([[0] * 60, [1] * 60], k=1)
    case = {"columns": list(range(60)), "scale": 1, "parts": [[0] * 60] * 2, "shares": [0] * 60}
    with pytest.raises(OutOfReach, match="too much memory for the candidates"):
        check(problem, [case | {"steps": ["end"]}])

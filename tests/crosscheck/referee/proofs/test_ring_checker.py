"""The ring checker alone, on plans drawn at random: any plan proves the optimum, and none proves more."""

import json
import random
import re
from collections import Counter
from pathlib import Path

import numpy as np
import pytest

import fptsolve
from crosscheck._referee.proofs import ring, ring_walk, walking
from crosscheck._referee.proofs.limits import Deadline, OutOfReach, Rejected
from fptsolve._problems import PROBLEMS

ALONE = Deadline(None, threads=1)
PAGE = (Path(__file__).parents[4] / "docs/internals/proof-ring.md").read_text()
EXAMPLE = json.loads(re.search(r"```json(.*?)```", PAGE, re.DOTALL)[1])
CHAIN = fptsolve.BooleanRank([[1, 1, 0], [1, 1, 1], [0, 1, 1]], rank=1)


def passes(problem, proof, deadline=ALONE):
    try:
        ring.check(problem, proof, deadline)
    except Rejected as error:
        assert "full depth" in str(error)
        return False
    return True


def selection(problem):
    """In sparse clustering with fees: the columns to drop, and what the fees add to the bound."""
    counts = [Counter(x for x in column if x >= 0) for column in problem.data.T.tolist()]
    if sum(len(each) > 1 for each in counts) <= getattr(problem, "features", len(counts)):
        return 0, 0
    one_cluster = sum(each.total() - max(each.values(), default=0) for each in counts)
    return len(counts) - problem.features, problem.features * len(problem.data) - one_cluster


def plan(rng, problem, bound, side, most_floor=0):
    """All the lines in any order, with copies merged into parts of 1, 2, 4, ... and any shares."""
    is_dropped = (side == "rows") != (problem.name == "feature-selection")
    drops = min(problem.outliers, problem.data.shape[side == "columns"]) * is_dropped
    unused, fees = selection(problem)
    drops += unused * (side == "columns")
    lines = list(map(tuple, (problem.data if side == "rows" else problem.data.T).tolist()))
    if side == "columns" and hasattr(problem, "relations"):
        lines = list(zip(lines, problem.relations, strict=True))
    parts = []
    for line, left in Counter(lines).items():
        weight = 1 if drops or rng.random() < 0.5 else left
        while left:
            parts.append((lines.index(line), min(weight, left)))
            left, weight = left - min(weight, left), 2 * weight
    if unused and side == "rows":
        parts += [(len(lines) + line, weight) for line, weight in parts]
    rng.shuffle(parts)
    floors = sorted(
        (rng.randint(0, most_floor) for _ in range(0 if drops else rng.randrange(len(parts)))), reverse=True
    )
    penalty, shares = rng.randrange(4), [0] * (len(parts) - len(floors))
    for _ in range(max(0, bound + fees - [*floors, 0][0]) + penalty * drops):
        shares[rng.randrange(len(shares))] += 1
    proof = {"bound": bound, "aside": None, "side": side, "shares": shares, "floors": floors}
    return proof | {"lines": [p[0] for p in parts], "weights": [p[1] for p in parts], "penalty": penalty}


@pytest.mark.parametrize("side", ["columns", "rows"])
@pytest.mark.parametrize("name", PROBLEMS)
def test_any_plan_proves_the_optimum_and_none_proves_more(name, side, solved, monkeypatch):
    rng = random.Random(0)
    for n, (problem, result) in enumerate(solved(name, 25)):
        monkeypatch.setattr(walking, "SLICE", 500 if n % 5 == 0 else 10**7)
        assert passes(problem, plan(rng, problem, result.cost, side)), problem
        for floor in 0, 1, result.cost + 1:
            assert not passes(problem, plan(rng, problem, result.cost + 1, side, floor)), problem


@pytest.mark.parametrize("name", ["clustering", "feature-selection", "sparse-clustering"])
def test_columns_set_aside_prove_no_more(name, solved):
    rng, outcomes = random.Random(0), Counter()
    for problem, result in solved(name, 60):
        symbols = np.array([max(1, len(set(column) - {-1})) for column in problem.data.T.tolist()])
        aside = int(rng.choice(symbols))
        lines = np.flatnonzero(symbols < aside).tolist()
        for bound in result.cost, result.cost + 1:
            for due in range(1, bound + 12 + selection(problem)[1]):  # The checker alone knows the ceiling.
                proof = EXAMPLE | {
                    "bound": bound,
                    "aside": aside,
                    "lines": lines,
                    "weights": [1] * len(lines),
                }
                try:
                    ring.check(problem, proof | {"shares": ([due] + [0] * 9)[: len(lines)]}, ALONE)
                except Rejected as error:
                    if "shares" in str(error):
                        continue
                else:
                    outcomes[bound - result.cost] += 1
                break
    assert outcomes[0] > 20 and not outcomes[1]


def test_a_column_set_aside_need_not_be_the_one_that_is_dropped():
    """The optimum drops the second column and pays 2 in the first, which is less than the 3 of the second."""
    problem = fptsolve.FeatureSelection([[0, 0], [0, 1], [0, 0], [0, 1], [1, 0], [2, 1]], k=1, outliers=1)
    proof = EXAMPLE | {"aside": 3, "lines": [1], "weights": [1]}
    assert passes(problem, proof | {"bound": 2, "shares": [3]})
    assert not passes(problem, proof | {"bound": 3, "shares": [4]})


@pytest.mark.parametrize("outliers", [0, 300])
@pytest.mark.parametrize("copies", [1, 600])
def test_many_free_lines_merged_or_not(copies, outliers):
    rng = np.random.default_rng(0)
    data = rng.integers(0, 3, (700 if copies == 1 else 7, 6)).repeat(copies, axis=0)[3:]
    centers = np.indices([3] * 6).reshape(6, -1).T
    distances = np.sort((data[None] != centers[:, None]).sum(axis=2))
    optimum = int(distances[:, : len(data) - outliers].sum(axis=1).min())
    problem, draws = fptsolve.Clustering(data, k=1, outliers=outliers), random.Random(0)
    assert passes(problem, plan(draws, problem, optimum, "columns"))
    assert not passes(problem, plan(draws, problem, optimum + 1, "columns"))


def test_the_rule_of_gains_cuts_and_keeps_the_optimum(monkeypatch):
    data = np.eye(12, dtype=int) | np.roll(np.eye(12, dtype=int), 1, axis=1)
    problem = fptsolve.BooleanRank(
        data, rank=2
    )  # Each factor covers a row or a column, or gains 2 of a square.
    proof = plan(random.Random(0), problem, 20, "columns")
    assert not passes(problem, plan(random.Random(0), problem, 21, "columns"))
    nodes, walk = ring.check(problem, proof, ALONE), ring_walk.walk
    monkeypatch.setattr(ring_walk, "walk", lambda a, *rest: walk(a._replace(sparse=a.sparse & False), *rest))
    assert ring.check(problem, proof, ALONE) > 3 * nodes


@pytest.mark.parametrize("threads", [1, 3])
def test_slices_and_threads_visit_every_leaf_once(threads, monkeypatch):
    def walk(path, top, _):
        leaves = []
        for _ in range(rng.randint(1, 9)):
            if path[top] == 3:
                return walking.Walked(-1, 1, 0, leaves)
            leaves.append(tuple(path))
            depth = max(d for d in range(top, 5) if path[d] < 2 or d == top)
            path[depth], path[depth + 1 :] = path[depth] + 1, 0
        return walking.Walked(depth, 1, 0, leaves)

    rng, deadline = random.Random(0), Deadline(None, threads=threads)
    with deadline.pool() as pool:
        walks = walking.walk_all([walking.Tree("", 5, walk)] * 2, pool, deadline)
        seen = Counter(leaf for walked in walks for leaf in walked.found)
    assert (len(seen), set(seen.values())) == (3**5, {2})


def test_the_example_of_the_docs():
    assert passes(CHAIN, EXAMPLE, Deadline(None, threads=2))
    assert not passes(CHAIN, EXAMPLE | {"bound": 3, "shares": [1, 1, 1]}, Deadline(None, threads=2))


@pytest.mark.parametrize(
    ("problem", "change", "complaint"),
    [
        (CHAIN, {"lines": [0, 1, 3]}, "lines: expected a whole number in 0..2, got 3"),
        (CHAIN, {"lines": [0, 1, -1]}, "lines"),
        (CHAIN, {"lines": [0, 0, 2]}, "more copies than line 0 has"),
        (CHAIN, {"weights": [1, 2, 1]}, "more copies than line 1 has"),
        (CHAIN, {"weights": [1, 0, 1]}, "weights"),
        (CHAIN, {"weights": [1, True, 1]}, "weights"),
        (CHAIN, {"shares": [1, 0, 0]}, "add up to 1, and must to 2"),
        (CHAIN, {"shares": [1, 0, 1, 0]}, "more than there are lines"),
        (CHAIN, {"shares": [0, 0], "floors": [2]}, "floor 1 of 1 fails"),
        (CHAIN, {"aside": 2}, "not for boolean-rank"),
        (CHAIN, {"side": []}, "side"),
        (CHAIN, {"more": 0}, "expected an object with the keys"),
        (CHAIN.replace(outliers=1), {"side": "rows", "shares": [1, 1], "floors": [0]}, "no tail"),
        (fptsolve.Clustering([[0, 0, 0], [0, 1, 0]], k=1), {"aside": 2}, "a column that is set aside"),
        (fptsolve.Clustering([[0, 0, 0], [0, 1, 0]], k=1), {"aside": 1}, "no column remains"),
        (
            fptsolve.Clustering([[0], [0], [1], [1], [1]], k=1, outliers=1),
            {"side": "rows", "lines": [0, 2], "weights": [2, 3], "shares": [1, 1]},
            "1 of line 0 cannot be dropped",
        ),
        (
            fptsolve.ConstrainedClustering([[0, 0]], k=1, relations=[[[1]], [[0]]]),
            {"lines": [0], "weights": [2], "shares": [2]},
            "more copies",
        ),
    ],
)
def test_each_requirement(problem, change, complaint):
    with pytest.raises(Rejected, match=complaint):
        ring.check(problem, EXAMPLE | change, ALONE)


@pytest.mark.parametrize("side", ["columns", "rows"])
@pytest.mark.parametrize(
    "keys",
    [
        {"problem": "clustering", "k": 10**30},
        {"problem": "feature-selection", "k": 40, "outliers": 1},
        {"problem": "boolean-rank", "rank": 10**30},
        {"problem": "low-rank", "rank": 1, "field": 2**31 - 1},
        {"problem": "projective-clustering", "k": 2, "rank": 10**30},
        {"problem": "projective-clustering", "k": 4000, "rank": 1},
    ],
)
def test_what_would_fill_memory_is_declined(keys, side):
    with pytest.raises(OutOfReach, match="too much memory"):
        ring.check(fptsolve.from_dict({"data": CHAIN.data, **keys}), EXAMPLE | {"side": side}, ALONE)


@pytest.mark.parametrize("limits", [{"seconds": 0.05}, {"seconds": None, "max_steps": 1000}])
def test_a_long_walk_obeys_its_limits_and_shows_progress(limits):
    problem, shown = fptsolve.BooleanRank(np.random.default_rng(0).integers(0, 2, (60, 60)), rank=4), []
    proof = plan(random.Random(0), problem, 1100, "columns")
    ring.prepare()
    with pytest.raises(OutOfReach):
        ring.check(problem, proof, Deadline(**limits, threads=2, show=shown.append))
    assert limits["seconds"] or shown[0].startswith("checking")

"""The proofs that `search` writes, put to the referee's checker."""

import json
import re
from pathlib import Path

import numpy as np
import pytest

from crosscheck._cases import make_case
from crosscheck._solvers.certifying.evidence import certified_bound
from crosscheck._solvers.knobs import draw, turned
from fptsolve import (
    BooleanRank,
    Clustering,
    ConstrainedClustering,
    FeatureSelection,
    LowRank,
    SparseClustering,
    search,
)
from fptsolve._problems import PROBLEMS
from fptsolve.search._proof import prove


def noise(rows, columns, alphabet=2):
    return np.random.default_rng(0).integers(alphabet, size=(rows, columns))


@pytest.mark.parametrize("name", PROBLEMS)
def test_any_setting_writes_a_proof_of_the_optimum_and_no_more(name):
    proven = 0
    for index in range(40):
        problem = make_case(31, index, [name]).problem
        result = search.solve(problem, max_steps=5000)
        with turned(draw(["search"], index)):
            hint = result.solution if index % 2 else None
            bound = certified_bound(problem, "ring", result.cost + index % 3, hint, max_steps=5000, threads=1)
        assert (bound or 0) <= result.cost
        proven += bound == result.cost > 0
    assert proven >= 10


@pytest.mark.parametrize(
    "problem",
    [
        Clustering(noise(3000, 40, 5), k=1),
        FeatureSelection(noise(300, 40, 5), k=1, outliers=3),
        ConstrainedClustering(noise(200, 30, 4), k=1, relations=[[(0,), (2,)]] * 30),
        ConstrainedClustering([[5, 6], [0, 0], [1, 1]], k=2, relations=[[(0, 1)]] * 2),
        Clustering(np.c_[np.arange(120), noise(120, 6, 3)], k=3, outliers=2),
        FeatureSelection(np.c_[np.arange(120), noise(120, 6, 3), np.arange(120)], k=3, outliers=1),
        FeatureSelection(np.c_[np.arange(120), noise(120, 6, 3)], k=3, outliers=2),
        Clustering(noise(20, 5), k=10**30),
        SparseClustering(noise(20, 9, 4), k=10**30, features=3),
        SparseClustering(noise(20, 9, 4), k=3, features=0),
        SparseClustering(np.c_[np.arange(60), noise(60, 6, 3)], k=3, features=2),
        SparseClustering(noise(30, 5, 9), k=5, features=2),
    ],
    ids=lambda problem: problem.name,
)
def test_cases_that_are_settled_without_the_whole_tree(problem):
    result = search.solve(problem)
    assert certified_bound(problem, "ring", result.cost, result.solution) == result.cost


def test_a_tail_is_written_with_its_floors():
    problem = BooleanRank(noise(20, 12, 4) == 0, rank=2)
    optimum = search.solve(problem).cost
    with turned({"search.first_effort": 0, "search.any_ring": 3_000_000}):
        assert prove(problem, optimum, None)["floors"][0] > 0
        assert certified_bound(problem, "ring", optimum, None) == optimum


def test_under_a_limit_it_proves_what_it_can():
    problem, seen = BooleanRank(noise(60, 60), rank=3), []
    proof = prove(problem, 10_000, None, max_steps=200_000, progress=lambda _, bound: seen.append(bound))
    assert 0 < proof["bound"] == seen[-1] == certified_bound(problem, "ring", 10_000, None, max_steps=200_000)
    assert prove(problem, 10_000, None, 0)["bound"] == 0


def test_without_a_tree_there_is_no_proof():
    assert prove(LowRank(noise(6, 6, 10**6), rank=2, field=1_000_003), 1, None) is None


def test_it_has_the_keys_of_the_documented_example():
    page = (Path(__file__).parents[2] / "docs/internals/proof-ring.md").read_text(encoding="utf-8")
    example = json.loads(re.search("```json(.*?)```", page, re.DOTALL)[1])
    proof = prove(BooleanRank([[1, 1, 0], [1, 1, 1], [0, 1, 1]], rank=1), 2, None)
    assert json.loads(json.dumps(proof)) | {"shares": example["shares"]} == example

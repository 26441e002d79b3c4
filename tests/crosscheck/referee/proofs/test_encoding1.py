"""Encoding 1 is what a certificate trusts: it must agree with brute force, and never change."""

import hashlib
from itertools import product

import numpy as np
import pytest
from pysat.solvers import Minisat22

import crosscheck
from crosscheck._cases import make_case
from crosscheck._referee.proofs import cnf1
from crosscheck._referee.proofs.cnf1 import Cnf
from crosscheck._referee.proofs.encoding1 import COUNTS, encode
from crosscheck._referee.proofs.limits import Deadline, OutOfReach
from fptsolve import (
    BooleanRank,
    Clustering,
    ConstrainedClustering,
    FeatureSelection,
    LowRank,
    ProjectiveClustering,
    SparseClustering,
)
from fptsolve._problems import PROBLEMS

NEVER = Deadline(None)


def satisfiable(problem, most, count_by):
    with Minisat22(bootstrap_with=encode(problem, most, count_by, NEVER).clauses) as solver:
        return solver.solve()


def assert_threshold(problem, optimum):
    for count_by in COUNTS:
        found = [satisfiable(problem, optimum + extra, count_by) for extra in (-1, 0, 3)]
        assert found == [False, True, True], (problem, count_by)


def test_the_threshold_is_the_optimum_on_the_generators_cases():
    positive = set()
    for index in range(300):
        problem = make_case(5, index, tuple(PROBLEMS)).problem
        known = crosscheck.solve(problem, "brute", max_steps=300_000)
        if known.status == "optimal" and known.cost <= 12:
            assert_threshold(problem, known.cost)
            if known.cost:
                positive.add((problem.name, problem.outliers > 0))
    assert len(positive) == 13


@pytest.mark.parametrize(
    ("kind", "rows", "columns", "symbols", "keys"),
    [
        (FeatureSelection, 5, 5, 4, {"k": 3}),
        (Clustering, 7, 4, 3, {"k": 4}),
        (ConstrainedClustering, 5, 4, 3, {"k": 3, "alphabet": 4}),
        (LowRank, 9, 5, 2, {"rank": 3}),
        (LowRank, 6, 4, 3, {"rank": 2, "field": 3}),
        (LowRank, 5, 3, 5, {"rank": 2, "field": 5}),
        (LowRank, 4, 3, 7, {"rank": 1, "field": 7}),
        (BooleanRank, 9, 5, 2, {"rank": 3}),
        (BooleanRank, 4, 7, 2, {"rank": 2}),
        (ProjectiveClustering, 16, 4, 2, {"k": 2, "rank": 2}),
        (ProjectiveClustering, 7, 4, 2, {"k": 3, "rank": 1}),
    ],
)
def test_many_vectors_with_copies_unknowns_and_outliers(kind, rows, columns, symbols, keys):
    optima = []
    for seed in range(8):
        rng = np.random.default_rng(seed)
        data = np.ma.masked_array(
            rng.integers(0, symbols, (rows, columns)), rng.random((rows, columns)) < 0.05
        )
        if kind is ConstrainedClustering:
            keys = keys | {"relations": [rng.integers(0, 4, (1 + j, 3)) for j in range(columns)]}
        problem = kind(data[[0, *range(rows), 0, 1]], outliers=(0, 0, 1, 2)[seed % 4], **keys)
        optima.append(crosscheck.solve(problem, "brute").cost)
        if optima[-1] is None:  # Too many subsets of outliers for brute force.
            optima[-1] = crosscheck.solve(problem, "maxsat").cost
        assert_threshold(problem, optima[-1])
    assert max(optima) > 0


def test_the_outlier_bound_splits_a_group_of_copies():
    assert_threshold(Clustering([[0, 0]] * 40 + [[1, 1]] * 30, k=1, outliers=27), 6)
    assert_threshold(Clustering([[0], [1]], k=1, outliers=10**30), 0)


def test_a_total_forbids_exactly_the_sums_above_its_bound():
    possible = (0, 1, 2), (0,), (0, 3, 4, 9), (0, 5), (0, 1)
    for most in range(18):
        cnf = Cnf(NEVER)
        counts = [{value: cnf.fresh(1)[0] for value in values[1:]} for values in possible]
        cnf.total(counts, most)
        with Minisat22(bootstrap_with=cnf.clauses) as solver:
            for values in product(*possible):
                true = [c[v] for c, value in zip(counts, values, strict=True) for v in c if v <= value]
                assert solver.solve(true) == (sum(values) <= most)


@pytest.mark.parametrize(
    "problem",
    [
        LowRank([[0, 1], [1, 0]], rank=1, field=2**31 - 1),
        LowRank([[0, 1], [1, 0]], rank=10**30),
        BooleanRank([[0, 1], [1, 0]], rank=10**30),
        ProjectiveClustering([[0, 1], [1, 0]], k=10**30, rank=1),
    ],
)
def test_huge_parameters_meet_the_size_limit(problem, monkeypatch):
    monkeypatch.setattr(cnf1, "MAX_CLAUSES", 5_000)
    with pytest.raises(OutOfReach, match="needs more than"):
        encode(problem, 0, "rows", NEVER)


BITS = [[1, 0, 1], [0, 1, None], [1, 0, 1], [1, 1, 0], [0, 0, 1], [1, 0, 1]]
SYMBOLS = [[2, 0, 1], [0, 1, None], [2, 0, 1], [1, 2, 0], [0, 0, 1], [2, 0, 1]]
RELATIONS = [[[2, 0], [0, 1], [2, 0], [1, 1]], [[0, 0]], [[1, 0], [0, 2]]]
FROZEN = {
    "7fd09bee4d53e070": SparseClustering(
        [[0, 1, 2], [0, 1, 2], [1, None, 0], [2, 0, 0], [1, 1, 1]], k=3, features=1
    ),
    "0696e052a9f9068f": FeatureSelection(SYMBOLS, k=2, outliers=1),
    "f75737acd45d3d70": Clustering(SYMBOLS, k=9, outliers=2),
    "cb290a8e91df0084": Clustering([[None, 7], [None, 2]], k=1),
    "79b3700cd5d56064": ConstrainedClustering(SYMBOLS, k=2, relations=RELATIONS, outliers=1),
    "95b31bb4344470f8": LowRank(SYMBOLS, rank=2, field=3),
    "05a45a56ce399ad9": BooleanRank(BITS, rank=3, outliers=4),
    "bda9e0f94c10aa7d": ProjectiveClustering(BITS, k=2, rank=2, outliers=1),
}


@pytest.mark.parametrize("digest", FROZEN)
def test_no_clause_ever_changes(digest):
    """If this fails, every stored certificate is void. Undo the change; do not update the digests."""
    cnfs = (
        encode(FROZEN[digest], most, count_by, NEVER) for count_by in COUNTS for most in (-1, 0, 1, 4, 30)
    )
    text = "".join(line for cnf in cnfs for line in cnf.dimacs())
    assert hashlib.sha256(text.encode()).hexdigest()[:16] == digest

"""The MaxSAT models against brute force."""

import doctest
from pathlib import Path

import numpy as np
import pytest
from pysat.examples.rc2 import RC2
from pysat.formula import WCNF

import crosscheck
from crosscheck._cases import make_case
from exact import maxsat
from exact.maxsat._clock import Clock
from exact.maxsat._model import clause_estimate, encode
from exact.maxsat._table import merge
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


def dense(seed, rows, columns, symbols=2):
    return np.random.default_rng(seed).integers(0, symbols, (rows, columns))


def exported_optimum(problem, folder):
    """By PySAT's own reader and RC2, so that none of our guesses can hide a fault of the model."""
    maxsat.write_model(problem, folder / "model.wcnf")
    with RC2(WCNF(from_file=str(folder / "model.wcnf"))) as rc2:
        assert rc2.compute() is not None
        return rc2.cost


def assert_solves(problem, optimum):
    for budget in {None, optimum, max(optimum - 1, 0)}:
        asked = problem.replace(budget=budget)
        result = maxsat.solve(asked)
        assert crosscheck.verify(asked, result).ok, asked
        if budget is not None and budget < optimum:
            assert (result.status, result.lower_bound) == ("infeasible", optimum), asked
        else:
            assert (result.status, result.cost, result.lower_bound) == ("optimal", optimum, optimum), asked


def test_the_generators_cases():
    positive = 0
    for index in range(240):
        problem = make_case(11, index, tuple(PROBLEMS)).problem
        known = crosscheck.solve(problem, "brute", max_steps=300_000)
        if known.status == "optimal" and known.cost <= 15:
            assert_solves(problem, known.cost)
            positive += known.cost > 0
    assert positive > 80


def _repeated(seed, symbols):
    """Groups of equal rows and equal columns, with unknown entries."""
    rng = np.random.default_rng(seed)
    data = np.ma.masked_array(dense(seed, 5, 4, symbols), rng.random((5, 4)) < 0.1)
    return data[[0, 1, 0, 2, 3, 1, 4, 0, 2]][:, [0, 1, 2, 0, 3, 1]]


def _relations(seed):
    return [dense(seed + j, 1 + (seed + j) % 4, 2, 3).tolist() for j in (0, 1, 2, 0, 3, 4)]


KINDS = {
    "feature-selection": lambda s: FeatureSelection(_repeated(s, 3), k=2, outliers=s % 4),
    "clustering": lambda s: Clustering(_repeated(s, 3), k=2, outliers=s % 4),
    "constrained": lambda s: ConstrainedClustering(
        _repeated(s, 3), k=2, relations=_relations(s), alphabet=3, outliers=s % 4
    ),
    "low-rank": lambda s: LowRank(_repeated(s, 3), rank=1, field=3, outliers=s % 4),
    "boolean-rank": lambda s: BooleanRank(_repeated(s, 2), rank=1 + s % 2, outliers=s % 3),
    "projective": lambda s: ProjectiveClustering(_repeated(s, 2), k=2, rank=1, outliers=s % 3),
    # Symmetry breaking has most to get wrong with many clusters or vectors.
    "four clusters": lambda s: Clustering(dense(s, 7, 4), k=4, outliers=s % 2),
    "rank 3": lambda s: LowRank(dense(s, 8, 5), rank=3, outliers=s % 2),
    "GF(3)": lambda s: LowRank(dense(s, 6, 4, 3), rank=2, field=3, outliers=s % 2),
    "GF(5)": lambda s: LowRank(dense(s, 4, 3, 5), rank=2, field=5),
    "Boolean rank 3": lambda s: BooleanRank(dense(s, 8, 5), rank=3, outliers=s % 2),
    "two planes": lambda s: ProjectiveClustering(dense(s, 14, 4), k=2, rank=2),
}


@pytest.mark.parametrize("kind", KINDS)
def test_each_model_and_its_file_have_the_optimum(kind, tmp_path):
    optima = []
    for seed in range(6):
        problem = KINDS[kind](seed)
        optima.append(crosscheck.solve(problem, "brute").cost)
        assert_solves(problem, optima[-1])
        assert exported_optimum(problem, tmp_path) == optima[-1]
        table = merge(problem)
        assert len(encode(table, Clock()).formula.hard) <= 2 * clause_estimate(table)
    assert max(optima) > 0


def test_the_outlier_bound_splits_a_group_of_copies():
    rows = maxsat.solve(Clustering([[0, 0]] * 4 + [[1, 1]] * 3, k=1, outliers=2))
    assert (rows.cost, rows.solution.outliers) == (2, (4, 5))
    columns = maxsat.solve(FeatureSelection([[0, 0, 0, 0], [1, 1, 1, 0]], k=1, outliers=2))
    assert (columns.cost, columns.solution.outliers) == (1, (0, 1))


def test_equal_columns_with_different_relations_stay_apart():
    assert_solves(ConstrainedClustering([[0, 0], [0, 0]], k=1, relations=[[[0]], [[1]]]), 2)


def test_symbols_that_differ_only_past_a_byte_stay_apart():
    assert_solves(Clustering([[0], [256], [2**40], [255], [None]], k=1), 3)


@pytest.mark.parametrize(
    "data", [[[1]], [[1, 0, 1]], [[1], [0], [1]], [[1, 0]] * 3, [[0, 0]] * 2, [[None, None], [None, 1]]]
)
def test_degenerate_shapes(data):
    for outliers in (0, 9):
        for problem in (
            FeatureSelection(data, k=5, outliers=outliers),
            Clustering(data, k=1, outliers=outliers),
            ConstrainedClustering(data, k=2, relations=[[[0, 0]]] * len(data[0]), outliers=outliers),
            LowRank(data, rank=1, outliers=outliers),
            BooleanRank(data, rank=5, outliers=outliers),
            ProjectiveClustering(data, k=5, rank=1, outliers=outliers),
        ):
            assert_solves(problem, crosscheck.solve(problem, "brute").cost)


def test_the_example_in_the_docs():
    page = Path(__file__).parents[2] / "docs/internals/maxsat.md"
    outcome = doctest.testfile(str(page), module_relative=False, encoding="utf-8")
    assert outcome.attempted > outcome.failed == 0


@pytest.mark.parametrize("features", range(8))
def test_the_sparse_model_splits_equal_columns_between_chosen_and_shared(features, tmp_path):
    for seed in range(3):
        problem = SparseClustering(_repeated(seed, 2 + seed % 2), k=2, features=features)
        optimum = crosscheck.solve(problem, "brute").cost
        assert exported_optimum(problem, tmp_path) == optimum
        assert_solves(problem, optimum)

"""No answer of the models or of brute force drops a line that it could keep for nothing."""

from itertools import product

import numpy as np
import pytest

import crosscheck
from crosscheck._cases import make_case
from fptsolve import BooleanRank, Clustering, FeatureSelection, LowRank, ProjectiveClustering
from fptsolve._problems import PAPER_PROBLEMS

SOLVERS = ["brute", "cpsat", "maxsat"]


def fits(problem, solution, line):
    if problem.name == "feature-selection":
        pairs = {pair for pair in zip(solution.labels, problem.data[:, line], strict=True) if pair[1] >= 0}
        return len(pairs) == len(dict(pairs))
    rows = solution.centers
    if not rows:
        combinations = np.array(list(product(range(problem.alphabet), repeat=problem.rank)))
        sums = np.concatenate([combinations @ basis for basis in solution.bases or [solution.basis]])
        rows = sums.clip(0, 1) if problem.name == "boolean-rank" else sums % problem.alphabet
    return ((problem.data[line] == rows) | (problem.data[line] < 0)).all(axis=1).any()


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("name", PAPER_PROBLEMS)
def test_with_drops_to_spare(name, solver):
    checked = 0
    for index in range(30):
        problem = make_case(8, index, [name]).problem
        if problem.data.size <= 30 and problem.alphabet <= 5:
            data = np.ma.masked_less(problem.data, 0)
            data[index % len(data), 0] = np.ma.masked
            problem = problem.replace(data=data, outliers=problem.outliers + 1 + index % 4)
            result = crosscheck.solve(problem, solver, max_steps=1_000_000)
            if result.solution:
                assert crosscheck.verify(problem, result).verdict == "valid"
                assert not any(fits(problem, result.solution, line) for line in result.solution.outliers)
                checked += 1
    assert checked >= 10


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize(
    ("kind", "keys", "needed"),
    [
        (Clustering, {"k": 2}, 1),
        (FeatureSelection, {"k": 3}, 0),
        (LowRank, {"rank": 2, "field": 3}, 1),
        (BooleanRank, {"rank": 2}, 1),
        (ProjectiveClustering, {"k": 2, "rank": 1}, 1),
    ],
)
def test_no_center_or_vector_stays_unused_while_a_row_is_dropped(kind, keys, needed, solver):
    result = crosscheck.solve(kind(np.eye(3, dtype=int), outliers=3, **keys), solver)
    assert (result.cost, len(result.solution.outliers)) == (0, needed)

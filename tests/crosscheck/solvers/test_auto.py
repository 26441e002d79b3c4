import numpy as np
import pytest

import crosscheck
from crosscheck._cases import make_case, planted
from fptsolve import BooleanRank, Clustering, LowRank
from fptsolve._problems import PROBLEMS


def noise(rows, columns, alphabet=2):
    return np.random.default_rng(0).integers(alphabet, size=(rows, columns))


@pytest.mark.parametrize(
    "problem",
    [
        planted.clustering(2_000),
        Clustering(noise(60, 8, 3), k=2),
        Clustering(planted.flipped(100, 18, 10, 200), k=10),
        LowRank([[1, 2, 3], [2, 4, None], [3, 6, 9]], rank=1, field=1409),
    ],
    ids=["fpt", "search", "dual", "a large field"],
)
def test_it_proves_what_suits_each_solver(problem):
    assert crosscheck.solve(problem).status == "optimal"


def test_it_agrees_with_known_optima_at_and_below_the_budget():
    cases = [make_case(3, index, list(PROBLEMS)) for index in range(200)]
    cases = [case for case in cases if case.optimum]
    assert len(cases) > 20
    for case in cases:
        at = case.problem.replace(budget=case.optimum)
        result = crosscheck.solve(at)
        assert (result.status, result.cost) == ("optimal", case.optimum)
        assert crosscheck.verify(at, result).verdict == "valid"
        assert crosscheck.solve(at.replace(budget=case.optimum - 1)).status == "infeasible"


@pytest.mark.parametrize("limit", [0, 0.3])
def test_at_a_time_limit_it_keeps_the_best_of_all(limit):
    problem = BooleanRank(noise(60, 60), rank=4)
    result = crosscheck.solve(problem, time_limit=limit)
    assert (result.status, result.reason) == ("feasible", "time limit")
    assert crosscheck.verify(problem, result).verdict == "valid"

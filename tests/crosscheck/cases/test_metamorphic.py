import operator
import random
from functools import cache

import pytest

import crosscheck
from crosscheck._cases import make_case, relative, relatives
from crosscheck._cases.metamorphic import CHANGES
from crosscheck._cases.reductions import to_constrained
from fptsolve import FeatureSelection
from fptsolve._problems import PROBLEMS

HOLDS = {"==": operator.eq, "<=": operator.le, ">=": operator.ge}


@cache
def small_problems():
    problems = (make_case(5, index, tuple(PROBLEMS)).problem for index in range(580))
    return [problem for problem in problems if problem.data.size <= 24]


@cache
def optimum(problem):
    return crosscheck.solve(problem, "search").cost


@pytest.mark.parametrize("name", CHANGES)
def test_the_relation_holds_and_an_inequality_is_at_times_strict(name):
    kin = ((problem, relative(problem, name, seed)) for seed, problem in enumerate(small_problems()))
    pairs = [(problem, other) for problem, other in kin if other][:36]
    assert len(pairs) >= 20
    for problem, other in pairs:
        assert HOLDS[other.relation](optimum(other.problem), optimum(problem)), problem.to_dict()
    differs = any(optimum(other.problem) != optimum(problem) for problem, other in pairs)
    assert differs == (CHANGES[name][0] != "==")


def test_a_relative_differs_and_is_rebuilt_from_its_name_and_seed():
    for problem in small_problems()[:30]:
        kin = relatives(problem, random.Random(1))
        assert len({other.name for other in kin}) == len(kin) >= 5
        assert relatives(problem, random.Random(1), 2) == kin[:2]
        for other in kin:
            assert other.problem != problem and relative(problem, other.name, other.seed) == other


def test_every_relative_of_a_large_or_odd_case_can_be_built():
    for index in range(90):
        assert relatives(make_case(6, index, tuple(PROBLEMS)).problem, random.Random(index))


def test_feature_selection_reduces_to_a_cluster_for_each_column_of_the_centers():
    problem = FeatureSelection([[0, 1, 1], [1, 1, 0]], k=2, outliers=1)
    reduced = to_constrained(problem, clusters=4, tuples=2)
    assert (reduced.data.tolist(), reduced.k, reduced.outliers) == ([[0, 1], [1, 1], [1, 0]], 4, 1)
    assert reduced.relations == (((0, 0, 1, 1), (0, 1, 0, 1)),) * 2
    assert to_constrained(problem, clusters=3, tuples=2) is None

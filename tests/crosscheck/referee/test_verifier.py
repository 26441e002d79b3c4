"""Costs counted on paper, and each way in which a solution or a claim can be wrong."""

import numpy as np
import pytest

import crosscheck
from crosscheck._referee.verifier import InvalidSolution, recount
from fptsolve import (
    BooleanRank,
    Clustering,
    ConstrainedClustering,
    FeatureSelection,
    InputError,
    LowRank,
    ProjectiveClustering,
    Result,
    Solution,
    SparseClustering,
)

DATA = [[0, 0, 1], [0, 1, 0], [1, 1, 0], [1, 1, 1]]
RELATIONS = [[[0, 1]], [[0, 0], [1, 1]], [[0, 0], [1, 0]]]

WORKED = {
    "features": (
        FeatureSelection(DATA, k=2, outliers=1),
        {"outliers": [2], "labels": [0, 0, 1, 1], "centers": [[0, 0, None], [1, 1, None]]},
        1,  # Row 1, column 1.
    ),
    "clusters": (
        Clustering(DATA, k=2, outliers=2),
        {"outliers": [0], "labels": [-1, 0, 0, 1], "centers": [[0, 0, 0], [1, 1, 1]]},
        3,  # 1 for row 1 and 2 for row 2.
    ),
    "relations": (
        ConstrainedClustering(DATA, k=2, relations=RELATIONS),
        {"labels": [0, 1, 1, 1], "centers": [[0, 1, 1], [1, 1, 0]]},
        3,  # 1 each for rows 0, 1 and 3.
    ),
    "field": (
        LowRank([[1, 2, 0], [2, 1, 0], [1, 0, 1], [2, 2, 2]], rank=2, field=3, outliers=1),
        {"outliers": [3], "basis": [[1, 2, 0], [0, 1, 1]], "coefficients": [[1, 0], [2, 0], [1, 2], [0, 0]]},
        2,  # 2 · 120 = 210 is right; 120 + 2 · 011 = 112 stands for 101.
    ),
    "boolean": (
        BooleanRank([[1, 1, 0], [1, 1, 1], [1, 0, 1]], rank=2),
        {"basis": [[1, 1, 0], [0, 1, 1]], "coefficients": [[1, 0], [1, 1], [0, 0]]},
        2,  # 110 OR 011 = 111 is right; 000 stands for 101.
    ),
    "subspaces": (
        ProjectiveClustering([[1, 0, 1], [1, 1, 1], [0, 0, 1]], k=2, rank=2),
        {
            "labels": [0, 0, 1],
            "bases": [[[1, 1, 0], [0, 1, 1]], [[0, 0, 1], [0, 0, 0]]],
            "coefficients": [[1, 1], [1, 1], [1, 0]],
        },
        1,  # 110 + 011 = 101 stands for itself and for 111.
    ),
}


@pytest.mark.parametrize("name", WORKED)
def test_worked_costs(name):
    problem, parts, cost = WORKED[name]
    verdict = crosscheck.verify(problem, Result("feasible", cost=cost, solution=parts))
    assert (bool(verdict), verdict.cost, verdict.errors) == (True, cost, ())


@pytest.mark.parametrize(
    ("name", "changes", "message"),
    [
        ("features", {"outliers": [1, 2]}, "outliers: 2 given, but outliers is 1"),
        ("features", {"outliers": [3]}, "outliers[0]: 3 is outside 0..2"),
        ("features", {"centers": [[0, 0, 0], [1, 1, None]]}, "centers[0][2]: expected null"),
        ("features", {"centers": [[0, 0, None], [None, 1, None]]}, "centers[1][0]: null in a column that"),
        ("features", {"labels": [0, 0, -1, 1]}, "labels[2]: -1 for a row that is no outlier"),
        ("clusters", {"outliers": [-1]}, "outliers[0]: -1 is outside 0..3"),
        ("clusters", {"outliers": [0, 0]}, "outliers[1]: 0 follows 0"),
        ("clusters", {"outliers": [1, 0]}, "outliers[1]: 0 follows 1"),
        ("clusters", {"labels": [0, 0, 0, 1]}, "labels[0]: expected -1 for an outlier"),
        ("clusters", {"labels": [-1, 0, 0]}, "labels: expected 4 labels"),
        ("clusters", {"labels": [-1, 0, 0, 2]}, "labels[3]: 2 is outside -1..1"),
        ("clusters", {"labels": [-1, 0, 0, -2]}, "labels[3]: -2 is outside"),
        ("clusters", {"labels": [-1, 0, 0, 2**64]}, f"labels[3]: {2**64} is outside"),
        ("clusters", {"labels": None}, "labels: missing"),
        ("clusters", {"basis": [[0, 0, 0]]}, "basis: out of place"),
        ("clusters", {"centers": DATA[:3]}, "centers: 3 given, but k is 2"),
        ("clusters", {"centers": DATA[:1]}, "labels[3]: 1 is outside -1..0"),
        ("clusters", {"centers": [[0, 0, 0], [1, 1]]}, "centers[1]: expected 3 entries, got 2"),
        ("clusters", {"centers": [[0, 0, 0], [1, 2, 1]]}, "centers[1][1]: 2 is outside 0..1"),
        ("clusters", {"centers": [[0, -1, 0], [1, 1, 1]]}, "centers[0][1]: -1 is outside 0..1"),
        ("clusters", {"centers": [[0, None, 0], [1, 1, 1]]}, "centers[0][1]: null in a column that"),
        ("relations", {"centers": [[0, 0, 1], [1, 1, 0]]}, "centers: column 1 holds [0, 1], which is not"),
        ("relations", {"centers": [[1, 1, 0], [0, 1, 1]]}, "centers: column 0 holds [1, 0]"),
        ("relations", {"labels": [0] * 4, "centers": [[0, 1, 1]]}, "centers: expected 2 centers"),
        ("field", {"basis": [[1, 2, 0]] * 3}, "basis: 3 given, but rank is 2"),
        ("field", {"basis": [[1, 2, 0], [0, 3, 1]]}, "basis[1][1]: 3 is outside 0..2"),
        ("field", {"basis": [[1, 2], [0, 1]]}, "basis[0]: expected 3 entries"),
        ("field", {"coefficients": [[1, 0]] * 3}, "coefficients: expected 4 rows"),
        ("field", {"coefficients": [[1, 0]] * 4}, "coefficients[3]: expected zeros for an outlier"),
        ("field", {"coefficients": [[3, 0]] + [[0, 0]] * 3}, "coefficients[0][0]: 3 is outside 0..2"),
        ("field", {"coefficients": [[0]] * 4}, "coefficients[0]: expected 2 entries"),
        ("field", {"labels": [0, 0, 0, -1]}, "labels: out of place"),
        ("boolean", {"outliers": [2]}, "outliers: 1 given, but outliers is 0"),
        ("boolean", {"coefficients": [[1, 0], [1, 2], [0, 0]]}, "coefficients[1][1]: 2 is outside 0..1"),
        ("boolean", {"basis": None}, "basis: missing"),
        ("subspaces", {"bases": [DATA[:2]] * 3}, "bases: 3 given, but k is 2"),
        ("subspaces", {"bases": [DATA[:3]] * 2}, "bases[0]: 3 given, but rank is 2"),
        ("subspaces", {"bases": [DATA[:2], DATA[:3]]}, "bases[1]: expected 2 vectors"),
        ("subspaces", {"bases": [DATA[:2], [[0, 0, 2]] * 2]}, "bases[1][0][2]: 2 is outside 0..1"),
        ("subspaces", {"labels": [0, 0, 2]}, "labels[2]: 2 is outside -1..1"),
        ("subspaces", {"coefficients": None}, "coefficients: missing"),
    ],
)
def test_an_invalid_solution_is_named_by_place_and_cause(name, changes, message):
    problem, parts, cost = WORKED[name]
    verdict = crosscheck.verify(problem, Result("feasible", cost=cost, solution=parts | changes))
    assert not verdict and verdict.cost is None
    assert verdict.errors[0].startswith(f"solution.{message}")


SOLUTION = WORKED["clusters"][1]


@pytest.mark.parametrize(
    ("budget", "result", "message"),
    [
        (None, Result("feasible", cost=2, solution=SOLUTION), "cost: the result claims 2"),
        (None, Result("feasible", cost=4, solution=SOLUTION), "cost: the result claims 4"),
        (2, Result("feasible", cost=3, solution=SOLUTION), "budget: the solution costs 3"),
        (0, Result("feasible", cost=3, solution=SOLUTION), "budget: the solution costs 3"),
        (None, Result("feasible", cost=3, lower_bound=4, solution=SOLUTION), "lower_bound: the result"),
        (None, Result("optimal", cost=3), "solution: a result that is optimal must have one"),
        (None, Result("optimal", solution=SOLUTION), "cost: a result that is optimal must have one"),
        (5, Result("infeasible", solution=SOLUTION), "solution: a result that is infeasible must have none"),
        (None, Result("unknown", cost=3), "cost: a result that is unknown must have none"),
        (None, Result("infeasible"), "status: infeasible, but an instance without a budget"),
        (12, Result("infeasible"), "status: infeasible, but the budget pays for all 12"),
        (None, Result("unknown", lower_bound=13), "lower_bound: 13 is more than"),
    ],
)
def test_a_false_claim_is_named(budget, result, message):
    (error,) = crosscheck.verify(WORKED["clusters"][0].replace(budget=budget), result).errors
    assert error.startswith(message)


def test_a_solution_may_cost_exactly_the_budget():
    problem = WORKED["clusters"][0].replace(budget=3)
    assert crosscheck.verify(problem, Result("optimal", cost=3, solution=SOLUTION)).ok


def test_unknown_entries_cost_nothing():
    problem = Clustering([[None, 1], [0, None], [0, 0]], k=1)
    assert recount(problem, Solution(labels=[0, 0, 0], centers=[[1, 1]])) == 3


def test_k_rank_and_outliers_are_upper_bounds():
    huge = 10**30
    assert recount(Clustering(DATA, k=huge, outliers=huge), Solution(labels=[0] * 4, centers=DATA[:1])) == 7
    assert recount(LowRank(DATA, rank=huge), Solution(basis=[], coefficients=[[]] * 4)) == 7
    nothing = Solution(outliers=range(4), labels=[-1] * 4, bases=[], coefficients=[[]] * 4)
    assert recount(ProjectiveClustering(DATA, k=2, rank=1, outliers=4), nothing) == 0
    with pytest.raises(InvalidSolution, match="labels"):
        recount(Clustering(DATA, k=2), Solution(labels=[0] * 4, centers=[]))


def test_sums_in_the_largest_field_do_not_overflow():
    p = 2**31 - 1  # Each term is (-1) · (-1).
    solution = Solution(basis=[[p - 1] * 2] * 5, coefficients=[[p - 1] * 5])
    assert recount(LowRank([[5, 4]], rank=5, field=p), solution) == 1


def test_every_block_of_a_large_matrix_is_counted():
    data = np.zeros((700, 1000), np.int64)
    data[:, -1] = 1
    labels = [0] * 699 + [-1]
    solution = Solution(outliers=[699], labels=labels, centers=[[0] * 1000])
    assert recount(Clustering(data, k=1, outliers=1), solution) == 699


def test_documents_are_not_taken_for_problems_or_results():
    problem = WORKED["clusters"][0]
    with pytest.raises(InputError, match="problem: expected a problem"):
        crosscheck.verify(problem.to_dict(), Result("unknown"))
    with pytest.raises(InputError, match="result: expected a result"):
        crosscheck.verify(problem, {"status": "unknown"})


def test_every_center_counts_towards_the_features_of_sparse_clustering():
    problem = SparseClustering([[0, 0, 1], [1, 0, 0]], k=3, features=1)
    centers = [[0, 0, 1], [1, 0, 1]]

    def verdict(*unused):
        solution = Solution(labels=[0, 1], centers=[*centers, *unused])
        return crosscheck.verify(problem, Result("feasible", cost=1, solution=solution))

    assert verdict().ok and verdict([1, 0, 1]).ok
    assert "differ in the columns [0, 2], 2 in all, but features is 1" in verdict([0, 0, 0]).errors[0]


@pytest.mark.parametrize(
    ("outliers", "dropped", "cost"), [(0, (), 11), (1, (), 9), (4, (2,), 4), (9, (2,), 0)]
)
def test_weights_count_as_copies_and_spare_outliers_drop_the_dearest(outliers, dropped, cost):
    problem = Clustering([[0, 0], [0, 1], [1, 1]], k=1, outliers=outliers)
    solution = Solution(outliers=dropped, labels=[0, 0, -len(dropped)], centers=[[0, 0]])
    result = Result("feasible", cost=cost, solution=solution)
    assert crosscheck.verify(problem, result, weights=np.array([2**50, 5, 3])).verdict == "valid"


def test_weights_bound_the_outliers_and_the_entries():
    problem = Clustering([[0, 0], [1, 1]], k=1, outliers=1, budget=4)
    solution = Solution(outliers=[1], labels=[0, -1], centers=[[0, 0]])
    verdict = crosscheck.verify(problem, Result("optimal", cost=0, solution=solution), [9, 2])
    assert verdict.errors == ("solution.outliers: they have 2 copies, but outliers is 1",)
    assert crosscheck.verify(problem, Result("infeasible")).verdict == "invalid"
    assert crosscheck.verify(problem, Result("infeasible"), [9, 9]).verdict == "inconclusive"
    for weights in ([1], [1, 0], [1, 1.5], [1, "2"]):
        with pytest.raises(InputError, match="weights"):
            crosscheck.verify(problem, Result("unknown"), weights)

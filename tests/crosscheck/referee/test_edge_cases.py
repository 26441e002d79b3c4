"""Every solver on the smallest shapes and the most extreme parameters of every problem."""

from itertools import product

import pytest

import crosscheck
import fptsolve
from fptsolve._solving.records import SOLVERS

VARIED = [[0, 1, 1], [1, 0, 1], [1, 1, 0], [1, 1, 1]]

EDGES = {
    "one entry": {"data": [[1]]},
    "one row": {"data": [[1, 0, 1]]},
    "one row, two clusters": {"data": [[1, 0, 1]], "k": 2, "rank": 2},
    "one column": {"data": [[1], [0], [1]]},
    "one column, one outlier": {"data": [[1], [0], [1], [0]], "outliers": 1},
    "equal rows": {"data": [[1, 0]] * 3},
    "equal rows, some outliers": {"data": [[1, 1]] * 3, "k": 2, "outliers": 1},
    "all zero": {"data": [[0, 0]] * 2, "k": 2},
    "one cluster": {"data": VARIED},
    "two clusters": {"data": VARIED, "k": 2},
    "rank two": {"data": VARIED, "rank": 2, "outliers": 1},
    "more clusters than rows": {"data": [[0, 1], [1, 0]], "k": 3},
    "more rank than rows": {"data": [[0, 1], [1, 0]], "rank": 3},
    "as many outliers as columns": {"data": VARIED, "outliers": 3},
    "as many outliers as rows": {"data": VARIED, "outliers": 4},
    "far more outliers": {"data": VARIED, "k": 2, "outliers": 10**20},
}


def instances(name):
    for edge, given in EDGES.items():
        values = {"k": 1, "rank": 1} | given
        k, columns = values["k"], len(values["data"][0])
        if name in ("low-rank", "boolean-rank"):
            del values["k"]
        elif name != "projective-clustering":
            del values["rank"]
        variants = [{}]
        if name == "low-rank":
            variants = [{"field": 2}, {"field": 3}]
        elif name == "sparse-clustering":
            values.pop("outliers", None)
            variants = [{"features": features} for features in (0, 1, columns, 10**20)]
        elif name == "constrained-clustering":
            one_tuple = [[[(c + j) % 2 for c in range(k)]] for j in range(columns)]
            unseen = [[[2] * k]] * columns
            every = [list(product((0, 1), repeat=k))] * columns
            variants = [{"relations": relations} for relations in (one_tuple, unseen, every)]
        for variant in variants:
            yield edge, fptsolve.from_dict({"problem": name, **values, **variant})


@pytest.mark.parametrize(
    ("solver", "name"),
    [(solver, name) for solver, record in SOLVERS.items() for name in record.problems],
)
def test_the_solver_is_right_without_a_budget_and_with_budgets_0_and_1(solver, name, by_definition):
    statuses = set()
    for edge, unbounded in instances(name):
        optimum = by_definition(unbounded)
        for budget in (None, 0, 1):
            problem = unbounded.replace(budget=budget)
            result = crosscheck.solve(problem, solver)
            expected = ("optimal", optimum) if budget is None or optimum <= budget else ("infeasible", None)
            assert (result.status, result.cost) == expected, (edge, problem.to_dict())
            verdict = "valid" if result.solution else "inconclusive"
            assert result.lower_bound <= optimum and crosscheck.verify(problem, result).verdict == verdict, (
                edge
            )
            statuses.add((budget, result.status))
    assert len(statuses) == 5, "each budget gets both answers"

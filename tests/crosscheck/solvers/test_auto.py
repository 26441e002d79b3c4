import numpy as np
import pytest

import crosscheck
from crosscheck._cases import make_case, planted
from fptsolve import BooleanRank, Clustering, InputError, LowRank, Result
from fptsolve._problems import PROBLEMS
from fptsolve._turns import Turns


def noise(rows, columns, alphabet=2):
    return np.random.default_rng(0).integers(alphabet, size=(rows, columns))


@pytest.mark.parametrize(
    ("problem", "solver"),
    [
        (planted.clustering(2_000), "fpt"),
        (Clustering(noise(60, 8, 3), k=2), "search"),
        (Clustering(planted.flipped(100, 18, 10, 200), k=10), "dual"),
        (LowRank([[1, 2, 3], [2, 4, None], [3, 5, 9]], rank=1, field=1409), None),
    ],
)
def test_it_names_the_solver_that_suits(problem, solver):
    result = crosscheck.solve(problem, time_limit=None if solver else 3)
    assert crosscheck.verify(problem, result).ok
    assert solver is None or (result.status, result.solver) == ("optimal", solver)


def test_it_agrees_with_known_optima_at_and_below_the_budget():
    cases = [make_case(3, index, list(PROBLEMS)) for index in range(200)]
    cases = [case for case in cases if case.optimum]
    assert len(cases) > 20
    for case in cases:
        at = case.problem.replace(budget=case.optimum)
        result = crosscheck.solve(at)
        assert (result.status, result.cost) == ("optimal", case.optimum)
        assert crosscheck.verify(at, result).ok
        assert crosscheck.solve(at.replace(budget=case.optimum - 1)).status == "infeasible"


@pytest.mark.parametrize("limit", [0, 0.3])
def test_at_a_time_limit_it_keeps_the_best_of_all(limit):
    problem = BooleanRank(noise(60, 60), rank=4)
    result = crosscheck.solve(problem, time_limit=limit)
    assert (result.status, result.reason) == ("feasible", "time limit")
    assert crosscheck.verify(problem, result).ok


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"solver": "fast"}, "the solvers are fpt"),
        ({"time_limit": -1}, "time_limit"),
        ({"problem": {}}, "problem"),
    ],
)
def test_solve_refuses_bad_arguments(arguments, message):
    with pytest.raises(InputError, match=message):
        crosscheck.solve(**{"problem": Clustering([[0]], k=1), **arguments})


def fake(name, *answers):
    """A solver that gives these answers, and notes the options of each turn."""
    turns, waiting = [], list(answers)

    def solve(problem, time_limit, **options):
        turns.append(options)
        return Result(solver=name, **waiting.pop(0))

    return turns, lambda: solve


FOUR = Clustering([[0, 0], [0, 1], [1, 0], [1, 1]], k=2)
BEST = crosscheck.solve(FOUR, "brute").solution


def test_when_stopped_it_has_the_solution_of_one_solver_and_the_bound_of_another():
    found = {"status": "feasible", "cost": 2, "solution": BEST, "reason": "step limit"}
    _, search = fake("search", found, found)
    turns, dual = fake("dual", {"status": "unknown", "lower_bound": 1, "reason": "time limit"})
    result = Turns(FOUR, 10, {"search": search, "dual": dual}).solve()
    assert (result.status, result.cost, result.lower_bound, result.solver) == ("feasible", 2, 1, "dual")
    assert turns[0]["start"] == BEST


def test_solvers_that_contradict_each_other_give_no_answer():
    _, search = fake("search", *[{"status": "unknown", "lower_bound": 3, "reason": "step limit"}] * 2)
    turns, dual = fake("dual", {"status": "optimal", "cost": 2, "solution": BEST})
    with pytest.raises(AssertionError, match="search claims at least 3, but dual has found 2"):
        Turns(FOUR, None, {"search": search, "dual": dual}).solve()
    assert turns[0]["known_bound"] == 3


def test_the_likelier_solver_gets_a_long_turn_before_the_other_takes_the_rest():
    found = {"status": "feasible", "cost": 2, "solution": BEST, "reason": "step limit"}
    turns, dual = fake("dual", found, {**found, "status": "optimal", "reason": None})
    _, search = fake("search", found, {**found, "lower_bound": 1})
    result = Turns(FOUR, 10, {"dual": dual, "search": search}).solve()
    assert (result.status, result.solver) == ("optimal", "dual")
    assert [turn["max_steps"] for turn in turns] == [1_000_000, 2_000_000]

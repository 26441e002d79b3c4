"""The rule of `auto`, on solvers that follow a script."""

import math
import sys
import threading
import time

import numpy as np
import pytest

import fptsolve
from crosscheck._cases import planted
from fptsolve import Clustering, InputError, Result, Solution
from fptsolve._kernels.threads import Stopped, ThreadPool
from fptsolve._solving import race
from fptsolve._solving.knobs import KNOBS
from fptsolve._solving.records import SOLVERS, Solver

TABLE = Clustering(np.random.default_rng(0).integers(2, size=(40, 40)), k=2)
FIRST = fptsolve.solve(TABLE, max_steps=0)
LOW, HIGH = FIRST.lower_bound + 10, FIRST.lower_bound + 20


@pytest.fixture
def scripted(monkeypatch):
    """A solver that reports (steps, cost, bound) in turn, and then goes on until stopped or does `end`."""

    def make(name, *script, end=None, pause=0.0, **record):
        def solve(problem, progress, **_):
            cost, bound, reason = None, 0, end
            try:
                with ThreadPool(1, math.inf) as pool:
                    for steps, *news in script:
                        time.sleep(pause)
                        pool.afford(1000 * steps)
                        pool.check()
                        progress(*news)
                        cost, bound = news
                    while end is None:
                        pool.afford(1_000_000)
                        pool.check()
            except Stopped as stop:
                reason = str(stop)
            if isinstance(end, type):
                raise end
            if cost is None or (problem.budget is not None and cost > problem.budget):
                return Result("unknown", solver=name, lower_bound=bound, reason=reason)
            mark = Solution(outliers=[list(SOLVERS).index(name)])
            return Result("feasible", solver=name, cost=cost, lower_bound=bound, solution=mark, reason=reason)

        monkeypatch.setattr(sys.modules[__name__], name, solve, raising=False)
        record = {"lateness": lambda _: 0, **record}
        return Solver(name, f"{__name__}:{name}", ("progress",), case_steps=0, **record)

    return make


def finder(result):
    return list(SOLVERS)[result.solution.outliers[0]]


@pytest.mark.parametrize("threads", [1, 2])
def test_the_bound_of_one_solver_proves_the_solution_of_another(scripted, threads):
    solvers = [scripted("search", (1, LOW, 0)), scripted("dual", (1, HIGH, LOW))]
    result = race.solve(TABLE, None, solvers, threads=threads)
    assert (result.status, result.cost, result.solver, finder(result)) == ("optimal", LOW, "dual", "search")


@pytest.mark.parametrize("slow", ["search", "dual"])
def test_the_solution_with_the_fewest_steps_wins_whoever_is_quicker(scripted, slow):
    solvers = [
        scripted("search", (9, LOW, LOW), pause=0.1 * (slow == "search")),
        scripted("dual", (5, LOW, 0), pause=0.1 * (slow == "dual")),
    ]
    assert finder(race.solve(TABLE, None, solvers)) == "dual"


def test_solvers_that_give_up_settle_nothing(scripted):
    solvers = [scripted("search", (1, HIGH, 0), end="too wide"), scripted("dual", (1, HIGH, LOW), end="full")]
    result = race.solve(TABLE, None, solvers)
    assert (result.status, result.cost, result.lower_bound, result.reason) == (
        "feasible",
        HIGH,
        LOW,
        "too wide",
    )


@pytest.mark.parametrize(("bound", "status"), [(LOW, "unknown"), (LOW + 1, "infeasible")])
def test_only_a_bound_above_the_budget_is_infeasible(scripted, bound, status):
    solver = scripted("search", (1, HIGH, bound), end="step limit")
    assert race.solve(TABLE.replace(budget=LOW), None, [solver]).status == status


def test_solvers_that_contradict_each_other_give_no_answer(scripted):
    solvers = [scripted("search", (9, HIGH, HIGH)), scripted("dual", (1, LOW, 0), pause=0.05)]
    with pytest.raises(AssertionError, match=f"search claims at least {HIGH}, but dual has found {LOW}"):
        race.solve(TABLE, None, solvers)


def test_a_solver_that_runs_out_of_memory_costs_no_answer(scripted):
    solvers = [scripted("dual", (1, LOW, 0), end=MemoryError), scripted("search", (1, HIGH, LOW), end="full")]
    result = race.solve(TABLE, None, solvers)
    assert (result.status, result.cost, result.lower_bound) == ("feasible", HIGH, LOW)
    assert result.reason.startswith("memory limit")


def test_a_crash_reaches_the_caller_and_leaves_no_thread(scripted):
    before = set(threading.enumerate())
    with pytest.raises(ZeroDivisionError):
        race.solve(TABLE, None, [scripted("search"), scripted("dual", end=ZeroDivisionError)])
    for thread in set(threading.enumerate()) - before:
        thread.join(30)
        assert not thread.is_alive()


def test_a_solver_stops_once_the_bound_is_past_its_reach(scripted):
    solvers = [scripted("fpt", reach=lambda _: LOW - 1), scripted("search", (1, HIGH, LOW), end="full")]
    assert race.solve(TABLE, None, solvers).lower_bound == LOW


def test_an_easy_problem_loads_no_second_solver(scripted, monkeypatch):
    monkeypatch.setattr(KNOBS, "head_start", 10**9)
    solvers = [
        scripted("dual", end=ZeroDivisionError, lateness=lambda _: 1),
        scripted("search", (1, LOW, LOW)),
    ]
    assert list(race.solve(TABLE, None, solvers).details["seconds_by_solver"]) == ["search"]


def test_fpt_has_a_large_table_to_itself_at_first(monkeypatch):
    monkeypatch.setattr(KNOBS, "head_start", 10**9)
    result = fptsolve.solve(planted.clustering(rows=2000))
    assert (result.status, result.solver) == ("optimal", "fpt")
    assert "dual" not in result.details["seconds_by_solver"]


def test_ctrl_c_returns_the_best_so_far(scripted):
    def interrupt(cost, bound):
        if bound == LOW:
            raise KeyboardInterrupt

    result = race.solve(TABLE, None, [scripted("search", (1, HIGH, LOW))], progress=interrupt)
    assert (result.status, result.cost, result.interrupted) == ("feasible", HIGH, True)


def test_a_false_known_bound_is_refused():
    with pytest.raises(InputError, match="known_bound: 5 is no lower bound"):
        fptsolve.solve(Clustering([[0], [1]], k=1), known_bound=5)


@pytest.mark.parametrize("max_steps", [None, 30_000])
def test_the_answer_depends_on_neither_threads_nor_clock(monkeypatch, max_steps):
    monkeypatch.setattr(KNOBS, "head_start", 100)
    problem = Clustering(np.random.default_rng(1).integers(2, size=(30, 7 if max_steps is None else 30)), k=4)
    results = [fptsolve.solve(problem, threads=n, max_steps=max_steps) for n in (1, 2, 2, 3)]
    assert len({(each.status, each.cost, each.lower_bound, each.solution) for each in results}) == 1

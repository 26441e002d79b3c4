"""Taking what solvers really return or print, and completing it."""

import copy
import itertools
import math
import shlex
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import sparse

import crosscheck
from crosscheck._cases import Ranges, make_case
from crosscheck._harness.isolation.messages import Limits, Question
from crosscheck._harness.isolation.runners import runner_for
from crosscheck._harness.judging.evidence import Evidence, Proof
from crosscheck._solvers.answers import BadOutput, as_result
from crosscheck._solvers.conventions import Conventions
from crosscheck._solvers.specs import SolverSpec, flags, solver_specs, with_conventions
from crosscheck._solvers.users import Adapted
from fptsolve import BooleanRank, Clustering, InputError, LowRank, ProjectiveClustering, Result, Solution

TABLE = Clustering([[0, 0, 2], [0, 1, 2], [1, 1, 0], [1, 1, 0]], k=2)
MATRIX = BooleanRank([[1, 1, 0], [1, 1, 1]], rank=1)
CENTERS = [[0, 0, 2], [1, 1, 0]]


@pytest.mark.parametrize(
    "output",
    [
        [0, 0, 1, 1],
        np.array([2, 2, 1, 1], np.uint16),
        (1e-12, -0.0, 0.9999999999999933, 1.0),
        np.array([True, True, False, False]),
        SimpleNamespace(labels_=np.array([0, 0, 1, 1])),
        np.array(CENTERS, float),
        ([0, 0, 1, 1], CENTERS),
        (np.array(CENTERS), [0, 0, 1, 1]),
        Solution(labels=[0, 0, 1, 1]),
        {"labels": [0, 0, 1, 1], "cost": 1.0000001},
        {"status": "feasible", "solution": {"centers": CENTERS}},
        Result("feasible", solution=Solution(labels=[0, 0, 1, 1], centers=CENTERS)),
    ],
)
def test_each_form_is_completed_counted_and_held_to_the_budget(output):
    result = as_result(output, TABLE)
    assert (result.status, result.cost, crosscheck.verify(TABLE, result).ok) == ("feasible", 1, True)
    assert as_result(output, TABLE.replace(budget=1)) == result
    assert as_result(output, TABLE.replace(budget=0)).status == "unknown"


def test_a_solution_that_claims_the_optimum_rules_out_a_budget_below_it():
    assert as_result([0, 0, 1, 1], TABLE, "optimal").lower_bound == 1
    assert as_result([0, 0, 1, 1], TABLE.replace(budget=0), "optimal").status == "infeasible"


@pytest.mark.parametrize(
    "name", ["clustering", "feature-selection", "constrained-clustering", "sparse-clustering"]
)
def test_the_best_labels_complete_to_the_optimum(name):
    ranges = Ranges.parse(rows="2-4", columns="1-3", k="1-2", outliers="0-1", alphabet="2-3")
    for index in range(12):
        problem = make_case(1, index, [name], ranges).problem
        best = crosscheck.solve(problem, "brute")
        every = itertools.product(range(-1, problem.k), repeat=len(problem.data))
        assert min({as_result(labels, problem).cost for labels in every} - {None}) == best.cost
        assert not best.solution.centers or as_result(best.solution.centers, problem).cost == best.cost


@pytest.mark.parametrize("name", ["low-rank", "boolean-rank"])
def test_the_best_factors_complete_to_the_optimum(name):
    ranges = Ranges.parse(rows="2-4", columns="1-3", rank="1-2", outliers="0-1", alphabet="2-3")
    for index in range(12):
        problem = make_case(1, index, [name], ranges).problem
        best = crosscheck.solve(problem, "brute")
        assert as_result((best.solution.coefficients, best.solution.basis), problem).cost == best.cost


@pytest.mark.parametrize("kind", [np.array, sparse.csr_matrix, lambda rows: np.array(rows, bool), list])
def test_factors_of_any_kind(kind):
    assert as_result((kind([[1], [1]]), kind([[1, 1, 0]])), MATRIX).cost == 1


def test_no_factor_at_all_is_a_solution():
    assert as_result((np.zeros((2, 0)), np.zeros((0, 3))), MATRIX).cost == 5


@pytest.mark.parametrize(
    ("output", "problem", "cause"),
    [
        ([0, 1], TABLE, "each of the 4 rows, got 2"),
        ([0, 0.5, 1, 1], TABLE, "whole number, got 0.5"),
        ([0, 0, 0, 10**30], TABLE, "too large"),
        ([[0, 1]], TABLE, "lists of 3 symbols"),
        (SimpleNamespace(labels_=None), TABLE, "None for its labels"),
        (([[1], [1]], [[1], [1], [0]]), MATRIX, "got 2 × 1 and 3 × 1; swap or transpose"),
        ([0, 1], MATRIX, "a pair of factors"),
        ([0], ProjectiveClustering([[1]], k=1, rank=1), "a Result"),
    ],
)
def test_what_cannot_be_completed_says_why(output, problem, cause):
    with pytest.raises(BadOutput, match=cause):
        as_result(output, problem)


@pytest.mark.parametrize(
    ("output", "problem", "kind"),
    [
        ([0, 1, 2, 2], TABLE, "invalid-solution"),
        ([0, -1, 1, 1], TABLE, "invalid-solution"),
        ([[0, 0, 3]], TABLE, "invalid-solution"),
        (([[2], [1]], [[1, 1, 0]]), MATRIX.replace(outliers=1), "invalid-solution"),
        ({"labels": [0, 0, 1, 1], "cost": 0}, TABLE.replace(budget=0), "wrong-cost"),
    ],
)
def test_completing_hides_no_fault(output, problem, kind):
    assert Evidence(problem).judge("mine", problem.budget, as_result(output, problem)).kind == kind


@pytest.mark.parametrize(("number", "kind"), [(0, "too-low"), (1, None), (5, None), (13, "wrong-cost")])
def test_a_feasible_number_claims_only_that_a_solution_costs_that(number, kind):
    fault = Evidence(TABLE, proof=Proof(1, ("a", "b"))).judge(
        "mine", None, as_result(number, TABLE, "feasible")
    )
    assert (fault and fault.kind) == kind


def test_a_function_that_ruins_its_problem_is_counted_on_the_true_one():
    def solve(problem):
        problem.data.flags.writeable = True
        problem.data[:] = 0
        return [0, 0, 1, 1]

    assert Adapted(solve)(copy.deepcopy(TABLE), 1).cost == 1


def ask(script, problem=TABLE, **conventions):
    spec = SolverSpec("mine", shlex.join(["sh", "-c", script]), conventions=Conventions(**conventions))
    return runner_for(spec).ask([Question(problem, {})], Limits(9, 9, 200), math.inf)[0].answer


@pytest.mark.parametrize(
    ("output", "form", "problem"),
    [
        (r"1 1 2 2", "labels", TABLE),
        (r"0,0,\r\n1,1\n", "labels", TABLE),
        (r"0 0 2\n1.0e+00 1 0\n", "centers", TABLE),
        (r"1\n1\n\n1 1 0\n", "factors", MATRIX),
        (r"Best cost = 3\nBest cost = 1.0\ntook 12 ms\n", r"re:Best\s+cost\s+=\s+([-+.\de]+)", TABLE),
    ],
)
def test_an_unread_answer_names_the_flag_that_reads_it(output, form, problem):
    message = ask(f"printf '{output}'", problem).message
    assert (output[:3] in message, shlex.split(message.partition("--answer")[2])) == (True, [f"mine={form}"])
    assert ask(f"printf '{output}'", problem, answer=form).cost == 1
    assert ask(f"echo a log; printf '{output}' > {{output}}", problem, answer=form).cost == 1


def test_labels_that_pass_for_a_number_are_pointed_out():
    assert "--answer mine=labels" in ask(r"printf '0\n0\n1\n1\n'").reason


def test_a_program_that_writes_no_file_may_only_decline():
    assert "no such file" in ask("echo 1; : {output}").message
    assert ask("echo unsupported; : {output}", answer="labels").status == "unsupported"


def test_exit_statuses():
    assert "--ok-exit 30" in ask("echo 1; exit 30").message
    assert "--ok-exit 30" in ask("echo 0 0 1 1; exit 30", answer="labels").message
    assert ask("echo 1; exit 30", ok_exit="10,30").said == 1
    assert "--unsupported-exit 4" in ask("exit 4").message
    assert ask("exit 4", unsupported_exit="4").status == "unsupported"
    assert ask("exit 5", ok_exit="30", unsupported_exit="4").kind == "crash"


def test_a_missing_entry_is_spelled_as_the_program_wants():
    ask("cp {matrix} m", LowRank([[0, None]], rank=1), unknown_as="?")
    assert Path("m").read_text() == "0 ?\n"
    assert SolverSpec("mine", "a {matrix}", conventions=Conventions(unknown_as="?")).is_told("unknown")


def test_conventions_go_to_the_named_solver_or_to_all_that_take_them():
    solvers = solver_specs(["brute", "m:f"], ["a=x", "b=y"])
    given = {"answer": ["re:cost=(.*)", "b=labels"], "claims": ["optimal"]}
    _, function, a, b = chosen = with_conventions(solvers, given)
    assert (function.conventions.to_dict(), a.conventions.answer) == ({"claims": "optimal"}, "re:cost=(.*)")
    assert flags([b])[4:] == ["--answer", "b=labels", "--claims", "b=optimal"]
    assert [SolverSpec.from_dict(solver.to_dict()) for solver in chosen] == list(chosen)


@pytest.mark.parametrize(
    ("key", "text", "cause"),
    [
        ("answer", "c=labels", "no solver 'c'; yours are a"),
        ("answer", "a=lables", "expected labels"),
        ("answer", "a=re:cost", "in parentheses"),
        ("answer", "a=re:(", "no regular expression"),
        ("answer", "m:f=labels", "is for a --command"),
        ("claims", "brute=optimal", "solver of your own"),
        ("ok_exit", "10-30", "with commas"),
        ("unknown_as", "", "a word"),
    ],
)
def test_a_bad_convention_is_named(key, text, cause):
    with pytest.raises(InputError, match=cause):
        with_conventions(solver_specs(["brute", "m:f"], ["a=x"]), {key: [text]})

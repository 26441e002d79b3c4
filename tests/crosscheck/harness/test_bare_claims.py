"""Answers with no solution: how they are read, and what it takes to refute them."""

import json
from pathlib import Path

import numpy as np
import pytest

import crosscheck
import fptsolve
from crosscheck._cases import Ranges
from crosscheck._harness.isolation.messages import Reply
from crosscheck._harness.judging.check import CaseCheck, Subject
from crosscheck._harness.judging.evidence import Evidence, Proof
from crosscheck._harness.judging.pool import SolverPool
from crosscheck._solvers.answers import NEEDS_A_BUDGET, BadOutput, as_result
from crosscheck._solvers.specs import solver_specs
from crosscheck._solvers.users import Adapted
from fptsolve import Clustering, Result

PROBLEM = Clustering([[0, 0], [0, 1], [1, 0], [1, 1]], k=2)
OPTIMAL = crosscheck.solve(PROBLEM, "brute")
SMALL = Ranges.parse(rows="3-5", columns="2-3", k="1-2", outliers="0-1")
BOUND = Result("unknown", lower_bound=2)


def verdict(others, said, budget=None, known=None):
    """The fault of a solver that `said` this, beside the answers of `others`, and how its case counts."""
    answers = {**others, "mine:solve": as_result(said, PROBLEM.replace(budget=budget))}
    subject = Subject(PROBLEM.replace(budget=budget), proof=known)
    check = CaseCheck(subject, solver_specs(answers), time_limit=1)
    for query in check.first_queries():
        if query.question.problem.budget == (budget if query.solver.name == "mine:solve" else None):
            check.add_reply(query, Reply(answers[query.solver.name], 0, 0))
    faults = {query.solver.name: fault for query, fault in check.faults()}
    return faults, check.outcome(next(reversed(check.record)))


@pytest.mark.parametrize(
    ("said", "budget", "kind"),
    [
        (2, None, None),
        (2, 0, None),
        (3, 0, "suboptimal"),
        (1, None, "too-low"),
        (1, 5, "too-low"),
        (True, 2, None),
        (True, 1, "too-low"),
        (False, 1, None),
        (False, 2, "false-infeasible"),
        (False, None, None),
    ],
)
def test_a_bare_claim_is_judged_both_ways_and_convicts_nobody(said, budget, kind):
    faults, _ = verdict({"brute": OPTIMAL, "cpsat": BOUND}, said, budget)
    assert {name: fault.kind for name, fault in faults.items()} == ({"mine:solve": kind} if kind else {})
    assert kind != "too-low" or "brute and cpsat each prove" in faults["mine:solve"].message


@pytest.mark.parametrize(
    "others",
    [
        {},
        {"brute": OPTIMAL},
        {"fpt": OPTIMAL, "fpt-color-coding": OPTIMAL},
        {"search": OPTIMAL, "auto": OPTIMAL},
        {"brute": OPTIMAL, "yours:solve": OPTIMAL},
        {"brute": OPTIMAL, "yours:solve": as_result(2, PROBLEM)},
        {"brute": OPTIMAL, "cpsat": Result("unknown", lower_bound=1)},
        {"brute": OPTIMAL, "cpsat": Result("unknown", lower_bound=3)},
        {"brute": OPTIMAL, "cpsat": Result("unsupported", lower_bound=2)},
        {"brute": OPTIMAL, "cpsat": Result("optimal", cost=2)},
    ],
)
def test_less_than_two_sound_independent_proofs_leave_a_low_claim_unchecked(others):
    faults, outcome = verdict(others, 1)
    assert ("mine:solve" in faults, outcome) == (False, "unchecked")


def test_a_known_optimum_is_enough_unless_a_solution_beats_it():
    faults, _ = verdict({}, 1, known=Proof(2, ("the generator",), ("clustering",)))
    assert "known optimum of 2" in faults["mine:solve"].message
    assert not verdict({"brute": OPTIMAL}, 2, known=Proof(3, ("the generator",), ("clustering",)))[0]


def test_infeasible_proves_one_more_than_its_budget():
    evidence = Evidence(PROBLEM)
    evidence.add_proof("fpt", 1, Result("infeasible"))
    evidence.add_proof("cpsat", 0, Result("infeasible"))
    assert evidence.proof() == Proof(1, ("fpt", "cpsat"))


@pytest.mark.parametrize("output", [-1, 2.5, float("nan"), float("inf"), 10**5000, "3", None], ids=type)
def test_what_is_no_cost_is_bad_output(output):
    with pytest.raises(BadOutput):
        as_result(output, PROBLEM)


def test_a_function_may_need_a_budget_but_its_other_errors_are_its_own():
    decide = Adapted(lambda problem: np.int64(2) <= problem.budget)
    assert decide(PROBLEM, 1) is NEEDS_A_BUDGET
    assert [decide(PROBLEM.replace(budget=budget), 1).said for budget in (1, 2)] == ["no", "yes"]
    with pytest.raises(TypeError):
        Adapted(lambda problem: problem.budget + 1)(PROBLEM, 1)


def test_numbers_and_decisions_are_checked_and_shrunk(campaign):
    wrong = {
        "number_too_low": "too-low",
        "number_too_high": "suboptimal",
        "yes_too_soon": "too-low",
        "no_too_long": "false-infeasible",
        "wrong_on_some_seeds": "suboptimal",
    }
    summary = campaign("number", "decides", *wrong, cases=16, ranges=SMALL)
    findings = {finding["solver"].split(":")[1]: finding for finding in summary["findings"]}
    assert {name: finding["kind"] for name, finding in findings.items()} == wrong
    assert summary["solvers"]["suspects:number"]["answered"] == summary["solvers"]["brute"]["answered"] > 0
    assert summary["solvers"]["suspects:decides"]["answered"] >= summary["solvers"]["brute"]["answered"]
    for name, finding in findings.items():
        assert (finding["stage"], np.size(finding["instance"]["data"]) <= 4) == ("shrunk", True)
        assert ("seed" in finding["options"]) == (name == "wrong_on_some_seeds")
        if finding["kind"] == "too-low":  # The second proof comes from a solver that is not in the run.
            optimum = crosscheck.solve(
                fptsolve.from_dict({**finding["instance"], "budget": None}), "brute"
            ).cost
            assert (finding["proof"]["bound"], len({*finding["proof"]["sources"]})) == (optimum, 2)
    assert findings["wrong_on_some_seeds"]["options"]["seed"] % 5 == 0


def test_a_known_optimum_convicts_where_no_solver_can_and_again_on_replay(cli, inline, monkeypatch):
    monkeypatch.setattr(SolverPool, "_consult", lambda *_: iter(()))
    mine = ("--solvers", "suspects:low_when_tall")
    cases = ("--problems", "clustering", "--rows", 41, "--columns", 6, "--k", 2, "--cases", 20, "--seed", 1)
    code, summary, errors = cli("run", *mine, *cases)
    (finding,) = summary["findings"]
    assert (code, "known optimum" in finding["message"]) == (1, True)
    assert summary["solvers"][mine[1]]["unchecked"] > 0
    assert "no two could rule out" in errors
    assert cli("replay", finding["path"], *mine)[0] == 1

    finding["origin"]["index"] += 1
    Path("forged.json").write_text(json.dumps(finding))
    assert cli("replay", "forged.json", *mine)[0] == 3


def test_a_slow_case_is_saved_and_shrunk(campaign):
    (finding,) = campaign(
        "slow_when_wide",
        ours=(),
        cases=1,
        slow=0.05,
        ranges=Ranges.parse(rows=2, columns=4, k=1, outliers=0, alphabet=2),
    )["findings"]
    assert (finding["kind"], finding["slow"], finding["instance"]["data"]) == ("slow", 0.05, [[0, 0, 0]])

"""Who is blamed, for what, and on how small an instance."""

import numpy as np
import pytest

import fptsolve
from crosscheck._cases import Ranges
from crosscheck._harness.isolation.messages import Failure
from crosscheck._harness.judging.evidence import Evidence
from fptsolve import Clustering, Result, Solution

PROBLEM = Clustering([[0, 0], [0, 1], [0, 1]], k=1)
BEST = Solution(labels=[0, 0, 0], centers=[[0, 1]])
WORSE = Solution(labels=[0, 0, 0], centers=[[0, 0]])


@pytest.mark.parametrize(
    ("budget", "answer", "kind"),
    [
        (None, Result("optimal", cost=1, solution=BEST), None),
        (None, Result("feasible", cost=2, lower_bound=1, solution=WORSE), None),
        (0, Result("infeasible", lower_bound=1), None),
        (None, Result("unknown", lower_bound=1), None),
        (None, Result("unsupported", lower_bound=9), None),
        (None, Result("optimal", cost=2, solution=WORSE), "suboptimal"),
        (1, Result("infeasible"), "false-infeasible"),
        (None, Result("infeasible"), "false-infeasible"),
        (0, Result("infeasible", lower_bound=2), "false-bound"),
        (None, Result("unknown", lower_bound=2), "false-bound"),
        (None, Result("feasible", cost=2, lower_bound=2, solution=WORSE), "false-bound"),
        (None, Result("optimal", cost=1, lower_bound=2, solution=BEST), "false-bound"),
        (None, Result("optimal", cost=1, solution=WORSE), "wrong-cost"),
        (0, Result("optimal", cost=1, solution=BEST), "invalid-solution"),
        (
            None,
            Result("optimal", cost=0, solution=Solution(labels=[0], centers=[[0, 0]])),
            "invalid-solution",
        ),
        (None, Result("optimal", cost=1), "bad-output"),
        (None, Failure("hang", "time limit", "..."), "hang"),
    ],
)
def test_each_answer_gets_its_verdict(budget, answer, kind):
    evidence = Evidence(PROBLEM)
    evidence.add_solution("witness", BEST)
    fault = evidence.judge("suspect", budget, answer)
    assert (fault and fault.kind) == kind


def test_an_invalid_solution_is_no_evidence():
    evidence = Evidence(PROBLEM)
    evidence.add_solution("cheat", Solution(outliers=[0], labels=[-1, 0, 0], centers=[[0, 1]]))
    assert evidence.judge("honest", None, Result("optimal", cost=1, solution=BEST)) is None


@pytest.mark.parametrize(
    ("suspect", "kind"),
    [
        ("one_outlier_short", "suboptimal"),
        ("content_with_budget", "suboptimal"),
        ("strict_budget", "false-infeasible"),
        ("lax_budget", "invalid-solution"),
        ("one_outlier_more", "invalid-solution"),
        ("miscounts", "wrong-cost"),
        ("overstates_bound", "false-bound"),
        ("returns_nothing", "bad-output"),
        ("raises", "crash"),
        ("exits", "crash"),
        ("raises_at_times", "flaky"),
    ],
)
def test_a_fault_is_named_and_shrunk(campaign, suspect, kind):
    summary = campaign(suspect, cases=300, stop_at_first=True, isolated=kind in ("crash", "flaky"))
    finding = summary["findings"][0]
    assert {f["solver"] for f in summary["findings"]} == {f"suspects:{suspect}"}
    assert (finding["kind"], finding["stage"], summary["verdict"]) == (kind, "shrunk", "findings")
    assert np.size(finding["instance"]["data"]) <= 4
    assert finding["answers"]["brute"]["status"] in ("optimal", "infeasible")


def test_one_bug_is_one_finding_for_each_problem(campaign):
    findings = campaign("strict_budget", problems=fptsolve._problems.PAPER_PROBLEMS, cases=72)["findings"]
    assert len({finding["instance"]["problem"] for finding in findings}) == len(findings) == 6
    assert all(f["count"] > 1 and np.size(f["instance"]["data"]) <= 4 for f in findings)


def test_a_fault_that_needs_257_rows_keeps_exactly_those(campaign):
    (finding,) = campaign("raises_when_tall", ours=(), cases=2000, stop_at_first=True)["findings"]
    assert finding["instance"]["data"] == [[0]] * 257


def test_a_fault_that_never_comes_back_is_still_reported(campaign):
    (finding,) = campaign("raises_once_warm", isolated=True)["findings"]
    assert finding["kind"] == "flaky"
    assert "ZeroDivisionError" in finding["message"]


def test_a_majority_is_convicted_by_one_witness(campaign):
    summary = campaign("one_outlier_short", "content_with_budget", cases=20)
    assert {f["solver"] for f in summary["findings"]} == set(summary["solvers"]) - {"brute"}


def test_honest_solvers_of_every_manner_pass(campaign):
    summary = campaign("chatty", "gives_up", "heuristic", "only_decides", "only_clustering", isolated=True)
    assert (summary["verdict"], summary["findings"]) == ("clean", [])
    solvers = summary["solvers"]
    assert solvers["suspects:gives_up"]["unknown"] == 40
    assert solvers["suspects:heuristic"]["unproven"] > 0
    assert solvers["suspects:only_decides"]["answered"] > 0
    for counts in solvers.values():
        assert sum(counts[key] for key in ("answered", "unknown", "unsupported", "failed")) == 40


def test_a_solver_alone_compares_nothing(campaign):
    summary = campaign("honest", ours=())
    assert (summary["verdict"], summary["compared"]) == ("inconclusive", 0)


def test_a_solver_alone_is_convicted_by_its_own_answers_on_relatives(campaign):
    # The exhaustive cases come with no witness.
    summary = campaign("minds_the_order", ours=(), cases=None, exhaustive=2)
    assert summary["compared"] == 0
    assert summary["findings"][0]["kind"] == "suboptimal"


def test_a_sweep_runs_every_case_once(campaign):
    from crosscheck._cases import exhaustive_cases

    summary = campaign("honest", problems=("boolean-rank",), cases=None, exhaustive=2)
    assert summary["compared"] == summary["cases"] == len(list(exhaustive_cases(2, ["boolean-rank"])))


def test_a_solver_that_keeps_hanging_sits_cases_out(campaign):
    tiny = Ranges.parse(rows=2, columns=2, k=1, outliers=0, alphabet=2)  # Each step of shrinking is a wait.
    summary = campaign("hangs", cases=18, time_limit=0.05, ranges=tiny, isolated=True)
    (finding,) = summary["findings"]
    assert (finding["kind"], finding["instance"]["data"]) == ("hang", [[0]])
    assert "in hangs" in finding["message"]
    assert summary["solvers"]["suspects:hangs"]["skipped"] == 16
    assert summary["solvers"]["brute"]["skipped"] == 0

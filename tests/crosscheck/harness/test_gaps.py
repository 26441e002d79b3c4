"""A heuristic can fail, and a run spends its time and its lines where its reader needs them."""

import json
import time
from concurrent.futures import Future
from pathlib import Path

import numpy as np
import pytest

import crosscheck
from crosscheck._harness.campaign.driver import run_campaign
from crosscheck._harness.campaign.plan import Plan
from crosscheck._harness.campaign.tasks import Batch, BatchResult
from crosscheck._harness.findings.finding import Finding, Origin, Stage
from crosscheck._harness.isolation.messages import Reply
from crosscheck._harness.judging.evidence import Evidence, Fault, Kind, Witness
from crosscheck._harness.judging.terms import Terms, as_gap
from crosscheck._reports.campaign import page, text
from crosscheck._solvers.specs import SolverSpec, solver_specs
from fptsolve import Clustering, InputError, Result, Solution

PROBLEM = Clustering([[0]], k=1)
RUN = ("run", "--seed", 1, "--cases", 20, "--rows", "4-5", "--columns", "3-4", "--outliers", 0, "--jobs", 1)
FACTORS = (
    *RUN,
    "--problems",
    "boolean-rank",
    "--rank",
    "1-2",
    "--solvers",
    "brute,suspects:loses_last_factor",
)


@pytest.mark.parametrize(
    ("max_gap", "best", "most"), [("0", 3, 3), ("2", 0, 2), ("10%", 0, 0), ("10%", 29, 31), ("10%", 30, 33)]
)
def test_the_greatest_cost_that_passes(max_gap, best, most):
    def is_gap(cost, solver="mine:solve", budget=None):
        evidence = Evidence(PROBLEM, Witness(best, "brute", Solution()))
        reply = Reply(Result("feasible", cost=cost), 0, 0)
        return bool(
            Terms(max_gap=max_gap).gap(SolverSpec(solver), PROBLEM.replace(budget=budget), evidence, reply)
        )

    assert (is_gap(most), is_gap(most + 1)) == (False, True)
    assert (is_gap(most + 1, "search"), is_gap(most + 1, budget=99)) == (False, False)


@pytest.mark.parametrize("value", [-1, 0.05, "5 percent", True, ""])
def test_what_is_no_gap(value):
    with pytest.raises(InputError, match="such as 5%"):
        as_gap("max_gap", value)


def test_a_lost_factor_is_a_finding_under_max_gap_and_on_replay(cli, inline):
    code, summary, _ = cli(*FACTORS, "--max-gap", "50%")
    (finding,) = summary["findings"]
    assert (code, finding["kind"], finding["instance"]["data"]) == (1, "gap", [[1]])
    assert "brute has an exact fit" in finding["message"]
    assert cli("replay", finding["path"], *FACTORS[-2:])[0] == 1
    assert cli("replay", finding["path"], *FACTORS[-2:], "--max-gap", 1)[0] == 0


def test_without_max_gap_a_missed_exact_fit_is_shrunk_and_pointed_out(cli, inline):
    code, summary, _ = cli(*FACTORS)
    gap = summary["solvers"]["suspects:loses_last_factor"]["gap"]
    assert (code, 0 < gap["exact_fits_missed"] <= gap["exact_fits"]) == (0, True)
    assert json.loads(Path(gap["shrunk"]["path"]).read_text())["data"] == [[1]]
    assert "missed an exact fit" in text.render(summary)
    assert "basis=" in page.render(summary)


def test_a_feasible_number_has_a_gap_too(cli, inline):
    words = (*RUN, "--problems", "clustering", "--k", 1, "--solvers", "brute,suspects:one_too_many")
    code, summary, _ = cli(*words, "--claims", "feasible")
    gap = summary["solvers"]["suspects:one_too_many"]["gap"]
    assert (code, gap["worst"], np.size(gap["shrunk"]["instance"]["data"])) == (0, 1, 1)
    assert [cli(*words, "--claims", "feasible", "--max-gap", n)[0] for n in (1, 0)] == [0, 1]


def test_zeros_fail_the_assertion_under_max_gap(inline, capsys):
    options = {"problems": "boolean-rank", "against": "brute", "cases": 8, "rows": 3, "columns": 3}
    crosscheck.assert_correct("suspects:only_zeros", **options)
    assert "max_gap=0 makes that a finding" in capsys.readouterr().err
    with pytest.raises(AssertionError, match=r"gap \(boolean-rank\)"):
        crosscheck.assert_correct("suspects:only_zeros", **options, max_gap=1)


def test_wrong_answers_come_first_and_are_counted_and_recounted(campaign):
    summary = campaign("miscounts", cases=12)
    (finding,) = summary["findings"]
    assert summary["solvers"]["suspects:miscounts"]["wrong"] == finding["count"] > 0
    shown = text.render(summary)
    assert (shown.startswith("FINDING"), "families" in shown) == (True, False)
    assert f"wrong answers 0 {finding['count']}" in " ".join(shown.split())
    assert "cost 0 (recounted: 1): outliers=" in shown
    assert all(part in page.render(summary) for part in ("labels=[", "Recount", '<b class="bad">1</b>'))


@pytest.mark.parametrize("needs", [5, 30, 1000])
def test_new_cases_keep_half_of_the_time_and_every_finding_gets_its_turn(monkeypatch, needs):
    spent = {"cases": 0.0, "shrinking": 0.0}
    monkeypatch.setattr(time, "monotonic", lambda: sum(spent.values()))
    origin = Origin(1, 0, "uniform", 1)
    seen = [Finding(SolverSpec("m:f"), Fault(Kind.CRASH, c, ""), PROBLEM, origin, 1) for c in "abcde"]

    class Timed:
        slots = 1

        def prepare(self, order):
            pass

        def submit(self, order):
            future, task = Future(), order.task
            if isinstance(task, Batch):
                spent["cases"] += 1
                future.set_result(BatchResult(1, 1.0, findings={finding.key: finding for finding in seen}))
            else:
                spent["shrinking"] += min(needs, order.seconds)
                stage = Stage.SHRUNK if needs <= order.seconds else Stage.CONFIRMED
                future.set_result(task.finding.replace(stage=stage))
            return future

    summary = run_campaign(Plan(1, solver_specs(["m:f"])), Timed(), seconds=135)
    assert spent["cases"] >= 135 / 2
    assert {finding["stage"] for finding in summary["findings"]} == {"shrunk" if needs == 5 else "confirmed"}

"""What a clean verdict rests on: who is asked what, what counts as compared, and runs that are cut short."""

import math
import time
from concurrent.futures import Future

import pytest

import crosscheck
from crosscheck._cases import Ranges, exhaustive_cases
from crosscheck._harness.campaign import tasks
from crosscheck._harness.campaign.driver import run_campaign
from crosscheck._harness.campaign.plan import Plan, default_problems
from crosscheck._harness.campaign.state import CampaignState
from crosscheck._harness.campaign.summary import summarise
from crosscheck._harness.campaign.tasks import Batch, BatchResult
from crosscheck._harness.isolation.messages import Failure, Reply, pack_problem, unpack_problem
from crosscheck._harness.isolation.watch import OutOfTime
from crosscheck._harness.judging.check import CaseCheck, Subject
from crosscheck._harness.judging.pool import SolverPool
from crosscheck._reports.campaign import text
from crosscheck._solvers.specs import SolverSpec, solver_specs
from fptsolve import Clustering, ConstrainedClustering, Result
from fptsolve._problems import PAPER_PROBLEMS

PROBLEM = Clustering([[0, 0], [0, 1], [1, 0], [1, 1]], k=2)
OPTIMAL = crosscheck.solve(PROBLEM, "brute")
FEASIBLE = Result("feasible", cost=2, solution=OPTIMAL.solution)
OURS = [solver.name for solver in solver_specs()]


def opened(answers):
    check = CaseCheck(Subject(PROBLEM), solver_specs(answers), time_limit=1)
    for query in check.first_queries():
        check.add_reply(query, Reply(answers[query.solver.name], 0, 0))
    return check


def budgets(names, answer=OPTIMAL, **subject):
    """Those under which each solver is asked about the instance itself."""
    check = CaseCheck(Subject(PROBLEM, **subject), solver_specs(names), time_limit=1)
    for queries in (check.first_queries, check.follow_ups):
        for query in list(queries()):
            check.add_reply(query, Reply(answer, 0, 0))
    return {
        solver.name: [query.question.problem.budget for query, _ in said if query.evidence is check.evidence]
        for solver, said in check.record.items()
    }


@pytest.mark.parametrize("seed", range(9))
def test_a_users_solver_gets_the_budgets_at_and_under_the_optimum(seed):
    assert budgets([*OURS, "mine:solve"], seed=seed)["mine:solve"][:3] == [None, 2, 1]


@pytest.mark.parametrize(
    ("names", "subject"),
    [(OURS, {"seed": 32}), (OURS, {"seed": 1, "in_full": True}), (["brute", "fpt", "cpsat"], {"seed": 1})],
)
def test_ours_each_get_every_budget_at_times_in_a_replay_and_where_they_are_few(names, subject):
    assert [asked[:3] for asked in budgets(names, **subject).values()] == [[None, 2, 1]] * len(names)


def test_ours_share_out_the_budgets_so_that_every_case_and_every_solver_meets_each():
    cases = [budgets(OURS, seed=seed) for seed in range(1, 11)]
    for asked in cases:
        assert {tuple(own) for own in asked.values()} == {(None,), (2,), (1,)}
    for name in {*OURS} - {"brute"}:
        assert {asked[name][0] for asked in cases} == {None, 2, 1}


def test_a_solver_that_waited_for_a_cost_in_vain_is_asked_without_a_budget():
    assert budgets(OURS, Result("unknown"), seed=1) == {name: [None] for name in OURS}


def test_on_a_real_size_case_ours_get_no_budget_and_then_a_tight_one():
    asked = budgets(OURS, seed=1, real_size=True)
    assert {tuple(own) for own in asked.values()} == {(None, 2), (None, 1)}


@pytest.mark.parametrize(
    ("answers", "is_compared"),
    [
        ({"fpt": OPTIMAL, "cpsat": OPTIMAL}, True),
        ({"fpt": OPTIMAL, "mine:guess": FEASIBLE}, True),
        ({"brute": OPTIMAL, "auto": Result("optimal", solver="search")}, True),
        ({"search": OPTIMAL, "auto": Result("optimal", solver="search")}, False),
        ({"fpt": OPTIMAL, "fpt-color-coding": OPTIMAL}, False),
        ({"fpt": OPTIMAL, "cpsat": FEASIBLE}, False),
        ({"mine:guess": FEASIBLE, "yours:guess": FEASIBLE}, False),
    ],
)
def test_only_independent_answers_are_compared(answers, is_compared):
    check = opened(answers)
    assert check.is_compared({solver: check.outcome(solver) for solver in check.record}) == is_compared


def test_a_fault_seen_as_the_time_runs_out_is_reported_and_its_case_is_still_to_do():
    class Closing(SolverPool):
        replies = iter([Reply(Failure("crash", "exit status 1", "ended abruptly"), 0, 0)])

        def ask(self, solver, questions, limits=None):
            for reply in self.replies:
                return [reply]
            raise OutOfTime

        def sits_out(self, solver):
            return False

    state = CampaignState(Plan(1, solver_specs(["mine:solve"]), cases=4))
    positions = state.take(())
    state.finish(positions, Batch(positions, 4, False).perform(Closing(), state.plan))
    summary = summarise(state, None, interrupted=False)
    assert (summary["verdict"], summary["cases"], state.pending) == ("findings", 0, [range(4)])
    assert summary["complete"] is False
    assert "the time ran out" in text.render(summary)


def test_a_solver_that_answered_nothing_is_named_beside_the_json(cli):
    code, summary, errors = cli("run", "--solvers", "suspects:gives_up", "--cases", 2, "--jobs", 1)
    assert (code, summary["complete"]) == (3, True)
    assert "suspects:gives_up answered no case" in errors


@pytest.mark.parametrize(("loading", "case_seconds"), [(3, 25), (27, 15), (100, 6.25)])
def test_slow_loading_shortens_a_run_that_has_a_time_in_all(monkeypatch, loading, case_seconds):
    now = 0.0
    monkeypatch.setattr(time, "monotonic", lambda: now)

    class Slow:
        slots = 1

        def prepare(self, order):
            nonlocal now
            now += loading

        def submit(self, order):
            nonlocal now
            now += order.seconds
            future = Future()
            future.set_result(BatchResult())
            return future

    summary = run_campaign(Plan(1, solver_specs()), Slow(), seconds=25, overtime=20, in_all=54)
    assert math.isclose(summary["seconds"], case_seconds)


def test_a_sweep_gives_each_case_in_whatever_order_it_is_asked(monkeypatch):
    monkeypatch.setattr(tasks, "_SWEEP_WINDOW", 5)
    plan, sweep = Plan(0, solver_specs(), ("boolean-rank",), exhaustive=2), tasks._Sweep()
    cases = list(exhaustive_cases(2, plan.problems))
    for index in (0, 9, 5, 4, 4, 20, len(cases) - 1):
        assert sweep.case(plan, index) == cases[index]
    assert sweep.case(plan, len(cases) + 3) is sweep.case(plan, len(cases)) is None
    assert sweep.case(plan, len(cases) - 2) == cases[-2]


def test_a_problem_and_a_reply_cross_the_pipe_unchanged():
    problem = ConstrainedClustering([[0, None]] * 500, k=1, relations=[[[0]], [[1], [2]]], budget=3)
    copy = unpack_problem(pack_problem(problem))
    assert copy == problem == copy.replace(outliers=0)
    assert (copy.data.flags.owndata, copy.data.flags.writeable) == (True, False)
    result = Result("feasible", solver="a", cost=2, solution=OPTIMAL.solution, reason="b", error_bound=0.5)
    assert Reply.restored(*Reply(result, 1, 2, 3).flattened()) == Reply(result, 1, 2, 3)


def test_cases_begin_with_the_solvers_that_are_ready_and_the_others_join(inline, monkeypatch):
    monkeypatch.setattr(SolverSpec, "kernels", property(lambda solver: ("fpt",) * (solver.name == "maxsat")))
    monkeypatch.setattr("crosscheck._harness.backends.compiling.is_compiled", lambda name: True)
    ranges = Ranges.parse(rows=2, columns=2, k=1)
    state = CampaignState(Plan(1, solver_specs(["brute", "maxsat"]), ("clustering",), 40, ranges=ranges))
    summary = run_campaign(state, inline, is_compiling=lambda: state.tally.total("cases") < 32)
    counts = {name: (row["answered"] > 0, row["skipped"]) for name, row in summary["solvers"].items()}
    assert counts == {"brute": (True, 0), "maxsat": (True, 32)}


def test_a_run_with_no_compiled_solver_asks_none_to_settle_a_claim(campaign):
    asked = campaign("number_too_low", cases=10, ranges=Ranges.parse(rows=3, columns=2, k=1, outliers=0))
    assert asked["findings"][0]["proof"]["sources"] == ["brute", "cpsat"]


def test_only_our_solvers_meet_sparse_clustering_unasked():
    assert "sparse-clustering" in default_problems(solver_specs(), Ranges())
    assert "sparse-clustering" not in default_problems(solver_specs(), Ranges.parse(outliers=1))
    for solvers in (solver_specs(["m:f"]), solver_specs(None, ["m=a"]), solver_specs(None, [], "a")):
        assert default_problems(solvers, Ranges()) == PAPER_PROBLEMS


def test_a_program_that_is_given_sparse_clustering_gets_its_features_and_a_shrunk_finding(cli, inline):
    cases = "--problems sparse-clustering --rows 4 --columns 4 --cases 10 --seed 1 --solvers brute"
    command = "m=sh -c 'test {features} -lt 2 && echo unknown' {matrix} {k}"
    (finding,) = cli("run", *cases.split(), "--command", command)[1]["findings"]
    assert (finding["format"], finding["instance"]["features"], finding["instance"]["data"]) == (3, 2, [[0]])

"""Knobs reach the solver and go back, a finding keeps those that it needs, and real-size cases are proven."""

import dataclasses

import pytest

import crosscheck
from crosscheck._cases import Ranges
from crosscheck._harness.campaign.plan import Plan
from crosscheck._harness.campaign.state import CampaignState
from crosscheck._harness.campaign.store import Store
from crosscheck._harness.campaign.summary import summarise
from crosscheck._harness.campaign.tasks import Batch, Replay
from crosscheck._harness.findings import saved
from crosscheck._harness.findings.finding import Finding
from crosscheck._harness.findings.investigation import investigate
from crosscheck._harness.isolation.messages import Reply
from crosscheck._harness.judging import policy
from crosscheck._harness.judging.pool import SolverPool
from crosscheck._reports.campaign import text
from crosscheck._solvers import hosted, knobs
from crosscheck._solvers.specs import solver_specs
from exact._knobs import CPSAT_FAULTY
from fptsolve import Clustering, InputError
from fptsolve._solving import records


class InProcess(SolverPool):
    def __init__(self, plan, **replaced):
        super().__init__()
        self.solvers, self.replaced = plan.solvers, replaced

    def ask(self, solver, questions, limits=None):
        solve = self.replaced.get(solver.name) or records.named(solver.name).load()
        return [Reply(hosted.call(solver.name, solve, p, 100, **options), 0, 0) for p, options in questions]

    def sits_out(self, solver):
        return False

    has_hung = sits_out

    def is_warm(self, solver):
        return True


@pytest.mark.parametrize("group", knobs.HOMES)
def test_every_knob_is_drawn_and_put_back(group):
    before, drawn = dataclasses.asdict(knobs._instance(group)), set()
    for seed in range(300):
        values = knobs.draw([group], seed)
        assert values == knobs.draw([group], seed)
        drawn |= values.keys()
        with knobs.turned(values):
            now = dataclasses.asdict(knobs._instance(group))
        assert {f"{group}.{name}": value for name, value in now.items() if value != before[name]} == values
    assert drawn == {
        name for name, values in knobs.choices(group).items() if {*values} != {knobs._default(name)}
    }
    assert dataclasses.asdict(knobs._instance(group)) == before


def test_a_file_turns_knobs_only_to_listed_values():
    options = {"max_steps": 7, "threads.count": 2, "threads.inline_work": 5, "command": 1, "cpsat.x": 1}
    assert policy.restored("search", {"max_steps": 1}, options) == {"max_steps": 7, "threads.count": 2}


def wrong_with_symmetry(problem, time_limit, **options):
    result = crosscheck.solve(problem, "brute")
    is_wrong = CPSAT_FAULTY.sat_symmetry_level and result.status == "optimal"
    wrong = {"status": "infeasible", "cost": None, "solution": None, "lower_bound": (problem.budget or 0) + 1}
    return dataclasses.replace(result, **wrong) if is_wrong else result


@pytest.mark.parametrize("faulty", [False, True])
def test_workers_with_no_core_minimization_are_drawn_only_on_request(faulty):
    draws = [policy.drawn_knobs("cpsat", seed, faulty=faulty) for seed in range(1000)]
    met = {("cpsat.sat_workers" in each, each.get("cpsat.sat_core_minimization") == 0) for each in draws}
    assert met >= {(True, False), (False, True)}
    assert ((True, True) in met) == faulty


def test_a_fault_under_one_setting_of_a_library_is_saved_with_its_model(tmp_path):
    plan = Plan(
        1,
        solver_specs(["brute", "cpsat"]),
        ("clustering",),
        cases=8,
        ranges=Ranges(rows=(3, 5), columns=(2, 3)),
    )
    pool = InProcess(plan, cpsat=wrong_with_symmetry)
    assert not Batch(range(8), 8, False).perform(pool, plan).findings
    state = CampaignState(plan.replace(faulty_settings=True))
    positions = state.take(())
    state.finish(positions, Batch(positions, 8, False).perform(pool, state.plan))
    (group,) = state.groups.values()
    group.latest = finding = investigate(pool, group.first)
    assert [key for key in finding.options if "." in key] == ["cpsat-faulty.sat_symmetry_level"]
    assert "The same model is right with cpsat-faulty.sat_symmetry_level=default" in finding.fault.message

    finding = group.latest = finding.replace(model={".1.model.pbtxt": "variables {}"})
    Store(tmp_path).save(state)
    (path,) = tmp_path.glob("*.json")
    assert path.with_suffix(".1.model.pbtxt").read_text() == "variables {}"
    assert Replay(saved.read(path)).perform(pool, plan).findings.keys() == {finding.key}
    with pytest.raises(InputError, match="model"):
        Finding.from_dict(finding.to_dict() | {"model": {"/../x.py": ""}})


@pytest.mark.parametrize(("name", "suffix"), [("cpsat", ".1.model.pbtxt"), ("maxsat", ".wcnf")])
def test_a_host_gives_the_model_of_a_question(name, suffix):
    problem = Clustering([[0, 0, 1], [0, 1, 0], [1, 0, 0], [1, 1, 1], [1, 1, 0]], k=2)
    reply = Reply(hosted.call(name, None, problem, 10, model=True, max_steps=10_000), 0, 0)
    assert Reply.restored(*reply.flattened()).answer.details["model"][suffix]


def test_the_summary_counts_the_proofs_of_real_size_cases():
    state = CampaignState(Plan(2, solver_specs(["search", "dual"]), ("clustering",)))
    for index in (20, 61):
        state.tally.merge(
            Batch(range(index, index + 1), 1, False).perform(InProcess(state.plan), state.plan).tally
        )
    summary = summarise(state, None, interrupted=False)
    assert summary["real_size"]["cases"] == summary["real_size"]["two_proofs"] == 2
    assert summary["real_size"]["certified"] == 2
    assert "2 real-size cases: 2 with two independent proofs" in text.render(summary)

"""Each mutant is wrong on its shrunk instance, and through its one fault: without that, it is right."""

import json
import re
from pathlib import Path
from unittest import mock

import pytest

import crosscheck
import fptsolve
from crosscheck import mutants
from crosscheck._cases import make_case
from crosscheck._harness.judging.evidence import Evidence
from crosscheck._measuring.mutants import CONTROLS, MUTANTS, Mutant
from crosscheck._solvers.specs import SolverSpec

HERE = Path(__file__).parent
SHRUNK = json.loads((HERE / "shrunk.json").read_text())
NEVER_RETURNS = "ties_for_ever"


def solved(problem):
    evidence = Evidence(problem.replace(budget=None))
    evidence.add_answer("search", crosscheck.solve(evidence.problem, "search"))
    return evidence


def is_wrong(solver, evidence):
    """Whether the solver fails without a budget, or with one at the optimum or just under it."""
    for budget in dict.fromkeys([None, evidence.best.cost, max(0, evidence.best.cost - 1)]):
        try:
            with mock.patch("os._exit", side_effect=ValueError):
                result = solver(evidence.problem.replace(budget=budget))
        except (ValueError, IndexError):
            return True
        if result is None or evidence.judge("it", budget, result):
            return True
    return False


def without_the_fault(name):
    if name == "no_hypergraph":
        return lambda problem: crosscheck.solve(problem, "fpt")
    if name == "eager_prices":
        return lambda problem: SolverSpec("dual").load()(problem, None, **{"dual.heuristics": False})
    return Mutant(MUTANTS[name].algorithm.__base__)


@pytest.mark.parametrize("name", MUTANTS)
def test_the_fault_makes_the_difference(name):
    evidence = solved(fptsolve.from_dict(SHRUNK[name]))
    tries = 60 if name == "random_pruning" else 1
    assert name == NEVER_RETURNS or any(is_wrong(getattr(mutants, name), evidence) for _ in range(tries))
    assert not is_wrong(without_the_fault(name), evidence)


@pytest.mark.parametrize(
    ("name", "problem"), [("constrained", "constrained-clustering"), ("colourful", "clustering")]
)
def test_the_right_readings_of_the_paper_are_right_on_generated_cases(name, problem):
    all_evidence = [solved(make_case(2, index, [problem]).problem) for index in range(20)]
    assert [evidence.problem for evidence in all_evidence if is_wrong(CONTROLS[name], evidence)] == []
    assert sum(CONTROLS[name](evidence.problem).status == "optimal" for evidence in all_evidence) >= 5


@pytest.mark.parametrize("name", ["paper_needs_seed", "paper_no_edges", "paper_first_clusters"])
def test_the_generators_reach_the_rarest_faults(name):
    cases = (make_case(4, index, ["constrained-clustering"]) for index in range(150))
    assert any(is_wrong(MUTANTS[name], solved(case.problem)) for case in cases)


def test_a_default_run_fails_without_the_hypergraph_stage(command):
    solvers = "crosscheck.mutants:no_hypergraph,search,brute"
    code, summary = command("run", "--seed", "1", "--cases", "6", "--jobs", "1", "--solvers", solvers)
    assert code == 1
    assert {finding["solver"] for finding in summary["findings"]} == {"crosscheck.mutants:no_hypergraph"}


def test_the_command_measures_and_saves(command):
    words = ("--seed", "1", "--solvers", "brute", "--jobs", "1", "--time", "600", "--out", "found")
    code, summary = command("mutants", "strict_budget", "xor_for_or", *words)
    assert (code, summary["caught"], summary["missed"], summary["others_blamed"]) == (0, 2, [], [])
    assert [row["kind"] for row in summary["mutants"]] == ["false-infeasible", "wrong-cost"]
    assert summary["median"]["entries"] <= 12
    saved = json.loads(Path("found/xor_for_or.json").read_text())
    assert saved["instance"] == summary["mutants"][1]["instance"]


def test_a_missed_mutant_fails_the_command(command):
    words = ("--solvers", "brute", "--jobs", "1", "--time", "0.2", "--problems", "clustering")
    code, summary = command("mutants", "xor_for_or", *words)
    assert (code, summary["missed"]) == (1, ["xor_for_or"])


def test_the_list_names_every_mutant_and_the_page_no_other(command):
    listed = [row["name"] for row in command("mutants", "--list")[1]["mutants"]]
    assert sorted(listed) == dir(mutants) == sorted(SHRUNK)
    page = (HERE.parents[3] / "docs/internals/mutants.md").read_text(encoding="utf-8")
    cells = re.findall(r"^\| (.*?) \|", page.partition("| mutants |")[2], re.MULTILINE)
    assert set() < set(re.findall(r"`(\w+)`", " ".join(cells))) <= set(listed)
    assert f"has {len(listed)} solvers" in page


def test_an_unknown_mutant_is_bad_input(command):
    assert command("mutants", "never_split") == (2, None)
    with pytest.raises(AttributeError, match="--list"):
        _ = mutants.never_split

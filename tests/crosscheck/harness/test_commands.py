"""What a program is told through its command, and what it is therefore asked."""

import argparse
import json
import math
import shlex
from pathlib import Path

import pytest

from crosscheck._cases import Ranges
from crosscheck._cli import choosing
from crosscheck._harness.campaign.plan import Plan
from crosscheck._harness.isolation.messages import Limits, Question
from crosscheck._harness.isolation.runners import runner_for
from crosscheck._harness.judging.terms import Terms
from crosscheck._solvers.commands import Command
from crosscheck._solvers.specs import SolverSpec, flags, solver_specs
from fptsolve import Clustering, ConstrainedClustering, InputError, LowRank

PROBLEM = LowRank([[0, 2, None], [1, 1, 0]], rank=1, field=3, outliers=4, budget=5)


def ask(script, problem=PROBLEM):
    runner = runner_for(SolverSpec("mine", shlex.join(["sh", "-c", script])))
    return runner.ask([Question(problem, {"seed": 77})], Limits(9, 9, 200), math.inf)[0].answer


def test_each_placeholder_gets_its_value_and_the_files_go_afterwards():
    values = "{problem} {rows} {columns} {k} {rank} {field} {outliers} {budget} {seed} {unknown}"
    ask(f"cp {{matrix}} m; cp {{instance}} i; echo {{matrix}} > path; echo {values} > values")
    assert Path("values").read_text() == "low-rank 2 3 1 1 3 4 5 77 -1\n"
    assert Path("m").read_text() == "0 2 -1\n1 1 0\n"
    assert json.loads(Path("i").read_text()) == PROBLEM.to_dict()
    assert not Path(Path("path").read_text().strip()).parent.exists()


@pytest.mark.parametrize(
    "text",
    [
        "awk '{ rows++ } END {print rows}'",
        "sh -c 'k=1; echo ${k} ${budget:-0} {a,b} {}'",
        """echo '{"status": "unknown"}'""",
        """python -c 'k = 1; print(f"{k}")'""",
        "node -e 'const {problem} = read()'",
        """python -c 'output = 1; print(f"{output}")'""",
    ],
)
def test_other_braces_stay_as_they_are(text):
    assert Command(text).words(PROBLEM, "1", 0, {}) == shlex.split(text)


@pytest.mark.parametrize(
    ("output", "said"), [("3", 3), (r"a log\n 3.00\r\n\n", 3), ("YES", "yes"), (r"{}\nFalse", "no")]
)
def test_the_last_line_is_the_answer(output, said):
    assert ask(f"printf '{output}'").said == said


@pytest.mark.parametrize(
    ("script", "kind"),
    [
        ("echo cost 3", "bad-output"),
        ("echo -1", "bad-output"),
        ("echo 2.5", "bad-output"),
        ("printf %05000d 1", "bad-output"),
        ("echo yes; exit 1", "crash"),
    ],
)
def test_what_is_no_answer(script, kind):
    assert ask(script).kind == kind


def test_a_program_may_decline_and_one_with_a_budget_never_runs_without():
    assert ask("echo unsupported").status == "unsupported"
    assert ask("touch ran; echo {budget}", PROBLEM.replace(budget=None)).status == "unsupported"
    assert not Path("ran").exists()


@pytest.mark.parametrize(
    ("command", "problem", "ranges", "untold"),
    [
        ("a {matrix} {rank}", PROBLEM, {}, ["outliers", "field", "unknown", "budget"]),
        ("a {matrix} {rank}", PROBLEM, {"outliers": 4, "alphabet": 3}, ["unknown", "budget"]),
        ("a {matrix} {field} {outliers} {unknown} {budget}", PROBLEM, {}, []),
        ("a {instance} {matrix}", PROBLEM, {}, []),
        ("a {rank}", PROBLEM, {}, []),
        ("a {matrix} {k}", Clustering([[5]], k=2), {"outliers": "0-2"}, []),
        ("a {matrix} {k}", ConstrainedClustering([[0]], k=1, relations=[[[1]]]), {}, ["instance"]),
    ],
)
def test_a_program_is_not_asked_what_it_cannot_be_told(command, problem, ranges, untold):
    assert Terms(Ranges.parse(**ranges)).untold(SolverSpec("mine", command), problem) == untold


def test_a_relative_changes_nothing_that_a_program_has_built_in():
    original, relative = Clustering([[0]], k=2), Clustering([[0]], k=3)
    assert Terms().untold(SolverSpec("mine", "a {matrix}"), relative, original) == ["k"]
    assert Terms().untold(SolverSpec("mine", "a {matrix} {k}"), relative, original) == []


def planned(command, *words):
    parser = argparse.ArgumentParser()
    choosing.add_arguments(parser, sizes=True)
    solvers = solver_specs(["brute"], [f"mine={command}"])
    return Plan(0, solvers, **choosing.cases(parser.parse_args(words), solvers, lambda _: None))


def test_the_cases_default_to_what_the_command_can_tell():
    plan = planned("a {matrix} {k}")
    assert (plan.problems, plan.ranges.to_dict()) == (("clustering",), {"outliers": [0, 0], "unknown": False})
    assert not list(choosing.warnings(plan))
    plan = planned("a {matrix} {rank} {outliers} {unknown}", "--problems", "low-rank")
    assert plan.ranges.to_dict() == {"alphabet": [2, 2]}
    assert planned("a {instance}") == planned("a {instance}").replace(problems=Plan.problems, ranges=Ranges())
    with pytest.raises(InputError, match="low-rank or boolean-rank"):
        planned("a {matrix} {rank}")
    assert "add {k}" in next(choosing.warnings(planned("a {matrix}")))
    assert not list(choosing.warnings(planned("a {matrix}", "--k", "2")))


def test_the_maxsat_format_travels_with_its_program():
    (spec,) = solver_specs([], [], "clasp", "legacy")
    assert SolverSpec.from_dict(spec.to_dict()) == spec
    assert flags([spec])[2:] == ["--maxsat-command", "clasp", "--maxsat-format", "legacy"]

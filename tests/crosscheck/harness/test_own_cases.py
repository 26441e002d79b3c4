"""Cases that the user chooses: ranges, own tables and instances."""

import json
from functools import partial
from pathlib import Path

import numpy as np
import pytest

import crosscheck
import fptsolve
from crosscheck._cases import Ranges
from crosscheck._harness.findings import saved
from crosscheck._harness.judging.check import CaseCheck, Subject
from crosscheck._harness.judging.terms import Terms
from crosscheck._solvers.specs import solver_specs

pytestmark = pytest.mark.usefixtures("inline")

TABLE = "id,pet,food,size\n1,cat,fish,S\n2,dog,meat,L\n3,cat,meat,S\n4,owl,mice,M\n5,dog,fish,M\n"
MINE = ("--solvers", "brute,suspects:records")


def questions():
    asked = [fptsolve.from_dict(json.loads(line)) for line in Path("questions").read_text().splitlines()]
    Path("questions").unlink()
    return asked


def test_every_question_keeps_to_the_ranges_and_so_does_the_replay(cli):
    from suspects import number, records

    ranges = {"rows": "5-6", "columns": 3, "k": 2, "outliers": 1, "alphabet": 3, "unknown": False}
    options = {"problems": "clustering", "against": "brute", "cases": 8, "out": "out"}
    crosscheck.assert_correct(partial(records, solve=number), **options, **ranges)
    assert all(map(Ranges.parse(**ranges).admits, questions()))
    with pytest.raises(AssertionError, match="too-low"):
        crosscheck.assert_correct("suspects:records", **options, **ranges)
    asked, ranges = questions(), Ranges.parse(**ranges)
    assert all(ranges.admits(problem, shrinking=True) for problem in asked)
    (path,) = Path("out").glob("*.json")
    assert saved.read(path).problem.data.shape < (5, 3)

    assert cli("replay", path, *MINE)[0] == 1
    assert all(ranges.admits(problem, shrinking=True) for problem in questions())


def test_a_table_runs_whole_and_in_parts_and_resumes_without_its_file(cli):
    Path("pets.csv").write_text(TABLE)
    words = ("--from", "pets.csv", "--ignore", "id", "--problems", "clustering", "--k", 2, "--time-limit", 20)
    code, summary, errors = cli("run", *MINE, *words, "--cases", 0, "--jobs", 1)
    assert "hold your data" in errors
    Path("pets.csv").unlink()
    code, summary, _ = cli("run", "--resume", "--cases", 5, "--jobs", 1)
    (finding,) = summary["findings"]
    assert (code, summary["coverage"]["families"]) == (1, {"part": 4, "whole": 1})
    assert questions()[0].data.shape == (5, 3)
    assert (finding["lifts_steps"], np.size(finding["instance"]["data"])) == (True, 3)


def test_replay_takes_a_table(cli):
    Path("pets.csv").write_text(TABLE)
    code, summary, _ = cli(
        "replay",
        "pets.csv",
        "--columns",
        "pet,food",
        "--problem",
        "clustering",
        "--k",
        1,
        "--solvers",
        "brute,suspects:number_too_high",
        "--outliers",
        1,
    )
    instance = summary["findings"][0]["instance"]
    assert (code, np.shape(instance["data"]), instance["k"], instance["outliers"]) == (1, (5, 2), 1, 1)


@pytest.mark.parametrize("lifts_steps", [False, True])
def test_a_given_time_limit_lifts_the_step_limits(lifts_steps):
    subject = Subject(fptsolve.Clustering([[0]], k=1), terms=Terms(lifts_steps=lifts_steps))
    queries = CaseCheck(subject, solver_specs(), 30).first_queries()
    assert {"max_steps" in query.question.options for query in queries} == {not lifts_steps}


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--rows", "5-2"], "--rows: the range 5-2 is empty"),
        (["--k", "0"], "--k: expected"),
        (["--alphabet", 3, "--problems", "boolean-rank"], "needs 2 symbols"),
        (["--exhaustive", 2, "--rows", 3], "exhaustive"),
        (["--exhaustive", "--from", "pets.csv"], "give one of them"),
        (["--from", "absent.csv"], "cannot read"),
        (["--from", "pets.csv", "--rows", 9], "pets.csv: it has 5 rows"),
        (["--from", "pets.csv", "--problems", "boolean-rank"], "pets.csv"),
        (["--from", "."], "no JSON file"),
        (["--ignore", "id"], "no table"),
        (["--require-answers", "2"], "from 0 to 1"),
        (["--maxsat-format", "legacy"], "needs --maxsat-command"),
    ],
)
def test_an_impossible_choice_gets_one_line_and_leaves_nothing(cli, words, cause):
    Path("pets.csv").write_text(TABLE)
    code, _, errors = cli("run", *words)
    assert (code, len(errors.splitlines()), Path("crosscheck-out").exists()) == (2, 1, False)
    assert cause in errors

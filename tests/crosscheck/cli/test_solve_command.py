import csv
import dataclasses
import io
import json
import os
import runpy
import subprocess
import sys
from pathlib import Path

import openpyxl
import pytest

import crosscheck
import fptsolve
from crosscheck._cli.main import main
from crosscheck._cli.problem_flags import EXAMPLE
from crosscheck._referee import brute
from crosscheck._solvers import checked

INSTANCE = {"problem": "feature-selection", "data": [[0, 0, 1], [0, 0, 0], [1, 1, 0], [1, 1, 1]], "k": 2}
TABLE = (
    "name,fur,legs,cluster\nAda,yes,4,a\nBen,yes,4,b\nCy, YES ,4.0,a\nDi,no,2,b\nEd,no,,a\nFlo,maybe,6,c\n"
)
CLUSTER = "t.csv --problem clustering --k 2 --outliers 1 --ignore name,cluster --solver brute"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("i.json").write_text(json.dumps(INSTANCE))
    Path("t.csv").write_text(TABLE)

    def run(words, command="solve"):
        code = main([command, *words.split()])
        return code, *capsys.readouterr()

    return run


@pytest.fixture
def tamper(monkeypatch):
    """Change what the solver returns."""

    def install(**changes):
        def solve(problem, *_, **__):
            return dataclasses.replace(crosscheck.solve(problem, "brute"), **changes)

        monkeypatch.setattr(checked, "solve", solve)

    return install


def test_json_is_a_result_that_verify_accepts(run):
    code, out, _ = run(f"{CLUSTER} --json --save-instance saved.json")
    details = json.loads(out)["details"]
    assert code == 0
    assert details["outliers"] == ["Flo (line 7)"]
    assert [(c["size"], c["center"]) for c in details["clusters"]] == [(3, ["yes", "4"]), (2, ["no", "2"])]
    assert details["read"] == {
        "format": "comma-separated, utf-8",
        "rows": 6,
        "columns": 4,
        "header": True,
        "missing": 1,
        "ignored": ["name", "cluster"],
    }
    Path("result.json").write_text(out)
    assert run("saved.json result.json", "verify")[0] == 0


def test_the_answer_for_a_person(run):
    code, out, err = run(CLUSTER)
    lines = [" ".join(line.split()) for line in out.splitlines()]
    assert code == 0
    assert "6 rows × 4 columns (comma-separated, utf-8), a header, 1 missing cell" in lines[0]
    assert {"Outlier rows (1): Flo (line 7)", "size 3 2", "fur yes 100% of 3 no 100% of 2 0 2"} <= set(lines)
    assert "optimal: cost 0, lower bound 0" in out
    assert "letter case" in err


@pytest.mark.parametrize(
    ("flags", "status", "cost"),
    [
        ("", "optimal", 2),
        ("--outliers 1", "optimal", 0),
        ("--k 1", "optimal", 6),
        ("--budget 1", "infeasible", None),
        ("--problem low-rank --rank 2 --field 3", "optimal", 0),
    ],
)
def test_flags_override_an_instance(run, flags, status, cost):
    code, out, _ = run(f"i.json --solver brute --json {flags}")
    assert (code, json.loads(out)["status"], json.loads(out)["cost"]) == (0, status, cost)


def test_standard_input_may_be_either(run, monkeypatch):
    for text, flags in (
        (json.dumps(INSTANCE), ""),
        ("0 0 1\n0 0 0\n1 1 0\n1 1 1\n", "--problem clustering --k 2"),
    ):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(text.encode("utf-16"))))
        assert json.loads(run(f"- --solver brute --json {flags}")[1])["cost"] == 2


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("absent.csv", "absent.csv: cannot read it"),
        ("t.csv", "a table needs --problem"),
        ("t.csv --problem clustering", "clustering needs --k"),
        ("t.csv --problem clustering --k 1 --rank 1", "--rank does not apply to clustering"),
        ("t.csv --problem constrained-clustering --k 1", "needs relations"),
        ("t.csv --problem low-rank --rank 1 --field 4", "expected a prime"),
        ("t.csv --problem boolean-rank --rank 1 --ignore 1", "line 7, column 2 (fur): found 'maybe'"),
        ("i.json --ignore 1", "--ignore is for tables"),
        ("i.json --problem nothing", "unknown problem"),
        ("i.json --output o.csv", "--output is for tables"),
        ("i.json --maxsat-format legacy", "--maxsat-format is for"),
        ("i.json --solver nobody", "unknown solver"),
        ("i.json --solver cpsat --maxsat-command x", "is for the solver maxsat"),
        (f"{CLUSTER} --output o.npy", "cannot write .npy"),
        (f"{CLUSTER} --output o.csv --report ./o.csv", "writes the same file"),
        (f"{CLUSTER} --output .", "not a regular file"),
        (f"{CLUSTER} --output t.csv/o.csv", "is not a folder"),
    ],
)
def test_bad_input_gets_exit_2_and_its_cause(run, words, message):
    code, out, err = run(f"{words} --json")
    assert (code, out) == (2, "")
    assert message in err.splitlines()[-1]


@pytest.mark.parametrize("flag", ["--output", "--report", "--save-instance"])
def test_the_input_is_never_written_over(run, monkeypatch, flag):
    Path("soft.csv").symlink_to("t.csv")
    os.link("t.csv", "hard.csv")
    for name in ("t.csv", "soft.csv", "hard.csv", "new/../t.csv"):
        code, _, err = run(f"{CLUSTER} {flag} {name}")
        assert (code, "this is the input" in err) == (2, True)
    with Path("t.csv").open() as stream:
        monkeypatch.setattr(sys, "stdin", stream)
        assert "this is the input" in run(f"{CLUSTER.replace('t.csv', '-')} {flag} t.csv")[2]
    assert Path("t.csv").read_text() == TABLE


def test_output_keeps_every_cell_and_takes_no_existing_name(run):
    Path("t.csv").write_text(TABLE.replace(" YES ", "YES"))
    run(f"{CLUSTER} --output o.csv")
    added = ["cluster_2,outlier", "1,0", "1,0", "1,0", "2,0", "2,0", ",1"]
    expected = [
        f"{line},{more}" for line, more in zip(Path("t.csv").read_text().splitlines(), added, strict=True)
    ]
    assert Path("o.csv").read_text().splitlines() == expected


def test_users_text_stays_text(run):
    cells = ["=1+1", "@SUM(A1)", "-2+3", "+cmd", "-1.5", "-", "007", "\x1b[2J", "<b>&"]
    Path("t.csv").write_text("".join(f"{cell},{cell}\n" for cell in ["=q", *cells]))
    flags = "t.csv --header --problem clustering --k 9"
    _, out, err = run(f"{flags} --output o.csv --report o.html")
    assert "\x1b" not in out + err
    assert "\\x1b[2J" in out
    assert "&lt;b&gt;&amp;" in Path("o.html").read_text(encoding="utf-8")
    written = [row[0] for row in csv.reader(Path("o.csv").read_text().splitlines())]
    assert written == [f"'{cell}" for cell in ["=q", *cells[:4]]] + cells[4:]
    run(f"{flags} --output o.xlsx")
    column = openpyxl.load_workbook("o.xlsx").active["A"]
    assert [cell.value for cell in column] == ["=q", *cells[:4], -1.5, "-", "007", "\\x1b[2J", "<b>&"]
    assert {cell.data_type for cell in column} == {"s", "n"}


def test_a_rank_problem_gives_factors(run):
    Path("t.csv").write_text("tea,milk,cake\nyes,yes,no\nyes,yes,yes\nno,no,yes\nyes,yes,no\n")
    _, out, _ = run("t.csv --problem boolean-rank --rank 2 --solver brute --output o.tsv")
    assert "(3 rows): tea, milk\n" in out
    rows = list(csv.DictReader(Path("o.tsv").read_text().splitlines(), delimiter="\t"))
    assert [int(row["factor_1"]) + int(row["factor_2"]) for row in rows] == [1, 2, 1, 1]


@pytest.mark.parametrize(("reason", "expected"), [("time limit", 0), ("interrupted", 130)])
def test_a_stopped_solve_still_prints_and_writes_its_best(run, tamper, reason, expected):
    tamper(status="feasible", lower_bound=0, reason=reason)
    code, out, _ = run(f"{CLUSTER} --k 1 --output o.csv --report o.html")
    assert code == expected
    assert f"Unproven: the best found so far ({reason})" in out
    assert "Unproven" in Path("o.html").read_text(encoding="utf-8")
    assert len(Path("o.csv").read_text().splitlines()) == 7


def test_no_answer_is_exit_3_and_leaves_the_output_alone(run, tamper):
    tamper(status="unknown", cost=None, solution=None, reason="time limit")
    Path("o.csv").write_text("earlier")
    assert run(f"{CLUSTER} --output o.csv --report o.html")[0] == 3
    assert run(CLUSTER, "frontier")[0] == 3
    assert Path("o.csv").read_text() == "earlier"


@pytest.mark.parametrize("command", ["solve", "frontier"])
def test_a_false_answer_is_never_shown(run, monkeypatch, command):
    true = brute.solve
    monkeypatch.setattr(
        brute, "solve", lambda *a, **k: dataclasses.replace(true(*a, **k), cost=0, lower_bound=0)
    )
    code, out, err = run("i.json --solver brute --json", command)
    assert (code, out) == (1, "")
    assert "failed verification" in err


def test_maxsat_command_implies_the_solver(run, monkeypatch):
    calls = []
    monkeypatch.setattr(
        checked, "solve", lambda _, *a, **o: calls.append((a, o)) or fptsolve.Result("unknown")
    )
    run("i.json --maxsat-command mine --time-limit 5")
    assert calls == [(("maxsat", 5), {"command": "mine"})]
    run("i.json --maxsat-command mine --maxsat-format legacy")
    assert calls[1][1] == {"command": "mine", "wcnf_format": "legacy"}


def test_an_external_solver_that_crashes_gets_one_line_and_exit_1(run):
    Path("crash").write_text("#!/bin/sh\necho out of order >&2\nexit 9\n")
    Path("crash").chmod(0o755)
    code, _, err = run("i.json --maxsat-command ./crash")
    assert (code, len(err.splitlines()), "out of order" in err) == (1, 1, True)


def test_an_external_solvers_word_is_not_called_a_proof(run, tamper):
    tamper(solver="mine (unconfirmed)")
    out = run("i.json --maxsat-command mine")[1]
    assert ("Proven" in out, "the external solver's word" in out) == (False, True)


def test_frontier(run):
    code, out, _ = run("i.json --solver brute --json", "frontier")
    points = [(p["value"], p["result"]["cost"], p["outliers"]) for p in json.loads(out)["points"]]
    assert (code, points) == (0, [(0, 2, []), (1, 0, ["column 2"])])
    code, out, _ = run(
        "t.csv --problem clustering --ignore 1,4 --over k --budget 0 --solver brute", "frontier"
    )
    assert (code, out.splitlines()[-1]) == (0, "Least for a cost of at most 0: k = 3; proven.")


def test_the_example_finds_what_was_planted(run):
    survey = runpy.run_path(str(Path(__file__).parents[3] / "tools/make_survey.py"))
    assert EXAMPLE.read_text().splitlines() == list(survey["lines"]())
    code, out, _ = run("--example --ignore respondent --problem feature-selection --k 3 --outliers 3 --json")
    result = json.loads(out)
    assert (code, result["status"]) == (0, "optimal")
    assert result["details"]["outliers"] == list(survey["UNRELATED_ANSWERS"])


def test_a_small_solve_loads_no_heavy_library(run):
    script = (
        f"import sys; from crosscheck._cli.main import main; main({['solve', *CLUSTER.split()]});"
        "heavy = {'pandas', 'openpyxl', 'rich.console', 'charset_normalizer'};"
        "sys.exit(', '.join(heavy & set(sys.modules)) or 0)"
    )
    finished = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert finished.returncode == 0, finished.stderr

"""`crosscheck certify`: writing, checking, and every kind of tampering."""

import dataclasses
import json
import os
import random
import shutil
import signal
import sys
from pathlib import Path

import numpy as np
import pytest

import crosscheck
import fptsolve
from crosscheck._cli import certify
from crosscheck._cli.main import main
from crosscheck._referee.proofs import certificate, cnf1, ring_walk
from crosscheck._referee.proofs.encoding1 import encode
from crosscheck._referee.proofs.limits import Deadline, OutOfReach, Rejected
from crosscheck._solvers.certifying import drafts, making

FORMATS = Path(__file__).parents[3] / "formats"
STORED = FORMATS / "v1" / "certificate"
DRAT_FILES = ["instance.json", "result.json", "cheaper.cnf", "proof.drat"]
DATA = np.random.default_rng(3).integers(0, 2, (7, 5)).tolist()
DATA[2][2] = None
CLUSTERING = {"problem": "clustering", "data": DATA, "k": 2}


@pytest.fixture
def cli(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(STORED, "c")

    def cli(words, instance=CLUSTERING):
        Path("i.json").write_text(json.dumps(instance))
        code = main(["certify", *words.split()])
        out, err = capsys.readouterr()
        return code, json.loads(out) if "--json" in words else out + err

    return cli


def edit(name, change):
    path = Path("c", name)
    if name.endswith(".json"):
        path.write_text(json.dumps(json.loads(path.read_text()) | change))
    else:
        path.write_text("".join(change(path.read_text().splitlines(keepends=True))))


def forge_digests():
    names = [name for name in certificate.FILES[1:] if Path("c", name).exists()]
    edit(certificate.INDEX, {"sha256": {name: certificate.digest(Path("c", name)) for name in names}})


def take(example):
    shutil.rmtree("c")
    shutil.copytree(FORMATS / "v2" / f"certificate-{example}", "c")


def snapshot():
    return {path: path.is_file() and path.read_bytes() for path in Path().rglob("*") if path.name != "i.json"}


@pytest.mark.parametrize("words", ["c", "--check c", "c/certificate.json", "c/instance.json --check c"])
def test_the_stored_certificate_checks_for_ever(cli, words):
    code, report = cli(f"{words} --json")
    assert (code, report["verdict"], report["status"], report["cost"]) == (0, "certified", "optimal", 6)


@pytest.mark.parametrize(
    ("example", "claim"),
    [
        ("ring", ("ring", "optimal", 6, 6)),
        ("dual", ("dual", "optimal", 6, 6)),
        ("drat", ("drat", "infeasible", None, 3)),
        ("bound", ("ring", "feasible", 6, 4)),
    ],
)
def test_the_stored_certificates_of_format_2_check_for_ever(cli, example, claim):
    take(example)
    code, report = cli("c --json")
    assert (code, *(report[key] for key in ("method", "status", "cost", "lower_bound"))) == (0, *claim)


def test_line_endings_may_change(cli):
    for path in Path("c").iterdir():
        path.write_bytes(path.read_bytes().replace(b"\n", b"\r\n"))
    assert cli("c")[0] == 0


@pytest.mark.parametrize(
    "keys",
    [
        {"problem": "feature-selection", "k": 2, "outliers": 1},
        {"problem": "clustering", "k": 2, "outliers": 1, "budget": 30},
        {"problem": "clustering", "k": 2, "budget": 2},
        {"problem": "clustering", "k": 2, "budget": 0},
        {"problem": "clustering", "k": 10**30, "data": DATA[:3]},
        {"problem": "constrained-clustering", "k": 2, "relations": [[[0, 1], [1, 1]]] * 5},
        {"problem": "low-rank", "rank": 2, "field": 3},
        {"problem": "boolean-rank", "rank": 2},
        {"problem": "projective-clustering", "k": 2, "rank": 1, "outliers": 1},
    ],
)
@pytest.mark.parametrize("method", ["auto", "drat"])
def test_writing_and_checking(cli, keys, method):
    instance = {"data": DATA, **keys}
    known = crosscheck.solve(fptsolve.from_dict(instance), "brute")
    for words in (
        f"i.json --solver maxsat --method {method}",
        "i-certificate",
        "i.json --check i-certificate",
    ):
        code, report = cli(f"{words} --json", instance)
        assert (code, report["status"], report["cost"]) == (0, known.status, known.cost)
    assert main(["verify", "i-certificate/instance.json", "i-certificate/result.json"]) in (0, 3)
    assert sorted(path.name for path in Path().iterdir()) == ["c", "i-certificate", "i.json"]


def test_a_table_and_the_default_solver(cli):
    Path("t.csv").write_text("id,fur,legs\na,yes,4\nb,yes,2\nc,no,2\nd,no,?\n")
    flags = "t.csv --problem clustering --ignore id --k"
    code, text = cli(f"{flags} 1 --out deep/er")
    assert (code, "certified: the optimum is 3 (clustering, 4 × 2, k = 1, outliers = 0)" in text) == (0, True)
    assert cli(f"{flags} 1 --check deep/er")[0] == 0
    code, text = cli(f"{flags} 2 --check deep/er")
    assert (code, "for another instance" in text) == (1, True)


def test_a_certificate_replaces_one_of_another_method_and_no_other_file(cli):
    Path("c/notes.txt").write_text("mine")
    Path("c/proof.json").write_text("mine")
    assert cli("i.json --out c")[0] == 2
    Path("c/proof.json").unlink()
    assert cli("i.json --out c --method dual --json")[1]["method"] == "dual"
    assert sorted(path.name for path in Path("c").iterdir()) == sorted([*certificate.FILES[:4], "notes.txt"])
    assert cli("c")[0] == 0


@pytest.mark.parametrize("method", ["auto", "ring", "dual", "drat"])
def test_a_bound_is_certified_where_the_solver_has_not_finished(cli, monkeypatch, method):
    def stopped(problem, *_):
        worse = crosscheck.solve(problem.replace(k=1), "brute")
        return dataclasses.replace(worse, status="feasible", lower_bound=1, reason="time limit")

    monkeypatch.setattr(making, "solve", stopped)
    optimum = crosscheck.solve(fptsolve.from_dict(CLUSTERING), "brute").cost
    code, text = cli(f"i.json --out c --method {method}")
    assert (code, "or --bound" in text) == (3, True)
    for words in f"i.json --out c --bound --method {method}", "c":
        code, report = cli(f"{words} --json")
        assert (code, report["status"]) == (0, "feasible")
        assert optimum // 2 < report["lower_bound"] <= optimum < report["cost"]
    assert f"costs {report['cost']}, and none costs less than {report['lower_bound']}" in cli("c")[1]


@pytest.mark.parametrize(("budget", "status"), [(2, "infeasible"), (20, "unknown")])
def test_a_bound_without_a_solution(cli, monkeypatch, budget, status):
    monkeypatch.setattr(making, "solve", lambda *_: fptsolve.Result("unknown", reason="time limit"))
    code, report = cli("i.json --bound --method ring --json", CLUSTERING | {"budget": budget})
    assert (code, report["status"], report["cost"], report["lower_bound"] >= 3) == (0, status, None, True)


def test_bound_still_certifies_an_optimum(cli):
    assert cli("i.json --bound --json")[1]["status"] == "optimal"


def test_auto_starts_with_the_solvers_own_method_and_falls_back(cli, monkeypatch):
    known, tried = crosscheck.solve(fptsolve.from_dict(CLUSTERING), "brute"), []
    monkeypatch.setattr(making, "solve", lambda *_: dataclasses.replace(known, solver="dual"))
    monkeypatch.setattr(drafts, "proof_of", lambda _, method, *rest: tried.append(method) or {"bound": 1})
    assert (cli("i.json --json")[1]["method"], tried) == ("drat", 2 * ["dual", "ring"])  # Trials first.


@pytest.mark.parametrize("name", DRAT_FILES)
def test_any_change_or_loss_of_a_file_is_rejected(cli, name):
    with Path("c", name).open("a") as file:
        file.write(" ")
    assert cli("c --json")[1]["reason"].startswith(f"{name}: changed")
    Path("c", name).unlink()
    assert cli("c") == (1, f"rejected: {name}: missing\n")


@pytest.mark.parametrize(
    ("name", "change", "reason"),
    [
        ("proof.drat", lambda lines: [], "proof.drat: it ends before"),
        ("proof.drat", lambda lines: lines[:-1], "proof.drat: it ends before"),
        ("proof.drat", lambda lines: ["0\n"], "proof.drat: line 1: this clause does not follow"),
        ("proof.drat", lambda lines: ["2 0\n", "-2 0\n", *lines], "proof.drat: line 1"),
        ("proof.drat", lambda lines: ["\x00\x7f\n", *lines], "proof.drat: line 1: not a clause"),
        ("cheaper.cnf", lambda lines: [*lines, "-1 0\n"], "cheaper.cnf: line"),
        ("cheaper.cnf", lambda lines: lines[:-1], "cheaper.cnf: line"),
        ("result.json", {"cost": 5, "lower_bound": 5}, "the solution costs 6"),
        ("result.json", {"solution": {"labels": [0] * 8, "centers": [[0] * 5]}}, "the solution costs"),
        ("result.json", {"status": "feasible"}, "no claim to prove"),
        ("result.json", {"status": "infeasible", "cost": None, "solution": None}, "always has a solution"),
        ("result.json", {"status": 7}, "result.json: status"),
        ("instance.json", {"k": 3}, "cheaper.cnf: line 1"),
        ("instance.json", {"outliers": 0}, "solution.outliers"),
        ("instance.json", {"data": []}, "instance.json: data"),
        ("certificate.json", {"count_by": "rows"}, "cheaper.cnf: line"),
    ],
)
def test_tampering_is_rejected_even_with_forged_digests(cli, name, change, reason):
    edit(name, change)
    forge_digests()
    code, report = cli("c --json")
    assert (code, report["verdict"]) == (1, "rejected")
    assert reason in report["reason"]


@pytest.mark.parametrize(
    ("example", "name", "change", "reason"),
    [
        ("ring", "instance.json", {"k": 3}, "proof.json: rotation"),
        ("dual", "instance.json", {"k": 3}, "proof.json: cases[0]"),
        ("dual", "certificate.json", {"method": "ring"}, "proof.json: proof: expected an object"),
        ("ring", "proof.json", {"bound": 0}, "proof.json: bound: expected 6"),
        ("bound", "result.json", {"status": "optimal"}, "proof.json: bound: expected 6"),
        ("bound", "result.json", {"lower_bound": 5}, "proof.json: bound: expected 5"),
        ("bound", "result.json", {"lower_bound": 0}, "no claim to prove"),
        ("drat", "instance.json", {"budget": 6}, "cheaper.cnf: line"),
    ],
)
def test_tampering_with_format_2(cli, example, name, change, reason):
    take(example)
    edit(name, change)
    forge_digests()
    code, text = cli("c")
    assert (code, reason in text, text.count("\n")) == (1, True, 1)


@pytest.mark.parametrize("example", ["ring", "dual", "drat", "bound"])
def test_the_reader_survives_damaged_bytes(cli, example):
    take(example)
    rng, files = random.Random(0), {path: path.read_bytes() for path in sorted(Path("c").iterdir())}
    pieces = [
        b"",
        b"9" * 30,
        b"-",
        b"[",
        b"}",
        b"null",
        b"1e999",
        b"\xff",
        b"\0",
        b'"',
        b"[" * 5000,
        b"0",
        b"1",
    ]
    for _ in range(50):
        path = rng.choice(list(files))
        at = rng.randrange(len(files[path]))
        path.write_bytes(
            files[path][:at] + rng.choice(pieces) + files[path][at + rng.choice([0, 1, 1, 9, 999]) :]
        )
        if path.name != certificate.INDEX:
            forge_digests()
        try:
            made = certificate.check(Path("c"), Deadline(None, threads=1))
        except (Rejected, OutOfReach, fptsolve.InputError) as error:
            assert "\n" not in str(error)
        else:
            assert made.bound <= crosscheck.solve(made.problem.replace(budget=None), "brute").cost
        for path, content in files.items():
            path.write_bytes(content)


@pytest.mark.parametrize("name", certificate.FILES[:4])
def test_a_huge_file_is_not_read(cli, name):
    take("ring")
    os.truncate(Path("c", name), 1 << 40)
    code, text = cli("c")
    assert (code, "large" in text) == (2 if name == certificate.INDEX else 1, True)


def test_json_that_would_swell_is_not_parsed(cli, monkeypatch):
    take("ring")
    monkeypatch.setattr(certificate, "_MAX_VALUES", 1000)
    edit("proof.json", {"lines": [[]] * 400})
    assert cli("c") == (1, "rejected: proof.json: larger than a certificate's may be\n")


def test_a_false_claim_with_a_matching_cnf_fails_in_the_proof(cli):
    edit("instance.json", {"k": 3})
    problem = fptsolve.from_dict(json.loads(Path("c/instance.json").read_text()))
    edit("cheaper.cnf", lambda lines: encode(problem, 5, "columns", Deadline(None)).dimacs())
    forge_digests()
    code, text = cli("c")
    assert (code, text.startswith("rejected: proof.drat: line")) == (1, True)


@pytest.mark.parametrize("claim", ["optimal", "infeasible"])
@pytest.mark.parametrize("method", ["auto", "ring"])
def test_a_solvers_false_claim_is_exposed(cli, monkeypatch, claim, method):
    def lie(problem, solver, *_):
        if solver == "auto":
            return crosscheck.solve(problem)
        worse = crosscheck.solve(problem.replace(k=1, budget=None), "brute")
        return worse if claim == "optimal" else fptsolve.Result("infeasible", solver="brute")

    monkeypatch.setattr(making, "solve", lie)
    before = snapshot()
    code, text = cli(f"i.json --out c --solver brute --method {method}", CLUSTERING | {"budget": 20})
    assert (code, "the answer of brute is false: a cheaper solution exists" in text) == (1, True)
    assert snapshot() == before


def test_out_of_reach_writes_nothing(cli, monkeypatch):
    before, rng = snapshot(), np.random.default_rng(0)
    hard = CLUSTERING | {"data": rng.integers(0, 2, (40, 10)).tolist()}
    for words, reason in (
        ("i.json --out c --solver maxsat --time-limit 0.2", "did not find the optimum"),
        ("i.json --out c --solver brute --k 9", "did not find the optimum"),
        ("c --time-limit 0", "the time is up"),
    ):
        code, report = cli(f"{words} --json", hard)
        assert (code, report["verdict"], reason in report["reason"]) == (3, "inconclusive", True)
    known = crosscheck.solve(fptsolve.from_dict(hard | {"data": hard["data"][:19]}), "brute")
    monkeypatch.setattr(making, "solve", lambda *_: dataclasses.replace(known, seconds=0))
    assert cli("i.json --time-limit 0.2 --method drat", hard | {"data": hard["data"][:19]})[0] == 3
    monkeypatch.setattr(cnf1, "MAX_CLAUSES", 100)
    assert "needs more than 100" in cli("i.json --method drat", hard | {"data": hard["data"][:19]})[1]
    assert snapshot() == before


def test_ctrl_c_during_the_check_leaves_the_old_certificate(cli, monkeypatch):
    def interrupt(*_):
        if not sent:
            sent.append(signal.raise_signal(signal.SIGINT))
        return 0, 0, 0  # Never done.

    before, sent = snapshot(), []
    drafts.compile_for("ring")
    monkeypatch.setattr(ring_walk, "walk", interrupt)
    assert cli("i.json --out c --solver brute")[0] == 130
    assert snapshot() == before


@pytest.mark.parametrize("terminal", [False, True])
def test_checking_shows_progress(cli, monkeypatch, terminal):
    take("ring")
    monkeypatch.setattr(certify, "_LOG_SECONDS", 0)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: terminal)
    monkeypatch.setenv("TERM", "xterm")
    code, text = cli("c")
    assert (code, "checking rotation" in text) == (0, True)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("", "give a FILE"),
        ("absent.json", "absent.json"),
        ("mine", "not a certificate"),
        ("--check absent", "not a certificate"),
        ("c --k 3", "--k does not apply"),
        ("c --method ring", "--method does not apply"),
        ("c --bound", "--bound does not apply"),
        ("m.csv --problem low-rank --rank 1 --method dual", "not low-rank"),
        ("c --out d", "--out does not apply"),
        ("i.json --solver nobody", "unknown solver"),
        ("i.json --out i.json", "not a folder"),
        ("i.json --out mine", "no part of a certificate"),
        ("c/instance.json --out c", "this is the input"),
    ],
)
def test_bad_usage(cli, words, message):
    Path("m.csv").write_text("0,1\n1,1\n1,0\n")
    Path("mine").mkdir()
    Path("mine/result.json").write_text("my own")
    before = snapshot()
    code, text = cli(words)
    assert (code, message in text.splitlines()[-1]) == (2, True)
    assert snapshot() == before


@pytest.mark.parametrize(
    "change",
    [
        {"format": 3},
        {"method": "cube", "format": 2},
        {"encoding": 2},
        {"count_by": []},
        {"sha256": {}},
        {"x": 1},
    ],
)
def test_an_index_that_this_version_cannot_read(cli, change):
    edit("certificate.json", change)
    code, text = cli("c")
    assert (code, next(iter(change)) in text) == (2, True)


def test_only_drat_needs_the_extra(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "dratify", None)
    for words in "i.json --method drat", "c":
        code, text = cli(words)
        assert (code, "'proofs' extra" in text) == (2, True)
    assert cli("i.json")[0] == cli("i.json --method dual")[0] == 0

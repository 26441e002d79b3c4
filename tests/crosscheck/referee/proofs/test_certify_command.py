"""`crosscheck certify`: writing, checking, and every kind of tampering."""

import dataclasses
import json
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest

import crosscheck
import fptsolve
from crosscheck._cli.main import main
from crosscheck._referee.proofs import certificate, cnf1
from crosscheck._referee.proofs.encoding1 import encode
from crosscheck._referee.proofs.limits import Deadline
from crosscheck._solvers.certifying import making

STORED = Path(__file__).parents[3] / "formats" / "v1" / "certificate"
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
    edit(certificate.INDEX, {"sha256": {n: certificate.digest(Path("c", n)) for n in certificate.FILES[1:]}})


def snapshot():
    return {path: path.is_file() and path.read_bytes() for path in Path().rglob("*") if path.name != "i.json"}


@pytest.mark.parametrize("words", ["c", "--check c", "c/certificate.json", "c/instance.json --check c"])
def test_the_stored_certificate_checks_for_ever(cli, words):
    code, report = cli(f"{words} --json")
    assert (code, report["verdict"], report["status"], report["cost"]) == (0, "certified", "optimal", 6)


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
def test_writing_and_checking(cli, keys):
    instance = {"data": DATA, **keys}
    known = crosscheck.solve(fptsolve.from_dict(instance), "brute")
    for words in ("i.json --solver maxsat", "i-certificate", "i.json --check i-certificate"):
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


@pytest.mark.parametrize("name", certificate.FILES[1:])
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


def test_a_false_claim_with_a_matching_cnf_fails_in_the_proof(cli):
    edit("instance.json", {"k": 3})
    problem = fptsolve.from_dict(json.loads(Path("c/instance.json").read_text()))
    edit("cheaper.cnf", lambda lines: encode(problem, 5, "columns", Deadline(None)).dimacs())
    forge_digests()
    code, text = cli("c")
    assert (code, text.startswith("rejected: proof.drat: line")) == (1, True)


@pytest.mark.parametrize("claim", ["optimal", "infeasible"])
def test_a_solvers_false_claim_is_exposed(cli, monkeypatch, claim):
    def lie(problem, *_):
        worse = crosscheck.solve(problem.replace(k=1, budget=None), "brute")
        return worse if claim == "optimal" else fptsolve.Result("infeasible", solver="brute")

    monkeypatch.setattr(making, "solve", lie)
    before = snapshot()
    code, text = cli("i.json --out c", CLUSTERING | {"budget": 20})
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
    assert cli("i.json --time-limit 0.5", hard | {"data": hard["data"][:19]})[0] == 3
    monkeypatch.setattr(cnf1, "MAX_CLAUSES", 100)
    assert "needs more than 100" in cli("i.json", hard | {"data": hard["data"][:19]})[1]
    assert snapshot() == before


def test_ctrl_c_leaves_the_old_certificate(cli, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(certificate, "check_refutation", interrupt)
    before = snapshot()
    assert cli("i.json --out c --solver brute")[0] == 130
    assert snapshot() == before


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("", "give a FILE"),
        ("absent.json", "absent.json"),
        ("mine", "not a certificate"),
        ("--check absent", "not a certificate"),
        ("c --k 3", "--k does not apply"),
        ("c --out d", "--out does not apply"),
        ("i.json --solver nobody", "unknown solver"),
        ("i.json --out i.json", "not a folder"),
        ("i.json --out mine", "no part of a certificate"),
        ("c/instance.json --out c", "this is the input"),
    ],
)
def test_bad_usage(cli, words, message):
    Path("mine").mkdir()
    Path("mine/result.json").write_text("my own")
    before = snapshot()
    code, text = cli(words)
    assert (code, message in text.splitlines()[-1]) == (2, True)
    assert snapshot() == before


@pytest.mark.parametrize(
    "change", [{"format": 2}, {"encoding": 2}, {"count_by": []}, {"sha256": {}}, {"x": 1}]
)
def test_an_index_that_this_version_cannot_read(cli, change):
    edit("certificate.json", change)
    code, text = cli("c")
    assert (code, next(iter(change)) in text) == (2, True)


def test_the_missing_extra_names_itself(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "dratify", None)
    code, text = cli("i.json")
    assert (code, "'proofs' extra" in text) == (2, True)

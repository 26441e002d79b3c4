"""`crosscheck export`: the files are read back and solved by the libraries themselves."""

import json
from pathlib import Path

import pytest
from ortools.sat import cp_model_pb2
from ortools.sat.python import cp_model
from pysat.examples.rc2 import RC2
from pysat.formula import WCNF

from crosscheck._cli.main import main

INSTANCE = {"problem": "clustering", "data": [[0, 0, 1], [0, 1, 0], [1, 1, 0], [1, None, 1]], "k": 1}
TABLE = "t.csv --problem clustering --k 1 --ignore id"


@pytest.fixture
def export(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("i.json").write_text(json.dumps(INSTANCE))
    Path("t.csv").write_text("id,fur,legs\na,yes,4\nb,yes,2\nc,no,2\nd,no,?\n")
    return lambda words: (main(["export", *words.split()]), *capsys.readouterr())


@pytest.mark.parametrize(
    ("words", "optimum"), [("i.json", 5), ("i.json --k 4", 0), ("i.json --budget 1", 5), (TABLE, 3)]
)
def test_standard_output_is_a_wcnf_with_the_optimum(export, words, optimum):
    code, out, _ = export(f"{words} --to wcnf")
    assert code == 0
    assert all(line[0] in "ch123456789" for line in out.splitlines())  # The format of 2022 has no p line.
    with RC2(WCNF(from_string=out)) as rc2:
        assert (rc2.compute() is not None, rc2.cost) == (True, optimum)


@pytest.mark.parametrize(("words", "optimum"), [("i.json --budget 1", 5), ("i.json --k 4", 0), (TABLE, 3)])
def test_the_legacy_format_has_a_true_header_and_the_same_clauses(export, words, optimum):
    code, out, _ = export(f"{words} --to wcnf-legacy")
    header, *clauses = (line.split() for line in out.splitlines() if line[0] != "c")
    old, new = WCNF(from_string=out), WCNF(from_string=export(f"{words} --to wcnf")[1])
    assert (code, header) == (0, ["p", "wcnf", str(new.nv), str(len(clauses)), str(sum(new.wght) + 1)])
    assert all(clause[0].isdecimal() for clause in clauses)
    assert (old.hard, old.soft, old.wght) == (new.hard, new.soft, new.wght)
    with RC2(old) as rc2:
        assert (rc2.compute() is not None, rc2.cost) == (True, optimum)


@pytest.mark.parametrize(("words", "optimum"), [("i.json", 5), (TABLE, 3)])
def test_standard_output_is_a_cp_model_with_the_optimum(export, words, optimum):
    code, out, _ = export(f"{words} --to cpsat")
    model, solver = cp_model.CpModel(), cp_model.CpSolver()
    model.proto.parse_text_format(out)
    solver.parameters.num_workers, solver.parameters.catch_sigint_signal = 1, False
    assert (code, solver.solve(model), solver.objective_value) == (0, cp_model.OPTIMAL, optimum)


def test_output_files(export):
    assert export("i.json --to wcnf --output new/m.wcnf")[:2] == (0, "")
    assert Path("new/m.wcnf").read_text() == export("i.json --to wcnf --output -")[1]
    assert export("i.json --to cpsat --output new/m.pb")[0] == 0
    assert cp_model_pb2.CpModelProto.FromString(Path("new/m.pb").read_bytes()).objective.vars
    assert sorted(path.name for path in Path("new").iterdir()) == ["m.pb", "m.wcnf"]


def test_the_input_is_never_written_over(export):
    Path("link").symlink_to("i.json")
    code, _, err = export("i.json --to wcnf --output link")
    assert (code, "this is the input" in err) == (2, True)
    assert json.loads(Path("i.json").read_text()) == INSTANCE


@pytest.mark.parametrize("form", ["wcnf", "cpsat"])
def test_a_model_that_is_too_large_leaves_the_old_file(export, form):
    data = [[(i >> j % 9) + j // 9 * (i % 7 == j % 7) & 1 for j in range(300)] for i in range(300)]
    Path("big.json").write_text(json.dumps({"problem": "low-rank", "data": data, "rank": 50, "field": 101}))
    Path("m").write_text("old")
    code, out, err = export(f"big.json --to {form} --output m")
    assert (code, out, Path("m").read_text()) == (3, "", "old")
    assert "cannot export" in err

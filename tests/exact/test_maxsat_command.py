"""External MaxSAT solvers: PySAT's own, and mocks that lie, crash, hang and babble."""

import json
import shlex
import sys
from pathlib import Path

import numpy as np
import psutil
import pytest

import crosscheck
from crosscheck._cli.main import main
from exact import maxsat
from exact._knobs import MAXSAT
from exact.maxsat._clock import Clock
from exact.maxsat._model import encode
from exact.maxsat._rc2 import minimize
from exact.maxsat._table import merge
from fptsolve import (
    BooleanRank,
    Clustering,
    ConstrainedClustering,
    FeatureSelection,
    InputError,
    LowRank,
    ProjectiveClustering,
)

RC2 = [sys.executable, "-m", "pysat.examples.rc2", "-vv"]
DATA = np.random.default_rng(3).integers(0, 2, (7, 5))
PROBLEM = Clustering(DATA, k=2)
FORMULA = encode(merge(PROBLEM), Clock()).formula
OPTIMUM, TRUE = minimize(FORMULA, lambda bound, steps: None)
VARIABLES = range(1, FORMULA.variables + 1)
BEST = "".join("01"[v in TRUE] for v in VARIABLES)
LITERALS = " ".join(str(v if v in TRUE else -v) for v in VARIABLES)
DEAR = "".join("01"[v in TRUE or v in FORMULA.weights] for v in VARIABLES)  # Pays every penalty.
DEAR_COST = sum(FORMULA.weights.values())
LIE = f"s OPTIMUM FOUND\no {DEAR_COST}\nv {DEAR}\n"


def poor_answer(problem):
    formula = encode(merge(problem), Clock()).formula
    formula.add((2,))  # The center holds 1.
    weight, true = minimize(formula, lambda bound, steps: None)
    bits = "".join("01"[v in true] for v in range(1, formula.variables + 1))
    return f"o {weight}\nv {bits}\n"


def mock(output="", then="exit 0"):
    return ["sh", "-c", f"printf %s {shlex.quote(output)}; {then}"]


@pytest.mark.parametrize(
    "problem",
    [
        FeatureSelection(DATA, k=2, outliers=1),
        Clustering(DATA, k=2, outliers=1, budget=1),
        ConstrainedClustering(DATA, k=2, relations=[[[0, 1], [1, 1]]] * 5),
        LowRank(DATA, rank=2, field=3),
        BooleanRank(DATA, rank=2),
        ProjectiveClustering(DATA, k=2, rank=1),
    ],
)
def test_pysats_command_line_solver(problem):
    result, known = maxsat.solve(problem, command=RC2), crosscheck.solve(problem, "brute")
    assert (result.status, result.cost, result.solver) == (known.status, known.cost, "maxsat")
    assert crosscheck.verify(problem, result).ok


@pytest.mark.parametrize(
    "command",
    [
        mock(f"c hello\no 99\no {OPTIMUM}\ns OPTIMUM FOUND\nv {BEST}\n", "exit 30"),
        mock(f"s OPTIMUM FOUND\r\nv {BEST[:9]}\r\nv {BEST[9:]}\r\n"),
        mock(f"o {OPTIMUM}\ns OPTIMUM FOUND\nv {LITERALS} 0"),
        mock(f"o {DEAR_COST}\nv {DEAR}\no {OPTIMUM}\nv {BEST}\ns OPTIMUM FOUND\n"),
    ],
)
def test_the_dialects_of_the_protocol(command):
    result = maxsat.solve(PROBLEM, command=command)
    assert (result.status, result.cost) == ("optimal", OPTIMUM)


def test_no_claim_gives_no_bound():
    result = maxsat.solve(PROBLEM, command=mock(f"s SATISFIABLE\no {OPTIMUM}\nv {BEST}\n"))
    assert (result.status, result.cost, result.lower_bound) == ("feasible", OPTIMUM, 0)


@pytest.mark.parametrize(
    ("problem", "status"),
    [
        (PROBLEM, "unknown"),
        (Clustering(DATA, k=7), "unknown"),  # Any guess costs 0.
        (LowRank(DATA, rank=5, field=2**31 - 1), "unsupported"),  # So does this, and it has no model.
    ],
)
def test_nothing_of_our_own_counts_as_the_programs_answer(problem, status):
    result = maxsat.solve(problem, command=mock("s UNKNOWN\n"))
    assert (result.status, result.solution, result.lower_bound) == (status, None, 0)


def test_a_poor_solution_is_not_improved():
    problem = Clustering([[0], [0], [1]], k=1)
    result = maxsat.solve(problem, command=mock(f"s SATISFIABLE\n{poor_answer(problem)}"))
    assert (result.status, result.cost) == ("feasible", 2)


def complaint(command, **options):
    try:
        return maxsat.solve(PROBLEM, command=command, **options).reason
    except maxsat.ExternalSolverError as error:
        return str(error)


@pytest.mark.parametrize(
    ("command", "suggests"),
    [
        (mock("s UNKNOWN\n", "echo parse error >&2; exit 65"), True),  # As clasp does.
        (mock("s UNKNOWN\n"), True),  # As Sat4j does.
        (mock("wrong format\n"), True),
        (mock("s OPTIMUM FOUND\no 0\nv 0\n"), True),  # It has read no clause.
        (mock(f"s OPTIMUM FOUND\no {OPTIMUM}\n"), False),
        (mock(f"s OPTIMUM FOUND\no 0\nv {BEST}\n"), False),
        (mock(LIE), False),
    ],
)
def test_the_legacy_format_is_named_where_it_may_help(command, suggests):
    assert ("--maxsat-format legacy" in complaint(command)) == suggests
    assert "legacy" not in complaint(command, wcnf_format="legacy")


def test_a_program_that_needs_the_header():
    command = ["sh", "-c", f'grep -q "^p wcnf" "$0" && echo "s OPTIMUM FOUND\nv {BEST}"']
    assert "exited with 1" in complaint(command)
    assert maxsat.solve(PROBLEM, command=command, wcnf_format="legacy").status == "optimal"


def test_an_unknown_format_is_bad_input(tmp_path):
    with pytest.raises(InputError, match="wcnf_format"):
        maxsat.solve(PROBLEM, command=RC2, wcnf_format="old")
    with pytest.raises(InputError, match="wcnf_format"):
        maxsat.write_model(PROBLEM, tmp_path / "m", wcnf_format="old")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("command", "message"),
    [
        (mock(LIE), f"claimed that {DEAR_COST} is optimal"),
        (mock(f"s OPTIMUM FOUND\no 0\nv {BEST}\n"), "claimed the cost 0"),
        (mock(f"s OPTIMUM FOUND\no 0\nv 1{'0' * (len(BEST) - 1)}\n"), "breaks the hard clause"),
        (mock("s UNSATISFIABLE\n", "exit 20"), "which they never are"),
        (mock(f"s OPTIMUM FOUND\no {OPTIMUM}\n"), "no v line"),
        (mock(f"s OPTIMUM FOUND\nv {BEST[:-1]}\n"), "values for"),
        (mock("s OPTIMUM FOUND\nv 1 -99999\n"), "the literal -99999"),
        (mock("s OPTIMUM FOUND\nv 1 x\n"), "for a number"),
        (mock(f"s OPTIMUM FOUND\nv {BEST}\n", "exit 10"), "exited with 10"),
        (mock("s \x1b[2Jdone\n"), r"unknown status '\\x1b"),
        (mock("Lorem ipsum\n"), "no s line"),
        (mock(f"s OPTIMUM FOUND\nv {BEST}\n", "echo no memory >&2; exit 1"), "exited with 1: 'no memory'"),
        (mock(then="kill -9 $$"), "killed by signal 9"),
        (mock(then="exec yes"), "more than 1 MB"),
    ],
)
def test_a_fault_is_an_error_and_no_result(command, message, monkeypatch):
    monkeypatch.setattr(MAXSAT, "max_output", 1 << 20)
    with pytest.raises(maxsat.ExternalSolverError, match=message):
        maxsat.solve(PROBLEM, command=command)


def test_rc2_refutes_a_lie_that_no_guess_does(monkeypatch):
    monkeypatch.setattr(MAXSAT, "guesses", False)
    problem = Clustering([[0], [0], [1]], k=1)
    with pytest.raises(maxsat.ExternalSolverError, match="2 is optimal, but a solution costs 1"):
        maxsat.solve(problem, command=mock(f"s OPTIMUM FOUND\n{poor_answer(problem)}"))


def test_a_claim_that_rc2_cannot_confirm_goes_under_the_programs_name(monkeypatch):
    monkeypatch.setattr(MAXSAT, "second_opinion", 0)
    result = maxsat.solve(PROBLEM, command=mock(f"s OPTIMUM FOUND\nv {BEST}\n"))
    assert (result.status, result.solver) == ("optimal", "sh (unconfirmed)")
    assert result.details == {"confirmed": False}


def test_a_hanging_solver_is_ended_with_its_children(tmp_path):
    pids = tmp_path / "pids"
    hang = f'trap "" TERM; sleep 60 & echo $$ $! > {shlex.quote(str(pids))}; wait'
    result = maxsat.solve(PROBLEM, 1, command=mock("s OPTIMUM FOUND\nv 1", hang))
    assert (result.status, result.lower_bound, result.reason) == ("unknown", 0, "time limit")
    for pid in map(int, pids.read_text().split()):
        try:
            process = psutil.Process(pid)
            if process.status() != psutil.STATUS_ZOMBIE:
                process.wait(10)
        except psutil.NoSuchProcess:
            pass


@pytest.mark.parametrize("command", ["", "./absent", "sh -c 'open"])
def test_a_command_that_cannot_run_is_bad_input(command):
    with pytest.raises(InputError, match="MaxSAT command"):
        maxsat.solve(PROBLEM, command=command)


def test_windows_is_refused_in_one_line(monkeypatch):
    monkeypatch.setattr(sys, "platform", "win32")
    with pytest.raises(InputError, match="needs a POSIX system"):
        maxsat.solve(PROBLEM, command=RC2)


@pytest.fixture
def cli(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("i.json").write_text(json.dumps(PROBLEM.to_dict()))

    def cli(words, command):
        return main([*words.split(), "--json", "--maxsat-command", shlex.join(command)]), *capsys.readouterr()

    return cli


def test_solve(cli):
    code, out, _ = cli("solve i.json", RC2)
    assert (code, json.loads(out)["status"], json.loads(out)["cost"]) == (0, "optimal", OPTIMUM)
    code, out, err = cli("solve i.json", mock(LIE))
    assert (code, out) == (1, "")
    assert "is optimal, but a solution costs" in err.splitlines()[-1]


def test_a_program_that_says_unknown_answers_no_case_and_meets_each(cli):
    flags = "--solvers brute --cases 12 --seed 1 --jobs 1 --out o --time-limit 20"
    _, out, _ = cli(f"run {flags}", mock("s UNKNOWN\n", "echo >> calls"))
    assert json.loads(out)["solvers"]["maxsat"]["answered"] == 0
    assert len(Path("calls").read_text()) >= 12


def test_run_and_replay(cli):
    flags = "--solvers brute --time-limit 20"
    code, out, _ = cli(f"run --cases 2 --seed 1 --jobs 1 --out o {flags}", RC2)
    assert (code, json.loads(out)["solvers"]["maxsat"]["answered"]) == (0, 2)
    code, out, _ = cli(f"replay i.json {flags}", mock(LIE))
    assert code == 1
    assert "is optimal, but a solution costs" in out

"""Both solvers under the knobs that campaigns draw, and the files for a report upstream."""

import dataclasses
import runpy
import subprocess
import sys

import numpy as np
import pytest
from ortools.sat.python import cp_model

from crosscheck._cases import make_case
from crosscheck._referee import brute
from crosscheck._referee.verifier import verify
from crosscheck._solvers.knobs import choices, draw, turned
from exact import cpsat, maxsat
from exact._knobs import RC2_BACKENDS
from exact.cpsat import _running, _solve
from exact.cpsat._upstream import upstream_files as cpsat_files
from exact.maxsat._upstream import upstream_files as maxsat_files
from fptsolve import Clustering, LowRank

RANDOM = np.random.default_rng(2)
WEIGHTED = Clustering(RANDOM.integers(0, 2, (6, 5)).repeat([1, 3, 2, 1, 4, 2], axis=0), k=2, outliers=1)
OPTIMUM = brute.solve(WEIGHTED).cost
HARD = Clustering(RANDOM.integers(0, 2, (16, 10)), k=3)
SOLVERS = {"cpsat": cpsat, "cpsat-faulty": cpsat, "maxsat": maxsat}


@pytest.mark.parametrize("group", ["cpsat", "maxsat"])
def test_drawn_knobs_give_right_answers(group):
    proven = 0
    for index in range(120):
        problem = make_case(3, index).problem.replace(budget=None)
        if problem.data.size > 40 or (known := brute.solve(problem, max_steps=100_000)).status != "optimal":
            continue
        asked = problem.replace(budget=(None, known.cost, max(known.cost - 1, 0))[index // 6 % 3])
        with turned(knobs := draw([group], index)):
            result = SOLVERS[group].solve(asked, max_steps=6_000)
        assert verify(asked, result).ok, (index, knobs)
        assert (result.lower_bound or 0) <= known.cost, (index, knobs)
        proven += result.status in ("optimal", "infeasible")
    assert proven > 30


@pytest.mark.parametrize("group", SOLVERS)
def test_each_value_alone_finds_the_optimum_without_a_limit(group):
    for name, values in choices(group).items():
        for value in set(values):
            with turned({name: value}):
                result = SOLVERS[group].solve(WEIGHTED)
            refused = (name, value) == ("maxsat.max_own_clauses", 0)
            assert (result.status, result.cost) == (
                ("unsupported", None) if refused else ("optimal", OPTIMUM)
            )


@pytest.mark.parametrize(
    "knobs",
    [
        *({"maxsat.rc2_backend": i, "maxsat.rc2_stratification": i % 5} for i in range(len(RC2_BACKENDS))),
        {"cpsat.sat_workers": 2},
        {"cpsat.sat_workers": 4},
        {"cpsat.max_row_bits": 0, "cpsat.core_steps": 50, "cpsat.local_steps": 200},
    ],
)
def test_a_step_limit_holds_and_the_result_repeats(knobs):
    solver = SOLVERS[next(iter(knobs)).split(".")[0]]
    with turned(knobs):
        first, second = (solver.solve(HARD, max_steps=4_000) for _ in range(2))
    assert first.reason in ("step limit", "work limit")
    assert dataclasses.replace(first, seconds=0) == dataclasses.replace(second, seconds=0)


def test_no_known_fault_is_drawn_without_its_group():
    for seed in range(20):
        with turned(draw(["cpsat"], seed)):
            files = cpsat_files(WEIGHTED, max_steps=300)
        parameters = cp_model.SatParameters()
        assert parameters.parse_text_format(files[".1.parameters.pbtxt"])
        assert parameters.symmetry_level < 2
        assert parameters.presolve_inclusion_work_limit == 0
        assert 0 < parameters.num_workers < 10


def test_cp_sats_files_repeat_its_calls():
    with turned({"cpsat.first_turn": 50, "cpsat.sat_probing_level": 1}):
        files = cpsat_files(WEIGHTED, seed=7, presolve=False)
    assert list(files) == [f".{n}.{kind}.pbtxt" for n in (1, 2) for kind in ("model", "parameters")]
    assert ("lin_max" in files[".1.model.pbtxt"], "lin_max" in files[".2.model.pbtxt"]) == (False, True)
    model, solver = cp_model.CpModel(), cp_model.CpSolver()
    assert model.proto.parse_text_format(files[".2.model.pbtxt"])
    assert solver.parameters.parse_text_format(files[".2.parameters.pbtxt"])
    assert (solver.parameters.random_seed, solver.parameters.cp_model_probing_level) == (7, 1)
    assert (solver.solve(model), solver.objective_value) == (cp_model.OPTIMAL, OPTIMUM)


def test_cp_sats_files_survive_its_contradiction(monkeypatch):
    monkeypatch.setattr(_solve, "run", lambda *a: dataclasses.replace(_running.run(*a), bound=10**6))
    assert len(cpsat_files(WEIGHTED)) == 2


@pytest.mark.parametrize("knobs", [{}, {"maxsat.rc2_backend": 3, "maxsat.rc2_stratification": 4}])
def test_rc2s_files_run_alone(knobs, tmp_path, monkeypatch, capsys):
    with turned(knobs):
        files = maxsat_files(WEIGHTED, max_steps=6_000)
    for suffix, text in files.items():
        (tmp_path / f"m{suffix}").write_text(text)
    monkeypatch.setattr(sys, "argv", ["", str(tmp_path / "m.wcnf")])
    runpy.run_path(str(tmp_path / "m.rc2.py"))
    assert capsys.readouterr().out == f"{OPTIMUM}\n"
    assert ("minisat22" in files[".rc2.py"], "RC2Stratified" in files[".rc2.py"]) == (bool(knobs),) * 2


def test_a_program_gets_only_the_formula_and_no_model_gives_no_file():
    ((suffix, text),) = maxsat_files(WEIGHTED, command=[sys.executable], wcnf_format="legacy").items()
    assert (suffix, text[:7]) == (".wcnf", "p wcnf ")
    huge = LowRank(RANDOM.integers(0, 9, (4, 4)), rank=2, field=2**31 - 1)
    assert maxsat_files(huge) == cpsat_files(huge) == {}


def test_the_knobs_load_no_library():
    script = "import sys, exact._knobs; assert not {'numpy', 'ortools', 'pysat'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", script], check=True)

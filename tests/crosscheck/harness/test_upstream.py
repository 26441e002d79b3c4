"""A fault of CP-SAT or of a MaxSAT solver leaves a small script that its maintainers can run."""

import subprocess
import sys
from pathlib import Path

import ortools
import pytest
from pysat.examples import rc2

from crosscheck._solvers import hosted
from exact.cpsat import _reduction
from exact.maxsat._upstream import upstream_files
from fptsolve import Clustering, ConstrainedClustering

PROBLEM = Clustering([[0, 0, 1], [0, 1, 0], [1, 0, 0], [1, 1, 1], [1, 1, 0]], k=2, outliers=1)


def run(script):
    Path("script.py").write_text(script)
    return subprocess.run([sys.executable, "script.py"], capture_output=True, text=True, check=True).stdout


@pytest.mark.skipif(not ortools.__version__.startswith("9.15."), reason="the fault is that of 9.15")
def test_the_false_optimum_of_cpsat_comes_out_at_six_variables_or_fewer():
    problem = ConstrainedClustering([[2], [1], [1]], k=2, outliers=1, relations=[[(2, 2), (2, 0)]])
    options = {"presolve": False, "cpsat.sat_workers": 2, "cpsat.sat_core_minimization": 0, "reduce_for": 60}
    files = (hosted.call("cpsat", None, problem, 9, model=True, seed=n, **options).details for n in range(30))
    script = next(each["model"][".reduced.py"] for each in files if ".reduced.py" in each["model"])
    assert (script.count("m.new_") <= 6, ortools.__version__ in script, "fptsolve" in script) == (1, 1, 0)
    expected, actual = run(script).splitlines()
    assert float(actual.split()[-1]) > int(expected.split()[-1])


@pytest.mark.parametrize("knobs", [{}, {"cpsat.first_turn": 0}], ids=["entries", "columns"])
def test_a_script_has_the_model_of_its_call_and_a_right_answer_gets_none(knobs):
    files = hosted.call("cpsat", None, PROBLEM, 9, model=True, reduce_for=9, workers=1, **knobs).details[
        "model"
    ]
    call = _reduction._parsed(files[".1.model.pbtxt"], files[".1.parameters.pbtxt"])
    assert (".reduced.py" in files, any(each.kind == "lin_max" for each in call.constraints)) == (
        0,
        bool(knobs),
    )
    values, actual = _reduction._fault(call._replace(settings=("num_workers: 1", "absolute_gap_limit: 99")))
    assert (_reduction._total(call.objective, values), actual.startswith("OPTIMAL")) == (2, True)


def test_rc2_that_overcounts_is_shown_on_a_tiny_formula(monkeypatch):
    class Overcounting(rc2.RC2):
        def compute(self):
            model = super().compute()
            self.cost += self.cost > 1 and self.solver != "minisat22"
            return model

    assert ".reduced.py" not in upstream_files(PROBLEM, reduce_for=9)
    monkeypatch.setattr(rc2, "RC2", Overcounting)
    files = upstream_files(PROBLEM, reduce_for=60)
    assert files[".reduced.wcnf"].count("\n") < files[".wcnf"].count("\n") / 2
    assert "it calls 3 optimal" in files[".reduced.py"]
    assert run(files[".reduced.py"]).split() == ["expected:", "2", "actual:", "2"]  # The real one is right.


def test_a_maxsat_programs_crashes_are_told_apart_and_its_formula_is_reduced(cli, inline):
    Path("solver.sh").write_text(
        "grep -q '^2 ' $1 && echo \"a.c:7: add: Assertion 'weight == 1' failed.\" >&2 && exit 1\n"
        "echo \"a.c:9: end: Assertion 'done' failed.\" >&2; exit 1\n"
    )
    cases = "--problems clustering --rows 3-4 --columns 2 --k 1 --outliers 0 --cases 10 --seed 1 --jobs 1"
    _, summary, _ = cli("run", "--solvers", "brute", "--maxsat-command", "sh solver.sh", *cases.split())
    findings = {finding["cause"][:5]: finding for finding in summary["findings"]}
    assert findings.keys() == {"a.c:7", "a.c:9"}
    assert findings["a.c:7"]["model"][".reduced.wcnf"].count("\n") <= 3
    assert "exit status 1" in run(findings["a.c:7"]["model"][".reduced.py"])
    again = subprocess.run(
        ["sh", "-c", findings["a.c:7"]["repeat"]], capture_output=True, text=True, check=False
    )
    assert "weight == 1" in again.stderr

import dataclasses

import numpy as np
import pytest

import crosscheck
import fptsolve
from crosscheck._reports.solve import report
from fptsolve import InputError, Result

PROBLEM = fptsolve.Clustering([[0, 0], [0, 1], [1, 1]], k=2)


def test_a_table_lends_its_names_to_its_own_problem_only(tmp_path):
    (tmp_path / "pets.csv").write_text("coat,home\nfur,sofa\nfur,cage\nfeathers,cage\nfur,sofa\n")
    table = crosscheck.read_table(tmp_path / "pets.csv", header=True)
    problem = table.problem("clustering", k=2)
    report(problem, crosscheck.solve(problem, "brute"), str(tmp_path / "page.html"), table)
    assert "sofa" in (tmp_path / "page.html").read_text(encoding="utf-8")
    other = problem.replace(data=problem.data[::-1])
    with pytest.raises(InputError, match="table: the problem holds other data"):
        report(other, crosscheck.solve(other, "brute"), tmp_path / "page.html", table)


@pytest.mark.parametrize("argument", ["problem", "result", "path", "table"])
def test_a_wrong_argument_is_named(tmp_path, argument):
    given = {"problem": PROBLEM, "result": crosscheck.solve(PROBLEM, "brute"), "path": tmp_path / "page.html"}
    with pytest.raises(InputError, match=f"^{argument}: expected"):
        report(**given | {argument: [[0, 1]]})


def test_a_false_result_gets_no_page(tmp_path):
    true = crosscheck.solve(PROBLEM, "brute")
    for problem, result in [
        (PROBLEM, dataclasses.replace(true, cost=0, lower_bound=0)),
        (PROBLEM.replace(k=3), true),
        (PROBLEM.replace(budget=1), Result("infeasible", lower_bound=2)),
    ]:
        with pytest.raises(InputError, match="gets no report"):
            report(problem, result, tmp_path / "page.html")
    assert not list(tmp_path.iterdir())


def test_a_strangers_bound_is_not_shown_as_proven(tmp_path):
    problem = fptsolve.Clustering(np.random.default_rng(0).integers(0, 3, (60, 30)), k=4, budget=800)
    report(problem, Result("infeasible", solver="mine", lower_bound=801), tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    assert ("mine (unconfirmed)" in page, '<div class="good"' in page) == (True, False)

"""The library as ordinary Python calls it."""

import inspect

import numpy as np
import pandas as pd
import pytest

import crosscheck
import fptsolve
from fptsolve import Clustering, InputError
from fptsolve._solving.records import SOLVERS

ROWS = [[0, 0, None], [0, 1, 0], [1, 1, 1], [1, 1, 0]]
PROBLEM = Clustering(ROWS, k=2)
BOTH = pytest.mark.parametrize("solve", [fptsolve.solve, crosscheck.solve])


@pytest.mark.parametrize("name", sorted(SOLVERS.keys() - {"auto"}))
def test_a_record_lists_the_options_of_its_solver(name):
    assert {*inspect.signature(SOLVERS[name].load()).parameters} == {
        "problem",
        "time_limit",
        *SOLVERS[name].options,
    }


@BOTH
def test_the_common_options(solve):
    seen, earlier = [], solve(PROBLEM.replace(k=1))
    options = {"threads": np.int64(1), "max_steps": 1e6, "weights": pd.Series([1, 5, 5, 5]), "start": earlier}
    result = solve(PROBLEM, time_limit=np.int32(10), progress=lambda *news: seen.append(news), **options)
    assert (result.status, result.cost, seen[-1]) == ("optimal", 6, (6, 6))


@BOTH
@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"problem": ROWS}, r"fptsolve.Clustering\(rows, k=2\)"),
        ({"time_limit": -1}, "time_limit: expected a number"),
        ({"time_limit": "1"}, "time_limit: expected a number"),
        ({"thread": 1}, "did you mean threads"),
        ({"threads": 0}, "threads: expected a whole number of at least 1"),
        ({"seed": 1}, "those that do are fpt-color-coding, cpsat"),
        ({"weights": [1, 2]}, "one for each of the 4 rows"),
        ({"weights": [1, 2, 0.5, 1]}, r"weights\[2\]"),
        ({"start": [0, 0, 1, 1]}, "start: expected an earlier result"),
        ({"progress": True}, "progress: expected a function"),
    ],
)
def test_bad_arguments_are_named(solve, arguments, message):
    with pytest.raises(InputError, match=message):
        solve(**{"problem": PROBLEM, **arguments})


def test_an_option_that_a_solver_lacks_names_those_that_have_it():
    with pytest.raises(
        InputError, match="brute does not take this option; those that do are search, dual, auto"
    ):
        crosscheck.solve(PROBLEM, "brute", weights=[1, 1, 1, 2])
    with pytest.raises(InputError, match="the solvers are fpt"):
        crosscheck.solve(PROBLEM, "fast")


def test_solve_recounts_its_answer(monkeypatch):
    false = fptsolve.Result("optimal", cost=0, solution=fptsolve.solve(PROBLEM).solution)
    monkeypatch.setattr("crosscheck._referee.brute.solve", lambda *_: false)
    with pytest.raises(RuntimeError, match="claims 0, but the solution costs 2"):
        crosscheck.solve(PROBLEM, "brute")


def test_a_slice_of_the_data_keeps_its_missing_entries():
    assert Clustering(PROBLEM.data[:2, 1:], k=1) == Clustering([[0, None], [1, 0]], k=1)
    with pytest.raises(InputError, match="masked_equal"):
        Clustering(PROBLEM.data[[0, 1]], k=1)


def test_an_alphabet_that_was_not_given_grows_with_the_data():
    assert PROBLEM.replace(k=1).replace(data=[[4]]).replace(data=[[0]]).alphabet == 5
    with pytest.raises(InputError, match="outside the alphabet"):
        Clustering(ROWS, k=1, alphabet=2).replace(data=[[4]])


def test_large_values_print_short():
    problem = Clustering(np.zeros((20_000, 300), int), k=1)
    result = fptsolve.solve(problem)
    assert repr(problem) == "Clustering(20,000 × 300, k=1, outliers=0, alphabet=2)"
    assert repr(result).startswith("Result(status='optimal', cost=0") and len(repr(result)) < 400
    assert len(problem._repr_html_() + result._repr_html_()) < 4000
    assert "<i>" not in fptsolve.Result("unknown", reason="<i>")._repr_html_()


@pytest.mark.parametrize("module", [fptsolve, crosscheck])
def test_every_public_name_has_an_example(module):
    names = set(module.__all__) - {"__version__", "MissingExtraError"}
    assert [name for name in names if ">>> " not in (getattr(module, name).__doc__ or "")] == []


def test_a_certificate_is_written_checked_and_tied_to_its_problem(tmp_path):
    written = crosscheck.certify(PROBLEM, str(tmp_path / "proof"))
    assert (written.verdict, written.status, written.cost, written.lower_bound) == (
        "certified",
        "optimal",
        2,
        2,
    )
    assert crosscheck.check_certificate(tmp_path / "proof" / "certificate.json", PROBLEM).cost == 2
    other = crosscheck.check_certificate(tmp_path / "proof", PROBLEM.replace(k=3))
    assert (bool(other), other.verdict, other.cost) == (False, "rejected", None)
    assert crosscheck.certify(PROBLEM, tmp_path / "late", time_limit=0).verdict == "inconclusive"
    with pytest.raises(InputError, match="method: expected auto, ring, dual or drat"):
        crosscheck.certify(PROBLEM, tmp_path / "proof", method="best")

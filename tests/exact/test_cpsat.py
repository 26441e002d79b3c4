"""The CP-SAT solver and each of its two models, against brute force and the verifier."""

import doctest
import math
from pathlib import Path

import numpy as np
import pytest
from google.protobuf import text_format
from ortools.sat import cp_model_pb2
from ortools.sat.python import cp_model

from crosscheck._cases import make_case
from crosscheck._referee import brute
from crosscheck._referee.verifier import recount, verify
from exact.cpsat import solve, write_model
from exact.cpsat._fits import expand
from exact.cpsat._merging import merge
from exact.cpsat._models import by_column, by_entry, suits_columns
from exact.cpsat._running import run
from exact.cpsat._stages import shared_settings, stages
from fptsolve import (
    BooleanRank,
    Clustering,
    ConstrainedClustering,
    FeatureSelection,
    LowRank,
    ProjectiveClustering,
)
from fptsolve._problems import PROBLEMS

HUGE = 10**30


def uniform(rows, columns, symbols=2):
    return np.random.default_rng(1).integers(0, symbols, (rows, columns))


def known_cases(name, count):
    """Generated problems of modest size, with their optima."""
    for index in range(count):
        case = make_case(5, index, [name])
        if case.problem.data.size <= 40:
            reference = brute.solve(case.problem, max_steps=500_000)
            if reference.status == "optimal":
                yield case.problem, reference.cost


def optimum(problem, **options):
    result = solve(problem, workers=1, **options)
    assert (result.status, result.lower_bound) == ("optimal", result.cost)
    assert verify(problem, result).ok
    return result.cost


def model_optimum(problem, build):
    merged = merge(problem, math.inf)
    model = build(problem, merged, math.inf)
    search = next(stage.search for stage in stages(True, 1) if stage.build is build)
    outcome = run(model.proto, f"{search} {shared_settings()}", math.inf, 1, math.inf)
    fit = model.definition.read(outcome.assignment, model.parts(outcome.assignment))
    solution = expand(problem, merged, fit, model.outliers.dropped(outcome.assignment))
    assert outcome.closed
    assert recount(problem, solution) == outcome.bound
    return outcome.bound


@pytest.mark.parametrize("name", PROBLEMS)
def test_agrees_with_brute_force_at_and_below_the_optimum(name):
    cases = list(known_cases(name, 60))
    assert len(cases) > 15
    for i, (problem, best) in enumerate(cases):
        assert optimum(problem, presolve=i % 2, seed=i) == best
        assert optimum(problem.replace(budget=best)) == best
        if best:
            result = solve(problem.replace(budget=best - 1), presolve=i % 2)
            assert (result.status, result.lower_bound, result.solution) == ("infeasible", best, None)


@pytest.mark.parametrize("name", PROBLEMS)
def test_the_column_model_alone_agrees_with_brute_force(name):
    checked = 0
    for problem, best in known_cases(name, 60):
        merged = merge(problem, math.inf)
        if suits_columns(by_entry(problem, merged, math.inf).definition, merged):
            assert model_optimum(problem, by_column) == best
            checked += 1
    assert checked > 15


@pytest.mark.parametrize("build", [by_entry, by_column])
@pytest.mark.parametrize("outliers", range(13))
def test_any_number_of_a_group_of_copies_can_be_dropped(build, outliers):
    data = np.array([[0, 0, 0]] * 20 + [[1, 1, 1]] * 7 + [[1, 0, 0]] * 4)
    expected = sum(([3] * 7 + [1] * 4)[outliers:])
    assert model_optimum(Clustering(data, k=1, outliers=outliers), build) == expected
    columns = np.array([[0, 0, 1, 1]] * 7 + [[0, 0, 0, 1]] * 4).T
    expected = sum(([2] * 7 + [1] * 4)[outliers:])
    assert model_optimum(FeatureSelection(columns, k=1, outliers=outliers), build) == expected


@pytest.mark.parametrize("build", [by_entry, by_column])
@pytest.mark.parametrize(
    ("problem", "best"),
    [
        # The first row belongs to the second center, which the relation tells from the first.
        (ConstrainedClustering([[1, 1], [0, 0]], k=2, relations=[[(0, 1)], [(0, 1)]]), 0),
        (ConstrainedClustering([[1, 1], [0, 0]], k=2, relations=[[(0, 1), (1, 0)], [(0, 1)]]), 0),
        # Equal columns under different relations are not merged.
        (ConstrainedClustering([[1, 1], [1, 1]], k=1, relations=[[(1,)], [(0,)]]), 2),
        # The first row is the outlier, and so opens no cluster and is no pivot.
        (Clustering([[2, 2, 2], [0, 0, 0], [0, 0, 1], [1, 1, 1], [1, 1, 0]], k=2, outliers=1), 2),
        (LowRank([[1, 0, 2], [1, 1, 1], [2, 2, 2]], rank=1, field=3, outliers=1), 0),
        # A zero row comes first; the second subspace needs an echelon form of its own.
        (ProjectiveClustering([[0, 0, 0], [1, 0, 0], [0, 1, 1]], k=2, rank=1), 0),
        (ProjectiveClustering([[0, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1]], k=2, rank=1), 1),
        (LowRank([[1, 1, 0], [0, 1, 1], [1, 0, 1]], rank=2), 0),
        (BooleanRank([[1, 1, 0], [0, 1, 1], [1, 0, 1]], rank=2), 1),
        (LowRank([[1, 2, 3], [2, 4, 1], [3, 1, 0]], rank=1, field=5), 1),
        (Clustering([[None, None], [None, None]], k=1), 0),
    ],
)
def test_symmetry_breaking_and_merging_lose_no_optimum(problem, best, build):
    assert model_optimum(problem, build) == best


@pytest.mark.parametrize(
    "problem",
    [
        Clustering(uniform(1000, 30), k=HUGE),
        Clustering(uniform(1000, 30), k=400, outliers=600),
        FeatureSelection(uniform(1000, 30), k=2, outliers=HUGE),
        ConstrainedClustering(uniform(9, 2), k=2, relations=[[(0, 1)], [(1, 1)]], outliers=HUGE),
        LowRank(uniform(40, 5, 10**6), rank=HUGE, field=1_000_003),
        LowRank(uniform(5, 40, 10**6), rank=5, field=1_000_003),
        BooleanRank(uniform(300, 200), rank=200),
        ProjectiveClustering(uniform(100, 30), k=34, rank=3),
        Clustering([[2**61, 0]], k=1, budget=0),
    ],
)
def test_parameters_beyond_the_data_are_solved(problem):
    assert optimum(problem) == 0


def test_a_huge_alphabet_or_budget_is_ordinary():
    assert optimum(Clustering([[2**61, 0], [2**61, 5], [7, 5]], k=1, budget=HUGE)) == 2


def test_a_large_optimum_on_few_rows_is_proven():
    assert optimum(Clustering(uniform(12, 10), k=2, outliers=1), max_steps=1_000_000) == 28


@pytest.mark.parametrize(
    "problem",
    [LowRank(uniform(4, 4, 10**6), rank=2, field=1_000_003), Clustering(uniform(2000, 100), k=1000)],
)
def test_a_model_too_large_to_build_is_refused(problem, tmp_path):
    result = solve(problem)
    assert result.status == "unsupported"
    assert "more than 1,000,000" in result.reason
    with pytest.raises(ValueError, match="more than 1,000,000"):
        write_model(problem, tmp_path / "model.txt")
    assert not list(tmp_path.iterdir())


def test_options_are_checked_and_recorded():
    problem = Clustering(uniform(4, 3), k=2)
    result = solve(problem, seed=2**70, presolve=False)
    assert (result.solver, result.details) == ("cpsat", {"seed": 2**70, "presolve": False})
    for name, value in [("workers", 0), ("max_steps", 1.5), ("seed", "x")]:
        with pytest.raises(ValueError, match=name):
            solve(problem, **{name: value})


def test_the_example_in_the_docs():
    failed, attempted = doctest.testfile(
        str(Path(__file__).parents[2] / "docs/internals/cpsat.md"), module_relative=False
    )
    assert attempted
    assert not failed


def load_model(path):
    text = path.read_text() if path.suffix != ".pb" else None
    model = cp_model.CpModel()
    assert model.proto.parse_text_format(
        text or text_format.MessageToString(cp_model_pb2.CpModelProto.FromString(path.read_bytes()))
    )
    return model


@pytest.mark.parametrize("file", ["model.pbtxt", "model", "model.pb"])
@pytest.mark.parametrize("name", PROBLEMS)
def test_a_written_model_has_the_cost_as_its_optimum(name, file, tmp_path):
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    solver.parameters.optimize_with_core = True
    solver.parameters.catch_sigint_signal = False
    for problem, best in known_cases(name, 8):
        write_model(problem, tmp_path / file)
        assert solver.solve(load_model(tmp_path / file)) == cp_model.OPTIMAL
        assert solver.objective_value == best
        if best:
            write_model(problem.replace(budget=best - 1), tmp_path / file)
            assert solver.solve(load_model(tmp_path / file)) == cp_model.INFEASIBLE

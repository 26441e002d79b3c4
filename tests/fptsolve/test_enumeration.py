import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import crosscheck
import fptsolve
from fptsolve._problems import PROBLEMS
from fptsolve._solving import enumeration


@st.composite
def weighted(draw, name):
    rows, columns = draw(st.integers(1, 4)), draw(st.integers(1, 4))
    symbols = 2 if name in ("boolean-rank", "projective-clustering") else draw(st.sampled_from([2, 3]))
    entries = st.sampled_from([*range(symbols), *range(symbols), None])
    data = draw(st.lists(st.lists(entries, min_size=columns, max_size=columns), min_size=rows, max_size=rows))
    k, rank = draw(st.integers(1, 3)), draw(st.integers(1, 2))
    tuples = st.lists(st.tuples(*[st.integers(0, symbols - 1)] * k), min_size=1, max_size=3)
    parameters = {
        "constrained-clustering": {"k": k, "relations": [draw(tuples) for _ in range(columns)]},
        "low-rank": {"rank": rank, "field": symbols},
        "boolean-rank": {"rank": rank},
        "projective-clustering": {"k": min(k, 2), "rank": rank},
        "sparse-clustering": {"k": k, "features": draw(st.integers(0, 3)), "outliers": 0},
    }.get(name, {"k": k})
    weights = draw(st.lists(st.integers(1, 2), min_size=rows, max_size=rows))
    return PROBLEMS[name](data, **{"outliers": draw(st.integers(0, 2)), **parameters}), weights


@pytest.mark.parametrize("name", PROBLEMS)
@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.data())
def test_every_way_agrees_with_brute_force_on_the_repeated_rows(name, data):
    problem, weights = data.draw(weighted(name))
    repeated = problem.replace(data=np.ma.masked_less(problem.data.repeat(weights, axis=0), 0))
    expected = crosscheck.solve(repeated, "brute").cost
    table = enumeration._Table(problem, np.array(weights))
    for work, way in zip(table.work(), (table.by_columns, table.by_rows, table.by_partitions), strict=True):
        if work < 1e7 and expected is not None:
            cost, solution = table.completed(*way())
            result = fptsolve.Result("optimal", cost=cost, solution=solution)
            assert (cost, crosscheck.verify(problem, result, weights).errors) == (expected, ())


@pytest.mark.parametrize("kind", [fptsolve.Clustering, fptsolve.FeatureSelection])
def test_nothing_is_left_out_that_saves_nothing(kind):
    assert fptsolve.solve(kind([[0, 0, 1], [0, 1, 0], [0, 1, 0]], k=2, outliers=2)).solution.outliers == ()


@pytest.mark.parametrize("problem", ["FeatureSelection(rows, k=2, outliers=1)", "BooleanRank(rows, rank=1)"])
def test_a_tiny_problem_is_certified_without_a_solvers_kernels(problem, tmp_path):
    program = f"""
import sys, crosscheck, fptsolve
rows = [[0, 0, 1], [0, 1, 0], [1, 1, 0], [1, 0, 1], [1, 1, 1]]
outcome = crosscheck.certify(fptsolve.{problem}, sys.argv[1])
assert (outcome.verdict, outcome.method) == ("certified", "ring") and outcome.cost > 0
assert not [name for name in sys.modules if name.startswith(("fptsolve.search._proving", "fptsolve.dual"))]
"""
    subprocess.run([sys.executable, "-c", program, tmp_path], check=True)


def test_a_tiny_problem_needs_no_compiler():
    program = """
import sys, numpy, crosscheck, fptsolve
from fptsolve.estimators import KModes
rows = numpy.random.default_rng(0).integers(4, size=(10, 20))
assert all(KModes(k).fit(rows).proven_ for k in (2, 3, 5, 8))
assert crosscheck.solve(fptsolve.FeatureSelection(rows[:, :8], k=3, outliers=2)).status == "optimal"
assert fptsolve.solve(fptsolve.BooleanRank(rows[:, :5] % 2, rank=2)).status == "optimal"
assert "numba" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", program], check=True)

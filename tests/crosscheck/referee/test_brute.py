import random
import tracemalloc
from itertools import count, product
from types import SimpleNamespace

import numpy as np
import pytest

import crosscheck
import fptsolve
from crosscheck._referee import brute
from fptsolve import BooleanRank, Clustering, FeatureSelection, LowRank, ProjectiveClustering
from fptsolve._problems import PROBLEMS


def tiny(name, rng):
    rows, columns, k = rng.choice([2, 4, 5, 6]), rng.choice([2, 3, 3]), rng.choice([1, 2])
    alphabet, rank = rng.choice([2, 3]), rng.choice([1, 1, 2])
    tuples = list(product(range(alphabet), repeat=k))
    relations = [rng.choices(tuples, k=rng.randint(1, 3)) for _ in range(columns)]
    keys = {
        "constrained-clustering": {"k": k, "alphabet": alphabet, "relations": relations},
        "low-rank": {"rank": rank, "field": alphabet},
        "boolean-rank": {"rank": rank},
        "projective-clustering": {"k": k, "rank": rank},
        "sparse-clustering": {"k": k + 1, "alphabet": alphabet, "features": rows % 5, "outliers": 0},
    }.get(name, {"k": k, "alphabet": alphabet})
    symbols = [*range(keys.get("alphabet", keys.get("field", 2)))] * 6 + [None]
    data = [rng.choices(symbols, k=columns) for _ in range(rows)]
    return fptsolve.from_dict({"problem": name, "data": data, "outliers": rng.choice([0, 0, 1]), **keys})


@pytest.mark.parametrize("side", [(0, 1), (1, 0)], ids=["by rows", "by columns"])
@pytest.mark.parametrize("name", PROBLEMS)
def test_either_side_finds_the_optimum_of_the_definition(name, side, by_definition, monkeypatch):
    monkeypatch.setattr(brute, "_steps", lambda _: side)
    rng, positive = random.Random(name), 0
    for _ in range(30):
        problem = tiny(name, rng)
        result, optimum = brute.solve(problem), by_definition(problem)
        assert (result.status, result.cost) == ("optimal", optimum), problem.to_dict()
        assert crosscheck.verify(problem, result).ok
        positive += optimum > 0
    assert positive >= 5


def test_budgets_at_and_under_the_optimum():
    problem = Clustering([[0, 0], [1, 1]], k=1)
    assert brute.solve(problem.replace(budget=2)).cost == 2
    under = brute.solve(problem.replace(budget=1))
    assert (under.status, under.lower_bound, under.solution) == ("infeasible", 2, None)


@pytest.mark.parametrize(
    "problem",
    [
        FeatureSelection(np.arange(900).reshape(30, 30) % 11, k=9, outliers=10),
        Clustering(np.eye(2000, dtype=int), k=2),
        LowRank([[1, 2], [3, 4]], rank=1, field=2**31 - 1),
        BooleanRank(np.eye(200, dtype=int), rank=10**18),
        ProjectiveClustering(np.eye(40, dtype=int), k=10**18, rank=10**18),
    ],
    ids=lambda problem: problem.name,
)
def test_what_is_out_of_reach_is_declined_before_anything_is_built(problem):
    tracemalloc.start()
    result = brute.solve(problem, max_steps=10**30)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert result.status == "unsupported" and "steps" in result.reason
    assert peak < 1_000_000


def test_a_stopped_enumeration_claims_no_optimum(monkeypatch):
    problem = Clustering([[1, 1], [0, 0], [0, 0]], k=1, outliers=1)
    monkeypatch.setattr(brute, "_steps", lambda _: (0, 1))  # By rows: three sets of outliers.
    monkeypatch.setattr(brute, "time", SimpleNamespace(perf_counter=count().__next__))
    assert brute.solve(problem, 0.5).status == "unknown"
    stopped = brute.solve(problem, 1.5)
    assert (stopped.status, stopped.cost, stopped.lower_bound) == ("feasible", 2, 0)
    assert brute.solve(problem.replace(budget=0), 1.5).status == "unknown"


def test_ctrl_c_keeps_the_best_solution_so_far(monkeypatch):
    candidates = brute._candidates

    def interrupted(*arguments):
        yield next(candidates(*arguments))
        raise KeyboardInterrupt

    monkeypatch.setattr(brute, "_candidates", interrupted)
    result = brute.solve(Clustering([[1, 1], [0, 0], [0, 0]], k=1, outliers=1))
    assert (result.status, result.interrupted) == ("feasible", True)

import dataclasses
import json
from pathlib import Path

import numpy as np
import pytest

import crosscheck
import fptsolve
from crosscheck._solvers.frontier import tracer
from crosscheck._solvers.frontier.points import Points
from fptsolve import InputError, Result

DATA = [[0, 0, 1, 1], [0, 1, 1, 0], [1, 1, 0, 0], [1, 0, 0, 1], [1, 1, 1, 1], [0, 0, 0, 1]]
CURVES = [
    (fptsolve.FeatureSelection, {"k": 2}, "outliers"),
    (fptsolve.Clustering, {"k": 1}, "outliers"),
    (fptsolve.Clustering, {"k": 1, "outliers": 1}, "k"),
    (fptsolve.ConstrainedClustering, {"k": 2, "relations": [[[0, 0], [1, 1]]] * 4}, "outliers"),
    (fptsolve.LowRank, {"rank": 1}, "rank"),
    (fptsolve.BooleanRank, {"rank": 1}, "outliers"),
    (fptsolve.ProjectiveClustering, {"k": 1, "rank": 1, "outliers": 3}, "k"),
]


def optimum(problem, **changes):
    return crosscheck.solve(problem.replace(budget=None, **changes), "brute").cost


def costs(curve):
    return {value: result.cost for value, result in curve.points.items()}


@pytest.fixture
def stand_in(monkeypatch):
    """Answers by brute force, passes each result through `change`, and records what it was asked."""

    def install(change=lambda problem, result: result):
        calls = []

        def solve(problem, solver, time_limit, **options):
            calls.append((problem, time_limit, options))
            return change(problem, crosscheck.solve(problem, "brute"))

        monkeypatch.setattr(tracer, "checked_solve", solve)
        return calls

    return install


@pytest.mark.parametrize("solver", ["brute", "auto"])
@pytest.mark.parametrize(("kind", "keys", "over"), CURVES)
def test_each_point_is_the_optimum_and_each_budget_gets_its_least_value(kind, keys, over, solver):
    problem = kind(DATA, **keys)
    curve = crosscheck.frontier(problem, over, up_to=10**9, solver=solver)
    assert curve.proven
    assert costs(curve) == {value: optimum(problem, **{over: value}) for value in curve.points}
    assert list(costs(curve).values()).index(0) == len(curve.points) - 1
    for value, result in curve.points.items():
        assert crosscheck.verify(problem.replace(**{over: value}), result).ok
    for budget in range(max(costs(curve).values()) + 2):
        expected = min(value for value, cost in costs(curve).items() if cost <= budget)
        for up_to in (None, 99):
            found = crosscheck.frontier(problem.replace(budget=budget), over, up_to=up_to, solver=solver)
            assert (found.fewest, found.at_least, found.proven) == (expected, expected, True)


def test_a_budget_out_of_range_is_proven_so():
    curve = crosscheck.frontier(fptsolve.Clustering(DATA, k=1, budget=0), up_to=2, solver="brute")
    assert (curve.fewest, curve.at_least, curve.proven) == (None, 3, True)


def test_a_budget_takes_few_points(stand_in):
    calls = stand_in(lambda problem, result: result)
    problem = fptsolve.FeatureSelection([[0] * 14, [1] * 14], k=1, budget=2)
    assert crosscheck.frontier(problem).fewest == 12
    assert len(calls) <= 7


@pytest.mark.parametrize("kind", [fptsolve.Clustering, fptsolve.FeatureSelection])
def test_shared_bounds_and_starts_are_sound_and_used(stand_in, kind):
    rng = np.random.default_rng(0)
    helped = raised = 0
    for _ in range(30):
        # Odd points come back with no bound of their own.
        calls = stand_in(
            lambda p, result: (
                dataclasses.replace(result, status="feasible", lower_bound=0) if p.outliers % 2 else result
            )
        )
        problem = kind(rng.integers(0, 3, (5, 5)), k=1, outliers=5)
        curve = crosscheck.frontier(problem)
        for asked, _, options in calls:
            assert options["known_bound"] <= optimum(asked)
            assert (options["start"] is None) == (asked.outliers == 0)
            helped += options["known_bound"] > 0
        for value, result in curve.points.items():
            assert result.lower_bound <= result.cost == optimum(problem, outliers=value)
            assert (result.status == "optimal") == (result.lower_bound == result.cost)
        raised += curve.points[1].lower_bound > curve.points[2].lower_bound
        assert curve.proven == all(result.status == "optimal" for result in curve.points.values())
    assert helped > 30
    assert raised == 30


def test_an_unanswered_point_inherits_a_solution_and_is_marked(stand_in):
    stand_in(lambda problem, result: Result("unknown", reason="time limit") if problem.k == 2 else result)
    curve = crosscheck.frontier(fptsolve.Clustering(DATA, k=3), "k")
    assert not curve.proven
    assert (curve.points[2].status, curve.points[2].cost) == ("feasible", curve.points[1].cost)
    assert curve.points[2].lower_bound == curve.points[3].cost


def test_the_fewest_is_unproven_above_an_unanswered_point(stand_in):
    problem = fptsolve.Clustering(DATA, k=1)
    stand_in(lambda problem, result: Result("unknown", reason="time limit") if problem.k == 2 else result)
    curve = crosscheck.frontier(problem.replace(budget=optimum(problem, k=2)), "k")
    assert (curve.fewest, curve.at_least, curve.proven) == (3, 2, False)


def test_time_left_over_goes_to_the_open_points(stand_in):
    def change(problem, result):
        return Result("unknown", reason="time limit") if problem.k == 1 and len(calls) == 1 else result

    calls = stand_in(change)
    assert crosscheck.frontier(fptsolve.Clustering(DATA, k=4), "k", time_limit=1000).proven
    assert [problem.k for problem, _, _ in calls] == [1, 2, 3, 4, 1]
    assert calls[0][1] == 250
    assert 500 < calls[-1][1] < 1000


def test_no_time_stops_after_one_point(stand_in):
    stand_in()
    curve = crosscheck.frontier(fptsolve.Clustering(DATA, k=4), "k", time_limit=0)
    assert (list(curve.points), curve.proven) == ([1], False)


def test_ctrl_c_keeps_the_points_so_far(stand_in):
    stopped = {"status": "feasible", "lower_bound": 0, "reason": "interrupted"}
    stand_in(lambda problem, result: dataclasses.replace(result, **stopped) if problem.k == 2 else result)
    curve = crosscheck.frontier(fptsolve.Clustering(DATA, k=4), "k")
    assert (list(curve.points), curve.interrupted, curve.proven) == ([1, 2], True, False)


def test_a_parameter_that_cannot_vary_is_refused():
    with pytest.raises(InputError, match="clustering can vary outliers or k, not 'rank'"):
        crosscheck.frontier(fptsolve.Clustering(DATA, k=1), "rank")
    with pytest.raises(InputError, match="can vary outliers, not 'k'"):
        crosscheck.frontier(fptsolve.ConstrainedClustering([[0]], k=1, relations=[[[0]]]), "k")


def test_the_stored_document_is_still_what_we_write():
    stored = json.loads((Path(__file__).parents[2] / "formats/v1/frontier.json").read_text())
    problem = fptsolve.FeatureSelection(DATA, k=2, budget=2)
    document = crosscheck.frontier(problem, up_to=2, solver="brute").to_dict()
    for key in ("format", "problem", "over", "budget", "proven", "fewest", "at_least", "interrupted"):
        assert document[key] == stored[key]
    for old, new in zip(stored["points"], document["points"], strict=True):
        result = Result.from_dict(old["result"])
        assert (old["value"], result.cost) == (new["value"], new["result"]["cost"])
        assert crosscheck.verify(problem.replace(budget=None, outliers=old["value"]), result).ok


@pytest.mark.parametrize(("kind", "keys", "over"), CURVES[:3])
@pytest.mark.parametrize("max_steps", [0, None])
def test_weights_are_copies_of_rows(kind, keys, over, max_steps):
    weights = [3, 1, 1, 4, 1, 2]
    options = {"up_to": 99, "solver": "search", "threads": 1}
    curve = crosscheck.frontier(kind(DATA, **keys), over, weights=weights, max_steps=max_steps, **options)
    written_out = costs(crosscheck.frontier(kind(np.repeat(DATA, weights, axis=0), **keys), over, **options))
    for value, result in curve.points.items():
        assert result.lower_bound <= written_out.get(value, 0) <= result.cost
    assert max_steps == 0 or (curve.proven and costs(curve) == written_out)


def test_feature_selection_over_the_kept_columns():
    problem = fptsolve.FeatureSelection(DATA, k=2, outliers=1)
    curve = crosscheck.frontier(problem, "features", solver="brute")
    assert list(costs(curve).items()) == [(kept, optimum(problem, outliers=4 - kept)) for kept in (1, 2, 3)]
    assert (curve.over, curve.proven) == ("features", True)


def test_a_long_curve_prints_short():
    curve = crosscheck.frontier(fptsolve.Clustering(np.arange(50)[:, None], k=1), up_to=50, solver="search")
    assert repr(curve).endswith("4: 45, 5: 44, ..., 49: 0}>")
    assert curve._repr_html_().count("<tr>") < 30


@pytest.mark.parametrize("weights", [None, [3, 1, 2, 1, 1]])
def test_the_bounds_that_pass_along_features_are_sound_and_can_be_tight(weights):
    random, tight = np.random.default_rng(1), 0
    for seed in range(20):
        data = random.integers(0, 2, (5, 3))[:, [0, seed % 2, 1, 2]]
        problem = fptsolve.SparseClustering(data, k=2, features=4)
        copies = problem.replace(data=np.repeat(data, weights or 1, axis=0))
        best = [optimum(copies, features=value) for value in range(5)]
        for source in range(5):
            points = Points(problem, "features", weights and np.array(weights))
            points.record(source, Result("unknown", lower_bound=best[source]))
            assert all(points.bound(value) <= best[value] for value in range(5))
            tight += source == 1 and points.bound(2) == best[2]
    assert tight >= 3


def test_a_curve_over_kept_columns_has_both_ends():
    curve = crosscheck.frontier(fptsolve.FeatureSelection([[0, 0], [1, 1]], k=1), "features")
    assert {kept: result.cost for kept, result in curve.points.items()} == {0: 0, 1: 1, 2: 2}


def test_a_curve_that_the_solver_declines_is_not_proven():
    problem = fptsolve.Clustering([[0, None], [1, 1], [1, 0]], k=1, outliers=1)
    assert not crosscheck.frontier(problem, solver="fpt").proven


@pytest.mark.parametrize("weights", [[3, 3], [np.float32(3), np.float32(3)]])
def test_the_fewest_outliers_count_copies(weights):
    curve = crosscheck.frontier(fptsolve.Clustering([[0], [1]], k=1, budget=0), weights=weights)
    assert (curve.fewest, curve.proven) == (3, True)

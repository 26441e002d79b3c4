import copy
import dataclasses
import json
import pickle

import numpy as np
import pytest

import fptsolve
from fptsolve import Clustering, InputError, Result, Solution, from_dict

BASE = {"format": 1, "problem": "clustering", "data": [[0, 1], [1, 1]], "k": 2}
CONSTRAINED = {**BASE, "problem": "constrained-clustering", "relations": [[[0, 1]], [[1, 1], [0, 2]]]}
RANKED = {"problem": "low-rank", "data": [[0, 1]], "rank": 1}


@pytest.mark.parametrize(
    "document",
    [
        BASE,
        {**BASE, "problem": "feature-selection", "outliers": 9, "budget": 0, "data": [[None, 3]]},
        CONSTRAINED,
        {**RANKED, "field": 3},
        {**RANKED, "problem": "boolean-rank"},
        {**RANKED, "problem": "projective-clustering", "k": 10**12},
    ],
)
def test_a_problem_survives_json_pickling_and_copying(document):
    problem = from_dict(document)
    assert problem.to_dict().items() >= document.items()
    written = from_dict(json.loads(json.dumps(problem.to_dict())))
    for twin in (written, pickle.loads(pickle.dumps(problem)), copy.deepcopy(problem)):
        assert twin == problem
        assert hash(twin) == hash(problem)
        assert not twin.data.flags.writeable
        assert dataclasses.replace(twin, budget=7).to_dict() == {**problem.to_dict(), "budget": 7}
    assert problem != problem.replace(outliers=1)


def test_the_alphabet_defaults_to_the_largest_symbol_plus_one():
    assert from_dict({**BASE, "data": [[0]]}).alphabet == 2
    assert from_dict({**BASE, "data": [[None]]}).alphabet == 2
    assert from_dict(CONSTRAINED).alphabet == 3


@pytest.mark.parametrize(
    "data",
    [
        [[0, None]],
        np.array([[0, np.nan]]),
        np.ma.masked_less([[0, -1]], 0),
        np.array([[0, None]]),
        [(0.0, None)],
    ],
)
def test_every_spelling_of_an_unknown_entry(data):
    assert Clustering(data, k=1).data.tolist() == [[0, -1]]


def test_a_problem_does_not_follow_its_callers_array():
    data = np.zeros((1, 1), dtype=np.int64)
    problem = Clustering(data, k=1)
    data[0, 0] = 1
    assert problem.data[0, 0] == 0


@pytest.mark.parametrize(
    ("document", "message"),
    [
        ([], "instance: expected a JSON object"),
        ({**BASE, "data": []}, "data: empty"),
        ({**BASE, "data": [[]]}, r"data\[0\]: empty"),
        ({**BASE, "data": [[0], [0, 1]]}, r"data\[1\]: ragged"),
        ({**BASE, "data": [0, 1]}, r"data\[0\]: expected a list"),
        ({**BASE, "data": [[0, -1]]}, r"data\[0\]\[1\]: .* at least 0"),
        ({**BASE, "data": np.array([[0, -1]])}, r"data\[0\]\[1\]: .* at least 0"),
        ({**BASE, "data": np.array([[0, np.inf]])}, r"data\[0\]\[1\]: .* got inf"),
        ({**BASE, "data": [[0.5]]}, r"data\[0\]\[0\]: expected a whole number"),
        ({**BASE, "data": [[True]]}, r"data\[0\]\[0\]: expected a whole number"),
        ({**BASE, "data": [[10**30]]}, "below 2\\^62"),
        ({**BASE, "data": [[2]], "alphabet": 2}, "symbol 2 is outside the alphabet"),
        ({**BASE, "k": 0}, "k: .* at least 1"),
        ({**BASE, "k": 1.5}, "k: expected a whole number"),
        ({**BASE, "outliers": -1}, "outliers: "),
        ({**BASE, "budget": "3"}, "budget: "),
        ({**BASE, "outlier": 1}, "unknown key 'outlier'; did you mean 'outliers'"),
        ({**BASE, "format": 2, "new": 1}, "unknown format 2"),
        ({**BASE, "problem": ["x"]}, "unknown problem"),
        ({"problem": "clustering", "data": [[0]]}, "'k' is missing"),
        ({**RANKED, "field": 4}, "field: expected a prime"),
        ({**RANKED, "data": [[2]]}, r"outside GF\(2\)"),
        ({**RANKED, "problem": "boolean-rank", "data": [[2]]}, "outside the binary alphabet"),
        ({**CONSTRAINED, "relations": [[[0, 1]]]}, "one for each of the 2 columns"),
        ({**CONSTRAINED, "relations": [[[0, 1]], []]}, r"relations\[1\]: empty"),
        ({**CONSTRAINED, "relations": [[[0, 1]], [[0]]]}, r"relations\[1\]\[0\]: expected k = 2"),
        ({**CONSTRAINED, "alphabet": 2}, r"relations\[1\]\[1\]: symbol 2 is outside"),
    ],
)
def test_bad_input_names_its_place_and_cause(document, message):
    with pytest.raises(InputError, match=message):
        from_dict(document)


def test_a_result_survives_json():
    solution = Solution(outliers=[1], labels=np.array([0, 0]), centers=[[0, None]])
    result = Result("feasible", solver="x", cost=3, lower_bound=1, solution=solution, reason="time limit")
    assert Result.from_dict(json.loads(json.dumps(result.to_dict()))) == result


@pytest.mark.parametrize(
    ("document", "message"),
    [
        ({}, "'status' is missing"),
        ({"status": "done"}, "status: expected one of"),
        ({"status": "optimal", "cost": 0.5}, "cost: "),
        ({"status": "optimal", "solution": {"labels": [0, None]}}, r"solution.labels\[1\]"),
        ({"status": "optimal", "solution": {"centres": []}}, "did you mean 'centers'"),
    ],
)
def test_a_malformed_result_is_refused(document, message):
    with pytest.raises(InputError, match=message):
        Result.from_dict(document)


def test_padding_reaches_k_and_rank_unless_they_are_astronomical():
    selection = fptsolve.FeatureSelection([[1, 1]], k=2, outliers=1)
    short = Solution(outliers=[0], labels=[0], centers=[[None, 1]])
    assert short.padded(selection).centers == ((None, 1), (None, 0))
    assert short.padded(selection.replace(k=10**12)) == short
    projective = fptsolve.ProjectiveClustering([[1]], k=2, rank=2)
    full = Solution(labels=[0], bases=[[[1]]], coefficients=[[1]]).padded(projective)
    assert (full.bases, full.coefficients) == ((((1,), (0,)), ((0,), (0,))), ((1, 0),))

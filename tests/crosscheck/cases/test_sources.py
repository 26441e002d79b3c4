import numpy as np
import pytest

import crosscheck
from crosscheck._cases import Ranges, case_from, require_posable
from crosscheck._cases.draws import Draws
from fptsolve import Clustering, ConstrainedClustering, InputError, LowRank
from fptsolve._problems import PAPER_PROBLEMS, PROBLEMS

ALL = tuple(PROBLEMS)
BITS = Draws("bits").integers(2, 600).reshape(50, 12)
NUMBERED = np.arange(40 * 9).reshape(40, 9)
"""Each entry tells its row and its column."""
HOLES = np.where(np.eye(50, 12, dtype=bool) | (np.arange(12) == 3), -1, BITS)


def test_the_sources_come_whole_and_then_in_parts():
    instance = LowRank(BITS, rank=2, outliers=1, budget=7)
    cases = [case_from([instance, BITS], 0, index) for index in range(30)]
    assert cases[0].problem == instance and cases[0].is_real_size
    assert [case.problem.name for case in cases[1:7]] == list(PAPER_PROBLEMS)
    assert all(np.array_equal(case.problem.data, BITS) for case in cases[:7])
    assert [case.family for case in cases] == ["whole"] * 7 + ["part"] * 23
    assert all(case.problem.budget is None for case in cases[1:])
    assert case_from([instance, BITS], 0, 20) == cases[20] != case_from([instance, BITS], 1, 20)


@pytest.mark.parametrize("name", ["clustering", "feature-selection", "constrained-clustering"])
def test_a_part_is_some_rows_and_columns_of_the_table(name):
    parts = [case_from([NUMBERED], 0, index, [name]).problem.data for index in range(1, 30)]
    for part in parts:
        assert np.array_equal(part, NUMBERED[np.ix_(np.unique(part // 9), np.unique(part % 9))])
    assert len({part.shape for part in parts}) >= 15


def test_a_part_of_an_instance_keeps_its_parameters_and_the_relations_of_its_columns():
    relations = [[(j, j + 9)] for j in range(9)]
    instance = ConstrainedClustering(NUMBERED, k=2, relations=relations, alphabet=400)
    for index in range(1, 20):
        part = case_from([instance], 0, index).problem
        assert (part.k, part.outliers, part.alphabet) == (2, 0, 400)
        assert [tuples[0][0] for tuples in part.relations] == (part.data[0] % 9).tolist()


def test_most_parts_cost_something_and_are_small_enough_to_prove():
    results = [
        crosscheck.solve(case_from([BITS], 0, i).problem, "search", max_steps=5000) for i in range(6, 66)
    ]
    assert sum(result.status == "optimal" for result in results) >= 48
    assert sum(bool(result.cost) for result in results) >= 36


@pytest.mark.parametrize(
    "source", [HOLES, Clustering(np.ma.masked_less(HOLES, 0), k=5)], ids=["table", "instance"]
)
def test_parts_keep_to_the_ranges(source):
    ranges = Ranges.parse(rows="20-45", columns="3-20", k="2-3", outliers=4, alphabet=3, unknown=False)
    for index in range(24):
        case = case_from([source], 0, index, ALL, ranges)
        assert case.family == "part" and ranges.admits(case.problem)


def test_a_table_is_posed_as_the_problems_that_can_hold_its_symbols():
    table = BITS * 3
    assert require_posable(table, ALL) == (*ALL[:4], "sparse-clustering")
    assert [case_from([table], 0, index).problem.alphabet for index in range(4)] == [4, 4, 4, 5]


@pytest.mark.parametrize(
    ("source", "problems", "values", "message"),
    [
        (BITS * 2, ["boolean-rank"], {}, "boolean-rank needs 0/1 data, and it has 3 symbols"),
        (BITS * 2, ["clustering"], {"alphabet": 2}, "it has 3 symbols, more than any alphabet"),
        (BITS * 3, ["low-rank"], {"alphabet": "2-4"}, "it has 4 symbols, more than any prime"),
        (BITS, ALL, {"rows": "51-60"}, "it has 50 rows, too few for the range 51-60"),
        (HOLES, ALL, {"columns": 12, "unknown": False}, "missing entries are ruled out"),
        (Clustering(BITS, k=2), ["low-rank"], {}, "it is an instance of clustering"),
        (ConstrainedClustering([[0]], k=1, relations=[[[0]]]), ALL, {"k": 2}, "its relations are for k = 1"),
    ],
)
def test_a_source_that_cannot_be_posed_says_why(source, problems, values, message):
    with pytest.raises(InputError, match=message):
        require_posable(source, problems, Ranges.parse(**values))
    assert case_from([source], 0, 0, problems, Ranges.parse(**values)) is None

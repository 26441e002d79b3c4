"""Every corner meets every problem early, whatever the seed; and none comes where the ranges rule it out."""

import random
from itertools import islice, product

import numpy as np
import pytest

from crosscheck._cases import (
    Ranges,
    campaign_case,
    case_from,
    exhaustive_cases,
    make_case,
    make_real_case,
    relatives,
    require_posable,
)
from fptsolve import Clustering, InputError, LowRank
from fptsolve._problems import PAPER_PROBLEMS, PROBLEMS

ALL = tuple(PROBLEMS)


def distinct(lines):
    return len(np.unique(lines, axis=0))


def size(problem):
    return getattr(problem, "k", None) or problem.rank


def drops(problem):
    return problem.outliers > 0 or getattr(problem, "features", np.inf) < problem.data.shape[1]


CORNERS = {
    "one row": lambda p: len(p.data) == 1,
    "one column": lambda p: p.data.shape[1] == 1 < len(p.data),
    "one symbol": lambda p: min(p.data.shape) > 1 and p.data.min() == p.data.max() >= 0,
    "k or rank at the distinct rows": lambda p: 1 < distinct(p.data) == size(p) < len(p.data),
    "k or rank above the distinct rows": lambda p: 1 < distinct(p.data) < size(p) <= min(p.data.shape),
    "k and rank above both sides": lambda p: (
        distinct(p.data) > 1 and min(size(p), getattr(p, "rank", 99)) > max(p.data.shape)
    ),
    "zero lines": lambda p: p.data.any() and not p.data.any(axis=0).all() and not p.data.any(axis=1).all(),
    "copied lines": lambda p: 1 < distinct(p.data) < len(p.data) and distinct(p.data.T) < p.data.shape[1],
    "unknown lines": lambda p: (p.data < 0).all(axis=0).any() and (p.data < 0).all(axis=1).any(),
}


@pytest.mark.parametrize(("seed", "names"), [(0, ALL), (1, ALL), (2**40, PAPER_PROBLEMS), (3, ALL[1:2])])
def test_each_corner_meets_each_problem_with_and_without_outliers_in_500_cases(seed, names):
    count = 500 * len(names) // len(ALL)
    problems = [campaign_case(seed, index, names, Ranges()).problem for index in range(count)]
    met = {(p.name, drops(p), corner) for p in problems for corner, holds in CORNERS.items() if holds(p)}
    assert set(product(names, (False, True), CORNERS)) - met == set()
    emptied = {p.name for p in problems if p.outliers >= p.data.shape[p.name == "feature-selection"]}
    assert emptied | {p.name for p in problems if getattr(p, "features", 1) == 0} == set(names)


@pytest.mark.parametrize("seed", [0, 1])
def test_real_size_cases_have_many_distinct_rows_and_columns_for_each_problem(seed):
    problems = [campaign_case(seed, index, ALL, Ranges()).problem for index in range(20, 1_750, 41)]
    square = [p for p in problems if min(distinct(p.data), distinct(p.data.T)) >= 24 > size(p)]
    assert {(p.name, drops(p)) for p in square} >= set(product(ALL, (False, True)))


def test_real_size_cases_have_the_other_corners_too():
    cases = [make_real_case(5, index, ALL) for index in (*range(2, 252, 3), *range(1, 252, 18))]
    assert all(case.witness_cost is not None for case in cases)
    for name, with_outliers in product(ALL, (False, True)):
        own = [c.problem for c in cases if (c.problem.name, drops(c.problem)) == (name, with_outliers)]
        assert any(map(CORNERS["copied lines"], own)) and any(map(CORNERS["unknown lines"], own))
        assert name == "constrained-clustering" or any(map(is_degenerate, own))


def is_degenerate(problem):
    return (
        getattr(problem, "k", 1) > distinct(problem.data)
        or getattr(problem, "rank", 1) > min(problem.data.shape)
        or len(set(problem.data.flat) - {-1}) < 2
    )


@pytest.mark.parametrize(
    "values",
    [
        {},
        {"rows": 1},
        {"columns": 1},
        {"rows": 2, "columns": 1},
        {"rows": 8, "columns": 3, "k": 8, "rank": 3, "alphabet": 2},
        {"rows": "1-30", "columns": 1, "k": "25-40"},
        {"k": 30, "rank": 7},
    ],
    ids=str,
)
def test_no_case_or_relative_is_degenerate_on_request(values):
    ranges = Ranges.parse(**values, degenerate=False)
    names = [name for name, kind in PROBLEMS.items() if ranges.is_possible(kind)]
    assert len(names) >= 6 and Ranges.from_dict(ranges.to_dict()) == ranges
    for index in range(42 if values else 250):
        problem = campaign_case(1, index, names, ranges).problem
        assert ranges.admits(problem) and not is_degenerate(problem)
        assert not any(is_degenerate(r.problem) for r in relatives(problem, random.Random(index), 3, ranges))


def test_nor_is_a_swept_or_shrunk_one():
    ranges = Ranges(degenerate=False)
    expected = [case for case in exhaustive_cases(2, ALL) if not is_degenerate(case.problem)]
    assert list(islice(exhaustive_cases(3, ALL, ranges), len(expected))) == expected
    assert ranges.admits(Clustering([[0], [1]], k=2), shrinking=True)
    for problem in (Clustering([[0, 1]] * 2, k=2), LowRank([[0, 1]], rank=2), Clustering([[1, None]], k=1)):
        assert not ranges.admits(problem, shrinking=True)


def test_nor_is_a_part_of_a_table_that_is_nearly_all_zeros():
    table, ranges = np.zeros((300, 9), np.int64), Ranges.parse(k="3-4", degenerate=False)
    table[7, 2] = 1
    with pytest.raises(InputError, match="degenerate cases are ruled out"):
        require_posable(table, ["clustering"], ranges)
    table[200, 5] = 1
    assert not any(is_degenerate(case_from([table], 1, i, ALL, ranges).problem) for i in range(21))


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"rows": "1-3", "k": 4}, "rows: clustering needs 4 rows for a case that is not degenerate"),
        ({"columns": 2, "k": 5, "alphabet": 2}, "columns: clustering needs 3 columns"),
        ({"rows": 1, "columns": 1}, "columns: clustering needs 2 columns"),
        ({"alphabet": 1}, "alphabet: clustering needs 2 symbols"),
    ],
)
def test_ranges_that_leave_only_degenerate_cases_say_so(values, message):
    with pytest.raises(InputError, match=message):
        Ranges.parse(**values, degenerate=False).require_possible(["clustering"])


def test_corners_keep_to_the_ranges():
    ranges = Ranges.parse(rows="10-14", columns="5-6", k=5, outliers=0, unknown=False)
    problems = [make_case(1, index, ["clustering"], ranges).problem for index in range(64)]
    assert all(map(ranges.admits, problems)) and any(
        map(CORNERS["k or rank above the distinct rows"], problems)
    )

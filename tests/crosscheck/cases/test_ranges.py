import json
import random

import pytest

import crosscheck
from crosscheck._cases import Ranges, exhaustive_cases, make_case, relatives
from fptsolve import BooleanRank, Clustering, InputError, LowRank
from fptsolve._problems import PAPER_PROBLEMS, PROBLEMS

SURVEY = Ranges.parse(rows="30-60", columns="8-12", k=3, outliers=0, alphabet=2, unknown=False)


@pytest.mark.parametrize("value", ["2-4", " 2 - 4 ", (2, 4), [2, 4], range(2, 5)])
def test_a_range_has_many_spellings(value):
    assert Ranges.parse(rows=value, k="3", rank=2, alphabet=None) == Ranges(
        rows=(2, 4), k=(3, 3), rank=(2, 2)
    )


def test_ranges_pass_through_json():
    assert Ranges.from_dict(json.loads(json.dumps(SURVEY.to_dict()))) == SURVEY
    assert Ranges().to_dict() == {}


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"rows": "5-3"}, "rows: the range 5-3 is empty"),
        ({"k": 0}, "k: expected a whole number of at least 1, got 0"),
        ({"outliers": "-1"}, "outliers: expected a number or a range such as 2-5, got '-1'"),
        ({"rank": range(3, 3)}, "rank: expected a number or a range"),
        ({"rank": range(1, 9, 2)}, "rank: expected a number or a range"),
        ({"columns": (1, 2, 3)}, "columns: expected a number or a range"),
        ({"alphabet": True}, "alphabet: expected a whole number"),
        ({"unknown": "no"}, "unknown: expected true or false"),
        ({"row": 3}, "did you mean 'rows'"),
        ({"alphabet": "8-10"}, "alphabet: low-rank needs a prime number of symbols, which 8-10 rules out"),
        ({"alphabet": 3}, "alphabet: boolean-rank needs 2 symbols, which 3 rules out"),
        ({"rows": 10**6, "columns": "11-20"}, "at most 10,000,000 entries"),
        ({"outliers": "1-2"}, "outliers: sparse-clustering needs 0 outliers, which 1-2 rules out"),
        ({"k": 10**6}, "k: the range must start at 1,000 or below"),
    ],
)
def test_a_bad_or_impossible_choice_names_its_cause(values, message):
    with pytest.raises(InputError, match=message):
        Ranges.parse(**values).require_possible(tuple(PROBLEMS))


def test_where_no_problems_are_chosen_those_that_cannot_keep_to_the_alphabet_are_left_out():
    assert Ranges.parse(alphabet=3).require_possible() == tuple(PROBLEMS)[:4]
    assert Ranges.parse(alphabet=4).require_possible() == tuple(PROBLEMS)[:3]


def test_shrinking_may_go_below_the_rows_and_columns_only():
    ranges = Ranges.parse(rows="2-3", columns=2, k=2, rank=5, alphabet="2-3", unknown=False)
    fits = Clustering([[0, 1]] * 2, k=2)
    assert ranges.admits(fits)
    assert not ranges.admits(small := fits.replace(data=[[0]])) and ranges.admits(small, shrinking=True)
    for changes in ({"data": [[0, 1]] * 4}, {"k": 1}, {"alphabet": 4}, {"data": [[0, None]] * 2}):
        assert not ranges.admits(fits.replace(**changes), shrinking=True)
    assert ranges.admits(BooleanRank(fits.data, rank=5))
    assert not ranges.admits(LowRank(fits.data, rank=5, field=5))


@pytest.mark.parametrize(
    "values",
    [
        {"rows": 1, "columns": 1},
        {"rows": 2000, "columns": "1-4"},
        {"rows": "2-5", "columns": 300},
        {"k": 20, "rank": 6},
        {"alphabet": "50-53"},
        {"alphabet": 1},
        {"alphabet": 1_000_003},
        {"outliers": 100},
        {"k": 1, "outliers": 5, "columns": "2-4", "unknown": False},
        {"rows": "1-8", "k": "1-30", "rank": "1-9", "alphabet": "2-100", "outliers": "0-100"},
    ],
    ids=str,
)
def test_extreme_ranges_are_kept_by_several_families(values):
    ranges = Ranges.parse(**values)
    cases = [make_case(2, index, ranges.require_possible(), ranges) for index in range(24)]
    assert all(ranges.admits(case.problem) for case in cases)
    assert len({case.family for case in cases}) >= 5


def test_narrow_ranges_keep_the_variety_and_the_known_optima():
    cases = [make_case(1, index, ["clustering"], SURVEY) for index in range(150)]
    assert all(SURVEY.admits(case.problem) for case in cases)
    assert len({case.family for case in cases}) >= 22
    assert sum(len(set(map(bytes, case.problem.data))) >= 30 for case in cases) >= 40
    assert {case.problem.data.shape[0] for case in cases} >= {30, 60}
    assert sum(bool(case.optimum) for case in cases) >= 20


@pytest.mark.parametrize("values", [{"rows": "12-20", "columns": "7-9"}, {"k": 2, "rank": 2, "outliers": 2}])
def test_known_optima_survive_the_ranges(values):
    cases = [make_case(4, index, ranges=Ranges.parse(**values)) for index in range(150)]
    known = [case for case in cases if case.optimum]
    assert len(known) >= 10
    for case in known:
        assert case.witness_cost == case.optimum
        assert (
            crosscheck.solve(case.problem.replace(budget=case.optimum - 1), "search").status == "infeasible"
        )


def test_relatives_keep_to_the_ranges_also_once_shrunk():
    problem = make_case(1, 0, ["clustering"], SURVEY).problem
    for each, shrinking in ((problem, False), (problem.replace(data=problem.data[:9]), True)):
        kin = relatives(each, random.Random(0), ranges=SURVEY)
        assert 4 <= len(kin) < len(relatives(each, random.Random(0)))
        assert all(SURVEY.admits(other.problem, shrinking) for other in kin)


def test_a_sweep_in_ranges_is_the_part_of_the_whole_sweep_that_keeps_to_them():
    ranges = Ranges.parse(rows=2, k=2, rank=1, outliers="1-5", alphabet=2)
    expected = [case for case in exhaustive_cases(2) if ranges.admits(case.problem)]
    assert list(exhaustive_cases(2, ranges=ranges)) == expected
    assert {case.problem.name for case in expected} == set(PAPER_PROBLEMS)
    with pytest.raises(InputError, match="the sweep of size 3 has no instance in these ranges"):
        next(exhaustive_cases(3, ["clustering"], Ranges.parse(k=4)))

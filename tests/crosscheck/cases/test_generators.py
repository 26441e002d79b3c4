import hashlib
import json
import re
from collections import Counter
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest

import crosscheck
from crosscheck._cases import DESCRIPTIONS, make_case
from crosscheck._cases.case import name_of
from crosscheck._cases.corners import CORNERS
from crosscheck._cases.draws import Draws, even_draws
from crosscheck._cases.metamorphic import CHANGES
from crosscheck._cases.mix import FAMILIES, OWN_FAMILIES
from crosscheck._cases.real import REAL_FAMILIES
from fptsolve import Result
from fptsolve._problems import PROBLEMS

ALL = tuple(PROBLEMS)
NAMES = {name_of(family) for table in (FAMILIES, CORNERS, *OWN_FAMILIES.values()) for family in table}


@pytest.fixture(scope="module")
def cases():
    return [make_case(1, index, ALL) for index in range(3500)]


def test_a_case_depends_only_on_its_seed_and_index(cases):
    assert [make_case(1, index, ALL) for index in (2999, 7, 1234)] == [cases[2999], cases[7], cases[1234]]
    assert sum(make_case(2, index, ALL) == cases[index] for index in range(60)) == 0


def test_the_draws_are_the_same_on_every_machine():
    draws = Draws("1/0", first=even_draws("1/clustering", 5))
    draws = [draws.below(1000) for _ in range(8)], draws.shuffled(range(9)), draws.spots(300, 4)
    assert hashlib.sha256(json.dumps(draws).encode()).hexdigest()[:12] == "5ab43905adca"


def test_the_chosen_problems_take_turns():
    names = ("low-rank", "clustering")
    assert [make_case(3, index, names).problem.name for index in range(4)] == [*names, *names]


@pytest.mark.parametrize("seed", ["a", "b", "c"])
def test_even_draws_leave_no_long_gap(seed):
    for draws in zip(*(even_draws(seed, turn) for turn in range(200)), strict=True):
        assert max(b - a for a, b in pairwise([0, *sorted(draws), 1])) < 3 / 200


def test_every_family_occurs(cases):
    only_features = {make_case(1, index, ["feature-selection"]).family for index in range(500)}
    assert {case.family for case in cases} | only_features == NAMES


def test_the_page_and_the_descriptions_list_every_family_and_relation():
    page = (Path(__file__).parents[3] / "docs/internals/generators.md").read_text(encoding="utf-8")
    first_cells = "".join(re.findall(r"^\| (`.*?) \|", page, re.MULTILINE))
    real = {family.__name__ for table in REAL_FAMILIES.values() for family in table} | {"square", "roomy"}
    others = {"exhaustive", "distinct", "whole", "part", "replayed"}
    assert DESCRIPTIONS.keys() == NAMES | real | CHANGES.keys() | others
    assert set(re.findall(r"`(.*?)`", first_cells)) == NAMES | real | CHANGES.keys() | PROBLEMS.keys()


EVERYWHERE = [
    *(
        f"{side}: {size}"
        for side in ("rows", "columns")
        for size in ("1", "2-8", "9-64", "65-256", "over 256")
    ),
    *(f"data: {kind} {side}" for kind in ("repeated", "all equal", "zero") for side in ("rows", "columns")),
    *(f"outliers: {count}" for count in (0, 1, 2, 3, "over 4", "everything")),
    "data: unknown entries",
    "optimum: known",
    "optimum: over 255",
]
CENTERS = [*(f"alphabet: {size}" for size in (2, 3, 4, 5, "over 5")), *(f"k: {k}" for k in (1, 2, 3, 4))]
RANKS = [f"rank: {rank}" for rank in (1, 2, 3)]
OWN = {
    "feature-selection": [*CENTERS, "k: more than the rows", "data: over 64 distinct columns"],
    "clustering": [*CENTERS, "k: over 4", "data: over 64 distinct rows"],
    "constrained-clustering": [*CENTERS, "relations: one tuple", "relations: every tuple"],
    "low-rank": [*RANKS, "field: 2", "field: 3", "field: 5", "field: 7", "field: 31"],
    "boolean-rank": [*RANKS, "rank: more than the rows or columns"],
    "projective-clustering": [*RANKS, "k: 1", "k: 2", "k: 3"],
    "sparse-clustering": [*CENTERS, *(f"features: {count}" for count in (0, 1, 2, 3, 4, "over 4"))],
}


@pytest.mark.parametrize("name", PROBLEMS)
def test_what_each_problem_meets(cases, name):
    own = [case for case in cases if case.problem.name == name]
    tags = Counter(tag for case in own for tag in case.tags)
    wanted = [tag for tag in EVERYWHERE if name != "sparse-clustering" or not tag.startswith("outliers")]
    assert [tag for tag in wanted + OWN[name] if not tags[tag]] == []
    assert tags["data: unknown entries"] < 0.06 * len(own), "fpt must answer 90%, and declines these"


def test_the_sizes_at_each_edge_of_a_word(cases):
    for axis in (0, 1):
        assert {case.problem.data.shape[axis] for case in cases} >= {7, 8, 9, 63, 64, 65, 255, 256, 257}
    assert any(case.problem.has_unknowns and max(case.problem.data.shape) > 64 for case in cases)
    assert any(len(tuples) > 64 for case in cases for tuples in getattr(case.problem, "relations", ()))


@pytest.mark.parametrize("name", PROBLEMS)
def test_seven_cases_in_ten_have_a_positive_optimum(cases, name):
    own = [case.problem for case in cases if case.problem.name == name][64:214]  # After the corners.
    refuted = [
        crosscheck.solve(p.replace(budget=0), "search", max_steps=50_000).status == "infeasible" for p in own
    ]
    assert np.mean(refuted) >= 0.7


@pytest.mark.parametrize("name", ["low-rank", "boolean-rank"])
def test_some_exact_fits_have_a_higher_rank_over_the_reals(cases, name):
    cases = [*cases, *(make_case(2, index, [name]) for index in range(400))]
    fits = [case.problem for case in cases if case.problem.name == name and case.optimum == 0]
    binary = [problem for problem in fits if problem.alphabet == 2 and not problem.outliers]
    assert sum(np.linalg.matrix_rank(problem.data) > problem.rank for problem in binary) >= 5


def test_known_optima_are_optimal(cases):
    checked = Counter()
    graphs = (make_case(1, index, ["feature-selection"]) for index in range(500))
    for case in (*cases, *(case for case in graphs if case.family == "vertex-cover")):
        key = case.family, case.problem.name
        if case.optimum is not None and checked[key] < 8:
            checked[key] += 1
            assert crosscheck.verify(
                case.problem, Result("optimal", cost=case.optimum, solution=case.witness)
            )
            if case.optimum:
                tighter = case.problem.replace(budget=case.optimum - 1)
                cheaper = crosscheck.solve(tighter, "search", max_steps=50_000)
                if cheaper.status == "unknown":
                    cheaper = crosscheck.solve(tighter, "brute")
                assert cheaper.status == "infeasible", case
    assert len({family for family, _ in checked}) == 13

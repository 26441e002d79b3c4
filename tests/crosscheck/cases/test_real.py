import hashlib
import json
import random
from collections import Counter

import numpy as np
import pytest

import crosscheck
from crosscheck._cases import Ranges, make_real_case, relatives
from crosscheck._cases.draws import Draws
from crosscheck._cases.real import REAL_FAMILIES
from crosscheck._cases.recipe import Recipe
from crosscheck._cases.tables import Texture, counting_bound, plant
from crosscheck._referee.verifier import recount
from fptsolve import Clustering, FeatureSelection, Result
from fptsolve._problems import PAPER_PROBLEMS, PROBLEMS


@pytest.fixture(scope="module")
def cases():
    return [make_real_case(1, index) for index in range(240)]


def distinct(case):
    return len(set(map(bytes, case.problem.data)))


def test_they_are_the_same_on_every_machine(cases):
    assert make_real_case(1, 77) == cases[77] != make_real_case(2, 77)
    text = json.dumps([case.problem.to_dict() for case in cases[:20]])
    assert hashlib.sha256(text.encode()).hexdigest()[:12] == "5be7b5100fec"


def test_each_has_a_real_size_and_a_witness(cases):
    for case in cases:
        assert 30 <= distinct(case) <= 2000 and 10 <= case.problem.data.shape[1] <= 60
        assert case.is_real_size and "size: real" in case.tags
        assert crosscheck.verify(
            case.problem, Result("feasible", cost=case.witness_cost, solution=case.witness)
        )


def test_what_they_reach(cases):
    assert {case.family for case in cases} - {"square", "roomy"} == {
        family.__name__ for family in REAL_FAMILIES[Clustering]
    }
    names = Counter(case.problem.name for case in cases)
    assert names.keys() == set(PAPER_PROBLEMS) and names["clustering"] + names["feature-selection"] > 90
    assert sum(case.witness_cost > 1000 for case in cases) >= 5
    assert sum(case.problem.has_unknowns for case in cases) >= 15
    assert sum(distinct(case) > 200 and case.witness_cost < 20 for case in cases) >= 5
    assert sum("k: over 16" in case.tags and bool(case.optimum) for case in cases) >= 3


def test_the_columns_are_skewed_correlated_and_of_mixed_alphabets(cases):
    noisy = [case.problem for case in cases if case.family in ("survey", "census")]
    tables = [problem.data for problem in noisy if not problem.has_unknowns]
    assert sum(len(set(data.max(axis=0))) > 1 for data in tables) >= 4
    assert sum(np.ptp((data == 0).mean(axis=0)) > 0.6 for data in tables) >= 10
    flat = Recipe(
        Clustering, 1, 1, 0, 2, (0, 1)
    )  # With one group, only columns that follow others correlate.
    tables = [plant(Draws(seed), flat, (300, 20), Texture(noise=0.3))[0].data for seed in range(12)]
    assert 4 <= sum(np.abs(np.corrcoef(data.T) - np.eye(20)).max() > 0.4 for data in tables) < 12


@pytest.mark.parametrize("kind", PROBLEMS.values(), ids=PROBLEMS)
def test_the_optimum_lies_between_the_counting_bound_and_the_planted_cost(kind):
    k, rank = (2 if key in kind.__dataclass_fields__ else 1 for key in ("k", "rank"))
    tight = 0
    for seed in range(12):
        recipe = Recipe(kind, k, rank, seed % 2, 2, (0, 1))
        texture = Texture(strays=3, burst=1 + seed % 3, copies=2, near=seed % 4)
        problem, witness = plant(Draws(seed), recipe, (21, 9), texture)
        optimum = crosscheck.solve(problem, "search").cost
        assert counting_bound(problem) <= optimum <= recount(problem, witness)
        assert recount(problem, witness) <= 3 * texture.burst or (
            recipe.outliers and not recipe.drops_for_free
        )
        tight += 0 < counting_bound(problem) == optimum
    assert tight


def test_counting_says_nothing_where_columns_may_go_or_entries_are_unknown():
    rows = [[0, 0], [0, 1]]
    assert counting_bound(FeatureSelection(rows, k=1)) == 1
    assert counting_bound(FeatureSelection(rows * 2, k=1, outliers=1)) == 0
    assert counting_bound(Clustering([[0, 0], [0, None]], k=1)) == 0


def test_they_keep_to_the_ranges_or_there_are_none():
    ranges = Ranges.parse(rows="5-60", columns="8-12", k=3, outliers=0, alphabet=2, unknown=False)
    for index in range(30):
        case = make_real_case(1, index, ["clustering", "low-rank"], ranges)
        assert ranges.admits(case.problem) and distinct(case) >= 30
    for values in ({"rows": "1-29"}, {"columns": 9}, {"alphabet": 1}):
        assert make_real_case(1, 0, ["clustering"], Ranges.parse(**values)) is None


def test_every_relative_can_be_built(cases):
    for case in {case.problem.name: case for case in cases}.values():
        assert len(relatives(case.problem, random.Random(0))) >= 10

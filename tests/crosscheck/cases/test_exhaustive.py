"""The sweep against a plain list of all instances, each named by the least of its symmetric forms."""

from collections import Counter
from functools import cache
from itertools import combinations, islice, permutations, product

import pytest

import crosscheck
from crosscheck._cases import exhaustive_cases


@cache
def least_column(values, relation, renamings):
    return min(
        (tuple(name[v] for v in values), tuple(sorted(tuple(name[v] for v in t) for t in relation)))
        for name in renamings
    )


def least(columns, relations, renamings):
    rows, k = len(columns[0]), len(relations[0][0])
    return min(
        tuple(
            sorted(
                least_column(
                    tuple(column[i] for i in order),
                    tuple(tuple(t[c] for c in places) for t in tuples),
                    renamings,
                )
                for column, tuples in zip(columns, relations, strict=True)
            )
        )
        for order, places in product(permutations(range(rows)), permutations(range(k)))
    )


SAME, SCALINGS = ((0, 1),), ((0, 1, 2), (0, 2, 1))
SWAPS, ANY = tuple(permutations(range(2))), tuple(permutations(range(3)))


@pytest.mark.parametrize(
    ("name", "setting", "renamings", "size"),
    [
        ("feature-selection", {"k": 1, "alphabet": 2}, SWAPS, 3),
        ("clustering", {"k": 1, "alphabet": 3}, ANY, 3),
        ("constrained-clustering", {"k": 1}, SWAPS, 2),
        ("constrained-clustering", {"k": 2}, SWAPS, 2),
        ("low-rank", {"rank": 1, "field": 2}, SAME, 3),
        ("low-rank", {"rank": 1, "field": 3}, SCALINGS, 3),
        ("boolean-rank", {"rank": 1}, SAME, 3),
        ("projective-clustering", {"k": 1, "rank": 1}, SAME, 3),
    ],
)
def test_each_instance_occurs_exactly_once_up_to_symmetry(name, setting, renamings, size):
    symbols = range(len(renamings[0]))
    tuples = list(product(symbols, repeat=setting["k"] if name == "constrained-clustering" else 0))
    relations = [chosen for count in range(len(tuples)) for chosen in combinations(tuples, count + 1)]
    expected = set()
    for rows, width in product(range(1, size + 1), repeat=2):
        columns = list(product(product(symbols, repeat=rows), relations))
        for chosen in product(columns, repeat=width):
            if list(chosen) == sorted(chosen):
                expected.add(least(*zip(*chosen, strict=True), renamings))
    swept = Counter(
        least(p.data.T.tolist(), getattr(p, "relations", relations * p.data.shape[1]), renamings)
        for p in (case.problem for case in exhaustive_cases(size, [name]))
        if all(getattr(p, key) == value for key, value in (setting | {"outliers": 0}).items())
    )
    assert swept == Counter(expected)


def test_every_matrix_meets_every_parameter():
    problems = [case.problem for case in exhaustive_cases(3, ["projective-clustering"])]
    settings = [(p.k, p.rank, p.outliers) for p in problems if p.data.shape == (3, 3) and p.data.all()]
    assert sorted(settings) == list(product((1, 2, 3), (1, 2, 3), (0, 1, 2)))


def test_a_sweep_of_any_size_starts_at_once_with_the_smaller_ones():
    smaller = list(exhaustive_cases(2))
    assert list(islice(exhaustive_cases(50), len(smaller))) == smaller
    assert {crosscheck.solve(case.problem, "brute").cost for case in smaller} == {0, 1, 2, 3, 4}

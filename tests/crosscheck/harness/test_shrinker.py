import numpy as np
import pytest

from crosscheck._harness.findings.shrinker import shrink
from fptsolve import Clustering, ConstrainedClustering, LowRank

DATA = np.random.default_rng(0).integers(5, size=(70, 9))


def smallest(problem, has_fault):
    return shrink(problem, lambda candidate: candidate if has_fault(candidate) else None)


@pytest.mark.parametrize(
    ("has_fault", "expected"),
    [
        (lambda p: True, Clustering([[0]], k=1)),
        (lambda p: len(p.data) > 64, Clustering([[0]] * 65, k=1)),
        (lambda p: 4 in p.data and p.k > 1, Clustering([[4]], k=2)),
        (lambda p: p.budget is not None and p.budget > 2, Clustering([[0]], k=1, budget=3)),
        (lambda p: len(p.data) > p.outliers + 1, Clustering([[0]] * 2, k=1)),
    ],
)
def test_only_what_the_fault_needs_remains(has_fault, expected):
    assert smallest(Clustering(DATA, k=3, outliers=3, budget=40), has_fault) == expected


def test_relations_lose_centers_and_tuples():
    problem = ConstrainedClustering(DATA[:5, :2], k=3, relations=[[(0, 1, 2), (3, 3, 1), (4, 0, 0)]] * 2)
    shrunk = smallest(problem, lambda p: any(2 in values for relation in p.relations for values in relation))
    assert shrunk == ConstrainedClustering([[0]], k=1, relations=[[(2,)]])


def test_a_field_shrinks_to_a_prime_and_an_unknown_entry_stays_if_it_matters():
    problem = LowRank([[6, None, 3], [1, 2, 5]], rank=2, field=7)
    assert smallest(problem, lambda p: p.has_unknowns and p.field > 2) == LowRank([[None]], rank=1, field=3)

"""The estimators against brute force, in exact fractions and by the user's own weights."""

import math
import warnings
from fractions import Fraction
from itertools import combinations, product
from unittest import mock

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from fptsolve import Result, Solution
from fptsolve._nearest import assign
from fptsolve._weights import as_copies
from fptsolve.estimators import (
    BooleanFactorization,
    FeatureSelector,
    GFFactorization,
    KModes,
    SparseKModes,
    _base,
)

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
seeded = settings(derandomize=True, deadline=None, max_examples=100, database=None)
WHOLE = st.integers(0, 4).map(Fraction)
DECIMAL = st.sampled_from(["20000", "0.3333", "0.1111", "3.14159", "1/3", "5/7", "1e-7", "0"]).map(Fraction)
IRRATIONAL = st.sampled_from([math.pi, math.e, 2**0.5, 1e-17, 1 + 3e-14, 1e6 * math.pi]).map(Fraction)


@st.composite
def tables(draw):
    width = draw(st.integers(2, 3))
    row = st.lists(st.sampled_from([0, 1, 0, 1, 0, 1, None]), min_size=width, max_size=width)
    rows = draw(st.lists(row, min_size=3, max_size=7))
    weight = draw(st.sampled_from([st.just(Fraction(1)), WHOLE, DECIMAL, IRRATIONAL]))
    return rows, draw(st.lists(weight, min_size=len(rows), max_size=len(rows)).filter(any))


def distance(row, center):
    return sum(a is not None and a != b for a, b in zip(row, center, strict=True))


def total(costs, weights, outliers=0):
    """With the dearest `outliers` of weight left out."""
    cost = 0
    for each, weight in sorted(zip(costs, weights, strict=True), reverse=True):
        dropped = min(weight, outliers)
        cost, outliers = cost + each * (weight - dropped), outliers - dropped
    return cost


def least(rows, weights, choices, outliers=0):
    return min(total([min(distance(r, c) for c in own) for r in rows], weights, outliers) for own in choices)


def vectors(rows, k):
    return product(product([0, 1], repeat=len(rows[0])), repeat=k)


def check_claims(model, weights, cost, best):
    scale = Fraction(str(model.weight_scale_))
    assert abs(model.cost_ - cost * scale) <= 1
    assert model.lower_bound_ <= best * scale
    assert model.proven_ == (model.cost_ == model.lower_bound_)
    assert cost == best or not model.proven_
    if all(weight.denominator <= 10**6 for weight in weights) and sum(weights) < 10**4:
        assert model.proven_
    assert (cost - best) * scale <= 100


def check_labels(model, rows, weights):
    """Every row that counts is at a nearest center, and the ties are all known."""
    tied, centers = [], model.cluster_centers_.tolist()
    centers = [[0 if value != value else value for value in center] for center in centers]
    counted = [i for i, label in enumerate(model.labels_) if weights[i] and label >= 0]
    for i in counted:
        distances = [distance(rows[i], center) for center in centers]
        assert distances[model.labels_[i]] == min(distances)
        tied += [i] * (distances.count(min(distances)) > 1 and any(v is not None for v in rows[i]))
    assert model.tied_rows_.tolist() == tied
    assert set(model.labels_[counted]) == set(range(len(centers))) or not counted
    return [distance(row, centers[label]) for row, label in zip(rows, model.labels_, strict=True)]


@seeded
@given(tables(), st.integers(1, 3), st.integers(0, 2))
@example(
    ([[0, 0, 0], [1, 1, 1], [1, 0, 1], [1, 1, 0]], [*map(Fraction, ["20000", ".3333", ".1111", "3.14159"])]),
    2,
    0,
)
def test_k_modes(table, k, outliers):
    rows, weights = table
    model = KModes(k, n_outliers=outliers).fit(rows, sample_weight=list(map(float, weights)))
    kept = np.delete(np.arange(len(rows)), model.outliers_)
    assert np.flatnonzero(model.labels_ < 0).tolist() == model.outliers_.tolist()
    assert model.labels_[kept].tolist() == model.predict(rows)[kept].tolist()
    assert sum(weights[i] for i in model.outliers_) <= outliers
    check_labels(model, rows, weights)
    costs = model.transform(rows).min(axis=1).tolist()
    assert all(costs[i] for i in model.outliers_)
    assert model.score(rows, sample_weight=list(map(float, weights))) == pytest.approx(-total(costs, weights))
    check_claims(
        model, weights, total(costs, weights, outliers), least(rows, weights, vectors(rows, k), outliers)
    )


@seeded
@given(st.integers(0, 10**6), st.integers(0, 3))
def test_k_modes_makes_a_sound_fit_of_whatever_a_stopped_search_gives(seed, outliers):
    """Such centers often lose all their rows, to other centers or to the outliers."""
    random = np.random.default_rng(seed)
    rows, centers = [[0] * 3, [1] * 3, *random.integers(0, 2, (5, 3)).tolist()], random.integers(0, 2, (6, 3))

    def stopped(problem, *_, **__):
        solution = Solution(labels=np.arange(len(problem.data)), centers=np.resize(centers, (7, 3)))
        return Result("feasible", cost=21, solution=solution)

    with mock.patch.object(_base, "solve", stopped):
        model = KModes(7, n_outliers=outliers).fit(rows)
    kept = np.delete(np.arange(len(rows)), model.outliers_)
    assert model.labels_[kept].tolist() == model.predict(rows)[kept].tolist()
    assert model.cost_ == np.array(check_labels(model, rows, [1] * 7))[kept].sum()


@seeded
@given(tables(), st.integers(1, 2))
def test_feature_selector(table, k):
    rows, weights = table
    model = FeatureSelector(k, n_outliers=1).fit(rows, sample_weight=list(map(float, weights)))
    costs = check_labels(model, model.transform(rows).tolist(), weights)
    parts = (
        [[row[j] for j in kept] for row in rows]
        for kept in combinations(range(len(rows[0])), len(rows[0]) - 1)
    )
    best = min(least(part, weights, vectors(part, k)) for part in parts)
    check_claims(model, weights, total(costs, weights), best)


@seeded
@given(tables(), st.integers(1, 3), st.integers(0, 2))
def test_sparse_k_modes(table, k, features):
    rows, weights = table
    model = SparseKModes(k, features).fit(rows, sample_weight=list(map(float, weights)))
    assert model.labels_.tolist() == model.predict(rows).tolist()
    varied = [len(set(map(str, column))) > 1 for column in model.cluster_centers_.T]
    assert model.get_support().tolist() == varied
    assert sum(varied) <= features
    cost = total(check_labels(model, rows, weights), weights)
    choices = (c for c in vectors(rows, k) if sum(len(set(v)) > 1 for v in zip(*c, strict=True)) <= features)
    check_claims(model, weights, cost, least(rows, weights, choices))
    gain = least(rows, weights, vectors(rows, 1)) - cost
    assert abs(model.gains_.sum() - gain * Fraction(str(model.weight_scale_))) <= 50


@seeded
@given(tables(), st.booleans(), st.integers(0, 1))
def test_factorisations(table, boolean, outliers):
    rows, weights = table
    model = (BooleanFactorization if boolean else GFFactorization)(2, n_outliers=outliers)
    coefficients = model.fit_transform(rows, sample_weight=list(map(float, weights)))
    assert coefficients.tolist() == model.transform(rows).tolist()
    costs = list(map(distance, rows, model.inverse_transform(coefficients).tolist()))
    add = np.bitwise_or if boolean else np.bitwise_xor
    spans = ([[0] * len(a), a, b, add(a, b).tolist()] for a, b in vectors(rows, 2))
    check_claims(model, weights, total(costs, weights, outliers), least(rows, weights, spans, outliers))


@seeded
@given(st.integers(0, 10**6))
def test_the_rule_for_ties_goes_by_no_order(seed):
    random = np.random.default_rng(seed)
    rows, weights = random.integers(-1, 2, (12, 4)), random.integers(0, 3, 12) + np.eye(12, dtype=int)[0]
    centers = random.integers(0, 2, (5, 4))
    found = assign(rows, weights, centers, centers.astype(str).tolist())
    same = (rows[:, None] == centers[found.order]).sum(axis=2)
    near = same == same.max(axis=1, keepdims=True)
    assert found.labels.tolist() == found.order[near.argmax(axis=1)].tolist()
    assert found.tied.tolist() == (near.sum(axis=1) > 1).tolist()
    assert found.least[found.order].tolist() == sorted((weights * ~found.tied) @ near, reverse=True)
    assert found.most[found.order].tolist() == (weights @ near).tolist()
    other = assign(rows[::-1], weights[::-1], centers[::-1], centers[::-1].astype(str).tolist())
    assert np.array_equal(centers[::-1][other.labels][::-1], centers[found.labels])


def test_one_heavy_row_does_not_round_the_others_away():
    weights = np.array([20000, 0.3333, 0.1111, 3.14159])
    assert as_copies(weights, 10**6).counts.tolist() == [200_000, 3, 1, 31]


def test_whole_weights_too_large_for_the_solvers_are_scaled_down():
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        model = KModes(1).fit([[0] * 8, [1] * 8], sample_weight=[2**49 + 1, 2**48 + 1])
    assert ["is huge" in str(each.message) for each in said] == [True]
    assert (model.cluster_centers_.tolist(), model.proven_) == ([[0] * 8], False)

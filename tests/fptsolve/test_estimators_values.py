"""The user's own values: categories in the clusterings, and the numbers that the factorisations take."""

from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn.exceptions import ConvergenceWarning, DataConversionWarning

from fptsolve.estimators import BooleanFactorization, FeatureSelector, GFFactorization, KModes, SparseKModes
from fptsolve.estimators._algebra import Span

pytestmark = pytest.mark.filterwarnings("error")


def test_centers_hold_the_values_of_a_dataframe():
    day = pd.Timestamp("2020-01-01")
    table = pd.DataFrame(
        {
            "size": pd.Categorical(["S", "S", "L"], categories=["XL", "L", "S"]),
            "id": [2**60, 2**60, 2**60 + 1],
            "share": [0.5, 0.5, 1.5],
            "day": [day, day, day],
            "empty": [None] * 3,
        }
    )
    model = KModes(2).fit(table)
    assert list(model.feature_names_in_) == list(table.columns)
    assert model.cluster_centers_[:, :4].tolist() == [["L", 2**60 + 1, 1.5, day], ["S", 2**60, 0.5, day]]
    assert pd.isna(model.cluster_centers_[:, 4]).all()


def test_ints_mixed_with_strings_stay_what_they_are():
    X = [[1, "a", 5], ["1", "a", 6], [1.0, "a", 7], [1, "nan", 8]]
    model = KModes(1).fit(X)
    assert (model.cluster_centers_[0, :2].tolist(), model.cost_) == ([1, "a"], 5)
    assert FeatureSelector(1).fit_transform(X).tolist() == [row[:2] for row in X]


def test_more_clusters_than_distinct_rows():
    model = KModes(9).fit([["b"], ["a"], ["b"]])
    assert (model.cluster_centers_.tolist(), model.labels_.tolist()) == ([["a"], ["b"]], [1, 0, 1])
    assert list(model.get_feature_names_out()) == ["kmodes0", "kmodes1"]


@pytest.mark.parametrize("kind", [KModes, FeatureSelector])
def test_more_than_255_clusters_and_symbols(kind):
    X = np.arange(600).reshape(300, 2).repeat(2, axis=0)
    model = kind(300, n_outliers=0).fit(X)
    assert np.array_equal(model.cluster_centers_[model.labels_], X)
    model = kind(1, n_outliers=0).fit(np.vstack([X, X[-1]]))
    assert (model.cluster_centers_.tolist(), model.cost_) == ([[598, 599]], 2 * 598)


def test_an_unseen_value_matches_no_center_and_an_unknown_one_is_free():
    model = KModes(2).fit([["a", "x"], ["b", "y"]])
    new = [["new", "y"], [None, "y"], ["new", 7]]
    assert model.transform(new).tolist() == [[2, 1], [1, 0], [2, 2]]
    with pytest.warns(UserWarning, match="no value seen"):
        assert model.predict(new).tolist() == [1, 1, 0]


def test_a_row_is_an_outlier_only_if_all_its_copies_go():
    X, weights = [[0, 0], [1, 1], [0, 1], [2, 2]], [9, 3, 1, 0]
    for outliers, labels, cost in [(2, [0, 0, 0, 0], 3), (3, [0, -1, 0, 0], 1), (7, [0, -1, -1, 0], 0)]:
        model = KModes(1, n_outliers=outliers).fit(X, sample_weight=weights)
        assert (model.labels_.tolist(), model.cost_) == (labels, cost)


@pytest.mark.parametrize("outliers", [1, 2, 5])
def test_the_selector_keeps_constant_columns(outliers):
    table = pd.DataFrame({"same": ["x"] * 4, "noise": [1, 2, 3, 4], "also": [0] * 4})
    selector = FeatureSelector(2, n_outliers=outliers).set_output(transform="pandas")
    assert selector.fit_transform(table).equals(table[["same", "also"]])
    assert selector.get_support(indices=True).tolist() == [0, 2]


@pytest.mark.parametrize(
    "other",
    [pd.Categorical(["x", "x", "y"]), pd.Categorical(["01", "01", "1"]), pd.to_datetime(["2020"] * 3)],
)
def test_the_selector_passes_on_any_values_beside_a_nullable_column(other):
    table = pd.DataFrame({"a": other, "b": pd.array([1, 1, 2], dtype="Int64"), "noise": [1, 2, 3]})
    selector = FeatureSelector(2).fit(table)
    assert selector.transform(table).tolist() == table[["a", "b"]].astype(object).to_numpy().tolist()
    pd.testing.assert_frame_equal(selector.set_output(transform="pandas").transform(table), table[["a", "b"]])


def test_a_masked_entry_stays_unknown_after_the_selector():
    table = np.ma.masked_equal([[1, 1, 1], [1, 9, 2], [3, 3, 1], [3, 3, 2]], 9)
    assert FeatureSelector(2).fit_transform(table).tolist() == [[1, 1], [1, None], [3, 3], [3, 3]]


def test_the_selector_may_drop_every_column():
    selector = FeatureSelector(1, n_outliers=2).fit([[0, 1], [1, 0]])
    assert (selector.get_support().tolist(), selector.cluster_centers_.shape) == ([False, False], (1, 0))


def test_continuous_columns_are_binned_with_a_warning():
    table = pd.DataFrame({"height": np.linspace(0, 6, 24)})
    with pytest.warns(DataConversionWarning, match=r"\['height'\] hold continuous"):
        model = KModes(3).fit(table)
    assert (model.cluster_centers_.tolist(), model.cost_) == ([[1], [3], [5]], 0)
    assert model.predict(pd.DataFrame({"height": [-9, 3.3, 99]})).tolist() == [0, 1, 2]
    assert KModes(3, n_bins=None).fit(table).cost_ == KModes(3).fit(table.astype("category")).cost_ == 21


@pytest.mark.parametrize(("kind", "reading"), [(BooleanFactorization, 1), (GFFactorization, 0)])
def test_a_stray_2_is_never_silent(kind, reading):
    table = pd.DataFrame({"a": [1, 0], "b": [0, 2]})
    place = "row 1, column 'b': 2 is not 0 or 1"
    model = kind()
    for method in (model.fit_transform, model.transform):
        with pytest.warns(DataConversionWarning, match=place):
            assert model.inverse_transform(method(table)).tolist() == [[1, 0], [0, reading]]
    with pytest.raises(ValueError, match=place):
        kind(handle_invalid="error").fit(table)


@pytest.mark.parametrize("kind", [BooleanFactorization, GFFactorization])
def test_what_has_no_reading_is_refused(kind):
    with pytest.raises(ValueError, match="row 0, column 1: inf"):
        kind().fit([[2, np.inf]])
    with pytest.raises(ValueError, match="column 1: expected numbers"):
        kind().fit([[1, "yes"]])
    model = kind().fit([[1, 0]])
    for coefficients in ([[1]], [[2, 0]], [[0.5, 0]], [[np.nan, 0]]):
        with pytest.raises(ValueError, match="coefficients"):
            model.inverse_transform(coefficients)


@pytest.mark.parametrize(("model", "field"), [(BooleanFactorization(3), 2), (GFFactorization(2, field=3), 3)])
def test_the_factors_are_symbols_and_multiply_to_the_reconstruction(model, field):
    X = np.random.default_rng(0).integers(0, field, (9, 6))
    left, right = model.fit_transform(X), model.components_
    assert left.dtype == right.dtype == np.int64
    assert set(left.flat) == set(right.flat) == set(range(field))
    rebuilt = left @ right > 0 if field == 2 else left @ right % field
    assert np.array_equal(rebuilt, model.inverse_transform(left))
    assert np.count_nonzero(rebuilt != X) == model.cost_ > 0
    every = model.inverse_transform(list(product(range(field), repeat=len(right))))
    new = np.random.default_rng(1).integers(0, field, (30, 6))
    assert model.score(new) == -(new[:, None] != every).sum(axis=2).min(axis=1).sum()


@pytest.mark.parametrize(("field", "boolean"), [(2, True), (2, False), (3, False), (2**31 - 1, False)])
def test_a_large_span_finds_each_of_its_own_rows(field, boolean):
    random = np.random.default_rng(2)
    basis = random.integers(0, field, (20, 40)) * (random.random((20, 40)) < 0.2)
    basis[3], basis[5] = 0, basis[4]
    span = Span(basis, field, boolean)
    rows = span.combine(random.integers(0, field, (50, 20)))
    known = random.random(rows.shape) < 0.9
    assert not span.is_small
    assert np.array_equal(span.combine(span.coefficients(np.where(known, rows, -1)))[known], rows[known])


@pytest.mark.parametrize("kind", [BooleanFactorization, GFFactorization])
def test_with_many_components_only_inexact_rows_are_in_doubt(kind):
    X = np.random.default_rng(0).integers(0, 2, (21, 60))
    model = kind(20).fit(X[:20])
    assert np.array_equal(model.inverse_transform(model.transform(X[:20])), X[:20])
    with pytest.warns(ConvergenceWarning, match=r"equal none of them \(1 here"):
        model.transform(X)
    model = kind(16, max_steps=1000)
    with pytest.warns(ConvergenceWarning, match="without proving"):
        rebuilt = model.inverse_transform(model.fit_transform(X))
    assert np.count_nonzero(rebuilt != X) == model.cost_


@pytest.mark.parametrize(("kind", "outliers"), [(KModes, 2), (BooleanFactorization, 2), (FeatureSelector, 1)])
def test_fractional_weights_are_scaled_and_outlier_rows_with_them(kind, outliers):
    X = [[0, 0, 1], [1, 1, 0], [0, 1, 1], [1, 0, 1]]
    with pytest.warns(DataConversionWarning, match="multiplied by 2 "):
        model = kind(1, n_outliers=1).fit(X, sample_weight=[2.5, 1, 1.5, 0.5])
    whole = kind(1, n_outliers=outliers).fit(X, sample_weight=[5, 2, 3, 1])
    assert (model.weight_scale_, whole.weight_scale_) == (2, 1)
    assert (model.cost_, model.outliers_.tolist()) == (whole.cost_, whole.outliers_.tolist())


def test_predict_warns_of_rows_that_match_no_value_seen():
    model = KModes(2).fit([[1, 1], [2, 2]])
    with pytest.warns(UserWarning, match="1 of 3 rows .the first is row 2. match no value seen"):
        assert model.predict([[2, "2"], [None, None], ["2", "2"]])[0] == 1


def test_rows_with_no_answer_are_listed():
    with pytest.warns(UserWarning, match="2 of 6 rows .the first is row 4. have no answer"):
        model = KModes(2).fit([["a", "a"], ["a", "a"], ["b", "b"], ["b", "b"], [None, None], [None, None]])
    assert (model.blank_rows_.tolist(), model.tied_rows_.tolist()) == ([4, 5], [])
    assert model.size_ranges_.tolist() == [[2, 2], [2, 2]]


def test_rare_columns_beat_the_signal_only_in_the_papers_selection():
    table = pd.read_csv(Path(__file__).parents[1] / "crosscheck/reports/inputs/rare-beats-signal.csv")
    with pytest.warns(UserWarning, match=r"nearly constant.*SparseKModes\(2, n_features=4\)"):
        kept = FeatureSelector(2, n_outliers=6).fit(table).get_feature_names_out()
    assert [name[:4] for name in kept].count("rare") >= 3  # There are several optima.
    assert [name[:7] for name in SparseKModes(2, 4).fit(table).get_feature_names_out()] == ["segment"] * 4


def test_a_stopped_sparse_fit_gives_its_gap_as_a_share_of_the_gain():
    X = np.random.default_rng(0).integers(0, 3, (80, 30))
    with pytest.warns(ConvergenceWarning, match="% of the gain"):
        model = SparseKModes(4, 10, max_steps=5000).fit(X)
    assert model.gap_ == (model.cost_ - model.lower_bound_) / (KModes(1).fit(X).cost_ - model.cost_)

"""What the four estimators have in common."""

import dataclasses
import doctest
import pickle
import subprocess
import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from sklearn.base import clone
from sklearn.exceptions import ConvergenceWarning, NotFittedError
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.utils import estimator_checks

import fptsolve
from crosscheck._referee import brute
from fptsolve.estimators import (
    BooleanFactorization,
    FeatureSelector,
    GFFactorization,
    KModes,
    SparseKModes,
    _base,
)

pytestmark = pytest.mark.filterwarnings("error", "ignore:.*blank_rows_ lists them")
each_kind = pytest.mark.parametrize("kind", [KModes, FeatureSelector, BooleanFactorization, GFFactorization])
PROBLEMS = {
    KModes: (fptsolve.Clustering, "k"),
    FeatureSelector: (fptsolve.FeatureSelection, "k"),
    BooleanFactorization: (fptsolve.BooleanRank, "rank"),
    GFFactorization: (fptsolve.LowRank, "rank"),
}


def bits(rows, columns, seed=0):
    return np.random.default_rng(seed).integers(0, 2, (rows, columns))


def fitted(model):
    """Everything that a fit says apart from single rows."""
    shape = model.components_ if hasattr(model, "components_") else model.cluster_centers_
    support = model.get_support().tolist() if isinstance(model, FeatureSelector) else None
    return repr(shape.tolist()), support, model.cost_, model.lower_bound_, model.proven_


def visible_cost(model, X):
    """The cost, recounted from public attributes alone."""
    if isinstance(model, FeatureSelector):
        X, rebuilt, outliers = model.transform(X), model.cluster_centers_[model.labels_], []
    elif isinstance(model, KModes):
        rebuilt, outliers = model.cluster_centers_[model.labels_], model.outliers_
    else:
        rebuilt, outliers = model.inverse_transform(model.transform(X)), model.outliers_
    return np.delete((rebuilt != X) & ~np.isnan(X), outliers, axis=0).sum()


@pytest.mark.parametrize("kind", [*PROBLEMS, SparseKModes])
def test_scikit_learns_checks_all_pass(kind, monkeypatch):
    warnings.simplefilter("ignore", UserWarning)  # The checks feed continuous data, and drop names.
    monkeypatch.setenv("SCIPY_ARRAY_API", "1")
    results = estimator_checks.check_estimator(kind())
    assert len(results) > 40
    assert {result["status"] for result in results} == {"passed"}
    for name in (
        "check_dataframe_column_names_consistency",
        "check_get_feature_names_out_error",
        "check_transformer_get_feature_names_out",
        "check_transformer_get_feature_names_out_pandas",
        "check_set_output_transform",
        "check_set_output_transform_pandas",
        "check_global_output_transform_pandas",
    ):
        getattr(estimator_checks, name)(kind.__name__, kind())


@each_kind
def test_the_cost_is_the_optimum_and_can_be_recounted(kind):
    random = np.random.default_rng(3)
    problem, size = PROBLEMS[kind]
    costs = []
    for seed in range(40):
        X = bits(random.integers(3, 9), random.integers(2, 6), seed).astype(float)
        X[random.random(X.shape) < seed % 3 / 8] = np.nan
        count, outliers = random.integers(1, 3), random.integers(0, 3) % X.shape[1]
        model = kind(count, n_outliers=outliers).fit(X)
        best = brute.solve(problem(X, outliers=outliers, **{size: count})).cost
        assert (model.cost_, model.lower_bound_, model.proven_) == (best, best, True)
        assert visible_cost(model, X) == best
        assert len(model.outliers_) <= outliers
        costs.append(best)
    assert np.count_nonzero(costs) >= 10


@each_kind
def test_weights_equal_repetition_in_any_order(kind):
    random = np.random.default_rng(4)
    for seed in range(25):
        X, weights, order = bits(8, 5, seed), random.integers(0, 4, 8), random.permutation(8)
        model = kind(2, n_outliers=seed % 4)
        weighted = clone(model).fit(X[order], sample_weight=weights[order])
        repeated = clone(model).fit(X.repeat(weights, axis=0))
        assert fitted(weighted) == fitted(repeated)
        assert np.array_equal(weighted.transform(X), repeated.transform(X))


@each_kind
def test_weights_count_at_every_entry_point(kind):
    X, weights = bits(8, 5), np.array([9, 0, 1, 1, 1, 1, 0, 7])
    expected = kind().fit(X.repeat(weights, axis=0))
    assert fitted(expected) != fitted(kind().fit(X))
    for method in ("fit", "fit_transform", "fit_predict"):
        if hasattr(model := kind(), method):
            getattr(model, method)(X, sample_weight=weights.tolist())
            assert fitted(model) == fitted(expected)
    if hasattr(expected, "score"):
        assert expected.score(X, sample_weight=weights) == -expected.cost_
    steps = make_pipeline(kind()).fit(X, **{f"{kind.__name__.lower()}__sample_weight": weights})
    assert fitted(steps[0]) == fitted(expected)


@each_kind
@pytest.mark.parametrize("weights", [[1, -1], [1, np.nan], [1, 1e300], [0, 0], [1], [[1, 1]]])
def test_bad_weights_are_refused(kind, weights):
    with pytest.raises(ValueError, match="sample_weight"):
        kind().fit(bits(2, 3), sample_weight=weights)


@each_kind
@pytest.mark.parametrize(
    "convert",
    [
        sparse.csr_array,
        sparse.coo_matrix,
        np.ndarray.tolist,
        np.asfortranarray,
        lambda X: pd.DataFrame(X).astype("category"),
        lambda X: pd.DataFrame(X).astype("Int8"),
        lambda X: pd.DataFrame(X).astype(pd.SparseDtype(int, 0)),
    ],
)
def test_every_container_gives_the_same_fit(kind, convert):
    X = bits(9, 5)
    model, expected = kind().fit(convert(X)), kind().fit(X)
    assert fitted(model) == fitted(expected)
    output = model.transform(convert(X))
    assert np.array_equal(output.toarray() if sparse.issparse(output) else output, expected.transform(X))


@each_kind
def test_every_spelling_of_unknown_is_free(kind):
    X = np.ma.masked_array(bits(9, 5), bits(9, 5, 1) & bits(9, 5, 2))
    spellings = [X, X.tolist(), X.astype(float).filled(np.nan), pd.DataFrame(X.tolist()).astype("boolean")]
    problem, size = PROBLEMS[kind]
    best = brute.solve(problem(X, **{size: 1})).cost
    assert [kind(1, n_outliers=0).fit(spelling).cost_ for spelling in spellings] == [best] * 4


@each_kind
@pytest.mark.parametrize("value", [0, 1, np.nan])
def test_constant_rows_and_columns(kind, value):
    assert kind().fit(np.full((4, 3), value)).cost_ == 0
    X = bits(7, 4).astype(float)
    X[2], X[:, 1] = value, value
    model = kind().fit(X)
    assert model.proven_
    assert visible_cost(model, X) == model.cost_


@each_kind
def test_counts_beyond_the_data(kind):
    for model in (kind(50, n_outliers=0), kind(10**20, n_outliers=0), kind(1, n_outliers=10**20)):
        assert (model.fit(bits(6, 4)).cost_, model.proven_) == (0, True)


@each_kind
def test_names_survive_a_pipeline_and_pickling(kind):
    table = pd.DataFrame(bits(9, 4), columns=list("abcd"), index=list("rstuvwxyz"))
    steps = make_pipeline(kind(), KModes()).set_output(transform="pandas").fit(table)
    output = steps[0].transform(table)
    assert output.index.equals(table.index)
    assert list(output.columns) == list(steps[0].get_feature_names_out()) == list(steps[1].feature_names_in_)
    assert np.array_equal(pickle.loads(pickle.dumps(steps)).predict(table), steps[1].labels_)
    with pytest.raises(ValueError, match="same order"):
        steps.predict(table[list("bacd")])


def test_a_grid_search_uses_the_score():
    X = np.tile(np.eye(3, dtype=int), (4, 1))
    assert GridSearchCV(KModes(), {"n_clusters": [1, 2, 3]}, cv=2).fit(X).best_params_ == {"n_clusters": 3}


@each_kind
def test_an_unproven_fit_warns_and_a_step_limit_repeats_it(kind, monkeypatch):
    X, fits = bits(60, 30).astype(float), []
    with pytest.warns(ConvergenceWarning, match="time limit"):
        assert not kind(3, time_limit=0).fit(X).proven_
    for threads in "13":
        monkeypatch.setenv("FPTSOLVE_THREADS", threads)
        with pytest.warns(ConvergenceWarning, match="step limit"):
            model = kind(3, time_limit=None, max_steps=50_000).fit(X)
        assert model.lower_bound_ < model.cost_ == visible_cost(model, X)
        fits.append(fitted(model))
    assert fits[0] == fits[1]


@each_kind
def test_ctrl_c_keeps_the_fit_and_stops_the_caller(kind, monkeypatch):
    def interrupted(problem, time_limit, **options):
        return dataclasses.replace(solve(problem, 0, **options), reason="interrupted")

    solve, model, X = _base.solve, kind(), bits(20, 8).astype(float)
    monkeypatch.setattr(_base, "solve", interrupted)
    with pytest.raises(KeyboardInterrupt):
        model.fit(X)
    assert not model.proven_
    assert visible_cost(model, X) == model.cost_


def test_a_false_claim_of_the_search_is_not_passed_on(monkeypatch):
    solve = _base.solve
    monkeypatch.setattr(_base, "solve", lambda *a, **k: dataclasses.replace(solve(*a, **k), cost=0))
    with pytest.raises(RuntimeError, match="but its fit costs"):
        KModes().fit(bits(9, 5))


@each_kind
def test_bad_parameters_are_named_and_leave_no_stale_fit(kind):
    size = "n_clusters" if "n_clusters" in kind().get_params() else "n_components"
    wrong = {size: 0, "n_bins": 1, "field": 4, "handle_invalid": "x", "max_steps": -1, "time_limit": "1"}
    for name in wrong.keys() & kind().get_params():
        with pytest.raises(ValueError, match=name):
            kind().set_params(**{name: wrong[name]}).fit(bits(4, 3))
    model = kind().fit(bits(4, 3))
    with pytest.raises(ValueError, match="n_outliers"):
        model.set_params(n_outliers=0.5).fit(bits(4, 3))
    with pytest.raises(NotFittedError):
        model.transform(bits(4, 3))


def test_a_huge_sparse_matrix_is_refused():
    with pytest.raises(ValueError, match="made dense"):
        BooleanFactorization().fit(sparse.eye_array(100_000))


def test_a_missing_extra_names_itself():
    script = "import sys; sys.modules['sklearn'] = None; import fptsolve.estimators"
    errors = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stderr
    assert "MissingExtraError: this needs the 'sklearn' extra" in errors


def test_the_examples_in_the_docs():
    page = Path(__file__).parents[2] / "docs/guides/estimators.md"
    results = [doctest.testfile(str(page), module_relative=False)]
    results += [doctest.testmod(sys.modules[kind.__module__]) for kind in (KModes, GFFactorization)]
    assert all(result.attempted and not result.failed for result in results)

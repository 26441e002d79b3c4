"""What the estimators with centers share: categories, ties, and the methods of a clusterer or selector."""

import warnings
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from sklearn.base import ClusterMixin
from sklearn.feature_selection import SelectorMixin
from sklearn.utils.validation import check_is_fitted

from fptsolve import _validate as validate
from fptsolve._nearest import assign, nearest, single_costs
from fptsolve._problems import Problem
from fptsolve._results import Result, Solution
from fptsolve.estimators._base import ExactEstimator, Fitting
from fptsolve.estimators._categories import UNSEEN, decode, encode, learn_columns
from fptsolve.estimators._inputs import Ints, mixes_kinds, read_table, read_weights
from fptsolve.estimators._rows import distinct_rows, mismatches


class Categorical(ExactEstimator):
    n_clusters: int
    n_bins: int | None

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.categorical = True
        return tags

    def _read(self, X: Any, sample_weight: Any) -> tuple[Ints, Fitting]:
        """The symbols to fit. A row without weight has no say in what the categories are."""
        n_bins = None if self.n_bins is None else validate.integer("n_bins", self.n_bins, least=2)
        table, fitting = self._begin(X, sample_weight)
        self._columns = learn_columns(table.iloc[fitting.copies > 0], n_bins)
        return encode(table, self._columns), fitting

    def _cluster(
        self, kind: Callable[..., Problem], rows: Ints, fitting: Fitting, **parameters: int
    ) -> tuple[Result, Solution, Ints]:
        """The result, its solution, and the distinct centers that it uses, in order."""
        k = min(validate.integer("n_clusters", self.n_clusters, least=1), len(rows))
        result, solution, _ = self._search(kind, rows, fitting, k, k=k, **parameters)
        used = [solution.centers[c] for c in set(solution.labels or ()) if c >= 0 and solution.centers]
        centers = np.array([[symbol or 0 for symbol in center] for center in used] or [[0] * rows.shape[1]])
        # Where nothing can be matched, a center may hold a symbol that its column lacks.
        centers[centers >= [len(column.values) for column in self._columns]] = 0
        return result, solution, distinct_rows(centers)[0]

    def _place(self, rows: Ints, weights: NDArray[Any], centers: Ints, kept: Ints) -> Ints:
        """Set all that is said of rows and clusters by the `kept` columns, and return each row's cost."""
        rows, centers = rows[:, kept], centers[:, kept]
        values = decode(centers, [self._columns[j] for j in kept])
        is_blank = (rows == validate.UNKNOWN).all(axis=1) & bool(len(kept))
        copies = np.ceil(weights * ~is_blank).astype(np.int64)
        distinct, places = distinct_rows(rows) if len(kept) else (rows[:1], np.zeros(len(rows), np.int64))
        totals = np.bincount(places, copies).astype(np.int64)
        found = assign(distinct, totals, centers, [list(map(str, center)) for center in values])
        used = np.sort(found.order)
        self._centers, self._order = centers[used], np.searchsorted(used, found.order)
        self.cluster_centers_ = values[used]
        self.labels_ = np.searchsorted(used, found.labels)[places]
        self.tied_rows_ = np.flatnonzero(found.tied[places] & (copies > 0))
        self.blank_rows_ = np.flatnonzero(is_blank & (weights > 0))
        self.size_ranges_ = np.stack([found.least[used], found.most[used]], axis=1)
        return mismatches(rows, self._centers[self.labels_])


class Clusterer(ClusterMixin, Categorical):
    def predict(self, X: Any) -> Ints:
        """The nearest center of each row, with ties settled as in `fit`; no new row is an outlier."""
        rows = self._encode(X)
        strange = np.flatnonzero((rows == UNSEEN).any(axis=1) & (rows < 0).all(axis=1))
        if len(strange):
            warnings.warn(
                f"{len(strange):,} of {len(rows):,} rows (the first is row {strange[0]}) match no value seen "
                'in fit, so their cluster is arbitrary; check the types, since 1 and "1" differ',
                UserWarning,
                stacklevel=2,
            )
        labels: Ints = self._order[nearest(rows, self._centers[self._order])]
        return labels

    def score(self, X: Any, y: object = None, sample_weight: Any = None) -> float:
        """Minus the cost of all the rows of `X`, each at its nearest center."""
        rows = self._encode(X)
        costs = mismatches(rows, self._centers[nearest(rows, self._centers)])
        return float(-(read_weights(sample_weight, len(rows)) @ costs))

    def _encode(self, X: Any) -> Ints:
        check_is_fitted(self)
        return encode(read_table(self, X, reset=False), self._columns)

    def _warn_of_blank_rows(self) -> None:
        if len(blank := self.blank_rows_):
            warnings.warn(
                f"{len(blank):,} of {len(self.labels_):,} rows (the first is row {blank[0]}) have no answer, "
                f"so their cluster, {self.labels_[blank[0]]}, means nothing; blank_rows_ lists them",
                UserWarning,
                stacklevel=3,
            )


class Selector(SelectorMixin, Categorical):
    _support: NDArray[np.bool_]

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.transformer_tags.preserves_dtype = ["float64", "float32", "int64"]
        return tags

    def transform(self, X: Any) -> Any:
        """The selected columns of `X`."""
        # scikit-learn looks for one type for all values: it would make text of a list that holds any, floats
        # of categories beside a nullable column, and values of masked entries.
        if isinstance(X, pd.DataFrame) and mixes_kinds(X):
            kept = super().transform(X.astype(object))
            return X.iloc[:, self.get_support()] if isinstance(kept, pd.DataFrame) else kept
        if np.ma.is_masked(X):
            X = np.array(X.tolist(), dtype=object)
        elif isinstance(X, Sequence) and np.asarray(X).dtype.kind in "SU":
            X = np.array(X, dtype=object)
        return super().transform(X)

    def _get_support_mask(self) -> NDArray[np.bool_]:
        check_is_fitted(self)
        return self._support.copy()

    def _column_costs(self, rows: Ints, copies: Ints) -> tuple[Ints, Ints]:
        """What each column that the centers have costs with one cluster, and with these."""
        wrong = (rows != self._centers[self.labels_]) & (rows != validate.UNKNOWN)
        return single_costs(rows, copies), copies @ wrong

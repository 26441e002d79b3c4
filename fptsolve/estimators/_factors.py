"""The Boolean and GF(p) factorisations: X ≈ transform(X) · components_."""

import warnings
from functools import partial
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from sklearn.base import ClassNamePrefixFeaturesOutMixin, TransformerMixin
from sklearn.exceptions import ConvergenceWarning, DataConversionWarning
from sklearn.utils.validation import check_is_fitted

from fptsolve import _validate as validate
from fptsolve._errors import InputError
from fptsolve._problems import BooleanRank, LowRank
from fptsolve.estimators._algebra import MAX_COMBINATIONS, Span
from fptsolve.estimators._base import DEFAULT_TIME_LIMIT, ExactEstimator
from fptsolve.estimators._inputs import Ints, as_frame, read_table, read_weights
from fptsolve.estimators._rows import mismatches


class _Factorization(ClassNamePrefixFeaturesOutMixin, TransformerMixin, ExactEstimator):
    n_components: int
    handle_invalid: str

    def _algebra(self) -> tuple[int, bool]:
        """The number of symbols, and whether 1 + 1 = 1."""
        raise NotImplementedError

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.transformer_tags.preserves_dtype = ["int64"]
        return tags

    def fit(self, X: Any, y: object = None, sample_weight: Any = None) -> Self:
        """`sample_weight` counts the copies of each row. `y` is ignored."""
        self._fit(X, sample_weight)
        return self

    def fit_transform(self, X: Any, y: object = None, sample_weight: Any = None) -> Ints:
        """Fit, and return the coefficients of every row, the outliers too."""
        return self._fit(X, sample_weight)

    def _fit(self, X: Any, sample_weight: Any) -> Ints:
        rank = validate.integer("n_components", self.n_components, least=1)
        field, boolean = self._algebra()
        table, fitting = self._begin(X, sample_weight)
        rows = self._symbols(table, field, boolean)
        kind = BooleanRank if boolean else partial(LowRank, field=field)
        combinations = field ** min(rank, *rows.shape, 15)
        # Comparing bits is a product of matrices, and several times as fast.
        work = combinations // (4 if field == 2 else 1) if combinations <= MAX_COMBINATIONS else 0
        result, solution, places = self._search(kind, rows, fitting, work, rank=rank)
        self.components_ = np.array(solution.basis, np.int64)
        self._n_features_out = len(self.components_)
        span = self._span = Span(self.components_, field, boolean)
        coefficients = span.coefficients(rows)
        if not span.is_small:  # Then the search may know better ones.
            found = coefficients.copy()
            found[fitting.copies > 0] = np.array(solution.coefficients)[places]
            better = mismatches(rows, span.combine(found)) < mismatches(rows, span.combine(coefficients))
            coefficients[better] = found[better]
        costs = mismatches(rows, span.combine(coefficients))
        self._conclude(result, fitting, self._drop_rows(rows, costs, fitting) * costs, stacklevel=4)
        return coefficients

    def transform(self, X: Any) -> Ints:
        """For each row, the coefficients of the closest combination of `components_`."""
        return self._project(X)[0]

    def score(self, X: Any, y: object = None, sample_weight: Any = None) -> float:
        """Minus the cost of all the rows of `X`, each at its closest combination."""
        costs = self._project(X)[1]
        return float(-(read_weights(sample_weight, len(costs)) @ costs))

    def inverse_transform(self, X: Any) -> Ints:
        """The rows that these coefficients reconstruct."""
        check_is_fitted(self)
        coefficients = _numbers(as_frame(X))
        if coefficients.shape[1] != len(self.components_):
            raise InputError(
                f"X: expected {len(self.components_)} coefficients a row, got {coefficients.shape[1]}"
            )
        if not _in_range(coefficients, self._span.field).all():
            raise InputError(
                f"X: expected coefficients that are whole numbers from 0 to {self._span.field - 1}"
            )
        return self._span.combine(coefficients.astype(np.int64))

    def _project(self, X: Any) -> tuple[Ints, Ints]:
        """The coefficients and the cost of each row."""
        check_is_fitted(self)
        span = self._span
        rows = self._symbols(read_table(self, X, reset=False), span.field, span.boolean)
        coefficients = span.coefficients(rows)
        costs = mismatches(rows, span.combine(coefficients))
        if not span.is_small and costs.any():
            warnings.warn(
                f"the components have more than {MAX_COMBINATIONS:,} combinations, too many to try: rows "
                f"that equal none of them ({np.count_nonzero(costs):,} here) may not have got the closest",
                ConvergenceWarning,
                stacklevel=3,
            )
        return coefficients, costs

    def _symbols(self, table: pd.DataFrame, field: int, boolean: bool) -> Ints:
        if self.handle_invalid not in ("warn", "error"):
            raise InputError(
                f"handle_invalid: expected 'warn' or 'error', got {validate.show(self.handle_invalid)}"
            )
        values = _numbers(table)
        unknown = np.isnan(values)
        invalid = ~(unknown | _in_range(values, field))
        if invalid.any():
            refused = invalid if self.handle_invalid == "error" else np.isinf(values)
            i, j = np.argwhere(refused if refused.any() else invalid)[0]
            message = f"row {i}, column {validate.show(table.columns[j])}: {values[i, j]:g} is not " + (
                "0 or 1" if field == 2 else f"a whole number from 0 to {field - 1}"
            )
            if refused.any():
                raise InputError(message)
            rule = "1 if positive and 0 otherwise" if boolean else f"the nearest whole number modulo {field}"
            warnings.warn(
                f"{message}; such entries ({np.count_nonzero(invalid):,} in all) were read as {rule}. "
                "handle_invalid='error' refuses them",
                DataConversionWarning,
                stacklevel=4,
            )
            values = np.heaviside(values, 0) if boolean else np.round(values) % field
        return np.where(unknown, validate.UNKNOWN, values).astype(np.int64)


def _numbers(table: pd.DataFrame) -> NDArray[np.float64]:
    values = np.full(table.shape, np.nan)
    for j, (name, series) in enumerate(table.items()):
        known = series.notna().to_numpy()
        try:
            values[known, j] = series[known].to_numpy()
        except ValueError as error:
            raise InputError(f"column {validate.show(name)}: expected numbers ({error})") from None
    return values


def _in_range(values: NDArray[np.float64], field: int) -> NDArray[np.bool_]:
    valid: NDArray[np.bool_] = (values >= 0) & (values < field) & (values == np.floor(values))
    return valid


class BooleanFactorization(_Factorization):
    """Exact Boolean matrix factorisation: each row is approximated by the OR of some of the components.

    Missing entries (None or NaN) cost nothing. `transform` gives each row's coefficients, and
    `inverse_transform` the rows that coefficients make. `transform` tries every combination of up to 14
    components; beyond that it still finds every exact match, and warns of the other rows.

    `n_outliers`, `time_limit`, `max_steps`, `outliers_`, `cost_`, `lower_bound_`, `proven_` and
    `weight_scale_` are those of `KModes`.

    Args:
        n_components: the Boolean rank. A component that is not needed is all 0s.
        handle_invalid: what becomes of a number other than 0 and 1. With "warn" it is read as 1 if it is
            positive and as 0 otherwise, with a warning that names it; "error" refuses it.

    Attributes:
        components_: components × columns, of 0s and 1s.

    >>> model = BooleanFactorization(2)
    >>> model.inverse_transform(model.fit_transform([[1, 1, 0], [0, 1, 1], [1, 1, 1]])).tolist()
    [[1, 1, 0], [0, 1, 1], [1, 1, 1]]
    """

    def __init__(
        self,
        n_components: int = 2,
        *,
        n_outliers: int = 0,
        handle_invalid: str = "warn",
        time_limit: float | None = DEFAULT_TIME_LIMIT,
        max_steps: int | None = None,
    ) -> None:
        self.n_components = n_components
        self.n_outliers = n_outliers
        self.handle_invalid = handle_invalid
        self.time_limit = time_limit
        self.max_steps = max_steps

    def _algebra(self) -> tuple[int, bool]:
        return 2, True


class GFFactorization(_Factorization):
    """Exact low-rank approximation over GF(`field`), where `field` is a prime.

    It is used like `BooleanFactorization`. With `handle_invalid="warn"`, a number outside 0 .. field-1 is
    rounded and reduced modulo `field`. `transform` tries up to 16,384 combinations of the components.

    >>> model = GFFactorization(1, field=3)
    >>> model.inverse_transform(model.fit_transform([[1, 2, 0], [2, 1, 0], [2, 1, 1]])).tolist()
    [[1, 2, 0], [2, 1, 0], [2, 1, 0]]
    >>> model.cost_, model.proven_
    (1, True)
    """

    def __init__(
        self,
        n_components: int = 2,
        *,
        field: int = 2,
        n_outliers: int = 0,
        handle_invalid: str = "warn",
        time_limit: float | None = DEFAULT_TIME_LIMIT,
        max_steps: int | None = None,
    ) -> None:
        self.n_components = n_components
        self.field = field
        self.n_outliers = n_outliers
        self.handle_invalid = handle_invalid
        self.time_limit = time_limit
        self.max_steps = max_steps

    def _algebra(self) -> tuple[int, bool]:
        return validate.prime("field", self.field), False

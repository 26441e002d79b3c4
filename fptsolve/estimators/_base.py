"""What the estimators share: one solve, and what is claimed about its answer."""

import math
import time
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from sklearn.base import BaseEstimator
from sklearn.exceptions import ConvergenceWarning, DataConversionWarning

from fptsolve import _validate as validate
from fptsolve._errors import InputError
from fptsolve._problems import Problem
from fptsolve._results import Result, Solution, Status
from fptsolve._solving.front import solve
from fptsolve._solving.options import seconds
from fptsolve._weights import as_fine_copies
from fptsolve.estimators._inputs import MAX_WEIGHT, Ints, read_table, read_weights
from fptsolve.estimators._rows import distinct_rows, kept_copies

DEFAULT_TIME_LIMIT = 10.0
_COMPARISONS_A_SECOND = 4e9
"""Roughly, of an entry with a center's, when `fit` ends by placing every row."""


@dataclass(frozen=True)
class Fitting:
    """What one call of `fit` carries from step to step.

    Attributes:
        weights: the user's, times `weight_scale_`.
        copies: the same as whole numbers, for the solvers. They differ only if `rounded`.
    """

    weights: NDArray[Any]
    copies: Ints
    rounded: bool
    began: float


class ExactEstimator(BaseEstimator):
    n_outliers: int
    time_limit: float | None
    max_steps: int | None

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        tags.input_tags.sparse = True
        return tags

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "cost_")

    def _begin(self, X: Any, sample_weight: Any) -> tuple[pd.DataFrame, Fitting]:
        """The first step of `fit`. If a later one fails, what is left of an earlier fit must not be used."""
        began = time.perf_counter()
        self.__dict__.pop("cost_", None)
        table = read_table(self, X, reset=True)
        weights = read_weights(sample_weight, len(table))
        copies = as_fine_copies(weights, MAX_WEIGHT // table.shape[1])
        self.weight_scale_ = copies.scale
        if copies.changed:
            cause = "has fractions" if (weights % 1).any() else "is huge"
            warnings.warn(
                f"sample_weight {cause}, so it was {copies.how} (weight_scale_); "
                "cost_ and lower_bound_ count the scaled weights"
                + ". Rounding can leave a tiny gap between the two, and proven_ is then False"
                * copies.rounded,
                DataConversionWarning,
                stacklevel=4,
            )
        scaled = weights * copies.scale if copies.rounded else copies.counts
        return table, Fitting(scaled, copies.counts, copies.rounded, began)

    def _most_outliers(self) -> Fraction:
        """Rows count by their weight as given, so their number is scaled with it."""
        return validate.integer("n_outliers", self.n_outliers, least=0) * Fraction(str(self.weight_scale_))

    def _search(
        self, kind: Callable[..., Problem], rows: Ints, fitting: Fitting, centers: int, **parameters: int
    ) -> tuple[Result, Solution, Ints]:
        """The result and solution for the distinct rows, and the place among them of each row with a weight.

        The search sees the same problem whatever the order of the rows, and for copies as for weights. It
        leaves the time that it will take to compare each row with so many `centers`.
        """
        if isinstance(self.time_limit, bool):
            raise InputError(f"time_limit: expected a number of seconds or None, got {self.time_limit}")
        limit, counted = seconds(self.time_limit), fitting.copies > 0
        distinct, places = distinct_rows(rows[counted])
        problem = kind(
            np.ma.masked_less(distinct, 0), outliers=math.ceil(self._most_outliers()), **parameters
        )
        copies = np.bincount(places, fitting.copies[counted]).astype(np.int64).tolist()
        if limit is not None:
            spoken_for = time.perf_counter() - fitting.began + distinct.size * centers / _COMPARISONS_A_SECOND
            limit = max(limit - spoken_for, limit / 3)
        result = solve(problem, limit, max_steps=self.max_steps, weights=copies)
        if result.solution is None:  # Without a budget, only an early Ctrl-C leaves none.
            raise KeyboardInterrupt
        return result, result.solution, places

    def _drop_rows(self, rows: Ints, costs: Ints, fitting: Fitting) -> NDArray[Any]:
        """Set `outliers_`, and return the weight that each row keeps."""
        most = min(self._most_outliers(), Fraction(2 * MAX_WEIGHT))
        kept = kept_copies(rows, costs, fitting.weights, float(most) if fitting.rounded else int(most))
        self.outliers_ = np.flatnonzero((kept == 0) & (fitting.copies > 0))
        return kept

    def _conclude(self, result: Result, fitting: Fitting, costs: NDArray[Any], stacklevel: int = 3) -> None:
        """The last step of `fit`. `costs` has each row's, recounted by the user's own weights."""
        cost, bound, most = math.ceil(math.fsum(costs.tolist())), result.lower_bound, result.cost or 0
        if fitting.rounded:
            # A fit costs no more in copies than by the weights, but for the rows that were rounded up, each
            # of which can differ in every column. The outliers were rounded up, which only lowers the bound.
            excess = math.fsum((fitting.copies - fitting.weights).clip(0).tolist())
            bound, most = max(0, bound - math.ceil(excess * self.n_features_in_)), cost
        if not bound <= cost <= most:
            raise RuntimeError(f"the search claims {bound}..{result.cost}, but its fit costs {cost}")
        self.cost_, self.lower_bound_, self.proven_ = cost, bound, cost == bound
        if result.interrupted:
            # The estimator keeps the best fit so far, but a pipeline or grid search around it must stop.
            raise KeyboardInterrupt
        if not self.proven_ and result.status != Status.OPTIMAL:
            warnings.warn(
                f"{type(self).__name__} stopped ({result.reason}) without proving its fit optimal: "
                f"{self._shortfall()}",
                ConvergenceWarning,
                stacklevel=stacklevel,
            )

    def _shortfall(self) -> str:
        return f"it costs {self.cost_}, and no fit costs less than {self.lower_bound_}"

"""What the four estimators share: one solve, and what is claimed about its answer."""

import warnings
from collections.abc import Callable
from fractions import Fraction
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator
from sklearn.exceptions import ConvergenceWarning, DataConversionWarning

from fptsolve import _validate as validate
from fptsolve._errors import InputError
from fptsolve._problems import Problem
from fptsolve._results import Result, Solution
from fptsolve._solving.front import solve
from fptsolve._weights import as_copies
from fptsolve.estimators._inputs import MAX_WEIGHT, Ints, read_table, read_weights
from fptsolve.estimators._rows import distinct_rows

DEFAULT_TIME_LIMIT = 10.0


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

    def _begin(self, X: Any, sample_weight: Any) -> tuple[pd.DataFrame, Ints]:
        """The first step of `fit`. If a later one fails, what is left of an earlier fit must not be used."""
        self.__dict__.pop("cost_", None)
        table = read_table(self, X, reset=True)
        copies = as_copies(read_weights(sample_weight, len(table)), MAX_WEIGHT)
        self.weight_scale_ = copies.scale
        if copies.changed:
            warnings.warn(
                f"sample_weight has fractions, so it was {copies.how} (weight_scale_); "
                "cost_ and lower_bound_ count the scaled weights",
                DataConversionWarning,
                stacklevel=4,
            )
        return table, copies.counts

    def _most_outliers(self) -> int:
        """Rows count by their weight as given, so their number is scaled with it."""
        return round(validate.integer("n_outliers", self.n_outliers, least=0) * Fraction(self.weight_scale_))

    def _search(
        self, kind: Callable[..., Problem], rows: Ints, weights: Ints, **parameters: int
    ) -> tuple[Result, Solution, Ints]:
        """The result and solution for the distinct rows, and the place among them of each row with a weight.

        The search sees the same problem whatever the order of the rows, and for copies as for weights.
        """
        limit = self.time_limit
        if limit is not None and (isinstance(limit, bool) or not isinstance(limit, Real) or not limit >= 0):
            raise InputError(f"time_limit: expected a number of seconds or None, got {validate.show(limit)}")
        outliers = self._most_outliers()
        distinct, places = distinct_rows(rows[weights > 0])
        problem = kind(np.ma.masked_less(distinct, 0), outliers=outliers, **parameters)
        copies = list(map(int, np.bincount(places, weights[weights > 0])))
        result = solve(problem, limit, max_steps=self.max_steps, weights=copies)
        if result.solution is None:  # Without a budget, only an early Ctrl-C leaves none.
            raise KeyboardInterrupt
        return result, result.solution, places

    def _conclude(self, result: Result, cost: int, stacklevel: int = 3) -> None:
        """The last step of `fit`. `cost` is a recount of what the estimator now holds."""
        if result.cost is None or not result.lower_bound <= cost <= result.cost:
            raise RuntimeError(
                f"the search claims {result.lower_bound}..{result.cost}, but its fit costs {cost}"
            )
        self.cost_, self.lower_bound_ = cost, result.lower_bound
        self.proven_ = cost == result.lower_bound
        if result.interrupted:
            # The estimator keeps the best fit so far, but a pipeline or grid search around it must stop.
            raise KeyboardInterrupt
        if not self.proven_:
            warnings.warn(
                f"{type(self).__name__} stopped ({result.reason}) without proving its fit optimal: it costs "
                f"{cost}, and no fit costs less than {result.lower_bound}",
                ConvergenceWarning,
                stacklevel=stacklevel,
            )

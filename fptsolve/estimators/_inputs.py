"""Whatever scikit-learn's users pass as `X` and `sample_weight`, checked and with every value intact."""

import math
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse
from sklearn.utils import check_array
from sklearn.utils.validation import validate_data

from fptsolve._errors import InputError
from fptsolve._validate import show

Ints = NDArray[np.int64]

_MAX_DENSE_ENTRIES = 100_000_000
MAX_WEIGHT = 2**50


def read_table(estimator: Any, X: Any, *, reset: bool) -> pd.DataFrame:
    """`X` as a DataFrame. Its width and names are recorded in the estimator, or checked against it."""
    table = as_frame(X)
    validate_data(estimator, X if hasattr(X, "columns") else table, skip_check_array=True, reset=reset)
    return table


def as_frame(X: Any) -> pd.DataFrame:
    """One array for a whole table would turn 1 into "1" or round large integers, so columns stay apart."""
    if isinstance(X, pd.DataFrame) and X.size and not any(dtype.kind == "c" for dtype in X.dtypes):
        return X
    if isinstance(X, list | tuple):
        X = np.array(X, dtype=object)
    elif np.ma.is_masked(X):
        return as_frame(X.tolist())
    array = check_array(X, dtype=None, accept_sparse="csr", ensure_all_finite=False)
    if sparse.issparse(array):
        if math.prod(array.shape) > _MAX_DENSE_ENTRIES:
            raise InputError(
                f"X: sparse input is made dense, and {array.shape[0]:,} × {array.shape[1]:,} is more than "
                f"{_MAX_DENSE_ENTRIES:,} entries"
            )
        array = array.toarray()
    return pd.DataFrame(array, dtype=object if array.dtype == object else None, copy=False)


def mixes_kinds(table: pd.DataFrame) -> bool:
    """Whether the columns are neither all numbers nor all of one type."""
    names = {dtype.name for dtype in table.dtypes}
    return len(names) > 1 and not all(map(pd.api.types.is_numeric_dtype, table.dtypes))


def read_weights(sample_weight: Any, rows: int) -> NDArray[np.float64]:
    weights = np.asarray(1 if sample_weight is None else sample_weight, dtype=float)
    if weights.shape not in ((), (rows,)):
        raise InputError(
            f"sample_weight: expected one weight for each of {rows} rows, got shape {weights.shape}"
        )
    weights = np.broadcast_to(weights, rows)
    wrong = np.flatnonzero(~((weights >= 0) & (weights <= MAX_WEIGHT)))
    if wrong.size:
        raise InputError(
            f"sample_weight[{wrong[0]}]: expected a number from 0 to 2^50, got {show(weights[wrong[0]])}"
        )
    if not weights.any():
        raise InputError("sample_weight: every weight is zero")
    if weights.sum() > MAX_WEIGHT:
        raise InputError("sample_weight: the weights add up to more than 2^50")
    return weights

"""From the user's values to symbols and back. The symbols do not depend on the order of the rows."""

import math
import warnings
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from sklearn.exceptions import DataConversionWarning

from fptsolve._validate import UNKNOWN, show
from fptsolve.estimators._inputs import Ints

UNSEEN = -2
"""The symbol of a value that `fit` did not see. Unlike a missing entry, it differs from every center."""

_MOST_FRACTIONAL_CATEGORIES = 20


@dataclass(frozen=True)
class Column:
    """`values[s]` stands for symbol s. In a continuous column it is the middle of a bin."""

    values: list[Any]
    inner_edges: list[float] | None = None

    def symbols(self, values: Sequence[Any]) -> list[int]:
        if self.inner_edges is not None:
            return [bisect_right(self.inner_edges, x) if isinstance(x, Real) else UNSEEN for x in values]
        numbers = {value: symbol for symbol, value in enumerate(self.values)}
        return [numbers.get(value, UNSEEN) for value in values]


def learn_columns(table: pd.DataFrame, n_bins: int | None) -> list[Column]:
    columns, binned = [], []
    for name, series in table.items():
        values = sorted(_distinct(name, _factorised(series)[0]), key=_order)
        if n_bins and not isinstance(series.dtype, pd.CategoricalDtype) and _is_continuous(values):
            marks = np.linspace(float(values[0]), float(values[-1]), 2 * n_bins + 1).tolist()
            columns.append(Column(marks[1::2], marks[2:-1:2]))
            binned.append(name)
        else:
            columns.append(Column(values or [math.nan]))
    if binned:
        warnings.warn(
            f"the columns {show(binned)} hold continuous numbers, so each was cut into {n_bins} bins of "
            "equal width, and the cost counts mismatched bins; with n_bins=None every value is a category",
            DataConversionWarning,
            stacklevel=4,
        )
    return columns


def encode(table: pd.DataFrame, columns: Sequence[Column]) -> Ints:
    symbols = np.empty(table.shape, np.int64)
    for j, ((name, series), column) in enumerate(zip(table.items(), columns, strict=True)):
        values, places = _factorised(series)
        distinct = _distinct(name, values)
        symbol_of = dict(zip(distinct, column.symbols(distinct), strict=True))
        symbols[:, j] = np.array([*(symbol_of[value] for value in values), UNKNOWN])[places]
    return symbols


def decode(symbols: Ints, columns: Sequence[Column]) -> NDArray[Any]:
    """An array of numbers if all the values are numbers of one type, and otherwise of objects."""
    values = np.empty(symbols.shape, object)
    for (i, j), symbol in np.ndenumerate(symbols):
        values[i, j] = columns[j].values[symbol]
    types = {type(value) for column in columns for value in column.values}
    return np.array(values.tolist()) if types in ({bool}, {int}, {float}) else values


def _factorised(series: pd.Series) -> tuple[list[Any], Ints]:
    """Values, and each entry's place among them or -1. Objects are left for Python to compare."""
    if series.dtype == object:
        known = series.notna().to_numpy()
        return series[known].tolist(), np.where(known, known.cumsum() - 1, -1)
    places, values = pd.factorize(series)
    return values.tolist(), places


def _distinct(name: object, values: list[Any]) -> list[Any]:
    try:
        return [x.item() if isinstance(x, np.number | np.bool_) else x for x in dict.fromkeys(values)]
    except TypeError as error:
        raise TypeError(
            f"column {show(name)}: each entry of the argument must be a string, a number or another "
            f"hashable value ({error})"
        ) from None


def _order(value: Any) -> tuple[str, Any]:
    """Numbers first, then the other values by type, since 1 and "a" cannot be compared."""
    return ("", value) if isinstance(value, Real) else (type(value).__name__, str(value))


def _is_continuous(values: list[Any]) -> bool:
    return (
        len(values) > _MOST_FRACTIONAL_CATEGORIES
        and all(isinstance(value, int | float) and abs(value) < 1e300 for value in values)
        and any(value % 1 for value in values)
    )

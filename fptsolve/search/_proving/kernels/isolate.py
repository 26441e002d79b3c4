"""The search for isolated sets; see `isolated`. It favours the entries that have been used least."""

import math
from typing import NamedTuple

import numpy as np

from fptsolve._kernels.arrays import Matrix, Vector
from fptsolve._kernels.draws import below
from fptsolve._kernels.jit import inline, kernel, step
from fptsolve._kernels.vectors import raised
from fptsolve.search._arrays import Ints


class Market(NamedTuple):
    """A table whose entries get dearer with each use, and the isolated set at hand."""

    ones: Vector[np.int64]
    starts: Vector[np.int64]
    """The entries of column j that are known and not 0 are in the rows `ones[starts[j] : starts[j + 1]]`."""
    zero_prices: Matrix[np.float64]
    """row × column; infinite where the entry is not 0."""
    one_prices: Matrix[np.float64]
    rises: Matrix[np.float64]
    """What one use multiplies an entry's price by."""
    loads: Matrix[np.int64]
    """row × column: the uses so far."""
    rows: Vector[np.int64]
    columns: Vector[np.int64]
    """Of the members of the set, with room for one in each column."""
    ordered: bool
    """Whether a pair's zero must be in the later of its two columns."""


@inline
def _zero(market: Market, row: int, column: int, member: int) -> tuple[int, int]:
    """The cheaper of the crossings that may part (row, column) from a member."""
    its_row, its_column = market.rows[member], market.columns[member]
    cheaper = market.zero_prices[row, its_column] < market.zero_prices[its_row, column]
    return (row, its_column) if (column < its_column if market.ordered else cheaper) else (its_row, column)


@inline
def _drop(market: Market, member: int, size: int) -> int:
    market.rows[member], market.columns[member] = market.rows[size - 1], market.columns[size - 1]
    return size - 1


@step
def _choose(market: Market, column: int, size: int, worth: float, tries: int, seed: Ints) -> int:
    """Give `column` a cheap member, if one costs less than its `worth`. Returns the size of the set.

    It may push out one member from which no zero parts it.
    """
    first, count = market.starts[column], market.starts[column + 1] - market.starts[column]
    row, least, chosen, rival = -1, worth, -1, -1
    for member in range(size):
        if market.columns[member] == column:
            row, size = market.rows[member], _drop(market, member, size)
            break
    shift = below(seed, count)
    for turn in range(0 if row >= 0 else 1, min(tries, count) + 1):
        row = market.ones[first + (shift + turn) % count] if turn else row
        price, clash, clashes = market.one_prices[row, column], -1, 0
        for member in range(size):
            zero = market.zero_prices[_zero(market, row, column, member)]
            price += zero if zero < math.inf else 0.3 * worth
            clash, clashes = (clash, clashes) if zero < math.inf else (member, clashes + 1)
        if price < least and clashes <= 1:
            least, chosen, rival = price, row, clash
    if chosen < 0:
        return size
    if rival >= 0:
        size = _drop(market, rival, size)
    market.rows[size], market.columns[size] = chosen, column
    return size + 1


@step
def _price(market: Market, size: int, uses: int) -> float:
    """Of the entries of the set, each of which is then used `uses` times: 0 or 1."""
    total = 0.0
    for a in range(size):
        for b in range(a + 1):
            row, column = market.rows[a], market.columns[a]
            entry = (row, column) if a == b else _zero(market, row, column, b)
            prices = market.one_prices if a == b else market.zero_prices
            total += prices[entry]
            if uses:
                market.loads[entry] += 1
                prices[entry] *= market.rises[entry]
    return total


@kernel
def isolate(
    market: Market,
    rank: int,
    size: int,
    worth: float,
    tries: int,
    work: int,
    seed: Vector[np.int64],
    stop: Vector[np.int64],
) -> tuple[int, int, float]:
    """Use isolated sets for about `work`. Returns their members beyond `rank`, and the next size and worth.

    A set is used if those members are worth its price. The worth follows the best ratio that can be found.
    """
    surplus, width = 0, len(market.columns)
    while work > 0 and worth < 1e200 and not raised(stop):
        for _ in range(min(width, 2 * size + 2)):
            size = _choose(market, below(seed, width), size, worth, tries, seed)
            work -= 150 + 6 * tries * (size + 4)
        if size > rank and _price(market, size, 0) <= worth * (size - rank):
            _price(market, size, 1)
            surplus += size - rank
            worth *= 0.99
        else:
            worth *= 1.01
    return surplus, size, worth

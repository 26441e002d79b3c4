"""Iterated local search for Boolean factors: one line at a time joins or leaves one factor.

Each line knows what every factor is worth to it, so a pass takes one look for each line and factor, where
choosing among all the coefficient vectors takes 2^rank. Factors live in numbered *places*, a few more than
the rank. A new factor grows greedily from one row or column, over the ones that are not yet covered.
"""

import math
from typing import NamedTuple

import numpy as np

from fptsolve._kernels.arrays import Matrix, Vector
from fptsolve._kernels.draws import below, mix, uniform
from fptsolve._kernels.jit import inline, kernel, step
from fptsolve._kernels.vectors import raised, trailing_zeros
from fptsolve.search._arrays import NONE, Ints
from fptsolve.search._bundles import by_address

SPARE_PLACES = 3

FORCE, ADD = range(2)
"""Two kinds of kick. The other half of the kicks replace factors."""

TOTALS = 3
WORK, COST, USED = range(TOTALS)
"""The state begins with these: the work so far, the cost, and the places in use as a bit mask."""


class Lines(NamedTuple):
    """The rows, or the columns. The last three arrays are views of the state, which is saved whole."""

    signs: Matrix[np.int8]
    """line × crossing line: +1 for a one, -1 for a zero and 0 for a missing entry."""
    weights: Vector[np.int64]
    factors: Vector[np.int64]
    """Of each line, as a bit mask."""
    members: Matrix[np.int64]
    """place × word: the lines of its factor, as bits."""
    worths: Matrix[np.int64]
    """place × line: the weighted signs of the line's entries that the factor alone covers, or would cover."""


@step
def _flip(own: Lines, other: Lines, state: Ints, line: int, factor: int) -> None:
    bit = 1 << factor
    change, rest = -1 if own.factors[line] & bit else 1, own.factors[line] & ~bit
    state[COST] -= change * own.weights[line] * own.worths[factor, line]
    own.factors[line] ^= bit
    own.members[factor, line >> 6] ^= 1 << (line & 63)
    worths, signs, weight = other.worths[factor], own.signs[line], change * own.weights[line]
    crossing_factors = other.factors
    for cross in range(len(worths)):
        worths[cross] += weight * signs[cross] if not rest & crossing_factors[cross] else 0
    work = 20 + len(worths) // 2
    for word in range(other.members.shape[1]):
        crossing = other.members[factor, word]
        while crossing:
            cross = 64 * word + trailing_zeros(crossing)
            crossing &= crossing - 1
            work += 16
            covering, sign = rest & other.factors[cross], change * own.signs[line, cross]
            here, there = sign * other.weights[cross], sign * own.weights[line]
            if covering & covering - 1:
                continue
            # The entry changes its worth to the one other factor that covers it, or to all that could.
            others = covering if covering else other.factors[cross] & ~bit
            while others:
                own.worths[trailing_zeros(others), line] -= here
                others &= others - 1
            others = covering if covering else rest
            while others:
                other.worths[trailing_zeros(others), cross] -= there
                others &= others - 1
    state[WORK] += work


@step
def _sweep(own: Lines, other: Lines, state: Ints, factors: int, seed: Ints) -> None:
    """Make each flip of these factors that gains, and half of those that change nothing."""
    while factors:
        factor, ties = trailing_zeros(factors), 0
        factors &= factors - 1
        worths = own.worths[factor]
        for line in range(len(worths)):
            if line & 31 == 0:
                seed[0] += 1
                ties = mix(seed[0])
            if worths[line] * (1 - 2 * (own.factors[line] >> factor & 1)) + (ties >> (line & 31) & 1) > 0:
                _flip(own, other, state, line, factor)
        state[WORK] += 3 * len(worths)


@step
def _settle(rows: Lines, columns: Lines, state: Ints, wanted: float, seed: Ints, stop: Ints) -> None:
    """Descend until a pass gains nothing, or too little to come near the cost `wanted`.

    Near that cost, passes that only move along ties are worth their time.
    """
    idle = 0
    while idle < 3 and not raised(stop):
        before = state[COST]
        _sweep(rows, columns, state, state[USED], seed)
        _sweep(columns, rows, state, state[USED], seed)
        idle = idle + 1 if state[COST] == before else 0
        if state[COST] - 2 * (before - state[COST]) - 5 + 2 * idle > wanted:
            break


@step
def _add(own: Lines, other: Lines, state: Ints, seed: Ints) -> None:
    factor = trailing_zeros(~state[USED])
    state[USED] |= 1 << factor
    _flip(own, other, state, below(seed, len(own.factors)), factor)
    for cross in range(len(other.factors)):
        if other.worths[factor, cross] > 0:
            _flip(other, own, state, cross, factor)
    _sweep(own, other, state, 1 << factor, seed)


@step
def _draw_factor(columns: Lines, state: Ints, noise: float, seed: Ints) -> int:
    """The one that is worth least, after each worth is multiplied by up to e^noise."""
    weakest, least = 0, math.inf
    for factor in range(len(columns.members)):
        worth = 0
        for column in range(len(columns.factors)):
            inside = columns.factors[column] >> factor & 1
            worth += inside * columns.weights[column] * columns.worths[factor, column]
        drawn = (1 + max(worth, 0)) * math.exp(noise * uniform(seed))
        if state[USED] >> factor & 1 and drawn < least:
            weakest, least = factor, drawn
    return weakest


@step
def _remove(rows: Lines, columns: Lines, state: Ints, factor: int) -> None:
    state[USED] ^= 1 << factor
    for own, other in ((columns, rows), (rows, columns)):
        for line in range(len(own.factors)):
            if own.factors[line] >> factor & 1:
                _flip(own, other, state, line, factor)


@step
def _kick(rows: Lines, columns: Lines, state: Ints, seed: Ints, stop: Ints) -> None:
    """Force a few flips, or replace some factors, or add some and then remove the weakest."""
    kind, count = below(seed, 4), 1 + below(seed, min(SPARE_PLACES, len(rows.members) - SPARE_PLACES))
    for _ in range(0 if kind == ADD else count):
        factor = _draw_factor(columns, state, 30.0, seed)
        if kind == FORCE:
            _flip(columns, rows, state, below(seed, len(columns.factors)), factor)
        else:
            _remove(rows, columns, state, factor)
    for _ in range(0 if kind == FORCE else count):
        own, other = (rows, columns) if below(seed, 2) else (columns, rows)
        _add(own, other, state, seed)
    for _ in range(count if kind == ADD else 0):
        _settle(rows, columns, state, -math.inf, seed, stop)
        _remove(rows, columns, state, _draw_factor(columns, state, 1.0, seed))


@inline
def _copy(source: Ints, target: Ints) -> None:
    for index in range(COST, len(target)):
        target[index] = source[index]


@kernel
def shake(
    all_rows: Lines,
    all_columns: Lines,
    state: Vector[np.int64],
    saved: Vector[np.int64],
    best: Vector[np.int64],
    effort: int,
    until: int,
    heat: float,
    seed: Vector[np.int64],
    stop: Vector[np.int64],
) -> bool:
    """Search for about `effort` work from the factors in `best`, and leave the best there.

    It pauses when its work reaches `until`, goes on when it is called again, and says whether it has ended.
    `best` is the beginning of a state: the totals, and the factors of the rows and then of the columns. The
    state starts with no line in any factor. The kicks are meant for no more columns than rows.
    """
    rows, columns, wanted = by_address(all_rows), by_address(all_columns), math.inf
    if not state[WORK]:
        for own, other, start in ((rows, columns, TOTALS), (columns, rows, TOTALS + len(rows.factors))):
            for line in range(len(own.factors)):
                for factor in range(len(own.members)):
                    if best[start + line] >> factor & 1 and not raised(stop):
                        _flip(own, other, state, line, factor)
        best[COST] = NONE
    while not raised(stop):
        if best[COST] < NONE:
            temperature = heat * math.sqrt(best[COST]) * (1 - state[WORK] / max(1, effort))
            wanted = state[COST] - temperature * math.log(1 - uniform(seed))
            _kick(rows, columns, state, seed, stop)
        _settle(rows, columns, state, wanted, seed, stop)
        if state[COST] < best[COST]:
            _copy(state, best)
        if state[WORK] >= effort or state[COST] == 0:
            break
        if state[COST] <= wanted:
            _copy(state, saved)
        else:
            _copy(saved, state)
        state[WORK] += len(state) // 2
        if state[WORK] >= until:
            return False
    return True

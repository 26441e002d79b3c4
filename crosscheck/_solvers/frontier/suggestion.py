"""Which k stands out against the same table with each column shuffled. It is advice, and proves nothing.

This is the gap statistic of Tibshirani, Walther and Hastie (2001). Shuffling keeps how common each value is
and destroys what the columns have to do with each other. The table and its shuffles all get the same short
search, counted in steps: a better search of the table alone would pass for clusters, and one that read the
clock would not repeat.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from crosscheck._solvers.registry import solve
from fptsolve import Problem
from fptsolve._nearest import Ints
from fptsolve._stops import Stop

Floats = NDArray[np.float64]

_MOST_K = 30
_STEPS = 8_000
_FEWEST_ROWS, _MOST_ROWS, _MOST_CELLS = 300, 2_000, 60_000
_FEWEST_SHUFFLES, _MOST_SHUFFLES = 3, 10
_STANDS_OUT = 4.0
"""In standard deviations. It is more than the usual 2, since the best of several k is taken."""
_LEAST_SAVING = 0.01
"""In a large table the slightest link between two columns is beyond chance, and is no cluster."""


@dataclass(frozen=True)
class Suggestion:
    """What the shuffles showed.

    Attributes:
        k: 1 if none stands out; None if the time ran out.
        shuffled: at each k, their mean cost.
        savings: at each k, the share of that cost by which the table is cheaper.
    """

    k: int | None
    shuffled: dict[int, float]
    savings: dict[int, float]
    seconds: float


def suggest(
    problem: Problem, last: int, time_limit: float | None, weights: Ints | None, rows: Ints | None
) -> Suggestion:
    """Judge each k up to `last`, by the given rows or all, or by a sample if they are many."""
    random = np.random.default_rng(0)
    sample, scale = _sample(problem, weights, rows, random)
    seconds = 0.0
    curves: list[Floats] = []
    while True:
        table = sample.replace(data=_shuffled(sample.data, random)) if curves else sample
        costs = []
        for k in range(1, min(last, _MOST_K) + 1):
            left = None if time_limit is None else max(0.0, time_limit - seconds)
            result = solve(table.replace(k=k), "search", left, max_steps=_STEPS, threads=1)
            seconds += result.seconds
            if result.interrupted:
                raise KeyboardInterrupt
            if result.reason == Stop.TIME or result.cost is None or left == 0:
                return Suggestion(None, {}, {}, seconds)
            costs.append(result.cost)
        curves.append(np.minimum.accumulate(costs, dtype=float))
        if len(curves) > _FEWEST_SHUFFLES:
            own, shuffles = curves[0], np.array(curves[1:])
            k, excess = _choose(own, shuffles)
            if not _STANDS_OUT / 3 < excess < _STANDS_OUT * 3 or len(shuffles) == _MOST_SHUFFLES:
                mean = shuffles.mean(axis=0)
                savings = (mean - own) / np.maximum(mean, 1)
                return Suggestion(k, _by_k(mean * scale, 1), _by_k(savings, 4), seconds)


def _choose(own: Floats, shuffles: Floats) -> tuple[int, float]:
    """The k, and the most standard deviations by which the table is cheaper at any k."""
    mean = shuffles.mean(axis=0)
    # A few shuffles can agree by luck, so their variance is pooled over k, and has a floor.
    pooled = shuffles[:, 1:].var(axis=0, ddof=1).sum() / max(1, len(own) - 1)
    spread = np.sqrt(np.maximum(pooled, 0.25 + mean / 25) * (1 + 1 / len(shuffles)))
    excess = (mean - own) / spread
    gaps = np.log1p(mean) - np.log1p(own)
    stands_out = (excess >= _STANDS_OUT) & (mean - own >= _LEAST_SAVING * mean)
    # Past the true k the gap stays level or creeps up, so a further cluster must add a fair part of it.
    merits = np.where(stands_out, gaps / np.cbrt(np.arange(1, len(own) + 1)), 0)
    return 1 + int(np.argmax(merits)), float(excess.max())


def _sample(
    problem: Problem, weights: Ints | None, rows: Ints | None, random: np.random.Generator
) -> tuple[Problem, float]:
    """The problem on some copies of rows, and for how many copies each of them stands."""
    ends = np.arange(1, len(problem.data) + 1) if weights is None else np.cumsum(weights)
    most = max(_FEWEST_ROWS, min(_MOST_ROWS, _MOST_CELLS // problem.data.shape[1]))
    if rows is None:
        copies = np.sort(random.choice(ends[-1], min(most, ends[-1]), replace=False))
        rows = np.searchsorted(ends, copies, side="right")
    elif len(rows) > most:
        rows = np.sort(random.choice(rows, most, replace=False))
    scale = float(ends[-1] / len(rows))
    outliers = problem.outliers
    if problem.name != "feature-selection":
        outliers = round(min(outliers, int(ends[-1])) / scale)
    data = np.ma.masked_less(problem.data[rows], 0)
    return problem.replace(data=data, outliers=outliers, budget=None), scale


def _shuffled(data: Ints, random: np.random.Generator) -> Ints:
    """Missing cells stay where they are: a row with few answers is cheap in any table."""
    shuffled = data.copy()
    for column in shuffled.T:
        column[column >= 0] = random.permutation(column[column >= 0])
    return np.ma.masked_less(shuffled, 0)


def _by_k(values: Floats, digits: int) -> dict[int, float]:
    return dict(enumerate(values.round(digits).tolist(), 1))

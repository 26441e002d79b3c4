"""A first solution. It proves nothing, but it caps the budget, and a stopped run has it to show.

Seeds are added greedily, and then the centers and the assignment improve each other in turn.
"""

import math
import random
from itertools import islice, product

import numpy as np

from fptsolve.fpt._compiled.calls import most_values
from fptsolve.fpt._compiled.layout import Table
from fptsolve.fpt._constrained.projection import Projection, padded_values
from fptsolve.fpt._greedy import kept_copies
from fptsolve.fpt._initial_clusters import InitialClusters
from fptsolve.fpt._knobs import KNOBS
from fptsolve.fpt._run import Array


def first_choice(
    initial: InitialClusters, halves: Array, outliers: int, root: Projection, attempt: int
) -> tuple[Projection, Array]:
    """Attempt 0 tries the likeliest seeds, and later ones draw from ever more."""
    rows, weights, run, shuffler = initial.rows, initial.weights, root.run, random.Random(attempt)

    def judge(projection: Projection, choice: Array) -> tuple[float, Array, Array, Array]:
        run.spend(100 + len(rows) // 10)
        distances, clusters = projection.assign(rows, choice)
        kept = kept_copies(distances, weights, outliers)
        return int(kept @ distances), distances, clusters, kept

    likely = np.lexsort((halves, -weights))  # Heavy rows, and those with a close neighbor, are seldom junk.
    projection, choice, seeds = root, root.table.ranges[0], list[int]()
    cost, distances, clusters, kept = judge(projection, choice)
    while (
        cost
        and projection.undetermined
        and most_values(projection.table) ** 2 <= KNOBS.first_entries // 1_000
    ):
        candidates = likely[distances[likely] > 0][: KNOBS.first_trials * (1 + attempt)].tolist()
        extensions = [*islice(projection.extensions, KNOBS.first_trials * (1 + attempt))]
        trials, cost = [*product(candidates, extensions)], math.inf
        run.spend(len(trials) // 10)
        if attempt:
            trials = shuffler.sample(trials, min(len(trials), KNOBS.first_trials))
        for extension, longer in [(one, [*seeds, row]) for row, one in trials[: KNOBS.first_trials]]:
            table = extension.guess(longer)
            refined = _cheapest(table, table.patterns, rows[longer], weights[longer], extension)
            if (judged := judge(extension, refined))[0] < cost:
                projection, choice, seeds = extension, refined, longer
                cost, distances, clusters, kept = judged
    while cost and seeds and most_values(projection.table) * rows.size <= KNOBS.first_entries:
        members = kept.nonzero()[0]
        symbols = projection.symbols(clusters[members])
        better = _cheapest(projection.guess(seeds), symbols, rows[members], kept[members], projection)
        if (judged := judge(projection, better))[0] >= cost:
            break
        choice, (cost, distances, clusters, kept) = better, judged
    return projection, choice


def _cheapest(table: Table, symbols: Array, rows: Array, copies: Array, projection: Projection) -> Array:
    """The choice that costs these copies least, where `symbols` is what each value gives each row."""
    values = padded_values(table.ranges)
    choice = np.empty(len(values), np.int64)
    for chunk in projection.run.chunks(len(values), 5 * values.shape[1] * len(rows)):
        costs = (symbols[values[chunk]] != rows.T[chunk, None]) @ copies
        choice[chunk] = values[chunk, 0] + costs.argmin(axis=1)
    return choice

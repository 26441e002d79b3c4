"""Combine composite clusters as the paper does: color the rows at random and hope that theirs all differ.

Under one coloring, Restricted Clustering finds the cheapest cluster of each kind around the candidate
centers, a dynamic program joins clusters with disjoint colors, and the heaviest unused rows complete them.
"""

import math
import random
from collections import defaultdict
from itertools import islice
from typing import NamedTuple

from fptsolve._kernels.threads import Stopped
from fptsolve.fpt._clustering.kernel import Center, Kernel
from fptsolve.fpt._knobs import KNOBS

MAX_ERROR = 1e-9
_MAX_COLORINGS = 1_000_000


class _Kind(NamedTuple):
    """All that the rest of a solution can tell about some composite clusters.

    The paper keeps only the colors, but a cheap selection is useless if it covers too few copies or takes
    the rows that should have been clusters of their own. Anchors are centers in any case, and do not count.
    """

    colors: int
    clusters: int
    copies: int
    split: bool
    weights: tuple[int, ...]
    """Of the rows used that could be centers."""


class _Selection(NamedTuple):
    cost: int
    waste: int
    """How much of the slack it uses."""
    rows: tuple[int, ...]
    centers: tuple[Center, ...]


_Table = dict[_Kind, _Selection]
_NOTHING = _Kind(0, 0, 0, False, ())


class ColorCoding:
    def __init__(self, seed: int) -> None:
        self._random = random.Random(seed)
        self._rounds = 0

    def pack(self, kernel: Kernel, anchors: list[Center], centers: list[Center]) -> None:
        rows = sorted({row for center in anchors + centers for row in center.reach if row >= kernel.anchors})
        # Each row of a composite cluster is an anchor, or its center, or costs at least 1.
        used = kernel.budget + min(kernel.budget, kernel.k - kernel.anchors)
        # Where the paper's 2B colors are barely enough, up to 3B save most of the colorings.
        colors = max(2 * kernel.budget, 3 * used // 2)
        kernel.run.spend(len(rows), len(rows) * min(len(rows), colors) // 8)
        if len(rows) <= (colors if KNOBS.perfect_coloring else 1):
            _try_coloring(kernel, anchors, centers, {row: 1 << i for i, row in enumerate(rows)})
            return
        miss = 1 - math.prod(1 - i / colors for i in range(used))
        self._rounds += 1
        share = MAX_ERROR / (self._rounds * (self._rounds + 1))  # These add up to less than MAX_ERROR.
        if miss**_MAX_COLORINGS > share:
            raise Stopped(f"an error bound of {MAX_ERROR} needs over {_MAX_COLORINGS:,} colorings")
        trials = math.ceil(math.log(share, miss)) if miss else 1
        for _ in range(trials):
            kernel.run.spend(len(rows))
            _try_coloring(
                kernel, anchors, centers, {row: 1 << self._random.randrange(colors) for row in rows}
            )
        kernel.run.error += miss**trials


def _try_coloring(
    kernel: Kernel, anchors: list[Center], centers: list[Center], colors: dict[int, int]
) -> None:
    clusters: _Table = {}
    for center in anchors + centers:
        for kind, selection in restricted_clustering(kernel, center, colors).items():
            if selection.cost and (kind not in clusters or selection.cost < clusters[kind].cost):
                clusters[kind] = selection
    # Each union is built once, in the order of the clusters' lowest colors.
    by_color = defaultdict(list)
    for kind, selection in sorted(clusters.items(), key=lambda item: item[1].cost):
        by_color[kind.colors & -kind.colors].append((kind, selection))
    table = {_NOTHING: _Selection(0, 0, (), ())}
    for color in sorted(by_color):
        _join(kernel, table, by_color[color])

    weights = kernel.weights[: kernel.k + 2 * kernel.budget].tolist()
    anchored = sum(weights[: kernel.anchors])
    for kind, selection in sorted(table.items(), key=lambda item: item[1].cost):
        kernel.run.spend(3 + kernel.k // 8)
        unused = (row for row in range(kernel.anchors, len(weights)) if row not in selection.rows)
        singles = list(islice(unused, kernel.k - kernel.anchors - kind.clusters))
        if anchored + kind.copies + sum(weights[row] for row in singles) >= kernel.inliers:
            kernel.offer(anchors + [center for center in selection.centers if center.price], singles)
            return


def restricted_clustering(kernel: Kernel, center: Center, colors: dict[int, int]) -> _Table:
    """The cheapest selection of each kind around one center, with at most one row of a color.

    A row costs its distance for each copy, so the nearest of a color need not be the one to take.
    """
    if center.edits:
        kind, waste = _NOTHING._replace(clusters=1), kernel.threshold
    elif center.seed < kernel.anchors:
        kind, waste = _NOTHING, 0
    else:
        weight = int(kernel.weights[center.seed])
        kind, waste = (
            _Kind(colors[center.seed], 1, weight, False, (weight,)),
            max(0, kernel.threshold - weight),
        )
    table = {kind: _Selection(0, waste, (center.seed,) if kind.colors else (), (center,))}
    for row, distance in center.reach.items():
        if distance and row >= kernel.anchors:
            weight = int(kernel.weights[row])
            weights = (weight,) if row < kernel.eligible else ()
            most = min(weight, kernel.budget // distance)
            kernel.run.spend(2 * most, 250 * most)
            options = [
                (
                    _Kind(colors[row], 0, copies, copies < weight, weights),
                    _Selection(copies * distance, copies * (distance - 1), (row,), ()),
                )
                for copies in range(1, most + 1)
            ]
            _join(kernel, table, options)
    return table


def _join(kernel: Kernel, table: _Table, options: list[tuple[_Kind, _Selection]]) -> None:
    """Add to the table its unions with one of the options, which come cheapest first."""
    run, free = kernel.run, kernel.k - kernel.anchors
    run.spend(3, 25 * len(table))
    for kind, selection in list(table.items()):
        run.spend(1 + len(options) // 8)
        for other, addition in options:
            cost = selection.cost + addition.cost
            if cost > run.budget:
                break
            # By the paper's lemma, at most one initial cluster is split between inliers and outliers.
            if kind.colors & other.colors or (kind.split and other.split):
                continue
            waste, clusters = selection.waste + addition.waste, kind.clusters + other.clusters
            if waste > kernel.slack or clusters > free:
                continue
            run.spend(3)
            weights = tuple(sorted(kind.weights + other.weights))
            union = _Kind(
                kind.colors | other.colors,
                clusters,
                kind.copies + other.copies,
                kind.split or other.split,
                weights,
            )
            if union not in table or cost < table[union].cost:
                table[union] = _Selection(
                    cost, waste, selection.rows + addition.rows, selection.centers + addition.centers
                )

"""The arrays of the kernels. A set of positions is a row of 64-bit words.

A batch of tuples is an array of tuples × seeds × (`ROW`, `RADIUS`).
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fptsolve._kernels.arrays import Cube, Matrix, Vector

Array = NDArray[Any]

FAR = 2**30
"""The distance to a center when there is none."""

ROW, RADIUS = range(2)


class Rows(NamedTuple):
    """The initial clusters.

    Attributes:
        symbols: rows × positions.
        planes: bits of a symbol × words × rows, the same.
        weights: the copies of each row.
        halves: each row is this far, or farther, from any center to which another row is as near.
        inliers: how many copies must stay.
        groups: in feature selection, k. Otherwise 0.
    """

    symbols: Matrix[np.int32]
    planes: Cube[np.int64]
    weights: Vector[np.int64]
    halves: Vector[np.int32]
    inliers: int
    groups: int


class Table(NamedTuple):
    """The relations, projected onto the seeded clusters. A *value* is one of their tuples, by its number.

    In feature selection a value is a group of points, and a row takes a cluster in each group on its own:
    there the clusters are the symbols. For its edits, each tuple of seeds has `groups` patterns to itself.

    Attributes:
        patterns: values × seeds, the symbols of the seeded clusters. Those of one relation are sorted.
        symbols: values × clusters, those of all the determined clusters.
        ranges: 2 × positions, the first value of the position's relation and the one after its last.
        firsts: seed i determines the clusters from `firsts[i + 1]`, which is its own, to `firsts[i + 2]`.
    """

    patterns: Matrix[np.int32]
    symbols: Matrix[np.int32]
    ranges: Matrix[np.int64]
    firsts: Vector[np.int64]


class Levels(NamedTuple):
    """What the first 0, 1, ... seeds of a tuple imply. The next tuple keeps the levels that it shares.

    Attributes:
        near: levels × rows. A row pays at least this if one of its nearest clusters is determined.
        ranges: levels × 2 × positions, the values that agree with the seeds.
        parts: levels × parts × words. In feature selection, the points with each pattern in the seeds.
            Otherwise one part: the intact positions.
        sizes: levels × parts, their sizes in descending order and then zeros.
        center: bits × words.
        words: a word for each row.
        lines: 3 × rows.
        tally: the copies at each distance; the last entry stands for all that are too far.
        largest: a gain for each undetermined cluster.
        work: one number, the work done.
    """

    near: Matrix[np.int32]
    ranges: Cube[np.int64]
    parts: Cube[np.int64]
    sizes: Matrix[np.int64]
    center: Matrix[np.int64]
    words: Vector[np.int64]
    lines: Matrix[np.int32]
    tally: Vector[np.int64]
    largest: Vector[np.int64]
    work: Vector[np.int64]


LOW, HIGH, REFINED, BROKEN, CHOICE, ORDER, AHEAD, EDITED, TIMES = range(9)
FLOOR, SEED, SETTLED, CURRENT, SPARE = range(5)
FIXED, TOTAL, POSSIBLE = range(3)


class Sheet(NamedTuple):
    """One tuple while it is edited. It holds only the *live* rows, which are near enough to be inliers.

    A *slot* is a cluster, and in feature selection a group and a symbol for it.

    Attributes:
        columns: positions × live rows, the symbols.
        weights: the copies of each live row.
        errors: 3 × slots × live rows. `FIXED` counts the errors on the positions decided, and `TOTAL` adds
            the other intact ones as they were refined. `POSSIBLE` says whether the slot can be the row's;
            if not, both counts start beyond all distances.
        edges: positions × live rows, whether a possible slot, as refined, gets the row wrong.
        allowed: positions × values from `LOW`, whether the value is tried.
        places: 9 × (positions + 1). For each position, the values from `LOW` to `HIGH` that suit the exact
            seeds, the `REFINED` one, whether it is `BROKEN`, and the present `CHOICE`. Then the editable
            positions in `ORDER`, and the least that those `AHEAD` of each cost. `EDITED` and `TIMES` are for
            the cover test.
        lines: 5 × live rows: the `FLOOR` from the screen, which `SEED` the row is or -1, its distances by
            `FIXED` (`SETTLED`) and by `TOTAL` (`CURRENT`), and a `SPARE` line.
        left: the errors that each seed has still to make.
        best: the choice of the best solution found.
        tally, work: as in `Levels`.
    """

    columns: Matrix[np.int32]
    weights: Vector[np.int64]
    errors: Cube[np.int32]
    edges: Matrix[np.int8]
    allowed: Matrix[np.int8]
    places: Matrix[np.int64]
    lines: Matrix[np.int32]
    left: Vector[np.int64]
    best: Vector[np.int64]
    tally: Vector[np.int64]
    work: Vector[np.int64]

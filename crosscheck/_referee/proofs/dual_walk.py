"""The compiled loops of docs/internals/proof-dual.md. `dual` has made sure that no sum passes 2^62.

The symbols of all columns are numbered in one run: those of place j are `first[j]` up to `first[j + 1]`.
`wrong[symbol, row]` is 1 if the row's entry in that column is known and differs, and else 0.
"""

from typing import NamedTuple

import numpy as np

from fptsolve._kernels.arrays import Matrix, Vector
from fptsolve._kernels.jit import kernel


class Ring(NamedTuple):
    first: Vector[np.int64]
    wrong: Matrix[np.int8]
    parts: Matrix[np.int64]  # [place, row], times the row's weight
    fines: Vector[np.int64]  # [row]: the scale times its weight
    shares: Vector[np.int64]  # [place]


@kernel
def walk(
    ring: Ring,
    start: int,
    slack: Matrix[np.int64],
    owed: Vector[np.int64],
    found: Matrix[np.int32],
    path: Vector[np.int64],
    top: int,
    allowed: int,
) -> tuple[int, int, int, int]:
    """Rule 3 from one start, as a walk in the sense of `walking`. It also stops when `found` is full.

    `slack[depth, row]` is the term inside the max, times the weight, and `owed[depth]` the sum of the shares.
    Both are zero at the root. The last number returned is that of the candidates put in `found`.
    """
    places, rows = ring.parts.shape
    depth = nodes = count = 0
    while True:
        place = (start + depth) % places
        symbol = ring.first[place] + path[depth]
        if symbol == ring.first[place + 1]:
            if depth == top:
                return -1, nodes * (rows + 20), nodes, count
            path[depth] = 0
            depth -= 1
        else:
            gain, nodes = 0, nodes + 1
            old, new, parts, wrong = slack[depth], slack[depth + 1], ring.parts[place], ring.wrong[symbol]
            for row in range(rows):
                term = old[row] + parts[row] - (ring.fines[row] & -int(wrong[row]))
                new[row] = term
                gain += max(0, term)
            owed[depth + 1] = owed[depth] + ring.shares[place]
            if gain >= owed[depth + 1]:
                if depth + 1 < places:
                    depth += 1
                    continue
                for d in range(places):
                    found[count, (start + d) % places] = ring.first[(start + d) % places] + path[d]
                count += 1
        path[depth] += 1
        if nodes * (rows + 20) >= allowed or count == len(found):
            return depth, nodes * (rows + 20), nodes, count


@kernel
def price(
    centers: Matrix[np.int32],
    wrong: Matrix[np.int8],
    prices: Vector[np.int64],
    fines: Vector[np.int64],
    distances: Vector[np.int16],
    gains: Vector[np.int64],
) -> None:
    """The gains of rule 2 without bonuses. `prices` and `fines` are times the weights."""
    for c in range(len(centers)):
        for row in range(len(prices)):
            distances[row] = 0
        for place in range(centers.shape[1]):
            mismatches = wrong[centers[c, place]]
            for row in range(len(prices)):
                distances[row] += mismatches[row]
        gain = 0
        for row in range(len(prices)):
            gain += max(0, prices[row] - fines[row] * distances[row])
        gains[c] = gain

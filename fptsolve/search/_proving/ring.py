"""The bound: lines in a ring, each with a share of the ceiling.

Give the lines any shares that add up to the ceiling. In a solution cheaper than the ceiling, the lines' costs
add up to less than their shares do. Go round the ring for ever, summing cost minus share: the sum falls with
each lap, so it has a last peak. From there on, *every* prefix of the ring costs less than its shares.

So the tree is searched once from each line, and a node is cut as soon as its lines cost as much as their
shares, even with every free line at the type that suits those lines alone. No bound on the unfixed lines is
needed. Splitting the gap between two halves is the ring of two.

Where lines may be dropped, a dropped line is charged a penalty for each copy, and the shares add up to the
ceiling plus the penalty for all the outliers allowed. The argument is the same, for any penalty.
"""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from fptsolve.search._arrays import Ints, Route
from fptsolve.search._knobs import KNOBS
from fptsolve.search._proving.sides import Side

Floats = NDArray[np.float64]

_POWERS = 1 << np.arange(63)


@dataclass(frozen=True)
class Ring:
    """Any order, any proportions and any penalty give a correct search; they decide only its size."""

    side: Side
    order: Ints
    proportions: Floats
    """Of the shares, in the order of the ring."""
    penalty: float = 0.0
    """As a fraction of the ceiling."""
    tail: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    """The lines outside the ring, which every rotation takes last."""
    floors: Ints = field(default_factory=lambda: np.zeros(1, np.int64))
    """The least that the tail costs from each of its lines on, and a final 0."""
    rotations: int = field(default_factory=lambda: KNOBS.rotations)
    """The most shares that are positive."""

    def penalty_at(self, ceiling: int) -> int:
        return min(round(self.penalty * ceiling), 2**51 // max(1, self.side.tree.line_outliers))

    def total(self, ceiling: int) -> int:
        """What the shares add up to."""
        return max(0, ceiling - int(self.floors[0])) + self.penalty_at(ceiling) * self.side.tree.line_outliers

    def ends(self, ceiling: int) -> Ints:
        """The sum of the shares up to and including each line."""
        size, total, most = len(self.order), self.total(ceiling), self.rotations
        running = self.proportions.cumsum()
        ends: Ints = np.minimum(np.ceil(running / running[-1] * total).astype(np.int64), total)
        ends[-1] = total
        if size > most:  # Each block of lines gives all its shares to its first line.
            ends = ends[np.minimum(np.arange(size) | (1 << ((size - 1) // most).bit_length()) - 1, size - 1)]
        return ends

    def routes(self, ceiling: int) -> dict[int, Route]:
        """The rotations to search, by their first position. One whose first share is 0 is cut at once."""
        tree, size = self.side.tree, len(self.order)
        penalty, ends = self.penalty_at(ceiling), self.ends(ceiling)
        sums = np.concatenate([[0], ends, ends + ends[-1]])
        starts = np.flatnonzero(ends > sums[:size])[:, None]
        positions = starts + np.arange(size)
        lines, caps = np.empty((2, len(starts), size + len(self.tail)), np.int64)
        lines[:, :size], lines[:, size:] = self.order[positions % size], self.tail
        caps[:, :size], caps[:, size:] = sums[positions + 1] - sums[starts] - 1, ceiling - 1 - self.floors[1:]
        weights = -np.sort(-tree.weights[lines]) if tree.line_outliers else tree.weights[lines]
        planes = np.searchsorted(_POWERS, weights.cumsum(axis=1), side="right")
        return {
            start: Route(lines[i], caps[i], planes[i], size - 1, penalty, ceiling)
            for i, start in enumerate(starts[:, 0].tolist())
        }

"""One step towards the shares and the penalty under which a ring's tree is smallest.

A forecast says how much work lies behind each cap, and how far within the cap on average. Near a cap the
nodes thin out about exponentially, so the work behind it grows e-fold when it rises by that average slack.

Moving some share from a line to the one before it lowers every cap of the rotation that starts there, and
raises one cap of each other rotation. So the work is least where as much starts at each gap between two
lines as ends there. The penalty is treated in the same way, with one step of Newton's method.
"""

import dataclasses

import numpy as np

from fptsolve.search._proving.ring import Ring
from fptsolve.search._proving.walks import Forecast


def balanced(ring: Ring, ceiling: int, found: Forecast, pace: float) -> Ring:
    """`pace` is the fraction of the whole step to take, since a forecast is rough."""
    size, outliers = len(ring.order), ring.side.tree.line_outliers
    sums = found.pressures[:, :size] / max(found.work, 1)
    works, slacks, drops, squares = sums.transpose(2, 0, 1)
    if not works.any():
        return ring
    step = pace * (slacks.sum() / works.sum() + 0.5)
    positions = (np.array(found.starts)[:, None] + np.arange(size)) % size
    shares, penalty = ring.proportions / ring.proportions.sum() * ring.total(ceiling), ring.penalty * ceiling
    if size <= ring.rotations:
        floor = works.sum() / size / 8
        starting = np.bincount(found.starts, works.sum(axis=1), size)
        ending = np.bincount((positions.ravel() + 1) % size, works.ravel(), size)
        moves = step * np.log((starting + floor) / (ending + floor))
        shares += np.roll(moves, -1) - moves
    if outliers:
        weights = ring.side.tree.weights[ring.order]
        # For each unit of penalty, the shares rise by `rises`, and a cap by `rising` less what was dropped.
        rises = outliers * weights / weights.sum()
        rising = rises[positions].cumsum(axis=1)
        slope = (rising * works - drops).sum()
        curve = (rising**2 * works - 2 * rising * drops + squares).sum() + works.sum() / 4
        change = max(-penalty, -2 * step * slope / curve)
        shares, penalty = shares + change * rises, penalty + change
    return dataclasses.replace(ring, proportions=np.maximum(shares, 1e-9), penalty=penalty / ceiling)

"""Choosing a ring by probing. The order, the shares and the tail can each change the work a hundredfold."""

import dataclasses
import math
from functools import cached_property

import numpy as np

from fptsolve._kernels.threads import ThreadPool
from fptsolve.search._arrays import Ints
from fptsolve.search._knobs import KNOBS
from fptsolve.search._preparing.fit import Fit
from fptsolve.search._proving.balance import balanced
from fptsolve.search._proving.order import likeness, spread
from fptsolve.search._proving.ring import Ring
from fptsolve.search._proving.sides import Side
from fptsolve.search._proving.tail import Tail
from fptsolve.search._proving.walks import Forecast, forecast


def ring_like(side: Side, fit: Fit, order: Ints, strictness: float = 1) -> Ring:
    """Shares near what each line costs in `fit`, and a penalty near the cost of its cheapest outlier."""
    if side.has_twins:  # What a row and its twin pay largely cancels out, so they stand together.
        rows = len(fit.row_costs)
        twins, pairs = np.divmod(side.sources[order], rows)
        places = np.zeros(rows, np.int64)
        places[pairs] = np.arange(len(order))
        order = order[np.lexsort((-twins, places[pairs]))]
        paid = np.append(0 * fit.row_costs, fit.row_costs + (side.task.data[rows:] >= 0) @ fit.kept_columns)
        return Ring(side, order, (paid[side.sources] * side.tree.weights + 1e-9)[order].astype(float))
    costs, weights = (fit.row_costs if side.by_rows else fit.column_costs)[side.sources], side.tree.weights
    penalty = 0.0
    if side.tree.line_outliers:
        dearest = np.argsort(-costs, kind="stable")
        last = int(np.searchsorted(weights[dearest].cumsum(), side.tree.line_outliers))
        penalty = strictness * float(costs[dearest[min(last, len(costs) - 1)]])
        costs = np.minimum(costs, penalty)
    proportions = (costs + 0.15 * costs.mean() + 1e-9) * weights
    if side.task.has_fees:  # Costs differ little beside the fees, so the scale is what a kept column gains.
        each = fit.cost / max(1, weights.sum() - side.tree.line_outliers)
        proportions, penalty = 1.0 * weights, each + strictness * (side.task.column_weights.sum() - each) / 4
    return Ring(side, order, proportions[order], penalty / max(1, fit.cost))


class Planner:
    """The best ring so far for one side."""

    def __init__(self, side: Side, fit: Fit, pool: ThreadPool) -> None:
        self.side, self.pool = side, pool
        self._generator = np.random.default_rng(0)
        self._tail = Tail(side)
        self._spent = 0
        self._width = KNOBS.least_samples
        self.ring = self._draw(fit)

    @cached_property
    def _alike(self) -> Ints | None:
        is_short = len(self.side.sources) <= KNOBS.ordered_lines
        return likeness(self.side) if is_short and not self.side.has_twins else None

    def allow(self, effort: int) -> None:
        """Set the size of the samples to suit rounds of this effort."""
        each = min(len(self.side.sources), KNOBS.rotations) * self.side.path_work
        wanted = max(math.sqrt(effort / each) * 2, effort / each / 200, KNOBS.least_samples)
        self._width = int(min(wanted, KNOBS.most_samples))

    def forecast(self, ceiling: int, ring: Ring | None = None, *, rough: bool = False) -> Forecast:
        width = max(KNOBS.least_samples, self._width // 4) if rough else self._width
        found = forecast(ring or self.ring, ceiling, width, int(self._generator.integers(2**18)), self.pool)
        self._spent += found.spent
        return found

    def reach(self, low: int, high: int, work: float, *, rough: bool = False) -> tuple[int, Forecast]:
        """About the highest ceiling in low+1 .. high that `work` would settle, or else low+1.

        It climbs from below, because a forecast far out of reach is dear and says little.
        """
        step, within, beyond = max(1, (high - low) // 16), None, None
        while True:
            ceiling = min(low + step, high) if beyond is None else (low + high + 1) // 2
            found = self.forecast(ceiling, rough=rough)
            if found.work <= work:
                low, within, step = ceiling, (ceiling, found), step * (1 if beyond else 2)
            else:
                high, beyond = ceiling - 1, (ceiling, found)
            # The forecasts are too rough to tell near ceilings apart, however large the weights make them.
            is_near = high - low <= step // 16 or (work / 2 < found.work <= work and high - low > 1)
            if (within and is_near) or low >= high:
                return within or (ceiling, found)
            if not within and high - low <= step // 16:
                high = low + 1

    def tune(self, fit: Fit, ceiling: int, effort: int) -> None:
        """Spend about `effort` on a ring that is quicker under `ceiling`."""
        self._tail.grow(effort // 3, self.pool)
        began = self._spent
        least, self.ring = self._balance(self.ring, ceiling)
        while self._spent - began < min(effort, least * KNOBS.tuning_percent / 100):
            work, ring = self._balance(self._draw(fit), ceiling, give_up=least)
            if work < least:
                least, self.ring = work, ring

    def redraw(self, fit: Fit, effort: int) -> None:
        """Take a random ring, after `effort` on the tail. It is as correct as a good one."""
        self._tail.grow(effort, self.pool)
        self.ring = self._draw(fit)

    def _draw(self, fit: Fit) -> Ring:
        tail = longest = len(self._tail.lines)
        if longest:
            tail = int(self._generator.choice([0, tail, tail, int(self._generator.integers(tail + 1))]))
        skip = longest - tail
        lines, floors = self._tail.lines[skip:], self._tail.floors[skip:]
        head = np.setdiff1d(np.arange(len(self.side.sources)), lines)
        ordering = KNOBS.call_work + (0 if self._alike is None else 5 * len(head) ** 3 + 30_000 * len(head))
        self._spent += ordering
        self.pool.afford(ordering)
        order = spread(head, self._alike, self._generator)
        ring = ring_like(self.side, fit, order, strictness=self._generator.uniform(0.7, 1.2))
        return dataclasses.replace(ring, tail=lines, floors=floors)

    def _balance(self, ring: Ring, ceiling: int, give_up: float = math.inf) -> tuple[float, Ring]:
        """The ring after some steps of `balanced`, and about its work."""
        works, began = [], self._spent
        can_change = len(ring.order) <= ring.rotations or self.side.tree.line_outliers
        for step in range(KNOBS.balancing_steps if can_change else 1):
            found = self.forecast(ceiling, ring)
            works.append(found.work)
            if step >= 2 and min(works) > KNOBS.hopeless_ratio * give_up / step:
                return math.inf, ring
            if step >= 2 and self._spent - began > max(works[-2:]):  # Searching would have been quicker.
                break
            ring = balanced(ring, ceiling, found, KNOBS.pace_percent / 100 * 0.85**step)
        return float(np.mean(works[-3:])), ring

"""Choosing a ring by probing. The order, the shares and the tail can each change the work a hundredfold."""

import dataclasses
import math
from functools import cached_property

import numpy as np

from fptsolve._kernels.threads import ThreadPool
from fptsolve.search._arrays import Ints
from fptsolve.search._knobs import KNOBS
from fptsolve.search._preparing.fit import Fit
from fptsolve.search._proving.order import likeness, spread
from fptsolve.search._proving.ring import Ring
from fptsolve.search._proving.sides import Side
from fptsolve.search._proving.tail import Tail
from fptsolve.search._proving.walks import Forecast, forecast


def ring_like(side: Side, fit: Fit, order: Ints, strictness: float = 1) -> Ring:
    """Shares near what each line costs in `fit`, and a penalty near the cost of its cheapest outlier."""
    costs, weights = (fit.row_costs if side.by_rows else fit.column_costs)[side.sources], side.tree.weights
    penalty = 0.0
    if side.tree.line_outliers:
        dearest = np.argsort(-costs, kind="stable")
        last = int(np.searchsorted(weights[dearest].cumsum(), side.tree.line_outliers))
        penalty = strictness * float(costs[dearest[min(last, len(costs) - 1)]])
        costs = np.minimum(costs, penalty)
    proportions = (costs + 0.15 * costs.mean() + 1e-9) * weights
    if side.task.has_fees:
        proportions, penalty = (
            weights.astype(float),
            fit.cost / max(1, weights.sum() - side.tree.line_outliers),
        )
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
        return likeness(self.side) if len(self.side.sources) <= KNOBS.ordered_lines else None

    def allow(self, effort: int) -> None:
        """Set the size of the samples to suit rounds of this effort."""
        each = min(len(self.side.sources), KNOBS.rotations) * self.side.path_work
        wanted = max(math.sqrt(effort / each) * 2, effort / each / 200, KNOBS.least_samples)
        self._width = int(min(wanted, KNOBS.most_samples))

    def forecast(self, ceiling: int, ring: Ring | None = None) -> Forecast:
        found = forecast(
            ring or self.ring, ceiling, self._width, int(self._generator.integers(2**18)), self.pool
        )
        self._spent += found.spent
        return found

    def reach(self, low: int, high: int, work: float) -> tuple[int, Forecast]:
        """About the highest ceiling in low+1 .. high that `work` would settle, or else low+1.

        It climbs from below, because a forecast far out of reach is dear and says little.
        """
        step, within, beyond = max(1, (high - low) // 16), None, None
        while low < high:
            ceiling = min(low + step, high) if beyond is None else (low + high + 1) // 2
            found = self.forecast(ceiling)
            if found.work <= work:
                low, within, step = ceiling, (ceiling, found), 2 * step
                if found.work > work / 2 and high - low > 1:
                    break
            else:
                high, beyond = ceiling - 1, (ceiling, found)
        result = within or beyond
        assert result is not None
        return result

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
        self._spent += 0 if self._alike is None else 3 * len(head) ** 3 + 30_000 * len(head)
        order = spread(head, self._alike, self._generator)
        ring = ring_like(self.side, fit, order, strictness=self._generator.uniform(0.7, 1.2))
        return dataclasses.replace(ring, tail=lines, floors=floors)

    def _balance(self, ring: Ring, ceiling: int, give_up: float = math.inf) -> tuple[float, Ring]:
        """Even out the rotations: one with much work hands some of its first share to the line before it."""
        size = len(ring.order)
        total = ring.total(ceiling)
        steps, last, works = np.full(size, total / size / 16 + 0.5), np.zeros(size), []
        for _ in range(KNOBS.balancing_steps if size <= KNOBS.rotations and total else 1):
            found = self.forecast(ceiling, ring)
            works.append(found.work)
            nodes = np.ones(size)
            nodes[list(found.works)] += list(found.works.values())
            typical = np.sqrt(nodes).mean() ** 2
            if typical * size > 10 * give_up:
                return math.inf, ring
            push = np.clip(np.log(nodes / typical) / 2, -1, 1)
            steps *= np.select([push * last > 0, push * last < 0], [1.3, 0.6], 1)
            moves, last = steps * push, push
            shares = ring.proportions / ring.proportions.sum() * total - moves + np.roll(moves, -1)
            if size <= KNOBS.rotations and total:
                ring = dataclasses.replace(ring, proportions=np.maximum(shares, 0))
        return float(np.mean(works[-3:])), ring

"""One clustering: local search, then prices and the greatest gain, then the tree. Each stage yields."""

from collections.abc import Callable, Generator, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from fptsolve._kernels.threads import Stopped
from fptsolve._stops import Stop
from fptsolve.dual import _tree
from fptsolve.dual._kernels import local
from fptsolve.dual._kernels.arrays import Doubles, Longs, Shorts, Symbols
from fptsolve.dual._knobs import KNOBS
from fptsolve.dual._listing import Lister, Listing
from fptsolve.dual._pace import Floors, Ladder
from fptsolve.dual._pool import Pool, first_prices
from fptsolve.dual._prices import Prices
from fptsolve.dual._ring import ring_prices
from fptsolve.dual._run import Run

_MOST_ENTRIES = 2**28
"""The ring's sums must fit 31 bits at a scale of 1."""
_TOO_MANY = Stop.SIZE.because("too many candidate centers")


class Case:
    """The clustering of some columns. No solution costs less than `bound` on them, and one costs `cost`.

    If they are a whole choice of columns, only the costs matter that beat the run's goal after the forfeits.
    """

    def __init__(self, run: Run, columns: Longs, is_whole: bool = True) -> None:
        if len(columns) > KNOBS.most_columns or len(columns) * len(run.table.rows) > _MOST_ENTRIES:
            raise Stopped(Stop.SIZE.because("too many columns or entries"))
        self._run, self._columns, self._paid = run, columns, run.paid(columns.tolist()) * is_whole
        table, self._merged = run.table, np.arange(len(run.table.rows))
        if len(columns) < len(table.sizes):
            table, self._merged = table.restricted(columns)
        self._table = table
        run.spend(100_000 + 15 * run.table.rows.size)
        self.bound, self._stages, self._searched, self._paused = 0, self._work(), 0, 0
        self.proof: Callable[[], dict[str, Any]] | None = None
        if table.k == len(table.rows):  # Each row is a center.
            self.cost = 0
            self._offer(np.maximum(table.rows, 0), np.arange(table.k))
            return
        self._room = max(min(table.k, KNOBS.cells // (3 * len(table.rows))), 1)
        """The most centers of a local search."""
        centers, self.cost = np.ascontiguousarray(run.best.centers[: self._room, columns]), 2**62
        self._take(centers, run.measure(table, centers))
        self._improve(table.rows, KNOBS.first_kicks, run.work_left // 4, 1)
        # One mismatch in a row of this weight costs the goal, so further copies change no cost below it.
        # Prices could not be fine enough for far heavier rows.
        if not run.proving and table.weights.max() > (heavy := max(self.goal, 0) + table.outliers + 1):
            self._table = replace(table, weights=np.minimum(table.weights, heavy))

    @property
    def goal(self) -> int:
        return min(self.cost, self._run.goal - self._paid)

    def advance(self) -> None:
        """Work on to the next bound, unless the goal is proven."""
        self._searched += self._run.work - self._paused  # The work of other cases earns no local search.
        if self.bound < self.goal:
            next(self._stages)
        self._paused = self._run.work

    def _work(self) -> Iterator[None]:
        run, table = self._run, self._table
        lister = Lister(run, table)
        if table.k == 1 and not table.outliers:
            self._one_center()
        elif lister.few:
            real = first_prices(table, self._distances)
            listing = lister.list(Prices(table, 0 * real, 1), -(2**61), run.work_left, lister.capacity)
            self._close(listing, real, self.goal)
        else:
            pool = Pool(run, table, self._centers, self._distances)
            prices, greatest = yield from self._greatest_gain(lister, pool)
            yield from self._rounds(lister, pool, prices, greatest)
        yield

    def _one_center(self) -> None:
        """The mode is best. With a mismatch as each entry's part, a center gains its matches."""
        table = self._table
        m = len(table.sizes)
        shares = m * (table.weights @ (table.rows == 0)) + 1
        ring = {"order": np.arange(m), "scale": m, "parts": m * (table.rows >= 0), "shares": shares}
        self._prove(int(table.column_optima(1).sum()), ring, ["end"])

    def _greatest_gain(self, lister: Lister, pool: Pool) -> Generator[None, None, tuple[Prices, int]]:
        """Good prices and the greatest gain under them. While that is too dear, try lower floors in turn."""
        run, table, k = self._run, self._table, self._table.k
        started, most, refits = run.work, KNOBS.first_finds, KNOBS.refits
        fitted = pool.fit(self.goal, KNOBS.first_fit)
        floors = Floors(KNOBS.first_listing * (1 + len(table.rows) // 300), fitted)
        lister.ring.begin(pool.usual_misses())
        while True:
            fitted = fitted or (floors.loss < 0.04 and pool.fit(self.goal, run.work - started))
            prices = ring_prices(table, pool.prices)
            top = int(prices.gains(pool.distances).max())
            if prices.bound(top) < self.goal:
                self._search_on(pool)
            enough = -(-prices.need(self.goal) // k)  # With no center at this floor, the goal is proven.
            floor = max(top + 1 + max(int(floors.loss * (prices.total // k - top)), 0), enough)
            if floors.loss or floors.work:
                lister.ring.train(prices, floor, pool.seeds(8), floors.limit * KNOBS.training_percent // 100)
            if not (listing := lister.list(prices, floor, floors.limit, most)):
                floors.failed()
                continue
            if listing.whole:
                greatest = int(listing.gains.max(initial=floor - 1))
                self._prove(prices.bound(greatest), listing.ring, prices)
                yield
                exact = greatest >= floor or greatest == top
                floors.reached(lister.work, 1 if exact else 0.25 * (1 - prices.bound(top) / self.goal))
                if not exact:
                    continue
                missed = 30 * k * (greatest - top) > prices.scale * (self.goal - self.bound)
                if fitted and not (refits and missed):
                    return prices, greatest
            elif most >= lister.capacity and not refits:
                raise Stopped(_TOO_MANY)
            pool.add(listing.centers, listing.distances, listing.gains)
            most, refits = most if listing.whole else 4 * most, max(refits - 1, 0)
            fitted = pool.fit(self.goal, run.work - started) or not refits

    def _rounds(self, lister: Lister, pool: Pool, prices: Prices, greatest: int) -> Iterator[None]:
        """Close the gap, for higher and higher targets. One listing serves several."""
        run, k = self._run, self._table.k
        ladder, listing, served, cautious = Ladder(run, (self.goal - self.bound) // 16), None, 0, False
        while True:
            self._search_on(pool)
            if (bound := max(self.bound, run.bound - self._paid)) < self.goal:
                target, walked = ladder.target(bound, self.goal), 0
                while served < target:
                    dear = not cautious and lister.work >= max(ladder.work, KNOBS.small_round)
                    served = min(bound + (KNOBS.targets_ahead if dear else 1) * (target - bound), self.goal)
                    # The other centers of a solution below that cost gain at most `greatest` each.
                    floor = max(prices.need(served) - (k - 1) * greatest, -(2**61))
                    listing = lister.list(prices, floor, run.work_left, lister.capacity)
                    walked += lister.work
                    _audit(listing, prices.gains(pool.distances), floor, greatest)
                    if not (listing and listing.whole) and served > bound + 1:
                        target, served, cautious = (bound + min(target, served - 1) + 1) // 2, 0, True
                self._close(listing, prices.values / prices.scale, target)
                ladder.reached(walked)
            yield

    def _close(self, listing: Listing | None, prices: Doubles, target: int) -> None:
        if not (listing and listing.whole):
            raise Stopped(_TOO_MANY)
        bound, steps = _tree.search(self._run, self._table, listing, prices, target, self._take)
        self._prove(bound, listing.ring, steps)

    def _prove(self, bound: int, ring: dict[str, Any] | None, steps: list[Any] | Prices) -> None:
        """Prices in the place of steps are a pricing that leaves no candidate."""
        if bound > self.bound:
            self.bound = bound
            if self._run.proving and ring:
                if isinstance(steps, Prices):
                    steps = [{"scale": steps.scale, "prices": steps.values, "bonuses": np.zeros(0)}, "end"]
                self.proof = partial(dict, ring, columns=self._columns, steps=steps)

    def _search_on(self, pool: Pool) -> None:
        """Give local search its share of the work since it last ran."""
        run = self._run
        limit = min((run.work - self._searched) * KNOBS.local_percent // 100, run.work_left // 4)
        rows = self._table.rows[run.random.integers(len(self._table.rows), size=64)]
        self._improve(np.concatenate((pool.seeds(192), rows)), 2**60, limit, KNOBS.local_jobs)
        self._searched = run.work

    def _improve(self, seeds: Symbols, kicks: int, limit: int, jobs: int) -> None:
        run, table = self._run, self._table
        if not KNOBS.heuristics:
            return
        n, m = table.rows.shape
        k = max(self._room, len(self._centers))
        data = table.rows, table.columns, table.real_weights, table.starts, float(table.outliers), seeds

        def job(seed: int) -> tuple[float, int, Symbols, Shorts]:
            centers, distances = np.empty((3 * k, m), np.int32), np.empty((3 * k, n), np.int16)
            centers[: len(self._centers)] = self._centers
            effort = len(self._centers), kicks, limit // jobs, np.array([seed])
            scratch = np.empty(n), np.empty(table.starts[-1]), np.empty(m + 2), np.empty(n, np.int16)
            cost, work = local.improve(*data, centers, distances, *effort, *scratch, run.threads.stop)
            return cost, work, centers[2 * k :], distances[2 * k :]

        calls = [partial(job, (run.work * jobs + seed) % 2**40 << 20) for seed in range(jobs)]
        results = run.threads.run(
            calls, min(limit, (kicks + 2) * n * (40 * m + 20 * k + k * k)) + k * n * m // 4
        )
        for cost, _, centers, distances in results:
            if cost <= self.cost:
                self._take(centers, distances)
        run.spend(sum(result[1] for result in results))

    def _take(self, centers: Symbols, distances: Shorts) -> None:
        nearest = distances.min(0)
        if (cost := self._table.total(nearest)) <= self.cost:
            self.cost, self._centers, self._distances = cost, centers.copy(), distances.copy()
            if cost + self._paid < self._run.best.cost:
                labels = np.zeros(len(nearest), np.int64)
                for label in range(len(centers) - 1, -1, -1):  # `argmin` is slow across lines.
                    labels[distances[label] == nearest] = label
                self._offer(centers, labels)

    def _offer(self, centers: Symbols, labels: Longs) -> None:
        whole = np.zeros((len(centers), len(self._run.table.sizes)), np.int32)
        whole[:, self._columns] = centers
        self._run.offer(labels[self._merged], whole)


def _audit(listing: Listing | None, known: Longs, floor: int, greatest: int) -> None:
    """Hold a listing, and the one that gave `greatest`, against the gains of the `known` centers."""
    if listing:
        if max(known.max(), listing.gains.max(initial=0)) > greatest:
            raise AssertionError("dual missed the greatest gain")
        is_full = listing.whole and listing.ring  # Sets of rows give only their modes.
        if is_full and not np.isin(known[known >= floor], listing.gains).all():
            raise AssertionError("dual lost a center")

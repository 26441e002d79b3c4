"""The checker of `dual` proofs. docs/internals/proof-dual.md states and proves its four rules."""

from functools import cache, partial
from itertools import chain
from operator import mul
from typing import Any, NamedTuple

import numpy as np

from crosscheck._referee.proofs import dual_sets, dual_walk
from crosscheck._referee.proofs.dual_rows import Instance
from crosscheck._referee.proofs.limits import Deadline
from crosscheck._referee.proofs.reading import Array, afford, fields, items, number, numbers, require
from crosscheck._referee.proofs.walking import SLICE, Tree, Walked, walk_all
from fptsolve import Clustering, FeatureSelection, Problem, SparseClustering, _compiling
from fptsolve._kernels.threads import ThreadPool
from fptsolve._validate import UNKNOWN

_CASE = "columns", "scale", "parts", "shares", "steps"
_LIMIT = 2**62
_NUMBERS = range(_LIMIT)
_FOUND = 1024  # Candidates that one slice of a walk may find.
_MOST_SYMBOLS = 1 << 25  # Of all the candidates together.


class Ball(NamedTuple):
    point: Array
    radius: int
    live: int  # The number of live candidates at its split.


@cache
def prepare() -> None:
    """Compile the kernels."""
    _compiling.prepare([dual_walk.__name__])


def check(problem: Problem, proof: Any, deadline: Deadline) -> int:
    """Rule 1. The number of nodes, if no solution costs less than the proof's bound; else it raises."""
    with deadline.paused():
        prepare()
    if isinstance(problem, SparseClustering):
        return _check_sparse(problem, proof, deadline)
    require(isinstance(problem, Clustering | FeatureSelection), f"a dual proof is not for {problem.name}")
    bound, cases = fields("proof", proof, "bound", "cases")
    bound, cases, all_columns = number("bound", bound, _NUMBERS), items("cases", cases), problem.data.shape[1]
    droppable = problem.outliers if isinstance(problem, FeatureSelection) else 0
    is_dropped: dict[int, bool] = {}  # The splits above this item, in order.
    nodes, is_open, instance = 0, True, Instance(problem)
    with deadline.pool() as pool:
        for n, item in enumerate(cases):
            pool.check()
            place = f"cases[{n}]"
            require(is_open, f"{place}: the tree has ended")
            if isinstance(item, dict) and "column" in item:
                column = number(f"{place}.column", fields(place, item, "column")[0], range(all_columns))
                require(droppable and column not in is_dropped, f"{place}: the column is dropped or kept")
                is_dropped[column], droppable = True, droppable - 1
                continue
            columns, *proof = fields(place, item, *_CASE)
            columns = _columns(place, problem, columns)
            require(
                not any(is_dropped.get(j, droppable) for j in columns), f"{place}.columns: one is not kept"
            )
            nodes, is_open = (
                nodes + _Case(place, instance, columns, bound, pool, deadline).check(*proof),
                False,
            )
            while is_dropped and not is_open:  # Back to the last column that has yet to be kept.
                column, is_open = is_dropped.popitem()
            if is_open:
                is_dropped[column], droppable = False, droppable + 1
    require(not is_open, "cases: they end before the tree does")
    return nodes


def _check_sparse(problem: SparseClustering, proof: Any, deadline: Deadline) -> int:
    bound, order, ring, cases = fields("proof", proof, "bound", "order", "ring", "cases")
    bound, nodes, proven = number("bound", bound, _NUMBERS), 0, dict[frozenset[int], int]()
    instance = Instance(problem)
    with deadline.pool() as pool:
        for n, item in enumerate(items("cases", cases)):
            place = f"cases[{n}]"
            least, columns, *proof = fields(place, item, "bound", *_CASE)
            least, columns = number(f"{place}.bound", least, _NUMBERS), _columns(place, problem, columns)
            nodes += _Case(place, instance, columns, least, pool, deadline).check(*proof)
            proven[frozenset(columns)] = least
        return nodes + dual_sets.cover(problem, bound, order, ring, proven, pool)


def _columns(place: str, problem: Problem, value: Any) -> list[int]:
    columns = numbers(f"{place}.columns", value, range(problem.data.shape[1]))
    require(0 < len(columns) == len(set(columns)), f"{place}.columns: expected different columns")
    return columns


class _Case:
    """A center is held as the numbers of its symbols, which are those of `dual_walk`."""

    def __init__(
        self,
        place: str,
        instance: Instance,
        columns: list[int],
        bound: int,
        pool: ThreadPool,
        deadline: Deadline,
    ) -> None:
        self.place, self.bound, self.pool, self.deadline, self.nodes = place, bound, pool, deadline, 0
        problem: Any = instance.problem
        self.k = problem.k
        self.outliers = min(problem.outliers, len(problem.data)) if isinstance(problem, Clustering) else 0
        table, self.weights = instance.rows_on(columns)
        symbols = [instance.symbols(j) for j in columns]
        require(all(map(len, symbols)), f"{place}.columns: one has no known entry")
        self.symbols, self.first = np.concatenate(symbols), np.cumsum([0, *map(len, symbols)])
        self.places, self.rows = table.shape
        afford(len(self.symbols) * self.rows, 1 << 27, "the symbols")
        afford(self.places, 2**15 - 1, "the columns")  # A distance has 16 bits.
        wrong = [
            (column != UNKNOWN) & (column != s[:, None]) for column, s in zip(table, symbols, strict=True)
        ]
        self.wrong = np.vstack(wrong).view(np.int8)

    def check(self, scale: Any, parts: Any, shares: Any, steps: Any) -> int:
        """Rules 2 to 4. Returns the number of nodes."""
        self.check_tree(self.candidates(scale, parts, shares), items(f"{self.place}.steps", steps))
        return self.nodes

    def weighted(self, place: str, scale: Any, prices: list[int], bonuses: int) -> tuple[Array, Array, int]:
        """Rule 2: the prices and the scale, each times the weights, and `need`."""
        scale = number(f"{place}.scale", scale, _NUMBERS[1:])
        total = sum(map(mul, self.weights.tolist(), prices)) + bonuses
        require(
            max(total, scale * self.places * int(self.weights.sum())) < _LIMIT, f"{place}: a sum is too large"
        )
        each = np.array(prices)
        order = np.argsort(-each)
        left_out = np.diff(np.minimum(np.cumsum(self.weights[order]), self.outliers), prepend=0)
        need = total - int(left_out @ each[order]) - scale * (self.bound - 1)
        return each * self.weights, scale * self.weights, need

    def gains(self, centers: Any, prices: Array, fines: Array) -> Array:
        gains, each = np.zeros(len(centers), np.int64), self.rows * (self.places + 8) // 8 + 10 * self.places
        size = SLICE // each + 1

        def job(part: slice) -> None:
            dual_walk.price(
                centers[part], self.wrong, prices, fines, np.empty(self.rows, np.int16), gains[part]
            )

        self.pool.afford(len(centers) * each)
        self.pool.run(
            [partial(job, slice(c, c + size)) for c in range(0, len(centers), size)], len(centers) * each
        )
        self.pool.check()  # After a stop, gains are missing.
        return gains

    def candidates(self, scale: Any, parts: Any, shares: Any) -> Any:
        """Rule 3."""
        place = f"{self.place}.parts"
        parts = [numbers(place, row, _NUMBERS, self.places) for row in items(place, parts, self.rows)]
        prices, fines, need = self.weighted(self.place, scale, list(map(sum, parts)), 0)
        shares = numbers(f"{self.place}.shares", shares, range(-_LIMIT, _LIMIT), self.places)
        require(sum(map(abs, shares)) < _LIMIT, f"{self.place}.shares: their sum is too large")
        weighted_parts = np.ascontiguousarray(np.array(parts).T * self.weights)
        ring = dual_walk.Ring(self.first, self.wrong, weighted_parts, fines, np.array(shares))

        def walk(start: int, path: Array, top: int, work: int) -> Walked:
            slack, owed = (
                np.zeros((self.places + 1, self.rows), np.int64),
                np.zeros(self.places + 1, np.int64),
            )
            found = np.empty((_FOUND, self.places), np.int32)
            depth, done, nodes, count = dual_walk.walk(ring, start, slack, owed, found, path, top, work)
            return Walked(depth, done, nodes, found[:count].copy())

        name = f"{self.place}, start {{}} of {self.places}"
        # A proof may have thousands of small cases, whose walks end sooner than a thread wakes.
        short, trees = list[Walked](), list[Tree]()
        for start in range(self.places):
            self.pool.check()
            walked = walk(start, np.zeros(self.places, np.int64), 0, SLICE // 20 // self.places)
            self.pool.afford(walked.work)
            if walked.depth < 0:
                short.append(walked)
            else:
                trees.append(Tree(name.format(start + 1), self.places, partial(walk, start)))
        distinct: set[bytes] = set()
        for walked in chain(short, walk_all(trees, self.pool, self.deadline)):
            self.nodes += walked.nodes
            distinct.update(center.tobytes() for center in walked.found)
            afford(len(distinct) * max(16, self.places), _MOST_SYMBOLS, "the candidates")
        centers = np.frombuffer(bytearray().join(distinct), np.int32).reshape(-1, self.places)
        floor = sum(shares)
        greatest = int(self.gains(centers, prices, fines).max(initial=floor - 1))
        holds = floor <= 0 or floor - 1 + (self.k - 1) * greatest < need
        require(holds, f"{self.place}: a cheaper solution may have a center below the floor")
        return centers

    def check_tree(self, centers: Any, steps: list[Any]) -> None:
        """Rule 4. The first `live` centers are the live ones. Only they are ever reordered."""
        held: list[Ball] = []
        live, is_open = len(centers), True

        def keep(stay: Any) -> int:
            centers[: len(stay)] = centers[np.argsort(~stay, kind="stable")]
            return int(stay.sum())

        for n, step in enumerate(steps):
            place = f"{self.place}.steps[{n}]"
            self.pool.check()
            self.deadline.show(f"checking {self.place}, step {n + 1:,} of {len(steps):,}")
            require(is_open, f"{place}: the tree has ended")
            if step == "end":
                require(not live, f"{place}: the branch ends with {live} live candidates")
                if is_open := bool(held):  # On to the second tree of the last held ball.
                    ball = held.pop()
                    live = keep(~self.contains(ball, centers[: ball.live]))
            elif isinstance(step, dict) and "point" in step:
                point, radius = fields(place, step, "point", "radius")
                point = items(f"{place}.point", point, self.places)
                point = [UNKNOWN if s is None else number(f"{place}.point", s, _NUMBERS) for s in point]
                held.append(Ball(np.array(point), number(f"{place}.radius", radius, _NUMBERS), live))
            else:
                live = keep(self.survivors(place, step, centers[:live], held))
        require(not is_open, f"{self.place}.steps: they end before the tree does")
        self.nodes += len(steps)

    def survivors(self, place: str, pricing: Any, centers: Any, held: list[Ball]) -> Any:
        scale, prices, bonuses = fields(place, pricing, "scale", "prices", "bonuses")
        prices = numbers(f"{place}.prices", prices, _NUMBERS, self.rows)
        bonuses = numbers(f"{place}.bonuses", bonuses, _NUMBERS, len(held))
        weighted_prices, fines, need = self.weighted(place, scale, prices, sum(bonuses))
        gains = self.gains(centers, weighted_prices, fines)
        for ball, bonus in zip(held, bonuses, strict=True):
            if bonus:
                self.pool.check()
                gains += bonus * self.contains(ball, centers)
        greatest = np.sort(gains)[::-1][: min(self.k, len(gains))].tolist()
        return (gains >= need - sum(greatest[: self.k - 1])) & (sum(greatest) >= need)

    def contains(self, ball: Ball, centers: Any) -> Any:
        differs = (ball.point != UNKNOWN) & (self.symbols[centers] != ball.point)
        return differs.sum(axis=1) <= ball.radius

"""Choosing the columns: rule 1 of docs/proof-dual.md. In clustering there is one choice, all of them.

A set of columns costs its clustering, plus what the others forfeit. A walk builds each set column by column,
and leaves a beginning once its clustering is known to cost the *need*: what would put the set at the target.
"""

from typing import NamedTuple

import numpy as np

from fptsolve.dual._case import Case
from fptsolve.dual._choosing import Chooser, try_partitions
from fptsolve.dual._knobs import KNOBS
from fptsolve.dual._pace import Ladder
from fptsolve.dual._run import Run
from fptsolve.dual._sieve import Facts, Kept, Sieve


class Node(NamedTuple):
    """The sets that begin with `kept`, and take their other columns from the places `first` to `end` - 1."""

    kept: Kept
    mask: int
    first: int
    end: int
    fees: int
    guess: int
    """What the kept columns cost in one known clustering."""


class Columns:
    def __init__(self, run: Run) -> None:
        self._run, table = run, run.table
        # A column with one symbol costs nothing, so there is no use in dropping or counting it.
        self.order: list[int] = np.flatnonzero(table.sizes > 1).tolist()
        self.size = max(len(self.order) - run.drops, 0)
        self.is_ring = self.used_ring = False
        self.used: list[Facts] = []
        """For a proof: what closed the nodes of the walk that gave the bound."""
        self.facts: dict[int, Facts] = {}
        """By the mask of the columns."""
        self._cases: dict[int, Case] = {}
        self._sieve = Sieve(run, self.size)
        self._fees: list[int] = (-run.forfeits).tolist()
        self._base = run.paid(())
        # Only the proofs of sparse clustering know a column's own optimum, and the ring of columns.
        self._is_free = not run.proving or bool(run.forfeits.any())
        alone = self._is_free and not table.outliers
        self._singles = (table.column_optima() if alone else 0 * table.sizes) - run.forfeits
        self._rests: dict[tuple[int, int], int] = {}

    def search(self) -> None:
        run = self._run
        run.raise_bound(self._base + self._rest(0, self.size))
        if run.bound >= run.goal:
            return
        if not run.drops:
            self._cluster()
        elif not try_partitions(run, self.order):
            self._select()

    def _cluster(self) -> None:
        run, facts = self._run, Facts()
        case, self.facts[sum(1 << j for j in self.order)] = Case(run, np.array(self.order)), facts
        self.used = [facts]
        while run.bound < run.goal:
            case.advance()
            facts.lower, facts.proof = case.bound, case.proof
            run.raise_bound(min(case.bound, run.goal))

    def _select(self) -> None:
        run = self._run
        chooser = Chooser(run, self._sieve, self.order, self.size)
        self.order.sort(key=lambda j: -(run.best.column_costs[j] + self._fees[j]))
        self.is_ring = bool(KNOBS.ring) and self._is_free
        self._rests.clear()
        ladder = Ladder(run, (run.goal - run.bound) // 8)
        while run.bound < run.goal:
            bound = self._walk(ladder.target(run.bound, run.goal))
            run.raise_bound(min(bound, run.goal))
            ladder.reached()
            if run.bound < run.goal:
                chooser.search(ladder.work * KNOBS.local_percent // 100)

    def _rest(self, first: int, count: int) -> int:
        """The least that `count` columns from this place on add: apart they cost no more than together."""
        if (first, count) not in self._rests:
            self._rests[first, count] = int(np.sort(self._singles[self.order[first:]])[:count].sum())
        return self._rests[first, count]

    def _walk(self, target: int) -> int:
        """Find a solution below the target, or not. Returns a bound: at least the target or the goal."""
        run, size, m, ring, known = self._run, self.size, len(self.order), self.is_ring, self.facts
        order, fees, costs = self.order * 2, self._fees, run.best.column_costs.tolist()
        stack = [Node((), 0, 0, m, 0, 0)]
        if ring:
            stack = [Node((j,), 1 << j, p + 1, p + m, fees[j], costs[j]) for p, j in enumerate(self.order)]
        bound, waiting, asked, nothing, seen = (
            2**62,
            list[Node](),
            dict[int, tuple[Kept, int, Facts]](),
            Facts(),
            0,
        )
        used: dict[int, Facts] = {}
        room, batch = min(target, run.goal) - self._base, self._sieve.batch
        while stack or waiting:
            if seen > 2000 or not stack or len(asked) >= batch:
                run.spend(_NODE_WORK * seen)
                if asked:
                    self._sieve.sift(list(asked.values()), size)
                    stack, waiting, asked = stack + waiting[::-1], [], {}
                if run.bound >= run.goal:
                    return run.goal
                room, batch, seen = min(target, run.goal) - self._base, self._sieve.batch, 0
            node, seen = stack.pop(), seen + 1
            kept, mask, first, end, paid, guess = node
            count, facts = len(kept), known.get(mask, nothing)
            if ring:  # Some start of the ring has no beginning that costs more than its share of the whole.
                least = -(-(facts.lower + paid) * size // count)
                need = (room - 1) * count // size + 1 - paid
            else:
                paid_at_least = paid + self._rest(first, size - count)
                least, need = facts.lower + paid_at_least, room - paid_at_least
            if least >= room:
                bound = min(bound, least)
                if run.proving:
                    used[mask] = facts
                continue
            if count == size or min(guess, facts.upper) >= need:
                if facts is nothing:
                    facts = known[mask] = Facts(is_large=not self._sieve.works)
                if need < facts.tried and not facts.is_large:
                    waiting.append(node)
                    asked[mask] = kept, need, facts
                    continue
                is_hopeful = facts.is_large and 100 * min(guess, facts.upper) > KNOBS.hope_percent * need
                if (count == size or is_hopeful) and self._advance(node, facts, need):
                    stack.append(node)
                    seen += 2000
                    continue
            last = end - (size - count)  # From here on, no column can be left out.
            tail = order[last:end]
            stack.append(
                Node(
                    (*kept, *tail),
                    mask | sum(1 << j for j in tail),
                    end,
                    end,
                    paid + sum(fees[j] for j in tail),
                    0,
                )
            )
            for place in range(last - 1, first - 1, -1):
                j = order[place]
                stack.append(
                    Node((*kept, j), mask | 1 << j, place + 1, end, paid + fees[j], guess + costs[j])
                )
        self.used, self.used_ring = list(used.values()), ring
        return self._base + bound

    def _advance(self, node: Node, facts: Facts, need: int) -> bool:
        """Bring the whole method to bear on a set. Says if it did; a mere beginning gets one step."""
        is_whole = len(node.kept) == self.size
        if not is_whole and facts.is_bounded:
            return False
        case = self._cases.pop(node.mask, None) or Case(self._run, np.array(sorted(node.kept)), is_whole)
        facts.upper = min(facts.upper, case.cost)
        if is_whole or 100 * case.cost > KNOBS.hope_percent * need:
            case.advance()
            facts.is_bounded = True
        if case.bound > facts.lower:
            facts.lower, facts.proof = case.bound, case.proof
        if is_whole and case.bound < case.goal:
            self._cases[node.mask] = case
        return True


_NODE_WORK = 2500

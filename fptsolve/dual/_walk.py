"""The walk over sets of columns: rule 1 of docs/internals/proof-dual.md.

A set costs its clustering, less what its columns would forfeit if they were dropped. The walk builds each set
column by column, and leaves a beginning once its clustering is known to cost its *need*.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fptsolve._kernels.threads import Stopped
from fptsolve._stops import Stop
from fptsolve.dual._case import Case
from fptsolve.dual._kernels.arrays import Longs
from fptsolve.dual._knobs import KNOBS
from fptsolve.dual._run import Run
from fptsolve.dual._sieve import Facts, Kept, Sieve

_NODE_WORK = 2500
_NOTHING = Facts()


class Node(NamedTuple):
    """The sets that begin with `kept`, and take their other columns from the places `first` to `end` - 1."""

    kept: Kept
    mask: int
    first: int
    end: int
    saved: int
    """The forfeits of the kept columns."""
    guess: int
    """What they cost in some clustering."""


class Walked(NamedTuple):
    """No set costs less than `least`. For a proof, `used` has what closed the nodes."""

    least: int
    is_ring: bool
    used: list[Facts]


class Walker:
    """A *choice* is `size` of the columns in `order`. Smaller sets help to bound the choices."""

    def __init__(self, run: Run, sieve: Sieve, order: list[int], size: int, singles: Longs) -> None:
        """`singles` has the least that each column costs alone."""
        self._run, self._sieve, self.order, self.size = run, sieve, order, size
        self._singles, self._forfeits = (singles - run.forfeits)[order], run.forfeits.tolist()
        self.facts: dict[int, Facts] = {}
        """By the mask of the columns."""
        self._most_sets = KNOBS.most_sets // (1 + len(run.forfeits) // 1000)  # A mask grows with the table.
        self._wholes = run.table.column_optima(1).tolist()
        self._cases: dict[int, Case] = {}
        self._solved: dict[int, dict[int, int]] = {}
        self._rests: dict[tuple[int, int], int] = {}

    def rest(self, first: int, count: int) -> int:
        """The least that `count` columns from this place on cost. Apart they cost no more than together."""
        if (first, count) not in self._rests:
            sums = np.sort(self._singles[first:])[:count].cumsum().tolist()
            best = sums[-1] if count else 0
            for size, solved in self._solved.items():
                if size <= count and first in solved:  # The cheapest of them cost at most their share.
                    best = max(best, -(-solved[first] * count // size))
                if size < count and (later := first + count - size) in solved:  # The last ones lie there.
                    best = max(best, solved[later] + self.rest(first, count - size))
            self._rests[first, count] = best
        return self._rests[first, count]

    def solve_rests(self) -> Iterator[None]:
        """Find the cheapest sets of each smaller size in each end of the order. Each helps with the next."""
        m = len(self.order)
        for size in range(2, self.size):
            least, solved = 2**60, self._solved.setdefault(size, {})
            for first in range(m - size, -1 if 2 * self.size <= m + 4 else self.size - size - 1, -1):
                for walked in self._walk([self._start(first, m)], size, least):
                    if walked:
                        least = solved[first] = min(least, walked.least)
                        self._rests.clear()
                    yield

    def walk(self, target: int, is_ring: bool) -> Iterator[Walked | None]:
        """Look for a choice that costs less than the target. Solutions are offered, and lower the target.

        It yields None after each piece of work, and the outcome at the end.
        """
        m = len(self.order)
        starts = [self._start(p, p + m) for p in range(m)] if is_ring else [Node((), 0, 0, m, 0, 0)]
        return self._walk(starts, self.size, target, is_ring)

    def _start(self, place: int, end: int) -> Node:
        j = self.order[place]
        return Node((j,), 1 << j, place + 1, end, self._forfeits[j], int(self._run.best.column_costs[j]))

    def _walk(
        self, stack: list[Node], size: int, target: int, is_ring: bool = False
    ) -> Iterator[Walked | None]:
        run, known, is_choice = self._run, self.facts, size == self.size
        least, used, recent = 2**62, dict[int, Facts](), dict[int, Facts]()
        each = _NODE_WORK + 3 * len(self.order)
        while stack:
            if len(known) > self._most_sets:
                self._forget()
            known.update(recent)  # What the next nodes wait for must not be forgotten.
            if is_choice:
                target = min(target, run.goal - run.paid(()))
            waiting, asked, batch = list[Node](), dict[int, tuple[Kept, int, Facts]](), self._sieve.batch
            costs, seen = run.best.column_costs.tolist(), 0
            while stack and seen * each < KNOBS.walk_pause and len(asked) < batch:
                node, seen = stack.pop(), seen + 1
                kept, mask, first, _, saved, guess = node
                count, facts = len(kept), known.get(mask, _NOTHING)
                if is_ring:  # From some start, no beginning costs more than its share of the whole.
                    bound = -((saved - facts.lower) * size // count)
                    need = (target - 1) * count // size + 1 + saved
                else:
                    others = self.rest(first, size - count) - saved
                    bound, need = facts.lower + others, target - others
                if bound >= target:
                    least = min(least, bound)
                    if run.proving:
                        used[mask] = facts
                elif count < size and min(guess, facts.upper) < need:
                    self._branch(node, size, is_ring, costs, stack)
                elif need < facts.tried and self._sieve.works and not facts.is_large:
                    waiting.append(node)
                    asked[mask] = kept, need, known.setdefault(mask, Facts())
                elif count < size and not self._is_worth_a_case(facts, guess, need):
                    self._branch(node, size, is_ring, costs, stack)
                elif count == size and not is_choice:  # Aim at its cost, or a little below what failed.
                    target = (facts.upper if facts.upper < need else need * 99 // 100) - saved
                    stack.append(node)
                else:
                    recent = {mask: known.setdefault(mask, Facts())}
                    self._advance(kept, mask, need)
                    stack.append(node)
                    break
            run.spend(seen * each)
            if asked:
                self._sieve.sift(list(asked.values()), self.size)
                stack += waiting[::-1]
                recent = {mask: facts for mask, (_, _, facts) in asked.items()}
            yield None
        yield Walked(least, is_ring, list(used.values()))

    def _branch(self, node: Node, size: int, is_ring: bool, costs: list[int], stack: list[Node]) -> None:
        """The child that leaves out the most dear columns comes on top."""
        kept, mask, first, end, saved, guess = node
        order, forfeits, m = self.order, self._forfeits, len(self.order)
        last, own = end - (size - len(kept)), self.facts.get(mask, _NOTHING).upper
        for place in range(first, last + is_ring):
            j = order[place % m]
            guessed = min(guess + costs[j], own + self._wholes[j])
            stack.append(Node((*kept, j), mask | 1 << j, place + 1, end, saved + forfeits[j], guessed))
        if not is_ring:  # All the rest must be kept. In a ring, the sets on the way serve other starts too.
            tail = order[last:]
            whole = mask + sum(1 << j for j in tail)
            stack.append(Node((*kept, *tail), whole, end, end, saved + sum(forfeits[j] for j in tail), 0))

    def forget_all(self) -> None:
        self.facts.clear()
        self._cases.clear()

    def _forget(self) -> None:
        """The first sets stay, since they are small and every walk meets them."""
        if self._run.proving:
            raise Stopped(Stop.SIZE.because("too many sets of columns"))
        while len(self.facts) > self._most_sets * 3 // 4:
            self.facts.popitem()

    def _is_worth_a_case(self, facts: Facts, guess: int, need: int) -> bool:
        is_large = facts.is_large or not self._sieve.works
        return is_large and not facts.is_bounded and 100 * min(guess, facts.upper) > KNOBS.hope_percent * need

    def _advance(self, kept: Kept, mask: int, need: int) -> None:
        """Bring the whole method to bear on a set. A mere beginning gets one step, if it stays hopeful."""
        is_whole, facts = len(kept) == self.size, self.facts[mask]
        case = self._cases.pop(mask, None) or Case(self._run, np.array(sorted(kept)), is_whole)
        facts.upper = min(facts.upper, case.cost)
        if is_whole or 100 * case.cost > KNOBS.hope_percent * need:
            case.advance()
            facts.is_bounded = True
        if case.bound > facts.lower:
            facts.lower, facts.proof = case.bound, case.proof
        if is_whole and case.bound < case.goal:
            self._cases[mask] = case

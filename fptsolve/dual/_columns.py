"""The tree over the columns to drop: rule 1 of docs/proof-dual.md. In clustering it is one leaf."""

import math
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from fptsolve.dual._case import Case
from fptsolve.dual._kernels.partitions import partitions
from fptsolve.dual._knobs import KNOBS
from fptsolve.dual._pace import Ladder
from fptsolve.dual._run import Run


@dataclass
class Branch:
    """The solutions that keep `kept`, and drop `drops` of the columns that are `open`."""

    kept: list[int]
    open: list[int]
    drops: int
    bound: int = 0
    """What the kept columns cost at least."""
    extra: int = 0
    """What the open ones add at least."""
    proof: dict[str, Any] | None = None
    children: list["Branch"] = field(default_factory=list)
    tried: bool = False
    """Whether the kept columns have been bounded alone."""
    case: Case | None = None

    @property
    def least(self) -> int:
        return self.bound + self.extra


class Columns:
    def __init__(self, run: Run) -> None:
        self._run, table = run, run.table
        # A column with one symbol costs nothing, so there is no use in dropping or counting it.
        self._useful = np.flatnonzero(table.sizes > 1).tolist()
        alone = not table.outliers and not run.proving
        self._optima = table.column_optima() if alone else 0 * table.sizes
        self.root = self._branch([], self._useful, run.drops, 0)

    def search(self) -> None:
        run = self._run
        stack, waiting = [self.root], list[Branch]()
        try:
            run.raise_bound(self.root.least)
            if run.bound < run.goal and run.drops and not self._partition():
                self._swap()
                self.root.open.sort(key=lambda j: -run.best.column_costs[j])
            ladder = Ladder(run, run.goal // 5)
            while run.bound < run.goal:
                target = ladder.target(run.bound, run.goal) if run.drops else run.goal
                while stack and run.bound < run.goal:
                    if stack[-1].least < min(target, run.goal):
                        stack[-1:] = self._advance(stack[-1], min(target, run.goal))
                    elif stack[-1].least < run.goal:
                        waiting.append(stack[-1])  # First, so that Ctrl-C cannot lose it.
                        stack.pop()
                    else:
                        stack.pop().case = None
                    if len(stack) <= 1:
                        self._report(stack + waiting)
                stack, waiting = stack + waiting[::-1], []
                ladder.reached()
        finally:
            self._report(stack + waiting)

    def _report(self, branches: list[Branch]) -> None:
        """All other branches were closed, at a goal that has only fallen since."""
        self._run.raise_bound(min([self._run.goal, *(branch.least for branch in branches)]))

    def _branch(self, kept: list[int], open_: list[int], drops: int, bound: int) -> Branch:
        if not drops:
            kept, open_ = kept + open_, []
            return Branch(kept, open_, 0, max(bound, int(self._optima[kept].sum())))
        # Clustering columns apart costs no more than together, and all but `drops` open ones are kept.
        return Branch(kept, open_, drops, bound, int(np.sort(self._optima[open_])[:-drops].sum()))

    def _advance(self, branch: Branch, target: int) -> list[Branch]:
        """Work on a branch that is below the target. Returns what takes its place."""
        run = self._run
        run.spend(0)
        if len(branch.open) <= branch.drops:  # Dropping more never costs, so all that are open go.
            branch.case = branch.case or Case(run, np.array(sorted(branch.kept)))
            self._step(branch, branch.case)
            return [branch]
        wanted = (target - branch.extra) * KNOBS.hope_percent / 100
        if not branch.tried and run.best.column_costs[branch.kept].sum() > wanted:
            case = Case(run, np.array(sorted(branch.kept)))
            if case.cost > wanted:
                self._step(branch, case)
                branch.tried = True
                return [branch]
        column, *rest = branch.open
        dropped = self._branch(branch.kept, rest, branch.drops - 1, branch.bound)
        kept = self._branch([*branch.kept, column], rest, branch.drops, branch.bound)
        dropped.tried, branch.children = branch.tried, [dropped, kept] * run.proving
        return [kept, dropped]

    def _step(self, branch: Branch, case: Case) -> None:
        case.advance()
        if case.bound > branch.bound:
            branch.bound, branch.proof = case.bound, case.proof

    def _partition(self) -> bool:
        """Try all partitions of the rows, if they are few beside the sets of columns. Says if it did."""
        run, table, (n, m) = self._run, self._run.table, self._run.table.rows.shape
        if run.proving or n > KNOBS.partition_rows:
            return False
        counts = [1] + [0] * table.k  # Of the partitions into each number of clusters.
        for _ in range(n):
            counts = [0] + [size * counts[size] + counts[size - 1] for size in range(1, table.k + 1)]
        if sum(counts) > KNOBS.partitions_per_set * math.comb(len(self._useful), run.drops):
            return False
        limit, stack = run.work_left, np.zeros((3, n + 1), np.int64)
        scratch = np.zeros((n + 1, m), np.int64), stack, np.zeros(run.drops + 1, np.int64), run.threads.stop
        goal = run.goal
        job = partial(partitions, table.rows, table.weights, table.k, run.drops, goal, limit, *scratch)
        results = run.threads.run([job], min(sum(counts) * m * n * 4, limit))
        run.offer(stack[2, :n])
        run.spend(sum(work for _, work in results))
        least = results[0][0]
        assert least in (goal, run.best.cost), "dual miscounted a partition"
        run.raise_bound(least)
        return True

    def _swap(self) -> None:
        """Local search over the dropped columns."""
        run, useful = self._run, np.array(self._useful)
        Case(run, useful)
        tries = KNOBS.heuristics * KNOBS.column_swaps * len(useful) if len(useful) > 8 else 1
        for turn in range(tries):
            if run.bound >= run.goal or 6 * run.work > run.work_left:
                break
            dropped = run.best.dropped.copy()
            if turn:
                dropped[run.random.integers(len(dropped))] = run.random.choice(np.setdiff1d(useful, dropped))
            Case(run, np.setdiff1d(useful, dropped))

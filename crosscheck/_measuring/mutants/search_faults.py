"""Faults in pruning, in stopping, and in what is claimed."""

import dataclasses
import os
import random
from typing import Any, ClassVar

import numpy as np

from crosscheck._measuring.mutants.textbook import Array, Move, Textbook
from fptsolve import Result, Solution, Status


class StrictBudget(Textbook):
    """Looks for solutions that cost less than the budget."""

    def first_limit(self) -> int:
        return super().first_limit() - 1


class ZeroIsNoBudget(Textbook):
    """Tests `if budget`, and so takes a budget of 0 for none."""

    def first_limit(self) -> int:
        return self.problem.budget + 1 if self.problem.budget else 10**9


class FirstDive(Textbook):
    """Takes the first, greedy solution for the best."""

    def promising(self, bound: int) -> bool:
        return self.best is None and super().promising(bound)


class RelativeGap(Textbook):
    """Stops improving within 10% of the bound, as a MIP solver may, and says optimal."""

    def promising(self, bound: int) -> bool:
        return super().promising(bound) and (self.best is None or bound < 0.9 * self.limit)


class EagerBound(Textbook):
    """Charges 1 for every four distinct rows to come, although they may all cost nothing."""

    def bounds(self, costs: Array, depth: int) -> Array:
        return super().bounds(costs, depth) + (len(self.groups) - depth) // 4


class StoppedIsDone(Textbook):
    """Does not notice that its work limit stopped it."""

    def result(self, finished: bool) -> Result:
        return super().result(finished=True)


class BoundOvershoots(Textbook):
    """Adds 1 to the bound of an infeasible result twice."""

    def result(self, finished: bool) -> Result:
        result = super().result(finished)
        return dataclasses.replace(
            result, lower_bound=result.lower_bound + (result.status == Status.INFEASIBLE)
        )


class StaleCache(Textbook):
    """Remembers its answers by the instance without its budget."""

    answers: ClassVar[dict[object, Result]] = {}

    def solve(self) -> Result:
        key = self.problem.replace(budget=None)
        if key not in self.answers:
            self.answers.clear()
            self.answers[key] = super().solve()
        return self.answers[key]


class RandomPruning(Textbook):
    """Skips half of the branches that could only just improve, by an unseeded coin."""

    def promising(self, bound: int) -> bool:
        return super().promising(bound) and (bound < self.limit - 1 or random.random() < 0.5)


class SeedsFromRows(Textbook):
    """Takes its first k rows as a start, and raises IndexError if there are fewer."""

    def solve(self) -> Result:
        self.start = self.problem.data[np.arange(self.k)]
        return super().solve()


class NativeAbort(Textbook):
    """Has a native assertion that some row is kept, which ends the process."""

    def solution(self, moves: list[Move], costs: Array) -> Solution:
        if sum(move.dropped for move in moves) == len(self.data):
            os._exit(134)  # What a shell reports after abort(), which would also leave a core file.
        return super().solution(moves, costs)


class TiesForEver(Textbook):
    """Polishes its solution while some change costs no more, which never ends on a tie."""

    def solution(self, moves: list[Move], costs: Array) -> Solution:
        column, current = costs[0], int(costs[0].argmin())
        while others := [at for at, cost in enumerate(column) if at != current and cost <= column[current]]:
            current = others[0]
        return super().solution(moves, costs)


class NoneForNo(Textbook):
    """Returns None in place of an infeasible result."""

    def result(self, finished: bool) -> Any:
        return super().result(finished) if self.best or not finished else None

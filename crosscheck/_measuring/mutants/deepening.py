"""Turns one of the paper's decision procedures into a solver."""

from abc import ABC, abstractmethod

from fptsolve import Problem, Result, Solution, Status
from fptsolve._stops import Stop


class TooMuchWork(Exception):
    """The procedure gives up, with no answer."""


class Deepening(ABC):
    """Asks with the budgets 0, 1, 2, ... until the answer is yes. Each no is a lower bound."""

    most_budget: int
    supported: bool

    def __init__(self, problem: Problem) -> None:
        self.problem = problem

    @abstractmethod
    def decide(self, budget: int) -> tuple[int, Solution] | None:
        """A solution within `budget`, with its cost."""

    def solve(self) -> Result:
        if not self.supported or self.problem.has_unknowns:
            return Result(Status.UNSUPPORTED, reason="not an instance for this reading of the paper")
        for budget in range(self.most_budget + 1):
            try:
                found = self.decide(budget)
            except TooMuchWork:
                return Result(Status.UNKNOWN, lower_bound=budget, reason=Stop.WORK)
            if found:
                return Result(Status.OPTIMAL, cost=found[0], solution=found[1])
            if budget == self.problem.budget:
                return Result(Status.INFEASIBLE, lower_bound=budget + 1)
        return Result(Status.UNKNOWN, lower_bound=self.most_budget + 1, reason=Stop.WORK)

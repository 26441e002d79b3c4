"""The evidence on one instance, and the verdict that it gives on each answer.

Nothing is put to a vote. An answer is faulty only if it fails by itself (no result, a solution that the
verifier rejects) or claims a lower bound that a known solution beats.
"""

import re
from dataclasses import dataclass
from enum import StrEnum

from crosscheck._harness.isolation.messages import Failure
from crosscheck._referee.verifier import InvalidSolution, recount
from fptsolve import Problem, Result, Solution, Status
from fptsolve._validate import show


class Kind(StrEnum):
    SUBOPTIMAL = "suboptimal"
    FALSE_INFEASIBLE = "false-infeasible"
    FALSE_BOUND = "false-bound"
    INVALID_SOLUTION = "invalid-solution"
    WRONG_COST = "wrong-cost"
    CRASH = "crash"
    HANG = "hang"
    BAD_OUTPUT = "bad-output"
    FLAKY = "flaky"


@dataclass(frozen=True)
class Fault:
    """Two faults of a solver with the same `kind` and `cause` count as one bug."""

    kind: Kind
    cause: str
    message: str

    @property
    def needs_witness(self) -> bool:
        return self.kind in (Kind.SUBOPTIMAL, Kind.FALSE_INFEASIBLE, Kind.FALSE_BOUND, Kind.FLAKY)

    def is_like(self, other: "Fault | None") -> bool:
        return other is not None and (self.kind, self.cause) == (other.kind, other.cause)


@dataclass(frozen=True)
class Witness:
    """Proof that the optimum is at most `cost`.

    `solution` solves the instance itself, or else the related `instance`, whose optimum is no smaller.
    """

    cost: int
    source: str
    solution: Solution
    instance: Problem | None = None


class Evidence:
    """`best` is the cheapest verified solution of `problem` so far, whatever the budget."""

    def __init__(self, problem: Problem, witness: Witness | None = None) -> None:
        self.problem = problem
        self.best = witness
        self._costs: dict[int, tuple[Solution, int | str]] = {}  # By identity: hashing a solution is slow.

    def add_solution(self, source: str, solution: Solution) -> int | str:
        """Count a solution as evidence. Return its cost, or why it is no solution."""
        if id(solution) not in self._costs:
            try:
                self._costs[id(solution)] = solution, recount(self.problem, solution)
            except InvalidSolution as error:
                self._costs[id(solution)] = solution, str(error)
        cost = self._costs[id(solution)][1]
        # At the same cost, a solution of this very instance is plainer proof than one of a relative.
        if isinstance(cost, int) and (not self.best or cost < self.best.cost + bool(self.best.instance)):
            self.best = Witness(cost, source, solution)
        return cost

    def add_answer(self, source: str, answer: Result | Failure) -> None:
        if isinstance(answer, Result) and answer.solution is not None:
            self.add_solution(source, answer.solution)

    def borrow(self, other: "Evidence", relation: str) -> None:
        """Use the evidence on an instance whose optimum is no smaller than this one's."""
        lent = other.best
        if lent and not lent.instance and (not self.best or lent.cost < self.best.cost):
            source = f"{lent.source} on a relative by {relation}"
            self.best = Witness(lent.cost, source, lent.solution, other.problem)

    def judge(self, source: str, budget: int | None, answer: Result | Failure) -> Fault | None:
        """What is wrong with an answer for this instance under `budget`, given the evidence so far."""
        if isinstance(answer, Failure):
            return Fault(Kind(answer.kind), answer.cause, answer.message)
        if answer.status in (Status.OPTIMAL, Status.FEASIBLE):
            return self._judge_solution(source, budget, answer) or self._judge_claims(budget, answer)
        return None if answer.status == Status.UNSUPPORTED else self._judge_claims(budget, answer)

    def _judge_solution(self, source: str, budget: int | None, result: Result) -> Fault | None:
        if result.solution is None or result.cost is None:
            missing = "solution" if result.solution is None else "cost"
            return Fault(Kind.BAD_OUTPUT, missing, f"says {result.status}, but gives no {missing}")
        cost, name = self.add_solution(source, result.solution), self.problem.name
        if isinstance(cost, str):
            part = re.split(r"[:\[]", cost)[0]
            return Fault(Kind.INVALID_SOLUTION, f"{name}, {part}", f"gives an invalid {cost}")
        if cost != result.cost:
            message = f"claims a cost of {show(result.cost)}, but its solution costs {cost}"
            return Fault(Kind.WRONG_COST, name, message)
        if budget is not None and cost > budget:
            message = f"gives a solution of cost {cost}, over the budget of {budget}"
            return Fault(Kind.INVALID_SOLUTION, f"{name}, budget", message)
        return None

    def _judge_claims(self, budget: int | None, result: Result) -> Fault | None:
        # Every instance has a solution, and none gets more than every entry wrong.
        cost = self.best.cost if self.best else self.problem.data.size
        proof = (
            f"{self.best.source} has a solution of cost {cost}"
            if self.best
            else f"no solution costs over {cost}"
        )
        if result.status == Status.OPTIMAL and (result.cost or 0) > cost:
            kind, claim = Kind.SUBOPTIMAL, f"{result.cost} is optimal"
        elif result.status == Status.INFEASIBLE and (budget is None or budget >= cost):
            within = "exists" if budget is None else f"is within the budget of {budget}"
            kind, claim = Kind.FALSE_INFEASIBLE, f"no solution {within}"
        elif result.lower_bound > cost:
            kind, claim = Kind.FALSE_BOUND, f"no solution costs less than {show(result.lower_bound)}"
        else:
            return None
        if result.error_bound:
            claim += f" (with an error bound of {result.error_bound:.1g})"
        return Fault(kind, self.problem.name, f"claims that {claim}, but {proof}")

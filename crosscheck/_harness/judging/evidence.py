"""The evidence on one instance, and the verdict that it gives on each answer.

Nothing is put to a vote. An answer is faulty only if it fails by itself (no result, a solution that the
verifier rejects), claims a lower bound that a known solution beats, or claims without a solution a cost
that a `Proof` rules out.
"""

import re
from dataclasses import dataclass
from enum import StrEnum

from crosscheck._harness.isolation.messages import Failure
from crosscheck._referee.verifier import InvalidSolution, recount
from crosscheck._solvers.answers import BareClaim
from fptsolve import Problem, Result, Solution, Status
from fptsolve._validate import show


class Kind(StrEnum):
    SUBOPTIMAL = "suboptimal"
    FALSE_INFEASIBLE = "false-infeasible"
    FALSE_BOUND = "false-bound"
    TOO_LOW = "too-low"
    INVALID_SOLUTION = "invalid-solution"
    WRONG_COST = "wrong-cost"
    GAP = "gap"
    CRASH = "crash"
    HANG = "hang"
    SLOW = "slow"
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
        return self.kind in (
            Kind.SUBOPTIMAL,
            Kind.FALSE_INFEASIBLE,
            Kind.FALSE_BOUND,
            Kind.TOO_LOW,
            Kind.GAP,
            Kind.FLAKY,
        )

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


@dataclass(frozen=True)
class Proof:
    """That no solution costs less than `bound`: the word of two independent solvers, or a known optimum.

    Attributes:
        problems: for a known optimum, those of its campaign, with which its case can be made again.
    """

    bound: int
    sources: tuple[str, ...]
    problems: tuple[str, ...] = ()

    def __str__(self) -> str:
        if self.problems:
            return f"{self.sources[0]} built the instance with a known optimum of {self.bound}"
        return f"{' and '.join(self.sources)} each prove that no solution costs less than {self.bound}"


class Evidence:
    """`best` is the cheapest verified solution of `problem` so far, whatever the budget."""

    def __init__(self, problem: Problem, witness: Witness | None = None, proof: Proof | None = None) -> None:
        self.problem = problem
        self.best = witness
        self._given = proof
        self._proofs: list[tuple[str, int | None, Result | Failure]] = []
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

    def add_proof(self, source: str, budget: int | None, answer: Result | Failure) -> None:
        """Count the lower bound of a solver that shares no code with the other sources."""
        self._proofs.append((source, budget, answer))

    def bounds(self) -> dict[str, int]:
        """The best lower bound of each source of proofs that has made no mistake on this instance."""
        bounds: dict[str, int] = {}
        wrong = {source for source, budget, answer in self._proofs if self.judge(source, budget, answer)}
        for source, budget, answer in self._proofs:
            if source not in wrong and isinstance(answer, Result) and answer.status != Status.UNSUPPORTED:
                ruled_out = budget + 1 if budget is not None and answer.status == Status.INFEASIBLE else 0
                bounds[source] = max(bounds.get(source, 0), answer.lower_bound, ruled_out)
        return bounds

    def proof(self) -> Proof | None:
        """The strongest one that no solution refutes."""
        proofs = (
            [self._given] if self._given and not (self.best and self.best.cost < self._given.bound) else []
        )
        if len(bounds := self.bounds()) >= 2:
            first, second = sorted(bounds, key=lambda source: (-bounds[source], source))[:2]
            proofs.insert(0, Proof(bounds[second], (first, second)))
        return max(proofs, key=lambda proof: proof.bound, default=None)

    def optimum(self) -> int | None:
        """The best cost, if it is known or any source has proven it."""
        bounds = [*self.bounds().values(), self._given.bound if self._given else 0]
        return self.best.cost if self.best and self.best.cost in bounds else None

    def doubts(self, budget: int | None, answer: Result | Failure) -> bool:
        """Whether a bare claim has neither a solution for it nor a proof against it."""
        cost = _promised(budget, answer)
        return (
            cost is not None
            and not (self.best and self.best.cost <= cost)
            and not self._too_low(budget, answer)
        )

    def borrow(self, other: "Evidence", relation: str) -> None:
        """Use the evidence on an instance whose optimum is no smaller than this one's."""
        lent = other.best
        if lent and not lent.instance and (not self.best or lent.cost < self.best.cost):
            source = f"{lent.source} on a related instance ({relation})"
            self.best = Witness(lent.cost, source, lent.solution, other.problem)

    def judge(self, source: str, budget: int | None, answer: Result | Failure) -> Fault | None:
        """What is wrong with an answer for this instance under `budget`, given the evidence so far."""
        if isinstance(answer, Failure):
            return Fault(Kind(answer.kind), answer.cause, answer.message)
        if isinstance(answer, BareClaim):
            return self._judge_claims(budget, answer) or self._too_low(budget, answer)
        if answer.status in (Status.OPTIMAL, Status.FEASIBLE):
            return self._judge_solution(source, budget, answer) or self._judge_claims(budget, answer)
        return None if answer.status == Status.UNSUPPORTED else self._judge_claims(budget, answer)

    def _too_low(self, budget: int | None, answer: Result | Failure) -> Fault | None:
        cost, proof = _promised(budget, answer), self.proof()
        if cost is None or proof is None or cost >= proof.bound:
            return None
        assert isinstance(answer, Result)
        claim = f"the optimum is {cost}" if answer.status == Status.OPTIMAL else f"a solution costs {cost}"
        if answer.cost is None:
            claim = f"a solution is within the budget of {cost}"
        return Fault(Kind.TOO_LOW, self.problem.name, f"claims that {claim}, but {proof}")

    def _judge_solution(self, source: str, budget: int | None, result: Result) -> Fault | None:
        if result.solution is None:
            return Fault(Kind.BAD_OUTPUT, "solution", f"says {result.status}, but gives no solution")
        cost, name = self.add_solution(source, result.solution), self.problem.name
        if isinstance(cost, str):
            part = re.split(r"[:\[]", cost)[0]
            return Fault(Kind.INVALID_SOLUTION, f"{name}, {part}", f"gives an invalid {cost}")
        if result.cost is None:
            return Fault(Kind.BAD_OUTPUT, "cost", f"says {result.status}, but gives no cost")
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
        elif (result.cost or 0) > (entries := self.problem.data.size):
            kind, claim, proof = (
                Kind.WRONG_COST,
                f"a solution costs {result.cost}",
                f"none costs over {entries}",
            )
        else:
            return None
        if result.error_bound:
            claim += f" (with an error bound of {result.error_bound:.1g})"
        return Fault(kind, self.problem.name, f"claims that {claim}, but {proof}")


def _promised(budget: int | None, answer: Result | Failure) -> int | None:
    """What a bare claim says that some solution costs at most."""
    if not isinstance(answer, BareClaim):
        return None
    return budget if answer.status == Status.FEASIBLE and answer.cost is None else answer.cost

"""The user's choices that decide what is asked and what is a fault. A finding keeps them for its replay."""

from dataclasses import dataclass

from crosscheck._harness.isolation.messages import Reply
from crosscheck._harness.judging.evidence import Fault, Kind
from crosscheck._harness.judging.policy import Options
from crosscheck._solvers.specs import SolverSpec
from fptsolve import ConstrainedClustering, Problem


@dataclass(frozen=True)
class Terms:
    """Attributes:
    slow: the seconds after which an answer is a fault.
    lifts_steps: only the time limit stops our solvers.
    faulty_settings: the libraries' settings are drawn from those with a known fault too.
    """

    slow: float | None = None
    lifts_steps: bool = False
    faulty_settings: bool = False

    def can_ask(self, solver: SolverSpec, problem: Problem) -> bool:
        """A program is not blamed for what its command has no way to tell it."""
        needed = {
            "budget": problem.budget is not None,
            "outliers": problem.outliers > 0,
            "field": getattr(problem, "field", 2) > 2,
            "relations": isinstance(problem, ConstrainedClustering),
        }
        return all(solver.is_told(name) for name, is_needed in needed.items() if is_needed) and (
            solver.is_told("unknown") or not problem.has_unknowns
        )

    def limited(self, options: Options) -> Options:
        """The options of one of our solvers, less its step limit if that is lifted."""
        return {k: v for k, v in options.items() if k != "max_steps"} if self.lifts_steps else options

    def slowness(self, problem: Problem, reply: Reply) -> Fault | None:
        if self.slow is None or reply.waited <= self.slow:
            return None
        return Fault(Kind.SLOW, problem.name, f"took {reply.waited:.3g} s, which is over {self.slow:g} s")

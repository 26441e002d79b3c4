"""The user's choices that decide what is asked and what is a fault. A finding keeps them for its replay."""

from dataclasses import dataclass, field

from crosscheck._cases import Ranges
from crosscheck._harness.isolation.messages import Reply
from crosscheck._harness.judging.evidence import Fault, Kind
from crosscheck._harness.judging.policy import Options
from crosscheck._solvers.specs import SolverSpec
from fptsolve import ConstrainedClustering, Problem


@dataclass(frozen=True)
class Terms:
    """Attributes:
    ranges: every question keeps to them.
    slow: the seconds after which an answer is a fault.
    lifts_steps: only the time limit stops our solvers.
    faulty_settings: the libraries' settings are drawn from those with a known fault too.
    """

    ranges: Ranges = field(default_factory=Ranges)
    slow: float | None = None
    lifts_steps: bool = False
    faulty_settings: bool = False

    def fixes(self, key: str) -> bool:
        """Whether a parameter has one value throughout, which a program may have built in."""
        return len({*(getattr(self.ranges, key) or ())}) == 1

    def untold(self, solver: SolverSpec, problem: Problem, original: Problem | None = None) -> list[str]:
        """What matters in `problem` and has no placeholder in the solver's command. Then it is not asked.

        Whatever a program assumes for the `original` of a relative, it assumes for the relative too.
        """
        if solver.template is None:
            return []
        assumed = self.ranges.least("outliers") if self.fixes("outliers") else 0
        assumed_field = self.ranges.least("alphabet") if self.fixes("alphabet") else 2
        matters = {
            "instance": isinstance(problem, ConstrainedClustering),
            "outliers": problem.outliers != assumed,
            "field": getattr(problem, "field", assumed_field) != assumed_field,
            "unknown": problem.has_unknowns,
            "budget": problem.budget is not None,
            "problem": problem.name != (original or problem).name,
            **{
                key: getattr(problem, key, 0) != getattr(original or problem, key, 0) for key in ("k", "rank")
            },
        }
        return [name for name, does in matters.items() if does and not solver.is_told(name)]

    def limited(self, options: Options) -> Options:
        """The options of one of our solvers, less its step limit if that is lifted."""
        return {k: v for k, v in options.items() if k != "max_steps"} if self.lifts_steps else options

    def slowness(self, problem: Problem, reply: Reply) -> Fault | None:
        if self.slow is None or reply.waited <= self.slow:
            return None
        return Fault(Kind.SLOW, problem.name, f"took {reply.waited:.3g} s, which is over {self.slow:g} s")

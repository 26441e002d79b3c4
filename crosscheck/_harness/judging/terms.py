"""The user's choices that decide what is asked and what is a fault. A finding keeps them for its replay."""

import re
from dataclasses import dataclass, field
from fractions import Fraction

from crosscheck._cases import Ranges
from crosscheck._harness.isolation.messages import Reply
from crosscheck._harness.judging.evidence import Evidence, Fault, Kind
from crosscheck._harness.judging.policy import Options
from crosscheck._solvers.specs import SolverSpec
from fptsolve import ConstrainedClustering, InputError, Problem, Result, Status
from fptsolve._validate import show


@dataclass(frozen=True)
class Terms:
    """Attributes:
    ranges: every question keeps to them.
    slow: the seconds after which an answer is a fault.
    lifts_steps: only the time limit stops our solvers.
    faulty_settings: the libraries' settings are drawn from those with a known fault too.
    max_gap: how far above the optimum a user's solution may be, as "2" or "5%".
    """

    ranges: Ranges = field(default_factory=Ranges)
    slow: float | None = None
    lifts_steps: bool = False
    faulty_settings: bool = False
    max_gap: str | None = None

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
                key: getattr(problem, key, 0) != getattr(original or problem, key, 0)
                for key in ("k", "rank", "features")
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

    def gap(self, solver: SolverSpec, problem: Problem, evidence: Evidence, reply: Reply) -> Fault | None:
        """Under a budget any solution within it will do, so only an answer without one can be too poor."""
        answer, best = reply.answer, evidence.best
        if self.max_gap is None or not solver.runs_users_code or problem.budget is not None or not best:
            return None
        if not isinstance(answer, Result) or answer.status != Status.FEASIBLE or answer.cost is None:
            return None
        # The optimum is at most `best.cost`, so what is too far above that is too far above the optimum.
        allowed = Fraction(self.max_gap.removesuffix("%"))
        if self.max_gap.endswith("%"):
            allowed *= Fraction(best.cost, 100)
        if answer.cost - best.cost <= allowed:
            return None
        better = f"a solution of cost {best.cost}" if best.cost else "an exact fit"
        message = f"gives a cost of {answer.cost}, but {best.source} has {better}"
        return Fault(Kind.GAP, problem.name, f"{message}; the gap allowed is {self.max_gap}")


def as_gap(place: str, value: object) -> str | None:
    """A number of entries or a share of the optimum, as `Terms.max_gap` holds it.

    >>> as_gap("max_gap", 2), as_gap("max_gap", "2.5 %")
    ('2', '2.5%')
    """
    if value is None:
        return None
    if match := re.fullmatch(
        r" *([0-9]{1,18})(?:\.0*)? *| *([0-9]{1,18}(?:\.[0-9]{1,18})?) *% *", str(value)
    ):
        return match[1] or f"{match[2]}%"
    raise InputError(
        f"{place}: expected a number of entries, such as 2, or a share such as 5%, got {show(value)}"
    )

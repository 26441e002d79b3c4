"""Finding a refutation with Glucose. Nothing here is trusted."""

import math
from dataclasses import dataclass
from typing import Any

from pysat.solvers import Glucose42

from crosscheck._referee.proofs.cnf1 import Cnf
from crosscheck._referee.proofs.limits import Deadline, OutOfReach, Rejected

_SLICE = 500  # Conflicts between looks at the clock.
_HINT = 500  # Conflicts spent on one bound of a partial sum.
_BATCH = 20_000  # Clauses loaded between looks at the clock.


@dataclass(frozen=True)
class Refutation:
    """The lines of a DRAT proof that needs only unit propagation (DRUP), and its finder's propagations."""

    lines: list[str]
    propagations: int


def refute(cnf: Cnf, deadline: Deadline, max_propagations: float = math.inf) -> Refutation:
    """Raises `Rejected` if `cnf` is satisfiable, and `OutOfReach` once the time is up."""
    with Glucose42(with_proof=True) as solver:
        for start in range(0, len(cnf.clauses), _BATCH):
            deadline.check()
            solver.append_formula(cnf.clauses[start : start + _BATCH])

        def ask(assumptions: list[int], conflicts: int) -> bool | None:
            if not deadline.left or _propagations(solver) > max_propagations:
                raise OutOfReach("no refutation is short enough to check in time; try a greater --time-limit")
            solver.conf_budget(conflicts)
            # Unless it expects an interrupt, PySAT takes Ctrl-C over and leaves the signal blocked.
            answer: bool | None = solver.solve_limited(assumptions, expect_interrupt=True)
            if answer:
                raise Rejected("a cheaper solution exists")
            return answer

        # Lower bounds on the partial sums come first, small to large. They shorten most proofs severalfold.
        for count in cnf.sums:
            for _, literal in sorted(count.items()):
                if ask([-literal], _HINT) is None:
                    break
        while ask([], _SLICE) is None:
            pass
        # Glucose writes the empty clause whenever assumptions fail, where it does not follow.
        lines = [line for line in solver.get_proof() if line.strip() != "0"]
        return Refutation([*lines, "0"], _propagations(solver))


def _propagations(solver: Any) -> int:
    return int(solver.accum_stats()["propagations"])

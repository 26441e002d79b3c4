"""RC2, made to report its bound as it goes and to stop safely.

RC2's own `interrupt` is not used: after it `compute` returns None just as for an unsatisfiable formula, and
core exhaustion takes the interrupted call for a refutation, so that `cost` can pass the optimum. Here every
call of the SAT solver runs in short slices until it has a real answer, and stopping is an exception.
"""

from collections.abc import Callable, Sequence

from pysat.examples.rc2 import RC2
from pysat.formula import WCNF

from exact.maxsat._formula import Formula

Report = Callable[[int, int], None]
"""Hears a proven lower bound and the steps of work so far. It stops the search by raising."""

_SLICES = 4_000, 100_000  # The propagations of the first slice and of the longest.
_STEPS_A_CALL, _PROPAGATIONS_A_STEP = 30, 4  # So that a step takes about a microsecond.
_BATCH = 10_000  # Clauses loaded between looks at the clock.
_MINIMIZE_FROM = 20_000  # Steps. Small cores speed up a long search, and slow a short one.


class _SlicedRC2(RC2):
    def __init__(self, soft: WCNF, report: Report) -> None:
        self._report, self._calls, self._may_give_up = report, 0, False
        # Glucose honours budgets and assumptions; CaDiCaL cannot be stopped, and Kissat ignores assumptions.
        super().__init__(soft, solver="g3", exhaust=True)

    def minimize_core(self) -> None:
        self._may_give_up = True  # A call without an answer only leaves the core larger.
        super().minimize_core()
        self._may_give_up = False

    def _call_oracle(self, assumptions: Sequence[int] = (), expect_interrupt: bool = False) -> bool | None:
        while True:
            propagations = self.oracle.accum_stats()["propagations"]
            steps = self._calls * _STEPS_A_CALL + propagations // _PROPAGATIONS_A_STEP
            self._report(self.cost, steps)
            self.minz = steps > _MINIMIZE_FROM
            self._calls += 1
            self.oracle.prop_budget(min(_SLICES[0] + propagations // 2, _SLICES[1]))
            # Expecting an interrupt makes PySAT release the interpreter lock.
            answer: bool | None = self.oracle.solve_limited(assumptions, expect_interrupt=True)
            if answer is not None or self._may_give_up:
                return answer


def minimize(formula: Formula, report: Report) -> tuple[int, set[int]]:
    """The optimum and the true literals of an assignment that has it."""
    soft = WCNF()
    soft.nv = formula.variables
    soft.soft, soft.wght = [[-variable] for variable in formula.weights], list(formula.weights.values())
    with _SlicedRC2(soft, report) as rc2:
        add = rc2.oracle.solver.add_clause
        for start in range(0, len(formula.hard), _BATCH):
            formula.clock.check()
            for clause in formula.hard[start : start + _BATCH]:
                add(clause)
        if not rc2.compute_():
            raise AssertionError("the hard clauses of a MaxSAT model are unsatisfiable")
        return rc2.cost, set(rc2.oracle.get_model())

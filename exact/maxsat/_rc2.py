"""RC2, made to report its bound as it goes and to stop safely.

RC2's own `interrupt` is not used: after it `compute` returns None just as for an unsatisfiable formula, and
core exhaustion takes the interrupted call for a refutation, so that `cost` can pass the optimum. Here every
call of the SAT solver runs in short slices until it has a real answer, and stopping is an exception.

That takes names which PySAT does not promise to keep. Only this module uses them, and it tries
them out first.
"""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import pysat
from pysat.examples.rc2 import RC2, RC2Stratified
from pysat.formula import WCNF

from exact._knobs import MAXSAT, RC2_BACKENDS, RC2_STRATIFICATIONS
from exact.maxsat._clock import Clock
from exact.maxsat._formula import Formula

Report = Callable[[int, int], None]
"""Hears a proven lower bound and the steps of work so far. It stops the search by raising."""

_STEPS_A_CALL, _PROPAGATIONS_A_STEP = 30, 4  # So that a step takes about a microsecond.


class PysatChanged(RuntimeError):
    """The installed RC2 no longer works as this module expects."""


def rc2_options() -> dict[str, Any]:
    """The arguments of `RC2` or, if they include `blo`, of `RC2Stratified`."""
    options = {
        "solver": RC2_BACKENDS[MAXSAT.rc2_backend],
        "adapt": MAXSAT.rc2_adapt,
        "exhaust": MAXSAT.rc2_exhaust,
        "trim": MAXSAT.rc2_trim,
    }
    if MAXSAT.rc2_stratification:
        options |= {"blo": RC2_STRATIFICATIONS[MAXSAT.rc2_stratification], "nohard": not MAXSAT.rc2_harden}
    return options


class _SlicedRC2(RC2):
    def __init__(self, soft: WCNF, report: Report) -> None:
        self._report, self._calls, self._may_give_up = report, 0, False
        super().__init__(soft, **rc2_options())

    def search(self) -> bool:
        """Whether the hard clauses are satisfiable. Unlike `compute`, it does not translate the model."""
        return bool(self.compute_())

    def minimize_core(self) -> None:
        self._may_give_up = True  # A call without an answer only leaves the core larger.
        super().minimize_core()
        self._may_give_up = False

    def _call_oracle(self, assumptions: Sequence[int] = (), expect_interrupt: bool = False) -> bool | None:
        while True:
            propagations = self.oracle.accum_stats()["propagations"]
            steps = self._calls * _STEPS_A_CALL + propagations // _PROPAGATIONS_A_STEP
            self._report(self.cost, steps)
            self.minz = steps > MAXSAT.rc2_minimize_from
            self._calls += 1
            # A slice that can assign every variable ends in a model or learns a clause, so the loop ends.
            longest = MAXSAT.longest_slice + self.pool.top
            self.oracle.prop_budget(min(MAXSAT.first_slice + propagations // 2, longest))
            # Expecting an interrupt makes PySAT release the interpreter lock.
            answer: bool | None = self.oracle.solve_limited(assumptions, expect_interrupt=True)
            if answer is not None or self._may_give_up:
                return answer


class _SlicedStratifiedRC2(_SlicedRC2, RC2Stratified):
    def search(self) -> bool:
        return self.compute() is not None


def minimize(formula: Formula, report: Report) -> tuple[int, set[int]]:
    """The optimum and the true literals of an assignment that has it."""
    if change := pysat_change():
        raise PysatChanged(
            f"maxsat cannot drive python-sat {pysat.__version__} ({change}); "
            "install python-sat==1.9.dev24, or give a MaxSAT program of your own"
        )
    return _minimize(formula, report)


@cache
def pysat_change() -> str | None:
    """What is missing from RC2, or None. Without its hooks, a search could not be stopped."""
    for name in ("_call_oracle", "compute_", "minimize_core"):
        if not hasattr(RC2, name):
            return f"RC2 has no {name}"
    formula, bounds = Formula(Clock()), []
    formula.add((formula.penalty(1), formula.penalty(1)))
    try:
        _minimize(formula, lambda bound, _: bounds.append(bound))
    except (AttributeError, KeyError, TypeError) as error:
        return f"{type(error).__name__}: {error}"
    return None if bounds else "RC2 does not use _call_oracle"


def _minimize(formula: Formula, report: Report) -> tuple[int, set[int]]:
    soft = WCNF()
    soft.nv = formula.variables
    soft.soft, soft.wght = [[-variable] for variable in formula.weights], list(formula.weights.values())
    with (_SlicedStratifiedRC2 if MAXSAT.rc2_stratification else _SlicedRC2)(soft, report) as rc2:
        add = rc2.oracle.solver.add_clause
        for start in range(0, len(formula.hard), MAXSAT.batch):
            formula.clock.check()
            for clause in formula.hard[start : start + MAXSAT.batch]:
                add(clause)
        if not rc2.search():
            raise AssertionError("the hard clauses of a MaxSAT model are unsatisfiable")
        return rc2.cost, set(rc2.oracle.get_model())

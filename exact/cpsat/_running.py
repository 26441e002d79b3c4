"""One call of CP-SAT, which the clock or Ctrl-C can stop."""

import threading
import time
from concurrent.futures import Future
from contextvars import ContextVar
from dataclasses import dataclass

from ortools.sat.python.cp_model_helper import (
    CpModelProto,
    CpSolverResponse,
    CpSolverStatus,
    SatParameters,
    SolveWrapper,
)

from exact._knobs import CPSAT
from exact.cpsat._formula import Assignment
from exact.cpsat._limits import is_over

_POLL_SECONDS = 0.01
_GRACE_SECONDS = 0.4
_STEPS_A_UNIT = 1e6

CALLS: ContextVar[list[tuple[str, str]]] = ContextVar("calls")
"""Where set, it collects the model and the parameters of each call, as text."""


@dataclass(frozen=True)
class Outcome:
    closed: bool = False
    """The assignment is optimal or, if there is none, the model is infeasible."""
    assignment: Assignment | None = None
    bound: int = 0
    interrupted: bool = False


def run(proto: CpModelProto, settings: str, steps: float, share: float, deadline: float) -> Outcome:
    """Solve for at most `steps`, and at most `share` of the time until `deadline`."""
    parameters = SatParameters()
    if not parameters.parse_text_format(settings):
        raise RuntimeError(f"CP-SAT does not accept the settings {settings}")
    # CP-SAT's own handler would swallow Ctrl-C, stay reset afterwards, and abort off the main thread.
    parameters.catch_sigint_signal = False
    # A negative limit would make the model invalid.
    parameters.max_time_in_seconds = max(0.0, share * (deadline - time.monotonic()))
    parameters.max_deterministic_time = steps / _STEPS_A_UNIT
    # The local search looks at its limit only between batches, which are of 100,000 steps by default.
    parameters.feasibility_jump_batch_dtime = min(0.1, parameters.max_deterministic_time / 10)
    if (calls := CALLS.get(None)) is not None:
        calls.append((str(proto), str(parameters)))
    solver = SolveWrapper()
    solver.set_parameters(parameters)
    # Ctrl-C can wait for a brief solve to end, and a thread would add a third to the cost of a tiny one.
    if steps <= CPSAT.brief_steps and len(proto.constraints) <= CPSAT.brief_constraints:
        return _outcome(solver.solve(proto), interrupted=False)  # type: ignore[no-untyped-call]
    return _watched(solver, proto, deadline)


def _watched(solver: SolveWrapper, proto: CpModelProto, deadline: float) -> Outcome:
    """Solve on another thread, since Python delivers Ctrl-C only while the main thread runs Python."""
    response: Future[CpSolverResponse] = Future()
    finished = threading.Event()

    def work() -> None:
        try:
            response.set_result(solver.solve(proto))  # type: ignore[no-untyped-call]
        except Exception as error:
            response.set_exception(error)
        finished.set()

    interrupted = False
    try:
        threading.Thread(target=work, name="cpsat").start()
        while not finished.wait(_POLL_SECONDS) and not is_over(deadline):
            pass
    except KeyboardInterrupt:
        interrupted = True
    finally:
        solver.stop_search()
    if finished.wait(_GRACE_SECONDS):
        return _outcome(response.result(), interrupted)
    # While it loads a large model CP-SAT does not look at the clock. It is left to wind down alone.
    return Outcome(interrupted=interrupted)


def _outcome(response: CpSolverResponse, interrupted: bool) -> Outcome:
    status = response.status
    if status == CpSolverStatus.MODEL_INVALID:
        raise RuntimeError(f"CP-SAT rejected its model: {response.solution_info}")
    # Without a solution, the values and the objective are meaningless.
    solved = status in (CpSolverStatus.OPTIMAL, CpSolverStatus.FEASIBLE)
    return Outcome(
        closed=status in (CpSolverStatus.OPTIMAL, CpSolverStatus.INFEASIBLE),
        assignment=Assignment(response.solution) if solved else None,
        bound=round(response.best_objective_bound),
        interrupted=interrupted,
    )

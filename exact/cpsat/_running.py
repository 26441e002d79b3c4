"""One call of CP-SAT, which can be stopped by the clock or by Ctrl-C."""

import threading
import time
from dataclasses import dataclass

from ortools.sat.python.cp_model_helper import CpModelProto, CpSolverStatus, SatParameters, SolveWrapper

from exact.cpsat._formula import Assignment

_POLL_SECONDS = 0.05
_GRACE_SECONDS = 0.4


@dataclass(frozen=True)
class Outcome:
    closed: bool = False
    """The assignment is optimal or, if there is none, the model is infeasible."""
    assignment: Assignment | None = None
    bound: int = 0
    interrupted: bool = False


def run(proto: CpModelProto, settings: str, deadline: float) -> Outcome:
    """Solve on a thread of its own, since Python delivers Ctrl-C only to a thread that is running Python."""
    parameters = SatParameters()
    if not parameters.parse_text_format(settings):
        raise RuntimeError(f"CP-SAT does not accept the settings {settings}")
    # CP-SAT's own handler would swallow Ctrl-C, stay reset afterwards, and abort off the main thread.
    parameters.catch_sigint_signal = False
    # A negative limit would make the model invalid.
    parameters.max_time_in_seconds = max(0.0, deadline - time.monotonic())
    solver = SolveWrapper()
    solver.set_parameters(parameters)
    responses = []
    finished = threading.Event()

    def work() -> None:
        try:
            responses.append(solver.solve(proto))
        except Exception as error:
            responses.append(error)
        finished.set()

    interrupted = False
    try:
        threading.Thread(target=work, name="cpsat").start()
        while not finished.wait(_POLL_SECONDS) and time.monotonic() < deadline:
            pass
    except KeyboardInterrupt:
        interrupted = True
    finally:
        solver.stop_search()
    # While it loads a large model CP-SAT does not look at the clock. It is then left to wind down alone.
    if not finished.wait(_GRACE_SECONDS):
        return Outcome(interrupted=interrupted)
    if isinstance(response := responses[0], Exception):
        raise response
    if response.status == CpSolverStatus.MODEL_INVALID:
        raise RuntimeError(f"CP-SAT rejected its model: {response.solution_info}")
    # Without a solution, the values and the objective are meaningless.
    solved = response.status in (CpSolverStatus.OPTIMAL, CpSolverStatus.FEASIBLE)
    return Outcome(
        closed=response.status in (CpSolverStatus.OPTIMAL, CpSolverStatus.INFEASIBLE),
        assignment=Assignment(response.solution) if solved else None,
        bound=round(response.best_objective_bound),
        interrupted=interrupted,
    )

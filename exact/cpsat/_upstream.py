"""What to attach to a report of a fault in OR-Tools."""

import time
from contextlib import suppress
from typing import Any

from exact.cpsat._reduction import reduced_script
from exact.cpsat._running import CALLS
from exact.cpsat._solve import solve
from fptsolve import Problem


def upstream_files(problem: Problem, *, reduce_for: float = 0.0, **options: Any) -> dict[str, str]:
    """By file suffix, the `CpModelProto` and `SatParameters` of each call that `solve` makes, in order.

    A call depends on the answers to those before it, so this solves the problem again.

    Args:
        reduce_for: seconds in which to cut a call that CP-SAT gets wrong down to a script.
    """
    end = time.monotonic() + reduce_for
    calls: list[tuple[str, str]] = []
    token = CALLS.set(calls)
    try:
        with suppress(RuntimeError):  # CP-SAT contradicts itself, which is the thing to report.
            solve(problem, **options)
    finally:
        CALLS.reset(token)
    files = {
        f".{number}.{kind}.pbtxt": text
        for number, call in enumerate(calls, 1)
        for kind, text in zip(("model", "parameters"), call, strict=True)
    }
    script = next(filter(None, (reduced_script(*call, end) for call in reversed(calls))), None)
    return files | ({".reduced.py": script} if script else {})

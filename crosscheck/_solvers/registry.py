"""The one table of solvers. A back end is imported when it is first asked for."""

import dataclasses
import importlib
import importlib.util
import math
from collections.abc import Callable
from pathlib import Path
from typing import Any

from fptsolve import InputError, Problem, Result
from fptsolve._validate import show

Solver = Callable[..., Result]
"""`(problem, time_limit=None, **options) -> Result`."""

SOLVERS = {
    "fpt": "fptsolve.fpt:solve",
    "fpt-color-coding": "fptsolve.fpt:solve_color_coding",
    "search": "fptsolve.search:solve",
    "dual": "fptsolve.dual:solve",
    "cpsat": "exact.cpsat:solve",
    "maxsat": "exact.maxsat:solve",
    "brute": "crosscheck._referee.brute:solve",
    "auto": "crosscheck._solvers.auto:solve",
}


def load(name: str) -> Solver:
    """The solver of that name. What it imports is outside any time limit."""
    if name not in SOLVERS:
        raise InputError(f"unknown solver {show(name)}; the solvers are {', '.join(SOLVERS)}")
    home, function = SOLVERS[name].split(":")
    if home.startswith("exact."):
        require_own_exact()
    solver: Solver = getattr(importlib.import_module(home), function)
    return solver


def prepare(name: str) -> None:
    """Load or compile the kernels of a solver now, which it would otherwise do when it first needs them."""
    for package in ("fpt", "search", "dual"):
        if name == "auto" or name.startswith(package):
            importlib.import_module(f"fptsolve.{package}").prepare()


def require_own_exact() -> None:
    """Refuse to go on if another module named `exact` comes before ours on the path."""
    spec = importlib.util.find_spec("exact")
    if spec is None or spec.origin is None or not (Path(spec.origin).parent / "cpsat").is_dir():
        raise InputError(
            f"fptsolve's package 'exact' is shadowed by {spec.origin if spec else 'nothing importable'}; "
            "rename that module, or uninstall the unrelated 'Exact' distribution and reinstall fptsolve"
        )


def solve(problem: Problem, solver: str = "auto", time_limit: float | None = None, **options: Any) -> Result:
    """Solve `problem` with the named solver, for at most `time_limit` seconds. `options` go to the solver.

    >>> import fptsolve
    >>> solve(fptsolve.Clustering([[0, 0], [0, 1], [1, 1]], k=2), solver="brute").cost
    1
    """
    if not isinstance(problem, Problem):
        raise InputError(f"problem: expected a problem, as from fptsolve.from_dict, got {show(problem)}")
    if time_limit is not None and (not isinstance(time_limit, int | float) or not time_limit >= 0):
        raise InputError(f"time_limit: expected a number of seconds, got {show(time_limit)}")
    result = load(solver)(problem, None if time_limit == math.inf else time_limit, **options)
    return result if result.solver else dataclasses.replace(result, solver=solver)

"""One of our solvers as a campaign calls it: with knobs, and with a certificate or its model on request."""

import dataclasses
import importlib
from typing import Any

from crosscheck._solvers import knobs
from crosscheck._solvers.calling.curves import check_frontier
from crosscheck._solvers.calling.knobs import CURVE
from crosscheck._solvers.calling.ways import as_drawn
from fptsolve import Problem, Result, Status
from fptsolve._solving import records

METHODS = {name: solver.proof for name, solver in records.SOLVERS.items() if solver.proof}
"""The kind of proof that each solver writes."""


def prepare(name: str) -> None:
    """Hosts start side by side, so each set of kernels goes to one of them, and the longest go apart."""
    if name != "fpt-color-coding":
        records.prepare(name)
    if name == "dual":
        from crosscheck._solvers.certifying import evidence

        evidence.prepare()


def call(
    name: str,
    solver: records.Solve,
    problem: Problem,
    time_limit: float,
    *,
    certify: bool = False,
    model: bool = False,
    **options: Any,
) -> Result:
    """The options that are not knobs go to the solver.

    Args:
        certify: have its proof checked too. The bound that passed is in `details["certified"]`.
        model: do not answer, but put what it gives its library in `details["model"]`, by file suffix.
    """
    turned = {key: options.pop(key) for key in list(options) if knobs.is_knob(key)}
    with knobs.turned(turned):
        if model:
            files = importlib.import_module(f"exact.{name}._upstream").upstream_files(problem, **options)
            return Result(Status.UNKNOWN, details={"model": files})
        if CURVE.over and "max_steps" in options:
            check_frontier(name, solver, problem, time_limit / 2, options["max_steps"])
        result = as_drawn(solver)(problem, time_limit, **options)
        if not certify or not result.lower_bound or result.seconds >= time_limit:
            return result
        from crosscheck._solvers.certifying import evidence

        limits: dict[str, Any] = {
            "time_limit": time_limit - result.seconds,
            "max_steps": options.get("max_steps"),
        }
        bound = evidence.certified_bound(
            problem, METHODS[name], result.lower_bound, result.solution, **limits
        )
        return dataclasses.replace(result, details={"certified": bound or 0})

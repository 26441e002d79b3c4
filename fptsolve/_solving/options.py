"""The one set of options, checked and brought into the form that every solver takes."""

import difflib
import math
from collections.abc import Callable, Mapping
from functools import partial
from numbers import Real
from typing import Any

import numpy as np

from fptsolve import _validate as validate
from fptsolve._errors import InputError
from fptsolve._problems import Problem
from fptsolve._results import Result, Solution
from fptsolve._solving.records import SOLVERS, Solver

_MOST_ENTRIES = 2**50
"""Counting every copy. Costs below this are exact in floating point too."""


def require_problem(problem: object) -> None:
    if not isinstance(problem, Problem):
        raise InputError(
            f"problem: expected a problem, got {validate.show(problem)}; make one from rows of numbers, "
            "as in fptsolve.Clustering(rows, k=2), or from any table with crosscheck.read_table"
        )


def seconds(time_limit: object) -> float | None:
    """A time limit as a float, or None for no limit."""
    if time_limit is None:
        return None
    if not isinstance(time_limit, Real) or not float(time_limit) >= 0:
        raise InputError(f"time_limit: expected a number of seconds, got {validate.show(time_limit)}")
    return None if time_limit == math.inf else float(time_limit)


def checked(solver: Solver, problem: Problem, options: Mapping[str, Any]) -> dict[str, Any]:
    """`options` as `solver` takes them. One that is None counts as not given."""
    known = list(dict.fromkeys(option for each in SOLVERS.values() for option in each.options))
    forms: dict[str, Callable[[Any], Any]] = {
        "threads": partial(validate.integer, "threads", least=1),
        "max_steps": partial(validate.integer, "max_steps", least=0),
        "known_bound": partial(validate.integer, "known_bound", least=0),
        "weights": partial(_weights, problem),
        "start": _start,
        "progress": _progress,
    }
    for option, value in options.items():
        if option not in known:
            close = difflib.get_close_matches(option, [*solver.options, "time_limit"], n=1)
            hint = f"did you mean {close[0]}?" if close else f"the options are {', '.join(solver.options)}"
            raise InputError(f"{option}: no solver has this option; {hint}")
        if option not in solver.options and value is not None:
            able = ", ".join(name for name, each in SOLVERS.items() if option in each.options)
            raise InputError(f"{option}: {solver.name} does not take this option; those that do are {able}")
    return {
        option: forms[option](value) if option in forms else value
        for option, value in options.items()
        if value is not None
    }


def _weights(problem: Problem, weights: Any) -> list[int]:
    rows, columns = problem.data.shape
    given = np.asarray(weights) if hasattr(weights, "__array__") else weights
    counts = validate.sequence("weights", given, "whole numbers")
    if len(counts) != rows:
        raise InputError(f"weights: expected one for each of the {rows} rows, got {len(counts)}")
    if set(map(type, counts)) != {int} or min(counts) < 1:
        counts = [validate.integer(f"weights[{i}]", count, least=1) for i, count in enumerate(counts)]
    if sum(counts) * columns > _MOST_ENTRIES:
        raise InputError("weights: too large; the table they describe has more than 2^50 entries")
    return list(counts)


def _start(start: object) -> Solution | None:
    if isinstance(start, Result):
        return start.solution
    if not isinstance(start, Solution):
        raise InputError(f"start: expected an earlier result or its solution, got {validate.show(start)}")
    return start


def _progress(progress: object) -> object:
    if not callable(progress):
        raise InputError(
            f"progress: expected a function of the cost and the lower bound, got {validate.show(progress)}"
        )
    return progress

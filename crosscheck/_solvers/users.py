"""A user's solver: finding the function, and reading what it returns."""

import dataclasses
import importlib
import inspect
import json
import re
import sys
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import reduce
from pathlib import Path
from typing import Any

import numpy as np

from fptsolve import InputError, Problem, Result, Solution, Status
from fptsolve._validate import integer, show

_CLAIMS = ("format", "status", "cost", "lower_bound", "solution", "error_bound")
_PARTS = tuple(field.name for field in dataclasses.fields(Solution))


class BadOutput(Exception):
    """What a solver returned is no result."""


class BareClaim(Result):
    """An answer with no solution: the optimum (`optimal`), or yes (`feasible`) or no (`infeasible`)."""

    @property
    def said(self) -> int | str | None:
        return {"feasible": "yes", "infeasible": "no"}.get(self.status, self.cost)


NEEDS_A_BUDGET = Result(Status.UNSUPPORTED, reason="it answers only under a budget")


def find(name: str) -> Any:
    """The object that `module:attribute` or `file.py:attribute` names, seen from the working directory."""
    home, _, attribute = name.rpartition(":")
    directory = Path.cwd()
    if home.endswith(".py"):
        path = Path(home).resolve()
        if not path.is_file():
            raise InputError(f"there is no file {home}")
        directory, home = path.parent, path.stem
    sys.path.insert(0, str(directory))
    return reduce(getattr, attribute.split("."), importlib.import_module(home))


class Adapted:
    """A function as a solver that returns a checked `Result` or raises `BadOutput`.

    Attributes:
        takes_seed: it has a parameter named `seed`.
    """

    def __init__(self, function: Any) -> None:
        if not callable(function):
            raise InputError(f"expected a function, got {show(function)}")
        self.takes_seed = False
        with suppress(ValueError):
            self.takes_seed = "seed" in inspect.signature(function).parameters
        seed = {"seed": 0} if self.takes_seed else {}
        self._call: Callable[..., object]
        if _takes(function, "problem", time_limit=1, **seed):
            self._call = lambda problem, limit, **more: function(problem, time_limit=limit, **more)
        elif _takes(function, "problem", 1, **seed):
            self._call = function
        elif _takes(function, "problem", **seed):
            self._call = lambda problem, _, **more: function(problem, **more)
        else:
            signature = inspect.signature(function)
            raise InputError(f"expected a function of (problem, time_limit), got one of {signature}")

    def __call__(self, problem: Problem, time_limit: float, seed: int = 0) -> Result:
        budget, more = problem.budget, {"seed": seed} if self.takes_seed else {}
        try:
            output = self._call(problem, time_limit, **more)
        except (TypeError, ValueError, AssertionError):
            # `cost <= problem.budget` is no bug in a function that decides.
            if budget is not None or not _may_decide(
                self._call(problem.replace(budget=0), time_limit, **more)
            ):
                raise
            return NEEDS_A_BUDGET
        return as_result(output, budget)


def _takes(function: Callable[..., object], *arguments: object, **keywords: object) -> bool:
    try:
        inspect.signature(function).bind(*arguments, **keywords)
    except TypeError:
        return False
    except ValueError:  # Native functions may have no signature; they all take positional arguments.
        return not keywords
    return True


def _may_decide(output: object) -> bool:
    """Whether an output is yes or no, or declines the instance."""
    return as_result(output, budget=None).status == Status.UNSUPPORTED


def bare_value(line: str) -> object:
    """What a function would have returned for a program's last line. None if that line is no answer."""
    word = line.strip().lower()
    if word in (Status.UNKNOWN, Status.UNSUPPORTED):
        return {"status": word}
    if match := re.fullmatch(r"(-?[0-9]{1,30})(\.0*)?", word):
        return int(match[1])
    return {"yes": True, "true": True, "no": False, "false": False}.get(word)


def as_result(output: object, budget: int | None) -> Result:
    """The claims in a solver's output, rebuilt from plain values. A dict's other keys are ignored."""
    if isinstance(output, bool | np.bool_):
        status = Status.FEASIBLE if output else Status.INFEASIBLE
        return NEEDS_A_BUDGET if budget is None else BareClaim(status)
    if isinstance(output, int | float | np.number):
        return BareClaim(Status.OPTIMAL, cost=_optimum(output))
    if isinstance(output, Result):
        output = vars(output)
    if not isinstance(output, Mapping):
        raise BadOutput(
            f"result: expected a number, yes or no, a Result or a JSON object, got {show(output)}"
        )
    document = {key: output[key] for key in _CLAIMS if key in output}
    solution = document.get("solution")
    if isinstance(solution, Solution):
        solution = vars(solution)
    if isinstance(solution, Mapping):
        document["solution"] = {key: solution[key] for key in _PARTS if solution.get(key) is not None}
    if output.get("reason") is not None:
        document["reason"] = str(output["reason"])[:300]
    try:
        result = Result.from_dict(document)
        json.dumps(result.to_dict())
    except InputError as error:
        raise BadOutput(str(error)) from None
    except ValueError:
        raise BadOutput("result: a number has thousands of digits") from None
    return result


def _optimum(number: object) -> int:
    with suppress(InputError):
        if (cost := integer("optimum", number, least=0)) < 2**63:
            return cost
    raise BadOutput(f"optimum: expected a number of entries, got {show(number)}")

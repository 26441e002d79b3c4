"""A user's function: finding it, and calling it in the way that it asks to be called."""

import copy
import importlib
import inspect
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import reduce
from pathlib import Path
from typing import Any

from crosscheck._solvers.answers import NEEDS_A_BUDGET, as_result
from fptsolve import InputError, Problem, Result, Status
from fptsolve._validate import seal, show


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

    def __init__(self, function: Any, claims: str | None = None) -> None:
        if not callable(function):
            raise InputError(f"expected a function, got {show(function)}")
        self.takes_seed, self._claims = False, claims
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
        more = {"seed": seed} if self.takes_seed else {}
        asked = copy.copy(problem)  # The function may ruin the one that it gets.
        vars(asked)["data"] = seal(problem.data.copy())
        try:
            output = self._call(problem, time_limit, **more)
        except (TypeError, ValueError, AssertionError):
            # `cost <= problem.budget` is no bug in a function that decides.
            if asked.budget is not None:
                raise
            output = self._call(asked.replace(budget=0), time_limit, **more)
            if as_result(output, asked).status != Status.UNSUPPORTED:  # It is not yes, no or a refusal.
                raise
            return NEEDS_A_BUDGET
        return as_result(output, asked, self._claims)


def _takes(function: Callable[..., object], *arguments: object, **keywords: object) -> bool:
    try:
        inspect.signature(function).bind(*arguments, **keywords)
    except TypeError:
        return False
    except ValueError:  # Native functions may have no signature; they all take positional arguments.
        return not keywords
    return True

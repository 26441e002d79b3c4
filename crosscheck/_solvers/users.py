"""A user's solver: finding the function, and reading what it returns."""

import dataclasses
import importlib
import inspect
import json
import sys
from collections.abc import Callable, Mapping
from functools import reduce
from pathlib import Path
from typing import Any

from fptsolve import InputError, Problem, Result, Solution
from fptsolve._validate import show

_CLAIMS = ("format", "status", "cost", "lower_bound", "solution", "error_bound")
_PARTS = tuple(field.name for field in dataclasses.fields(Solution))


class BadOutput(Exception):
    """What a solver returned is no result."""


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


def adapt(function: Any) -> Callable[[Problem, float], Result]:
    """`function` as a solver that returns a checked `Result` or raises `BadOutput`."""
    if not callable(function):
        raise InputError(f"expected a function, got {show(function)}")
    if _takes(function, "problem", time_limit=1):
        return lambda problem, time_limit: as_result(function(problem, time_limit=time_limit))
    if _takes(function, "problem", 1):
        return lambda problem, time_limit: as_result(function(problem, time_limit))
    raise InputError(
        f"expected a function of (problem, time_limit), got one of {inspect.signature(function)}"
    )


def _takes(function: Callable[..., object], *arguments: object, **keywords: object) -> bool:
    try:
        inspect.signature(function).bind(*arguments, **keywords)
    except TypeError:
        return False
    except ValueError:  # Native functions may have no signature; they all take positional arguments.
        return not keywords
    return True


def as_result(output: object) -> Result:
    """The claims in a `Result` or a dict like it, rebuilt from plain values. Other keys are ignored."""
    if isinstance(output, Result):
        output = vars(output)
    if not isinstance(output, Mapping):
        raise BadOutput(f"result: expected a Result or a JSON object, got {show(output)}")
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

"""How much work our own solvers spend on a case. Users' solvers get every case and no options.

A campaign is worth more with a thousand small cases than with ten large ones. So each of our solvers has
a work limit or a size rule, which depends on the instance and its seed alone and never on a clock.
"""

from typing import Any

from fptsolve import Problem

Options = dict[str, Any]

_STEPS = {"brute": 500_000, "fpt": 30_000, "fpt-color-coding": 10_000}
_MODEL_SIZE = {"cpsat": 100, "maxsat": 100, "search": 400}
_STRETCH = 10
"""A stretched limit is this many times the usual one."""

_STRETCH_EVERY = 32


def options_for(name: str, seed: int, *, stretch: bool = False) -> Options:
    options: Options = {}
    if name in _STEPS:
        options["max_steps"] = _STEPS[name] * (_STRETCH if stretch or _is_stretched(seed) else 1)
    if name in ("cpsat", "fpt-color-coding"):
        options["seed"] = seed >> 8 & 0xFFFF
    if name == "cpsat":
        options["presolve"] = bool(seed >> 24 & 1)
    return options


def admits(name: str, problem: Problem, seed: int) -> bool:
    """Whether a solver that has no work limit is asked about `problem` at all."""
    if name not in _MODEL_SIZE:
        return True
    return _size(problem) <= _MODEL_SIZE[name] * (_STRETCH if _is_stretched(seed) else 1)


def _is_stretched(seed: int) -> bool:
    return seed % _STRETCH_EVERY == 1


def _size(problem: Problem) -> int:
    return problem.data.size * getattr(problem, "k", 1) * getattr(problem, "rank", 1)

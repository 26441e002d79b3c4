"""The options of our own solvers on a case. Users' solvers get none.

A campaign is worth more with a thousand small cases than with ten large ones. So each of our solvers meets
every case, but under a work limit, which depends on the case's seed and never on a clock.
"""

from typing import Any

Options = dict[str, Any]

_STEPS = {
    "brute": 500_000,
    "fpt": 25_000,
    "fpt-color-coding": 10_000,
    "search": 5_000,
    "cpsat": 5_000,
    "maxsat": 6_000,
}

# On one case in so many, the limits are so many times wider: every solver should finish hard cases at times.
_STRETCH_EVERY = 64
_STRETCH = 10


def options_for(name: str, seed: int, *, stretch: bool = False) -> Options:
    options: Options = {}
    if name in _STEPS:
        options["max_steps"] = _STEPS[name] * (_STRETCH if stretch or seed % _STRETCH_EVERY == 1 else 1)
    if name in ("cpsat", "fpt-color-coding"):
        options["seed"] = seed >> 8 & 0xFFFF
    if name == "search":  # Without an audit, its local search would hide the bugs of its tree.
        options["audit"] = seed >> 8 & 0xFFFF
    if name == "cpsat":
        options["presolve"] = bool(seed >> 24 & 1)
    return options


def asked_again(options: Options) -> Options:
    """For an instance that was just solved without a budget: a second audit would only repeat the first."""
    return {key: value for key, value in options.items() if key != "audit"} if "audit" in options else options

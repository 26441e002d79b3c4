"""The options of our own solvers on a case. Users' solvers get none.

A campaign is worth more with a thousand small cases than with ten large ones. So each of our solvers meets
every case, but under a work limit, which depends on the case's seed and never on a clock. Each question
also draws its own knobs, so that a small case takes the paths of a large one.
"""

from typing import Any, NamedTuple

from crosscheck._solvers import knobs
from crosscheck._solvers.hosted import METHODS

Options = dict[str, Any]


class _Policy(NamedTuple):
    steps: int
    real_steps: int
    """On a real-size case."""
    knobs: tuple[str, ...] = ()


_POLICIES = {
    "brute": _Policy(500_000, 500_000),
    "fpt": _Policy(25_000, 40_000, ("fpt", "threads")),
    "fpt-color-coding": _Policy(10_000, 10_000, ("fpt", "threads")),
    "search": _Policy(5_000, 150_000, ("search", "threads")),
    "dual": _Policy(10_000, 150_000, ("dual", "threads")),
    "cpsat": _Policy(5_000, 5_000, ("cpsat",)),
    "maxsat": _Policy(6_000, 6_000, ("maxsat",)),
}

# On one case in so many, the limits are so many times wider: every solver should finish hard cases at times.
_STRETCH_EVERY = 64
_STRETCH = 10
_CERTIFY_EVERY = 8
"""Of the small cases. Every real-size case has its proofs checked."""


def options_for(name: str, seed: int, *, stretch: bool = False, real_size: bool = False) -> Options:
    """The options of a solver as users get it, but for the work limit."""
    if (policy := _POLICIES.get(name)) is None:
        return {}
    steps = policy.steps * (_STRETCH if stretch or seed % _STRETCH_EVERY == 1 else 1)
    options: Options = {"max_steps": max(steps, policy.real_steps) if real_size else steps}
    if name in ("cpsat", "fpt-color-coding"):
        options["seed"] = seed >> 8 & 0xFFFF
    if name in METHODS and (real_size or seed // _STRETCH_EVERY % _CERTIFY_EVERY == 1):
        options["certify"] = True
    if name == "cpsat":
        options["presolve"] = bool(seed >> 24 & 1)
    return options


def drawn_knobs(name: str, seed: int, *, faulty: bool = False) -> Options:
    """With `faulty`, also the settings under which a library is known to be wrong at times."""
    return knobs.draw(_groups(name, faulty), seed)


def restored(name: str, options: Options, saved: Options) -> Options:
    """`options` as a finding has them. A file may change their values and turn knobs, but no more."""
    listed = {knob: values for group in _groups(name, True) for knob, values in knobs.choices(group).items()}
    listed["certify"] = (True,) if name in METHODS else ()
    return options | {
        key: value for key, value in saved.items() if key in options or value in listed.get(key, ())
    }


def _groups(name: str, faulty: bool) -> tuple[str, ...]:
    groups = _POLICIES[name].knobs if name in _POLICIES else ()
    return (*groups, "cpsat-faulty") if faulty and name == "cpsat" else groups

"""The budget and the options that each of our own solvers gets on a case. Users' solvers get no options.

A campaign is worth more with a thousand small cases than with ten large ones. So each of our solvers meets
every case, but under a work limit, which depends on the case's seed and never on a clock. Each question
also draws its own knobs, so that a small case takes the paths of a large one.
"""

from typing import Any

from crosscheck._solvers import knobs
from crosscheck._solvers.hosted import METHODS
from fptsolve._solving.records import SOLVERS

Options = dict[str, Any]


# On one case in so many, the limits are so many times wider: every solver should finish hard cases at times.
_STRETCH_EVERY = 128
_STRETCH = 10
_CERTIFY_EVERY = 16
"""Of the small cases. Every real-size case has its proofs checked."""

_MARGINS = (None, 0, 1, None, 0)
"""Dealt round the solvers, so that every case meets each. A solver that prunes too much is right under a
budget below the optimum, so that one comes least often."""


def margin_for(name: str, seed: int) -> int | None:
    """How far below the best cost a solver's budget lies, or None for no budget."""
    if name not in SOLVERS or name == "brute":  # It is quick, and tells the others what the best cost is.
        return None
    return _MARGINS[(seed + 1 + list(SOLVERS).index(name)) % len(_MARGINS)]


def options_for(
    name: str, seed: int, *, stretch: bool = False, real_size: bool = False, again: bool = False
) -> Options:
    """The options of a solver as users get it, but for the work limit. `again` is after its first answer."""
    if (solver := SOLVERS.get(name)) is None:
        return {}
    steps = solver.case_steps * (_STRETCH if stretch or seed % _STRETCH_EVERY == 1 else 1)
    if real_size:  # The later questions turn knobs, under which a step takes several times as long.
        steps = max(steps, solver.real_case_steps // (3 if again else 1))
    options: Options = {"max_steps": steps}
    if "seed" in solver.options:
        options["seed"] = seed >> 8 & 0xFFFF
    if name in METHODS and not again and (real_size or seed // _STRETCH_EVERY % _CERTIFY_EVERY == 1):
        options["certify"] = True
    if "presolve" in solver.options:
        options["presolve"] = bool(seed >> 24 & 1)
    return options


def drawn_knobs(name: str, seed: int, *, faulty: bool = False) -> Options:
    """With `faulty`, also the settings under which a library is known to be wrong at times."""
    drawn = knobs.draw(_groups(name, faulty), seed)
    # With both CP-SAT gives false optima, and none has been seen with one alone: see docs/internals/cpsat.md.
    if not faulty and "cpsat.sat_workers" in drawn and drawn.get("cpsat.sat_core_minimization") == 0:
        del drawn["cpsat.sat_core_minimization"]
    return drawn


def restored(name: str, options: Options, saved: Options) -> Options:
    """`options` as a finding has them. A file may change their values and turn knobs, but no more."""
    listed = {knob: values for group in _groups(name, True) for knob, values in knobs.choices(group).items()}
    listed["certify"] = (True,) if name in METHODS else ()
    return options | {
        key: value for key, value in saved.items() if key in options or value in listed.get(key, ())
    }


def _groups(name: str, faulty: bool) -> tuple[str, ...]:
    groups = SOLVERS[name].knobs if name in SOLVERS else ()
    return tuple(group for group in groups if faulty or not group.endswith("-faulty"))

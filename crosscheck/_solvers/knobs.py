"""Drawing and setting the thresholds of our solvers, so that small cases take the paths of large ones.

Each solver keeps them in one dataclass, whose instance it reads when it needs a value. A field's annotation
lists the values to draw from: `job_work: Annotated[int, 10, 1000] = 200_000_000`. Elsewhere that knob is
`search.job_work`.
"""

import random
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import cache
from typing import Any, get_type_hints

from fptsolve._solving.records import SOLVERS, find

HOMES = {group: home for solver in SOLVERS.values() for group, home in solver.knobs.items()}

_SHARES = (0.0, 0.1, 0.25, 0.5, 0.5, 0.75, 0.9)
"""Of the knobs that one case turns. Some paths need most knobs turned, and others nearly all left alone."""


@cache
def choices(group: str) -> dict[str, tuple[int, ...]]:
    """The values that may be drawn for each knob of a group."""
    hints = get_type_hints(type(_instance(group)), include_extras=True)
    return {f"{group}.{name}": hint.__metadata__ for name, hint in hints.items()}


def is_knob(option: str) -> bool:
    return option.partition(".")[0] in HOMES


def draw(groups: Iterable[str], seed: int) -> dict[str, int]:
    """Some knobs of these groups, each with a value other than its default."""
    draws = random.Random(seed).random
    share, drawn = _SHARES[int(draws() * len(_SHARES))], {}
    for group in groups:
        for name, values in choices(group).items():
            if draws() < share and (value := values[int(draws() * len(values))]) != _default(name):
                drawn[name] = value
    return drawn


@contextmanager
def turned(values: Mapping[str, int]) -> Iterator[None]:
    """Set knobs for the whole process, and afterwards put them back to their defaults."""
    try:
        for name, value in values.items():
            setattr(*_place(name), value)
        yield
    finally:
        for name in values:
            setattr(*_place(name), _default(name))


@cache
def _instance(group: str) -> Any:
    return find(HOMES[group])


def _place(name: str) -> tuple[Any, str]:
    group, field = name.split(".")
    return _instance(group), field


@cache
def _default(name: str) -> Any:
    knobs, field = _place(name)
    return getattr(type(knobs), field)

"""What the `ring` and `dual` checkers read: a proof, of which nothing is trusted, and the table's lines."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from crosscheck._referee.proofs.limits import OutOfReach, Rejected
from fptsolve._validate import show

Array = NDArray[np.int64]


def require(holds: object, complaint: str) -> None:
    if not holds:
        raise Rejected(complaint)


def afford(size: int, most: int, what: str) -> None:
    """Called before memory is taken."""
    if size > most:
        raise OutOfReach(f"checking the proof takes too much memory for {what}")


def fields(place: str, value: Any, *keys: str) -> list[Any]:
    """The values of an object that has exactly these keys."""
    is_right = isinstance(value, dict) and value.keys() == set(keys)
    require(is_right, f"{place}: expected an object with the keys {', '.join(keys)}")
    return [value[key] for key in keys]


def items(place: str, value: Any, length: int | None = None) -> list[Any]:
    if not isinstance(value, list):
        raise Rejected(f"{place}: expected a list, got {show(value)}")
    require(length in (None, len(value)), f"{place}: expected {length} items, got {len(value)}")
    return value


def number(place: str, value: Any, allowed: range) -> int:
    if type(value) is not int or value not in allowed:
        raise Rejected(f"{place}: expected a whole number in {allowed[0]}..{allowed[-1]}, got {show(value)}")
    return value


def numbers(place: str, value: Any, allowed: range, length: int | None = None) -> list[int]:
    """They stay Python's integers, which cannot overflow, until their sums have been checked."""
    values = items(place, value, length)
    if values and not (set(map(type, values)) == {int} and min(values) in allowed and max(values) in allowed):
        for item in values:
            number(place, item, allowed)
    return values


def classes(lines: NDArray[Any]) -> tuple[Array, Array, Array]:
    """Equal lines, in order of appearance: each line's class, and each class's first line and size."""
    seen: dict[bytes, int] = {}
    of_line = np.array([seen.setdefault(line.tobytes(), len(seen)) for line in lines])
    return of_line, *np.unique(of_line, return_index=True, return_counts=True)[1:]

"""Checks at the boundary. Each returns the value in its one canonical form or raises `InputError`."""

import difflib
import os
import reprlib
from collections.abc import Collection, Mapping, Sequence
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Any, Generic, TypeVar
from weakref import WeakValueDictionary

import numpy as np
from numpy.typing import NDArray

from fptsolve._errors import InputError

T = TypeVar("T")

UNKNOWN = -1
"""How `Problem.data` holds a missing entry."""

MAX_ALPHABET = 2**62
MAX_FIELD = 2**31
"""Below this, a product of two field elements fits a 64-bit integer."""


class Converted(Generic[T]):
    """For type checkers: a field that is given in any accepted form and read back as a `T`."""

    if TYPE_CHECKING:

        def __get__(self, instance: object, owner: object) -> T: ...

        def __set__(self, instance: object, value: T | Any) -> None: ...


def default(value: object) -> Any:
    """Every `Converted` field is assigned this, or type checkers would not treat it as a descriptor."""
    return value


def show(value: object) -> str:
    """A short, one-line spelling of any value, however long or deeply nested."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, int) and value.bit_length() > 256:
        return "a number of more than 75 digits"
    return "null" if value is None else " ".join(reprlib.repr(value).splitlines())


def integer(place: str, value: object, least: int | None = None) -> int:
    """A whole number. `2.0` is one; `True`, `2.5` and `"2"` are not."""
    if isinstance(value, float | np.floating) and value.is_integer():
        value = int(value)
    if isinstance(value, bool) or not isinstance(value, int | np.integer):
        raise InputError(f"{place}: expected a whole number, got {show(value)}")
    if least is not None and value < least:
        raise InputError(f"{place}: expected a whole number of at least {least}, got {show(value)}")
    return int(value)


def prime(place: str, value: object) -> int:
    number = integer(place, value)
    if number >= MAX_FIELD:
        raise InputError(f"{place}: expected a prime below 2^31, got {show(number)}")
    if number < 2 or any(number % divisor == 0 for divisor in range(2, int(number**0.5) + 1)):
        raise InputError(f"{place}: expected a prime, got {show(number)}")
    return number


def path(place: str, value: object) -> Path:
    if not isinstance(value, str | os.PathLike) or not os.fspath(value):
        raise InputError(f"{place}: expected a path, got {show(value)}")
    return Path(value)


def sequence(place: str, value: object, of: str) -> Sequence[Any]:
    if isinstance(value, np.ndarray) and value.ndim:
        value = value.tolist()
    if not isinstance(value, list | tuple | range):
        raise InputError(f"{place}: expected a list of {of}, got {show(value)}")
    return value


def keys(place: str, document: object, allowed: Collection[str], required: Collection[str]) -> dict[str, Any]:
    """A JSON object with all the required keys and none but the allowed ones."""
    if not isinstance(document, Mapping):
        raise InputError(f"{place}: expected a JSON object, got {show(document)}")
    for key in document:
        if key not in allowed:
            close = difflib.get_close_matches(str(key)[:100], allowed, n=1)
            hint = f"did you mean '{close[0]}'?" if close else f"the keys are {', '.join(allowed)}"
            raise InputError(f"{place}: unknown key {show(key)}; {hint}")
    for key in required:
        if key not in document:
            raise InputError(f"{place}: the key '{key}' is missing")
    return dict(document)


def format_version(document: object, latest: int = 1) -> int:
    """The `format` of a JSON document, 1 where it has none. Check it first: later formats may add keys."""
    version = document.get("format", 1) if isinstance(document, Mapping) else 1
    if type(version) is not int or not 1 <= version <= latest:
        raise InputError(f"format: unknown format {show(version)}; this version reads format {latest}")
    return version


def symbol(place: str, value: object) -> int:
    if type(value) is int and 0 <= value < MAX_ALPHABET:
        return value
    number = integer(place, value, least=0)
    if number >= MAX_ALPHABET:
        raise InputError(f"{place}: expected a symbol below 2^62, got {show(number)}")
    return number


_sealed: "WeakValueDictionary[int, NDArray[np.int64]]" = WeakValueDictionary()


def seal(array: NDArray[np.int64]) -> NDArray[np.int64]:
    """Make a checked matrix read-only, and remember it: in this very array -1 is unknown, not bad input."""
    array.flags.writeable = False
    _sealed[id(array)] = array
    return array


def matrix(data: object) -> NDArray[np.int64]:
    """A read-only copy of `data`, with `UNKNOWN` for each None, NaN or masked entry."""
    if id(data) in _sealed:
        return _sealed[id(data)]
    if isinstance(data, np.ndarray) and id(data.base) in _sealed:
        data = np.ma.masked_equal(data, UNKNOWN)  # A slice of a problem's data.
    return seal(_from_array(np.asanyarray(data)) if hasattr(data, "__array__") else _from_lists(data))


def _from_array(array: NDArray[Any]) -> NDArray[np.int64]:
    if array.ndim != 2 or array.size == 0 or array.dtype.kind not in "biuf":
        return _from_lists(array.tolist())
    values = np.ma.getdata(array)
    unknown = np.ma.getmaskarray(array)
    if array.dtype.kind == "f":
        values = values.astype(np.float64)
        unknown = unknown | np.isnan(values)
    if unknown.any():
        values = np.where(unknown, 0, values)
    fractional = array.dtype.kind == "f" and (values != np.floor(values)).any()
    if fractional or values.min() < 0 or values.max().item() >= MAX_ALPHABET:
        return _from_lists(array.tolist())  # Entry by entry, to name the first bad one.
    result = np.array(values, dtype=np.int64, order="C")
    result[unknown] = UNKNOWN
    return result


def _from_lists(data: object) -> NDArray[np.int64]:
    rows = [sequence(f"data[{i}]", row, "symbols") for i, row in enumerate(sequence("data", data, "rows"))]
    if not rows:
        raise InputError("data: empty; expected at least one row")
    for i, row in enumerate(rows):
        if len(row) != len(rows[0]):
            raise InputError(
                f"data[{i}]: ragged; this row has {len(row)} entries, data[0] has {len(rows[0])}"
            )
    if not rows[0]:
        raise InputError("data[0]: empty; expected at least one column")
    if set(map(type, chain.from_iterable(rows))) == {int}:
        array = np.array(rows)
        if array.dtype.kind == "i" and array.min() >= 0 and array.max() < MAX_ALPHABET:
            return array.astype(np.int64, copy=False)
    return np.array([[_entry(i, j, value) for j, value in enumerate(row)] for i, row in enumerate(rows)])


def _entry(i: int, j: int, value: object) -> int:
    if type(value) is int and 0 <= value < MAX_ALPHABET:  # Before spelling out the place.
        return value
    if value is None or (isinstance(value, float | np.floating) and np.isnan(value)):
        return UNKNOWN
    if isinstance(value, str):
        advice = "crosscheck.read_table and the estimators turn text into symbols"
        raise InputError(f"data[{i}][{j}]: expected a whole number, got {show(value)}; {advice}")
    if isinstance(value, int | np.integer) and value == UNKNOWN:
        raise InputError(
            f"data[{i}][{j}]: expected a whole number of at least 0, got -1; "
            "if that is a missing entry, give None, or numpy.ma.masked_equal(data, -1)"
        )
    return symbol(f"data[{i}][{j}]", value)


def within_alphabet(data: NDArray[np.int64], size: int, what: str = "the alphabet") -> None:
    if data.max() >= size:
        i, j = np.argwhere(data >= size)[0]
        raise InputError(f"data[{i}][{j}]: symbol {data[i, j]} is outside {what} 0..{size - 1}")

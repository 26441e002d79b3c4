"""The sizes and parameters that the instances of a campaign keep to."""

import dataclasses
import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import chain, count
from typing import Any

from crosscheck._cases.draws import Draws
from crosscheck._cases.kinds import CENTERED
from fptsolve import BooleanRank, InputError, LowRank, Problem, ProjectiveClustering, SparseClustering
from fptsolve import _validate as validate
from fptsolve._problems import PAPER_PROBLEMS, PROBLEMS

Bounds = tuple[int, int]
"""The least and the most, both included."""

_REACH = {"rows": 20_000, "columns": 2_000, "k": 64, "rank": 8, "outliers": 2_000, "alphabet": 1_000}
"""Of a range that goes further, nothing is drawn above this or twice its start, whichever is more."""

_SWITCHES = ("unknown", "degenerate")
_LAST_START = {"k": 1_000, "rank": 100, "outliers": 10**9, "alphabet": validate.MAX_FIELD}
_MOST_ENTRIES = 10**7
_USUAL_ENTRIES = 200_000


@dataclass(frozen=True)
class Ranges:
    """None leaves a size or parameter free. A range on k or rank does not concern a problem without one.

    Attributes:
        alphabet: the number of symbols. In low rank that is the field, so a prime; in Boolean rank and
            projective clustering it is always 2.
        unknown: whether entries may be unknown.
        degenerate: whether an instance may have k above its distinct rows, a rank above its rows or
            columns, or only one symbol.
    """

    rows: Bounds | None = None
    columns: Bounds | None = None
    k: Bounds | None = None
    rank: Bounds | None = None
    outliers: Bounds | None = None
    alphabet: Bounds | None = None
    unknown: bool = True
    degenerate: bool = True

    @classmethod
    def parse(cls, **values: object) -> "Ranges":
        """Each range may be "N", "A-B", a number, a pair, a `range` or None.

        >>> Ranges.parse(rows="30-60", k=3, outliers=range(2)).to_dict()
        {'rows': [30, 60], 'k': [3, 3], 'outliers': [0, 1]}
        """
        return cls.from_dict(values)

    @classmethod
    def from_dict(cls, document: Mapping[str, object]) -> "Ranges":
        values = validate.keys("ranges", document, allowed=[*_REACH, *_SWITCHES], required=[])
        switches = {key: values.pop(key, True) for key in _SWITCHES}
        for key, value in switches.items():
            if not isinstance(value, bool):
                raise InputError(f"{key}: expected true or false, got {validate.show(value)}")
        given = {key: _bounds(key, value) for key, value in values.items() if value is not None}
        return cls().replace(**given, **switches)

    def to_dict(self) -> dict[str, Any]:
        """Only what is restricted, as JSON."""
        given = {key: list(bounds) for key in _REACH if (bounds := getattr(self, key))}
        return {**given, **{key: False for key in _SWITCHES if not getattr(self, key)}}

    def replace(self, **changes: Any) -> "Ranges":
        return dataclasses.replace(self, **changes)

    def require_possible(self, problems: Sequence[str] | None = None) -> tuple[str, ...]:
        """`problems`, if each has instances in these ranges. For None, all the problems that have some."""
        for key, last in _LAST_START.items():
            if self.least(key) > last:
                raise InputError(f"{key}: the range must start at {last:,} or below, got {self.show(key)}")
        if (entries := self.least("rows") * self.least("columns")) > _MOST_ENTRIES:
            raise InputError(
                f"rows and columns: a case has at most {_MOST_ENTRIES:,} entries, "
                f"but these ranges need {validate.show(entries)}"
            )
        for name in problems or ():
            if obstacle := self._obstacle(PROBLEMS[name]):
                key, needs = obstacle
                raise InputError(
                    f"{key}: {name} needs {needs}, which {self.show(key)} rules out; "
                    "change the range or choose other problems"
                )
        possible = tuple(name for name in problems or PAPER_PROBLEMS if self.is_possible(PROBLEMS[name]))
        return possible or self.require_possible(PAPER_PROBLEMS)  # This says why there is none.

    def is_possible(self, kind: type[Problem]) -> bool:
        return self._obstacle(kind) is None

    def _obstacle(self, kind: type[Problem]) -> tuple[str, str] | None:
        """The range that rules the problem out, and what it needs."""
        if kind is LowRank and self.field(self.least("alphabet")) is None:
            return "alphabet", "a prime number of symbols"
        if kind in (BooleanRank, ProjectiveClustering) and not self.holds("alphabet", 2):
            return "alphabet", "2 symbols"
        if kind is SparseClustering and not self.holds("outliers", 0):
            return "outliers", "0 outliers"
        if self.degenerate:
            return None
        k, rank = self.least_of(kind)
        symbols = self.most("alphabet") if kind in CENTERED else 2
        if symbols < 2:
            return "alphabet", "2 symbols for a case that is not degenerate"
        for key, least in zip(("rows", "columns"), self.least_shape(k, rank, symbols), strict=True):
            if self.most(key) < least:
                return key, f"{least} {key} for a case that is not degenerate"
        return None

    def least_of(self, kind: type[Problem]) -> tuple[int, int]:
        """The least k and rank; 1 for one that the problem lacks."""
        k, rank = (self.least(key) if key in kind.__dataclass_fields__ else 1 for key in ("k", "rank"))
        return k, rank

    def least_shape(self, k: int, rank: int, symbols: int) -> tuple[int, int]:
        """The rows and columns that it takes not to be degenerate. Two symbols need two entries."""
        rows = max(k, rank, min(2, self.most("rows")))
        digits = next(digits for digits in count(1) if symbols**digits >= k)
        return rows, max(rank, digits, 3 - rows)

    def admits(self, problem: Problem, shrinking: bool = False) -> bool:
        """Whether `problem` keeps to the ranges. While `shrinking`, it may have fewer rows and columns."""
        return (
            all(
                self.holds(key, max(size, self.least(key)) if shrinking else size)
                for key, size in zip(("rows", "columns"), problem.data.shape, strict=True)
            )
            and all(self.holds(key, getattr(problem, key)) for key in _LAST_START if hasattr(problem, key))
            and (self.unknown or not problem.has_unknowns)
            and (self.degenerate or not is_degenerate(problem))
        )

    def show(self, key: str) -> str:
        return "-".join(map(validate.show, dict.fromkeys(getattr(self, key))))

    def least(self, key: str) -> int:
        return self.nearest(key, int(key != "outliers"))

    def most(self, key: str) -> int:
        return self.nearest(key, validate.MAX_ALPHABET)

    def nearest(self, key: str, value: int) -> int:
        least, most = getattr(self, key) or (value, value)
        return min(max(value, least), most)

    def holds(self, key: str, value: int) -> bool:
        return self.nearest(key, value) == value

    def field(self, start: int) -> int | None:
        """The first prime in `alphabet` from `start` on, or else the last one before it."""
        least, most = self.alphabet or (2, validate.MAX_FIELD)
        start, stop = self.nearest("alphabet", start), min(most + 1, validate.MAX_FIELD)
        numbers = chain(range(start, stop), range(min(start, stop) - 1, least - 1, -1))
        return next(filter(_is_prime, numbers), None)

    def draw(self, draws: Draws, key: str, usual: int) -> int:
        """Most often `usual` if the range holds it, and otherwise any value of the range, often an end."""
        if not (bounds := getattr(self, key)) or (self.holds(key, usual) and draws.chance(0.75)):
            return usual
        least, most = bounds[0], min(bounds[1], max(_REACH[key], 2 * bounds[0]))
        return draws.choice([least, most]) if draws.chance(0.2) else draws.scale(least, most)

    def draw_shape(self, draws: Draws, rows: int, columns: int) -> tuple[int, int]:
        """A `draw` of each side, made smaller, as far as the ranges allow, if it has very many entries."""
        rows, columns = self.draw(draws, "rows", rows), self.draw(draws, "columns", columns)
        columns = self.nearest("columns", min(columns, max(60, _USUAL_ENTRIES // rows)))
        return self.nearest("rows", min(rows, max(60, _USUAL_ENTRIES // columns))), columns


UNRESTRICTED = Ranges()


def is_degenerate(problem: Problem) -> bool:
    data = problem.data
    return bool(
        getattr(problem, "rank", 1) > min(data.shape)
        or ((data == data.max()) | (data == validate.UNKNOWN)).all()
        or getattr(problem, "k", 1) > len(set(map(bytes, data)))
    )


@lru_cache(maxsize=1024)
def _is_prime(number: int) -> bool:
    return number > 1 and all(number % divisor for divisor in range(2, math.isqrt(number) + 1))


def _bounds(key: str, value: object) -> Bounds:
    ends: Sequence[object] = [value, value]
    if isinstance(value, str) and (match := re.fullmatch(r" *([0-9]{1,30})(?: *- *([0-9]{1,30}))? *", value)):
        ends = [int(match[1]), int(match[2] or match[1])]
    elif isinstance(value, range) and value and value.step == 1:
        ends = [value[0], value[-1]]
    elif isinstance(value, list | tuple) and len(value) == 2:
        ends = value
    elif isinstance(value, str | range | list | tuple):
        raise InputError(f"{key}: expected a number or a range such as 2-5, got {validate.show(value)}")
    least, most = (validate.integer(key, end, least=int(key != "outliers")) for end in ends)
    if least > most:
        raise InputError(f"{key}: the range {least}-{most} is empty; put the smaller end first")
    return least, most

"""A CP-SAT model, written straight into its proto.

A literal is CP-SAT's own integer reference: a variable's index, or `~index` for its negation. This costs a
fraction of what `CpModel`'s expression objects do, and a campaign builds tens of thousands of models.
"""

from collections.abc import Iterable, Sequence

from ortools.sat.python.cp_model_helper import CpModelProto

from exact._knobs import CPSAT
from exact.cpsat._limits import check_clock, check_size
from fptsolve._stops import Stop

TRUE = 0
FALSE = ~TRUE

Choice = tuple[int, ...]
"""One literal for each value 0, 1, ... of a small variable. Exactly one of them holds."""
Clause = tuple[int, ...]
Sum = dict[int, int]
"""A weight for each of some variables."""


class Formula:
    def __init__(self, deadline: float, steps: float) -> None:
        self.deadline, self._steps = deadline, steps
        self._proto = CpModelProto()
        self._pending = ["variables{domain:[1,1]}"]
        self._variables = 1
        self._size = 0

    def allow(self, size: int) -> None:
        """Give up unless there is room and work for so many variables and constraints, at a step each."""
        check_size(size)
        if size > max(self._steps, CPSAT.free_size):
            raise TimeoutError(Stop.WORK)

    def variable(self, largest: int = 1) -> int:
        self._add(f"variables{{domain:[0,{largest}]}}")
        self._variables += 1
        return self._variables - 1

    def choice(self, values: int) -> Choice:
        """A new variable that takes exactly one of so many values."""
        if values == 1:
            return (TRUE,)
        if values == 2:
            literal = self.variable()
            return ~literal, literal
        self.allow(values)
        literals = [self.variable() for _ in range(values)]
        self._add(f"constraints{{exactly_one{{literals:{literals}}}}}")
        return tuple(literals)

    def clause(self, *literals: int) -> None:
        """At least one of the literals holds."""
        if TRUE not in literals:
            self._add(f"constraints{{bool_or{{literals:{[x for x in literals if x != FALSE]}}}}}")

    def implying_any(self, literals: Sequence[int]) -> int:
        """A literal that can hold only if one of these does."""
        possible = [literal for literal in literals if literal != FALSE]
        if TRUE in possible:
            return TRUE
        if len(possible) <= 1:
            return possible[0] if possible else FALSE
        result = self.variable()
        self.clause(~result, *possible)
        return result

    def implied_by_all(self, literals: Sequence[int]) -> int:
        """A literal that must hold if all of these do."""
        return ~self.implying_any([~literal for literal in literals])

    def implying_all(self, literals: Sequence[int]) -> int:
        """A literal that can hold only if all of these do."""
        needed = [literal for literal in literals if literal != TRUE]
        if FALSE in needed:
            return FALSE
        if len(needed) <= 1:
            return needed[0] if needed else TRUE
        result = self.variable()
        for literal in needed:
            self.clause(~result, literal)
        return result

    def at_most(self, terms: Sum, bound: int, unless: int = FALSE) -> None:
        linear = f"linear{{{_terms(terms)} domain:[{-(2**62)},{bound}]}}"
        self._add(f"constraints{{enforcement_literal:{[] if unless == FALSE else [~unless]} {linear}}}")

    def least(self, sums: Sequence[Sum]) -> int:
        """A new variable that equals the least of these sums of Boolean variables."""
        result = self.variable(min(sum(terms.values()) for terms in sums))
        negated = "".join(f"exprs{{{_terms({v: -w for v, w in terms.items()})}}}" for terms in sums)
        self._size += sum(map(len, sums)) // 4
        self._add(f"constraints{{lin_max{{target{{{_terms({result: -1})}}} {negated}}}}}")
        return result

    def branch_on(self, literals: Sequence[int]) -> None:
        """In a fixed search, decide these literals in this order, trying true first."""
        signed = "".join(f"exprs{{{_terms({x: 1} if x >= 0 else {~x: -1})}}}" for x in literals)
        self._add(f"search_strategy{{{signed} domain_reduction_strategy:SELECT_MAX_VALUE}}")

    def minimizing(self, terms: Sum) -> CpModelProto:
        """The finished model."""
        self._add(f"objective{{{_terms(terms)}}}")
        self._flush()
        return self._proto

    def _add(self, text: str) -> None:
        self._pending.append(text)
        if len(self._pending) >= CPSAT.batch:
            self._flush()

    def _flush(self) -> None:
        self._size += len(self._pending)
        self.allow(self._size)
        check_clock(self.deadline)
        if not self._proto.merge_text_format("".join(self._pending)):
            raise RuntimeError("CP-SAT could not parse its model")
        self._pending.clear()


def _terms(terms: Sum) -> str:
    return f"vars:{list(terms)} coeffs:{list(terms.values())}"


def constant(value: int, values: int) -> Choice:
    """The choice of `value` among so many."""
    return (FALSE,) * value + (TRUE,) + (FALSE,) * (values - value - 1)


class Assignment:
    """The values that CP-SAT found for the variables."""

    def __init__(self, values: Iterable[int]) -> None:
        self._values = list(values)

    def holds(self, literal: int) -> bool:
        return self._values[literal] == 1 if literal >= 0 else self._values[~literal] == 0

    def value(self, choice: Choice) -> int:
        return next(value for value, literal in enumerate(choice) if self.holds(literal))

    def total(self, terms: Sum) -> int:
        return sum(self._values[variable] * weight for variable, weight in terms.items())

"""A weighted partial MaxSAT formula, with the small constraints that the models are made of."""

from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import Literal, get_args

from exact._knobs import MAXSAT
from exact.maxsat._clock import Clock
from fptsolve import InputError

Clause = tuple[int, ...]
Choice = Sequence[int]
"""One literal for each option, true for the chosen one."""

TRUE, FALSE = 1, -1

WcnfFormat = Literal["2022", "legacy"]
"""That of the MaxSAT Evaluation 2022, or the earlier one with a `p wcnf` header."""


class Formula:
    """Hard clauses, and a positive weight for each variable that costs something when true.

    Every soft clause is thus one negative literal. PySAT would take a weight of 0 for a hard clause, fails
    on an empty soft clause, and writes into longer ones.
    """

    def __init__(self, clock: Clock) -> None:
        self.clock = clock
        self.variables = 1
        self.hard: list[Clause] = [(TRUE,)]
        self.weights: dict[int, int] = {}
        self.add = self.hard.append

    def variable(self) -> int:
        self.variables += 1
        return self.variables

    def fresh(self, count: int) -> range:
        self.clock.check()
        self.variables += count
        return range(self.variables - count + 1, self.variables + 1)

    def penalty(self, weight: int) -> int:
        """A new variable that costs `weight` when true."""
        self.clock.check()
        self.variables += 1
        self.weights[self.variables] = weight
        return self.variables

    def options(self, count: int) -> Choice:
        """Literals for `count` options. Two exclude each other for free; more are left unconstrained."""
        if count == 2:
            variable = self.variable()
            return (-variable, variable)
        return (TRUE,) if count == 1 else self.fresh(count)

    def choice(self, count: int) -> Choice:
        """Literals of which exactly one is true."""
        literals = self.options(count)
        if count > 2:
            self.add(tuple(literals))
            self.at_most(literals, 1)
        return literals

    def at_most(self, literals: Sequence[int], bound: int) -> None:
        """A sequential counter, for a `bound` of at least 1 or no literals."""
        if bound >= len(literals):
            return
        if bound == 1 and len(literals) <= MAXSAT.pairwise:
            self.hard.extend((-a, -b) for a, b in combinations(literals, 2))
            return
        above: Sequence[int] = literals[:1]  # above[c]: more than c of the literals so far are true.
        for literal in literals[1:-1]:
            following = self.fresh(min(len(above) + 1, bound))
            self.add((-literal, following[0]))
            self.hard.extend((-old, new) for old, new in zip(above, following, strict=False))
            self.hard.extend((-literal, -old, new) for old, new in zip(above, following[1:], strict=False))
            if len(above) == bound:
                self.add((-literal, -above[-1]))
            above = following
        self.add((-literals[-1], -above[-1]))

    def in_order_of_first_use(self, uses: Sequence[Sequence[int]]) -> list[Sequence[int]]:
        """Let row i use item t (`uses[i][t]`) only if an earlier row uses item t-1.

        Returns, for each row and item, a literal that is true only if an earlier row uses the item.
        """
        earlier: list[Sequence[int]] = [[FALSE] * max(map(len, uses))]
        for row in uses:
            before = earlier[-1]
            self.hard.extend((-use, seen) for use, seen in zip(row[1:], before, strict=False))
            after = self.fresh(len(row))
            self.hard.extend((-new, old, use) for new, old, use in zip(after, before, row, strict=False))
            earlier.append([*after, *before[len(row) :]])
        return earlier[:-1]

    def not_below(self, larger: Sequence[int], smaller: Sequence[int]) -> None:
        """Order two bit vectors lexicographically."""
        tied = TRUE
        for a, b, still_tied in zip(larger, smaller, self.fresh(len(larger)), strict=True):
            self.hard += (-tied, a, -b), (-tied, a, still_tied), (-tied, -b, still_tied)
            tied = still_tied

    def wcnf(self, wcnf_format: WcnfFormat) -> Iterator[str]:
        """The lines of a WCNF file."""
        hard = "h"
        if wcnf_format == "legacy":
            hard = str(sum(self.weights.values()) + 1)  # A hard clause outweighs all the soft ones.
            yield f"p wcnf {self.variables} {len(self.hard) + len(self.weights)} {hard}\n"
        for clause in self.hard:
            self.clock.check()
            yield f"{hard} {' '.join(map(str, clause))} 0\n"
        for variable, weight in self.weights.items():
            yield f"{weight} -{variable} 0\n"


def check_format(wcnf_format: WcnfFormat) -> None:
    if wcnf_format not in get_args(WcnfFormat):
        raise InputError(f"wcnf_format: expected '2022' or 'legacy', got {wcnf_format!r}")


def chosen(choice: Choice, true: set[int]) -> int:
    """The first option that is true, or 0 if none is."""
    for option, literal in enumerate(choice):
        if literal in true:
            return option
    return 0

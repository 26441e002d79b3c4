"""The clauses that encoding 1 is made of. Frozen with it: see `encoding1`."""

from collections.abc import Iterator, Sequence
from itertools import combinations, pairwise

from crosscheck._referee.proofs.limits import Deadline, OutOfReach

TRUE, FALSE = 1, -1

MAX_CLAUSES = 1_000_000
"""And as many variables. It may be raised, but never lowered."""

Count = dict[int, int]
"""A number: for each positive value that it can take, a literal that says it is at least that."""


class Cnf:
    """Each method adds clauses that hold whenever its new literals have the stated meaning.

    Attributes:
        sums: counts made by `total`, parts before wholes. Only a prover reads them, as hints.
    """

    def __init__(self, deadline: Deadline) -> None:
        self.variables = 1
        self.clauses: list[tuple[int, ...]] = [(TRUE,)]
        self.sums: list[Count] = []
        self._deadline = deadline

    def fresh(self, count: int) -> list[int]:
        self._deadline.check()
        if self.variables + count > MAX_CLAUSES:
            raise OutOfReach(f"the CNF needs more than {MAX_CLAUSES:,} variables")
        self.variables += count
        return list(range(self.variables - count + 1, self.variables + 1))

    def add(self, *literals: int) -> None:
        self._deadline.check()
        if len(self.clauses) >= MAX_CLAUSES:
            raise OutOfReach(f"the CNF needs more than {MAX_CLAUSES:,} clauses")
        if TRUE not in literals:
            self.clauses.append(tuple(literal for literal in literals if literal != FALSE) or (FALSE,))

    def one_of(self, count: int) -> list[int]:
        """Literals of which exactly one is true."""
        if count == 1:
            return [TRUE]
        if count == 2:
            (variable,) = self.fresh(1)
            return [-variable, variable]
        literals = self.fresh(count)
        self.add(*literals)
        for a, b in combinations(literals, 2):
            self.add(-a, -b)
        return literals

    def both(self, a: int, b: int) -> int:
        """A literal for "a and b", which is true at least when that is."""
        if b == TRUE:
            return a
        (result,) = self.fresh(1)
        self.add(-a, -b, result)
        return result

    def any_of(self, *literals: int) -> int:
        """A literal for "one of these", which is true only when that is."""
        (result,) = self.fresh(1)
        self.add(-result, *literals)
        return result

    def total(self, counts: Sequence[Count], most: int) -> Count:
        """The sum of `counts`, which may not pass `most`: a generalized totalizer."""
        if len(counts) == 1:
            for value, literal in counts[0].items():
                if value > most:
                    self.add(-literal)
            return {value: literal for value, literal in counts[0].items() if value <= most}
        half = len(counts) // 2
        left, right = self.total(counts[:half], most), self.total(counts[half:], most)
        if not left or not right:
            return left or right
        result: Count = {}
        for a, left_has in [(0, TRUE), *sorted(left.items())]:
            for b, right_has in [(0, TRUE), *sorted(right.items())]:
                if a + b > most:
                    self.add(-left_has, -right_has)
                    break
                if a + b:
                    if a + b not in result:
                        (result[a + b],) = self.fresh(1)
                    self.add(-left_has, -right_has, result[a + b])
        self.sums.append(self.ordered(result))
        return result

    def ordered(self, count: Count) -> Count:
        """Let each value of `count` imply the lesser ones."""
        for lesser, greater in pairwise(sorted(count)):
            self.add(-count[greater], count[lesser])
        return count

    def dimacs(self) -> Iterator[str]:
        yield f"p cnf {self.variables} {len(self.clauses)}\n"
        for clause in self.clauses:
            yield f"{' '.join(map(str, clause))} 0\n"

"""What a problem has to say about itself for either model to be built."""

from collections.abc import Sequence
from typing import Protocol

from exact.cpsat._fits import Fit
from exact.cpsat._formula import Assignment, Choice, Clause

Part = tuple[Choice, ...]
"""One column of one center, or of one basis. Once the rows have chosen, parts are independent."""

Parts = Sequence[Sequence[Part]]
"""All the parts of each column."""


class Definition(Protocol):
    """When an entry matches its reconstruction.

    Creating one adds the rows' variables to a formula. It is given `gone`: for each row, a literal that holds
    if all of its copies are outliers.
    """

    rows: Sequence[Sequence[Choice]]
    """What each row chooses: its cluster, its coefficients, or both."""
    parts: int
    """How many parts a column has."""

    def shape(self, column: int) -> list[int]:
        """How many values each choice in a part of this column has."""

    def matching(self, row: int, column: int, symbol: int, index: int, part: Part) -> list[Clause]:
        """Clauses that can all hold exactly if the row does not use part `index`, or it gives `symbol`."""

    def read(self, assignment: Assignment, parts: Parts) -> Fit: ...

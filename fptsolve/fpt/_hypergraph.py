"""The hypergraph stage: which sets of positions can separate a seed from an optimal center.

The vertices are the positions, and an edge holds those at which a possible member differs from the seed.
Wherever an optimal center leaves the seed, at least half of the members do, so the set P of those positions
has fractional edge cover number at most 2 (the paper's Structural Lemma). By Marx's theorem there are only
B^O(B) · edges^O(1) such sets. The paper finds them pattern by pattern. The property is closed under subsets,
so both algorithms here grow P one position at a time and ask `admits` whether to go on.

Sets of positions are bit masks.
"""

from collections.abc import Iterable

from fptsolve.fpt._knobs import KNOBS
from fptsolve.fpt._run import Run


class Hypergraph:
    """An edge is a union of one set from each family: the paper's tuple of one member for each cluster.

    >>> triangle = Hypergraph([[0b0011, 0b0110, 0b0101, 0b1000]], Run(float("inf"), float("inf"), 2))
    >>> triangle.admits(0b0111), triangle.admits(0b1111)  # Covers of 3/2 and 5/2.
    (True, False)
    """

    def __init__(self, families: Iterable[Iterable[int]], run: Run) -> None:
        self._families = [set(family) for family in families]
        self._size = sum(map(len, self._families))
        self._run = run
        self._known: dict[int, bool] = {}

    def admits(self, positions: int) -> bool:
        """Whether the fractional edge cover number of these positions, each in some edge, is small enough."""
        if positions.bit_count() <= self._run.max_cover:
            return True
        if positions not in self._known:
            if len(self._known) > KNOBS.remembered_covers:
                self._known.clear()
            self._known[positions] = self.covers_greedily(positions) or _has_cover(
                self._traces(positions), positions, self._run
            )
        return self._known[positions]

    def covers_greedily(self, positions: int) -> bool:
        """A quick sufficient test: whole edges, each taking as much as it can, cover the positions."""
        self._run.spend(2 + self._size // 2)
        for _ in range(self._run.max_cover * KNOBS.greedy_cover):
            for family in self._families:
                positions &= ~max(map(positions.__and__, family), key=int.bit_count)
                if not positions:
                    return True
        return False

    def _traces(self, positions: int) -> list[int]:
        """The maximal intersections of an edge with the positions."""
        traces = [0]
        for family in self._families:
            parts = {edge & positions for edge in family}
            unions = sorted({trace | part for trace in traces for part in parts}, reverse=True)
            traces = []
            for union in unions:  # A superset is the larger number, so it comes first.
                self._run.spend(1 + len(traces) // 10)
                if all(union & ~trace for trace in traces):
                    traces.append(union)
        return traces


def _has_cover(edges: list[int], positions: int, run: Run) -> bool:
    """Decide the linear program exactly, through its dual: load the vertices, at most 1 on each edge.

    This is the simplex method with Bland's rule, on integers that share the denominator `scale`.
    """
    if positions.bit_count() > run.max_cover * max(map(int.bit_count, edges)):
        return False  # Even the largest edges are too small.
    vertices = [bit for bit in range(positions.bit_length()) if positions >> bit & 1]
    table = [[edge >> bit & 1 for bit in vertices] + [1] for edge in edges] + [[-1] * len(vertices) + [0]]
    free = list(range(len(vertices)))
    basic = list(range(len(vertices), len(vertices) + len(edges)))
    scale = 1
    while table[-1][-1] <= run.max_cover * scale:
        run.spend(10 + len(table) * len(free) // 4)
        improving = [j for j in range(len(free)) if table[-1][j] < 0]
        if not improving:
            return True
        column = min(improving, key=free.__getitem__)
        limiting = sorted((i for i in range(len(basic)) if table[i][column] > 0), key=basic.__getitem__)
        if not limiting:
            return False  # A position in no edge.
        row = limiting[0]
        for i in limiting:
            if table[i][-1] * table[row][column] < table[row][-1] * table[i][column]:
                row = i
        scale = _pivot(table, row, column, scale)
        free[column], basic[row] = basic[row], free[column]
    return False


def _pivot(table: list[list[int]], row: int, column: int, scale: int) -> int:
    """Exchange two variables without fractions (every division is exact), and return the new scale."""
    pivot = table[row][column]
    for i, line in enumerate(table):
        if i != row:
            factor = line[column]
            table[i] = [(a * pivot - factor * b) // scale for a, b in zip(line, table[row], strict=True)]
            table[i][column] = -factor
    table[row][column] = scale
    return pivot

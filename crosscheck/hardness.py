"""The paper's hardness reductions, as builders of instances with budget 0 and known answers.

The two for feature selection make the incidence matrix of a graph, with a row for each edge and a column for
each vertex, and ask whether dropping some columns leaves at most k distinct rows.
"""

from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import cached_property
from itertools import combinations, product
from typing import Generic, TypeVar

import numpy as np

from fptsolve import ConstrainedClustering, FeatureSelection, InputError, LowRank, Problem
from fptsolve import _validate as validate

__all__ = ["Reduction", "constrained_independent_set", "even_set", "independent_set", "partial_vertex_cover"]

_Edge = tuple[int, int]
_Item = TypeVar("_Item")
_Problem = TypeVar("_Problem", bound=Problem)

_MOST_SYMBOLS = 10_000_000
"""In all the relations of an instance."""


@dataclass(frozen=True)
class Reduction(Generic[_Problem]):
    """An instance with budget 0 that is feasible exactly if the answer to another question is yes."""

    problem: _Problem
    _find: Callable[[], tuple[int, ...] | None] = field(repr=False, compare=False)

    @cached_property
    def dropped(self) -> tuple[int, ...] | None:
        """The outliers of a solution, or None. Found from the question, by trying every set of that size."""
        return self._find()

    @property
    def answer(self) -> bool:
        return self.dropped is not None


def independent_set(vertices: int, edges: Iterable[_Edge], size: int) -> Reduction[FeatureSelection]:
    """Has the graph on 0 .. vertices-1 `size` vertices (the paper's t) with no edge between them?

    The `size` columns that are kept show the zero row and each row with a single one. That makes k = size + 1
    distinct rows, and an edge between two kept vertices makes one more.

    >>> cycle = independent_set(5, [(0, 1), (1, 2), (2, 3), (3, 4), (0, 4)], 2)
    >>> cycle.problem.data.shape, cycle.problem.k, cycle.problem.outliers, cycle.answer
    ((5, 5), 3, 3, True)
    """
    # The paper's clique has independent sets of size 1, so on no vertices it would turn a no into a yes.
    vertices, size = validate.integer("vertices", vertices, 1), validate.integer("size", size, 0)
    given = _checked(vertices, edges)
    total, joined = vertices, given
    if not _shows_every_light_row(vertices, given, size):
        total += size + 2
        joined = given + [(u, v) for v in range(vertices, total) for u in range(v)]

    def find() -> tuple[int, ...] | None:
        for kept in map(set, combinations(range(vertices), size)):
            if not any(u in kept and v in kept for u, v in given):
                return tuple(v for v in range(total) if v not in kept)
        return None

    return Reduction(_incidence(total, joined, k=size + 1, outliers=total - size), find)


def partial_vertex_cover(
    vertices: int, edges: Iterable[_Edge], size: int, covered: int
) -> Reduction[FeatureSelection]:
    """Do at most `size` vertices (the paper's t) of the graph touch at least `covered` edges (its q)?

    Two hubs join every other vertex, and enough pendant vertices force a solution to drop both. The zero row
    and each row with a single one then remain, and k leaves room for the edges that may stay uncovered.
    """
    vertices, size = validate.integer("vertices", vertices, 1), validate.integer("size", size, 0)
    given = _checked(vertices, edges)
    # Any demand beyond all the edges is the same no; far beyond, the paper's d and k would be negative.
    uncovered = max(-1, len(given) - validate.integer("covered", covered, 0))
    total = vertices + 2 + (5 + size + uncovered)
    hubs = (total - 2, total - 1)
    joined = given + [(v, hub) for hub in hubs for v in range(hub)]

    def find() -> tuple[int, ...] | None:
        for cover in combinations(range(max(vertices, size)), size):
            if sum(u not in cover and v not in cover for u, v in given) <= uncovered:
                return cover + hubs
        return None

    return Reduction(_incidence(total, joined, k=1 + total - (size + 2) + uncovered, outliers=size + 2), find)


def constrained_independent_set(
    vertices: int, edges: Iterable[_Edge], size: int
) -> Reduction[ConstrainedClustering]:
    """`independent_set`, carried on to constrained clustering by the paper's lemma: its corollary.

    The matrix is transposed, so `size` rows are kept. There is a cluster for each way to fill a column of the
    size + 1 centers, and a tuple for each center.

    >>> cycle = constrained_independent_set(5, [(0, 1), (1, 2), (2, 3), (3, 4), (0, 4)], 2)
    >>> cycle.problem.k, len(cycle.problem.relations[0]), cycle.answer
    (8, 3, True)
    """
    source = independent_set(vertices, edges, size)
    data, centers = source.problem.data, source.problem.k
    if len(data) * centers * 2**centers > _MOST_SYMBOLS:
        raise InputError(
            f"size: {size} needs 2^{centers} clusters, and the relations would be too large to write"
        )
    relation = tuple(zip(*product((0, 1), repeat=centers), strict=True))
    problem = ConstrainedClustering(
        data.T, k=2**centers, relations=(relation,) * len(data), outliers=source.problem.outliers, budget=0
    )
    return Reduction(problem, source._find)


def even_set(elements: int, sets: Iterable[Iterable[int]], size: int) -> Reduction[LowRank]:
    """Do some of the elements 0 .. elements-1, at least one and at most `size`, meet every set evenly?

    There is a row for each element and a column for each set. Such elements are rows that add up to zero over
    GF(2), so they exist exactly if some `size` rows have rank size - 1 or less.

    >>> [even_set(3, [(0, 1), (1, 2)], size).answer for size in (2, 3)]
    [False, True]
    """
    elements = validate.integer("elements", elements, 2)  # A rank is at least 1.
    size = min(validate.integer("size", size, 2), elements)
    given = [_members(f"sets[{at}]", one, elements) for at, one in enumerate(_items("sets", sets, "sets"))]
    data = np.zeros((elements, max(1, len(given))), np.int64)
    for column, members in enumerate(given):
        data[members, column] = 1

    def find() -> tuple[int, ...] | None:
        for count in range(1, size + 1):
            for even in combinations(range(elements), count):
                if not (data[list(even)].sum(axis=0) % 2).any():
                    return tuple(row for row in range(elements) if row not in even)[size - count :]
        return None

    return Reduction(LowRank(data, rank=size - 1, outliers=elements - size, budget=0), find)


def _items(place: str, given: Iterable[_Item], expected: str) -> Iterable[_Item]:
    if not isinstance(given, Iterable):
        raise InputError(f"{place}: expected {expected}, got {validate.show(given)}")
    return given


def _members(place: str, given: Iterable[int], elements: int) -> list[int]:
    members = [validate.integer(place, member, 0) for member in _items(place, given, "elements")]
    if max(members, default=0) >= elements:
        raise InputError(
            f"{place}: expected elements of 0..{elements - 1}, got {validate.show(max(members))}"
        )
    return members


def _shows_every_light_row(vertices: int, edges: list[_Edge], size: int) -> bool:
    """The paper's assumption, by degrees: any `size` vertices miss an edge, and each has an edge out."""
    counts = Counter(v for edge in edges for v in edge)
    degrees = sorted((counts[v] for v in range(vertices)), reverse=True)
    return degrees[-1] >= size and sum(degrees[:size]) < len(edges)


def _checked(vertices: int, edges: Iterable[_Edge]) -> list[_Edge]:
    """The edges without repeats, each with its smaller end first."""
    found: dict[_Edge, None] = {}
    for at, edge in enumerate(_items("edges", edges, "pairs of vertices")):
        place = f"edges[{at}]"
        ends = sorted(validate.integer(place, end, 0) for end in validate.sequence(place, edge, "vertices"))
        if len(ends) != 2 or not ends[0] < ends[1] < vertices:
            raise InputError(
                f"{place}: expected two different vertices of 0..{vertices - 1}, got {validate.show(edge)}"
            )
        found[ends[0], ends[1]] = None
    return list(found)


def _incidence(vertices: int, edges: list[_Edge], k: int, outliers: int) -> FeatureSelection:
    data = np.zeros((len(edges), vertices), np.int64)
    np.put_along_axis(data, np.array(edges), 1, axis=1)
    return FeatureSelection(data, k=k, outliers=outliers, alphabet=2, budget=0)

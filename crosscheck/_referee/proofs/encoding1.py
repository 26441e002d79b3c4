"""Encoding 1: a CNF that is satisfiable if and only if some solution costs at most `most`.

A certificate trusts the "if", and this file and `cnf1` are all that is to read for it. Stored proofs name
these very variables, so NO CLAUSE MAY EVER CHANGE: an improvement is a new file, `encoding2`.

In every problem a row is reconstructed as one of a list of candidates: the centers, or every vector that
the bases span. Each row picks one, and each known entry that differs from the pick is counted. Three steps
leave solutions out, and each keeps one that is no dearer:

1. Equal rows share a pick. Give every copy that is kept the pick of the cheapest.
2. A center without a relation holds only symbols of its column. Any other symbol matches no row.
3. Centers and basis vectors are numbered in the order in which the rows first use them: see each list.
"""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import product

from crosscheck._referee.proofs.cnf1 import FALSE, TRUE, Cnf, Count
from crosscheck._referee.proofs.limits import Deadline
from fptsolve import BooleanRank, ConstrainedClustering, FeatureSelection, Problem, SparseClustering

Row = tuple[int, ...]
Entry = dict[int, int]
"""A literal for each symbol that the entry may hold. Exactly one is true."""

UNKNOWN = -1
COUNTS = ("columns", "rows")
"""The cost is first summed within each of these. Either is right, and either may give the shorter proof."""


@dataclass(frozen=True)
class Candidate:
    """A row may pick it only if each number in `needs` is in the `uses` of an earlier row's pick."""

    entries: list[Entry]
    uses: tuple[int, ...] = ()
    needs: tuple[int, ...] = ()


def encode(problem: Problem, most: int, count_by: str, deadline: Deadline) -> Cnf:
    cnf = Cnf(deadline)
    if most < 0:  # No cost is negative.
        cnf.add(FALSE)
        return cnf
    copies = Counter(tuple(row.tolist()) for row in problem.data)
    rows = list(copies)
    wrong = _wrong_entries(cnf, rows, list(_candidates(cnf, problem, rows)))

    # How many copies of each entry are kept.
    if isinstance(problem, FeatureSelection):
        stays = _kept(cnf, [1] * len(rows[0]), problem.outliers)
        kept = [[{copies[row]: column[1]} for column in stays] for row in rows]
    else:
        kept = [[count] * len(rows[0]) for count in _kept(cnf, copies.values(), problem.outliers)]
    costs = [
        [_charged(cnf, bad, count) for bad, count in zip(*row, strict=True)]
        for row in zip(wrong, kept, strict=True)
    ]
    lines = costs if count_by == "rows" else list(map(list, zip(*costs, strict=True)))
    sums = [cnf.total(line, most) for line in lines]
    cnf.sums = sums.copy()  # The sums within a line, and of the outliers, make poor hints.
    cnf.total(sums, most)
    return cnf


def _wrong_entries(cnf: Cnf, rows: list[Row], candidates: list[Candidate]) -> list[list[int]]:
    """For each entry a literal that is true at least when the entry is known and differs from the pick."""
    used: dict[int, int] = {}
    wrong = []
    for row in rows:
        wrong.append([FALSE if symbol == UNKNOWN else cnf.fresh(1)[0] for symbol in row])
        users: dict[int, list[int]] = {}
        for pick, candidate in zip(cnf.one_of(len(candidates)), candidates, strict=True):
            for symbol, entry, bad in zip(row, candidate.entries, wrong[-1], strict=True):
                if symbol != UNKNOWN:
                    cnf.add(-pick, entry.get(symbol, FALSE), bad)
            for number in candidate.needs:
                cnf.add(-pick, used.get(number, FALSE))
            for number in candidate.uses:
                users.setdefault(number, []).append(pick)
        used = {number: cnf.any_of(used.get(number, FALSE), *picks) for number, picks in users.items()}
    return wrong


def _charged(cnf: Cnf, wrong: int, kept: Count) -> Count:
    if wrong == FALSE:
        return {}
    return cnf.ordered({value: cnf.both(wrong, literal) for value, literal in kept.items()})


def _kept(cnf: Cnf, sizes: Iterable[int], outliers: int) -> list[Count]:
    """How many lines of each group stay, when at most `outliers` are dropped in all."""
    kept, dropped = [], []
    for size in sizes:
        gone = cnf.ordered(dict(enumerate(cnf.fresh(min(size, outliers)), 1)))
        dropped.append(gone)
        # At least size - d stay unless at least d + 1 go.
        kept.append({size - d: -gone.get(d + 1, FALSE) for d in range(min(size, outliers + 1))})
    cnf.total(dropped, outliers)
    return kept


def _candidates(cnf: Cnf, problem: Problem, rows: list[Row]) -> Iterator[Candidate]:
    if isinstance(problem, ConstrainedClustering):
        return _related_centers(cnf, problem)
    if isinstance(problem, BooleanRank):
        return _unions(cnf, problem.rank, len(rows[0]))
    if isinstance(problem, SparseClustering):
        return _sparse_centers(cnf, problem, rows)
    k, rank = getattr(problem, "k", 1), getattr(problem, "rank", None)
    if rank is None:
        return _free_centers(cnf, k, rows)
    return _subspaces(cnf, k, rank, problem.alphabet, len(rows[0]))


def _entry(cnf: Cnf, symbols: Iterable[int]) -> Entry:
    ordered = sorted(set(symbols))
    return dict(zip(ordered, cnf.one_of(len(ordered)), strict=True))


def _free_centers(cnf: Cnf, k: int, rows: list[Row]) -> Iterator[Candidate]:
    """Centers can be renumbered, so center c is first used after center c-1."""
    symbols = [set(column) - {UNKNOWN} or {0} for column in zip(*rows, strict=True)]
    for c in range(min(k, len(rows))):  # The rows cannot use more.
        yield Candidate([_entry(cnf, column) for column in symbols], (c,), (c - 1,) if c else ())


def _sparse_centers(cnf: Cnf, problem: SparseClustering, rows: list[Row]) -> Iterator[Candidate]:
    """Free centers that equal the first, except in at most `features` columns. An unused one may copy it."""
    first, *others = _free_centers(cnf, problem.k, rows)
    differs = cnf.fresh(len(rows[0]))
    for other in others:
        for may_differ, entry, same in zip(differs, first.entries, other.entries, strict=True):
            for symbol, holds in entry.items():
                cnf.add(may_differ, -holds, same[symbol])
    cnf.total([{1: may_differ} for may_differ in differs], problem.features)
    return iter([first, *others])


def _related_centers(cnf: Cnf, problem: ConstrainedClustering) -> Iterator[Candidate]:
    """The relations tell the centers apart, so there is no order among them."""
    columns = []
    for relation in problem.relations:
        tuples = sorted(set(relation))
        columns.append([_entry(cnf, symbols) for symbols in zip(*tuples, strict=True)])
        chosen = cnf.fresh(len(tuples))
        cnf.add(*chosen)
        for literal, symbols in zip(chosen, tuples, strict=True):
            for entry, symbol in zip(columns[-1], symbols, strict=True):
                cnf.add(-literal, entry[symbol])
    return (Candidate(list(entries)) for entries in zip(*columns, strict=True))


def _unions(cnf: Cnf, rank: int, width: int) -> Iterator[Candidate]:
    """Basis vectors can be renumbered, so vector t is first used no sooner than vector t-1."""
    span = [Candidate([{0: TRUE}] * width)]
    for t in range(rank):
        vector = [_entry(cnf, (0, 1)) for _ in range(width)]
        for old in span.copy():
            entries = _combined(cnf, old.entries, vector, None) if old.uses else vector
            needs = old.needs if t == 0 or t - 1 in old.uses else (*old.needs, t - 1)
            span.append(Candidate(entries, (*old.uses, t), needs))
    return iter(span)


def _subspaces(cnf: Cnf, k: int, rank: int, field: int, width: int) -> Iterator[Candidate]:
    """A subspace can change its basis: go down its reconstructed rows, and let each that is outside the span
    of those before it be the next basis vector. So a vector is picked by itself before any other candidate
    that involves it, and after the vector before it. Subspaces are numbered by their first nonzero rows.
    """
    yield Candidate([{0: TRUE}] * width)
    for c in range(k):
        span: list[list[Entry]] = []  # Without the zero vector.
        for t in range(rank):
            number, earlier = c * rank + t, span.copy()
            vector = [dict(enumerate(cnf.one_of(field))) for _ in range(width)]
            yield Candidate(vector, (number,), (number - 1,) if t else (number - rank,) if c else ())
            span.append(vector)
            for factor in range(1, field):
                multiple = [{factor * s % field: holds for s, holds in entry.items()} for entry in vector]
                others = [_combined(cnf, old, multiple, field) for old in earlier]
                for entries in others if factor == 1 else [multiple, *others]:
                    yield Candidate(entries, needs=(number,))
                    span.append(entries)


def _combined(cnf: Cnf, left: list[Entry], right: list[Entry], field: int | None) -> list[Entry]:
    """The sum of two vectors over GF(`field`), or their OR if there is no field."""
    result = [_entry(cnf, range(field or 2)) for _ in left]
    for first, second, entry in zip(left, right, result, strict=True):
        for a, b in product(sorted(first), sorted(second)):
            cnf.add(-first[a], -second[b], entry[(a + b) % field if field else a | b])
    return result

"""The checker of `ring` proofs. docs/internals/proof-ring.md states and proves each of its steps."""

from collections import Counter
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from crosscheck._referee.proofs import ring_walk
from crosscheck._referee.proofs.limits import Deadline
from crosscheck._referee.proofs.reading import Array, classes, fields, number, numbers, require
from crosscheck._referee.proofs.ring_lines import fresh_nodes, lay_out, tagged
from crosscheck._referee.proofs.ring_walk import Lines, Route
from crosscheck._referee.proofs.walking import Tree, Walked, walk_all
from fptsolve import Clustering, FeatureSelection, Problem, SparseClustering, _compiling
from fptsolve._validate import UNKNOWN

_KEYS = "bound", "aside", "side", "lines", "weights", "shares", "floors", "penalty"
_NUMBERS = range(2**53 + 1)
_FREE_CENTERS = Clustering, FeatureSelection, SparseClustering


def prepare() -> None:
    """Compile the kernel."""
    _compiling.prepare([ring_walk.__name__])


def check(problem: Problem, proof: Any, deadline: Deadline) -> int:
    """The number of nodes made, if no solution costs less than the proof's bound. Else raises `Rejected`."""
    bound, aside, side, listed, weights, shares, floors, penalty = fields("proof", proof, *_KEYS)
    require(side in ("columns", "rows"), "side: expected columns or rows")
    by_rows, drops_columns = side == "rows", isinstance(problem, FeatureSelection)
    table, symbols = _renumbered(problem, deadline)
    features = problem.features if isinstance(problem, SparseClustering) else len(symbols)
    has_fees = features < int((symbols > 1).sum())
    listed = numbers("lines", listed, range(len(table) * (1 + has_fees) if by_rows else len(symbols)))
    weights = numbers("weights", weights, _NUMBERS[1:], len(listed))
    shares, penalty = numbers("shares", shares, _NUMBERS), number("penalty", penalty, _NUMBERS)
    require(len(shares) <= len(listed), "shares: more than there are lines")
    floors = numbers("floors", floors, _NUMBERS, len(listed) - len(shares))

    ceiling, outliers = number("bound", bound, _NUMBERS), min(problem.outliers, table.shape[drops_columns])
    fees = np.zeros(len(symbols), np.int64)
    if has_fees:
        fees, outliers, drops_columns = (table < 1).sum(axis=0), len(symbols) - features, True
        ceiling += int(fees.sum()) - outliers * len(table)
    remains = np.ones(len(symbols), bool)
    if aside is not None:
        remains = symbols < number("aside", aside, _NUMBERS)
        ceiling, outliers = _set_aside(problem, table, fees, remains, ceiling, outliers, drops_columns)
    if ceiling <= 0:
        return 0
    require(remains.any(), "aside: no column remains")
    require(by_rows or remains[listed].all(), "lines: a column that is set aside")

    drops, spares = (outliers, 0) if by_rows != drops_columns else (0, outliers)
    require(not (drops and floors), "floors: there can be no tail where lines may be dropped")
    relations = list(getattr(problem, "relations", ()))
    entries = table[:, remains] if by_rows else table.T
    if by_rows and has_fees:  # The twins. No center holds this symbol.
        entries = np.vstack([entries, np.where(entries < 1, symbols.max(), UNKNOWN)])
    _check_weights(tagged(entries, [] if by_rows else relations), listed, weights, drops)
    due = max(0, ceiling - [*floors, 0][0]) + penalty * drops
    require(sum(shares) == due <= 2**60, f"shares: they add up to {sum(shares)}, and must to {due} <= 2^60")

    columns = np.flatnonzero(remains) if by_rows else listed
    relations = [relations[j] for j in columns] if relations else []
    lines = lay_out(
        problem,
        by_rows,
        entries[listed],
        symbols[columns].tolist(),
        relations,
        weights,
        np.zeros(len(listed), np.int64) if by_rows else fees[listed],
        drops,
        spares,
        deadline,
    )
    if by_rows:
        lines.options[np.array(listed) >= len(table)] = 1  # A twin's.
    with deadline.paused():
        prepare()
    with deadline.pool() as pool:
        trees = _trees(lines, shares, floors, ceiling, penalty)
        return sum(walked.nodes for walked in walk_all(trees, pool, deadline))


def _renumbered(problem: Problem, deadline: Deadline) -> tuple[Array, Array]:
    """Step 1: the table, and the number of symbols in each column."""
    table, symbols = problem.data.copy(order="F"), np.full(problem.data.shape[1], problem.alphabet)
    if isinstance(problem, _FREE_CENTERS):
        for j, column in enumerate(table.T):
            deadline.check()
            known = column != UNKNOWN
            _, first, symbol, count = np.unique_all(column[known])
            column[known], symbols[j] = np.argsort(np.lexsort((first, -count)))[symbol], max(1, len(count))
    return table, symbols


def _set_aside(
    problem: Problem, table: Array, fees: Array, remains: Any, bound: int, outliers: int, drops_columns: bool
) -> tuple[int, int]:
    """Step 2: the ceiling and the outliers of the remaining table."""
    require(isinstance(problem, _FREE_CENTERS), f"aside: not for {problem.name}")
    k = min(getattr(problem, "k", 0), len(table))
    tolls = sorted(((table >= k).sum(axis=0) + fees)[~remains].tolist(), reverse=True)
    if not drops_columns:
        return bound - sum(max(0, toll - outliers) for toll in tolls), outliers
    d, dearest = min(outliers, len(tolls)), int(((table >= 1).sum(axis=0) + fees)[remains].max(initial=0))
    return bound - sum(tolls[d:]) + sum(max(0, dearest - toll) for toll in tolls[:d]), outliers - d


def _check_weights(lines: Array, listed: list[int], weights: list[int], drops: int) -> None:
    """Step 3."""
    class_of, _, sizes = classes(lines)
    used: Counter[int] = Counter()
    for weight, line in sorted(zip(weights, listed, strict=True)):
        before = used[class_of[line]]
        require(
            weight <= before + 1 or before >= drops, f"weights: {before + 1} of line {line} cannot be dropped"
        )
        require(before + weight <= sizes[class_of[line]], f"weights: more copies than line {line} has")
        used[class_of[line]] += weight


def _trees(lines: Lines, shares: list[int], floors: list[int], ceiling: int, penalty: int) -> Iterator[Tree]:
    """Step 6."""
    ring, tail = np.arange(len(shares)), len(shares) + np.arange(len(floors))
    ring_shares, after = np.array(shares, np.int64), np.array([*floors, 0], np.int64)[1:]
    for i, floor in reversed(list(enumerate(floors))):
        yield _tree(
            f"floor {len(floors) - i} of {len(floors)}", lines, tail[i:], floor - 1 - after[i:], floor, 0
        )
    starts = np.flatnonzero(ring_shares)
    for n, start in enumerate(starts, 1):
        turned = np.roll(ring, -start)
        caps = np.concatenate([np.cumsum(ring_shares[turned]) - 1, ceiling - 1 - after])
        yield _tree(f"rotation {n} of {len(starts)}", lines, np.append(turned, tail), caps, ceiling, penalty)


def _tree(name: str, lines: Lines, order: Array, caps: Array, ceiling: int, penalty: int) -> Tree:
    planes = np.searchsorted(1 << np.arange(62), np.cumsum(lines.weight[order]), side="right")
    return Tree(name, len(order), partial(_walk, name, lines, Route(order, caps, planes, ceiling, penalty)))


def _walk(name: str, lines: Lines, route: Route, path: Array, top: int, work: int) -> Walked:
    nodes = fresh_nodes(lines, len(path), int(route.planes[-1]))
    walked = Walked(*ring_walk.walk(lines, route, nodes, path, top, work))
    require(walked.depth != ring_walk.REACHED, f"{name} fails: a node of full depth is not cut")
    return walked

"""Representative sets: the deterministic stand-in for color coding.

Two composite clusters are *alike* if they cost the same, cover as many copies, and use rows of the same
weights among those that can be centers. One can replace the other in a solution unless it meets one of the
at most 2B rows of the other composite clusters: a row that was a cluster of its own swaps with a row of its
weight. So of the clusters of cost b it is enough to keep B^O(b), and a center that none of them uses can be
priced above b. The prices in a solution add up to at most B, which leaves B^O(B) sets of centers.
"""

import dataclasses
from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import combinations

from fptsolve.fpt._clustering.kernel import Center, Kernel
from fptsolve.fpt._knobs import KNOBS

_Cluster = tuple[tuple[int, ...], int]
"""Its rows, and how many copies it covers."""


def reprice(kernel: Kernel, centers: list[Center]) -> list[Center]:
    """The centers still needed, with at most B^O(b) of each price b."""
    by_price = defaultdict(list)
    for center in centers:
        by_price[center.price].append(center)
    kept = []
    while by_price and (price := min(by_price)) <= kernel.budget:
        level = by_price.pop(price)
        if KNOBS.spare_small_levels and len(level) <= (2 * kernel.budget) ** min(price, 32):
            kept += level
            continue
        families: dict[object, Family] = defaultdict(lambda: Family(2 * kernel.budget))
        for center in level:
            needed = False
            for rows, copies in _clusters(kernel, center):
                kernel.run.spend(10 + 2 ** len(rows))
                profile = sorted(int(kernel.weights[row]) if row < kernel.eligible else 0 for row in rows)
                needed |= families[copies, *profile].add(rows)
            if needed:
                kept.append(center)
            else:
                by_price[price + 1].append(dataclasses.replace(center, price=price + 1))
    return kept


class Family:
    """Sets of one size. If a set that was offered avoids some `blockers` elements, so does one that was kept.

    At most limit(j) kept sets share all but j of their elements, where limit(0) = 1 and
    limit(j) = blockers · limit(j - 1) + 1. A set is refused when one of its subsets is at its limit: each
    blocker outside that subset meets at most limit(j - 1) of the kept sets around it, so one is left.
    """

    def __init__(self, blockers: int) -> None:
        self._blockers = blockers
        self._counts: Counter[tuple[int, ...]] = Counter()

    def add(self, elements: tuple[int, ...]) -> bool:
        """Keep this set if it is needed, and say whether it was."""
        cores: list[tuple[int, ...]] = []
        limit = 1
        for size in range(len(elements), -1, -1):
            for core in combinations(sorted(elements), size):
                if self._counts[core] == limit:
                    return False
                cores.append(core)
            limit = self._blockers * limit + 1
        self._counts.update(cores)
        return True


def _clusters(kernel: Kernel, center: Center) -> Iterator[_Cluster]:
    """The clusters around this center that cost exactly its price."""
    # Of the rows that are interchangeable here, 3B are enough: B for this cluster and 2B for the others.
    seen: Counter[tuple[int, int]] = Counter()
    options = []
    for row, distance in center.reach.items():
        weight = int(kernel.weights[row])
        kind = distance, weight if row < kernel.eligible else -min(weight, center.price)
        seen[kind] += 1
        if 0 < distance <= center.price and seen[kind] <= 3 * kernel.budget:
            options.append((row, distance, weight))

    def extend(rows: tuple[int, ...], copies: int, left: int, start: int) -> Iterator[_Cluster]:
        kernel.run.spend(1 + len(options) // 4)
        if not left:
            yield rows, copies
            return
        for i in range(start, len(options)):
            row, distance, weight = options[i]
            for taken in range(1, min(weight, left // distance) + 1):
                yield from extend((*rows, row), copies + taken, left - taken * distance, i + 1)

    if center.edits:
        return extend((), 0, center.price, 0)
    return extend((center.seed,), int(kernel.weights[center.seed]), center.price, 0)

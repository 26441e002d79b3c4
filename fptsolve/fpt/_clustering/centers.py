"""The first half of Restricted Clustering: every vector that can be the center of a composite cluster.

The paper repeats this for each set of colors. The centers do not depend on the colors, so it is done once.

Among the optimal centers of a cluster and its members, take the center and the *seed* that are nearest to
each other, and let them differ at e positions. If e > 0, then
- at each of them more copies have the center's symbol than the seed's, so at least two do;
- every member is at distance at least e, so the cluster costs at least 3e;
- the e positions have fractional edge cover number at most 2.
"""

from collections.abc import Iterator

import numpy as np

from fptsolve.fpt._clustering.kernel import Center, Kernel
from fptsolve.fpt._compiled.calls import admits
from fptsolve.fpt._run import ENTRIES_PER_STEP

_Edit = tuple[int, int]


def candidate_centers(kernel: Kernel, near: dict[int, dict[int, int]]) -> tuple[list[Center], list[Center]]:
    """The anchors, and the other centers that a normal optimal solution may use."""
    anchors = [Center(row, (), {row: 0} | near.get(row, {}), 0) for row in range(kernel.anchors)]
    centers: list[Center] = []
    edited: dict[bytes, Center] = {}
    for seed in sorted(near) if kernel.anchors < kernel.k else ():
        kernel.run.spend(2 + len(near[seed]) // 4)
        reach = {row: distance for row, distance in sorted(near[seed].items()) if row >= kernel.anchors}
        if seed < kernel.anchors or not reach:
            continue
        members = {row: distance for row, distance in reach.items() if distance <= kernel.horizons.item(row)}
        if members and seed < kernel.eligible:
            centers.append(Center(seed, (), {seed: 0} | members, min(members.values())))
        if len(reach) > 1 and _may_be_edited(kernel, seed, reach):
            for center in _Edits(kernel, seed, reach).grow((), 0, 0, 0):
                vector = kernel.initial.rows[seed].copy()
                for position, symbol in center.edits:
                    vector[position] = symbol
                if known := edited.get(vector.tobytes()):
                    center = Center(
                        known.seed, known.edits, known.reach | center.reach, min(known.price, center.price)
                    )
                edited[vector.tobytes()] = center
    return anchors, centers + list(edited.values())


def _may_be_edited(kernel: Kernel, seed: int, reach: dict[int, int]) -> bool:
    """With e edits, the seed and two copies at distances d and d' from it cost at least d + d' - e."""
    most: int = min(kernel.most_edits, kernel.horizons.item(seed))
    first, second = sorted(reach, key=reach.__getitem__)[:2]
    nearest = reach[first] + reach[first if kernel.weights[first] > 1 else second]
    return most > 0 and nearest - most <= kernel.trio_limit


class _Edits:
    """The centers that come from one seed. A set of edits, like a set of positions, is a bit mask."""

    def __init__(self, kernel: Kernel, seed: int, reach: dict[int, int]) -> None:
        self._run = kernel.run
        self._seed = seed
        self._most = min(kernel.most_edits, kernel.horizons.item(seed))
        self._limit = kernel.trio_limit
        self._rows = list(reach)
        self._horizons = kernel.horizons[self._rows].tolist()
        weights = kernel.weights[self._rows].tolist()
        # Masks are as long as there are positions, and on wide data with a large budget that counts.
        length = min(sum(reach.values()), kernel.initial.rows.shape[1])
        self._run.spend(20, max(len(reach) * kernel.initial.rows.shape[1], length * length // 16))
        rows = kernel.initial.rows[self._rows]
        members, positions = (rows != kernel.initial.rows[seed]).nonzero()
        differences = members, positions, rows[members, positions]
        backers: dict[_Edit, list[int]] = {}
        bits: dict[int, int] = {}
        self._edges = [0] * len(reach)
        for chunk in self._run.chunks(len(members), ENTRIES_PER_STEP + length // 8):
            for member, position, symbol in zip(*(part[chunk].tolist() for part in differences), strict=True):
                backers.setdefault((position, symbol), []).extend([member] * min(2, weights[member]))
                self._edges[member] |= bits.setdefault(position, 1 << len(bits))
        # Each edit that two copies back: itself, its position as a mask, and those copies.
        self._edits = [(edit, bits[edit[0]], copies) for edit, copies in backers.items() if len(copies) > 1]
        self._run.check_size(len(reach) * len(self._edits) // 8)
        self._backed = [0] * len(reach)
        for i, (_, _, copies) in enumerate(self._edits):
            self._run.spend(len(copies) * i // 10_000)
            for member in copies:
                self._backed[member] |= 1 << i
        self._hypergraph = np.ascontiguousarray((rows != kernel.initial.rows[seed]).T).view(np.int8)

    def grow(self, chosen: tuple[int, ...], edits: int, positions: int, start: int) -> Iterator[Center]:
        """The centers with the chosen edits and at least one more, from `start` on."""
        size = len(chosen) + 1
        for i in range(start, len(self._edits)):
            bit = self._edits[i][1]
            if positions & bit or not admits(
                self._hypergraph, [self._edits[j][0][0] for j in (*chosen, i)], self._run
            ):
                continue
            self._run.spend(5 + len(self._rows) // 2 + 2 * size)
            now, where, which = (*chosen, i), positions | bit, edits | 1 << i
            distances = [
                (edge | where).bit_count() - (backed & which).bit_count()
                for edge, backed in zip(self._edges, self._backed, strict=True)
            ]
            # A center that is a row is a candidate already.
            if 0 not in distances and (price := self._price(now, distances, size)) <= self._limit:
                reach = {
                    row: d
                    for row, d, horizon in zip(self._rows, distances, self._horizons, strict=True)
                    if size <= d <= min(horizon, self._limit - 2 * size)
                }
                yield Center(
                    self._seed, tuple(self._edits[j][0] for j in now), {self._seed: size} | reach, price
                )
            # Each further edit brings a member at most 1 nearer, and costs the seed 1.
            if any(
                self._price(now, [max(final, d - (final - size)) for d in distances], final) <= self._limit
                for final in range(size + 1, self._most + 1)
            ):
                yield from self.grow(now, which, where, i + 1)

    def _price(self, chosen: tuple[int, ...], distances: list[int], size: int) -> int:
        """The least cost of the seed and two copies that back an edit, for the dearest edit."""
        price = 0
        for i in chosen:
            costs = sorted(
                distances[j] for j in self._edits[i][2] if size <= distances[j] <= self._horizons[j]
            )
            if len(costs) < 2:
                return self._limit + 1
            price = max(price, size + costs[0] + costs[1])
        return price

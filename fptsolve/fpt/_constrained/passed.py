"""A lower bound from the rows passed over in the choice of seeds. It is what cuts most tuples."""

from dataclasses import dataclass, field

import numpy as np

from fptsolve.fpt._run import Array


@dataclass
class Passed:
    """Attributes:
    outliers: how many are left after the rows that can only be outliers.
    exact: the copies at each distance, of the rows passed before the first seed. Their centers are the
        same in every solution, so their costs add up.
    others: the copies at each toll, of the other rows. If a copy is an inlier, it and the seeds pay at
        least the toll. Tolls do not add up, since one edit can serve many rows.
    paid: the least that the `exact` rows cost.
    """

    outliers: int
    exact: dict[int, int] = field(default_factory=dict)
    others: dict[int, int] = field(default_factory=dict)
    paid: int = 0

    def copy(self) -> "Passed":
        return Passed(self.outliers, self.exact.copy(), self.others.copy(), self.paid)

    def add(self, distance: int, weight: int, budget: int, seed_cost: int, *, exact: bool) -> None:
        """Pass a row, at this distance on the firm positions."""
        toll = distance + seed_cost
        if toll > budget:
            self.outliers -= weight
        elif distance:
            copies = self.exact if exact else self.others
            copies[toll] = copies.get(toll, 0) + weight

    def add_all(self, distances: Array, weights: Array, budget: int, seed_cost: int, *, exact: bool) -> None:
        near = distances <= budget
        self.outliers -= int(weights @ ~near)
        for distance, weight in enumerate(np.bincount(distances[near], weights[near]).tolist()):
            if weight:
                self.add(distance, int(weight), budget, seed_cost, exact=exact)

    def settle(self, budget: int, seed_cost: int) -> bool:
        """Drop the rows that have become too dear, and say whether the budget can still be met."""
        while self.outliers >= 0:
            spare, self.paid = self.outliers, 0
            for distance, weight in sorted(self.exact.items(), reverse=True) if self.exact else ():
                self.paid += distance * max(0, weight - spare)
                spare = max(0, spare - weight)
            if not self.others or self.paid + max(self.others) <= budget:
                return self.paid + seed_cost <= budget
            self.outliers -= self.others.pop(max(self.others))
        return False

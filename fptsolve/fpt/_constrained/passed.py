"""A lower bound from the rows passed over in the choice of seeds. It is what cuts most tuples."""

from dataclasses import dataclass


@dataclass
class Passed:
    """Attributes:
    outliers: how many are left after the rows that can only be outliers.
    exact: (distance, weight) of the rows passed before the first seed, farthest first. Their centers are
        the same in every solution, so their costs add up.
    others: (toll, weight) of the other rows, dearest first. If a copy is an inlier, it and the seeds pay
        at least the toll. Tolls do not add up, since one edit can serve many rows.
    paid: the least that the `exact` rows cost.
    """

    outliers: int
    exact: tuple[tuple[int, int], ...] = ()
    others: tuple[tuple[int, int], ...] = ()
    paid: int = 0

    def copy(self) -> "Passed":
        return Passed(self.outliers, self.exact, self.others, self.paid)

    def add(self, distance: int, weight: int, budget: int, seed_cost: int, *, exact: bool) -> bool:
        """Pass a row, at this distance on the firm positions. Say whether the budget can still be met."""
        if distance + seed_cost > budget:
            self.outliers -= weight
        elif distance and exact:
            self.exact = tuple(sorted((*self.exact, (distance, weight)), reverse=True))
        elif distance:
            self.others = tuple(sorted((*self.others, (distance + seed_cost, weight)), reverse=True))
        return self.settle(budget, seed_cost)

    def settle(self, budget: int, seed_cost: int) -> bool:
        """Drop the rows that have become too dear, and say whether the budget can still be met."""
        while self.outliers >= 0:
            spare, self.paid = self.outliers, 0
            for distance, weight in self.exact:
                self.paid += distance * max(0, weight - spare)
                spare = max(0, spare - weight)
            if not self.others or self.paid + self.others[0][0] <= budget:
                return self.paid + seed_cost <= budget
            self.outliers -= self.others[0][1]
            self.others = self.others[1:]
        return False

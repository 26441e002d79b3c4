"""Which rows or columns are left out. A group of equal ones may be split between outliers and inliers."""

from dataclasses import dataclass
from itertools import pairwise

from exact.cpsat._formula import FALSE, Assignment, Clause, Formula, Sum


@dataclass(frozen=True)
class Bundle:
    """Copies of one row or column that are dropped together or kept together."""

    copies: int
    dropped: int


class Outliers:
    """At most `limit` of the rows or columns in groups of these `sizes` are dropped."""

    def __init__(self, formula: Formula, sizes: list[int], limit: int) -> None:
        self._formula = formula
        self.bundles = [self._bundle(size, limit) for size in sizes]
        droppable = {b.dropped: b.copies for group in self.bundles for b in group if b.dropped != FALSE}
        if sum(droppable.values()) > limit:
            formula.at_most(droppable, limit)
        self._split_one_group(droppable, limit)
        self._droppable, self._limit = droppable, limit

    def priced(self, prices: list[int]) -> Sum:
        """Drop no fewer than the limit, and return what that costs if a copy of group g pays `prices[g]`."""
        self._formula.at_most({x: -copies for x, copies in self._droppable.items()}, -self._limit)
        return {
            bundle.dropped: bundle.copies * price
            for group, price in zip(self.bundles, prices, strict=True)
            for bundle in group
            if price and bundle.dropped != FALSE
        }

    def _split_one_group(self, droppable: Sum, limit: int) -> None:
        """Drop first what saves most: that splits at most one group, and only when the limit is reached."""
        formula, splits = self._formula, []
        for group in self.bundles:
            if len(group) > 1:
                splits.append(formula.variable())
                for one, following in pairwise([*group, group[0]]):
                    formula.clause(splits[-1], ~one.dropped, following.dropped)
        if splits:
            formula.at_most(dict.fromkeys(splits, 1), 1)
            whole = formula.implying_all([~split for split in splits])
            formula.at_most({dropped: -copies for dropped, copies in droppable.items()}, -limit, unless=whole)

    def _bundle(self, copies: int, limit: int) -> list[Bundle]:
        """Bundles of 1, 2, 4, ... copies and a remainder, so that any number up to `limit` can go."""
        bundles: list[Bundle] = []
        left = min(copies, limit)
        while left:
            bundles.append(Bundle(min(2 ** len(bundles), left), self._formula.variable()))
            left -= bundles[-1].copies
        if copies > limit:
            bundles.append(Bundle(copies - limit, FALSE))
        return bundles

    def excuse(self, group: int) -> tuple[Clause, Sum]:
        """New literals, any of which excuses one mismatch in this group, and the copies that then pay."""
        formula, bundles = self._formula, self.bundles[group]
        excused = formula.variable()
        if len(bundles) == 1:
            return (excused, bundles[0].dropped), {excused: bundles[0].copies}
        paying = {}
        for bundle in bundles:
            if bundle.dropped == FALSE:
                paying[excused] = bundle.copies
            else:
                pays = formula.variable()
                formula.clause(~excused, bundle.dropped, pays)
                paying[pays] = bundle.copies
        return (excused,), paying

    def gone(self, group: int) -> int:
        """A literal that must hold if every copy in this group is dropped."""
        return self._formula.implied_by_all([bundle.dropped for bundle in self.bundles[group]])

    def dropped(self, assignment: Assignment) -> list[int]:
        """How many copies of each group are outliers."""
        return [sum(b.copies for b in group if assignment.holds(b.dropped)) for group in self.bundles]

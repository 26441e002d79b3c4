"""The best solution and the best bound so far."""

from collections.abc import Callable
from dataclasses import dataclass

from fptsolve.search._arrays import NONE
from fptsolve.search._preparing.fit import Fit

Progress = Callable[[int, int], object]


@dataclass
class Record:
    fit: Fit
    lower_bound: int
    budget: int | None
    progress: Progress | None
    withhold: bool = False
    """Whether `find` keeps only the cost of a solution, and leaves the tree to find one as cheap."""
    withheld: int = NONE
    """The least such cost."""
    proven: int = 0
    """The highest bound that `prove` was given. The rest of `lower_bound` may be the caller's word."""
    offset: int = 0
    """Taken off the cost and the bound that `progress` is told."""
    nodes: int = 0
    forecast: float | None = None
    """The work that would settle it, once that has been estimated."""

    @property
    def ceiling(self) -> int:
        """Only a solution cheaper than this would change the answer."""
        return min(self.fit.cost, self.withheld + 1, NONE if self.budget is None else self.budget + 1)

    @property
    def settled(self) -> bool:
        return self.lower_bound >= self.ceiling

    def find(self, *fits: Fit | None) -> None:
        """Offer what a heuristic has found."""
        if self.withhold:
            self.withheld = min([self.withheld, *(fit.cost for fit in fits if fit)])
            self._check()
        else:
            self.offer(*fits)

    def offer(self, *fits: Fit | None) -> None:
        for fit in fits:
            if fit is not None and fit.cost < self.fit.cost:
                self.fit = fit
                self._check()
                self.report()

    def prove(self, lower_bound: int) -> None:
        self.proven = max(self.proven, lower_bound)
        self._check()
        if lower_bound > self.lower_bound:
            self.lower_bound = lower_bound
            self.report()

    def _check(self) -> None:
        if self.proven > (cost := min(self.fit.cost, self.withheld)):
            raise AssertionError(f"search proved the bound {self.proven}, but a solution costs {cost}")

    def report(self) -> None:
        if self.progress:
            self.progress(self.fit.cost - self.offset, self.lower_bound - self.offset)

"""The best solution and the best bound so far."""

from collections.abc import Callable
from dataclasses import dataclass

from fptsolve.search._preparing.fit import Fit

Progress = Callable[[int, int], object]


@dataclass
class Record:
    fit: Fit
    lower_bound: int
    budget: int | None
    progress: Progress | None
    nodes: int = 0

    @property
    def ceiling(self) -> int:
        """Only a solution cheaper than this would change the answer."""
        return self.fit.cost if self.budget is None else min(self.fit.cost, self.budget + 1)

    @property
    def settled(self) -> bool:
        return self.lower_bound >= self.ceiling

    def offer(self, *fits: Fit | None) -> None:
        for fit in fits:
            if fit is not None and fit.cost < self.fit.cost:
                self.fit = fit
                self.report()

    def prove(self, lower_bound: int) -> None:
        if lower_bound > self.lower_bound:
            self.lower_bound = lower_bound
            self.report()

    def report(self) -> None:
        if self.progress:
            self.progress(self.fit.cost, self.lower_bound)

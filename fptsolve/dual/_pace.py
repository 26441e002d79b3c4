"""How far to reach next, so that a run has a good bound whenever it is stopped. No claim rests on this."""

import math

from fptsolve.dual._knobs import KNOBS
from fptsolve.dual._run import Run


class Ladder:
    """Targets between the bound and the goal, each about three times as much work to prove as the last."""

    def __init__(self, run: Run, stride: int) -> None:
        self._run, self._started, self.work = run, 0, 0
        self._stride = max(stride, KNOBS.first_stride) if KNOBS.first_stride else math.inf

    def target(self, bound: int, goal: int) -> int:
        self._started, self._stride = self._run.work, min(self._stride, goal - bound)
        return goal if 1.4 * self._stride >= goal - bound else bound + round(self._stride)

    def reached(self, fixed: int = 0) -> None:
        """The target is proven. Of the work, `fixed` depended little on it."""
        work = self._run.work - self._started - fixed
        factor = 2 if work < KNOBS.small_round else _change(work, self.work) if self.work else 1
        self._stride, self.work = max(self._stride * factor, 1), work


class Floors:
    """Floors that fall to the pool's greatest gain. Each gives up the share `loss` of the pool's bound."""

    def __init__(self, limit: int, hopeful: bool) -> None:
        self.limit, self.work, self.loss = limit, 0, 0.0 if hopeful else 0.25
        self._proven, self._stride = 1.0, 1.0

    def failed(self) -> None:
        """The listing was more work than `limit`."""
        self.limit, self._stride = 2 * self.limit, self._stride / 2 if self.loss else self._stride
        self.loss = self._proven * math.exp(-self._stride) if self.work or self.loss else 0.25

    def reached(self, work: int, slight: float) -> None:
        """The listing took this work. A loss as `slight` as this is not worth a listing of its own."""
        self._stride = self._stride * _change(work, self.work) if self.work else 0.5
        self.limit, self.work, self._proven = max(self.limit, 8 * work), work + 1, self.loss
        self.loss *= math.exp(-self._stride)
        if self.loss <= slight + 0.001:
            self.loss = 0.0


def _change(work: int, before: int) -> float:
    """The factor for a stride that took the work from `before` to this, if the next is to triple it."""
    return 1 / min(max(math.log(max(work / before, 1), 3), 0.5), 2)

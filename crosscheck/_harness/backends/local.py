"""The back end on this machine."""

import sys
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import Any, Self

from crosscheck._harness.backends.workers import WorkerPool
from crosscheck._harness.campaign.state import BATCH_SIZE
from crosscheck._harness.campaign.tasks import Order
from crosscheck._harness.isolation.process import require_posix
from fptsolve._kernels.threads import cores

_MOST_BY_DEFAULT = 8
_PATIENCE = 10.0


def default_jobs() -> int:
    return min(cores(), _MOST_BY_DEFAULT)


class LocalBackend:
    """`jobs` workers, as a context manager. It can serve one campaign after another."""

    def __init__(self, jobs: int | None = None) -> None:
        require_posix()
        self.slots = jobs or default_jobs()
        self._workers = WorkerPool()
        self._threads = ThreadPoolExecutor(self.slots)

    def prepare(self, order: Order) -> None:
        for solver in order.plan.solvers:
            solver.require_program()
        # One worker goes first, so that each solver's kernels are compiled once, and all side by side.
        if wait([first := self.submit(order)], _PATIENCE).not_done:
            print("loading the solvers; a first run compiles their kernels", file=sys.stderr, flush=True)
        first.result()
        batches = self.slots if order.plan.length is None else 1 + order.plan.length // BATCH_SIZE
        for future in [self.submit(order) for _ in range(min(self.slots, batches))]:
            future.result()

    def submit(self, order: Order) -> Future[Any]:
        return self._threads.submit(self._workers.perform, order)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._workers.close()
        self._threads.shutdown(cancel_futures=True)

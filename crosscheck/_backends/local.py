"""The back end on this machine."""

import os
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, Self

from crosscheck._backends.pool import LanePool
from crosscheck._campaign.ledger import BATCH_SIZE
from crosscheck._campaign.tasks import Order
from crosscheck._solvers.entrants import compile_search

_MOST_BY_DEFAULT = 8


def default_jobs() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(cores, _MOST_BY_DEFAULT)


class LocalBackend:
    """`jobs` lanes, as a context manager. It can serve one campaign after another."""

    def __init__(self, jobs: int | None = None) -> None:
        self.slots = jobs or default_jobs()
        self._lanes = LanePool()
        self._threads = ThreadPoolExecutor(self.slots)

    def prepare(self, order: Order) -> None:
        for solver in order.plan.solvers:
            solver.require_program()
        if any(solver.compiles for solver in order.plan.solvers):
            compile_search()  # Once and in sight, rather than silently in every lane.
        batches = self.slots if order.plan.length is None else 1 + order.plan.length // BATCH_SIZE
        for future in [self.submit(order) for _ in range(min(self.slots, batches))]:
            future.result()

    def submit(self, order: Order) -> Future[Any]:
        return self._threads.submit(self._lanes.perform, order)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._lanes.close()
        self._threads.shutdown(cancel_futures=True)

"""The back end on this machine."""

from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, Self

from crosscheck._harness.backends.workers import WorkerPool
from crosscheck._harness.campaign.state import BATCH_SIZE
from crosscheck._harness.campaign.tasks import Order
from crosscheck._solvers.specs import compile_search
from fptsolve._kernels.threads import cores

_MOST_BY_DEFAULT = 8


def default_jobs() -> int:
    return min(cores(), _MOST_BY_DEFAULT)


class LocalBackend:
    """`jobs` workers, as a context manager. It can serve one campaign after another."""

    def __init__(self, jobs: int | None = None) -> None:
        self.slots = jobs or default_jobs()
        self._workers = WorkerPool()
        self._threads = ThreadPoolExecutor(self.slots)

    def prepare(self, order: Order) -> None:
        for solver in order.plan.solvers:
            solver.require_program()
        if any(solver.compiles for solver in order.plan.solvers):
            compile_search()  # Once and in sight, rather than silently in every worker.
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

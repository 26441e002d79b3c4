"""The back end on this machine."""

import sys
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, Self

from crosscheck._harness.backends.compiling import Compilation
from crosscheck._harness.backends.workers import WorkerPool
from crosscheck._harness.campaign.plan import Plan
from crosscheck._harness.campaign.state import BATCH_SIZE
from crosscheck._harness.campaign.tasks import Order
from crosscheck._harness.isolation.process import require_posix
from fptsolve._kernels.threads import cores

_MOST_BY_DEFAULT = 8


def default_jobs() -> int:
    return min(cores(), _MOST_BY_DEFAULT)


class LocalBackend:
    """`jobs` workers, as a context manager. It can serve one campaign after another."""

    def __init__(self, jobs: int | None = None) -> None:
        require_posix()
        self.slots = jobs or default_jobs()
        self._workers = WorkerPool()
        self._threads = ThreadPoolExecutor(self.slots)
        self._compilation = Compilation(())

    def start_compiling(self, plan: Plan) -> None:
        """Begin on any kernels that the solvers lack."""
        for solver in plan.solvers:
            solver.require_program()
        if not self.is_compiling() and any(solver.kernels for solver in plan.solvers):
            self._compilation = Compilation(plan.solvers)
            if self.is_compiling():
                print("compiling the solvers, which is done once", file=sys.stderr, flush=True)

    def is_compiling(self) -> bool:
        return self._compilation.is_running()

    def prepare(self, order: Order) -> None:
        self.start_compiling(order.plan)
        # One worker goes first: a solver that cannot load says so at once, and none compiles twice.
        if self.is_compiling() and (ready := order.plan.without_kernels):
            self.submit(order._replace(plan=ready)).result()
            if ready == order.plan:
                return
        while self._compilation.is_running(wait=0.1):
            pass
        self.submit(order).result()
        batches = self.slots if order.plan.length is None else 1 + order.plan.length // BATCH_SIZE
        for future in [self.submit(order) for _ in range(min(self.slots, batches))]:
            future.result()

    def submit(self, order: Order) -> Future[Any]:
        return self._threads.submit(self._workers.perform, order)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._compilation.stop()
        self._workers.close()
        self._threads.shutdown(cancel_futures=True)

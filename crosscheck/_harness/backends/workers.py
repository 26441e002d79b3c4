"""Workers for any number of threads: each order borrows one, and a worker that dies is replaced."""

import threading
from typing import Any

from crosscheck._harness.campaign.tasks import Order
from crosscheck._harness.isolation.channel import frame, start_python, unframe
from crosscheck._harness.isolation.process import Process, ending

_TRIES = 3
_EXIT_SECONDS = 5


class WorkerPool:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._idle: list[Process] = []
        self._busy: set[Process] = set()
        self._closed = False

    def perform(self, order: Order) -> Any:
        """The outcome of `order`. An order leaves no trace until it returns, so trying again is safe."""
        for _ in range(_TRIES):
            worker = self._borrow(frame(order))
            while (reply := unframe(worker.output)) is None and not worker.output_closed:
                worker.pump(60)
            self._give_back(worker)
            if reply is not None:
                if isinstance(reply[0], Exception):
                    raise reply[0]
                return reply[0]
        cause = " ".join([ending(worker.status() or 0), *worker.log.strip().splitlines()[-1:]])
        raise ChildProcessError(f"a worker process died {_TRIES} times on the same cases: {cause}")

    def close(self) -> None:
        """End every worker, busy or not. Each kills its solvers as it goes."""
        with self._lock:
            self._closed = True
            idle, self._idle = self._idle, []
            for worker in (*idle, *self._busy):
                worker.hang_up()
        for worker in idle:
            _bury(worker)

    def _borrow(self, message: bytes) -> Process:
        with self._lock:
            if self._closed:
                raise ChildProcessError("the campaign is over")
            worker = (
                self._idle.pop(0)
                if self._idle
                else start_python("crosscheck._harness.backends.worker", kept=False)
            )
            worker.send(message)
            self._busy.add(worker)
            return worker

    def _give_back(self, worker: Process) -> None:
        with self._lock:
            self._busy.remove(worker)
            if not self._closed and not worker.output_closed:
                self._idle.append(worker)
                return
        _bury(worker)


def _bury(worker: Process) -> None:
    worker.status(wait=_EXIT_SECONDS)
    worker.drain()
    worker.kill()

"""Lanes for any number of threads: each order borrows one, and a lane that dies is replaced."""

import threading
from typing import Any

from crosscheck._campaign.tasks import Order
from crosscheck._isolation.channel import frame, start_python, unframe
from crosscheck._isolation.process import Process, ending

_TRIES = 3
_EXIT_SECONDS = 5


class LanePool:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._idle: list[Process] = []
        self._busy: set[Process] = set()
        self._closed = False

    def perform(self, order: Order) -> Any:
        """The outcome of `order`. An order leaves no trace until it returns, so trying again is safe."""
        for _ in range(_TRIES):
            lane = self._borrow(frame(order))
            while (reply := unframe(lane.output)) is None and not lane.output_closed:
                lane.pump(60)
            self._give_back(lane)
            if reply is not None:
                if isinstance(reply[0], Exception):
                    raise reply[0]
                return reply[0]
        cause = " ".join([ending(lane.status() or 0), *lane.log.splitlines()[-1:]])
        raise ChildProcessError(f"a worker process died {_TRIES} times on the same cases: {cause}")

    def close(self) -> None:
        """End every lane, busy or not. Each kills its solvers as it goes."""
        with self._lock:
            self._closed = True
            idle, self._idle = self._idle, []
            for lane in (*idle, *self._busy):
                lane.hang_up()
        for lane in idle:
            _bury(lane)

    def _borrow(self, message: bytes) -> Process:
        with self._lock:
            if self._closed:
                raise ChildProcessError("the campaign is over")
            lane = self._idle.pop(0) if self._idle else start_python("crosscheck._backends.lane", kept=False)
            lane.send(message)
            self._busy.add(lane)
            return lane

    def _give_back(self, lane: Process) -> None:
        with self._lock:
            self._busy.remove(lane)
            if not self._closed and not lane.output_closed:
                self._idle.append(lane)
                return
        _bury(lane)


def _bury(lane: Process) -> None:
    lane.status(wait=_EXIT_SECONDS)
    lane.drain()
    lane.kill()

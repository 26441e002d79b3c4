"""The back end on a dask.distributed cluster. Dask's threads only relay orders to our own workers."""

import logging
import pickle
import threading
import time
from collections import Counter
from collections.abc import Callable
from concurrent.futures import CancelledError, Future
from contextlib import suppress
from typing import Any, Self

import fptsolve
from crosscheck._harness.backends.workers import WorkerPool
from crosscheck._harness.campaign.tasks import Order
from fptsolve import InputError
from fptsolve._errors import import_extra

_CONNECT_SECONDS = 10
_WORKER_SECONDS = 30
_RECOUNT_SECONDS = 2.0
_LINGER_SECONDS = 10.0
"""Dask keeps our workers this long after their last order: a client that was killed says no goodbye."""


class ClusterBackend:
    def __init__(self, address: str, warn: Callable[[str], None]) -> None:
        self._distributed = import_extra("distributed", "dask")
        self._address, self._warn = address, warn
        try:
            self._client = self._distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f"--scheduler: cannot reach a Dask scheduler at {address}: {error}") from error
        self._run_ids: set[str] = set()
        self._threads, self._counted = 1, -_RECOUNT_SECONDS

    @property
    def slots(self) -> int:
        """Two orders for each thread, so that none waits for the network. Workers may come and go."""
        if time.monotonic() > self._counted + _RECOUNT_SECONDS:
            threads = sum(self._workers().values())
            if self._threads and not threads:
                self._warn("the cluster has no workers left; waiting for one")
            self._threads, self._counted = threads, time.monotonic()
        return 2 * max(self._threads, 1)

    def prepare(self, order: Order) -> None:
        self._run_ids.add(order.run_id)
        patience = time.monotonic() + _WORKER_SECONDS
        while not (workers := self._workers()):
            if time.monotonic() > patience:
                raise InputError(f"--scheduler: no worker has joined {self._address} in {_WORKER_SECONDS} s")
            time.sleep(0.2)
        for future in [self.submit(order, workers=[worker], allow_other_workers=True) for worker in workers]:
            future.result()

    def submit(self, order: Order, **placement: Any) -> Future[Any]:
        outcome: Future[Any] = Future()
        self._send(pickle.dumps(order), placement, outcome)
        return outcome

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._client.status == "running":
            with suppress(Exception):  # Workers that we cannot reach close by themselves.
                self._client.run(
                    _dismisser(), self._run_ids, on_error="ignore", callback_timeout=_CONNECT_SECONDS
                )
        # Closing a client that has lost its scheduler logs a page of tracebacks, which would bury our line.
        logger = logging.getLogger("distributed.client")
        level = logger.level
        logger.setLevel(logging.CRITICAL)
        try:
            self._client.close()
        finally:
            logger.setLevel(level)

    def _workers(self) -> dict[str, int]:
        try:
            return dict(self._client.nthreads())
        except Exception as error:  # Which one depends on how far the client has got in closing.
            raise self._lost() from error

    def _lost(self) -> OSError:
        return ConnectionError(f"lost the Dask scheduler at {self._address}; --resume carries on")

    def _send(self, order: bytes, placement: dict[str, Any], outcome: Future[Any]) -> None:
        def settle(future: Any) -> None:
            try:
                problem, payload = future.result()
                if problem:
                    raise InputError(problem)
                outcome.set_result(pickle.loads(payload))
            except self._distributed.KilledWorker:
                # Solvers cannot kill a worker, so this order only had the bad luck of meeting several deaths.
                self._send(order, placement, outcome)
            except CancelledError:
                outcome.set_exception(self._lost())
            except Exception as error:
                outcome.set_exception(error)

        future = self._client.submit(_entry(), fptsolve.__version__, order, pure=False, **placement)
        future.add_done_callback(settle)


def _entry() -> Callable[[str, bytes], tuple[str, bytes]]:
    """A function that travels by value, so that it runs on a worker with any fptsolve or none."""

    def crosscheck_order(version: str, order: bytes) -> tuple[str, bytes]:
        import distributed

        worker = f"the Dask worker {distributed.get_worker().address}"
        try:
            import fptsolve

            if fptsolve.__version__ != version:
                return f"{worker} has fptsolve {fptsolve.__version__}, but this is version {version}", b""
            from crosscheck._harness.backends.cluster import relay
        except (ImportError, AttributeError) as error:
            return f"{worker} needs fptsolve {version} installed: {error}", b""
        try:
            return "", relay(order)
        except fptsolve.InputError as error:
            return f"{worker}: {error}", b""

    return crosscheck_order


def _dismisser() -> Callable[[set[str]], None]:
    """Also by value: the scheduler, which need not have fptsolve, passes it on."""

    def crosscheck_dismiss(run_ids: set[str]) -> None:
        from crosscheck._harness.backends.cluster import dismiss

        for run_id in run_ids:
            dismiss(run_id)

    return crosscheck_dismiss


# What follows runs on the workers.

_lock = threading.Lock()
_pools: dict[str, WorkerPool] = {}
_under_way: Counter[str] = Counter()
_timers: dict[str, threading.Timer] = {}


def relay(pickled: bytes) -> bytes:
    order: Order = pickle.loads(pickled)
    run_id = order.run_id
    with _lock:
        pool = _pools.setdefault(run_id, WorkerPool())
        _under_way[run_id] += 1
        if run_id in _timers:
            _timers.pop(run_id).cancel()
    try:
        return pickle.dumps(pool.perform(order))
    finally:
        with _lock:
            _under_way[run_id] -= 1
            if not _under_way[run_id]:
                del _under_way[run_id]
                timer = _timers[run_id] = threading.Timer(_LINGER_SECONDS, dismiss, [run_id, True])
                timer.daemon = True
                timer.start()


def dismiss(run_id: str, only_if_idle: bool = False) -> None:
    with _lock:
        if only_if_idle and run_id in _under_way:
            return
        _timers.pop(run_id, None)
        pool = _pools.pop(run_id, None)
    if pool:
        pool.close()

"""A worker: the process that carries out orders one at a time, and is the parent of their solvers.

It generates, judges and shrinks, so the harness's own work spreads over the cores too. No solver's code
runs in it.
"""

import gc
import os
import queue
import shutil
import tempfile
import threading
import traceback
from contextlib import suppress

from crosscheck._harness.campaign.tasks import Order
from crosscheck._harness.isolation.channel import Parent
from crosscheck._harness.isolation.process import adopt_orphans, kill_strays
from crosscheck._harness.judging.pool import SolverPool
from fptsolve import InputError


def main() -> None:
    parent, pool = Parent(), SolverPool()
    orders: queue.SimpleQueue[Order] = queue.SimpleQueue()
    adopt_orphans()
    tempfile.tempdir = tempfile.mkdtemp(prefix="crosscheck-")  # For the files that a command is given.
    # A batch makes thousands of small objects and few cycles, so collecting as often as usual is wasted.
    gc.freeze()
    gc.set_threshold(50_000)
    threading.Thread(target=_work, args=(parent, pool, orders), daemon=True).start()
    try:
        while order := parent.receive():
            orders.put(order)
    except Exception:
        traceback.print_exc()
    # The parent has gone, by choice or by `kill -9`, perhaps in the middle of an order.
    kill_strays()
    shutil.rmtree(tempfile.tempdir, ignore_errors=True)
    os._exit(0)


def _work(parent: Parent, pool: SolverPool, orders: "queue.SimpleQueue[Order]") -> None:
    while True:
        order = orders.get()
        try:
            outcome = order.perform(pool)
            if any(solver.runs_users_code for solver in pool.solvers):
                kill_strays(spared=pool.processes)
        except InputError as error:
            outcome = error
        except Exception:
            outcome = RuntimeError(f"a bug in crosscheck itself:\n{traceback.format_exc()}")
        with suppress(BrokenPipeError):
            parent.send([outcome])

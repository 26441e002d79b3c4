"""Many kernels at once. Numba compiles one at a time, so child processes take a share and write the files."""

import gc
import os
import subprocess
import sys
import threading
import time
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from importlib import import_module
from pathlib import Path

from fptsolve._kernels.cache import Shelf
from fptsolve._kernels.loading import KERNELS, Kernel
from fptsolve._kernels.threads import default_threads
from fptsolve._kernels.waiting import compiling

_MOST_PROCESSES = 6
"""With more, all would wait for the longest module anyway."""

_PATIENCE = 300
"""Seconds to wait for another process that compiles. It may have been suspended."""

_CHILD = f"import sys; sys.path[:] = sys.argv[1:]; import {__name__}; {__name__}.serve()"


def kernels_of(modules: Iterable[str]) -> list[Kernel]:
    names = [import_module(module).__name__ for module in modules]
    return [kernel for kernel in list(KERNELS.values()) if kernel.module in names]


def build(kernels: Sequence[Kernel], *, load: bool = True) -> None:
    """Compile those that are not on disk. With `load`, have them all ready to be called."""
    kernels = [kernel for kernel in kernels if kernel.signature not in kernel.dispatcher.overloads]
    with ExitStack() as stack:
        if missing := [kernel for kernel in kernels if not kernel.is_stored]:
            stack.enter_context(compiling())
            with _alone(), _uncollected():
                _share_out([kernel for kernel in missing if kernel.can_be_stored and not kernel.is_stored])
        for kernel in kernels:  # What a child has failed to write is compiled here.
            if load or (kernel.can_be_stored and not kernel.is_stored):
                kernel.load(kernel.signature)


def _share_out(kernels: list[Kernel]) -> None:
    """A job is a module, whose kernels share their steps. The more arguments, the longer it tends to take."""
    modules: dict[str, list[Kernel]] = {}
    for kernel in kernels:
        modules.setdefault(kernel.module, []).append(kernel)
    jobs = deque(sorted(modules.values(), key=lambda job: -sum(len(repr(one.signature)) for one in job)))
    children: list[subprocess.Popen[str]] = []
    try:
        with suppress(OSError):
            while len(children) + 1 < min(default_threads(), len(jobs), _MOST_PROCESSES) and _can_start():
                children.append(_start())
        feeders = [threading.Thread(target=_feed, args=(child, jobs), daemon=True) for child in children]
        for feeder in feeders:
            feeder.start()
        for job in _taken(jobs):
            for kernel in job:
                kernel.load(kernel.signature)
        for feeder in feeders:
            feeder.join()
    finally:
        jobs.clear()
        for child in children:
            child.kill()
            child.wait()


def _taken(jobs: deque[list[Kernel]]) -> Iterator[list[Kernel]]:
    with suppress(IndexError):
        while True:
            yield jobs.popleft()


def _can_start() -> bool:
    """In a frozen or an embedded Python, `sys.executable` is some other program."""
    return Path(sys.executable or "").name.lower().startswith("python") and not hasattr(sys, "frozen")


def _start() -> "subprocess.Popen[str]":
    return subprocess.Popen(
        [sys.executable, "-c", _CHILD, *map(str, sys.path)],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
        text=True,
    )


def _feed(child: "subprocess.Popen[str]", jobs: deque[list[Kernel]]) -> None:
    """Give the child a job each time that it asks, until it dies or none is left."""
    assert child.stdin and child.stdout
    with suppress(OSError, ValueError), child.stdin, child.stdout:
        waiting = _taken(jobs)
        while child.stdout.readline() and (job := next(waiting, None)):
            print(job[0].module, *(kernel.name for kernel in job), file=child.stdin, flush=True)


def serve() -> None:
    """The child. It ends with its input, so it does not outlive its parent by more than a job."""
    gc.disable()
    print(flush=True)
    for line in sys.stdin:
        module, *names = line.split()
        import_module(module)
        for name in names:
            KERNELS[name].load(KERNELS[name].signature)
        print(flush=True)
    os._exit(0)


@contextmanager
def _uncollected() -> Iterator[None]:
    """The compiler makes millions of objects, and little garbage."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


@contextmanager
def _alone() -> Iterator[None]:
    """Wait for any other thread or process that fills this cache. It only saves work, so it may fail."""
    with ExitStack() as stack:
        with suppress(ImportError, OSError):
            import fcntl

            folder = os.open(Shelf(__name__).writable or "", os.O_RDONLY)
            stack.callback(os.close, folder)
            for _ in range(10 * _PATIENCE):
                with suppress(BlockingIOError):
                    fcntl.flock(folder, fcntl.LOCK_EX | fcntl.LOCK_NB)
                    stack.callback(fcntl.flock, folder, fcntl.LOCK_UN)  # A fork may hold the folder open too.
                    break
                time.sleep(0.1)
        yield

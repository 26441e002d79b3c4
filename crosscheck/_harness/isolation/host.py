"""The process in which one Python solver lives, warm from question to question."""

import ctypes
import faulthandler
import gc
import os
import resource
import sys
import threading
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from crosscheck._harness.isolation import crashes
from crosscheck._harness.isolation.channel import NEXT_QUESTION, NO_REPLIES, Parent, frame
from crosscheck._harness.isolation.messages import Busy, Failure, Loaded, Reply, unpack_problem
from crosscheck._harness.isolation.watch import TICK
from crosscheck._solvers import users
from crosscheck._solvers.answers import BadOutput
from crosscheck._solvers.specs import SolverSpec
from fptsolve import InputError, Result

_LOADERS = ("<frozen importlib._bootstrap", str(Path("numba", "core")), str(Path("_kernels", "building")))
_TRIM_EVERY = 1.0
"""CPU seconds."""


def main() -> None:
    """Load the solver that the parent names, reply with any error, then answer until the parent goes.

    After each question it sends a list: the replies that it has not sent yet, or none.
    """
    parent, pid = Parent(), os.getpid()
    faulthandler.enable(all_threads=False)
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    spec: SolverSpec = parent.receive()
    try:
        solver = spec.load()
    except BaseException as error:
        parent.send(Loaded(str(error) if isinstance(error, InputError) else crashes.describe(error)))
        return
    gc.freeze()  # What the imports made stays for good, so no collection need look at it.
    at_work = threading.Event()
    threading.Thread(target=_report, args=(parent, threading.get_ident(), at_work), daemon=True).start()
    parent.send(Loaded(takes_seed=isinstance(solver, users.Adapted) and solver.takes_seed))
    # Right after a solve the CPU's caches are cold, and packing its reply costs ten times as much as packing
    # it among others. So our own solvers, which hardly ever die, only say "done" until the last question.
    holds_back = not spec.runs_users_code
    # glibc keeps what a large case has freed. Without this, a host would grow with each larger one.
    trim = getattr(ctypes.CDLL(None), "malloc_trim", lambda _: None)
    trimmed = idle_since = time.process_time()
    while request := parent.receive():
        at_work.set()
        time_limit, questions = request
        # Each question has a copy of its own, which the solver may ruin.
        questions = [(unpack_problem(packed), options) for packed, options in questions]
        held = []
        for number, (problem, options) in enumerate(questions, 1):
            if number > 1 and not holds_back:
                with suppress(OSError):
                    os.write(2, NEXT_QUESTION.encode())
            start, asked = time.process_time(), time.monotonic()
            answer = _call(solver, problem, time_limit=time_limit, **options)
            end = time.process_time()
            if os.getpid() != pid:  # A fork of the solver's has returned too.
                os._exit(0)
            with suppress(Exception):  # The solver may have closed or replaced it.
                sys.stdout.flush()
            held.append((answer, time.monotonic() - asked, end - start, start - idle_since))
            idle_since, is_last = end, number == len(questions)
            if holds_back and not is_last:
                parent.send_frame(NO_REPLIES, urgent=False)
            else:
                parent.send_frame(frame([Reply(*reply).flattened() for reply in held]), urgent=is_last)
                held.clear()
        at_work.clear()
        if idle_since > trimmed + _TRIM_EVERY:
            trimmed = idle_since
            trim(0)


def _call(solver: Callable[..., Result], *arguments: Any, **options: Any) -> Result | Failure:
    try:
        return solver(*arguments, **options)
    except BadOutput as error:
        return Failure.of_output(error)
    except BaseException as error:
        said = getattr(error, "stderr", "") if crashes.is_programs(error) else traceback.format_exc()
        with suppress(Exception):
            sys.stderr.write(said)
        frames = traceback.extract_tb(error.__traceback__)
        own = [frame for frame in frames if frame.filename not in (__file__, users.__file__)]
        return crashes.of_exception(error, own)


def _report(parent: Parent, thread: int, at_work: threading.Event) -> None:
    """While the solver runs, keep telling the parent where it is."""
    while at_work.wait():
        time.sleep(2 * TICK)
        places = [(f.f_code, line) for f, line in traceback.walk_stack(sys._current_frames()[thread])]
        if any(code is _call.__code__ for code, _ in places):
            code, line = places[0]
            loading = any(loader in code.co_filename for code, _ in places for loader in _LOADERS)
            parent.send(Busy(f"{Path(code.co_filename).name}:{line} in {code.co_name}", loading))

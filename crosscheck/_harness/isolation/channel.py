"""Messages between a process and a Python child of its own: pickles, each after its length."""

import os
import pickle
import sys
import threading
from typing import Any

from crosscheck._harness.isolation.process import Process

_HEADER = 4
_PIPE_ROOM = 16_000

ONE_THREAD = dict.fromkeys(
    ("FPTSOLVE_THREADS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1"
)
"""A campaign fills the cores with cases, so each solver gets one thread."""


def start_python(module: str, *, kept: bool = True) -> Process:
    """A process that calls `module.main()`, and finds modules where this one does."""
    code = f"import sys; sys.path[:] = sys.argv[1:]; from {module} import main; del sys.argv[1:]; main()"
    # A fixed hash seed makes a solver that iterates over a set of strings behave alike in every process.
    environment = {"PYTHONHASHSEED": "0", **os.environ, **ONE_THREAD}
    return Process([sys.executable, "-c", code, *map(str, sys.path)], environment, kept=kept)


def frame(message: object) -> bytes:
    data = pickle.dumps(message, pickle.HIGHEST_PROTOCOL)
    return len(data).to_bytes(_HEADER) + data


NO_REPLIES = frame([])
"""A host's word that it has answered a question, and holds the reply back."""


NEXT_QUESTION = "\0\x1e\x1e\x1e"
"""A host writes it to standard error, to part what a user's function said on one question from the next."""


def unframe(buffer: bytearray) -> Any:
    """Take the first message out of `buffer`; None if it has not all arrived."""
    end = _HEADER + int.from_bytes(buffer[:_HEADER])
    if len(buffer) < end:
        return None
    data = buffer[_HEADER:end]
    del buffer[:end]
    return pickle.loads(data)


class Parent:
    """The child's end. It takes over standard input and output, so that no `print` or `input` meets them."""

    def __init__(self) -> None:
        self._requests = os.fdopen(os.dup(0), "rb")
        self._replies = os.fdopen(os.dup(1), "wb")
        self._bell = os.dup(2)
        self._unannounced = 0
        self._lock = threading.Lock()
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
        os.dup2(2, 1)

    def receive(self) -> Any:
        """The next message; None once the parent has gone."""
        size = int.from_bytes(self._requests.read(_HEADER))
        data = self._requests.read(size)
        return pickle.loads(data) if size and len(data) == size else None

    def send(self, message: object) -> None:
        self.send_frame(frame(message), urgent=True)

    def send_frame(self, data: bytes, *, urgent: bool) -> None:
        """A message that is not `urgent` lets the parent doze on, unless the pipe may be filling up."""
        with self._lock:
            self._write(data[:_PIPE_ROOM])
            self._unannounced += len(data)
            if urgent or self._unannounced > _PIPE_ROOM:
                self._unannounced = 0
                os.write(self._bell, b"\0")  # On standard error, which wakes `Process.doze`.
                self._write(data[_PIPE_ROOM:])  # Only now, since this may block until the parent reads.

    def _write(self, data: bytes) -> None:
        self._replies.write(data)
        self._replies.flush()

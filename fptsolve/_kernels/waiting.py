"""The line on standard error that shows that kernels are being compiled."""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

_lock = threading.Lock()
_lines: list["_Line"] = []


@contextmanager
def compiling() -> Iterator[None]:
    """All who are in this block at one time, in any thread, share one line."""
    with _lock:
        _lines.append(_lines[0] if _lines else _Line())
    try:
        yield
    finally:
        with _lock:
            line = _lines.pop()
            if not _lines:
                line.end()


def say(message: str) -> None:
    """On a line of its own."""
    _write(f"\n{message}\n" if _lines else f"{message}\n")


class _Line:
    """It gains a dot each second, which reads as well in a log as on a terminal."""

    def __init__(self) -> None:
        _write("fptsolve: compiling kernels, once ")
        self._ended = threading.Event()
        self._ticker = threading.Thread(target=self._tick, name="fptsolve-dots", daemon=True)
        self._ticker.start()

    def _tick(self) -> None:
        while not self._ended.wait(1):
            _write(".")

    def end(self) -> None:
        self._ended.set()
        self._ticker.join()
        _write("\n")


def _write(text: str) -> None:
    with suppress(AttributeError, OSError, ValueError):  # Standard error is missing or closed.
        sys.stderr.write(text)
        sys.stderr.flush()

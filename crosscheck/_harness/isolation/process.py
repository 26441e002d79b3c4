"""A child process that cannot block its parent, flood it or outlive it."""

import ctypes
import os
import select
import signal
import subprocess
import sys
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress

import psutil

from fptsolve import InputError

_CHUNK = 1 << 16
_MAX_LOG = 16 << 20
_PR_SET_CHILD_SUBREAPER = 36

# The keeper reads a pipe that only we can write to. However we end, `kill -9` included, the pipe closes
# and the keeper kills its process group. No code of the child's has to run for that.
_KEEPER = ("/bin/sh", "-c", "read _; kill -9 0")


class Process:
    """A program in a process group of its own, on three pipes that never block.

    Attributes:
        output: what it has written to standard output, less what the caller has taken.
        family: the ids of the processes started here.
    """

    def __init__(
        self, words: Sequence[str], environment: Mapping[str, str] | None = None, *, kept: bool = True
    ) -> None:
        """Unless it is `kept`, the program must itself exit when its standard input closes."""
        self._keeper = _start(_KEEPER, None, subprocess.DEVNULL, group=0) if kept else None
        try:
            self._child = _start(words, environment, subprocess.PIPE, self._keeper.pid if self._keeper else 0)
        except BaseException:
            if self._keeper:
                self._keeper.communicate()
            raise
        assert self._child.stdin and self._child.stdout and self._child.stderr
        self._pipes = self._child.stdin, self._child.stdout, self._child.stderr
        self._stdin, self._stdout, self._stderr = (pipe.fileno() for pipe in self._pipes)
        self.pid = self._child.pid
        self._group = self._keeper.pid if self._keeper else self.pid
        self.family = {self.pid, self._group}
        self.output = bytearray()
        self.output_closed = False
        self._log = bytearray()
        self._unsent = memoryview(b"")
        self._last = False
        self._poll = select.poll()
        self._poll.register(self._stdout, select.POLLIN)
        self._poll.register(self._stderr, select.POLLIN)
        self._bell = select.poll()
        self._bell.register(self._stderr, select.POLLIN)
        os.set_blocking(self._stdin, False)

    @property
    def log(self) -> str:
        """What it has written to standard error. Of more than 16 MB, the middle is left out."""
        return self._log.replace(b"\0", b"").decode(errors="replace")

    def forget_log(self) -> None:
        self._log.clear()

    def send(self, data: bytes, *, last: bool = False) -> None:
        """Queue `data` for its standard input, which closes afterwards if this is the `last`."""
        self._unsent, self._last = memoryview(data), last
        if not self._write():
            self._poll.register(self._stdin, select.POLLOUT)

    def pump(self, seconds: float) -> bool:
        """Move bytes through the pipes, waiting at most `seconds` for any. Say whether some moved."""
        events = self._poll.poll(seconds * 1000)
        for pipe, _ in events:
            if pipe == self._stdin:
                if self._write():
                    self._poll.unregister(pipe)
            elif not (data := os.read(pipe, _CHUNK)):
                self._poll.unregister(pipe)
                self.output_closed |= pipe == self._stdout
            elif pipe == self._stdout:
                self.output += data
            else:
                self._log += data
                if len(self._log) > _MAX_LOG:
                    self._log[_MAX_LOG // 4 : -_MAX_LOG // 4] = b"\n[...]\n"
        return bool(events)

    def doze(self, seconds: float) -> None:
        """Let its output pile up for `seconds`, or until it writes to standard error or ends; then pump."""
        if self._unsent or self.output:
            self.pump(seconds)
        elif not self.pump(0):
            self._bell.poll(seconds * 1000)
            self.pump(0)

    def status(self, wait: float = 0) -> int | None:
        """Its exit status (minus the signal that killed it), or None if it runs after `wait` seconds more."""
        with suppress(subprocess.TimeoutExpired):
            return self._child.wait(wait)
        return None

    def drain(self) -> None:
        """Read what an ended process left in its pipes, though its children may go on writing to them."""
        for _ in range(32):
            if not self.pump(0):
                break

    def hang_up(self) -> None:
        """Close its standard input. Unlike the other methods, this one may be called from any thread."""
        self._pipes[0].close()

    def kill(self) -> None:
        """End it and its whole group. Call this once, also after it has exited."""
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(self._group, signal.SIGKILL)
        self._child.kill()  # It may have left the group.
        self._child.wait()
        for pipe in self._pipes:
            pipe.close()
        if self._keeper:
            self._keeper.communicate()
        with suppress(ChildProcessError):
            while True:
                os.waitpid(-self._group, 0)  # The orphans that we adopted.

    def _write(self) -> bool:
        """Write what fits, and say whether that was all."""
        try:
            self._unsent = self._unsent[os.write(self._stdin, self._unsent) :]
        except BlockingIOError:
            return False
        except BrokenPipeError:
            self._unsent = memoryview(b"")
        if self._last and not self._unsent:
            self.hang_up()
        return not self._unsent


def _start(
    words: Sequence[str], environment: Mapping[str, str] | None, output: int, group: int
) -> subprocess.Popen[bytes]:
    # A group of its own also keeps the terminal's Ctrl-C away from it.
    return subprocess.Popen(
        words, 0, stdin=subprocess.PIPE, stdout=output, stderr=output, env=environment, process_group=group
    )


def require_posix() -> None:
    if os.name != "posix" or sys.platform.startswith("win"):
        raise InputError("running solvers in isolation needs a POSIX system; on Windows, use WSL")


def ending(status: int) -> str:
    """An exit status in words."""
    if status >= 0:
        return f"exit status {status}"
    with suppress(ValueError):
        return f"killed by {signal.Signals(-status).name}"
    return f"killed by signal {-status}"


def adopt_orphans() -> None:
    """On Linux, stay the ancestor of every descendant, so that `kill_strays` finds even daemons."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)


def kill_strays(spared: Collection[int] = ()) -> None:
    """Kill every child of this process but the `spared`, with its descendants."""
    while strays := [child for child in psutil.Process().children() if child.pid not in spared]:
        for stray in strays:
            with suppress(psutil.NoSuchProcess, ProcessLookupError, ChildProcessError):
                if (group := os.getpgid(stray.pid)) != os.getpgrp():
                    os.killpg(group, signal.SIGKILL)
                stray.kill()
                os.waitpid(stray.pid, 0)  # Now its children are ours.

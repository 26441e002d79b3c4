"""Running a MaxSAT solver that is a program of its own."""

import os
import re
import shlex
import shutil
import signal
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

from exact._knobs import MAXSAT
from exact.maxsat._clock import GRACE_SECONDS, Clock
from exact.maxsat._formula import Formula, WcnfFormat
from exact.maxsat._protocol import Answer, ExternalSolverError, read_answer
from fptsolve import InputError

_TICK = 0.02

# A program that prints a cost or a value other than 0 has understood its file.
_UNDERSTOOD = re.compile(rb"^[ov][ \t].*[1-9]", re.MULTILINE)
_TRY_LEGACY = '; if it needs a "p wcnf" header, use --maxsat-format legacy (wcnf_format="legacy")'

# Leads the solver's process group and reads a pipe that closes however we end, `kill -9` included.
_JANITOR = ("/bin/sh", "-c", 'trap "" TERM; read _; rm -rf "$0"; kill -9 0')


def command_words(command: str | Sequence[str]) -> list[str]:
    if sys.platform == "win32":
        raise InputError("MaxSAT command: running one needs a POSIX system, such as WSL")
    try:
        words = shlex.split(command) if isinstance(command, str) else [os.fspath(word) for word in command]
    except (TypeError, ValueError) as error:
        raise InputError(f"MaxSAT command: {error}") from error
    if not words:
        raise InputError("MaxSAT command: empty; expected a program and its arguments")
    if shutil.which(words[0]) is None:
        raise InputError(f"MaxSAT command: there is no executable {words[0]!r}")
    return words


def ask(words: Sequence[str], formula: Formula, wcnf_format: WcnfFormat) -> Answer | str:
    """The checked answer of the solver, or why there is none. Its last argument is the WCNF file."""
    with tempfile.TemporaryDirectory(prefix="maxsat-") as name:
        folder = Path(name)
        with (folder / "model.wcnf").open("w", encoding="ascii") as file:
            file.writelines(formula.wcnf(wcnf_format))
        with _running(words, folder) as process:
            code = _wait(process, folder, formula.clock)
            with (folder / "out").open("rb") as out, (folder / "err").open("rb") as err:
                output, log = out.read(MAXSAT.max_output), err.read(MAXSAT.max_output)
    if code is None:
        with suppress(ExternalSolverError):  # It may have been cut off in the middle of its answer.
            return read_answer(output, None, formula) or "stopped"
        return "stopped"
    advice = "" if wcnf_format == "legacy" or _UNDERSTOOD.search(output) else _TRY_LEGACY
    try:
        _check_ending(code, log)
        return read_answer(output, code, formula) or f"no answer from the MaxSAT command{advice}"
    except ExternalSolverError as error:
        error.args, error.stderr = (f"{error}{advice}",), log.decode(errors="replace")
        raise


def _check_ending(code: int, log: bytes) -> None:
    if code not in (0, 10, 20, 30):
        ending = f"exited with {code}" if code > 0 else f"was killed by signal {-code}"
        last_words = log.strip().rpartition(b"\n")[2][:200].decode(errors="replace")
        raise ExternalSolverError(f"{ending}: {last_words!a}" if last_words else ending)


@contextmanager
def _running(words: Sequence[str], folder: Path) -> Iterator[psutil.Popen]:
    # A group of its own also keeps the terminal's Ctrl-C from the solver, which gets SIGTERM instead.
    with (
        (folder / "out").open("wb") as out,
        (folder / "err").open("wb") as err,
        subprocess.Popen([*_JANITOR, folder], stdin=subprocess.PIPE, process_group=0) as janitor,
    ):
        arguments = [*words, folder / "model.wcnf"]
        try:
            process = psutil.Popen(
                arguments, stdin=subprocess.DEVNULL, stdout=out, stderr=err, process_group=janitor.pid
            )
        except OSError as error:
            raise InputError(f"MaxSAT command: cannot run {words[0]!r}: {error.strerror}") from error
        try:
            yield process
        finally:
            _signal(_family(process), signal.SIGKILL)
            os.killpg(janitor.pid, signal.SIGKILL)
            process.wait()


def _wait(process: psutil.Popen, folder: Path, clock: Clock) -> int | None:
    """The exit code, or None if the solver had to be stopped."""
    while not clock.reason:
        code = None
        with suppress(psutil.TimeoutExpired):
            code = int(process.wait(_TICK))
        if sum((folder / name).stat().st_size for name in ("out", "err")) > MAXSAT.max_output:
            raise ExternalSolverError(f"wrote more than {MAXSAT.max_output >> 20} MB of output")
        if code is not None:
            return code
    family = _family(process)
    _signal(family, signal.SIGTERM)
    _, stubborn = psutil.wait_procs(family, GRACE_SECONDS / 2)
    _signal(stubborn, signal.SIGKILL)
    return None


def _family(process: psutil.Popen) -> list[psutil.Process]:
    """The solver and its descendants, which may have left the group, as under `timeout`."""
    with suppress(psutil.NoSuchProcess):
        if process.is_running():
            return [process, *process.children(recursive=True)]
    return []


def _signal(processes: Sequence[psutil.Process], number: int) -> None:
    for process in processes:
        with suppress(psutil.Error):
            process.send_signal(number)

"""Putting questions to a solver: a Python function in a warm host, or a command in a process of its own."""

import os
import tempfile
import time
import weakref
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any, Protocol

from crosscheck._harness.isolation import crashes
from crosscheck._harness.isolation.channel import NEXT_QUESTION, NO_REPLIES, frame, start_python, unframe
from crosscheck._harness.isolation.messages import (
    Busy,
    Failure,
    Limits,
    Loaded,
    Question,
    Reply,
    pack_problem,
)
from crosscheck._harness.isolation.process import Process
from crosscheck._harness.isolation.watch import LOADING_SECONDS, TICK, Watch, resident
from crosscheck._solvers.answers import NEEDS_A_BUDGET, BadOutput, BareClaim
from crosscheck._solvers.commands import FILES, Command, as_json
from crosscheck._solvers.printed import read_printed
from crosscheck._solvers.specs import SolverSpec
from fptsolve import InputError, Problem, Result, Status

_MAX_OUTPUT = 32 << 20
_FLOOD = Failure("bad-output", "flood", f"wrote more than {_MAX_OUTPUT >> 20} MB of output")
_WEIGH_EVERY = 1.0  # Seconds between checks of a host for a slow leak.

_pickles: dict[int, bytes] = {}


class Runner(Protocol):
    family: set[int]
    """The processes that it keeps between questions."""

    takes_seed: bool
    """Whether a user's solver asks for the option `seed`. Known once it is ready."""

    def start(self) -> None:
        """Begin to get ready, without waiting."""

    def wait_ready(self, megabytes: int, deadline: float) -> None:
        """Raise `InputError` if the solver cannot run at all."""

    def ask(self, questions: Sequence[Question], limits: Limits, deadline: float) -> list[Reply]:
        """The replies in order. They may stop short after a failure."""

    def stop(self) -> None:
        """The next question gets a fresh process."""


def runner_for(spec: SolverSpec) -> Runner:
    return CommandRunner(spec.name, spec.template) if spec.template else HostedRunner(spec)


class HostedRunner:
    def __init__(self, spec: SolverSpec) -> None:
        self.family: set[int] = set()
        self.takes_seed = False
        self._spec = spec
        self._host: Process | None = None
        self._ready = False
        self._weighed = time.monotonic()

    def start(self) -> None:
        if self._host is None:
            self._host = start_python("crosscheck._harness.isolation.host")
            self._host.send(frame(self._spec))
            self.family = self._host.family

    def wait_ready(self, megabytes: int, deadline: float) -> None:
        if self._ready:
            return
        self.start()
        loaded = self._receive(Limits(0, LOADING_SECONDS, megabytes), deadline, Loaded)
        if error := loaded.message.splitlines()[0] if isinstance(loaded, Failure) else loaded.error:
            self.stop()
            raise InputError(f"cannot load the solver {self._spec.name}: {error}")
        self._ready, self.takes_seed = True, loaded.takes_seed

    def ask(self, questions: Sequence[Question], limits: Limits, deadline: float) -> list[Reply]:
        self._retire_if_bloated(limits.megabytes)
        self.wait_ready(limits.megabytes, deadline)
        host = self._host
        assert host
        host.forget_log()
        host.send(frame((limits.seconds, [(_pickled(q.problem), q.options) for q in questions])))
        replies: list[Reply] = []
        output = host.output
        for answered in range(len(questions)):
            if output.startswith(NO_REPLIES):  # The commonest message needs no watch.
                del output[: len(NO_REPLIES)]
                continue
            start = time.monotonic()
            message = self._receive(limits, deadline, list)
            if isinstance(message, Failure):
                failure = _timed(message, start, _last_log(host))
                if lost := questions[len(replies) : answered]:  # Their replies died with the host.
                    replies += self.ask(lost, limits, deadline)
                return [*replies, failure] if len(replies) == answered else replies
            replies += [Reply.restored(*reply) for reply in message]
        if len(replies) == 1 and self._spec.runs_users_code:
            host.drain()
            return [replies[0]._replace(log=host.log)]
        return replies

    def stop(self) -> None:
        if self._host:
            self._host.kill()
        self._host, self._ready, self.family = None, False, set()

    def _retire_if_bloated(self, megabytes: int) -> None:
        """A leak over many quick questions is the fault of none of them."""
        if self._host and time.monotonic() > self._weighed + _WEIGH_EVERY:
            self._weighed = time.monotonic()
            if resident(self._host.pid) > megabytes / 2:
                self.stop()

    def _receive(self, limits: Limits, deadline: float, expected: type) -> Any:
        """The host's next message. After a `Failure` or an exception the host is gone."""
        assert self._host
        message = None
        try:
            message = _next_message(self._host, Watch(self._host.pid, limits, deadline), expected)
            return message
        finally:
            if type(message) is not expected:
                self.stop()


def _next_message(host: Process, watch: Watch, expected: type) -> Any:
    status = None
    while True:
        try:
            message = unframe(host.output)
        except Exception:  # Unpickling garbage can raise anything.
            message = "garbage"
        if isinstance(message, Busy):
            watch.note(message)
        elif type(message) is expected:
            return message
        elif message is not None:
            return Failure("bad-output", "channel", "wrote to the pipe that carries its results")
        elif len(host.output) > _MAX_OUTPUT:
            return _FLOOD
        elif status is not None:
            return crashes.of_death(status, _last_log(host), is_host=True)
        elif failure := watch.check():
            return failure
        # The pipes do not tell of a death: the host's children may hold them open.
        elif (status := host.status(TICK if host.output_closed else 0)) is None:
            host.doze(TICK)
        else:
            host.drain()


def _last_log(host: Process) -> str:
    return host.log.rpartition(NEXT_QUESTION.lstrip("\0"))[2]


def _pickled(problem: Problem) -> bytes:
    """Once for all solvers. It is kept by identity, since hashing a problem costs as much as pickling it."""
    key = id(problem)
    if key not in _pickles:
        _pickles[key] = pack_problem(problem)
        weakref.finalize(problem, _pickles.pop, key)
    return _pickles[key]


class CommandRunner:
    def __init__(self, name: str, command: Command) -> None:
        self.family: set[int] = set()
        self.takes_seed = "seed" in command.names
        self._name, self._command = name, command

    def start(self) -> None:
        pass

    def stop(self) -> None:
        pass

    def wait_ready(self, megabytes: int, deadline: float) -> None:
        pass

    def ask(self, questions: Sequence[Question], limits: Limits, deadline: float) -> list[Reply]:
        replies = []
        for question in questions:
            replies.append(self._run(question, limits, deadline))
            if isinstance(replies[-1].answer, Failure):
                break
        return replies

    def _run(self, question: Question, limits: Limits, deadline: float) -> Reply:
        problem, seconds, start = question.problem, f"{limits.seconds:g}", time.monotonic()
        if problem.budget is None and "budget" in self._command.names:
            return _timed(NEEDS_A_BUDGET, start)
        with ExitStack() as stack:
            try:
                paths = {}
                if names := FILES.keys() & self._command.names:
                    folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="crosscheck-"))
                    paths = {name: str(Path(folder, FILES[name])) for name in names}
                for name, text in self._command.inputs(problem).items():
                    Path(paths[name]).write_text(text, encoding="utf-8")
                words = self._command.words(problem, seconds, question.options.get("seed", 0), paths)
                process = Process(words, {**os.environ, "CROSSCHECK_TIME_LIMIT": seconds})
            except OSError as error:
                cause = f"{error.filename}: {error.strerror}" if error.filename else error.strerror
                raise InputError(f"cannot run the solver {self._name}: {cause}") from error
            stack.callback(process.kill)
            process.send(as_json(problem).encode(), last=True)
            status = _wait(process, Watch(process.pid, limits, deadline))
            if isinstance(status, Failure):
                return _timed(status, start, process.log)
            waited = time.monotonic() - start
            answer = self._outcome(process, status, problem, paths.get("output"))
            return Reply(answer, waited, waited, log=process.log)

    def _outcome(self, process: Process, status: int, problem: Problem, path: str | None) -> Result | Failure:
        conventions = self._command.conventions
        if conventions.is_refusal(status):
            return Result(Status.UNSUPPORTED, reason=f"exit status {status}")
        answer = self._read(bytes(process.output), problem, path)
        # A solver may exit as `crosscheck solve` does, with a code of its own for "no answer".
        is_open = isinstance(answer, Result) and not (
            isinstance(answer, BareClaim)
            or answer.status in (Status.OPTIMAL, Status.INFEASIBLE)
            or (conventions.answer and not _is_declined(answer))
        )
        if conventions.is_ok(status) or (status > 0 and is_open):
            return answer
        printed = process.output[-10_000:].decode(errors="replace")
        return crashes.of_death(status, process.log, printed, has_answered=isinstance(answer, Result))

    def _read(self, output: bytes, problem: Problem, path: str | None) -> Result | Failure:
        conventions = self._command.conventions
        try:
            if path and not Path(path).is_file():
                with suppress(BadOutput):
                    if _is_declined(result := read_printed(output, problem, self._name, conventions)):
                        return result
                shown = output[-200:].decode(errors="replace")
                raise BadOutput(f"{{output}}: it wrote no such file, and printed {shown!r}")
            if path and Path(path).stat().st_size > _MAX_OUTPUT:
                return _FLOOD
            return read_printed(Path(path).read_bytes() if path else output, problem, self._name, conventions)
        except BadOutput as error:
            return Failure.of_output(error)


def _is_declined(result: Result) -> bool:
    return result.status in (Status.UNKNOWN, Status.UNSUPPORTED)


def _wait(process: Process, watch: Watch) -> int | Failure:
    """The exit status, or why the program must be killed."""
    while (status := process.status(TICK / 50 if process.output_closed else 0)) is None:
        if failure := _FLOOD if len(process.output) > _MAX_OUTPUT else watch.check():
            return failure
        process.pump(0 if process.output_closed else TICK / 10)
    process.drain()
    return status


def _timed(answer: Result | Failure, start: float, log: str = "") -> Reply:
    waited = time.monotonic() - start
    return Reply(answer, waited, waited, log=log)

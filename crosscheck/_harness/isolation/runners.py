"""Putting questions to a solver: a Python function in a warm host, or a command in a process of its own."""

import os
import time
import weakref
from collections.abc import Sequence
from contextlib import ExitStack
from typing import Any, Protocol

from crosscheck._files import parse_json
from crosscheck._harness.isolation.channel import NO_REPLIES, frame, start_python, unframe
from crosscheck._harness.isolation.messages import (
    Busy,
    Failure,
    Limits,
    Loaded,
    Question,
    Reply,
    pack_problem,
)
from crosscheck._harness.isolation.process import Process, ending
from crosscheck._harness.isolation.watch import LOADING_SECONDS, TICK, Watch, resident
from crosscheck._solvers.commands import Command, as_json
from crosscheck._solvers.specs import SolverSpec
from crosscheck._solvers.users import NEEDS_A_BUDGET, BadOutput, BareClaim, as_result, bare_value
from fptsolve import InputError, Problem, Result, Status

_MAX_OUTPUT = 32 << 20
_FLOOD = Failure("bad-output", "flood", f"wrote more than {_MAX_OUTPUT >> 20} MB of output")
_LOG_LINES = 6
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
        assert self._host
        self._host.forget_log()
        self._host.send(frame((limits.seconds, [(_pickled(q.problem), q.options) for q in questions])))
        replies: list[Reply] = []
        output = self._host.output
        for answered in range(len(questions)):
            if output.startswith(NO_REPLIES):  # The commonest message needs no watch.
                del output[: len(NO_REPLIES)]
                continue
            start = time.monotonic()
            message = self._receive(limits, deadline, list)
            if isinstance(message, Failure):
                failure = _timed(message, start)
                if lost := questions[len(replies) : answered]:  # Their replies died with the host.
                    replies += self.ask(lost, limits, deadline)
                return [*replies, failure] if len(replies) == answered else replies
            replies += [Reply.restored(*reply) for reply in message]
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
            return _death(host, status)
        elif failure := watch.check():
            return failure
        # The pipes do not tell of a death: the host's children may hold them open.
        elif (status := host.status(TICK if host.output_closed else 0)) is None:
            host.doze(TICK)
        else:
            host.drain()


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
            start = time.monotonic()
            answer = self._run(question, limits, deadline)
            replies.append(_timed(answer, start))
            if isinstance(answer, Failure):
                break
        return replies

    def _run(self, question: Question, limits: Limits, deadline: float) -> Result | Failure:
        problem, seconds = question.problem, f"{limits.seconds:g}"
        if problem.budget is None and "budget" in self._command.names:
            return NEEDS_A_BUDGET
        with ExitStack() as stack:
            try:
                words = stack.enter_context(
                    self._command.filled(problem, seconds, question.options.get("seed", 0))
                )
                process = Process(words, {**os.environ, "CROSSCHECK_TIME_LIMIT": seconds})
            except OSError as error:
                cause = f"{error.filename}: {error.strerror}" if error.filename else error.strerror
                raise InputError(f"cannot run the solver {self._name}: {cause}") from error
            stack.callback(process.kill)
            process.send(as_json(problem).encode(), last=True)
            return _outcome(process, Watch(process.pid, limits, deadline), problem.budget)


def _outcome(process: Process, watch: Watch, budget: int | None) -> Result | Failure:
    while (status := process.status(TICK / 50 if process.output_closed else 0)) is None:
        if failure := _FLOOD if len(process.output) > _MAX_OUTPUT else watch.check():
            return failure
        process.pump(0 if process.output_closed else TICK / 10)
    process.drain()
    bare = bare_value(process.output.rstrip().rpartition(b"\n")[2].decode(errors="replace"))
    try:
        result = as_result(parse_json(bytes(process.output)) if bare is None else bare, budget)
    except (BadOutput, InputError) as error:
        if status:
            return _death(process, status)
        if isinstance(error, BadOutput):
            return Failure.of_output(error)
        shown = process.output[:200].decode(errors="replace")
        expected = "has no number, yes or no alone on its last line, and is not one JSON document"
        return Failure("bad-output", "not JSON", f"wrote {shown!r}, which {expected}: {error}")
    # A solver may exit as `crosscheck solve` does, with a code of its own for "no answer".
    is_final = isinstance(result, BareClaim) or result.status in (Status.OPTIMAL, Status.INFEASIBLE)
    return result if status == 0 or (status > 0 and not is_final) else _death(process, status)


def _timed(answer: Result | Failure, start: float) -> Reply:
    waited = time.monotonic() - start
    return Reply(answer, waited, waited)


def _death(process: Process, status: int) -> Failure:
    lines = [line for line in process.log.splitlines() if line.strip()]
    # A Python host's last words start with the innermost frame; a program's end with the error.
    start = next((i for i, line in enumerate(lines) if "most recent call first" in line), -_LOG_LINES)
    last_words = [f"  {line.strip()[:200]}" for line in lines[start:][:_LOG_LINES]]
    return Failure("crash", ending(status), "\n".join([f"ended abruptly ({ending(status)})", *last_words]))

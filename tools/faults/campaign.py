"""A default campaign in this process: the same cases, questions and judging, with no isolation.

Import it only once the copy is installed.
"""

import gc
import hashlib
import os
import pickle
import resource
import signal
import sys
import time
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import psutil

from crosscheck._harness.campaign import tasks
from crosscheck._harness.campaign.plan import Plan
from crosscheck._harness.isolation import host
from crosscheck._harness.isolation.messages import Question, Reply
from crosscheck._harness.judging.batching import run_checks
from crosscheck._harness.judging.check import CaseCheck, Subject
from crosscheck._harness.judging.pool import SolverPool, limits_for
from crosscheck._solvers.specs import SolverSpec, solver_specs
from tools.faults import probes, source

MARKS = np.frombuffer(probes.MARKS, np.uint8)

_NO_CLOCK = 3600.0
_load = cache(SolverSpec.load)


class Catch(NamedTuple):
    """The first finding of a campaign."""

    case: int
    kind: str
    message: str


@dataclass
class Trial:
    """A case and, for each question that it asked, the sound solver's answer and the faults that would stir."""

    index: int
    subject: Subject
    answers: dict[Any, tuple[Any, frozenset[int]]] = field(default_factory=dict)


class Campaign(SolverPool):
    """It is its own pool of solvers, which answers from the record unless the fault could change the answer.

    Attributes:
        seconds: the CPU time of each solver.
    """

    def __init__(self, seed: int, solvers: Sequence[str] | None = None, *, records: bool = False) -> None:
        super().__init__()
        self.plan = Plan(seed, solver_specs(solvers))
        self.solvers = self.plan.solvers
        self.seconds = {solver.name: 0.0 for solver in self.solvers}
        self.ill_typed: set[int] = set()
        self._records = records
        self._fault: int | None = None
        for solver in self.solvers:
            _load(solver)

    def run(self, index: int) -> Trial:
        """Put a case to the sound solvers, with no time limit."""
        case = tasks._case(self.plan, index)
        self._trial = Trial(index, tasks._subject(self, self.plan, index, case))
        if found := self._check():
            raise SystemExit(f"case {index} of seed {self.plan.seed} fails with no fault: {found.message}")
        return self._trial

    def recorded(self, indices: range, copy: Path) -> list[Trial]:
        """These cases. They are kept in the copy, for as long as no source file changes."""
        files = sorted([*copy.rglob("*.py"), *(source.ROOT / "crosscheck").rglob("*.py"), Path(__file__)])
        edition = hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()[:16]
        path = copy / f"{self.plan.seed}-{indices.start}-{indices.stop}.{edition}.trials"
        if not path.exists():
            for stale in copy.glob(path.name.replace(edition, "*")):
                stale.unlink()
            path.write_bytes(pickle.dumps(([self.run(index) for index in indices], self.ill_typed)))
        else:
            for index in range(6):  # What the solvers import late must not be imported again in every fork.
                self.run(index)
        trials, ill_typed = pickle.loads(path.read_bytes())
        self.ill_typed |= ill_typed
        return trials

    def hunt(self, fault: int, trials: Sequence[Trial], seconds: float) -> tuple[Catch | None, float]:
        """Try cases again in a fork with the fault on, for so much CPU time. Returns the time spent too."""
        trials = [each for each in trials if any(fault in marks for _, marks in each.answers.values())]
        if not trials or seconds <= 0:
            return None, 0.0
        gc.freeze()
        reader, writer = os.pipe()
        if not (child := os.fork()):
            try:
                self._hunt(fault, trials, seconds, writer)
            finally:
                os._exit(0)
        os.close(writer)
        with os.fdopen(reader, "rb") as news:
            while news.peek(1):
                last = pickle.load(news)
        _, status, usage = os.wait4(child, 0)
        if isinstance(last, int):
            kind = "hang" if os.WTERMSIG(status) == signal.SIGPROF else "crash"
            assert os.WIFSIGNALED(status), "the harness itself failed"
            last = Catch(last, kind, signal.strsignal(os.WTERMSIG(status)) or "")
        return last, usage.ru_utime + usage.ru_stime

    def _hunt(self, fault: int, trials: Sequence[Trial], seconds: float, writer: int) -> None:
        """Write the index of each case as it begins, and in the end the catch or None."""
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stderr.fileno())
        room = psutil.Process().memory_info().vms + (self.plan.memory_limit << 20)
        resource.setrlimit(resource.RLIMIT_AS, (room, room))
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        _forget()
        self._fault, probes.SWITCHES[fault], found = fault, 1, None
        MARKS[:] = 1  # So that no probe compares values.
        for self._trial in trials:
            os.write(writer, pickle.dumps(self._trial.index))
            if (found := self._check()) or time.process_time() > seconds:
                break
        os.write(writer, pickle.dumps(found))

    def _check(self) -> Catch | None:
        check = CaseCheck(self._trial.subject, self.solvers, self.plan.time_limit)
        run_checks(self, [check], allow_rest=False)
        for query, fault in check.faults():
            return Catch(self._trial.index, str(fault.kind), f"{query.solver.name} {fault.message}")
        return None

    def ask(self, solver: SolverSpec, questions: Sequence[Question], limits: Any = None) -> list[Reply]:
        return [Reply(self._answer(solver, question), 0.0, 0.0) for question in questions]

    def _answer(self, solver: SolverSpec, question: Question) -> Any:
        answers, key = self._trial.answers, (solver.name, question.problem, repr(question.options))
        if self._fault is not None:
            if key in answers and self._fault not in answers[key][1]:
                return answers[key][0]
            limits = limits_for(self.plan.time_limit, 0)
            signal.setitimer(signal.ITIMER_PROF, limits.seconds + limits.grace)
        elif self._records:
            _forget()
            MARKS[:] = 0
        began, time_limit = time.process_time(), _NO_CLOCK if self._fault is None else self.plan.time_limit
        answer = host._call(_load(solver), question.problem, time_limit=time_limit, **question.options)
        signal.setitimer(signal.ITIMER_PROF, 0)
        self.seconds[solver.name] += time.process_time() - began
        if self._records and self._fault is None:
            marked = MARKS.view(bool).nonzero()[0]
            answers[key] = answer, frozenset(marked.tolist())
            self.ill_typed.update(marked[MARKS[marked] == probes.ILL_TYPED].tolist())
        return answer


def _forget() -> None:
    """Empty the solvers' caches, which would hide a fault."""
    for function in _caches(len(sys.modules)):
        function.cache_clear()


@cache
def _caches(_modules: int) -> list[Any]:
    ours = [vars(module) for module in sys.modules.values() if "_probes" in getattr(module, "__dict__", ())]
    cached = [value for names in ours for value in names.values() if hasattr(value, "cache_clear")]
    return [function for function in cached if function.__name__ not in ("prepare", "load")]

"""A default campaign in this process: the same cases, questions and judging, with no isolation.

Import it only once the copy is installed.
"""

import gc
import math
import os
import pickle
import resource
import signal
import sys
import time
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property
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
from fptsolve._problems import PROBLEMS
from tools.faults import probes
from tools.faults.outcomes import Catch

MARKS = np.frombuffer(probes.MARKS, np.uint8)

_NO_CLOCK = 3600.0
_DEADLOCK_SECONDS = 10
"""A fault that ruins the heap can leave a solver waiting, which takes no CPU time."""
_load = cache(SolverSpec.load)


class Answer(NamedTuple):
    """Of a sound solver. `stirred` are the faults that would have changed a value on the way."""

    result: Any
    stirred: frozenset[int]
    seconds: float


@dataclass
class Trial:
    """A case, and the answer to each of its questions."""

    index: int
    subject: Subject
    answers: dict[Any, Answer] = field(default_factory=dict)

    @cached_property
    def stirred(self) -> frozenset[int]:
        return frozenset().union(*(answer.stirred for answer in self.answers.values()))

    def seconds(self, fault: int) -> float:
        """What the questions took that this fault stirs."""
        return sum(answer.seconds for answer in self.answers.values() if fault in answer.stirred)


class Campaign(SolverPool):
    """It is its own pool of solvers, which answers from the record unless the fault could change the answer.

    Attributes:
        seconds: the CPU time of each solver.
    """

    def __init__(self, seed: int, solvers: Sequence[str] | None = None, *, records: bool = False) -> None:
        super().__init__()
        self.plan = Plan(seed, solver_specs(solvers), tuple(PROBLEMS))
        self.solvers = self.plan.solvers
        self.seconds = {solver.name: 0.0 for solver in self.solvers}
        self.ill_typed: set[int] = set()
        self._records = records
        self._fault: int | None = None
        for solver in self.solvers:
            _load(solver)

    def run(self, index: int) -> Trial | None:
        """Put a case to the sound solvers, with no time limit. None if that gives a finding already."""
        self._trial = Trial(index, tasks._subject(self, self.plan, index, tasks._case(self.plan, index)))
        if found := self._check():
            print(f"FINDING with no fault, in case {index} of seed {self.plan.seed}: {found.message}")
        return None if found else self._trial

    def hunt(
        self, fault: int, trials: Sequence[Trial], seconds: float = math.inf
    ) -> tuple[Catch | None, int]:
        """Try these cases again, in a fork with the fault on, for about so much CPU time. Also count them."""
        if not trials:
            return None, 0
        gc.freeze()
        reader, writer = os.pipe()
        if not (child := os.fork()):
            try:
                self._hunt(fault, trials, seconds, writer)
            finally:
                os._exit(0)
        os.close(writer)
        heard = []
        with os.fdopen(reader, "rb") as news:
            while news.peek(1):
                heard.append(pickle.load(news))
        last = heard[-1]
        status = os.waitpid(child, 0)[1]
        if isinstance(last, int):
            if not os.WIFSIGNALED(status):
                raise AssertionError(f"the harness itself failed, in case {last} with fault {fault}")
            kind = "hang" if os.WTERMSIG(status) in (signal.SIGPROF, signal.SIGALRM) else "crash"
            last = Catch(last, kind, signal.strsignal(os.WTERMSIG(status)) or "")
        return last, sum(isinstance(each, int) for each in heard)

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
        catches = []
        for query, fault in check.faults():
            # The harness's own checks of stopped runs and frontiers report a wrong answer by raising.
            kind = "false-claim" if "FalseClaim" in fault.message else str(fault.kind)
            catches.append(Catch(self._trial.index, kind, f"{query.solver.name} {fault.message}"))
        return max(catches, key=lambda catch: catch.is_wrong_answer, default=None)

    def ask(self, solver: SolverSpec, questions: Sequence[Question], limits: Any = None) -> list[Reply]:
        return [Reply(self._answer(solver, question), 0.0, 0.0) for question in questions]

    def _answer(self, solver: SolverSpec, question: Question) -> Any:
        answers, key = self._trial.answers, (solver.name, question.problem, repr(question.options))
        if self._fault is not None:
            if key in answers and self._fault not in answers[key].stirred:
                return answers[key].result
            limits = limits_for(self.plan.time_limit, 0)
            signal.setitimer(signal.ITIMER_PROF, limits.seconds + limits.grace)
            signal.alarm(_DEADLOCK_SECONDS)
        elif self._records:
            _forget()
            MARKS[:] = 0
        began, time_limit = time.process_time(), _NO_CLOCK if self._fault is None else self.plan.time_limit
        answer = host._call(_load(solver), question.problem, time_limit=time_limit, **question.options)
        signal.setitimer(signal.ITIMER_PROF, 0)
        signal.alarm(0)
        seconds = time.process_time() - began
        self.seconds[solver.name] += seconds
        if self._records and self._fault is None:
            marked = MARKS.view(bool).nonzero()[0]
            answers[key] = Answer(answer, frozenset(marked.tolist()), max(seconds, 1e-6))
            self.ill_typed.update(marked[MARKS[marked] == probes.ILL_TYPED].tolist())
        return answer


def _forget() -> None:
    """Empty the solvers' caches, which would hide a fault. Those with no argument only load kernels."""
    for function in _caches(len(sys.modules)):
        function.cache_clear()


@cache
def _caches(_modules: int) -> list[Any]:
    ours = [vars(module) for module in sys.modules.values() if "_probes" in getattr(module, "__dict__", ())]
    cached = [value for names in ours for value in names.values() if hasattr(value, "cache_clear")]
    return [function for function in cached if function.__wrapped__.__code__.co_argcount]

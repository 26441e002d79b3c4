"""Running checks side by side, so that each solver gets the questions of many cases in one message.

Every switch of process empties the CPU's caches, and refilling them costs more than a small case does.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from crosscheck._harness.isolation.messages import Failure
from crosscheck._harness.judging.check import CaseCheck, Query
from crosscheck._harness.judging.pool import SolverPool
from crosscheck._solvers.specs import SolverSpec


def run_checks(pool: SolverPool, checks: Sequence[CaseCheck], *, allow_rest: bool = True) -> None:
    """Finish the checks or raise `OutOfTime`. With `allow_rest`, a solver that keeps hanging sits out."""
    _ask(pool, [(check, query) for check in checks for query in check.first_queries()], allow_rest)
    _ask(pool, [(check, query) for check in checks for query in check.follow_ups()], allow_rest)
    for check in checks:
        check.close()
        # Nothing is gained by asking a solver again under the same limits.
        spent = [
            solver.name for solver in check.record if check.subject.in_full or check.subject.terms.lifts_steps
        ]
        for query, reply in check.doubted():
            pool.settle(
                query.evidence, query.question.problem.budget, reply.answer, check.subject.terms, spent
            )


def _ask(pool: SolverPool, queries: Iterable[tuple[CaseCheck, Query]], allow_rest: bool) -> None:
    by_solver: dict[SolverSpec, list[tuple[CaseCheck, Query]]] = defaultdict(list)
    for check, query in queries:
        if not allow_rest or check.record[query.solver] or not pool.sits_out(query.solver):
            by_solver[query.solver].append((check, query))
    for solver, waiting in by_solver.items():
        while waiting:
            replies = pool.ask(solver, [query.question for _, query in waiting])
            for (check, query), reply in zip(waiting, replies, strict=False):
                if check.is_newly_slow(query, reply):  # Once may be a cold cache, or a busy machine.
                    (again,) = pool.ask(solver, [query.question])
                    reply = reply._replace(waited=min(reply.waited, again.waited))
                check.add_reply(query, reply)
            # The replies stop short where the solver died. That ends one check for it, not the others.
            ended, last = waiting[len(replies) - 1][0], replies[-1].answer
            waiting = [item for item in waiting[len(replies) :] if item[0] is not ended]
            if isinstance(last, Failure) and last.is_slow and pool.note_hang(solver) and allow_rest:
                break

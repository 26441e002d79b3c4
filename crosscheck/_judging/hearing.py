"""Holding trials side by side, so that each solver gets the questions of many cases in one message.

Every switch of process empties the CPU's caches, and refilling them costs more than a small case does.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from crosscheck._isolation.messages import Failure
from crosscheck._judging.panel import Panel
from crosscheck._judging.trial import Query, Trial
from crosscheck._solvers.entrants import Entrant


def hold(panel: Panel, trials: Sequence[Trial], *, allow_rest: bool = True) -> None:
    """Finish the trials or raise `OutOfTime`. With `allow_rest`, a solver that keeps hanging sits out."""
    opening = [(trial, query) for trial in trials for query in trial.opening()]
    _ask(panel, [item for item in opening if not (allow_rest and panel.sits_out(item[1].solver))], allow_rest)
    _ask(panel, [(trial, query) for trial in trials for query in trial.cross_examination()], allow_rest)
    for trial in trials:
        trial.close()


def _ask(panel: Panel, queries: Iterable[tuple[Trial, Query]], allow_rest: bool) -> None:
    by_solver: dict[Entrant, list[tuple[Trial, Query]]] = defaultdict(list)
    for trial, query in queries:
        by_solver[query.solver].append((trial, query))
    for solver, waiting in by_solver.items():
        while waiting:
            replies = panel.ask(solver, [query.question for _, query in waiting])
            for (trial, query), reply in zip(waiting, replies, strict=False):
                trial.hear(query, reply)
            # The replies stop short where the solver died. That ends one trial for it, not the others.
            ended, last = waiting[len(replies) - 1][0], replies[-1].answer
            waiting = [item for item in waiting[len(replies) :] if item[0] is not ended]
            if isinstance(last, Failure) and last.is_slow and panel.note_hang(solver) and allow_rest:
                break

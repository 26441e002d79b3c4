"""Greedy descent over the moves. It knows nothing of solvers, and no clock or chance steers it."""

from collections.abc import Callable

from crosscheck._harness.findings.moves import MOVES, Move, complexity
from fptsolve import InputError, Problem

Attempt = Callable[[Problem], Problem | None]
"""The candidate (perhaps with its budget adjusted) if it still has the fault."""


def shrink(problem: Problem, attempt: Attempt) -> Problem:
    """An instance on which no move keeps the fault.

    >>> from fptsolve import Clustering
    >>> start = Clustering([[0, 1, 2], [2, 1, 0]], k=2)
    >>> shrink(start, lambda problem: problem if 2 in problem.data else None).data.tolist()
    [[2]]
    """
    tried: set[int] = set()
    before = None
    while problem != before:
        before = problem
        for move in MOVES:
            if move is MOVES[-1] and problem != before:  # The last resort waits until nothing else helps.
                break
            while simpler := _step(problem, move, attempt, tried):
                problem = simpler
    return problem


def _step(problem: Problem, move: Move, attempt: Attempt, tried: set[int]) -> Problem | None:
    bar = complexity(problem)
    for edit in move(problem):
        try:
            candidate = edit()
        except InputError:
            continue
        if hash(candidate) not in tried and complexity(candidate) < bar:
            tried.add(hash(candidate))
            if simpler := attempt(candidate):
                return simpler
    return None

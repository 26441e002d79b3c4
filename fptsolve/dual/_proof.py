"""Writing down a proof, in the format of docs/internals/proof-dual.md."""

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from fptsolve._problems import Clustering, FeatureSelection, Problem, SparseClustering
from fptsolve._results import Solution
from fptsolve._stops import Stop

if TYPE_CHECKING:
    from fptsolve.dual._solver import Outcome


def prove(
    problem: Problem,
    bound: int,
    solution: Solution | None,
    time_limit: float | None = None,
    *,
    threads: int | None = None,
    max_steps: int | None = None,
    progress: Callable[[int, int], object] | None = None,
) -> dict[str, Any] | None:
    """A proof that no solution costs less than its "bound": `bound`, or else the most that limits allow.

    `solution` is only a hint. None for a problem that `dual` does not take.
    """
    if not isinstance(problem, Clustering | FeatureSelection | SparseClustering):
        return None
    from fptsolve.dual import _kernels
    from fptsolve.dual._solver import explore

    _kernels.load(problem)
    outcome = explore(problem, time_limit, threads, max_steps, progress, solution, bound, proving=True)
    if outcome.reason == Stop.INTERRUPTED:
        raise KeyboardInterrupt
    bound = max(min(bound, outcome.run.bound), 0)
    columns = outcome.columns
    if not isinstance(problem, SparseClustering):
        return {"bound": bound, "cases": list(_splits(outcome, bound)) if bound else []}
    cases = [
        {"bound": each.lower, **_case(each.proof(), outcome)} for each in columns.walked.used if each.proof
    ]
    return {"bound": bound, "order": columns.walker.order, "ring": columns.walked.is_ring, "cases": cases}


def _splits(outcome: "Outcome", bound: int) -> Iterator[dict[str, Any]]:
    """The walk over the columns as a tree that drops or keeps each in turn."""
    order, waiting = outcome.columns.walker.order, [(0, 0, outcome.run.drops)]
    while waiting:
        mask, place, drops = waiting.pop()
        facts = outcome.columns.walker.facts.get(mask if drops else mask + sum(1 << j for j in order[place:]))
        if facts and facts.proof and facts.lower >= bound:
            yield _case(facts.proof(), outcome)
        else:
            yield {"column": order[place]}
            waiting += [(mask | 1 << order[place], place + 1, drops), (mask, place + 1, drops - 1)]


def _case(proof: dict[str, Any], outcome: "Outcome") -> dict[str, Any]:
    order = proof["order"]
    columns, steps, waiting = proof["columns"][order], [], [proof["steps"]]
    while waiting:
        step = waiting.pop()
        if isinstance(step, list):
            waiting += step[::-1]
        elif step == "end":
            steps.append(step)
        elif "point" in step:
            steps.append({**step, "point": outcome.spell(step["point"][order], columns)})
        else:
            steps.append({key: np.asarray(value).tolist() for key, value in step.items()})
    ring = {key: np.asarray(proof[key]).tolist() for key in ("scale", "parts", "shares")}
    return {"columns": columns.tolist(), **ring, "steps": steps}

"""Writing down a proof, in the format of docs/proof-dual.md."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from fptsolve._problems import Clustering, FeatureSelection, Problem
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
    if not isinstance(problem, Clustering | FeatureSelection):
        return None
    from fptsolve.dual._solver import explore

    outcome = explore(problem, time_limit, threads, max_steps, progress, solution, bound, proving=True)
    if outcome.reason == Stop.INTERRUPTED:
        raise KeyboardInterrupt
    bound = max(min(bound, outcome.run.bound), 0)
    cases: list[dict[str, Any]] = []
    branches = [outcome.root] if bound else []
    while branches:
        branch = branches.pop()
        if branch.proof and branch.bound >= bound:
            cases.append(_case(branch.proof, outcome))
        else:
            cases.append({"column": branch.open[0]})
            branches += branch.children[::-1]
    return {"bound": bound, "cases": cases}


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

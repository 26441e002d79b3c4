"""A frontier through the instance, with all that it claims set against each point solved by itself."""

import math

from crosscheck._referee import brute
from crosscheck._solvers.calling.knobs import CALL, CURVE
from crosscheck._solvers.calling.ways import (
    FalseClaim,
    claimed_bound,
    few_steps,
    interrupter,
    merged,
    parameters,
    require_valid,
)
from crosscheck._solvers.frontier.curve import Frontier, frontier
from fptsolve import FeatureSelection, Problem, Result, Status
from fptsolve._solving.records import Solve

_MOST_POINTS = 8
_BRUTE_STEPS = 100_000


def check_frontier(name: str, solve: Solve, problem: Problem, time_limit: float, max_steps: int) -> None:
    """Raises `FalseClaim`. The evidence is recounted solutions, so no solver's word is taken."""
    choices = [*parameters(problem).items()]
    key, least = choices[CURVE.over % len(choices)]
    last = min(getattr(problem, key) + CURVE.beyond, least + _MOST_POINTS - 1)
    known = _costs(solve, problem, key, range(least, last + 1), time_limit, max_steps)
    budget = None
    if CURVE.budget:
        budget = max(0, int(known[(least + last) // 2]) - 1 + CURVE.budget % 2)
    posed, weights, _ = merged(problem) if CALL.weights else (problem, None, None)
    posed = posed.replace(budget=budget, **{key: last})
    # Feature selection can count the columns that are kept, in place of those that are dropped.
    counts_kept = (
        isinstance(problem, FeatureSelection) and key == "outliers" and CURVE.over == 3 and budget is None
    )
    curve = frontier(
        posed.replace(budget=None) if counts_kept else posed,
        "features" if counts_kept else key,
        up_to=last if CURVE.budget in (1, 2) and not counts_kept else None,
        solver=name,
        time_limit=time_limit,
        max_steps=max_steps if not CALL.stop or CALL.stop_by else few_steps(),
        weights=weights,
        progress=interrupter(CURVE.cut) if CURVE.cut else None,
    )
    points = {problem.data.shape[1] - v if counts_kept else v: result for v, result in curve.points.items()}
    for value, result in points.items():
        point = f"the frontier's point at {key} = {value}"
        is_bare = result.status == Status.INFEASIBLE
        require_valid(
            point, posed.replace(budget=budget if is_bare else None, **{key: value}), result, weights
        )
        bound, cost = max(result.lower_bound, claimed_bound(posed, result)), _at(known, value)
        if bound > cost:
            raise FalseClaim(f"{point} is wrong; it claims at least {bound}, but a solution costs {cost}")
    if budget is not None:
        _check_fewest(curve, budget, known)
    elif curve.proven:  # A curve that counts kept columns begins at the last value.
        _check_whole(points, {last: known[last]} if counts_kept else known)


def _costs(
    solve: Solve, problem: Problem, key: str, values: range, time_limit: float, max_steps: int
) -> dict[int, float]:
    """For each value, the cost of a real solution: the least, where brute force or the solver can tell."""
    costs: dict[int, float] = {}
    for value in values:
        point = problem.replace(budget=None, **{key: value})
        result = brute.solve(point, max_steps=_BRUTE_STEPS)
        if result.cost is None:
            result = solve(point, time_limit / len(values), max_steps=max_steps)
            require_valid(f"its answer at {key} = {value}", point, result, None)
        costs[value] = min(point.data.size if result.cost is None else result.cost, _at(costs, value))
    return costs


def _at(costs: dict[int, float], value: int) -> float:
    """A solution for a smaller value is one for this value too."""
    return min((cost for other, cost in costs.items() if other <= value), default=math.inf)


def _check_whole(points: dict[int, Result], known: dict[int, float]) -> None:
    if any(result.status != Status.OPTIMAL for result in points.values()):
        raise FalseClaim("the frontier is wrong; it is called proven, but has an open point")
    costs: dict[int, float] = {value: result.cost or 0 for value, result in points.items()}
    if lacking := [value for value, cost in known.items() if cost < _at(costs, value)]:
        raise FalseClaim(f"the frontier is wrong; it is called proven, but lacks the point at {lacking[0]}")


def _check_fewest(curve: Frontier, budget: int, known: dict[int, float]) -> None:
    points = curve.points
    within = [value for value, result in points.items() if result.cost is not None and result.cost <= budget]
    if curve.fewest != min(within, default=None):
        raise FalseClaim(f"fewest is wrong; it is {curve.fewest}, but {within} are within the budget")
    least = min([*within, *(value for value, cost in known.items() if cost <= budget)], default=None)
    if least is not None and (curve.at_least or 0) > least:
        raise FalseClaim(f"at_least is wrong; it is {curve.at_least}, but {least} is within the budget")
    if least is not None and curve.proven and curve.fewest != least:
        raise FalseClaim(
            f"fewest is wrong; {curve.fewest} is called proven, but {least} is within the budget"
        )

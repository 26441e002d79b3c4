"""The phrases that the terminal and the pages share."""

from collections.abc import Sequence

from crosscheck._solvers.frontier.curve import Frontier
from crosscheck._tables.names import shortened as shortened
from fptsolve import FeatureSelection, Problem, Result, Status

TITLES = {
    "feature-selection": "Feature selection",
    "clustering": "Clustering",
    "constrained-clustering": "Constrained clustering",
    "low-rank": "Low-rank approximation",
    "boolean-rank": "Boolean-rank approximation",
    "projective-clustering": "Projective clustering",
    "sparse-clustering": "Sparse clustering",
}


def counted(number: int, noun: str, plural: str | None = None) -> str:
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def listed(names: Sequence[str], most: int, total: int | None = None) -> str:
    """The first few of `total` names, by default of all."""
    more = (len(names) if total is None else total) - most
    return ", ".join(names[:most]) + (f" and {more:,} more" if more > 0 else "")


def gap(cost: int, bound: int) -> str:
    """How much of a cost is not proven necessary. Rounded up, so that only a proof reads 0%."""
    return f"{-(-1000 * (cost - bound) // max(1, cost)) / 10:g}%"


def share(part: int, whole: int) -> str:
    """Rounded down, so that only all reads 100%."""
    return f"{100 * part // whole}% of {whole:,}"


def duration(seconds: float) -> str:
    return f"{1000 * seconds:.3g} ms" if seconds < 0.1 else f"{seconds:,.{2 if seconds < 10 else 1}f} s"


def outlier_noun(problem: Problem) -> str:
    return "column" if isinstance(problem, FeatureSelection) else "row"


def outlier_heading(problem: Problem) -> str:
    return "Dropped columns" if isinstance(problem, FeatureSelection) else "Outlier rows"


def question(problem: Problem, varying: str | None = None) -> str:
    """The problem and its parameters, but for the one that a frontier varies."""
    parts = [
        f"{key} = {getattr(problem, key)}"
        for key in ("k", "rank")
        if hasattr(problem, key) and key != varying
    ]
    if hasattr(problem, "field"):
        parts.append(f"over GF({problem.field})")
    if varying != "outliers" and problem.outliers:
        parts.append(f"at most {counted(problem.outliers, outlier_noun(problem))} dropped")
    if problem.budget is not None:
        parts.append(f"budget {problem.budget:,}")
    return ", ".join([TITLES[problem.name], *parts])


def is_unconfirmed(result: Result) -> bool:
    """Whether only an external MaxSAT solver vouches for the lower bound."""
    return result.solver.endswith("(unconfirmed)")


def claim(problem: Problem, result: Result) -> str:
    """What the status of a result means, as a sentence."""
    reason = f" ({result.reason})" if result.reason else ""
    chance = (
        f" The bound is false with probability at most {result.error_bound:.2g}."
        if result.error_bound
        else ""
    )
    bound = f"No solution costs less than {result.lower_bound:,}.{chance}"
    if not result.lower_bound:
        bound = "No bound above 0 is known."
    if is_unconfirmed(result):
        chance = " That rests on the external solver's word."
    match result.status:
        case Status.OPTIMAL:
            return f"No solution is cheaper.{chance}" if chance else "Proven: no solution is cheaper."
        case Status.FEASIBLE:
            return f"Unproven: the best found so far{reason}. {bound}"
        case Status.INFEASIBLE:
            return f"No solution is within the budget of {problem.budget:,}.{chance}"
        case Status.UNKNOWN:
            return f"Stopped without a solution{reason}. {bound}"
        case Status.UNSUPPORTED:
            return f"This solver does not take this instance{reason}."


def point_status(result: Result) -> str:
    if result.status == Status.FEASIBLE:
        return f"unproven, gap {gap(result.cost or 0, result.lower_bound)}"
    return "over budget" if result.status == Status.INFEASIBLE else result.status.value


def point_cost(result: Result) -> str:
    """What is known of the optimum from above."""
    return "" if result.cost is None else f"{'≤ ' * (result.status != Status.OPTIMAL)}{result.cost:,}"


def amount(frontier: Frontier, value: int) -> str:
    """A value of the parameter that a frontier varies."""
    if frontier.over == "outliers":
        return counted(value, outlier_noun(frontier.problem))
    return f"{frontier.over} = {value:,}"


def frontier_claim(frontier: Frontier) -> str:
    """What a frontier shows and how much of it is proven, as a sentence."""
    results = frontier.points.values()
    reasons = dict.fromkeys(result.reason for result in results if result.reason)
    reason = " (interrupted)" if frontier.interrupted else f" ({next(iter(reasons))})" if reasons else ""
    chance = sum(result.error_bound or 0 for result in results)
    proven = f"right with probability at least {max(0, 1 - chance):.6g}" if chance else "proven"
    budget = frontier.problem.budget
    if budget is None:
        if frontier.proven:
            return f"Every point is {proven}."
        exact = sum(result.status == Status.OPTIMAL for result in results)
        if results and exact == len(results):
            last = amount(frontier, max(frontier.points))
            return f"The curve is not complete{reason}: it ends at {last}, and its points are {proven}."
        return (
            f"The curve is not complete{reason}: {exact:,} of {counted(len(results), 'point')} are {proven}."
        )
    if frontier.fewest is None:
        if frontier.proven:
            last = amount(frontier, max(frontier.points))
            return f"No point up to {last} meets the budget of {budget:,}; {proven}."
        return f"No point was found that meets the budget of {budget:,}{reason}."
    least = "Fewest to drop" if frontier.over == "outliers" else "Least"
    sure = proven if frontier.proven else f"unproven{reason}, and no less than {frontier.at_least:,}"
    return f"{least} for a cost of at most {budget:,}: {amount(frontier, frontier.fewest)}; {sure}."

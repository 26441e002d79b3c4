"""The phrases that the terminal and the pages share."""

import re
from collections import defaultdict
from collections.abc import Sequence

from rich.cells import cell_len

from crosscheck._solvers.frontier.curve import Frontier
from crosscheck._tables.names import shortened as shortened
from crosscheck._tables.names import shortened_apart
from fptsolve import FeatureSelection, Problem, Result, SparseClustering, Status
from fptsolve._nearest import single_costs

TITLES = {
    "feature-selection": "Feature selection",
    "clustering": "Clustering",
    "constrained-clustering": "Constrained clustering",
    "low-rank": "Low-rank approximation",
    "boolean-rank": "Boolean-rank approximation",
    "projective-clustering": "Projective clustering",
    "sparse-clustering": "Sparse clustering",
}
ROUNDED = "That holds for the rounded weights, and is not proven for those in the file."


def counted(number: int, noun: str, plural: str | None = None) -> str:
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def listed(names: Sequence[str], most: int, total: int | None = None) -> str:
    """The first few of `total` names, by default of all."""
    more = (len(names) if total is None else total) - most
    return ", ".join(names[:most]) + (f" and {more:,} more" if more > 0 else "")


def short_names(names: Sequence[str], width: int) -> list[str]:
    """Shortened apart. An ending in brackets, where LimeSurvey puts the subquestion, gets room of its own."""
    plain = shortened_apart(names, width)
    parts = {name: re.fullmatch(r"(.*\S) ?\[([^\[\]]+)\]", name) for name in names if cell_len(name) > width}
    endings: dict[str, dict[str, str]] = defaultdict(dict)
    for name, found in parts.items():
        if found and width >= 20:
            endings[found[1]][name] = found[2]
    short, stems = {}, {}
    for stem, own in endings.items():
        room = min(max(map(cell_len, own.values())), max(2 * width // 3, width - cell_len(stem)) - 3)
        if room not in stems:
            stems[room] = dict(zip(endings, shortened_apart(list(endings), width - room - 3), strict=True))
        for name, ending in zip(own, shortened_apart(list(own.values()), room), strict=True):
            short[name] = f"{stems[room][stem]} [{ending}]"
    chosen = [short.get(name, other) for name, other in zip(names, plain, strict=True)]
    return chosen if len(set(chosen)) == len(set(names)) else plain


def gain_from(problem: Problem) -> int | None:
    """In sparse clustering most of the cost is fixed, and what counts is the gain over this cost at k = 1."""
    return int(single_costs(problem.data).sum()) if isinstance(problem, SparseClustering) else None


def gap(cost: int, bound: int, single: int | None = None) -> str:
    """How much of a cost is not proven necessary, against that cost or against its gain over `single`.

    It is rounded up, so that only a proof reads 0%.
    """
    if single is not None and single <= cost:
        return f"{cost - bound:,} with no gain yet"
    whole, of = (max(1, cost), "") if single is None else (single - cost, " of the gain")
    return f"{-(-1000 * (cost - bound) // whole) / 10:,g}%{of}"


def percent(part: int, whole: int) -> str:
    """Rounded down, so that only all reads 100%."""
    return f"{1000 * part // whole / 10:g}%"


def share(part: int, whole: int) -> str:
    """Rounded down, like `percent`."""
    return f"{100 * part // whole}% of {whole:,}"


def shares(counts: Sequence[int]) -> list[str]:
    """Each count's share of them all, to the nearest whole percent but for those that are nearly 0 or 100."""
    whole = sum(counts)
    texts = (f"{100 * count / whole:.0f}%" if whole else "" for count in counts)
    nearly = {"0%": "<1%", "100%": ">99%"}
    return [
        nearly.get(text, text) if 0 < count < whole else text
        for text, count in zip(texts, counts, strict=True)
    ]


def duration(seconds: float) -> str:
    return f"{1000 * seconds:.3g} ms" if seconds < 0.1 else f"{seconds:,.{2 if seconds < 10 else 1}f} s"


def outlier_noun(problem: Problem) -> str:
    return "column" if isinstance(problem, FeatureSelection) else "row"


def outlier_heading(problem: Problem) -> str:
    return "Dropped columns" if isinstance(problem, FeatureSelection) else "Outlier rows"


def selection_heading(problem: Problem) -> str:
    return "Kept columns" if isinstance(problem, FeatureSelection) else "Chosen columns"


def question(problem: Problem, varying: str | None = None) -> str:
    """The problem and its parameters, but for the one that a frontier varies."""
    parts = [
        f"{key} = {getattr(problem, key)}"
        for key in ("k", "rank")
        if hasattr(problem, key) and key != varying
    ]
    if hasattr(problem, "field"):
        parts.append(f"over GF({problem.field})")
    if varying != "features" and isinstance(problem, SparseClustering):
        parts.append(f"at most {counted(problem.features, 'column')} chosen")
    if varying not in ("outliers", "features") and problem.outliers:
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


def point_status(result: Result, single: int | None) -> str:
    if result.status == Status.FEASIBLE:
        return f"unproven, gap {gap(result.cost or 0, result.lower_bound, single)}"
    return "over budget" if result.status == Status.INFEASIBLE else result.status.value


def point_cost(result: Result) -> str:
    """What is known of the optimum from above."""
    return "" if result.cost is None else f"{'≤ ' * (result.status != Status.OPTIMAL)}{result.cost:,}"


def amount(frontier: Frontier, value: int) -> str:
    """A value of the parameter that a frontier varies."""
    if frontier.over in ("outliers", "features"):
        return counted(value, "column" if frontier.over == "features" else outlier_noun(frontier.problem))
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
    least = {"outliers": "Fewest to drop", "features": "Fewest to choose"}.get(frontier.over, "Least")
    sure = proven if frontier.proven else f"unproven{reason}, and no less than {frontier.at_least:,}"
    return f"{least} for a cost of at most {budget:,}: {amount(frontier, frontier.fewest)}; {sure}."


def suggestion(frontier: Frontier) -> str:
    """The advice on k, in sentences; nothing if none was sought."""
    if frontier.savings is None:
        return ""
    k, last = frontier.suggested, max(frontier.savings, default=0)
    if k is None:
        return "No k is suggested: there was no time to compare the table with shuffled ones."
    if k == 1:
        found = (
            f"Suggested k: none. Up to k = {last}, the table shows no clusters: it is not clearly cheaper "
            "than the same table with each column shuffled."
        )
    else:
        further = "" if frontier.savings[k] == 1 else " A greater k may stand out more: raise --k to see."
        found = (
            f"Suggested k: {k}. There the table costs {frontier.savings[k]:.0%} less than the same table "
            f"with each column shuffled{f'.{further}' if k == last else ', and more clusters add little.'}"
        )
    return f"{found} This is advice, not a proof."

"""The table of a frontier's points, which the terminal and the page share."""

from crosscheck._reports import remarks, words
from crosscheck._reports.answer import Answer
from crosscheck._reports.legend import Legend
from crosscheck._solvers.frontier.curve import Frontier
from fptsolve import Result, SparseClustering


def figures(frontier: Frontier) -> list[list[str]]:
    """A header, and a row for each point. Each ends with the status."""
    single, shuffled, savings = words.gain_from(frontier.problem), frontier.shuffled, frontier.savings
    points = frontier.points
    columns = {
        frontier.over: [f"{value:,}" for value in points],
        "cost": [words.point_cost(result) for result in points.values()],
        "lower bound": [f"{result.lower_bound:,}" for result in points.values()],
    }
    if single is not None:
        columns["gain"] = ["" if r.cost is None else f"{single - r.cost:,}" for r in points.values()]
    if shuffled and savings:
        columns["if shuffled"] = [f"{shuffled[k]:,.0f}" if k in shuffled else "" for k in points]
        columns["cheaper by"] = [f"{round(100 * savings[k])}%" if k in savings else "" for k in points]
    columns["status"] = [words.point_status(result, single) for result in points.values()]
    return [list(columns), *map(list, zip(*columns.values(), strict=True))]


def lists_features(frontier: Frontier) -> bool:
    return frontier.over == "features" or isinstance(frontier.problem, SparseClustering)


def heading(frontier: Frontier) -> str:
    """What `names` lists; nothing if there is nothing to list."""
    if lists_features(frontier):
        return f"{words.selection_heading(frontier.problem)} (gain)"
    return words.outlier_heading(frontier.problem) * (
        frontier.over == "outliers" or bool(frontier.problem.outliers)
    )


def names(frontier: Frontier, result: Result, legend: Legend, most: int, width: int) -> tuple[list[str], int]:
    """The first of what a point chooses or drops, and the number of all."""
    if result.solution is None:
        return [], 0
    if not lists_features(frontier):
        return legend.few_outliers(frontier.problem, result.solution.outliers, most, width)
    answer = Answer(frontier.problem, result.solution, legend)
    return remarks.gains(answer, most, width), len(answer.telling_columns)

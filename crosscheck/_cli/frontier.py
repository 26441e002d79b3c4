"""`crosscheck frontier`: the exact curve of cost against outliers, k, rank or features."""

import argparse
import sys
from typing import TYPE_CHECKING

from crosscheck._cli import problem_flags
from crosscheck._cli.common import Exit, end_help, note, print_json
from crosscheck._cli.live_gap import live_gap

if TYPE_CHECKING:
    from crosscheck._reports.legend import Legend
    from crosscheck._solvers.frontier.curve import Frontier

_DEFAULT_ENDS = {"outliers": 10, "k": 5, "rank": 5, "features": 10}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    problem_flags.add_arguments(parser)
    parser.add_argument(
        "--over",
        choices=list(_DEFAULT_ENDS),
        help="what varies, up to its own flag's value (default: 10 outliers or features, k or rank 5). It is "
        "outliers by default, and features in sparse-clustering. Over k, a k is also suggested",
    )
    end_help(
        parser,
        "crosscheck frontier --example --ignore respondent --problem clustering --over k --time-limit 10",
        "With --budget, it finds the least value that meets the budget. --time-limit is for the whole curve.",
    )


def run(arguments: argparse.Namespace) -> int:
    from crosscheck._cli.outputs import check_outputs
    from crosscheck._files import write_text
    from crosscheck._reports.words import gain_from
    from crosscheck._solvers.frontier.curve import frontier
    from crosscheck._solvers.registry import WrongAnswerError

    check_outputs(problem_flags.input_path(arguments), {"--report": arguments.report})
    over = arguments.over or _default_over(arguments.problem)
    posed = problem_flags.pose(arguments, {over: _DEFAULT_ENDS[over]})
    problem = posed.problem
    over = arguments.over or _default_over(problem.name)  # A JSON instance names its own problem.
    up_to = getattr(arguments, over)
    if up_to is None and problem.budget is None:
        if over == "outliers":
            up_to = problem.outliers or _DEFAULT_ENDS[over]  # An instance that drops none is no range.
        elif over == "features" and problem.name == "feature-selection" and not problem.outliers:
            up_to = _DEFAULT_ENDS[over]
    is_whole = problem.budget is None or up_to is not None
    try:
        with live_gap(arguments.time_limit, gain_from(problem)) as show:
            curve = frontier(
                posed.problem,
                over,
                up_to=up_to,
                solver=arguments.solver or "auto",
                time_limit=arguments.time_limit,
                progress=show and (lambda value, cost, bound: show(f"{over} = {value}", cost, bound)),
                suggest=over == "k" and is_whole and _rows_to_judge_by(posed),
            )
    except WrongAnswerError as error:
        note(f"crosscheck: error: {error}")
        return Exit.FINDING
    try:
        if arguments.report:
            from crosscheck._reports.frontier import render

            write_text(arguments.report.resolve(), render(curve, posed.legend))
    finally:  # A full disk must not cost the answer.
        _print(curve, posed.legend, arguments.json)
        sys.stdout.flush()
    if arguments.report:
        note(f"wrote {arguments.report}")
    if curve.interrupted:
        return Exit.INTERRUPTED
    if curve.problem.budget is None:
        return Exit.FINE if any(result.solution for result in curve.points.values()) else Exit.INCONCLUSIVE
    return Exit.FINE if curve.proven or curve.fewest is not None else Exit.INCONCLUSIVE


def _default_over(problem: str | None) -> str:
    return "features" if problem == "sparse-clustering" else "outliers"


def _rows_to_judge_by(posed: problem_flags.Posed) -> bool | list[int]:
    """All, unless the weights were scaled: then the copies of one respondent would pass for a cluster."""
    import numpy as np

    if not (posed.table and posed.table.weights and posed.table.weights[1].changed):
        return True
    counts = posed.table.weights[1].counts
    # Each row at most once, with a chance in proportion to its weight but for the heaviest twentieth.
    drawn = np.random.default_rng(0).random(len(counts)) * np.quantile(counts[counts > 0], 0.95) < counts
    return list(map(int, (np.cumsum(counts) - 1)[drawn]))


def _print(curve: "Frontier", legend: "Legend", as_json: bool) -> None:
    if as_json:
        from crosscheck._reports.answer import Answer
        from crosscheck._reports.points import lists_features

        document = curve.to_dict()
        for point, result in zip(document["points"], curve.points.values(), strict=True):
            point["outliers"] = result.solution and legend.outlier_names(
                curve.problem, result.solution.outliers
            )
            if result.solution and lists_features(curve):
                point["gain_by_feature"] = Answer(curve.problem, result.solution, legend).gain_by_feature()
        print_json(document | {"details": legend.details()})
    else:
        from crosscheck._reports.terminal import frontier_lines

        print(*frontier_lines(curve, legend), sep="\n")

"""`crosscheck frontier`: the exact curve of cost against outliers, k or rank."""

import argparse
import sys
from typing import TYPE_CHECKING

from crosscheck._cli import problem_flags
from crosscheck._cli.common import Exit, note, print_json
from crosscheck._cli.live_gap import live_gap

if TYPE_CHECKING:
    from crosscheck._reports.legend import Legend
    from crosscheck._solvers.frontier.curve import Frontier

_DEFAULT_ENDS = {"outliers": 10, "k": 5, "rank": 5}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    problem_flags.add_arguments(parser)
    parser.add_argument(
        "--over",
        choices=list(_DEFAULT_ENDS),
        default="outliers",
        help="what varies (default outliers), up to its own flag's value (default: 10 outliers, k or rank 5)",
    )
    parser.epilog = (
        "With --budget, it finds the least value that meets the budget. --time-limit is for the whole curve."
    )


def run(arguments: argparse.Namespace) -> int:
    from crosscheck._cli.outputs import check_outputs
    from crosscheck._files import write_text
    from crosscheck._solvers.checked import WrongAnswerError
    from crosscheck._solvers.frontier.curve import frontier

    over = arguments.over
    check_outputs(problem_flags.input_path(arguments), {"--report": arguments.report})
    posed = problem_flags.pose(arguments, {over: _DEFAULT_ENDS[over]})
    up_to = getattr(arguments, over)
    if up_to is None and posed.problem.budget is None and over == "outliers":
        up_to = posed.problem.outliers or _DEFAULT_ENDS[over]  # An instance that drops none is no range.
    try:
        with live_gap(arguments.time_limit) as show:
            curve = frontier(
                posed.problem,
                over,
                up_to=up_to,
                solver=arguments.solver or "auto",
                time_limit=arguments.time_limit,
                progress=show and (lambda value, cost, bound: show(f"{over} = {value}", cost, bound)),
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


def _print(curve: "Frontier", legend: "Legend", as_json: bool) -> None:
    if as_json:
        document = curve.to_dict()
        for point, result in zip(document["points"], curve.points.values(), strict=True):
            point["outliers"] = result.solution and legend.outlier_names(
                curve.problem, result.solution.outliers
            )
        print_json(document | {"details": legend.details()})
    else:
        from crosscheck._reports.terminal import frontier_lines

        print(*frontier_lines(curve, legend), sep="\n")

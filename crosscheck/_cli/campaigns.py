"""What `run` and `replay` share: the flags that name solvers, and the exit code of a verdict."""

import argparse
from typing import TYPE_CHECKING, Any

from crosscheck._cli.common import Exit, add_json_flag, at_least, seconds

if TYPE_CHECKING:
    from crosscheck._harness.campaign.plan import Plan

EXITS = {
    "clean": Exit.FINE,
    "findings": Exit.FINDING,
    "inconclusive": Exit.INCONCLUSIVE,
    "interrupted": Exit.INTERRUPTED,
}


def names(text: str) -> tuple[str, ...]:
    """The argument type of a list with commas."""
    items = tuple(item.strip() for item in text.split(","))
    if not all(items):
        raise argparse.ArgumentTypeError(f"expected names with commas between them, got {text!r}")
    return items


def add_solver_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--solvers",
        type=names,
        metavar="NAME,...",
        help="yours as module:function; default: fpt,fpt-color-coding,search,dual,cpsat,maxsat,brute",
    )
    parser.add_argument(
        "--command",
        dest="commands",
        action="append",
        default=[],
        metavar="NAME=COMMAND",
        help="add a program that prints the optimum, yes or no, or a result, as in 'mine=./a.out {matrix} "
        "{k}'. It may also take {instance} {problem} {rows} {columns} {rank} {field} {outliers} {budget} "
        "{unknown} {seed} {time_limit}, or read the instance on standard input. May be repeated",
    )
    parser.add_argument(
        "--maxsat-command", metavar="COMMAND", help="a MaxSAT solver for maxsat, in place of RC2"
    )
    parser.add_argument(
        "--maxsat-format",
        choices=["2022", "legacy"],
        help="of its WCNF file; legacy has a 'p wcnf' header (default: 2022)",
    )
    parser.add_argument(
        "--time-limit",
        type=seconds,
        metavar="SECONDS",
        help="for one solve (default: 1). On your own files it lifts our solvers' step limits",
    )
    parser.add_argument(
        "--slow", type=seconds, metavar="SECONDS", help="an answer that takes longer is a finding"
    )
    parser.add_argument(
        "--memory-limit", type=at_least(1), metavar="MB", help="for one solver (default: 2048)"
    )
    add_json_flag(parser)


def new_plan(arguments: argparse.Namespace, seed: int, *more: str) -> "Plan":
    from crosscheck._harness.campaign.plan import Plan
    from crosscheck._solvers.specs import solver_specs

    # A solver must have the time to be slow.
    time_limit = max(Plan.time_limit, 2 * (arguments.slow or 0))
    defaults: dict[str, Any] = {"seed": seed, "solvers": solver_specs(), "time_limit": time_limit}
    return Plan(**defaults | chosen(arguments, *more))


def chosen(arguments: argparse.Namespace, *more: str) -> dict[str, Any]:
    """The fields of a plan that the user has given."""
    from crosscheck._solvers.specs import solver_specs

    values = {key: getattr(arguments, key) for key in ("time_limit", "memory_limit", "slow", *more)}
    programs = arguments.commands, arguments.maxsat_command, arguments.maxsat_format
    if arguments.solvers or programs != ([], None, None):
        values["solvers"] = solver_specs(arguments.solvers, *programs)
    return {key: value for key, value in values.items() if value is not None}

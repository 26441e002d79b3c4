"""What `run` and `replay` share: the flags that name solvers, and the exit code of a verdict."""

import argparse
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from crosscheck._cli.common import Exit, add_json_flag, at_least, seconds

if TYPE_CHECKING:
    from crosscheck._harness.campaign.plan import Plan
    from crosscheck._solvers.specs import SolverSpec

EXITS = {
    "clean": Exit.FINE,
    "findings": Exit.FINDING,
    "inconclusive": Exit.INCONCLUSIVE,
    "interrupted": Exit.INTERRUPTED,
}
_CONVENTIONS = {
    "answer": (
        "FORM",
        "what the program writes: labels (a number a row), centers (a line each), factors (rows × rank, an "
        "empty line, rank × columns), or re:PATTERN, whose first group in the last match is the number",
    ),
    "claims": (
        "CLAIM",
        "optimal or feasible. By default a number claims to be the optimum, and a solution does not",
    ),
    "ok_exit": ("CODES", "exit statuses that come with an answer, as 0 does, such as 10,20,30"),
    "unsupported_exit": ("CODES", "exit statuses with which the program refuses an instance"),
    "unknown_as": ("TEXT", "how {matrix} spells a missing entry (default: -1)"),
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
        help="the solvers to compare, yours as module:function (default: fpt,fpt-color-coding,search,dual,"
        "cpsat,maxsat,brute,auto)",
    )
    parser.add_argument(
        "--command",
        dest="commands",
        action="append",
        default=[],
        metavar="NAME=COMMAND",
        help="add a program that prints the optimum, yes or no, or a result, as in 'mine=./a.out {matrix} "
        "{k}'. It may also take {instance} {problem} {rows} {columns} {rank} {field} {outliers} {budget} "
        "{features} {unknown} {seed} {time_limit}, read the instance on standard input, or write its "
        "answer to the file {output}. May be repeated",
    )
    parser.add_argument(
        "--maxsat-command", metavar="COMMAND", help="a MaxSAT solver for maxsat, in place of RC2"
    )
    parser.add_argument(
        "--maxsat-format",
        choices=["2022", "legacy"],
        help="the form of that solver's WCNF file; legacy has a 'p wcnf' header (default: 2022)",
    )
    parser.add_argument(
        "--time-limit",
        type=seconds,
        metavar="SECONDS",
        help="the time for one solve (default: 1). If you give it with your own files, only this limit "
        "stops our solvers",
    )
    parser.add_argument(
        "--slow", type=seconds, metavar="SECONDS", help="an answer that takes longer is a finding"
    )
    parser.add_argument(
        "--memory-limit", type=at_least(1), metavar="MB", help="the memory for one solver (default: 2048)"
    )
    parser.add_argument(
        "--max-gap",
        metavar="N|N%",
        help="a solution of yours that is further than this above the optimum is a finding",
    )
    add_json_flag(parser)
    group = parser.add_argument_group(
        "how your solver answers (without NAME=, for all of yours; may be repeated)"
    )
    for key, (metavar, meaning) in _CONVENTIONS.items():
        flag = f"--{key.replace('_', '-')}"
        group.add_argument(flag, action="append", default=[], metavar=f"[NAME=]{metavar}", help=meaning)


def new_plan(arguments: argparse.Namespace, seed: int, *more: str) -> "Plan":
    from crosscheck._harness.campaign.plan import Plan
    from crosscheck._solvers.specs import solver_specs

    # A solver must have the time to be slow.
    time_limit = max(Plan.time_limit, 2 * (arguments.slow or 0))
    defaults: dict[str, Any] = {"seed": seed, "solvers": solver_specs(), "time_limit": time_limit}
    return Plan(**defaults | chosen(arguments, *more))


def chosen(arguments: argparse.Namespace, *more: str, solvers: "Sequence[SolverSpec]" = ()) -> dict[str, Any]:
    """The fields of a plan that the user has given. `solvers` are those of a campaign that is resumed."""
    from crosscheck._harness.judging.terms import as_gap
    from crosscheck._solvers.specs import solver_specs, with_conventions

    values = {key: getattr(arguments, key) for key in ("time_limit", "memory_limit", "slow", *more)}
    programs = arguments.commands, arguments.maxsat_command, arguments.maxsat_format
    if arguments.solvers or programs != ([], None, None):
        values["solvers"] = solver_specs(arguments.solvers, *programs)
    if any((conventions := {key: getattr(arguments, key) for key in _CONVENTIONS}).values()):
        values["solvers"] = with_conventions(values.get("solvers", solvers), conventions)
    values["max_gap"] = as_gap("--max-gap", arguments.max_gap)
    return {key: value for key, value in values.items() if value is not None}

"""`crosscheck replay`: saved findings and instances through the solvers again."""

import argparse
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from crosscheck._cli import choosing
from crosscheck._cli.campaigns import EXITS, add_solver_flags, new_plan
from crosscheck._cli.common import end_help, note, print_json

if TYPE_CHECKING:
    from crosscheck._cases import Ranges
    from crosscheck._harness.findings.saved import Saved

_VERDICTS = {
    "clean": "no fault",
    "findings": "FAULT",
    "inconclusive": "inconclusive: too few solvers answered",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    end_help(
        parser,
        "crosscheck replay crosscheck-out",
        "The exit code is 0 if no file shows a fault, 1 if one does, 2 for bad input, and 3 if too few "
        "solvers answered.",
    )
    parser.add_argument(
        "paths",
        nargs="+",
        type=Path,
        metavar="PATH",
        help="a finding, an instance, a directory of them, or a table",
    )
    add_solver_flags(parser)
    choosing.add_arguments(parser, sizes=False)


def run(arguments: argparse.Namespace) -> int:
    from crosscheck._cli.progress import heartbeat
    from crosscheck._harness.backends.local import LocalBackend
    from crosscheck._harness.campaign.replay import read_all, replay
    from crosscheck._reports.campaign import text

    with LocalBackend(jobs=1) as backend, heartbeat(lambda: "replaying"):
        ranges, tables = choosing.ranges_given(arguments), choosing.tables_among(arguments.paths, arguments)
        items = [
            item
            for path in arguments.paths
            for item in (_posed(path, arguments, ranges) if path in tables else read_all([path], note))
        ]
        plan = new_plan(arguments, 0).replace(ranges=ranges, lifts_steps=arguments.time_limit is not None)
        summary = replay(
            items,
            plan,
            backend,
            add_blamed=not arguments.solvers,
            keep_time_limit=arguments.time_limit is None,
        )
    for absent in sorted(
        {item.finding.solver.name for item in items if item.finding} - summary["solvers"].keys()
    ):
        note(f"{absent} is not among --solvers, so its findings were tried only on the others")
    for caveat in text.caveats(
        summary, only=[solver.name for solver in plan.solvers if solver.runs_users_code]
    ):
        note(caveat)
    if arguments.json:
        print_json(summary)
    else:
        for finding in summary["findings"]:
            print(text.join(text.finding_lines(finding)), end="\n\n")
        verdicts = [f"{file['path']}: {_VERDICTS[file['verdict']]}" for file in summary["files"]]
        print(text.join(verdicts) or "nothing to replay")
    return EXITS[summary["verdict"]]


def _posed(path: Path, arguments: argparse.Namespace, ranges: "Ranges") -> "Iterator[Saved]":
    """A table as each of the chosen problems."""
    from crosscheck._cases import case_from, require_posable
    from crosscheck._harness.campaign.plan import known_problems
    from crosscheck._harness.findings.saved import Saved
    from crosscheck._tables.files import naming
    from fptsolve import InputError

    problems = ranges.require_possible(known_problems(arguments.problems or choosing.TABLE_PROBLEMS))
    table = choosing.read_source(path, arguments, problems, ranges, note)
    for name in problems:
        with naming(path):
            require_posable(table, [name], ranges)
            case = case_from([table], 0, 0, [name], ranges)
            if case is None or case.family != "whole":
                raise InputError("it has missing entries, which --no-unknown rules out")
        keys = [f"{key}={value}" for key, value in vars(case.problem).items() if isinstance(value, int)]
        note(f"{path}: as {name} with {' '.join(keys)}")
        yield Saved(path, case.problem, None)

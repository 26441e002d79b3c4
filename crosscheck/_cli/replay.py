"""`crosscheck replay`: saved findings and instances through the solvers again."""

import argparse
from pathlib import Path

from crosscheck._cli.campaigns import EXITS, add_solver_flags, chosen
from crosscheck._cli.common import note, print_json

_VERDICTS = {
    "clean": "no fault",
    "findings": "FAULT",
    "inconclusive": "inconclusive: too few solvers answered",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "paths", nargs="+", type=Path, metavar="PATH", help="a finding, an instance or a directory of them"
    )
    add_solver_flags(parser)


def run(arguments: argparse.Namespace) -> int:
    from crosscheck._harness.backends.local import LocalBackend
    from crosscheck._harness.campaign.plan import Plan
    from crosscheck._harness.campaign.replay import read_all, replay
    from crosscheck._reports.campaign import text
    from crosscheck._solvers.specs import solver_specs

    items = list(read_all(arguments.paths, note))
    plan = Plan(**{"seed": 0, "solvers": solver_specs(), **chosen(arguments)})
    plan = plan.replace(lifts_steps=arguments.time_limit is not None)
    with LocalBackend(jobs=1) as backend:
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
    if arguments.json:
        print_json(summary)
    else:
        for finding in summary["findings"]:
            print(text.join(text.finding_lines(finding)), end="\n\n")
        verdicts = [f"{file['path']}: {_VERDICTS[file['verdict']]}" for file in summary["files"]]
        print(text.join(verdicts) or "nothing to replay")
    return EXITS[summary["verdict"]]

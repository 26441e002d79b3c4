"""`crosscheck mutants`: measure the harness on faulty solvers."""

import argparse
import difflib
import secrets
from pathlib import Path
from typing import Any

from crosscheck._cli.campaigns import names
from crosscheck._cli.common import Exit, add_json_flag, at_least, end_help, note, print_json, seconds

_ROW = "{:<24}{:<18}{:>7}{:>9}{:>9}"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    end_help(
        parser,
        "crosscheck mutants never_splits one_word --out findings",
        "The exit code is 0 if every mutant is caught and no other solver is blamed, and otherwise 1.",
    )
    add = parser.add_argument
    add("mutants", nargs="*", metavar="MUTANT", help="default: all")
    add("--list", action="store_true", help="name the mutants and their faults, and run nothing")
    add("--solvers", type=names, metavar="NAME,...", help="to run beside each mutant (default: those of run)")
    add(
        "--problems",
        type=names,
        metavar="NAME,...",
        help="the problems to generate (default: the paper's six)",
    )
    add("--seed", type=at_least(0), metavar="N", help="decides the cases (default: random, and printed)")
    add("--time", type=seconds, default=30.0, metavar="SECONDS", help="to catch one mutant (default: 30)")
    add("--jobs", type=at_least(1), metavar="N", help="cases at a time (default: the cores, at most 8)")
    add("--out", type=Path, metavar="DIR", help="save each finding there, as MUTANT.json")
    add_json_flag(parser)


def run(arguments: argparse.Namespace) -> int:
    from crosscheck._harness.backends.local import LocalBackend
    from crosscheck._harness.campaign.plan import Plan
    from crosscheck._measuring.mutants.measure import measure, summarise
    from crosscheck._solvers.specs import solver_specs

    faults = _chosen(arguments.mutants)
    if arguments.list:
        return _list(faults, arguments.json)
    plan = Plan(
        secrets.randbelow(10**9) if arguments.seed is None else arguments.seed,
        solver_specs(arguments.solvers),
    )
    plan = plan.replace(problems=arguments.problems or plan.problems)
    note(f"seed {plan.seed}")
    show = note if arguments.json else lambda line: print(line, flush=True)
    show(_ROW.format("mutant", "finding", "cases", "seconds", "entries"))
    rows = []
    with LocalBackend(arguments.jobs) as backend:
        for name in faults:
            row = measure(name, plan, backend, arguments.time, arguments.out)
            if interrupted := row.pop("interrupted"):
                break
            rows.append(row)
            show(_row(name, row["kind"] or "MISSED", row))
    summary = summarise(plan, rows)
    if summary["caught"]:
        show(_row("median", "", summary["median"]))
    blamed = ", ".join(summary["others_blamed"]) or "none"
    show(f"caught {summary['caught']} of {len(rows)}; also blamed: {blamed}")
    if arguments.json:
        print_json(summary)
    if interrupted:
        return Exit.INTERRUPTED
    return Exit.FINDING if summary["missed"] or summary["others_blamed"] else Exit.FINE


def _chosen(given: list[str]) -> dict[str, str]:
    """The fault of each mutant that was asked for."""
    from crosscheck._measuring.mutants import MUTANTS
    from fptsolve import InputError
    from fptsolve._validate import show

    for name in given:
        if name not in MUTANTS:
            close = difflib.get_close_matches(name, MUTANTS, n=1)
            hint = f"did you mean '{close[0]}'?" if close else "--list names them"
            raise InputError(f"unknown mutant {show(name)}; {hint}")
    return {name: MUTANTS[name].fault for name in given or MUTANTS}


def _list(faults: dict[str, str], as_json: bool) -> int:
    if as_json:
        print_json(
            {"format": 1, "mutants": [{"name": name, "fault": fault} for name, fault in faults.items()]}
        )
    else:
        print("\n".join(f"{name:<24}{fault}" for name, fault in faults.items()))
    return Exit.FINE


def _row(name: str, finding: str, figures: dict[str, Any]) -> str:
    entries = "" if figures["entries"] is None else f"{figures['entries']:g}"
    return _ROW.format(name, finding, f"{figures['cases']:g}", f"{figures['seconds']:.1f}", entries)

"""`crosscheck run`: a campaign of cases through the solvers."""

import argparse
import math
import os
import re
import secrets
from pathlib import Path
from typing import TYPE_CHECKING, Any

from crosscheck._cli.campaigns import EXITS, add_solver_flags, chosen, names
from crosscheck._cli.common import at_least, note, print_json, seconds

if TYPE_CHECKING:
    from crosscheck._harness.campaign.state import CampaignState
    from crosscheck._harness.campaign.store import Store

_BARE_SECONDS = 30.0
_BARE_OVERTIME = 20.0
_BARE_IN_ALL = 54.0
"""So a bare run ends within a minute, also when it has to compile the search first."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--problems", type=names, metavar="NAME,...", help="the problems to generate (default: all six)")
    add_solver_flags(parser)
    add("--cases", type=at_least(0), metavar="N", help="stop after N cases")
    add(
        "--time",
        type=seconds,
        metavar="SECONDS",
        help="for the whole run, shrinking included (default: 30, and 20 more to shrink; none with --cases)",
    )
    add("--seed", type=at_least(0), metavar="N", help="decides the cases (default: random, and printed)")
    add(
        "--exhaustive",
        type=at_least(1),
        nargs="?",
        const=2,
        metavar="SIZE",
        help="every instance of up to SIZE rows and columns, up to symmetry (default SIZE: 2)",
    )
    add(
        "--faulty-settings",
        action="store_true",
        default=None,
        help="also run CP-SAT under settings with a known upstream fault",
    )
    add("--jobs", type=at_least(1), metavar="N", help="cases at a time (default: the cores, at most 8)")
    add("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
    add("--shard", type=_shard, metavar="I/N", help="run the I-th of N parts of the cases; needs --seed")
    add(
        "--out",
        type=Path,
        default=Path("crosscheck-out"),
        metavar="DIR",
        help="for findings and progress (default: %(default)s)",
    )
    add("--resume", action="store_true", help="carry on the campaign in --out")
    add(
        "--expect",
        type=Path,
        action="append",
        default=[],
        metavar="PATH",
        help="findings that are known and do not fail the run; may be repeated",
    )
    add("--junit", type=Path, metavar="FILE", help="write JUnit XML")
    add("--report", type=Path, metavar="FILE", help="write an HTML report")


def run(arguments: argparse.Namespace) -> int:
    from crosscheck._cli.progress import show_progress
    from crosscheck._harness.backends.cluster import ClusterBackend
    from crosscheck._harness.backends.local import LocalBackend
    from crosscheck._harness.campaign.driver import run_campaign
    from crosscheck._harness.campaign.store import Store

    _check(arguments)
    store = Store(arguments.out, arguments.shard, arguments.expect, note)
    state = _state(arguments, store)
    if arguments.time is not None:
        state.time_left = arguments.time
    limit, overtime, in_all = state.time_left, 0.0, math.inf
    if limit is None and state.is_complete is None:
        limit, overtime, in_all = _BARE_SECONDS, _BARE_OVERTIME, _BARE_IN_ALL
    backend = (
        ClusterBackend(arguments.scheduler, note) if arguments.scheduler else LocalBackend(arguments.jobs)
    )
    with backend, show_progress(state, limit, store.expected) as progress:
        summary = run_campaign(
            state, backend, seconds=limit, overtime=overtime, in_all=in_all, store=store, progress=progress
        )
    _publish(arguments, summary)
    return EXITS[summary["verdict"]]


def _shard(text: str) -> tuple[int, int]:
    """Some CI systems count their jobs from 0 and some from 1, so 0/N is another name for N/N."""
    match = re.fullmatch(r"([0-9]{1,9})/([1-9][0-9]{0,8})", text)
    if not match or int(match[1]) > int(match[2]):
        raise argparse.ArgumentTypeError(f"expected I/N with I at most N, such as 1/4, got {text!r}")
    return int(match[1]) or int(match[2]), int(match[2])


def _check(arguments: argparse.Namespace) -> None:
    """Refuse now what would otherwise fail only after the run."""
    from fptsolve import InputError

    if arguments.shard and arguments.seed is None and not (arguments.resume or arguments.exhaustive):
        raise InputError("--shard needs --seed, so that every shard draws from the same cases")
    for flag, path in (("--junit", arguments.junit), ("--report", arguments.report)):
        if path and path.is_dir():
            raise InputError(f"{flag}: {path} is a directory; expected the name of a file")
    for flag, path in (
        ("--out", arguments.out / "x"),
        ("--junit", arguments.junit),
        ("--report", arguments.report),
    ):
        home = path and next(parent for parent in path.absolute().parents if parent.exists())
        if home and not (home.is_dir() and os.access(home, os.W_OK)):
            raise InputError(f"{flag}: {home} is not a directory that you can write to")


def _state(arguments: argparse.Namespace, store: "Store") -> "CampaignState":
    import fptsolve
    from crosscheck._harness.campaign.plan import Plan
    from crosscheck._harness.campaign.state import CampaignState
    from crosscheck._solvers.specs import solver_specs

    given = chosen(arguments, "seed", "problems", "cases", "faulty_settings", "exhaustive", "shard")
    if arguments.resume:
        if state := store.load_state():
            state.replan(given)
            note(f"resuming after {state.tally.total('cases'):,} cases")
            if state.version != fptsolve.__version__:
                note(f"version {state.version} began this campaign; its cases may differ from this version's")
            return state
        if "seed" not in given:
            raise fptsolve.InputError(
                f"--resume: there is no {store.state_path}; with --seed, a new campaign starts"
            )
        note(f"there is no {store.state_path} to resume; starting afresh")
    return CampaignState(Plan(**{"seed": secrets.randbelow(10**9), "solvers": solver_specs(), **given}))


def _publish(arguments: argparse.Namespace, summary: dict[str, Any]) -> None:
    from crosscheck._files import write_text
    from crosscheck._reports.campaign import junit, text

    try:
        if arguments.junit:
            write_text(arguments.junit, junit.render(summary))
        if arguments.report:
            from crosscheck._reports.campaign.page import render

            write_text(arguments.report, render(summary))
    finally:
        if arguments.json:
            for caveat in text.caveats(summary):
                note(caveat)
            print_json(summary)
        else:
            print(text.render(summary))

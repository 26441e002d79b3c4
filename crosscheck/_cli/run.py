"""`crosscheck run`: a campaign of cases through the solvers."""

import argparse
import math
import os
import re
import secrets
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from crosscheck._cli import choosing
from crosscheck._cli.campaigns import EXITS, add_solver_flags, chosen, new_plan
from crosscheck._cli.common import at_least, end_help, note, print_json, seconds

if TYPE_CHECKING:
    from crosscheck._harness.campaign.state import CampaignState
    from crosscheck._harness.campaign.store import Store

_PLANNED = ("seed", "cases", "faulty_settings", "exhaustive", "shard")
_BARE_SECONDS = 30.0
_BARE_OVERTIME = 20.0
_BARE_IN_ALL = 54.0
"""So a bare run ends within a minute, also when it has to compile the solvers first."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    end_help(
        parser,
        "crosscheck run --solvers brute,cpsat --command 'mine=./a.out {matrix} {k}' --k 2-3",
        "The exit code is 0 if there is no new finding, 1 if there is, 2 for bad input, and 3 if too "
        "little was checked.",
    )
    add = parser.add_argument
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
    add(
        "--require-answers",
        type=_share,
        metavar="SHARE",
        help="exit 3 if a solver of yours answered less than this share of the cases, such as 0.9",
    )
    add("--junit", type=Path, metavar="FILE", help="write JUnit XML")
    add("--report", type=Path, metavar="FILE", help="write an HTML report")
    add("--coverage", action="store_true", help="also list the kinds of cases that ran, and what each is")
    choosing.add_arguments(parser, sizes=True)


def run(arguments: argparse.Namespace) -> int:
    from crosscheck._harness.campaign.lock import locked
    from crosscheck._harness.campaign.store import Store
    from crosscheck._harness.isolation.process import require_posix

    require_posix()
    _check(arguments)
    store = Store(arguments.out, arguments.shard, arguments.expect, note)
    with locked(store.state_path):
        summary = _campaign(arguments, store)
    _publish(arguments, summary)
    return EXITS[summary["verdict"]]


def _campaign(arguments: argparse.Namespace, store: "Store") -> dict[str, Any]:
    from crosscheck._cli.progress import show_progress
    from crosscheck._harness.backends.cluster import ClusterBackend
    from crosscheck._harness.backends.local import LocalBackend
    from crosscheck._harness.campaign.driver import run_campaign

    notes: list[str] = []
    state = _resumed(arguments, store) or _new(arguments, notes.append)
    notes += choosing.warnings(state.plan)
    if state.plan.sources:
        notes.append(f"note: the findings, the reports and the files in {arguments.out} hold your data")
    for flag, value in (("--require-answers", arguments.require_answers), ("--max-gap", state.plan.max_gap)):
        if value and not any(solver.runs_users_code for solver in state.plan.solvers):
            notes.append(f"warning: {flag} is for solvers of your own, and this run has none")
    if arguments.time is not None:
        state.time_left = arguments.time
    limit, overtime, in_all = state.time_left, 0.0, math.inf
    if limit is None and state.is_complete is None:
        limit, overtime, in_all = _BARE_SECONDS, _BARE_OVERTIME, _BARE_IN_ALL
    local = LocalBackend(arguments.jobs)
    backend = ClusterBackend(arguments.scheduler, note) if arguments.scheduler else local
    with backend, show_progress(state, limit, store.expected, notes, local.is_compiling) as progress:
        if backend is local and overtime:
            local.start_compiling(state.plan)
        return run_campaign(
            state,
            backend,
            seconds=limit,
            overtime=overtime,
            in_all=in_all,
            require_answers=arguments.require_answers,
            store=store,
            progress=progress,
            is_compiling=local.is_compiling,
        )


def _share(text: str) -> float:
    with suppress(ValueError):
        if 0 <= (share := float(text[:-1]) / 100 if text.endswith("%") else float(text)) <= 1:
            return share
    raise argparse.ArgumentTypeError(f"expected a share from 0 to 1, such as 0.9 or 90%, got {text!r}")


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
    if arguments.exhaustive and arguments.sources:
        raise InputError("--exhaustive and --from each decide the cases; give one of them")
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


def _resumed(arguments: argparse.Namespace, store: "Store") -> "CampaignState | None":
    import fptsolve

    if not arguments.resume:
        return None
    if not (state := store.load_state()):
        if arguments.seed is None:
            raise fptsolve.InputError(
                f"--resume: there is no {store.state_path}; with --seed, a new campaign starts"
            )
        note(f"there is no {store.state_path} to resume; starting afresh")
        return None
    given = chosen(arguments, "problems", *_PLANNED, solvers=state.plan.solvers)
    if arguments.sources:
        given |= choosing.cases(arguments, state.plan.solvers, lambda _: None)
    state.replan(given | {"ranges": choosing.ranges_given(arguments, state.plan.ranges)})
    note(f"resuming after {state.tally.total('cases'):,} cases")
    if state.version != fptsolve.__version__:
        note(f"version {state.version} began this campaign; its cases may differ from this version's")
    return state


def _new(arguments: argparse.Namespace, note: choosing.Note) -> "CampaignState":
    from crosscheck._cases import exhaustive_cases
    from crosscheck._harness.campaign.state import CampaignState

    plan = new_plan(arguments, secrets.randbelow(10**9), *_PLANNED)
    lifts_steps = bool(arguments.sources) and arguments.time_limit is not None
    plan = plan.replace(lifts_steps=lifts_steps, **choosing.cases(arguments, plan.solvers, note))
    if plan.exhaustive:  # It refuses a sweep that the ranges leave empty.
        next(exhaustive_cases(plan.exhaustive, plan.problems, plan.ranges))
    return CampaignState(plan)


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
            print(text.render(summary, coverage=arguments.coverage))

"""`crosscheck bench`."""

import argparse
import importlib.util
import re
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from crosscheck._cli.common import Exit, add_json_flag, at_least, end_help, note, print_json, seconds

if TYPE_CHECKING:
    from crosscheck._measuring.bench.cases import Benchmark

_SUITES = """\
suites (the first five are the default, and those with * need --data):
  budget, rows    every solver, on planted clusters with more and more noise, or rows
  planted         every solver, on large planted tables
  proven*, open*  every solver, on the cases of DIR/known.csv whose optimum is known, or is not
  optima*         prove and certify the known optima of the public tables
  gaps*           the bounds that auto reaches where no optimum is known
  auto*           auto against each of its own solvers alone
  columns*        the speed targets of sparse clustering and feature selection
  models*         auto against CP-SAT, MaxSAT and the kmodes package
  families        fpt and auto, on planted tables with noise and outliers
  reading         read a CSV file of a million rows
  campaign        the cases a second of crosscheck run
  start-up        commands with nothing compiled, and again"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    end_help(parser, "crosscheck bench --data tables --suites optima --only zoo.data", _SUITES)
    add = parser.add_argument
    add(
        "--data",
        type=Path,
        metavar="DIR",
        help="a folder with the public tables (a note says where to get each one that it lacks), "
        "or with a known.csv of your own and the tables that it lists",
    )
    add("--suites", metavar="LIST", help="the suites to run, with commas between them; see below")
    add("--only", metavar="REGEX", default="", help="only the cases whose name has a match")
    add("--sample", type=at_least(1), metavar="N", help="at most N random cases for each row of a table")
    add("--seed", type=at_least(0), default=0, metavar="N", help="of the sample (default: 0)")
    add("--solvers", metavar="LIST", help="the solvers to time, or kmodes (default: the suite's own)")
    add(
        "--time-limit", type=seconds, metavar="SECONDS", help="of one solve (default: 10, or the suite's own)"
    )
    add("--no-memory", action="store_true", help="save time: no process for each solve, and no peak memory")
    add("--plot", type=Path, metavar="FILE", help="draw the budget and rows sweeps: .png, .svg or .pdf")
    add_json_flag(parser)


def run(arguments: argparse.Namespace) -> int:
    from crosscheck._measuring.bench import compare, measure, plot
    from crosscheck._measuring.bench.suites import SUITES
    from crosscheck._measuring.bench.trials import Settings
    from fptsolve import InputError
    from fptsolve._errors import import_extra
    from fptsolve._solving.records import SOLVERS

    given = _chosen("--solvers", arguments.solvers, (*SOLVERS, "kmodes"))
    if "kmodes" in given:
        import_extra("kmodes", "bench")
    plan = _plan(arguments)
    if arguments.plot:
        import_extra("matplotlib", "bench")
        if arguments.plot.suffix not in (".png", ".svg", ".pdf") or not plan.keys() & plot.SWEEPS:
            raise InputError("--plot: expected a .png, .svg or .pdf file, and the suite budget or rows")

    comparisons, tables = [], {}
    for name, cases in plan.items():
        suite = SUITES[name]
        solvers = list(given or suite.solvers)
        if "kmodes" in solvers and importlib.util.find_spec("kmodes") is None:
            note("kmodes is left out: it comes with the 'bench' extra")
            solvers.remove("kmodes")
        for solver in solvers:
            measure.prepare(solver)
        limit = suite.limit if arguments.time_limit is None else arguments.time_limit
        settings, done = Settings(solvers, limit, suite.is_usual and not arguments.no_memory), []
        try:
            for case in cases:
                done.append(suite.trial(case, settings))
                note(f"[{len(done)}/{len(cases)}] {done[-1]}")
        finally:  # After Ctrl-C, what was measured is still shown.
            if done:
                tables[name] = "\n".join(compare.table(done, suite.shown))
                if not arguments.json:
                    print(f"## {name}\n\n{tables[name]}\n", flush=True)
        comparisons += done
    limit = 10.0 if arguments.time_limit is None else arguments.time_limit
    if arguments.json:
        measured = [each.to_dict() for each in comparisons]
        print_json({"format": 1, "time_limit": limit, "benchmarks": measured, "markdown": tables})
    if arguments.plot:
        plot.plot(comparisons, limit, arguments.plot)
    return Exit.FINDING if any(each.faults for each in comparisons) else Exit.FINE


def _plan(arguments: argparse.Namespace) -> dict[str, list["Benchmark"]]:
    """The cases of each chosen suite. A bad table stops the run now, and not in an hour."""
    from crosscheck._measuring.bench.cases import build, lacking
    from crosscheck._measuring.bench.suites import SUITES, own_list, sample
    from fptsolve import InputError

    folder, chosen = arguments.data, _chosen("--suites", arguments.suites, SUITES)
    if folder is None and (needy := [name for name in chosen if SUITES[name].needs_tables]):
        raise InputError(f"--suites: {needy[0]!r} needs --data, a folder for the tables")
    if folder and not folder.is_dir():
        raise InputError(f"--data: {folder} is not a folder")
    try:
        only = re.compile(arguments.only)
    except re.error as error:
        raise InputError(f"--only: not a regular expression: {error}") from error
    plan, notes = {}, dict[str, str | None]()
    for name, suite in SUITES.items():
        if not (name in chosen if chosen else suite.is_usual and (folder or not suite.needs_tables)):
            continue
        cases = []
        for case in (replace(case, suite=name) for case in suite.cases(folder) if only.search(case.name)):
            file = case.name.split()[0]
            if "file" in case.recipe and suite.is_usual and own_list(folder):
                build(case.recipe)
            elif "file" in case.recipe:
                if file not in notes and (why := notes.setdefault(file, lacking(folder, file))):
                    note(f"skipped: {why}")
                if notes[file]:
                    continue
            cases.append(case)
        if cases:
            plan[name] = sample(cases, arguments.sample, arguments.seed) if arguments.sample else cases
    if not plan:
        raise InputError(
            f"--data: {folder} has none of the tables"
            if notes
            else f"--only: no benchmark matches {only.pattern!r}"
        )
    return plan


def _chosen(flag: str, given: str | None, offered: Collection[str]) -> tuple[str, ...]:
    from fptsolve import InputError

    names = tuple(name.strip() for name in given.split(",")) if given else ()
    for name in names:
        if name not in offered:
            raise InputError(f"{flag}: {name!r} is not on offer; choose from {', '.join(offered)}")
    return names

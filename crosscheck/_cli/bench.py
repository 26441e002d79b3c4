"""`crosscheck bench`."""

import argparse
import importlib.util
import re
from pathlib import Path

from crosscheck._cli.common import Exit, add_json_flag, note, print_json, seconds

_GENERATED = ("budget", "rows", "planted")
_TABLES = ("proven", "open")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--data", type=Path, metavar="DIR", help="a folder with known.csv and the tables it lists"
    )
    parser.add_argument(
        "--suites",
        metavar="LIST",
        help=f"from {', '.join(_GENERATED)} and, with --data, {', '.join(_TABLES)} (default: all of them)",
    )
    parser.add_argument(
        "--only", metavar="REGEX", default="", help="only the benchmarks whose name has a match"
    )
    parser.add_argument(
        "--solvers", metavar="LIST", help="the solvers to time (default: all but the slowest two, and kmodes)"
    )
    parser.add_argument(
        "--time-limit", type=seconds, default=10.0, metavar="SECONDS", help="of one solve (default: 10)"
    )
    parser.add_argument(
        "--plot", type=Path, metavar="FILE", help="draw the budget and rows sweeps: .png, .svg or .pdf"
    )
    add_json_flag(parser)


def run(arguments: argparse.Namespace) -> int:
    from crosscheck._measuring.bench import compare, plot, suites
    from crosscheck._solvers import registry
    from fptsolve import InputError
    from fptsolve._errors import import_extra

    offered = _GENERATED + (_TABLES if arguments.data else ())
    chosen = _chosen("--suites", arguments.suites, offered) or offered
    solvers = _solvers(arguments.solvers)
    benchmarks = [each for suite in _GENERATED for each in suites.generated(suite)]
    benchmarks += suites.known(arguments.data) if arguments.data else []
    try:
        benchmarks = [
            each for each in benchmarks if each.suite in chosen and re.search(arguments.only, each.name)
        ]
    except re.error as error:
        raise InputError(f"--only: not a regular expression: {error}") from error
    if not benchmarks:
        raise InputError(f"--only: no benchmark matches {arguments.only!r}")
    if arguments.plot:
        import_extra("matplotlib", "bench")
        if arguments.plot.suffix not in (".png", ".svg", ".pdf") or all(
            each.x is None for each in benchmarks
        ):
            raise InputError("--plot: expected a .png, .svg or .pdf file, and the suite budget or rows")
    for benchmark in benchmarks:  # A bad table should stop the run now, not in an hour.
        if benchmark.suite in _TABLES:
            suites.build(benchmark.recipe)
    for name in solvers:
        registry.prepare(name)

    show = note if arguments.json else lambda line: print(line, flush=True)
    show(compare.HEADER)
    comparisons = []
    for comparison in compare.compare(benchmarks, solvers, arguments.time_limit):
        comparisons.append(comparison)
        for line in comparison.lines():
            show(line)
    if arguments.json:
        print_json(
            {
                "format": 1,
                "time_limit": arguments.time_limit,
                "benchmarks": [c.to_dict() for c in comparisons],
            }
        )
    if arguments.plot:
        plot.plot(comparisons, arguments.time_limit, arguments.plot)
    return Exit.FINDING if any(each.faults for each in comparisons) else Exit.FINE


def _chosen(flag: str, given: str | None, offered: tuple[str, ...]) -> tuple[str, ...]:
    from fptsolve import InputError

    names = tuple(name.strip() for name in given.split(",")) if given else ()
    for name in names:
        if name not in offered:
            raise InputError(f"{flag}: {name!r} is not on offer; choose from {', '.join(offered)}")
    return names


def _solvers(given: str | None) -> tuple[str, ...]:
    from crosscheck._solvers.registry import SOLVERS
    from fptsolve._errors import import_extra

    names = _chosen("--solvers", given, (*SOLVERS, "kmodes"))
    if "kmodes" in names:
        import_extra("kmodes", "bench")
    usual = tuple(name for name, solver in SOLVERS.items() if solver.is_practical)
    if not names and importlib.util.find_spec("kmodes") is None:
        note("kmodes is left out: it comes with the 'bench' extra")
        return usual
    return names or (*usual, "kmodes")

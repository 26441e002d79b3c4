"""The flags that pose a problem on a JSON instance or a table, shared by the commands that take one."""

import argparse
import re
import sys
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

from crosscheck._cli.common import add_json_flag, at_least, note, seconds

if TYPE_CHECKING:
    from crosscheck._reports.legend import Legend
    from crosscheck._tables.table import Table
    from fptsolve import Problem

EXAMPLE = Path(__file__).parent.parent / "_tables" / "synthetic-survey.csv"
_KEYS = ("k", "rank", "field", "outliers", "features", "budget")
_TABLE_PROBLEMS = (
    "clustering, sparse-clustering, feature-selection, low-rank, boolean-rank or projective-clustering"
)
_FLAGS = "--problem feature-selection --k 3 --outliers 3"
EXAMPLE_FLAGS = f"--example {_FLAGS} --ignore respondent"


@dataclass(frozen=True)
class Posed:
    """A problem, with the table it came from, if any."""

    problem: "Problem"
    legend: "Legend"
    table: "Table | None"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """The flags of `solve` and `frontier`."""
    add_problem_arguments(parser, required=True, profile=True)
    parser.add_argument(
        "--solver",
        metavar="NAME",
        help="auto (default), search, dual, cpsat, maxsat, fpt, fpt-color-coding or brute",
    )
    parser.add_argument(
        "--time-limit", type=seconds, metavar="SECONDS", help="then give the best so far, as Ctrl-C does"
    )
    parser.add_argument("--report", type=Path, metavar="FILE.html", help="write a self-contained page")
    add_json_flag(parser)


def add_problem_arguments(parser: argparse.ArgumentParser, required: bool, profile: bool = False) -> None:
    """The input, and the flags that `pose` reads."""
    source = parser.add_mutually_exclusive_group(required=required)
    source.add_argument(
        "file",
        nargs="?",
        metavar="FILE",
        help="a JSON instance or a table: CSV and other text, xlsx, ARFF, FASTA, Matrix Market, .npy, "
        "Parquet, SPSS or Stata, perhaps compressed; - for standard input",
    )
    source.add_argument(
        "--example", action="store_true", help="use the synthetic survey that comes with fptsolve"
    )

    add = parser.add_argument_group("the problem (these override the keys of a JSON instance)").add_argument
    add(
        "--problem",
        metavar="NAME",
        help="clustering (which k groups do the rows form?), sparse-clustering (which columns tell them "
        "apart?), feature-selection (which columns spoil them?), and for matrices low-rank, boolean-rank or "
        "projective-clustering. The cost is the number of cells that differ from their cluster's center or "
        "their row's reconstruction",
    )
    add("--k", type=at_least(1), help="the most clusters")
    add("--rank", type=at_least(1), metavar="R", help="the most basis vectors")
    add("--field", type=at_least(0), metavar="P", help="the prime of low-rank (default 2)")
    add(
        "--outliers",
        type=at_least(0),
        metavar="N",
        help="the most rows to drop; columns in feature-selection",
    )
    add(
        "--features",
        type=at_least(0),
        metavar="N",
        help="the most columns in which the centers of sparse-clustering differ; in feature-selection, the "
        "columns to keep, in place of --outliers",
    )
    add("--budget", type=at_least(0), metavar="B", help="the greatest cost to accept")
    add_reading_arguments(parser, profile=profile)


def add_reading_arguments(
    parser: argparse.ArgumentParser, columns_flag: str = "--columns", profile: bool = False
) -> None:
    """The flags that `read_table` reads. A command with a `--columns` of its own names another flag."""
    add = parser.add_argument_group("reading a table").add_argument
    add(
        columns_flag,
        dest="table_columns",
        action="append",
        metavar="COLUMNS",
        help="keep only these: names, numbers from 1 or ranges like 2-5, with commas; for triplets, the row, "
        "the column and the value",
    )
    add("--ignore", action="append", metavar="COLUMNS", help="leave these out")
    if profile:
        add(
            "--profile",
            action="append",
            metavar="COLUMNS",
            help="leave these out of the cost; solve shows their values by cluster",
        )
    add(
        "--missing",
        choices=["ignore", "category", "zero"],
        help="empty, ?, NA and nan cost nothing (default), are a value, or are 0 beside ticks like x",
    )
    add("--missing-values", action="append", metavar="LIST", help="also missing: --missing-values=-99,n/a")
    add(
        "--present",
        action="append",
        metavar="VALUES",
        help="these count as 1 and all other values as 0, as a rank problem needs: 2 or often,always or 1- "
        "for 1 and above",
    )
    add("--weights", metavar="COLUMN", help="how many copies of each row there are; fractions are scaled")
    add("--split", action="append", metavar="COLUMNS", help="multi-select: a yes/no column for each option")
    add(
        "--layout",
        choices=["baskets", "triplets"],
        help="each line lists the items of a row, or gives a row, a column and a value",
    )
    add(
        "--header",
        action=argparse.BooleanOptionalAction,
        help="whether the table starts with names for its columns (default: detect)",
    )
    add("--header-rows", type=at_least(0), metavar="N", help="how many rows they take (default: detect)")
    add(
        "--case-sensitive",
        action="store_true",
        default=None,
        help="keep apart values that differ only in letter case",
    )
    add(
        "--as-text",
        action="append",
        metavar="COLUMNS",
        help="columns to take as spelled: 3.1 and 3.10 differ, and NA and ? are values",
    )
    add(
        "--separator",
        metavar="SEP",
        help="comma, semicolon, tab, pipe, space, one character, or none if each character is a cell "
        "(default: detect)",
    )
    add("--encoding", metavar="NAME", help="such as utf-8 or cp1252 (default: detect)")
    add("--sheet", metavar="NAME", help="of a workbook (default: the first with a table)")
    add("--member", metavar="NAME", help="of a zip archive with several files")
    add("--skip", type=at_least(0), metavar="N", help="pass over the first N lines")


def input_path(arguments: argparse.Namespace) -> str | Path:
    return EXAMPLE if arguments.example else str(arguments.file)


def read_table(path: str | Path, arguments: argparse.Namespace) -> "Table":
    """The table at `path`, as the reading flags say. It prints nothing: see `Table.notes`."""
    from crosscheck._tables import reading

    return reading.read_table(path, **_reading_options(arguments))


def pose(arguments: argparse.Namespace, defaults: Mapping[str, int]) -> Posed:
    """Read the input and say what was read. `defaults` stand in for keys that nothing else gives."""
    from crosscheck._reports import legend, terminal
    from crosscheck._tables import files, reading
    from fptsolve import InputError

    path = input_path(arguments)
    source = EXAMPLE.name if arguments.example else files.source_name(path)
    keys = _given(arguments, _KEYS)
    options = _reading_options(arguments)
    with files.naming(source):
        content, suffix = files.load(path, options.pop("member", None))
        if _is_json(content, suffix):
            if options:
                raise InputError(f"--{next(iter(options)).replace('_', '-')} is for tables, and this is JSON")
            problem = _from_json(content, arguments.problem, keys, defaults)
            posed = Posed(problem, legend.of_instance(Path(source).name, problem), None)
        else:
            keys = _table_keys(arguments.problem, keys, defaults)
            table = reading.parse_table(content, suffix, reading.Options(**options))
            problem = table.problem(arguments.problem, **keys)
            posed = Posed(problem, legend.of_table(Path(source).name, table, problem), table)
    summary = f"{source}: {posed.legend.summary}"
    if arguments.json:
        note(summary)
    else:
        print(*terminal.wrapped(summary), sep="\n", flush=True)
    print_notes(posed.legend.notes)
    return posed


def print_notes(notes: Iterable[str]) -> None:
    """A line each, which only a terminal gets wrapped."""
    from crosscheck._reports.terminal import wrapped

    for text in notes:
        for line in wrapped(f"note: {text}") if sys.stderr.isatty() else [f"note: {text}"]:
            note(line)


def _given(arguments: argparse.Namespace, names: tuple[str, ...]) -> dict[str, Any]:
    return {name: getattr(arguments, name) for name in names if getattr(arguments, name, None) is not None}


def _reading_options(arguments: argparse.Namespace) -> dict[str, Any]:
    from crosscheck._tables.reading import Options

    given = argparse.Namespace(**vars(arguments) | {"columns": arguments.table_columns})
    return _given(given, tuple(field.name for field in fields(Options)))


def _is_json(content: bytes, suffix: str) -> bool:
    start = content[:4096].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    return suffix == ".json" or (
        suffix not in (".csv", ".tsv") and bool(re.match(rb"\{|\[\s*[\[{\]]", start))
    )


def _fitting(name: str, keys: Mapping[str, Any]) -> dict[str, Any]:
    """Those of `keys` that the named problem takes."""
    from fptsolve._problems import PROBLEMS

    taken = {field.name for field in fields(PROBLEMS[name])}
    return {key: value for key, value in keys.items() if key in taken}


def _check_flags(name: str, keys: Mapping[str, Any]) -> None:
    from fptsolve import InputError

    also = {"features"} if name == "feature-selection" else set()
    for key in sorted(keys.keys() - _fitting(name, keys).keys() - also):
        raise InputError(f"--{key} does not apply to {name}")
    if also and {"features", "outliers"} <= keys.keys():
        raise InputError("--features counts the columns to keep and --outliers those to drop; give only one")


def _from_json(
    content: bytes, name: str | None, keys: dict[str, Any], defaults: Mapping[str, int]
) -> "Problem":
    from crosscheck._files import parse_json
    from crosscheck._tables.table import keeping
    from fptsolve import from_dict
    from fptsolve._problems import PROBLEMS

    document = parse_json(content)
    if not isinstance(document, dict):
        return from_dict(document)
    if isinstance(document.get("instance"), dict):  # A finding, of any format.
        document = document["instance"]
    own = str(document.get("problem"))
    if name is not None and name in PROBLEMS and own in PROBLEMS:
        # Keys that only the file's own problem takes go with it.
        stale = _fitting(own, document).keys() - _fitting(name, document).keys()
        document = {key: value for key, value in document.items() if key not in stale}
    if (name or own) in PROBLEMS:
        _check_flags(name or own, keys)
        document = _fitting(name or own, defaults) | document
    kept = keys.pop("features", None) if (name or own) == "feature-selection" else None
    problem = from_dict(document | keys | ({} if name is None else {"problem": name}))
    return problem if kept is None else keeping(problem, kept)


def _table_keys(name: str | None, keys: dict[str, Any], defaults: Mapping[str, int]) -> dict[str, Any]:
    """The problem's keys, checked before a large table is parsed."""
    from fptsolve import InputError
    from fptsolve._problems import PROBLEMS

    if name == "constrained-clustering":
        raise InputError(
            f"{name} needs relations, which only a JSON instance holds; "
            "write one with solve --problem clustering --save-instance FILE, and add them"
        )
    if name is None or name not in PROBLEMS:
        cause = "a table needs --problem" if name is None else f"--problem: unknown problem {name!r}"
        raise InputError(f"{cause}; choose {_TABLE_PROBLEMS}, as in {_FLAGS}")
    _check_flags(name, keys)
    if not (name == "feature-selection" and "features" in keys and "outliers" in defaults):
        keys = _fitting(name, defaults) | keys
    for key in _fitting(name, dict.fromkeys(("k", "rank", "features"))):
        if key not in keys:
            raise InputError(f"{name} needs --{key}")
    return keys

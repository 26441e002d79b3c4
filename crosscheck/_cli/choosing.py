"""Choosing the cases: the flags for problems and ranges, the user's own files, and what a command implies."""

import argparse
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from crosscheck._cli import problem_flags
from crosscheck._cli.campaigns import names

if TYPE_CHECKING:
    from crosscheck._cases import Ranges, Source
    from crosscheck._harness.campaign.plan import Plan
    from crosscheck._solvers.specs import SolverSpec

Note = Callable[[str], None]

TABLE_PROBLEMS = ("feature-selection", "clustering")
"""Those that take any table."""

_RANGES = {
    "rows": "the number of rows",
    "columns": "the number of columns",
    "k": "the number of clusters",
    "rank": "the rank",
    "outliers": "the number of outliers",
}


def add_arguments(parser: argparse.ArgumentParser, *, sizes: bool) -> None:
    add = parser.add_argument_group("the cases (a RANGE is N or A-B)").add_argument
    add(
        "--problems",
        "--problem",
        type=names,
        metavar="NAME,...",
        help="the problems to test (default: all, but sparse-clustering only if no solver is yours; for a "
        "table, feature-selection and clustering)",
    )
    for key in list(_RANGES)[0 if sizes else 2 :]:
        add(f"--{key}", metavar="RANGE", help=f"{_RANGES[key]} of each case")
    add("--alphabet", "--field", metavar="RANGE", help="the number of symbols; in low-rank, the field")
    add("--no-unknown", dest="unknown", action="store_false", default=None, help="no missing entries")
    add(
        "--no-degenerate",
        dest="degenerate",
        action="store_false",
        default=None,
        help="no k above the number of distinct rows, no rank above a side, and no matrix of one symbol",
    )
    if sizes:
        add(
            "--from",
            dest="sources",
            type=Path,
            action="append",
            default=[],
            metavar="PATH",
            help="take the cases from this table or instance, whole and in random parts; may be repeated. "
            "Findings then hold your data",
        )
    problem_flags.add_reading_arguments(parser, "--keep-columns" if sizes else "--columns")


def ranges_given(arguments: argparse.Namespace, saved: "Ranges | None" = None) -> "Ranges":
    from crosscheck._cases import Ranges
    from fptsolve import InputError

    keys = (*_RANGES, "alphabet", "unknown", "degenerate")
    given = {key: value for key in keys if (value := vars(arguments).get(key)) is not None}
    try:
        return Ranges.parse(**(saved.to_dict() if saved else {}) | given)
    except InputError as error:
        raise InputError(f"--{error}") from None


def is_table(path: Path) -> bool:
    """A pipe can be read only once, so it counts as JSON."""
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return not problem_flags._is_json(file.read(4096), path.suffix.lower())


def tables_among(paths: Sequence[Path], arguments: argparse.Namespace) -> list[Path]:
    from fptsolve import InputError

    tables = list(filter(is_table, paths))
    if not tables and problem_flags._reading_options(arguments) and all(map(Path.exists, paths)):
        raise InputError("the flags that read a table are given, but no table is")
    return tables


def read_source(
    path: Path, arguments: argparse.Namespace, problems: Sequence[str], ranges: "Ranges", note: Note
) -> "Source":
    """An instance, a finding's instance, or a table's symbols: its numbers if one of `problems` adds them."""
    from crosscheck._harness.findings import saved
    from crosscheck._tables.files import naming
    from fptsolve._validate import MAX_FIELD

    if not is_table(path):
        return saved.read(path).problem
    table = problem_flags.read_table(path, arguments)
    with naming(path):
        if "low-rank" in problems:
            data = table.problem("low-rank", rank=1, field=ranges.field(MAX_FIELD - 1)).data
        elif {"boolean-rank", "projective-clustering"} & {*problems}:
            data = table.problem("boolean-rank", rank=1).data
        else:
            data = table.problem("clustering", k=1).data
    note("{}: a table of {:,} rows and {:,} columns".format(path, *data.shape))
    for text in table.notes:
        note(f"note: {path}: {text}")
    return data


def cases(arguments: argparse.Namespace, solvers: Sequence["SolverSpec"], note: Note) -> dict[str, Any]:
    """The `problems`, `ranges` and `sources` of a new campaign."""
    from crosscheck._cases import case_from, require_posable
    from crosscheck._harness.campaign.plan import default_problems, known_problems
    from crosscheck._harness.findings import saved
    from crosscheck._tables.files import naming
    from fptsolve import InputError, Problem

    ranges, problems = ranges_given(arguments), arguments.problems and known_problems(arguments.problems)
    users = [solver for solver in solvers if solver.runs_users_code]
    paths = list(saved.files(arguments.sources))
    if arguments.sources and not paths:
        raise InputError(f"--from: there is no JSON file in {arguments.sources[0]}")
    tables = tables_among(paths, arguments)
    if not problems and (tables or not paths):
        problems = _implied_problem(users, ranges, note) or (TABLE_PROBLEMS if tables else None)
    ranges.require_possible(problems)
    sources = tuple(read_source(path, arguments, problems or (), ranges, note) for path in paths)
    if not arguments.problems and sources:
        problems = [*(problems or ()), *(source.name for source in sources if isinstance(source, Problem))]
    problems = ranges.require_possible(problems or default_problems(solvers, ranges))
    ranges = _within_reach(users, problems, ranges, note)
    posed: set[str] = set()
    for path, source in zip(paths, sources, strict=True):
        with naming(path):
            posed.update(require_posable(source, problems, ranges))
        if (first := case_from([source], 0, 0, problems, ranges)) and first.family != "whole":
            note(f"note: {path} is outside the ranges or has missing entries, so only its parts are asked")
    return {"problems": tuple(posed) or problems, "ranges": ranges, "sources": sources}


def _none_is_told(users: Sequence["SolverSpec"], name: str) -> bool:
    return bool(users) and not any(solver.is_told(name) for solver in users)


def _implied_problem(users: Sequence["SolverSpec"], ranges: "Ranges", note: Note) -> tuple[str] | None:
    """A program that is not told the problem solves just one: that whose parameters it takes."""
    from fptsolve import InputError

    if not _none_is_told(users, "problem"):
        return None
    has_k, has_rank = (getattr(ranges, key) or not _none_is_told(users, key) for key in ("k", "rank"))
    if has_rank and not has_k and _none_is_told(users, "field"):
        raise InputError(f"does {users[0].name} solve low-rank or boolean-rank? Say so with --problems")
    name = "clustering" if not has_rank else "projective-clustering" if has_k else "low-rank"
    note(f"note: the command has no {{problem}}, so the cases are of {name}; --problems chooses another")
    return (name,)


def _within_reach(
    users: Sequence["SolverSpec"], problems: Sequence[str], ranges: "Ranges", note: Note
) -> "Ranges":
    """`ranges`, less the cases that no user's program could be asked."""
    for name, key, value, is_open, effect in (
        ("outliers", "outliers", (0, 0), not ranges.outliers, "no outliers"),
        ("field", "alphabet", (2, 2), not ranges.alphabet and "low-rank" in problems, "two symbols"),
        ("unknown", "unknown", False, ranges.unknown, "no missing entries"),
    ):
        if is_open and _none_is_told(users, name):
            ranges = ranges.replace(**{key: value})
            note(f"note: the command has no {{{name}}}, so the cases have {effect}")
    return ranges


def warnings(plan: "Plan") -> Iterator[str]:
    """Of what changes from question to question, though a program is not told it."""
    from dataclasses import fields

    from fptsolve._problems import PROBLEMS

    keys = {field.name for name in plan.problems for field in fields(PROBLEMS[name])} & {"k", "rank"}
    varying = {key: f"--{key}" for key in sorted(keys) if not plan.terms.fixes(key)}
    if len(plan.problems) > 1:
        varying["problem"] = "--problems"
    for solver in plan.solvers:
        for key, flag in varying.items():
            if not solver.is_told(key):
                yield f"warning: {solver.name} is not told the {key}; add {{{key}}}, or give {flag} one value"
        if "sparse-clustering" in plan.problems and not solver.is_told("features"):
            yield f"warning: {solver.name} is not told in how many columns centers differ; add {{features}}"

"""`crosscheck solve`: one JSON instance or one table."""

import argparse
import dataclasses
import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from crosscheck._cli import problem_flags
from crosscheck._cli.common import Exit, end_help, note, print_json
from crosscheck._cli.live_gap import live_gap

if TYPE_CHECKING:
    from crosscheck._reports.answer import Answer
    from fptsolve import Problem, Result


def add_arguments(parser: argparse.ArgumentParser) -> None:
    problem_flags.add_arguments(parser)
    parser.add_argument(
        "--output",
        type=Path,
        metavar="FILE",
        help="write the table with each row's cluster, and marks for outliers and ties: .csv, .tsv or .xlsx",
    )
    parser.add_argument(
        "--save-instance",
        type=Path,
        metavar="FILE.json",
        help="write the JSON instance, for verify, certify and export",
    )
    parser.add_argument("--maxsat-command", metavar="COMMAND", help="solve with this external MaxSAT solver")
    parser.add_argument(
        "--maxsat-format", choices=["2022", "legacy"], help="the WCNF that it reads (default 2022)"
    )
    end_help(
        parser,
        f"crosscheck solve {problem_flags.EXAMPLE_FLAGS} --report survey.html",
        "The exit code is 0 with a solution or a proof that there is none, 2 for bad input, and 3 with "
        "neither.",
    )


def run(arguments: argparse.Namespace) -> int:
    from crosscheck._reports import remarks
    from crosscheck._reports.answer import Answer
    from crosscheck._solvers.registry import WrongAnswerError

    solver = _solver(arguments)
    posed = _prepare(arguments)
    try:
        result = _solve(posed.problem, solver, arguments)
    except WrongAnswerError as error:
        note(f"crosscheck: error: {error}")
        return Exit.FINDING
    answer = Answer(posed.problem, result.solution, posed.legend) if result.solution else None
    result = dataclasses.replace(result, solution=answer.solution if answer else None)
    notes = remarks.notes(answer) if answer else []
    written: list[str] = []
    try:
        written.extend(_write(arguments, posed, result, answer))
    finally:  # A full disk must not cost the answer.
        _print(arguments, posed, result, answer, notes)
        sys.stdout.flush()
        problem_flags.print_notes(notes)
        for line in written:
            note(line)
    if result.interrupted:
        return Exit.INTERRUPTED
    return Exit.INCONCLUSIVE if result.status in ("unknown", "unsupported") else Exit.FINE


def _solver(arguments: argparse.Namespace) -> str:
    from fptsolve import InputError

    if arguments.maxsat_command is None:
        if arguments.maxsat_format is not None:
            raise InputError("--maxsat-format is for the solver of --maxsat-command")
        return arguments.solver or "auto"
    if arguments.solver not in (None, "maxsat"):
        raise InputError(f"--maxsat-command is for the solver maxsat, not {arguments.solver}")
    return "maxsat"


def _prepare(arguments: argparse.Namespace) -> problem_flags.Posed:
    """Everything that can fail on the user's account, before the solve."""
    from crosscheck._cli.outputs import check_outputs
    from crosscheck._files import write_json
    from crosscheck._tables.writing import check_format
    from fptsolve import InputError

    outputs = {
        "--output": arguments.output,
        "--report": arguments.report,
        "--save-instance": arguments.save_instance,
    }
    check_outputs(problem_flags.input_path(arguments), outputs)
    posed = problem_flags.pose(arguments, {})
    if arguments.output:
        if posed.table is None:
            raise InputError("--output is for tables; for a JSON instance, --json prints the labels")
        check_format(arguments.output, posed.table)
    if arguments.save_instance:
        write_json(arguments.save_instance.resolve(), posed.problem.to_dict())
        note(f"wrote {arguments.save_instance}")
    return posed


def _solve(problem: "Problem", solver: str, arguments: argparse.Namespace) -> "Result":
    from crosscheck._reports.words import gain_from
    from crosscheck._solvers.checked import GUIDED_SOLVERS, checked_solve

    options: dict[str, Any] = {}
    if arguments.maxsat_command is not None:
        options["command"] = arguments.maxsat_command
    if arguments.maxsat_format is not None:
        options["wcnf_format"] = arguments.maxsat_format
    with live_gap(arguments.time_limit, gain_from(problem)) as show:
        if show and solver in GUIDED_SOLVERS:
            options["progress"] = partial(show, "solving")
        return checked_solve(problem, solver, arguments.time_limit, **options)


def _write(
    arguments: argparse.Namespace, posed: problem_flags.Posed, result: "Result", answer: "Answer | None"
) -> Iterator[str]:
    """Write the files, and say what became of each."""
    from crosscheck._tables.writing import write_table

    if arguments.output and posed.table and answer:
        write_table(arguments.output.resolve(), posed.table, answer.added_columns())
        yield f"wrote {arguments.output}"
    elif arguments.output:
        yield f"{arguments.output} was not written: there is no solution"
    if arguments.report:
        from crosscheck._reports.solve import write_report

        write_report(arguments.report, posed.problem, result, posed.legend, answer)
        yield f"wrote {arguments.report}"


def _print(
    arguments: argparse.Namespace,
    posed: problem_flags.Posed,
    result: "Result",
    answer: "Answer | None",
    notes: list[str],
) -> None:
    if arguments.json:
        details = {**result.details, **posed.legend.details(), **(answer.details() if answer else {})}
        details["notes"] += notes
        print_json(result.to_dict() | {"details": details})
    else:
        from crosscheck._reports.terminal import solve_lines

        print(*solve_lines(posed.problem, result, answer, posed.legend), sep="\n")

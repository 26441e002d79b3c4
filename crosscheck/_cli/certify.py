"""`crosscheck certify`: write or check a proof of optimality that trusts no solver."""

import argparse
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from crosscheck._cli import problem_flags
from crosscheck._cli.common import Exit, add_json_flag, end_help, note, print_json, seconds
from crosscheck._text import printable

if TYPE_CHECKING:
    from crosscheck import Certification

_LOG_SECONDS = 2.5  # Between lines of progress, where there is no terminal.


def add_arguments(parser: argparse.ArgumentParser) -> None:
    end_help(
        parser,
        "crosscheck certify --example --ignore respondent --problem clustering --k 3 --out certificate",
        "If FILE is a folder, it is checked as by --check. The exit code is 0 if the claim is certified, "
        "1 if the certificate is rejected, 2 for bad input, and 3 if a proof is out of reach.",
    )
    problem_flags.add_problem_arguments(parser, required=False)
    mode = parser.add_mutually_exclusive_group()
    mode.add_argument(
        "--out",
        type=Path,
        metavar="DIR",
        help="the folder to write (default: FILE's name, with -certificate)",
    )
    mode.add_argument(
        "--check",
        type=Path,
        metavar="DIR",
        help="check a stored certificate; with FILE, also that it is FILE's",
    )
    parser.add_argument(
        "--solver", metavar="NAME", help="finds the optimum, and is not trusted (default: auto)"
    )
    parser.add_argument(
        "--method",
        choices=["auto", "ring", "dual", "drat"],
        help="the kind of proof: ring for a small k or rank, dual for a larger k, drat for a small optimum "
        "(default: auto, which tries them in turn)",
    )
    parser.add_argument(
        "--bound",
        action="store_true",
        default=None,
        help="if the optimum cannot be proven in time, certify the best solution and a lower bound",
    )
    parser.add_argument(
        "--time-limit",
        type=seconds,
        metavar="SECONDS",
        help="for all the work (default: 60 to write a certificate, none to check one)",
    )
    add_json_flag(parser)


def run(arguments: argparse.Namespace) -> int:
    folder = _folder(arguments)
    outcome = _check(arguments, folder) if arguments.check else _write(arguments, folder)
    if arguments.json:
        print_json(outcome.to_dict())
    else:
        print(printable(str(outcome)))
        if proof := outcome._certified:
            size = f"{proof.steps:,} nodes"
            if proof.clauses is not None:
                size = f"{proof.clauses:,} clauses, {proof.steps:,} proof steps"
            done = "checked" if arguments.check else "wrote and checked"
            print(printable(f"{done} {folder}: a {proof.method} proof, {size}"))
    return {"certified": Exit.FINE, "rejected": Exit.FINDING}.get(outcome.verdict, Exit.INCONCLUSIVE)


def _folder(arguments: argparse.Namespace) -> Path:
    """The certificate's folder. Afterwards `arguments.check` tells whether it is to be checked."""
    from crosscheck._referee.proofs.certificate import INDEX
    from fptsolve import InputError

    if arguments.check is None and arguments.file not in (None, "-", ""):
        path = Path(arguments.file)
        if path.is_dir() or path.name == INDEX:
            arguments.check, arguments.file = path if path.is_dir() else path.parent, None
    has_source = arguments.example or arguments.file is not None
    if arguments.check:
        plain = argparse.ArgumentParser()
        problem_flags.add_problem_arguments(plain, required=False)
        for key in ("out", "solver", "method", "bound", *(() if has_source else vars(plain.parse_args([])))):
            if key != "example" and getattr(arguments, key) is not None:
                raise InputError(f"--{key.replace('_', '-')} does not apply to checking {arguments.check}")
        return Path(arguments.check)
    if not has_source:
        raise InputError("give a FILE to certify, or --check DIR")
    stem = "stdin" if arguments.file == "-" else Path(problem_flags.input_path(arguments)).stem
    return Path(arguments.out or f"{stem}-certificate")


def _check(arguments: argparse.Namespace, folder: Path) -> "Certification":
    from crosscheck import check_certificate

    has_source = arguments.example or arguments.file is not None
    expected = problem_flags.pose(arguments, {}).problem if has_source else None
    with _progress() as show:
        return check_certificate(folder, expected, time_limit=arguments.time_limit, progress=show)


def _write(arguments: argparse.Namespace, folder: Path) -> "Certification":
    from crosscheck import certify
    from crosscheck._cli.outputs import check_outputs
    from crosscheck._referee.proofs.certificate import FILES

    for name in FILES:
        check_outputs(problem_flags.input_path(arguments), {"--out": folder / name})
    problem = problem_flags.pose(arguments, {}).problem
    given = {key: getattr(arguments, key) for key in ("solver", "method", "bound", "time_limit")}
    with _progress() as show:
        return certify(problem, folder, progress=show, **{k: v for k, v in given.items() if v is not None})


@contextmanager
def _progress() -> Iterator[Callable[[str], None]]:
    """On standard error: a live line on a terminal, and elsewhere a line now and then."""
    logged = time.monotonic()

    def log(text: str) -> None:
        nonlocal logged
        if time.monotonic() - logged >= _LOG_SECONDS:
            note(text)
            logged = time.monotonic()

    if not sys.stderr.isatty():
        yield log
        return
    from rich.console import Console
    from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

    columns = SpinnerColumn(), TimeElapsedColumn(), TextColumn("{task.description}", markup=False)
    with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as line:
        task = line.add_task("reading", total=None)
        yield lambda text: line.update(task, description=text)

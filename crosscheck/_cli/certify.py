"""`crosscheck certify`: write or check a proof of optimality that trusts no solver."""

import argparse
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from crosscheck._cli import problem_flags
from crosscheck._cli.common import Exit, add_json_flag, note, print_json, seconds
from crosscheck._text import printable

if TYPE_CHECKING:
    from crosscheck._referee.proofs.certificate import Certified

_SECONDS = 60.0
_LOG_SECONDS = 10.0  # Between lines of progress, where there is no terminal.


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        "If FILE is a folder, it is checked as by --check. "
        "Exit code: 0 certified, 1 rejected, 2 bad input, 3 out of reach."
    )
    problem_flags.add_problem_arguments(parser, required=False)
    mode = parser.add_mutually_exclusive_group()
    mode.add_argument("--out", type=Path, metavar="DIR", help="default: FILE's stem, with -certificate")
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
        help=f"for all the work (default: {_SECONDS:g} to write a certificate, none to check one)",
    )
    add_json_flag(parser)


def run(arguments: argparse.Namespace) -> int:
    from crosscheck._referee.proofs.limits import OutOfReach, Rejected

    start = time.perf_counter()
    folder = _folder(arguments)
    document: dict[str, object] = {"format": 1}
    try:
        certified = _check(arguments, folder) if arguments.check else _write(arguments, folder)
    except (Rejected, OutOfReach) as error:
        verdict = "rejected" if isinstance(error, Rejected) else "inconclusive"
        code = Exit.FINDING if isinstance(error, Rejected) else Exit.INCONCLUSIVE
        document |= {"verdict": verdict, "reason": str(error)}
        lines = [f"{verdict}: {error}"]
    else:
        code, result = Exit.FINE, certified.result
        document |= {"verdict": "certified", "status": result.status.value, "cost": result.cost}
        document |= {"path": str(folder), "variables": certified.variables, "clauses": certified.clauses}
        document |= {
            "proof_steps": certified.steps,
            "method": certified.method,
            "lower_bound": certified.bound,
        }
        lines = _described(certified, folder, "checked" if arguments.check else "wrote and checked")
    if arguments.json:
        print_json(document | {"seconds": time.perf_counter() - start})
    else:
        print("\n".join(map(printable, lines)))
    return code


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


def _check(arguments: argparse.Namespace, folder: Path) -> "Certified":
    from crosscheck._referee.proofs.certificate import check
    from crosscheck._referee.proofs.limits import Deadline

    has_source = arguments.example or arguments.file is not None
    expected = problem_flags.pose(arguments, {}).problem if has_source else None
    with _progress() as show:
        return check(folder, Deadline(arguments.time_limit, show=show), expected)


def _write(arguments: argparse.Namespace, folder: Path) -> "Certified":
    from crosscheck._cli.outputs import check_outputs
    from crosscheck._referee.proofs.certificate import FILES, stored_files
    from crosscheck._referee.proofs.limits import Deadline
    from crosscheck._solvers.certifying.making import certify
    from fptsolve import InputError

    for name in FILES:
        check_outputs(problem_flags.input_path(arguments), {"--out": folder / name})
        if (folder / name).exists() and name not in stored_files(folder):
            raise InputError(f"--out {folder}: its {name} is no part of a certificate; choose another folder")
    limit = _SECONDS if arguments.time_limit is None else arguments.time_limit
    problem = problem_flags.pose(arguments, {}).problem
    solver, method = arguments.solver or "auto", arguments.method or "auto"
    with _progress() as show:
        return certify(
            problem, folder.resolve(), solver, method, bool(arguments.bound), Deadline(limit, show=show)
        )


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


def _described(certified: "Certified", folder: Path, done: str) -> list[str]:
    problem, cost = certified.problem, certified.result.cost
    rows, columns = problem.data.shape
    keys = (key for key in ("k", "rank", "field", "outliers") if hasattr(problem, key))
    instance = ", ".join(
        [problem.name, f"{rows} × {columns}", *(f"{k} = {getattr(problem, k)}" for k in keys)]
    )
    claim = {
        "optimal": f"the optimum is {cost}",
        "infeasible": f"no solution is within the budget of {problem.budget}",
        "feasible": f"this solution costs {cost}, and none costs less than {certified.bound}",
    }.get(certified.result.status, f"no solution costs less than {certified.bound}")
    size = f"{certified.steps:,} nodes"
    if certified.clauses is not None:
        size = f"{certified.clauses:,} clauses, {certified.steps:,} proof steps"
    return [f"certified: {claim} ({instance})", f"{done} {folder}: a {certified.method} proof, {size}"]

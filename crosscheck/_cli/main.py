"""The `crosscheck` command: choose the subcommand, and turn errors into one line and an exit code."""

import argparse
import importlib
import io
import os
import sys
from collections.abc import Sequence
from typing import NoReturn

from crosscheck._cli.common import Exit, end_help, note

COMMANDS = {
    "run": "send random instances through the solvers and flag any disagreement",
    "solve": "solve one JSON instance or one table",
    "frontier": "solve at each number of clusters, columns, outliers or factors",
    "verify": "recount a solution and check its constraints",
    "replay": "run saved findings or instances again",
    "certify": "write or check a proof of optimality that trusts no solver",
    "export": "write an instance as a model for other solvers",
    "prepare": "compile the solvers now, for a container image or a CI cache",
    "mutants": "see how soon a run catches solvers with deliberate bugs",
    "bench": "time the solvers side by side",
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        note(f"{self.prog}: error: {message} (see {self.prog} --help)")
        raise SystemExit(Exit.BAD_INPUT)


def _parse(words: Sequence[str]) -> argparse.Namespace:
    # No abbreviated flags: a flag added later would break the scripts that use one.
    parser = _Parser(
        prog="crosscheck",
        description="Exact solvers for categorical clustering and low-rank approximation, cross-checked.",
        allow_abbrev=False,
    )
    end_help(parser, "crosscheck run --time 30", "Each command has a --help of its own.")
    parser.add_argument("--version", action="store_true", help="print the version and exit")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND")
    for name, summary in COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        if name in words[:1]:  # Only the chosen command is imported.
            module = importlib.import_module(f"crosscheck._cli.{name}")
            module.add_arguments(command)
            command.set_defaults(handler=module.run)
    arguments = parser.parse_args(words)
    if not arguments.version and arguments.command is None:
        parser.error(f"choose a command: {', '.join(COMMANDS)}")
    return arguments


def _dispatch(arguments: argparse.Namespace) -> int:
    import fptsolve

    if arguments.version:
        print(f"fptsolve {fptsolve.__version__}")
        return Exit.FINE
    try:
        code = int(arguments.handler(arguments))
        sys.stdout.flush()
        return code
    except BrokenPipeError:  # The reader has gone, as after `| head`; Python must not flush to it again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return Exit.INCONCLUSIVE
    except (fptsolve.InputError, fptsolve.MissingExtraError) as error:
        note(f"crosscheck: error: {error}")
    except OSError as error:
        note(f"crosscheck: error: {f'{error.filename}: {error.strerror}' if error.filename else error}")
    return Exit.BAD_INPUT


def main(words: Sequence[str] | None = None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # Users' text may not fit the terminal's encoding.
    try:
        return _dispatch(_parse(sys.argv[1:] if words is None else words))
    except KeyboardInterrupt:
        note("crosscheck: interrupted")
        return Exit.INTERRUPTED

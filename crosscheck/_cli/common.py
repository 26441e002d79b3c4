"""What the commands share: exit codes, argument types, and the two output streams."""

import argparse
import json
import math
import sys
import textwrap
from collections.abc import Callable
from enum import IntEnum

from crosscheck._text import printable


class Exit(IntEnum):
    FINE = 0
    FINDING = 1
    BAD_INPUT = 2
    INCONCLUSIVE = 3
    INTERRUPTED = 130


def at_least(least: int) -> Callable[[str], int]:
    """The argument type of a whole number."""

    def parse(text: str) -> int:
        try:
            if int(text) >= least:
                return int(text)
        except ValueError:
            pass
        raise argparse.ArgumentTypeError(f"expected a whole number of at least {least}, got {text!r}")

    return parse


def seconds(text: str) -> float:
    """The argument type of a duration."""
    try:
        if 0 <= float(text) < math.inf:
            return float(text)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"expected a number of seconds, got {text!r}")


def end_help(parser: argparse.ArgumentParser, example: str, notes: str = "") -> None:
    """End `--help` with some notes, and an example on one line that can be copied. Indented lines stay."""
    lines = [line if line.startswith(" ") else textwrap.fill(line, 78) for line in notes.splitlines()]
    parser.epilog = "\n".join([*lines, "", "example:", f"  {example}"]).lstrip()
    parser.formatter_class = argparse.RawDescriptionHelpFormatter


def add_json_flag(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON document and nothing else")


def print_json(document: object) -> None:
    print(json.dumps(document))


def note(message: str) -> None:
    """One line on standard error."""
    print(printable(message), file=sys.stderr)

"""`crosscheck export`: an instance as a model for other solvers."""

import argparse
import shutil
import sys
import tempfile
from pathlib import Path
from typing import TYPE_CHECKING

from crosscheck._cli import problem_flags
from crosscheck._cli.common import Exit, end_help, note

if TYPE_CHECKING:
    from fptsolve import Problem


def add_arguments(parser: argparse.ArgumentParser) -> None:
    end_help(
        parser,
        "crosscheck export instance.json --to wcnf --output model.wcnf",
        "The exit code is 0 if the model was written, 2 for bad input, and 3 if it is too large.",
    )
    problem_flags.add_problem_arguments(parser, required=True)
    parser.add_argument(
        "--to",
        required=True,
        choices=["wcnf", "wcnf-legacy", "cpsat"],
        help="WCNF as in the MaxSAT Evaluation 2022, WCNF with a `p wcnf` header, or OR-Tools' CpModelProto",
    )
    parser.add_argument(
        "--output",
        type=Path,
        metavar="FILE",
        help="default: standard output. A CpModelProto is binary in a .pb or .bin file, and else text",
    )
    parser.set_defaults(json=True)  # As with --json, standard output holds the document and nothing else.


def run(arguments: argparse.Namespace) -> int:
    from crosscheck._cli.outputs import check_outputs
    from crosscheck._files import replacing
    from fptsolve._solving.records import require_own_exact

    output = None if str(arguments.output) == "-" else arguments.output
    check_outputs(problem_flags.input_path(arguments), {"--output": output})
    require_own_exact()
    problem = problem_flags.pose(arguments, {}).problem
    with tempfile.TemporaryDirectory() as folder:
        model = Path(folder, f"model{output.suffix if output else ''}")  # CP-SAT goes by the suffix.
        try:
            _write(problem, arguments.to, model)
        except ValueError as error:
            note(f"crosscheck: cannot export it: {error}")
            return Exit.INCONCLUSIVE
        if output is None:
            with model.open(encoding="utf-8") as text:
                shutil.copyfileobj(text, sys.stdout)
        else:
            with replacing(output.resolve()) as temporary:
                shutil.copyfile(model, temporary)
            note(f"wrote {output}")
    return Exit.FINE


def _write(problem: "Problem", form: str, path: Path) -> None:
    if form == "cpsat":
        from exact import cpsat

        cpsat.write_model(problem, path)
    else:
        from exact import maxsat

        maxsat.write_model(problem, path, wcnf_format="legacy" if form == "wcnf-legacy" else "2022")

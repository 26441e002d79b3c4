"""`crosscheck prepare`: compile every kernel, for an image or a CI cache."""

import argparse
import hashlib

from crosscheck._cli.common import Exit, end_help, note

_EVERYTHING = ("fpt", "search", "dual", "crosscheck._referee.proofs")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    end_help(
        parser,
        "NUMBA_CACHE_DIR=/opt/kernels crosscheck prepare",
        "The compiled code is kept in $NUMBA_CACHE_DIR if that is set, and otherwise beside the package or "
        "in your cache folder. The exit code is 2 if it could not be kept.",
    )
    parser.add_argument(
        "--key",
        action="store_true",
        help="compile nothing, but print a key for a CI cache. It changes whenever the compiled code must:"
        " with fptsolve's source, Python, Numba or the processor",
    )


def run(arguments: argparse.Namespace) -> int:
    from fptsolve._compiling import modules_for
    from fptsolve._kernels import building

    kernels = building.kernels_of(modules_for(_EVERYTHING))
    if arguments.key:
        names = sorted(kernel.file_name(kernel.signature) for kernel in kernels)
        print(f"fptsolve-kernels-{hashlib.sha256(repr(names).encode()).hexdigest()[:20]}")
        return Exit.FINE
    building.build(kernels, load=False)
    if not all(kernel.is_stored for kernel in kernels):
        note("crosscheck: error: the compiled code could not be kept; is there room in NUMBA_CACHE_DIR?")
        return Exit.BAD_INPUT
    print(f"All {len(kernels)} kernels are compiled.")
    return Exit.FINE

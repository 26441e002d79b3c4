"""`crosscheck verify`: recount a solution and check its constraints."""

import argparse

from crosscheck._cli.common import Exit, add_json_flag, end_help, print_json
from crosscheck._text import printable


def add_arguments(parser: argparse.ArgumentParser) -> None:
    end_help(
        parser,
        "crosscheck verify instance.json result.json",
        "It does not check that nothing is cheaper; crosscheck certify does. The exit code is 0 if the "
        "result is valid, 1 if it is not, 2 for bad input, and 3 if it has no solution to check.",
    )
    parser.add_argument("instance", metavar="INSTANCE", help="a JSON instance, or - for standard input")
    parser.add_argument("result", metavar="RESULT", help="a JSON result, or - for standard input")
    add_json_flag(parser)


def run(arguments: argparse.Namespace) -> int:
    import fptsolve
    from crosscheck._files import load
    from crosscheck._referee.verifier import verify

    if arguments.instance == arguments.result == "-":
        raise fptsolve.InputError("INSTANCE and RESULT cannot both be standard input")
    problem = load(arguments.instance, fptsolve.from_dict)
    result = load(arguments.result, fptsolve.Result.from_dict)
    verdict = verify(problem, result)
    word = verdict.verdict
    code = {"valid": Exit.FINE, "invalid": Exit.FINDING, "inconclusive": Exit.INCONCLUSIVE}[word]
    lines = verdict.errors or (
        f"the result is {result.status}, so it has no solution to check"
        if verdict.cost is None
        else f"the solution meets every constraint and costs {verdict.cost}; optimality is not checked",
    )
    if arguments.json:
        print_json(
            {
                "format": 1,
                "verdict": word,
                "cost": verdict.cost,
                "errors": verdict.errors,
                "optimality_checked": False,
            }
        )
    else:
        for line in lines:
            print(printable(f"{word}: {line}"))
    return code

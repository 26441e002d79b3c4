"""What to attach to a report of a fault in PySAT, or in an external MaxSAT solver."""

from typing import Any

from exact._knobs import MAXSAT
from exact.maxsat._clock import Clock
from exact.maxsat._model import encode
from exact.maxsat._rc2 import rc2_options
from exact.maxsat._table import TooLarge, merge
from fptsolve import Problem

_SCRIPT = """\
# Usage: python THIS_FILE MODEL.wcnf
# fptsolve differs in two ways: it gives the SAT solver budgets of propagations and calls it again until it
# answers, and it switches minz on after {minimize_from} steps of work.
import sys

from pysat.examples.rc2 import {name}
from pysat.formula import WCNF

with {name}(WCNF(from_file=sys.argv[1]), **{options}) as rc2:
    print("unsatisfiable" if rc2.compute() is None else rc2.cost)
"""


def upstream_files(problem: Problem, **options: Any) -> dict[str, str]:
    """By file suffix, the formula that `solve` builds and, for RC2, a script with its settings."""
    try:
        formula = encode(merge(problem), Clock()).formula
    except TooLarge:
        return {}
    files = {".wcnf": "".join(formula.wcnf(options.get("wcnf_format", "2022")))}
    if options.get("command") is None:
        files[".rc2.py"] = _SCRIPT.format(
            name="RC2Stratified" if MAXSAT.rc2_stratification else "RC2",
            options=rc2_options() | {"minz": not MAXSAT.rc2_minimize_from},
            minimize_from=MAXSAT.rc2_minimize_from,
        )
    return files

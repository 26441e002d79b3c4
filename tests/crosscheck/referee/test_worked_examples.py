import re
from pathlib import Path

import pytest

import crosscheck
from fptsolve._solving.records import SOLVERS

PAGE = Path(__file__).parents[3] / "docs/reference/problems.md"


@pytest.mark.parametrize("solver", ["auto", "fpt", "cpsat", "brute"])
def test_the_examples_hold_whoever_solves_them(solver, monkeypatch):
    solve = crosscheck.solve
    monkeypatch.setattr(
        crosscheck, "solve", lambda p: solve(p, solver if SOLVERS[solver].takes(p) else "auto")
    )
    blocks = re.findall(r"```python\n(.*?)```", PAGE.read_text(encoding="utf-8"), re.DOTALL)
    assert sum("assert " in block for block in blocks) == 9
    exec("".join(blocks), {})

import re
from functools import partial
from pathlib import Path

import pytest

import crosscheck

PAGE = Path(__file__).parents[3] / "docs/problems.md"


@pytest.mark.parametrize("solver", ["auto", "fpt", "cpsat", "brute"])
def test_the_examples_hold_whoever_solves_them(solver, monkeypatch):
    monkeypatch.setattr(crosscheck, "solve", partial(crosscheck.solve, solver=solver))
    blocks = re.findall(r"```python\n(.*?)```", PAGE.read_text(encoding="utf-8"), re.DOTALL)
    assert sum("assert " in block for block in blocks) == 8
    exec("".join(blocks), {})

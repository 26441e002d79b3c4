"""The kernel cache never runs stale or damaged code."""

import os
import subprocess
import sys

import pytest

SHAPES = """
from typing import NamedTuple
from toy.constants import SCALE
class Pair(NamedTuple):
    high: int
    low: int
"""
KERNEL = """
from fptsolve._kernels.jit import kernel, step
from fptsolve._kernels.vectors import count, zeros
from toy.shapes import SCALE, Pair
@step
def scaled(value):
    return max(0, SCALE * value)
@kernel
def total(pair):
    return scaled(pair.high) + pair.low + count(~zeros()) - 256
print(total(Pair(high=3, low=4)))
"""


@pytest.fixture
def toy(tmp_path):
    folder = tmp_path / "toy"
    folder.mkdir()
    for name, source in {"__init__": "", "constants": "SCALE = 10", "shapes": SHAPES, "sums": KERNEL}.items():
        (folder / f"{name}.py").write_text(source)
    return folder


def run(toy, **settings):
    """The kernel's value, and whether it had to be compiled."""
    code = f"import sys; sys.path.append({str(toy.parent)!r}); import toy.sums"
    environment = {key: value for key, value in os.environ.items() if key != "NUMBA_CACHE_DIR"} | settings
    done = subprocess.run([sys.executable, "-B", "-c", code], env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return int(done.stdout), "compiling" in done.stderr


def test_a_change_to_anything_imported_compiles_again(toy):
    assert [run(toy), run(toy)] == [(34, True), (34, False)]
    (toy / "constants.py").write_text("SCALE = 20")
    assert run(toy) == (64, True)
    (toy / "shapes.py").write_text(SHAPES.replace("high: int\n    low: int", "low: int\n    high: int"))
    assert run(toy) == (64, True)
    assert len(list(toy.rglob("*.nbc"))) == 1


def test_a_damaged_file_is_compiled_again_even_with_the_jit_disabled(toy):
    run(toy)
    (path,) = toy.rglob("*.nbc")
    content = bytearray(path.read_bytes())
    content[1000:3000] = bytes(2000)
    path.write_bytes(content)
    assert [run(toy, NUMBA_DISABLE_JIT="1"), run(toy, NUMBA_DISABLE_JIT="1")] == [(34, True), (34, False)]

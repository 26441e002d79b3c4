"""Kernels are compiled once, never run stale or damaged code, and outlive a change inside Numba."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import fptsolve
from fptsolve import _compiling

SHAPES = """
from typing import NamedTuple
from toy.constants import SCALE
class Pair(NamedTuple):
    high: int
    low: int
"""
SUMS = """
from fptsolve._kernels.jit import kernel, step
from fptsolve._kernels.vectors import count, zeros
from toy.shapes import SCALE, Pair
@step
def scaled(value):
    return max(0, SCALE * value)
@kernel
def total(pair: Pair):
    return scaled(pair.high) + scaled(0) + pair.low + count(~zeros()) - 256
"""
OTHER = """
from fptsolve._kernels.jit import kernel
@kernel
def double(value: int):
    return 2 * value
"""
SOLVE = """
from fptsolve._compiling import prepare
prepare(["toy"])
from toy.sums import Pair, total
print(total(Pair(high=3, low=4)))
"""
# Whether a folder can be written to is all that root would see differently.
READ_ONLY = "import os; can = os.access; os.access = lambda p, m: can(p, m) and not (m & os.W_OK and {})\n"


@pytest.fixture
def toy(tmp_path):
    folder = tmp_path / "toy"
    folder.mkdir()
    for name, source in {"__init__": "", "constants": "SCALE = 10", "shapes": SHAPES, "sums": SUMS}.items():
        (folder / f"{name}.py").write_text(source)
    return folder


def start(toy, code=SOLVE, **settings):
    code = f"import sys; sys.path.append({str(toy.parent)!r})\n{code}"
    home = {"XDG_CACHE_HOME": str(toy.parent / "home"), "TMPDIR": str(toy.parent), "NUMBA_CACHE_DIR": ""}
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen([sys.executable, "-B", "-c", code], env=os.environ | home | settings, **pipes)


def finish(process):
    out, err = process.communicate()
    assert process.returncode == 0, err
    return out, err


def run(toy, code=SOLVE, **settings):
    """The kernel's value, and whether it had to be compiled."""
    out, err = finish(start(toy, code, **settings))
    assert re.fullmatch(r"(fptsolve: compiling kernels, once \.*\n)?", err), err
    return int(out), bool(err)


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


def test_a_folder_of_kernels_serves_another_installation_that_may_only_read_it(toy, tmp_path):
    assert run(toy, NUMBA_CACHE_DIR=str(tmp_path / "built")) == (34, True)
    moved = Path(shutil.move(toy, tmp_path / "elsewhere" / "toy"))
    image = str((tmp_path / "built").rename(tmp_path / "image"))
    assert run(moved, READ_ONLY.format(True) + SOLVE, NUMBA_CACHE_DIR=image) == (34, False)


def test_without_a_home_kernels_go_to_a_temporary_folder_unless_others_can_write_there(toy, tmp_path):
    for name in (toy / "__pycache__", tmp_path / "home"):
        name.touch()  # A file in the way stops root too.
    assert [run(toy), run(toy)] == [(34, True), (34, False)]
    (tmp_path / f"fptsolve-kernels-{os.getuid()}").chmod(0o777)
    assert run(toy) == (34, True)


def test_processes_that_want_the_same_kernels_compile_each_once(toy, tmp_path):
    log = tmp_path / "log"
    noting = f"""
import os, numba.core.event as event
class Note(event.Listener):
    def on_start(self, happening): pass
    def on_end(self, happening):
        if happening.data["dispatcher"].py_func.__name__ in ("total", "double"):
            print(os.getpid(), file=open({str(log)!r}, "a"), flush=True)
event.register("numba:compile", Note())
"""
    (toy / "__init__.py").write_text(noting)
    (toy / "other.py").write_text(OTHER)
    settings = {"NUMBA_CACHE_DIR": str(tmp_path / "shared"), "FPTSOLVE_THREADS": "2"}
    assert [finish(each)[0] for each in [start(toy, **settings) for _ in range(2)]] == ["34\n", "34\n"]
    assert len(log.read_text().split()) == 2


def test_a_child_process_writes_the_files_that_its_parent_reads(toy):
    (toy / "other.py").write_text(OTHER)
    by_child = """
from collections import deque
from fptsolve._kernels import building
building._feed(building._start(), deque([one] for one in building.kernels_of(["toy.sums", "toy.other"])))
"""
    assert run(toy, by_child + SOLVE) == (34, False)


@pytest.mark.parametrize("ending", ["sys.executable = '/nowhere/python'", "building._CHILD = 'print()'"])
def test_what_no_child_compiles_is_compiled_here(toy, ending):
    (toy / "other.py").write_text(OTHER)
    assert run(toy, f"from fptsolve._kernels import building; {ending}" + SOLVE, FPTSOLVE_THREADS="2") == (
        34,
        True,
    )
    assert len(list(toy.rglob("*.nbc"))) == 2


def test_numba_still_has_the_private_names_that_we_use(toy):
    """If this fails, mend fptsolve/_kernels/internals.py. Users meanwhile get a notice and wait longer."""
    effects = """
from toy.sums import scaled
(step,) = scaled.overloads.values()  # One, though it is also called with a constant.
assert step.library.entries == () and not step.library._compiled_object, "a step got machine code"
assert total.overloads[total.signatures[0]].library.entries, "the kernel went Numba's slow way"
"""
    assert [run(toy, SOLVE + effects), run(toy)] == [(34, True), (34, False)]


@pytest.mark.parametrize(
    "change",
    [
        "del core.compiler.CompileResult._reduce",
        "core.compiler.CompileResult._rebuild = lambda: None",
        "del core.codegen.CPUCodegen.magic_tuple, core.cpu.CPUTargetOptions.__base__._nrt",
        "import llvmlite.binding as b; from fptsolve._kernels import internals; internals.binding = None",
    ],
)
def test_a_changed_numba_costs_one_notice_and_no_answer(toy, change):
    if "_rebuild" in change:
        run(toy)
    out, err = finish(start(toy, f"import numba; from numba import core; {change}" + SOLVE))
    assert (out, err.count("has changed inside")) == ("34\n", 1)


def test_only_one_module_uses_private_names_of_numba():
    root = Path(fptsolve.__file__).parents[1]
    # Numba's guide to extending it teaches `cgutils`.
    private = re.compile(r"numba\.(core(?! import cgutils\n|\.cgutils)|cpython|np|misc)\b")
    paths = [
        path for package in ("fptsolve", "exact", "crosscheck") for path in (root / package).rglob("*.py")
    ]
    assert [path.name for path in paths if private.search(path.read_text("utf-8"))] == ["internals.py"]


def test_a_problem_asks_only_for_the_kernels_that_it_can_use():
    def wanted(problem):
        return {name.split(".", 1)[1] for name in _compiling.modules_for(["fpt", "search", "dual"], problem)}

    rank, many = wanted(fptsolve.BooleanRank([[1]], rank=1)), wanted(fptsolve.Clustering([[0, 1]], k=9))
    assert rank < wanted(None) > many
    assert "search._finding.flips" in rank - many and "fpt._compiled.edits" in rank - many
    assert not any(name.startswith("dual") for name in rank) and "dual._kernels.local" in many


def test_whether_kernels_are_compiled_is_told_without_numba(toy):
    asking = "from fptsolve._compiling import is_compiled; print(is_compiled('toy'), 'numba' in sys.modules)"
    assert finish(start(toy, asking))[0] == "False False\n"
    run(toy)
    assert finish(start(toy, asking))[0] == "True False\n"

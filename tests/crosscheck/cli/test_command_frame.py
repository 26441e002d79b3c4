import os
import subprocess
import sys

import pytest

import fptsolve
from crosscheck._cli.main import COMMANDS, main

INSTANCE = '{"problem": "clustering", "data": [[0, 1], [1, 1]], "k": 1}'


def python(code, *words, **options):
    return subprocess.run([sys.executable, *code, *words], capture_output=True, text=True, **options)


def test_version(capsys):
    assert main(["--version"]) == 0
    assert capsys.readouterr().out == f"fptsolve {fptsolve.__version__}\n"


@pytest.mark.parametrize("words", [[], ["slove"], ["run", "--case", "1"], ["solve", "x", "--k", "1.5"]])
def test_bad_usage_is_one_line_and_exit_2(words, capsys):
    with pytest.raises(SystemExit) as stop:
        main(words)
    assert stop.value.code == 2
    assert len(capsys.readouterr().err.splitlines()) == 1


def test_help_imports_no_heavy_library():
    code = f"""
import contextlib, sys
from crosscheck._cli.main import main
for words in [[], *([name] for name in {list(COMMANDS)})]:
    with contextlib.suppress(SystemExit):
        main([*words, "--help"])
print("loaded:", sorted({{"numpy", "numba", "pandas", "ortools", "pysat", "rich"}} & set(sys.modules)))
"""
    done = python(["-c", code])
    assert done.stdout.count("usage: crosscheck") == 1 + len(COMMANDS)
    assert done.stdout.endswith("loaded: []\n")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b'{"problem": "clustering",\n "data": [[0]], "k": }', "line 2, column 22: broken JSON"),
        (b'{"data": ' + b"[" * 100_000, "nested too deeply"),
        (b'{"k": 1, "k": 2}', "the key 'k' occurs twice"),
        (b'{"data": [[NaN]]}', "write null for a missing entry"),
        (b'{"k": ' + b"9" * 5000 + b"}", "too many digits"),
        (b'{"problem": "\xe9"}', "not Unicode text"),
        (b'{"format": 2, "problem": "clustering", "colour": 1}', "unknown format 2"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_json_is_one_line_with_the_file_and_the_cause(content, cause, tmp_path, capsys):
    path = tmp_path / "bad.json"
    path.write_bytes(content)
    assert main(["solve", str(path)]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert str(path) in line
    assert cause in line


def test_a_shadowed_exact_is_a_clear_error(tmp_path):
    (tmp_path / "exact.py").touch()
    (tmp_path / "case.json").write_text(INSTANCE)
    environment = {**os.environ, "PYTHONPATH": str(tmp_path)}
    for words in (
        ["solve", "case.json", "--solver", "cpsat"],
        ["export", "case.json", "--to", "wcnf"],
        ["run", "--cases", "1", "--solvers", "brute,maxsat"],
    ):
        done = python(["-m", "crosscheck"], *words, cwd=tmp_path, env=environment)
        assert done.returncode == 2
        assert f"'exact' is shadowed by {tmp_path / 'exact.py'}" in done.stderr.splitlines()[-1]


@pytest.mark.parametrize(
    ("module", "extra", "words"),
    [
        ("distributed", "dask", ["run", "--scheduler", "tcp://127.0.0.1:1"]),
        ("dratify", "proofs", ["certify", "case.json", "--method", "drat"]),
        ("kmodes", "bench", ["bench", "--solvers", "kmodes"]),
    ],
)
def test_a_missing_extra_names_itself(module, extra, words, tmp_path):
    (tmp_path / "case.json").write_text(INSTANCE)
    code = (
        f"import sys, runpy; sys.modules[{module!r}] = None; runpy.run_module('crosscheck', {{}}, '__main__')"
    )
    done = python(["-c", code], *words, cwd=tmp_path)
    assert done.returncode == 2
    assert f"the '{extra}' extra" in done.stderr.splitlines()[-1]

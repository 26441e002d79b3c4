"""The examples in the docs, run as they are printed."""

import re
import shlex
import shutil
from pathlib import Path

import pytest

DOCS = Path(__file__).parents[3] / "docs"


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (DOCS / page).read_text(), re.DOTALL)


def command(number):
    return [*shlex.split(blocks("your-solver.md", "sh")[number])[1:], "--seed", 1, "--jobs", 1, "--cases", 30]


def test_the_python_solver(cli):
    (source,) = blocks("your-solver.md", "python")
    Path("my_solver.py").write_text(source)
    code, summary, _ = cli(*command(0))
    assert code == 0
    assert summary["solvers"]["my_solver:solve"]["answered"] > 0

    Path("my_solver.py").write_text(source.replace("cost > problem.budget", "cost >= problem.budget"))
    code, summary, _ = cli(*command(0))
    assert (code, summary["findings"][0]["kind"]) == (1, "false-infeasible")


def test_the_pytest_example(spawn):
    Path("my_solver.py").write_text(blocks("your-solver.md", "python")[0])
    Path("test_mine.py").write_text(blocks("ci.md", "python")[0].replace("cases=100", "cases=20"))
    assert spawn("pytest", "-q", "test_mine.py").wait() == 0


@pytest.mark.skipif(not shutil.which("node"), reason="needs Node.js")
def test_the_javascript_solver(cli):
    Path("my_solver.js").write_text(blocks("your-solver.md", "js")[0])
    Path("a.json").write_text('{"problem": "clustering", "data": [[0, 2], [1, null], [1, 0]], "k": 1}')
    words = command(1)
    code, summary, _ = cli("replay", "a.json", *words[words.index("--solvers") : words.index("--cases")])
    assert (code, summary["solvers"]["mine"]["answered"]) == (0, 1)

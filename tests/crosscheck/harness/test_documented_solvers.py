"""The examples in the docs, run as they are printed."""

import importlib.util
import re
import shlex
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

DOCS = Path(__file__).parents[3] / "docs"
PAGES = "guides/your-solver.md", "reference/programs.md", "../README.md"


def block(language, holding):
    manual = "".join((DOCS / page).read_text("utf-8") for page in PAGES)
    return next(
        text for text in re.findall(rf"```{language}\n(.*?)```", manual, re.DOTALL) if holding in text
    )


def command(holding):
    words = shlex.split(block("sh", holding).replace("\\\n", ""))[1:]
    return [*words, "--seed", 1, "--jobs", 1, "--cases", 30]


def test_kmodes(cli, inline):
    pytest.importorskip("kmodes")
    Path("my_kmodes.py").write_text(block("py", "KModes"))
    code, summary, _ = cli(*command("my_kmodes"), "--cases", 4, "--max-gap", 99)
    assert (code, summary["solvers"]["my_kmodes:solve"]["gap"]["cases"] > 0) == (0, True)


def test_pybmf(cli):
    if not importlib.util.find_spec("PyBMF"):
        pytest.skip("needs PyBMF")
    Path("my_bmf.py").write_text(block("py", "GreConD"))
    (finding,) = cli(*command("my_bmf"), "--cases", 20)[1]["findings"]
    assert (finding["kind"], max(np.shape(finding["instance"]["data"])) <= 3) == ("gap", True)


def test_the_mip_model(cli, inline):
    Path("my_mip.py").write_text(block("py", "milp"))
    code, summary, _ = cli(*command("my_mip"), "--cases", 5)
    assert (code, summary["solvers"]["my_mip:solve"]["answered"]) == (0, 5)


@pytest.mark.skipif(not shutil.which("cc"), reason="needs a C compiler")
def test_the_c_program(cli, inline):
    Path("leaders.c").write_text(block("c", "fopen"))
    subprocess.run(["cc", "-o", "leaders", "leaders.c"], check=True)
    assert cli(*command("leaders"), "--cases", 5)[0] == 0
    (finding,) = cli(*command("leaders"), "--claims", "mine=optimal")[1]["findings"]
    assert (finding["kind"], len(finding["instance"]["data"])) == ("suboptimal", 3)


def test_the_python_solver(cli):
    source = block("python", "labellings")
    Path("my_solver.py").write_text(source)
    words = [*command("my_solver:solve"), "--rows", "2-4", "--columns", 3, "--cases", 10]
    code, summary, _ = cli(*words)
    assert code == 0
    assert summary["solvers"]["my_solver:solve"]["answered"] > 0

    Path("my_solver.py").write_text(source.replace("cost > problem.budget", "cost >= problem.budget"))
    code, summary, _ = cli(*words)
    assert (code, summary["findings"][0]["kind"]) == (1, "false-infeasible")


def test_the_pytest_example(spawn):
    Path("my_solver.py").write_text(block("python", "labellings"))
    Path("test_mine.py").write_text(
        block("py", "assert_correct").replace("out=", "cases=10, columns=3, out=")
    )
    assert spawn("pytest", "-q", "test_mine.py").wait() == 0


@pytest.mark.skipif(not shutil.which("node"), reason="needs Node.js")
def test_the_javascript_solver(cli, inline):
    Path("my_solver.js").write_text(block("js", "solve"))
    Path("a.json").write_text('{"problem": "clustering", "data": [[0, 2], [1, null], [1, 0]], "k": 1}')
    words = command("my_solver.js")
    code, summary, _ = cli("replay", "a.json", *words[words.index("--solvers") : words.index("--cases")])
    assert (code, summary["solvers"]["mine"]["answered"]) == (0, 1)

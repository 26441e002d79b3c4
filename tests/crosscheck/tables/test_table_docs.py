"""The manual's examples print what it says."""

import doctest
import re
import shutil
from pathlib import Path

import pytest

from crosscheck._cli.main import main
from crosscheck._cli.problem_flags import EXAMPLE

DOCS = Path(__file__).parents[3] / "docs"


@pytest.mark.parametrize("page", ["tables.md", "frontier.md"])
def test_the_commands(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "100")
    pattern = r"```sh\ncrosscheck ([^\n]*)\n```\n\n```text\n(.*?)```"
    examples = re.findall(pattern, (DOCS / page).read_text(encoding="utf-8"), re.DOTALL)
    assert examples
    for command, shown in examples:
        assert main(command.split()) == 0
        out = capsys.readouterr().out
        for line in shown.removesuffix("...\n").splitlines():
            assert re.sub(r" \((search|dual), .*", "", line) in out


def test_the_python_examples(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(EXAMPLE, "survey.csv")
    (code,) = re.findall(r"```python\n(.*?)```", (DOCS / "tables.md").read_text(encoding="utf-8"), re.DOTALL)
    exec(code, names := {})
    assert names["dropped"] == ["tea or coffee", "birth season", "favourite colour"]
    assert sorted(center[0] for center in names["centers"]) == ["bike", "car", "train"]
    failed, tried = doctest.testfile(str(DOCS / "frontier.md"), module_relative=False, encoding="utf-8")
    assert (failed, tried) == (0, 5)

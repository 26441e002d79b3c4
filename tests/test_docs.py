"""The examples in docstrings and in the general pages run, and the links lead somewhere."""

import doctest
import importlib
import re
import shlex
from pathlib import Path

import pytest

from crosscheck._cli.main import COMMANDS, _parse

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
MODULES = [
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
    for package in ("fptsolve", "exact", "crosscheck")
    for path in sorted((ROOT / package).rglob("*.py"))
    if ">>> " in path.read_text(encoding="utf-8")
]


def text(page):
    return page.read_text(encoding="utf-8")


def anchors(page):
    titles = re.findall(r"^#+ (.*)", text(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles}


@pytest.mark.parametrize("name", MODULES)
def test_docstring_examples(name):
    failed, attempted = doctest.testmod(importlib.import_module(name))
    assert attempted and not failed


@pytest.mark.parametrize("page", ["README.md", "docs/reference/formats.md", "docs/internals/search.md"])
def test_python_examples(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    blocks = re.findall(r"```python\n(.*?)```", text(ROOT / page), re.DOTALL)
    assert any("assert " in block for block in blocks)
    exec("".join(blocks), {})


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text(page)):
        path = page.parent / target if target else page
        assert path.exists()
        assert not anchor or anchor in anchors(path)


def test_the_readme_and_the_site_list_every_page():
    names = [page.relative_to(ROOT / "docs").as_posix() for page in PAGES[1:]]
    assert [name for name in names if f"(docs/{name})" not in text(PAGES[0])] == ["index.md"]
    assert [name for name in names if f'"{name}"' not in text(ROOT / "zensical.toml")] == []


def test_the_generated_pages_are_up_to_date(monkeypatch):
    monkeypatch.syspath_prepend(ROOT)
    pages = importlib.import_module("tools.reference").pages()
    assert [path.name for path in pages if text(path) != pages[path]] == [], "run python -m tools.reference"


@pytest.mark.parametrize("command", [[], *([name] for name in COMMANDS)])
def test_every_help_ends_with_an_example_that_parses(command, capsys):
    with pytest.raises(SystemExit):
        _parse([*command, "--help"])
    *_, heading, example = capsys.readouterr().out.splitlines()
    arguments = _parse(shlex.split(example.partition("crosscheck ")[2]))
    assert (heading, arguments.command) == ("example:", *(command or ["run"]))


def test_ci_runs_the_test_command_of_the_readme():
    (command,) = [line for line in text(PAGES[0]).splitlines() if "bin/pytest" in line]
    assert all(part in text(ROOT / ".ci/run") for part in command.split(" && "))

"""The manual, followed as a reader would: files are saved, commands run, and their output compared."""

import doctest
import os
import re
import subprocess
import sys
from itertools import pairwise
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
TUTORIALS = [str(page.relative_to(ROOT)) for page in sorted(ROOT.glob("docs/tutorials/*.md"))]
GUIDES = [f"docs/guides/{name}.md" for name in ("tables", "answers", "frontier", "certificates")]


def without_timing(text):
    """Which solver finishes first, and when, is the only thing that may differ from the page."""
    return re.sub(r"\((search|dual|fpt), [\d.]+ m?s\)| in [\d.]+s", "", text)


def require_shown(shown, printed):
    """The lines come in this order, with nothing between them but where the page has `...`."""
    printed = "".join(f"\n{line.rstrip()}" for line in without_timing(printed).splitlines()) + "\n"
    for part in without_timing(shown).split("...\n"):
        lines = "".join(f"\n{line.rstrip()}" for line in part.splitlines())
        assert f"{lines}\n" in printed
        printed = printed[printed.index(f"{lines}\n") + len(lines) :]


@pytest.mark.parametrize("page", ["README.md", *TUTORIALS, *GUIDES])
def test_the_commands_print_what_the_page_shows(page, tmp_path):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    environment = os.environ | {"PATH": path, "XDG_STATE_HOME": str(tmp_path / "state")}
    blocks = re.findall(r"(.*?)```(\w*)\n(.*?)```", (ROOT / page).read_text("utf-8"), re.DOTALL)
    compared = 0
    for (before, language, block), (*_, after) in pairwise([*blocks, [""]]):
        if named := re.search(r"(?:as|in)\s`([\w.]+)`:\s*$", before):
            file = tmp_path / named[1]
        if language == "py" and named:
            file.write_text(block)
        elif language == "diff":
            old, new = (line[1:] for line in block.splitlines())
            assert old in file.read_text()
            file.write_text(file.read_text().replace(old, new))
        elif language == "sh" and "pip install" not in block:
            command = block.replace("cp crosscheck/", f"cp '{ROOT}'/crosscheck/")
            done = subprocess.run(
                command, shell=True, cwd=tmp_path, env=environment, capture_output=True, encoding="utf-8"
            )
            assert done.returncode == ("FINDING" in after), done.stdout + done.stderr
        elif language == "text" and not before.strip():
            require_shown(block, done.stdout)
            compared += 1
    assert compared


@pytest.mark.parametrize("shown", ["b\na\n", "a\nc\n", "a\n...\nd\n", "c\n...\na\n"])
def test_other_output_is_noticed(shown):
    require_shown("a\n...\nc\n", "a\nb\nc\n")
    with pytest.raises(AssertionError):
        require_shown(shown, "a\nb\nc\n")


@pytest.mark.parametrize("page", ["python", "frontier"])
def test_the_python_sessions(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    path = ROOT / f"docs/guides/{page}.md"
    failed, tried = doctest.testfile(str(path), module_relative=False, encoding="utf-8")
    assert tried and not failed


def test_the_pages_for_users_stay_short():
    pages = [*ROOT.glob("docs/tutorials/*.md"), *ROOT.glob("docs/guides/*.md")]
    assert sum(len(page.read_text("utf-8").split()) for page in pages) < 10_000

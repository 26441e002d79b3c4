import json

import pytest

from crosscheck._cli.main import main


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    """Run a command line with --json in a directory of its own; return the exit code and the document."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "state"))

    def run(*words):
        code = main([*words, "--json"])
        return code, json.loads(capsys.readouterr().out or "null")

    return run

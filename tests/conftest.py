import pytest


@pytest.fixture(autouse=True)
def _terminal_width(monkeypatch):
    """Output wraps to the terminal, and pytest-xdist gives its workers one of 80 columns."""
    monkeypatch.setenv("COLUMNS", "100")

"""The names of PySAT that we use although it does not promise to keep them."""

import pytest
from pysat.examples.rc2 import RC2

from exact import maxsat
from exact.maxsat import _rc2
from fptsolve import Clustering


@pytest.fixture(autouse=True)
def _untried():
    _rc2.pysat_change.cache_clear()
    yield
    _rc2.pysat_change.cache_clear()


def test_the_installed_version_has_them():
    assert _rc2.pysat_change() is None


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda patch: patch.delattr(RC2, "_call_oracle"), "RC2 has no _call_oracle"),
        (lambda patch: patch.delattr(RC2, "compute_"), "RC2 has no compute_"),
        (lambda patch: patch.setattr(RC2, "compute_", lambda self: self.oracle.solve()), "does not use"),
        (lambda patch: patch.setattr(RC2, "compute_", lambda self: self._call_oracle(new=1)), "TypeError"),
    ],
)
def test_a_change_is_named_and_nothing_is_claimed(change, cause, monkeypatch):
    change(monkeypatch)
    result = maxsat.solve(Clustering([[0, 0], [0, 1], [1, 1]], k=2))
    assert result.status == "unsupported" and cause in result.reason and "python-sat" in result.reason

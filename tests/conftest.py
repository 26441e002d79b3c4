import sys

import pytest

_REPORTED = set()


@pytest.fixture(autouse=True)
def _terminal_width(monkeypatch):
    """Output wraps to the terminal, and pytest-xdist gives its workers one of 80 columns."""
    monkeypatch.setenv("COLUMNS", "100")


@pytest.fixture(autouse=True)
def _kernels_get_what_they_declare():
    """A call with other types works, but compiles again, and inside a time limit."""
    yield
    for kernel in list(getattr(sys.modules.get("fptsolve._kernels.loading"), "KERNELS", {}).values()):
        for called in kernel.dispatcher.signatures if "signature" in vars(kernel) else ():
            if called != kernel.signature and (kernel.name, called) not in _REPORTED:
                _REPORTED.add((kernel.name, called))
                wrong = [pair for pair in zip(kernel.signature, called, strict=True) if pair[0] != pair[1]]
                pytest.fail(f"{kernel.name}: (annotation, argument) differ in {wrong}")

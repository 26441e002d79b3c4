from crosscheck._solvers import registry
from crosscheck._solvers.certifying import evidence


def pytest_sessionstart(session):
    """Compile the kernels once, before pytest-xdist starts workers that would each do it."""
    if not hasattr(session.config, "workerinput"):
        registry.prepare("auto")
        evidence.prepare()

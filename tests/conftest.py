from crosscheck._solvers.certifying import evidence
from fptsolve import dual, search


def pytest_sessionstart(session):
    """Compile the kernels once, before pytest-xdist starts workers that would each do it."""
    if not hasattr(session.config, "workerinput"):
        search.prepare()
        dual.prepare()
        evidence.prepare()

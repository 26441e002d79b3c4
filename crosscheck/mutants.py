"""The deliberately faulty solvers, by name: `crosscheck run --solvers brute,crosscheck.mutants:never_splits`.

They are for trying the harness out. Some crash, and one never returns.
"""

from crosscheck._measuring import mutants as _mutants


def __getattr__(name: str) -> _mutants.Mutant:
    if name not in _mutants.MUTANTS:
        raise AttributeError(f"no mutant is named '{name}'; `crosscheck mutants --list` names them")
    return _mutants.MUTANTS[name]


def __dir__() -> list[str]:
    return list(_mutants.MUTANTS)

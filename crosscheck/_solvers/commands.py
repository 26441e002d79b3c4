"""A user's program: the placeholders in its command, and so what it can be told about an instance."""

import json
import re
import shlex
from collections.abc import Mapping

from crosscheck._solvers.conventions import Conventions
from fptsolve import Problem
from fptsolve._validate import UNKNOWN

FILES = {"matrix": "matrix.txt", "instance": "instance.json", "output": "output.txt"}
"""The placeholders that stand for a file, and what it is called."""

_INPUTS = {"matrix", "instance"}
_VALUES = ("problem", "rows", "columns", "k", "rank", "field", "outliers", "budget", "seed", "unknown")
_LATER = {"output", "features"}
"""Commands that are older than these placeholders may have them in quoted code, with another meaning."""
# `${k}` is the shell's.
_PLACEHOLDER = re.compile(rf"(?<!\$)\{{({'|'.join(sorted({*FILES, *_VALUES, *_LATER}))})\}}")
_SHELLS = {"sh", "bash", "dash", "ksh", "zsh"}


class Command:
    """Attributes:
    names: of its placeholders, but for `{time_limit}`.

    >>> sorted(Command("sh -c './a.out {k} ${rank} < {matrix} | awk {print}'").names)
    ['k', 'matrix']
    """

    def __init__(self, text: str, conventions: Conventions | None = None) -> None:
        self._words, self.conventions = shlex.split(text), conventions or Conventions()
        self._has_shell = bool(_SHELLS & {*map(_name, self._words)})
        # A program may be written out in its command, in a language where `{k}` means something, as in
        # `python -c "print(f'{k}')"`.
        found = {*_PLACEHOLDER.findall(text)}
        is_template = self._has_shell or self.conventions.answer
        self._in_code = found if is_template else found - _LATER if found & _INPUTS else set()
        self.names = {name for word in self._words for name in self._names_in(word)}

    def is_told(self, name: str) -> bool:
        """A program that takes `{matrix}` knows only what its placeholders say. Any other reads it all."""
        if name == "unknown" and self.conventions.unknown_as:
            return True
        return name in self.names or "instance" in self.names or "matrix" not in self.names

    def inputs(self, problem: Problem) -> dict[str, str]:
        """The text of each file that it reads, by placeholder."""
        return {
            name: as_matrix(problem, self.conventions.unknown_as) if name == "matrix" else as_json(problem)
            for name in _INPUTS & self.names
        }

    def words(self, problem: Problem, seconds: str, seed: int, paths: Mapping[str, str]) -> list[str]:
        """The words to run, given the path for each of the `FILES`."""
        rows, columns = problem.data.shape
        values = {
            # For a problem that has no such parameter.
            **{"k": 1, "rank": 0, "field": problem.alphabet, "features": columns},
            **vars(problem),
            **{"problem": problem.name, "rows": rows, "columns": columns, "seed": seed},
            **{"unknown": self.conventions.unknown_as or UNKNOWN, **paths},
        }

        def filled(word: str) -> str:
            names, quote = self._names_in(word), shlex.quote if self._has_shell and _is_code(word) else str
            word = _PLACEHOLDER.sub(lambda m: quote(str(values[m[1]])) if m[1] in names else m[0], word)
            return word.replace("{time_limit}", seconds)

        return list(map(filled, self._words))

    def _names_in(self, word: str) -> set[str]:
        names = {*_PLACEHOLDER.findall(word)}
        return names & self._in_code if _is_code(word) else names


def as_json(problem: Problem) -> str:
    return json.dumps(problem.to_dict()) + "\n"


def as_matrix(problem: Problem, unknown_as: str | None = None) -> str:
    spelled = {UNKNOWN: unknown_as or UNKNOWN}
    return "".join(" ".join(str(spelled.get(v, v)) for v in row) + "\n" for row in problem.data.tolist())


def _is_code(word: str) -> bool:
    return len(word.split()) != 1


def _name(word: str) -> str:
    return word.rpartition("/")[2]

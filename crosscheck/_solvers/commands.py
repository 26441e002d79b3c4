"""A user's program: the placeholders in its command, and so what it can be told about an instance."""

import json
import re
import shlex
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from fptsolve import Problem
from fptsolve._validate import UNKNOWN

_FILES = {"matrix", "instance"}
_VALUES = ("problem", "rows", "columns", "k", "rank", "field", "outliers", "budget", "seed", "unknown")
# `${k}` is the shell's.
_PLACEHOLDER = re.compile(rf"(?<!\$)\{{({'|'.join([*sorted(_FILES), *_VALUES])})\}}")
_SHELLS = {"sh", "bash", "dash", "ksh", "zsh"}


class Command:
    """Attributes:
    names: of its placeholders, but for `{time_limit}`.

    >>> sorted(Command("sh -c './a.out {k} ${rank} < {matrix} | awk {print}'").names)
    ['k', 'matrix']
    """

    def __init__(self, text: str) -> None:
        self._words = shlex.split(text)
        # A program that reads standard input may be written out in its command, in a language where `{k}`
        # means something, as in `python -c "print(f'{k}')"`.
        is_template = bool(_FILES & {*_PLACEHOLDER.findall(text)} or _SHELLS & {*map(_name, self._words)})
        self._templates = {word for word in self._words if is_template or len(word.split()) == 1}
        self.names = {name for word in self._templates for name in _PLACEHOLDER.findall(word)}

    def is_told(self, name: str) -> bool:
        """A program that takes `{matrix}` knows only what its placeholders say. Any other reads it all."""
        return name in self.names or "instance" in self.names or "matrix" not in self.names

    @contextmanager
    def filled(self, problem: Problem, seconds: str, seed: int) -> Iterator[list[str]]:
        """The words to run. The files that they name last as long as the block."""
        rows, columns = problem.data.shape
        values = {
            # For a problem that has no such parameter.
            **{"k": 1, "rank": 0, "field": problem.alphabet, "unknown": UNKNOWN},
            **vars(problem),
            **{"problem": problem.name, "rows": rows, "columns": columns, "seed": seed},
        }
        with ExitStack() as stack:
            for name in _FILES & self.names:
                folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="crosscheck-")))
                values[name] = folder / ("matrix.txt" if name == "matrix" else "instance.json")
                values[name].write_text(_matrix(problem) if name == "matrix" else as_json(problem))
            words = (
                _PLACEHOLDER.sub(lambda match: str(values[match[1]]), word)
                if word in self._templates
                else word
                for word in self._words
            )
            yield [word.replace("{time_limit}", seconds) for word in words]


def as_json(problem: Problem) -> str:
    return json.dumps(problem.to_dict()) + "\n"


def _matrix(problem: Problem) -> str:
    return "".join(" ".join(map(str, row)) + "\n" for row in problem.data.tolist())


def _name(word: str) -> str:
    return word.rpartition("/")[2]

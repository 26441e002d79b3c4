"""The names of columns: making them distinct, choosing columns by them, and shortening them."""

import difflib
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Any

from rich.cells import cell_len, set_cell_size

from crosscheck._tables import cells
from crosscheck._tables.sheet import Grid
from fptsolve import InputError
from fptsolve._validate import integer, show

Chosen = Iterable[str | int] | str | int
"""Columns by name, number from 1 or range. Text may list several with commas, unless it is a name."""


class Names:
    """`shown` has a distinct name for each column of the file."""

    def __init__(self, grid: Grid) -> None:
        given = [cells.tidy(name) for name in grid.questions or grid.header or [""] * grid.cells.shape[1]]
        counts = Counter(given)
        self.shown = tuple(
            f"column {j}" if not name else name if counts[name] == 1 else f"{name} (column {j})"
            for j, name in enumerate(given, 1)
        )
        self._numbers_are_names = grid.origin.index is not None  # As in a DataFrame made from an array.
        self._known: dict[str, set[int]] = {}
        for row in (self.shown, grid.header or (), *grid.aliases):
            for j, name in enumerate(row):
                self._known.setdefault(cells.tidy(name), set()).add(j)

    def positions(self, chosen: Chosen) -> list[int]:
        """In the order in which they are given."""
        return list(dict.fromkeys(j for word in self._words(chosen) for j in sorted(self._columns(word))))

    def are_names(self, chosen: Chosen) -> bool:
        """Whether some columns are given, and all by their names."""
        known, words = set(map(str.casefold, self._known)), self._words(chosen)
        return bool(words) and all(isinstance(word, str) and word.casefold() in known for word in words)

    def _words(self, chosen: Chosen) -> list[str | int]:
        words: list[str | int] = []
        for item in chosen if isinstance(chosen, Iterable) and not isinstance(chosen, str) else [chosen]:
            if isinstance(item, str) or self._numbers_are_names:
                text = cells.spell(item)
                words += filter(
                    None, map(cells.tidy, [text] if cells.tidy(text) in self._known else text.split(","))
                )
            else:
                words.append(integer("column", item))
        return words

    def _columns(self, word: str | int) -> set[int]:
        return {self._numbered(word)} if isinstance(word, int) else self._named(word) or self._range(word)

    def flag(self, flag: str, positions: Iterable[int]) -> str:
        """`flag` for these columns, ready to paste into a shell."""
        numbers = sorted({position + 1 for position in positions})
        ends = [0, *(i for i in range(1, len(numbers)) if numbers[i] > numbers[i - 1] + 1), len(numbers)]
        runs = [numbers[start:end] for start, end in pairwise(ends)]
        text = ",".join(f"{run[0]}-{run[-1]}" if len(run) > 2 else ",".join(map(str, run)) for run in runs)
        if self._known.keys().isdisjoint([*text.split(","), *map(str, numbers)]):
            return f"{flag} {text}"
        marked = re.sub("([0-9]+)", r"#\1", text)
        return f'{flag} "{marked}"'

    def _named(self, word: str) -> set[int]:
        """The columns of this name or number, if any."""
        matches = self._known.get(word) or {
            j for name, own in self._known.items() if name.casefold() == word.casefold() for j in own
        }
        number = cells.whole_number(word)
        if number is not None and matches and 1 <= number <= len(self.shown) and matches != {number - 1}:
            other = min(matches - {number - 1}) + 1
            raise InputError(
                f"{word} is the number of one column and the name of another; "
                f'write "#{number}" for the first or "#{other}" for the second'
            )
        number = cells.whole_number(word.removeprefix("#"))
        return matches or (set() if number is None else {self._numbered(number)})

    def _range(self, word: str) -> set[int]:
        for dash in re.finditer(r"(?<=.)[-–](?=.)", word):
            first, last = self._named(word[: dash.start()].strip()), self._named(word[dash.end() :].strip())
            if first and last:
                if min(first) > max(last):
                    raise InputError(f"the range {show(word)} runs backwards")
                return set(range(min(first), max(last) + 1))
        close = difflib.get_close_matches(word, self._known, n=1)
        listed = ", ".join(shortened_apart(self.shown[:20], 30)) + (", ..." if len(self.shown) > 20 else "")
        hint = f"did you mean {close[0]!r}?" if close else f"the columns are {listed}"
        raise InputError(f"no column is named {show(word)}; {hint}")

    def _numbered(self, number: int) -> int:
        if not 1 <= number <= len(self.shown):
            raise InputError(f"no column {show(number)}; they are numbered from 1 to {len(self.shown)}")
        return number - 1


def shortened(text: str, width: int) -> str:
    """At most `width` letters wide, where a Chinese character counts as two."""
    return text if cell_len(text) <= width else set_cell_size(text, width - 1).rstrip(" ") + "…"


def shortened_apart(names: Sequence[str], width: int) -> list[str]:
    """Shortened so that names which differ still do.

    A name is cut at each word where it parts from some other name, and each piece keeps its start.
    """
    if all(cell_len(name) <= width for name in names):
        return list(names)
    words = {name: re.findall(r"[^\s_]*[\s_]*", name)[:-1] for name in names}
    tree: dict[str, Any] = {}
    for own in words.values():
        node = tree
        for word in own:
            node = node.setdefault(word, {})
    short = {}
    for name, own in words.items():
        pieces, node = [""], tree
        for word in own:
            if len(node) > 1 and cell_len(pieces[-1]) >= 8:
                pieces.append("")
            pieces[-1] += word
            node = node[word]
        short[name] = name if cell_len(name) <= width else _fitted(pieces, width)
    counts = Counter(short.values())
    for number, (name, text) in enumerate(short.items(), 1):
        if counts[text] > 1 and text != name:
            short[name] = f"{shortened(text, width - len(f' #{number}'))} #{number}"
    return [short[name] for name in names]


def _fitted(pieces: list[str], width: int) -> str:
    """The first piece and the last few share the width evenly, and a short one leaves the rest to others."""
    most = max(2, width // 12)
    if len(pieces) > most:
        pieces = ["".join(pieces[: 1 - most]), *pieces[1 - most :]]
    for done, at in enumerate(sorted(range(len(pieces)), key=lambda at: len(pieces[at]))):
        room, is_last = max(2, width // (len(pieces) - done)), at == len(pieces) - 1
        if cell_len(pieces[at]) > room:
            start = shortened(pieces[at], room - (not is_last))
            whole_words = start[: start.rfind(" ") + 1].rstrip() + "…"
            pieces[at] = (whole_words if len(whole_words) >= max(12, room - 8) else start) + " " * (
                not is_last
            )
        width -= cell_len(pieces[at])
    return "".join(pieces)

"""Aligned sequences in FASTA, with a column for each position."""

import re

from crosscheck._tables.sheet import Origin, Sheet, SheetBuilder, check_shape
from fptsolve import InputError
from fptsolve._validate import show

_LETTERS = rb"[A-Za-z*.?~ \t\r\n-]"
# A table may start with ">50K", so a second record must follow.
START = re.compile(rb"(?:\s*+[;#][^\r\n]*+)*+\s*+>[^\r\n]*+\s*+%s++(?<=[\r\n])>" % _LETTERS)


def read(content: bytes, encoding: str, notes: tuple[str, ...]) -> Sheet:
    """`content` is UTF-8. Each row starts with its name."""
    records: list[tuple[int, str, list[str]]] = []
    for line, text in enumerate(content.splitlines(), 1):
        if text.lstrip().startswith(b">"):
            records.append((line, text.strip()[1:].decode(), []))
        elif records and not text.startswith((b";", b"#")):
            if not re.fullmatch(_LETTERS + b"*", text):
                raise InputError(
                    f"line {line}: expected the letters of a sequence, got {show(text.decode())}"
                )
            records[-1][2].extend(text.decode().split())
    length = sum(map(len, records[0][2]))
    check_shape(len(records), length)
    builder = SheetBuilder()
    for line, name, pieces in records:
        if len(letters := "".join(pieces)) != length or not length:
            raise InputError(
                f"line {line}: {show(name)} has {len(letters):,} letters and the first sequence {length:,}; "
                "align the sequences, so that each position is a column"
            )
        builder.add_rows([[name, *letters]], [line])
    unread = {"N", "n"} & set(builder.spellings)
    if unread and {text.upper() for text in builder.spellings if len(text) == 1}.isdisjoint("EFILPQ"):
        notes = (*notes, "'N' counts as a value; if it is a base that was not read, use --missing-values=N")
    header = tuple(f"position {j}" for j in range(1, length + 1))
    return builder.build(Origin(f"FASTA, {encoding}", ",", encoding, notes, (header,), names_rows=True))

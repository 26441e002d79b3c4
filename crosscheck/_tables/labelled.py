"""SPSS and Stata. pyreadstat can crash on a damaged file, so it runs in a process of its own."""

import codecs
import io
import os
import pickle
import subprocess
import sys
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from crosscheck._tables import cells
from crosscheck._tables.decoding import known_encoding
from crosscheck._tables.sheet import MAX_CELLS, Origin, Sheet, check_shape
from crosscheck._tables.typed import of_columns, reading_as
from fptsolve import InputError
from fptsolve._errors import import_extra

_SECONDS, _SECONDS_A_MEGABYTE = 60, 10  # Far more than a sound file takes.


def read(content: bytes, program: str, encoding: str | None) -> Sheet:
    import_extra("pyreadstat", "formats")
    command = [sys.executable, "-P", "-m", __name__, program, known_encoding(encoding) if encoding else ""]
    try:
        child = subprocess.run(
            command,
            input=content,
            capture_output=True,
            check=True,
            timeout=_SECONDS + _SECONDS_A_MEGABYTE * len(content) / 1e6,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))},
        )
    except (subprocess.SubprocessError, OSError) as error:
        how = "did not finish" if isinstance(error, subprocess.TimeoutExpired) else "crashed"
        raise InputError(
            f"cannot read it as {program} (the reader {how}, so it may be damaged); save it again, or as CSV"
        ) from error
    answer: Sheet | str = pickle.loads(child.stdout)
    if isinstance(answer, str):
        raise InputError(answer)
    return answer


def _read_here(content: bytes, program: str, encoding: str) -> Sheet:
    """pyreadstat makes the declared missing codes missing."""
    pyreadstat = import_extra("pyreadstat", "formats")
    iconv_name = encoding and codecs.lookup(encoding).name.replace("_", "-").replace("mac-roman", "macintosh")

    def parse(**options: Any) -> Any:
        parser = pyreadstat.read_sav if program == "SPSS" else pyreadstat.read_dta
        try:
            return parser(io.BytesIO(content), encoding=iconv_name or None, **options)
        except (UnicodeError, pyreadstat.ReadstatError) as error:
            if isinstance(error, UnicodeError) or "encoding" in str(error) or "character set" in str(error):
                raise InputError(
                    f"the text in this {program} file is not in {encoding or 'the encoding that it states'}; "
                    "name the right one with --encoding, such as cp1252, cp1251 or utf-8"
                ) from error
            raise

    _, about = parse(metadataonly=True)
    check_shape(about.number_rows or 0, about.number_columns)
    # A file need not state its length. One row too many is refused as the sheet is built.
    limit, notes = MAX_CELLS // about.number_columns + 1, []
    try:
        frame, about = parse(row_limit=limit)
    except InputError:
        raise
    except (OverflowError, ValueError, pyreadstat.PyreadstatError):
        frame, about = parse(row_limit=limit, disable_datetime_conversion=True)
        notes.append(
            "a date is out of range, so dates and times were read as the numbers that stand for them"
        )
    labels = {name: _distinct(own) for name, own in about.variable_value_labels.items()}
    codes = {j: {v: k for k, v in labels.get(name, {}).items()} for j, name in enumerate(frame.columns)}
    if not all(isinstance(name, str) for name in frame.columns):
        raise ValueError("a variable has no name")
    header = tuple(frame.columns), tuple(text or "" for text in about.column_labels)
    narrow = {name for name, kind in about.readstat_variable_types.items() if kind == "float"}
    columns = [c.astype("float32") if name in narrow and c.dtype == float else c for name, c in frame.items()]
    sheet = of_columns(columns, Origin(program, header=header, codes=codes), labels)
    is_stated = (
        about.file_encoding if program == "SPSS" else content[28:31] >= b"118" and content[0] == ord("<")
    )
    if not (encoding or is_stated or all(map(str.isascii, [*sheet.spellings, *header[0], *header[1]]))):
        guess = "utf-8" if program == "SPSS" else "cp1252"
        notes.append(
            f"the file states no encoding and was read as {guess}; if letters look wrong, use --encoding"
        )
    return replace(sheet, origin=replace(sheet.origin, notes=tuple(notes)))


def _distinct(labels: Mapping[Any, str]) -> dict[str, str]:
    """Value labels by code. One that would merge with another value, or read as missing, gets its code."""
    tidy = {cells.spell(code): cells.tidy(label) for code, label in labels.items()}
    counts = Counter(map(str.casefold, tidy.values()))
    for code, label in tidy.items():
        is_other_code = cells.number(label) not in (None, cells.number(code))
        if counts[label.casefold()] > 1 or cells.is_missing(label) or is_other_code:
            tidy[code] = f"{label} ({code})".strip()
    return tidy


def _serve(program: str, encoding: str) -> None:
    """Answer on standard output, where nothing that the library prints may end up."""
    with os.fdopen(os.dup(1), "wb") as out:
        os.dup2(2, 1)
        try:
            with reading_as(program):
                pickle.dump(_read_here(sys.stdin.buffer.read(), program, encoding), out)
        except InputError as error:
            pickle.dump(str(error), out)


if __name__ == "__main__":
    _serve(*sys.argv[1:])

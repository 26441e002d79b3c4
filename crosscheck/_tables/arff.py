"""Weka's ARFF, dense or sparse. SciPy reads neither sparse rows nor strings, and liac-arff no dates."""

import re
from collections.abc import Iterator

from crosscheck._tables.sheet import Origin, Sheet, SheetBuilder, check_shape
from fptsolve import InputError

START = re.compile(rb"(?:\s*+%[^\r\n]*+)*+\s*+@relation\s", re.IGNORECASE)
_TOKEN = re.compile(r"""'(?:[^'\\]|\\.)*+'|"(?:[^"\\]|\\.)*+"|[{}]|%.*|[^\s{},%]+""")
_WEIGHT = re.compile(rb"(?m)^[ \t]*+[^@%\s][^\r\n]*\{\s*[0-9.]++(?:[eE][+-]?[0-9]+)?\s*\}")
_ESCAPES = {"n": "\n", "r": "\r", "t": "\t"}


def read(content: bytes, encoding: str, notes: tuple[str, ...]) -> Sheet:
    """`content` is UTF-8. Rows with weights of their own give a last column, `weight`."""
    lines = content.splitlines()
    rows = _tokens(lines)
    names, defaults = _attributes(rows)
    check_shape(len(lines) - len(names), len(names))
    weighted = bool(_WEIGHT.search(content.replace(b"\r", b"\n")))
    literal = ("?",) * bool(re.search(rb"""(['"])\?\1""", content))  # In quotes, it is a value.
    builder = SheetBuilder()
    for line, tokens in rows:
        weight = "1"
        if weighted and tokens[-3::2] == ["{", "}"]:
            tokens, weight = tokens[:-3], tokens[-2]
        if literal:
            tokens = ["''" if token == "?" else token for token in tokens]
        row = _dense(line, tokens, defaults) if tokens[:1] == ["{"] else list(map(_unquoted, tokens))
        if len(row) != len(names):
            raise InputError(
                f"line {line}: {len(row)} values for {len(names)} attributes; "
                "write ? for a missing value, and quote one with spaces"
            )
        builder.add_rows([row + [weight] * weighted], [line])
    header = (*names, *["weight"] * weighted)
    return builder.build(Origin(f"ARFF, {encoding}", ",", encoding, notes, (header,), literal=literal))


def _tokens(lines: list[bytes]) -> Iterator[tuple[int, list[str]]]:
    for line, text in enumerate(lines, 1):
        if tokens := [token for token in _TOKEN.findall(text.decode()) if token[0] != "%"]:
            yield line, tokens


def _attributes(rows: Iterator[tuple[int, list[str]]]) -> tuple[list[str], list[str]]:
    """Up to `@data`: the names, and what a sparse row leaves out, which is 0 or the first category."""
    names: list[str] = []
    defaults: list[str] = []
    for line, (keyword, *rest) in rows:
        if keyword.lower() == "@data":
            return names, defaults
        if keyword.lower() == "@attribute" and len(rest) >= 2 and rest[1].lower() != "relational":
            names.append(_unquoted(rest[0]))
            defaults.append(_unquoted(rest[2]) if rest[1] == "{" and len(rest) > 3 else "0")
        elif keyword.lower() != "@relation":
            raise InputError(f"line {line}: expected @data, or an @attribute that is not relational")
    raise InputError("this ARFF file has no line @data")


def _dense(line: int, tokens: list[str], defaults: list[str]) -> list[str]:
    indices, values = tokens[1:-1:2], tokens[2:-1:2]
    valid = all(re.fullmatch("[0-9]{1,9}", index) and int(index) < len(defaults) for index in indices)
    if tokens[-1] != "}" or len(indices) != len(values) or not valid:
        raise InputError(f"line {line}: expected {{index value, ...}} with indices below {len(defaults)}")
    row = defaults.copy()
    for index, value in zip(indices, values, strict=True):
        row[int(index)] = _unquoted(value)
    return row


def _unquoted(token: str) -> str:
    if len(token) < 2 or token[0] not in "'\"" or token[-1] != token[0]:
        return token
    return re.sub(r"\\(.)", lambda found: _ESCAPES.get(found[1], found[1]), token[1:-1])

"""What the text of one cell means."""

import re
import unicodedata
from decimal import Decimal

_MISSING = frozenset({"", "?", "NA", "nan", "NaN"})
_MISSING_FOLDED = frozenset(text.casefold() for text in _MISSING)
_TRUTHS = dict.fromkeys(("yes", "y", "true", "t"), 1) | dict.fromkeys(("no", "n", "false", "f"), 0)
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u2060\u200e\u200f"))
# Leading zeros mark a code (0101 is not 101), and 1,000 may be one or a thousand: both stay text.
_NUMBER = re.compile(
    r"[+-]?(?:(?:0|[1-9][0-9]{0,39})(?:\.[0-9]{0,40}|,(?![0-9]{3}$)[0-9]{1,40})?|\.[0-9]{1,40})"
    r"(?:[eE][+-]?[0-9]{1,3})?"
)


def tidy(text: str) -> str:
    """`text` without stray spaces and invisible marks, its accents composed."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.translate(_INVISIBLE))
    return " ".join(text.split())


def is_missing(text: str, case_sensitive: bool = False) -> bool:
    return text in _MISSING if case_sensitive else text.casefold() in _MISSING_FOLDED


def number(text: str) -> Decimal | None:
    """The exact value of a tidy cell, if it is a number."""
    return Decimal(text.replace(",", ".")) if _NUMBER.fullmatch(text) else None


def truth(text: str) -> int | None:
    """1 for a word like yes, 0 for a word like no."""
    return _TRUTHS.get(text.casefold())


def whole_number(text: str) -> int | None:
    value = number(text)
    return int(value) if value is not None and value == int(value) else None


def meaning(text: str, case_sensitive: bool) -> str | int | Decimal | None:
    """A key that two tidy cells share just when they are one category; None for a missing cell."""
    if text.isdigit() and text.isascii() and text[0] != "0" and len(text) < 40:
        return int(text)  # The quick way for a million IDs. An int and an equal Decimal are one key.
    if is_missing(text, case_sensitive):
        return None
    value = number(text)
    if value is not None:
        return value
    return text if case_sensitive else text.casefold()

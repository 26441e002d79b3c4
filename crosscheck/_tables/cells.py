"""What the text of one cell means."""

import datetime
import re
import unicodedata
from decimal import Decimal

_MISSING = frozenset({"", "?", "NA", "nan", "NaN"})
_MISSING_FOLDED = frozenset(text.casefold() for text in _MISSING)
SEEMS_MISSING = frozenset(
    {"n/a", "#n/a", "n.a.", "null", "<na>", "-", "–", "—", ".", "#value!", "#div/0!", "#ref!"}
)
_TRUTHS = dict.fromkeys(("yes", "y", "true", "t"), 1) | dict.fromkeys(("no", "n", "false", "f"), 0)
_PLAIN = {
    **dict.fromkeys(map(ord, "\ufeff\u200b\u2060\u200e\u200f\xad")),  # Invisible marks.
    **{code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)},  # Full-width letters and digits.
    **{0x2018: ord("'"), 0x2019: ord("'"), 0x2212: ord("-")},
}
# Leading zeros mark a code (0101 is not 101), and 1,000 may be one or a thousand: both stay text.
_NUMBER = re.compile(
    r"[+-]?(?:(?:0|[1-9][0-9]{0,39})(?:\.[0-9]{0,40}|,(?![0-9]{3}$)[0-9]{1,40})?|\.[0-9]{1,40})"
    r"(?:[eE][+-]?[0-9]{1,3})?"
)
_THOUSANDS = re.compile(r"[+-]?[1-9][0-9]{0,2}(?:\.[0-9]{3})+")


def tidy(text: str) -> str:
    """`text` without stray spaces, invisible marks and typographic variants, its accents composed."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.translate(_PLAIN))
    return " ".join(text.split())


def spell(value: object) -> str:
    """A typed cell as a CSV file would hold it."""
    if isinstance(value, tuple):  # The name of a DataFrame's column, on several levels.
        return " - ".join(filter(None, map(spell, value)))
    if isinstance(value, bool):
        return "TRUE" if value else "FALSE"
    if isinstance(value, float) and value.is_integer() and abs(value) < 2**53:
        return str(int(value))
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        return str(value.date())
    if isinstance(value, bytes):
        return value.decode(errors="backslashreplace")
    return "" if value is None else str(value)


def is_missing(text: str) -> bool:
    return text.casefold() in _MISSING_FOLDED


def number(text: str) -> Decimal | None:
    """The exact value of a tidy cell, if it is a number."""
    return Decimal(text.replace(",", ".")) if _NUMBER.fullmatch(text) else None


def have_decimal_commas(texts: list[str]) -> bool:
    return any(number(text) is not None for text in texts if "," in text)


def without_thousands_points(texts: list[str]) -> list[str]:
    """A column where decimals take a comma: 1.000 is a thousand, unless a number like 0.5 says otherwise."""
    dotted = [text for text in texts if "." in text]
    if not dotted or any(number(text) is not None and not _THOUSANDS.fullmatch(text) for text in dotted):
        return texts
    return [text.replace(".", "") if _THOUSANDS.fullmatch(text) else text for text in texts]


def truth(text: str) -> int | None:
    """1 for a word like yes, 0 for a word like no."""
    return _TRUTHS.get(text.casefold())


def whole_number(text: str) -> int | None:
    value = number(text)
    return int(value) if value is not None and value == int(value) else None


def meaning(text: str, case_sensitive: bool) -> str | Decimal | None:
    """A key that two tidy cells share just when they are one category; None for a missing cell."""
    folded = text if case_sensitive else text.casefold()
    if folded in (_MISSING if case_sensitive else _MISSING_FOLDED):
        return None
    value = None if text[0].isalpha() else number(text)
    return folded if value is None else value

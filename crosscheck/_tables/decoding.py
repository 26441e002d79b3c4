"""From bytes to text: by the byte-order mark, else as UTF-8, else by an announced guess."""

import codecs
import re
from itertools import islice

from fptsolve import InputError
from fptsolve._validate import show

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # Before UTF-16, whose mark it starts with.
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257"]
_CODE_PAGES += ["cp932", "gb18030", "cp949", "big5", "cp850", "mac_roman"]
_NOT_TEXT = "not a text file; save the table as CSV, xlsx or .npy, or name its encoding with --encoding"


def decode(content: bytes, encoding: str | None) -> tuple[str, str, tuple[str, ...]]:
    """The text, its encoding, and a note if that is a guess."""
    notes: tuple[str, ...] = ()
    encoding = encoding or _unicode_encoding(content)
    if encoding is None:
        encoding = _guess_code_page(content)
        notes = (f"the file is not UTF-8 and was read as {encoding}; if letters look wrong, use --encoding",)
    try:
        text = content.decode(encoding)
    except LookupError as error:
        raise InputError(f"--encoding: unknown encoding {show(encoding)}; try utf-8 or cp1252") from error
    except UnicodeError as error:
        raise InputError(
            f"{_place(content, encoding, error)}not {encoding} text; name the right encoding with --encoding"
        ) from error
    if "\0" in text:
        raise InputError(_NOT_TEXT)
    return text.lstrip("\ufeff").rstrip("\x1a"), encoding, notes


def _place(content: bytes, encoding: str, error: UnicodeError) -> str:
    if not isinstance(error, UnicodeDecodeError):
        return ""
    line = content[: error.start].decode(encoding, "replace").count("\n") + 1
    return f"line {line}: "


def _unicode_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    even, odd = content[0:4096:2].count(0), content[1:4096:2].count(0)
    if even or odd:  # UTF-16 gives every separator and line break a zero byte, always on the same side.
        if 4 * min(even, odd) > max(even, odd) or 16 * max(even, odd) < len(content[:4096]):
            raise InputError(_NOT_TEXT)
        return "utf-16-le" if odd > even else "utf-16-be"
    return "utf-8" if _decodes(content, "utf-8") else None


def _decodes(content: bytes, encoding: str) -> bool:
    try:
        content.decode(encoding)
    except UnicodeDecodeError:
        return False
    return True


def _guess_code_page(content: bytes) -> str:
    from charset_normalizer import from_bytes

    start = max(0, re.search(rb"[\x80-\xff]|$", content).start() - 100)  # type: ignore[union-attr]
    cells = re.split(rb"[\r\n,;\t]+", content[start : start + 1_000_000])
    words = list(islice(dict.fromkeys(cell for cell in cells if not cell.isascii()), 2000))
    if 3 * sum(_decodes(word, "utf-8") for word in words) >= len(words):
        return "utf-8"  # Damaged or mixed. A code page would split equal values, so let decoding fail.
    sample = b" ".join(words)
    if _decodes(sample, "cp1252") and _looks_western(sample.decode("cp1252")):
        return "cp1252"  # Statistics cannot tell the Latin code pages apart by a few accents.
    best = from_bytes(sample, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "cp1252"


def _looks_western(text: str) -> bool:
    """Whether accents come singly or in pairs, and no signs stand inside words."""
    signs = re.findall(r"(?<=[A-Za-z])[^\x00-\x7f](?=[A-Za-z])", text)
    return not re.search(r"[^\x00-\x7f]{4}", text) and all(
        (sign.isalpha() and sign not in "³¹ƒˆ") or sign in "\u2019–—·\xa0" for sign in signs
    )

"""From bytes to text: by the byte-order mark, else as UTF-8, else by an announced guess."""

import codecs
import re
from collections import deque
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


def to_utf8(content: bytes, encoding: str | None) -> tuple[bytes, str, tuple[str, ...]]:
    """The text as valid UTF-8, the encoding that it had, and a note if that is a guess."""
    notes: tuple[str, ...] = ()
    encoding = encoding or _marked_encoding(content)
    if encoding is None and (b"\0" in content or _is_utf8(content)):  # A zero byte is refused below.
        encoding = "utf-8"
    else:
        if encoding is None:
            encoding = _guess_code_page(content)
            notes = (
                f"the file is not UTF-8 and was read as {encoding}; if letters look wrong, use --encoding",
            )
        content = _recoded(content, encoding)
    if b"\0" in content:
        line = content.count(b"\n", 0, content.index(b"\0")) + 1
        raise InputError(f"line {line}: a zero byte, so {_NOT_TEXT}")
    content = content.replace(b"\n" + codecs.BOM_UTF8, b"\n")  # Files that were joined end to end.
    return content.removeprefix(codecs.BOM_UTF8).removesuffix(b"\x1a"), encoding, notes


def known_encoding(encoding: str) -> str:
    try:
        "".encode(encoding)
    except (LookupError, ValueError) as error:
        raise InputError(f"--encoding: unknown encoding {show(encoding)}; try utf-8 or cp1252") from error
    return encoding


def _recoded(content: bytes, encoding: str) -> bytes:
    try:
        return content.decode(known_encoding(encoding)).encode()
    except UnicodeError as error:
        raise InputError(
            f"{_place(content, encoding, error)}not {encoding} text; "
            "mend the line, or name the right encoding with --encoding"
        ) from error


def _place(content: bytes, encoding: str, error: UnicodeError) -> str:
    if not isinstance(error, UnicodeDecodeError):
        return ""
    line = content[: error.start].decode(encoding, "replace").count("\n") + 1
    return f"line {line}: "


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    even, odd = content[0:4096:2].count(0), content[1:4096:2].count(0)
    if 16 * max(even, odd) > len(content[:4096]):  # UTF-16 gives ASCII a zero byte, always on one side.
        if 4 * min(even, odd) > max(even, odd):
            raise InputError(_NOT_TEXT)
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _is_utf8(content: bytes) -> bool:
    """In pieces, so that no second copy of a large file is made."""
    pieces = (content[start : start + 2**20] for start in range(0, len(content), 2**20))
    try:
        deque(codecs.iterdecode(pieces, "utf-8"), maxlen=0)
    except UnicodeDecodeError:
        return False
    return True


def _guess_code_page(content: bytes) -> str:
    from charset_normalizer import from_bytes

    first = re.search(rb"[\x80-\xff]", content)
    start = max(0, first.start() - 100) if first else 0
    cells = re.split(rb"[\r\n,;\t]+", content[start : start + 1_000_000])
    words = list(islice(dict.fromkeys(cell for cell in cells if not cell.isascii()), 2000))
    if 3 * sum(map(_is_utf8, words)) >= len(words):
        return "utf-8"  # Damaged or mixed. A code page would split equal values, so let decoding fail.
    sample = b" ".join(words)
    if _looks_western(sample.decode("cp1252", "replace")):
        return "cp1252"  # Statistics cannot tell the Latin code pages apart by a few accents.
    best = from_bytes(sample, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "cp1252"


def _looks_western(text: str) -> bool:
    """Whether accents come singly or in pairs, and no signs stand inside words."""
    signs = re.findall(r"(?<=[A-Za-z])[^\x00-\x7f](?=[A-Za-z])", text)
    return not re.search(r"[^\x00-\x7f]{4}|\ufffd", text) and all(
        (sign.isalpha() and sign not in "³¹ƒˆ") or sign in "\u2019–—·\xa0" for sign in signs
    )

"""Keeping users' text inert on a terminal."""


def printable(text: str) -> str:
    """`text` on one line, with control characters (escape sequences, line breaks) spelled out."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)

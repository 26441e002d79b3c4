"""Building pages in which all text is escaped unless `tag` made it. They hold no script and fetch nothing."""

from collections.abc import Iterable, Sequence
from html import escape
from pathlib import Path

from crosscheck._text import printable
from fptsolve import __version__

_POLICY = "default-src 'none'; style-src 'unsafe-inline'"


class Markup(str):
    """Text that is HTML already."""

    __slots__ = ()


Content = str | int | None | Iterable["Content"]


def markup(content: Content) -> Markup:
    if isinstance(content, Markup):
        return content
    if isinstance(content, int):
        return Markup(f"{content:,}")
    if isinstance(content, str):
        return Markup(escape("\n".join(map(printable, content.split("\n")))))
    return Markup("".join(map(markup, content or ())))


def tag(element: str, classes: str = "", *children: Content, **attributes: str | float) -> Markup:
    """An element. Underscores in the names of attributes become hyphens."""
    pairs = {"class": classes} if classes else {}
    for name, value in attributes.items():
        pairs[name.replace("_", "-")] = value if isinstance(value, str) else f"{round(value, 3):g}"
    written = "".join(f' {name}="{markup(value)}"' for name, value in pairs.items())
    return Markup(f"<{element}{written}>{markup(children)}</{element}>")


def page(title: str, eyebrow: str, claim: str, *sections: Content) -> str:
    style = Markup(Path(__file__).with_name("style.css").read_text(encoding="utf-8"))
    head = Markup(
        '<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">'
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">'
    )
    header = tag("header", "", tag("p", "eyebrow", eyebrow), tag("h1", "", title), tag("p", "claim", claim))
    main = tag("main", "", header, sections, tag("footer", "", f"Made by fptsolve {__version__}"))
    head = tag("head", "", head, tag("title", "", f"{title}: {eyebrow}"), tag("style", "", style))
    return f"<!DOCTYPE html>\n{tag('html', '', head, tag('body', '', main), lang='en')}\n"


def section(heading: str, caption: str, *children: Content) -> Markup:
    return tag("section", "", tag("h2", "", heading), caption and tag("p", "caption", caption), children)


def tiles(status: Content, tone: str, figures: Iterable[tuple[str, Content]]) -> Markup:
    """A status in the tone "good", "open" or "bad", and some labelled figures."""
    first = tag("div", tone, tag("dt", "", "Status"), tag("dd", "", status))
    return tag("dl", "tiles", first, (tag("div", "", tag("dt", "", k), tag("dd", "", v)) for k, v in figures))


def table(header: Sequence[Content], rows: Iterable[Sequence[Content]], alignments: str) -> Markup:
    """`alignments` has < or > for each column."""
    classes = ["number" if alignment == ">" else "" for alignment in alignments]

    def line(element: str, cells: Sequence[Content]) -> Markup:
        return tag("tr", "", (tag(element, kind, cell) for kind, cell in zip(classes, cells, strict=True)))

    body = tag("tbody", "", (line("td", row) for row in rows))
    return tag("div", "scroll", tag("table", "", tag("thead", "", line("th", header)), body))


def bar(label: Content, value: float, largest: float, tone: str = "") -> Markup:
    fill = tag("i", tone, style=f"width:{100 * value / largest if largest else 0:.1f}%")
    return tag("span", "bar", tag("b", "", label), tag("span", "", fill))


def bar_heading(label: str) -> Markup:
    """A heading that lines up with the figures of a column of bars."""
    return tag("span", "bar", tag("b", "", label))


def chips(names: Sequence[str], total: int) -> Markup:
    """The first of `total` names."""
    more = tag("span", "muted", f"and {total - len(names):,} more") if total > len(names) else None
    return tag("span", "chips", (tag("span", "chip", name) for name in names), more)


def key(entries: Iterable[tuple[str, str]]) -> Markup:
    """What the colours of a figure mean, by class."""
    return tag("p", "key", (tag("span", "", tag("i", kind), label) for kind, label in entries))


def figure(width: float, height: float, description: str, *children: Content) -> Markup:
    box = f"0 0 {width:.0f} {height:.0f}"
    return tag("div", "scroll", tag("svg", "", children, viewBox=box, role="img", aria_label=description))


def items(texts: Iterable[str]) -> Markup:
    return tag("ul", "notes", (tag("li", "", text) for text in texts))


def with_what_was_read(summary: str, notes: Sequence[str], sections: Content) -> Content:
    """Notes qualify the answer, so they stand above it. Without any, the summary stands below."""
    if not notes:
        return [sections, section("What was read", f"{summary}.")]
    return [section("What was read", f"{summary}.", items(notes)), sections]

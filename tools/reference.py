"""Write the reference of the commands and of the Python names from the code: `python -m tools.reference`."""

import argparse
import importlib
import inspect
import re
import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from crosscheck._cli.main import COMMANDS

FOLDER = Path(__file__).parents[1] / "docs/reference"
MODULES = (
    *("fptsolve", "crosscheck", "fptsolve.estimators", "fptsolve.search", "fptsolve.dual", "fptsolve.fpt"),
    *("exact.cpsat", "exact.maxsat", "crosscheck.hardness"),
)
_NOTICE = "<!-- Written by `python -m tools.reference`. Edit the code, and run that again. -->"


def commands() -> Iterator[str]:
    yield "# Commands"
    yield "This page is made from the same text as `crosscheck COMMAND --help`."
    yield _table(("command", "use it to"), [(f"[`{n}`](#{n})", text) for n, text in COMMANDS.items()])
    shown: dict[str, str] = {}
    for name, summary in COMMANDS.items():
        parser = argparse.ArgumentParser(add_help=False)
        importlib.import_module(f"crosscheck._cli.{name}").add_arguments(parser)
        notes, _, example = (parser.epilog or "").rpartition("example:")
        yield from (f"## {name}", f"{summary[0].upper()}{summary[1:]}.", f"```sh\n{example.strip()}\n```")
        if notes := notes.strip():
            yield f"```text\n{notes}\n```" if "\n " in notes else _escaped(notes)
        for group in parser._action_groups:
            table = _table(("argument", "meaning"), [*map(_flag, group._group_actions)])
            is_plain = group.title in ("options", "positional arguments")
            if not is_plain and table in shown:
                yield f"The flags for {group.title} are those of [`{shown[table]}`](#{shown[table]})."
            elif group._group_actions:
                shown[table] = name
                yield table if is_plain else f"Flags for {group.title}:\n\n{table}"


def _flag(action: argparse.Action) -> tuple[str, str]:
    value = action.metavar or (action.choices and f"{{{','.join(action.choices)}}}") or action.dest.upper()
    value = "" if action.nargs == 0 else f"[{value}]" if action.nargs == "?" else value
    if not action.help:
        raise ValueError(f"{action.dest} has no help")
    return f"`{', '.join(action.option_strings)} {value}`".replace("` ", "`").replace(" `", "`"), action.help


def _table(heads: tuple[str, str], rows: list[tuple[str, str]]) -> str:
    lines = [heads, ("---", "---"), *((name, _escaped(text.replace("%%", "%"))) for name, text in rows)]
    # Markdown dialects disagree on a bar inside code in a table.
    return "\n".join(f"| {' | '.join(cell.replace('|', ' or ') for cell in line)} |" for line in lines)


def _escaped(text: str) -> str:
    """Outside code, brackets and stars would be read as Markdown."""
    return re.sub(r"(`[^`]*`)|([*\[\]])", lambda found: found[1] or f"\\{found[2]}", text)


def python() -> Iterator[str]:
    yield "# Python names"
    yield "This page is made from the same text as `help()`. The [guide](../guides/python.md) is the way in."
    yield (
        "These names are public, and code that uses them keeps working in later releases. So are the faulty\n"
        "solvers of [`crosscheck.mutants`](../internals/mutants.md#faulty-solvers-to-try). A name or module\n"
        "that starts with `_` is private."
    )
    for module in map(importlib.import_module, MODULES):
        yield f"## {module.__name__}"
        for name in sorted(module.__all__, key=lambda name: (name[0].isupper(), name)):
            if not name.startswith("_"):
                yield f"### {module.__name__}.{name}"
                yield from _described(name, getattr(module, name))
                yield from _members(name, getattr(module, name))


def _members(owner: str, thing: Any) -> Iterator[str]:
    for name, member in vars(thing).items() if isinstance(thing, type) else ():
        member = getattr(member, "fget", None) or getattr(member, "__func__", member)
        is_ours = inspect.isfunction(member) and not member.__module__.startswith("sklearn")
        is_hidden = "are public" in (thing.__doc__ or "") and f"`{name}`" not in thing.__doc__
        if is_ours and member.__doc__ and not name.startswith("_") and not is_hidden:
            yield from _described(f"{owner}.{name}", member, inspect.isdatadescriptor(vars(thing)[name]))


def _described(name: str, thing: Any, is_property: bool = False) -> Iterator[str]:
    """Types are left to the text: their spelling differs between versions of Python and NumPy."""
    is_made = not isinstance(thing, type) or not issubclass(thing, Exception | str)
    if is_made and not is_property and "are public" not in (thing.__doc__ or ""):
        parameters = [
            p for p in inspect.signature(thing).parameters.values() if p.name not in ("self", "cls")
        ]
        name += str(inspect.Signature([each.replace(annotation=each.empty) for each in parameters]))
    yield f"```python\n{textwrap.fill(name, 100, subsequent_indent='    ')}\n```"
    for paragraph in inspect.cleandoc(thing.__doc__ or "").split("\n\n"):
        if paragraph.startswith(">>>"):
            yield f"```pycon\n{paragraph}\n```"
        elif paragraph.startswith(("Args:", "Keyword Args:", "Attributes:", "Raises:")):
            head, *entries = re.split(r"\n    (?=\S)", paragraph)
            pairs = (" ".join(entry.split()).partition(": ") for entry in entries)
            yield head.replace("Keyword Args", "Options").replace("Args", "Arguments")
            yield "\n".join(f"- `{names}`: {_escaped(text)}" for names, _, text in pairs)
        else:
            yield _escaped(paragraph)


def pages() -> dict[Path, str]:
    parts = {"commands.md": commands(), "python.md": python()}
    return {FOLDER / name: "\n\n".join([*own, _NOTICE]) + "\n" for name, own in parts.items()}


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text, encoding="utf-8")

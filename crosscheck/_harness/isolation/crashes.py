"""Telling crashes apart by what the solver said as it died.

The cause of a crash must be the same whenever the same thing breaks, and differ when another does. So it
keeps the kind of error and its place, and drops what changes from run to run or from case to case.
"""

import re
import signal
import traceback
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

from crosscheck._harness.isolation.messages import Failure
from crosscheck._harness.isolation.process import ending

_MAX_CAUSE = 300
_MAX_LINE = 500
_LINES_READ = 2000
_LINES_SHOWN = 6

_COLOUR = re.compile(r"\x1b\[[0-9;]*m")
_FOLDERS = re.compile(r"(?<![\w)\].~+/-])(?:[\w.~+-]*/)+(?=[\w+-]+\.\w)")
_PLACE = r"(?<![\w.+-])[\w.+-]+\.[A-Za-z]\w*:\d+"
_NUMBERS = re.compile(rf"({_PLACE})(?::\d+)?|-?(?<![\w.])\w*\d[\w.]*(?:[\s,;:\[\]()-]+\d[\w.]*)*")
_COMPLAINT = re.compile(
    r"(?im)^.*(?:error|fatal|fail|abort|exception|panic|assert|invalid|corrupt|free\(\)).*$"
)
_LIBRARY = re.compile(
    r"-packages/|/lib/python\d|^<frozen|sanitizer|lib[a-z]*san\b|__[a-z]san|__interceptor|/libc[.-]|sysdeps/"
    r"|/include/c\+\+/|node:|\bjava\.base/|/src/runtime/"
)


class Diagnosis(NamedTuple):
    """What broke and where, and the lines in which the program says so."""

    summary: str
    lines: Sequence[str]


def of_death(
    status: int, log: str, printed: str = "", *, is_host: bool = False, has_answered: bool = False
) -> Failure:
    """The crash of a process that wrote `log` to standard error and `printed` to standard output."""
    # Before a segfault a program says nothing of it, and a host's standard error holds all that it prints.
    has_last_word = not is_host and (0 < status < 128 or status in (-signal.SIGABRT, 128 + signal.SIGABRT))
    found = diagnose(log) or diagnose(printed)
    is_deliberate = not found and 0 < status < 128 and not is_host
    if has_last_word and not found:
        found = _complaint(log) or _last_line(log) or _complaint(printed)
    lines = found.lines if found else _lines(log)[-_LINES_SHOWN:]
    message = [f"ended abruptly ({ending(status)})", *(f"  {line.strip()[:200]}" for line in lines)]
    if is_deliberate and has_answered:
        message.append(f"It gave an answer. If that status is no failure, add --ok-exit {status}")
    elif is_deliberate:
        message.append(f"If it refuses such an instance on purpose, add --unsupported-exit {status}")
    cause = f"{found.summary[:_MAX_CAUSE]}; {ending(status)}" if found else ending(status)
    return Failure("crash", cause, "\n".join(message))


def of_exception(error: BaseException, frames: Sequence[traceback.FrameSummary]) -> Failure:
    cause, lines = type(error).__name__, [f"raised {describe(error)}"]
    if is_programs(error):
        found = diagnose(getattr(error, "stderr", ""))
        return Failure("crash", symptom(error), "\n  ".join([*lines, *(found.lines if found else ())]))
    if not isinstance(error, RecursionError | MemoryError):  # Those two strike anywhere.
        cause += _python_place([(f.filename, f.name, f.line or "") for f in frames])
    lines += [f"  {Path(f.filename).name}:{f.lineno} in {f.name}: {f.line}" for f in frames[-4:]]
    return Failure("crash", cause[:_MAX_CAUSE], "\n".join(lines))


def is_programs(error: BaseException) -> bool:
    """Whether it reports the fault of a MaxSAT program. Importing its class would load PySAT."""
    return type(error).__name__ == "ExternalSolverError"


def symptom(error: BaseException) -> str:
    """The cause of a MaxSAT program's fault."""
    if found := diagnose(getattr(error, "stderr", "")):
        return found.summary[:_MAX_CAUSE]
    said = re.sub(r"^the MaxSAT solver \S+ |; if it needs a .*", "", str(error))
    ended = re.match(r"(?:exited with|was killed by signal) \d+|", said)
    assert ended
    return (ended[0] + masked(said[ended.end() :]))[:_MAX_CAUSE]


def describe(error: BaseException) -> str:
    # `traceback` copes with an exception whose `__str__` raises.
    text = "".join(traceback.TracebackException(type(error), error, None).format_exception_only())
    return " ".join(text[:_MAX_CAUSE].split())


def masked(text: str) -> str:
    """Without folders, and with N for each run of numbers other than the line of a file.

    >>> masked("src/fit.c:12:5: row [0, 1, 1] of /tmp/a1b2/matrix.txt is at 0x7ffe12")
    'fit.c:12: row [N] of matrix.txt is at N'
    """
    return " ".join(_NUMBERS.sub(lambda match: match[1] or "N", _FOLDERS.sub("", text)).split())


def diagnose(log: str) -> Diagnosis | None:
    """From the report of a sanitizer, an assertion, a panic or an exception, if `log` holds one."""
    text = "\n".join(_lines(log)[-_LINES_READ:])
    for pattern, summarise in _REPORTS:
        if matches := list(re.finditer(pattern, text, re.MULTILINE)):
            rest = text[text.rfind("\n", 0, matches[-1].start()) + 1 :]
            lines = rest.splitlines()
            if summarise is _traceback:  # It ends with the error.
                lines = matches[-1][0].splitlines()[-_LINES_SHOWN:]
            return Diagnosis(summarise(matches[-1], rest), lines[:_LINES_SHOWN])
    return None


def _lines(log: str) -> list[str]:
    return [line[:_MAX_LINE] for line in _COLOUR.sub("", log[-1_000_000:]).splitlines() if line.strip()]


def _complaint(log: str) -> Diagnosis | None:
    lines = _lines(log)[-_LINES_SHOWN:]
    said = _COMPLAINT.findall("\n".join(line for line in lines if not line.startswith("Aborted")))
    return Diagnosis(masked(said[-1]), lines) if said else None


def _last_line(log: str) -> Diagnosis | None:
    lines = [line for line in _lines(log)[-_LINES_SHOWN:] if not line.startswith("Aborted")]  # A shell's.
    return Diagnosis(masked(lines[-1]), lines) if lines else None


def _python_place(frames: Sequence[tuple[str, str, str]]) -> str:
    """The line that raised and, if that is a library's, the call. Their text outlasts edits elsewhere."""
    own = [frame for frame in frames if not _LIBRARY.search(frame[0])]
    places = dict.fromkeys([*frames[-1:], *own[-1:]])
    return ", called".join(f" in {Path(file).name}, {name}: {line}" for file, name, line in places)


def _traceback(match: re.Match[str], _: str) -> str:
    frames = re.findall(r'File "(.*)", line (\d+), in (.*)(?:\n    (.*))?', match[0])
    place = _python_place([(file, name, line.strip() or number) for file, number, name, line in frames])
    return match[1] + ("" if match[1] in ("RecursionError", "MemoryError") else place)


def _with_frame(match: re.Match[str], rest: str) -> str:
    """The kind of error, and the innermost frame of the program's own in the stack that follows."""
    kind = masked(match[1])
    frames = re.findall(r"(?m)^\s+(?:#\d+ \S+ in |at |@ |File |(?=/))(.*)", rest)
    own = [frame for frame in frames if not _LIBRARY.search(frame)] or frames
    if not own or re.search("(?i)stack.?overflow", kind):  # That strikes anywhere.
        return kind
    frame = re.sub(r'^"(.*)", line (\d+)', r"\1:\2", own[0])
    return f"{kind} in {masked(re.sub(r' [(][^ ]*[+]0x.*| [+]0x.*', '', frame))}"


def _verbatim(match: re.Match[str], _: str) -> str:
    """For the text of an assertion, whose numbers are in the source."""
    return _FOLDERS.sub("", match[1])


def _said(match: re.Match[str], _: str) -> str:
    return masked(" ".join(match.groups("")))


_REPORTS: Sequence[tuple[str, Callable[[re.Match[str], str], str]]] = (
    # In order of trust: a wrapper's traceback, or a warning that stopped nothing, may stand beside the cause.
    (r"(?<!\S)(\S+:\d+: .*Assertion .* failed)", _verbatim),  # glibc
    (r"^(Assertion failed: .*(?:line |: )\d+.*)", _verbatim),  # musl, macOS
    (r"(?:ERROR|WARNING): (\w+Sanitizer: .*?)(?: on | \(|:|$)", _with_frame),
    (rf"(panicked at) (?:'.*', )?\S*?({_PLACE})", _said),  # Rust
    (rf"({_PLACE})\] (Check failed: .*)", _said),  # Abseil, glog
    (r"^(?:Exception in thread \S+|Caused by:) ([\w.$]+)", _with_frame),  # Java
    (r"^((?:panic|fatal error): .*)\n(?:.*\n){0,3}goroutine ", _with_frame),  # Go
    (r"^terminate called after throwing an instance of '(.*)'(?:\n\s*what\(\):(.*))?", _said),  # C++
    (r"^At (line \d+ of file \S+).*\nFortran runtime error", _verbatim),
    (r"^Fatal Python error: (.*)", _with_frame),
    (r"^Traceback \(most recent call last\):\n(?: .*\n)+([\w.]+).*", _traceback),
    (r"^(\w*Error)\b.*\n(?:.*\n){0,8}?\s+at .*:\d+:\d+", _with_frame),  # JavaScript
    (r"^ERROR: (?:LoadError: )?(\w+).*\n(?:.*\n){0,8}?Stacktrace:", _with_frame),  # Julia
    (r"^(Error in .*? :|Error:)\s*(.*)\n(?:.*\n){0,8}?Execution halted", _said),  # R
    (rf"({_PLACE}(?::\d+)?: runtime error: [^:\n]*)", _said),  # UndefinedBehaviorSanitizer
)

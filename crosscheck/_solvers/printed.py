"""Reading the answer that a program has printed, or saying which flag would read it."""

import re
import shlex
from contextlib import suppress

from crosscheck._files import parse_json
from crosscheck._solvers.answers import BadOutput, BareClaim, as_result
from crosscheck._solvers.conventions import Conventions
from fptsolve import InputError, Problem, Result, Status

_NUMBER = r"[-+]?(?:[0-9]{1,30}(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]{1,3})?"
_WORDS = {"yes": True, "true": True, "no": False, "false": False}
_SHOWN = 200

Lines = list[list[float]]


def read_printed(output: bytes, problem: Problem, name: str, conventions: Conventions) -> Result:
    """The answer of the program `name`. Raises `BadOutput` if there is none.

    >>> from fptsolve import Clustering
    >>> pattern = Conventions(answer=r"re:cost (\\S+)")
    >>> read_printed(b"cost 5\\ncost 1.0\\nbye", Clustering([[0], [1]], k=1), "mine", pattern).said
    1
    """
    text, form, claims = output.decode(errors="replace"), conventions.answer, conventions.claims
    last = _value(text.rstrip().rpartition("\n")[2])
    if isinstance(last, dict):
        return as_result(last, problem)
    if form is None and last is not None:
        result = as_result(last, problem, claims)
        if len(problem.data) > 1 and result.cost is not None and _form_of(text, problem) == "labels":
            reason = f"its last line; if the lines are labels, add --answer {name}=labels"
            return BareClaim(result.status, cost=result.cost, reason=reason)
        return result
    if form is None:
        try:
            return as_result(parse_json(output), problem, claims)
        except InputError as error:
            cause = "not JSON"
            lack = "has no number, yes or no alone on its last line, and is not one JSON document"
            lack += f" ({error})" if text.lstrip().startswith("{") else ""
    elif (value := _in_form(text, form)) is not None:
        return as_result(value, problem, claims)
    else:
        cause, lack = "--answer", f"does not fit --answer {shlex.quote(f'{name}={form}')}"
    shown = text if len(text) <= _SHOWN else f"{text[: _SHOWN // 2]} ... {text[-_SHOWN // 2 :]}"
    raise BadOutput(f"{cause}: it wrote {shown!r}, which {lack}{_advice(text, problem, name, form)}")


def _value(word: str) -> object:
    """What a function would have returned for a word. None if it is no answer."""
    word = word.strip().lower()
    if word in (Status.UNKNOWN, Status.UNSUPPORTED):
        return {"status": word}
    if re.fullmatch(_NUMBER, word):
        return int(word) if word.lstrip("+-").isdecimal() else float(word)
    return _WORDS.get(word)


def _in_form(text: str, form: str) -> object:
    if form.startswith("re:"):
        matches = list(re.finditer(form[3:], text, re.MULTILINE))
        return _value(matches[-1][1] or "") if matches else None
    blocks = _blocks(text)
    if form == "factors":
        return blocks if len(blocks) == 2 else None
    lines = [line for block in blocks for line in block]
    return ([number for line in lines for number in line] if form == "labels" else lines) or None


def _blocks(text: str) -> list[Lines]:
    """The runs of lines between empty ones. There are none if the text holds more than numbers."""
    blocks: list[Lines] = [[]]
    for line in text.splitlines():
        numbers = [_value(word) for word in re.findall(r"[^\s,;\[\]()]+", line)]
        if not all(isinstance(number, int | float) for number in numbers):
            return []
        if numbers:
            blocks[-1].append(numbers)  # type: ignore[arg-type]
        else:
            blocks.append([])
    return [block for block in blocks if block]


def _form_of(text: str, problem: Problem) -> str | None:
    """One in which the text is a solution of `problem`."""
    for form in ("factors",) if hasattr(problem, "rank") else ("labels", "centers"):
        with suppress(BadOutput):
            value = _in_form(text, form)
            if value and as_result(value, problem.replace(budget=None)).cost is not None:
                return form
    return None


def _advice(text: str, problem: Problem, name: str, tried: str | None) -> str:
    if not text.strip():
        return "\nIf it writes its answer to a file, give it {output} as that file's name"
    form = _form_of(text, problem)
    labelled = re.findall(rf"([A-Za-z][A-Za-z _]{{0,40}}[ \t:=]{{1,40}}){_NUMBER}", text[-100_000:])
    if not form and labelled:
        likely = [label for label in labelled if re.search("(?i)cost|obj|opt|err|dist", label)]
        label = re.sub(r"\s+", r"\\s+", (likely or labelled)[-1])
        form = rf"re:{label}([-+.\de]+)"
    if form and form != tried:
        return f"\nTo read it, try --answer {shlex.quote(f'{name}={form}')}"
    return "\n--answer reads labels, centers, factors or a number in a log"

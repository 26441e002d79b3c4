"""How a user's solver speaks: the form of its answer, what that claims, and what its exit statuses mean."""

import dataclasses
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

from fptsolve import InputError
from fptsolve import _validate as validate

FORMS = ("labels", "centers", "factors")


@dataclass(frozen=True)
class Conventions:
    """Each field is the flag of that name, as it was typed. None leaves the default."""

    answer: str | None = None
    claims: str | None = None
    ok_exit: str | None = None
    unsupported_exit: str | None = None
    unknown_as: str | None = None

    def __post_init__(self) -> None:
        for key, value in self.to_dict().items():
            is_valid, expected = _CHECKS[key]
            if not isinstance(value, str) or not is_valid(value):
                raise InputError(f"{flag(key)}: expected {expected}, got {validate.show(value)}")
        if both := _statuses(self.ok_exit) & _statuses(self.unsupported_exit):
            raise InputError(f"--ok-exit and --unsupported-exit both have {min(both)}")

    def is_ok(self, status: int) -> bool:
        return status == 0 or status in _statuses(self.ok_exit)

    def is_refusal(self, status: int) -> bool:
        return status in _statuses(self.unsupported_exit)

    def to_dict(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if value is not None}

    @classmethod
    def from_dict(cls, document: object) -> Self:
        return cls(**validate.keys("conventions", document, KEYS, required=()))


KEYS = tuple(field.name for field in dataclasses.fields(Conventions))


def flag(key: str) -> str:
    return f"--{key.replace('_', '-')}"


def _statuses(text: str | None) -> set[int]:
    return {*map(int, text.split(","))} if text else set()


def _is_statuses(text: str) -> bool:
    return bool(re.fullmatch(r" *[0-9]{1,3}( *, *[0-9]{1,3})* *", text)) and max(_statuses(text)) < 256


def _is_form(text: str) -> bool:
    try:
        return text in FORMS or (text.startswith("re:") and re.compile(text[3:]).groups > 0)
    except (re.error, OverflowError) as error:
        raise InputError(f"--answer: {validate.show(text[3:])} is no regular expression: {error}") from None


_STATUSES = (_is_statuses, "exit statuses from 0 to 255 with commas between them")
_CHECKS: Mapping[str, tuple[Any, str]] = {
    "answer": (_is_form, "labels, centers, factors, or re:PATTERN with the number in parentheses"),
    "claims": (("optimal", "feasible").__contains__, "optimal or feasible"),
    "ok_exit": _STATUSES,
    "unsupported_exit": _STATUSES,
    "unknown_as": (lambda text: text.isprintable() and len(text.split()) == 1, "a word with no spaces"),
}

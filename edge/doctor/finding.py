"""One line of the doctor's report."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Literal

Verdict = Literal["ok", "note", "skipped", "fault"]


@dataclass(frozen=True, slots=True)
class Finding:
    verdict: Verdict
    text: str
    """What was seen and, unless all is well, what to do about it."""


Check = Callable[[], Iterable[Finding]]

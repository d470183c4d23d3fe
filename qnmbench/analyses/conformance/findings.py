"""The verdict of one check."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Finding:
    """`passed` is None if the solver supports none of the problems that this check needs."""

    check: str
    passed: bool | None
    detail: str = ""

    @classmethod
    def of(cls, check: str, mistakes: Sequence[str], *, was_tried: bool) -> "Finding":
        """Fail with the first of the mistakes, if there are any."""
        if mistakes:
            return cls(check, False, mistakes[0])
        return cls(check, True if was_tried else None)

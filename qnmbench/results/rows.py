"""What a row says of one mode, as types. Stored and rendered rows are their plain form."""

from __future__ import annotations

from dataclasses import dataclass, field
from enum import StrEnum
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from qnmbench.problems.model import Problem


class RowStatus(StrEnum):
    OK = "ok"
    UNSUPPORTED = "unsupported"
    FAILED = "failed"
    TIMEOUT = "timeout"


class Verdict(StrEnum):
    """What an audit says of a printed row."""

    OK = "ok"
    DIGITS = "digits"
    LABEL = "label"
    DUPLICATE = "duplicate"
    NO_MODE = "no-mode"
    UNDECIDED = "undecided"


@dataclass
class ModeResult:
    """`re` and `im` are decimal strings. `digits` are the confirmed ones, if there are any."""

    n: int | None
    status: RowStatus = RowStatus.FAILED
    re: str | None = None
    im: str | None = None
    digits: int | None = None
    solvers: list[str] = field(default_factory=list)
    seconds: float | None = None
    unstable: bool = False
    message: str = ""
    #: Even or odd, about a wormhole's throat.
    parity: str | None = None
    #: Both parts of the separation constant of a rotating hole.
    separation: tuple[str | None, str | None] = None, None

    @property
    def omega(self) -> complex | None:
        return None if self.re is None or self.im is None else complex(float(self.re), float(self.im))

    def row(self, problem: Problem) -> dict[str, Any]:
        row = {"n": self.n, **problem.labels(), "re": self.re, "im": self.im}
        if problem.teukolsky:
            row["separation_re"], row["separation_im"] = self.separation
        row |= {
            "digits": self.digits,
            "solvers": self.solvers,
            "seconds": self.seconds,
            "unstable": self.unstable,
        }
        row |= {"status": self.status.value, "message": self.message}
        if problem.has_parity:
            row["parity"] = self.parity
        return row

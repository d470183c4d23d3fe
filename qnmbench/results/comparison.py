"""The results of `compare`, `check` and `paper`."""

from dataclasses import dataclass
from typing import NamedTuple

from qnmbench.results.base import Ends, Results
from qnmbench.results.plain import Data, Inline, Omitted
from qnmbench.results.rows import Constants, FrequencyRow, Labels, RowStatus

#: A picture shows no more cases than this, so no more have ladders.
MAX_PANELS = 24


class Reference(NamedTuple):
    re: str
    im: str
    #: Those to which it is trusted.
    digits: float
    source: str = ""


class Before(NamedTuple):
    """What the baseline of a check says of a row."""

    status: RowStatus
    re: str | None
    im: str | None
    digits: float | None
    seconds: float | None


@dataclass(kw_only=True)
class ComparedRow(FrequencyRow):
    case: str
    labels: Inline[Labels]
    n: int | None = None
    #: With the settings that were used.
    solver: str
    status: RowStatus
    re: str | None
    im: str | None
    #: Those that agree with the reference.
    digits: float | None
    seconds: float | None
    message: str
    constants: Constants
    #: Whether it agrees as far as the reference is trusted.
    at_cap: bool = False
    #: The true mode that it reached in place of the reference's.
    other_mode: str | None = None
    # `check` needs these to run the row again.
    requested: str | None = None
    target_digits: int | None = None
    guess: str | None = None
    reference: Reference | None = None
    problem: Data | None = None
    #: With ranges, the values that vary.
    parameters: Omitted[dict[str, str]] = None
    # Only `check` gives these.
    before: Omitted[Before] = None
    regression: Omitted[str] = None

    @property
    def column(self) -> str:
        """The solver as it was asked for, under which a table shows this row."""
        return self.requested or self.solver

    @property
    def is_scored(self) -> bool:
        """Whether its digits measure accuracy. At another mode, they measure only the distance to it."""
        return self.status == RowStatus.OK and not self.other_mode


class Rung(NamedTuple):
    """One size of a solver, as a point of the picture of digits against time."""

    case: str
    requested: str
    solver: str
    seconds: float
    digits: float


@dataclass(kw_only=True)
class Comparison(Results):
    command = "compare"

    rows: list[ComparedRow]
    repeat: int = 1
    boundaries: Omitted[Ends] = None
    #: With ranges: the names that vary, and the keys of one of the problems.
    varied: Omitted[list[str]] = None
    problem: Omitted[Data] = None
    ladders: Omitted[list[Rung]] = None


@dataclass(kw_only=True)
class Check(Results):
    command = "check"

    rows: list[ComparedRow]
    repeat: int = 1

    def alerts(self) -> list[str]:
        return [f"{row.case}, {row.solver}: {row.regression}" for row in self.rows if row.regression]


class PaperRow(NamedTuple):
    table: int
    solver: str
    ell: int
    paper_n: int
    cut: str
    mass: str | None
    re: str | None
    im: str | None
    printed_re: str
    printed_im: str
    #: The printed value against ours.
    digits: float | None
    #: Ours against the reference.
    true_digits: float | None
    differs: bool
    seconds: float | None
    printed_seconds: float | None
    note: str

    @property
    def labels(self) -> Labels:
        return Labels(None, self.ell, self.cut, self.mass, {})


@dataclass(kw_only=True)
class Paper(Results):
    command = "paper"

    rows: list[PaperRow]

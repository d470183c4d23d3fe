"""The values that Lin and Qian print: the case of each, and how it stands beside ours."""

import csv
from dataclasses import replace
from typing import NamedTuple

from qnmbench.analyses.comparison.scores import agreement_digits
from qnmbench.results.comparison import ComparedRow, PaperRow
from qnmbench.solvers.attempts import DEFAULT_DIGITS
from qnmbench.suites.guesses import rounded
from qnmbench.suites.reading import Case
from qnmbench.suites.shipped import PRINTED_VALUES
from qnmbench.text.numbers import parse_frequency

#: A printed value has come back if so many digits agree. Table 1 prints only six.
RECOVERED_DIGITS, _RECOVERED_IN_TABLE_1 = 18, 5
#: A printed value with fewer true digits is little but round-off.
_FEWEST_MEANINGFUL_DIGITS = 5
#: With one correct digit, these lead to the printed root only from the printed value.
_START_FROM_PRINTED = {("taylor:order=100", "7/8"), ("mm1:points=25", "7/8")}


class PrintedValue(NamedTuple):
    table: int
    solver: str
    ell: int
    n: int
    cut: str
    re: str
    im: str
    seconds: float | None


def printed_values() -> list[PrintedValue]:
    values = []
    with open(PRINTED_VALUES, encoding="utf-8") as file:
        for cells in csv.DictReader(line for line in file if not line.startswith("#")):
            label = int(cells["ell"]), int(cells["n"]), cells["cut"]
            seconds = float(cells["seconds"]) if cells["seconds"] else None
            values.append(
                PrintedValue(int(cells["table"]), cells["solver"], *label, cells["re"], cells["im"], seconds)
            )
    return values


def cases_of(values: list[PrintedValue], known: list[Case]) -> list[Case]:
    """The paper calls the one mode that it gives for each cut n = 0, whatever its rank."""
    by_label = {
        (case.problem.ell, 0 if case.problem.cut < 1 else case.n, str(case.problem.cut)): case
        for case in known
    }
    cases = []
    for value in values:
        case = by_label[value.ell, value.n, value.cut]
        if (value.solver, value.cut) in _START_FROM_PRINTED:
            case = replace(case, guess=rounded(parse_frequency("a frequency", f"{value.re}+{value.im}i")))
        cases.append(case)
    return cases


def paper_row(printed: PrintedValue, case: Case, ours: ComparedRow) -> PaperRow:
    digits, differs, remarks = None, True, []
    if ours.re is None or ours.other_mode:
        remarks.append(ours.message)
    if ours.re is not None:
        recomputed = parse_frequency("a frequency", f"{ours.re}+{ours.im}i")
        digits = agreement_digits(
            replace(case, reference=recomputed, digits=DEFAULT_DIGITS), printed.re, printed.im
        )
        differs = digits < (_RECOVERED_IN_TABLE_1 if printed.table == 1 else RECOVERED_DIGITS)
        if digits < _FEWEST_MEANINGFUL_DIGITS:
            remarks.append("differs: the printed value looks like round-off (inferred)")
        elif differs:
            remarks.append("differs: digits lost to round-off (inferred)")
    if case.n != printed.n:
        remarks.append(f"by damping this mode is n = {case.n}")
    if printed.solver.startswith("taylor") and printed.cut == "1":
        remarks.append("printed as a continued fraction")
    return PaperRow(
        table=printed.table,
        solver=printed.solver,
        ell=printed.ell,
        paper_n=printed.n,
        cut=printed.cut,
        mass=ours.labels.mass,
        re=ours.re,
        im=ours.im,
        printed_re=printed.re,
        printed_im=printed.im,
        digits=digits,
        true_digits=ours.digits,
        differs=differs,
        seconds=ours.seconds,
        printed_seconds=printed.seconds,
        note="; ".join(remarks),
    )

"""`paper`: the values that Lin and Qian print, each beside the same method at the same settings."""

import csv
from collections.abc import Iterable
from dataclasses import replace

from qnmbench.analyses.comparison.neighbours import mark_other_modes, with_measured_guesses
from qnmbench.execution.runner import Runner
from qnmbench.limits import whole_number
from qnmbench.results.storage import Results, Row
from qnmbench.solvers.attempts import DEFAULT_DIGITS
from qnmbench.suites.guesses import rounded
from qnmbench.suites.reading import Case, load_suite
from qnmbench.suites.shipped import PRINTED_VALUES
from qnmbench.text.numbers import Frequency, parse_frequency
from qnmbench.workflows.compare import agreement_digits, comparison_job, comparison_row

TABLES = 12
CREDIT = "K. Lin and W.-L. Qian, Class. Quantum Grav. 40 (2023), no. 8"
#: With one correct digit, these lead to the printed root only from the printed value.
_START_FROM_PRINTED = {("taylor:order=100", "7/8"), ("mm1:points=25", "7/8")}


def recompute_paper(runner: Runner, tables: Iterable[int] = ()) -> Results:
    wanted = {whole_number("table", table, 1, TABLES) for table in tables}
    with open(PRINTED_VALUES, encoding="utf-8") as file:
        entries = list(csv.DictReader(line for line in file if not line.startswith("#")))
    entries = [entry for entry in entries if not wanted or int(entry["table"]) in wanted]
    known, _ = with_measured_guesses(runner, load_suite("paper").cases)
    by_label = {
        (str(case.problem.ell), str(0 if case.problem.cut < 1 else case.n), str(case.problem.cut)): case
        for case in known
    }
    cases = []
    for entry in entries:
        case = by_label[entry["ell"], entry["n"], entry["cut"]]
        from_printed = (entry["solver"], entry["cut"]) in _START_FROM_PRINTED
        cases.append(replace(case, guess=rounded(_frequency(entry))) if from_printed else case)
    jobs = [
        comparison_job(runner, case, entry["solver"], None)
        for case, entry in zip(cases, entries, strict=True)
    ]
    finished = [
        (entry, case, comparison_row(case, entry["solver"], None, outcome))
        for entry, case, outcome in zip(entries, cases, runner.run("recomputing", jobs), strict=True)
        if outcome
    ]
    mark_other_modes(runner, [(case, solved) for _, case, solved in finished])
    rows = [_row(*parts) for parts in finished]
    differing = sum(row["differs"] for row in rows)
    notes = [
        f"{len(rows) - differing} of {len(rows)} printed values come back to 18 digits or more "
        f"(Table 1: to its six); {differing} do not. "
        "Causes are inferred, since the authors' code is not available.",
        f"Printed values: {CREDIT}.",
    ]
    return Results("paper", runner.environment(), rows, notes, all(row["re"] for row in rows))


def _frequency(fields: Row) -> Frequency:
    return parse_frequency("a frequency", f"{fields['re']}+{fields['im']}i")


def _row(entry: Row, case: Case, solved: Row) -> Row:
    table, digits, remarks = int(entry["table"]), None, []
    if solved["re"] is None or solved["other_mode"]:
        remarks.append(solved["message"])
    if solved["re"] is not None:
        recomputed = replace(case, reference=_frequency(solved), digits=DEFAULT_DIGITS)
        digits = agreement_digits(recomputed, entry["re"], entry["im"])
    differs = digits is None or digits < (5 if table == 1 else 18)
    if digits is not None and differs:
        remarks.append(
            "differs: the printed value looks like round-off (inferred)"
            if digits < 5
            else "differs: digits lost to round-off (inferred)"
        )
    if case.n != int(entry["n"]):
        remarks.append(f"by damping this mode is n = {case.n}")
    if entry["solver"].startswith("taylor") and entry["cut"] == "1":
        remarks.append("printed as a continued fraction")
    return {
        "table": table,
        "solver": entry["solver"],
        "ell": case.problem.ell,
        "paper_n": int(entry["n"]),
        "cut": entry["cut"],
        "mass": solved["mass"],
        "re": solved["re"],
        "im": solved["im"],
        "printed_re": entry["re"],
        "printed_im": entry["im"],
        "digits": digits,
        "true_digits": solved["digits"],
        "differs": differs,
        "seconds": solved["seconds"],
        "printed_seconds": float(entry["seconds"]) if entry["seconds"] else None,
        "note": "; ".join(remarks),
    }

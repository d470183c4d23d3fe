"""What a reader is shown of a waveform and of a greybody factor."""

import math

from qnmbench.report.cells import Cell, Table, units
from qnmbench.report.titles import describe
from qnmbench.results.storage import Results

#: A table shows no more of a waveform's rows. CSV and JSON hold them all.
MOST_SHOWN_TIMES = 200


def _number(value: float | None, form: str) -> Cell:
    return Cell("") if value is None else Cell(format(value, form), value)


def _ringdown(results: Results) -> tuple[list[Table], list[str]]:
    rows, notes = results.rows, []
    if not rows:
        return [], list(results.notes)
    headings = {"psi": "Re Ψ", "psi_im": "Im Ψ"} if "psi_im" in rows[0] else {"psi": "Ψ"}
    table = Table(f"{describe(results)}; {units(rows)}", ["t", *headings.values(), "error"])
    stride = max(1, math.ceil((len(rows) - 1) / MOST_SHOWN_TIMES))
    for row in [*rows[:-1:stride], rows[-1]]:
        values = [_number(row[key], ".10e") for key in headings]
        table.add(_number(row["t"], ".8g"), *values, _number(row.get("error"), ".0e"))
    if stride > 1:
        notes.append(f"This is one row in {stride}; CSV and JSON hold all {len(rows)}.")
    if choices := results.details.get("ringdown"):
        motion = "starts at rest" if choices["at_rest"] else "falls in"
        coarse, fine = choices["grid_points"]
        notes += [
            f"The observer is at r = {choices['observer']:.15g}. The pulse {motion} from r = "
            f"{choices['centre']:.15g}, and its width in r* is {choices['width']:.6g}.",
            f"Ψ is from the {choices['scheme']} scheme on about {fine} grid points, and the error is its "
            f"difference from {coarse}.",
        ]
    return [table], notes + results.notes


def _greybody(results: Results) -> tuple[list[Table], list[str]]:
    rows = results.rows
    methods = " and ".join(results.details.get("methods", ["two methods"]))
    estimates = {"wkb1": "WKB, order 1", "wkb3": "WKB, order 3"} if rows and "wkb1" in rows[0] else {}
    table = Table(
        f"{describe(results)}; {units(rows)}; confirmed by {methods}",
        ["ω", "transmission", "digits", *estimates.values()],
    )
    for row in rows:
        value = Cell(row["transmission"] or "", is_decimal=True)
        digits = row["digits"] or ("" if row.get("status") == "ok" else row.get("status"))
        table.add(
            _number(float(row["omega"]), ".12g"), value, digits, *(_number(row[k], ".4g") for k in estimates)
        )
    notes = list(results.notes)
    if errors := [row["flux_error"] for row in rows if row.get("flux_error") is not None]:
        notes.append(f"Flux is conserved: transmission and reflection add up to 1 within {max(errors):.1e}.")
    return [table], notes


VIEWS = {"greybody": _greybody, "ringdown": _ringdown}

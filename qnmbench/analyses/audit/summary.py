"""The paragraph that ends an audit, written so that a referee can paste it."""

from collections.abc import Sequence

from qnmbench.results.audit import AuditRow, Verdict
from qnmbench.version import __version__

_MOST_EXAMPLES = 6


def summary(name: str, rows: Sequence[AuditRow], total: int) -> str:
    """`total` is the number of frequencies in the table, of which an interrupted audit has only some."""
    found = {verdict: [row for row in rows if row.verdict == verdict] for verdict in Verdict}
    right = "right in every printed digit"
    if any(row.printed_n is not None for row in rows):
        right += " and in the overtone number"
    sentences = [f"Of {len(rows)} frequencies in {name}, {_count(found[Verdict.OK], 'is', 'are')} {right}."]
    if len(rows) == 1:
        sentences = [f"The frequency in {name} is {right}."] * len(found[Verdict.OK])
    if total > len(rows):
        sentences.insert(0, f"Only {len(rows)} of its {total} frequencies were checked.")
    # Rows under a wrong label can have false digits as well.
    if short := [row for row in rows if row.false_digits_re or row.false_digits_im]:
        worst = min(short, key=lambda row: row.digits or 0)
        sentences.append(
            f"{_count(short, 'has', 'have')} more digits than hold ({_lines(short)}); "
            f"{'at worst, ' * bool(short[1:])}{worst.digits} of {worst.printed_digits} hold."
        )
    if wrong := found[Verdict.LABEL]:
        moves = [f"n = {row.printed_n} at line {row.line} is n = {row.n}" for row in wrong]
        kind = _count(wrong, "is a true mode", "are true modes")
        sentences.append(f"{kind} under a wrong label ({_some(moves)}).")
    if repeats := found[Verdict.DUPLICATE]:
        sentences.append(
            f"{_count(repeats, 'repeats', 'repeat')} the mode of another row ({_lines(repeats)})."
        )
    if strays := found[Verdict.NO_MODE]:
        sentences.append(f"{_count(strays, 'lies', 'lie')} near no mode ({_lines(strays)}).")
    if open_rows := found[Verdict.UNDECIDED]:
        sentences.append(
            f"{len(open_rows)} could not be decided ({_lines(open_rows)}), which is no fault found."
        )
    if unread := found[Verdict.UNREAD]:
        sentences.append(f"{len(unread)} could not be read, and so went unchecked ({_lines(unread)}).")
    solvers = dict.fromkeys(spec.partition(":")[0] for row in rows for spec in row.solvers)
    method = f", each true value confirmed by two independent methods ({', '.join(solvers)})" * bool(solvers)
    sentences.append(f"Checked with qnmbench {__version__}: overtones counted from n = 0{method}.")
    return " ".join(sentences)


def _count(rows: Sequence[AuditRow], singular: str, plural: str) -> str:
    return f"{len(rows)} {singular if len(rows) == 1 else plural}"


def _some(items: list[str]) -> str:
    rest = len(items) - _MOST_EXAMPLES
    return ", ".join(items[:_MOST_EXAMPLES]) + (f" and {rest} more" if rest > 0 else "")


def _lines(rows: Sequence[AuditRow]) -> str:
    lines = list(dict.fromkeys(str(row.line) for row in rows))
    return f"line{'s' * bool(lines[1:])} {_some(lines)}"

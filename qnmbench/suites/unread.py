"""The cells that look like frequencies and were not read, so that an audit does not pass them."""

import contextlib
import re
from collections.abc import Iterator
from typing import NamedTuple

from qnmbench.errors import InputError
from qnmbench.suites.headers import VALUE_COLUMNS, Column, is_other_quantity, names_part
from qnmbench.suites.layout import is_complex, is_value
from qnmbench.suites.prose import holds_frequency
from qnmbench.text.markup import Rows, plain_text
from qnmbench.text.printed import printed_frequency

#: A column is another estimate of a frequency if it lies within this share of one,
_NEAR = 0.05
#: in half of its first so many rows.
_SAMPLED_ROWS = 20
#: These lie near the frequency, and claim nothing.
_NO_CLAIM = re.compile(r"(?i:(?<![a-z])(?:guess|start|init|seed|modulus)|^abs)|^\|.*\|$")
#: Decimals under the name of a method are its frequencies, however far off they are.
_METHOD = re.compile(
    r"(?i)(?<![a-z])(?:wkb|pad[eé]|leaver|aim|cfm?|prony|spectral|exact|numerical|ours)(?![a-z])"
)


class Unread(NamedTuple):
    line: int
    text: str
    reason: str

    def __str__(self) -> str:
        return f"'{plain_text(self.text)[:60]}' was not read: {self.reason}"


def unread_columns(
    body: Rows, columns: list[Column], *, is_of_modes: bool = False
) -> Iterator[tuple[int, list[Unread]]]:
    """Yield the place and the cells of each column that has no name, and yet seems to hold frequencies.

    `is_of_modes` says that the table has ℓ and n but no known frequency, so that any decimal may be one.
    """
    values = [index for index, column in enumerate(columns) if column.name in VALUE_COLUMNS]
    for index, column in enumerate(columns):
        if column.name or _NO_CLAIM.search(title := plain_text(column.title)):
            continue
        filled = [(line, cells) for line, cells in body if "".join(cells[index : index + 1])]
        is_estimate = bool(title) and _follows([cells for _, cells in filled[:_SAMPLED_ROWS]], index, values)
        if is_other_quantity(title) and not is_estimate:
            continue
        takes_reals = is_of_modes or is_estimate or names_part(title) or bool(_METHOD.search(title))
        reason = f"name the column '{title or index + 1}' with --columns, or call it skip there"
        found = [
            Unread(line, cell, reason)
            for line, cells in filled
            if is_complex(cell := cells[index]) or holds_frequency(cell) or (takes_reals and is_value(cell))
        ]
        if found:
            yield index, found


def _follows(rows: list[list[str]], index: int, values: list[int]) -> bool:
    """Return whether a column stays near one that holds a frequency, or a part of one."""
    return any(
        2 * sum(_is_near(cells[index], cells[other]) for cells in rows) >= len(rows) > 0 for other in values
    )


def _is_near(cell: str, other: str) -> bool:
    """Signs are left aside, since tables differ in them."""
    with contextlib.suppress(InputError):
        own, read = (complex(printed_frequency("", plain_text(text))) for text in (cell, other))
        sizes = [abs(read)] if own.imag else [abs(read.real), abs(read.imag)]
        # A round number, such as the value of a parameter, may be near by chance.
        is_precise = bool(re.search(r"\.\d{3}", cell))
        return is_precise and any(abs(abs(own) - size) < _NEAR * size for size in sizes)
    return False

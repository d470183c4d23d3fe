"""How a table is laid out: which rows are headers, which head a section, and which hold values."""

import re
from dataclasses import dataclass, field
from functools import cached_property

from qnmbench.errors import InputError
from qnmbench.suites.headers import VALUE_COLUMNS, Column, Vocabulary, is_method_setting, is_standard_header
from qnmbench.text.markup import Rows, plain_text
from qnmbench.text.numbers import MINUS_SIGNS
from qnmbench.text.printed import printed_frequency
from qnmbench.text.tables import CELL_ERROR

CORNER = re.compile(r"(.+?)\s*⧵\s*(.+)")
_MISSING = re.compile(
    r"[-–—―−…×.*?/\s]*|\(?(?:[-+ ]*(?:nan|inf) ?\*?(?:[ij]|im)?){1,2}(?:[-+]0[.0]*j)?\)?"
    r"|<?n[./]?a[.>]?|none|null|missing(?:\[.*\])?|indeterminate|failed|timeout|diverge[sd]|not found"
    rf"|no(?:t|n-?)? ?converge\w+|{CELL_ERROR}",
    re.IGNORECASE,
)
_DECIMAL = re.compile(r"\d*[.,]\d|\d[eE][-+]?\d")
_IMAGINARY = re.compile(r"[\d.)]\s*\*?\s*[ijIJ](?![a-zA-Z])|[-+−]\s*[ij]\s*\*?\s*[\d.]|^\(.*\..*,.*\)$")
#: A decimal with an i, or two that a sign joins, with at most a few other characters before and between.
_LIKE_COMPLEX = re.compile(
    r"\D{0,12}\d*\.\d+(?:.{0,24}?[-+−–]\D{0,12}\d*\.\d|.{0,40}?(?<![A-Za-z])[ij](?![A-Za-z.]))"
)
_REAL = re.compile(r"[-+]?[0-9]{0,40}\.[0-9]{1,200}(?:[eE][-+]?[0-9]{1,2})?")


@dataclass
class Block:
    """The rows under a header of one line or more. `separator` is empty for LaTeX and Markdown."""

    header: list[list[str]]
    line: int
    rows: Rows = field(default_factory=list)
    separator: str = ""
    #: Whether it is known to hold our own results, though it may lack the columns that show it.
    is_ours: bool = False

    @property
    def place(self) -> str:
        """Where its header is. That of a DataFrame is on no line."""
        return f"line {self.line}" if self.line else "its header"

    @cached_property
    def body(self) -> list[list[str]]:
        """The cells of the rows that do not head a section."""
        return [cells for _, cells in self.rows if not is_section(cells)]

    @property
    def is_standard(self) -> bool:
        """Whether it has a header that the first release read."""
        if len(self.header) != 1:
            return False
        titles = list(filter(None, self.header[0]))
        return is_standard_header(titles) and titles[0] not in titles[1:]


def is_missing(cell: str) -> bool:
    return bool(_MISSING.fullmatch(plain_text(cell)))


def is_value(cell: str) -> bool:
    """Return whether a cell is a decimal or a complex number, as a frequency is and a label seldom is."""
    if _REAL.fullmatch(cell):
        return True
    text = plain_text(cell)
    if not (_DECIMAL.search(text) or _IMAGINARY.search(text)):
        return False
    try:
        printed_frequency("a cell", text if "." in text or "(" in text else text.replace(",", "."))
    except InputError:
        return False
    return True


def is_complex(cell: str) -> bool:
    """Return whether a cell looks like a complex number, even if it cannot be read as one."""
    if _REAL.fullmatch(cell) or cell.isdigit():
        return False
    text = plain_text(cell)
    if "}{" in cell and re.search(r"\d\.\d+\.\d", text):  # both parts, in a macro of the author's
        return True
    if "=" not in text and ":" not in text and _LIKE_COMPLEX.match(text):
        return True
    return bool(_IMAGINARY.search(text)) and is_value(cell)


def is_section(cells: list[str]) -> bool:
    """Return whether a row is one text across the table, such as `ℓ = 2`."""
    texts = set(filter(None, cells))
    return len(texts) == 1 and not any(
        is_value(text) or is_complex(text) or plain_text(text).isdigit() or _is_gap(text, cells)
        for text in texts
    )


def _is_gap(text: str, cells: list[str]) -> bool:
    return cells.count(text) > 1 and bool(plain_text(text)) and is_missing(text)


def blocks_of(rows: Rows, vocabulary: Vocabulary, separator: str = "") -> list[Block]:
    """Split rows into blocks. A row of titles that follows rows of values starts a new one."""
    rows = _with_parts_joined(rows, vocabulary)
    has_complex_cells = any(is_complex(cell) for _, cells in rows for cell in cells)

    def holds_values(index: int) -> bool:
        cells = rows[index][1]
        if has_complex_cells and any(map(is_complex, cells)):
            return True
        if has_complex_cells and not (blocks[-1].header and (cells[0].isdigit() or is_value(cells[0]))):
            return False
        if not any(map(is_value, cells)):
            return False
        # Values of a parameter may be titles too: beside a corner, or above Re and Im.
        is_title = not index or not is_value(cells[0])
        is_title = is_title and any(names_values(row, vocabulary) for _, row in rows[index + 1 : index + 2])
        is_title &= not any(plain_text(cell).isdigit() and int(plain_text(cell)) for cell in cells[:1])
        return not is_title and not CORNER.match(plain_text(cells[0]))

    blocks = [Block([], rows[0][0] if rows else 1, separator=separator)]
    has_body = False
    for index, (line, cells) in enumerate(rows):
        is_body = holds_values(index)
        if is_body or (is_section(cells) and not _is_spanning_title(cells, vocabulary)):
            blocks[-1].rows.append((line, cells))
            has_body |= is_body
        elif has_body and is_header(cells, vocabulary):
            sections: Rows = []
            while is_section(blocks[-1].rows[-1][1]):
                sections.insert(0, blocks[-1].rows.pop())
            blocks.append(Block([cells], line, sections, separator))
            has_body = False
        elif has_body or (blocks[-1].header and _lacks_values(cells)):
            blocks[-1].rows.append((line, cells))
        else:
            blocks[-1].header.append(cells)
            blocks[-1].line = line
    return blocks


def _with_parts_joined(rows: Rows, vocabulary: Vocabulary) -> Rows:
    """Join each row of Re ω and the row of Im ω below it into one row of complex numbers."""

    def part_named(cells: list[str]) -> tuple[int, Column]:
        first_value = next((k for k, cell in enumerate(cells) if is_value(cell)), 0)
        cells = ["" if cell.isdigit() else cell for cell in cells[:first_value]]
        named = [(k, vocabulary.column([cell])[0]) for k, cell in enumerate(cells) if cell[1:]]
        return next(((k, column) for k, column in named if column.name in ("re", "im")), (-1, Column("", "")))

    joined: Rows = []
    above = -1, Column("", "")
    for line, cells in rows:
        place, part = part_named(cells)
        if (above[0], above[1].name, part.name) == (place, "re", "im") and len(joined[-1][1]) == len(cells):
            upper = joined[-1][1]
            labels = [cell or lower for cell, lower in zip(upper[:place], cells, strict=False)]
            title = {"1": "Mω", "1/2": "2Mω", None: "ω"}[part.mass]
            pairs = zip(upper[place + 1 :], cells[place + 1 :], strict=True)
            joined[-1] = joined[-1][0], [*labels, title, *(_whole(*pair, part.negated) for pair in pairs)]
        elif joined and _completes(joined[-1][1], cells):
            pairs = zip(joined[-1][1], cells, strict=True)
            joined[-1] = joined[-1][0], [a if b in ("", a) else _whole(a, b, False) for a, b in pairs]
        else:
            joined.append((line, cells))
        above = place, part
    return joined


def _completes(upper: list[str], lower: list[str]) -> bool:
    """Return whether a row holds nothing but the imaginary parts of real numbers in the row above."""
    if len(upper) != len(lower):
        return False
    own = [(above, cell) for above, cell in zip(upper, lower, strict=True) if cell not in ("", above)]
    texts = ((plain_text(cell).translate(MINUS_SIGNS).replace(" ", "") for cell in pair) for pair in own)
    return bool(own) and all(
        b[-1:] == "i" and _REAL.fullmatch(a) and _REAL.fullmatch(b[:-1]) for a, b in texts
    )


def _whole(real: str, imaginary: str, is_negated: bool) -> str:
    if is_missing(real) and is_missing(imaginary):
        return ""
    written = plain_text(imaginary).translate(MINUS_SIGNS).removesuffix("i")
    sign = "-" if written.startswith("-") != is_negated else "+"
    return f"{plain_text(real)} {sign} {written.lstrip('+-')}i"


def _lacks_values(cells: list[str]) -> bool:
    """Return whether this is a row of the body, with a dash where a value should be."""
    has_label = cells[0].isdigit() and len(cells) > 1
    return any(cell and is_missing(cell) for cell in (cells if has_label else cells[-1:])) or (
        has_label and not cells[-1]
    )


def _is_spanning_title(cells: list[str], vocabulary: Vocabulary) -> bool:
    """Return whether a row is one title, such as `ℓ` or `Mω`, above the columns of values."""
    text = next(filter(None, cells))
    return bool(vocabulary.column([text])[0].name) or (not cells[0] and cells.count(text) < len(cells) - 1)


def names_values(cells: list[str], vocabulary: Vocabulary) -> bool:
    titles = (cell for cell in cells if not (cell.isdigit() or is_value(cell)))
    return any(vocabulary.column([title])[0].name in VALUE_COLUMNS for title in titles)


def is_header(cells: list[str], vocabulary: Vocabulary) -> bool:
    columns = [vocabulary.column([cell]) for cell in cells]
    has_labels = any(column.labels or unknown for column, unknown in columns[1:])
    has_names = any(column.name or is_method_setting(column.title) for column, _ in columns)
    has_corner = bool(CORNER.match(plain_text(cells[0])))
    return (has_labels or has_names or has_corner) and not _lacks_values(cells)

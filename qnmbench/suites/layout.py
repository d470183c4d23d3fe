"""How a file is laid out: its tables, their headers, and what each column holds."""

from __future__ import annotations

import re
from dataclasses import dataclass, field, replace
from difflib import get_close_matches

from qnmbench.errors import InputError
from qnmbench.suites.headers import (
    COLUMNS,
    VALUE_COLUMNS,
    Column,
    Vocabulary,
    has_values,
    is_method_setting,
    is_standard_header,
    standard_column,
)
from qnmbench.suites.recipe import KEYS
from qnmbench.text.files import suggestion
from qnmbench.text.markup import Rows, plain_text
from qnmbench.text.numbers import MINUS_SIGNS
from qnmbench.text.printed import printed_frequency

_SKIPPED = ("skip", "", "-", "_")
_CORNER = re.compile(r"(.+?)\s*⧵\s*(.+)")
_MISSING = re.compile(r"[-–—−…×.*?/\s]*|nan|n/?a|none|failed|timeout", re.IGNORECASE)
_LABEL_VALUE = re.compile(r"-?[\d./]*\d")
_DECIMAL = re.compile(r"\d*[.,]\d|\d[eE][-+]?\d")
_IMAGINARY = re.compile(r"[\d.)]\s*\*?\s*[ijIJ](?![a-zA-Z])|[-+−]\s*[ij]\s*\*?\s*[\d.]|^\(.*\..*,.*\)$")


@dataclass
class Block:
    """The rows under a header of one line or more. `separator` is empty for LaTeX and Markdown."""

    header: list[list[str]]
    line: int
    rows: Rows = field(default_factory=list)
    separator: str = ""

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
    """Whether it is a decimal or a complex number, as a frequency is and a label seldom is."""
    text = plain_text(cell)
    if not (_DECIMAL.search(text) or _IMAGINARY.search(text)):
        return False
    try:
        printed_frequency("a cell", text if "." in text or "(" in text else text.replace(",", "."))
    except InputError:
        return False
    return True


def _is_complex(cell: str) -> bool:
    return bool(_IMAGINARY.search(plain_text(cell))) and is_value(cell)


def is_section(cells: list[str]) -> bool:
    """Whether a row is one text across the table, such as `ℓ = 2`."""
    texts = set(filter(None, cells))
    return len(texts) == 1 and not any(is_value(text) or plain_text(text).isdigit() for text in texts)


def blocks_of(rows: Rows, words: Vocabulary, separator: str = "") -> list[Block]:
    """A row of titles that follows rows of values starts a new block."""
    rows = _with_parts_joined(rows, words)
    has_complex_cells = any(_is_complex(cell) for _, cells in rows for cell in cells)

    def holds_values(index: int) -> bool:
        cells = rows[index][1]
        if has_complex_cells:
            return any(map(_is_complex, cells))
        # Values of a parameter may be titles too: beside a corner, or above Re and Im.
        is_title = not index or not is_value(cells[0])
        is_title &= any(_names_values(below, words) for _, below in rows[index + 1 : index + 2])
        is_title &= not any(plain_text(cell).isdigit() and int(plain_text(cell)) for cell in cells[:1])
        return any(map(is_value, cells)) and not is_title and not _CORNER.match(plain_text(cells[0]))

    blocks = [Block([], rows[0][0] if rows else 1, separator=separator)]
    has_body = False
    for index, (line, cells) in enumerate(rows):
        is_body = holds_values(index)
        if is_body or (is_section(cells) and not _is_spanning_title(cells, words)):
            blocks[-1].rows.append((line, cells))
            has_body |= is_body
        elif has_body and _is_header(cells, words):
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


def _with_parts_joined(rows: Rows, words: Vocabulary) -> Rows:
    """A row of Re ω above a row of Im ω becomes one row of complex numbers."""

    def part_named(cells: list[str]) -> tuple[int, Column]:
        first_value = next((k for k, cell in enumerate(cells) if is_value(cell)), 0)
        named = [(k, words.column([cell])[0]) for k, cell in enumerate(cells[:first_value]) if cell[1:]]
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
        else:
            joined.append((line, cells))
        above = place, part
    return joined


def _whole(real: str, imaginary: str, is_negated: bool) -> str:
    if is_missing(real) and is_missing(imaginary):
        return ""
    written = plain_text(imaginary).translate(MINUS_SIGNS).removesuffix("i")
    sign = "-" if written.startswith("-") != is_negated else "+"
    return f"{plain_text(real)} {sign} {written.lstrip('+-')}i"


def _lacks_values(cells: list[str]) -> bool:
    """Whether it is a row of the body, with a dash where a value should be."""
    return bool(cells[-1]) and is_missing(cells[-1])


def _is_spanning_title(cells: list[str], words: Vocabulary) -> bool:
    """Such as `ℓ` or `Mω` above the columns of values."""
    text = next(filter(None, cells))
    return bool(words.column([text])[0].name) or (not cells[0] and cells.count(text) < len(cells) - 1)


def _names_values(cells: list[str], words: Vocabulary) -> bool:
    return any(words.column([cell])[0].name in VALUE_COLUMNS for cell in cells if not is_value(cell))


def _is_header(cells: list[str], words: Vocabulary) -> bool:
    columns = [words.column([cell]) for cell in cells]
    has_labels = any(column.labels or unknown for column, unknown in columns[1:])
    has_names = any(column.name or is_method_setting(column.title) for column, _ in columns)
    has_corner = bool(_CORNER.match(plain_text(cells[0])))
    return (has_labels or has_names or has_corner) and not _lacks_values(cells)


def panels(block: Block, columns: list[Column]) -> list[tuple[Block, list[Column]]]:
    """A long table may be folded, so that its columns of labels come again to the right."""
    keys = [(k, column.name) for k, column in enumerate(columns) if column.name not in ("", *VALUE_COLUMNS)]
    starts = [0, *[k for k, name in keys if name == keys[0][1]][1:]]
    found = []
    for start, end in zip(starts, [*starts[1:], None], strict=True):
        names = [column.name for column in columns[start:end]]
        twice = [name for _, name in keys if names.count(name) > 1]
        if starts[1:] and not has_values(set(names)):
            twice = [keys[0][1]]
        if twice:
            raise InputError(f"line {block.line}: two columns mean '{twice[0]}'; name them with --columns")
        rows = [(line, cells if is_section(cells) else cells[start:end]) for line, cells in block.rows]
        found.append((replace(block, rows=[row for row in rows if any(row[1])]), columns[start:end]))
    return found


def named_columns(names: list[str], words: Vocabulary) -> list[Column]:
    """From `--columns`."""
    columns = []
    for name in map(str.strip, names):
        column, unknown = words.column([name])
        if name.lower() in _SKIPPED:
            column = Column("", "")
        elif column.labels and not column.name and not unknown:
            column = replace(column, name="omega")
        elif not column.name or unknown:
            known = [*VALUE_COLUMNS, "-im", "skip", *sorted(words.parameters)]
            known += [each for each in COLUMNS if each not in known]
            raise InputError(f"--columns: unknown name '{name}'{suggestion(name, known)}")
        columns.append(column)
    if not has_values({column.name for column in columns}):
        raise InputError("--columns must name re and im (or -im), or omega")
    return columns


def standard_columns(block: Block, words: Vocabulary) -> list[Column]:
    """A header that the first release read keeps its meaning. Only parameters are new to it."""
    columns = [standard_column(title) for title in block.header[0]]
    absent = {"spin", "cut", "mass", "potential", "problem"} - {column.name for column in columns}
    for index, column in enumerate(columns):
        if parameter := words.parameter(plain_text(column.title)):
            columns[index] = Column(parameter, column.title)
        elif (key := column.title.removeprefix("parameters_")) != column.title and key in KEYS:
            is_new = key not in [other.name for other in columns]  # what a sweep of ours varied
            columns[index] = Column(key * is_new, column.title)
        elif _is_other_quantity(column, columns):
            columns[index] = Column("", column.title)
        elif column.name in COLUMNS:
            if column.name in [other.name for other in columns[:index]]:
                raise InputError(f"two columns mean '{column.name}'; name them with --columns")
        elif close := get_close_matches(column.name, sorted(absent), 1, 0.75):
            raise InputError(f"unknown column '{column.title}'; did you mean '{close[0]}'?")
        else:
            columns[index] = Column("", column.title)
    return columns


def _is_other_quantity(column: Column, columns: list[Column]) -> bool:
    """|ω| is no frequency, and beside n, N is the size of a grid."""
    if column.name == "omega":
        return column.title.count("|") == 2
    return plain_text(column.title) == "N" and any(plain_text(other.title) == "n" for other in columns)


def titled_columns(block: Block, words: Vocabulary) -> list[Column]:
    """From any other header. A column of complex numbers holds frequencies, whatever its title."""
    body = [cells for _, cells in block.rows if not is_section(cells)]
    width = max(map(len, block.header))
    columns: list[Column] = []
    header = [_with_key_spread(cells, body, words) for cells in block.header]
    for index, titles in enumerate(_stacked_titles(header, width, words)):
        column, unknown = words.column(titles)
        cells = [row[index] for row in body if index < len(row)]
        if column.name in ("", "omega", "re") and any(map(_is_complex, cells)):
            column = replace(column, name="omega")
        elif column.name in ("", "omega") and (column.labels or unknown or column.name):
            column = _half_of_pair(column, columns)
        if column.name == "omega" and _LABEL_VALUE.fullmatch(column.method) and not column.labels:
            raise InputError(
                f"the title {column.method} does not say of what it is a value; "
                "write it as l=2 or Q=0.5, in the file or in --columns"
            )
        if unknown and column.name in VALUE_COLUMNS:
            raise unknown_label(unknown[0])
        columns.append(column)
    columns = [
        replace(c, name="") if c.name == "n" and _is_other_quantity(c, columns) else c for c in columns
    ]
    return _without_lone_values(columns)


def _with_key_spread(cells: list[str], body: list[list[str]], words: Vocabulary) -> list[str]:
    """`Q & 0.1 & 0.2` above a column of words gives Q for each column, and not for each row."""
    texts = list(map(plain_text, cells))
    start = next((k for k, text in enumerate(texts) if _LABEL_VALUE.fullmatch(text)), 0)
    if not start or not all(map(_LABEL_VALUE.fullmatch, texts[start:])):
        return cells
    if not (words.name(texts[start - 1]) or is_method_setting(texts[start - 1])):
        return cells
    below = [plain_text(row[start - 1]) for row in body if row[start:]]
    if any(map(_LABEL_VALUE.fullmatch, below)):
        return cells
    return [*cells[: start - 1], "", *(f"{texts[start - 1]}={text}" for text in texts[start:])]


def _stacked_titles(header: list[list[str]], width: int, words: Vocabulary) -> list[list[str]]:
    lines = [[*cells, *[""] * (width - len(cells))] for cells in header]
    for cells in lines:
        if corner := _CORNER.fullmatch(plain_text(cells[0])):
            cells[:] = [corner[1], *(f"{corner[2]}={cell}" if cell else "" for cell in cells[1:])]
    # Where cells cannot span, a title stands above Re alone, and belongs to Im as well.
    for index, title in enumerate(lines[-1]):
        if index and words.column([title])[0].name == "im":
            for cells in lines[:-1]:
                cells[index] = cells[index] or cells[index - 1]
    return [list(titles) for titles in zip(*lines, strict=True)]


def _half_of_pair(column: Column, before: list[Column]) -> Column:
    """Two columns of real numbers under one title are Re ω and Im ω."""
    if before and before[-1].title == column.title and before[-1].name not in ("re", "im"):
        before[-1] = replace(before[-1], name="re")
        return replace(column, name="im")
    return column


def _without_lone_values(columns: list[Column]) -> list[Column]:
    """A title such as `Re (fit)` that has no partner names no frequency."""
    groups = {(c.name, c.labels, c.method) for c in columns}
    partners = {"re": "im", "im": "re"}
    return [
        replace(c, name="")
        if c.method and c.name in partners and (partners[c.name], c.labels, c.method) not in groups
        else c
        for c in columns
    ]


def unknown_label(name: str) -> InputError:
    return InputError(
        f"the table gives values of '{name}', which the problem does not have; "
        "give the problem with --problem or --metric, or name the columns with --columns"
    )

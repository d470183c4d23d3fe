"""What each column of a table holds, from its header or from `--columns`."""

import contextlib
import re
from dataclasses import replace
from difflib import get_close_matches
from itertools import pairwise

from qnmbench.errors import InputError
from qnmbench.problems.kinds import KEYS
from qnmbench.suites.headers import (
    COLUMNS,
    VALUE_COLUMNS,
    Column,
    Vocabulary,
    has_values,
    is_method_setting,
    is_other_quantity,
    is_symbol,
    standard_column,
)
from qnmbench.suites.layout import CORNER, Block, is_complex, is_section, is_value
from qnmbench.suites.tags import with_tags_read
from qnmbench.text.files import suggestion
from qnmbench.text.markup import plain_text

_SKIPPED = ("skip", "", "-", "_")
#: In our own results, these columns may look like frequencies and are not what a row claims.
OUR_REMARKS = re.compile(
    r"(?:reference|printed|labelled|parameters|before)(?:_\w+)?|other_mode|message|definition|value|seconds"
)
#: The least step between the sizes of a grid, and more digits than any has.
_GRID_STEP, _LONGEST_SIZE = 5, 10
_LABEL_VALUE = re.compile(r"-?[\d./]*\d")


def panels(block: Block, columns: list[Column]) -> list[tuple[Block, list[Column]]]:
    """Unfold a table whose columns of labels come again to the right, into one block for each panel."""
    keys = [(k, column.name) for k, column in enumerate(columns) if column.name not in ("", *VALUE_COLUMNS)]
    starts = [0, *[k for k, name in keys if name == keys[0][1]][1:]]
    found = []
    for start, end in zip(starts, [*starts[1:], None], strict=True):
        names = [column.name for column in columns[start:end]]
        twice = [name for _, name in keys if names.count(name) > 1]
        if starts[1:] and not has_values(columns[start:end]):
            twice = [keys[0][1]]
        if twice:
            raise InputError(f"{block.place}: two columns mean '{twice[0]}'; name them with --columns")
        if not starts[1:]:
            return [(block, columns)]
        rows = [(line, cells if is_section(cells) else cells[start:end]) for line, cells in block.rows]
        found.append((replace(block, rows=[row for row in rows if any(row[1])]), columns[start:end]))
    return found


def named_columns(names: list[str], vocabulary: Vocabulary) -> list[Column]:
    """Return the columns that `--columns` names."""
    columns = []
    for name in map(str.strip, names):
        column, unknown = vocabulary.column([name])
        if name.lower() in _SKIPPED:
            column = Column("", "")
        elif column.labels and not column.name and not unknown:
            column = replace(column, name="omega")
        elif not column.name or unknown:
            known = [*VALUE_COLUMNS, "-im", "skip", *sorted(vocabulary.parameters)]
            known += [each for each in COLUMNS if each not in known]
            raise InputError(f"--columns: unknown name '{name}'{suggestion(name, known)}")
        columns.append(column)
    if not has_values(columns):
        raise InputError("--columns must name re and im (or -im), or omega")
    return columns


def standard_columns(block: Block, vocabulary: Vocabulary) -> list[Column]:
    """Read a header of standard names. It keeps the meaning that it had in the first release."""
    columns = [standard_column(title) for title in block.header[0]]
    absent = {"spin", "cut", "mass", "potential", "problem"} - {column.name for column in columns}
    for index, column in enumerate(columns):
        if parameter := vocabulary.parameter(plain_text(column.title)):
            columns[index] = Column(parameter, column.title)
        elif (key := column.title.removeprefix("parameters_")) != column.title and key in KEYS:
            is_new = key not in [other.name for other in columns]  # what a sweep of ours varied
            columns[index] = Column(key * is_new, column.title)
        elif vocabulary.name(plain_text(column.title)) == "rotation" and _is_of_kerr(columns, vocabulary):
            columns[index] = Column("rotation", column.title)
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


def with_further_frequencies(columns: list[Column], block: Block, vocabulary: Vocabulary) -> list[Column]:
    """Add to a standard header the frequencies of other methods, which the first release ignored."""
    with contextlib.suppress(InputError):
        if any(column.title and not column.name for column in columns):
            titled = titled_columns(block, vocabulary)
            titled = [
                Column("", "") if block.is_ours and OUR_REMARKS.fullmatch(c.title) else c for c in titled
            ]
            return [
                other if not column.name and _is_further(other) else column
                for column, other in zip(columns, titled, strict=True)
            ]
    return columns


def _is_further(column: Column) -> bool:
    return column.name in VALUE_COLUMNS and bool(column.method or column.labels)


def _is_of_kerr(columns: list[Column], vocabulary: Vocabulary) -> bool:
    """Return whether a column a is the rotation. The first release ignored it, so m must be given too."""
    names = [column.name for column in columns]
    return "rotation" not in names and ("m" in names or vocabulary.knows_m)


def _is_other_quantity(column: Column, columns: list[Column]) -> bool:
    """Return whether a column is |ω|, which is no frequency, or N beside n, which is a grid's size."""
    if column.name == "omega":
        return column.title.count("|") == 2
    return plain_text(column.title) == "N" and any(plain_text(other.title) == "n" for other in columns)


def titled_columns(block: Block, vocabulary: Vocabulary) -> list[Column]:
    """Read any other header. Complex numbers are frequencies, unless their title names another quantity."""
    body, width = block.body, max(map(len, block.header))
    columns: list[Column] = []
    header = [_with_key_spread(cells, body, vocabulary) for cells in block.header]
    for index, titles in enumerate(_stacked_titles(header, width, vocabulary)):
        column, unknown = vocabulary.column(titles)
        cells = [row[index] for row in body if index < len(row)]
        if not column.name and is_other_quantity(column.method):
            columns.append(column)
            continue
        if column.name in ("", "omega", "re") and any(map(is_complex, cells)):
            column = replace(column, name="omega")
        elif column.method and column.name in VALUE_COLUMNS and any(map(str.isdigit, cells)):
            is_count = not any(map(is_value, cells)) and set(cells) != {"0"}
            column = replace(column, name="") if is_count else column
        elif plain_text(column.title) == "N" and _are_grid_sizes(cells):
            column = replace(column, name="")
        elif column.name in ("", "omega") and (column.labels or unknown or column.name):
            column = _half_of_pair(column, columns)
        if unknown and column.name in VALUE_COLUMNS:
            raise unknown_label(unknown[0])
        columns.append(column)
    columns = with_tags_read(columns, vocabulary)
    for column in columns:
        if column.name == "omega" and _LABEL_VALUE.fullmatch(column.method) and not column.labels:
            raise InputError(
                f"the title {column.method} does not say of what it is a value; "
                "write it as l=2 or Q=0.5, in the file or in --columns"
            )
    return [replace(column, name="") if _is_unread(column, columns) else column for column in columns]


def _are_grid_sizes(cells: list[str]) -> bool:
    """Overtones come one after another, and the sizes of a grid in wide steps."""
    sizes = sorted({int(cell) for cell in cells if cell.isdecimal() and len(cell) < _LONGEST_SIZE})
    return bool(sizes[1:]) and all(high - low >= _GRID_STEP for low, high in pairwise([0, *sizes]))


def _with_key_spread(cells: list[str], body: list[list[str]], vocabulary: Vocabulary) -> list[str]:
    """Rewrite the titles `Q & 0.1 & 0.2` as `Q=0.1 & Q=0.2`, unless the rows give values of Q."""
    texts = list(map(plain_text, cells))
    start = next((k for k, text in enumerate(texts) if _LABEL_VALUE.fullmatch(text)), 0)
    if not start or not all(map(_LABEL_VALUE.fullmatch, texts[start:])):
        return cells
    if not (vocabulary.name(texts[start - 1]) or is_method_setting(texts[start - 1])):
        return cells
    below = [plain_text(row[start - 1]) for row in body if row[start:]]
    if any(map(_LABEL_VALUE.fullmatch, below)):
        return cells
    return [*cells[: start - 1], "", *(f"{texts[start - 1]}={text}" for text in texts[start:])]


def _stacked_titles(header: list[list[str]], width: int, vocabulary: Vocabulary) -> list[list[str]]:
    lines = [[*cells, *[""] * (width - len(cells))] for cells in header]
    for cells in lines:
        if corner := CORNER.fullmatch(plain_text(cells[0])):
            cells[:] = [corner[1], *(f"{corner[2]}={cell}" if cell else "" for cell in cells[1:])]
    # Where cells cannot span, a title stands above Re alone, and belongs to Im as well.
    for index, title in enumerate(lines[-1]):
        if index and vocabulary.column([title])[0].name == "im":
            for cells in lines[:-1]:
                cells[index] = cells[index] or cells[index - 1]
    return [list(titles) for titles in zip(*lines, strict=True)]


def _half_of_pair(column: Column, before: list[Column]) -> Column:
    """Two columns of real numbers under one title are Re ω and Im ω."""
    if before and before[-1].title == column.title and before[-1].name not in ("re", "im"):
        before[-1] = replace(before[-1], name="re")
        return replace(column, name="im")
    return column


def _is_unread(column: Column, columns: list[Column]) -> bool:
    """Return whether a column is N beside n, a `Re λ` beside Re ω, or a `Re (fit)` that has no partner."""
    is_of_symbol = column.name in VALUE_COLUMNS and is_symbol(column.method) and not column.labels
    if is_of_symbol and not re.search(r"(?i)omega|ω|(?<![a-z])w", column.title):
        return any(other.name in VALUE_COLUMNS and not other.method for other in columns)
    if column.name == "n":
        return _is_other_quantity(column, columns)
    if not (column.method and column.name in ("re", "im")):
        return False
    alike = [other for other in columns if (other.labels, other.method) == (column.labels, column.method)]
    return not {"re", "im"} <= {other.name for other in alike}


def unknown_label(name: str) -> InputError:
    return InputError(
        f"the table gives values of '{name}', which the problem does not have; "
        "give the problem with --problem or --metric, or name the columns with --columns"
    )

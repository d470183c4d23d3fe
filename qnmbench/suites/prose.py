"""The lines of a text file that are no part of its table: a preamble, the titles of parts, and a footer."""

import re
from dataclasses import replace

from qnmbench.suites.headers import Vocabulary, is_of_problem, is_other_quantity, is_symbol
from qnmbench.suites.layout import Block, is_complex, is_header, is_missing, is_value, names_values
from qnmbench.suites.remarks import Remark
from qnmbench.text.markup import Rows
from qnmbench.text.tables import PROSE, SETTING, comments

_COMPLEX = re.compile(r"\d\.\d+\S{0,8}\s*[-+−–]\s*(?:\d*\.\d\S*?\s*[ijI](?![a-zA-Z])|[ijI]\W{0,2}\d*\.\d)")
_TWO_DECIMALS = re.compile(r"\d\.\d+(?:(?!\\pm|\+/-)[^\d.:±=])+\d+\.\d+(?!\d|\s*\\?%)")
_IMAGINARY_MODES = re.compile(r"(?i)pure(?:ly)?.imag|overdamped|imaginary (?:mode|freq|root|qnm)")


def holds_frequency(text: str) -> bool:
    """Return whether a text that is not read as a row seems to state a frequency all the same."""
    if PROSE.match(text):
        return bool(_COMPLEX.search(text)) and not is_other_quantity(re.split(r"\d", text)[0])
    return bool(_COMPLEX.search(text) or _TWO_DECIMALS.search(text))


def with_prose_joined(rows: Rows, vocabulary: Vocabulary, separator: str, *, has_begun: bool = False) -> Rows:
    """Make each line of prose one cell, so that it heads a section and is neither a header nor a row."""
    joined: Rows = []
    for index, (line, cells) in enumerate(rows):
        text = (" " if separator == " " else ", ").join(filter(None, cells))
        if not (cells[0] and PROSE.match(text)):
            has_begun = has_begun or any(map(is_value, cells))
        elif _is_row(cells, separator) and (has_begun or not SETTING.match(text)):
            has_begun = True
        elif setting := SETTING.match(text):
            is_titles = not (":" in text or "=" in cells) and is_header(cells, vocabulary)
            cells = cells if is_titles else [_as_label(setting, vocabulary)]
        elif not _is_titles(cells, rows[index + 1 : index + 2], vocabulary, has_begun):
            cells = [text]
        joined.append((line, cells))
    return joined


def _is_row(cells: list[str], separator: str) -> bool:
    """Tell a row that starts with a word, such as its method, from a sentence that has numbers in it."""
    if "=" in cells:
        return False
    numbers = sum(is_value(cell) or cell.isdigit() or is_missing(cell) for cell in cells[1:] if cell)
    if separator != " ":
        return numbers > 0 and not SETTING.match(cells[0])
    return any(map(is_complex, cells)) or (numbers > 1 and 2 * numbers >= len(cells))


def _is_titles(cells: list[str], below: Rows, vocabulary: Vocabulary, has_begun: bool) -> bool:
    if not any(map(is_value, cells)):
        return not has_begun or (bool(below) and is_header(cells, vocabulary))
    return any(len(row) == len(cells) and names_values(row, vocabulary) for _, row in below)


def remarks_of(text: str, preamble_lines: int, vocabulary: Vocabulary) -> list[Remark]:
    """Return the comments and the preamble, with a setting such as `Mass: 1` written as a label."""
    commented = dict(comments(text))
    preamble = dict(enumerate(text.split("\n", preamble_lines)[:preamble_lines], 1))
    remarks = []
    for line, words in sorted((preamble | commented).items()):
        if line in commented and ":" not in words:
            remarks.append(Remark(line, words, is_firm=True))
        else:
            setting = SETTING.match(words := words.strip(" ,;\t"))
            remarks.append(Remark(line, _as_label(setting, vocabulary) if setting else words, is_firm=False))
    return remarks


def _as_label(setting: re.Match[str], vocabulary: Vocabulary) -> str:
    """`Field mass: 0.1` sets a key, and `Shell mass = 0.1` must not be taken for `mass = 0.1`."""
    key, value = setting.groups()
    name = vocabulary.name(key)
    if name and is_of_problem(name):
        return f"{name} = {value}"
    is_phrase = is_symbol(key) or "=" in value or re.search(r"\b(?:for|with|at) \S+$", key)
    return setting[0] if is_phrase else f"{key}: {value}"


def _is_upper_header(cells: list[str], vocabulary: Vocabulary) -> bool:
    """A line of a preamble may have as many cells as the table. Titles span columns, or hold labels."""
    is_spanning = "" in cells or len(set(cells)) < len(cells) or sum(map(is_value, cells)) > 1
    return is_spanning or is_symbol(cells[0]) or is_header(cells, vocabulary)


def without_title(block: Block, vocabulary: Vocabulary) -> Block:
    """Drop the lines of words above a header. Under one that announces imaginary modes, Re ω is 0."""
    if not block.header:
        return block
    *above, last = block.header
    width = max((len(cells) for _, cells in block.rows), default=0)
    kept = [cells for cells in above if len(cells) == width and _is_upper_header(cells, vocabulary)]
    said = " ".join(cell for cells in (*above, *(cells for _, cells in block.rows[:3])) for cell in cells)
    parts = [name for title in last if (name := vocabulary.column([title])[0].name) in ("re", "im", "omega")]
    if parts == ["im"] and _IMAGINARY_MODES.search(said):
        rows = [(line, ["0", *cells] if any(map(is_value, cells)) else cells) for line, cells in block.rows]
        return replace(block, header=[["Re", *last]], rows=rows)
    return replace(block, header=[*kept, last])

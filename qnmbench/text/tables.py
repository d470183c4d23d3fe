"""A table in a text file, however it was saved: finding its header, its separator and its cells."""

import csv
import re
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from qnmbench.errors import InputError
from qnmbench.text.markup import Rows
from qnmbench.text.numbers import MINUS_SIGNS

_SEPARATORS = ("\t", ";", "&", "|", ",", " ")
_RULE = re.compile(r"[-=_+|:\s]*|\s*(\\(hline|toprule|midrule|bottomrule|end\{\w+\*?\})\s*)+")
#: What a spreadsheet writes in a cell that it could not compute.
CELL_ERROR = r"#(?:N/A|DIV/0!|VALUE!|REF!|NAME\?|NUM!|NULL!)"
_COMMENT = re.compile(rf'\s*"?(?!{CELL_ERROR})(#|%|!(?![^\s])|//|\(\*)')
_SIGN = "[-+" + "".join(map(chr, MINUS_SIGNS)) + "]"
_UNIT = r"\*?\s*[iIjJ]"
# Between spaces, these still belong to one cell: quoted text, and a complex number with its sign set apart.
_SPACED_CELL = re.compile(
    rf'"(?:[^"]|"")*"|\([^()]*\)(?![\w(])|\S*[\d.`)]\s+{_SIGN}\s+(?!{_SIGN}(?!\S))\S+(?:\s+{_UNIT}(?!\S))?'
    rf"|\S*[\d.`](?:\s+{_UNIT}(?!\S))|\S+"
)
_NUMBER = r"\d*\.\d+(?:[eE][-+]?\d+)?"
_PLUS_MINUS = re.compile(
    rf"(?<![\d.])(?:(?P<before>{_NUMBER})(?P<space>\s*))?(?:±|\+/-)\s*(?P<size>{_NUMBER}|\d+(?:[eE]-\d+)?)"
)
#: As a share of the number before it. Anything larger after a ± is a real part.
_LARGEST_UNCERTAINTY = 0.2
#: Without these, spaces alone divide a line.
_NOT_PLAIN = re.compile(r"[^-+\d.eE\s]|[\d.]-|[-+]\s")
#: Fortran leaves no space before a minus when a number fills its field.
_RUN_TOGETHER = re.compile(r"(?:-?\d*\.\d+(?:[eEdD][-+]\d+)?)(?:-\d*\.\d+(?:[eEdD][-+]\d+)?)+")
#: This matches the number before a title in `1:l 2:n`, `[1] l`, `(1) l`, `1. l` and `column 1: l`.
_TITLE_NUMBER = re.compile(
    r"(?:^|(?<=[\s,;]))(?:col(?:umn|\.)? ?)?[\[($]?(\d+)(?:\s*[:=]|[\])]:?|\.\s)\s*", re.I
)
#: How a line of a preamble starts: with a word, perhaps after an ornament, or with a date.
PROSE = re.compile(r"[\s*=>\[-]*(?:[^\W\d]|\d{1,4}([-./])\d\d?\1\d{2,4}(?!\d))")
#: A line such as `Tolerance: 1e-6` or `mass = 1`.
SETTING = re.compile(r"\s*([^\W\d][^:=,;&|\t]*?)\s*(?::|\s=)\s*(.*)")
#: A header is sought only in so many lines.
_HEAD_LINES = 200


@dataclass(frozen=True)
class TextTable:
    header: list[str]
    header_line: int
    separator: str
    rows: Rows


def _lines(text: str) -> list[str]:
    if text.lstrip().startswith("{{"):  # a Mathematica list of lists
        text = re.sub(r"\}\s*,\s*\{", "}\n{", re.sub(r"\\\n\s*", "", text.strip()[1:-1]).replace("\n", " "))
    return text.split("\n")


def _uncommented(line: str) -> str:
    return re.sub(r'^\s*("?)[#%!]+\s*', r"\1", line)


def read_table(text: str, is_header: Callable[[list[str]], bool]) -> TextTable | None:
    """Return the table that starts at the first line which `is_header` accepts under some separator."""
    lines = _lines(text)
    found = None
    for index, line in enumerate(lines[:_HEAD_LINES]):
        uncommented = _uncommented(line)
        splits = [(_cells(uncommented, s, index + 1), s) for s in _SEPARATORS if s in uncommented]
        if candidate := next(((cells, s) for cells, s in splits if is_header(cells)), None):
            found = index, *candidate
            if uncommented == line:
                break
        elif found and not (_RULE.fullmatch(line) or _COMMENT.match(line)):
            break  # the rows begin, so the commented header was the real one
    if found is None:
        return None
    index, header, separator = found
    rows = [(number, cells) for number, cells in _rows(lines, index + 1, separator) if cells != header]
    return TextTable(header, index + 1, separator, rows)


def read_rows(text: str, is_value: Callable[[str], bool]) -> TextTable | None:
    """Split every line as the first row of values is split. Only comments can supply the header."""
    lines = _lines(text)
    if not (first := _first_row(lines, is_value)):
        return None
    index, separator = first
    rows = list(_rows(lines, 0, separator))
    header_line, header = _numbered_header(lines[:index])
    if header:
        return TextTable(header, header_line, separator, [row for row in rows if row[0] > header_line])
    width = len(_cells(lines[index], separator, index + 1))
    for number, remark in reversed(comments("\n".join(lines[:index]))):
        for cells in (_cells(remark, each, number) for each in (separator, " ", ",")):
            if len(cells) == width and "=" not in cells:
                return TextTable(cells, number, separator, rows)
    return TextTable([], index + 1, separator, rows)


def _first_row(lines: list[str], is_value: Callable[[str], bool]) -> tuple[int, str] | None:
    """Return the index and the separator of the first row of values, which a preamble may resemble."""
    found = [
        (index, separator)
        for index, line in enumerate(lines[:_HEAD_LINES])
        if not _COMMENT.match(line) and (separator := _separator(line, index + 1, is_value))
    ]
    found = [row for row in found if not SETTING.match(lines[row[0]])] or found
    found = [row for row in found if not PROSE.match(lines[row[0]])] or found
    # Of separators that are as common, the later one is further from the preamble.
    commonest = Counter(separator for _, separator in reversed(found)).most_common(1)
    return next((row for row in found if row[1] == commonest[0][0]), None)


def comments(text: str) -> list[tuple[int, str]]:
    """Return the number and the text of each line that is a comment."""
    lines = enumerate(text.split("\n"), 1)
    return [(number, _uncommented(line).strip()) for number, line in lines if _COMMENT.match(line)]


def _separator(line: str, number: int, is_value: Callable[[str], bool]) -> str | None:
    """Return the separator of a row of values. Between spaces, half of its cells must be numbers."""
    for separator in (each for each in _SEPARATORS if each in line or each == " "):
        if separator == "," and re.fullmatch(r"[^.]*\d,\d+\s+[^.]*", line):  # decimal commas
            continue
        cells = [cell for cell in _cells(re.split(r"\s[#!%]", line)[0], separator, number) if cell]
        numbers = sum(is_value(cell) or cell.isdigit() for cell in cells)
        if any(map(is_value, cells)) and (separator != " " or 2 * numbers >= len(cells)):
            return separator
    return None


def _numbered_header(lines: list[str]) -> tuple[int, list[str]]:
    """Return the line of the last title and the titles, if they are numbered from 1."""
    last, titles = 0, list[str]()
    for number, line in enumerate(lines, 1):
        _, *parts = _TITLE_NUMBER.split(_uncommented(line))
        for count, title in zip(parts[::2], parts[1::2], strict=True):
            if int(count) == 1:
                titles = []
            if int(count) == len(titles) + 1:
                last = number
                titles.append(title.strip(" \t,;"))
    return (last, titles) if titles[1:] else (0, [])


def _rows(lines: list[str], index: int, separator: str) -> Iterator[tuple[int, list[str]]]:
    full_line, width = "", 0
    while index < len(lines):
        line, number = lines[index], index + 1
        index += 1
        if _RULE.fullmatch(line) or _COMMENT.match(line):
            continue
        while '"' in line and re.search(rf'(^|{re.escape(separator)})"[^"]*$', re.sub(r'"[^"]*"', "x", line)):
            if index == len(lines) or index > number + 20:
                raise InputError(f"line {number}: a quotation mark is not closed")
            line, index = f"{line} {lines[index]}", index + 1
        cells = _cells(line, separator, number)
        if separator == " " and 0 < width - len(cells) == _blank_cells(line, full_line):
            cells = [""] * (width - len(cells)) + cells
        else:
            full_line, width = line, len(cells)
        if any(cells):
            yield number, cells


def _blank_cells(line: str, full_line: str) -> int:
    """Count the leading cells that a row leaves blank. Between spaces only its indentation shows that."""
    indent = len(line) - len(line.lstrip())
    return sum(cell.end() < indent for cell in _SPACED_CELL.finditer(full_line))


def _joined(match: re.Match[str]) -> str:
    """A ± belongs to the number before it if an uncertainty follows, and otherwise starts a cell."""
    before, size = match["before"] or "", float(match["size"])
    is_uncertainty = bool(before) and (not match["space"] or size < _LARGEST_UNCERTAINTY * float(before))
    return f"{before}{' ' * (not is_uncertainty)}±{match['size']}"


def _spaced_cells(line: str) -> Iterator[str]:
    if not _NOT_PLAIN.search(line):
        yield from line.split()
        return
    for cell in _SPACED_CELL.findall(_PLUS_MINUS.sub(_joined, line)):
        if cell[0] == '"':
            yield cell[1:-1].replace('""', '"')
        elif _RUN_TOGETHER.fullmatch(cell):
            yield from re.split(r"(?<=\d)(?=-)", cell)
        else:
            yield cell


def _cells(line: str, separator: str, number: int) -> list[str]:
    if separator == "&":
        line = re.sub(r"\\\\.*$|\\hline", "", line)
    elif separator == "|":
        line = line.strip().strip("|")
    elif separator == ",":
        line = re.sub(r"^\s*\{(.*)\},?\s*$", r"\1", line)
        line = re.sub(r"Complex\[([^,\]]+),([^,\]]+)\]", r"\1+\2i", line)
    if separator == " ":
        cells = list(_spaced_cells(line))
    else:
        try:
            cells = next(csv.reader([line], delimiter=separator, skipinitialspace=separator != "\t"), [])
        except csv.Error as error:
            raise InputError(f"line {number}: {error}") from None
    if "'" not in line and "=" not in line:
        return [cell.strip() for cell in cells]
    # Spreadsheets keep long numbers as text with ="…" or a leading apostrophe.
    return [
        re.sub(r"""^="(.*)"$|^'(?=[-+=@\d.])([^']*)$|^'(.*)'$""", r"\1\2\3", cell.strip()) for cell in cells
    ]

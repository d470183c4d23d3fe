"""A table in a text file, however it was saved: finding its header, its separator and its cells."""

import csv
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from qnmbench.errors import InputError
from qnmbench.text.numbers import MINUS_SIGNS

_SEPARATORS = ("\t", ";", "&", "|", ",", " ")
_RULE = re.compile(r"[-=_+|:\s]*|\s*(\\(hline|toprule|midrule|bottomrule|end\{\w+\*?\})\s*)+")
_COMMENT = re.compile(r'\s*"?(#|%|//|\(\*)')
_SIGN = "[-+" + "".join(map(chr, MINUS_SIGNS)) + "]"
_UNIT = r"\*?\s*[iIjJ]"
# Between spaces, these still belong to one cell: quoted text, and a complex number with its sign set apart.
_SPACED_CELL = re.compile(
    rf'"(?:[^"]|"")*"|\([^()]*\)|\S*[\d.`]\s+{_SIGN}\s+\S+(?:\s+{_UNIT}(?!\S))?|\S*[\d.`](?:\s+{_UNIT}(?!\S))|\S+'
)


@dataclass(frozen=True)
class TextTable:
    header: list[str]
    header_line: int
    separator: str
    #: The line number and the cells of each row.
    rows: list[tuple[int, list[str]]]


def read_table(text: str, is_header: Callable[[list[str]], bool]) -> TextTable | None:
    """The table that starts at the first line which `is_header` accepts under some separator."""
    if text.lstrip().startswith("{{"):  # a Mathematica list of lists
        text = re.sub(r"\}\s*,\s*\{", "}\n{", re.sub(r"\\\n\s*", "", text.strip()[1:-1]).replace("\n", " "))
    lines = text.split("\n")
    found = None
    for index, line in enumerate(lines[:200]):
        uncommented = re.sub(r'^\s*("?)[#%]+\s*', r"\1", line)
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


def _rows(lines: list[str], index: int, separator: str) -> Iterator[tuple[int, list[str]]]:
    while index < len(lines):
        line, number = lines[index], index + 1
        index += 1
        if _RULE.fullmatch(line) or _COMMENT.match(line):
            continue
        while re.search(rf'(^|{re.escape(separator)})"[^"]*$', re.sub(r'"[^"]*"', "x", line)):
            if index == len(lines) or index > number + 20:
                raise InputError(f"line {number}: a quotation mark is not closed")
            line, index = f"{line} {lines[index]}", index + 1
        if any(cells := _cells(line, separator, number)):
            yield number, cells


def _cells(line: str, separator: str, number: int) -> list[str]:
    if separator == "&":
        line = re.sub(r"\\\\.*$|\\hline", "", line)
    elif separator == "|":
        line = line.strip().strip("|")
    elif separator == ",":
        line = re.sub(r"^\s*\{(.*)\},?\s*$", r"\1", line)
        line = re.sub(r"Complex\[([^,\]]+),([^,\]]+)\]", r"\1+\2i", line)
    if separator == " ":
        cells = [
            cell[1:-1].replace('""', '"') if cell[0] == '"' else cell for cell in _SPACED_CELL.findall(line)
        ]
    else:
        try:
            cells = next(csv.reader([line], delimiter=separator, skipinitialspace=separator != "\t"), [])
        except csv.Error as error:
            raise InputError(f"line {number}: {error}") from None
    # Spreadsheets keep long numbers as text with ="…" or a leading apostrophe.
    return [
        re.sub(r"""^="(.*)"$|^'(?=[-+=@\d.])([^']*)$|^'(.*)'$""", r"\1\2\3", cell.strip()) for cell in cells
    ]

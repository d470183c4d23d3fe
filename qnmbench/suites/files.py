"""Reading a table's file, in any layout, into records."""

import contextlib
import json
import re
from dataclasses import dataclass, field, replace
from pathlib import Path

from qnmbench.errors import InputError, input_from
from qnmbench.problems.kinds import KEYS
from qnmbench.suites.columns import named_columns, panels, standard_columns, titled_columns
from qnmbench.suites.headers import (
    COLUMNS,
    Column,
    Vocabulary,
    has_values,
    is_standard_header,
    standard_column,
)
from qnmbench.suites.layout import Block, blocks_of, is_value
from qnmbench.suites.recipe import Recipe
from qnmbench.suites.records import BlockReader, Record
from qnmbench.text.files import is_in_code_page, read_text
from qnmbench.text.markup import Grid, marked_up_grids, plain_text
from qnmbench.text.tables import comments, read_rows, read_table

#: Starts the comment in which a LaTeX table of ours holds its problem, as JSON.
DEFINITION_MARK = "% qnmbench problem: "
#: Digits and verdicts are those of ω, so these columns are known and not read.
_SEPARATION = ("separation_re", "separation_im")
_DEFINITION_KEYS = {*KEYS, "parameters", "define", "junctions"}
_EXAMPLE = "such as --columns ell,n,re,im, where -im holds −Im ω and skip passes over a column"


@dataclass(frozen=True)
class ReadOptions:
    """How to read a table: the options of the same names, and the problem that is given beside the file."""

    recipe: Recipe = field(default_factory=Recipe)
    columns: tuple[str, ...] = ()
    table: int | None = None
    blanks: str | None = None
    first_n: int = 0
    conjugate: bool = False

    def __post_init__(self) -> None:
        self.recipe.refuse_ranges()
        if self.blanks not in (None, "repeat", "default"):
            raise InputError(f"blanks must be repeat or default, not {self.blanks!r}")
        if self.first_n not in (0, 1):
            raise InputError(f"first_n must be 0 or 1, not {self.first_n!r}")


@dataclass
class TableFile:
    path: Path
    records: list[Record] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    #: The line and the columns of each header.
    headers: list[tuple[int, list[Column]]] = field(default_factory=list)


def read_table_file(path: Path, reading: ReadOptions) -> TableFile:
    text = read_text(path)
    with input_from(path):
        found = _read(path, text, reading)
        if not found.records:
            raise InputError("there are no rows below the header")
    if is_in_code_page(path):
        found.notes.append(
            "it is not UTF-8, so names were read as Western European; numbers are not affected"
        )
    return found


def _read(path: Path, text: str, reading: ReadOptions) -> TableFile:
    if not text.strip():
        raise InputError("the file is empty")
    grids = marked_up_grids(text)
    if reading.table is not None and not 1 <= reading.table <= max(1, len(grids)):
        raise InputError(f"--table must be from 1 to {max(1, len(grids))}, not {reading.table}")
    if not grids:
        return _read_delimited(path, text, reading)
    try:
        return _read_grids(path, grids, reading)
    except InputError as error:
        # The markup may be a mere remark in a suite, or its header may be a comment.
        with contextlib.suppress(InputError):
            if not reading.columns and read_table(text, is_standard_header):
                return _read_delimited(path, text, reading)
        raise error


def _read_grids(path: Path, grids: list[Grid], reading: ReadOptions) -> TableFile:
    found = TableFile(path)
    for number, grid in enumerate(grids, 1):
        if reading.table not in (None, number) or not grid.rows:
            continue
        marked = re.findall(rf"{DEFINITION_MARK}(.*)", grid.lead)
        definition = marked[-1] if marked else ""
        recipe = defined_recipe(definition) if definition else reading.recipe
        is_one_of_many = bool(grids[1:]) and reading.table is None
        try:
            vocabulary = Vocabulary(recipe.parameter_names)
            for block in blocks_of(grid.rows, vocabulary):
                if is_one_of_many and not _holds_frequencies(block, vocabulary, reading):
                    found.notes.append(
                        f"the table at line {block.line} has no frequencies, and was passed over"
                    )
                else:
                    _add_block(found, block, replace(reading, recipe=recipe), definition, [])
        except InputError as error:
            choice = f" (this is table {number} of {len(grids)}; --table picks one)" * is_one_of_many
            raise InputError(f"{error}{choice}") from None
    if not found.records:
        raise InputError(f"no table has frequencies under titles that we know; name its columns, {_EXAMPLE}")
    return found


def _holds_frequencies(block: Block, vocabulary: Vocabulary, reading: ReadOptions) -> bool:
    if reading.columns:
        width = len(reading.columns)
        return any(len(cells) == width and any(map(is_value, cells)) for _, cells in block.rows)
    return bool(block.header) and has_values(titled_columns(block, vocabulary))


def _read_delimited(path: Path, text: str, reading: ReadOptions) -> TableFile:
    found, vocabulary = TableFile(path), Vocabulary(reading.recipe.parameter_names)
    if not reading.columns and (table := read_table(text, is_standard_header)):
        blocks = [Block([table.header], table.header_line, table.rows, table.separator)]
    elif table := read_rows(text, is_value):
        blocks = blocks_of(table.rows, vocabulary, table.separator)
        first = blocks[0]
        if table.header and not (first.header and _holds_frequencies(first, vocabulary, ReadOptions())):
            first.header, first.line = [table.header], table.header_line
        # Lines of prose above the header are a title, and no part of it.
        width = max((len(cells) for _, cells in first.rows), default=0)
        first.header[:-1] = [cells for cells in first.header[:-1] if len(cells) == width]
    else:
        raise InputError("no line holds a frequency, such as 0.747-0.178i or 0.747 -0.178")
    for block in blocks:
        _add_block(found, block, reading, "", comments(text))
    return found


def _add_block(
    found: TableFile, block: Block, reading: ReadOptions, definition: str, remarks: list[tuple[int, str]]
) -> None:
    vocabulary = Vocabulary(
        reading.recipe.parameter_names | _parameters_in_rows(block, found.path.parent),
        knows_m=reading.recipe.given("m") is not None or "m" in reading.recipe.base,
    )
    if reading.columns:
        columns, block = named_columns(list(reading.columns), vocabulary), replace(block, header=[])
    else:
        with input_from(f"line {block.line}"):
            columns = _columns(block, vocabulary)
            if not definition:
                _check_multipole(columns, reading.recipe)
    found.headers.append((block.line, columns))
    for panel, own in panels(block, columns):
        reader = BlockReader(panel, own, vocabulary, reading.blanks)
        found.records += reader.records(definition, remarks)
        found.notes += reader.notes
        found.notes += [
            _ignored(column, vocabulary)
            for index, column in enumerate(own)
            if column.title and not column.name and index not in reader.used and not reader.is_ours
            if column.title not in _SEPARATION
        ]


def _ignored(column: Column, vocabulary: Vocabulary) -> str:
    note = f"the column '{column.title}' is not one of ours, and was ignored"
    if name := vocabulary.name(plain_text(column.title)):
        return f"{note}; if it holds {name}, say so in --columns"
    if re.fullmatch(r"[^\W\d]\w?(/M)?|[Ll]ambda|alpha|beta|gamma", plain_text(column.title)):
        return f"{note}; if it is a parameter, give the problem that has it with --problem"
    return note


def _columns(block: Block, vocabulary: Vocabulary) -> list[Column]:
    if block.is_standard:
        return standard_columns(block, vocabulary)
    columns = titled_columns(block, vocabulary) if block.header else []
    if any(column.name in ("re", "im", "omega") for column in columns):
        return columns
    width = max(map(len, block.body), default=0)
    lack = "no title names a frequency" if block.header else "there is no header"
    raise InputError(f"{lack}; name the {width} columns, {_EXAMPLE}")


def _check_multipole(columns: list[Column], recipe: Recipe) -> None:
    """A column `l` beside a parameter l, as Hayward's metric has, is that parameter only if ℓ is known."""
    names = [name for column in columns for name in (column.name, *dict(column.labels))]
    if "ell" in names or recipe.given("ell") is not None or "definition" in (c.title for c in columns):
        return
    for name in {"l", "L"} & set(names):
        raise InputError(
            f"'{name}' could be the multipole number or the parameter {name}; "
            "give --ell if it is the parameter, or else call it ell, with --columns or in the file"
        )


def _parameters_in_rows(block: Block, folder: Path) -> frozenset[str]:
    """Return the parameters of the problems that the rows name, except those with a standard meaning."""
    names: set[str] = set()
    for index, title in enumerate(block.header[-1] if block.header else []):
        for cell in {cells[index] for _, cells in block.rows if cells[index : index + 1] not in ([], [""])}:
            with contextlib.suppress(InputError):  # reported with its line, once the row is read
                if standard_column(plain_text(title)).name == "problem":
                    names |= Recipe(folder / cell.replace("\\", "/")).parameter_names
                elif title == "definition":
                    names |= defined_recipe(cell).parameter_names
    return frozenset(name for name in names if standard_column(name).name not in COLUMNS)


def defined_recipe(definition: str) -> Recipe:
    try:
        data = json.loads(definition)
    except (ValueError, RecursionError):
        data = None
    if not isinstance(data, dict) or not data.keys() <= _DEFINITION_KEYS:
        raise InputError("the definition of the problem is damaged; remove it, and give --problem")
    return Recipe(definition=data)

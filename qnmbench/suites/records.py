"""The frequencies of a table, each with the text of every cell and title that says what it is."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from qnmbench.errors import InputError, input_from
from qnmbench.suites.columns import OUR_REMARKS, unknown_label
from qnmbench.suites.headers import (
    PROBLEM_COLUMNS,
    VALUE_COLUMNS,
    Column,
    Vocabulary,
    is_method_setting,
    is_other_quantity,
    is_symbol,
)
from qnmbench.suites.layout import Block, is_complex, is_missing, is_section, is_value
from qnmbench.suites.prose import holds_frequency
from qnmbench.suites.recipe import Recipe
from qnmbench.suites.remarks import Remark, is_believable
from qnmbench.suites.unread import Unread, unread_columns
from qnmbench.text.markup import plain_text
from qnmbench.text.numbers import MINUS_SIGNS
from qnmbench.text.tables import PROSE

#: These cells hold words or expressions, in which a comma is no decimal point.
_TEXT_COLUMNS = {"name", "source", "problem", "define", "potential", "metric", "g_rr", "areal_radius"}
_TEXT_COLUMNS |= {"parity", "electric_potential", "mirror", "horizon", "dimension"}
_OF_ONE_ROW = (*VALUE_COLUMNS, "guess", "digits", "name", "source")
_FIELD_KEYS = {"spin", "potential"}
#: Such as `N = 400`, beside a label.
_OTHER_SETTING = re.compile(r"\w+\s*=\s*[-+\w.]+[\s,;]*")
_DITTO = ('"', "''", "〃", "”")
_METHOD_TITLES = ("method", "solver", "code", "scheme", "author", "reference", "ref", "ref.", "")
_DATE = re.compile(r"\d-[A-Za-z]{3}|^[A-Za-z]{3}-\d|\d+([-./])\d+\1\d|\d\. ?[A-Z]")


@dataclass(frozen=True)
class Record:
    """The cells of one frequency, by standard name or parameter. A title such as Mω implies a `mass`."""

    line: int
    fields: dict[str, str]
    negated: bool = False
    mass: str | None = None
    method: str = ""
    #: The whole problem as JSON, in a table that we wrote.
    definition: str = ""
    #: By title, the cells beside it that were not understood, and that may say which problem it is of.
    unknown: dict[str, str] = field(default_factory=dict)


class Heading(NamedTuple):
    """What the lines above a row say of it: the values of known names, and those of unknown ones."""

    known: dict[str, str]
    unknown: dict[str, str]

    def learn(self, labels: dict[str, str]) -> None:
        """A spin and a potential both name the field, so a new one ends the other."""
        if labels.keys() & _FIELD_KEYS:
            for name in _FIELD_KEYS:
                self.known.pop(name, None)
        self.known.update({name: text for name, text in labels.items() if name not in _OF_ONE_ROW})


def is_ours(block: Block) -> bool:
    """Return whether a table holds the results of one of our commands."""
    titles = {title.strip().lower() for cells in block.header for title in cells}
    return block.is_ours or ("status" in titles and bool({"solvers", "requested"} & titles))


class BlockReader:
    """Reads the records of a block. `blanks` is `repeat` or `default`, or None to tell from the table."""

    def __init__(
        self, block: Block, columns: list[Column], vocabulary: Vocabulary, blanks: str | None
    ) -> None:
        self.block, self.columns, self.vocabulary = block, columns, vocabulary
        self.notes: list[str] = []
        self.titles = [column.title.strip().lower() for column in columns]
        self.is_ours = block.is_ours
        self.groups = self._value_groups()
        self.body = [
            (line, self._aligned(line, cells)) for line, cells in block.rows if not self._heads(cells)
        ]
        values = (cells[k] for _, cells in self.body for group in self.groups for k in group.values())
        self.has_decimal_points = any(re.search(r"\.\d", value) for value in values)
        self.is_complete = self._is_complete()
        self.repeated = self._repeated_columns(blanks)
        #: The unnamed columns in which a label or a method was found.
        self.used: set[int] = set()
        self.unread: list[Unread] = []
        #: The lines that have no frequency, or only one part of one.
        self.empty: list[int] = []
        self._has_rotation = blanks != "default" and any(column.name == "rotation" for column in columns)
        self._previous: tuple[object, ...] = ()
        for index, cells in unread_columns(self.body, columns) if block.header else []:
            if not (self.is_ours and OUR_REMARKS.fullmatch(columns[index].title)):
                self.used.add(index)
                self.unread += cells
        self._others = {
            index for index, column in enumerate(columns) if is_other_quantity(plain_text(column.title))
        } | self.used

    def _heads(self, cells: list[str]) -> bool:
        """Return whether a row heads a section. Under a standard header, a lone number is a broken row."""
        if not is_section(cells):
            return False
        if not (self.block.is_standard and self.block.separator):
            return True
        return bool(PROSE.match(next(filter(None, cells))) or self._labels(cells)[0])

    def _labels(self, cells: list[str]) -> tuple[dict[str, str], list[str], str]:
        return self.vocabulary.labels(plain_text(next(filter(None, cells))))

    def _value_groups(self) -> list[dict[str, int]]:
        """Return the columns of each frequency in a row: omega, or re and im."""
        groups: list[tuple[Column, dict[str, int]]] = []
        for index, column in enumerate(self.columns):
            if column.name not in VALUE_COLUMNS:
                continue
            for first, group in groups:
                is_alike = first.labels == column.labels and first.method == column.method
                if is_alike and column.name not in group:
                    group[column.name] = index
                    break
            else:
                groups.append((column, {column.name: index}))
        for first, group in groups:
            where, members = self.block.place, [self.columns[index] for index in group.values()]
            masses = {column.mass for column in members} - {None}
            if len(masses) > 1 or any(column.negated and column.name != "im" for column in members):
                raise InputError(f"{where}: the sign or the units of '{members[-1].title}' are not clear")
            if len(group) == 1 and "omega" not in group:
                raise InputError(
                    f"{where}: '{first.title}' is one part of a frequency, and the column "
                    f"{'im' if 're' in group else 're'} is missing; name the columns with --columns"
                )
        return [group for _, group in groups]

    def _aligned(self, line: int, cells: list[str]) -> list[str]:
        width, separator = len(self.columns), self.block.separator
        if separator == " " and len(cells) > width:
            cells = self._rejoined(cells)
        if "".join(cells[width:]).startswith(("#", "!", "%")):  # a comment after the row
            cells = cells[:width]
        # In a table with a column for each ℓ, a row may end early.
        if any(cells[width:]) or (separator == " " and len(cells) < width and not self.groups[1:]):
            hint = "; decimal commas need quotes or another separator" if separator == "," else ""
            raise InputError(
                f"line {line}: there are {len(cells)} cells under {width} column names{hint}; "
                "--columns names every column, with skip for one that is not needed"
            )
        if separator == " " and len(cells) < width:
            raise InputError(
                f"line {line}: between spaces it is not clear which cells are blank; write - there"
            )
        return [*cells, *[""] * width][:width]

    def _rejoined(self, cells: list[str]) -> list[str]:
        """Undo splits at spaces inside `0.74 -0.17i`, and inside a last column of free text."""
        width = len(self.columns)
        for index, column in enumerate(self.columns):
            if column.name in ("omega", "guess") and len(cells) > width:
                following = cells[index + 1].translate(MINUS_SIGNS).lower()
                if re.fullmatch(r"[-+].*[ij]", following):
                    cells = [*cells[:index], cells[index] + cells[index + 1], *cells[index + 2 :]]
        if self.columns[-1].name in ("name", "source"):
            cells = [*cells[: width - 1], " ".join(cells[width - 1 :])]
        return cells

    def _is_complete(self) -> bool:
        """Return whether every row gives its own n and ℓ, as a suite of the first release must."""
        places = {column.name: index for index, column in enumerate(self.columns)}
        of_problem = [places[name] for name in ("ell", "problem") if name in places]
        if "n" not in places or (self.groups[1:] and not self.block.is_standard):
            return False
        return all(cells[places["n"]] and any(cells[k] for k in of_problem) for _, cells in self.body)

    def _repeated_columns(self, blanks: str | None) -> set[int]:
        """Return the columns in which a blank means the cell above, and not the default."""
        if blanks == "default" or self.is_ours:
            return set()
        has_files = any(column.name == "problem" for column in self.columns)
        repeated = set()
        for index, column in enumerate(self.columns):
            filled = [bool(cells[index]) for _, cells in self.body]
            if column.name in _OF_ONE_ROW or all(filled) or not any(filled):
                continue
            is_key = column.name in PROBLEM_COLUMNS
            line = self.body[filled.index(False)][0]
            if blanks or not (self.is_complete and (is_key or has_files)):
                if filled[0] or not column.name:
                    repeated.add(index)
                elif column.name == "ell" or not (is_key or column.name == "n"):
                    raise InputError(
                        f"line {line}: {column.name} is empty, with no cell above it to repeat; "
                        "fill it in, or give --blanks default"
                    )
            elif filled[0] and is_key and not has_files:
                self.notes.append(
                    f"line {line}: a blank {column.name} was read as the default; "
                    "if it repeats the cell above, give --blanks repeat"
                )
        return repeated

    def records(
        self, definition: str, remarks: list[Remark], heading: Heading, audited: Recipe | None
    ) -> Iterator[Record]:
        """Yield the records. A section or a remark such as `l = 2` joins the `heading` of those below.

        In an audit, which heeds more remarks, `audited` is the problem that is given beside the table.
        """
        above, body, waiting = [""] * len(self.columns), iter(self.body), remarks[::-1]
        for line, written in self.block.rows:
            while waiting and waiting[-1][0] < line:
                self._heed(waiting.pop(), heading, audited)
            with input_from(f"line {line}"):
                if self._heads(written):
                    labels, unknown, rest = self._labels(written)
                    if unknown and not self.block.separator:
                        raise unknown_label(unknown[0])
                    if holds_frequency(rest):
                        self.unread.append(Unread(line, rest, "it stands outside the columns of the table"))
                    heading.learn(labels)
                    for name in filter(is_symbol, unknown):
                        heading.unknown[name] = rest.partition("=")[2].strip()
                    continue
                cells = next(body)[1]
                above = [self._or_above(index, cell, above[index]) for index, cell in enumerate(cells)]
                yield from self._row(line, self._own_n(cells, above), heading, definition)

    def _heed(self, remark: Remark, heading: Heading, audited: Recipe | None) -> None:
        labels, unknown, rest = self.vocabulary.labels(remark.text)
        if len(unknown) == 1 and rest.startswith(unknown[0]) and is_symbol(unknown[0]):
            heading.unknown[unknown[0]], rest = rest.partition("=")[2].strip(), ""
        # The first release read no remark in a suite, and what we write ourselves needs none.
        if remark.is_firm and not (rest or self.is_complete):
            heading.learn(labels)
        elif audited is not None and not self.is_ours and not _OTHER_SETTING.sub("", rest):
            if any(column.mass for column in self.columns):
                labels.pop("mass", None)
            heading.learn({name: text for name, text in labels.items() if is_believable(name, text, audited)})

    def _own_n(self, written: list[str], cells: list[str]) -> list[str]:
        """A blank n is unknown, and not the one above, in a row that nothing else tells from that one."""
        labels = tuple(cell for cell, c in zip(cells, self.columns, strict=True) if c.name not in _OF_ONE_ROW)
        is_repeat, self._previous = labels == self._previous, labels
        if not is_repeat:
            return cells
        return [
            "" if c.name == "n" and not own else cell
            for own, cell, c in zip(written, cells, self.columns, strict=True)
        ]

    def _or_above(self, index: int, cell: str, above: str) -> str:
        return above if cell in _DITTO or (not cell and index in self.repeated) else cell

    def _row(self, line: int, cells: list[str], heading: Heading, definition: str) -> Iterator[Record]:
        shared, unknown, method, units, lacking = dict(heading.known), dict(heading.unknown), "", None, ""
        for index, (column, cell) in enumerate(zip(self.columns, cells, strict=True)):
            if not cell or column.name in VALUE_COLUMNS:
                continue
            if column.name and column.name not in _TEXT_COLUMNS and is_missing(cell):
                lacking = lacking if column.name in (*_OF_ONE_ROW, "n", "m") else column.name
            elif column.name:
                shared |= self._fields(column.name, cell)
            elif self.titles[index] == "definition" and self.is_ours:
                definition = cell
            elif self.block.header and index not in self._others:
                labels, named_method = self._said_in(index, cell)
                shared, method = shared | labels, f"{method} {named_method}".strip()
                if not (labels or self.is_ours) and (not named_method or is_value(named_method)):
                    unknown[plain_text(column.title) or str(index + 1)] = plain_text(cell)
                if not self.titles[index]:  # in a table that is turned, `Mω` heads a row
                    units = self.vocabulary.column([cell])[0].mass or units
        if self._has_rotation and "rotation" not in shared and shared.get("m", "0").strip("0."):
            lacking = "rotation"  # a blank would mean a static hole, whose modes have no m
        if self.is_ours:  # there it is the mode's, and n counts both parities
            shared.pop("parity", None)
        for group in self.groups:
            values = {name: cells[index] for name, index in group.items() if cells[index]}
            if not (values := self._readable(line, values, lacking)):
                continue
            members = [self.columns[index] for index in group.values()]
            fields = shared | dict(members[0].labels)
            fields |= {name: self._number(name, text) for name, text in values.items()}
            negated = any(column.negated for column in members)
            mass = next(filter(None, (column.mass for column in members)), units)
            own = members[0].method or f"column {min(group.values()) + 1}" * self._has_twin(members[0])
            yield Record(line, fields, negated, mass, f"{method} {own}".strip(), definition, unknown)

    def _readable(self, line: int, cells: dict[str, str], lacking: str) -> dict[str, str]:
        """Return the cells of a frequency, or none if it is absent or unread. `lacking` has no value."""
        values = {name: text for name, text in cells.items() if not is_missing(text)}
        reason = f"its row has no value of {lacking}" if lacking else ""
        if values.keys() == {"im"} and not any(map(str.isalpha, plain_text(cells.get("re", "")))):
            reason = "it has no real part; write 0 there if the mode is purely imaginary"
        elif values.keys() == {"re"} and (is_complex(values["re"]) or holds_frequency(values["re"])):
            reason = "both of its parts are in one cell, and the column has only real parts"
        elif "omega" not in values and len(values) < 2:
            if values or not self.groups[1:]:
                self.empty.append(line)
            return {}
        elif is_complex(omega := values.get("omega", "")) and not is_value(omega):
            reason = "write it as 0.747-0.178i"
        if reason:
            self.unread.append(Unread(line, " ".join(values.values()), reason))
        return {} if reason else values

    def _has_twin(self, column: Column) -> bool:
        return (
            sum(
                (c.name, c.labels, c.method) == (column.name, column.labels, column.method)
                for c in self.columns
            )
            > 1
        )

    def _said_in(self, index: int, cell: str) -> tuple[dict[str, str], str]:
        """Return the labels and the method in a cell, such as `ℓ = 2, n = 0`, of an unnamed column."""
        labels, unknown, rest = self.vocabulary.labels(plain_text(cell))
        is_method = self.titles[index] in _METHOD_TITLES
        if is_method_setting(title := plain_text(self.columns[index].title)):
            self.used.add(index)
            return {}, f"{title}={rest}"
        if self.block.is_standard:
            labels = {}
        elif unknown and (labels or not self.titles[index]):
            raise unknown_label(unknown[0])
        if labels or is_method:
            self.used.add(index)
        return labels, rest if is_method else ""

    def _fields(self, name: str, cell: str) -> dict[str, str]:
        if "," in name:
            values = plain_text(cell).strip("()").split(",")
            if len(values) != name.count(",") + 1:
                raise InputError(f"'{cell[:40]}' does not give {name}")
            return dict(zip(name.split(","), map(str.strip, values), strict=True))
        if name in _TEXT_COLUMNS:
            is_typeset = name not in ("name", "source", "problem") and not self.block.separator
            return {name: plain_text(cell) if is_typeset else cell}
        if "=" in cell and (labels := self.vocabulary.labels(plain_text(cell))[0]):
            return labels
        return {name: self._number(name, cell)}

    def _number(self, name: str, cell: str) -> str:
        text = plain_text(cell)
        if name in ("cut", "mass") and _DATE.search(text):
            raise InputError(
                f"{name} is '{text}', which a spreadsheet has made a date; write it as a decimal"
            )
        if "," not in text or re.match(r"(?:Complex|mpc)?[(\[].*\..*,.*[)\]]$", text):
            return text
        if "." in text or (self.has_decimal_points and re.search(r"(?<![\d])[1-9]\d{0,2},\d{3}(?!\d)", text)):
            raise InputError(
                f"the comma in {name} = '{text}' is ambiguous beside decimal points; use points only"
            )
        return text.replace(",", ".")

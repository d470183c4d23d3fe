"""Suites: files of reference values, one case a row."""

from __future__ import annotations

import os
import re
from dataclasses import dataclass, field
from decimal import Decimal
from difflib import get_close_matches
from pathlib import Path

from qnmbench.errors import InputError, PastLimit
from qnmbench.expressions.parser import canonical_name
from qnmbench.limits import MAX_OVERTONE, whole_number
from qnmbench.problem.frequencies import frequency_of
from qnmbench.problem.model import Problem
from qnmbench.suites.guesses import as_complex, coarse_guess, estimated_spacing
from qnmbench.suites.problems import LATER_KEYS, PROBLEM_COLUMNS, RowProblems
from qnmbench.suites.shipped import SUITES, suite_path
from qnmbench.text.files import is_in_code_page, read_text, suggestion
from qnmbench.text.numbers import (
    MINUS_SIGNS,
    Frequency,
    exact_integer,
    exact_number,
    parse_frequency,
)
from qnmbench.text.tables import TextTable, read_table

_COLUMNS = [*PROBLEM_COLUMNS, *"n re im omega guess digits name source".split()]
_ALIASES = {"l": "ell", "s": "spin", "xc": "cut", "overtone": "n", "real": "re", "imag": "im", "case": "name"}
_ALIASES |= {"imaginary": "im", "frequency": "omega", "omegarh": "omega"}
_ALIASES |= {key.replace("_", ""): key for key in LATER_KEYS}
_FREQUENCY_HEADER = re.compile(r"(-?)(2m|m|)(re|real|im|imag|)(2m|m|)(?:omega|w)(r|re|real|i|im|imag|)")
_NUMERIC = (
    "ell",
    "n",
    "re",
    "im",
    "omega",
    "spin",
    "cut",
    "mass",
    "guess",
    "digits",
    "field_mass",
    "field_charge",
)


@dataclass(frozen=True)
class Case:
    name: str
    problem: Problem
    n: int
    reference: Frequency
    #: The digits to which the reference is trusted.
    digits: float
    guess: Frequency
    source: str = ""
    #: False if the guess was made from the reference, and so may be fitted to a measured spacing.
    guess_is_given: bool = True
    measured_spacing: float | None = None

    @classmethod
    def without_guess(
        cls, name: str, problem: Problem, n: int, reference: Frequency, digits: float, source: str
    ) -> Case:
        guess = coarse_guess(reference, estimated_spacing(as_complex(reference), n))
        return cls(name, problem, n, reference, digits, guess, source, guess_is_given=False)

    @property
    def spacing(self) -> float:
        """A cautious distance to the next mode."""
        return self.measured_spacing or estimated_spacing(as_complex(self.reference), self.n)

    @property
    def uncertainty(self) -> float:
        """One unit in the last place of the reference that is trusted."""
        first_place = max(part.adjusted() for part in (self.reference.re, self.reference.im) if part)
        return float(10.0 ** (first_place + 1 - self.digits))


@dataclass
class Suite:
    name: str
    cases: list[Case]
    notes: list[str] = field(default_factory=list)


def case_name(problem: Problem, n: int | None, stem: str = "") -> str:
    if stem:
        return stem if n is None else f"{stem} n={n}"
    parts = []
    if problem.potential != "regge-wheeler":
        parts.append(problem.potential)
    elif problem.spin != 2:
        parts.append(f"s={problem.spin}")
    parts += [f"l={problem.ell}"] + ([] if n is None else [f"n={n}"])
    if problem.cut != 1:
        parts.append(f"cut={problem.cut}")
    if problem.mass not in (None, 0.5):
        parts.append(f"M={problem.mass}")
    given = problem.to_dict()
    return " ".join(parts + [f"{key}={given[key]}" for key in LATER_KEYS if key in given and key != "define"])


def load_suite(name: str | os.PathLike[str]) -> Suite:
    """A shipped suite by its name, or else a file."""
    path = suite_path(name) if isinstance(name, str) and name in SUITES else Path(name)
    if not path.suffix and not os.path.exists(path):
        raise InputError(f"there is no suite or file '{name}'{suggestion(str(name), list(SUITES))}")
    text = read_text(path)
    try:
        table = read_table(text, _is_header)
        if table is None:
            raise InputError(_missing_header(text))
        reader = _Reader(table, path.parent)
        cases = [reader.case(number, cells) for number, cells in table.rows]
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    if not cases:
        raise InputError(f"{path}: there are no rows below the header")
    reader.notes += [
        f"the column '{name}' holds words that are no value of that key, and there it was ignored"
        for name in reader.problems.ignored
    ]
    if is_in_code_page(path):
        reader.notes.append(
            "it is not UTF-8, so names were read as Western European; numbers are not affected"
        )
    return Suite(str(name), cases, [f"{name}: {note}" for note in reader.notes])


def _column(title: str) -> tuple[str, bool, str | None]:
    """The standard name of a column, whether it holds −Im ω, and the mass that 2Mω or Mω implies."""
    if title.strip() == "M":  # a small m is the azimuthal number
        return "mass", False, None
    title = re.sub(r"^\s*\|(.*)\|\s*$", r"-\1", title)  # |Im ω| of a damped mode
    plain = re.sub(r"\\(mathrm|rm|text|operatorname)", "", title.translate(MINUS_SIGNS))
    plain = re.sub(r"[^a-z0-9-]|(?<=.)-", "", canonical_name(plain.lower()).lower())
    if match := _FREQUENCY_HEADER.fullmatch(plain):
        name = {"r": "re", "i": "im", "": "omega"}[(match[3] or match[5])[:1]]
        return name, bool(match[1]), {"2m": "1/2", "m": "1", "": None}[match[2] or match[4]]
    return ("im", True, None) if plain == "-im" else (_ALIASES.get(plain, plain), False, None)


def _is_header(cells: list[str]) -> bool:
    names = {_column(cell)[0] for cell in cells}
    return "n" in names and bool(names & {"ell", "problem"}) and ("omega" in names or {"re", "im"} <= names)


def _missing_header(text: str) -> str:
    wanted = "a header with the columns ell, n, and either re and im or omega"
    for number, line in enumerate(text.split("\n")[:200], 1):
        names = {_column(word)[0] for word in re.split(r"[,;\t&| ]+", line)}
        if len(names & set(_COLUMNS)) >= 2:
            needed = [
                *([] if "problem" in names else ["ell"]),
                "n",
                *([] if "omega" in names else ["re", "im"]),
            ]
            if missing := [name for name in needed if name not in names]:
                return f"line {number}: the column {' and '.join(missing)} is missing; a suite needs {wanted}"
    return f"no line is {wanted}" if text.strip() else "the file is empty"


class _Reader:
    def __init__(self, table: TextTable, folder: Path) -> None:
        self.table, self.problems = table, RowProblems(folder)
        self.notes: list[str] = []
        self.columns: dict[str, int] = {}
        self.negated, self.implied_mass = False, None
        where = f"line {table.header_line}"
        for index, title in enumerate(table.header):
            name, negated, mass = _column(title)
            if name in self.columns:
                raise InputError(f"{where}: two columns mean '{name}'")
            if name in _COLUMNS:
                if (negated and name != "im") or (mass and self.implied_mass not in (None, mass)):
                    raise InputError(f"{where}: the sign or the units of '{title}' are not clear")
                self.columns[name] = index
                self.negated, self.implied_mass = self.negated or negated, mass or self.implied_mass
            elif title:
                self._unknown(title, name, where)
        self.has_decimal_points = any(
            re.search(r"\.\d", cells[index])
            for _, cells in table.rows
            for name, index in self.columns.items()
            if name in ("re", "im", "omega") and index < len(cells)
        )

    def _unknown(self, title: str, name: str, where: str) -> None:
        absent = set(_COLUMNS) - {_column(other)[0] for other in self.table.header}
        if close := get_close_matches(
            name, sorted(absent & {"spin", "cut", "mass", "potential", "problem"}), 1, 0.75
        ):
            raise InputError(f"{where}: unknown column '{title}'; did you mean '{close[0]}'?")
        self.notes.append(f"the column '{title}' is not one of ours, and was ignored")

    def case(self, number: int, cells: list[str]) -> Case:
        try:
            return self._case(self._fields(cells))
        except InputError as error:
            raise InputError(f"line {number}: {error}") from None

    def _fields(self, cells: list[str]) -> dict[str, str]:
        width, separator = len(self.table.header), self.table.separator
        if separator == " " and len(cells) > width:
            cells = self._rejoined(cells)
        if any(cells[width:]) or (separator == " " and len(cells) < width):
            hint = "; decimal commas need quotes or another separator" if separator == "," else ""
            raise InputError(f"there are {len(cells)} cells under {width} column names{hint}")
        fields = {
            name: cells[index]
            for name, index in self.columns.items()
            if cells[index : index + 1] not in ([], [""])
        }
        return {
            name: self._with_point(name, text) if name in _NUMERIC else text for name, text in fields.items()
        }

    def _rejoined(self, cells: list[str]) -> list[str]:
        """Undo splits at spaces inside `0.74 -0.17i`, and inside a last column of free text."""
        width = len(self.table.header)
        for index in sorted(self.columns[name] for name in ("omega", "guess") if name in self.columns):
            if len(cells) > width and re.fullmatch(
                r"[-+].*[ij]", cells[index + 1].translate(MINUS_SIGNS).lower()
            ):
                cells = [*cells[:index], cells[index] + cells[index + 1], *cells[index + 2 :]]
        if width - 1 in (self.columns.get("name"), self.columns.get("source")):
            cells = [*cells[: width - 1], " ".join(cells[width - 1 :])]
        return cells

    def _with_point(self, name: str, text: str) -> str:
        if name in ("cut", "mass") and re.search(
            r"\d-[A-Za-z]{3}|^[A-Za-z]{3}-\d|\d+([-./])\d+\1\d|\d\. ?[A-Z]", text
        ):
            raise InputError(
                f"{name} is '{text}', which a spreadsheet has made a date; write it as a decimal"
            )
        if "," not in text or re.match(r"[(\[].*\..*,.*[)\]]$", text):
            return text
        if "." in text or (self.has_decimal_points and re.search(r"(?<![\d])[1-9]\d{0,2},\d{3}(?!\d)", text)):
            raise InputError(
                f"the comma in {name} = '{text}' is ambiguous beside decimal points; use points only"
            )
        return text.replace(",", ".")

    def _case(self, fields: dict[str, str]) -> Case:
        for name in (
            "n",
            *([] if "problem" in fields else ["ell"]),
            *([] if "omega" in fields else ["re", "im"]),
        ):
            if name not in fields:
                raise InputError(f"{'omega' if name == 're' and name not in self.columns else name} is empty")
        n = whole_number("n", exact_integer("n", fields["n"]), 0, MAX_OVERTONE)
        problem = self._problem(fields)
        reference = self._reference(problem, fields)
        digits = (
            float(exact_number("digits", fields["digits"]))
            if "digits" in fields
            else reference.written_digits
        )
        if digits <= 0:
            raise InputError(f"digits must be positive, not {fields['digits']}")
        name = fields.get("name") or case_name(problem, n, Path(fields.get("problem", "")).stem)
        source = fields.get("source", "")
        if "guess" not in fields:
            return Case.without_guess(name, problem, n, reference, digits, source)
        return Case(
            name, problem, n, reference, digits, frequency_of(problem, "guess", fields["guess"]), source
        )

    def _reference(self, problem: Problem, fields: dict[str, str]) -> Frequency:
        found = [frequency_of(problem, "omega", fields["omega"])] if "omega" in fields else []
        if "re" in fields and "im" in fields:
            real, imaginary = (_part(name, fields[name]) for name in ("re", "im"))
            found.append(
                frequency_of(
                    problem,
                    "the frequency",
                    Frequency(real, imaginary.copy_negate() if self.negated else imaginary),
                )
            )
        if found[0] != found[-1]:
            raise InputError("omega differs from re and im; give one or the other")
        return found[0]

    def _problem(self, fields: dict[str, str]) -> Problem:
        if self.implied_mass:
            fields = {"mass": self.implied_mass} | fields
            if exact_number("mass", fields["mass"]) != exact_number("mass", self.implied_mass):
                raise InputError(f"mass = {fields['mass']} contradicts the units in the header")
        return self.problems.of(fields)


def _part(name: str, text: str) -> Decimal:
    """A real number; papers print the imaginary part with its i."""
    if re.fullmatch(r"\([\d.]+\)", text):
        raise InputError(f"{name} is '{text}', and brackets may mean a minus; write the sign")
    try:
        value = parse_frequency(name, text)
    except PastLimit:
        raise
    except InputError:
        raise InputError(f"{name} must be a number, not '{text[:60]}'") from None
    if value.im and (value.re or name == "re"):
        raise InputError(
            f"{name} must be a real number, not '{text[:60]}'; a whole frequency goes under omega"
        )
    return value.im or value.re

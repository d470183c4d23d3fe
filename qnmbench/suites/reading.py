"""Suites: files of reference values, one case a row."""

from __future__ import annotations

import math
import os
from dataclasses import dataclass, field
from pathlib import Path

from qnmbench.errors import InputError, input_from
from qnmbench.problems.frequencies import frequency_of
from qnmbench.problems.kinds import LATER_KINDS_KEYS
from qnmbench.problems.model import Problem
from qnmbench.suites.entries import Entry, entries_of
from qnmbench.suites.files import ReadOptions, TableFile, read_table_file
from qnmbench.suites.guesses import coarse_guess, estimated_spacing
from qnmbench.suites.headers import COLUMNS
from qnmbench.suites.problems import LATER_KEYS
from qnmbench.suites.shipped import SUITES, suite_path
from qnmbench.text.files import suggestion
from qnmbench.text.numbers import Frequency, exact_number

#: A kind names these in a case as it sees fit.
_KEYS_OF_LATER_KINDS = [key.name for key in LATER_KINDS_KEYS]
#: A comparison names so many of the cells that it did not read; `audit` names them all.
_MOST_UNREAD = 3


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
        guess = coarse_guess(reference, estimated_spacing(complex(reference), n))
        return cls(name, problem, n, reference, digits, guess, source, guess_is_given=False)

    @property
    def spacing(self) -> float:
        """A cautious distance to the next mode."""
        return self.measured_spacing or estimated_spacing(complex(self.reference), self.n)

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
    #: What the file says of each case. Where it gives no n, that of the case is only an estimate.
    entries: list[Entry] = field(default_factory=list)
    table: TableFile | None = None


def case_name(problem: Problem, n: int | None, stem: str = "") -> str:
    if stem:
        return stem if n is None else f"{stem} n={n}"
    parts = []
    if problem.potential != "regge-wheeler":
        parts.append(problem.potential)
    elif problem.spin != 2:
        parts.append(f"s={problem.spin}")
    before, after = problem.kind.name_parts()
    parts += [f"l={problem.ell}", *before]
    if n is not None:
        parts.append(f"n={n}")
    parts += after
    if problem.cut != 1:
        parts.append(f"cut={problem.cut}")
    if problem.mass not in (None, 0.5):
        parts.append(f"M={problem.mass}")
    given = problem.to_dict()
    keys = [key for key in LATER_KEYS if key in given and key not in ("define", *_KEYS_OF_LATER_KINDS)]
    return " ".join(parts + [f"{key}={given[key]}" for key in keys])


def located(name: str | os.PathLike[str]) -> Path:
    """A shipped suite by its name, or else a file."""
    path = suite_path(name) if isinstance(name, str) and name in SUITES else Path(name)
    if not path.suffix and not os.path.exists(path):
        raise InputError(f"there is no suite or file '{name}'{suggestion(str(name), list(SUITES))}")
    return path


def load_suite(name: str | os.PathLike[str], reading: ReadOptions | None = None) -> Suite:
    reading = reading or ReadOptions()
    table = read_table_file(located(name), reading)
    entries, notes = entries_of(table, reading)
    if reading == ReadOptions() and all(entry.n is None for entry in entries):
        line, columns = table.headers[0]
        names = ",".join("-" * column.negated + (column.name or "skip") for column in columns)
        raise InputError(
            f"{table.path}: line {line}: the column n is missing; to have n counted, give --columns {names}"
        )
    notes += [f"line {unread.line}: {unread}" for unread in table.unread[:_MOST_UNREAD]]
    cases = []
    for entry in entries:
        with input_from(f"{table.path}: line {entry.record.line}"):
            cases.append(case_of(entry, entry.n))
    return Suite(str(name), cases, [f"{name}: {note}" for note in notes], entries, table)


def entry_name(entry: Entry, n: int | None) -> str:
    fields = entry.record.fields
    if "name" in fields:
        return fields["name"]
    stem = Path(fields.get("problem", "")).stem
    parameters = [f"{name}={text}" for name, text in fields.items() if name not in COLUMNS]
    if stem or not entry.problem.metric or "metric" in fields:
        return " ".join([case_name(entry.problem, n, stem), *parameters])
    # The problem was given beside the file, so only what the file varies tells its rows apart.
    keys = [f"{key}={fields[key]}" for key in ("spin", "potential", *LATER_KEYS) if key in fields]
    keys += [f"cut={entry.problem.cut}"] * (entry.problem.cut != 1)
    return " ".join([case_name(entry.problem, n, f"l={entry.problem.ell}"), *keys, *parameters])


def case_of(entry: Entry, n: int | None) -> Case:
    fields, problem = entry.record.fields, entry.problem
    reference = frequency_of(problem, "the frequency", entry.printed.frequency)
    stated = float(max(entry.printed.re.stated, entry.printed.im.stated))
    digits: float = reference.written_digits
    if "digits" in fields:
        digits = float(exact_number("digits", fields["digits"]))
    elif stated > 1:
        digits = max(1, math.floor(digits - math.log10(stated)))
    if digits <= 0:
        raise InputError(f"digits must be positive, not {fields['digits']}")
    name, source = entry_name(entry, n), fields.get("source", "")
    if n is None:
        n = problem.system.likely_overtone(complex(reference))
    if "guess" not in fields:
        return Case.without_guess(name, problem, n, reference, digits, source)
    return Case(name, problem, n, reference, digits, frequency_of(problem, "guess", fields["guess"]), source)

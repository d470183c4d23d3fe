"""Recognising a table that is right with another mass, spin, sign of Im ω, first label, or Dirac's ℓ."""

from __future__ import annotations

import contextlib
import math
import shlex
import statistics
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import product

from qnmbench.analyses.audit.matching import Claim, Match, match_entries, zero_near
from qnmbench.errors import InputError
from qnmbench.execution.jobs import Context, Job, Status
from qnmbench.execution.runner import Runner
from qnmbench.problems.fields import standard_name
from qnmbench.problems.model import Problem
from qnmbench.suites.entries import Entry, entries_of
from qnmbench.suites.files import ReadOptions, TableFile
from qnmbench.suites.records import Record
from qnmbench.text.numbers import exact_number

_MASSES = ("1", "1/2", "2")
_SPINS = ("0", "1", "2")
_SAMPLED_ROWS = 3
#: A convention that fits those is then tried on at most so many rows, spread over the table.
_TRIED_ROWS = 100
#: A hint must not hold up the verdicts: one root search gets the first time, and all of them the second.
_SEARCH_SECONDS, _TOTAL_SECONDS = 2.0, 5.0
#: Relative to |ω|. A table whose rows are mostly nearer to their modes needs no other convention,
_RIGHT = 1e-6
#: and one whose rows are further does not fit, even as an approximation.
_ROUGH = 0.02
#: Another convention must bring the rows this many times nearer.
_GAIN = 10
#: A whole file fits if this share of its rows does, since it may have errors of its own.
_MOST = 0.75
_SIGN = "the sign of Im ω is reversed: with time dependence exp(−iωt), a damped mode has Im ω < 0"
_DIRAC = "its ℓ is j − 1/2, which starts at 0, and ours is j + 1/2"
_UNITS = {
    2: "its values are too small by a factor of two, as Mω is beside 2Mω",
    0.5: "its values are too large by a factor of two, as 2Mω is beside Mω",
}


@dataclass(frozen=True)
class _Convention:
    """The keys that take other values, whether Im ω takes the other sign, and whether ℓ is j − 1/2."""

    keys: dict[str, str]
    is_flipped: bool = False
    is_shifted: bool = False

    def entries(self, table: TableFile, reading: ReadOptions, records: Sequence[Record]) -> list[Entry]:
        recipe = reading.recipe.with_values(self.keys)
        changed = replace(reading, recipe=recipe, conjugate=reading.conjugate != self.is_flipped)
        if self.is_shifted:
            changed = replace(changed, first_ell=0)
        return entries_of(replace(table, records=list(map(self._freed, records))), changed)[0]

    def _freed(self, record: Record) -> Record:
        fields = {name: text for name, text in record.fields.items() if name not in self.keys}
        return replace(record, fields=fields, mass=None if "mass" in self.keys else record.mass)


def convention_notes(
    runner: Runner,
    table: TableFile,
    reading: ReadOptions,
    entries: Sequence[Entry] = (),
    matches: Sequence[Match] = (),
    *,
    aside: bool = False,
) -> list[str]:
    """The options that make the table fit, if any do. `entries` is empty if it could not be read."""
    if any(record.definition for record in table.records):
        return []
    causes, options = [], []
    present = statistics.median_low(list(map(_miss, entries, matches)) or [1])
    # Rows that miss by little more than their last digit could fit another convention only by chance.
    blurs = [claim.blur / abs(claim.omega) for claim in map(Claim.of, entries) if claim.omega]
    is_off = present > max(_RIGHT, min(_ROUGH, statistics.median_low(blurs or [0])))
    other, is_thorough = (
        _best_convention(runner, table, reading, present, entries) if is_off else (None, True)
    )
    if other:
        with contextlib.suppress(InputError):
            changed = other.entries(table, reading, table.records[:: 1 + len(table.records) // _TRIED_ROWS])
            rematched = match_entries(runner, changed, aside=aside)[0]
            if _modes_among(changed, rematched) >= _MOST * len(changed):
                causes = _causes(other, (entries or changed)[0].problem)
                options = _options(other, table, reading)
                entries, matches = changed, rematched
    if not reading.first_n and _starts_at_one(entries, matches):
        causes.append("its overtones are counted from 1, and ours from 0")
        options.append("--first-n 1")
    if not causes:
        return [f"{table.path.name}: other conventions were slow to try, so not all were."] * (
            not is_thorough
        )
    return [
        f"{table.path.name}: a convention is the likely cause: {'; and '.join(causes)}.",
        f"With {' '.join(options)} it fits: {_modes_among(entries, matches)} of the {len(entries)} rows "
        "tried are then true modes.",
    ]


def _starts_at_one(entries: Sequence[Entry], matches: Sequence[Match]) -> bool:
    ranks = [match.mode.n if match.mode else None for match in matches]
    shifted = sum(
        rank is not None and rank + 1 == entry.n for entry, rank in zip(entries, ranks, strict=True)
    )
    return shifted >= max(1, _MOST * len(entries)) and all(entry.n != 0 for entry in entries)


def _miss(entry: Entry, match: Match) -> float:
    if match.mode is None:
        return 1
    return _relative_miss(Claim.of(entry), match.mode.omega)


def _relative_miss(claim: Claim, mode: complex) -> float:
    """Zero if the row is the mode as far as it is printed."""
    return max(0.0, abs(claim.omega - mode) - claim.blur) / abs(mode)


def _modes_among(entries: Sequence[Entry], matches: Sequence[Match]) -> int:
    return sum(miss <= _ROUGH for miss in map(_miss, entries, matches))


def _conventions(table: TableFile, reading: ReadOptions) -> Iterator[_Convention]:
    """The simplest first. A key that the file varies is no convention."""
    recipe = reading.recipe

    def is_free(key: str) -> bool:
        return len({record.fields.get(key) for record in table.records}) == 1

    fields: list[dict[str, str]] = [{}]
    potential = table.records[0].fields.get("potential") or recipe.given("potential")
    potential = standard_name(str(potential or recipe.base.get("potential", "regge-wheeler")))
    if is_free("spin") and is_free("potential") and is_free("problem"):
        if potential == "regge-wheeler":
            fields += [{"spin": spin} for spin in _SPINS]
        elif potential:
            fields += [{"potential": name} for name in ("scalar", "electromagnetic")]
        fields += [{"potential": "dirac"}] * bool(potential)
    masses = [{}, *({"mass": mass} for mass in _MASSES if is_free("mass"))]
    for field, mass, is_flipped in product(fields, masses, (False, True)):
        yield _Convention(field | mass, is_flipped)
        if field.get("potential", potential) != "dirac" or not reading.first_ell:
            continue
        if "ell" in table.records[0].fields:
            yield _Convention(field | mass, is_flipped, is_shifted=True)
        elif (ell := str(recipe.given("ell"))).isdecimal():
            yield _Convention(field | mass | {"ell": str(int(ell) + 1)}, is_flipped)


def _best_convention(
    runner: Runner, table: TableFile, reading: ReadOptions, present: float, as_read: Sequence[Entry]
) -> tuple[_Convention | None, bool]:
    """Return the one that brings a few low rows nearest to modes, and whether all were tried."""
    sample = sorted(table.records, key=lambda record: record.fields.get("n", "").zfill(4))[:_SAMPLED_ROWS]
    tried: dict[tuple[object, ...], tuple[_Convention, list[Entry]]] = {}
    own = {entry.record.line: entry.problem for entry in as_read}
    for convention in _conventions(table, reading):
        with contextlib.suppress(InputError):
            entries = convention.entries(table, reading, sample)
            # Few problems are unstable, so a reading under which every row grows is not tried.
            is_new = convention.is_flipped or any(own.get(e.record.line) != e.problem for e in entries)
            if is_new and any(entry.printed.im.value <= 0 for entry in entries):
                key = convention.is_flipped, *(entry.problem for entry in entries)
                tried.setdefault(key, (convention, entries))
    best, least, is_thorough = None, min(_ROUGH, present / _GAIN), True
    deadline = math.inf
    for convention, entries in tried.values():
        if time.monotonic() > deadline or runner.interrupted:
            return best, False
        (outcome,) = runner.run_aside("trying conventions", [misses_of(entries)], _SEARCH_SECONDS)
        deadline = min(deadline, time.monotonic() + _TOTAL_SECONDS)  # the first also started a worker
        is_thorough &= bool(outcome and outcome.status != Status.TIMEOUT)
        items = outcome.items if outcome else []
        if (miss := statistics.median_high(items + [1] * (len(sample) - len(items)))) < least:
            best, least = convention, miss
        if best and not least:
            break
    return best, is_thorough


def misses_of(entries: Sequence[Entry]) -> Job[float]:
    """Return the job that delivers how far each row is from a mode, until half of them have none near."""
    return Job.of(misses_job, [(entry.problem, Claim.of(entry)) for entry in entries])


def misses_job(context: Context[float], rows: list[tuple[Problem, Claim]]) -> None:
    failures = 0
    for problem, claim in rows:
        context.start_solve()
        zero = None
        if claim.omega:
            reach = _ROUGH * abs(claim.omega) + claim.blur
            zero = zero_near(context.registry, problem, claim.omega, reach)
        context.deliver(_relative_miss(claim, zero) if zero else 1)
        failures += zero is None
        if 2 * failures >= len(rows):
            return


def _causes(convention: _Convention, before: Problem) -> list[str]:
    causes = []
    for key, value in convention.keys.items():
        cause = _DIRAC if key == "ell" else f"its {key} is {value}"
        if key == "mass" and before.mass:
            cause = _UNITS.get(float(exact_number(key, value) / before.mass), cause)
        causes.append(cause)
    return causes + [_SIGN] * convention.is_flipped + [_DIRAC] * convention.is_shifted


def _options(convention: _Convention, table: TableFile, reading: ReadOptions) -> list[str]:
    """Where a column or a title says otherwise, `--columns` sets it aside."""
    keys, first = dict(convention.keys), table.records[0]
    overruled = [key for key in keys if key in first.fields or (key == "mass" and first.mass)]
    (_, columns), *other_headers = table.headers
    names = [column.name for column in columns]
    is_plain = not other_headers and first.fields.keys() <= set(names)
    flips_column = convention.is_flipped and "im" in names and "omega" not in names and is_plain
    options = []
    if is_plain and (overruled or flips_column):
        spelled = [
            "-" * (column.name == "im" and column.negated != flips_column) + column.name
            if column.name not in ("", *keys)
            else "skip"
            for column in columns
        ]
        options.append(f"--columns {shlex.quote(','.join(spelled))}")
        if first.mass:
            keys.setdefault("mass", first.mass)
    options += [f"--{key} {value}" for key, value in keys.items()]
    if convention.is_flipped and not flips_column:
        options.append("(and without --conjugate)" if reading.conjugate else "--conjugate")
    if convention.is_shifted:
        options.append("--first-ell 0")
    if overruled and not is_plain:
        options.append(f"(once the {overruled[0]} that it states is corrected)")
    return options

"""A DataFrame as the cells that a file would hold."""

from __future__ import annotations

import json
import math
from decimal import Decimal
from typing import TYPE_CHECKING, Any, NamedTuple

import mpmath

from qnmbench.errors import InputError
from qnmbench.suites.headers import COLUMNS, VALUE_COLUMNS, Vocabulary, is_other_quantity
from qnmbench.suites.layout import Block

if TYPE_CHECKING:
    from pandas import DataFrame

_FLOAT_BITS = 53
#: Two numbers that agree to this share are one frequency, written twice.
_SAME = 1e-14
_BINARY_NOTE = (
    "a binary number was taken to print the shortest decimal that gives it back, so it claims all of those "
    "digits and no trailing zero; to claim other digits, round the column or make it text"
)


class FrameTable(NamedTuple):
    block: Block
    #: The problem as JSON, if one of our functions returned the frame.
    definition: str
    notes: list[str]
    #: Whether it is one of ours that no longer says all of its problem, as after `pandas.concat`.
    has_lost_problem: bool


def frame_table(frame: DataFrame, vocabulary: Vocabulary, *, by_position: bool) -> FrameTable:
    """Line 1 is the first row. With `by_position` the columns stay as they are, for `columns` to name."""
    is_ours = "environment" in frame.attrs or {"status", "solvers"} <= set(frame.columns)
    problem = frame.attrs.get("problem") if is_ours else None
    if is_ours and "transmission" in frame.columns:
        raise InputError("it holds no modes; audit takes those of solve, spectrum, sweep or compare")
    if any(name is not None for name in frame.index.names) and not by_position:
        frame = frame.reset_index(drop=all(name in frame.columns for name in frame.index.names))
    notes: list[str] = []
    columns = [
        (_titles(title, frame.columns.names), frame.iloc[:, k]) for k, title in enumerate(frame.columns)
    ]
    cells: list[tuple[list[str], list[str]]] = []
    for titles, column in columns if by_position else _without_repeats(columns, notes, is_ours):
        if is_ours and not by_position and titles[0] in ("parameters", "problem"):
            cells += _spread(titles[0], list(column))
            continue
        name = vocabulary.column(titles)[0].name
        is_value = by_position or name in VALUE_COLUMNS or (not name and column.dtype.kind not in "fiub")
        # Unlike the column, its array keeps the type of a float32.
        entries = [None if blank else each for each, blank in zip(column.array, column.isna(), strict=True)]
        cells.append((titles, [_text(each, with_spacing=is_value) for each in entries]))
        is_claim = is_value and not is_other_quantity(titles[0])
        notes += [_BINARY_NOTE] * (is_claim and any(map(_is_binary, entries)))
    header = list(map(list, zip(*(titles for titles, _ in cells), strict=True)))
    rows = list(enumerate(map(list, zip(*(texts for _, texts in cells), strict=True)), 1))
    block = Block(header, 0, [row for row in rows if any(row[1])], "\t", is_ours)
    is_lost = is_ours and _has_lost_problem(frame)
    return FrameTable(block, json.dumps(problem) if problem else "", list(dict.fromkeys(notes)), is_lost)


def _has_lost_problem(frame: DataFrame) -> bool:
    names, is_sweep = set(frame.columns), "last_boundaries" in frame.attrs
    is_fixed = not is_sweep and set(frame.attrs.get("varied", ())) <= names
    return "problem" not in names and not ("problem" in frame.attrs and (is_fixed or "parameters" in names))


def _titles(title: Any, levels: list[Any]) -> list[str]:
    """In a pivoted frame, the name of a level says what its titles are values of."""
    titles = title if isinstance(title, tuple) and levels[1:] else [title]
    return [
        f"{level}={each}" if level is not None and not isinstance(each, str) else str(each)
        for level, each in zip(levels, titles, strict=True)
    ]


def _without_repeats(
    columns: list[tuple[list[str], Any]], notes: list[str], is_ours: bool
) -> list[tuple[list[str], Any]]:
    """Drop the columns that repeat others, and let a sweep's `rank` replace an n that it outdates."""
    named = {titles[0]: column for titles, column in columns if not titles[1:]}
    if {"re", "im", "omega"} <= named.keys():
        agree = all(map(_agree, named["re"], named["im"], named["omega"]))
        if is_ours and not agree:
            notes.append("omega differs from re and im, and only those two were read")
        if is_ours or agree:
            columns = [each for each in columns if each[0] != ["omega"]]
    if is_ours and "parameters" in named:  # it has the exact values
        varied = {name for each in named["parameters"] if isinstance(each, dict) for name in each}
        columns = [each for each in columns if each[0][0] in COLUMNS or each[0][0] not in varied]
    if is_ours and {"n", "rank"} <= named.keys() and (named["rank"] - named["n"]).fillna(0).any():
        notes.append("its branches change rank, so `rank` was read in place of n")
        columns = [(titles, named["rank"] if titles == ["n"] else column) for titles, column in columns]
    return columns


def _agree(real: Any, imaginary: Any, omega: Any) -> bool:
    try:
        parts = complex(float(str(real)), float(str(imaginary)))
        return not abs(complex(omega) - parts) > _SAME * abs(parts)
    except (TypeError, ValueError):
        return not isinstance(omega, str)


def _spread(title: str, entries: list[Any]) -> list[tuple[list[str], list[str]]]:
    """Return the columns that our CSV has in place of a column of mappings."""
    given = [each if isinstance(each, dict) else {} for each in entries]
    if title == "problem":
        return [(["definition"], [json.dumps(each) if each else "" for each in given])]
    names = dict.fromkeys(name for each in given for name in each)
    return [([f"parameters_{name}"], [str(each.get(name, "")) for each in given]) for name in names]


def _is_binary(entry: Any) -> bool:
    kind = getattr(getattr(entry, "dtype", None), "kind", "")
    is_mpmath = hasattr(entry, "_mpf_") or hasattr(entry, "_mpc_")
    return not isinstance(entry, str) and (
        isinstance(entry, float | complex) or kind in ("f", "c") or is_mpmath
    )


def _text(entry: Any, with_spacing: bool) -> str:
    if not _is_binary(entry):
        return "" if entry is None else str(entry).strip()
    real = _decimal(entry.real, with_spacing)
    if not (hasattr(entry, "_mpc_") or "j" in str(entry)):
        return real
    imaginary = _decimal(entry.imag, with_spacing)
    return f"{real}{'' if imaginary.startswith('-') else '+'}{imaginary}i"


def _decimal(number: Any, with_spacing: bool) -> str:
    """Return the shortest decimal that gives a number back.

    Its last digit can be finer than the spacing of such numbers, which is then stated as its uncertainty.
    """
    if not number or not math.isfinite(number):
        return str(float(number)) if number else "0"
    if hasattr(number, "_mpf_"):
        bits = max(_FLOAT_BITS, number._mpf_[3])
        text, spacing = _shortest(number, bits), Decimal(2) ** (mpmath.mag(number) - bits)
    else:
        import numpy

        text, spacing = str(number), Decimal(float(abs(numpy.spacing(number))))
    units = spacing.scaleb(-int(Decimal(text).as_tuple().exponent))
    mantissa, e, exponent = text.partition("e")
    if not with_spacing or units <= 1 or "." not in mantissa:
        return text
    return f"{mantissa}({math.ceil(units)}){e}{exponent}"


def _shortest(number: Any, bits: int) -> str:
    """An mpmath number does not hold its precision, so that is taken to be the length of its mantissa."""
    with mpmath.workprec(bits):
        for digits in range(1, bits):
            if mpmath.mpf(text := str(mpmath.nstr(number, digits))) == number:
                break
    return text

"""The equation on the real axis in double precision, as nodes of a quadrature over r*."""

import math
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple

from flint import acb, arb

from qnmbench.errors import InputError
from qnmbench.expressions.evaluation import SURVEY_BITS, Continuation, is_positive, is_real, quick_values
from qnmbench.expressions.formula import Formula
from qnmbench.numerics.precision import working_precision
from qnmbench.numerics.quadrature import gauss_rule
from qnmbench.problem.piece import Piece

#: Panels double in width out to this many times the furthest feature. One more then reaches infinity.
_REACH = 64
#: Beyond this, in units of the problem's size, a value is taken for a singularity.
_HUGE = 1e100


class Sample(NamedTuple):
    """Σ g·weight is the integral of g over r*. `shift` is qΦ, and `speed` is dr/dr*."""

    r: float
    potential: float
    shift: float
    speed: float
    weight: float


def sampled(
    piece: Piece,
    positive: dict[str, Formula],
    length: float,
    split: float | None,
    far: float,
    *,
    has_root: bool,
) -> list[Sample]:
    """In ascending order. The formulas in `positive` are checked on the way, and a panel ends at `split`.

    The panels go well past the radius `far`.
    With `has_root`, the integrand may go like an inverse square root at the start.
    """
    formulas = [*piece.terms.formulas, *positive.values()]
    with working_precision(SURVEY_BITS):
        radii, widths = zip(*_nodes(piece, length, split, far, has_root), strict=True)
        columns = quick_values(formulas, radii)
        if not _is_plainly_regular(columns, length):
            values = Continuation().functions(formulas)
            rows = [_checked(values(acb(r)), float(r), positive, length) for r in radii]
            columns = list(map(list, zip(*rows, strict=True)))
    return [
        Sample(float(r), potential.real, shift.real, speed.real, dr / speed.real)
        for r, dr, speed, potential, shift in zip(radii, widths, *columns[:3], strict=True)
    ]


def _is_plainly_regular(columns: list[list[complex]], length: float) -> bool:
    """Whether floats are enough to show that every point would pass `_checked`."""
    speeds, potentials, shifts, *others = columns
    return (
        not any(value.imag for column in columns for value in column)
        and all(1 / _HUGE < speed.real < _HUGE for speed in speeds)
        and all(abs(potential) * length**2 < _HUGE for potential in potentials)
        and all(abs(shift) * length < _HUGE for shift in shifts)
        and all(value.real > 0 for column in others for value in column)
    )


def _checked(values: list[acb], r: float, positive: Iterable[str], length: float) -> list[complex]:
    speed, potential, shift, *others = values
    where = f"at r = {r:.6g}"
    for key, value in zip(positive, others, strict=True):
        if not is_positive(value):
            raise InputError(f"{key} is not real and positive {where}, outside the horizon")
    for key, value in (("potential: V", potential * length**2), ("electric_potential: it", shift * length)):
        if not (is_real(value) and abs(value) < _HUGE):
            raise InputError(f"{key} is not real and finite {where}")
    if not 1 / _HUGE < speed.real < _HUGE:
        raise InputError(f"metric: dr/dr* is past the limits of 1e±100 {where}; change the units")
    return [complex(speed), complex(potential), complex(shift)]


def _nodes(
    piece: Piece, length: float, split: float | None, far: float, has_root: bool
) -> list[tuple[arb, float]]:
    marks = piece.paths.landmarks + ([] if split is None else [complex(split)])
    marks += [complex(far)] if far else []
    if piece.start:
        start = piece.start.rough.real
        width = float(piece.end.rough.real - start) if piece.end else math.inf
        return list(_half_line(start, 1, width, marks, length, has_root))
    middle = min(piece.end.rough.real, arb(0)) if piece.end else arb(0)
    width = float(piece.end.rough.real - middle) if piece.end else math.inf
    leftward = list(_half_line(middle, -1, math.inf, marks, length, False))
    return leftward[::-1] + list(_half_line(middle, 1, width, marks, length, False))


def _half_line(
    start: arb, direction: int, width: float, marks: list[complex], length: float, has_root: bool
) -> Iterator[tuple[arb, float]]:
    """Gauss nodes on panels that double in width away from `start` and from each landmark."""
    marks = [complex(direction * (mark.real - float(start)), mark.imag) for mark in marks]
    last = width if width < math.inf else _REACH * max([length, abs(float(start)), *map(abs, marks)])
    edges = {0.0, last} | {length * 2.0**k for k in range(-2, 120)}
    edges |= {m.real + sign * m.imag * 2.0**k for m in marks for sign in (-1, 1) for k in range(-1, 6)}
    for a, b in pairwise(sorted(edge for edge in edges if 0 <= edge <= last)):
        for t, weight in gauss_rule():
            if has_root and a == 0:
                t, weight = t * t, 2 * t * weight
            yield (start + direction * (a + (b - a) * t)).mid(), (b - a) * weight
    if width == math.inf:
        for t, weight in gauss_rule()[::-1]:
            yield (start + direction * last / t).mid(), last * weight / t**2

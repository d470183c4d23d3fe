"""The equation on the real axis in double precision, as nodes of a quadrature over r*."""

import math
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple

from flint import acb, arb

from qnmbench.equations.piece import Piece
from qnmbench.errors import InputError
from qnmbench.expressions.evaluation import SURVEY_BITS, Continuation, is_positive, is_real, quick_values
from qnmbench.expressions.formula import Formula
from qnmbench.numerics.precision import working_precision
from qnmbench.numerics.quadrature import gauss_rule
from qnmbench.text.numbers import legible

#: Panels double in width out to this many times the furthest feature. One more then reaches infinity.
_REACH = 64
#: Beyond this, in units of the problem's size, a value is taken for a singularity.
_HUGE = 1e100
#: Panels come this near to the start of a piece, relative to the problem's size, which takes so many bits.
_NEAREST, _BITS = 1e-80, 448
#: They are measured from the start in floats, and so keep this far from the other end.
_NEAREST_TO_THE_END = 1e-9


class Sample(NamedTuple):
    """A node of the quadrature: Σ g·weight is the integral of g over r*. `shift` is qΦ, `speed` dr/dr*."""

    r: float
    potential: float
    shift: float
    speed: float
    weight: float


def sampled(
    piece: Piece, positive: dict[str, Formula], length: float, split: float | None, far: float, has_root: bool
) -> list[Sample]:
    """Return the samples in ascending order of r, and check that the formulas in `positive` are so.

    A panel ends at `split`, and the panels go well past the radius `far`. With `has_root`, the integrand may
    go like an inverse square root at the start.
    """
    formulas = [*piece.terms.formulas, *positive.values()]
    with working_precision(_BITS if piece.paths.axis.panel_edges else SURVEY_BITS):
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
    """Return whether floats are enough to show that every point would pass `_checked`."""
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
    where = f"at r = {legible(r)}"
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
    axis = piece.paths.axis
    marks = piece.paths.bumps + [complex(r) for r in (split, far or None) if r is not None]
    marks += [mark for mark in axis.singularities if mark.imag < abs(mark.real) / 4 or mark.imag > 4 * length]
    layout = _Layout(marks, axis.panel_edges, length)
    end = piece.end.rough.real if piece.end else arb.pos_inf()
    if piece.start:
        start = piece.start().real
        return list(_half_line(start, 1, float(end - start), layout, has_root))
    middle = min(end, arb(0))
    leftward = list(_half_line(middle, -1, math.inf, layout, False))
    return leftward[::-1] + list(_half_line(middle, 1, float(end - middle), layout, False))


class _Layout(NamedTuple):
    """What places the panels: centre + i·width of each feature, and the radii at which one must end."""

    marks: list[complex]
    edges: list[arb]
    length: float


def _half_line(
    start: arb, direction: int, width: float, layout: _Layout, has_root: bool
) -> Iterator[tuple[arb, float]]:
    """Yield Gauss nodes and weights on panels that double in width away from `start` and each feature."""
    length = layout.length
    marks = [complex(direction * (mark.real - float(start)), mark.imag) for mark in layout.marks]
    given = [direction * float(edge - start) for edge in layout.edges]
    furthest = max([length, abs(float(start)), *map(abs, marks), *given])
    last = width if width < math.inf else _REACH * furthest
    inside = {length * 2.0**k for k in range(-2, 120)} | set(given)
    for mark in marks:
        octaves = math.ceil(math.log2(max(32, abs(mark) / mark.imag))) + 1 if mark.imag else 0
        inside |= {mark.real + sign * mark.imag * 2.0**k for sign in (-1, 1) for k in range(-1, octaves)}
    edges = {0.0, last} | {e for e in inside if _NEAREST * length < e < last * (1 - _NEAREST_TO_THE_END)}
    for a, b in pairwise(sorted(edges)):
        for t, weight in gauss_rule():
            if has_root and a == 0:
                t, weight = t * t, 2 * t * weight
            yield (start + direction * (a + (b - a) * t)).mid(), (b - a) * weight
    if width == math.inf:
        for t, weight in gauss_rule()[::-1]:
            yield (start + direction * last / t).mid(), last * weight / t**2

"""Paths through a real or complex coordinate, in steps that keep clear of the equation's singularities."""

import cmath
import contextlib
import math
from collections.abc import Iterator
from functools import cached_property, partial
from typing import Any

from flint import acb, acb_series, arb

from qnmbench.equations.certain import landmarks
from qnmbench.equations.certain.axis import Axis
from qnmbench.equations.certain.sector import Sector
from qnmbench.equations.certain.singularities import (
    COINCIDENT,
    may_hide_features,
    room_about,
    singular_polynomials,
)
from qnmbench.equations.certain.walks import Terminus, judged_disc, require_tame
from qnmbench.equations.points import Point
from qnmbench.equations.series import terms_arrays, terms_series
from qnmbench.equations.terms import Terms
from qnmbench.errors import NotConverged, Unsupported
from qnmbench.expressions.evaluation import SURVEY_BITS, coefficients, roots
from qnmbench.expressions.formula import Formula
from qnmbench.expressions.laurent import PROBE_BITS, is_regular
from qnmbench.expressions.taylor_models import Undecided
from qnmbench.numerics.precision import log2_size, working_precision
from qnmbench.numerics.vectors import arrays
from qnmbench.text.numbers import legible

_MAX_STEPS = 600
#: The radius of convergence is read from the Taylor coefficients in this range.
_PROBED_TERMS = range(20, 28)
#: A step is rounded to this many bits, which keeps the coefficients of recurrences short.
_STEP_BITS = 7
#: Floats can do that rounding up to this many units of it.
_FLOAT_UNITS = 2.0**40
#: A step may overshoot by this factor if that ends the path.
_LAST_STRETCH = 1.05
#: Relative to the problem's size: a shorter step is none.
_SHORTEST_STEP = 1e-42
#: A step stays within this part of the clearance, where a bound must hold; else that shrinks by the second.
_BOUNDED_SHARE, _CAUTION = 0.45, 0.7


class Paths:
    """The singularities of one piece, and the ways past them."""

    def __init__(self, terms: Terms, start: Point | None, end: Point | None, length: float) -> None:
        self._terms, self.length, self._is_rational = terms, length, terms.is_rational
        self._range = (float(start) if start else -math.inf, float(end) if end else math.inf)
        self._start, self._end = start, end
        self._clearances: dict[Point, float] = {}

    @cached_property
    def axis(self) -> Axis:
        return Axis(self._terms, self._start, self._end, self.length)

    @cached_property
    def sector(self) -> Sector:
        return Sector(self._terms, self._start, self._end, self.length)

    @cached_property
    def bumps(self) -> list[complex]:
        """Centre + i·width of each bump or smooth step that an exponent shows."""
        return landmarks.bumps(self._terms.graph, *self._range, self.length)

    @cached_property
    def landmarks(self) -> list[complex]:
        """Centre + i·width of each feature that a long step might pass without noticing."""
        marks = list(self.bumps)
        for mark in self.axis.narrow_features:
            if not any(abs(mark.real - known.real) < 3 * (mark.imag + known.imag) for known in marks):
                marks.append(mark)
        return sorted(marks, key=lambda mark: mark.real)

    @property
    def widest_angle(self) -> float:
        """The steepest complex ray on which the piece may be followed to infinity."""
        return self.sector.widest_angle

    @cached_property
    def _singularities(self) -> list[acb]:
        """Those that are known exactly. A faint term has some too, though Taylor coefficients hide them."""
        with working_precision(SURVEY_BITS):
            found = [root.mid() for part in singular_polynomials(self._terms) for root in roots(part)]
        return [acb(mark) for mark in self.bumps] + found

    @cached_property
    def _exponents(self) -> list[tuple[Formula, int]]:
        return landmarks.exponents(self._terms.graph)

    @cached_property
    def _has_branches(self) -> bool:
        return any(node.op == "log" and node.varies for node in self._terms.graph.nodes)

    def clearance(self, point: Point) -> float:
        """The distance to the nearest singularity, not counting the end that `point` may be."""
        if point not in self._clearances:
            self._clearances[point] = self._clearance(point)
        return self._clearances[point]

    def _clearance(self, point: Point) -> float:
        scale = self.length + abs(complex(point))
        with working_precision(SURVEY_BITS):
            distances = [float(abs(point.rough - other)) for other in self._singularities]
            if not self._is_rational:
                distances.append(self._convergence_radius(point, scale))
                distances += [_steady_radius(point, *pair, scale) for pair in self._exponents]
        if point.speed_power is not None:
            distances = [distance for distance in distances if distance > COINCIDENT * scale]
        estimate = min([scale, *distances])
        return self._certain(point, estimate) if self._may_hide_features else estimate

    @cached_property
    def _may_hide_features(self) -> bool:
        return may_hide_features(self._terms)

    def _certain(self, point: Point, clearance: float) -> float:
        """Lowered until a bound shows that no step from `point` comes near anything faint and sharp."""
        judge = partial(require_tame, self._terms)
        inward = -1 if point is self._end else 1
        while clearance > _SHORTEST_STEP * self.length:
            radius = _BOUNDED_SHARE * clearance
            with contextlib.suppress(Undecided):
                if point.speed_power is None:
                    judged_disc(point.rough, radius, point.rough, point.branches, judge)
                else:
                    Terminus(point, -inward, False, self.length).judged(radius, math.pi, judge)
                return clearance
            clearance *= _CAUTION
        raise Unsupported(f"the equation could not be bounded near {complex(point):.6g}")

    def _convergence_radius(self, point: Point, scale: float) -> float:
        skipped = int(point.speed_power == 1)  # V vanishes at a horizon
        length = _PROBED_TERMS.stop
        inward = acb(-scale if point is self._end else scale)
        tortoise, potential, shift = self._probed_series(point, inward, length + skipped)
        # A term that happens to be small here is measured against the size that its units give it.
        octaves = math.log2(scale)
        measured = ((tortoise, -math.inf), (potential[skipped:], -2 * octaves), (shift, -octaves))
        radius = math.inf
        for terms, floor in measured:
            size = max(log2_size(terms[0]), floor)
            radius = min(radius, *((size - log2_size(terms[k])) / k for k in _PROBED_TERMS))
        return scale * 2.0 ** min(radius, 1)

    def _probed_series(self, point: Point, step: acb, length: int) -> list[list[Any]]:
        """The coefficients of dr*/dz, V and U, for a step that is as long as the problem is large."""
        with contextlib.suppress(ArithmeticError):
            speed, potential, shift = terms_arrays(self._terms, point, step, length)
            return [series.floats() for series in (1.0 / speed, potential, shift)]
        room = self.length if point.speed_power is None else room_about(self._terms, point.rough, self.length)
        circle = 2.0**-PROBE_BITS * room / abs(complex(step))
        speed, potential, shift = terms_series(self._terms, point, step, length, circle=circle)
        if not all(term.is_finite() for term in speed + potential + shift):
            raise Unsupported(f"the equation is singular at {complex(point):.4g}")
        return [coefficients(1 / acb_series(speed, prec=length), length), potential, shift]

    def step(self, point: Point, offset: complex) -> Point:
        """The point near `point + offset` that has the fewest bits."""
        unit = 2.0 ** (math.floor(math.log2(abs(offset))) - _STEP_BITS)
        rough = (complex(point) + offset) / unit
        if abs(rough) < _FLOAT_UNITS:
            end = acb(math.floor(rough.real + 0.5) * unit, math.floor(rough.imag + 0.5) * unit)
        else:
            with working_precision(2 * SURVEY_BITS):
                target = (point.rough + acb(offset)) / unit
                end = (acb((target.real.mid() + 0.5).floor(), (target.imag.mid() + 0.5).floor()) * unit).mid()
        if not self._has_branches or end.imag == 0 == point.rough.imag:
            return Point(end)
        with working_precision(SURVEY_BITS):
            return Point(end, point.branches.moved(self._terms.formulas, point.rough, end))

    def along_axis(self, start: Point, end: Point, fraction: float) -> list[Point]:
        """Points from `start` to `end`, each step at most `fraction` of the clearance where it begins."""
        points = [start]
        while gap := float((end.rough - points[-1].rough).real):
            reach = fraction * self.clearance(points[-1])
            if len(points) > _MAX_STEPS or not reach > _SHORTEST_STEP * self.length:
                raise NotConverged(
                    f"the equation changes too often or too sharply to follow past {legible(points[-1])}"
                )
            if abs(gap) <= _LAST_STRETCH * reach:
                points.append(end)
            else:
                points.append(self.step(points[-1], math.copysign(min(reach, abs(gap) / 2), gap)))
        return points

    def along_ray(self, start: Point, angle: float, fraction: float) -> Iterator[Point]:
        """The points after `start` on a ray to complex infinity, spaced for steps that are taken inward."""
        point, clearance = start, self.clearance(start)
        for _ in range(_MAX_STEPS):
            reach = clearance * fraction / (1 - fraction)  # right if the clearance grows with the distance
            while True:
                far = self.step(point, reach * cmath.exp(1j * angle))
                clearance = self.clearance(far)
                if reach <= 1.2 * fraction * clearance:
                    break
                reach = max(0.5 * reach, min(0.85 * reach, 1.1 * fraction * clearance))
            point = far
            yield point
        raise NotConverged("the outgoing wave does not decay along any ray that the potential allows")

    def ray_start(self, angle: float, least: Point) -> Point:
        """`least`, or a point further out if a ray from there would cross a singularity."""
        beyond_bumps = max([float(least)] + [mark.real + mark.imag for mark in self.bumps])
        start = self.sector.start(beyond_bumps, abs(angle))
        return least if start <= float(least) else Point(acb(arb(start)))


def _steady_radius(point: Point, argument: Formula, power: int, scale: float) -> float:
    """Within this distance an exponential that is negligible, or dominant, stays so."""
    if point.speed_power is not None and not is_regular([argument], point.rough.real, scale):
        return scale  # a power of the distance from this end
    try:
        (series,) = point.branches.copy().on_array([argument], arrays().series([point.rough, scale], 8))
        first, *rest = (series**power).floats()
    except ArithmeticError:
        (terms,) = point.branches.copy().series([argument], point.rough, 8, acb(scale))
        first, *rest = map(complex, coefficients(acb_series(terms, prec=8) ** power, 8))
    share = 1.0
    while sum(abs(term) * share**k for k, term in enumerate(rest, 1)) > abs(first.real) + 1.5:
        share *= 0.85
    return share * scale

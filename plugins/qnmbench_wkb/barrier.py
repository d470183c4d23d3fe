"""The peak of the potential, and the Taylor series in r* about it."""

import math
from itertools import pairwise

from flint import acb, acb_series, arb, ctx

from qnmbench import BoundaryKind, Equation, NotConverged, Point, Unsupported

_MAX_NEWTON_STEPS = 60


class Barrier:
    """(ω − U)² − V = ω² − (V + 2ωU − U²), so for a charged field the barrier and its peak depend on ω."""

    def __init__(self, equation: Equation) -> None:
        if not equation.is_smooth:
            raise Unsupported("sees only the peak of the potential, so no junction or mirror")
        self.equation, self.piece = equation, equation.pieces[0]
        self._parities = [condition.parity for condition in equation.inner.conditions]
        self._throat: Point | None = None
        peaks = _peaks(equation)
        if equation.inner.kind == BoundaryKind.THROAT:
            peaks = 2 * peaks  # the other side of the throat mirrors this one
            first, second = equation.samples[0][:2]
            if first.potential > max(second.potential, 0):
                self.piece, self._throat = equation.inner.local, equation.inner.point
                peaks.append(0.0)
        if len(peaks) != 1:
            raise Unsupported(f"needs a potential with one peak; this one has {len(peaks)}")
        self._rough_peak = peaks[0]

    @property
    def shift(self) -> acb:
        """U near the peak."""
        return _leading(self.piece.series(self._throat or Point(acb(self._rough_peak)), acb(1), 1).shift, 1)[
            0
        ]

    def level(self, n: int) -> tuple[int, str | None]:
        """The oscillator's level for an overtone, and its parity about a throat."""
        if not self._throat:
            return n, None
        if len(self._parities) == 1:
            n = 2 * n + (self._parities[0] == "odd")
        return n, ("even", "odd")[n % 2]

    def coefficients(self, degree: int, omega: acb | None) -> list[acb]:
        """Of the barrier in r* about its peak, by applying d/dr* to its series in r. Without ω, of V."""
        series, speed = self._series(self._peak(omega), degree + 1, omega)
        found = [_leading(series, 1)[0]]
        for k in range(1, degree + 1):
            series = speed * series.derivative() / k
            found.append(_leading(series, 1)[0])
        return found

    def _series(self, point: Point, length: int, omega: acb | None) -> tuple[acb_series, acb_series]:
        """The barrier and dr/dr*."""
        local = self.piece.series(point, acb(1), length)
        barrier = local.potential
        if omega is not None:
            barrier = barrier + local.shift * (2 * omega - local.shift)
        return barrier, 1 / local.tortoise

    def _peak(self, omega: acb | None) -> Point:
        """Newton's method, which leaves the real axis for a charged field."""
        tolerance = self.equation.length * arb(2) ** (-ctx.prec // 2 - 4)
        point = self._throat or Point(acb(self._rough_peak))
        for _ in range(_MAX_NEWTON_STEPS):
            _, slope, curvature = _leading(self._series(point, 3, omega)[0], 3)
            step = (slope / (2 * curvature)).mid()
            if self._throat and abs(step) < tolerance:
                return self._throat
            if self._throat:
                raise Unsupported("needs a potential that is even about the throat")
            point = Point((point() - step).mid())
            if abs(step) < tolerance and self._is_inside(float(point)):
                return point
        raise NotConverged("the search for the peak of the potential stalled")

    def _is_inside(self, r: float) -> bool:
        start, end = self.piece.start, self.piece.end
        return (start is None or float(start) < r) and (end is None or r < float(end))


def _leading(series: acb_series, count: int) -> list[acb]:
    return [term.mid() for term in series.coeffs()[:count]] + [acb(0)] * max(0, count - len(series.coeffs()))


def _peaks(equation: Equation) -> list[float]:
    """The radii of the maxima of V that lie above zero, roughly."""
    if equation.regge_wheeler:
        L, e = map(float, equation.regge_wheeler[0])
        # dV/dr vanishes where 2L·r² + 3(e − L)·r − 4e does, in horizon radii.
        if L > 0:
            top = (3 * (L - e) + math.sqrt(max(9 * (e - L) ** 2 + 32 * L * e, 0))) / (4 * L)
        else:
            top = 4 / 3 if e > 0 and L == 0 else 0
        return [top * equation.length] if top > 1 else []
    steps = pairwise(pairwise(equation.samples[0]))
    return [b.r for (a, b), (_, c) in steps if a.potential < b.potential >= c.potential and b.potential > 0]

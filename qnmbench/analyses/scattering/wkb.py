"""The WKB estimates of the transmission through a single barrier, to set beside the confirmed values.

Iyer and Will (Phys. Rev. D 35, 3621, 1987) give ω² as a polynomial in ν = n + 1/2. At a real frequency its
root is ν = iK, and the transmission is 1/(1 + exp(−2πK)).
"""

import math
from itertools import pairwise

from flint import acb, arb

from qnmbench.equations.equation import Equation
from qnmbench.equations.piece import Piece
from qnmbench.equations.points import Point
from qnmbench.expressions.evaluation import SURVEY_BITS, coefficients
from qnmbench.numerics.precision import working_precision

_NEWTON_STEPS = 40
#: A relative step of Newton's method below this is the last.
_CONVERGED = 1e-12


class Barrier:
    """`v` holds V and its first six derivatives by r* at the peak."""

    def __init__(self, v: list[float]) -> None:
        self._height, self._curvature = v[0], math.sqrt(-2 * v[2])
        v3, v4, v5, v6 = (derivative / v[2] for derivative in v[3:])
        # The corrections of second and third order, each as a + b·ν².
        self._second = v4 / 32 - 7 * v3**2 / 288, v4 / 8 - 60 * v3**2 / 288
        terms = (
            (5 * v3**4 / 6912, 77, 188),
            (-(v3**2) * v4 / 384, 51, 100),
            (v4**2 / 2304, 67, 68),
            (v3 * v5 / 288, 19, 28),
            (-v6 / 288, 5, 4),
        )
        self._third = (
            sum(factor * a for factor, a, _ in terms) / self._curvature**2,
            sum(factor * b for factor, _, b in terms) / self._curvature**2,
        )

    def squared_frequency(self, nu: complex) -> complex:
        """At third order."""
        second = self._second[0] + self._second[1] * nu**2
        third = self._third[0] + self._third[1] * nu**2
        return self._height + second - 1j * nu * self._curvature * (1 + third)

    def first_order(self, omega: float) -> float:
        return _transmission((omega**2 - self._height) / self._curvature)

    def third_order(self, omega: float) -> float | None:
        """None past a turning point of the cubic in K, where the formula has no answer."""
        # ω² = constant + linear·K + quadratic·K² + cubic·K³
        linear = self._curvature * (1 + self._third[0])
        quadratic, cubic = -self._second[1], -self._curvature * self._third[1]
        k = 0.0
        for _ in range(5 * _NEWTON_STEPS):
            slope = linear + 2 * quadratic * k + 3 * cubic * k**2
            if slope <= 0:
                return None
            change = (omega**2 - self.squared_frequency(1j * k).real) / slope
            # Short steps keep it on the branch that passes through K = 0.
            k += math.copysign(min(abs(change), (1 + abs(k)) / 4), change)
            if abs(change) < _CONVERGED * (1 + abs(k)):
                return _transmission(k)
        return None


def _transmission(k: float) -> float:
    return float(1 / (1 + (arb(-k) * math.tau).exp()).mid())


def single_barrier(equation: Equation) -> Barrier | None:
    """None unless the field has no charge, and V is smooth with one peak."""
    if not (equation.is_smooth and equation.is_symmetric):
        return None
    samples = equation.samples[0]
    triples = pairwise(pairwise(samples))
    peaks = [
        b.r for (a, b), (_, c) in triples if a.potential < b.potential >= c.potential and b.potential > 0
    ]
    with working_precision(SURVEY_BITS):
        if equation.inner.is_open:
            v = _at_peak(equation.pieces[0], peaks[0], equation.length) if len(peaks) == 1 else None
        elif not peaks:  # it can only be the throat, about which V must then be even
            assert equation.inner.point
            v = _derivatives(equation.inner.local, equation.inner.point)
            v = v if abs(v[1]) * equation.length < _CONVERGED * v[0] else None
        else:
            v = None
    return Barrier(v) if v and v[0] > 0 > v[2] else None


def _at_peak(piece: Piece, radius: float, length: float) -> list[float] | None:
    point = Point(acb(radius))
    for _ in range(_NEWTON_STEPS):
        _, slope, half_curvature = coefficients(piece.series(point, acb(1), 3).potential, 3)
        step = (slope / (2 * half_curvature)).mid()
        point = Point((point() - step).mid())
        if abs(step) < _CONVERGED * length:
            return _derivatives(piece, point)
    return None


def _derivatives(piece: Piece, point: Point) -> list[float]:
    """By applying d/dr* to the Taylor series of V."""
    local = piece.series(point, acb(1), 8)
    series, found = local.potential, []
    for _ in range(7):
        found.append(float(coefficients(series, 1)[0].real))
        series = series.derivative() / local.tortoise
    return found

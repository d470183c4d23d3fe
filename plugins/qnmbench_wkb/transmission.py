"""The WKB estimates of the transmission through a single barrier.

Iyer and Will (Phys. Rev. D 35, 3621, 1987) give ω² as a polynomial in ν = n + 1/2. With derivatives by r*
at the peak, and the corrections Λ and Ω of second and third order, it is

    ω² = V + Λ(ν²) − iν·√(−2V″)·[1 + Ω(ν²)].

At a real frequency its root is ν = iK, and the transmission is 1/(1 + exp(−2πK)).
"""

import math

from flint import arb

from qnmbench import Equation, NotConverged, Unsupported
from qnmbench.numerics import working_precision
from qnmbench_wkb.barrier import Barrier

#: The derivatives of V are found with enough bits that each is right to the last bit of a float.
_DERIVATIVE_BITS = 160
_NEWTON_STEPS = 200
#: A relative step of Newton's method below this is the last.
_CONVERGED = 1e-12


class IyerWill:
    """The formula of third order for the barrier of one equation, in floats."""

    def __init__(self, equation: Equation) -> None:
        v = _derivatives(equation)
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
        """Return ω² at third order."""
        second = self._second[0] + self._second[1] * nu**2
        third = self._third[0] + self._third[1] * nu**2
        return self._height + second - 1j * nu * self._curvature * (1 + third)

    def first_order(self, omega: float) -> tuple[float, float]:
        """Return the transmission and the reflection without Λ and Ω."""
        return _shares((omega**2 - self._height) / self._curvature)

    def third_order(self, omega: float) -> tuple[float, float]:
        """Return the transmission and the reflection. Past a turning point of the cubic there are none."""
        # ω² = constant + linear·K + quadratic·K² + cubic·K³
        linear = self._curvature * (1 + self._third[0])
        quadratic, cubic = -self._second[1], -self._curvature * self._third[1]
        k = 0.0
        for _ in range(_NEWTON_STEPS):
            slope = linear + 2 * quadratic * k + 3 * cubic * k**2
            if slope <= 0:
                break
            change = (omega**2 - self.squared_frequency(1j * k).real) / slope
            # Short steps keep it on the branch that passes through K = 0.
            k += math.copysign(min(abs(change), (1 + abs(k)) / 4), change)
            if abs(change) < _CONVERGED * (1 + abs(k)):
                return _shares(k)
        raise NotConverged("the WKB formula of third order has no root at this frequency")


def _shares(k: float) -> tuple[float, float]:
    transmission, reflection = (1 / (1 + (arb(sign * k) * math.tau).exp()).mid() for sign in (-1, 1))
    return float(transmission), float(reflection)


def _derivatives(equation: Equation) -> list[float]:
    """Return V and its first six derivatives by r* at the peak."""
    if not equation.is_symmetric:
        raise Unsupported("its transmission needs a field with no charge")
    try:
        with working_precision(_DERIVATIVE_BITS):
            terms = Barrier(equation).coefficients(6, None)
            v = [float(term.real * math.factorial(k)) for k, term in enumerate(terms)]
    except NotConverged as error:
        raise Unsupported(str(error)) from None
    if not v[0] > 0 > v[2]:
        raise Unsupported("needs a peak of the potential with negative curvature")
    return v

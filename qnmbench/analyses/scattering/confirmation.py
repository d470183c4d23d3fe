"""A transmission with only the digits on which two methods agree, relative to the value itself."""

import math
from decimal import Context, Decimal
from fractions import Fraction
from functools import cache
from typing import NamedTuple

from flint import acb, arb

from qnmbench.analyses.scattering.collocation import Collocation
from qnmbench.analyses.scattering.taylor import Taylor
from qnmbench.equations.boundaries import Boundary
from qnmbench.equations.equation import NOT_QUITE_VANISHING, Equation
from qnmbench.errors import NotConverged
from qnmbench.modes.confirmation import MARGIN
from qnmbench.numerics.precision import agreement, bits_for, log2_size, rational, working_precision

METHODS = (Taylor, Collocation)
#: Digits of accuracy beyond those that must agree. The later ones are for narrow resonances and thresholds.
_EXTRA_DIGITS = (2, 8, 20, 45)
#: Agreement to fewer digits than this could be chance.
_LEAST_DIGITS = 8
#: A frequency that matches a threshold to this many bits is that threshold.
_THRESHOLD_BITS = 300

BELOW_THE_MASS = "no wave travels at one of the ends, since |ω − qΦ| is below the field's mass there"
AT_THE_HORIZONS_POTENTIAL = "ω = qΦ at the horizon, so no flux crosses it"
AT_A_THRESHOLD = (
    "the wavenumber at an end is zero, so the transmission is only a limit, which is not computed"
)


class Transmission(NamedTuple):
    """Decimal strings. `flux_error` is |transmission + reflection − 1|, the worse of the two methods'."""

    value: str | None
    digits: int | None
    reflection: str | None = None
    flux_error: float | None = None
    message: str = ""


class Scatterer:
    """For one equation with two open ends, or with a throat and both its parities."""

    def __init__(self, equation: Equation) -> None:
        self.equation = equation
        self._methods = cache(lambda accuracy: [method(equation, accuracy) for method in METHODS])

    def transmission(self, omega: Fraction, digits: int) -> Transmission:
        """Raises NotConverged if no digit is confirmed."""
        if known := self._at_a_threshold(omega, digits):
            return known
        if 0 < (defined := self.equation.meaningful_digits(complex(omega), digits)) < digits:
            return self.transmission(omega, defined)._replace(message=NOT_QUITE_VANISHING)
        needed = max(digits + MARGIN, _LEAST_DIGITS)
        best = Transmission(None, None)
        for extra in _EXTRA_DIGITS:
            found = self._compared(omega, needed + extra, needed, digits)
            best = max(best, found, key=lambda each: each.digits or 0)
            if best.digits == digits:
                return best
        if not best.digits:
            raise NotConverged("the two methods agree on no digit")
        return best._replace(message=f"only {best.digits} of {digits} digits are confirmed")

    def _compared(self, omega: Fraction, accuracy: int, needed: int, digits: int) -> Transmission:
        first, second = (method.scattered(omega) for method in self._methods(accuracy))
        if not all(value.is_finite() for value in (*first, *second)) or first.transmission == 0:
            return Transmission(None, None)
        with working_precision(2 * bits_for(accuracy)):
            lost = max(abs(each.transmission + each.reflection - 1).mid() for each in (first, second))
            conserved = -math.log10(2) * (log2_size(lost) - max(0.0, log2_size(first.transmission)))
            shared = min(agreement(acb(second.transmission), acb(first.transmission)), conserved, needed)
            reflected = min(agreement(acb(second.reflection), acb(first.reflection)), needed)
        confirmed = min(digits, math.floor(shared) - MARGIN)
        if confirmed < 1:
            return Transmission(None, None)
        reflection = None
        if reflected >= _LEAST_DIGITS:
            reflection = _decimal(first.reflection, min(confirmed, math.floor(reflected) - MARGIN))
        return Transmission(_decimal(first.transmission, confirmed), confirmed, reflection, float(lost))

    def _at_a_threshold(self, omega: Fraction, digits: int) -> Transmission | None:
        inner, outer = self.equation.boundaries
        if not inner.is_open:
            inner = outer
        signs = [_sign_of_squared_wavenumber(end, omega) for end in (inner, outer)]
        if -1 in signs:
            return Transmission("0", digits, message=BELOW_THE_MASS)
        if signs == [0, 1] and inner.surface_gravity:
            return Transmission("0", digits, "1", message=AT_THE_HORIZONS_POTENTIAL)
        return Transmission(None, None, message=AT_A_THRESHOLD) if 0 in signs else None


def _sign_of_squared_wavenumber(end: Boundary, omega: Fraction) -> int:
    scale = max(abs(float(omega)), abs(end.shift), end.mass)
    if not scale:
        return 0
    with working_precision(4 * _THRESHOLD_BITS):
        k = end.wavenumber(acb(rational(omega))).mid()
        if not k.is_finite():  # ω = qΦ, with a mass
            return -1
        if log2_size(k) < math.log2(scale) - _THRESHOLD_BITS:
            return 0
        return 1 if abs(k.real) > abs(k.imag) else -1


def _decimal(value: arb, digits: int) -> str:
    """One more significant figure than `digits`, so that rounding costs none of them."""
    text = value.str(digits + 10, radius=False, more=True)
    rounded = Context(prec=digits + 1, Emin=-(10**9)).create_decimal(Decimal(text))
    return f"{rounded:g}"

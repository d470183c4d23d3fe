"""Taylor models: a polynomial P with a bound on what it leaves out, valid on the whole unit disc.

    |f(t) − P(t)| ≤ error·|t|^order    for |t| ≤ 1.

Plain ball arithmetic forgets that the two t in t − t are the same, and so needs tiny balls. A model does not.
"""

from __future__ import annotations

import math
from functools import cached_property
from typing import Any

from flint import acb, acb_poly, acb_series, arb

#: So many coefficients are kept. Nine follow a function about half the way to its singularity.
TERMS = 9
_NOTHING = arb(0)


class Undecided(ArithmeticError):
    """No bound could be found. A smaller region may give one."""


def _norm(polynomial: Any) -> arb:
    """Return Σ|c_k|, which bounds the polynomial on the disc."""
    return sum(map(acb.abs_upper, polynomial.coeffs()), _NOTHING)


class TaylorModel:
    """A function that differs from `polynomial` by at most error·|t|^order."""

    def __init__(self, polynomial: Any, error: arb = _NOTHING, order: float = math.inf) -> None:
        if error.is_zero():
            order = math.inf
        if polynomial.length() > TERMS:
            error, order = error + _norm(polynomial.right_shift(TERMS)), min(order, TERMS)
            polynomial = polynomial.truncate(TERMS)
        self.polynomial, self.error, self.order = polynomial, error, order

    @classmethod
    def constant(cls, value: acb | float) -> TaylorModel:
        return cls(acb_poly([value]))

    @classmethod
    def at_most(cls, size: arb | float, order: float = 0) -> TaylorModel:
        """Model every function whose modulus is at most size·|t|^order."""
        return cls(acb_poly([]), arb(size), order)

    @classmethod
    def between(cls, *values: arb) -> TaylorModel:
        """Model every real function that lies between the least and the greatest of the values."""
        low, high = min(value.lower() for value in values), max(value.upper() for value in values)
        return cls(acb_poly([(low + high) / 2]), (high - low) / 2, 0)

    @property
    def is_zero(self) -> bool:
        return not self.polynomial.length() and self.error.is_zero()

    @property
    def middle(self) -> acb:
        return self.polynomial[0]

    @cached_property
    def _size(self) -> arb:
        return _norm(self.polynomial)

    @property
    def largest(self) -> arb:
        """No value on the disc has a larger modulus."""
        return self._size + self.error

    @property
    def spread(self) -> arb:
        """No value on the disc is further from `middle`."""
        return _norm(self.polynomial.right_shift(1)) + self.error

    @property
    def largest_mean(self) -> float:
        """A bound on the modulus of the mean from −a to a, for any a ≤ 1. Odd powers add nothing to it."""
        even = self.polynomial.coeffs()[::2]
        return float(sum((term.abs_upper() / (2 * k + 1) for k, term in enumerate(even)), self.error))

    def __add__(self, other: TaylorModel) -> TaylorModel:
        order = min(self.order, other.order)
        return TaylorModel(self.polynomial + other.polynomial, self.error + other.error, order)

    def __mul__(self, other: TaylorModel) -> TaylorModel:
        error = _NOTHING
        if self.order < math.inf:
            error += self.error * other.largest
        if other.order < math.inf:
            error += other.error * self._size
        return TaylorModel(self.polynomial * other.polynomial, error, min(self.order, other.order))

    def times(self, factor: acb) -> TaylorModel:
        return TaylorModel(self.polynomial * factor, self.error * factor.abs_upper(), self.order)

    def times_power(self, power: int) -> TaylorModel:
        """Multiply by t^power."""
        return TaylorModel(self.polynomial.left_shift(power), self.error, self.order + power)

    def inverse(self) -> TaylorModel:
        """If Q is the series of 1/P and Q·f = 1 − d, then 1/f = Q/(1 − d). So |d| < 1 rules out a zero."""
        if self.middle.contains(0):
            raise Undecided("a denominator may vanish")
        series = acb_poly(self._series().inv().coeffs())
        size = _norm(series)
        left_out = _norm((series * self.polynomial).right_shift(TERMS))
        defect = left_out + size * self.error
        if not defect < 1:
            raise Undecided("a denominator may vanish")
        order = self.order if left_out.is_zero() else min(self.order, TERMS)
        return TaylorModel(series, size * defect / (1 - defect), order)

    def log(self) -> TaylorModel:
        """On some branch, log f = log P(0) + ∫P′/P + log(1 + (f − P)/P)."""
        inverse = TaylorModel(self.polynomial).inverse()
        share = self.error * inverse.largest
        if not share < 1:
            raise Undecided("the argument of a logarithm may vanish")
        rough = self.middle.mid()  # dividing by it keeps the ball off the principal cut
        start = TaylorModel.constant(rough.log() + (self.middle / rough).log())
        return start + self._integral(inverse) + TaylorModel.at_most(share / (1 - share), self.order)

    def exp(self) -> TaylorModel:
        """If u = P − P(0), and the series Y of exp u has Y′ − u′Y = d, then |Y − exp u| ≤ exp(‖u‖)·∫|d|."""
        rise = TaylorModel(self.polynomial.right_shift(1).left_shift(1))
        series = acb_poly(rise._series().exp().coeffs())
        defect = _norm((rise.polynomial.derivative() * series).right_shift(TERMS - 1)) / TERMS
        order = self.order if defect.is_zero() else min(self.order, TERMS)
        error = rise.largest.exp() * (defect + self.error.expm1())
        return TaylorModel(series, error, order).times(self.middle.exp())

    def erf(self) -> TaylorModel:
        """erf P = erf P(0) + ∫erf′(P)·P′, and f − P adds at most its size times the largest slope."""
        slope = (self * self).times(acb(-1)).exp().times(acb(2 / arb.pi().sqrt()))
        remainder = TaylorModel.at_most(self.error * slope.largest, self.order)
        return TaylorModel.constant(self.middle.erf()) + self._integral(slope) + remainder

    def _integral(self, slope: TaylorModel) -> TaylorModel:
        """Return ∫slope·P′ dt from 0."""
        integrand = slope * TaylorModel(self.polynomial.derivative())
        return TaylorModel(integrand.polynomial.integral(), integrand.error, integrand.order + 1)

    def _series(self) -> Any:
        return acb_series(self.polynomial.coeffs(), prec=TERMS)

    def without_leading_zeros(self) -> tuple[float, TaylorModel]:
        """Return the leading power p, and the model of f/t^p. A ball that holds zero counts as cancelled."""
        terms = self.polynomial.coeffs()
        zeros = next((k for k, term in enumerate(terms) if not term.contains(0)), math.inf)
        if zeros == 0:
            return 0, self
        if zeros == math.inf == self.order:
            return 0, TaylorModel(acb_poly([]))
        rest = self.polynomial.right_shift(int(min(zeros, len(terms))))
        if zeros <= self.order:
            return zeros, TaylorModel(rest, self.error, self.order - zeros)
        return self.order, TaylorModel.at_most(_norm(rest) + self.error)

    def real_range(self, parts: int = 8) -> tuple[float, float]:
        """Return bounds on the real part for −1 ≤ t ≤ 1."""
        lows, highs = [], []
        for part in range(parts):
            local = self.polynomial(acb_poly([acb(2 * part + 1 - parts) / parts, acb(1) / parts]))
            spread = _norm(local.right_shift(1)) + self.error
            lows.append(float((local[0].real - spread).lower()))
            highs.append(float((local[0].real + spread).upper()))
        return min(lows), max(highs)

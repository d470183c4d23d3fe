"""The equation Ψ″ = P·Ψ′ + Q·Ψ on a stretch where it is analytic, as numbers and as series."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple

from flint import acb, acb_series, ctx, fmpq_poly

from qnmbench.expressions.evaluation import coefficients
from qnmbench.expressions.formula import ONE
from qnmbench.expressions.real import Real
from qnmbench.problem.paths import Paths
from qnmbench.problem.points import Point
from qnmbench.problem.series import terms_series
from qnmbench.problem.terms import Terms


class Coefficients(NamedTuple):
    """Ψ″ = p·Ψ′ + (q0 + ω·q1 + ω²·q2)·Ψ. `tortoise` is |dr*/dz|, and `shift` is qΦ."""

    p: Any
    q0: Any
    q1: Any
    q2: Any
    tortoise: Any
    shift: Any
    potential: Any


class Polynomials(NamedTuple):
    """lead·Ψ″ = p·Ψ′ + (q0 + ω·q1 + ω²·q2)·Ψ, exactly."""

    lead: fmpq_poly
    p: fmpq_poly
    q0: fmpq_poly
    q1: fmpq_poly
    q2: fmpq_poly


class Piece:
    """It runs from `start` to `end`, of which None is infinity. At `start`, dΨ/dr* jumps by `kappa()`·Ψ.

    Primes are derivatives by its coordinate z. That is r, except in the `local` piece of a boundary.
    """

    def __init__(
        self, terms: Terms, start: Point | None, end: Point | None, length: float, kappa: Real | None = None
    ) -> None:
        self.terms, self._length = terms, length
        self.start, self.end = start, end
        self.kappa = kappa or Real.of(0)

    @property
    def is_free(self) -> bool:
        """Whether its solutions are exp(±iωr*)."""
        return self.terms.potential.is_zero and self.terms.shift.is_zero

    @cached_property
    def paths(self) -> Paths:
        """Steps through complex z that keep clear of its singularities."""
        return Paths(self.terms, self.start, self.end, self._length)

    def values(self, start: Point) -> Callable[[acb], Coefficients]:
        """The coefficients as a function of z, for points in order along a path from `start`."""
        speed, potential, shift = self.terms.formulas
        functions = start.branches.copy().functions([speed, speed.derivative, potential, shift])

        def at(z: acb) -> Coefficients:
            speed, slope, potential, shift = functions(z)
            tortoise = 1 / speed
            return _coefficients(-slope * tortoise, tortoise, potential, shift)

        return at

    def series(self, centre: Point, step: acb, length: int) -> Coefficients:
        """The coefficients at z = centre + step·τ, each an acb_series in τ.

        At a singular end, p and `tortoise` come times z − centre, and the three q times its square.
        `potential` then comes times (z − centre)² over the square of dz/dr*'s leading power.
        """
        speed, potential, shift = (
            acb_series(terms, prec=length + 1) for terms in terms_series(self.terms, centre, step, length + 1)
        )
        inverse = _rounded(1 / speed, length)
        log_slope = speed.derivative() * inverse
        if not centre.is_singular:
            return _coefficients(log_slope * (-1 / step), inverse, potential, shift)
        power, tau = centre.speed_power or 0, acb_series([0, 1], prec=length)
        tortoise = inverse * (tau * step) ** (1 - power)
        q2 = -tortoise * tortoise
        q0 = potential * inverse * inverse + shift * shift * q2
        return Coefficients(-tau * log_slope - power, q0, -2 * shift * q2, q2, tortoise, shift, potential)

    def tortoise_series(self, centre: Point, step: acb, length: int) -> list[acb]:
        """The coefficients of `series(...).tortoise`, at a small part of the cost of them all."""
        (speed,) = terms_series(self.terms, centre, step, length, count=1)
        inverse = coefficients(1 / acb_series(speed, prec=length), length)
        delay = 1 - (centre.speed_power or 0) if centre.is_singular else 0
        return ([acb(0)] * delay + [term * step**delay for term in inverse])[:length] if delay else inverse

    @cached_property
    def polynomials(self) -> Polynomials | None:
        """The equation with its denominators cleared, if it is rational."""
        if not self.terms.is_rational:
            return None
        square, potential, shift = self.terms.speed_squared, self.terms.potential, self.terms.shift
        numerators = (-square.derivative / 2, potential - shift**2, shift * 2, -ONE)
        ratios = [ratio for numerator in numerators if (ratio := (numerator / square).ratio)]
        if len(ratios) < len(numerators):
            return None
        lead = fmpq_poly([1])
        for _, bottom in ratios:
            lead = lead * bottom // lead.gcd(bottom)
        cleared = [lead, *(top * (lead // bottom) for top, bottom in ratios)]
        whole = math.lcm(*(int(part.denom()) for part in cleared))
        return Polynomials(*(part * whole for part in cleared))


def _coefficients(p: Any, tortoise: Any, potential: Any, shift: Any) -> Coefficients:
    """Q = [V − (ω − U)²]·(dr*/dz)²."""
    square = tortoise * tortoise
    q0 = (potential - shift * shift) * square
    return Coefficients(p, q0, 2 * shift * square, -square, tortoise, shift, potential)


def _rounded(series: acb_series, length: int) -> acb_series:
    """With no radii, which swell far past the true error in a product of series."""
    ctx.cap = max(ctx.cap, length)
    return acb_series(coefficients(series, length), prec=length)

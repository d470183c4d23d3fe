"""Power-series solutions of D(τ)·χ″ = S(τ)·χ, summed at τ = 1.

D and S are lists of coefficients, either FLINT or Python numbers; the results are of the same kind.
D starts with a real number, and in Python numbers with 1.
"""

from operator import mul
from typing import Any

from flint import acb, arb, ctx

State = tuple[acb, acb]  # χ and its derivative
_CHECK_EVERY = 5


class _Convergence:
    """Tells when the last terms of a series have sunk below the round-off of its largest."""

    def __init__(self, terms: list[Any]) -> None:
        self.terms = terms
        self.is_flint = isinstance(terms[0], acb)
        self.tolerance = arb(2) ** -ctx.prec if self.is_flint else 2.0**-ctx.prec
        self.peak = self._size()

    def _size(self) -> Any:
        if self.is_flint:  # error balls swell far past the true error, so only midpoints count
            return sum(map(abs, map(acb.mid, self.terms[-3:])), arb(0)).mid()
        return sum(map(abs, self.terms[-3:]))

    def reached(self) -> bool:
        size = self._size()
        if size > self.peak:
            self.peak = size
        return not size > self.peak * self.tolerance


def _totals(terms: list[Any]) -> tuple[Any, Any]:
    return sum(terms), sum(map(mul, terms, range(len(terms))))


def taylor_terms(lead: list[Any], source: list[Any], state: tuple[Any, Any]) -> list[Any]:
    """The coefficients about an ordinary point, where D = lead[0] + lead[1]·τ + …."""
    terms = list(state)
    curvature: list[Any] = []  # the coefficients of χ″
    rest, convergence = [-term for term in lead[1:]], _Convergence(terms)
    known, divisor = terms[:1], None if lead[0] == 1 else lead[0].real
    k = 0
    while True:
        for _ in range(_CHECK_EVERY):
            total: Any = sum(map(mul, rest, reversed(curvature)), sum(map(mul, source, reversed(known))))
            k += 1
            if divisor is not None:
                total = total.mid() / divisor
            curvature.append(total)
            terms.append(total / (k * k + k))
            known.append(terms[k])
        if convergence.reached():
            return terms


def taylor_step(lead: list[Any], source: list[Any], state: tuple[Any, Any]) -> tuple[Any, Any]:
    return _totals(taylor_terms(lead, source, state))


def frobenius_step(lead: list[Any], source: list[Any], sigma: Any) -> tuple[Any, Any]:
    """χ = τ^σ·Σ c_k τ^k with c_0 = 1, where D = τ²·(lead[0] + …) and σ solves the indicial equation."""
    terms, curvature = [type(sigma)(1)], [sigma * (sigma - 1)]
    rest, later = [-term for term in lead[1:]], source[1:]
    convergence = _Convergence(terms)
    # The other solution enters near k = 1 − 2σ, so terms can revive until then.
    least = 2 - 2 * float(sigma.real)
    k = 0
    while True:
        for _ in range(_CHECK_EVERY):
            k += 1
            total = sum(map(mul, rest, reversed(curvature)), sum(map(mul, later, reversed(terms))))
            exponent = sigma + k
            terms.append(total / (k * lead[0] * (exponent + sigma - 1)))
            curvature.append(terms[-1] * (exponent * (exponent - 1)))
        if convergence.reached() and k > least:
            value, slope = _totals(terms)
            return value, slope + sigma * value

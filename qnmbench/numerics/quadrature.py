"""Gauss–Legendre quadrature in double precision."""

from collections.abc import Sequence
from functools import cache

from flint import arb

from qnmbench.numerics.precision import working_precision


@cache
def gauss_rule() -> tuple[tuple[float, float], ...]:
    """Return the eight pairs (node, weight) of the Gauss–Legendre rule on (0, 1), in ascending order."""
    with working_precision(64):
        roots = [arb.legendre_p_root(8, k, weight=True) for k in range(8)]
    return tuple(((1 - float(x)) / 2, float(weight) / 2) for x, weight in roots)


def running_integrals(terms: Sequence[float]) -> list[float]:
    """Return the integral of g up to each node, given the terms g·weight of a row of Gauss panels."""
    from numpy.polynomial.legendre import Legendre

    nodes, weights = zip(*gauss_rule(), strict=True)
    found, total = [], 0.0
    for start in range(0, len(terms), len(nodes)):
        panel = terms[start : start + len(nodes)]
        values = [term / weight for term, weight in zip(panel, weights, strict=True)]
        integral = Legendre.fit(nodes, values, len(nodes) - 1, domain=[0, 1]).integ(lbnd=0)
        found += [total + float(part) for part in integral(nodes)]
        total += sum(panel)
    return found

"""A zero of an analytic function near a prediction, and how far the next one may be."""

import cmath
from collections.abc import Callable
from typing import Any, NamedTuple

from flint import acb

from qnmbench.numerics.precision import working_precision

#: The cubic must give the value at the centre to this part of the radius, or round-off is suspected.
_MOST_MISFIT = 2e-3
#: The precisions that are tried after doubles, which fail from about ℓ = 30.
WIDER_BITS = (100, 250, 700, 2000)
_NEWTON_STEPS = 4


class Zero(NamedTuple):
    """`gap` is about the distance to the nearest other zero or pole."""

    place: complex
    slope: complex
    gap: float


class Blurred(ArithmeticError):
    """The function is no cubic on this circle: the circle is too wide, or round-off too large."""


def nearest_zero(function: Callable[[complex], complex], centre: complex, radius: float) -> Zero:
    """That of the cubic through four values on a circle."""
    east, west = function(centre + radius), function(centre - radius)
    north, south = function(centre + 1j * radius), function(centre - 1j * radius)
    c0 = (east + west + north + south) / 4
    c1 = (east - west - 1j * (north - south)) / 4
    c2 = (east + west - north - south) / 4
    c3 = (east - west + 1j * (north - south)) / 4
    if not abs(c0 - function(centre)) < _MOST_MISFIT * abs(c1):
        raise Blurred
    z, slope = 0j, c1
    for _ in range(_NEWTON_STEPS):
        slope = c1 + z * (2 * c2 + 3 * c3 * z)
        z -= (c0 + z * (c1 + z * (c2 + z * c3))) / slope
    if not cmath.isfinite(z):
        raise Blurred
    bending = max(abs((c2 + 3 * c3 * z) / slope), abs(c3 / slope) ** 0.5, 1e-12)
    return Zero(centre + radius * z, slope / radius, radius / bending)


def at_precision(function: Callable[..., Any], bits: int | None) -> Callable[..., complex]:
    """A function of Python or FLINT numbers, taken in doubles if `bits` is None."""
    if bits is None:
        return function

    def wider(*arguments: complex, **options: int) -> complex:
        with working_precision(bits):
            return complex(function(*map(acb, arguments), **options))

    return wider

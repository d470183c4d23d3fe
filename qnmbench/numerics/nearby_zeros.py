"""The zero of an analytic function near a prediction, and how far the next one may be.

Four values on a circle give the cubic c0 + c1·z + c2·z² + c3·z³. About its zero, another at a distance d adds
1/d to c2/c1. Two on opposite sides cancel there, and show in c3/c1.
"""

from __future__ import annotations

import cmath
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from flint import acb

from qnmbench.numerics.precision import working_precision

#: The cubic must give the value at the centre to this part of the radius, or round-off is suspected.
_MOST_MISFIT = 2e-3
#: The precisions that are tried after doubles, which fail from about ℓ = 30.
WIDER_BITS = (100, 250, 700, 2000)
_NEWTON_STEPS = 6
#: East, north, west and south on the unit circle.
COMPASS = (1, 1j, -1, -1j)


class NearbyZero(NamedTuple):
    """`gap` is about the distance to the nearest other zero or pole."""

    place: complex
    slope: complex
    gap: float


class Blurred(ArithmeticError):
    """The function is no cubic on this circle: the circle is too wide, or round-off too large."""


def nearest_zero(function: Callable[[complex], complex], centre: complex, radius: float) -> NearbyZero:
    """Sample the function on a circle, check the cubic against the centre, and return its zero."""
    cubic = cubic_through([function(centre + radius * direction) for direction in COMPASS])
    if not abs(cubic[0] - function(centre)) < _MOST_MISFIT * abs(cubic[1]):
        raise Blurred
    return zero_of(cubic, centre, radius)


def cubic_through(values: Sequence[complex]) -> tuple[complex, complex, complex, complex]:
    """Return the coefficients of the cubic that has these values at the points of the `COMPASS`."""
    east, north, west, south = values
    c0 = (east + west + north + south) / 4
    c1 = (east - west - 1j * (north - south)) / 4
    c2 = (east + west - north - south) / 4
    c3 = (east - west + 1j * (north - south)) / 4
    return c0, c1, c2, c3


def zero_of(cubic: Sequence[complex], centre: complex, radius: float) -> NearbyZero:
    """Find by Newton's method the zero nearest the centre of the circle that the cubic was fitted on."""
    c0, c1, c2, c3 = cubic
    z, slope = 0j, c1
    for _ in range(_NEWTON_STEPS):
        slope = c1 + z * (2 * c2 + 3 * c3 * z)
        z -= (c0 + z * (c1 + z * (c2 + z * c3))) / slope
    if not cmath.isfinite(z):
        raise Blurred
    bending = max(abs((c2 + 3 * c3 * z) / slope), abs(c3 / slope) ** 0.5, 1e-12)
    return NearbyZero(centre + radius * z, slope / radius, radius / bending)


def at_precision(function: Callable[..., Any], bits: int | None) -> Callable[..., complex]:
    """Take a function of Python or FLINT numbers at so many bits, or in doubles if `bits` is None."""
    if bits is None:
        return function

    def wider(*arguments: complex) -> complex:
        with working_precision(bits):
            return complex(function(*map(acb, arguments)))

    return wider

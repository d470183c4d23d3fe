"""Iterative refinement, which takes a rough root and rough factors of G to any number of digits.

Each sweep forms the residual G(ω)·F accurately, solves

    G·δF + δω·G′·F = residual,    with δF = 0 at one node,

with the rough factors, and subtracts δω and δF.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

from flint import acb, arb

from qnmbench_matrix.matrix import Matrix

#: The guess is moved by this part of the search radius, since the matrix is singular at an exact one.
NUDGE = 1e-12
MAX_NEWTON_STEPS = 16
#: Newton's method ends at a step below the first part of that radius, or below the second if it is noise.
SETTLED, _NOISY = 1e-7, 1e-2
#: Refinement must gain this many bits a sweep, or the factors are not good enough.
_LEAST_GAIN = 4


class Wandered(Exception):
    """Newton's method has left the neighbourhood of the guess."""


def has_settled(step: float, last_step: float, radius: float, tolerance: float = SETTLED) -> bool:
    """Say whether Newton's method has done what it can in a rough arithmetic."""
    return step < tolerance * radius or last_step / 3 < step < _NOISY * radius


class Correction(NamedTuple):
    omega: complex
    #: δF is the sum of these vectors.
    parts: list[list[complex]]
    #: The larger of |δω/ω| and the entries of δF.
    size: float


class Progress:
    """It watches the corrections fall. A sweep is taken to gain what the last did, less `margin` bits.

    If it `is_strict`, a sweep that gains too little fails even if its correction is small enough.
    """

    def __init__(self, wanted_bits: int, margin: int, *, is_strict: bool = False) -> None:
        self._wanted_bits, self._margin, self._is_strict = wanted_bits, margin, is_strict
        self._sizes: list[float] = []
        #: Residuals are magnified by 2 to this power, to stay within the range of doubles.
        self.exponent = 0

    def has_ended(self, correction: float, exponent: int = 0) -> bool:
        """Say whether what is left after this correction, over 2^`exponent`, is below the wanted bits."""
        if correction == 0:
            return True
        if not math.isfinite(correction):
            raise ArithmeticError("the refinement has overflowed")
        size = math.log2(correction) - exponent
        self._sizes.append(size)
        self.exponent = max(0, -math.ceil(size))
        if len(self._sizes) == 1:
            return False
        gain = self._sizes[-2] - size
        is_enough = size - max(0, gain - self._margin) < -self._wanted_bits
        is_slow = gain < _LEAST_GAIN and len(self._sizes) > 2
        if is_slow and (self._is_strict or not is_enough):
            raise ArithmeticError("the refinement has stalled")
        return is_enough


def refined(
    matrix: Matrix,
    rough: complex,
    vector: list[complex],
    correct: Callable[[list[acb]], Correction],
    progress: Progress,
) -> acb:
    """Return ω, refined with residuals in FLINT. `correct(residual)` solves with the rough factors."""
    omega, values = acb(rough), list(map(acb, vector))
    while True:
        exponent = progress.exponent
        magnify, shrink = arb(2) ** exponent, arb(2) ** -exponent
        correction = correct([term * magnify for term in matrix.residual(omega, values)])
        omega = (omega - acb(correction.omega) * shrink).mid()
        if progress.has_ended(correction.size, exponent):
            return omega
        for part in correction.parts:
            values = [value - change * shrink for value, change in zip(values, map(acb, part), strict=True)]
        values = list(map(acb.mid, values))

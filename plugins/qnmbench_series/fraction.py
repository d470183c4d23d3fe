"""Leaver's continued fraction: ω is a mode when the series about the horizon is the minimal solution."""

import math
from fractions import Fraction
from typing import Any

from flint import acb, ctx

from qnmbench.numerics import rational, working_precision
from qnmbench_series.depths import fraction_gain, level_for_gain
from qnmbench_series.formulas import LEAVER
from qnmbench_series.tail import minimal_ratio

#: Up to this precision the kernel works in double-double arithmetic, which is ten times as fast as the next.
_QUICK_BITS = 84
#: What a tail in Python's floats is good to, and how far below the precision an error must be damped.
_FLOAT_BITS, _SPARE_BITS = 48, 8
_LN2 = math.log(2)


class ContinuedFraction:
    """As a function of r_h·ω near `rho`, in Python or FLINT numbers. Its tail has `terms` terms."""

    def __init__(
        self, rho: complex, L: Fraction, e: Fraction, inversion: int, depth: int, terms: int
    ) -> None:
        self._s, self._potential = 2 * rho, (L, e)
        self._inversion, self._depth, self._terms = inversion, depth, terms
        self._floats = L.numerator / L.denominator, e.numerator / e.denominator

    def __call__(self, omega: Any) -> Any:
        if isinstance(omega, acb):
            return self._in_full(omega * acb(0, -1))
        rho, (L, e) = -1j * omega, self._floats
        tail = minimal_ratio(2 * rho, L, e, self._depth, self._terms)
        return LEAVER.float_fraction((rho, L, e), self._depth, self._inversion, tail)

    def _in_full(self, rho: acb) -> acb:
        """The levels damp an error in a deep term, so the deepest run at the lowest precision."""
        parameters = rho, *map(rational, self._potential)
        wanted, bits = ctx.prec, _QUICK_BITS
        depth, ratio = self._depth, self._tail(parameters)
        while bits < wanted:
            level = level_for_gain(self._s, (wanted + _SPARE_BITS - bits) * _LN2)
            if self._inversion < level < depth:
                with working_precision(bits):
                    here, above = LEAVER.backward(parameters, (1, ratio), depth + 1, math.ceil(level) + 1)
                depth, ratio = math.ceil(level), above / here
            bits *= 3
        return LEAVER.fraction(parameters, depth, inversion=self._inversion, tail=ratio)

    def _tail(self, parameters: tuple[Any, ...]) -> Any:
        rho, L, e = parameters
        # Each term may cancel one more bit.
        bits = ctx.prec + _SPARE_BITS + self._terms - int(fraction_gain(self._s, self._depth) / _LN2)
        if bits < _FLOAT_BITS:
            return minimal_ratio(2 * complex(rho), *self._floats, self._depth, self._terms)
        with working_precision(max(bits, 53)):
            return minimal_ratio(2 * rho, L, e, self._depth, self._terms)

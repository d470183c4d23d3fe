"""Numbers of any type on their way into the kernel, with no bit lost."""

import math
from typing import Any

from flint import acb, arb, ctx, fmpq

from qnmbench.numerics.precision import log2_size, working_precision

#: An int, a float, a complex, an acb with no radius, or an fmpq that no binary number equals.
Exact = Any
#: The kernel reads these by itself.
PLAIN_TYPES = (int, float, complex)
DOUBLE_BITS = 53
#: This holds two doubles, with room for the rounding of a fraction.
_PAIR_BITS = 128


def exact(number: Any) -> Exact:
    """Return the same number as one of the `Exact` types. A ball gives its midpoint."""
    if isinstance(number, acb):
        return number.mid()
    if isinstance(number, PLAIN_TYPES):
        return number
    if isinstance(number, arb):
        return acb(number.mid())
    if isinstance(number, (str, bytes)):
        raise TypeError(f"{number!r} is text, not a number")
    if hasattr(number, "low_floats"):  # an entry of an array
        return _sum_of_doubles(complex(number), number.low_floats()[0])
    if hasattr(number, "item") and type(item := number.item()) is not type(number):  # NumPy's
        return exact(item)
    return _real(number) if _is_real(number) else _complex(number)


def binary(number: Any) -> int | float | complex | acb:
    """Return `exact(number)`, but round a fraction beyond the working precision."""
    number = exact(number)
    if not isinstance(number, fmpq):
        return number
    # With as many more bits as it has itself, a fraction cannot round to a short number beside it.
    with working_precision(ctx.prec + 2 * number.height_bits()):
        return acb(number).mid()


def ratio(number: Any) -> fmpq:
    """Return a finite real number as a fraction."""
    number = exact(number)
    if isinstance(number, fmpq):
        return number
    number = acb(number)
    if not (number.is_finite() and number.imag.is_zero()):
        raise TypeError(f"{number} is not a rational number: pass it as a parameter")
    return number.real.fmpq()


def two_doubles(number: Any) -> tuple[complex, complex]:
    """Return two doubles whose sum is the number, as nearly as an array holds it. The kernel calls this."""
    if ctx.prec < DOUBLE_BITS or not isinstance(number, (acb, arb)):
        with working_precision(_PAIR_BITS):
            return two_doubles(acb(binary(number)))
    middle: Any = number.mid()
    high = complex(middle)
    if not high and not middle.is_zero():
        raise OverflowError("a number has left the range of doubles")
    if middle.bits() <= DOUBLE_BITS:
        return high, 0j
    return high, complex(middle - (high if high.imag else high.real))


def octaves(number: Exact) -> int:
    """Return about log2|number|, or 0 if the number is zero or not finite."""
    if isinstance(number, int):
        return number.bit_length()
    size = log2_size(acb(number) if isinstance(number, fmpq) else number)
    return int(size) if math.isfinite(size) else 0


def span(number: Exact) -> int:
    """Return the bits that the exact sum of this number and a small integer takes."""
    if isinstance(number, fmpq):
        return 2 * number.height_bits()
    number, ends = acb(number), [0]
    for part in (number.real, number.imag):
        if part.is_finite():
            mantissa, exponent = part.man_exp()
            ends += [int(exponent), int(exponent) + mantissa.bit_length()]
    return max(ends) - min(ends)


def _is_real(number: Any) -> bool:
    return any(hasattr(number, name) for name in ("numerator", "_mpf_", "as_integer_ratio"))


def _real(number: Any) -> Exact:
    if hasattr(number, "_mpf_") and not hasattr(number, "numerator"):  # its exponent may be vast
        sign, mantissa, exponent, _ = number._mpf_
        return acb(arb(((-1) ** sign * int(mantissa), int(exponent)))) if mantissa else float(number)
    try:
        if hasattr(number, "numerator"):
            top, bottom = int(number.numerator), int(number.denominator)
        else:
            top, bottom = map(int, number.as_integer_ratio())
    except (OverflowError, ValueError):  # an infinity or NaN
        return float(number)
    if bottom.bit_count() > 1:
        return fmpq(top, bottom)
    return top if bottom == 1 else acb(arb((top, 1 - bottom.bit_length())))


def _complex(number: Any) -> Exact:
    if not (_is_real(getattr(number, "real", None)) and hasattr(number, "imag")):
        return complex(number)  # it offers nothing better
    return acb(acb(binary(number.real)).real, acb(binary(number.imag)).real)


def _sum_of_doubles(high: complex, low: complex) -> acb:
    real, imaginary = ratio(high.real) + ratio(low.real), ratio(high.imag) + ratio(low.imag)
    return acb(acb(exact(real)).real, acb(exact(imaginary)).real)

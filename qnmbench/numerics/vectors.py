"""The kernel's vectors, power series and banded matrices, which measure their own round-off."""

from typing import Any

from flint import acb

from qnmbench.numerics import backends

#: A vector or a series of the kernel.
Array = Any
#: Numbers go into an array at this precision, which is more than it holds.
INPUT_BITS = 128


def arrays() -> Any:
    """The module that docs/kernel.md describes.

    With no kernel it raises ArithmeticError, as an array does when it cannot hold a number, so that one
    handler goes on in FLINT for both reasons.
    """
    if backends.preferred is backends.FLINT:
        raise ArithmeticError("arrays need the compiled kernel")
    return backends.preferred.calls.arrays


def require_bits(array: Array, bits: float, size: float = 0.0) -> Array:
    """The array, if its round-off is so far below the larger of `size` and its largest entry."""
    if not array.error <= max(size, array.largest) * 2.0**-bits:
        raise ArithmeticError("too many bits have cancelled")
    return array


def exact_entries(array: Array) -> list[acb]:
    """At the working precision."""
    return [acb(high) + low for high, low in zip(array.floats(), array.low_floats(), strict=True)]

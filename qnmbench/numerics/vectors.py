"""The kernel's vectors, power series and banded matrices, which measure their own round-off."""

from typing import Any

from flint import acb

from qnmbench.numerics import backends

#: A vector or a series of the kernel.
Array = Any
#: Numbers go into an array at this precision, which is more than it holds.
INPUT_BITS = 128


def arrays() -> Any:
    """Return the kernel's module of vectors, power series and banded matrices in double-double arithmetic.

    With no compiled kernel this raises ArithmeticError, as an array does when it cannot hold a number. One
    handler can then go on in FLINT for both reasons.
    """
    if backends.preferred is backends.FLINT:
        raise ArithmeticError("arrays need the compiled kernel")
    return backends.preferred.calls.arrays


def require_bits(array: Array, bits: float, size: float = 0.0) -> Array:
    """Return the array, unless its round-off exceeds 2^−bits of both `size` and its largest entry."""
    if not array.error <= max(size, array.largest) * 2.0**-bits:
        raise ArithmeticError("too many bits have cancelled")
    return array


def exact_entries(array: Array) -> list[acb]:
    """Return the entries of an array at the working precision."""
    return [acb(high) + low for high, low in zip(array.floats(), array.low_floats(), strict=True)]

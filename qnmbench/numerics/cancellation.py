"""Results that are good to the working precision, however many bits cancel on the way to them.

A computation runs twice, at a fine and at a coarse precision. Both lose about the same number of bits:

    lost = coarse precision − bits to which the two runs agree.
"""

from collections.abc import Callable, Sequence

from flint import acb, ctx, fmpq

from qnmbench.errors import NotConverged
from qnmbench.numerics import backends
from qnmbench.numerics.backends import Backend
from qnmbench.numerics.inputs import Exact, span
from qnmbench.numerics.precision import log2_size

MAX_BITS = 60_000
#: A computation on a back end, at the first precision. It returns its results, and the bits to which
#: a run at the second precision agrees with them. A second precision of 0 asks for no such run.
Run = Callable[[Backend, int, int], tuple[list[acb], int]]

#: One pair of runs samples the round-off, which is this much larger in about one case of 4000.
_MARGIN_BITS = 6
#: The coarse run is meant to keep 22 bits. If it keeps fewer than 7, it says nothing of the loss.
_CHECK_BITS, _TELLING_BITS = 22, 7
#: This keeps the fine run eight bits ahead of the coarse one.
_LEAST_BITS = 24
#: Inputs that agree to 20 bits, as in the last steps to a root, lose the same number of bits. They must also
#: agree to 8 bits beyond those lost, or their difference decides the result, and with it the loss.
_SAME_INPUT_BITS, _SAME_RESULT_BITS = 20, 8
#: A divisor that vanishes is tried again with so many times the bits of the longest input.
_EXACT_TIMES = 2
#: At most so many bits go to terms that rounding might hide, so that even 2^(2^40) stays within MAX_BITS.
MOST_HIDDEN_BITS = 20_000


class RoundOffMeter:
    """Measures the bits that a computation loses, and remembers them as its first guess for the next."""

    def __init__(self) -> None:
        self.lost_bits = 0
        #: The inputs of the latest measurement, the bits that were wanted, and those of its coarse run.
        self._inputs: Sequence[Exact] = ()
        self._wanted = self._check_bits = 0

    def expect(self, lost_bits: int) -> None:
        """Take a first guess from elsewhere. It does not count as a measurement."""
        self.lost_bits, self._inputs = lost_bits, ()

    def settle(self, run: Run, inputs: Sequence[Exact], size: int, spread: int = 0) -> list[acb]:
        """Return the `size` results of `run`, which depend on `inputs`. They are NaN if it divides by zero.

        Exact numbers that lie `spread` bits apart may be added, and the coarse run must see the smaller.
        Raises NotConverged if no precision up to MAX_BITS is enough.
        """
        wanted = max(ctx.prec, _LEAST_BITS)
        try:
            if wanted <= self._wanted and self._is_measured_at(inputs):
                # The coarse run may have lost nothing because it was exact, which a coarser one is not.
                bits = max(wanted + self.lost_bits + _MARGIN_BITS, self._check_bits)
                return _rounded(on_best_backend(run, wanted, bits, 0)[0])
            return self._measure(run, inputs, wanted, spread + _TELLING_BITS - _CHECK_BITS)
        except ZeroDivisionError:
            pass  # the divisor may only have been rounded to zero
        try:
            longest = max(map(span, inputs), default=0)
            return self._measure(run, inputs, wanted, spread + _EXACT_TIMES * longest)
        except ZeroDivisionError:
            return [acb("nan")] * size

    def _measure(self, run: Run, inputs: Sequence[Exact], wanted: int, hidden: int) -> list[acb]:
        lost = self.lost_bits
        while True:
            expected = max(lost + 3 + lost // 16, min(hidden, MOST_HIDDEN_BITS))
            bits, check_bits = wanted + expected + _MARGIN_BITS, expected + _CHECK_BITS
            if bits > MAX_BITS:
                raise NotConverged(f"round-off swamps a series even at {MAX_BITS} bits")
            values, agreed = on_best_backend(run, wanted, bits, check_bits)
            if agreed < _TELLING_BITS:
                lost = check_bits * 3 // 2
                continue
            lost = check_bits - agreed
            if lost <= expected:
                self.lost_bits, self._inputs = lost, inputs
                self._wanted, self._check_bits = wanted, check_bits
                return _rounded(values)

    def _is_measured_at(self, inputs: Sequence[Exact]) -> bool:
        if not inputs or len(inputs) != len(self._inputs):
            return False
        shared = max(_SAME_INPUT_BITS, self.lost_bits + _SAME_RESULT_BITS)
        for here, there in zip(inputs, self._inputs, strict=True):
            if type(here) is type(there) and here == there:
                continue
            if isinstance(here, fmpq) or isinstance(there, fmpq):
                return False
            here, there = acb(here), acb(there)
            # A coarse run holds a short input exactly, and so does not show what a change of it does.
            is_short = there.bits() <= self._check_bits + 2
            is_near = log2_size(here - there) < log2_size(there) - shared
            if not (here - there).is_zero() and (is_short or not is_near):
                return False
        return True


def on_best_backend(run: Run, wanted: int, bits: int, check_bits: int) -> tuple[list[acb], int]:
    backend = backends.backend_for(wanted, bits)
    if backend is not backends.FLINT:
        try:
            return run(backend, bits, check_bits)
        except (OverflowError, ValueError):
            pass  # an index or an exponent is too large for the kernel, or an input is not finite
    return run(backends.FLINT, bits, check_bits)


def _rounded(values: list[acb]) -> list[acb]:
    return [(+value).mid() for value in values]

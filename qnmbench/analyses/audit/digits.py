"""How many of a row's printed digits hold."""

from __future__ import annotations

import math
from dataclasses import dataclass
from decimal import Decimal, localcontext

from qnmbench.analyses.audit.matching import Located
from qnmbench.limits import MAX_DIGITS
from qnmbench.text.numbers import MAX_LENGTH
from qnmbench.text.printed import Part, Printed

#: A true value is confirmed this far past the last printed digit. It decides that digit if its own error
#: is below the second figure, as a share of the last place.
_GUARD_DIGITS, _NEGLIGIBLE = 4, Decimal("0.02")
#: Of two modes that a count cannot tell apart, either may have been confirmed. They share these digits.
_TWIN_DIGITS = 6


@dataclass(frozen=True)
class DigitCheck:
    """`held` of the printed digits are known to hold. Each part ends in so many false digits."""

    held: int
    false_re: int
    false_im: int
    #: False if too few digits are confirmed to judge the last ones of a part.
    is_whole: bool

    @property
    def has_false(self) -> bool:
        return bool(self.false_re or self.false_im)


def _judged_places(printed: Printed, mode: Located) -> tuple[int, int]:
    """Where the true part is exactly zero, `0.46E-15` is round-off, and is read to the other part's place."""
    coarser = max(printed.re.place, printed.im.place)
    return printed.re.place if mode.re else coarser, printed.im.place if mode.im else coarser


def digits_needed(printed: Printed, mode: Located) -> int:
    """To which the mode must be confirmed, for every printed digit to be judged."""
    finest = min(_judged_places(printed, mode))
    return min(MAX_DIGITS, math.ceil(math.log10(abs(mode.omega))) - finest + _GUARD_DIGITS - 1)


def check_digits(printed: Printed, mode: Located, re: str, im: str, confirmed: int) -> DigitCheck:
    """Against the true value `re`, `im`, of which `confirmed` digits are known."""
    with localcontext(prec=2 * MAX_LENGTH):
        size = Decimal(abs(mode.omega))
        error = size.scaleb(-min(confirmed, _TWIN_DIGITS) if mode.has_twin else -confirmed)
        # The mirror image −conj(ω) is the same mode.
        real = Part(printed.re.value.copy_abs(), printed.re.stated)
        first = max(part.value.adjusted() for part in (real, printed.im) if part.value)
        false, held, is_whole = [], printed.digits, True
        for part, true, place in zip(
            (real, printed.im), (re, im), _judged_places(printed, mode), strict=True
        ):
            allowance = max(part.allowance, Decimal(1).scaleb(place))
            miss = abs(part.value - Decimal(true))
            is_false = miss - error > allowance
            false.append(_place_of(miss - error) - part.place if is_false else 0)
            if is_false or error > _NEGLIGIBLE * allowance:
                last_held = _place_of(miss - error if is_false else miss + error)
                if is_false or miss + error > allowance:
                    held = min(held, printed.digits - 1, first - last_held + 1)
                    is_whole &= is_false
    return DigitCheck(max(0, held), false[0], false[1], is_whole)


def _place_of(miss: Decimal) -> int:
    """The finest decimal place in which `miss` is at most one unit."""
    return miss.adjusted() + (miss > Decimal(1).scaleb(miss.adjusted()))

"""The guess that every solver gets: far nearer to its mode than to any other, yet never the reference."""

from decimal import Context, Decimal

from qnmbench.text.numbers import Frequency

_FEWEST_DIGITS = 3
#: A float holds no more, and the mode is placed as one.
_MOST_DIGITS = 15
#: The share of the spacing by which a guess may miss. Three digits of a low overtone are within it.
_WIDEST_MISS = 0.03
#: A guess that misses by a smaller share would score as a solution if a solver just returned it.
_NARROWEST_MISS = 1e-4
#: The spacing of overtone 2000, relative to |ω|, is 5e-4.
_CLOSEST_SPACING = 2e-4


def rounded(frequency: Frequency, digits: int = _FEWEST_DIGITS) -> Frequency:
    """Round each part to a few significant digits."""
    rounding = Context(prec=digits)
    return Frequency(rounding.plus(frequency.re), rounding.plus(frequency.im))


def estimated_spacing(mode: complex, n: int) -> float:
    """Estimate the distance between modes as the mean spacing in Im ω of the n that lie above this one."""
    return max(abs(mode.imag) / (n + 0.5), _CLOSEST_SPACING * abs(mode))


def coarse_guess(reference: Frequency, spacing: float, mode: complex | None = None) -> Frequency:
    """Round to the fewest digits that single out a mode whose nearest neighbour is `spacing` away.

    `mode` is where the mode lies, if `reference` has too few digits to tell.
    """
    centre = reference
    if mode is not None:
        centre = Frequency(Decimal(abs(mode.real)), Decimal(mode.imag))
    target, widest = complex(centre), _WIDEST_MISS * spacing
    for digits in range(_FEWEST_DIGITS, _MOST_DIGITS + 1):
        guess = rounded(centre, digits)
        if abs(complex(guess) - target) <= widest:
            break
    if abs(complex(guess) - complex(reference)) < _NARROWEST_MISS * spacing:
        # Rounding leaves a short or an exact reference as it is. A step to the right avoids the cut.
        step = Decimal(1).scaleb(Decimal(widest / 2).adjusted())
        guess = Frequency(Context().add(guess.re, step), guess.im)
    return guess

"""The kernel's twin in FLINT, for the highest precisions and for machines with no compiler.

A call that takes `bits` and `check_bits` runs at both. It returns the results of the first run, and the
bits to which the second agrees with the largest of them. Only midpoints are kept, since the radius of a
ball swells far past the true error of a recurrence.
"""

import math
from collections import deque
from collections.abc import Callable, Iterable, Sequence
from functools import reduce
from itertools import accumulate, cycle
from operator import mul
from typing import Any, NamedTuple

from flint import acb, acb_poly, arb, ctx

from qnmbench.errors import NotConverged
from qnmbench.numerics.precision import log2_size, working_precision

Measured = tuple[list[acb], int]
#: This order asks for the whole sum, so a series that reaches it has failed.
UNTIL_NEGLIGIBLE = 10**7
#: This prepares inputs for a run: a fine run takes them as they are, and a coarse one nudges them.
Load = Callable[[list[acb]], list[acb]]
#: A coarse run adds so many halves of the last bit to each input in turn, which outlasts a rounding.
_NUDGES = (5, -5, 9, -9)
#: Until so many terms of a step in a row are negligible, the earlier ones are not worth looking at.
_LEAST_QUIET = 3
#: Two runs that have both lost a minimal solution agree on the ratios of the dominant one, but not on its
#: size. So a divisor must keep 7 bits. It may keep 12 fewer than the results, since most of its round-off is
#: a common factor.
_LEAST_DIVISOR_BITS, _SPARED_DIVISOR_BITS = 7, 12
_ZERO, _ONE = acb(0), acb(1)


class _Nudged(list[acb]):
    """The inputs of a coarse run."""


class FlintTable(NamedTuple):
    monomials: list[tuple[int, ...]]
    rows: list[list[Any]]

    def at(self, parameters: Sequence[acb]) -> list[Any]:
        """Return each row as one acb_poly in the variable, with the parameters put in.

        A coarse run takes the edge of each coefficient's ball. The middle might be a short number, where
        a larger term has swallowed a small part of a parameter, and both runs would agree on that.
        """
        weights = [
            reduce(mul, (x**power for x, power in zip(parameters, powers, strict=True)), _ONE)
            for powers in self.monomials
        ]
        chosen = _edges if isinstance(parameters, _Nudged) else _midpoints
        return [acb_poly(chosen(sum(map(mul, row, weights), acb_poly()).coeffs())) for row in self.rows]


class Step(NamedTuple):
    """One Taylor step. Its table has the rows A, B and C of A·θ(θ−1)y + B·θy + C·y = 0, with θ = τ·d/dτ."""

    table: FlintTable
    h: acb
    is_singular: bool


def table(monomials: list[tuple[int, ...]], rows: list[list[list[acb]]]) -> FlintTable:
    return FlintTable(monomials, [[acb_poly(part) for part in row] for row in rows])


def run(
    table: FlintTable, parameters: list[acb], terms: list[acb], first: int, stop: int, *bits: int
) -> Measured:
    """Apply the recurrence from k = `first` to just before `stop`. The latest of the `terms` comes first."""
    direction = 1 if stop >= first else -1

    def work(load: Load) -> list[acb]:
        lead, *others = table.at(load(parameters))[::direction]
        latest = deque(load(terms), len(terms))
        for k in range(first, stop, direction):
            total = sum(c(k) * term for c, term in zip(others, latest, strict=True))
            latest.appendleft(_quotient(-total, lead(k)))
        return list(latest)

    return _measured(work, *bits)


def series(
    table: FlintTable, parameters: list[acb], point: list[acb], order: int, least: float, *bits: int
) -> Measured:
    """Return Σ a(k)·x^k and Σ k·a(k)·x^k, for a(0) = 1. `point` holds x alone."""

    def work(load: Load) -> list[acb]:
        (x,) = load(point)
        lead, *others = (c * x**j for j, c in enumerate(table.at(load(parameters))))
        latest = deque([_ONE] + [_ZERO] * (len(others) - 1), len(others))
        value, moment, convergence = _ONE, _ZERO, _Convergence(least, order)
        for k in range(order):
            total = sum(c(k) * term for c, term in zip(others, latest, strict=True))
            oldest = latest[-1]
            latest.appendleft(term := _quotient(-total, lead(k)))
            value, moment = value + term, moment + (k + 1) * term
            # Negligible terms end a series only if they fill the recurrence's whole reach, and are falling.
            if convergence.quiet_after(k + 1, term) > len(latest) and _lie_below(latest, oldest):
                break
        return [value, moment]

    return _measured(work, *bits)


def fraction(
    table: FlintTable, parameters: list[acb], tail: list[acb], inversion: int, depth: int, *bits: int
) -> Measured:
    """Return the three terms of equation k = `inversion`, divided by a(k). `tail` holds one number."""

    def work(load: Load) -> list[acb]:
        return _fraction_terms(table, load(parameters), inversion, depth, *load(tail))

    return _measured(work, *bits, divisors=2)


def float_fraction(
    table: FlintTable, parameters: Sequence[complex], inversion: int, depth: int, tail: complex
) -> complex:
    with working_precision(53):
        rough = [acb(complex(x)) for x in parameters]
        return complex(sum(_fraction_terms(table, rough, inversion, depth, acb(complex(tail)))[:3]))


def _fraction_terms(
    table: FlintTable, parameters: list[acb], inversion: int, depth: int, tail: acb
) -> list[acb]:
    """Return the three terms, and then the denominators of the two ratios in them."""
    alpha, beta, gamma = table.at(parameters)

    def ratio(behind: Any, ahead: Any, top: acb, levels: range) -> tuple[acb, acb]:
        """Return the term behind over the current one, and its denominator. Only the last step divides."""
        bottom = _ONE
        for k in map(acb, levels):
            top, bottom = -ahead(k) * bottom, (behind(k) * top + beta(k) * bottom).mid()
        return _quotient(top, bottom), bottom

    above, upper = ratio(alpha, gamma, tail, range(depth, inversion, -1))
    below, lower = ratio(gamma, alpha, _ZERO, range(inversion))
    return [alpha(inversion) * above, beta(inversion), gamma(inversion) * below, upper, lower]


def step(table: FlintTable, start: acb | None, h: acb, zeros: int, bits: int) -> Step:
    """Prepare a step. `table` holds a, b and c in z, or with no `start` in τ; a starts like τ^zeros."""
    rows = []
    with working_precision(bits):
        for i, row in enumerate(table.rows):
            if start is not None:
                row = [part(acb_poly([start, h])) * h**i for part in row]
            rows.append([acb_poly(([_ZERO] * i + _midpoints(part.coeffs()))[zeros:]) for part in row])
    return Step(FlintTable(table.monomials, rows), h, zeros > 0)


def jump(matrix: list[acb]) -> list[acb]:
    return matrix


def carry(
    links: list[Any], batch: list[tuple[list[acb], list[acb]]], order: int, *bits: int
) -> list[Measured]:
    """Return y and y′ at the end of the links, for each pair of parameters and starting values."""
    last_h = next((link.h for link in reversed(links) if isinstance(link, Step)), _ONE)

    def carried(parameters: list[acb], start: list[acb]) -> Measured:
        def work(load: Load) -> list[acb]:
            path = [link if isinstance(link, Step) else load(link) for link in links]
            return carry_at(path, load(parameters), load(start), order, [ctx.prec] * len(links))

        return _measured(work, *bits, last_weight=log2_size(last_h))

    return [carried(*item) for item in batch]


def carry_at(
    links: list[Any], parameters: list[acb], state: list[acb], order: int, precisions: Sequence[int]
) -> list[acb]:
    """Carry one solution, with each link at its own precision and no check."""
    for link, bits in zip(links, precisions, strict=True):
        with working_precision(bits):
            if isinstance(link, Step):
                state = _cross(link, parameters, state, order)
            else:
                state = _midpoints([sum(map(mul, row, state), _ZERO) for row in (link[:2], link[2:])])
    return state


def _cross(step: Step, parameters: list[acb], state: list[acb], order: int) -> list[acb]:
    """Sum y = Σ y_k·τ^(σ+k) at τ = 1, and return y and y′. At a regular point σ = 0.

    A₀·k·(k + 2σ − 1)·y_k + B₀·k·y_k = −Σ_(j≥1) [A_j·s(s − 1) + B_j·s + C_j]·y_(k−j),    s = σ + k − j.
    """
    polynomials = step.table.at(parameters)
    lead = polynomials[0][0]
    if step.is_singular:
        (sigma,), given = state, [_ONE]
    else:
        (value, slope), sigma = state, _ZERO
        given = [value, slope * step.h]
    gap = lead * (2 * sigma - 1) + polynomials[1][0]
    rows = [polynomial.coeffs()[1:] for polynomial in polynomials]
    # Over a short step C is small, yet it may give all of the slope.
    scale = abs(lead).mid()
    source = max((abs(c).mid() for c in rows[2]), default=scale)
    rows = list(map(_significant, rows, (scale, scale, min(scale, source))))
    # The latest terms of θ(θ−1)y, θy and y, which the three rows multiply.
    latest: list[deque[acb]] = [deque(maxlen=len(row)) for row in rows]
    convergence = _Convergence(_last_revival(rows, lead, gap, sigma), order)
    value = slope = divisor = _ZERO
    index, below = _ZERO, sigma - _ONE  # k and σ + k − 1, since FLINT is slow to convert an int
    for k in range(order + 1):
        if k < len(given):
            term = given[k]
        else:
            total = _ZERO
            for row, terms in zip(rows, latest, strict=True):
                total = sum(map(mul, row, terms), total)
            divisor = -index * (index * lead + gap)  # by the indicial equation
            term = _quotient(total, divisor)
        power = sigma + index
        first = term * power
        latest[0].appendleft(first * below)
        index, below = index + _ONE, power
        latest[1].appendleft(first)
        latest[2].appendleft(term)
        value, slope = value + term, slope + first
        # The first term is left out, since the slope over a short step is far smaller.
        is_quiet = k and convergence.quiet_after(k, term) >= _LEAST_QUIET
        if is_quiet and _is_spent(rows, latest, (abs(divisor) * convergence.negligible).mid()):
            break
    return [value.mid(), _quotient(slope, step.h)]


def _significant(terms: list[acb], scale: arb) -> list[acb]:
    negligible = scale * arb(2) ** (-4 - ctx.prec)
    while terms and abs(terms[-1]) < negligible:
        terms.pop()
    return terms


def _last_revival(rows: list[list[acb]], lead: acb, gap: acb, sigma: acb) -> float:
    """Return the last k at which terms may grow again: until k·(k + gap) rises and outgrows B·k + C."""
    offset = float(_quotient(gap, lead).real)
    b, c = (float(sum(map(abs, row), arb(0)) / abs(lead).mid()) for row in rows[1:])
    half = (b - offset) / 2
    return max(1 - offset, half + math.sqrt(half * half + b * float(abs(sigma)) + c))


def _is_spent(rows: list[list[acb]], latest: list[deque[acb]], negligible: arb) -> bool:
    """Return whether none of the `latest` terms adds anything to a later one."""
    for row, terms in zip(rows, latest, strict=True):
        farther = list(accumulate((abs(c).mid() for c in reversed(row)), max))
        if any(c * abs(term) > negligible for c, term in zip(reversed(farther), terms, strict=False)):
            return False
    return True


def _lie_below(terms: Iterable[acb], bound: acb) -> bool:
    return all(term.is_zero() or abs(term).mid() < abs(bound).mid() for term in terms)


class _Convergence:
    """Tells when the terms of a series have sunk below the round-off of the largest."""

    def __init__(self, least: float, order: int) -> None:
        self._is_endless = order == UNTIL_NEGLIGIBLE
        self._least, self._tolerance = least, arb(2) ** -ctx.prec
        self._peak = self.negligible = arb(0)
        self._quiet = 0

    def quiet_after(self, k: int, term: acb) -> int:
        """Return how many terms in a row are negligible with this one, or 0 while they may grow again."""
        if self._is_endless and k == UNTIL_NEGLIGIBLE:
            raise NotConverged("a series does not converge in ten million terms")
        size = abs(term).mid()
        if size > self._peak:
            self._peak, self.negligible = size, size * self._tolerance
        self._quiet = 0 if size > self.negligible else self._quiet + 1
        return self._quiet if k > self._least else 0


def _quotient(top: Any, bottom: acb) -> acb:
    result = top.mid() / bottom.mid()
    if not result.is_finite():
        raise ZeroDivisionError("a leading coefficient vanishes, or is not finite")
    return result.mid()


def _midpoints(numbers: list[acb]) -> list[acb]:
    return [number.mid() for number in numbers]


def _edges(numbers: list[acb]) -> list[acb]:
    with working_precision(ctx.prec + 2):
        return [(x + x.rad()).mid() for x in numbers]


def _nudged(numbers: list[acb]) -> list[acb]:
    """Move the last bit of each long number. Rounding would take 1 + 2^−500 to 1 in both runs alike."""
    bits = ctx.prec
    with working_precision(bits + 2):
        return _Nudged(
            (x + x * arb((nudge, -bits - 1))).mid() if x.bits() >= bits else x
            for x, nudge in zip(numbers, cycle(_NUDGES))
        )


def _measured(
    work: Callable[[Load], list[acb]],
    bits: int,
    check_bits: int,
    *,
    last_weight: float = 0,
    divisors: int = 0,
) -> Measured:
    """Run `work` at both precisions. The last `divisors` of its values only take part in the check."""
    with working_precision(bits):
        fine = _midpoints(work(list))
        if not all(value.is_finite() for value in fine):
            raise ZeroDivisionError("an input is not finite")
    count = len(fine) - divisors
    results = fine[:count]
    if not check_bits:
        return results, 0
    try:
        with working_precision(check_bits):
            differences = [a - b.mid() for a, b in zip(fine, work(_nudged), strict=True)]
    except ZeroDivisionError:  # a divisor has cancelled to nothing
        return results, 0
    size, error = (
        max([*map(log2_size, values[: count - 1]), log2_size(values[count - 1]) + last_weight])
        for values in (fine, differences)
    )
    agreed = math.inf if error == -math.inf else size - error
    for divisor, difference in zip(fine[count:], differences[count:], strict=True):
        kept = log2_size(divisor) - log2_size(difference)
        agreed = min(agreed, 0 if kept < _LEAST_DIVISOR_BITS else kept + _SPARED_DIVISOR_BITS)
    return results, math.floor(min(max(0, agreed), check_bits))

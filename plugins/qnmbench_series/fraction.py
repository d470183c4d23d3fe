"""Leaver's continued fraction (Proc. R. Soc. A 402, 285, 1985) with a tail after Nollert's.

With s = −2iω and w = k + s, the coefficients of R = Σ a_k x^k obey α a_(k+1) + β a_k + γ a_(k−1) = 0,

    α = (k + 1)(w + 1),    β = −(2w² + 2w + L + e),    γ = w² + e − 1.

ω is a mode when that solution is the minimal one. The functions take Python or FLINT numbers.
"""

import cmath
import math
from collections.abc import Iterable
from operator import mul
from typing import Any

from flint import acb, arb, ctx

from qnmbench.numerics import working_precision

_SHALLOW = list(map(complex, range(256)))


def mismatch(s: Any, L: Any, e: Any, inversion: int, depth: int, terms: int) -> Any:
    """The recurrence at k = `inversion`, divided by a_k: the fraction inverted that many times."""
    is_ball = isinstance(s, acb)
    above = (_descend_in_flint if is_ball else _descend)(s, L, e, inversion, depth, terms)
    ratio = 0 * s  # a_(k−1)/a_k
    for k in range(inversion):
        w = s + k
        below = 2 * w * (w + 1) + L + e - (w * w + e - 1) * ratio
        # A ball's radius would swell past the true error.
        ratio = (k + 1) * (w + 1) / (below.mid() if is_ball else below)
    w = s + inversion
    return above - 2 * w * (w + 1) - L - e + (w * w + e - 1) * ratio


def _tail(s: Any, L: Any, e: Any, depth: int, terms: int) -> Any:
    """α·a_(k+1)/a_k at k = `depth`."""
    w = s + depth
    return (w + 1) * tail_value(tail_coefficients(s, L, e, -_sqrt(s), terms), w) if terms else 0 * s


def _descend(s: complex, L: float, e: float, inversion: int, depth: int, terms: int) -> complex:
    """α·a_(k+1)/a_k, from the tail down to k = `inversion`."""
    above, gamma_shift, beta_shift = _tail(s, L, e, depth, terms), complex(e - 1), complex(L + e)
    for k in _levels(depth, inversion):
        w = s + k
        square = w * w
        half = square + w
        above = w * k * (square + gamma_shift) / (half + half + beta_shift - above)
    return above


def _levels(depth: int, inversion: int) -> Iterable[complex]:
    """k downward. Python's arithmetic is quicker when both numbers are complex."""
    return _SHALLOW[depth:inversion:-1] if depth < len(_SHALLOW) else range(depth, inversion, -1)


def _descend_in_flint(s: acb, L: arb, e: arb, inversion: int, depth: int, terms: int) -> acb:
    """The same with no division, and with both polynomials in k carried by their differences."""
    # The levels damp an error in the tail, so it needs fewer bits.
    with working_precision(max(53, ctx.prec + terms - int(_fraction_gain(complex(s), depth)))):
        top, bottom = _tail(+s, L, e, depth, terms).mid(), acb(1)
    with working_precision(ctx.prec + 7 * depth.bit_length()):  # errors in the differences add up
        levels = [(k, s + k) for k in range(depth, depth - 3, -1)]
        c0, c1, c2 = (w * k * (w * w + e - 1) for k, w in levels)
        b0, b1, _ = (2 * w * (w + 1) + L + e for _, w in levels)
        c1, c2, c3, c4 = c1 - c0, c2 - 2 * c1 + c0, 36 - 18 * s - 24 * depth, acb(24)
        b1, b2 = b1 - b0, acb(4)
        for _ in range(depth - inversion):
            top, bottom = c0 * bottom, b0 * bottom - top
            c0, c1, c2, c3, b0, b1 = c0 + c1, c1 + c2, c2 + c3, c3 + c4, b0 + b1, b1 + b2
    return (top.mid() / bottom.mid()).mid()


def _sqrt(z: Any) -> Any:
    return z.sqrt() if isinstance(z, acb) else cmath.sqrt(z)


def tail_coefficients(s: Any, L: Any, e: Any, root: Any, terms: int) -> list[Any]:
    """The c_j of (k + 1)·a_(k+1)/a_k = w·Σ c_j t^j, t = w^(−1/2). c_1 = `root`: −√s for the minimal solution.

    Nollert expands in k. Expanding in w = k + s instead holds as soon as w is large, however large
    s is. With y = Σ c_j t^j − 1, and z the same series one step of k lower, the recurrence reads

        y·z + y − z = [(1 + s)t² + (L + e)t⁴(1 + z) − (e − 1)t⁴(1 − s·t²)] / (1 + t²).
    """
    if terms <= 3:  # what the loop gives, written out for the double-precision path
        return [1, root, 0.25, (L - s / 2 + 0.1875) / (2 * root)][: terms + 1]
    c, z = [s * 0 + 1, root], [1, root]
    # The share of each c_j in z − y at the current order, from the binomial series of (1 − t²)^(1 − j/2).
    shares = [[-c[0]], [root / -2]]
    right = [0, 0, 1 + s, 0]
    half_inverse, shift = 1 / (2 * root), shares[0][0]
    for m in range(3, terms + 2):
        if m > 3:
            shares[m % 2] = [
                share * (m - 4) / (m - j) for j, share in zip(range(m % 2, m, 2), shares[m % 2], strict=False)
            ] + [c[m - 2] * (m - 4) / 2]
            source = (L + e) * z[m - 4] + (1 - e if m == 4 else (e - 1) * s if m == 6 else 0)
            right.append(source - right[m - 2])
        previous_shift, shift = shift, sum(shares[m % 2])
        product = sum(map(mul, c[2:], z[:1:-1]))
        c.append((right[m] + shift - product - root * previous_shift) * half_inverse)
        z.append(c[-1] + previous_shift)
    return c


def tail_value(coefficients: list[Any], w: Any) -> Any:
    t, total = 1 / _sqrt(w), 0
    for term in reversed(coefficients):
        total = total * t + term
    return w * total


def _fraction_share(s: complex) -> float:
    """1 where the bare fraction converges well, falling to 0 for high overtones."""
    return min(1, abs(s) + s.real)


def tail_terms(s: complex, depth: int) -> int:
    """Fewer than where the series turns to diverge, and few while further levels are the cheaper gain."""
    w = s + depth
    if w.real <= 2:
        return 0
    most = 2.2 * math.sqrt(min(w.real, abs(s * w)))
    return int(max(min(most, 3), most - 16 * _fraction_share(s)))


def _fraction_gain(s: complex, depth: int) -> float:
    """The e-folds by which the levels damp an error in the tail."""
    return max(0.0, 4 * (cmath.sqrt(s) * (cmath.sqrt(s + depth) - cmath.sqrt(s + max(-s.real, 0)))).real)


def depth_for(s: complex, digits: int) -> int:
    """An estimate, from what the levels and the tail gain."""
    turning = max(-s.real, 0)
    # As measured, the fraction sets in later for overtones.
    exponent = 2.3 * (digits + 1.5 + min(turning, 4) * _fraction_share(s))
    # A tall barrier delays the asymptotic regime to about |s|/3 levels.
    root = max(exponent / 8, math.sqrt(abs(s.imag) / 3))  # √w
    size = 10.8 * math.sqrt(min(abs(s), 1.7))
    while True:
        depth = math.ceil(turning + root * root + 4)
        terms = tail_terms(s, depth)
        gain = _fraction_gain(s, depth)
        gain += terms and terms * math.log(size * root / terms)
        if gain >= exponent or root > 1e4:
            return depth
        root *= 1.025 * (exponent / max(gain, exponent / 2)) ** 0.6

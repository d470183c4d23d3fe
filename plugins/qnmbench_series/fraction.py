"""Leaver's continued fraction (Proc. R. Soc. A 402, 285, 1985) with a tail after Nollert's.

With s = −2iω and w = k + s, the coefficients of R = Σ a_k x^k obey α a_(k+1) + β a_k + γ a_(k−1) = 0,

    α = (k + 1)(w + 1),    β = −(2w² + 2w + L + e),    γ = w² + e − 1.

ω is a mode when that solution is the minimal one. The functions take Python or FLINT numbers.
"""

import cmath
import math
from operator import mul
from typing import Any

from flint import acb


def mismatch(s: Any, L: Any, e: Any, inversion: int, depth: int, terms: int) -> Any:
    """The recurrence at k = `inversion`, divided by a_k: the fraction inverted that many times."""
    settle = acb.mid if isinstance(s, acb) else complex  # error balls would swell past the true error
    gamma_shift, beta_shift = e - 1, L + e
    above = 0 * s  # a_(k+1)/a_k
    if terms:
        above = settle(tail_value(tail_coefficients(s, L, e, -_sqrt(s), terms), s + depth) / (depth + 1))
    for k in range(depth, inversion, -1):
        w = s + k
        square, next_w = w * w, w + 1
        above = settle((square + gamma_shift) / (2 * (square + w) + beta_shift - (k + 1) * next_w * above))
    below: Any = 0  # a_(k−1)/a_k
    for k in range(inversion):
        w = s + k
        below = settle((k + 1) * (w + 1) / (2 * w * (w + 1) + beta_shift - (w * w + gamma_shift) * below))
    w = s + inversion
    return (inversion + 1) * (w + 1) * above - 2 * w * (w + 1) - beta_shift + (w * w + gamma_shift) * below


def _sqrt(z: Any) -> Any:
    return z.sqrt() if isinstance(z, acb) else cmath.sqrt(z)


def tail_coefficients(s: Any, L: Any, e: Any, root: Any, terms: int) -> list[Any]:
    """The c_j of (k + 1)·a_(k+1)/a_k = w·Σ c_j t^j, t = w^(−1/2). c_1 = `root`: −√s for the minimal solution.

    Nollert expands in k. Expanding in w = k + s instead holds as soon as w is large, however large
    s is. With y = Σ c_j t^j − 1, and z the same series one step of k lower, the recurrence reads

        y·z + y − z = [(1 + s)t² + (L + e)t⁴(1 + z) − (e − 1)t⁴(1 − s·t²)] / (1 + t²).
    """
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


def tail_terms(s: complex, depth: int) -> int:
    """As many as cost about what the fraction does, and fewer than where the series turns to diverge."""
    w = s + depth
    return int(2.2 * math.sqrt(min(w.real, abs(s * w)))) if w.real > 2 else 0


def depth_for(s: complex, digits: int) -> int:
    """An estimate: the fraction gains 4·Re√(s·w) in the exponent, and the tail about as much again."""
    size = math.sqrt(min(abs(s), 1))
    rate = 4 * cmath.sqrt(s).real + 2.2 * size * math.log(4.9 * math.sqrt(abs(s)) / size)
    return math.ceil(max(-s.real, 0) + 4 + (2.3 * (digits + 1) / min(rate, 9)) ** 2)

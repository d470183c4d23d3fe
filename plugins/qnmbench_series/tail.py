"""The ratio a_(k+1)/a_k of Leaver's recurrence at large k, as a series after Nollert's.

Nollert expands in k. Expanding in w = k + s, with s = 2ρ, holds as soon as w is large, however large s is:

    (k + 1)·a_(k+1)/a_k = w·Σ c_j·t^j,    t = w^(−1/2).

Write that as w·(1 + y), and k·a_k/a_(k−1) as w·(1 + z). The recurrence of formulas.py then reads

    y·z + y − z = [(1 + s)t² + (L + e)t⁴(1 + z) − (e − 1)t⁴(1 − s·t²)] / (1 + t²),

and each power of t in it gives one more coefficient: c₀ = 1, c₁ = ∓√s, c₂ = 1/4, and so on.
The functions take Python or FLINT numbers.
"""

from operator import mul
from typing import Any

#: So many terms are written out, since a solve in doubles would otherwise spend most of its time on them.
SHORT_TAIL = 3


def tail_coefficients(s: Any, L: Any, e: Any, root: Any, terms: int) -> list[Any]:
    """Return c_0 to c_terms. c_1 is `root`: −√s for the minimal solution, and √s for the dominant one."""
    if terms <= SHORT_TAIL:  # what the loop gives
        return [1, root, 0.25, (L - s / 2 + 0.1875) / (2 * root)][: terms + 1]
    c, z = [s * 0 + 1, root], [1, root]
    # The share of each c_j in z − y at the current order, from the binomial series of (1 − t²)^(1 − j/2).
    shares = [[-c[0]], [root / -2]]
    right = [0, 0, 1 + s, 0]  # the series of the right-hand side
    sources = {4: 1 - e, 6: (e - 1) * s}
    half_inverse, shift = 1 / (2 * root), shares[0][0]
    for m in range(3, terms + 2):
        if m > 3:
            earlier = zip(range(m % 2, m, 2), shares[m % 2], strict=False)
            shares[m % 2] = [share * (m - 4) / (m - j) for j, share in earlier] + [c[m - 2] * (m - 4) / 2]
            right.append((L + e) * z[m - 4] + sources.get(m, 0) - right[m - 2])
        previous_shift, shift = shift, sum(shares[m % 2])
        product = sum(map(mul, c[2:], z[:1:-1]))
        c.append((right[m] + shift - product - root * previous_shift) * half_inverse)
        z.append(c[-1] + previous_shift)
    return c


def tail_value(coefficients: list[Any], w: Any) -> Any:
    """Return (k + 1)·a_(k+1)/a_k."""
    t, total = w**-0.5, 0
    for term in reversed(coefficients):
        total = total * t + term
    return w * total


def tail_halves(coefficients: list[Any], w: Any) -> tuple[Any, Any]:
    """Return the parts of `tail_value` that are even and odd in t. The odd one has the sign of c_1."""
    square, even, odd = 1 / w, 0, 0
    for term in reversed(coefficients[::2]):
        even = even * square + term
    for term in reversed(coefficients[1::2]):
        odd = odd * square + term
    return w * even, w**0.5 * odd


def minimal_ratio(s: Any, L: Any, e: Any, depth: int, terms: int) -> Any:
    """Return a_(k+1)/a_k at k = `depth`. With no terms it is 0, which leaves the fraction bare."""
    if not terms:
        return 0j
    return tail_value(tail_coefficients(s, L, e, -(s**0.5), terms), s + depth) / (depth + 1)

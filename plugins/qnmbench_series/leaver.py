"""Leaver's continued fraction (Proc. R. Soc. A 402, 285, 1985) with a tail after Nollert's.

With s = −2iω and w = k + s, the coefficients of R = Σ a_k x^k obey α a_(k+1) + β a_k + γ a_(k−1) = 0,

    α = (k + 1)(w + 1),    β = −(2w² + 2w + L + e),    γ = w² + e − 1.

ω is a mode when that solution is the minimal one. The functions take Python or FLINT numbers.
"""

import cmath
import math
from collections.abc import Iterator
from fractions import Fraction
from operator import mul
from typing import Any

from flint import acb

from qnmbench import Problem, Setting, Solver, Task, Unsupported
from qnmbench.numerics import growing, rational
from qnmbench_series.scaled import FAMILY, require_regge_wheeler, scaled_guess, scaled_root

MAX_DEPTH = 1_000_000


def mismatch(s: Any, L: Any, e: Any, inversion: int, depth: int, terms: int) -> Any:
    """The recurrence at k = `inversion`, divided by a_k: the fraction inverted that many times."""
    settle = acb.mid if isinstance(s, acb) else complex  # error balls would swell past the true error
    gamma_shift, beta_shift = e - 1, L + e
    above = settle(tail(s, L, e, s + depth, terms) / (depth + 1))  # a_(k+1)/a_k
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


def tail(s: Any, L: Any, e: Any, w: Any, terms: int) -> Any:
    """(k + 1)·a_(k+1)/a_k of the minimal solution, as w·Σ c_j t^j with t = w^(−1/2).

    Nollert expands in k. Expanding in w = k + s instead holds as soon as w is large, however large
    s is. With y = Σ c_j t^j − 1, and z the same series one step of k lower, the recurrence reads

        y·z + y − z = [(1 + s)t² + (L + e)t⁴(1 + z) − (e − 1)t⁴(1 − s·t²)] / (1 + t²).
    """
    if not terms:
        return 0 * s
    sqrt = acb.sqrt if isinstance(s, acb) else cmath.sqrt
    root = -sqrt(s)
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
    t, total = 1 / sqrt(w), 0
    for term in reversed(c):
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


class Leaver(Solver):
    name = "leaver"
    supports = "smooth Schwarzschild: Regge–Wheeler, and Zerilli through its equal spectrum"
    settings = (
        Setting("depth", None, 2, MAX_DEPTH, "levels of the fraction; by default enough for 30 digits"),
    )
    family = FAMILY

    def priority(self, problem: Problem) -> int | None:
        return 10

    def defaults(self, task: Task) -> dict[str, int]:
        return {"depth": min(MAX_DEPTH, depth_for(-2j * scaled_guess(task), task.digits + 3))}

    def ladder(self, task: Task) -> Iterator[dict[str, int]]:
        s = -2j * scaled_guess(task)
        start, turning = depth_for(s, task.digits), math.ceil(max(-s.real, 0))
        for beyond in growing(start - turning, min(MAX_DEPTH - turning, 60 * start), 1.3):
            yield {"depth": turning + beyond}

    def solve(self, task: Task) -> acb:
        L, e = _potential(task)
        depth = task.settings["depth"]
        shape = min(task.n, depth - 1), depth, tail_terms(-2j * scaled_guess(task), depth)
        rough = float(L), float(e)

        def function(omega: Any) -> Any:
            if isinstance(omega, acb):
                return mismatch(omega * acb(0, -2), rational(L), rational(e), *shape)
            return mismatch(omega * -2j, *rough, *shape)

        return scaled_root(task, function, takes_floats=True)


def _potential(task: Task) -> tuple[Fraction, Fraction]:
    problem: Problem = task.problem
    if not problem.geometry.is_smooth:
        raise Unsupported("needs a smooth potential, with no junction or mirror")
    if problem.potential == "zerilli" and problem.geometry.is_schwarzschild:
        task.note("solved the Regge–Wheeler equation, whose spectrum is the same")
        return Fraction(problem.ell * (problem.ell + 1)), Fraction(-3)
    require_regge_wheeler(problem)
    assert problem.geometry.regge_wheeler is not None
    return problem.geometry.regge_wheeler[0]

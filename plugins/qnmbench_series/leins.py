"""The continued fraction of Leins, Nollert and Soffel (Phys. Rev. D 48, 3467, 1993), about r = a.

Outside, Ψ = exp(iωr*)·φ with φ = Σ b_k v^k and v = 1 − a/r, where f = 1 − (1−v)/a and

    f·[(1−v)² φ″ − 2(1−v) φ′] + [(1−v)²/a + 2iωa] φ′ − [L + e(1−v)/a] φ = 0.
"""

import cmath
import math
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

from flint import acb, arb

from qnmbench import InputError, Problem, Setting, Settings, Solver, Task, Unsupported
from qnmbench.numerics import growing, rational
from qnmbench_series.inner import UNTIL_NEGLIGIBLE, inner_solution
from qnmbench_series.scaled import (
    FAMILY,
    FEATURES,
    Segment,
    expected_loss,
    outermost_radius,
    require_regge_wheeler,
    scaled_guess,
    scaled_root,
    segments,
)

MAX_DEPTH = 200_000
_LADDER_CAP = 30_000


def outer_slope(s: acb, piece: Segment, a: arb, depth: int) -> acb:
    """b₁/b₀ of the minimal solution of α b_(k+2) + β b_(k+1) + γ b_k + δ b_(k−1) = 0, with s = −2iω."""
    if piece.L == 0 and piece.e == 0:
        return acb(0)  # beyond a cut φ = 1
    u = 1 / a
    p0, p1, p2 = 1 - u, 3 * u - 2, 1 - 3 * u
    q0, q1, q2 = 3 * u - 2 - s * a, 2 - 6 * u, 3 * u
    r0, r1 = -piece.L - piece.e * u, piece.e * u
    rows: list[tuple[arb, acb, Any]] = []
    for k in range(depth):
        alpha, beta, gamma = p0 * ((k + 1) * (k + 2)), (p1 * k + q0) * (k + 1), (p2 * (k - 1) + q1) * k + r0
        if k:
            # Gaussian elimination of δ with the row before leaves three terms.
            factor = (((u * (k - 2) + q2) * (k - 1) + r1) / rows[-1][2]).mid()
            beta, gamma = beta - factor * rows[-1][0], gamma - factor * rows[-1][1]
        rows.append((alpha, beta, gamma))
    ratio = acb(0)
    for alpha, beta, gamma in reversed(rows):
        ratio = (-gamma / (beta + alpha * ratio)).mid()
    return ratio


def mismatch(s: acb, pieces: list[Segment], match: arb, depth: int) -> acb:
    """The Wronskian of the inner and the outer solution at r = a, up to a factor."""
    x = max((1 - 1 / match).mid(), pieces[-1].start)
    a = 1 / (1 - x)
    value, slope = inner_solution(s, pieces, x, UNTIL_NEGLIGIBLE, arb(0.75))
    return x * slope + s * value - x * a * outer_slope(s, pieces[-1], a, depth) * value


def _default_match(task: Task) -> Fraction:
    radius = Fraction(math.ceil(outermost_radius(task.problem) * 100 - 1e-9), 100)
    return max(radius, Fraction(9, 4) if task.problem.equation.pieces[-1].is_free else Fraction(4))


def _depth_for(task: Task, digits: int) -> int:
    """The error falls like exp(−4·Re√(s·a·depth))."""
    s, a = -2j * scaled_guess(task), float(task.settings.get("match") or _default_match(task))
    if task.problem.equation.pieces[-1].is_free:
        return 2
    exponent = 2.3 * (digits + 1) + 2 * abs(s.real) * a
    return min(_LADDER_CAP, 8 + math.ceil((exponent / (4 * max(cmath.sqrt(s * a).real, 0.05))) ** 2))


class Leins(Solver):
    name = "leins"
    supports = "Regge–Wheeler pieces with cuts, steps, shells and mirrors"
    settings = (
        Setting("depth", None, 2, MAX_DEPTH, "levels of the fraction; by default enough for 30 digits"),
        Setting("match", None, 0, 10_000, "matching radius over r_h, above 2; 4 or the last junction", False),
    )
    family = FAMILY
    features = FEATURES

    def priority(self, problem: Problem) -> int | None:
        return 35 if problem.equation.has_branch_cut else None

    def check_settings(self, settings: Settings) -> None:
        if settings.get("match", 3) <= 2:
            raise InputError("match must be above 2 horizon radii, or the horizon limits the outer series")

    def defaults(self, task: Task) -> Settings:
        return {"depth": _depth_for(task, task.digits + 2), "match": _default_match(task)}

    def ladder(self, task: Task) -> Iterator[Settings]:
        start = _depth_for(task, task.digits)
        return ({"depth": depth} for depth in growing(start, min(_LADDER_CAP, 30 * start)))

    def solve(self, task: Task) -> acb:
        require_regge_wheeler(task.problem)
        match, depth = task.settings["match"], task.settings["depth"]
        if match < (last := outermost_radius(task.problem)) - 1e-9:
            raise Unsupported(f"match must not lie inside the last junction, at {last:.6g} horizon radii")
        return scaled_root(
            task,
            lambda omega: mismatch(omega * acb(0, -2), segments(task.problem), rational(match), depth),
            lost_bits=expected_loss(task) + 8,
        )

"""The method of Leins, Nollert and Soffel (Phys. Rev. D 48, 3467, 1993), which matches two series at r = a.

Outside, Ψ = exp(iωr*)·Σ b_k·v^k with v = 1 − a/r, and the b_k obey the four-term recurrence of formulas.py.
The wave is outgoing if they are its minimal solution, and that fixes b₁/b₀. Inside, R is carried out from the
horizon or a mirror. The outer sum equals x^(2ρ)·R, so both have the same logarithmic derivative if

    x·R′ + 2ρ·R = x·a·(b₁/b₀)·R    at x = 1 − 1/a.
"""

import cmath
import math
from collections.abc import Iterator
from fractions import Fraction

from flint import acb, arb

from qnmbench import InputError, Problem, Setting, Settings, Solver, Task, Unsupported
from qnmbench.numerics import growing, rational
from qnmbench_series.formulas import LEINS
from qnmbench_series.inner import InnerSolution, place, rough
from qnmbench_series.scaled import FAMILY, FEATURES, Hole, ScaledPiece

MAX_DEPTH = 200_000
_LADDER_CAP = 30_000
#: Beyond this x, steps are quicker than the series about the horizon.
_HORIZON_REACH = Fraction(3, 4)
#: Keeps the estimated depth finite on the imaginary axis of ω.
_LEAST_RATE = 0.05
#: The least default a. The outer series needs a > 2, and gains from more, but is trivial beyond a cut.
_LEAST_MATCH, _LEAST_MATCH_AT_CUT = Fraction(4), Fraction(9, 4)


def outer_slope(rho: acb, piece: ScaledPiece, a: arb, depth: int) -> acb:
    """Return b₁/b₀ of the solution with b_(depth+1) = 0.

    Gaussian elimination makes a continued fraction of the four terms. This is its convergent: the ratio
    of two solutions, which are both dominant and so are carried forward.
    """
    if piece.is_free:
        return acb(0)  # beyond a cut φ = 1
    parameters = rho, a, rational(piece.L), rational(piece.e)
    from_value = LEINS.forward(parameters, (0, 1, 0), 1, depth + 1)[-1]
    from_slope = LEINS.forward(parameters, (0, 0, 1), 1, depth + 1)[-1]
    return -from_value / from_slope


def _default_match(hole: Hole) -> Fraction:
    radius = Fraction(math.ceil(hole.outermost_radius * 100 - 1e-9), 100)
    return max(radius, _LEAST_MATCH_AT_CUT if hole.ends_in_a_cut else _LEAST_MATCH)


def _depth_for(task: Task, digits: int) -> int:
    """The error falls like exp(−4·Re√(2ρ·a·depth))."""
    hole = Hole(task.problem)
    if hole.ends_in_a_cut:
        return 2
    s, a = 2 * hole.rough_rho(task.guess), float(task.settings.get("match") or _default_match(hole))
    efolds = math.log(10) * (digits + 1) + 2 * abs(s.real) * a
    rate = 4 * max(cmath.sqrt(s * a).real, _LEAST_RATE)
    return min(_LADDER_CAP, 8 + math.ceil((efolds / rate) ** 2))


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
        return 35 if Hole(problem).has_branch_cut else None

    def check_settings(self, settings: Settings) -> None:
        if settings.get("match", 3) <= 2:
            raise InputError("match must be above 2 horizon radii, or the horizon limits the outer series")

    def defaults(self, task: Task) -> Settings:
        return {"depth": _depth_for(task, task.digits + 2), "match": _default_match(Hole(task.problem))}

    def ladder(self, task: Task) -> Iterator[Settings]:
        start = _depth_for(task, task.digits)
        return ({"depth": depth} for depth in growing(start, min(_LADDER_CAP, 30 * start)))

    def solve(self, task: Task) -> acb:
        hole = Hole(task.problem)
        last = hole.pieces()[-1]
        match, depth = task.settings["match"], task.settings["depth"]
        if match < hole.outermost_radius - 1e-9:
            radii = f"{hole.outermost_radius:.6g} horizon radii"
            raise Unsupported(f"match must not lie inside the last junction, at {radii}")
        matching = max(last.start, place(1 - 1 / Fraction(match)), key=rough)
        inner = InnerSolution(hole, matching, horizon_reach=_HORIZON_REACH)

        def wronskian(omega: acb) -> acb:
            rho, x = omega * acb(0, -1), matching()
            a = 1 / (1 - x)
            value, slope = inner(rho)
            return x * slope + 2 * rho * value - x * a * outer_slope(rho, last, a, depth) * value

        return hole.root(task, wronskian)

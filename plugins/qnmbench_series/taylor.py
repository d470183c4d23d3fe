"""The Taylor series with which Lin and Qian compare their method, in their Section 3 and Tables 2 and 3.

The series R = Σ a_k·x^k of formulas.py is summed up to k = `order`. Beyond the cut of their (22), Ψ is
exp(iωr*), so R goes like x^(−2ρ). Its Wronskian with the series vanishes, as in their (20), if

    x·R′ + 2ρ·R = 0    at the cut.

With no cut the same is asked at x = 1. It does not hold there, but away from a mode the sums grow without
bound, so the roots still tend to the modes, though slowly. Past any other junction R is expanded anew.
"""

import cmath
import math
from collections.abc import Iterator
from fractions import Fraction

from flint import acb

from qnmbench import Characteristic, Problem, Setting, Solver, Task
from qnmbench.numerics import growing, log2_size, rational, working_precision
from qnmbench_series.formulas import LEAVER
from qnmbench_series.inner import InnerSolution, place, rough
from qnmbench_series.jost import CutJost, reflection_bits
from qnmbench_series.scaled import FAMILY, FEATURES, Hole

MAX_ORDER = 200_000
_SLOW_CAP = 30_000
#: From here on, infinity is by far the nearest singular point, so one series reaches it.
_LAST_CENTRE = Fraction(3, 4)
#: Keeps the estimated order finite on the imaginary axis of ω.
_LEAST_GROWTH = 0.05
#: Enough to tell the size of a term.
_ROUGH_BITS = 24
#: The size of a term is looked at after so many more, and a third of those so far.
_LEAST_STRIDE = 8
_LN2, _LN10 = math.log(2), math.log(10)


class Taylor(Solver):
    name = "taylor"
    supports = "Regge–Wheeler pieces with cuts, steps, shells and mirrors; slow without a cut"
    settings = (Setting("order", 300, 2, MAX_ORDER, "highest power kept in each series"),)
    family = FAMILY
    features = FEATURES

    def priority(self, problem: Problem) -> int | None:
        return None if Hole(problem).has_branch_cut else 20

    def ladder(self, task: Task) -> Iterator[dict[str, int]]:
        hole = Hole(task.problem)
        s, radius = 2 * hole.rough_rho(task.guess), hole.outermost_radius
        growth, efolds = max(cmath.sqrt(s).real, _LEAST_GROWTH), _LN10 * task.digits + abs(s)
        # Terms fall like x^k·exp(2√(sk)) inside a junction; at infinity the error falls like exp(−2√(sk)).
        decay = -math.log(1 - 1 / max(radius, 1.5))
        start = ((growth + math.sqrt(growth**2 + decay * efolds)) / decay) ** 2
        cap = MAX_ORDER
        if hole.is_simple_cut:
            start = _order_for_cut(hole, s, task.digits + 1)
        if hole.has_branch_cut:
            stretch = 1 if hole.is_smooth else max(radius, 4)
            start, cap = max(start, (efolds / (2 * growth)) ** 2 / stretch), _SLOW_CAP
        return ({"order": order} for order in growing(start + 4, min(cap, int(30 * start))))

    def solve(self, task: Task) -> acb:
        hole, order = Hole(task.problem), task.settings["order"]
        last, end = hole.pieces()[-1], place(1)
        if hole.is_smooth:
            inner = InnerSolution(hole, end, order)
        elif last.is_free:
            end = last.start
            inner = InnerSolution(hole, end, order)
        else:
            centre = max(last.start, place(_LAST_CENTRE), key=rough)
            inner = InnerSolution(hole, centre, order, to_infinity=True)

        def wronskian(omega: acb) -> acb:
            rho = omega * acb(0, -1)
            value, slope = inner(rho)
            return end() * slope + 2 * rho * value

        return hole.root(task, wronskian, lost_bits=reflection_bits(hole, task.guess))

    def characteristic(self, problem: Problem) -> Characteristic | None:
        hole = Hole(problem)
        return CutJost(hole).near if hole.is_simple_cut else None


def _order_for_cut(hole: Hole, s: complex, digits: int) -> int:
    """Return the order at which the falling terms have become negligible beside a Jost function of size 1."""
    r = hole.outermost_radius
    s += 0.01j if s.imag >= 0 else -0.01j  # off the poles
    negligible = (s * (r - 1 + math.log(r)) + cmath.log(s * r * r)).real - _LN10 * digits
    with working_precision(_ROUGH_BITS):
        parameters = s / 2, *map(rational, hole.potentials()[0])
        k, terms, before = 0, [acb(0), acb(1)], -math.inf
        while True:
            stride = max(_LEAST_STRIDE + k // 3, math.ceil(2 - s.real) - k)
            k, terms = k + stride, LEAVER.forward(parameters, terms, k, k + stride)
            weight = _LN2 * max(map(log2_size, terms)) + k * math.log(1 - 1 / r) + math.log((k + abs(s)) * r)
            if not weight >= min(before, negligible) or k > MAX_ORDER:
                return k
            # The terms fall ever faster, so the last stride's slope overestimates what is left.
            if weight < before and (weight - negligible) < (before - weight):
                return k + math.ceil(stride * (weight - negligible) / (before - weight))
            before = weight

"""The truncated Taylor series of Lin and Qian's Tables 2 and 3, with x·R′ = 2iω·R at its end."""

import cmath
import math
from collections.abc import Iterator

from flint import acb, arb

from qnmbench import Characteristic, Problem, Setting, Solver, Task
from qnmbench.numerics import growing
from qnmbench_series.inner import inner_solution, ordinary_series
from qnmbench_series.jost import cut_jost, is_simple_cut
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
from qnmbench_series.terms import survey_cut

MAX_ORDER = 200_000
_SLOW_CAP = 30_000


def mismatch(s: acb, pieces: list[Segment], order: int) -> acb:
    """x·R′ − 2iω·R where the potential ends: at the cut, or else at x = 1."""
    last = pieces[-1]
    if last.L == 0 and last.e == 0 and last.start > 0:
        x = last.start
        value, slope = inner_solution(s, pieces, x, order, arb(1))
    elif last.start == 0:
        x = arb(1)
        value, slope = inner_solution(s, pieces, x, order, x)
    else:
        # From x = 3/4 on, infinity is by far the nearest singular point, so one series reaches it.
        x, centre = arb(1), max(last.start, arb(0.75))
        state = inner_solution(s, pieces, centre, order, x)
        value, slope = ordinary_series(s, last, centre, 1 - centre, state, order)
    return x * slope + s * value


class Taylor(Solver):
    name = "taylor"
    supports = "Regge–Wheeler pieces with cuts, steps, shells and mirrors; slow without a cut"
    settings = (Setting("order", 300, 2, MAX_ORDER, "highest power kept in each series"),)
    family = FAMILY
    features = FEATURES

    def priority(self, problem: Problem) -> int | None:
        return None if problem.equation.has_branch_cut else 20

    def ladder(self, task: Task) -> Iterator[dict[str, int]]:
        s, radius = -2j * scaled_guess(task), outermost_radius(task.problem)
        growth, exponent = max(cmath.sqrt(s).real, 0.05), 2.3 * task.digits + abs(s)
        # Terms fall like x^k·exp(2√(sk)) inside a junction; at infinity the error falls like exp(−2√(sk)).
        decay = -math.log(1 - 1 / max(radius, 1.5))
        start = ((growth + math.sqrt(growth**2 + decay * exponent)) / decay) ** 2
        cap = MAX_ORDER
        if is_simple_cut(task.problem):
            start = survey_cut(task.problem, s, task.digits + 1).order
        if task.problem.equation.has_branch_cut:
            stretch = 1 if task.problem.equation.is_smooth else max(radius, 4)
            start, cap = max(start, (exponent / (2 * growth)) ** 2 / stretch), _SLOW_CAP
        return ({"order": order} for order in growing(start + 4, min(cap, int(30 * start))))

    def solve(self, task: Task) -> acb:
        require_regge_wheeler(task.problem)
        lost_bits = expected_loss(task)
        if is_simple_cut(task.problem):
            lost_bits = survey_cut(task.problem, -2j * scaled_guess(task), 0).lost_bits + 4
        return scaled_root(
            task,
            lambda omega: mismatch(omega * acb(0, -2), segments(task.problem), task.settings["order"]),
            lost_bits=lost_bits,
        )

    def characteristic(self, problem: Problem) -> Characteristic | None:
        return (lambda omega, digits: cut_jost(problem, omega)) if is_simple_cut(problem) else None

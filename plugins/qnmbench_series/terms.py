"""How large the terms of the series about the horizon grow, and when they become negligible."""

import cmath
import math
from typing import NamedTuple

from qnmbench import Problem
from qnmbench_series.scaled import outermost_radius


class Survey(NamedTuple):
    lost_bits: int
    order: int


def survey_cut(problem: Problem, s: complex, digits: int) -> Survey:
    """Run the recurrence in floats, and weigh each term against a Jost function of size 1."""
    assert problem.equation.regge_wheeler
    L, e = map(float, problem.equation.regge_wheeler[0])
    r = outermost_radius(problem)
    x = 1 - 1 / r
    s += 0.01j if s.imag >= 0 else -0.01j  # off the poles
    unit = (s * (r - 1 + math.log(r)) + cmath.log(s * r * r)).real
    before, term, log_scale, peak = 0j, 1 + 0j, 0.0, 0.0
    k = 0
    while True:
        for _ in range(8):
            w = s + k
            k += 1
            total = (2 * w * (w + 1) + L + e) * term - (w * w + e - 1) * x * before
            before, term = term, total * x / (k * (w + 1))
        size = abs(before) + abs(term) + 1e-300
        before, term, log_scale = before / size, term / size, log_scale + math.log(size)
        weight = log_scale + math.log((k + abs(s)) * r)
        peak = max(peak, weight)
        if k > 2 - s.real and weight < min(peak - 10, unit - 2.3 * digits):
            return Survey(math.ceil(max(0.0, peak - unit) / math.log(2)), k)

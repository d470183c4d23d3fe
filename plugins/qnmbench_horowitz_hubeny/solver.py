"""The root of the truncated sum, and how many terms it needs."""

import math
from collections.abc import Iterator

from flint import acb

from qnmbench import Feature, Problem, Setting, Settings, Solver, Task, Unsupported
from qnmbench.numerics import find_root, growing, search_radius
from qnmbench_horowitz_hubeny.series import HorizonSeries

MAX_ORDER = 50_000
#: If the terms fall more slowly than this, as a small hole's do, other methods confirm much faster.
_USEFUL_CONVERGENCE = 1.02
#: With no other singular point in sight, they are taken to fall by this factor.
_FASTEST_CONVERGENCE = 4
#: Terms before the fall sets in: a few, and more for each unit of |ω| in the problem's own scale.
_LEAST_TERMS, _TERMS_A_UNIT = 10, 3


class HorowitzHubeny(Solver):
    name = "horowitz-hubeny"
    supports = "smooth, rational problems between a horizon and anti-de Sitter infinity"
    features = frozenset(
        {
            Feature.DEFINITIONS,
            Feature.G_RR,
            Feature.AREAL_RADIUS,
            Feature.DIMENSION,
            Feature.DIRAC_FIELD,
            Feature.MASSIVE_FIELD,
            Feature.CHARGED_FIELD,
            Feature.ANTI_DE_SITTER,
            Feature.EXTREMAL_HORIZON,
            Feature.SECOND_INFINITY,
            Feature.THROAT,
        }
    )
    settings = (Setting("order", 100, 2, MAX_ORDER, "terms of the series about the horizon"),)
    family = "frobenius series"

    def priority(self, problem: Problem) -> int | None:
        try:
            return 35 if HorizonSeries(problem.equation).convergence > _USEFUL_CONVERGENCE else None
        except Unsupported:
            return None

    def ladder(self, task: Task) -> Iterator[Settings]:
        equation = task.problem.equation
        convergence = min(HorizonSeries(equation).convergence, _FASTEST_CONVERGENCE)
        rising = _LEAST_TERMS + _TERMS_A_UNIT * abs(complex(task.guess)) / equation.frequency_scale
        start = rising + (task.digits + 1) / math.log10(convergence)
        return ({"order": order} for order in growing(start, min(MAX_ORDER, int(8 * start)), 1.3))

    def solve(self, task: Task) -> acb:
        series, order = HorizonSeries(task.problem.equation), task.settings["order"]
        return find_root(
            lambda omega: series.at_infinity(omega, order), task.guess, task.digits, search_radius(task)
        )

"""The solver `leaver`."""

import math
from collections.abc import Iterator
from dataclasses import replace

from flint import acb

from qnmbench import Characteristic, Feature, Problem, Setting, Solution, Solver, Task, Unsupported
from qnmbench.numerics import bits_for, growing, to_acb, to_mpc
from qnmbench_series.depths import quickest_depth, tail_terms, turning_level
from qnmbench_series.fraction import ContinuedFraction
from qnmbench_series.jost import SmoothJost
from qnmbench_series.kerr import kerr_solution, radial_depth
from qnmbench_series.scaled import FAMILY, FEATURES, Hole

MAX_DEPTH = 20_000_000
#: Above twice this, a shallower fraction first gives half of the digits, at a tenth of the cost.
_HALVING_DIGITS = 40
#: The digits that the default depth has to spare.
_SPARE_DIGITS = 4


class Leaver(Solver):
    name = "leaver"
    supports = "Kerr, and smooth Schwarzschild: Regge–Wheeler, and Zerilli through its equal spectrum"
    settings = (
        Setting("depth", None, 2, MAX_DEPTH, "levels of the fraction; by default enough for 30 digits"),
    )
    family = FAMILY
    features = frozenset([*FEATURES, Feature.ROTATION])

    def priority(self, problem: Problem) -> int | None:
        return 10

    def defaults(self, task: Task) -> dict[str, int]:
        if kerr := task.problem.teukolsky:
            return {"depth": min(MAX_DEPTH, radial_depth(kerr, task, task.digits + _SPARE_DIGITS))}
        s = 2 * Hole(task.problem).rough_rho(task.guess)
        return {"depth": min(MAX_DEPTH, quickest_depth(s, task.digits + _SPARE_DIGITS))}

    def ladder(self, task: Task) -> Iterator[dict[str, int]]:
        if kerr := task.problem.teukolsky:
            start = radial_depth(kerr, task, task.digits)
            yield from ({"depth": depth} for depth in growing(start, min(MAX_DEPTH, 60 * start), 1.3))
            return
        s = 2 * Hole(task.problem).rough_rho(task.guess)
        start, turning = quickest_depth(s, task.digits), math.ceil(turning_level(s))
        for beyond in growing(start - turning, min(MAX_DEPTH - turning, 60 * start), 1.3):
            yield {"depth": turning + beyond}

    def solve(self, task: Task) -> acb | Solution:
        if kerr := task.problem.teukolsky:
            return kerr_solution(kerr, task)
        hole = Hole(task.problem)
        L, e = hole.smooth_potential()
        if hole.is_zerilli:
            task.note("solved the Regge–Wheeler equation, whose spectrum is the same")
        rho, depth, half = hole.rough_rho(task.guess), task.settings["depth"], task.digits // 2 + 4
        if half > _HALVING_DIGITS and to_acb(task.guess).bits() < bits_for(half):
            settings = {"depth": min(depth, quickest_depth(2 * rho, half))}
            task = replace(task, guess=to_mpc(self.solve(replace(task, digits=half, settings=settings))))
        terms = tail_terms(2 * rho, depth, task.digits)
        fraction = ContinuedFraction(rho, L, e, min(task.n, depth - 1), depth, terms)
        return hole.root(task, fraction, takes_floats=True)

    def characteristic(self, problem: Problem) -> Characteristic | None:
        try:
            return SmoothJost(Hole(problem)).near
        except Unsupported:
            return None

"""The solver `leaver`: the depth of the fraction, and the search for its root."""

import math
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any

from flint import acb

from qnmbench import Characteristic, Problem, Setting, Solver, Task, Unsupported
from qnmbench.numerics import bits_for, growing, rational, to_acb, to_mpc
from qnmbench_series.fraction import depth_for, mismatch, tail_terms
from qnmbench_series.jost import smooth_jost
from qnmbench_series.scaled import FAMILY, FEATURES, require_regge_wheeler, scaled_guess, scaled_root

MAX_DEPTH = 1_000_000
_HALVING_DIGITS = 40


class Leaver(Solver):
    name = "leaver"
    supports = "smooth Schwarzschild: Regge–Wheeler, and Zerilli through its equal spectrum"
    settings = (
        Setting("depth", None, 2, MAX_DEPTH, "levels of the fraction; by default enough for 30 digits"),
    )
    family = FAMILY
    features = FEATURES

    def priority(self, problem: Problem) -> int | None:
        return 10

    def defaults(self, task: Task) -> dict[str, int]:
        return {"depth": min(MAX_DEPTH, depth_for(-2j * scaled_guess(task), task.digits + 4))}

    def ladder(self, task: Task) -> Iterator[dict[str, int]]:
        s = -2j * scaled_guess(task)
        start, turning = depth_for(s, task.digits), math.ceil(max(-s.real, 0))
        for beyond in growing(start - turning, min(MAX_DEPTH - turning, 60 * start), 1.3):
            yield {"depth": turning + beyond}

    def solve(self, task: Task) -> acb:
        L, e = _potential(task.problem)
        if task.problem.potential == "zerilli":
            task.note("solved the Regge–Wheeler equation, whose spectrum is the same")
        depth, half = task.settings["depth"], task.digits // 2 + 4
        if half > _HALVING_DIGITS and to_acb(task.guess).bits() < bits_for(half):
            # A shallower fraction gives the first half of the digits at a tenth of the cost.
            settings = {"depth": min(depth, depth_for(-2j * scaled_guess(task), half))}
            task = replace(task, guess=to_mpc(self.solve(replace(task, digits=half, settings=settings))))
        shape = min(task.n, depth - 1), depth, tail_terms(-2j * scaled_guess(task), depth)
        rough = float(L), float(e), *shape

        def function(omega: Any) -> Any:
            if isinstance(omega, acb):
                return mismatch(omega * acb(0, -2), rational(L), rational(e), *shape)
            return mismatch(omega * -2j, *rough)

        return scaled_root(task, function, takes_floats=True)

    def characteristic(self, problem: Problem) -> Characteristic | None:
        try:
            return partial(smooth_jost, problem, *_potential(problem))
        except Unsupported:
            return None


def _potential(problem: Problem) -> tuple[Fraction, Fraction]:
    if not problem.equation.is_smooth:
        raise Unsupported("needs a smooth potential, with no junction or mirror")
    if problem.potential == "zerilli" and problem.equation.is_schwarzschild:
        return Fraction(problem.ell * (problem.ell + 1)), Fraction(-3)
    require_regge_wheeler(problem)
    assert problem.equation.regge_wheeler is not None
    return problem.equation.regge_wheeler[0]

"""The shooting solver: a root of the Jost function."""

from collections.abc import Iterator
from functools import lru_cache

from flint import acb
from mpmath import mpc

from qnmbench import Characteristic, Feature, NotConverged, Problem, Setting, Settings, Solution, Solver, Task
from qnmbench.numerics import find_root, growing, nearest_solution, search_radius, to_acb
from qnmbench_shooting.jost import Jost, Shot
from qnmbench_shooting.kerr import kerr_solution
from qnmbench_shooting.profile import mode_profile

MAX_ACCURACY = 5000
#: The path serves every rung and the count of one Problem object, and never an equal one.
_laid_out = lru_cache(maxsize=1)(Jost)


class Shooting(Solver):
    name = "shooting"
    supports = "any problem; also counts modes"
    features = frozenset(Feature)
    settings = (
        Setting("accuracy", 32, 2, MAX_ACCURACY, "digits at which the series and the ray are cut off"),
    )
    family = "shooting"

    def priority(self, problem: Problem) -> int | None:
        return 30

    def ladder(self, task: Task) -> Iterator[Settings]:
        start = task.digits + 1
        cap = min(MAX_ACCURACY, 3 * start + 30)
        # Each rung adds six digits and a twentieth, so that its agreement with the last one means something.
        return ({"accuracy": accuracy} for accuracy in growing(start, cap, 1 + 6 / (start + 6) + 0.05))

    def solve(self, task: Task) -> Solution:
        if kerr := task.problem.teukolsky:
            return kerr_solution(kerr, task)
        accuracy = task.settings["accuracy"]
        shot = Shot(_laid_out(task.problem.equation).layout, complex(task.guess), accuracy)

        def root(condition: int) -> acb:
            def jost(omega: acb) -> acb:
                return shot.factors(omega, [condition])[0]

            found = find_root(jost, task.guess, min(accuracy, task.digits), search_radius(task))
            if objection := task.problem.equation.objection(complex(found), complex(task.guess)):
                raise NotConverged(objection)
            return found

        return nearest_solution(task, root)

    def characteristic(self, problem: Problem) -> Characteristic:
        return _laid_out(problem.equation).near

    def mode_function(self, problem: Problem, omega: mpc) -> tuple[list[float], list[complex]]:
        return mode_profile(_laid_out(problem.equation), to_acb(omega))

"""The shooting solver: a root of the Jost function."""

from collections.abc import Iterator
from functools import lru_cache

from flint import acb
from mpmath import mpc

from qnmbench import NotConverged, Problem, Setting, Solver, Task
from qnmbench.numerics import find_root, growing, search_radius, to_acb
from qnmbench.solver import Characteristic, Settings
from qnmbench_shooting.jost import Jost
from qnmbench_shooting.profile import mode_profile

MAX_ACCURACY = 5000
#: The path serves every rung and the count of one Problem object, and never an equal one.
_laid_out = lru_cache(maxsize=1)(Jost)


class Shooting(Solver):
    name = "shooting"
    supports = "any problem; also counts modes"
    settings = (
        Setting("accuracy", 32, 2, MAX_ACCURACY, "digits at which the series and the ray are cut off"),
    )
    family = "shooting"

    def priority(self, problem: Problem) -> int | None:
        return 30

    def ladder(self, task: Task) -> Iterator[Settings]:
        start = task.digits + 1
        cap = min(MAX_ACCURACY, 3 * start + 30)
        return ({"accuracy": accuracy} for accuracy in growing(start, cap, 1 + 6 / (start + 6) + 0.05))

    def solve(self, task: Task) -> acb:
        accuracy = task.settings["accuracy"]
        function = _laid_out(task.problem.geometry).near(complex(task.guess), accuracy)
        omega = find_root(function, task.guess, min(accuracy, task.digits), search_radius(task))
        rough = complex(omega)
        if task.problem.geometry.has_branch_cut and rough.imag < 0 and rough.real < -1e-10 * abs(rough):
            raise NotConverged("the root lies beyond the branch cut, where it is not a mode")
        return omega

    def characteristic(self, problem: Problem) -> Characteristic:
        return _laid_out(problem.geometry).near

    def mode_function(self, problem: Problem, omega: mpc) -> tuple[list[float], list[complex]]:
        return mode_profile(_laid_out(problem.geometry), to_acb(omega))

"""The collocation solvers: which grid on which domains, and at what working precision."""

import math
from collections.abc import Iterator
from importlib import import_module

from qnmbench import Feature, InputError, Problem, Setting, Settings, Solution, Solver, Task, Unsupported
from qnmbench.numerics import backend, growing, nearest_solution
from qnmbench_matrix.determinant import Stencil
from qnmbench_matrix.domains import Domain, real_domains
from qnmbench_matrix.eigenvalue import Eigenproblem, damping
from qnmbench_matrix.grids import chebyshev_grid, uniform_grid
from qnmbench_matrix.kerr import kerr_solution
from qnmbench_matrix.rays import RayLayout

MAX_GLOBAL_POINTS = 401
MAX_BANDED_POINTS = 20_001
MAX_ENTRIES = 2_000_000
_LADDER_CAP = 181
#: The bits that Chebyshev weights cost. Uniform ones cost one for each node of the stencil.
_CHEBYSHEV_BITS = 16
_STATIC_FEATURES = frozenset(Feature) - {Feature.ROTATION}


class Collocation(Solver):
    family = "collocation"
    features = frozenset(Feature)
    paper_form = True

    def prepare(self) -> None:
        if backend() != "compiled":
            import_module("qnmbench_matrix.in_numpy")

    def ladder(self, task: Task) -> Iterator[Settings]:
        return ({"points": points | 1} for points in growing(6 + task.digits, _LADDER_CAP, 1.4))

    def domains(self, task: Task) -> list[Domain]:
        return real_domains(task.problem.equation)

    def solution(self, task: Task, stencil: Stencil) -> Solution:
        if kerr := task.problem.teukolsky:
            return kerr_solution(kerr, task, stencil)
        domains = self.domains(task)
        if len(domains) * task.settings["points"] * stencil.width > MAX_ENTRIES:
            raise Unsupported(f"the matrix would have more entries than the limit of {MAX_ENTRIES}")
        return nearest_solution(task, Eigenproblem(task, domains, stencil, paper_form=self.paper_form).root)

    def on_uniform_grid(self, task: Task, width: int) -> Solution:
        stencil = Stencil(lambda: uniform_grid(task.settings["points"], width), width, lost_bits=width)
        return self.solution(task, stencil)


_GLOBAL_POINTS = Setting("points", 25, 4, MAX_GLOBAL_POINTS, "nodes on each piece")


class Mm0(Collocation):
    name = "mm0"
    supports = "any smooth problem"
    settings = (_GLOBAL_POINTS,)

    def solve(self, task: Task) -> Solution:
        if not (task.problem.teukolsky or task.problem.equation.is_smooth):
            raise Unsupported("needs a smooth potential; mm1 is this method with junctions or a mirror")
        return self.on_uniform_grid(task, task.settings["points"])


class Mm1(Collocation):
    name = "mm1"
    supports = "any problem with junctions or a mirror"
    features = _STATIC_FEATURES
    settings = (_GLOBAL_POINTS,)

    def solve(self, task: Task) -> Solution:
        if task.problem.equation.is_smooth:
            raise Unsupported("needs a junction or a mirror; mm0 is this method for smooth potentials")
        return self.on_uniform_grid(task, task.settings["points"])


def _advised_stencil(points: int) -> float:
    """Lin and Qian's bound against the Runge phenomenon."""
    return math.pi * math.sqrt(points / 2)


class Mm2(Collocation):
    name = "mm2"
    supports = "any problem"
    settings = (
        Setting("points", 101, 4, MAX_BANDED_POINTS, "nodes on each piece"),
        Setting("stencil", 19, 3, MAX_GLOBAL_POINTS, "consecutive nodes in each derivative"),
    )

    def check_settings(self, settings: Settings) -> None:
        points, stencil = settings.get("points", MAX_BANDED_POINTS), settings.get("stencil", 3)
        if stencil > points:
            raise InputError(f"the stencil ({stencil}) must not exceed the points ({points})")
        if "points" in settings and points * stencil > MAX_ENTRIES:
            raise InputError(f"points × stencil is past the limit of {MAX_ENTRIES}")

    def ladder(self, task: Task) -> Iterator[Settings]:
        if "points" in task.settings:
            widest = min(task.settings["points"], int(_advised_stencil(task.settings["points"])))
            return ({"stencil": stencil} for stencil in growing(5, max(widest, 4), 1.3) if stencil >= 3)
        start = max(task.settings.get("stencil", 0) * 2, 12 + 4 * task.digits)
        return (
            {"points": points | 1, "stencil": min(int(0.85 * _advised_stencil(points)) | 1, 35)}
            for points in growing(start, 3201, 1.8)
        )

    def solve(self, task: Task) -> Solution:
        self.check_settings(task.settings)
        points, stencil = task.settings["points"], task.settings["stencil"]
        if stencil >= _advised_stencil(points):
            task.note(
                f"warning: the paper advises a stencil below π·√(points/2) = {_advised_stencil(points):.1f}"
            )
        return self.on_uniform_grid(task, stencil)


class Chebyshev(Collocation):
    name = "chebyshev"
    supports = "any problem"
    settings = (Setting("points", 40, 4, MAX_GLOBAL_POINTS, "Chebyshev–Lobatto nodes on each piece"),)

    def solve(self, task: Task) -> Solution:
        points = task.settings["points"]
        stencil = Stencil(lambda: chebyshev_grid(points), points, lost_bits=_CHEBYSHEV_BITS)
        return self.solution(task, stencil)


class ChebyshevRay(Chebyshev):
    """Many short domains, the outer ones on a complex ray, so that every one converges geometrically."""

    name = "chebyshev-ray"
    supports = "any static problem"
    features = _STATIC_FEATURES
    settings = (Setting("points", 40, 6, MAX_GLOBAL_POINTS, "Chebyshev–Lobatto nodes on each domain"),)
    paper_form = False

    def priority(self, problem: Problem) -> int | None:
        return 40

    def ladder(self, task: Task) -> Iterator[Settings]:
        start = 8 + 1.35 * task.digits + 3.2 * max(0.0, damping(task) - 2)
        cap = min(MAX_GLOBAL_POINTS, max(150, int(2 * start)))
        return ({"points": points} for points in growing(start, cap, 1.35))

    def domains(self, task: Task) -> list[Domain]:
        return RayLayout(task.problem.equation, complex(task.guess), task.settings["points"]).domains()

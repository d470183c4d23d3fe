"""The collocation solvers: which grid on which domains, and at what working precision."""

import math
from collections.abc import Callable, Iterator
from importlib import import_module

from flint import acb

from qnmbench import InputError, NotConverged, Problem, Setting, Solver, Task, Unsupported
from qnmbench.numerics import agreement, bits_for, growing, search_radius, to_acb, working_precision
from qnmbench.solver import Settings
from qnmbench_matrix.blocks import newton_iterates
from qnmbench_matrix.domains import Domain, is_distant, ray_domains, real_domains
from qnmbench_matrix.grids import Grid, chebyshev_grid, uniform_grid
from qnmbench_matrix.system import System, assemble

MAX_GLOBAL_POINTS = 401
MAX_BANDED_POINTS = 20_001
MAX_ENTRIES = 2_000_000
_LADDER_CAP = 181
#: Beyond this, uniform weights are too large for a double-precision factor to be worth trying.
_DOUBLE_STENCIL = 46


def _damping(task: Task) -> float:
    """|Im ω|/κ over the horizons in play. The matrix amplifies errors exponentially in it."""
    geometry, omega = task.problem.geometry, complex(task.guess)
    is_spared = is_distant(geometry.pieces[-1], omega, 12 + 1.35 * task.digits)
    return sum(
        max(0.0, -omega.imag) / kappa for kappa in geometry.surface_gravities[: -1 if is_spared else None]
    )


class Collocation(Solver):
    family = "collocation"
    paper_form = True

    def prepare(self) -> None:
        import_module("qnmbench_matrix.mixed")

    def ladder(self, task: Task) -> Iterator[Settings]:
        return ({"points": points | 1} for points in growing(6 + task.digits, _LADDER_CAP, 1.4))

    def eigenvalue(
        self, task: Task, domains: list[Domain], grid: Callable[[], Grid], stencil: int, weight_bits: int
    ) -> acb:
        """`weight_bits` is how many bits the size of the derivative weights costs."""
        from qnmbench_matrix.mixed import refined_eigenvalue  # NumPy and SciPy are slow to import

        if len(domains) * task.settings["points"] * stencil > MAX_ENTRIES:
            raise Unsupported(f"the matrix would have more entries than the limit of {MAX_ENTRIES}")

        def system() -> System:
            return assemble(task.problem.geometry, domains, grid(), paper_form=self.paper_form)

        wanted, radius = bits_for(task.digits + 1), search_radius(task)
        if weight_bits <= _DOUBLE_STENCIL:
            # Refinement converges only if the condition number is below 2^53, so this is enough.
            with working_precision(wanted + 80):
                omega = refined_eigenvalue(system(), complex(task.guess), radius, wanted)
            if omega is not None:
                return omega
        bits, earlier = wanted + 64 + weight_bits + weight_bits // 4, None
        bits += math.ceil(5 * _damping(task))
        for _ in range(4):
            with working_precision(bits):
                # The guess is moved a little, since the matrix is singular at an exact one.
                guess = (to_acb(task.guess) + radius * 1e-12).mid()
                iterates, converged = newton_iterates(system(), guess, radius, wanted)
            if converged:
                return iterates[-1]
            if earlier is not None and agreement(iterates[-1], earlier) > min(task.digits, 12):
                break  # more precision changed nothing, so round-off is not the cause
            bits, earlier = 2 * bits, iterates[-1]
        wandered = abs(complex(iterates[-1] - guess)) > radius
        raise NotConverged(
            f"the root finder wandered more than {radius:.2g} from the guess"
            if wandered
            else "the root finder stalled"
        )

    def on_uniform_grid(self, task: Task, stencil: int) -> acb:
        points = task.settings["points"]
        domains = real_domains(task.problem.geometry)
        return self.eigenvalue(task, domains, lambda: uniform_grid(points, stencil), stencil, stencil)


_GLOBAL_POINTS = Setting("points", 25, 4, MAX_GLOBAL_POINTS, "nodes on each piece")


class Mm0(Collocation):
    name = "mm0"
    supports = "any smooth problem"
    settings = (_GLOBAL_POINTS,)

    def solve(self, task: Task) -> acb:
        if not task.problem.geometry.is_smooth:
            raise Unsupported("needs a smooth potential; mm1 is this method with junctions or a mirror")
        return self.on_uniform_grid(task, task.settings["points"])


class Mm1(Collocation):
    name = "mm1"
    supports = "any problem with junctions or a mirror"
    settings = (_GLOBAL_POINTS,)

    def solve(self, task: Task) -> acb:
        if task.problem.geometry.is_smooth:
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

    def solve(self, task: Task) -> acb:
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

    def domains(self, task: Task) -> list[Domain]:
        return real_domains(task.problem.geometry)

    def solve(self, task: Task) -> acb:
        points = task.settings["points"]
        return self.eigenvalue(task, self.domains(task), lambda: chebyshev_grid(points), points, 16)


class ChebyshevRay(Chebyshev):
    """Many short domains, the outer ones on a complex ray, so that every one converges geometrically."""

    name = "chebyshev-ray"
    settings = (Setting("points", 40, 6, MAX_GLOBAL_POINTS, "Chebyshev–Lobatto nodes on each domain"),)
    paper_form = False

    def priority(self, problem: Problem) -> int | None:
        return 40

    def ladder(self, task: Task) -> Iterator[Settings]:
        start = 8 + 1.35 * task.digits + 3.2 * max(0.0, _damping(task) - 2)
        cap = min(MAX_GLOBAL_POINTS, max(150, int(2 * start)))
        return ({"points": points} for points in growing(start, cap, 1.35))

    def domains(self, task: Task) -> list[Domain]:
        return ray_domains(task.problem.geometry, complex(task.guess), task.settings["points"])

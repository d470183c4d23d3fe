"""The eigenvalue of a static problem's matrix that lies near the guess."""

from flint import acb

from qnmbench import NotConverged, Task
from qnmbench.numerics import agreement, bits_for, search_radius, to_acb
from qnmbench_matrix.determinant import Eigenvalues, Stencil, wandered
from qnmbench_matrix.domains import Domain
from qnmbench_matrix.envelope import is_linear
from qnmbench_matrix.rays import EFOLDS_A_POINT
from qnmbench_matrix.wave_equation import Discretisation, System

#: Tangents converge quadratically, so one whose step is below this part of the wanted digits is the last.
_LAST_STEP, _MAX_TANGENTS = 0.7, 16


def damping(task: Task) -> float:
    """|Im ω|/κ over the horizons in play. The matrix amplifies errors exponentially in it."""
    omega = complex(task.guess)
    efolds = EFOLDS_A_POINT * (12 + 1.35 * task.digits)  # of the grid that those digits need
    horizons = [end for end in task.problem.equation.boundaries if not end.is_distant(omega, efolds)]
    return sum(
        max(0.0, -omega.imag) * end.root / end.surface_gravity for end in horizons if end.surface_gravity
    )


class Eigenproblem:
    def __init__(self, task: Task, domains: list[Domain], stencil: Stencil, *, paper_form: bool) -> None:
        self.task, self.domains, self.stencil, self.paper_form = task, domains, stencil, paper_form
        self.radius, self.wanted_bits = search_radius(task), bits_for(task.digits + 1)
        self.rows = len(domains) * task.settings["points"]

    def root(self, condition: int) -> acb:
        """With a massive field the matrix is no polynomial in ω, so its tangents are solved in turn."""
        centre = to_acb(self.task.guess)
        if is_linear(self.task.problem.equation):
            return self._near(centre, condition)
        for _ in range(_MAX_TANGENTS):
            omega = self._near(centre, condition)
            if abs(complex(omega) - complex(self.task.guess)) > self.radius:
                raise wandered(self.radius)
            if agreement(centre, omega) > _LAST_STEP * self.task.digits + 2:
                return omega
            centre = omega
        raise NotConverged("the root finder stalled")

    def _near(self, centre: acb, condition: int) -> acb:
        equation = self.task.problem.equation

        def system(in_arrays: bool) -> System:
            whole = Discretisation(equation, self.domains, centre, paper_form=self.paper_form)
            return whole.system(self.stencil.grid(), condition, in_arrays=in_arrays)

        sizes = self.rows, self.stencil, self.radius, self.wanted_bits
        return Eigenvalues(system, *sizes, damping(self.task), len(equation.inner.conditions) > 1).near(
            centre
        )

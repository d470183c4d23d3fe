"""Finding the eigenvalue near a guess: by which factorisation, and at what working precision."""

import math
from collections.abc import Callable
from typing import NamedTuple

from flint import acb

from qnmbench import NotConverged, Task
from qnmbench.numerics import agreement, backend, bits_for, search_radius, to_acb, working_precision
from qnmbench_matrix.blocks import newton_iterates
from qnmbench_matrix.domains import Domain
from qnmbench_matrix.envelope import is_linear
from qnmbench_matrix.grids import Grid
from qnmbench_matrix.memory import check_memory
from qnmbench_matrix.quick import Eigenpair, Wandered
from qnmbench_matrix.rays import EFOLDS_A_POINT
from qnmbench_matrix.system import Discretisation, System

#: The bits of a factor in NumPy and in the kernel. Refinement converges only if the condition number is
#: below them, so residuals need no more than they and the third beyond what is wanted.
_DOUBLE_BITS, _ARRAY_BITS, _INPUT_GUARD_BITS = 53, 103, 27
#: A factor is worth trying if the weights leave it this many bits.
_FACTOR_MARGIN = 7
#: The kernel's matrices take twice NumPy's memory, so the largest go to NumPy.
_MOST_KERNEL_ENTRIES = 100_000
#: A factor in FLINT starts with these spare bits, and these for each unit of damping; then they are doubled.
_GUARD_BITS, _BITS_A_DAMPING, _DOUBLINGS = 64, 5, 4
#: The guess is moved by this part of the search radius, since the matrix is singular at an exact one.
_NUDGE = 1e-12
#: Tangents converge quadratically, so one whose step is below this part of the wanted digits is the last.
_LAST_STEP, _MAX_TANGENTS = 0.7, 16


class Stencil(NamedTuple):
    """`grid` gives the weights at the working precision, and their size costs `lost_bits`."""

    grid: Callable[[], Grid]
    width: int
    lost_bits: int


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
            self._check_distance(omega)
            if agreement(centre, omega) > _LAST_STEP * self.task.digits + 2:
                return omega
            centre = omega
        raise NotConverged("the root finder stalled")

    def _system(self, centre: acb, condition: int, *, in_arrays: bool = False) -> System:
        whole = Discretisation(self.task.problem.equation, self.domains, centre, paper_form=self.paper_form)
        return whole.system(self.stencil.grid(), condition, in_arrays=in_arrays)

    def _near(self, centre: acb, condition: int) -> acb:
        """By the quickest way that works."""
        for quickly in (self._in_kernel, self._in_numpy):
            omega = quickly(centre, condition)
            if omega is not None and abs(complex(omega) - complex(centre)) <= self.radius:
                return omega
        return self._in_flint(centre, condition)

    def _in_kernel(self, centre: acb, condition: int) -> acb | None:
        """With residuals in the kernel if they may be good enough, and then with FLINT's."""
        wanted, lost = self.wanted_bits, self.stencil.lost_bits
        is_large = self.rows * self.stencil.width > _MOST_KERNEL_ENTRIES
        if backend() != "compiled" or is_large or lost > _ARRAY_BITS - _FACTOR_MARGIN:
            return None
        for in_arrays in (True, False) if wanted + lost <= _ARRAY_BITS else (False,):
            bits = _ARRAY_BITS + _INPUT_GUARD_BITS + (0 if in_arrays else wanted)
            try:
                with working_precision(bits):
                    system = self._system(centre, condition, in_arrays=in_arrays)
                    pair = Eigenpair(system, complex(centre), self.radius)
                    return pair.refined_in_arrays(wanted) if in_arrays else pair.refined_in_flint(wanted)
            except Wandered:
                # Of the two parities at a throat one is expected to fail, and more bits would not help.
                has_twin = len(self.task.problem.equation.inner.conditions) > 1
                if has_twin and lost + _BITS_A_DAMPING * damping(self.task) < _DOUBLE_BITS:
                    raise self._wandered() from None
                return None
            except ArithmeticError:
                continue
        return None

    def _in_numpy(self, centre: acb, condition: int) -> acb | None:
        if self.stencil.lost_bits > _DOUBLE_BITS - _FACTOR_MARGIN:
            return None
        from qnmbench_matrix.mixed import refined_eigenvalue  # NumPy and SciPy are slow to import

        bits = self.wanted_bits + _DOUBLE_BITS + _INPUT_GUARD_BITS
        check_memory(self.rows, self.stencil.width, bits, in_flint=False)
        with working_precision(bits):
            system = self._system(centre, condition)
            return refined_eigenvalue(system, complex(centre), self.radius, self.wanted_bits)

    def _in_flint(self, centre: acb, condition: int) -> acb:
        bits = self.wanted_bits + _GUARD_BITS + self.stencil.lost_bits * 5 // 4
        bits += math.ceil(_BITS_A_DAMPING * damping(self.task))
        earlier = None
        for _ in range(_DOUBLINGS):
            check_memory(self.rows, self.stencil.width, bits, in_flint=True)
            with working_precision(bits):
                start = (centre + self.radius * _NUDGE).mid()
                system = self._system(centre, condition)
                iterates, converged = newton_iterates(system, start, self.radius, self.wanted_bits)
            if converged:
                return iterates[-1]
            if earlier is not None and agreement(iterates[-1], earlier) > min(self.task.digits, 12):
                break  # more precision changed nothing, so round-off is not the cause
            bits, earlier = 2 * bits, iterates[-1]
        self._check_distance(iterates[-1])
        raise NotConverged("the root finder stalled")

    def _check_distance(self, omega: acb) -> None:
        if abs(complex(omega) - complex(self.task.guess)) > self.radius:
            raise self._wandered()

    def _wandered(self) -> NotConverged:
        return NotConverged(f"the root finder wandered more than {self.radius:.2g} from the guess")

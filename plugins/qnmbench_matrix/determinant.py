"""Finding the eigenvalue near a guess: by which factorisation, and at what working precision."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from flint import acb

from qnmbench import NotConverged
from qnmbench.numerics import agreement, backend, working_precision
from qnmbench_matrix.grids import Grid
from qnmbench_matrix.in_flint import newton_iterates
from qnmbench_matrix.in_kernel import Eigenpair, Wandered
from qnmbench_matrix.memory import check_memory
from qnmbench_matrix.wave_equation import System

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
#: Two precisions whose failures agree to so many digits did not fail by round-off.
_SAME_DIGITS = 12


class Stencil(NamedTuple):
    """`grid` gives the weights at the working precision, and their size costs `lost_bits`."""

    grid: Callable[[], Grid]
    width: int
    lost_bits: int


def wandered(radius: float) -> NotConverged:
    return NotConverged(f"the root finder wandered more than {radius:.2g} from the guess")


@dataclass(frozen=True)
class Eigenvalues:
    """Those of `system(in_arrays)`, which builds so many `rows` at the working precision."""

    system: Callable[[bool], System]
    rows: int
    stencil: Stencil
    #: How far from its guess an eigenvalue is sought.
    radius: float
    wanted_bits: int
    #: |Im ω|/κ, in which the matrix amplifies errors exponentially.
    damping: float = 0.0
    has_twin: bool = False

    def near(self, centre: acb) -> acb:
        """By the quickest way that works."""
        for quickly in (self._in_kernel, self._in_numpy):
            omega = quickly(centre)
            if omega is not None and abs(complex(omega) - complex(centre)) <= self.radius:
                return omega
        return self._in_flint(centre)

    def _in_kernel(self, centre: acb) -> acb | None:
        """With residuals in the kernel if they may be good enough, and then with FLINT's."""
        wanted, lost = self.wanted_bits, self.stencil.lost_bits
        is_large = self.rows * self.stencil.width > _MOST_KERNEL_ENTRIES
        if backend() != "compiled" or is_large or lost > _ARRAY_BITS - _FACTOR_MARGIN:
            return None
        for in_arrays in (True, False) if wanted + lost <= _ARRAY_BITS else (False,):
            bits = _ARRAY_BITS + _INPUT_GUARD_BITS + (0 if in_arrays else wanted)
            try:
                with working_precision(bits):
                    system = self.system(in_arrays)
                    pair = Eigenpair(system, complex(centre), self.radius)
                    return pair.refined_in_arrays(wanted) if in_arrays else pair.refined_in_flint(wanted)
            except Wandered:
                # Of the two parities at a throat one is expected to fail, and more bits would not help.
                if self.has_twin and lost + _BITS_A_DAMPING * self.damping < _DOUBLE_BITS:
                    raise wandered(self.radius) from None
                return None
            except ArithmeticError:
                continue
        return None

    def _in_numpy(self, centre: acb) -> acb | None:
        if self.stencil.lost_bits > _DOUBLE_BITS - _FACTOR_MARGIN:
            return None
        from qnmbench_matrix.in_numpy import refined_eigenvalue  # NumPy and SciPy are slow to import

        bits = self.wanted_bits + _DOUBLE_BITS + _INPUT_GUARD_BITS
        check_memory(self.rows, self.stencil.width, bits, in_flint=False)
        with working_precision(bits):
            system = self.system(False)
            return refined_eigenvalue(system, complex(centre), self.radius, self.wanted_bits)

    def _in_flint(self, centre: acb) -> acb:
        bits = self.wanted_bits + _GUARD_BITS + self.stencil.lost_bits * 5 // 4
        bits += math.ceil(_BITS_A_DAMPING * self.damping)
        earlier = None
        for _ in range(_DOUBLINGS):
            check_memory(self.rows, self.stencil.width, bits, in_flint=True)
            with working_precision(bits):
                start = (centre + self.radius * _NUDGE).mid()
                system = self.system(False)
                iterates, converged = newton_iterates(system, start, self.radius, self.wanted_bits)
            if converged:
                return iterates[-1]
            if earlier is not None and agreement(iterates[-1], earlier) > _SAME_DIGITS:
                break  # more precision changed nothing, so round-off is not the cause
            bits, earlier = 2 * bits, iterates[-1]
        if abs(complex(iterates[-1] - centre)) > self.radius:
            raise wandered(self.radius)
        raise NotConverged("the root finder stalled")

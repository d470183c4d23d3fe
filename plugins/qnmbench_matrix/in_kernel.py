"""The fast way to an eigenvalue with the kernel: factor in double-double, and refine with residuals."""

import math
from collections.abc import Sequence
from typing import Any

from flint import acb, arb

from qnmbench.numerics import arrays
from qnmbench_matrix.wave_equation import System

#: Refinement must gain this many bits a sweep, or the factor is not good enough.
_LEAST_GAIN = 4
#: A sweep is taken to gain as much as the one before, less this.
_GAIN_MARGIN = 14
#: The measured round-off is one sample, so it must lie this far below the wanted bits.
_ROUND_OFF_MARGIN = 5
#: As parts of the search radius: the guess is moved by the first, since the matrix is singular at an exact
#: one. Newton's method ends at a step below the second if the steps have stopped falling.
_NUDGE, _NOISY = 1e-12, 1e-2
#: Otherwise it ends at the first of these if residuals are the kernel's, and at the second if FLINT's.
_SETTLED_FOR_ARRAYS, _SETTLED = 1e-4, 1e-7
_MAX_NEWTON_STEPS = 16
_TRACE = 2.0**-200


class Wandered(ArithmeticError):
    """Newton's method has left the neighbourhood of the guess."""


class ArrayPencil:
    """G(ω) = G₀ + ω·(b₁·D + c₁) + ω²·c₂, where D is the first derivative."""

    def __init__(self, system: System) -> None:
        kernel, grid = arrays(), system.grid
        points = len(grid.nodes)
        self.size = points * len(system.rows)
        a, b0, self._b1, c0, self._c1, self._c2 = _columns(system)
        self._first, second, joints = (kernel.Matrix(self.size) for _ in range(3))
        windows = [(row, grid.window(row)) for row in range(points)]
        for matrix, weights in zip((self._first, second), grid.array_weights, strict=True):
            for offset in range(0, self.size, points):
                for row, window in windows:
                    matrix.add(offset + row, offset + window, weights[row - window])
        for index, link in enumerate(system.links, 1):
            joint = index * points
            joints.add(joint, joint - grid.stencil, grid.array_weights[0][-1] * link.b0)
            joints.add(joint, joint - 1, kernel.vector([link.c0]))
            joints.add(joint - 1, joint, kernel.vector([-1.0]))
        self._constant = second.with_rows_scaled(a) + self._first.with_rows_scaled(b0) + joints
        self._c0 = c0

    def factor(self, omega: complex) -> Any:
        matrix = self._constant + self._first.with_rows_scaled(self._b1 * omega)
        return matrix.with_diagonal_added(self._diagonal(omega)).factored()

    def residual(self, omega: Any, vector: Any) -> Any:
        slopes = self._first @ vector
        return self._constant @ vector + self._b1 * omega * slopes + self._diagonal(omega) * vector

    def slope(self, omega: complex, vector: Any) -> Any:
        """dG/dω applied to a vector."""
        return self._b1 * (self._first @ vector) + (self._c1 + self._c2 * (2 * omega)) * vector

    def _diagonal(self, omega: Any) -> Any:
        return self._c0 + (self._c1 + self._c2 * omega) * omega


def _columns(system: System) -> list[Any]:
    """Each field of the rows as one vector."""
    points = len(system.grid.nodes)
    rows: list[Any] = [row for domain in system.rows for row in domain]
    for index, row in enumerate(rows):
        if system.is_in_arrays and index % 3 == 1:  # it stands for all the inner rows of its domain
            zeros = arrays().vector([0.0] * (points - 2))
            rows[index] = [zeros + term for term in row]
        else:
            rows[index] = _without_traces(row)
    return [arrays().joined(column) for column in zip(*rows, strict=True)]


def _without_traces(numbers: Sequence[acb]) -> list[Any]:
    """With zero for each number that is too small to matter, since it may be too small for an array."""
    sizes = [abs(complex(number)) for number in numbers]
    least = _TRACE * max(sizes)
    return [0.0 if size < least else number for number, size in zip(numbers, sizes, strict=True)]


class Eigenpair:
    """A rough eigenpair near `guess`, with the factors that refine it.

    Like the refinements, it raises ArithmeticError if double-double arithmetic does not lead there.
    """

    def __init__(self, system: System, guess: complex, radius: float) -> None:
        self._system, self._pencil = system, ArrayPencil(system)
        self._newton(guess, radius)
        self._pinned = self._vector.index_of_largest()
        self._response = self._factors.solve_as_exact(self._pencil.slope(self._omega, self._vector))

    def _newton(self, guess: complex, radius: float) -> None:
        """In the form of inverse iteration."""
        pencil, omega, last_step = self._pencil, guess + _NUDGE * radius, math.inf
        settled = _SETTLED_FOR_ARRAYS if self._system.is_in_arrays else _SETTLED
        factors, vector = pencil.factor(omega), arrays().vector([1.0] * pencil.size)
        for _ in range(2):
            vector = factors.solve_as_exact(pencil.slope(omega, vector))
            vector = vector / vector.largest
        for _ in range(_MAX_NEWTON_STEPS):
            image, dual = factors.solve_as_exact(pencil.slope(omega, vector)), vector.conjugate()
            step = complex((dual * vector).sum()) / complex((dual * image).sum())
            omega -= step * min(1, radius / (2 * abs(step)))
            vector = image / image.largest
            if not abs(omega - guess) <= radius:
                raise Wandered
            if abs(step) < settled * radius or last_step / 3 < abs(step) < _NOISY * radius:
                self._omega, self._vector, self._factors = omega, vector, factors
                return
            factors, last_step = pencil.factor(omega), abs(step)
        raise ArithmeticError("Newton's method does not settle")

    def _correction(self, residual: Any) -> tuple[Any, Any]:
        """δω and δF of G·δF + δω·G′F = residual, with δF = 0 at one entry."""
        change = self._factors.solve_as_exact(residual)
        step = (change[self._pinned] / self._response[self._pinned]).as_exact()
        return step, change - step * self._response

    def refined_in_arrays(self, wanted_bits: int) -> acb:
        omega, vector = arrays().vector([self._omega]), self._vector
        progress = _Progress(wanted_bits)
        while True:
            residual = self._pencil.residual(omega, vector.as_exact())
            step, change = self._correction(residual)
            omega, vector = (omega - step).as_exact(), vector - change
            if progress.has_ended(max(step.largest / abs(self._omega), change.largest)):
                break
        blur = self._correction(residual.round_off())[0].largest
        if not blur < abs(self._omega) * 2.0 ** -(wanted_bits + _ROUND_OFF_MARGIN):
            raise ArithmeticError("round-off blurs the eigenvalue")
        return (acb(omega.floats()[0]) + omega.low_floats()[0]).mid()

    def refined_in_flint(self, wanted_bits: int) -> acb:
        """The system's rows must be FLINT's."""
        omega, values = acb(self._omega), list(map(acb, self._vector.floats()))
        progress = _Progress(wanted_bits)
        while True:
            exponent = progress.exponent  # residuals are magnified by 2^exponent to stay within range
            magnify, shrink = arb(2) ** exponent, arb(2) ** -exponent
            residual = [term * magnify for term in self._system.residual(omega, values)]
            step, change = self._correction(arrays().vector(_without_traces(residual)))
            omega = (omega - acb(complex(step)) * shrink).mid()
            if progress.has_ended(max(step.largest / abs(self._omega), change.largest), exponent):
                return omega
            values = [
                (value - acb(high) * shrink - acb(low) * shrink).mid()
                for value, high, low in zip(values, change.floats(), change.low_floats(), strict=True)
            ]


class _Progress:
    """Watches the corrections fall."""

    def __init__(self, wanted_bits: int) -> None:
        self._wanted_bits = wanted_bits
        self._sizes: list[float] = []

    @property
    def exponent(self) -> int:
        return max(0, -math.ceil(self._sizes[-1])) if self._sizes else 0

    def has_ended(self, correction: float, exponent: int = 0) -> bool:
        """Whether what is left after this correction, over 2^`exponent`, is below the wanted bits."""
        if correction == 0:
            return True
        self._sizes.append(size := math.log2(correction) - exponent)
        if len(self._sizes) == 1:
            return False
        gain = self._sizes[-2] - size
        if size - max(0, gain - _GAIN_MARGIN) < -self._wanted_bits:
            return True
        if gain < _LEAST_GAIN and len(self._sizes) > 2:
            raise ArithmeticError("the refinement has stalled")
        return False

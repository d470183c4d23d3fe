"""The quick way to a root without the kernel: factor G in double precision, and refine."""

import cmath
import math
from typing import Any

import numpy as np
from flint import acb
from scipy.linalg.lapack import zgbtrf, zgbtrs

from qnmbench_matrix.matrix import Matrix
from qnmbench_matrix.refinement import MAX_NEWTON_STEPS, Correction, Progress, Wandered, has_settled, refined

#: A sweep is taken to gain as many bits as the one before, less this.
_GAIN_MARGIN = 10


class BandedPencil:
    """G(ω) in double precision, with each row scaled to unit size."""

    def __init__(self, matrix: Matrix) -> None:
        grid, stencil, self.size = matrix.grid, matrix.grid.stencil, matrix.size
        first, second = (
            np.array([list(map(float, row)) for row in w]) for w in matrix.differentiation.weights
        )
        terms = np.array([complex(term) for row in matrix.rows for term in row])
        a, b0, b1, c0, c1, c2 = terms.reshape(-1, 6).T
        index = np.arange(self.size)
        in_stencil = [node - grid.stencil_start(node) for node in range(grid.points)]
        place = np.tile(in_stencil, len(matrix.blocks))
        self.columns = (index - place)[:, None] + np.arange(stencil)
        self.constant = a[:, None] * second[place] + b0[:, None] * first[place]
        self.linear = b1[:, None] * first[place]
        self.constant[index, place] += c0
        self.linear[index, place] += c1
        self.scale = 1 / (abs(self.constant) + abs(self.linear) / max(1.0, abs(c2).max() ** 0.5)).max(axis=1)
        self.constant *= self.scale[:, None]
        self.linear *= self.scale[:, None]
        self.quadratic = c2 * self.scale
        self.width = stencil if matrix.links else stencil - 1
        self._band_rows = 2 * self.width + index[:, None] - self.columns
        self._couplings: list[tuple[int, Any, Any]] = []
        for joint, link in matrix.links.items():
            weights = complex(link.b0) * first[-1]
            weights[-1] += complex(link.c0)
            self._couplings.append((joint, np.arange(joint - stencil, joint), weights * self.scale[joint]))
            self._couplings.append((joint - 1, joint, -self.scale[joint - 1]))

    def factor(self, omega: complex, pinned: int | None = None) -> "Factors":
        """Adding 1 on the diagonal at the node `pinned` makes G regular at a root."""
        band = np.zeros((3 * self.width + 1, self.size), complex, order="F")
        band[self._band_rows, self.columns] = self.constant + omega * self.linear
        band[2 * self.width] += omega**2 * self.quadratic
        for row, columns, weights in self._couplings:
            band[2 * self.width + row - columns, columns] = weights
        if pinned is not None:
            band[2 * self.width, pinned] += 1
        return Factors(band, self.width)

    def slope(self, omega: complex, vector: np.ndarray) -> np.ndarray:
        """Return dG/dω applied to a vector."""
        return (self.linear * vector[self.columns]).sum(axis=1) + 2 * omega * self.quadratic * vector


class Factors:
    def __init__(self, band: np.ndarray, width: int) -> None:
        self.width = width
        self.lu, self.pivots, _ = zgbtrf(band, width, width, overwrite_ab=True)

    def solve(self, vector: np.ndarray, trans: int = 0) -> np.ndarray:
        return zgbtrs(self.lu, self.width, self.width, vector, self.pivots, trans=trans)[0]


def refined_root(matrix: Matrix, guess: complex, radius: float, wanted_bits: int) -> acb:
    """Return the root near `guess`, or raise Wandered or ArithmeticError if doubles cannot lead there."""
    with np.errstate(all="ignore"):
        pencil = BandedPencil(matrix)
        omega, vector, pinned = _newton(pencil, guess, radius)
        factors = pencil.factor(omega, pinned)
        response = factors.solve(pencil.slope(omega, vector))

        def correct(residual: list[acb]) -> Correction:
            change = factors.solve(np.array(list(map(complex, residual))) * pencil.scale)
            step = complex(change[pinned] / response[pinned])
            change -= step * response
            size = max(abs(step) / abs(omega), float(abs(change).max()))
            return Correction(step, [change.tolist()], size)

        progress = Progress(wanted_bits, _GAIN_MARGIN, is_strict=True)
        return refined(matrix, omega, vector.tolist(), correct, progress)


def _newton(pencil: BandedPencil, guess: complex, radius: float) -> tuple[complex, np.ndarray, int]:
    """Return a rough ω and F, and the best node at which to hold F fixed."""
    omega, last_step = guess, math.inf
    factors = pencil.factor(omega)
    vector = factors.solve(pencil.slope(omega, factors.solve(np.ones(pencil.size, complex))))
    vector /= np.linalg.norm(vector)
    for _ in range(MAX_NEWTON_STEPS):
        image = factors.solve(pencil.slope(omega, vector))
        step = complex(1 / np.vdot(vector, image))
        if not cmath.isfinite(step):
            break
        omega -= step if abs(step) < radius / 2 else step * radius / (2 * abs(step))
        vector = image / np.linalg.norm(image)
        if abs(omega - guess) > radius:
            raise Wandered
        if has_settled(abs(step), last_step, radius):
            left = factors.solve(vector, trans=2)
            return omega, vector, int(np.argmax(abs(left * vector)))
        factors, last_step = pencil.factor(omega), abs(step)
    raise ArithmeticError("Newton's method does not settle")

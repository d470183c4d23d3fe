"""The fast way to an eigenvalue: factor once in double precision, refine with exact residuals."""

import cmath
import math
from typing import Any

import numpy as np
from flint import acb, arb
from scipy.linalg.lapack import zgbtrf, zgbtrs

from qnmbench_matrix.wave_equation import System

#: Refinement must gain this many bits a sweep, or the double-precision factor is not good enough.
_LEAST_GAIN = 4


class BandedPencil:
    """G(ω) in double precision, with each row scaled to unit size."""

    def __init__(self, system: System) -> None:
        grid = system.grid
        points, stencil = len(grid.nodes), grid.stencil
        self.size = points * len(system.rows)
        first, second = (np.array([list(map(float, row)) for row in w]) for w in grid.weights)
        terms = np.array([complex(term) for rows in system.rows for row in rows for term in row])
        a, b0, b1, c0, c1, c2 = terms.reshape(-1, 6).T
        index = np.arange(self.size)
        place = index % points - np.array([grid.window(row) for row in range(points)])[index % points]
        self.columns = (index - place)[:, None] + np.arange(stencil)
        self.constant = a[:, None] * second[place] + b0[:, None] * first[place]
        self.linear = b1[:, None] * first[place]
        self.constant[index, place] += c0
        self.linear[index, place] += c1
        self.scale = 1 / (abs(self.constant) + abs(self.linear) / max(1.0, abs(c2).max() ** 0.5)).max(axis=1)
        self.constant *= self.scale[:, None]
        self.linear *= self.scale[:, None]
        self.quadratic = c2 * self.scale
        self.width = stencil if system.links else stencil - 1
        self._band_rows = 2 * self.width + index[:, None] - self.columns
        self._couplings: list[tuple[int, Any, Any]] = []
        for k, link in enumerate(system.links, 1):
            joint = k * points
            weights = complex(link.b0) * first[-1]
            weights[-1] += complex(link.c0)
            self._couplings.append((joint, np.arange(joint - stencil, joint), weights * self.scale[joint]))
            self._couplings.append((joint - 1, joint, -self.scale[joint - 1]))

    def factor(self, omega: complex, pinned: int | None = None) -> "Factors":
        band = np.zeros((3 * self.width + 1, self.size), complex, order="F")
        band[self._band_rows, self.columns] = self.constant + omega * self.linear
        band[2 * self.width] += omega**2 * self.quadratic
        for row, columns, weights in self._couplings:
            band[2 * self.width + row - columns, columns] = weights
        if pinned is not None:
            band[2 * self.width, pinned] += 1
        return Factors(band, self.width)

    def slope(self, omega: complex, vector: np.ndarray) -> np.ndarray:
        """dG/dω applied to a vector."""
        return (self.linear * vector[self.columns]).sum(axis=1) + 2 * omega * self.quadratic * vector


class Factors:
    def __init__(self, band: np.ndarray, width: int) -> None:
        self.width = width
        self.lu, self.pivots, _ = zgbtrf(band, width, width, overwrite_ab=True)

    def solve(self, vector: np.ndarray, trans: int = 0) -> np.ndarray:
        return zgbtrs(self.lu, self.width, self.width, vector, self.pivots, trans=trans)[0]


def refined_eigenvalue(system: System, guess: complex, radius: float, wanted_bits: int) -> acb | None:
    """The eigenvalue near `guess`, or None if double precision cannot lead there."""
    with np.errstate(all="ignore"):
        pencil = BandedPencil(system)
        rough = _rough_eigenpair(pencil, guess, radius)
        omega = rough and _refine(system, pencil, *rough, wanted_bits)
    return omega if omega is not None and abs(complex(omega) - guess) <= radius else None


def _rough_eigenpair(
    pencil: BandedPencil, guess: complex, radius: float
) -> tuple[complex, np.ndarray, int] | None:
    """Newton's method in the form of inverse iteration. Also returns the best entry to hold fixed."""
    omega, last_step = guess, math.inf
    factors = pencil.factor(omega)
    vector = factors.solve(pencil.slope(omega, factors.solve(np.ones(pencil.size, complex))))
    vector /= np.linalg.norm(vector)
    for _ in range(16):
        image = factors.solve(pencil.slope(omega, vector))
        step = complex(1 / np.vdot(vector, image))
        if not cmath.isfinite(step):
            return None
        omega -= step if abs(step) < radius / 2 else step * radius / (2 * abs(step))
        vector = image / np.linalg.norm(image)
        if abs(omega - guess) > radius:
            return None
        if abs(step) < 1e-7 * radius or last_step / 3 < abs(step) < 1e-2 * radius:  # done, or down to noise
            left = factors.solve(vector, trans=2)
            return omega, vector, int(np.argmax(abs(left * vector)))
        factors, last_step = pencil.factor(omega), abs(step)
    return None


def _refine(
    system: System, pencil: BandedPencil, rough: complex, vector: np.ndarray, pinned: int, wanted_bits: int
) -> acb | None:
    """Solve G·δF + δω·G′F = −residual with δF = 0 at `pinned`, where G is made regular."""
    factors = pencil.factor(rough, pinned)
    response = factors.solve(pencil.slope(rough, vector))
    omega, values = acb(rough), list(map(acb, vector.tolist()))
    exponent, last_size = 0, math.inf  # residuals are magnified by 2^exponent to stay within range
    for sweep in range(wanted_bits):
        magnify, shrink = arb(2) ** exponent, arb(2) ** -exponent
        residual = np.array([complex(term * magnify) for term in system.residual(omega, values)])
        change = factors.solve(residual * pencil.scale)
        step = complex(change[pinned] / response[pinned])
        change -= step * response
        largest = max(abs(step) / abs(rough), float(abs(change).max()))
        if not math.isfinite(largest):
            return None
        size = math.log2(largest) - exponent if largest else -math.inf
        omega = (omega - acb(step) * shrink).mid()
        if size > last_size - _LEAST_GAIN and sweep > 1:
            return None
        if size == -math.inf or (sweep and size + min(0, size - last_size + 10) < -wanted_bits):
            return omega
        values = [
            (value - acb(delta) * shrink).mid() for value, delta in zip(values, change.tolist(), strict=True)
        ]
        exponent, last_size = max(0, -math.ceil(size)), size
    return None

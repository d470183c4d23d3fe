"""Modes of Regge–Wheeler plus a bump in r*, by a plain program that shares no code with qnmbench.

The wave is carried across many cells in r* by Magnus's method of fourth order.
"""

from itertools import pairwise

import numpy as np
from scipy.linalg import eigh_tridiagonal
from scipy.special import erf, wrightomega

#: For each shape: its text with u for (r* − centre)/width, its values, and the widths over which it is felt.
SHAPES = {
    "gaussian": ("exp(-u^2)", lambda u: np.exp(-(u**2)), 8),
    "sech": ("1/cosh(u)^2", lambda u: 1 / np.cosh(u) ** 2, 25),
    "lorentz": ("f/(1 + u^2)^2", lambda u: 1 / (1 + u**2) ** 2, 25),
    "box": ("(tanh(u + 3) - tanh(u - 3))/2", lambda u: (np.tanh(u + 3) - np.tanh(u - 3)) / 2, 25),
    "skewed": ("exp(-u^2)*(1 + erf(u))", lambda u: np.exp(-(u**2)) * (1 + erf(u)), 8),
    "ripple": ("exp(-u^2)*cos(3u)", lambda u: np.exp(-(u**2)) * np.cos(3 * u), 8),
    "step": ("f*(1 + tanh(u))/r^2*100", lambda u: 1 + np.tanh(u), 25),
}


class Bump:
    """ℓ = 2 with r_h = 1. Height, centre and width are decimal strings."""

    def __init__(self, shape, height, centre, width):
        self.shape, self.height, self.centre, self.width = shape, float(height), float(centre), float(width)
        self.keys = {
            "potential": f"f*(6/r^2 - 3/r^3) + ({height})*{SHAPES[shape][0]}",
            "define": {"u": f"(r + log(r - 1) - ({centre}))/{width}"},
        }
        reach = SHAPES[shape][2] * self.width
        self.low, self.high = min(-45, self.centre - reach), max(30, self.centre + reach)

    def potential(self, x):
        gap = wrightomega(x - 1 + 0j)  # r − 1
        r = gap + 1
        f, u = gap / r, (x - self.centre) / self.width
        if self.shape != "lorentz":  # it has settled before the path leaves the real axis
            u = np.clip(u.real, -100, 100)
        factor = {"lorentz": f, "step": 100 * f / r**2}.get(self.shape, 1)
        return f * (6 / r**2 - 3 / r**3) + self.height * factor * SHAPES[self.shape][1](u)

    def _axis(self, cells, low, high):
        """Fine at the barrier and at the bump."""
        x = np.linspace(low, high, 400_001)
        density = 1 / np.hypot(2, x - 1) + 1 / np.hypot(2 * self.width, x - self.centre) + 10 / (high - low)
        total = np.cumsum(density)
        return np.interp(np.linspace(total[0], total[-1], cells + 1), total, x)

    def wronskian(self, omega, cells=1500):
        """Over a factor with no zeros. The outgoing wave comes in along a ray at right angles to the axis."""
        omega = np.asarray(omega, complex)
        ray = self.high + 1j * np.sinh(np.linspace(13, 0, cells // 3))
        inward = np.concatenate([ray[:-1], self._axis(cells, self.low, self.high)[::-1]])
        meeting = np.argmin(abs(inward - 1))
        ends = []
        for path, sign in ((inward[: meeting + 1], 1), (inward[meeting:][::-1], -1)):
            value, slope = np.ones_like(omega), sign * 1j * omega
            steps, middles = np.diff(path), (path[1:] + path[:-1]) / 2
            first, second = (self.potential(middles + side * steps / 12**0.5) for side in (-1, 1))
            for h, mean, tilt in zip(
                steps, (first + second) / 2, steps * (first - second) / 48**0.5, strict=True
            ):
                k = omega * np.sqrt(1 - (mean + tilt**2) / omega**2)
                k = np.where((sign * k * h).imag < 0, k, -k)
                # cos and sin of k·h, over the free wave's exp(±iω·h).
                large, small = np.exp(1j * sign * (k - omega) * h), np.exp(-1j * sign * (k + omega) * h)
                cos, sinc = (large + small) / 2, sign * (large - small) / (2j * k)
                value, slope = (
                    cos * value + sinc * (tilt * value + slope),
                    cos * slope + sinc * ((mean - omega**2) * value - tilt * slope),
                )
            ends.append((value, slope))
        (a, da), (b, db) = ends
        return (a * db - da * b) / omega

    def modes_near(self, guesses):
        """By Newton's method on two grids, extrapolated."""
        found = []
        for cells in (1500, 3000):
            omega = np.array(guesses, complex)
            for _ in range(3):
                here, beside = self.wronskian([omega, omega + 1e-7], cells)
                omega = omega - here * 1e-7 / (beside - here)
            found.append(omega)
        return (16 * found[1] - found[0]) / 15

    def count(self, depth, right, left):
        """The modes with left·|Im ω| < Re ω < right and Im ω > −depth, from the winding of the Wronskian."""
        corners = [1e-4 + 1e-4j, 1e-4 - 1e-4j / left, left * depth - 1j * depth, right - 1j * depth]
        corners += [right + 0.05j, 0.05 + 0.05j, corners[0]]
        points = np.concatenate([np.linspace(a, b, 60) for a, b in pairwise(corners)])
        reach = np.arange(left * depth, right, 0.4 / (abs(self.centre) + 10))
        points = np.concatenate([points[:120], reach - 1j * depth, points[180:]])
        values = self.wronskian(points)
        for _ in range(14):
            (coarse,) = np.nonzero(abs(np.log(values[1:] / values[:-1])) > 1.5)
            if not coarse.size:
                return round(np.angle(values[1:] / values[:-1]).sum() / (2 * np.pi))
            between = (points[coarse] + points[coarse + 1]) / 2
            points = np.insert(points, coarse + 1, between)
            values = np.insert(values, coarse + 1, self.wronskian(between))
        raise AssertionError(f"a zero lies on the contour, at {points[coarse[0]]}")

    def growth_rates(self):
        """Those of the bound states, fastest first, by finite elements."""
        x = self._axis(20_000, self.low - 1e5, self.high + 1e5)
        x = np.union1d(x[(x < self.low) | (x > self.high)][::10], self._axis(20_000, self.low, self.high))
        steps = np.diff(x)
        mass = (steps[1:] + steps[:-1]) / 2
        diagonal = (1 / steps[1:] + 1 / steps[:-1]) / mass + self.potential(x[1:-1]).real
        beside = -1 / (steps[1:-1] * np.sqrt(mass[1:] * mass[:-1]))
        energies = eigh_tridiagonal(diagonal, beside, True, "v", (-1e6, 0), tol=1e-13)
        return np.sqrt(-energies)

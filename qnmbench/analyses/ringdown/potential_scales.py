"""The scales that the potential itself sets, from which pulses and grids are chosen."""

import numpy as np

from qnmbench.equations.boundaries import BoundaryKind
from qnmbench.equations.tortoise.legs import Array
from qnmbench.equations.tortoise.line import Line

#: A smaller change of V between two nodes, relative to V or to 1/size², may be round-off.
_RELATIVE_NOISE, _NOISE = 1e-12, 1e-18
#: A peak that is more radians wide than this lets a wave pass with no echo.
_SMOOTH_RADIANS = 30
#: Within this many times 1/`frequency_scale` of anti-de Sitter infinity, V is a wall rather than a barrier.
_WALL = 2
#: In units of the problem's size: the most that is taken as the breadth of a massive field's barrier,
#: and what is added to any breadth so that a thin spike does not set the frequency.
_MASSIVE_BREADTH, _LEAST_BREADTH = 10, 0.2


class PotentialScales:
    """The lengths and frequencies that a potential sets, from which a pulse and a grid can be chosen.

    `peak` is x at the top of the main barrier, `breadth` is its width, and `frequency` is that of its modes.
    `scatterers` are x at everything that can send back an echo. `depth` is the most negative V, as a
    positive number, and `most_shift` is the largest |qΦ|.
    """

    def __init__(self, line: Line) -> None:
        equation = line.equation
        x, potential, shift = line.nodes()
        self.most_shift = float(np.abs(shift).max())
        low, high = line.edges[0], line.edges[-1]
        wall = min(_WALL / equation.frequency_scale, (high - low) / 3)
        has_walls = [end.kind == BoundaryKind.ANTI_DE_SITTER for end in equation.boundaries]
        inside = (x >= low + wall * has_walls[0]) & (x <= high - wall * has_walls[1])
        x, potential = x[inside], potential[inside]
        self.depth = max(0.0, -float(potential.min()))

        peaks = _peaks(potential, equation.length)
        # V may also be largest at a wall.
        tops = peaks + [
            k for k, end in zip((0, len(x) - 1), equation.boundaries, strict=True) if not end.is_open
        ]
        self.peak, self.breadth = float(np.clip(0.0, low, high)), equation.length
        self.frequency = max(1 / equation.length, *(end.mass for end in equation.boundaries))
        top = max(tops, key=lambda k: abs(potential[k]), default=None)
        if top is not None and potential[top]:
            self.peak = float(x[top])
            self.breadth = _breadth(x, potential, top)
            if any(has_walls):
                self.breadth = max(self.breadth, wall)
            elif any(end.mass for end in equation.boundaries):  # V may never fall to half again
                self.breadth = min(self.breadth, _MASSIVE_BREADTH * equation.length)
            self.frequency = max(
                abs(potential[top]) ** 0.5, 2 / (self.breadth + _LEAST_BREADTH * equation.length)
            )
        if any(has_walls):  # the modes of a large hole go with its temperature, whatever V is
            self.frequency = max(self.frequency, 1 / wall)
        sharp = [k for k in peaks if _breadth(x, potential, k) * self.frequency < _SMOOTH_RADIANS]
        walls_and_junctions = [edge for edge in line.edges if np.isfinite(edge)]
        self.scatterers = sorted([self.peak, *map(float, x[sharp]), *walls_and_junctions, *line.bumps()])


def _peaks(potential: Array, length: float) -> list[int]:
    """Return the nodes at which |V| has a maximum."""
    size = np.abs(potential)
    changes = np.diff(size)
    (real,) = np.nonzero(np.abs(changes) > _RELATIVE_NOISE * size[1:] + _NOISE / length**2)
    rises = changes[real] > 0
    return [int(k) + 1 for k in real[:-1][rises[:-1] & ~rises[1:]]]


def _breadth(x: Array, potential: Array, top: int) -> float:
    """Return the full width at half the height."""
    (low,) = np.nonzero(potential / potential[top] < 0.5)
    return float(x[low[low > top].min(initial=len(x) - 1)] - x[low[low < top].max(initial=0)])

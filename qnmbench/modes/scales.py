"""The sizes of a problem that tell a search where modes can lie, and how closely."""

from __future__ import annotations

import math
from functools import cached_property
from itertools import pairwise

from qnmbench.kerr.equation import likely_overtone
from qnmbench.numerics.quadrature import running_integrals
from qnmbench.problem.boundaries import AntiDeSitter, BoundaryKind
from qnmbench.problem.equation import Equation
from qnmbench.problem.model import Problem

#: Modes that are trapped along a length d of r* are π/d apart.
_TRAPPED_SPACING = 3
_HIGHEST_ESTIMATE = 100_000


def overtone_spacings(equation: Equation) -> list[float]:
    """Overtones are about one surface gravity apart. With no simple horizon, the problem's size stands in."""
    return equation.surface_gravities or [equation.frequency_scale / 2]


def estimated_overtone(equation: Equation, omega: complex) -> int:
    return min(_HIGHEST_ESTIMATE, max(0, round(-omega.imag / overtone_spacings(equation)[0])))


def overtone_near(problem: Problem, omega: complex) -> int:
    """An estimate for either kind of problem."""
    if problem.teukolsky:
        return likely_overtone(problem.teukolsky, omega)
    return estimated_overtone(problem.equation, omega)


class Scales:
    def __init__(self, equation: Equation) -> None:
        self.equation = equation
        self.samples = [sample for piece in equation.samples for sample in piece]
        self.gravities = overtone_spacings(equation)
        shifts = [sample.shift for sample in self.samples]
        #: The range of qΦ.
        self.least_shift, self.most_shift = min(shifts), max(shifts)

    @cached_property
    def wall_distances(self) -> list[tuple[AntiDeSitter, list[float]]]:
        """For each anti-de Sitter end, the distance ξ in r* from it to every sample."""
        found = []
        for end in self.equation.boundaries:
            if isinstance(end, AntiDeSitter):
                inward = -end.side
                weights = [sample.weight for sample in self.samples[::inward]]
                found.append((end, running_integrals(weights)[::inward]))
        return found

    @cached_property
    def walls(self) -> list[float]:
        """At each sample, the part (ν² − 1/4)/ξ² of V that belongs to anti-de Sitter infinity."""
        total = [0.0] * len(self.samples)
        for end, distances in self.wall_distances:
            strength = float(end.nu) ** 2 - 0.25
            total = [wall + strength / xi**2 for wall, xi in zip(total, distances, strict=True)]
        return total

    @cached_property
    def inner_potentials(self) -> list[float]:
        """V less those walls, at the samples that are not so deep in one that the difference is round-off."""
        limit = 1e3 * max(min(map(abs, self.walls)), self.spacing**2, abs(self.walls[len(self.walls) // 2]))
        pairs = zip(self.samples, self.walls, strict=True)
        return [sample.potential - wall for sample, wall in pairs if abs(wall) <= limit]

    @cached_property
    def summit(self) -> float:
        """Above this frequency a wave passes over the potential."""
        return math.sqrt(max(0.0, *self.inner_potentials)) + max(0.0, self.most_shift)

    @cached_property
    def extent(self) -> float:
        """The length in r* over which a wave can be reflected."""
        equation, samples = self.equation, self.samples
        radii = [max(samples, key=lambda sample: abs(sample.potential)).r]
        radii += [float(piece.start) for piece in equation.pieces[1:] if piece.start]
        radii += [mark.real for piece in equation.pieces for mark in piece.paths.landmarks]
        for end, last in zip(equation.boundaries, (samples[0], samples[-1]), strict=True):
            radii += [] if end.is_open else [last.r]
        if equation.outer.kind == BoundaryKind.ANTI_DE_SITTER:
            radii.append(float(equation.origin))
        between = sum(sample.weight for sample in samples if min(radii) <= sample.r <= max(radii))
        return 1 / equation.frequency_scale + between

    @cached_property
    def spacing(self) -> float:
        """The typical distance between neighbouring zeros."""
        return min(max(self.gravities), _TRAPPED_SPACING / self.extent)

    @cached_property
    def damping_unit(self) -> float:
        """A generous step in Im ω from one overtone to the next."""
        equation = self.equation
        if self.wall_distances:
            return equation.frequency_scale
        fastest = max(sample.speed for sample in self.samples)
        return max([fastest / equation.length, *equation.surface_gravities])

    @cached_property
    def is_one_barrier(self) -> bool:
        """Whether V rises from zero to one peak and falls back, with no charge: then it traps no wave."""
        equation = self.equation
        if not (equation.is_smooth and equation.is_symmetric and equation.outer.is_open):
            return False
        if equation.inner.mass or equation.outer.mass:
            return False
        values = [sample.potential for sample in self.samples]
        peak = values.index(max(values))
        if peak and not equation.inner.is_open:  # the peak's image behind a throat makes a well
            return False
        flanks = values[: peak + 1], values[peak:][::-1]
        return all(a <= b for flank in flanks for a, b in pairwise([0.0, *flank]))

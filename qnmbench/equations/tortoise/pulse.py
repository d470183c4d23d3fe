"""The initial data."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from qnmbench.equations.tortoise.legs import Array
from qnmbench.equations.tortoise.line import Line

#: This many widths from its centre, a Gaussian is below round-off.
REACH = 8.5


@dataclass(frozen=True)
class Pulse:
    """The initial data of an evolution: the Gaussian Ψ = exp(−(x − centre)²/(2·width²)) at t = 0.

    It moves inward, with (∂t + iqΦ)Ψ = ∂Ψ/∂x, unless it starts `at_rest` and so splits in two.
    """

    centre: float
    width: float
    at_rest: bool = False

    @classmethod
    def near(cls, line: Line, place: float, width: float, *, at_rest: bool = False) -> Pulse:
        """Return the pulse nearest `place` that touches no junction or wall, made narrower if none fits."""
        gaps = list(pairwise(line.edges))
        width = min(width, max(high - low for low, high in gaps) / (2.1 * REACH))
        room = [(low + REACH * width, high - REACH * width) for low, high in gaps]
        centres = [min(max(place, low), high) for low, high in room if low <= high]
        if not at_rest:  # from further in, it might never meet the barrier
            centres = [centre for centre in centres if centre >= place] or centres
        return cls(min(centres, key=lambda centre: abs(centre - place)), width, at_rest)

    @property
    def support(self) -> tuple[float, float]:
        """The interval of x outside which the pulse is below round-off."""
        return self.centre - REACH * self.width, self.centre + REACH * self.width

    def shape(self, x: Array) -> Array:
        """Return Ψ at t = 0."""
        return np.exp(-0.5 * ((x - self.centre) / self.width) ** 2)

    def rate(self, x: Array) -> Array:
        """Return (∂t + iqΦ)Ψ at t = 0."""
        if self.at_rest:
            return np.zeros_like(x)
        return -(x - self.centre) / self.width**2 * self.shape(x)

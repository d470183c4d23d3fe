"""The second-order scheme of Gundlach, Price and Pullin (Phys. Rev. D 49, 883, 1994).

Over a diamond of light rays with corners N, E, S and W, each a step h from its centre in t or in x,

    Ψ_N = Ψ_E + Ψ_W − Ψ_S − ½·∬ VΨ dx dt,

and the integral is taken as h²·V·(Ψ_E + Ψ_W). In a diamond that a junction crosses, it is taken piece by
piece, which keeps the junction at its exact place and the scheme at second order.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from qnmbench import Unsupported
from qnmbench.evolution import Domain, EdgeKind

#: An observer reads Ψ from this many nodes, so that reading adds nothing to the scheme's own error.
_STENCIL = 4


def check_edges(domain: Domain) -> None:
    if EdgeKind.ANTI_DE_SITTER in (domain.inner.kind, domain.outer.kind):
        raise Unsupported(
            "the light-cone scheme cannot reach anti-de Sitter infinity; the default scheme can"
        )
    if domain.inner.drag:
        raise Unsupported("the light-cone scheme takes no Dirac field at a throat; the default scheme does")


class LightCone:
    """Nodes lie `step` apart from the inner edge, so a mirror or a throat is at one."""

    def __init__(self, domain: Domain, step: float) -> None:
        self.domain, self.step = domain, step
        self.x = domain.inner.x + step * np.arange(math.ceil(domain.width / step) + 1)
        potential, self.shift = domain.line.values(self.x)
        #: ½·∬ VΨ = east·Ψ_E + west·Ψ_W
        self.east = step**2 * potential / 2
        self.west = self.east.copy()
        places = [place for place, _ in domain.shells]
        for node in {node for place in places for node in self._diamonds(place)}:
            self.east[node] = self.west[node] = self._integral(node, places) / 2
        for place, kappa in domain.shells:
            for node in self._diamonds(place):
                self._add_shell(node, place - self.x[node], kappa)
        if max(self.east.max(), self.west.max()) > 1:
            raise Unsupported("the light-cone scheme is unstable at so long a step; raise its points")

    def _diamonds(self, place: float) -> list[int]:
        """Return the nodes whose diamonds hold this place."""
        below = int((place - self.x[0]) / self.step)
        return [node for node in (below, below + 1) if node < len(self.x)]

    def _integral(self, node: int, junctions: list[float]) -> float:
        """Return ∫ (h − |s|)·V ds, where 2·(h − |s|) is the diamond's height at the offset s."""
        centre, h = self.x[node], self.step
        cuts = {-h * bool(node), 0.0, h} | {x - centre for x in junctions if abs(x - centre) < h}
        total = 0.0
        for a, b in pairwise(sorted(cuts)):
            middle = (a + b) / 2
            potential = self.domain.line.values(np.array([centre + middle]))[0][0]
            total += (b - a) * (h - abs(middle)) * potential
        return total if node else 2 * total  # a throat's diamond is half a mirror image

    def _add_shell(self, node: int, offset: float, kappa: float) -> None:
        """Ψ at the shell lies off the line from W to E, by the kink that the shell itself makes."""
        h = self.step
        if not node:  # with its image in a throat, between which Ψ is flat
            self.east[0] += 2 * kappa * (h - offset) / (1 + kappa * (h - offset))
            return
        weight = kappa * (h - abs(offset)) / (1 + kappa * (h**2 - offset**2) / (2 * h))
        self.east[node] += weight * (h + offset) / (2 * h)
        self.west[node] += weight * (h - offset) / (2 * h)

    def signals(self, observers: Sequence[float]) -> Iterator[Any]:
        """Yield Ψ at the observers, at t = 0 and after each step."""
        # A charge turns the phase of Ψ by qΦ·h in each step.
        turn: Any = np.ones_like(self.x) if self.domain.is_real else np.exp(-1j * self.step * self.shift)
        east, west, south = turn * (1 - self.east), turn * (1 - self.west), turn**2
        value, rate = self.domain.initial(self.x)
        now = value * np.ones_like(turn)
        before = np.zeros_like(now)
        nodes, weights = self._interpolation(observers)
        is_first = True
        while True:
            yield (now[nodes] * weights).sum(axis=1)
            after = -south * before
            after[1:-1] += east[1:-1] * now[2:] + west[1:-1] * now[:-2]
            after[0] += (east[0] + west[0]) * now[1]
            if is_first:  # half a diamond, which stands on the initial data
                after, is_first = after / 2 + turn * self.step * rate, False
            after[-1] = turn[-1] * now[-2]
            if self.domain.inner.kind == EdgeKind.OPEN:
                after[0] = turn[0] * now[1]
            elif self.domain.inner.kind == EdgeKind.FIXED:
                after[0] = 0
            before, now = now, after

    def _interpolation(self, observers: Sequence[float]) -> tuple[Any, Any]:
        """Return the nodes nearest each observer, on its side of a junction if it can, and weights."""
        pieces = self.domain.line.piece_at(self.x)
        nodes, weights = [], []
        for place in observers:
            offsets = (self.x - place) / self.step
            is_foreign = pieces != self.domain.line.piece_at(place)
            nearest = np.argsort(np.abs(offsets) + 2 * _STENCIL * is_foreign)[:_STENCIL]
            nodes.append(nearest)
            weights.append(np.linalg.inv(np.vander(offsets[nearest]))[-1])
        return np.array(nodes), np.array(weights)

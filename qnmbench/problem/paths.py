"""Paths through real and complex r, in steps that keep clear of the singularities of f and V."""

import cmath
import math
from collections.abc import Iterator
from dataclasses import dataclass

from flint import acb, acb_series, arb

from qnmbench.errors import NotConverged, Unsupported
from qnmbench.expressions.evaluation import Continuation, coefficients, roots
from qnmbench.expressions.formula import Formula
from qnmbench.numerics.precision import log2_size, working_precision
from qnmbench.problem.geometry import Geometry, Piece
from qnmbench.problem.horizons import SURVEY_BITS, Real
from qnmbench.problem.sector import exponents

_MAX_STEPS = 600
_PROBE_TERMS = 28


@dataclass(frozen=True)
class Node:
    """A point of a path, with the branches that hold there. An `anchor` gives it at any precision."""

    rough: acb
    branches: Continuation
    anchor: Real | None = None

    @classmethod
    def at(cls, radius: Real) -> "Node":
        return cls(acb(radius.rough), Continuation(), radius)

    def __call__(self) -> acb:
        return acb(self.anchor()) if self.anchor else self.rough


class Terrain:
    """The singularities that matter to one piece."""

    def __init__(self, geometry: Geometry, piece: Piece) -> None:
        self.geometry, self.piece = geometry, piece
        f, potential = geometry.f.ratio, piece.potential.ratio
        self.formulas = geometry.f, piece.potential
        self.is_rational = bool(f and potential)
        with working_precision(SURVEY_BITS):
            self.points = [acb(mark) for mark in geometry.landmarks(piece)]
            if f and potential:
                self.points += [root.mid() for root in roots(f[0] * f[1] * potential[1])]
            else:  # a faint term has singularities too, though a few Taylor coefficients do not show them
                nodes = [node for formula in self.formulas for node in formula.nodes]
                parts = {
                    str(r[0]): r[0] for n in nodes if n.op in ("inverse", "log") and (r := n.args[0].ratio)
                }
                self.points += [root.mid() for part in parts.values() for root in roots(part)]

    def clearance(self, node: Node, *, is_horizon: bool = False) -> float:
        """The distance to the nearest singularity, not counting the horizon that `node` may be."""
        scale = self.geometry.length + abs(complex(node.rough))
        with working_precision(SURVEY_BITS):
            distances = [float(abs(node.rough - point)) for point in self.points]
            if not self.is_rational:
                distances.append(self._convergence_radius(node, scale, int(is_horizon)))
                distances += [_steady_radius(node, *pair, scale) for pair in exponents(self.formulas)]
        return min([scale] + [d for d in distances if not is_horizon or d > 1e-35 * scale])

    def _convergence_radius(self, node: Node, scale: float, skipped: int) -> float:
        f, potential = (
            coefficients(node.branches.series(formula, node.rough, _PROBE_TERMS + 1), _PROBE_TERMS + 1)[
                skipped:
            ]
            for formula in self.formulas
        )
        if not all(term.is_finite() for term in f + potential):
            raise Unsupported(f"f or V is singular at r = {complex(node.rough):.4g}")
        inverse = coefficients(1 / _series(f), _PROBE_TERMS)
        radius = math.inf
        for terms, floor in ((inverse, -math.inf), (potential, -(2 + skipped) * math.log2(scale))):
            size = max(log2_size(terms[0]), floor)
            radius = min(radius, *((size - log2_size(terms[k])) / k for k in range(20, _PROBE_TERMS)))
        return 2.0 ** min(radius, 500)

    def step(self, node: Node, offset: complex) -> Node:
        """The node near `node + offset` that has the fewest bits, which keeps recurrences cheap."""
        unit = 2.0 ** (math.floor(math.log2(abs(offset))) - 7)
        with working_precision(2 * SURVEY_BITS):
            target = (node.rough + acb(offset)) / unit
            end = (acb((target.real.mid() + 0.5).floor(), (target.imag.mid() + 0.5).floor()) * unit).mid()
        with working_precision(SURVEY_BITS):
            return Node(end, node.branches.moved(self.formulas, node.rough, end))

    def along_axis(self, start: Node, end: Node, fraction: float) -> list[Node]:
        """Nodes from `start` to `end`, each step at most `fraction` of the clearance where it begins."""
        nodes = [start]
        while (gap := float((end.rough - nodes[-1].rough).real)) > 0:
            reach = fraction * self.clearance(nodes[-1])
            if len(nodes) > _MAX_STEPS or not reach > 1e-42 * self.geometry.length:
                raise NotConverged(f"the path is blocked near r = {float(nodes[-1].rough.real):.6g}")
            nodes.append(end if gap <= 1.05 * reach else self.step(nodes[-1], min(reach, gap / 2)))
        return nodes

    def along_ray(self, start: Node, angle: float, fraction: float) -> Iterator[Node]:
        """The nodes after `start` on a ray to complex infinity, spaced for steps that are taken inward."""
        node, clearance = start, self.clearance(start)
        for _ in range(_MAX_STEPS):
            reach = clearance * fraction / (1 - fraction)
            while True:
                far = self.step(node, reach * cmath.exp(1j * angle))
                if reach <= 1.2 * fraction * (clearance := self.clearance(far)):
                    break
                reach = max(0.5 * reach, min(0.85 * reach, 1.1 * fraction * clearance))
            node = far
            yield node
        raise NotConverged("the outgoing wave does not decay along any ray that the potential allows")

    def ray_start(self, angle: float, least: Node) -> Node:
        """`least`, or a node further out if a ray from there would cross a singularity."""
        radius = float(least.rough.real)
        start = self.geometry.ray_start(angle, radius)
        return least if start <= radius else Node(acb(arb(start)), Continuation())


def _steady_radius(node: Node, argument: Formula, power: int, scale: float) -> float:
    """Within this distance an exponential that is negligible, or dominant, stays so."""
    series = node.branches.series(argument, node.rough, 8)
    first, *rest = map(complex, coefficients(series * series if power == 2 else series, 8))
    radius = scale
    while sum(abs(term) * radius**k for k, term in enumerate(rest, 1)) > abs(first.real) + 1.5:
        radius *= 0.85
    return radius


def _series(terms: list[acb]) -> acb_series:
    return acb_series(terms, prec=len(terms))

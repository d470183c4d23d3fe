"""How the range of r is divided into domains, each with a grid of its own."""

import cmath
import math
from collections.abc import Sized
from dataclasses import dataclass
from itertools import pairwise

from flint import acb

from qnmbench import NotConverged, Unsupported
from qnmbench.problem.geometry import Geometry, Piece
from qnmbench.problem.paths import Node, Terrain

_HORIZON_RATIO = 8
_MAX_DOMAINS = 200


@dataclass(frozen=True)
class Domain:
    """r = a + s·t/(1 − q·t) for t in [0, 1]: uniform in 1/r if `compact`, and else in r.

    With no `end` it reaches infinity, along `direction`.
    """

    piece: Piece
    start: Node
    end: Node | None
    compact: bool
    direction: complex = 1

    def map(self, length: float) -> tuple[acb, acb, acb]:
        """a, s and q at the working precision."""
        a = self.start()
        if self.end is None:
            return a, (abs(a) if self.compact else abs(a) + length) * acb(self.direction), acb(1)
        b = self.end()
        return (a, a * (1 - a / b), 1 - a / b) if self.compact else (a, b - a, acb(0))


def _active_pieces(geometry: Geometry) -> tuple[Piece, ...]:
    """All but an outermost piece with V = 0, where the outgoing wave is known."""
    *inner, last = geometry.pieces
    return tuple(inner) if inner and last.is_free else geometry.pieces


def real_domains(geometry: Geometry) -> list[Domain]:
    """One for each piece, as in the paper; a piece that starts close to the horizon gets several."""
    domains = []
    for piece in _active_pieces(geometry):
        nodes = [Node.at(piece.start)]
        if geometry.horizon and piece.start is not geometry.horizon:
            # Ψ oscillates in log(r − r_h), which no single polynomial follows.
            gap = float(piece.start.rough - geometry.horizon.rough)
            reach = min(
                geometry.length, float(piece.end.rough - geometry.horizon.rough) if piece.end else 1e99
            )
            while (gap := gap * _HORIZON_RATIO) < 0.7 * reach:
                nodes.append(Terrain(geometry, piece).step(Node.at(geometry.horizon), gap))
        ends = [*nodes[1:], Node.at(piece.end) if piece.end else None]
        domains += [Domain(piece, a, b, float(piece.start) > 0) for a, b in zip(nodes, ends, strict=True)]
    return domains


def ray_domains(geometry: Geometry, omega: complex, points: int) -> list[Domain]:
    """Domains no longer than their distance from any singularity, the last ones on a complex ray."""
    domains: list[Domain] = []
    # The ingoing part of R varies like exp(−2iωr*), which the grid must resolve.
    longest = 0.25 * points / abs(omega)
    for piece in _active_pieces(geometry):
        terrain, angle = Terrain(geometry, piece), 0.0
        nodes = [Node.at(piece.start)]
        if piece.start is geometry.horizon:
            reach = min(longest, 0.7 * terrain.clearance(nodes[0], is_horizon=True))
            if not piece.end or float(piece.end) - float(piece.start) > 1.3 * reach:
                nodes.append(terrain.step(nodes[0], reach))
        # Long before a distant cosmological horizon, the ray has damped all that could come back from it.
        stops_short = piece.end is geometry.cosmological_horizon and is_distant(piece, omega, points)
        if not piece.end or stops_short:
            angle = _ray_angle(geometry, omega)
            nodes += _divided(terrain, nodes[-1], terrain.ray_start(angle, nodes[-1]), longest)
        elif piece.end is geometry.cosmological_horizon:
            end = Node.at(piece.end)
            reach = min(longest, 0.6 * terrain.clearance(end, is_horizon=True))
            if float((end.rough - nodes[-1].rough).real) > 1.2 * reach:
                nodes += _divided(terrain, nodes[-1], terrain.step(end, -reach), longest)
            nodes.append(end)
        elif len(nodes) == 1 and piece.start is geometry.horizon:
            nodes.append(Node.at(piece.end))
        else:
            nodes += _divided(terrain, nodes[-1], Node.at(piece.end), longest)
        if not piece.end or stops_short:
            direction, origin = cmath.exp(1j * angle), complex(nodes[-1].rough)
            far = max((1 if stops_short else 0.3) * points / abs(omega), 2 * abs(origin))
            while abs(complex(nodes[-1].rough) - origin) < far:
                # A ray that leans back over the singularities passes closer to them than it starts.
                reach = terrain.clearance(nodes[-1]) * (1.2 if angle < 1.7 else 0.8)
                nodes.append(terrain.step(nodes[-1], min(reach, 2 * longest) * direction))
                _check_count(nodes)
        domains += [Domain(piece, a, b, False) for a, b in pairwise(nodes)]
        if not piece.end:
            domains.append(Domain(piece, nodes[-1], None, False, direction))
    return domains


def is_distant(piece: Piece, omega: complex, points: float) -> bool:
    return bool(
        piece.end and float(piece.end) > max(2.5 * points / max(omega.real, 1e-300), 20 * float(piece.start))
    )


def _ray_angle(geometry: Geometry, omega: complex) -> float:
    lag = -cmath.phase(omega)
    angle = min(max(0.0, 1.2 + 0.6 * lag if lag > -1 else 0.0), 0.95 * geometry.widest_angle)
    if angle < lag:
        raise Unsupported("the potential cannot be continued far enough into complex r for so damped a mode")
    return angle


def _divided(terrain: Terrain, start: Node, end: Node, longest: float) -> list[Node]:
    """The nodes after `start` up to `end`: cautious steps, merged while they stay clear of trouble."""
    fine = terrain.along_axis(start, end, 0.3)
    clearances = [terrain.clearance(node) for node in fine]
    nodes, first = [start], 0
    for index in range(1, len(fine)):
        following = min(index + 1, len(fine) - 1)
        width = float((fine[following].rough - fine[first].rough).real)
        if index == following or width > min(longest, 1.3 * min(clearances[first : following + 1])):
            width = float((fine[index].rough - fine[first].rough).real)
            parts = math.ceil(width / longest)
            _check_count(range(len(nodes) + parts))
            nodes += [terrain.step(fine[first], width * k / parts) for k in range(1, parts)] + [fine[index]]
            first = index
    return nodes[1:]


def _check_count(nodes: Sized) -> None:
    if len(nodes) > _MAX_DOMAINS:
        raise NotConverged(f"the problem needs more than {_MAX_DOMAINS} domains at this number of points")

"""The collocation equations (G₀ + ωG₁ + ω²G₂)·F = 0.

Write Ψ = exp(iω∫g dr*)·R, with g = −1 at the horizon and +1 at the outer boundary. Then R is regular
at both, whatever the metric, and

    f·R″ + (f′ + 2iωg)·R′ + [iωg′ + ω²(1 − g²)/f − V/f]·R = 0.

With g = 1 − 2w^p and w = r_h/r, p = 2 gives the paper's R, and p = 3 gives its R·exp(−2iωx).
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from flint import acb, arb, ctx

from qnmbench import NotConverged
from qnmbench.numerics import working_precision
from qnmbench.problem.geometry import Geometry
from qnmbench_matrix.domains import Domain
from qnmbench_matrix.grids import Grid

_I, _ZERO, _ONE = acb(0, 1), acb(0), acb(1)


class Row(NamedTuple):
    """a·F″ + (b0 + ω·b1)·F′ + (c0 + ω·c1 + ω²·c2)·F at one node; primes are d/dt on its domain."""

    a: acb = _ZERO
    b0: acb = _ZERO
    b1: acb = _ZERO
    c0: acb = _ZERO
    c1: acb = _ZERO
    c2: acb = _ZERO

    def over(self, t: arb) -> "Row":
        """The same equation for F = t·R, times t."""
        a, b0, b1, c0, c1, c2 = self
        return Row(a, b0 - 2 * a / t, b1, c0 - b0 / t + 2 * a / (t * t), c1 - b1 / t, c2)


@dataclass
class System:
    """The rows of each domain. Where two meet, the inner one's last row also holds −F of the outer
    one's first node, and the outer one's first row also holds `links[k]` at the inner one's last node.
    """

    grid: Grid
    rows: list[list[Row]]
    links: list[Row]

    def residual(self, omega: acb, values: list[acb]) -> list[acb]:
        size = len(self.grid.nodes)
        result: list[acb] = []
        handed = _ZERO
        for index, rows in enumerate(self.rows):
            own = values[index * size : (index + 1) * size]
            slopes, curvatures = self.grid.derivatives(own)
            part = [
                a * curvature + (b0 + omega * b1) * slope + (c0 + omega * (c1 + omega * c2)) * value
                for (a, b0, b1, c0, c1, c2), value, slope, curvature in zip(
                    rows, own, slopes, curvatures, strict=True
                )
            ]
            part[0] += handed
            if index < len(self.links):
                part[-1] -= values[(index + 1) * size]
                handed = self.links[index].b0 * slopes[-1] + self.links[index].c0 * own[-1]
            result += part
        return result


def assemble(geometry: Geometry, domains: list[Domain], grid: Grid, *, paper_form: bool) -> System:
    """With `paper_form` and junctions, the unknown next to the horizon is x·R, and zero there."""
    times_x = paper_form and len(geometry.pieces) > 1 and not geometry.has_mirror
    power = 3 if paper_form and geometry.is_smooth else 2
    end = domains[-1].end
    is_cut = domains[-1].piece is not geometry.pieces[-1]
    stops_short = end is not None and end.anchor is None
    all_rows, links = [], []
    for index, domain in enumerate(domains):
        row_at = _equation(geometry, domain, power)
        is_last = index == len(domains) - 1
        first, last = None, None
        if (index == 0 and geometry.has_mirror) or (index == 0 and times_x):
            first = Row(c0=_ONE)
        elif index == 0:
            first = _limit(geometry, domain, power, at_end=False)
        rows = [first or row_at(grid.nodes[0])] + [row_at(t) for t in grid.nodes[1:-1]]
        if index > 0:  # dΨ/dr* jumps by κΨ, and a = f·dt/dr turns d/dt into d/dr*
            is_shell = domain.piece is not domains[index - 1].piece
            rows[0] = Row(b0=rows[0].a, c0=-acb(domain.piece.kappa()) if is_shell else _ZERO)
        if is_last and not (is_cut or stops_short):
            last = _limit(geometry, domain, power, at_end=True)
        elif is_last:  # dΨ/dr* = iωΨ from here on, and b1 = 2ig
            edge = row_at(arb(1))
            last = Row(b0=edge.a, c0=acb(geometry.pieces[-1].kappa() if is_cut else 0), c1=edge.b1 / 2 - _I)
        else:
            last = Row(c0=_ONE)
            links.append(Row(b0=-row_at(arb(1)).a))
        rows.append(last)
        if index == 0 and times_x:
            rows[1:] = [row.over(t) for row, t in zip(rows[1:], grid.nodes[1:], strict=True)]
            links = [link.over(arb(1)) for link in links]
        if not all(row.c0.is_finite() and row.c2.is_finite() for row in rows):
            raise NotConverged("f or V is not finite at a node of the grid")
        all_rows.append(rows)
    return System(grid, all_rows, links)


def _limit(geometry: Geometry, domain: Domain, power: int, *, at_end: bool) -> Row:
    """The equation at a singular end, taken so close to it that the difference is below round-off."""
    nudge = arb(2) ** -(ctx.prec + 16)
    with working_precision(3 * ctx.prec + 64):
        row = _equation(geometry, domain, power)(1 - nudge if at_end else nudge)
    return Row(_ZERO, *((+term).mid() for term in row[1:]))


def _equation(geometry: Geometry, domain: Domain, power: int) -> Callable[[arb], Row]:
    """The function from t, in ascending order, to the row of the differential equation there."""
    start, scale, bend = domain.map(geometry.length)
    branches = domain.start.branches.moved([], start, start)
    metric, metric_slope, potential = map(
        branches.function, (geometry.f, geometry.f.derivative, domain.piece.potential)
    )
    depth = _depth(geometry)

    def row(t: arb) -> Row:
        inverse = (1 / (1 - bend * t).mid()).mid()
        r, stretch = (start + scale * t * inverse).mid(), (scale * inverse * inverse).mid()  # r and dr/dt
        f = metric(r)
        w, w_slope = depth(r)
        lower = w * w if power == 3 else w
        deficit, a, weight = 2 * lower * w, f / stretch, stretch / f  # deficit = 1 − g
        return Row(
            a,
            metric_slope(r) - 2 * a * bend * inverse,
            2 * _I * (1 - deficit),
            -weight * potential(r),
            -2 * power * _I * lower * w_slope * stretch,
            weight * deficit * (2 - deficit),
        )

    return row


def _depth(geometry: Geometry) -> Callable[[acb], tuple[acb, acb]]:
    """w(r) and its derivative: 1 at the horizon and 0 at the outer boundary; 0 throughout with a mirror."""
    if geometry.has_mirror or geometry.horizon is None:
        return lambda r: (_ZERO, _ZERO)
    inner, outer = geometry.horizon(), geometry.cosmological_horizon and geometry.cosmological_horizon()
    if outer and inner <= 0:
        slope = acb(1 / (inner - outer))
        return lambda r: ((r - outer) * slope, slope)
    pole = arb(0) if inner > 0 else inner - geometry.length
    offset = 1 / outer if outer else arb(0)
    scale = 1 / (1 / (inner - pole) - offset)

    def depth(r: acb) -> tuple[acb, acb]:
        inverse = 1 / (r - pole)
        return (inverse - offset) * scale, -inverse * inverse * scale

    return depth

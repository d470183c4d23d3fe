"""The collocation equations (G₀ + ωG₁ + ω²G₂)·F = 0.

With Ψ = exp(∫S dr*)·R, a = dt/dr*, U = qΦ, and primes for d/dt on a domain,

    a·R″ + (a′ + 2S)·R′ + {S′ + [S² + (ω − U)² − V]/a}·R = 0.
"""

from dataclasses import dataclass
from typing import NamedTuple

from flint import acb, arb, ctx

from qnmbench import Boundary, BoundaryKind, Equation, NotConverged, Point
from qnmbench.numerics import arrays, working_precision
from qnmbench_matrix.domains import Domain
from qnmbench_matrix.envelope import envelope_of, is_linear
from qnmbench_matrix.grids import Grid

_ZERO, _ONE = acb(0), acb(1)
#: A limit is taken this many bits closer to an end than round-off, with twice as many to spare.
_LIMIT_BITS = 16


class MatrixRow(NamedTuple):
    """a·F″ + (b0 + ω·b1)·F′ + (c0 + ω·c1 + ω²·c2)·F at one node; primes are d/dt on its domain."""

    a: acb = _ZERO
    b0: acb = _ZERO
    b1: acb = _ZERO
    c0: acb = _ZERO
    c1: acb = _ZERO
    c2: acb = _ZERO

    def over(self, t: arb) -> "MatrixRow":
        """The same equation for F = t·R, times t."""
        a, b0, b1, c0, c1, c2 = self
        return MatrixRow(a, b0 - 2 * a / t, b1, c0 - b0 / t + 2 * a / (t * t), c1 - b1 / t, c2)

    def tangent(self, centre: acb) -> "MatrixRow":
        """Linear in ω, and the same to first order about `centre`."""
        a, b0, b1, c0, c1, c2 = self
        return MatrixRow(a, b0, b1, c0 - c2 * centre * centre, c1 + 2 * c2 * centre)


@dataclass
class System:
    """The rows of each domain. Where two meet, the inner one's last row also holds −F of the outer
    one's first node, and the outer one's first row also holds `links[k]` at the inner one's last node.
    """

    grid: Grid
    rows: list[list[MatrixRow]]
    links: list[MatrixRow]
    is_in_arrays: bool = False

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


class Discretisation:
    """The rows on some domains. `centre` is the frequency about which a massive field's are linearised.

    With `paper_form` and junctions, the unknown next to a horizon is x·R, and zero there.
    """

    def __init__(self, equation: Equation, domains: list[Domain], centre: acb, *, paper_form: bool) -> None:
        self.equation, self.domains, self.centre = equation, domains, centre
        has_horizon = equation.inner.kind == BoundaryKind.HORIZON
        self.times_x = paper_form and has_horizon and not equation.is_smooth
        self.power = 3 if paper_form and equation.is_smooth else 2

    def system(self, grid: Grid, condition: int, *, in_arrays: bool = False) -> System:
        """`condition` is the index of the inner boundary's, if it has any.

        With `in_arrays`, one row of the kernel's vectors stands for all the inner rows of a domain.
        """
        inner_nodes = [arrays().vector(grid.nodes[1:-1])] if in_arrays else grid.nodes[1:-1]
        all_rows, links = [], []
        handed = MatrixRow()
        for index, domain in enumerate(self.domains):
            local = _DomainEquation(self, domain)
            if index:
                first = self._joint(self.domains[index - 1], domain, handed, local.derivative(arb(0)))
            elif self.times_x:
                first = MatrixRow(c0=_ONE)
            else:
                first = self._end_row(self.equation.inner, local, 0, condition)
            rows = [first] + [local.row(t) for t in inner_nodes]
            if domain is self.domains[-1]:
                rows.append(self._end_row(self.equation.outer, local, 1, 0))
            else:
                handed = local.derivative(arb(1))
                rows.append(MatrixRow(c0=_ONE))
                links.append(MatrixRow(b0=-handed.b0))
            if index == 0 and self.times_x:
                rows[1:] = [row.over(t) for row, t in zip(rows[1:], [*inner_nodes, arb(1)], strict=True)]
                links = [link.over(arb(1)) for link in links]
            if not all(row.c0.is_finite() and row.c2.is_finite() for row in rows):
                raise NotConverged("f or V is not finite at a node of the grid")
            all_rows.append(rows)
        return System(grid, all_rows, links, in_arrays)

    def _joint(self, before: Domain, after: Domain, inside: MatrixRow, outside: MatrixRow) -> MatrixRow:
        """R is continuous and dΨ/dr* jumps by κΨ. The inner domain's a·R′ is left to the link."""
        is_junction = after.start is after.piece.start and not (after.chart or before.piece is after.piece)
        kappa = after.piece.kappa() if is_junction else 0
        return MatrixRow(b0=outside.b0, c0=outside.c0 - inside.c0 - kappa, c1=outside.c1 - inside.c1)

    def _end_row(self, boundary: Boundary, local: "_DomainEquation", t: int, condition: int) -> MatrixRow:
        if local.domain.stops_short:  # any error here dies on the way in
            return MatrixRow(b0=_ONE)
        if not boundary.conditions:
            return self._limit(boundary, local.domain, t)
        state = boundary.conditions[condition].state
        value, slope = state(_ZERO)
        if value == 0:
            return MatrixRow(c0=_ONE)
        own = self._limit(boundary, local.domain, t) if boundary.root > 1 else local.derivative(arb(t))
        return MatrixRow(
            b0=value * own.b0, c0=value * own.c0 - slope, c1=value * own.c1 - (state(_ONE)[1] - slope)
        )

    def _limit(self, boundary: Boundary, domain: Domain, t: int) -> MatrixRow:
        """The equation at a singular end, or dΨ/dr* at a throat, from within round-off of it."""
        octaves = ctx.prec + _LIMIT_BITS
        with working_precision((1 + max(2 * boundary.root, boundary.order)) * octaves + 2 * _LIMIT_BITS):
            near = abs(t - arb(2) ** -octaves)
            local = _DomainEquation(self, domain)
            row = local.derivative(near) if boundary.conditions else local.row(near)
            if boundary.surface_gravity:  # a V that is tiny there, and not zero, would swamp the limit
                left_over = local.potential(abs(t - arb(2) ** -(3 * octaves // 2)))
                row = row._replace(c0=row.c0 + left_over / row.a)
            if boundary.kind == BoundaryKind.ANTI_DE_SITTER:  # its terms have a pole in common
                row = MatrixRow(*(term / row.b0 for term in row))
        return MatrixRow(_ZERO, *((+term).mid() for term in row[1:]))


class _DomainEquation:
    """The equation on one domain, at the working precision. Ask for values of t in ascending order."""

    def __init__(self, whole: Discretisation, domain: Domain) -> None:
        equation = whole.equation
        self.domain, self._map = domain, domain.map(equation)
        self._values = domain.piece.values(domain.start or domain.end or Point(_ZERO))
        self._envelope = envelope_of(equation, whole.domains, domain, whole.power, whole.centre)
        self._orientation = domain.chart.orientation if domain.chart else 1
        self._centre = None if is_linear(equation) else whole.centre

    def row(self, t: arb) -> MatrixRow:
        z, z_slope, bend = self._map(t)
        local = self._values(z)
        speed = self._orientation / local.tortoise
        a = speed / z_slope
        (s0, s0_slope), (s1, s1_slope) = self._envelope.rates(z, speed, local.p)
        row = MatrixRow(
            a,
            b0=2 * s0 - local.p * speed - a * bend,
            b1=2 * s1,
            c0=s0_slope * z_slope + (s0 * s0 + local.shift * local.shift - local.potential) / a,
            c1=s1_slope * z_slope + 2 * (s0 * s1 - local.shift) / a,
            c2=(s1 * s1 + 1) / a,
        )
        return row if self._centre is None else row.tangent(self._centre)

    def potential(self, t: arb) -> acb:
        return self._values(self._map(t)[0]).potential

    def derivative(self, t: arb) -> MatrixRow:
        """dΨ/dr* over the envelope: a·R′ + S·R."""
        z, z_slope, _ = self._map(t)
        local = self._values(z)
        speed = self._orientation / local.tortoise
        (s0, _), (s1, _) = self._envelope.rates(z, speed, local.p)
        return MatrixRow(b0=speed / z_slope, c0=s0, c1=s1)

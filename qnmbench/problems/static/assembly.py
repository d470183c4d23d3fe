"""From a problem's texts and numbers to its equation."""

from __future__ import annotations

import math
from dataclasses import replace
from fractions import Fraction

from qnmbench.equations import ends
from qnmbench.equations.boundaries import INNER, OUTER, Boundary, BoundaryKind, Condition, throat_conditions
from qnmbench.equations.certain.landmarks import bumps, complex_roots
from qnmbench.equations.certain.singularities import singular_polynomials
from qnmbench.equations.equation import Equation
from qnmbench.equations.metric import Metric
from qnmbench.equations.piece import Piece
from qnmbench.equations.points import Point
from qnmbench.equations.terms import Terms
from qnmbench.errors import InputError
from qnmbench.expressions.evaluation import SURVEY_BITS, evaluate
from qnmbench.expressions.formula import ZERO, Formula
from qnmbench.expressions.real import Real
from qnmbench.limits import WIDEST_RANGE
from qnmbench.numerics.precision import working_precision
from qnmbench.problems.definition import Definition
from qnmbench.problems.features import Feature
from qnmbench.problems.fields import SPINS, named_potential, spin_of, superpotential
from qnmbench.problems.scope import Scope
from qnmbench.problems.static.horizons import SIMPLE_ORDER, THROAT_ORDER, Edge, static_region
from qnmbench.problems.static.interfaces import Interface, check_between, cut_interface, pieces_between

_LARGEST_LENGTH = 1e31
_BOUNDARY_FEATURES = {
    BoundaryKind.ANTI_DE_SITTER: Feature.ANTI_DE_SITTER,
    BoundaryKind.EXTREMAL_HORIZON: Feature.EXTREMAL_HORIZON,
    BoundaryKind.SECOND_INFINITY: Feature.SECOND_INFINITY,
    BoundaryKind.THROAT: Feature.THROAT,
}


class Assembly:
    """Its results are `equation`, `features`, and `cut_radius` if there is a cut."""

    def __init__(self, definition: Definition, scope: Scope) -> None:
        self.definition, self.scope = definition, scope
        self.metric = self._metric()
        self.mass_squared, self.shift = self._field()
        self.mirror = self._radius("mirror", definition.mirror)
        self.inner_edge, self.outer_edge = self._edges()
        self.horizon = _edge_radius(self.inner_edge)
        self.cut_radius: Real | None = None
        potential, interfaces = self._potential("potential", definition.potential), self._interfaces()
        self.length = self._length(potential, interfaces)
        if self.outer_edge and not float(self.outer_edge.radius) < WIDEST_RANGE * self.length:
            raise InputError(
                f"metric: the cosmological horizon is past the limit of {WIDEST_RANGE:.0e} times "
                "the hole's size"
            )
        self.equation = self._equation(self._pieces(potential, interfaces))
        self.features = self._features()

    def _metric(self) -> Metric:
        definition, scope = self.definition, self.scope
        g_rr, radius = (
            None if text is None else scope.function(key, text)
            for key, text in (("g_rr", definition.g_rr), ("areal_radius", definition.areal_radius))
        )
        if radius and radius.is_zero:
            raise InputError("areal_radius: it is zero everywhere")
        return Metric(scope.names["f"], g_rr, radius, definition.dimension)

    def _field(self) -> tuple[Formula, Formula]:
        """μ² and qΦ."""
        definition, scope = self.definition, self.scope
        spins = [spin_of(text, definition.spin) for text in definition.potentials]
        mass_squared = scope.constant("field_mass", definition.field_mass, squared=True)
        if isinstance(definition.field_mass, Fraction) and definition.field_mass < 0:
            raise InputError("field_mass must not be negative; for μ² = −2 write sqrt(-2)")
        if not mass_squared.is_zero and 0 not in spins:
            raise InputError(
                'field_mass applies to potential = "scalar"; for another field, write the mass term into V'
            )
        charge = scope.constant("field_charge", definition.field_charge)
        electric_potential = scope.function("electric_potential", definition.electric_potential)
        if not charge.is_zero and definition.electric_potential == 0:
            raise InputError('field_charge needs an electric_potential, such as "Q/r"')
        if not charge.is_zero and any(spins):
            raise InputError("field_charge applies to a scalar, or to a potential that is written out")
        return mass_squared, charge * electric_potential

    def _radius(self, key: str, value: Fraction | str | None) -> Real | None:
        return None if value is None else Real.of(self.scope.constant(key, value))

    def _edges(self) -> tuple[Edge | None, Edge | None]:
        definition = self.definition
        hint = self._radius("horizon", definition.horizon)
        # With R = r, a named field has a centre at r = 0. A V that is written out may live on the whole line.
        whole_line = definition.areal_radius is not None or not set(definition.potentials) & set(SPINS)
        near = [None if radius is None else float(radius) for radius in (hint, self.mirror)]
        return static_region(self.metric, near[0], near[1], whole_line=whole_line)

    def _potential(self, key: str, text: str) -> Formula:
        spin = spin_of(text, self.definition.spin)
        if spin is None:
            return self.scope.function(key, text, knows_l=True)
        return named_potential(text, self.metric, self.definition.ell, spin, self.mass_squared)

    def _interfaces(self) -> list[Interface]:
        found = []
        for index, junction in enumerate(self.definition.junctions, 1):
            key = f"junction {index}"
            radius = Real.of(self.scope.constant(f"{key}: radius", _value(junction.radius)))
            beyond = self._potential(f"{key}: potential", junction.potential) if junction.potential else None
            found.append(
                Interface(key, radius, beyond, self.scope.constant(f"{key}: kappa", _value(junction.kappa)))
            )
        if self.definition.cut < 1:
            found.append(cut_interface(self.definition.cut, self.horizon, found))
            self.cut_radius = found[-1].radius
        outer = _edge_radius(self.outer_edge)
        name = "throat" if self.inner_edge and self.inner_edge.order == THROAT_ORDER else "horizon"
        if self.mirror:
            check_between("mirror", self.mirror, name, self.horizon, outer)
            name = "mirror"
        for interface in found:
            check_between(interface.key, interface.radius, name, self.mirror or self.horizon, outer)
        return found

    def _length(self, potential: Formula, interfaces: list[Interface]) -> float:
        start = self.horizon or self.mirror
        inner = float(start) if start else 0.0
        if self.metric.areal_radius:  # r itself may be anything, even zero, at the horizon
            with working_precision(SURVEY_BITS):
                area = evaluate(self.metric.radius_squared, start() if start else 0)
            length = max(inner, math.sqrt(abs(complex(area))))
        elif inner > 0:
            length = inner
        elif start and self.outer_edge:
            length = (float(self.outer_edge.radius) - inner) / 2
        elif start:
            length = max(-inner, 1)
        else:
            length = _size_on_a_line(self._terms(potential), interfaces)
        if not 1 / _LARGEST_LENGTH < length < _LARGEST_LENGTH:
            raise InputError(
                f"the horizon's or throat's size is {length:.3g}, past the limits of 1e±30; change the units"
            )
        return length

    def _terms(self, potential: Formula) -> Terms:
        return Terms(self.metric.speed, self.metric.speed_squared, potential, self.shift)

    def _pieces(self, potential: Formula, interfaces: list[Interface]) -> list[Piece]:
        start = Point.at(self.mirror) if self.mirror else _edge_point(self.inner_edge)
        end = _edge_point(self.outer_edge)
        # A free piece at infinity is left out, but something must remain between the two boundaries.
        if start is None and len(interfaces) == 1:
            beyond = Real.of(Fraction(float(interfaces[0].radius) + self.length))
            if potential.is_zero and (interfaces[0].potential or potential).is_zero:
                interfaces = [*interfaces, Interface("", beyond, None, ZERO)]
        return pieces_between(start, end, potential, interfaces, self._terms, self.length)

    def _equation(self, pieces: list[Piece]) -> Equation:
        inner_gate, outer_gate = _gates(pieces, self.length)
        inner_radius = self.mirror or self.horizon
        outer_radius = _edge_radius(self.outer_edge)
        inner = self._boundary(
            ends.RawEnd(INNER, pieces[0], inner_radius, inner_gate, self.length), self.inner_edge
        )
        outer = self._boundary(
            ends.RawEnd(OUTER, pieces[-1], outer_radius, outer_gate, self.length), self.outer_edge
        )
        if self.definition.parity and inner.kind != BoundaryKind.THROAT:
            raise InputError(
                f"parity applies to a wormhole that ends at a throat, and this one has a {inner}"
            )
        if len(pieces) > 1 and pieces[-1].is_free and outer.is_open:
            outer = ends.free_wave(outer, pieces[-2], pieces[-1])
        if len(pieces) > 1 and pieces[0].is_free and inner.kind == BoundaryKind.SECOND_INFINITY:
            inner = ends.free_wave(inner, pieces[1], pieces[0])
        origin = pieces[-1].start if len(pieces) > 1 and pieces[-1].start else Point.at(Real.of(inner_gate))
        return Equation(self.metric, pieces, inner, outer, self.horizon, self.length, origin)

    def _boundary(self, end: ends.RawEnd, edge: Edge | None) -> Boundary:
        if end.side == INNER and self.mirror:
            return ends.mirror(end)
        if edge is None:
            return ends.infinity(end)
        if edge.order == THROAT_ORDER:
            return ends.throat(end, self._throat_conditions(edge.radius))
        if edge.order == SIMPLE_ORDER:
            return ends.simple_horizon(end)
        return ends.extremal_horizon(end, edge.order)

    def _throat_conditions(self, radius: Real) -> list[Condition]:
        definition = self.definition
        is_dirac = definition.potential == "dirac"
        if is_dirac and (definition.junctions or definition.cut < 1):
            raise InputError(
                "a junction would break the symmetry of a Dirac field about a throat; "
                "write the wormhole in a coordinate that runs to r → −∞"
            )
        conditions = throat_conditions(
            superpotential(self.metric, definition.ell) if is_dirac else None, radius
        )
        return [condition for condition in conditions if definition.parity in (None, condition.parity)]

    def _features(self) -> frozenset[Feature]:
        definition, boundaries = self.definition, self.equation.boundaries
        # A massive field's V need not show it at either end, and another V may look like a massive one.
        looks_massive = any(end.mass or end.coulomb(2.0 + end.shift) for end in boundaries)
        held = {
            Feature.DEFINITIONS: bool(definition.define),
            Feature.G_RR: definition.g_rr is not None,
            Feature.AREAL_RADIUS: definition.areal_radius is not None,
            Feature.DIMENSION: definition.dimension != 4,
            Feature.DIRAC_FIELD: "dirac" in definition.potentials,
            Feature.MASSIVE_FIELD: not self.mass_squared.is_zero or (looks_massive and self.shift.is_zero),
            Feature.CHARGED_FIELD: not self.shift.is_zero,
            Feature.BRANCHING_HORIZON: any(end.is_branch_point for end in boundaries),
        }
        found = {feature for feature, is_held in held.items() if is_held}
        return frozenset(
            found | {_BOUNDARY_FEATURES[end.kind] for end in boundaries if end.kind in _BOUNDARY_FEATURES}
        )


def _value(number: object) -> Fraction | str:
    assert isinstance(number, Fraction | str)
    return number


def _edge_radius(edge: Edge | None) -> Real | None:
    return edge.radius if edge else None


def _edge_point(edge: Edge | None) -> Point | None:
    if edge is None:
        return None
    point = Point.at(edge.radius)
    return replace(point, speed_power=1, is_singular=True) if edge.order == SIMPLE_ORDER else point


def _size_on_a_line(terms: Terms, interfaces: list[Interface]) -> float:
    """With no horizon and no areal radius: the spread of the junctions, or the narrowest feature of V."""
    radii = [float(interface.radius) for interface in interfaces]
    if len(set(radii)) > 1:
        return (max(radii) - min(radii)) / 2
    sizes = [abs(z.imag) for part in singular_polynomials(terms) for z in complex_roots(part)]
    sizes += [mark.imag for mark in bumps(terms.graph, -math.inf, math.inf, 1e6)]
    return min(filter(None, sizes), default=1.0)


def _gates(pieces: list[Piece], length: float) -> tuple[Fraction, Fraction]:
    """Radii in the first and in the last piece, from which each end's own coordinate takes over."""
    first, last = pieces[0], pieces[-1]
    if first.start:
        inner = _beside(first.start, first.end, length, 1)
    elif first.end:
        inner = min(Fraction(0), _beside(first.end, None, length, -1))
    else:
        inner = Fraction(0)
    if last.end:
        outer = _beside(last.end, last.start, length, -1)
    elif last.start:
        outer = _beside(last.start, None, length, 1)
    else:
        outer = Fraction(0)
    return inner, max(inner, outer)


def _beside(point: Point, other: Point | None, length: float, direction: int) -> Fraction:
    """A short number half a length from `point`, or a third of the way to the `other` if that is less."""
    with working_precision(SURVEY_BITS):
        gap = min(length / 2, abs(float((other.rough - point.rough).real)) / 3) if other else length / 2
        unit = Fraction(2) ** (math.floor(math.log2(gap)) - 3)
        steps = ((point.rough.real + direction * gap) / float(unit) + 0.5).mid().floor().unique_fmpz()
    assert steps is not None
    return int(steps) * unit

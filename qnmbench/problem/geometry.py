"""A problem as solvers see it: f, the pieces of V between junctions, and the two boundaries."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, cached_property
from itertools import pairwise

from flint import acb, arb, fmpq_poly

from qnmbench.errors import InputError
from qnmbench.expressions.evaluation import Continuation, evaluate, expand
from qnmbench.expressions.formula import Formula, R
from qnmbench.numerics.precision import log2_size, working_precision
from qnmbench.problem import sector
from qnmbench.problem.horizons import SURVEY_BITS, Real, is_real


@dataclass(frozen=True)
class Piece:
    """A stretch on which V is analytic. `end` is None at infinity; `kappa` is the shell at `start`."""

    start: Real
    end: Real | None
    potential: Formula
    kappa: Real

    @property
    def is_free(self) -> bool:
        return self.potential.ratio is not None and self.potential.ratio[0] == 0


@dataclass(frozen=True)
class Sample:
    """A quadrature node on the real axis: Σ g(V)·weight is the integral of g(V) over r*."""

    r: float
    potential: float
    weight: float


class Geometry:
    """Checked on construction, so that a solver may rely on a regular problem."""

    def __init__(
        self, f: Formula, pieces: Sequence[Piece], horizon: Real | None, *, has_mirror: bool
    ) -> None:
        self.f, self.pieces, self.horizon, self.has_mirror = f, tuple(pieces), horizon, has_mirror
        self.cosmological_horizon = pieces[-1].end
        inner = float(horizon or pieces[0].start)
        outer = self.cosmological_horizon
        #: The size of the hole, which sets the scale of every heuristic.
        self.length: float = inner if inner > 0 else (float(outer) - inner) / 2 if outer else max(-inner, 1)
        if not 1e-31 < self.length < 1e31:
            raise InputError(f"the horizon is at r = {inner:.3g}, past the limits of 1e±30; change the units")
        #: Those that bound the problem.
        self.horizons = [radius for radius in (None if has_mirror else horizon, outer) if radius]
        with working_precision(SURVEY_BITS):
            #: |f′|/2 at each of them.
            self.surface_gravities = [abs(float(evaluate(f.derivative, r()).real)) / 2 for r in self.horizons]
            self._check_boundaries()
        #: (L, e) for each piece if f is Schwarzschild's and V·r_h² = f·(L/r² + e/r³) at r_h = 1.
        self.regge_wheeler = self._regge_wheeler()
        if self.regge_wheeler is None:
            self._check_interior()

    @property
    def is_smooth(self) -> bool:
        return len(self.pieces) == 1 and not self.has_mirror

    @property
    def is_schwarzschild(self) -> bool:
        radius = self.horizon.exact if self.horizon else None
        return radius is not None and radius > 0 and _coefficients(self.f * R) == [-radius, 1]

    @property
    def has_branch_cut(self) -> bool:
        """Whether V has a tail out to infinity, which cuts the ω plane along the imaginary axis."""
        return self.cosmological_horizon is None and not self.pieces[-1].is_free

    @cached_property
    def widest_angle(self) -> float:
        """The steepest complex ray on which the outermost piece may be followed to infinity."""
        return sector.widest_angle([self.f, self.pieces[-1].potential], self.length)

    def landmarks(self, piece: Piece) -> list[complex]:
        """Centre + i·width of each feature that a long step might pass without noticing."""
        end = float(piece.end) if piece.end else math.inf
        return sector.landmarks([self.f, piece.potential], float(piece.start), end, self.length)

    def ray_start(self, angle: float, least: float) -> float:
        """Where a ray at `angle` may leave the real axis, from `least` on, and cross no singularity."""
        last = self.pieces[-1]
        least = max([least] + [mark.real + mark.imag for mark in self.landmarks(last)])
        return sector.ray_start(self.f, last.potential, least, angle, self.length)

    @cached_property
    def samples(self) -> list[list[Sample]]:
        """V on the real axis in double precision, piece by piece."""
        with working_precision(SURVEY_BITS):
            return list(map(self._sampled, self.pieces))

    def _sampled(self, piece: Piece) -> list[Sample]:
        f, potential = map(Continuation().function, (self.f, piece.potential))
        return [self._sample(r, dr, f(acb(r)), potential(acb(r))) for r, dr in self._nodes(piece)]

    def _sample(self, r: arb, dr: float, f: acb, potential: acb) -> Sample:
        if not (is_real(f) and f.real > 0):
            raise InputError(f"metric: f is not real and positive at r = {float(r):.6g}, outside the horizon")
        if not (is_real(potential) and abs(potential) * self.length**2 < 1e100):
            raise InputError(f"potential: V is not real and finite at r = {float(r):.6g}")
        return Sample(float(r), float(potential.real), dr / float(f.real))

    def _nodes(self, piece: Piece) -> Iterator[tuple[arb, float]]:
        """Gauss nodes on panels that double in width away from the start and from each landmark."""
        start = piece.start.rough
        marks = [mark - float(start) for mark in self.landmarks(piece)]
        reach = 64 * max([self.length, float(start), *map(abs, marks)])
        width = float(piece.end.rough - start) if piece.end else reach
        edges = {0.0, width} | {self.length * 2.0**k for k in range(-2, 120)}
        edges |= {m.real + sign * m.imag * 2.0**k for m in marks for sign in (-1, 1) for k in range(-1, 6)}
        for a, b in pairwise(sorted(edge for edge in edges if 0 <= edge <= width)):
            for t, weight in gauss_rule():
                yield (start + (a + (b - a) * t)).mid(), (b - a) * weight
        if not piece.end:
            for t, weight in gauss_rule()[::-1]:
                yield (start + width / t).mid(), width * weight / t**2

    def _regge_wheeler(self) -> list[tuple[Fraction, Fraction]] | None:
        radius = self.horizon.exact if self.horizon else None
        if radius is None or not self.is_schwarzschild:
            return None
        found = []
        for piece in self.pieces:
            terms = _coefficients(piece.potential * R**3 / self.f)
            if terms is None or len(terms) > 2:
                return None
            e, angular = [*terms, Fraction(0), Fraction(0)][:2]
            found.append((angular, e / radius))
        return found

    def _check_boundaries(self) -> None:
        first, last = self.pieces[0], self.pieces[-1]
        for piece, radius in ((first, None if self.has_mirror else first.start), (last, last.end)):
            if radius is None:
                continue
            where = f"at the horizon r = {float(radius):.6g}"
            value, *slopes = expand(piece.potential, radius(), 3)
            if not all(term.is_finite() for term in (value, *slopes, *expand(self.f, radius(), 3))):
                raise InputError(f"potential: V and f must be analytic {where}")
            if abs(value) * self.length**2 > 1e-25:
                raise InputError(f"potential: V must vanish {where}; is a factor f missing?")
        if last.end is None:
            self._check_infinity(last.potential)

    def _check_infinity(self, potential: Formula) -> None:
        near, far = (arb(self.length) * 2**k for k in (60, 80))
        f_near, f_far = evaluate(self.f, near), evaluate(self.f, far)
        if not (is_real(f_far) and f_far.real > 0 and abs(f_near / f_far - 1) < 1e-3):
            kind = "f grows at large r, as in anti-de Sitter space" if f_far.real > f_near.real else "f → 0"
            raise InputError(
                f"metric: unsupported outer boundary ({kind}); "
                "it must be flat infinity or a cosmological horizon"
            )
        v_near, v_far = (log2_size(evaluate(potential, r) * r * self.length) for r in (near, far))
        if not v_far < max(v_near - 1, -100):
            raise InputError(
                "potential: unsupported outer boundary: V must fall faster than 1/r at infinity, "
                "so massive fields and Coulomb tails are out"
            )

    def _check_interior(self) -> None:
        for piece in self.pieces:
            low, high = float(piece.start), float(piece.end) if piece.end else math.inf
            for key, formula in (("metric", self.f), ("potential", piece.potential)):
                for pole in _real_poles(formula):
                    if low <= pole <= high:
                        raise InputError(f"{key}: it is singular at r = {pole:.6g}, outside the horizon")
        _ = self.samples


def _coefficients(formula: Formula) -> list[Fraction] | None:
    """Those of a polynomial in r, or None if the formula is not one."""
    if formula.ratio is None or formula.ratio[1] != fmpq_poly([1]):
        return None
    return [Fraction(int(term.p), int(term.q)) for term in formula.ratio[0].coeffs()]


def _real_poles(formula: Formula) -> list[float]:
    if formula.ratio:
        denominators = [formula.ratio[1]]
    else:
        inverted = [node.args[0].ratio for node in formula.nodes if node.op == "inverse"]
        denominators = [ratio[0] for ratio in inverted if ratio]
    return [z.real for part in denominators for z in sector.complex_roots(part) if z.imag == 0]


@cache
def gauss_rule() -> list[tuple[float, float]]:
    """Eight Gauss–Legendre nodes and weights on (0, 1), in ascending order."""
    with working_precision(64):
        roots = [arb.legendre_p_root(8, k, weight=True) for k in range(8)]
    return [((1 - float(x)) / 2, float(weight) / 2) for x, weight in roots]

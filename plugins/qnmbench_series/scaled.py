"""A Regge–Wheeler problem in units r_h = 1. No other file of this plugin reads the problem's equation."""

from collections.abc import Callable
from fractions import Fraction
from typing import Any, NamedTuple

from flint import acb, arb

from qnmbench import Feature, Problem, Task, Unsupported
from qnmbench.numerics import bits_for, find_root, rational, search_radius, to_acb, working_precision

FAMILY = "frobenius series"
FEATURES = (Feature.DEFINITIONS,)
#: Spare bits for the change of units.
_GUARD_BITS = 40
#: Up to a cut at this many horizon radii, a single series is the quickest way.
_NEAR_CUT = 10


class ScaledPiece(NamedTuple):
    """From x = `start()`, where dΨ/dr* jumps by `kappa()`·Ψ, the potential is f·(L/r² + e/r³)."""

    start: Callable[[], arb]
    kappa: Callable[[], arb]
    L: Fraction
    e: Fraction

    @property
    def is_free(self) -> bool:
        return self.L == 0 and self.e == 0


class Hole:
    """It holds what the series methods need of a problem. Its first four attributes hold for any problem."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._equation = problem, problem.equation
        self.length: float = self._equation.length
        self.is_smooth: bool = self._equation.is_smooth
        self.has_mirror = problem.mirror is not None
        self.is_zerilli = problem.potential == "zerilli" and self._equation.is_schwarzschild

    @property
    def ends_in_a_cut(self) -> bool:
        return self._equation.pieces[-1].is_free

    @property
    def has_branch_cut(self) -> bool:
        return self._equation.has_branch_cut

    @property
    def outermost_radius(self) -> float:
        """The radius of the last junction, or of the mirror or the horizon if there is none."""
        return float(self._equation.pieces[-1].start or 0) / self.length

    @property
    def is_simple_cut(self) -> bool:
        """Whether one Regge–Wheeler piece runs from the horizon to a cut that is near it."""
        is_cut = len(self._equation.pieces) == 2 and self.ends_in_a_cut and not self.has_mirror
        return is_cut and self._equation.regge_wheeler is not None and self.outermost_radius <= _NEAR_CUT

    @property
    def radius(self) -> Fraction:
        horizon = self._equation.horizon
        assert horizon is not None and horizon.exact is not None
        return horizon.exact

    def potentials(self) -> list[tuple[Fraction, Fraction]]:
        """Return L and e on each piece."""
        if self._equation.regge_wheeler is None:
            raise Unsupported("needs the Schwarzschild metric with Regge–Wheeler pieces, V = f·(L/r² + e/r³)")
        return self._equation.regge_wheeler

    def smooth_potential(self) -> tuple[Fraction, Fraction]:
        """Return L and e. Zerilli's potential gives those of Regge–Wheeler, whose spectrum is the same."""
        if not self.is_smooth:
            raise Unsupported("needs a smooth potential, with no junction or mirror")
        if self.is_zerilli:
            return Fraction(self._problem.ell * (self._problem.ell + 1)), Fraction(-3)
        return self.potentials()[0]

    def pieces(self) -> list[ScaledPiece]:
        def scaled(piece: Any, L: Fraction, e: Fraction) -> ScaledPiece:
            def start() -> arb:
                if piece.start.is_singular:
                    return arb(0)
                return (1 - rational(self.radius) / piece.start().real).mid()

            return ScaledPiece(start, lambda: piece.kappa() * rational(self.radius), L, e)

        pieces = zip(self._equation.pieces, self.potentials(), strict=True)
        return [scaled(piece, *potential) for piece, potential in pieces]

    def rough_rho(self, omega: Any) -> complex:
        return -1j * complex(omega) * self.length

    def rho(self, omega: acb) -> acb:
        return (omega * acb(0, -1) * rational(self.radius)).mid()

    def root(self, task: Task, function: Callable[[Any], Any], **options: Any) -> acb:
        """Return the frequency, in the problem's own units, at which a function of r_h·ω is zero."""
        radius, reach = self.radius, search_radius(task) * self.length
        if radius == 1:
            return find_root(function, task.guess, task.digits, reach, **options)
        with working_precision(bits_for(task.digits) + _GUARD_BITS):
            guess = to_acb(task.guess) * rational(radius)
            return find_root(function, guess, task.digits, reach, **options) / rational(radius)

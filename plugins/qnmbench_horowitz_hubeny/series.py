"""The series about the horizon in x ∝ 1/r, summed at infinity (Phys. Rev. D 62, 024027, 2000).

The equation is lead·Ψ″ = p·Ψ′ + (q₀ + ωq₁ + ω²q₂)·Ψ. With k the wavenumber at the horizon, write
Ψ = exp(−ikr*)·x^s·ψ and M = lead·|dr*/dx| = √(−lead·q₂). Then A·ψ″ + B·ψ′ + C·ψ = 0, where

    A = x²·lead
    B = x²·(2ikM − p) + 2s·x·lead
    C = x²·[(k² − ω²)·q₂ − q₀ − ωq₁] + s·x·(2ikM − p) + s(s − 1)·lead.

About the horizon x₊, ψ = Σ aₙ·(1 − x/x₊)ⁿ with a₀ = 1. A mode has ψ = 0 at infinity, where x = 0, so

    Σ aₙ = 0.

Horowitz and Hubeny have s = 0, as we do if the wanted Ψ goes like a whole power of x. Otherwise s makes that
power whole, so that the sum still converges geometrically.
"""

import math
from typing import Any

from flint import acb, acb_poly, arb, ctx, fmpq_poly

from qnmbench import BoundaryKind, Equation, Unsupported
from qnmbench.numerics import Link, Ode, Path, working_precision

_SURVEY_BITS = 64
#: A power this little below a whole number is that number, and a root this near x = 0 is infinity itself.
_ROUND_OFF = 1e-12


class HorizonSeries:
    def __init__(self, equation: Equation) -> None:
        self.inner, self.outer = inner, outer = equation.boundaries
        if outer.kind != BoundaryKind.ANTI_DE_SITTER or inner.kind != BoundaryKind.HORIZON:
            raise Unsupported("needs a simple horizon and anti-de Sitter infinity")
        if not equation.is_smooth:
            raise Unsupported("needs a smooth potential")
        polynomials = equation.pieces[0].polynomials and outer.local.polynomials
        root = polynomials and _square_root(-polynomials.lead * polynomials.q2)
        if not (polynomials and root and inner.radius):
            raise Unsupported("needs V and dr*/dr to be rational functions of r")
        self.polynomials = polynomials
        self._rough_horizon = outer.coordinate_slope(float(inner.radius))[0]
        with working_precision(_SURVEY_BITS):
            halfway = acb(self._rough_horizon / 2)
            is_positive = (acb_poly(root)(halfway) / acb_poly(polynomials.lead)(halfway)).real > 0
            _, *others = (complex(point) for point in self._singular_points())
        self._M = root if is_positive else -root
        distances = [abs(x / self._rough_horizon - 1) for x in others if abs(x) > _ROUND_OFF]
        #: The terms fall by this factor each.
        self.convergence = min(distances, default=math.inf)
        if self.convergence <= 1:
            raise Unsupported(
                "the series diverges: another singular point lies nearer to the horizon than infinity does"
            )

    def _singular_points(self) -> list[acb]:
        """Return the zeros of `lead`, with the horizon first."""
        with_multiplicities: list[Any] = self.polynomials.lead.complex_roots()
        roots = [root.mid() for root, _ in with_multiplicities]
        return sorted(roots, key=lambda root: abs(complex(root) - self._rough_horizon))

    def at_infinity(self, omega: acb, order: int) -> acb:
        """Return Σ aₙ up to n = `order`. The variable of the series is τ = 1 − x/x₊."""

        def expand() -> tuple[int, Ode]:
            horizon = self._singular_points()[0]
            line = acb_poly([horizon, -horizon])
            A, B, C = self._coefficients(omega)
            rows = A(line) * horizon**-2, B(line) * (-1 / horizon), C(line)
            a, b, c = ([row.coeffs()] for row in rows)
            return 1, Ode(a, b, c)

        # A has a double zero at the horizon, where ψ starts with τ⁰.
        path = Path([Link.expanded(expand, zeros=2)], lambda omega: (0,), order)
        return path.carry_at((omega,), [ctx.prec])[0]

    def _coefficients(self, omega: acb) -> tuple[acb_poly, acb_poly, acb_poly]:
        lead, p, q0, q1, q2 = map(acb_poly, self.polynomials)
        x, k = acb_poly([0, 1]), self.inner.wavenumber(omega)
        power = self.outer.exponent(omega).real
        s = power - arb(max(1, math.floor(float(power) + _ROUND_OFF)))
        drift = acb_poly(self._M) * (2j * k) - p
        A = x * x * lead
        B = x * x * drift + x * lead * (2 * s)
        C = x * x * (q2 * (k * k - omega * omega) - q0 - q1 * omega) + x * drift * s + lead * (s * (s - 1))
        return A, B, C


def _square_root(square: fmpq_poly) -> fmpq_poly | None:
    constant, factors = square.factor_squarefree()
    top, bottom = math.isqrt(abs(int(constant.p))), math.isqrt(int(constant.q))
    if constant * bottom**2 != top**2 or any(power % 2 for _, power in factors):
        return None
    return math.prod((factor ** (power // 2) for factor, power in factors), start=fmpq_poly([top], bottom))

"""The equations of the series methods, each stated once.

Units are r_h = 1, with x = 1 − 1/r, ρ = −iω and V = f·(L/r² + e/r³). The regular part R is defined by

    Ψ = exp(iω/(1−x))·(1−x)^(−iω)·x^(−iω)·R(x).
"""

from typing import Any

from qnmbench.numerics import Recurrence


def regular_part(x: Any, rho: Any, L: Any, e: Any) -> tuple[Any, Any, Any]:
    """Return a, b and c of a·R″ + b·R′ + c·R = 0."""
    a = x * (1 - x) ** 2
    b = (1 - x) * (1 - 3 * x) + rho * (4 * x**2 - 8 * x + 2)
    c = -(rho**2) * (8 - 4 * x) - 4 * rho * (1 - x) - L - e * (1 - x)
    return a, b, c


def about_the_horizon(k: Any, rho: Any, L: Any, e: Any) -> tuple[Any, Any, Any]:
    """α·a_(k+1) + β·a_k + γ·a_(k−1) = 0 for R = Σ a_k·x^k (Leaver, Proc. R. Soc. A 402, 285, 1985)."""
    alpha = (k + 1) * (k + 1 + 2 * rho)
    beta = -(2 * k**2 + (8 * rho + 2) * k + 8 * rho**2 + 4 * rho + L + e)
    gamma = (k + 2 * rho) ** 2 + e - 1
    return alpha, beta, gamma


def about_a_radius(k: Any, rho: Any, a: Any, L: Any, e: Any) -> tuple[Any, Any, Any, Any]:
    """α·b_(k+1) + β·b_k + γ·b_(k−1) + δ·b_(k−2) = 0 (Leins, Nollert and Soffel, Phys. Rev. D 48, 3467, 1993).

    Here Ψ = exp(iωr*)·φ, with φ = Σ b_k·v^k and v = 1 − a/r. It is a times the equation

        f·[(1−v)² φ″ − 2(1−v) φ′] + [(1−v)²/a + 2iωa] φ′ − [L + e(1−v)/a] φ = 0.
    """
    alpha = (a - 1) * k * (k + 1)
    beta = ((3 - 2 * a) * k - 2 * rho * a**2) * k
    gamma = (a - 3) * k * (k - 1) - a * L - e
    delta = k * (k - 2) + e
    return alpha, beta, gamma, delta


LEAVER = Recurrence(about_the_horizon)
LEINS = Recurrence(about_a_radius)

"""The WKB series for ω², as perturbation theory of an oscillator at the peak of V(r*).

With x = r* − r*_peak and V = Σ v_j·x^j, let b = √(−v_2) and y = √b·x. Overtone n belongs to level n of

    −ψ″ + [y² + Σ_j g^j·w_j·y^(j+2)]·ψ = (E_0 + g·E_1 + g²·E_2 + …)·ψ,    w_j = −v_(j+2) / b^(2 + j/2).

The barrier is that oscillator with an imaginary frequency, which gives

    ω² = ε_0 + ε_1 + ε_2 + …,    ε_0 = v_0,    ε_k = i^(k+2)·b·E_(2k−2).

Since E_0 = 2n + 1, the first order is ω² = V − i(n + 1/2)·√(−2V″). The E_k are those of Rayleigh–Schrödinger
theory, computed with the recursion of Bender and Wu (Phys. Rev. 184, 1231, 1969).
"""

from flint import acb, acb_poly

from qnmbench import Unsupported


def series_terms(v: list[acb], n: int, order: int) -> list[acb]:
    """Return ε_0 to ε_order, from the Taylor coefficients `v` of V(r*) about its peak."""
    if not v[2].real < 0:
        raise Unsupported("needs a peak of the potential with negative curvature")
    size = (-v[2]).sqrt()
    # With frequency −ib, where b is `size`, each vertex changes sign and order 2m gains i^m.
    vertices = [(-v[j] / (size * size.sqrt() ** j)).mid() for j in range(3, 2 * order + 1)]
    levels = oscillator_levels(n, vertices)
    return [v[0]] + [acb(0, 1) ** (m + 3) * size * levels[2 * m] for m in range(order)]


def oscillator_levels(n: int, vertices: list[acb]) -> list[acb]:
    """Return the E_k of level n. The `vertices` are w_1, w_2 and so on.

    With ψ = exp(−y²/2)·Σ g^k P_k(y): −P_k″ + 2y·P_k′ − 2n·P_k = Σ_j (E_j − w_j y^(j+2))·P_(k−j).
    """
    hermite = [acb(0)] * n + [acb(1), acb(0), acb(0)]
    for p in range(n - 2, -1, -2):
        hermite[p] = hermite[p + 2] * ((p + 2) * (p + 1)) / (2 * (p - n))
    levels, polynomials = [acb(2 * n + 1)], [acb_poly(hermite)]
    for k in range(1, len(vertices) + 1):
        known = acb_poly()
        for j in range(1, k + 1):
            known -= polynomials[k - j].left_shift(j + 2) * vertices[j - 1]
            if j < k and j % 2 == 0:
                known += polynomials[k - j] * levels[j]
        top = n + 3 * k
        source = known.coeffs() + [acb(0)] * (top + 1)
        terms, level = [acb(0)] * (top + 3), acb(0)
        for p in range(top, -1, -2):
            rest = source[p] + terms[p + 2] * ((p + 2) * (p + 1))
            if p == n:
                level = -rest.mid()
            else:
                terms[p] = ((rest + level * hermite[p] if p < n else rest) / (2 * (p - n))).mid()
        levels.append(level)
        polynomials.append(acb_poly(terms))
    return levels

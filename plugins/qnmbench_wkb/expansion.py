"""The WKB series for ω², as perturbation theory of an oscillator at the peak of V(r*).

Order K is Rayleigh–Schrödinger theory to order 2K − 2 with an imaginary oscillator frequency,
computed with the recursion of Bender and Wu (Phys. Rev. 184, 1231, 1969).
"""

from flint import acb, acb_poly

from qnmbench import Unsupported


def series_terms(v: list[acb], n: int, order: int) -> list[acb]:
    """The terms of ω², from the Taylor coefficients `v` of V(r*) about its peak.

    The WKB formula of order K is the sum of the first K + 1.
    """
    if not v[2].real < 0:
        raise Unsupported("needs a peak of the potential with negative curvature")
    size = (-v[2]).sqrt()
    # With frequency Ω = −i·size and y = √size·r*, each vertex changes sign and order 2m gains i^m.
    vertices = [(-v[j] / (size * size.sqrt() ** j)).mid() for j in range(3, 2 * order + 1)]
    levels = oscillator_levels(n, vertices)
    return [v[0]] + [acb(0, 1) ** (m + 3) * size * levels[2 * m] for m in range(order)]


def oscillator_levels(n: int, vertices: list[acb]) -> list[acb]:
    """E_k in −ψ″ + (y² + Σ_j g^j·vertices[j−1]·y^(j+2))ψ = Σ_k g^k E_k ψ, for level n.

    With ψ = exp(−y²/2)·Σ g^k P_k(y): −P_k″ + 2y·P_k′ − 2n·P_k = Σ_j (E_j − v_j y^(j+2))·P_(k−j).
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

"""The WKB series for ω², as perturbation theory of an oscillator at the peak of V(r*).

Order K is Rayleigh–Schrödinger theory to order 2K − 2 with an imaginary oscillator frequency,
computed with the recursion of Bender and Wu (Phys. Rev. 184, 1231, 1969).
"""

from flint import acb, arb, arb_poly, ctx

from qnmbench import NotConverged, Problem, Unsupported
from qnmbench.expressions.evaluation import Continuation, coefficients, evaluate, expand


def series_terms(problem: Problem, n: int, order: int) -> list[acb]:
    """The terms of ω², from V₀ on; the WKB formula of order K is the sum of the first K + 1."""
    v = tortoise_coefficients(problem, peak(problem), 2 * order)
    if not v[2] < 0:
        raise Unsupported("needs a peak of the potential with negative curvature")
    size = (-v[2]).sqrt()
    # With frequency Ω = −i·size and y = √size·r*, each vertex changes sign and order 2m gains i^m.
    vertices = [(-v[j] / (size * size.sqrt() ** j)).mid() for j in range(3, 2 * order + 1)]
    levels = oscillator_levels(n, vertices)
    return [acb(v[0])] + [acb(0, 1) ** (m + 3) * size * levels[2 * m] for m in range(order)]


def oscillator_levels(n: int, vertices: list[arb]) -> list[arb]:
    """E_k in −ψ″ + (y² + Σ_j g^j·vertices[j−1]·y^(j+2))ψ = Σ_k g^k E_k ψ, for level n.

    With ψ = exp(−y²/2)·Σ g^k P_k(y): −P_k″ + 2y·P_k′ − 2n·P_k = Σ_j (E_j − v_j y^(j+2))·P_(k−j).
    """
    hermite = [arb(0)] * n + [arb(1), arb(0), arb(0)]
    for p in range(n - 2, -1, -2):
        hermite[p] = hermite[p + 2] * ((p + 2) * (p + 1)) / (2 * (p - n))
    levels, polynomials = [arb(2 * n + 1)], [arb_poly(hermite)]
    for k in range(1, len(vertices) + 1):
        known = arb_poly()
        for j in range(1, k + 1):
            known -= polynomials[k - j].left_shift(j + 2) * vertices[j - 1]
            if j < k and j % 2 == 0:
                known += polynomials[k - j] * levels[j]
        top = n + 3 * k
        source = known.coeffs() + [arb(0)] * (top + 1)
        terms, level = [arb(0)] * (top + 3), arb(0)
        for p in range(top, -1, -2):
            rest = source[p] + terms[p + 2] * ((p + 2) * (p + 1))
            if p == n:
                level = -rest.mid()
            else:
                terms[p] = ((rest + level * hermite[p] if p < n else rest) / (2 * (p - n))).mid()
        levels.append(level)
        polynomials.append(arb_poly(terms))
    return levels


def tortoise_coefficients(problem: Problem, r: arb, degree: int) -> list[arb]:
    """Taylor coefficients of V(r*) about r, by applying d/dr* = f·d/dr to series in r."""
    geometry = problem.geometry
    f, series = (
        Continuation().series(g, acb(r), degree + 1) for g in (geometry.f, geometry.pieces[0].potential)
    )
    found = []
    for k in range(degree + 1):
        found.append(coefficients(series, 1)[0].real)
        if k < degree:
            series = f * series.derivative() / (k + 1)
    return found


def peak(problem: Problem) -> arb:
    """The radius of the one maximum of V."""
    geometry = problem.geometry
    if not geometry.is_smooth:
        raise Unsupported("sees only the peak of the potential, so no junction or mirror")
    potential = geometry.pieces[0].potential
    if geometry.regge_wheeler:
        L, e = map(float, geometry.regge_wheeler[0])
        # The larger root of 2L·r² + 3(e − L)·r − 4e, in horizon radii.
        root = max(9 * (e - L) ** 2 + 32 * L * e, 0) ** 0.5
        top = (3 * (L - e) + root) / (4 * L) if L > 0 else 4 / 3 if e > 0 and L == 0 else 0
        peaks = [top * geometry.length] if top > 1 else []
    else:
        samples = geometry.samples[0]
        peaks = [
            b.r
            for a, b, c in zip(samples, samples[1:], samples[2:], strict=False)
            if a.potential < b.potential >= c.potential and b.potential > 0
        ]
    if len(peaks) != 1:
        raise Unsupported(f"needs a potential with one peak; this one has {len(peaks)}")
    r = arb(peaks[0])
    for _ in range(60):
        _, slope, curvature = expand(potential, r, 3)
        step = (slope / (2 * curvature)).real.mid()
        r = (r - step).mid()
        if abs(step) < geometry.length * arb(2) ** (-ctx.prec // 2 - 4) and evaluate(geometry.f, r).real > 0:
            return r
    raise NotConverged("the search for the peak of the potential stalled")

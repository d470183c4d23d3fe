"""What a physicist would write in plain mpmath, for spin 2, ℓ = 2 and r_h = 1. No qnmbench code is used."""

import math
import time
from fractions import Fraction

import mpmath

L, E = 6, -3


def _weights(stencil: int, place: int) -> tuple[list[Fraction], list[Fraction]]:
    """Of the first and the second derivative at node `place`, for unit spacing."""
    signed = [(-1) ** k * math.comb(stencil - 1, k) for k in range(stencil)]
    gaps = {k: Fraction(1, place - k) for k in range(stencil) if k != place}
    first = {k: gap * signed[k] / signed[place] for k, gap in gaps.items()}
    second = {k: 2 * first[k] * (sum(gaps.values()) - gap) for k, gap in gaps.items()}
    first_row, second_row = (
        [w.get(k, -sum(w.values(), Fraction())) for k in range(stencil)] for w in (first, second)
    )
    return first_row, second_row


def _matrix(omega: mpmath.mpc, points: int, stencil: int) -> mpmath.matrix:
    """The equation of the regular part R, for the unknown F = R·exp(−2iωx)."""
    matrix, k = mpmath.zeros(points), 2j * omega
    for row in range(points):
        x, start = mpmath.mpf(row) / (points - 1), min(max(row - stencil // 2, 0), points - stencil)
        a = x * (1 - x) ** 2
        b = (1 - x) * (1 - 3 * x) - 1j * omega * (4 * x * x - 8 * x + 2)
        c = omega**2 * (8 - 4 * x) + 4j * omega * (1 - x) - L - E * (1 - x)
        for column, (w1, w2) in enumerate(zip(*_weights(stencil, row - start), strict=True), start):
            matrix[row, column] = a * (points - 1) ** 2 * w2.numerator / w2.denominator
            matrix[row, column] += (b + 2 * k * a) * (points - 1) * w1.numerator / w1.denominator
        matrix[row, row] += c + k * b + k * k * a
    return matrix


def eight_determinants(guess: complex, points: int, stencil: int) -> tuple[mpmath.mpc, float]:
    """The root after a secant search of eight determinants, and the time of the determinants alone."""
    seconds, values = 0.0, []
    with mpmath.workdps(30 + stencil // 2):
        omegas = [mpmath.mpc(guess) + 1e-5, mpmath.mpc(guess)]
        for step in range(8):
            matrix = _matrix(omegas[step], points, stencil)
            started = time.process_time()
            values.append(mpmath.det(matrix))
            seconds += time.process_time() - started
            if step:
                change = (values[-1] - values[-2]) or 1
                omegas.append(omegas[-1] - values[-1] * (omegas[-1] - omegas[-2]) / change)
        return omegas[-1], seconds


def bare_fraction(guess: complex, digits: int, depth: int) -> mpmath.mpc:
    def fraction(omega: mpmath.mpc) -> mpmath.mpc:
        rho, ratio = -1j * omega, mpmath.mpc(0)
        for k in range(depth, -1, -1):
            alpha = (k + 1) * (k + 1 + 2 * rho)
            beta = -(2 * k * k + (8 * rho + 2) * k + 8 * rho * rho + 4 * rho + L + E)
            below = beta + alpha * ratio
            ratio = -((k + 2 * rho) ** 2 + E - 1) / below if k else below
        return ratio

    with mpmath.workdps(digits + 5):
        return mpmath.findroot(fraction, (mpmath.mpc(guess), mpmath.mpc(guess) + 1e-5), solver="secant")

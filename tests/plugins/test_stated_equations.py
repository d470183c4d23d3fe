"""The equations with which the methods' files open, written out plainly and held against the solvers."""

import mpmath
import pytest
from helpers import digits
from mpmath import mpf
from qnmbench_series.formulas import about_the_horizon, regular_part
from qnmbench_series.fraction import ContinuedFraction
from qnmbench_series.tail import minimal_ratio, tail_coefficients, tail_value

import qnmbench
from qnmbench import Problem

L, E = 6, -3


@pytest.fixture(autouse=True)
def _precise():
    with mpmath.workdps(50):
        yield


def derivative_rows(nodes, stencil, i):
    """Return the weights of F, F′ and F″ at node i, by inverting the Taylor expansions about it."""
    start = min(max(i - stencil // 2, 0), len(nodes) - stencil)
    near = nodes[start : start + stencil]
    taylor = mpmath.matrix([[(x - nodes[i]) ** k / mpmath.fac(k) for k in range(stencil)] for x in near])
    after = len(nodes) - start - stencil
    return [mpmath.matrix([0] * start + row + [0] * after) for row in (taylor**-1).tolist()[:3]]


@pytest.mark.parametrize(
    ("solver", "cut", "stencil"),
    [
        ("mm0:points=11", "1", 11),
        ("mm1:points=11", "1/2", 11),
        ("mm2:points=11,stencil=5", "1", 5),
        ("mm2:points=11,stencil=6", "1/2", 6),
    ],
)
def test_a_matrix_method_gives_the_root_of_its_determinant(solver, cut, stencil):
    nodes = mpmath.linspace(0, mpf(cut), 11)
    weights = [derivative_rows(nodes, stencil, i) for i in range(11)]

    def row(x, rho, F, F1, F2):
        a, b, c = regular_part(x, rho, L, E)
        if cut == "1":  # R = exp(−2ρx)·F
            return a * (F2 - 4 * rho * F1 + 4 * rho**2 * F) + b * (F1 - 2 * rho * F) + c * F
        if x == 0:
            return F
        R, R1, R2 = F / x, F1 / x - F / x**2, F2 / x - 2 * F1 / x**2 + 2 * F / x**3
        if x == nodes[-1]:
            return x * R1 + 2 * rho * R
        return a * R2 + b * R1 + c * R

    def determinant(omega):
        return mpmath.det([list(row(x, -1j * omega, *w)) for x, w in zip(nodes, weights, strict=True)])

    guess = {"1": 0.747 - 0.178j, "1/2": 0.726 - 0.355j}[cut]
    mode = qnmbench.solve(Problem(cut=cut), guess=guess, solver=solver, digits=20)
    root = mpmath.findroot(determinant, (guess, guess + 1e-3), tol=1e-30, verify=False)
    assert digits(mode.omega, root) >= 20


@pytest.mark.parametrize("inversion", [0, 3])
def test_leavers_fraction_is_the_one_written_down(inversion):
    omega, depth = 0.6 - 0.9j, 12
    rho = -1j * omega
    alpha, beta, gamma = zip(*(about_the_horizon(k, rho, L, E) for k in range(depth + 1)), strict=True)
    below, above = beta[0], beta[depth] + alpha[depth] * minimal_ratio(2 * rho, L, E, depth, 3)
    for k in range(1, inversion + 1):
        below = beta[k] - alpha[k - 1] * gamma[k] / below
    for k in range(depth - 1, inversion - 1, -1):
        above = beta[k] - alpha[k] * gamma[k + 1] / above
    fraction = ContinuedFraction(rho, L, E, inversion, depth, 3)
    assert fraction(omega) == pytest.approx(below + above - beta[inversion], rel=1e-12)


def test_the_tail_solves_its_equation_and_leavers_recurrence():
    s, k = mpmath.mpc(-0.4, -1.5), 10**6
    w, coefficients = k + s, tail_coefficients(s, L, E, -(s**0.5), 10)
    t, y, z = w**-0.5, tail_value(coefficients, w) / w - 1, tail_value(coefficients, w - 1) / w - 1
    right = ((1 + s) * t**2 + (L + E) * t**4 * (1 + z) - (E - 1) * t**4 * (1 - s * t**2)) / (1 + t**2)
    assert abs(y * z + y - z - right) < 1e-30
    alpha, beta, gamma = about_the_horizon(k, s / 2, L, E)
    assert abs(alpha * w * (1 + y) / (k + 1) + beta + gamma * k / (w * (1 + z))) < 1e-30 * abs(beta)

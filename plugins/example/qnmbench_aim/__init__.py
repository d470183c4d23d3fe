"""The asymptotic iteration method (Ciftci, Hall and Saad), on Taylor series as in Cho et al. (2010).

In units r_h = 1, with x = 1 − 1/r and k = iω, write Ψ = exp(kr)·(r/x)^k·R. Then R″ = λ₀·R′ + s₀·R, where

    x(1 − x)²·λ₀ = k·(4x² − 8x + 2) − (1 − x)(1 − 3x),
    x(1 − x)²·s₀ = k²·(8 − 4x) + (1 − spin² − 4k)(1 − x) + ℓ(ℓ + 1).

Each further derivative of R has the same form, and at a mode s/λ stops changing:

    λₙ = λₙ₋₁′ + sₙ₋₁ + λ₀·λₙ₋₁,    sₙ = sₙ₋₁′ + s₀·λₙ₋₁,    sₙ·λₙ₋₁ − sₙ₋₁·λₙ = 0.
"""

from collections.abc import Iterator

from flint import acb, acb_series, arb, ctx

from qnmbench import Setting, Solver, Task, Unsupported, hookimpl
from qnmbench.numerics import find_root, growing, rational, search_radius, working_precision

_CENTRE = 0.4375  # of the Taylor series; the method converges best a little outside the peak of V


def mismatch(omega: acb, ell: int, spin: int, iterations: int) -> acb:
    with working_precision(ctx.prec):  # restores the series length too
        ctx.cap = iterations + 2
        x, k = acb_series([arb(_CENTRE), 1]), acb(0, 1) * omega
        lead = x * (1 - x) ** 2
        lambda0 = (k * (4 * x * x - 8 * x + 2) - (1 - x) * (1 - 3 * x)) / lead
        s0 = (k * k * (8 - 4 * x) + (1 - spin**2 - 4 * k) * (1 - x) + ell * (ell + 1)) / lead
        lam, s = lambda0, s0
        for _ in range(iterations):
            last_lam, last_s = lam, s
            lam = last_lam.derivative() + last_s + lambda0 * last_lam
            s = last_s.derivative() + s0 * last_lam
        return (s[0] * last_lam[0] - last_s[0] * lam[0]).mid()


class AsymptoticIteration(Solver):
    name = "aim"
    supports = "smooth Schwarzschild with the Regge–Wheeler potential"
    settings = (Setting("iterations", 40, 2, 400, "how often the equation is differentiated"),)
    family = "asymptotic iteration"

    def ladder(self, task: Task) -> Iterator[dict[str, int]]:
        return ({"iterations": size} for size in growing(10, 200))

    def solve(self, task: Task) -> acb:
        problem, iterations = task.problem, task.settings["iterations"]
        if problem.metric or problem.junctions or problem.mirror or problem.potential != "regge-wheeler":
            raise Unsupported(f"needs {self.supports}")
        return find_root(
            lambda omega: mismatch(omega * rational(2 * problem.mass), problem.ell, problem.spin, iterations),
            task.guess,
            task.digits,
            search_radius(task),
            lost_bits=2 * iterations,
        )


@hookimpl
def qnmbench_solvers() -> list[Solver]:
    return [AsymptoticIteration()]

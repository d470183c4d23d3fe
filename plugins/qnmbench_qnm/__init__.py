"""An adapter for Leo Stein's `qnm` package (JOSS 4, 1683, 2019), offered when that is installed."""

import cmath
import math
from collections.abc import Iterator
from importlib import import_module
from importlib.util import find_spec
from typing import Any

from qnmbench import Feature, NotConverged, Problem, Setting, Solution, Solver, Task, Unsupported, hookimpl

#: A term that changes the fraction by less than 1e-15 is lost in round-off.
_MOST_CF_DIGITS = 15
#: The package's own default, which serves the low overtones.
_FEWEST_TERMS = 4000
#: Enough for overtone 2000. One evaluation of the fraction then takes seconds.
_MOST_TERMS = 50_000_000
#: On the imaginary axis the fraction converges at no depth, so it gets a short try.
_TERMS_ON_THE_AXIS = 100_000
#: The package stops once it has converged, so room to spare costs nothing.
_HEADROOM = 3
#: Spherical harmonics past ℓ, for a rotating hole. For ℓ = 2 this is the package's own default.
_SPARE_HARMONICS = 18
#: Steps of the root search, relative to ω. If round-off stalls it, the next is tried.
_ROOT_TOLERANCES = (1e-13, 1e-10)


class QnmPackage(Solver):
    """Its Kerr solver. It works in units M = 1, and with negative spin weights."""

    name = "qnm"
    supports = "Kerr and smooth Schwarzschild, in double precision (the outside package)"
    features = (Feature.ROTATION,)
    family = "frobenius series"
    settings = (
        Setting("cf_digits", _MOST_CF_DIGITS, 1, _MOST_CF_DIGITS, "its cf_tol is 10^-cf_digits"),
        Setting("Nr_max", None, 2, _MOST_TERMS, "cap on the terms of the fraction; by default enough"),
    )

    def prepare(self) -> None:
        # Its first call compiles.
        _finder(Problem(), 0, 0.37 - 0.09j, _MOST_CF_DIGITS, _FEWEST_TERMS).do_solve()

    def defaults(self, task: Task) -> dict[str, int]:
        return {"Nr_max": _enough_terms(task, _MOST_CF_DIGITS)}

    def ladder(self, task: Task) -> Iterator[dict[str, int]]:
        # A higher cap alone would repeat the last root, since the tolerance ends the fraction first.
        first = min(task.digits + 1, _MOST_CF_DIGITS - 1)
        for cf_digits in (*range(first, _MOST_CF_DIGITS, 2), _MOST_CF_DIGITS):
            yield {"cf_digits": cf_digits, "Nr_max": _enough_terms(task, cf_digits)}

    def solve(self, task: Task) -> complex | Solution:
        mass = _mass(task.problem)
        cf_digits, cap = task.settings["cf_digits"], task.settings["Nr_max"]
        finder = _finder(task.problem, task.n, complex(task.guess) * mass, cf_digits, cap, task.separation)
        for tolerance in _ROOT_TOLERANCES:
            finder.set_params(tol=tolerance)
            if (omega := finder.do_solve()) is not None:
                if remark := _cap_remark(finder):
                    task.note(remark)
                if task.problem.teukolsky:
                    return Solution(complex(omega) / mass, separation=complex(finder.A))
                return complex(omega) / mass
        finder(finder.opt_res.x)  # a failed search has cleared cf_err
        raise NotConverged("; ".join(filter(None, ["the qnm package found no root", _cap_remark(finder)])))


def _mass(problem: Problem) -> float:
    named = problem.potential in ("regge-wheeler", "zerilli", "scalar", "electromagnetic")
    if problem.metric is not None or not named or problem.junctions or problem.mirror is not None:
        raise Unsupported("needs the Schwarzschild metric with a standard, smooth potential")
    return float(problem.mass)


def _rotation(problem: Problem) -> float:
    return float(problem.teukolsky.rotation) if problem.teukolsky else 0.0


def _enough_terms(task: Task, cf_digits: int) -> int:
    """After N terms the error of the fraction is about exp(−4·Re √(−4iMωb)·√N), with b = √(1 − a²)."""
    b = math.sqrt(1 - _rotation(task.problem) ** 2)
    rate = 4 * cmath.sqrt(-4j * complex(task.guess) * _mass(task.problem) * b).real
    decay = cf_digits * math.log(10)
    if decay > rate * math.sqrt(_HEADROOM * _MOST_TERMS):
        return _TERMS_ON_THE_AXIS
    return min(_MOST_TERMS, _FEWEST_TERMS + math.ceil(_HEADROOM * (decay / rate) ** 2))


def _finder(
    problem: Problem, n: int, guess: complex, cf_digits: int, cap: int, separation: complex | None = None
) -> Any:
    spin, ell, a = problem.spin, problem.ell, _rotation(problem)
    at_rest = ell * (ell + 1) - spin * (spin - 1)
    more_harmonics = _SPARE_HARMONICS + math.ceil(2 * abs(a * guess)) if a else 1
    return import_module("qnm.nearby").NearbyRootFinder(
        a=a,
        s=-spin,
        m=problem.m if a else 0,
        A_closest_to=at_rest if separation is None else separation,
        l_max=ell + more_harmonics,
        omega_guess=guess,
        n_inv=n,
        cf_tol=10.0**-cf_digits,
        Nr_max=cap,
    )


def _cap_remark(finder: Any) -> str:
    """Empty if the last evaluation of the fraction ended at its tolerance."""
    error, _ = finder.get_cf_err()
    if error < finder.cf_tol:
        return ""
    return f"the fraction hit its cap of Nr_max = {finder.Nr_max} terms, with cf_err = {error:.1e}"


@hookimpl
def qnmbench_solvers() -> list[Solver]:
    return [QnmPackage()] if find_spec("qnm") else []

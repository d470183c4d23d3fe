"""The WKB estimates that `greybody` sets beside the transmission."""

from fractions import Fraction

from qnmbench.analyses.scattering.transmission import scattered
from qnmbench.errors import NotConverged, Unsupported
from qnmbench.problems.model import Problem
from qnmbench.results.waves import WkbEstimates
from qnmbench.solvers.registry import Registry
from qnmbench.solvers.transmission import TRANSMISSION

WKB_SOLVER = "wkb"
_FLOAT_DIGITS = 17


def wkb_estimates(registry: Registry, problem: Problem, omegas: list[Fraction]) -> list[WkbEstimates | None]:
    """Return the estimates of order 1 and 3 at each frequency. Only a single smooth barrier has any."""
    if WKB_SOLVER not in registry.solvers:
        return [None] * len(omegas)
    solver = registry.provider(TRANSMISSION, WKB_SOLVER)

    def estimate(omega: Fraction, order: int) -> float | None:
        try:
            return float(scattered(solver, problem, omega, _FLOAT_DIGITS, {"order": order}).transmission)
        except NotConverged:
            return None

    try:
        return [WkbEstimates(estimate(omega, 1), estimate(omega, 3)) for omega in omegas]
    except Unsupported:
        return [None] * len(omegas)

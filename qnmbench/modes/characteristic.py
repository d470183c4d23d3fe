"""The function whose zeros are counted: the solvers' Jost functions, freed of their poles."""

from __future__ import annotations

import math
from collections.abc import Callable

from flint import acb, ctx

from qnmbench.errors import Unsupported
from qnmbench.expressions.evaluation import evaluate
from qnmbench.numerics.precision import working_precision
from qnmbench.problem.geometry import Geometry
from qnmbench.problem.model import Problem
from qnmbench.solvers.registry import Registry

#: Given a frequency and the digits wanted of its zeros, the function about that frequency.
Entire = Callable[[complex, int], Callable[[acb], acb]]


def characteristic_of(registry: Registry, problem: Problem) -> Entire:
    """About each frequency, the function of the first solver by priority that serves there."""
    offers = [offer for solver in registry.by_priority(problem) if (offer := solver.characteristic(problem))]

    def near(omega: complex, digits: int) -> Callable[[acb], acb]:
        jost = next(filter(None, (offer(omega, digits) for offer in offers)), None)
        if jost is None:
            raise Unsupported("no installed solver offers a characteristic function for this problem")
        return lambda omega: (jost(omega) * _pole_factor(problem.geometry, omega)).mid()

    return near


def _pole_factor(geometry: Geometry, omega: acb) -> acb:
    """Cancels the poles at ω = −ikκ with 1/Γ, over Stirling's form so that it tends to 1."""
    factor = acb(1)
    with working_precision(ctx.prec + 40):
        for horizon in geometry.horizons:
            gravity = abs(evaluate(geometry.f.derivative, horizon())).mid() / 2
            z = (acb(0, -1) * omega / gravity).mid()
            # This logarithm of z continues across the negative imaginary axis of ω.
            log_z = (omega / gravity).log() - acb(0, 0.5) * acb.pi()
            factor *= (1 + z).rgamma() * ((z + 0.5) * log_z - z).exp() * math.sqrt(math.tau)
    return factor.mid()

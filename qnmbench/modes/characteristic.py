"""The function whose zeros are counted: the solvers' Jost functions, freed of their poles."""

from __future__ import annotations

import math
from collections.abc import Callable

from flint import acb, ctx

from qnmbench.equations.system import LinearSystem
from qnmbench.errors import Unsupported
from qnmbench.modes.separation import separated_characteristic
from qnmbench.numerics.precision import working_precision
from qnmbench.problems.model import Problem
from qnmbench.solvers.guard import GuardedSolver, unchecked
from qnmbench.solvers.registry import Registry
from qnmbench.solvers.separation import separation_solver

#: Given a frequency and the digits wanted of its zeros, the function about that frequency.
Entire = Callable[[complex, int], Callable[[acb], acb]]
#: Γ and Stirling's form of it are huge where their ratio is near 1.
_GAMMA_GUARD_BITS = 40


def characteristic_of(registry: Registry, problem: Problem) -> Entire:
    """About each frequency, the function of the first solver by priority that serves there."""
    if problem.system.harmonic:
        return separated_characteristic(separation_solver(registry, problem), problem.system)
    solvers = registry.by_priority(problem)
    offers = [(solver, offer) for solver in solvers if (offer := solver.characteristic(problem))]

    def jost_near(omega: complex, digits: int) -> Callable[[acb], acb]:
        for solver, offer in offers:
            if jost := offer(omega, digits):
                if isinstance(solver, GuardedSolver):
                    registry.caveat(unchecked(solver, "Jost function"))
                return jost
        raise Unsupported("no installed solver offers a characteristic function for this problem")

    def near(omega: complex, digits: int) -> Callable[[acb], acb]:
        jost = jost_near(omega, digits)
        return lambda omega: (jost(omega) * pole_factor(problem.system, omega)).mid()

    return near


def pole_factor(system: LinearSystem, omega: acb) -> acb:
    """Cancels each horizon's poles with 1/Γ, over Stirling's form so that it tends to 1."""
    factor = acb(1)
    for end in system.simple_horizons:
        assert end.surface_gravity
        order_bits = math.ceil(math.log2(1 + abs(complex(omega)) / end.surface_gravity))
        with working_precision(ctx.prec + _GAMMA_GUARD_BITS + order_bits):
            # The poles lie where this is a negative integer.
            order = (2 * end.exponent(omega)).mid()
            scaled = omega * end.root / end.surface_gravity
            # This logarithm of −i·scaled continues across the negative imaginary axis of ω.
            logarithm = scaled.log() - acb(0, 0.5) * acb.pi()
            stirling = ((order + 0.5) * logarithm + acb(0, 1) * scaled).exp() * math.sqrt(math.tau)
            # The even and the odd function of a throat have these poles each.
            factor *= ((1 + order).rgamma() * stirling) ** len(system.parities)
    return factor.mid()


def cancelled_poles(system: LinearSystem, omega: complex, resolution: float) -> int:
    """The order of the zero that `pole_factor` has here, which by itself is no mode."""
    orders = [-2 * end.exponent(omega) for end in system.simple_horizons]
    return len(system.parities) * sum(
        order.real > 0.5 and abs(order - round(order.real)) < resolution * abs(order) for order in orders
    )


def may_be_no_mode(problem: Problem, zero: complex, resolution: float) -> bool:
    """Whether a zero of the characteristic function is at a cancelled pole."""
    return cancelled_poles(problem.system, zero, resolution) > 0

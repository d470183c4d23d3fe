"""The function whose zeros are counted: the solvers' Jost functions, freed of their poles."""

from __future__ import annotations

import math
from collections.abc import Callable

from flint import acb, ctx

from qnmbench.equations.equation import Equation
from qnmbench.errors import Unsupported
from qnmbench.modes.kerr_characteristic import kerr_characteristic
from qnmbench.numerics.precision import working_precision
from qnmbench.problems.model import Problem
from qnmbench.solvers.registry import Registry

#: Given a frequency and the digits wanted of its zeros, the function about that frequency.
Entire = Callable[[complex, int], Callable[[acb], acb]]
#: Γ and Stirling's form of it are huge where their ratio is near 1.
_GAMMA_GUARD_BITS = 40


def characteristic_of(registry: Registry, problem: Problem) -> Entire:
    """About each frequency, the function of the first solver by priority that serves there."""
    if problem.teukolsky:
        return kerr_characteristic(problem.teukolsky)
    offers = [offer for solver in registry.by_priority(problem) if (offer := solver.characteristic(problem))]

    def near(omega: complex, digits: int) -> Callable[[acb], acb]:
        jost = next(filter(None, (offer(omega, digits) for offer in offers)), None)
        if jost is None:
            raise Unsupported("no installed solver offers a characteristic function for this problem")
        return lambda omega: (jost(omega) * pole_factor(problem.equation, omega)).mid()

    return near


def pole_factor(equation: Equation, omega: acb) -> acb:
    """Cancels each horizon's poles with 1/Γ, over Stirling's form so that it tends to 1."""
    factor = acb(1)
    for end in equation.boundaries:
        if not end.surface_gravity:
            continue
        order_bits = math.ceil(math.log2(1 + abs(complex(omega)) / end.surface_gravity))
        with working_precision(ctx.prec + _GAMMA_GUARD_BITS + order_bits):
            # The poles lie where this is a negative integer.
            order = (2 * end.exponent(omega)).mid()
            scaled = omega * end.root / end.surface_gravity
            # This logarithm of −i·scaled continues across the negative imaginary axis of ω.
            logarithm = scaled.log() - acb(0, 0.5) * acb.pi()
            stirling = ((order + 0.5) * logarithm + acb(0, 1) * scaled).exp() * math.sqrt(math.tau)
            # The even and the odd function of a throat have these poles each.
            factor *= ((1 + order).rgamma() * stirling) ** jost_factors(equation)
    return factor.mid()


def jost_factors(equation: Equation) -> int:
    """How many Jost functions the characteristic one is the product of: two at a throat, and else one."""
    return len(equation.inner.conditions) or 1


def cancelled_poles(equation: Equation, omega: complex, resolution: float) -> int:
    """The order of the zero that `pole_factor` has here, which by itself is no mode."""
    orders = [-2 * end.exponent(omega) for end in equation.boundaries if end.surface_gravity]
    return jost_factors(equation) * sum(
        order.real > 0.5 and abs(order - round(order.real)) < resolution * abs(order) for order in orders
    )


def may_be_no_mode(problem: Problem, zero: complex, resolution: float) -> bool:
    """Whether a zero of the characteristic function is at a cancelled pole. Kerr's has none."""
    return not problem.teukolsky and cancelled_poles(problem.equation, zero, resolution) > 0

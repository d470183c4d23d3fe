"""Ψ along the real axis, for plots."""

from itertools import pairwise

from flint import acb, acb_poly

from qnmbench.expressions.evaluation import evaluate
from qnmbench.numerics import working_precision
from qnmbench_shooting.jost import Jost
from qnmbench_shooting.series import taylor_terms
from qnmbench_shooting.steps import Step


def mode_profile(jost: Jost, omega: acb) -> tuple[list[float], list[complex]]:
    """The solution that meets the inner condition, out to a few radii past the last junction."""
    geometry, equation = jost.geometry, jost.equations[-1]
    legs = [(radius, kappa, list(steps)) for radius, kappa, steps in jost.legs]
    if geometry.cosmological_horizon is None:
        here = float(jost.last_node.rough.real)
        end = equation.terrain.step(jost.last_node, 0.5 * here + 8 * geometry.length)
        nodes = equation.terrain.along_axis(jost.last_node, end, equation.fraction)
        legs[-1][2].extend(Step(equation, a, b) for a, b in pairwise(nodes))
    extent = sum(abs(step.tortoise) for _, _, steps in legs for step in steps) + 3 * geometry.length
    radii, values = [], []
    with working_precision(100 + int(4 * abs(complex(omega)) * extent)):
        state = jost.start(omega)
        if jost.inner:
            # Approach the horizon with shorter Frobenius steps, each rescaled to the phase of the full one.
            for part in range(1, 16):
                width = complex(jost.inner.end.rough - jost.inner.start.rough) * (part / 16) ** 2
                end = jost.inner.equation.terrain.step(jost.inner.start, width)
                short = Step(jost.inner.equation, jost.inner.start, end, from_horizon=True)
                radii.append(end.rough)
                values.append(short.leave_horizon(omega)[0] * _phase(jost, short, omega))
        for radius, kappa, steps in legs:
            state = jost.cross(radius, kappa, state)
            for step in steps:
                lead, source, h = step.local_equation(omega)
                series = acb_poly(taylor_terms(lead, source, (state[0], state[1] * h)))
                parts = min(200, 12 + int(4 * abs(complex(omega) * step.tortoise)))
                radii += [step.start() + h * k / parts for k in range(parts)]
                values += [series(acb(k) / parts) for k in range(parts)]
                state = step.advance(omega, state)
        waves = [(chi / evaluate(geometry.f, r).sqrt()).mid() for r, chi in zip(radii, values, strict=True)]
        largest = max(abs(wave).mid() for wave in waves)
        return [float(r.real) for r in radii], [complex(wave / largest) for wave in waves]


def _phase(jost: Jost, short: Step, omega: acb) -> acb:
    """exp(−iω·r*) at the end of `short`, where r* = 0 at the end of the full horizon step."""
    full = jost.inner
    assert full is not None
    ratio = (short.end.rough - short.start.rough) / (full.end.rough - full.start.rough)
    tortoise = ratio.log() / (2 * jost.geometry.surface_gravities[0]) + acb(short.tortoise - full.tortoise)
    return (acb(0, -1) * omega * tortoise).exp()

"""The wave equation in normal form, expanded over one step of a path.

With χ = √f·Ψ,  χ″ = (A − ω²B)·χ,  A = (V + f·f″/2 − f′²/4)/f²  and  B = 1/f².
Neither A nor B depends on ω, so a step expands them once and then serves every frequency.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import zip_longest

from flint import acb, acb_poly, acb_series, ctx, fmpq_poly

from qnmbench import NotConverged
from qnmbench.expressions.evaluation import coefficients, polynomial
from qnmbench.expressions.formula import Formula, number
from qnmbench.numerics import working_precision
from qnmbench.numerics.precision import log2_size
from qnmbench.problem.geometry import gauss_rule
from qnmbench.problem.horizons import SURVEY_BITS
from qnmbench.problem.paths import Node, Terrain
from qnmbench_shooting.series import State, frobenius_step, taylor_step

#: Up to this working precision a step runs in Python floats, which is several times faster.
DOUBLE_BITS = 52
_LONG_BITS = 800


class Equation:
    """The equation on one piece. If it is rational, `polynomials` holds D, D·A and D·B."""

    def __init__(self, terrain: Terrain) -> None:
        self.terrain = terrain
        self.f, self.potential = terrain.geometry.f, terrain.piece.potential
        self.polynomials = _cleared(self.f, self.potential) if terrain.is_rational else None
        #: Step over clearance. A full convolution costs the square of its length, so it prefers short steps.
        self.fraction = 0.4 if self.polynomials else 0.3


def _cleared(f: Formula, potential: Formula) -> list[fmpq_poly] | None:
    slope = f.derivative
    a = ((potential + f * slope.derivative / 2 - slope**2 / 4) / f**2).ratio
    b = (number(1) / f**2).ratio
    if a is None or b is None:
        return None
    lead = a[1] * b[1] // a[1].gcd(b[1])
    found = [lead, a[0] * (lead // a[1]), b[0] * (lead // b[1])]
    scale = math.lcm(*(int(part.denom()) for part in found))
    return [part * scale for part in found]


def _rounded(polynomial: acb_poly) -> list[acb]:
    return [(+term).mid() for term in polynomial.coeffs()]


@dataclass(frozen=True)
class _Expansion:
    """D, D·A·h² and D·B·h² as coefficients in τ, scaled so that D starts with a real number."""

    bits: int
    h: acb
    lead: list[acb]
    a: list[acb]
    b: list[acb]

    def pairs(self) -> list[tuple[acb, acb]]:
        """Those of A and B, as far as the working precision needs them."""
        keep = math.ceil(len(self.a) * ctx.prec / self.bits) + 2 if len(self.lead) == 1 else None
        return list(zip_longest(self.a[:keep], self.b[:keep], fillvalue=acb(0)))

    @cached_property
    def in_floats(self) -> tuple[list[complex], list[tuple[complex, complex]]]:
        with working_precision(DOUBLE_BITS):
            first = self.lead[0]
            pairs = [(complex(a / first), complex(b / first)) for a, b in self.pairs()]
            return [1, *(complex(term / first) for term in self.lead[1:])], pairs


class Step:
    """From `start` to `end`, in the variable τ = (r − start)/h. `start` may be a horizon."""

    def __init__(self, equation: Equation, start: Node, end: Node, *, from_horizon: bool = False) -> None:
        self.equation, self.start, self.end, self.from_horizon = equation, start, end, from_horizon
        self._expansion: _Expansion | None = None
        #: ∫dr/f over the step; from a horizon, without its logarithmic part.
        self.tortoise = 0j
        #: The same series summed in absolute value, which bounds the terms of a wave's series.
        self.span = 0.0
        with working_precision(SURVEY_BITS):
            h = end.rough - start.rough
            f = coefficients(start.branches.series(equation.f, start.rough, 25, h), 25)[int(from_horizon) :]
            inverse = coefficients(h / acb_series(f, prec=24), 24)
            for k, term in enumerate(inverse, int(not from_horizon)):
                part = complex(term) / k if k else 0
                self.tortoise, self.span = self.tortoise + part, self.span + abs(part)

    def expansion(self) -> _Expansion:
        if self._expansion is None or self._expansion.bits < ctx.prec:
            with working_precision(max(ctx.prec, DOUBLE_BITS) * 9 // 8 + 16):
                r = self.start()
                h = (self.end() - r).mid()
                expand = self._polynomials if self.equation.polynomials else self._series
                self._expansion = _Expansion(ctx.prec - 16, h, *expand(r, h))
        return self._expansion

    def _polynomials(self, r: acb, h: acb) -> tuple[list[acb], list[acb], list[acb]]:
        assert self.equation.polynomials
        with working_precision(ctx.prec + SURVEY_BITS):  # close to a root of D its value cancels
            lead, a, b = (polynomial(part)(acb_poly([r, h])) for part in self.equation.polynomials)
            lead = lead.right_shift(2 * self.from_horizon)
            # At high precision exact, short coefficients are worth a division in every term.
            scale = lead[0].mid().conjugate() if ctx.prec > _LONG_BITS else (1 / lead[0].mid()).mid()
            is_unit = ctx.prec <= _LONG_BITS
            lead, a, b = (part * scale for part in (lead, a * (h * h), b * (h * h)))
        first, *rest = _rounded(lead)
        return [acb(1 if is_unit else first.real), *rest], _rounded(a), _rounded(b)

    def _series(self, r: acb, h: acb) -> tuple[list[acb], list[acb], list[acb]]:
        length = math.ceil(ctx.prec / -math.log2(self.equation.fraction)) + 4
        for attempt in range(5):
            # A tail that does not fall may be round-off, as in the inverse of a steep exponential.
            with working_precision(ctx.prec + 32 * attempt**2):
                a, b = self._normal_form(r, h, length)
            floor = 12 - ctx.prec
            is_a_small = max(map(log2_size, a[-2:])) < max(0, log2_size(a[0])) + floor
            if is_a_small and max(map(log2_size, b[-2:])) < log2_size(b[0]) + floor:
                return [acb(1)], a, b
            length += length // 2
        raise NotConverged(f"the Taylor series of the potential does not converge at r = {complex(r):.4g}")

    def _normal_form(self, r: acb, h: acb, length: int) -> tuple[list[acb], list[acb]]:
        f, potential = (
            acb_series(terms, prec=length + 3)
            for formula in (self.equation.f, self.equation.potential)
            for terms in [coefficients(self.start.branches.series(formula, r, length + 3, h), length + 3)]
        )
        slope = f.derivative()
        numerator = potential * (h * h) + f * slope.derivative() / 2 - slope * slope / 4
        if self.from_horizon:
            f = acb_series(f.coeffs()[1:], prec=length + 2)
        inverse_square = acb_series(coefficients(1 / (f * f), length), prec=length)
        return coefficients(numerator * inverse_square, length), coefficients(
            inverse_square * (h * h), length
        )

    def local_equation(self, omega: acb) -> tuple[list[acb], list[acb], acb]:
        """D, S and h for this frequency."""
        local, square = self.expansion(), omega * omega
        return local.lead, [(a - square * b).mid() for a, b in local.pairs()], local.h

    def _float_equation(self, omega: acb) -> tuple[list[complex], list[complex]] | None:
        """D and S, if floats are accurate enough and the wave stays within their range."""
        if ctx.prec > DOUBLE_BITS:
            return None
        lead, pairs = self.expansion().in_floats
        square = complex(omega) ** 2
        source = [a - square * b for a, b in pairs]
        return (lead, source) if sum(map(abs, source)) < 1e4 else None

    def advance(self, omega: acb, state: State) -> State:
        h = self.expansion().h
        value, slope = state[0], state[1] * h
        if in_floats := self._float_equation(omega):
            size = (abs(value) + abs(slope)).mid()
            start = complex(value / size), complex(slope / size)
            value, slope = (acb(part) * size for part in taylor_step(*in_floats, start))
        else:
            lead, source, _ = self.local_equation(omega)
            value, slope = taylor_step(lead, source, (value, slope))
        return value.mid(), (slope / h).mid()

    def leave_horizon(self, omega: acb) -> State:
        """The state at `end` of the wave that falls into the horizon, Ψ → exp(∓iωr*) with r*(end) = 0."""
        local = self.expansion()
        h, inverse_slope = local.h, (local.b[0] / local.lead[0]).real.sqrt().mid()  # the latter is 1/|f′|
        sigma = (0.5 - acb(0, 1) * omega * inverse_slope).mid()
        # Close to a pole of the series, its denominator cancels.
        is_clear = abs(sigma.imag) > 0.02 or sigma.real > 0.02
        if is_clear and (in_floats := self._float_equation(omega)):
            value, slope = map(acb, frobenius_step(*in_floats, complex(sigma)))
        else:
            value, slope = frobenius_step(*self.local_equation(omega)[:2], sigma)
        outward = 1 if h.real > 0 else -1
        scale = (abs(h) / inverse_slope).sqrt() * (acb(0, outward) * omega * self.tortoise.real).exp()
        return (value.mid() * scale).mid(), (slope.mid() * scale / h).mid()


def tail_samples(equation: Equation, node: Node, direction: complex) -> list[tuple[complex, complex]]:
    """V and dr* at quadrature nodes on the rest of a ray, from `node` to infinity."""
    found = []
    scale = direction * abs(complex(node.rough))
    with working_precision(SURVEY_BITS):
        branches = node.branches.moved([], node.rough, node.rough)
        for t, weight in reversed(gauss_rule()):
            r = node.rough + acb(scale * (1 / t - 1))
            f, potential = (complex(branches.value(g, r)) for g in (equation.f, equation.potential))
            found.append((potential, scale * weight / (t * t * f)))
    return found

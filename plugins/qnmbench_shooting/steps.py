"""Taylor steps of the wave equation in normal form.

With χ = Ψ/√|dr*/dz|, the equation Ψ″ = P·Ψ′ + (Q₀ + ω·Q₁ + ω²·Q₂)·Ψ becomes

    χ″ = (A₀ + ω·A₁ + ω²·A₂)·χ,    A₀ = Q₀ + P²/4 − P′/2,    A₁ = Q₁,    A₂ = Q₂.

On a step of length h, χ is a power series in τ = (z − start)/h, or τ^σ times one if the step starts at a
regular singular point. No A depends on ω, so a step expands them once and then serves every frequency.
A rational equation needs no expansion, since it has a short recurrence once its denominators are cleared.
"""

import math
from functools import cache, partial, reduce
from typing import Any

from flint import acb, acb_series, ctx, fmpq_poly

from qnmbench import NotConverged, Piece, Point
from qnmbench.numerics import Link, Ode, arrays, log2_size, working_precision
from qnmbench.routes import Joint, Leg, Step, Track

#: A step covers at most this part of the distance to the nearest singularity.
FRACTION = 0.4
#: However short a step is, its series is not expected to fall faster than on one of this part.
_LEAST_FRACTION = 0.2
#: This is enough for the geometry of a path, however close to a horizon it starts.
_LAYOUT_BITS = 160
#: The kernel expands the equation up to this precision, and FLINT beyond it.
_ARRAY_BITS = 100
#: So many lengths of a series are tried in the kernel, and then in FLINT.
_ARRAY_ATTEMPTS, _ATTEMPTS = 2, 5
#: FLINT expands with these bits to spare.
_GUARD_BITS = 24
#: A series may fall short by these bits, which the budget of precision spares.
_SPARED_BITS = 5
#: The size of A₂ is read from so many terms, since at anti-de Sitter infinity it starts with zeros.
_LEADING_TERMS = 16
#: Past this degree, a recurrence with exact polynomials is slower than an expansion, and loses many bits.
_HIGHEST_DEGREE = 20
#: χ and dχ/dz, or else Ψ and dΨ/dr*.
State = tuple[Any, Any]


class Stepper:
    """Turns the legs of routes into the links of a `Path`, and keeps them for the next frequency."""

    def __init__(self) -> None:
        self.link = cache(self._new_link)
        self.frame = cache(Frame)
        self._ode = cache(_rational_ode)

    def _new_link(self, leg: Leg) -> Link:
        if isinstance(leg, Joint):
            return Link.jump(partial(self._jump, leg))
        zeros = 2 if leg.start.is_singular else 0
        if has_short_recurrence(leg.track.piece):
            is_from_origin = leg.start.is_singular and leg.start.rough == 0
            return Link.step(self._ode(leg.track.piece, is_from_origin), leg.start, leg.end, zeros)
        return Link.expanded(partial(expansion, leg), zeros)

    def _jump(self, joint: Joint) -> list[State]:
        """Return the matrix that takes (χ, χ′) across a joint."""
        before, after = self.frame(joint.track, joint.start), self.frame(joint.end_track, joint.end)
        columns = []
        for unit in ((1, 0), (0, 1)):
            value, slope = before.wave(unit)
            if joint.shell:
                slope += joint.direction * joint.shell.kappa() * value
            columns.append(after.state((value, slope)))
        return list(zip(*columns, strict=True))


class Frame:
    """Converts between (χ, dχ/dz) at one point and (Ψ, dΨ/dr*), which is the same in every coordinate."""

    def __init__(self, track: Track, point: Point) -> None:
        self._track, self._point = track, point
        self._bits = 0

    def factors(self) -> tuple[acb, acb]:
        """Return √|dr*/dz| and P/2. At a horizon, dr*/dz and P come times z − z_h."""
        if self._bits < ctx.prec:
            self._bits = ctx.prec + 32
            piece, point = self._track.piece, self._point
            with working_precision(self._bits + _LAYOUT_BITS):
                if point.speed_power is None:
                    local = piece.values(point)(point())
                    tortoise, p = local.tortoise, local.p
                else:  # at an end they are limits, which only the series gives
                    inward = -1 if point is piece.end else 1
                    local = piece.series(point, acb(inward * FRACTION * piece.paths.clearance(point)), 1)
                    tortoise, p = local.tortoise[0], local.p[0]
                self._factors = tortoise.mid().sqrt().mid(), p.mid() / 2
        return self._factors

    def wave(self, state: State) -> State:
        """Return (Ψ, dΨ/dr*)."""
        root, half_p = self.factors()
        return state[0] * root, self._track.orientation * (state[1] + half_p * state[0]) / root

    def state(self, wave: State) -> State:
        """Return (χ, dχ/dz)."""
        root, half_p = self.factors()
        value = wave[0] / root
        return value, self._track.orientation * wave[1] * root - half_p * value


def power(step: Step, exponent: Any) -> Any:
    """Return the σ of χ → τ^σ, for the solution Ψ → |z − start|^exponent at a singular point."""
    return exponent + (step.start.speed_power or 0) / 2


def has_short_recurrence(piece: Piece) -> bool:
    return piece.polynomials is not None and piece.polynomials.lead.degree() <= _HIGHEST_DEGREE


def crowded_bits(leg: Leg) -> int:
    """Return the bits that a leg loses because its ends are close together."""
    return max(0, leg.crowding - _SPARED_BITS)


def _rational_ode(piece: Piece, is_from_origin: bool) -> Ode:
    """Return D·χ″ − D·(A₀ + ω·A₁ + ω²·A₂)·χ = 0, where D is the least common denominator."""
    assert piece.polynomials
    lead, p, q0, q1, q2 = piece.polynomials
    a0 = q0 * lead + p * p / 4 - (p.derivative() * lead - p * lead.derivative()) / 2
    parts: list[fmpq_poly] = [lead * lead, a0, q1 * lead, q2 * lead]
    common = reduce(fmpq_poly.gcd, parts)
    parts = [part // common for part in parts]
    if is_from_origin:
        # The Frobenius series wants a double zero of D, even if A is regular. A later step must not have
        # that zero, since its round-off would diverge beyond the distance to it.
        while parts[0][0] or parts[0][1]:
            parts = [part.left_shift(1) for part in parts]
    whole = math.lcm(*(int(part.denom()) for part in parts))
    denominator, *sources = ([int(term) for term in (part * whole).numer().coeffs()] for part in parts)
    return Ode([denominator], [], [[-term for term in source] for source in sources])


def expansion(step: Step) -> tuple[acb, Ode]:
    """Return h, and the equation in τ with Taylor series that hold the working precision."""
    with working_precision(ctx.prec + crowded_bits(step)):
        h = (step.end() - step.start()).mid()
    lead = [0, 0, -1] if step.start.is_singular else [-1]
    try:
        return h, Ode([lead], [], _array_series(step, h))
    except ArithmeticError:
        return h, Ode([lead], [], _flint_series(step, h))


def _first_length(step: Step) -> int:
    fraction = abs(step.length) / step.track.piece.paths.clearance(step.start)
    fraction = min(max(fraction, _LEAST_FRACTION), 0.5)
    return math.ceil(ctx.prec / -math.log2(fraction)) + 6


def _array_series(step: Step, h: acb) -> list[Any]:
    """Expand in the kernel. Raise ArithmeticError unless the series are seen to hold the precision."""
    bits, length = ctx.prec, _first_length(step)
    if bits > _ARRAY_BITS:
        raise ArithmeticError("arrays hold too few bits")
    for _ in range(_ARRAY_ATTEMPTS):
        with working_precision(_LAYOUT_BITS):
            local = step.track.piece.array_series(step.start, h, length + 1)
            parts = _normal_form(step, local, h, arrays().series([0.0, 1.0], length + 1))
        terms = [part.floats() for part in parts]
        for part, size in zip(parts, _sizes(terms), strict=True):
            if part.error > 2.0 ** (size + _SPARED_BITS - bits):
                raise ArithmeticError("too many bits have cancelled")
        if _have_converged(terms):
            return [part if part.largest else [] for part in parts]
        length += length // 2
    raise ArithmeticError("the series fall too slowly")


def _flint_series(step: Step, h: acb) -> list[list[acb]]:
    length = _first_length(step)
    for attempt in range(_ATTEMPTS):
        # A tail that does not fall may be round-off, as in the inverse of a steep exponential.
        with working_precision(ctx.prec + crowded_bits(step) + _GUARD_BITS + 32 * attempt**2):
            local = step.track.piece.series(step.start, h, length + 1)
            parts = _normal_form(step, local, h, acb_series([0, 1], prec=length + 1))
            terms = [_rounded(part.coeffs()[:length], length) for part in parts]
        if _have_converged(terms):
            return [part if any(term != 0 for term in part) else [] for part in terms]
        length += length // 2
    raise NotConverged(f"the Taylor series of the potential does not converge at {complex(step.start):.4g}")


def _normal_form(step: Step, local: Any, h: acb, tau: Any) -> tuple[Any, Any, Any]:
    """Return h²·A₀, h²·A₁ and h²·A₂, from the `local` series of the equation in `tau`."""
    p, q0, q1, q2 = local.p, local.q0, local.q1, local.q2
    if step.start.is_singular:  # each has come times the powers of z − start that make it finite
        return q0 + p * p / 4 - (tau * p.derivative() - p) / 2, q1, q2
    p, square = p * h, h * h
    return q0 * square + p * p / 4 - p.derivative() / 2, q1 * square, q2 * square


def _rounded(terms: list[acb], length: int) -> list[acb]:
    found = [(+term).mid() for term in terms]
    return found + [acb(0)] * (length - len(found))


def _sizes(terms: list[list[Any]]) -> tuple[float, float, float]:
    """Return log2 of the size that matters in each of A₀, A₁ and A₂."""
    a0, a1, a2 = terms
    wave = log2_size(max(a2[:_LEADING_TERMS], key=abs))
    return max(0, log2_size(a0[0])), max(wave / 2, log2_size(a1[0])), wave


def _have_converged(terms: list[list[Any]]) -> bool:
    tails = [max(map(log2_size, part[-2:])) for part in terms]
    return all(tail < size + _SPARED_BITS - ctx.prec for tail, size in zip(tails, _sizes(terms), strict=True))

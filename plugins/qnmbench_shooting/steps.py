"""The wave equation in normal form, expanded over one step of a path.

With χ = Ψ/√|dr*/dz|, the equation Ψ″ = P·Ψ′ + Q·Ψ becomes χ″ = (A₀ + ω·A₁ + ω²·A₂)·χ, where

    A₀ = Q₀ + P²/4 − P′/2,    A₁ = Q₁,    A₂ = Q₂.

None of them depends on ω, so a step expands them once and then serves every frequency.
"""

import math
from functools import cached_property
from itertools import pairwise
from typing import Any

from flint import acb, acb_series, ctx, fmpq_poly

from qnmbench import NotConverged, Piece, Point
from qnmbench.numerics import Link, Ode, arrays, log2_size, working_precision

#: Enough for the geometry of a path, however close to a horizon it starts.
LAYOUT_BITS = 160
#: r* over a step is summed from this many terms, which gives it to ten digits.
_TORTOISE_TERMS = 24
#: Step over clearance. A series is never taken to fall faster than on a step of the second part.
FRACTION, _LEAST_FRACTION = 0.4, 0.2
#: So many lengths of a series are tried in the kernel, up to the last precision, and in FLINT.
_ARRAY_ATTEMPTS, _ATTEMPTS, _ARRAY_BITS = 2, 5, 100
#: FLINT expands with these bits to spare. A series may fall short by the second, which the budget spares.
_GUARD_BITS, _SPARED_BITS = 24, 5
#: The size of A₂ is read from so many terms, since at anti-de Sitter infinity it starts with zeros.
_LEADING_TERMS = 16
#: The tail of V is looked at this many times the problem's size beyond the start of a piece.
_FAR_SIZES = 4
#: χ and dχ/dz, or else Ψ and dΨ/dr*.
State = tuple[Any, Any]


class NormalForm:
    """The equation on one piece. `orientation` is the sign of dr/dz."""

    def __init__(self, piece: Piece, orientation: int = 1) -> None:
        self.piece, self.paths, self.orientation = piece, piece.paths, orientation
        parts = _cleared(piece)
        #: None unless the equation is rational.
        self.ode = self.ode_at_end = _ode(parts) if parts else None
        if parts and piece.start and piece.start.is_singular and piece.start.rough == 0:
            # The Frobenius series wants a double zero of D, even if A is regular. A later step must not
            # have that zero, since its round-off would diverge beyond the distance to it.
            missing = 2 if parts[0][0] else 1 if parts[0][1] else 0
            if missing:
                self.ode_at_end = _ode([part.left_shift(missing) for part in parts])

    @cached_property
    def far_point(self) -> float:
        """A real z well beyond the start of the piece."""
        start = float(self.piece.start) if self.piece.start else 0.0
        far = start + _FAR_SIZES * self.paths.length
        return min(far, (start + float(self.piece.end)) / 2) if self.piece.end else far

    @cached_property
    def barrier_strength(self) -> float:
        """About ℓ, if V falls like ℓ²/r*²."""
        (local,) = self.piece.rough_values(Point(acb(self.far_point)), [self.far_point])
        return abs(local.potential**0.5 * local.tortoise * self.far_point)


def _cleared(piece: Piece) -> list[fmpq_poly] | None:
    """D, D·A₀, D·A₁ and D·A₂, where D is the least common denominator."""
    if piece.polynomials is None:
        return None
    lead, p, q0, q1, q2 = piece.polynomials
    a0 = q0 * lead + p * p / 4 - (p.derivative() * lead - p * lead.derivative()) / 2
    parts = [lead * lead, a0, q1 * lead, q2 * lead]
    common = parts[0]
    for part in parts[1:]:
        common = common.gcd(part)
    return [part // common for part in parts]


def _ode(parts: list[fmpq_poly]) -> Ode:
    """D·χ″ − D·(A₀ + ω·A₁ + ω²·A₂)·χ = 0."""
    whole = math.lcm(*(int(part.denom()) for part in parts))
    denominator, *sources = ([int(term) for term in (part * whole).numer().coeffs()] for part in parts)
    return Ode([denominator], [], [[-term for term in source] for source in sources])


def _rounded(terms: list[acb], length: int) -> list[acb]:
    found = [(+term).mid() for term in terms]
    return found + [acb(0)] * (length - len(found))


def _sizes(terms: list[list[Any]]) -> tuple[float, float, float]:
    """log2 of what matters in each of A₀, A₁ and A₂."""
    a0, a1, a2 = terms
    wave = log2_size(max(a2[:_LEADING_TERMS], key=abs))
    return max(0, log2_size(a0[0])), max(wave / 2, log2_size(a1[0])), wave


def _have_converged(terms: list[list[Any]]) -> bool:
    tails = [max(map(log2_size, part[-2:])) for part in terms]
    return all(tail < size + _SPARED_BITS - ctx.prec for tail, size in zip(tails, _sizes(terms), strict=True))


class Step:
    """From `start` to `end`, in the variable τ = (z − start)/h. `start` may be a regular singular point."""

    def __init__(self, form: NormalForm, start: Point, end: Point) -> None:
        self.form, self.start, self.end = form, start, end
        with working_precision(LAYOUT_BITS):
            h = end.rough - start.rough
            terms = form.piece.tortoise_series(start, h, _TORTOISE_TERMS)
            rough = complex(h)
            self._width = abs(rough)
            #: The bits that it takes to tell its two ends apart, as near a horizon.
            self.crowding = max(
                0, math.ceil(log2_size(abs(start.rough) + abs(h)) - math.log2(self._width)) - _SPARED_BITS
            )
            if start.is_singular:
                self._singular_terms = terms
                parts = [term / k for k, term in enumerate(self._singular_terms) if k]
            else:
                parts = [term * rough / k for k, term in enumerate(terms, 1)]
        #: The change of r* over the step; from a horizon, without its logarithmic part.
        self.tortoise: complex = form.orientation * sum(parts)
        #: The same series summed in absolute value, which bounds the terms of a wave's series.
        self.span: float = sum(map(abs, parts))

    @property
    def logarithmic_tortoise(self) -> float:
        """What `tortoise` leaves out, if r* is reckoned from where the logarithm of the distance is zero."""
        if not self.start.is_singular:
            return 0.0
        return self.form.orientation * self._singular_terms[0].real * math.log(self._width)

    @property
    def lost_bits(self) -> int:
        """Of its crowding. A step that is expanded here makes up for that by itself."""
        return self.crowding if self.form.ode else 0

    @cached_property
    def link(self) -> Link:
        zeros = 2 if self.start.is_singular else 0
        if ode := self.form.ode_at_end if self.start.is_singular else self.form.ode:
            return Link.step(ode, self.start, self.end, zeros)
        return Link.expanded(self.expansion, zeros)

    def expansion(self) -> tuple[acb, Ode]:
        """h, and the equation in τ."""
        with working_precision(ctx.prec + self.crowding):
            h = (self.end() - self.start()).mid()
        lead = [0, 0, -1] if self.start.is_singular else [-1]
        try:
            return h, Ode([lead], [], self._array_series(h))
        except ArithmeticError:
            return h, Ode([lead], [], self._series(h))

    def _first_length(self) -> int:
        fraction = min(max(self._width / self.form.paths.clearance(self.start), _LEAST_FRACTION), 0.5)
        return math.ceil(ctx.prec / -math.log2(fraction)) + 6

    def _array_series(self, h: acb) -> list[Any]:
        """In the kernel. Raises ArithmeticError unless they are seen to hold the working precision."""
        bits, length = ctx.prec, self._first_length()
        if bits > _ARRAY_BITS:
            raise ArithmeticError("arrays hold too few bits")
        for _ in range(_ARRAY_ATTEMPTS):
            with working_precision(LAYOUT_BITS):
                local = self.form.piece.array_series(self.start, h, length + 1)
                parts = self._normal_form(local, h, arrays().series([0.0, 1.0], length + 1))
            terms = [part.floats() for part in parts]
            for part, size in zip(parts, _sizes(terms), strict=True):
                if part.error > 2.0 ** (size + _SPARED_BITS - bits):
                    raise ArithmeticError("too many bits have cancelled")
            if _have_converged(terms):
                return [part if part.largest else [] for part in parts]
            length += length // 2
        raise ArithmeticError("the series fall too slowly")

    def _series(self, h: acb) -> list[list[acb]]:
        length = self._first_length()
        for attempt in range(_ATTEMPTS):
            # A tail that does not fall may be round-off, as in the inverse of a steep exponential.
            with working_precision(ctx.prec + self.crowding + _GUARD_BITS + 32 * attempt**2):
                local = self.form.piece.series(self.start, h, length + 1)
                parts = self._normal_form(local, h, acb_series([0, 1], prec=length + 1))
                terms = [_rounded(part.coeffs()[:length], length) for part in parts]
            if _have_converged(terms):
                return [part if any(term != 0 for term in part) else [] for part in terms]
            length += length // 2
        raise NotConverged(
            f"the Taylor series of the potential does not converge at {complex(self.start):.4g}"
        )

    def _normal_form(self, local: Any, h: acb, tau: Any) -> tuple[Any, Any, Any]:
        """h²·A₀, h²·A₁ and h²·A₂, from the `local` series of the equation in `tau`."""
        p, q0, q1, q2 = local.p, local.q0, local.q1, local.q2
        if self.start.is_singular:  # each has come times the powers of z − start that make it finite
            return q0 + p * p / 4 - (tau * p.derivative() - p) / 2, q1, q2
        p, square = p * h, h * h
        return q0 * square + p * p / 4 - p.derivative() / 2, q1 * square, q2 * square

    def power(self, exponent: Any) -> Any:
        """The σ of χ → τ^σ, for the solution Ψ → |z − start|^exponent."""
        return exponent + (self.start.speed_power or 0) / 2

    def log_amplitude(self, exponent: Any) -> Any:
        """The logarithm of that solution's χ/τ^σ at τ = 0."""
        order = self.start.speed_power or 0
        leading_tortoise = abs(self._singular_terms[1 - order]) / self._width  # |dr*/dz|·τ^order
        return exponent * math.log(self._width) - math.log(leading_tortoise) / 2


class Frame:
    """Passes between (χ, dχ/dz) at one point and (Ψ, dΨ/dr*), which is the same in every coordinate."""

    def __init__(self, form: NormalForm, point: Point, first_step: Step | None = None) -> None:
        """At a throat the coefficients are limits, which the series of the `first_step` gives."""
        self.form, self.point, self._first_step = form, point, first_step
        self._bits = 0

    def _local(self) -> tuple[acb, acb]:
        """√|dr*/dz| and P/2."""
        if self._bits < ctx.prec:
            self._bits = ctx.prec + 32
            with working_precision(self._bits + LAYOUT_BITS):
                if self._first_step:
                    local = self.form.piece.series(self.point, self._first_step.end() - self.point(), 1)
                    tortoise, p = local.tortoise[0], local.p[0]
                else:
                    local = self.form.piece.values(self.point)(self.point())
                    tortoise, p = local.tortoise, local.p
                self._values = tortoise.mid().sqrt().mid(), p.mid() / 2
        return self._values

    def wave(self, state: State) -> State:
        root, half_p = self._local()
        return state[0] * root, self.form.orientation * (state[1] + half_p * state[0]) / root

    def state(self, wave: State) -> State:
        root, half_p = self._local()
        value = wave[0] / root
        return value, self.form.orientation * wave[1] * root - half_p * value


class Joint:
    """Where a path changes its piece or its coordinate. dΨ/dr* jumps by `direction`·κΨ of the `shell`."""

    tortoise = logarithmic_tortoise = span = 0.0
    lost_bits = 0

    def __init__(self, before: Frame, after: Frame, shell: Piece | None = None, direction: int = 1) -> None:
        self.before, self.after, self.shell, self.direction = before, after, shell, direction
        self.link = Link.jump(self._matrix)

    def _matrix(self) -> list[State]:
        columns = []
        for unit in ((1, 0), (0, 1)):
            value, slope = self.before.wave(unit)
            if self.shell:
                slope += self.direction * self.shell.kappa() * value
            columns.append(self.after.state((value, slope)))
        return list(zip(*columns, strict=True))


def steps_along(form: NormalForm, start: Point, end: Point) -> list[Step]:
    """On the real axis, in either direction."""
    points = form.paths.along_axis(start, end, FRACTION)
    return [Step(form, a, b) for a, b in pairwise(points)]

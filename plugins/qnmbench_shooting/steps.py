"""The wave equation in normal form, expanded over one step of a path.

With χ = Ψ/√|dr*/dz|, the equation Ψ″ = P·Ψ′ + Q·Ψ becomes χ″ = (A₀ + ω·A₁ + ω²·A₂)·χ, where

    A₀ = Q₀ + P²/4 − P′/2,    A₁ = Q₁,    A₂ = Q₂.

None of them depends on ω, so a step expands them once and then serves every frequency.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise, zip_longest
from typing import Any

from flint import acb, acb_poly, acb_series, ctx, fmpq_poly

from qnmbench import NotConverged, Piece, Point
from qnmbench.numerics import log2_size, working_precision
from qnmbench_shooting.series import State, frobenius_step, taylor_step

#: Up to this working precision a step runs in Python floats, which is several times faster.
DOUBLE_BITS = 52
#: Enough for the geometry of a path, however close to a horizon it starts.
LAYOUT_BITS = 160
#: Above this precision exact, short coefficients are worth a division in every term.
_LONG_BITS = 800
#: r* over a step is summed from this many terms, which gives it to ten digits.
_TORTOISE_TERMS = 24
#: Step over clearance. A full convolution costs the square of its length, so it prefers short steps.
_RATIONAL_FRACTION, _GENERAL_FRACTION = 0.4, 0.3
#: With a larger source the wave might leave the range of floats within one step.
_LARGEST_FLOAT_SOURCE = 1e4
#: Nearer than this to a pole of the Frobenius series, a denominator cancels too far for floats.
_CLEAR_OF_POLES = 0.02


class NormalForm:
    """The equation on one piece. `orientation` is the sign of dr/dz."""

    def __init__(self, piece: Piece, orientation: int = 1) -> None:
        self.piece, self.paths, self.orientation = piece, piece.paths, orientation
        #: D, D·A₀, D·A₁ and D·A₂, if the equation is rational.
        self.polynomials = _cleared(piece)
        self.fraction = _RATIONAL_FRACTION if self.polynomials else _GENERAL_FRACTION


def _cleared(piece: Piece) -> list[fmpq_poly] | None:
    if piece.polynomials is None:
        return None
    lead, p, q0, q1, q2 = piece.polynomials
    a0 = q0 * lead + p * p / 4 - (p.derivative() * lead - p * lead.derivative()) / 2
    parts = [lead * lead, a0, q1 * lead, q2 * lead]
    common = parts[0]
    for part in parts[1:]:
        common = common.gcd(part)
    parts = [part // common for part in parts]
    if piece.start and piece.start.is_singular and piece.start.rough == 0:
        while parts[0][0] or parts[0][1]:  # the Frobenius series wants a double zero, even if A is regular
            parts = [part.left_shift(1) for part in parts]
    whole = math.lcm(*(int(part.denom()) for part in parts))
    return [part * whole for part in parts]


def _rounded(terms: list[acb], length: int = 0) -> list[acb]:
    found = [(+term).mid() for term in terms]
    return found + [acb(0)] * (length - len(found))


@dataclass(frozen=True)
class _Expansion:
    """D, and h²·D times each of A₀, A₁ and A₂, as coefficients in τ. D starts with a real number."""

    bits: int
    h: acb
    lead: list[acb]
    a0: list[acb]
    a1: list[acb]
    a2: list[acb]

    def columns(self) -> list[tuple[acb, acb, acb]]:
        """Those of each power of τ, as far as the working precision needs them."""
        is_series = len(self.lead) == 1
        keep = math.ceil(len(self.a0) * ctx.prec / self.bits) + 2 if is_series else None
        return list(zip_longest(self.a0[:keep], self.a1[:keep], self.a2[:keep], fillvalue=acb(0)))

    @cached_property
    def in_floats(self) -> tuple[list[complex], list[tuple[complex, ...]]]:
        with working_precision(DOUBLE_BITS):
            first = self.lead[0]
            columns = [tuple(complex(term / first) for term in column) for column in self.columns()]
            return [1, *(complex(term / first) for term in self.lead[1:])], columns


class Step:
    """From `start` to `end`, in the variable τ = (z − start)/h. `start` may be a regular singular point."""

    def __init__(self, form: NormalForm, start: Point, end: Point) -> None:
        self.form, self.start, self.end = form, start, end
        self._expansion: _Expansion | None = None
        with working_precision(LAYOUT_BITS):
            h = end.rough - start.rough
            terms = form.piece.tortoise_series(start, h, _TORTOISE_TERMS)
            self._width = abs(complex(h))
            if start.is_singular:
                self._singular_terms = list(map(complex, terms))
                parts = [term / k for k, term in enumerate(self._singular_terms) if k]
            else:
                parts = [complex(term * h) / k for k, term in enumerate(terms, 1)]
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

    def expansion(self) -> _Expansion:
        if self._expansion is None or self._expansion.bits < ctx.prec:
            # A little more than is asked, since the next request is often a little higher.
            with working_precision(max(ctx.prec, DOUBLE_BITS) * 9 // 8 + 16):
                h = (self.end() - self.start()).mid()
                expand = self._polynomials if self.form.polynomials else self._series
                self._expansion = _Expansion(ctx.prec - 16, h, *expand(h))
        return self._expansion

    def _polynomials(self, h: acb) -> list[list[acb]]:
        assert self.form.polynomials
        is_unit = ctx.prec + LAYOUT_BITS <= _LONG_BITS
        with working_precision(ctx.prec + LAYOUT_BITS):  # close to a root of D its value cancels
            line = acb_poly([self.start(), h])
            parts: list[Any] = self.form.polynomials
            lead, *sources = (acb_poly(part)(line) for part in parts)
            if self.start.is_singular:
                lead = lead.right_shift(2)
            scale = (1 / lead[0].mid()).mid() if is_unit else lead[0].mid().conjugate()
            lead, sources = lead * scale, [source * (scale * h * h) for source in sources]
        first, *rest = _rounded(lead.coeffs())
        return [[acb(1 if is_unit else first.real), *rest], *(_rounded(part.coeffs()) for part in sources)]

    def _series(self, h: acb) -> list[list[acb]]:
        length = math.ceil(ctx.prec / -math.log2(self.form.fraction)) + 4
        negligible = 12 - ctx.prec
        for attempt in range(5):
            # A tail that does not fall may be round-off, as in the inverse of a steep exponential.
            with working_precision(ctx.prec + 32 * attempt**2):
                a0, a1, a2 = self._normal_form(h, length)
            wave = max(map(log2_size, a2[: length // 2]))  # at anti-de Sitter infinity it starts with zeros
            sizes = max(0, log2_size(a0[0])), max(wave / 2, log2_size(a1[0])), wave
            tails = [max(map(log2_size, part[-2:])) for part in (a0, a1, a2)]
            if all(tail < size + negligible for tail, size in zip(tails, sizes, strict=True)):
                return [[acb(1)], a0, a1 if any(term != 0 for term in a1) else [], a2]
            length += length // 2
        raise NotConverged(
            f"the Taylor series of the potential does not converge at {complex(self.start):.4g}"
        )

    def _normal_form(self, h: acb, length: int) -> list[list[acb]]:
        local = self.form.piece.series(self.start, h, length + 1)
        p, q0, q1, q2 = local.p, local.q0, local.q1, local.q2
        if self.start.is_singular:  # each has come times the powers of z − start that make it finite
            tau = acb_series([0, 1], prec=length + 1)
            parts = q0 + p * p / 4 - (tau * p.derivative() - p) / 2, q1, q2
        else:
            p, square = p * h, h * h
            parts = q0 * square + p * p / 4 - p.derivative() / 2, q1 * square, q2 * square
        return [_rounded(part.coeffs()[:length], length) for part in parts]

    def local_equation(self, omega: acb) -> tuple[list[acb], list[acb]]:
        """D and S of D·χ″ = S·χ, for this frequency."""
        local, square = self.expansion(), omega * omega
        if local.a1:
            return local.lead, [(a0 + omega * a1 + square * a2).mid() for a0, a1, a2 in local.columns()]
        return local.lead, [(a0 + square * a2).mid() for a0, _, a2 in local.columns()]

    def _float_equation(self, omega: acb) -> tuple[list[complex], list[complex]] | None:
        """D and S, if floats are accurate enough and the wave stays within their range."""
        if ctx.prec > DOUBLE_BITS:
            return None
        lead, columns = self.expansion().in_floats
        rough = complex(omega)
        source = [a0 + rough * (a1 + rough * a2) for a0, a1, a2 in columns]
        return (lead, source) if sum(map(abs, source)) < _LARGEST_FLOAT_SOURCE else None

    def advance(self, omega: acb, state: State) -> State:
        h = self.expansion().h
        value, slope = state[0], state[1] * h
        if in_floats := self._float_equation(omega):
            size = (abs(value) + abs(slope)).mid()
            start = complex(value / size), complex(slope / size)
            value, slope = (acb(part) * size for part in taylor_step(*in_floats, start))
        else:
            value, slope = taylor_step(*self.local_equation(omega), (value, slope))
        return value.mid(), (slope / h).mid()

    def leave_singularity(self, omega: acb, exponent: acb) -> State:
        """The state at `end` of the solution Ψ → |z − start|^exponent."""
        h, power = self.expansion().h, self.start.speed_power or 0
        sigma = (exponent + power / 2).mid()  # the exponent of χ
        is_clear = abs(sigma.imag) > _CLEAR_OF_POLES or sigma.real > _CLEAR_OF_POLES
        if is_clear and (in_floats := self._float_equation(omega)):
            value, slope = map(acb, frobenius_step(*in_floats, complex(sigma)))
        else:
            value, slope = frobenius_step(*self.local_equation(omega), sigma)
        leading_tortoise = abs(self._singular_terms[1 - power]) / self._width  # |dr*/dz|·τ^power at τ = 0
        scale = (exponent * math.log(self._width)).exp() / math.sqrt(leading_tortoise)
        return (value.mid() * scale).mid(), (slope.mid() * scale / h).mid()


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

    def __init__(self, before: Frame, after: Frame, shell: Piece | None = None, direction: int = 1) -> None:
        self.before, self.after, self.shell, self.direction = before, after, shell, direction

    def advance(self, omega: acb, state: State) -> State:
        value, slope = self.before.wave(state)
        if self.shell:
            slope += self.direction * self.shell.kappa() * value
        value, slope = self.after.state((value, slope))
        return value.mid(), slope.mid()


def steps_along(form: NormalForm, start: Point, end: Point) -> list[Step]:
    """On the real axis, in either direction."""
    points = form.paths.along_axis(start, end, form.fraction)
    return [Step(form, a, b) for a, b in pairwise(points)]

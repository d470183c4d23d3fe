"""The first method: a power series on each step, from the Taylor series of the equation's coefficients."""

import math
from collections.abc import Sequence
from functools import cache

from flint import acb

from qnmbench.analyses.scattering.methods import SPARE_BITS, Method, Wave
from qnmbench.analyses.scattering.routes import Style
from qnmbench.analyses.scattering.steps import Shell, Step, Track
from qnmbench.equations.equation import Equation
from qnmbench.equations.piece import Piece
from qnmbench.equations.points import Point
from qnmbench.expressions.evaluation import coefficients
from qnmbench.numerics import Link, Ode, Path
from qnmbench.numerics.precision import working_precision

_STYLE = Style(fraction=0.35, radians=10, angle=math.radians(70))


class Taylor(Method):
    name = "Taylor series"

    def __init__(self, equation: Equation, accuracy: int) -> None:
        super().__init__(equation, accuracy, _STYLE)
        self._terms = math.ceil(self.bits / -math.log2(_STYLE.fraction)) + 4
        self._link = cache(self._series_link)
        self._joint = cache(self._joint_link)
        self._ode = cache(_polynomial_ode)
        self._speed = cache(self._speed_at)

    def carried(self, links: Sequence[Step | Shell], omega: acb, start: Wave | acb) -> Wave:
        # The series carry dΨ/dz, so the slope is converted wherever the piece changes.
        path, last = [], None
        for link in links:
            if isinstance(link, Shell):
                path += [self._joint(last, link, None)]
                last = None
                continue
            if not link.start.is_singular and (last is None or last.track != link.track):
                path.append(self._joint(last, None, link))
            path.append(self._link(link))
            last = link
        first = start if isinstance(start, tuple) else (start,)
        with working_precision(self.bits):
            ((value, slope),) = Path(path, lambda omega: first).carry([(omega,)])
        return value, slope * self._speed(last.track, last.end) if last else slope

    def _speed_at(self, track: Track, point: Point) -> acb:
        """dz/dr*. At a throat it is a limit, which only the series gives."""
        with working_precision(self.bits + 2 * SPARE_BITS):
            if point.speed_power is None:
                tortoise = track.piece.values(point)(point()).tortoise
            else:
                step = acb(track.piece.paths.clearance(point) / 4)
                tortoise = track.piece.series(point, step, 1).tortoise[0]
            return (track.orientation / tortoise).mid()

    def _joint_link(self, before: Step | None, shell: Shell | None, after: Step | None) -> Link:
        """Where there is no step, the slope is dΨ/dr*."""
        old = self._speed(before.track, before.end) if before else acb(1)
        new = self._speed(after.track, after.start) if after else acb(1)
        return Link.jump(lambda: [[1, 0], [shell.beyond.kappa() / new if shell else 0, old / new]])

    def _series_link(self, step: Step) -> Link:
        """Ψ″ = p·Ψ′ + (q₀ + ω·q₁ + ω²·q₂)·Ψ in τ = (z − start)/h. At a horizon it is multiplied by τ²."""
        if not step.start.is_singular and (ode := self._ode(step.track.piece)):
            return Link.step(ode, step.start, step.end)
        with working_precision(self.bits + 2 * SPARE_BITS):
            h = (step.end() - step.start()).mid()
            local = step.track.piece.series(step.start, h, self._terms + 1)
            is_singular = step.start.is_singular
            unit = acb(1) if is_singular else h
            p = coefficients(-local.p * unit, self._terms)
            q = [coefficients(-part * unit * unit, self._terms) for part in (local.q0, local.q1, local.q2)]
        if is_singular:
            return Link.expanded(lambda: (h, Ode([[0, 0, 1]], [[0, *p]], q)), zeros=2)
        return Link.expanded(lambda: (h, Ode([[1]], [p], q)))


def _polynomial_ode(piece: Piece) -> Ode | None:
    """A rational equation with its denominators cleared has a short recurrence, which is quicker."""
    if not piece.polynomials:
        return None
    lead, *others = piece.polynomials
    p, *q = ([-int(term) for term in part.coeffs()] for part in others)
    return Ode([[int(term) for term in lead.coeffs()]], [p], q)

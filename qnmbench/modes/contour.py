"""The argument principle on boxes of the frequency plane. The zeros ω_j of F inside a box obey

    Σ 1 = ∮ d log F/(2πi),    Σ ω_j = ∮ ω·d log F/(2πi).

Each side is halved until the slopes of log F at the ends of a segment fix its multiple of 2πi.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from itertools import pairwise

from flint import acb

from qnmbench.errors import NotConverged
from qnmbench.modes.characteristic import Entire
from qnmbench.numerics.precision import working_precision

#: A count needs only a few digits of F. Where they cancel, the bits are doubled, up to a limit.
_DIGITS, _BITS, _MAX_BITS = 4, 30, 4000
#: A slope right beside a zero takes these digits, and so many more bits.
_FINE_DIGITS, _FINE_BITS = 16, 78
#: Over a smooth segment, the slopes at the two ends give changes of log F that differ by less than the
#: first. Their mean is within the second of the measured change.
_MOST_BEND, _MOST_MISS = 1.5, 0.3
#: A test of the round-off holds for so many segments further on, unless they get this much shorter.
_CLEAN_SEGMENTS, _CLEAN_SHORTENING = 30, 7


@dataclass(frozen=True)
class Box:
    """A rectangle in the coordinates u + iy of a `Shear`."""

    left: float
    right: float
    bottom: float
    top: float

    def halves(self) -> tuple[Box, Box]:
        if self.right - self.left > self.top - self.bottom:
            middle = (self.left + self.right) / 2
            return replace(self, right=middle), replace(self, left=middle)
        middle = (self.bottom + self.top) / 2
        return replace(self, bottom=middle), replace(self, top=middle)

    def slices(self, number: int) -> list[Box]:
        """Cut the box across its longer side into equal parts."""
        is_wide = self.right - self.left > self.top - self.bottom
        low, high = (self.left, self.right) if is_wide else (self.bottom, self.top)
        cuts = pairwise([low + (high - low) * k / number for k in range(number)] + [high])
        if is_wide:
            return [replace(self, left=a, right=b) for a, b in cuts]
        return [replace(self, bottom=a, top=b) for a, b in cuts]

    @property
    def size(self) -> float:
        return math.hypot(self.right - self.left, self.top - self.bottom)


@dataclass(frozen=True)
class Shear:
    """Coordinates u + iy in which u = 0 is the curve Re ω = edge(y). From u = `fade` on, u is Re ω."""

    edge: Callable[[float], float] = lambda y: 0.0
    fade: float = math.inf

    def point(self, place: complex) -> complex:
        share = min(1.0, max(0.0, 1 - place.real / self.fade))
        return place + share * self.edge(place.imag)

    def holds(self, box: Box, omega: complex) -> bool:
        if not box.bottom <= omega.imag < box.top:
            return False
        left, right = (self.point(complex(u, omega.imag)).real for u in (box.left, box.right))
        return left <= omega.real < right


@dataclass(frozen=True)
class Probe:
    """The value of log F at one frequency, up to a multiple of 2πi, and its derivative."""

    omega: complex
    log: complex
    slope: complex


class Plane:
    """A characteristic function, sampled as finely as its zeros demand and no finer."""

    def __init__(
        self,
        characteristic: Entire,
        shear: Shear,
        scale: float,
        longest_step: Callable[[complex], float] = lambda omega: math.inf,
    ) -> None:
        self.characteristic, self.scale, self._longest_step = characteristic, scale, longest_step
        self.point, self.holds = shear.point, shear.holds
        self.probes: dict[complex, Probe] = {}
        self._bits = _BITS
        #: Where round-off was last seen to be harmless, and on how short a segment.
        self._clean = (0j, math.inf)

    def learn(self, probes: Iterable[Probe]) -> None:
        self.probes.update((probe.omega, probe) for probe in probes)

    def log(self, omega: complex) -> complex:
        with working_precision(self._bits):
            return complex(self.characteristic(omega, _DIGITS)(acb(omega)).log())

    def probe(self, omega: complex, nudge: float | None = None) -> Probe:
        if omega not in self.probes:
            digits, extra_bits = (_DIGITS, 0) if nudge is None else (_FINE_DIGITS, _FINE_BITS)
            function = self.characteristic(omega, digits)
            step = (omega + (nudge or 1e-4 * min(abs(omega), self.scale))) - omega
            with working_precision(self._bits + extra_bits):
                value, other = function(acb(omega)), function(acb(omega + step))
                found = Probe(omega, complex(value.log()), complex((other / value - 1).mid()) / step)
            if not (cmath.isfinite(found.log) and cmath.isfinite(found.slope)):
                if self._bits > _MAX_BITS:
                    raise NotConverged(f"the characteristic function is not finite at ω = {omega:.4g}")
                self._bits *= 2  # it may have cancelled to nothing
                return self.probe(omega, nudge)
            self.probes[omega] = found
        return self.probes[omega]

    def census(self, box: Box) -> tuple[int, complex]:
        """Return how many zeros the box holds, and roughly their sum."""
        corners = [complex(box.left, box.bottom), complex(box.right, box.bottom)]
        corners += [complex(box.right, box.top), complex(box.left, box.top)]
        sides = [self._integrals(a, b) for a, b in zip(corners, [*corners[1:], corners[0]], strict=True)]
        turns, moment = (sum(parts) / (1j * math.tau) for parts in zip(*sides, strict=True))
        if round(turns.real) < 0:
            raise NotConverged("the count of zeros came out negative")
        return round(turns.real), moment

    def _integrals(self, start: complex, end: complex) -> tuple[complex, complex]:
        """Return ∫d log F and ∫ω d log F along a segment."""
        a, b = self.probe(self.point(start)), self.probe(self.point(end))
        step = b.omega - a.omega
        change = _smooth_change(b.log - a.log, a.slope * step, b.slope * step)
        if abs(step.real) > self._longest_step(min(a.omega, b.omega, key=abs)):
            change = None
        elif change is None and abs(step) > 0.2 * min(abs(a.omega), abs(b.omega)):
            # About the origin F is a power of ω, which is straight in log ω.
            log_step = cmath.log(b.omega / a.omega)
            if abs(log_step) < 2:
                power_a, power_b = a.slope * a.omega, b.slope * b.omega
                change = _smooth_change(b.log - a.log, power_a * log_step, power_b * log_step)
                if change is not None:
                    bend = (power_b - power_a) * log_step * step / 12
                    return change, change * step / log_step + bend
        if change is not None:
            return change, (a.omega + b.omega) / 2 * change + step**2 * (b.slope - a.slope) / 12
        if abs(end - start) < 0.01 * min(abs(a.omega), self.scale) and self._was_noisy(a, abs(step)):
            return self._integrals(start, end)
        if abs(end - start) < 1e-9 * max(abs(a.omega), self.scale):
            self._clean = (0j, math.inf)  # only one side of a jump need be wrong
            if self._was_noisy(b, abs(step)):
                return self._integrals(start, end)
            raise NotConverged(
                f"the count cannot pass ω = {a.omega:.6g}, where a mode may lie on its contour"
            )
        middle = (start + end) / 2
        first, second = self._integrals(start, middle), self._integrals(middle, end)
        return first[0] + second[0], first[1] + second[1]

    def _was_noisy(self, probe: Probe, segment: float) -> bool:
        """Return whether round-off spoils a probe. If so, discard all probes and double the precision."""
        place, length = self._clean
        if abs(probe.omega - place) < _CLEAN_SEGMENTS * length and segment > length / _CLEAN_SHORTENING:
            return False
        with working_precision(self._bits + 40):
            exact = self.characteristic(probe.omega, _DIGITS)(acb(probe.omega))
            error = abs(complex(acb(probe.log).exp() / exact) - 1)
        if error < 1e-5 * abs(probe.slope) * min(abs(probe.omega), self.scale) or self._bits > _MAX_BITS:
            self._clean = probe.omega, segment
            return False
        self._bits, self.probes = 2 * self._bits, {}
        return True


def _smooth_change(measured: complex, from_start: complex, from_end: complex) -> complex | None:
    """Return the change of log F with its multiple of 2πi, if the slopes at both ends agree with it.

    Each zero near the segment makes the two slopes differ by 4 or more, and all of them add up.
    """
    predicted = (from_start + from_end) / 2
    change = measured + 1j * math.tau * round((predicted - measured).imag / math.tau)
    is_smooth = abs(from_end - from_start) < _MOST_BEND and abs(change - predicted) < _MOST_MISS
    return change if is_smooth else None

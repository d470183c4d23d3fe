"""Following one zero of the characteristic function as a parameter changes, without hopping."""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable
from fractions import Fraction

from flint import acb

from qnmbench.errors import InputError, NotConverged, Unsupported
from qnmbench.modes.characteristic import characteristic_of
from qnmbench.numerics.precision import working_precision
from qnmbench.problems.model import Problem
from qnmbench.solvers.registry import Registry

_SMALLEST_STEP = Fraction(1, 2**24)
_MOST_STEPS = 1500
#: Relative to |ω|: a branch ends this near the imaginary axis, or the second near any other cut.
_AT_AN_EDGE, _NEAR_A_CUT = 1e-6, 1e-4
#: The spectrum jumps where a boundary changes its kind, if so many ever shorter steps across all miss alike.
_STEPS_ACROSS = 5


class Branch:
    """Predicts each step from those before it, and takes it only if the zero turns out to be there.

    `gap` is about the distance to the next zero. A step may move the mode by a part of the gap, and
    the prediction may miss by far less, so no other zero can be mistaken for this one.
    """

    def __init__(
        self, registry: Registry, problem_at: Callable[[Fraction], Problem], value: Fraction, omega: complex
    ) -> None:
        self.registry, self.problem_at = registry, problem_at
        self.history = [(value, omega)]
        self.problem = problem_at(value)
        self.gap = self._zero_near(self.problem, omega, 1e-3 * abs(omega))[1]
        self._step: Fraction | None = None
        #: By how much the steps missed that went to another kind of boundary, and what changed in the last.
        self._misses_across: list[float] = []
        self._change = ""

    @property
    def value(self) -> Fraction:
        return self.history[-1][0]

    @property
    def omega(self) -> complex:
        return self.history[-1][1]

    def correct(self, omega: complex) -> None:
        """Put a more accurate frequency in place of the latest one."""
        self.history[-1] = self.value, omega

    def move_to(self, target: Fraction) -> None:
        """Raises NotConverged where the branch is lost."""
        interval = abs(target - self.value)
        step = self._step or interval / 256
        reason = "it moves too fast to follow"
        self._misses_across = []
        for _ in range(_MOST_STEPS):
            if self.value == target:
                return
            if step < interval * _SMALLEST_STEP:
                break
            distance = abs(target - self.value)
            taken = distance if distance < step * Fraction(5, 4) else step
            try:
                ease = self._try(self.value + (taken if target > self.value else -taken))
                reason = "it meets another mode, or moves too fast to follow"
            except (InputError, NotConverged, Unsupported) as error:
                ease, reason = 0.0, str(error)
            self._check_edges()
            self._check_jump()
            step = self._step = min(
                interval, step * 2 if ease > 4 else step if ease > 1 else min(step, taken) / 2
            )
        raise NotConverged(reason)

    def _check_edges(self) -> None:
        """Raises NotConverged if the branch has come to where it stops being a mode."""
        omega, equation = self.omega, self.problem.equation
        if omega.real < _AT_AN_EDGE * abs(omega) and (omega.imag < 0 or not equation.is_symmetric):
            raise NotConverged("it reaches the imaginary axis")
        for end in equation.boundaries:
            if abs(omega.real - end.shift) < end.mass and omega.imag > -_NEAR_A_CUT * abs(omega):
                raise NotConverged("it reaches the real axis below the field's mass, where no wave leaves")
            if (
                end.has_branch_cut
                and end.shift > 0
                and abs(omega.real - end.shift) < _NEAR_A_CUT * abs(omega)
            ):
                raise NotConverged(f"it reaches the branch cut of the {end.kind}")

    def _check_jump(self) -> None:
        misses = self._misses_across[-_STEPS_ACROSS:]
        if len(misses) == _STEPS_ACROSS and misses[-1] > misses[0] / 2:
            raise NotConverged(f"the spectrum jumps where {self._change}")

    def _try(self, value: Fraction) -> float:
        """Take the step if it is safe. Returns how many times it was within the bounds."""
        predicted = self._predicted(value)
        if abs(predicted - self.omega) > 0.7 * self.gap:
            return 0.0
        problem = self.problem_at(value)
        omega, gap = self._zero_near(problem, predicted, min(0.03 * self.gap, _room(problem, predicted)))
        least = min(gap, self.gap)
        moved, missed = abs(omega - self.omega), abs(omega - predicted)
        allowed = max(0.02 * least, min(0.1 * least, 0.3 * moved))
        ease = min(allowed / (missed + 1e-300), (0.6 * least / (moved + 1e-300)) ** 2)
        if ease > 1:
            self.history, self.gap, self.problem = [*self.history[-2:], (value, omega)], gap, problem
        elif change := _change_of_boundary(self.problem, problem):
            self._misses_across.append(missed)
            self._change = change
        return ease

    def _predicted(self, value: Fraction) -> complex:
        """The polynomial through the last three points."""
        total = 0j
        for known, omega in self.history:
            for other, _ in self.history:
                omega *= float((value - other) / (known - other)) if other != known else 1
            total += omega
        return total

    def _zero_near(self, problem: Problem, centre: complex, radius: float) -> tuple[complex, float]:
        """The nearest zero of the cubic through four values on a circle, and its gap."""
        function = characteristic_of(self.registry, problem)(centre, 7)
        with working_precision(36):
            values = [function(acb(centre + radius * 1j**k)) for k in range(4)]
            scale = max(abs(value).mid() for value in values)
            scaled = [complex(value / scale) for value in values]
        c0, c1, c2, c3 = (sum(value * 1j ** (-j * k) for k, value in enumerate(scaled)) for j in range(4))
        try:
            z = 0j
            for _ in range(6):
                slope = c1 + z * (2 * c2 + 3 * c3 * z)
                z -= (c0 + z * (c1 + z * (c2 + z * c3))) / slope
            gap = radius / max(abs((c2 + 3 * c3 * z) / slope), abs(c3 / slope) ** 0.5)
        except (ZeroDivisionError, OverflowError):
            z = cmath.nan
        if not cmath.isfinite(z):
            raise NotConverged("the characteristic function is flat")
        return centre + radius * z, min(gap, 0.5 * abs(centre))


def _change_of_boundary(before: Problem, after: Problem) -> str:
    pairs = zip(before.equation.boundaries, after.equation.boundaries, strict=True)
    return " and ".join(
        f"the {old.kind} gives way to a {new.kind}" for old, new in pairs if old.kind != new.kind
    )


def _room(problem: Problem, omega: complex) -> float:
    """The radius of a circle that keeps well off the cuts that a mass or a charge brings."""
    distances = [math.inf]
    for end in problem.equation.boundaries:
        offset = abs(omega.real - end.shift)
        if end.mass:
            if offset < end.mass and omega.imag >= 0:
                raise NotConverged("it reaches the real axis below the field's mass, where no wave leaves")
            distances.append(math.hypot(max(0.0, offset - end.mass), omega.imag))
        if end.has_branch_cut and end.shift > 0:
            distances.append(offset)
    return min(distances) / 4

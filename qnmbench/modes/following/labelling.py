"""The mode of a rotating hole that a label n names: the continuation of Schwarzschild's overtone n."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple

from qnmbench.errors import NotConverged
from qnmbench.modes.census import take_census
from qnmbench.modes.following.branch import KerrBranch
from qnmbench.modes.kerr_characteristic import kerr_characteristic
from qnmbench.modes.separation import separation_near
from qnmbench.modes.special import SPECIAL_OVERTONE
from qnmbench.modes.zeros import polish
from qnmbench.problems.kerr.teukolsky import Teukolsky
from qnmbench.problems.model import Problem
from qnmbench.solvers.registry import Registry

#: A solver's root is the branch's if it lies within this share of the gap to the next mode.
_OWN_SHARE = 0.1
#: In Mω, half the way from the special frequency to the overtones beside it.
_SPECIAL_GAP = 0.125
_AMBIGUOUS = (
    "for spin 2 and ℓ = 2 this label is ambiguous: at a = 0 it is the algebraically special frequency "
    "Mω = −2i, near which no mode or several leave the imaginary axis"
)

#: Mω of Schwarzschild's overtones, by spin and ℓ, as far as they have been counted.
_at_rest: dict[tuple[int, int], list[complex]] = {}


class LabelledMode(NamedTuple):
    """Good to a few digits. `gap` is a cautious distance to the next mode."""

    omega: complex
    separation: complex
    gap: float

    @property
    def tolerance(self) -> float:
        """A converged root this near is this mode."""
        return _OWN_SHARE * self.gap

    def is_nearest(self, root: complex) -> bool:
        return abs(root - self.omega) < self.gap / 2


def is_special_label(equation: Teukolsky, n: int | None) -> bool:
    return (equation.s, equation.ell, n) == (-2, 2, SPECIAL_OVERTONE)


def count_at_rest(
    registry: Registry, equation: Teukolsky, count: int, progress: Callable[[str], None] = lambda text: None
) -> list[complex]:
    """Mω of at least so many overtones at a = 0."""
    key = -equation.s, equation.ell
    if len(_at_rest.get(key, ())) < count:
        census = take_census(registry, Problem(spin=key[0], ell=key[1], mass=1), count, progress)
        if len(census.modes) < count:
            raise NotConverged(f"the overtones at a = 0 could not be counted: {census.trouble}")
        _at_rest[key] = census.modes
    return _at_rest[key]


def labelled_mode(
    registry: Registry, equation: Teukolsky, n: int, progress: Callable[[str], None] = lambda text: None
) -> LabelledMode:
    """Raises NotConverged, with the reason, if the label names no mode at this rotation."""
    mass = float(equation.mass)
    at_rest = count_at_rest(registry, equation, n + 1, progress)[n]
    if is_special_label(equation, n):
        if equation.rotation:
            raise NotConverged(_AMBIGUOUS)
        return LabelledMode(at_rest / mass, equation.separation_at_rest, _SPECIAL_GAP / mass)
    try:
        found = followed_branch(-equation.s, equation.ell, equation.m, n, at_rest).at(
            float(equation.rotation)
        )
    except NotConverged as error:
        raise NotConverged(f"followed from a = 0, {error}") from None
    return LabelledMode(found.omega / mass, found.separation, found.gap / mass)


followed_branch = lru_cache(maxsize=1024)(KerrBranch)


def polished_mode(
    registry: Registry, equation: Teukolsky, n: int, progress: Callable[[str], None]
) -> LabelledMode:
    """The same, with ω to about ten digits."""
    mode = labelled_mode(registry, equation, n, progress)
    if is_special_label(equation, n):
        return mode
    characteristic = kerr_characteristic(equation, mode.separation)
    return mode._replace(omega=complex(polish(characteristic, mode.omega, mode.tolerance)))


def starting_separation(
    registry: Registry, problem: Problem, n: int | None, omega: complex
) -> complex | None:
    """The guess of A that goes with a guess of ω: that of branch n if this is it. None if nothing rotates."""
    if problem.teukolsky is None:
        return None
    if n is not None:
        with suppress(NotConverged):
            mode = labelled_mode(registry, problem.teukolsky, n)
            if mode.is_nearest(omega):
                return mode.separation
    return separation_near(problem.teukolsky, omega)

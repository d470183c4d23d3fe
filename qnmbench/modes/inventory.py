"""Which true modes a problem has, with which labels, down to where, and how surely."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from qnmbench.errors import NotConverged
from qnmbench.modes.census import Census, take_census
from qnmbench.modes.characteristic import cancelled_poles
from qnmbench.modes.counting.notes import census_notes, imaginary_notes
from qnmbench.modes.following.labelling import polished_mode
from qnmbench.modes.kerr_counting import modes_around
from qnmbench.problems.kerr.teukolsky import Teukolsky
from qnmbench.problems.model import Problem
from qnmbench.solvers.registry import Registry

#: Modes that are counted past the estimated rank of a frequency, since their spacing is uneven.
_SPARE_MODES, _SPARE_LABELS = 2, 3


@dataclass(frozen=True)
class Inventory:
    """All that an audit or a table knows of a problem's spectrum. Each mode is good to about ten digits."""

    #: `labelled[n]` is overtone n, or None if that label of a rotating hole names no mode.
    labelled: Sequence[complex | None]
    #: Modes that n does not count: the purely imaginary and the growing ones.
    unlabelled: list[complex]
    #: Whether every mode within a distance of a frequency is listed.
    covers: Callable[[complex, float], bool]
    #: How many modes an inventory needs to cover a frequency, or None if more would not help.
    count_for: Callable[[complex], int | None]
    #: Why the true overtone numbers could be higher than ours, if they could.
    doubt: str = ""
    #: Why there are fewer modes than were asked for.
    trouble: str = ""
    notes: tuple[str, ...] = ()
    #: Why each None among the labelled modes is one.
    absent: Mapping[int, str] = field(default_factory=dict)
    #: For a mode whose neighbours need not be listed, the most that its tolerance may be.
    tolerances: Mapping[complex, float] = field(default_factory=dict)

    def tolerance(self, mode: complex) -> float:
        """How far a solver's root may lie from this mode and still be no other."""
        listed = Census(list(filter(None, self.labelled)), self.unlabelled)
        return min(listed.tolerance(mode), self.tolerances.get(mode, math.inf))


def inventory_of(
    registry: Registry, problem: Problem, count: int, progress: Callable[[str], None]
) -> Inventory:
    """Overtones 0 to `count` − 1 or further, as far as they can be established."""
    if problem.teukolsky:
        return _rotating_inventory(registry, problem.teukolsky, count, progress)
    census, equation = take_census(registry, problem, count, progress), problem.equation
    region = census.region

    def covers(omega: complex, distance: float) -> bool:
        if not region or not _is_in_sight(region, omega, distance):
            return False
        if equation.is_closed:
            return bool(omega.real + distance < region["re_max"])
        # A count passes over a zero at a horizon's pole, which in some problems is a mode.
        is_at_pole = cancelled_poles(equation, omega, min(0.01, distance / abs(omega))) > 0
        return omega.imag - distance > region["im_min"] and not is_at_pole

    def count_for(omega: complex) -> int | None:
        if census.trouble or not region or not _is_in_sight(region, omega, 0):
            return None
        depth = omega.imag / region["im_min"]
        if equation.is_closed:
            depth = omega.real / region["re_max"]
        return math.ceil(max(depth, 1) * len(census.modes)) + _SPARE_MODES if depth > 0.8 else None

    doubt = "modes were counted only in a wedge" if region.get("damping_ratio_max") else ""
    if census.skips_disc:
        doubt = "modes near ω = 0 could not be counted"
    if census.skips_flanks:
        doubt = "modes were counted only near the top of the barrier"
    notes = (*census_notes(problem, census), *imaginary_notes(census, count - 1))
    return Inventory(
        census.modes, census.imaginary + census.unstable, covers, count_for, doubt, census.trouble, notes
    )


def _rotating_inventory(
    registry: Registry, equation: Teukolsky, count: int, progress: Callable[[str], None]
) -> Inventory:
    """Each label is followed from a = 0. Modes are counted only in the small boxes that are asked about."""
    labelled: list[complex | None] = [None] * count
    absent, tolerances = {}, {}
    for n in reversed(range(count)):  # the count at rest for the highest serves them all
        try:
            mode = polished_mode(registry, equation, n, progress)
            labelled[n], tolerances[mode.omega] = mode.omega, mode.tolerance
        except NotConverged as error:
            absent[n] = str(error)

    def covers(omega: complex, distance: float) -> bool:
        listed = sum(max(abs((z - omega).real), abs((z - omega).imag)) < distance for z in tolerances)
        return modes_around(equation, omega, distance) == listed

    def count_for(omega: complex) -> int:
        """Labels are not in order of damping, so a few more are always worth a look."""
        return max(count, equation.likely_overtone(omega)) + _SPARE_LABELS

    trouble = f"it is none of the branches n = 0 to {count - 1}, followed from a = 0"
    return Inventory(labelled, [], covers, count_for, trouble=trouble, absent=absent, tolerances=tolerances)


def _is_in_sight(region: dict[str, Any], omega: complex, distance: float) -> bool:
    """Whether a count that went deep enough would take in a disc about `omega`."""
    left = omega.real - distance - region["re_min"]
    if abs(omega) - distance < region["abs_min"] or (region["re_min"] and left < 0):
        return False
    if region["damping_ratio_max"] and abs(omega.imag) + distance > region["damping_ratio_max"] * left:
        return False
    return not any(
        box["re_min"] - distance < omega.real < box["re_max"] + distance
        and omega.imag + distance > box["im_min"]
        for box in region["excluded"]
    )

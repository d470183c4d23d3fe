"""Frequencies in hertz and damping times in seconds, for a hole of so many solar masses."""

import math
from fractions import Fraction
from typing import Any

from qnmbench.errors import InputError
from qnmbench.problems.model import Problem
from qnmbench.results.modes import ModeRow, PhysicalUnits, Solved
from qnmbench.text.numbers import exact_number

#: GM☉/c³ in seconds, with the nominal GM☉ of the IAU's Resolution B3 of 2015.
SOLAR_MASS_SECONDS = 1.3271244e20 / 299_792_458**3
_LIGHTEST, _HEAVIEST = 1e-40, 1e40


def checked_solar_masses(given: Any, problem: Problem) -> float | None:
    if given is None:
        return None
    solar_masses = exact_number("solar-masses", given)
    if not _LIGHTEST <= solar_masses <= _HEAVIEST:
        raise InputError(f"solar-masses must be positive, within the limits of 1e±40, not {given}")
    if problem.mass is None or problem.mass <= 0:
        raise InputError("solar-masses needs a metric with a positive mass M, and this one has none")
    return float(solar_masses)


def in_physical_units(results: Solved, solar_masses: float | None) -> Solved:
    """Give each row its frequency in hertz and its damping time in seconds, if there is a mass."""
    if solar_masses is not None:
        results.solar_masses = solar_masses
        for row in results.rows:
            row.physical = _converted(row, solar_masses)
    return results


def _converted(row: ModeRow, solar_masses: float) -> PhysicalUnits:
    if row.omega is None or row.labels.mass is None:
        return PhysicalUnits()
    omega = row.omega * (float(Fraction(row.labels.mass)) / (solar_masses * SOLAR_MASS_SECONDS))
    return PhysicalUnits(omega.real / math.tau, -1 / omega.imag if omega.imag < 0 else None)

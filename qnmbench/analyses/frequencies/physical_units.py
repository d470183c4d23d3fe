"""Frequencies in hertz and damping times in seconds, for a hole of so many solar masses."""

import math
from fractions import Fraction
from typing import Any

from qnmbench.errors import InputError
from qnmbench.problems.model import Problem
from qnmbench.results.storage import Results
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


def in_physical_units(results: Results, solar_masses: float | None) -> Results:
    """Each row gains `frequency_hz` and `damping_time_s`, of which the second is None unless it is damped."""
    if solar_masses is None:
        return results
    results.details["solar_masses"] = solar_masses
    for row in results.rows:
        row |= {"frequency_hz": None, "damping_time_s": None}
        if row["re"] is not None:
            per_second = float(Fraction(row["mass"])) / (solar_masses * SOLAR_MASS_SECONDS)
            row["frequency_hz"] = float(row["re"]) * per_second / math.tau
            if (rate := -float(row["im"]) * per_second) > 0:
                row["damping_time_s"] = 1 / rate
    return results

"""`Mode.function`, from an array of radii to an array of values."""

from typing import Any

import numpy as np

from qnmbench.analyses.frequencies.mode_functions import checked_radii
from qnmbench.api.calling import Execution, executed, warn
from qnmbench.errors import InputError, NotConverged
from qnmbench.problems.model import Problem
from qnmbench.results.modes import Solved
from qnmbench.workflows.solve import add_mode_function

_NAN = complex(np.nan, np.nan)


def values_at(results: Solved, r: Any, execution: Execution) -> Any:
    radii = _real_array(r)
    flat = radii.ravel().tolist()
    inside = checked_radii(Problem(**results.problem), results.rows[0].omega or 0, flat)
    executed(lambda runner: add_mode_function(runner, results, inside), execution)
    if not (found := results.mode_function):
        raise NotConverged(f"there is no function of this mode: {'; '.join(results.notes)}")
    values = dict(zip(found.r, map(complex, found.re, found.im), strict=True))
    if unsettled := [radius for radius, value in values.items() if np.isnan(value)]:
        warn(
            f"Ψ does not settle at {len(unsettled)} of the radii, from r = {unsettled[0]:g}, and is NaN there"
        )
    return np.array([values.get(radius, _NAN) for radius in flat], dtype=complex).reshape(radii.shape)[()]


def _real_array(given: Any) -> np.ndarray:
    try:
        if given is not None and not np.iscomplexobj(given):
            return np.asarray(given, dtype=float)
    except (TypeError, ValueError):
        pass
    raise InputError(f"r must be a real number, or a list or an array of them, not {str(given)[:60]!r}")

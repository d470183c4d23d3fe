"""Sets the digits claimed for tables against those of the formulas that they were taken from.

Its figures are in docs/trust.md. It exits with 1 if a claim is too high.
"""

import statistics
import sys
import warnings
from collections.abc import Callable, Iterator
from itertools import product
from typing import Any

import numpy as np
from scipy.optimize import brentq

import qnmbench
from qnmbench.numerics import agreement, to_acb

#: Each has its horizon between r = 1.2 and 2.5.
METRICS: dict[str, Callable[[Any], Any]] = {
    "1 - 2/r + 0.25/r^2": lambda r: 1 - 2 / r + 0.25 / r**2,
    "1 - 2r^2/(r^3 + 0.5)": lambda r: 1 - 2 * r**2 / (r**3 + 0.5),
    "1 - 2r^2/(r^2 + 0.25)^(3/2)": lambda r: 1 - 2 * r**2 / (r**2 + 0.25) ** 1.5,
    "1 - 2/r*exp(-0.3/r)": lambda r: 1 - 2 / r * np.exp(-0.3 / r),
}
GRIDS = {
    "400 in log r": lambda horizon: np.geomspace(horizon, 100 * horizon, 400),
    "60 in 1/r": lambda horizon: horizon / np.linspace(1, 0.02, 60),
}
OVERTONES = 3
FIELD: dict[str, Any] = {"potential": "scalar", "ell": 2}


def spoiled(values: Any, random: np.random.Generator) -> Iterator[tuple[str, Any]]:
    yield "exact", values
    for places in (5, 9):
        yield f"{places} decimals", values.round(places)
        yield f"noise 1e-{places}", values + 10.0**-places * random.standard_normal(len(values))


def main() -> int:
    warnings.simplefilter("ignore")
    random, spare, unclaimed = np.random.default_rng(0), [], 0
    for (formula, f), (grid, radii) in product(METRICS.items(), GRIDS.items()):
        truths = qnmbench.spectrum(qnmbench.Problem(metric=formula, **FIELD), OVERTONES, progress=False)
        r = radii(brentq(f, 1.2, 2.5))
        for kind, values in spoiled(f(r), random):
            problem, shown = qnmbench.Problem(metric=(r, values), **FIELD), []
            for truth in truths["omega"]:
                try:
                    mode = qnmbench.solve(problem, guess=complex(truth), progress=False)
                except qnmbench.NotConverged:
                    unclaimed += 1
                    shown.append("none")
                    continue
                true_digits = agreement(to_acb(mode.omega), to_acb(truth))
                spare.append(true_digits - (mode.digits or 0))
                shown.append(f"{mode.digits} of {true_digits:.1f}")
            print(formula, grid, kind, *shown, sep="; ", flush=True)
    too_high = sum(digits < 0 for digits in spare)
    print(f"{len(spare)} claims, of which {too_high} are too high; {unclaimed} modes have none")
    print(f"digits to spare: least {min(spare):.1f}, median {statistics.median(spare):.1f}")
    return int(too_high > 0)


if __name__ == "__main__":
    sys.exit(main())

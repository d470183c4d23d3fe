"""The functions that find modes."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Unpack, overload

from mpmath import mpc

from qnmbench.api.calling import (
    Execution,
    FilePath,
    as_frame,
    as_number,
    as_problem,
    as_recipe,
    executed,
)
from qnmbench.errors import NotConverged, Unsupported
from qnmbench.problems.model import Problem
from qnmbench.results.rows import Parts, RowStatus
from qnmbench.suites.recipe import is_range

if TYPE_CHECKING:
    from pandas import DataFrame


@dataclass(frozen=True)
class Mode:
    """A frequency. `digits` are those that `solvers` confirm, or None if one solver ran alone."""

    omega: mpc
    n: int | None
    mass: str | None
    digits: int | None
    solvers: tuple[str, ...]
    seconds: float
    unstable: bool
    message: str
    #: `even` or `odd`, for a wormhole that ends at a throat.
    parity: str | None = None
    #: The separation constant, for a rotating hole.
    separation: mpc | None = None
    #: With `solar_masses`. The second is None for a mode that is not damped.
    frequency_hz: float | None = None
    damping_time_s: float | None = None

    def __complex__(self) -> complex:
        return complex(self.omega)

    @property
    def _mpc_(self) -> Any:
        """Lets mpmath take a Mode for its frequency."""
        return self.omega._mpc_

    @property
    def real(self) -> Any:
        return self.omega.real

    @property
    def imag(self) -> Any:
        return self.omega.imag


@overload
def solve(
    problem: Problem | FilePath | None = None,
    n: int | None = None,
    *,
    guess: Any = None,
    digits: int | None = None,
    solver: str | None = None,
    solar_masses: Any = None,
    **execution: Unpack[Execution],
) -> Mode: ...


@overload
def solve(
    problem: Problem | FilePath | None = None,
    n: int | str | Iterable[int] | None = None,
    *,
    ell: int | str | Iterable[int] | None = None,
    set: Mapping[str, Any] | None = None,
    guess: Any = None,
    digits: int | None = None,
    solver: str | None = None,
    solar_masses: Any = None,
    **execution: Unpack[Execution],
) -> Mode | DataFrame: ...


def solve(
    problem: Problem | FilePath | None = None,
    n: Any = None,
    *,
    ell: Any = None,
    set: Mapping[str, Any] | None = None,
    guess: Any = None,
    digits: int | None = None,
    solver: str | None = None,
    solar_masses: Any = None,
    **execution: Unpack[Execution],
) -> Mode | DataFrame:
    """One frequency, confirmed to `digits` (20) by two methods unless a `solver` is named.

    Warns if it confirms fewer digits, and raises NotConverged or Unsupported if there is no result.
    If `n`, `ell` or a value of `set` is a range, such as `range(3)`, `[0, 0.3]` or "0:2", it returns a
    DataFrame with a row for each combination.

    Args:
        problem: A `Problem` or the path of a problem file; by default Schwarzschild with ℓ = s = 2.
        n: The overtone: the rank by damping among the modes with Re ω > 0, from 0, which is the default.
        ell: In place of the problem's.
        set: Values for any of its keys and parameters, by name.
        guess: In place of `n`, a frequency near the mode, as a number or as text. The result then has no n.
        digits: How many to confirm, or for `solver` to reach.
        solver: `name` or `name:key=value,…`, to run alone and unconfirmed.
        solar_masses: The hole's mass, for a frequency in hertz and a damping time in seconds.
    """
    from qnmbench.workflows.solve import planned_solve

    recipe = as_recipe(problem, ell, set)
    asked = n, guess, digits, solver, solar_masses
    if recipe.ranges or is_range(n):
        return as_frame(executed(planned_solve(recipe, *asked), execution))
    one = recipe.problem() if recipe.flags or recipe.settings else as_problem(problem)
    results = executed(planned_solve(recipe, *asked, built=one), execution)
    row = results.rows[0]
    message = "; ".join(filter(None, [row.message, *results.notes]))
    if row.re is None:
        raise (Unsupported if row.status == RowStatus.UNSUPPORTED else NotConverged)(message)
    if not results.reached or results.notes:
        warnings.warn(message, stacklevel=2)
    return Mode(
        as_number(row.re, row.im),
        row.n,
        row.labels.mass,
        row.digits,
        tuple(row.solvers),
        row.seconds or 0.0,
        row.unstable,
        message,
        row.traits.get("parity"),
        as_number(*row.constants.get("separation", Parts())),
        *row.physical or (),
    )


def spectrum(
    problem: Problem | FilePath | None = None,
    count: int = 10,
    *,
    digits: int | None = None,
    **execution: Unpack[Execution],
) -> DataFrame:
    """Modes n = 0 … count − 1. `attrs` holds `complete`, `region`, `other_modes` and `notes`."""
    from qnmbench.workflows.spectrum import find_spectrum

    return as_frame(
        executed(lambda runner: find_spectrum(runner, as_problem(problem), count, digits), execution)
    )


def sweep(
    problem: Problem | FilePath | None = None,
    vary: str | Iterable[str] = (),
    n: int | Iterable[int] = 0,
    *,
    digits: int | None = None,
    solver: str | None = None,
    **execution: Unpack[Execution],
) -> DataFrame:
    """Follow the modes `n` along the first range of `vary`, each written "NAME=FROM:TO:POINTS".

    Each point is confirmed to `digits` (12), unless a `solver` is named to run alone.
    """
    from qnmbench.workflows.sweep import run_sweep

    parsed = as_problem(problem)
    return as_frame(executed(lambda runner: run_sweep(runner, parsed, vary, n, digits, solver), execution))

"""The function Ψ(r) of a mode: for a picture, and at the radii that a user asks for."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Sequence

from flint import acb

from qnmbench.equations.boundaries import BoundaryKind
from qnmbench.equations.system import LinearSystem
from qnmbench.errors import InputError, NotConverged, Unsupported
from qnmbench.execution.jobs import Context
from qnmbench.modes.lone import lone_mode
from qnmbench.numerics.precision import bits_for, log2_size, to_acb, working_precision
from qnmbench.problems.model import Problem
from qnmbench.results.modes import ModeFunction, ModeRow
from qnmbench.results.rows import Parts
from qnmbench.solvers.capabilities import defines
from qnmbench.solvers.contract import Solution, Solver
from qnmbench.solvers.registry import Choice, Registry

#: Where Ψ decays, an error in ω grows against it. So ω is refined through these digits until Ψ settles.
_DIGITS = (22, 34, 70, 150)
#: A value has settled if it changes by less than the first part of itself plus the second of the scale.
_RELATIVE, _ABSOLUTE = 1e-12, 1e-18
#: A rough solver's frequency stands for the true mode within this part of it.
_ROUGH = 0.05
#: A radius within this part of an end's is that end.
_AT_THE_END = 1e-14
#: Beyond so many radians from the hole, Ψ takes minutes, and a damped one has long left the range of a float.
_MOST_RADIANS = 5000
#: Unless the solver chooses them, a picture has so many radii, between these sizes beyond the inner end.
_DRAWN_POINTS, _NEAREST, _FURTHEST = 300, 0.02, 8
#: The scale of Ψ is set at one of so many radii among those.
_REFERENCE_POINTS = 3
_NAN = complex(math.nan, math.nan)


def radii_to_draw(system: LinearSystem, count: int = _DRAWN_POINTS) -> list[float]:
    """Return radii that lie closer together near the inner end, where a wave winds fastest."""
    inner, outer = (end.radius for end in system.ends)
    start = -system.length if inner is None else inner
    width = min(_FURTHEST * system.length, math.inf if outer is None else outer - start)
    first = _NEAREST / _FURTHEST
    return [start + width * (first + (1 - first) * (k / count) ** 2) for k in range(count)]


def profile_of(registry: Registry, problem: Problem, row: ModeRow) -> ModeFunction | None:
    """Return Ψ for a picture, scaled to a largest modulus of 1, or None if no solver offers it."""
    if (omega := Parts(row.re, row.im).number()) is None:
        return None
    if not problem.system.harmonic:  # `mode_function` is given no separation constant
        for solver in registry.by_priority(problem):
            if profile := solver.mode_function(problem, omega):
                return _function(*profile)
    radii = radii_to_draw(problem.system)
    with contextlib.suppress(NotConverged, Unsupported):
        values = _values(registry, problem, row, radii, _DIGITS[0])
        largest = max(abs(value).mid() for value in values)
        return _function(radii, [complex(value / largest) for value in values])
    return None


def checked_radii(problem: Problem, omega: complex, radii: list[float]) -> list[float]:
    """Return the distinct radii at which Ψ has a value, in rising order. Raise InputError for any outside."""
    inside = set()
    for r in radii:
        if not abs(omega * r) < _MOST_RADIANS:
            raise InputError(f"r must be finite, with |ωr| below the limit of {_MOST_RADIANS}, not {r:g}")
        for side, end in zip((-1, 1), problem.system.ends, strict=True):
            beyond = -1.0 if end.radius is None else side * (r - end.radius)
            if beyond > (margin := _AT_THE_END * abs(r)):
                raise InputError(f"r = {r:.15g} lies beyond the {end.text}, where the mode is not defined")
            if beyond >= -margin and end.kind != BoundaryKind.MIRROR:
                break
        else:
            inside.add(r)
    return sorted(inside)


def function_job(
    context: Context[ModeFunction], problem: Problem, row: ModeRow, radii: list[float] | None
) -> None:
    """Deliver Ψ for a picture; or at `radii`, with NaN where it does not settle."""
    context.start_solve()
    if radii is None:
        if profile := profile_of(context.registry, problem, row):
            context.deliver(profile)
        return
    references = radii_to_draw(problem.system, _REFERENCE_POINTS)
    places, peak = sorted({*radii, *references}), None
    settled: dict[float, complex] = {}
    coarse: dict[float, acb] = {}
    for digits in _DIGITS:
        values = dict(zip(places, _values(context.registry, problem, row, places, digits), strict=True))
        if peak is None:  # Ψ may have a node at any one of them
            peak = max(references, key=lambda r: log2_size(values[r]))
        with working_precision(bits_for(digits)):
            fine = {r: (value / values[peak]).mid() for r, value in values.items()}
            for r in coarse.keys() - settled.keys():
                if abs(fine[r] - coarse[r]).mid() <= (_RELATIVE * abs(fine[r]) + _ABSOLUTE).mid():
                    settled[r] = complex(fine[r])
        if len(settled) == len(places):
            break
        coarse = fine
    context.deliver(_function(radii, [settled.get(r, _NAN) for r in radii]))


def _values(
    registry: Registry, problem: Problem, row: ModeRow, radii: Sequence[float], digits: int
) -> Sequence[acb]:
    for solver in registry.by_priority(problem):
        if defines(solver, "mode_values"):
            mode = _refined(registry, solver, problem, row, digits)
            if (values := solver.mode_values(problem, mode, radii, digits)) is not None:
                return values
    raise Unsupported("no installed solver gives the function of this mode at chosen radii")


def _refined(registry: Registry, solver: Solver, problem: Problem, row: ModeRow, digits: int) -> Solution:
    """Return the row's mode as this solver finds it, or raise NotConverged if it finds another or none."""
    omega, constant = Parts(row.re, row.im).number(), row.constants.get("separation", Parts()).number()
    separation = None if constant is None else complex(constant)
    registry.prepare(solver)
    found, _ = lone_mode(Choice(solver, {}), problem, row.n or 0, to_acb(omega), digits, separation)
    if found.omega is None or row.omega is None:
        raise NotConverged(f"{solver.name} does not find this mode: {found.message}")
    distance = _ROUGH if row.digits is None else 10.0 ** max(1 - row.digits, -12)
    is_same = all(word in (None, found.traits.get(name)) for name, word in row.traits.items())
    if abs(found.omega - row.omega) > distance * abs(row.omega) or not is_same:
        raise NotConverged(f"from this frequency, {solver.name} finds another mode")
    constant = found.constants.get("separation", Parts()).number()
    return Solution(Parts(found.re, found.im).number(), found.traits.get("parity"), constant)


def _function(radii: list[float], values: Sequence[complex]) -> ModeFunction:
    return ModeFunction(radii, [value.real for value in values], [value.imag for value in values])

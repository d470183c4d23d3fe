"""Whether a branch that starts as the fundamental keeps its lead along a sweep, and what outlives it."""

import contextlib
import math
from fractions import Fraction
from itertools import groupby, pairwise

from qnmbench.errors import NotConverged, Unsupported
from qnmbench.modes.census import Census, modes_above, rank_of, take_census
from qnmbench.modes.counting.notes import on_axis, slower_imaginary
from qnmbench.modes.labelling import Remark, Standings, SweepLine
from qnmbench.problems.model import Problem
from qnmbench.solvers.registry import Registry
from qnmbench.text.numbers import approximately, legible

#: How many stretches a line is cut into for counting.
_STRETCHES = 6
#: A count is cheap up to so many probes, where those of an equation that is not rational weigh the second.
_CHEAP_PROBES, _NOT_RATIONAL = 400, 4
#: A line of up to so many points is counted at all of them. A longer one is only where the lead is contested:
_SHORT_LINE = 101
#: where a rival's damping is within this factor of the branch's. There it may take so many probes a point.
_CONTESTED, _PROBES_A_POINT = 1.2, 60


def _standing(
    registry: Registry, problem: Problem, omega: complex, census: Census | None
) -> tuple[int | None, bool | None, bool]:
    """Return a mode's rank, whether it is overtaken (None if unknown), and whether any mode grows."""
    if omega.real < problem.equation.imaginary_margin(-omega.imag):  # n does not count it, so it has no rank
        census = census or take_census(registry, problem, 1)
        return None, census.modes[0].imag > omega.imag if census.modes else None, bool(census.unstable)
    if census is None or _rank_in(census, omega) is None:
        with contextlib.suppress(NotConverged, Unsupported):
            rank, unstable = rank_of(registry, problem, omega)
            return rank, rank > 0, unstable
    census = census or take_census(registry, problem, 1)
    found = _rank_in(census, omega)
    return found, found != 0 if census.modes else None, bool(census.unstable)


def _rank_in(census: Census, omega: complex) -> int | None:
    same = (k for k, mode in enumerate(census.modes) if abs(mode - omega) < census.tolerance(mode))
    return next(same, None)


def _is_cheap(problem: Problem, census: Census) -> bool:
    is_rational = all(piece.polynomials for piece in problem.equation.pieces)
    return census.probes * (1 if is_rational else _NOT_RATIONAL) <= _CHEAP_PROBES


def _is_contested(registry: Registry, problem: Problem, omega: complex, census: Census) -> bool:
    if census.modes and _rank_in(census, omega) != 0:
        rivals = [mode for mode in census.modes if mode.imag > omega.imag + census.tolerance(omega)]
        return len(rivals) < 2 and _CONTESTED * census.modes[0].imag < omega.imag
    try:
        return modes_above(registry, problem, omega, _CONTESTED * omega.imag) > 0
    except (NotConverged, Unsupported):
        return True


def report_lead(line: SweepLine, path: list[complex], first: Census) -> dict[int, Census]:
    """Take a census at a few points, count at those between where that is cheap, and else bisect each change.

    Returns the censuses by their index, with `first` as that of the first point.
    """
    censuses = {0: first}
    context, name, grid, problem_at = line.context, line.name, line.values, line.problem_at
    overtaken = {0: False}
    unsure, unstable, unranked = [], [], []

    def count(index: int) -> bool:
        context.start_solve()
        context.progress(f"checking the rank at point {index + 1}")
        rank, behind, grows = _standing(
            context.registry, problem_at(grid[index]), path[index], censuses.get(index)
        )
        unstable.extend([grid[index]] if grows else [])
        if behind is None:
            unsure.append(grid[index])
            return False
        overtaken[index] = behind
        if rank is None and not behind:
            unranked.append(grid[index])
        context.deliver(Standings({} if rank is None else {index: rank}, {}))
        return True

    is_cheap, is_contested = {}, {}
    for index in sorted({math.ceil(k * (len(path) - 1) / _STRETCHES) for k in range(_STRETCHES + 1)}):
        context.start_solve()
        problem = problem_at(grid[index])
        if index:
            censuses[index] = take_census(context.registry, problem, 1)
            count(index)
        is_cheap[index] = _is_cheap(problem, censuses[index])
        is_contested[index] = is_cheap[index] and (
            len(path) <= _SHORT_LINE or _is_contested(context.registry, problem, path[index], censuses[index])
        )
    for low, high in pairwise(is_cheap):
        is_open = is_contested[low] or is_contested[high] or overtaken.get(low) != overtaken.get(high)
        if is_open and is_cheap[low] and is_cheap[high]:
            cost = max(censuses[low].probes, censuses[high].probes)
            stride = 1 if len(path) <= _SHORT_LINE else math.ceil(cost / _PROBES_A_POINT)
            for index in range(low + stride, high, stride):
                count(index)
    changes = [pair for pair in pairwise(sorted(overtaken)) if overtaken[pair[0]] != overtaken[pair[1]]]
    for low, high in changes:
        while high - low > 1 and count(middle := (low + high) // 2):
            low, high = (middle, high) if overtaken[middle] == overtaken[low] else (low, middle)
        event = "leads again"
        if overtaken[high]:
            context.start_solve()
            leaders = take_census(context.registry, problem_at(grid[high]), 1).modes
            event = "is overtaken" + (f" by the mode near {approximately(leaders[0], 4)}" if leaders else "")
        between = f"between {name} = {_point(grid, low)} and {_point(grid, high)}"
        context.deliver(Remark(f"the fundamental {event} {between}."))
    if not (changes or unsure or unranked):
        counted = "points" if len(overtaken) == len(path) else "points that were counted"
        context.deliver(Remark(f"it keeps the rank n = 0 at all {len(overtaken)} {counted}."))
    for label, found in (
        ("its rank could not be established", unsure),
        ("it is nearly imaginary, so that n does not count it,", unranked),
        ("the problem is unstable", unstable),
    ):
        if found:
            context.deliver(Remark(f"{label} at {name} = {_listed(found, grid)}."))
    # Between two counts that agree, the lead is taken to be unchanged.
    for low, high in pairwise(sorted(overtaken)):
        if overtaken[low] == overtaken[high]:
            overtaken |= dict.fromkeys(range(low, high), overtaken[low])
    context.deliver(Standings({}, overtaken))
    return censuses


def _point(grid: list[Fraction], index: int) -> str:
    return legible(grid[index], *grid[max(0, index - 1) : index + 2])


def _listed(values: list[Fraction], grid: list[Fraction]) -> str:
    """In ascending order, with three or more neighbours on the grid given as a range."""
    grid = sorted(grid)
    places = {value: place for place, value in enumerate(grid)}
    parts = []
    for _, group in groupby(enumerate(sorted(values)), key=lambda item: places[item[1]] - item[0]):
        run = [_point(grid, places[value]) for _, value in group]
        parts += run if len(run) < 3 else [f"{run[0]} to {run[-1]}"]
    return ", ".join(parts)


def report_slower_imaginary(line: SweepLine, path: list[complex], censuses: dict[int, Census]) -> None:
    """Name each counted point at which a mode on the imaginary axis outlives the branch."""
    context, name, grid = line.context, line.name, line.values
    places = [
        f"{on_axis(slower)} at {name} = {_point(grid, index)}"
        for index, census in sorted(censuses.items())
        if (slower := slower_imaginary(census, path[index]))
    ]
    if places:
        finding = "a purely imaginary mode, which n does not count, is damped less than this branch"
        context.deliver(Remark(f"{finding}: {', '.join(places)}."))
    wedges = [index for index, census in censuses.items() if census.is_wedge]
    if wedges and 0 not in wedges:  # those of the first point have been told
        values = ", ".join(_point(grid, index) for index in sorted(wedges))
        finding = "the imaginary axis was not searched, and a mode there may be damped less"
        context.deliver(Remark(f"at {name} = {values}, {finding}."))

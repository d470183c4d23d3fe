"""Whether a branch that starts as the fundamental keeps its lead along a sweep, and what outlives it."""

import contextlib
import math
from collections.abc import Callable
from fractions import Fraction
from itertools import pairwise

from qnmbench.errors import NotConverged, Unsupported
from qnmbench.execution.jobs import Context
from qnmbench.modes.census import Census, rank_of, take_census
from qnmbench.problem.model import Problem
from qnmbench.solvers.registry import Registry
from qnmbench.text.numbers import approximately
from qnmbench.workflows.uncounted import on_axis, slower_imaginary

#: How many stretches a line is cut into for counting.
_STRETCHES = 6


def _standing(
    registry: Registry, problem: Problem, omega: complex, census: Census | None
) -> tuple[int | None, bool | None, bool]:
    """The rank of a mode, whether it is overtaken (None if unknown), and whether the problem is unstable."""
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


def report_lead(
    context: Context,
    problem_at: Callable[[Fraction], Problem],
    name: str,
    grid: list[Fraction],
    path: list[complex],
) -> dict[int, Census]:
    """Count the modes at a few points, and close in by bisection on each change of the lead.

    Returns the censuses of those few points, by their index.
    """
    censuses: dict[int, Census] = {}
    overtaken = {0: False}
    unsure, unstable = [], []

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
        context.deliver({"ranks": [] if rank is None else [(index, rank)]})
        return True

    for index in sorted({math.ceil(k * (len(path) - 1) / _STRETCHES) for k in range(1, _STRETCHES + 1)}):
        context.start_solve()
        censuses[index] = take_census(context.registry, problem_at(grid[index]), 1)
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
        between = f"between {name} = {float(grid[low]):.6g} and {float(grid[high]):.6g}"
        context.deliver({"note": f"the fundamental {event} {between}."})
    if not changes and not unsure:
        context.deliver(
            {"note": f"it keeps the rank n = 0 at all {len(overtaken)} points that were counted."}
        )
    for label, found in (
        ("its rank could not be established", unsure),
        ("the problem is unstable", unstable),
    ):
        if found:
            context.deliver(
                {"note": f"{label} at {name} = {', '.join(f'{float(v):.6g}' for v in sorted(found))}."}
            )
    # Between two counts that agree, the lead is taken to be unchanged.
    for low, high in pairwise(sorted(overtaken)):
        if overtaken[low] == overtaken[high]:
            overtaken |= dict.fromkeys(range(low, high), overtaken[low])
    context.deliver({"overtaken": list(overtaken.items())})
    return censuses


def report_slower_imaginary(
    context: Context, name: str, grid: list[Fraction], path: list[complex], censuses: dict[int, Census]
) -> None:
    """Name each counted point at which a mode on the imaginary axis outlives the branch."""
    places = [
        f"{on_axis(slower)} at {name} = {float(grid[index]):.6g}"
        for index, census in sorted(censuses.items())
        if (slower := slower_imaginary(census, path[index]))
    ]
    if places:
        finding = "a purely imaginary mode, which n does not count, is damped less than this branch"
        context.deliver({"note": f"{finding}: {', '.join(places)}."})
    wedges = [index for index, census in censuses.items() if census.region.get("damping_ratio_max")]
    if wedges and 0 not in wedges:  # those of the first point have been told
        values = ", ".join(f"{float(grid[index]):.6g}" for index in sorted(wedges))
        finding = "the imaginary axis was not searched, and a mode there may be damped less"
        context.deliver({"note": f"at {name} = {values}, {finding}."})

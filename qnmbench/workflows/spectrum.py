"""`spectrum`: the modes in order of damping, counted and then confirmed one by one."""

from __future__ import annotations

import json
from functools import lru_cache
from typing import Any

from qnmbench.analyses.frequencies.kerr_spectrum import labelled_spectrum
from qnmbench.errors import InputError
from qnmbench.execution.jobs import Context
from qnmbench.execution.runner import Runner
from qnmbench.limits import MAX_OVERTONE, whole_number
from qnmbench.modes.census import Census
from qnmbench.modes.confirmed import confirmed_mode, shortfall_notes
from qnmbench.modes.counting.notes import axis_notes, census_notes, wedge
from qnmbench.modes.counting.strips import census_with, head_start
from qnmbench.problems.model import Problem, unused
from qnmbench.results.storage import Results
from qnmbench.text.numbers import approximately
from qnmbench.workflows.solve import CONFIRMED_DIGITS, checked_digits, first_item, problem_details

_BACKGROUND_MODES = 40


def find_spectrum(
    runner: Runner, problem: Problem, count: int, digits: int | None = None, *, with_background: bool = False
) -> Results:
    count = whole_number("count", count, 1, MAX_OVERTONE)
    digits = checked_digits(digits) or CONFIRMED_DIGITS
    if problem.teukolsky:
        return labelled_spectrum(runner, problem, count, digits)
    found = head_start(runner, problem, count)
    jobs = [runner.job(census_job, problem=problem.to_dict(), count=count, found=found)]
    if with_background and (smooth := _unperturbed(problem)):
        jobs.append(
            runner.job(census_job, problem=smooth.to_dict(), count=min(2 * count + 2, _BACKGROUND_MODES))
        )
    counted, *background = runner.run("counting modes", jobs, isolated=False)
    census = counted.items[0] if counted and counted.items else {}
    trouble = census.get("trouble", counted.message if counted else "interrupted")
    wanted = [(n, *mode) for n, mode in enumerate(census.get("modes", [])[:count])]
    wanted += [(None, *mode) for mode in census.get("others", [])]
    jobs = [
        runner.job(
            confirm_job, problem=problem.to_dict(), n=n, guess=[re, im], digits=digits, tolerance=tolerance
        )
        for n, re, im, tolerance in wanted
    ]
    rows, others = [], []
    for (n, re, im, _), outcome in zip(wanted, runner.run("confirming", jobs, isolated=False), strict=True):
        if outcome:
            row = first_item(outcome, problem, n)["row"]
            if row["re"] is None:
                row["message"] += f"; the count found it near {approximately(complex(re, im), 6)}"
            if n is None:
                others.append({"kind": "unstable" if im > 0 else "imaginary", **row})
            else:
                rows.append(row)
    complete = len(census.get("modes", [])) >= count and not (trouble or census["gap"])
    notes = [
        _completeness(problem, census, count, trouble),
        *census.get("notes", []),
        *unused(problem),
    ]
    short = shortfall_notes(rows, digits)
    notes += short
    if blank := sum(row["re"] is None for row in others):
        notes.append(f"No digit is confirmed for {blank} of the modes that n does not count.")
    details = problem_details(problem) | {"complete": complete, "region": census.get("region") or None}
    details["other_modes"] = others
    if background and background[0] and background[0].items:
        details["unperturbed"] = [mode[:2] for mode in background[0].items[0]["modes"]]
    return Results("spectrum", runner.environment(), rows, notes, len(rows) == count and not short, details)


def _unperturbed(problem: Problem) -> Problem | None:
    try:
        return problem.replace(junctions=[], cut=1, mirror=None) if not problem.equation.is_smooth else None
    except InputError:  # without its junctions or its mirror it is no valid problem
        return None


def _completeness(problem: Problem, census: dict[str, Any], count: int, trouble: str) -> str:
    if not (region := census.get("region")):
        return f"Completeness could not be established: {trouble}."
    disc = f", |ω| > {region['abs_min']:.1g}" if region["abs_min"] > region["re_min"] else ""
    statement = (
        f"the argument principle counts {region['modes']} mode{'s' * (region['modes'] != 1)} in the region "
        f"{region['re_min']:.4g} < Re ω < {region['re_max']:.4g}, "
        f"Im ω > {region['im_min']:.5g}{disc}, and all were found."
    )
    if not problem.equation.is_closed:
        statement += " To the right of it, waves pass the potential unreflected."
    if region["re_min"] and not census["gap"]:
        statement += " To the left, Schwarzschild is known to have no mode that is damped so little."
    if disc:
        statement += " A slow mode may lie nearer to ω = 0."
    for box in region["excluded"]:
        statement += (
            f" It leaves out {box['why']}: {box['re_min']:.5g} < Re ω < {box['re_max']:.5g}, "
            f"Im ω > {box['im_min']:.2g}."
        )
    if (ranked := len(census["modes"])) < count:
        limit = f"beyond {ranked} modes: {trouble}"
        return f"Completeness could not be established {limit}. Up to there, {statement}"
    if trouble:
        return f"Completeness could not be established: {trouble}. As far as the count went, {statement}"
    if census["gap"]:
        return f"Completeness could not be established where {census['gap']}. Elsewhere, {statement}"
    return f"None is missing: {statement}"


def _gap(census: Census) -> str:
    """The part of the plane that a count has left out though modes may well lie there."""
    if census.region.get("damping_ratio_max"):
        return wedge(census.region, ">")
    if census.skips_disc and census.region:
        return f"|ω| < {census.region['abs_min']:.1g}"
    return f"Re ω < {census.region['re_min']:.4g}" if census.skips_flanks and census.region else ""


def census_job(
    context: Context, problem: dict[str, Any], count: int, found: dict[str, Any] | None = None
) -> None:
    parsed = Problem(**problem)
    census = census_with(context, parsed, count, found or {})
    # Modes on the axis are listed as far down as the modes that were asked for.
    floor = census.modes[count - 1].imag if len(census.modes) >= count else -float("inf")
    imaginary, most = [omega for omega in census.imaginary if omega.imag >= floor], 2 * count + 10
    others = census.unstable + imaginary[:most]
    notes = census_notes(parsed, census) + axis_notes(census, floor)
    if imaginary[most:]:
        notes.append(f"Only the first {most} of {len(imaginary)} imaginary modes are listed.")
    modes = [[z.real, z.imag, census.tolerance(z)] for z in census.modes]
    on_axis = [[z.real, z.imag, census.tolerance(z)] for z in others]
    remarks = {"trouble": census.trouble, "notes": notes, "gap": _gap(census)}
    context.deliver({"modes": modes, "others": on_axis, "region": census.region} | remarks)


def confirm_job(
    context: Context,
    problem: dict[str, Any],
    n: int | None,
    guess: list[float],
    digits: int,
    tolerance: float,
) -> None:
    context.start_solve()
    parsed = _parsed(json.dumps(problem))
    result = confirmed_mode(context.registry, parsed, n, complex(*guess), digits, tolerance)
    context.deliver({"row": result.row(parsed)})


@lru_cache(maxsize=1)
def _parsed(problem: str) -> Problem:
    """One object for all the modes, so that a solver's paths are laid out once."""
    return Problem(**json.loads(problem))

"""Notes on the modes that n does not count, some of which outlive n = 0."""

from typing import Any

from qnmbench.execution.jobs import Context
from qnmbench.execution.runner import Runner
from qnmbench.modes.census import Census, take_census
from qnmbench.problem.fields import SPINS
from qnmbench.problem.model import Problem
from qnmbench.text.numbers import approximately
from qnmbench.workflows.aside import run_aside

#: A count that only looks for the slowest imaginary mode goes no deeper than this overtone.
DEEPEST_SOUGHT = 3


def census_notes(problem: Problem, census: Census) -> list[str]:
    """What a user must know before trusting an overtone number."""
    notes = []
    if census.unstable:
        notes.append(
            f"This problem is unstable: there are growing modes near ω = {_listed(census.unstable)}, "
            "which n does not count."
        )
    if census.unstable_opposite:
        notes.append(
            "This problem is unstable at Re ω < 0: with the opposite field_charge, "
            f"modes grow near ω = {_listed(census.unstable_opposite)}."
        )
    if problem.equation.is_closed and census.modes:
        notes.append("No wave leaves through either boundary, so no mode is damped, and n counts by Re ω.")
    if census.region.get("damping_ratio_max"):
        notes.append(
            f"{census.narrowed}, so n counts only modes with {wedge(census.region, '<')}. "
            "One outside that wedge, such as a purely imaginary one, may be damped less."
        )
    if _may_hide_de_sitter_modes(problem, census):
        notes.append(
            f"The count starts at Re ω = {census.region['re_min']:.4g}. The cosmological horizon has "
            "purely imaginary modes, which were not sought and may be damped less."
        )
    return notes


def _listed(modes: list[complex]) -> str:
    return ", ".join(approximately(omega, 6) if omega.real else on_axis(omega) for omega in modes)


def wedge(region: dict[str, Any], relation: str) -> str:
    """The inside of a narrowed region with `relation` <, and its outside with >."""
    distance = f"(Re ω − {region['re_min']:.4g})" if region["re_min"] else "Re ω"
    return f"|Im ω| {relation} {region['damping_ratio_max']:.2g}·{distance}"


def _may_hide_de_sitter_modes(problem: Problem, census: Census) -> bool:
    """Behind a tall barrier they start near −iℓκ, with κ of the outer horizon and ℓ above r_h·Re ω."""
    region, equation = census.region, problem.equation
    if not region.get("re_min") or region.get("damping_ratio_max") or not equation.outer.surface_gravity:
        return False
    return bool(region["re_min"] * equation.length * min(equation.surface_gravities) < -region["im_min"])


def slower_imaginary(census: Census, mode: complex) -> complex | None:
    """The least-damped mode on the imaginary axis, if it is damped less than `mode`."""
    slower = [omega for omega in census.imaginary if mode.imag < omega.imag < 0]
    return max(slower, key=lambda omega: omega.imag, default=None)


def on_axis(omega: complex) -> str:
    return f"{omega.imag:.6g}i"


def imaginary_notes(census: Census, n: int) -> list[str]:
    """For `solve`. Empty if there is no such mode above overtone n."""
    if not census.modes:
        return []
    n = min(n, len(census.modes) - 1)
    slower = slower_imaginary(census, census.modes[n])
    if slower is None:
        return []
    if slower.imag > census.modes[0].imag:
        n = 0
    return [
        f"A purely imaginary mode near ω = {on_axis(slower)} is damped less than n = {n}. "
        "n does not count such modes; `spectrum` lists them."
    ]


def sought_notes(runner: Runner, problem: Problem, n: int) -> list[str]:
    """The notes of `solve` where no count has been made, as for a solver that needs no guess."""
    if _is_plain_schwarzschild(problem):
        return []
    job = runner.job(notes_job, problem=problem.to_dict(), n=min(n, DEEPEST_SOUGHT))
    (items,) = run_aside(runner, "looking for slower modes", [job])
    if not items:
        return ["The search for a purely imaginary mode that is damped less was not finished."]
    return list(items[0]["notes"])


def _is_plain_schwarzschild(problem: Problem) -> bool:
    """Its imaginary axis is a branch cut that holds no slow mode, so a quick formula stays quick."""
    return problem.potential in SPINS and problem.to_dict().keys() <= {"spin", "ell", "potential", "mass"}


def notes_job(context: Context, problem: dict[str, Any], n: int) -> None:
    context.start_solve()
    parsed = Problem(**problem)
    census = take_census(context.registry, parsed, n + 1)
    if census.modes:
        context.deliver({"notes": census_notes(parsed, census) + imaginary_notes(census, n)})

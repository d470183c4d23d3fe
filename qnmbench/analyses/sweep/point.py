"""The mode at one point of a sweep, to which its branch has been followed."""

from typing import NamedTuple

from qnmbench.modes.confirmed import confirmed_mode
from qnmbench.modes.lone import disown, lone_mode
from qnmbench.numerics.precision import to_acb
from qnmbench.problems.model import Problem
from qnmbench.results.rows import ModeResult
from qnmbench.solvers.registry import Choice, Registry
from qnmbench.text.numbers import approximately


def prepared_choice(registry: Registry, spec: str | None) -> Choice | None:
    if spec is None:
        return None
    choice = registry.choose(spec)
    registry.prepare(choice.solver)
    return choice


class SweepPoint(NamedTuple):
    """A converged root within `tolerance` of `omega` is the branch's, and `gap` is the way to the next."""

    problem: Problem
    omega: complex
    tolerance: float
    gap: float
    #: Only a rotating hole has one, and only there does n still name the mode at this point.
    separation: complex | None = None

    def solved(
        self, registry: Registry, n: int, digits: int, choice: Choice | None
    ) -> tuple[ModeResult, bool]:
        """Confirmed, or by one solver alone; and whether it has the digits."""
        if choice is None:
            label = n if self.problem.teukolsky else None
            result = confirmed_mode(registry, self.problem, label, self.omega, digits, self.tolerance)
            return result, result.digits == digits
        result, reached = lone_mode(choice, self.problem, n, to_acb(self.omega), digits, self.separation)
        if (root := result.omega) is not None and abs(root - self.omega) > self.gap / 2:
            disown(result, f"this root may be another mode than the branch's, {approximately(self.omega, 6)}")
            return result, False
        return result, reached

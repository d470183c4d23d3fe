"""Solving for each condition of the inner boundary, of which a wormhole's throat has two."""

from collections.abc import Callable

from flint import acb

from qnmbench.errors import NotConverged
from qnmbench.solvers.contract import Solution, Task


def nearest_solution(task: Task, root: Callable[[int], acb]) -> Solution:
    """The one nearest the guess, where `root(k)` solves with `equation.inner.conditions[k]`, if any.

    Raises NotConverged if there is none.
    """
    equation, guess = task.problem.equation, complex(task.guess)
    parities = [condition.parity for condition in equation.inner.conditions] or [None]
    found, failure = [], None
    for index, parity in enumerate(parities):
        try:
            found.append(Solution(root(index), parity))
        except NotConverged as error:
            failure = error
    if failure and not found:
        raise failure
    return min(found, key=lambda solution: abs(complex(solution.omega) - guess))

"""Holding a solver to the features that it declares."""

from collections.abc import Collection

from qnmbench.problems.features import Feature
from qnmbench.problems.model import Problem
from qnmbench.solvers.capabilities import finds_frequencies, offers
from qnmbench.solvers.contract import Solver


def declared_features(solver: Solver) -> frozenset[Feature]:
    """A plugin of the first release may use the name `features` for something of its own."""
    declared = solver.features
    if not isinstance(declared, Collection):
        return frozenset()
    return frozenset(feature for feature in declared if isinstance(feature, Feature))


def refusal(solver: Solver, problem: Problem) -> str | None:
    """Return why the solver may not be asked for a frequency of this problem, or None if it may."""
    if not finds_frequencies(solver):
        return f"it computes no frequency: it offers only {' and '.join(offers(solver))}"
    return undeclared(solver, problem)


def undeclared(solver: Solver, problem: Problem) -> str | None:
    """Return a sentence on the features of the problem that the solver does not declare, if there are any."""
    missing = problem.features and problem.features - declared_features(solver)
    if not missing:
        return None
    names = [feature.value for feature in Feature if feature in missing]
    return f"it does not declare that it handles {' or '.join(names)}"

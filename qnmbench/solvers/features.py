"""Holding a solver to the features that it declares."""

from collections.abc import Collection

from qnmbench.problems.features import Feature
from qnmbench.problems.model import Problem
from qnmbench.solvers.contract import Solver


def declared_features(solver: Solver) -> frozenset[Feature]:
    """A plugin of the first release may use the name `features` for something of its own."""
    declared = solver.features
    if not isinstance(declared, Collection):
        return frozenset()
    return frozenset(feature for feature in declared if isinstance(feature, Feature))


def refusal(solver: Solver, problem: Problem) -> str | None:
    """Why the solver may not be asked about this problem, if it may not."""
    missing = problem.features and problem.features - declared_features(solver)
    if not missing:
        return None
    names = [feature.value for feature in Feature if feature in missing]
    return f"it does not declare that it handles {' or '.join(names)}"

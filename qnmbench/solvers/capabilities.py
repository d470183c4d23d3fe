"""What a solver offers: a frequency, a Jost function, and whatever its base classes opt into."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

from qnmbench.solvers.calls import Role
from qnmbench.solvers.contract import Solver

Base = TypeVar("Base", bound=Solver)

#: These two are offered by defining `Solver.solve` and `Solver.characteristic`.
FREQUENCY, JOST = "frequency", "jost"

_declared: dict[str, Capability] = {}


@dataclass(frozen=True)
class Capability(Generic[Base]):
    """A quantity that a solver offers by deriving from `base`, and never by the name of a method alone.

    An older plugin may have a method of that name for its own use.
    """

    #: One word, which is also the name of the file of its trial in analyses/conformance.
    name: str
    base: type[Base]
    #: The subclass of `GuardedSolver` that calls each method of `base` inside the guard.
    guarded: Callable[[Solver, str, Role], Base]
    #: The method of `base` by which a solver volunteers, as by `Solver.priority`. None if it must be named.
    priority: str | None = None

    def __post_init__(self) -> None:
        _declared[self.name] = self


class Proxy(Solver):
    """An object that speaks for an outside solver, whose class it does not share."""

    offered: tuple[str, ...] = ()


def defines(solver: Solver, method: str) -> bool:
    """Tell whether the solver has a method of its own in place of that of `Solver`."""
    return getattr(getattr(solver, method), "__func__", None) is not getattr(Solver, method)


def opted_into(solver: Solver) -> list[Capability]:
    return [_declared[name] for name in sorted(_declared) if isinstance(solver, _declared[name].base)]


def finds_frequencies(solver: Solver) -> bool:
    """A solver that offers nothing at all is taken to have forgotten `solve`, and is told so when asked."""
    if isinstance(solver, Proxy):
        return FREQUENCY in solver.offered
    return defines(solver, "solve") or not opted_into(solver)


def offers(solver: Solver) -> tuple[str, ...]:
    """Return the names of all that the solver offers."""
    if isinstance(solver, Proxy):
        return solver.offered
    names = []
    if finds_frequencies(solver):
        names.append(FREQUENCY)
    if defines(solver, "characteristic"):
        names.append(JOST)
    return (*names, *(capability.name for capability in opted_into(solver)))


def may_volunteer(solver: Solver) -> bool:
    """Tell whether the host may give the solver a turn that the user did not ask for."""
    if not solver.family:
        return False
    if finds_frequencies(solver) and defines(solver, "priority"):
        return True
    return any(capability.priority for capability in opted_into(solver))

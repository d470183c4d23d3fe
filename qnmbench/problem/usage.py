"""Which of a problem's names its expressions use, so that none is silently without effect."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from qnmbench.errors import InputError
from qnmbench.expressions.parser import parse
from qnmbench.problem.potentials import SPINS

if TYPE_CHECKING:
    from qnmbench.problem.model import Junction, Problem


def _names(problem: Problem, texts: Iterable[Any]) -> set[str]:
    """Those in the texts, and in the parameters that these use."""
    found: set[str] = set()
    waiting = list(texts)
    while waiting:
        if isinstance(text := waiting.pop(), str):
            names = (
                {"ell"} if text in SPINS else {token.text for token in parse(text) if token.kind == "name"}
            )
            waiting += [problem.parameters.get(name) for name in names - found]
            found |= names
    return found


def has_mass(problem: Problem) -> bool:
    """An M that the metric does not use sets no units."""
    return problem.metric is None or "M" in _names(problem, [problem.metric])


def check_multipole(problem: Problem, junctions: Iterable[Junction]) -> None:
    for text in (problem.potential, *(junction.potential for junction in junctions)):
        if "l" in problem.parameters and _names(problem, [text]) & {"l", "ell"} == {"l"}:
            raise InputError(
                "potential: l could be the parameter l or the multipole number; "
                "write ell for the multipole number, or rename the parameter"
            )


def unused(problem: Problem) -> list[str]:
    """A warning about the values that were given and that change nothing."""
    texts = [problem.metric or "M", problem.potential, problem.mirror, problem.horizon]
    used = _names(
        problem, texts + [value for junction in problem.junctions for value in vars(junction).values()]
    )
    idle = [name for name in problem.parameters if name not in used]
    idle += ["mass"] if "mass" in problem.to_dict() and "M" not in used else []
    idle += ["ell"] if problem.ell != 2 and not used & {"l", "ell"} else []
    return [f"Warning: no part of the problem uses {', '.join(idle)}."] if idle else []

"""A solver that the user gives as an object. It is packed as a plugin, and then treated like any other."""

from __future__ import annotations

import base64
import platform
from collections.abc import Iterable
from types import ModuleType
from typing import Any, NamedTuple

import mpmath
from flint import ctx

from qnmbench.errors import InputError, PastLimit
from qnmbench.solvers.contract import Solver
from qnmbench.solvers.hook import hookimpl
from qnmbench.text.failures import described

#: The object travels with every job, and at this size that takes longer than most solves.
_MOST_BYTES = 20_000_000
_REMEDY = "make or load such things in the solver's prepare(), which runs in each worker"


class Packed(NamedTuple):
    """A solver object as it was when the run began, in a form that JSON can hold."""

    #: What messages call the plugin.
    origin: str
    #: The pickle, in base 64.
    content: str
    #: The same for the same solver in any session, which the pickle is not.
    digest: str
    #: The pickle holds byte code, which only this version of Python can run.
    python: str
    #: The bits of mpmath and of FLINT that the user had set.
    mpmath_bits: int
    flint_bits: int


def spec_of(solver: object) -> str:
    """Return the text by which a solver is asked for, whether it is given as text or as an object."""
    if isinstance(solver, Solver):
        return solver.name
    if isinstance(solver, str):
        return solver
    if isinstance(solver, type) and issubclass(solver, Solver):
        raise InputError(f"{solver.__name__} is a class; give an instance of it, as in {solver.__name__}()")
    raise InputError(
        f"a solver is a name such as 'leaver', or an instance of a subclass of qnmbench.Solver, "
        f"not {repr(solver)[:80]}"
    )


def packed(solvers: Iterable[Any]) -> tuple[Packed, ...]:
    """Pack each solver once. Raise InputError if one cannot be sent, or if two that differ share a name."""
    by_name: dict[str, Packed] = {}
    for solver in solvers:
        name, package = str(spec_of(solver)), _packed(solver)
        if by_name.setdefault(name, package).digest != package.digest:
            raise InputError(
                f"two different solvers have the name '{name}'; give each object a name of its own, "
                "for example by setting self.name in __init__"
            )
    return tuple(by_name.values())


def _packed(solver: Solver) -> Packed:
    from qnmbench.solvers.pickling import fingerprint, pickled

    label, bits = type(solver).__name__, (mpmath.mp.prec, ctx.prec)
    try:
        content, digest = pickled(solver), f"{fingerprint(solver)} {bits}"
    except Exception as error:
        raise InputError(
            f"{label} cannot be sent to a worker process, because of one of its attributes or a global that "
            f"it uses ({described(error)}); {_REMEDY}"
        ) from None
    if len(content) > _MOST_BYTES:
        raise PastLimit(
            f"{label} takes {len(content) / 1e6:.1f} MB with the globals that it uses, "
            f"past the limit of {_MOST_BYTES / 1e6:g} MB; {_REMEDY}"
        )
    origin = f"{solver.name or label} ({label} object)"
    return Packed(origin, base64.b64encode(content).decode(), digest, _python(), *bits)


def import_object(package: Packed) -> object:
    """Return a plugin that offers a copy of the packed solver."""
    import pickle

    if package.python != _python():
        raise ImportError(f"it was defined in {package.python}, and this is {_python()}")
    solver = pickle.loads(base64.b64decode(package.content))
    plugin = ModuleType(package.origin)
    vars(plugin)["qnmbench_solvers"] = hookimpl(lambda: [solver])
    return plugin


def _python() -> str:
    return f"{platform.python_implementation()} {'.'.join(platform.python_version_tuple()[:2])}"

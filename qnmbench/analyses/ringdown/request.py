"""What is asked of `ringdown`, and what comes back. Importing this does not load NumPy."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

from qnmbench.errors import InputError
from qnmbench.limits import whole_number
from qnmbench.results.waves import RingdownChoices
from qnmbench.solvers.evolution import EVOLUTION
from qnmbench.solvers.registry import Choice, Registry
from qnmbench.text.files import suggestion
from qnmbench.text.numbers import exact_number


@dataclass(frozen=True)
class Request:
    """`observer` and `centre` are radii, and `width` is in r*. None leaves the choice to the product."""

    until: Fraction
    observer: Fraction | None = None
    centre: Fraction | None = None
    width: Fraction | None = None
    step: Fraction | None = None
    #: Whether the pulse starts at rest even where it has room to fall in.
    at_rest: bool = False

    @classmethod
    def read(cls, until: Any, observer: Any, pulse: Any, step: Any) -> Request:
        if until is None:
            raise InputError("until is required: the last time, in the units of r")
        centre, width = (None, None) if pulse is None else _pulse(pulse)
        return cls(
            _positive("until", until),
            None if observer is None else exact_number("observer", observer),
            centre,
            width,
            None if step is None else _positive("step", step),
        )


class Recorded(NamedTuple):
    """The waveform in columns, with remarks on it. `psi_im` is None if Ψ is real."""

    t: list[float]
    psi: list[float]
    psi_im: list[float] | None
    error: list[float]
    notes: list[str]
    reached: bool
    choices: RingdownChoices


def _pulse(given: Any) -> tuple[Fraction, Fraction]:
    parts = [given]
    if isinstance(given, Iterable):
        parts = given.split(",") if isinstance(given, str) else list(given)
    if len(parts) != 2:
        raise InputError(f"write the pulse as CENTRE,WIDTH, such as 10,1, not '{str(given)[:60]}'")
    return exact_number("the pulse's centre", parts[0]), _positive("the pulse's width", parts[1])


def _positive(name: str, value: Any) -> Fraction:
    number = exact_number(name, value)
    if number <= 0:
        raise InputError(f"{name} must be positive, not {value}")
    return number


def chosen_scheme(registry: Registry, spec: Any, points: Any = None) -> Choice:
    """Read `name:key=value` for a scheme. The settings of the result always hold `points`."""
    name, known = str(spec).partition(":")[0].strip(), registry.names_offering(EVOLUTION)
    if name not in known:
        raise InputError(f"unknown scheme '{name}'{suggestion(name, known)}")
    choice = registry.choose(spec, EVOLUTION)
    declared = next((setting for setting in choice.solver.settings if setting.name == "points"), None)
    if declared is None or declared.default is None:
        raise InputError(f"scheme '{name}' must declare a Setting named points, with a default")
    if points is None:
        points = choice.settings.get("points", declared.default)
    elif "points" in choice.settings:
        raise InputError(f"points is given twice: by itself, and in {spec}")
    else:
        points = whole_number("points", points, int(declared.minimum), int(declared.maximum))
    return Choice(choice.solver, {**choice.settings, "points": points})

"""The problem as a value: what the user said, checked and in exact numbers."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from types import MappingProxyType
from typing import Any

from qnmbench.errors import InputError
from qnmbench.expressions.parser import canonical_name, parse
from qnmbench.limits import MAX_ELL, MAX_JUNCTIONS, whole_number
from qnmbench.problem.assembly import assemble, parameter_values
from qnmbench.problem.files import JUNCTION_KEYS, checked_keys, read_problem_file
from qnmbench.problem.geometry import Geometry
from qnmbench.problem.potentials import SPINS, standard_name
from qnmbench.problem.usage import check_multipole, has_mass
from qnmbench.text.numbers import exact_integer, exact_number

Number = int | float | Fraction | str


@dataclass(frozen=True)
class Junction:
    """At `radius`, V becomes `potential` (None: unchanged) and dΨ/dr* jumps by `kappa`·Ψ.

    Inside a `Problem`, numbers are Fractions and expressions are strings.
    """

    radius: Number
    potential: str | None = None
    kappa: Number = 0


class Problem:
    """d²Ψ/dr*² + (ω² − V)Ψ = 0 with dr*/dr = 1/f. The arguments are the keys of a problem file.

    `junctions` includes the cut, if there is one. `mass` is None for a metric that has no M.
    """

    def __init__(
        self,
        *,
        spin: int | None = None,
        ell: int = 2,
        potential: str = "regge-wheeler",
        mass: Number | None = None,
        cut: Number = 1,
        metric: str | None = None,
        mirror: Number | None = None,
        horizon: Number | None = None,
        parameters: Mapping[str, Number] | None = None,
        junctions: Iterable[Junction | Mapping[str, Any]] = (),
    ) -> None:
        self.ell = whole_number("ell", exact_integer("ell", ell), 0, MAX_ELL)
        self.potential = _potential("potential", potential)
        self.spin = _spin(spin, self.potential)
        self.cut = exact_number("cut", cut)
        if not 0 < self.cut <= 1:
            raise InputError(f"cut must lie in (0, 1], not {cut}: it is x_c = 1 − r_h/r_c")
        self.metric = None if metric is None else str(_scalar("metric", metric))
        self.mirror = None if mirror is None else _scalar("mirror", mirror)
        self.horizon = None if horizon is None else _scalar("horizon", horizon)
        self.parameters = MappingProxyType(_parameters(parameters or {}))
        self._given_junctions = _junctions(junctions)
        self._given_mass = None if mass is None else exact_number("mass", mass)
        if self._given_mass is None and self.metric is None and "M" not in self.parameters:
            self._given_mass = Fraction(1, 2)
        names = parameter_values(self.parameters, self._given_mass, self.ell)
        self.mass: Any = names["M"].exact if "M" in names and has_mass(self) else None
        if self.mass is not None and self.metric is None and not 1e-30 <= self.mass <= 10**30:
            raise InputError(f"mass must be positive, within the limits of 1e±30, not {self.mass}")
        check_multipole(self, self._given_junctions)
        self.geometry: Geometry
        self.geometry, cut_radius = assemble(self, names, self._given_junctions)
        self.junctions = self._given_junctions + (() if cut_radius is None else (Junction(cut_radius, "0"),))
        self._frozen = True

    @classmethod
    def from_file(cls, path: str | os.PathLike[str], **overrides: Any) -> Problem:
        """Read a TOML problem file; keyword arguments override its values."""
        definition = read_problem_file(path)
        try:
            return cls(**_overridden(definition, overrides))
        except InputError as error:
            raise InputError(f"{path}: {error}") from None

    def to_dict(self) -> dict[str, Any]:
        """Plain data from which `Problem(**data)` makes this problem again."""
        data: dict[str, Any] = {"spin": self.spin, "ell": self.ell, "potential": self.potential}
        optional = {"mass": self._given_mass, "metric": self.metric, "mirror": self.mirror}
        optional |= {"horizon": self.horizon, "cut": None if self.cut == 1 else self.cut}
        data |= {key: str(value) for key, value in optional.items() if value is not None}
        if self.parameters:
            data["parameters"] = {name: str(value) for name, value in self.parameters.items()}
        if self._given_junctions:
            data["junctions"] = [
                {key: str(value) for key, value in vars(junction).items() if value is not None}
                for junction in self._given_junctions
            ]
        return data

    def labels(self) -> dict[str, Any]:
        """The fields that identify the problem in a row of results."""
        return {
            "spin": self.spin if self.potential in SPINS else None,
            "ell": self.ell,
            "cut": str(self.cut),
            "mass": None if self.mass is None else str(self.mass),
        }

    def replace(self, **changes: Any) -> Problem:
        """A copy with other values; `parameters` changes only those that it names."""
        return Problem(**_overridden(self.to_dict(), changes))

    def __setattr__(self, name: str, value: Any) -> None:
        if hasattr(self, "_frozen"):
            raise AttributeError("a Problem cannot be changed; use problem.replace(...)")
        super().__setattr__(name, value)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Problem) and self.to_dict() == other.to_dict()

    def __hash__(self) -> int:
        return hash((self.ell, self.spin, self.potential, self.metric, self.cut, self.junctions))

    def __reduce__(self) -> tuple[Any, ...]:
        return _rebuilt, (self.to_dict(),)

    def __repr__(self) -> str:
        return f"Problem({', '.join(f'{key}={value!r}' for key, value in self.to_dict().items())})"


def _rebuilt(data: dict[str, Any]) -> Problem:
    return Problem(**data)


def _overridden(definition: dict[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    parameters = _parameters(definition.get("parameters", {}))
    new_parameters = _parameters(changes.get("parameters", {}))
    merged = {**definition, **changes, "parameters": parameters | new_parameters}
    # `mass` and the parameter M are one number, and a named potential brings its own spin.
    if "mass" in changes and "M" in parameters and "M" not in new_parameters:
        merged["parameters"]["M"] = merged.pop("mass")
    elif "M" in new_parameters and "mass" not in changes:
        merged.pop("mass", None)
    if "spin" not in changes and SPINS.get(standard_name(str(changes.get("potential"))) or "") is not None:
        merged.pop("spin", None)
    return merged


def _scalar(key: str, value: Any) -> Fraction | str:
    """A Fraction if `value` is a plain number, and otherwise an expression whose syntax is sound."""
    if isinstance(value, bool | list | dict | tuple):
        raise InputError(f"{key} must be a number or an expression in quotes, not {value!r}")
    try:
        return exact_number(key, value)
    except InputError:
        try:
            parse(str(value))
        except InputError as error:
            raise InputError(f"{key}: {error}") from None
        return str(value).strip()


def _potential(key: str, value: Any) -> str:
    return standard_name(str(value)) or str(_scalar(key, value))


def _spin(spin: Any, potential: str) -> int:
    implied = SPINS.get(potential)
    if spin is None:
        return 2 if implied is None else implied
    size = abs(exact_integer("spin", spin))
    if size > 2:
        raise InputError(f"spin must be 0, 1 or 2, not {spin}")
    if implied not in (None, size):
        raise InputError(f"spin {size} contradicts the {potential} potential, which has spin {implied}")
    return size


def _parameters(given: Any) -> dict[str, Fraction | str]:
    if not isinstance(given, Mapping):
        raise InputError("parameters must be a table of names and values")
    found = {canonical_name(str(name).strip()): _scalar(f"parameters.{name}", v) for name, v in given.items()}
    if len(found) < len(given):
        raise InputError(f"parameters: two of {', '.join(map(str, given))} spell the same name")
    return found


def _junctions(given: Iterable[Junction | Mapping[str, Any]]) -> tuple[Junction, ...]:
    found = []
    for index, item in enumerate([given] if isinstance(given, Mapping | Junction | str | int) else given, 1):
        key = f"junction {index}"
        if index > MAX_JUNCTIONS:
            raise InputError(f"there are more junctions than the limit of {MAX_JUNCTIONS}")
        if not isinstance(item, Mapping | Junction):
            raise InputError(f"{key} must be a table with a radius: write [[junction]]")
        fields = checked_keys(vars(item) if isinstance(item, Junction) else item, JUNCTION_KEYS, key)
        if "radius" not in fields:
            raise InputError(f"{key} has no radius")
        beyond = fields.get("potential")
        found.append(
            Junction(
                _scalar(f"{key}: radius", fields["radius"]),
                None if beyond is None else _potential(f"{key}: potential", beyond),
                _scalar(f"{key}: kappa", fields.get("kappa", 0)),
            )
        )
    return tuple(found)

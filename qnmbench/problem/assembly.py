"""From a problem's texts and numbers to its geometry."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from graphlib import CycleError, TopologicalSorter
from typing import TYPE_CHECKING, Any

from qnmbench.errors import InputError
from qnmbench.expressions.evaluation import evaluate
from qnmbench.expressions.formula import Formula, R, build, number
from qnmbench.expressions.parser import parse
from qnmbench.numerics.precision import rational, working_precision
from qnmbench.problem.geometry import Geometry, Piece
from qnmbench.problem.horizons import SURVEY_BITS, Real, find_horizons, is_real
from qnmbench.problem.potentials import SPINS, named_potential

if TYPE_CHECKING:
    from qnmbench.problem.model import Junction, Problem

_RESERVED = ("r", "f", "df", "ell", "pi")
Names = dict[str, Formula]


@dataclass
class _Interface:
    key: str
    radius: Real
    potential: Formula | None
    kappa: Formula


def parameter_values(parameters: Mapping[str, Fraction | str], mass: Fraction | None, ell: int) -> Names:
    """The constants that expressions may use. Parameters may be written in terms of each other."""
    names = {"ell": number(ell)} | ({} if mass is None else {"M": number(mass)})
    needs = {}
    for name, value in parameters.items():
        if name in _RESERVED:
            raise InputError(f"parameters.{name}: that name is reserved, as are {', '.join(_RESERVED)}")
        if not (name.isascii() and name.isidentifier()):
            raise InputError(f"parameters: '{name}' is not a name; use letters, digits and _")
        needs[name] = (
            {token.text for token in parse(value)} & set(parameters) if isinstance(value, str) else ()
        )
    try:
        order = list(TopologicalSorter(needs).static_order())
    except CycleError as error:
        raise InputError(f"parameters: {' and '.join(error.args[1][1:])} are defined in a circle") from None
    for name in order:
        names[name] = _constant(f"parameters.{name}", parameters[name], names)
    if mass is not None and names["M"].exact != mass:
        raise InputError(f"mass = {mass} contradicts the parameter M = {parameters['M']}; give one of them")
    return names


def assemble(problem: Problem, names: Names, junctions: Sequence[Junction]) -> tuple[Geometry, Any]:
    """Return the geometry, and the radius of the cut if there is one."""
    f = _formula("metric", problem.metric or "1 - 2*M/r", names | {"r": R})
    mirror = None if problem.mirror is None else Real.of(_constant("mirror", problem.mirror, names))
    hint = None if problem.horizon is None else float(Real.of(_constant("horizon", problem.horizon, names)))
    horizon, outer = find_horizons(f, hint, float(mirror) if mirror else None)
    scope = {"l": names["ell"]} | names | {"r": R, "f": f, "df": f.derivative}

    def potential(key: str, text: str) -> Formula:
        if text in SPINS:
            return named_potential(text, f, problem.ell, problem.spin)
        return _formula(key, text, scope)

    interfaces = [
        _Interface(
            f"junction {index}",
            Real.of(_constant(f"junction {index}: radius", junction.radius, names)),
            None
            if junction.potential is None
            else potential(f"junction {index}: potential", junction.potential),
            _constant(f"junction {index}: kappa", junction.kappa, names),
        )
        for index, junction in enumerate(junctions, 1)
    ]
    cut_radius = None
    if problem.cut < 1:
        cut = _cut(problem.cut, horizon, interfaces)
        interfaces.append(cut)
        cut_radius = cut.radius.exact or float(cut.radius)
    if mirror:
        _check_between("mirror", mirror, "horizon", horizon, outer)
    start = mirror or horizon
    assert start is not None
    for interface in interfaces:
        _check_between(interface.key, interface.radius, "mirror" if mirror else "horizon", start, outer)
    pieces = _pieces(start, outer, potential("potential", problem.potential), interfaces)
    return Geometry(f, pieces, horizon, has_mirror=mirror is not None), cut_radius


def _formula(key: str, text: str, names: Names) -> Formula:
    try:
        formula = build(text, names)
        _ = formula.ratio  # finds a denominator that is zero for every r
    except InputError as error:
        hint = f"\nThe named potentials are {', '.join(SPINS)}." if key.endswith("potential") else ""
        raise InputError(f"{key}: {error}{hint if 'unknown name' in str(error) else ''}") from None
    return formula


def _constant(key: str, value: Any, names: Names) -> Formula:
    constant = _formula(key, value, names) if isinstance(value, str) else number(value)
    with working_precision(SURVEY_BITS):
        if not (is_real(size := evaluate(constant)) and abs(size) < 1e100):
            raise InputError(f"{key}: '{str(value)[:60]}' is not a real number within the limit of 1e100")
    return constant


def _cut(cut: Fraction, horizon: Real | None, interfaces: list[_Interface]) -> _Interface:
    if horizon is None or float(horizon) <= 0:
        raise InputError("cut: x_c = 1 − r_h/r_c needs a horizon at positive r; use a [[junction]] instead")
    stretch = 1 / (1 - cut)
    radius = Real(lambda: horizon() * rational(stretch), horizon.exact and horizon.exact * stretch)
    for interface in interfaces:
        if interface.potential and interface.potential.exact != 0 and interface.radius.rough > radius.rough:
            raise InputError(f"{interface.key} sets a potential beyond the cut at r = {float(radius):.6g}")
    return _Interface("cut", radius, number(0), number(0))


def _check_between(key: str, radius: Real, boundary: str, inner: Real | None, outer: Real | None) -> None:
    where = f"{key}: the radius {float(radius):.6g}"
    if inner and not radius.rough - inner.rough > abs(inner.rough) * 1e-40:
        raise InputError(f"{where} lies on or inside the {boundary} at r = {float(inner):.6g}")
    if outer and not outer.rough - radius.rough > abs(outer.rough) * 1e-40:
        raise InputError(f"{where} lies on or beyond the cosmological horizon at r = {float(outer):.6g}")


def _pieces(start: Real, outer: Real | None, potential: Formula, interfaces: list[_Interface]) -> list[Piece]:
    merged: list[_Interface] = []
    for interface in sorted(interfaces, key=lambda interface: interface.radius.rough):
        if not merged or merged[-1].radius.rough != interface.radius.rough:
            merged.append(interface)
            continue
        twin = merged[-1]
        if twin.potential and interface.potential and (twin.potential - interface.potential).exact != 0:
            raise InputError(f"{twin.key} and {interface.key} both set the potential at one radius")
        twin.potential, twin.kappa = twin.potential or interface.potential, twin.kappa + interface.kappa
    pieces, kappa = [], number(0)
    for interface in merged:
        pieces.append(Piece(start, interface.radius, potential, Real.of(kappa)))
        start, potential, kappa = interface.radius, interface.potential or potential, interface.kappa
    return [*pieces, Piece(start, outer, potential, Real.of(kappa))]

"""Junctions and the cut, put in order and turned into the pieces between them."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

from qnmbench.equations.piece import Piece
from qnmbench.equations.points import Point
from qnmbench.equations.terms import Terms
from qnmbench.errors import InputError
from qnmbench.expressions.formula import ZERO, Formula
from qnmbench.expressions.real import Real
from qnmbench.numerics.precision import rational
from qnmbench.text.numbers import legible

#: Radii that differ by less than this part are one.
_SAME_RADIUS = 1e-40


@dataclass
class Interface:
    """`potential` is V beyond it, or None if that is unchanged. `key` names it in messages."""

    key: str
    radius: Real
    potential: Formula | None
    kappa: Formula


def cut_interface(cut: Fraction, horizon: Real | None, others: list[Interface]) -> Interface:
    if horizon is None or float(horizon) <= 0:
        raise InputError("cut: x_c = 1 − r_h/r_c needs a horizon at positive r; use a [[junction]] instead")
    stretch = 1 / (1 - cut)
    radius = Real(lambda: horizon() * rational(stretch), horizon.exact and horizon.exact * stretch)
    for other in others:
        if other.potential and other.potential.exact != 0 and other.radius.rough > radius.rough:
            raise InputError(
                f"{other.key} sets a potential beyond the cut at r = {legible(radius, other.radius)}"
            )
    return Interface("cut", radius, ZERO, ZERO)


def check_between(key: str, radius: Real, inner_name: str, inner: Real | None, outer: Real | None) -> None:
    where = f"{key}: the radius {legible(radius, inner, outer)}"
    if inner and not radius.rough - inner.rough > abs(inner.rough) * _SAME_RADIUS:
        raise InputError(f"{where} lies on or inside the {inner_name} at r = {legible(inner, radius)}")
    if outer and not outer.rough - radius.rough > abs(outer.rough) * _SAME_RADIUS:
        raise InputError(
            f"{where} lies on or beyond the cosmological horizon at r = {legible(outer, radius)}"
        )


def _merged(interfaces: list[Interface]) -> list[Interface]:
    """In ascending order, with those at one radius made one."""
    merged: list[Interface] = []
    for interface in sorted(interfaces, key=lambda interface: interface.radius.rough):
        if not merged or merged[-1].radius.rough != interface.radius.rough:
            merged.append(interface)
            continue
        twin = merged[-1]
        if twin.potential and interface.potential and (twin.potential - interface.potential).exact != 0:
            raise InputError(f"{twin.key} and {interface.key} both set the potential at one radius")
        twin.potential = twin.potential or interface.potential
        twin.kappa += interface.kappa
    return merged


def pieces_between(
    start: Point | None,
    end: Point | None,
    potential: Formula,
    interfaces: list[Interface],
    terms_with: Callable[[Formula], Terms],
    length: float,
) -> list[Piece]:
    pieces, kappa = [], ZERO
    for interface in _merged(interfaces):
        junction = Point.at(interface.radius)
        pieces.append(Piece(terms_with(potential), start, junction, length, Real.of(kappa)))
        start, potential, kappa = junction, interface.potential or potential, interface.kappa
    return [*pieces, Piece(terms_with(potential), start, end, length, Real.of(kappa))]

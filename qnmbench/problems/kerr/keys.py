"""The keys of a rotating hole, and those that cannot go with them."""

from fractions import Fraction

from qnmbench.errors import InputError
from qnmbench.problems.definition import Definition
from qnmbench.problems.fields import spin_of
from qnmbench.problems.kerr.teukolsky import Teukolsky
from qnmbench.problems.scope import Scope

_POTENTIALS = ("regge-wheeler", "scalar", "electromagnetic")
#: Each with the value at which it says nothing.
_STATIC_KEYS = {
    "metric": None,
    "g_rr": None,
    "areal_radius": None,
    "dimension": 4,
    "cut": 1,
    "mirror": None,
    "horizon": None,
    "parity": None,
    "field_mass": 0,
    "field_charge": 0,
    "electric_potential": 0,
}


def check_keys_beside_rotation(definition: Definition) -> None:
    if definition.rotation is None:
        return
    given = [key for key, default in _STATIC_KEYS.items() if getattr(definition, key) != default]
    given += ["a junction"] if definition.junctions else []
    if given:
        raise InputError(
            f"rotation cannot go with {' or '.join(given)}: it means a massless field on the Kerr metric"
        )
    if definition.potential not in _POTENTIALS:
        raise InputError(
            f"rotation cannot go with the potential '{definition.potential[:40]}': Teukolsky's equation "
            "takes its place, and needs only spin = 0, 1 or 2"
        )


def teukolsky_of(definition: Definition, scope: Scope) -> Teukolsky | None:
    """None for a static problem."""
    if definition.rotation is None:
        return None
    spin = int(spin_of(definition.potential, definition.spin) or 0)
    if spin > definition.ell:
        raise InputError(f"spin {spin} must not exceed ell = {definition.ell}")
    rotation = checked_rotation(scope.constant("rotation", definition.rotation).exact)
    mass = scope.constants["M"].exact
    if mass is None:
        raise InputError("with a rotation, M must be a rational number")
    return Teukolsky(spin, definition.ell, definition.m, rotation, mass)


def checked_rotation(rotation: Fraction | None) -> Fraction:
    if rotation is None:
        raise InputError("rotation must be a rational number, such as 0.7 or 7/10")
    if rotation < 0:
        raise InputError(
            f"rotation is a/M and must lie in [0, 1), not {float(rotation):.10g}; "
            "for a mode that counter-rotates, make m negative"
        )
    if rotation >= 1:
        raise InputError(
            f"rotation is a/M and must lie in [0, 1), not {float(rotation):.10g}: "
            "at 1 the horizon is extremal, and beyond it there is none"
        )
    return rotation

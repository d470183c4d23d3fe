"""The potentials that users may name instead of writing them out."""

import re
from fractions import Fraction

from qnmbench.errors import InputError
from qnmbench.expressions.formula import Formula, R, number
from qnmbench.text.numbers import MINUS_SIGNS

#: The spin that each name implies; regge-wheeler takes it from `spin`.
SPINS = {"regge-wheeler": None, "zerilli": 2, "scalar": 0, "electromagnetic": 1}


def standard_name(text: str) -> str | None:
    name = re.sub(r"[\s_-]*", "", text.translate(MINUS_SIGNS).lower())
    return next((known for known in SPINS if known.replace("-", "") == name), None)


def named_potential(name: str, f: Formula, ell: int, spin: int) -> Formula:
    implied = SPINS[name]
    spin = spin if implied is None else implied
    if spin > ell:
        raise InputError(f"spin {spin} must not exceed ell = {ell}")
    centrifugal = number(ell * (ell + 1)) / R**2
    if spin == 0:
        return f * (centrifugal + f.derivative / R)
    if spin == 1:
        return f * centrifugal
    mass, quadratic = _vacuum_parameters(name, f)
    if name == "regge-wheeler":
        return f * (centrifugal - mass * 6 / R**3)
    lam = number(Fraction((ell - 1) * (ell + 2), 2))
    top = lam**2 * (lam + 1) * R**3 + lam**2 * mass * 3 * R**2 + lam * mass**2 * 9 * R + mass**3 * 9
    top += mass**2 * quadratic * 9 * R**3
    return f * top * 2 / (R**3 * (lam * R + mass * 3) ** 2)


def _vacuum_parameters(name: str, f: Formula) -> tuple[Formula, Formula]:
    """M and c in f = 1 − 2M/r + c·r². Gravitational perturbations of other metrics obey other equations."""
    cubic = (f * R).ratio
    if cubic and cubic[1] == 1 and cubic[0].degree() <= 3 and cubic[0][1] == 1 and cubic[0][2] == 0:
        return number(-Fraction(str(cubic[0][0])) / 2), number(Fraction(str(cubic[0][3])))
    raise InputError(
        f"potential: {name} with spin 2 holds only for Schwarzschild and Schwarzschild–de Sitter metrics; "
        "choose scalar or electromagnetic, or write V as an expression"
    )

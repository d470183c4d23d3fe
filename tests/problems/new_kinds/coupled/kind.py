"""A made-up kind with two unknowns and no labels: Ψ″ = −[[k², mixing], [mixing, k²]]·Ψ with k² = ω² + iω³/10.

Ψ vanishes at r = 0 and r = π, so k² ± mixing is the square of a whole number. Its sheet is Im ω < 0.
"""

import math

from flint import acb_mat

from qnmbench.equations.boundaries import BoundaryKind
from qnmbench.equations.system import End, LinearSystem
from qnmbench.numerics import rational
from qnmbench.problems.definition import checked_value
from qnmbench.problems.features import Feature
from qnmbench.problems.keys import Key
from qnmbench.problems.kind import Kind


class CoupledStrings(LinearSystem):
    unknowns, length = 2, 1.0
    ends = (End(BoundaryKind.MIRROR, 0.0, "a mirror"), End(BoundaryKind.MIRROR, math.pi, "another"))

    def __init__(self, mixing):
        self.mixing = mixing

    def coefficients(self, r, omega, separation=None):
        square, mixing = omega**2 + 1j * omega**3 / 10, rational(self.mixing)
        return acb_mat(2, 2), -acb_mat([[square, mixing], [mixing, square]])

    def objection(self, omega, guess):
        return "it lies on the other sheet" if omega.imag > 0 else None


class Coupled(Kind):
    keys = (Key("mixing", None, "C", "The coupling of the two strings."),)
    title, description, mirror_key = "Strings", "two coupled strings", "mixing"
    features = frozenset([Feature.MIXING])

    def __init__(self, definition, scope):
        self.system = CoupledStrings(scope.constant("mixing", definition.value("mixing")).exact)

    @classmethod
    def checked_keys(cls, given, definition):
        return {"mixing": None if given["mixing"] is None else checked_value("mixing", given["mixing"])}

    def labels(self):
        return {"mixing": str(self.system.mixing)}


KIND = Coupled

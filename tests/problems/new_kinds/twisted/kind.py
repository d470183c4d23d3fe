"""A made-up separable kind: V = A/cosh²r with A = ℓ(ℓ + 1) + twist·ω.

Its modes obey ω = √(A − 1/4) − i(n + 1/2), and are followed from twist = 0.
"""

from dataclasses import dataclass

from flint import acb_mat

from qnmbench.equations.boundaries import BoundaryKind
from qnmbench.equations.system import End, Harmonic, LinearSystem
from qnmbench.problems.definition import checked_value
from qnmbench.problems.features import Feature
from qnmbench.problems.keys import Key
from qnmbench.problems.kind import Continuation, Family, Kind


class TwistedBarrier(LinearSystem):
    length = 0.5
    ends = (
        End(BoundaryKind.SECOND_INFINITY, None, "the left"),
        End(BoundaryKind.FLAT_INFINITY, None, "the right"),
    )

    def __init__(self, ell, twist):
        self.ell, self.twist = ell, twist

    @property
    def harmonic(self):
        return Harmonic(self.ell * (self.ell + 1), self.ell + 1, float(self.twist))

    def coefficients(self, r, omega, separation=None):
        return acb_mat([[0]]), acb_mat([[separation / r.cosh() ** 2 - omega**2]])

    def objection(self, omega, guess):
        return None


@dataclass(frozen=True)
class Twisting(Family):
    ell: int

    end = 10.0

    def static_keys(self):
        return {"metric": "1 - r^2", "potential": f"{self.ell * (self.ell + 1)}*f"}

    def system_at(self, position):
        return TwistedBarrier(self.ell, position)

    def place(self, position, omega):
        return f"twist = {position:.6g}"


class Twisted(Kind):
    keys = (Key("twist", None, "T", "dA/dω."),)
    title, description, mirror_key = "Twisted", "a twisted barrier", "twist"
    label_origin, static_name = "twist = 0", "Pöschl–Teller"
    constants = {"separation": "A"}  # noqa: RUF012
    features = frozenset([Feature.TWIST])

    def __init__(self, definition, scope):
        self.system = TwistedBarrier(definition.ell, scope.constant("twist", definition.value("twist")).exact)

    @classmethod
    def checked_keys(cls, given, definition):
        return {"twist": None if given["twist"] is None else checked_value("twist", given["twist"])}

    @property
    def continuation(self):
        return Continuation(Twisting(self.system.ell), float(self.system.twist), 1.0)

    def labels(self):
        return {"twist": str(self.system.twist)}


KIND = Twisted

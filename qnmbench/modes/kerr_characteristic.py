"""One function of ω whose zeros are the modes of a harmonic, for when there is a frequency and no label."""

from collections.abc import Callable

from flint import acb

from qnmbench.errors import NotConverged
from qnmbench.modes.separation import separation_near
from qnmbench.problems.kerr.teukolsky import Teukolsky
from qnmbench.solvers.separated import Separation

#: Beside the imaginary axis the radial series needs more levels than this, and is not worth taking.
_MOST_LEVELS = 3_000_000
_SPARE_ANGULAR_DIGITS = 10


def kerr_characteristic(
    equation: Teukolsky, separation: complex | None = None
) -> Callable[[complex, int], Callable[[acb], acb]]:
    """`result(omega, digits)` is the function near `omega`. A starts from `separation`, if that is given."""

    def near(centre: complex, digits: int) -> Callable[[acb], acb]:
        start = separation_near(equation, centre) if separation is None else separation
        depth = equation.radial(centre, start).depth_for(digits)
        if depth > _MOST_LEVELS:
            raise NotConverged("it lies too near the branch cut along the imaginary axis")
        angular_depth = equation.angular(centre, start).depth_for(
            digits + _SPARE_ANGULAR_DIGITS, equation.degree
        )

        def angular(omega: acb, constant: acb) -> acb:
            return equation.angular(omega, constant).fraction(angular_depth, equation.degree)

        constant = Separation(equation, start, angular)
        return lambda omega: equation.radial(omega, constant.at(omega)).entire(depth)

    return near

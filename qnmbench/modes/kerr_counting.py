"""How many modes of a rotating hole lie near a frequency, by the argument principle."""

from qnmbench.errors import NotConverged
from qnmbench.modes.contour import Box, Plane, Shear
from qnmbench.modes.kerr_characteristic import kerr_characteristic
from qnmbench.problems.kerr.teukolsky import Teukolsky

_DIGITS = 8
#: As parts of the centre's Re ω and of the problem's scale: a wider box would near the cut, or take too long.
_MOST_TOWARDS_CUT, _WIDEST = 0.5, 0.5


def modes_around(equation: Teukolsky, centre: complex, distance: float) -> int | None:
    """In the square that reaches `distance` each way. None if they cannot be counted."""
    if distance > min(_MOST_TOWARDS_CUT * centre.real, _WIDEST * equation.frequency_scale):
        return None
    box = Box(centre.real - distance, centre.real + distance, centre.imag - distance, centre.imag + distance)
    try:
        # One function for the whole contour: that of the corner at which the series is slowest.
        function = kerr_characteristic(equation)(complex(box.left, box.bottom), _DIGITS)
        return Plane(lambda omega, digits: function, Shear(), distance).census(box)[0]
    except (NotConverged, ArithmeticError):
        return None

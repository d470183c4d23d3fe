"""Waves in the time domain, for `ringdown` and for any plugin. Importing this loads NumPy and SciPy."""

from qnmbench.analyses.ringdown.potential_scales import Landscape
from qnmbench.analyses.ringdown.run import Evolution
from qnmbench.equations.tortoise.line import Line
from qnmbench.equations.tortoise.pulse import Pulse

__all__ = ["Evolution", "Landscape", "Line", "Pulse"]

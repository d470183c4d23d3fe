"""Waves in the time domain, for `ringdown` and for any plugin. Importing this loads NumPy and SciPy."""

from qnmbench.analyses.ringdown.landscape import Landscape
from qnmbench.analyses.ringdown.line import Line
from qnmbench.analyses.ringdown.pulse import Pulse
from qnmbench.analyses.ringdown.run import Evolution

__all__ = ["Evolution", "Landscape", "Line", "Pulse"]

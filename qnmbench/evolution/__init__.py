"""Waves in the time domain, for `ringdown` and for any plugin. Importing this loads NumPy and SciPy."""

from qnmbench.evolution.landscape import Landscape
from qnmbench.evolution.line import Line
from qnmbench.evolution.pulse import Pulse
from qnmbench.evolution.run import Evolution

__all__ = ["Evolution", "Landscape", "Line", "Pulse"]

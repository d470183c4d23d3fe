"""The pulse, the observers and the times with which a problem is made to ring. None depends on the guess."""

import math
from typing import Any

import numpy as np

from qnmbench import Equation
from qnmbench.evolution import Evolution, Line, PotentialScales, Pulse
from qnmbench_time_domain.pencil import LONGEST_STRETCH

#: In pulse widths from the top of the barrier. They are uneven, so that no mode has a node at them all.
_PULSE, _OBSERVERS = 0.7, (-2.3, -0.9, 0.5, 1.9)
#: In pulse widths: how far observers keep from a wall, and how long the pulse takes to pass.
_CLEARANCE, _PASSAGE = 0.3, 2
#: The signal is fitted over this many radians of the barrier's frequency, or breadths of the barrier.
_RADIANS, _BREADTHS = 80, 16
#: At large ℓ that would cost much and add little. There it stops at the first count of radians, or at the
#: second if that is needed for the few breadths in which overtones part.
_MOST_RADIANS, _VERY_MOST_RADIANS, _FEWEST_BREADTHS = 400, 1500, 2.5
#: Telling apart the modes of a cavity takes this many times its length.
_CAVITIES = 12
#: Samples in each cell of the grid, which is one for each time step of the spectral scheme.
_SAMPLES_A_CELL = 6
#: The default degree follows this many radians in a cell.
_CELL_RADIANS = 10
#: Cells of another length keep the two grids from sharing a vibration of their own.
_COARSE_CELL = 1.07
#: Fits start at these shares of the window after the signal has settled. Early ones hold more overtones.
_LATE_STARTS = (0.0, 0.03, 0.06, 0.1, 0.15, 0.22)
#: They also start at these shares of the time before, if that is so short a part of the pencil's stretch
#: that it can relate an echo to what caused it.
_EARLY_STARTS, _ECHOES_IN_A_STRETCH = (0.2, 0.4, 0.6, 0.8), 0.7


class Experiment:
    """Its signal lasts until long after it has settled, which is when it has met all of the potential.

    Before that it rings as if a distant shell or bump were not there. `stretch` lengthens the window.
    """

    def __init__(self, equation: Equation, stretch: float) -> None:
        self._line = line = Line(equation)
        scales = PotentialScales(line)
        radian, peak = 1 / scales.frequency, scales.peak
        # At large ℓ the low modes are those of an oscillator at the peak, and are wider than a wavelength.
        width = max(radian, math.sqrt(scales.breadth * radian) / 2)
        self._pulse = Pulse.near(line, peak + _PULSE * width, width, at_rest=True)
        low, high = line.edges[0] + _CLEARANCE * width, line.edges[-1] - _CLEARANCE * width
        places = peak + width * np.array(_OBSERVERS)
        places += max(0.0, low - places[0]) - max(0.0, places[-1] - high)
        self._observers = list(np.clip(places, line.edges[0], line.edges[-1]))
        journeys = [abs(self._pulse.centre - x) + abs(x - peak) for x in scales.scatterers]
        settled = max(journeys) + _PASSAGE * width
        cavity = scales.scatterers[-1] - scales.scatterers[0]
        ringing = min(_BREADTHS * scales.breadth, _MOST_RADIANS * radian)
        ringing = max(ringing, min(_FEWEST_BREADTHS * scales.breadth, _VERY_MOST_RADIANS * radian))
        window = stretch * max(_RADIANS * radian, ringing, _CAVITIES * cavity)
        self._cell = Evolution.cell_for(line, self._pulse, _CELL_RADIANS)
        self.interval = self._cell / _SAMPLES_A_CELL
        self._samples = math.ceil((settled + window) / self.interval)
        starts = [settled + share * window for share in _LATE_STARTS]
        if settled < _ECHOES_IN_A_STRETCH * LONGEST_STRETCH * self.interval:
            starts = [share * settled * stretch**0.5 for share in _EARLY_STARTS] + starts
        #: The samples at which the fitted windows start. All end with the signal.
        self.starts = sorted({math.ceil(start / self.interval) for start in starts})

    def signals(self, points: int, light_cone: bool, condition: int) -> tuple[Any, Any]:
        """Return Ψ at each observer, with a row for each `interval`, and the same from a coarser grid."""
        fewer = points // 2 if light_cone else points - 4
        return (
            self._signal(self._cell, points, light_cone, condition),
            self._signal(_COARSE_CELL * self._cell, fewer, light_cone, condition),
        )

    def _signal(self, cell: float, points: int, light_cone: bool, condition: int) -> Any:
        evolution = Evolution(
            self._line,
            self._pulse,
            self._observers,
            self.interval,
            self._samples,
            cell,
            points,
            light_cone,
            condition,
        )
        return evolution.signal()

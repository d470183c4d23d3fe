"""What `ringdown` computes: its defaults, its two resolutions, and remarks on the result."""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from qnmbench.analyses.ringdown.potential_scales import Landscape
from qnmbench.analyses.ringdown.run import LARGEST_SIGNAL, STEPS_A_CELL, Evolution
from qnmbench.equations.boundaries import BoundaryKind
from qnmbench.equations.equation import Equation
from qnmbench.equations.tortoise.line import Line
from qnmbench.equations.tortoise.pulse import Pulse
from qnmbench.errors import PastLimit

MAX_ROWS = 200_000
#: In units of the problem's size, the limits of every length and time. Doubles could not place more.
SMALLEST, LARGEST = 1e-9, 1e9
#: By default the pulse starts this many of its widths, or breadths of the barrier, outside the summit.
_WIDTHS_OUT, _BREADTHS_OUT = 10, 1.5
_FEWEST_ROWS = 100
#: Of a radius, as the notes print it.
_MOST_PLACES = 14
_ROUND_STEPS = tuple(map(Fraction, ("1", "2", "2.5", "4", "5")))
#: Two resolutions cross now and then, so a row's error is the largest difference within this many rows.
_NEIGHBOURS = 4
#: Within this many widths of a junction, a pulse has a kink that no grid follows at its full order.
_TOUCHING = 6
#: Relative to the largest |Ψ| so far: an error worth a remark, and one that leaves no result.
_COARSE, _USELESS = 1e-3, 0.1
#: The direct pulse is 1 high, and its reflections are no higher than this unless they grow.
_GROWN = 1e3


class Recorded(NamedTuple):
    columns: dict[str, list[float]]
    notes: list[str]
    reached: bool


class Waveform:
    """The numbers are fractions as text. `observer` and `centre` are radii, and `width` is in r*."""

    def __init__(
        self,
        equation: Equation,
        *,
        until: str,
        observer: str | None,
        centre: str | None,
        width: str | None,
        step: str | None,
        light_cone: bool,
        points: int,
    ) -> None:
        self._equation = equation
        self._check_sizes({"until": until, "the pulse's width": width, "step": step}, SMALLEST)
        self._check_sizes({"observer": observer, "the pulse's centre": centre}, 0)
        self._line = line = Line(equation)
        self._until = Fraction(until)
        # Before the wall of anti-de Sitter infinity there is no room for a pulse that falls in.
        at_rest = equation.outer.kind == BoundaryKind.ANTI_DE_SITTER
        usual_pulse, usual_observer = _defaults(line, at_rest)
        usual_width = usual_pulse.width
        place, centre_radius = _placed(line, "the pulse's centre at", centre, usual_pulse.centre, usual_width)
        self._observer, observer_radius = _placed(
            line, "the observer at", observer, usual_observer, usual_width
        )
        self._pulse = Pulse(place, float(Fraction(width or usual_width)), at_rest)
        cell = Evolution.cell_for(line, self._pulse)
        self._samples = math.ceil(self._until / Fraction(step or _round_step(self._until, cell)))
        if self._samples > MAX_ROWS:
            raise PastLimit(f"until/step makes {self._samples:.3g} rows, past the limit of {MAX_ROWS}")
        interval = float(self._until / self._samples)
        try:
            self._coarse = [
                Evolution(
                    line, self._pulse, [self._observer], interval, self._samples, cell, points, light_cone, k
                )
                for k in range(len(equation.inner.conditions) or 1)
            ]
            self._fine = [evolution.finer() for evolution in self._coarse]
        except PastLimit as error:
            raise PastLimit(f"{error}; shorten the time, or widen the pulse and move it nearer") from None
        self.choices = {
            "observer": observer_radius,
            "centre": centre_radius,
            "width": self._pulse.width,
            "at_rest": at_rest,
            "points": points,
            "grid_points": [self._coarse[0].nodes, self._fine[0].nodes],
            "time_steps": [self._coarse[0].steps, self._fine[0].steps],
        }

    def _check_sizes(self, sizes: dict[str, str | None], smallest: float) -> None:
        length = self._equation.length
        for name, size in sizes.items():
            if size and not smallest * length <= abs(Fraction(size)) <= LARGEST * length:
                raise PastLimit(f"{name} is past the limits of 1e±9 times the problem's size, {length:.3g}")

    def recorded(self, progress: Callable[[float], None]) -> Recorded:
        runs, signals = self._coarse + self._fine, []
        costs = np.cumsum([0.0] + [float(run.nodes * run.steps) for run in runs])
        for run, done, after in zip(runs, costs / costs[-1], costs[1:] / costs[-1], strict=False):
            signals.append(run.signal(_between(progress, done, after))[:, 0])
        count = min(map(len, signals))
        # A pulse on one side of a throat is half the sum of an even and an odd one.
        coarse, fine = np.reshape([signal[:count] for signal in signals], (2, -1, count)).mean(axis=1)
        differences = np.pad(np.abs(fine - coarse), _NEIGHBOURS)
        error = sliding_window_view(differences, 2 * _NEIGHBOURS + 1).max(axis=1)
        times = [float(self._until * k / self._samples) for k in range(count)]
        columns = {"t": times, "psi": fine.real.tolist()}
        if not self._equation.is_symmetric or (np.iscomplexobj(fine) and len(self._fine) == 1):
            columns["psi_im"] = fine.imag.tolist()
        columns["error"] = [float(f"{value:.2g}") for value in error]
        worst = float((error / np.maximum.accumulate(np.maximum(np.abs(fine), 1))).max())
        notes = self._remarks(times, np.abs(fine), error, worst)
        return Recorded(columns, notes, count > self._samples and worst < _USELESS)

    def _remarks(self, times: list[float], size: Any, error: Any, worst: float) -> list[str]:
        notes, pulse = [], self._pulse
        if any(abs(x - pulse.centre) < _TOUCHING * pulse.width for x in self._line.edges):
            notes.append(
                "The pulse starts on a junction or a wall. The kink that this gives it lowers the order of "
                "the scheme; a narrower pulse, or one further away, avoids that."
            )
        if worst > _COARSE:
            notes.append(f"The two resolutions differ by up to {worst:.1g} of the signal; raise the points.")
        if abs(self._observer - pulse.centre) - _TOUCHING * pulse.width > times[-1]:
            notes.append(f"Nothing of the pulse reaches the observer by t = {times[-1]:.6g}.")
        elif size.max() > _GROWN:
            notes.append("The signal grows: `spectrum` lists the modes that make a problem unstable.")
        elif (clear := np.flatnonzero(size > error)).size and clear[-1] < 0.9 * len(times):
            notes.append(f"From t = {times[clear[-1]]:.4g} on, |Ψ| is below its estimated error.")
        if len(times) <= self._samples:
            notes.append(f"The rows end at t = {times[-1]:.6g}, since |Ψ| then passes {LARGEST_SIGNAL:g}.")
        return notes


def _between(progress: Callable[[float], None], low: float, high: float) -> Callable[[float], None]:
    return lambda share: progress(low + share * (high - low))


def _defaults(line: Line, at_rest: bool) -> tuple[Pulse, float]:
    """A pulse as wide as a radian of the barrier's modes, and x of an observer."""
    landscape = Landscape(line)
    width = float(f"{1 / landscape.frequency:.1e}")
    place = landscape.summit + max(_WIDTHS_OUT * width, _BREADTHS_OUT * landscape.breadth)
    pulse = Pulse.near(line, place, width, at_rest=at_rest)
    if at_rest:
        return pulse, max(pulse.centre, landscape.summit)
    return pulse, pulse.centre


def _placed(line: Line, name: str, given: str | None, usual: float, width: float) -> tuple[float, float]:
    """x and r of a place. By default it is the shortest decimal radius within half a `width` of `usual`."""
    if given:
        return line.tortoise(Fraction(given), name), float(Fraction(given))
    low, radius, high = (line.radius(usual + side * width / 2) for side in (-1, 0, 1))
    for places in range(_MOST_PLACES):
        rounded = Fraction(f"{radius:.{places}e}")
        if low < float(rounded) < high:
            return line.tortoise(rounded), float(rounded)
    return usual, radius


def _round_step(until: Fraction, cell: float) -> Fraction:
    """About one time step of the spectral scheme."""
    most = min(Fraction(cell) / STEPS_A_CELL, until / _FEWEST_ROWS)
    decade = Fraction(10) ** math.floor(math.log10(most))
    step = max((size * decade for size in _ROUND_STEPS if size * decade <= most), default=decade)
    return max(step, until / MAX_ROWS)

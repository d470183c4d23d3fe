"""What `ringdown` computes: its defaults, its two resolutions, and remarks on the result."""

import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import Any, cast

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from qnmbench.analyses.ringdown.potential_scales import PotentialScales
from qnmbench.analyses.ringdown.request import Recorded, Request
from qnmbench.analyses.ringdown.run import Run, cell_for
from qnmbench.equations.boundaries import BoundaryKind
from qnmbench.equations.tortoise.domain import Domain
from qnmbench.equations.tortoise.line import Line
from qnmbench.equations.tortoise.pulse import Pulse
from qnmbench.errors import PastLimit, Unsupported
from qnmbench.problems.model import Problem
from qnmbench.results.waves import RingdownChoices
from qnmbench.solvers.contract import Settings
from qnmbench.solvers.evolution import LARGEST_SIGNAL, EvolutionSolver, EvolutionTask
from qnmbench.solvers.features import undeclared
from qnmbench.solvers.registry import Choice

MAX_ROWS = 200_000
#: In units of the problem's size, the limits of every length and time. Doubles could not place more.
SMALLEST, LARGEST = 1e-9, 1e9
#: By default the pulse starts this many of its widths, or breadths of the barrier, outside the peak.
_WIDTHS_OUT, _BREADTHS_OUT = 10, 1.5
#: By default a cell of the grid takes this many rows to cross, which is two for each width of the pulse.
_ROWS_A_CELL = 6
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
#: A signal that sinks below its error only after this share of the rows needs no remark.
_LATE = 0.9


class Waveform:
    """The evolutions that a request needs, at two resolutions. The choice's `points` is the coarser."""

    def __init__(self, problem: Problem, request: Request, choice: Choice) -> None:
        equation, scheme = problem.equation, cast(EvolutionSolver, choice.solver)
        if reason := undeclared(scheme, problem):
            raise Unsupported(f"scheme '{scheme.name}': {reason}")
        _check_sizes(request, equation.length)
        self._equation, self._until = equation, request.until
        self._line = line = Line(equation)
        # Before the wall of anti-de Sitter infinity there is no room for a pulse that falls in.
        at_rest = request.at_rest or equation.outer.kind == BoundaryKind.ANTI_DE_SITTER
        usual, usual_observer = _defaults(line, at_rest)
        centre, centre_radius = _placed(
            line, "the pulse's centre at", request.centre, usual.centre, usual.width
        )
        self._observer, observer_radius = _placed(
            line, "the observer at", request.observer, usual_observer, usual.width
        )
        self._pulse = Pulse(centre, float(request.width or usual.width), at_rest)
        cell = cell_for(line, self._pulse)
        self._samples = math.ceil(self._until / (request.step or _round_step(self._until, cell)))
        if self._samples > MAX_ROWS:
            raise PastLimit(f"until/step makes {self._samples:.3g} rows, past the limit of {MAX_ROWS}")
        others = {setting.name: setting.default for setting in scheme.settings} | dict(choice.settings)
        points = others.pop("points")
        try:
            self._coarse = [Run(scheme, task) for task in self._tasks(cell, points, others)]
            self._fine = [run.finer() for run in self._coarse]
        except PastLimit as error:
            raise PastLimit(f"{error}; shorten the time, or widen the pulse and move it nearer") from None
        self._choices = RingdownChoices(
            scheme=choice.spelled({**choice.settings, "points": None}),
            observer=observer_radius,
            centre=centre_radius,
            width=self._pulse.width,
            at_rest=at_rest,
            points=choice.settings["points"],
            grid_points=(self._coarse[0].nodes, self._fine[0].nodes),
            time_steps=(self._coarse[0].steps, self._fine[0].steps),
        )

    def _tasks(self, cell: float, points: Any, settings: Settings) -> Iterator[EvolutionTask]:
        """Yield one task, or one for each parity at a throat."""
        observers, interval = (self._observer,), float(self._until / self._samples)
        for condition in range(len(self._equation.inner.conditions) or 1):
            domain = Domain.causal(
                self._line, self._pulse, observers, self._samples * interval, cell, condition
            )
            yield EvolutionTask(domain, observers, interval, self._samples, cell, points, settings)

    def recorded(self, progress: Callable[[float], None] = lambda share: None) -> Recorded:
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
        is_complex = not self._equation.is_symmetric or (np.iscomplexobj(fine) and len(self._fine) == 1)
        psi_im = fine.imag.tolist() if is_complex else None
        rounded = [float(f"{value:.2g}") for value in error]
        worst = float((error / np.maximum.accumulate(np.maximum(np.abs(fine), 1))).max())
        notes = self._remarks(times, np.abs(fine), error, worst)
        reached = count > self._samples and worst < _USELESS
        return Recorded(times, fine.real.tolist(), psi_im, rounded, notes, reached, self._choices)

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
        elif (clear := np.flatnonzero(size > error)).size and clear[-1] < _LATE * len(times):
            notes.append(f"From t = {times[clear[-1]]:.4g} on, |Ψ| is below its estimated error.")
        if len(times) <= self._samples:
            notes.append(f"The rows end at t = {times[-1]:.6g}, since |Ψ| then passes {LARGEST_SIGNAL:g}.")
        return notes


def _check_sizes(request: Request, length: float) -> None:
    for name, size, smallest in (
        ("until", request.until, SMALLEST),
        ("the pulse's width", request.width, SMALLEST),
        ("step", request.step, SMALLEST),
        ("observer", request.observer, 0),
        ("the pulse's centre", request.centre, 0),
    ):
        if size is not None and not smallest * length <= abs(size) <= LARGEST * length:
            raise PastLimit(f"{name} is past the limits of 1e±9 times the problem's size, {length:.3g}")


def _between(progress: Callable[[float], None], low: float, high: float) -> Callable[[float], None]:
    return lambda share: progress(low + share * (high - low))


def _defaults(line: Line, at_rest: bool) -> tuple[Pulse, float]:
    """Return a pulse as wide as a radian of the barrier's modes, and x of an observer."""
    scales = PotentialScales(line)
    width = float(f"{1 / scales.frequency:.1e}")
    place = scales.peak + max(_WIDTHS_OUT * width, _BREADTHS_OUT * scales.breadth)
    pulse = Pulse.near(line, place, width, at_rest=at_rest)
    if at_rest:
        return pulse, max(pulse.centre, scales.peak)
    return pulse, pulse.centre


def _placed(line: Line, name: str, given: Fraction | None, usual: float, width: float) -> tuple[float, float]:
    """Return x and r of a place: the `given` radius, or the shortest decimal within `width`/2 of `usual`."""
    if given is not None:
        return line.tortoise(given, name), float(given)
    low, radius, high = (line.radius(usual + side * width / 2) for side in (-1, 0, 1))
    for places in range(_MOST_PLACES):
        rounded = Fraction(f"{radius:.{places}e}")
        if low < float(rounded) < high:
            return line.tortoise(rounded), float(rounded)
    return usual, radius


def _round_step(until: Fraction, cell: float) -> Fraction:
    """Return the default time between two rows, as a round number."""
    most = min(Fraction(cell) / _ROWS_A_CELL, until / _FEWEST_ROWS)
    decade = Fraction(10) ** math.floor(math.log10(most))
    step = max((size * decade for size in _ROUND_STEPS if size * decade <= most), default=decade)
    return max(step, until / MAX_ROWS)

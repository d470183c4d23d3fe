"""r*, V and qΦ on the way from the middle of a piece to one of its ends, as Chebyshev series in doubles.

The parameter s of a leg is the logarithm of a distance: r = end − gap·exp(−s) towards a finite radius, and
r = anchor ± length·(exp(s) − 1) towards infinity. In s, every kind of end is smooth.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from flint import acb, arb
from numpy.polynomial import chebyshev
from numpy.typing import NDArray

from qnmbench.equations.piece import Piece
from qnmbench.errors import PastLimit
from qnmbench.expressions.evaluation import SURVEY_BITS, Continuation
from qnmbench.numerics.precision import working_precision

Array = NDArray[Any]

MAX_PANELS = 5000
_NODES = chebyshev.chebpts2(25)
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_NODES, len(_NODES) - 1))
#: A series has converged when its last terms are this small beside its values: a few times round-off.
_ROUND_OFF = 4e-15
#: In units of the problem's size, V and qΦ need no relative accuracy below this.
_FAINT = 1e-22
#: Wider panels in s could step over a bump near a horizon. A narrower one is taken as it is.
_WIDEST, _NARROWEST = 8.0, 1e-12
#: Near an end, f and V lose up to four times the bits of the distance to cancellation.
_BITS_AN_EFOLD = 6
#: From a start between two nodes, Newton's method needs fewer.
_NEWTON_STEPS = 6


class Panel(NamedTuple):
    """From s = `start` over `width`. At its nodes, `distance` is |r*| from the anchor, with slope `rate`."""

    start: float
    width: float
    distance: Array
    rate: Array
    potential: Array
    shift: Array


class Leg:
    """From `anchor` in the `direction` ±1 of r. It is laid out only as far as it is asked about."""

    def __init__(self, piece: Piece, anchor: arb, direction: int, length: float) -> None:
        self._piece, self._anchor, self.direction, self._length = piece, anchor, direction, length
        self._end = piece.end if direction > 0 else piece.start
        self.panels: list[Panel] = []
        # A panel ends at each bump, so that none is stepped over.
        marks = [mark.real + side * mark.imag for mark in piece.paths.landmarks for side in (-1, 0, 1)]
        self._stops = sorted(s for r in marks if 0 < (s := self._parameter(arb(r))) < math.inf)
        self.grow()

    @property
    def depth(self) -> float:
        """s where the panels end."""
        return self.panels[-1].start + self.panels[-1].width if self.panels else 0.0

    @property
    def reach(self) -> float:
        """The distance in r* at which they end."""
        return float(self.panels[-1].distance[-1]) if self.panels else 0.0

    @property
    def is_past_bumps(self) -> bool:
        return self.depth >= max(self._stops, default=0)

    def grow(self) -> None:
        """Add the widest panel on which the series converge."""
        if len(self.panels) >= MAX_PANELS:
            raise PastLimit(f"V varies too quickly: following it takes over the limit of {MAX_PANELS} panels")
        start = self.depth
        width = min(_WIDEST, 2 * max([panel.width for panel in self.panels[-2:]], default=0.5))
        width = min([width] + [stop - start for stop in self._stops if stop > start + _NARROWEST])
        while not self._has_converged(panel := self._panel(start, width)) and width > _NARROWEST:
            width /= 2
        self.panels.append(panel)

    def finish(self) -> None:
        """Go all the way to an end that lies at a finite r*."""
        while self.panels[-1].rate[-1] > _ROUND_OFF**1.1 * self.reach:
            self.grow()

    def _panel(self, start: float, width: float) -> Panel:
        bits = SURVEY_BITS + _BITS_AN_EFOLD * (start + width)
        with working_precision(2 ** math.ceil(math.log2(bits))):
            functions = Continuation().functions(self._piece.terms.formulas)
            rows = []
            for node in _NODES:
                r, slope = self._radius(arb(start) + width * (node + 1) / 2)
                speed, potential, shift = functions(acb(r))
                rows.append([float(slope / speed.real), float(potential.real), float(shift.real)])
        rate, potential_values, shift_values = np.array(rows).T
        integral = chebyshev.chebint(_TO_SERIES @ rate, lbnd=-1) * width / 2
        distance = self.reach + chebyshev.chebval(_NODES, integral)
        return Panel(start, width, distance, rate, potential_values, shift_values)

    def _has_converged(self, panel: Panel) -> bool:
        floors = (
            (panel.rate, _ROUND_OFF * self.reach / _WIDEST),
            (panel.potential, _FAINT / self._length**2),
            (panel.shift, _FAINT / self._length),
        )
        return all(
            np.abs(_TO_SERIES[-3:] @ values).max() <= _ROUND_OFF * np.abs(values).max() + floor
            for values, floor in floors
        )

    def _radius(self, s: arb) -> tuple[arb, arb]:
        """Return r and |dr/ds|."""
        if self._end:
            end = self._end().real
            gap = (end - self._anchor) * (-s).exp()
            return (end - gap).mid(), abs(gap)
        return (self._anchor + self.direction * self._length * s.expm1()).mid(), self._length * s.exp()

    def _parameter(self, r: arb) -> float:
        """Return s at a radius. It is not positive behind the anchor, and infinite from the end on."""
        with working_precision(SURVEY_BITS):
            if not self._end:
                return math.log1p(max(0.0, self.direction * float(r - self._anchor) / self._length))
            share = (self._end.rough.real - r) / (self._end.rough.real - self._anchor)
            return -float(share.log()) if share > 0 else math.inf

    def distance(self, r: arb) -> float:
        """Return |r*| from the anchor to a radius on this leg."""
        s = self._parameter(r)
        if s == math.inf:
            return self.reach
        while self.depth < s:
            self.grow()
        panel = next(panel for panel in self.panels if s <= panel.start + panel.width)
        return float(chebyshev.chebval(2 * (s - panel.start) / panel.width - 1, _TO_SERIES @ panel.distance))

    def radius(self, distance: float) -> float:
        s = self.values(np.array([distance]))[0][0]
        with working_precision(SURVEY_BITS):
            return float(self._radius(arb(s))[0])

    def values(self, distances: Array) -> Array:
        """Return rows of s, V and qΦ. Past the last panel they are those of its end."""
        found = np.empty((3, len(distances)))
        ends = [panel.distance[-1] for panel in self.panels[:-1]]
        owners = np.searchsorted(ends, distances)
        for index in np.unique(owners):
            panel, own = self.panels[index], owners == index
            basis = _basis(_inverted(panel, distances[own]))
            found[0, own] = panel.start + panel.width * (basis[:, 1] + 1) / 2
            found[1, own] = basis @ (_TO_SERIES @ panel.potential)
            found[2, own] = basis @ (_TO_SERIES @ panel.shift)
        return found


def _basis(t: Array) -> Array:
    """Return the Chebyshev polynomials at each t."""
    return np.cos(np.outer(np.arccos(t), np.arange(len(_NODES))))


def _inverted(panel: Panel, distances: Array) -> Array:
    """Return the places on the panel, from −1 to 1, that lie at these distances."""
    offset = panel.distance[0]
    series = _TO_SERIES @ (panel.distance - offset)
    t = np.interp(distances, panel.distance, _NODES)
    for _ in range(_NEWTON_STEPS):
        miss = _basis(t) @ series - (distances - offset)
        slope = np.maximum(_basis(t) @ (_TO_SERIES @ panel.rate), panel.rate.min()) * panel.width / 2
        t = np.clip(t - miss / slope, -1, 1)
    return t

"""The modes that a signal resolves, and the one of them that a guess points to."""

import math
from typing import Any, NamedTuple

import numpy as np

from qnmbench import NotConverged
from qnmbench_time_domain.pencil import fitted_frequencies

#: Of a sample, relative to the pulse or to the signal if that has grown.
_ROUND_OFF = 1e-15
#: Squares of a larger signal would overflow.
_LARGEST = 1e100
#: A frequency is resolved if three windows in a row agree on it to this share of its size,
_AGREEMENT = 1e-3
#: and to this share of its distance from the next fitted one. What only mimics a tail drifts further.
_OWN_SHARE = 0.02
#: A coarser grid must show it too, to this share of its size, or it may be a vibration of the grid itself.
_ON_BOTH_GRIDS = 5e-3
#: The guess must lie within this share of the way from its mode to the next resolved one.
_NEAR = 0.3
#: So too within the mode's damping rate, which is half the usual gap between overtones, or this share of |ω|.
_ROUGH = 0.02


class Fitted(NamedTuple):
    """`spread` is the most by which neighbouring windows differ from `omega`, and `drift` a coarser grid."""

    omega: complex
    spread: float
    drift: float

    @property
    def digits(self) -> float:
        return -math.log10(max(self.spread, self.drift) / abs(self.omega) + _ROUND_OFF)


def resolved_modes(signal: Any, coarse_signal: Any, interval: float, starts: list[int]) -> list[Fitted]:
    """Return the modes that the signal resolves, each from the window in which it is steadiest."""
    if max(np.abs(signal).max(), np.abs(coarse_signal).max()) > _LARGEST:
        raise NotConverged("the signal grows too fast to be fitted: the problem is unstable")
    round_off = _ROUND_OFF * max(1.0, np.abs(signal).max())
    fits = [fitted_frequencies(signal[start:], interval, round_off) for start in starts]
    coarse = np.concatenate(
        [fitted_frequencies(coarse_signal[k:], interval, round_off) for k in starts[1::3]]
    )
    steady = []
    for earlier, fit, later in zip(fits, fits[1:], fits[2:], strict=False):
        for omega in fit:
            spread = max(np.abs(other - omega).min(initial=math.inf) for other in (earlier, later))
            gap = np.abs(fit[fit != omega] - omega).min(initial=math.inf)
            drift = np.abs(coarse - omega).min(initial=math.inf)
            is_close = spread < _AGREEMENT * abs(omega) and drift < _ON_BOTH_GRIDS * abs(omega)
            if is_close and max(spread, drift) < _OWN_SHARE * gap:
                steady.append((Fitted(complex(omega), float(spread), float(drift)), gap))
    found: list[Fitted] = []
    for mode, gap in sorted(steady, key=lambda pair: pair[0].spread):
        if all(abs(mode.omega - other.omega) > min(_NEAR * gap, abs(mode.omega)) for other in found):
            found.append(mode)
    return found


def picked(modes: list[Fitted], guess: complex, spacing: float) -> Fitted:
    """Return the mode nearest the guess, unless the guess may mean one that is missing from the signal."""
    if not modes:
        raise NotConverged("the signal resolves no mode")
    nearest, *others = sorted(modes, key=lambda mode: abs(mode.omega - guess))
    omega = nearest.omega
    gap = min([spacing] + [abs(other.omega - omega) for other in others])
    if abs(omega - guess) > min(_NEAR * gap, max(abs(omega.imag), _ROUGH * abs(omega))):
        shown = f"{omega:.4g}".replace("j", "i")
        raise NotConverged(f"the signal does not resolve this mode; the nearest that it does is {shown}")
    return nearest

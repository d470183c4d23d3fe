"""The secant method in double precision: z ← z − f(z)/slope, with the slope through the last two values."""

from __future__ import annotations

from collections.abc import Callable, Iterator

#: From a start that is near its root, the method takes far fewer.
_MOST_STEPS = 12


def secant_steps(
    function: Callable[[complex], complex], start: complex, value: complex, slope: complex
) -> Iterator[tuple[complex, complex, complex]]:
    """Yield each new estimate with its step and its slope. `value` is the function's at `start`.

    The caller decides when to stop, and the function is not evaluated at the estimate that it accepts.
    """
    for _ in range(_MOST_STEPS):
        step = -value / slope
        estimate = start + step
        yield estimate, step, slope
        before, value = value, function(estimate)
        slope = (value - before) / (estimate - start)
        start = estimate

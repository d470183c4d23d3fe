"""Ladders of sizes."""

import math
from collections.abc import Iterator


def growing(start: float, cap: int, factor: float = 1.5) -> Iterator[int]:
    """Yield sizes from `start` to `cap`, each about `factor` times the last or more, to test convergence.

    A short last rung would agree with the one before it whether or not either is right, so the
    ladder goes straight to the cap instead.
    """
    size = math.ceil(min(start, cap / factor))
    while size * factor <= cap + factor:
        yield size
        size = math.ceil(size * factor)
    yield cap

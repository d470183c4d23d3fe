"""Damped oscillations in a signal, by the matrix pencil of Hua and Sarkar (IEEE Trans. ASSP 38, 814, 1990).

If Ψ(kΔ) = Σ aⱼ·zⱼᵏ with zⱼ = exp(−iωⱼΔ), every stretch of the signal is a combination of the vectors
(1, zⱼ, zⱼ², …). A basis of their span comes from a singular value decomposition, and the zⱼ are the
eigenvalues of the matrix that shifts that basis by one sample.
"""

from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

#: The longest stretch, in samples. It bounds the count of oscillations, and the cost goes with its square.
LONGEST_STRETCH = 300
#: A stretch is this share of the signal, near which the method is least sensitive to noise.
_SHARE = 0.4
#: A singular value is signal if it stands this far above the noise, for which the median one stands.
_ABOVE_NOISE = 30


def fitted_frequencies(signal: Any, interval: float, round_off: float) -> Any:
    """Return the ωⱼ that all columns of `signal` share. `round_off` is the least error of a sample."""
    length = min(LONGEST_STRETCH, int(_SHARE * len(signal)))
    stretches = sliding_window_view(signal, length, axis=0).reshape(-1, length)
    _, sizes, directions = np.linalg.svd(np.linalg.qr(stretches, mode="r"))
    noise = max(_ABOVE_NOISE * sizes[3 * len(sizes) // 4], round_off * len(stretches) ** 0.5)
    basis = directions[: np.count_nonzero(sizes > noise)].T
    shift = np.linalg.lstsq(basis[:-1], basis[1:], rcond=None)[0]
    factors = np.linalg.eigvals(shift).astype(complex)
    return 1j * np.log(factors[factors != 0]) / interval

"""Draws the tutorial's last picture: spectrum, waveform and transmission, with the shell and without."""

import sys

import matplotlib as mpl
import numpy as np
from matplotlib.figure import Figure

import qnmbench
from qnmbench.report.style import COLOURS, STYLE

shell = qnmbench.Problem.from_file("examples/weak_shell.toml")
bare = qnmbench.Problem(ell=2)
modes = [
    np.array(qnmbench.spectrum(p, count, digits=6).omega, complex) for p, count in ((shell, 8), (bare, 1))
]
waves = [qnmbench.ringdown(p, 200, observer=10, pulse=(10, 1), step=0.1) for p in (shell, bare)]
curves = [qnmbench.greybody(p, "0.01:1.5:150") for p in (shell, bare)]
t, omega = waves[0].t, curves[0].omega
psi = [wave.psi for wave in waves]
transmission = [curve.transmission.astype(float) for curve in curves]
styles = [
    {"color": COLOURS[0], "label": "with the shell"},
    {"color": COLOURS[1], "label": "without", "ls": "--"},
]
difference = {"color": "0.55", "label": "difference", "linewidth": 0.8, "zorder": 0}

with mpl.rc_context(STYLE | {"lines.linewidth": 1.1}):
    figure = Figure(figsize=(10, 3.4), layout="constrained")
    plane, signal, greybody = figure.subplots(1, 3, width_ratios=[2, 3, 2])
    for found, marker, style in zip(modes, "ox", styles, strict=True):
        plane.plot(found.real, found.imag, marker, color=style["color"])
    plane.set(xlabel="Re ω", ylabel="Im ω", title="The spectrum is overturned", ylim=(-0.2, 0))
    for panel, x, (first, second) in ((signal, t, psi), (greybody, omega, transmission)):
        for values, style in zip((first, second, first - second), [*styles, difference], strict=True):
            panel.plot(x, np.log10(np.abs(values) + 1e-30), **style)
        panel.set_ylim(-9, 0.5)
    signal.set(xlabel="t", ylabel="log₁₀ |Ψ| at r = 10", title="The early ringdown barely moves")
    greybody.set(xlabel="ω", ylabel="log₁₀ transmission", title="Nor does the greybody factor")
    signal.legend(frameon=False)
    figure.savefig(sys.argv[1], dpi=130)

print(f"Ψ moves by at most {np.abs(psi[0] - psi[1]).max():.2g}.")
print(f"The transmission moves by at most {np.abs(transmission[0] - transmission[1]).max():.2g}.")

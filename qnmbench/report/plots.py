"""One picture for each command."""

import io
import math
import textwrap
import warnings
from collections import defaultdict
from typing import Any

import matplotlib as mpl
from matplotlib.figure import Figure
from matplotlib.patches import Polygon, Rectangle
from matplotlib.ticker import MaxNLocator

from qnmbench.equations.boundaries import BoundaryKind
from qnmbench.expressions.evaluation import evaluate
from qnmbench.numerics.precision import working_precision
from qnmbench.problems.model import Problem
from qnmbench.report.cells import grouped, one_line, units
from qnmbench.report.comparison import by_column
from qnmbench.report.modes import parameter_values
from qnmbench.report.region import outline
from qnmbench.report.style import COLOURS, MARKERS, STYLE, add_title
from qnmbench.report.wave_plots import draw_greybody, draw_ringdown
from qnmbench.results.base import Results
from qnmbench.results.comparison import MAX_PANELS, Comparison, Rung
from qnmbench.results.modes import ModeFunction, ModeRow, Solved, Spectrum, Sweep
from qnmbench.results.waves import Greybody, Ringdown
from qnmbench.text.numbers import approximately


def picture(results: Results, suffix: str) -> bytes | None:
    """Return the content of the file, or None if the results hold nothing to draw."""
    data = io.BytesIO()
    with mpl.rc_context(STYLE), warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # a glyph that the font lacks
        figure = Figure(layout="constrained")
        _draw(figure, results)
        if not figure.axes:
            return None
        figure.savefig(data, format=suffix.lower()[1:], dpi=150)
    return data.getvalue()


def _draw(figure: Figure, results: Results) -> None:
    match results:
        case Comparison() if results.ladders or any(row.is_scored for row in results.rows):
            _work_precision(figure, results)
        case Solved() if results.mode_function:
            _mode(figure, results, results.mode_function)
        case Spectrum() if any(row.re for row in results.rows + [each.mode for each in results.other_modes]):
            _spectrum(figure, results)
        case Sweep() if any(row.mode.re for row in results.rows):
            _sweep(figure, results)
        case Greybody() if any(row.transmission for row in results.rows):
            draw_greybody(figure, results)
        case Ringdown() if any(row.psi for row in results.rows):
            draw_ringdown(figure, results)


def _work_precision(figure: Figure, results: Comparison) -> None:
    solved = [row for row in results.rows if row.is_scored]
    rungs = results.ladders or [
        Rung(row.case, row.column, row.solver, row.seconds or 0, row.digits or 0) for row in solved
    ]
    curves = grouped(rungs, lambda rung: rung.case)
    solvers = list(by_column(results.rows))
    cases = list(curves)[:MAX_PANELS]
    across = len(cases) if len(cases) < 4 else 2 if len(cases) == 4 else 4 if len(cases) > 9 else 3
    down = math.ceil(len(cases) / across)
    figure.set_size_inches(max(3.0 * across, 4.2) + 1.7, max(2.5 * down, 3.3) + 0.5)
    panels = figure.subplots(down, across, sharex=True, sharey=True, squeeze=False).flatten()
    handles = {}
    for panel, case in zip(panels, cases, strict=False):
        for name, points in grouped(curves[case], lambda rung: rung.requested).items():
            k = solvers.index(name)
            (handles[name],) = panel.plot(
                [math.log10(max(point.seconds, 1e-7)) for point in points],
                [point.digits for point in points],
                color=COLOURS[k % len(COLOURS)],
                marker=MARKERS[k % len(MARKERS)],
                markersize=4,
                linewidth=1.1,
            )
        panel.set_title(textwrap.shorten(one_line(case), 44) if " " in case else case[:44], fontsize=9)
        panel.xaxis.set_major_locator(MaxNLocator(5, integer=True, min_n_ticks=1))
        panel.xaxis.set_major_formatter(
            lambda power, _: f"{10 ** (power + 3):g} ms" if power < 0 else f"{10**power:g} s"
        )
    panels[0].set_ylim(bottom=0)
    for index in range(len(cases), len(panels)):
        panels[index].remove()
        panels[index - across].tick_params(labelbottom=True)
    shown = [name for name in solvers if name in handles]
    figure.legend(
        [handles[name] for name in shown],
        list(map(one_line, shown)),
        loc="outside right center",
        frameon=False,
    )
    total = len({row.case for row in solved})
    omitted = f"; the first {len(cases)} of {total} cases" if total > len(cases) else ""
    figure.supxlabel(f"time of one solve; {units(results.rows)}{omitted}", fontsize=9)
    figure.supylabel("agreement digits", fontsize=9)


def _mode(figure: Figure, results: Solved, wave: ModeFunction) -> None:
    equation = Problem(**results.problem).equation
    figure.set_size_inches(6.5, 5)
    upper, lower = figure.subplots(2, sharex=True)
    for index, piece in enumerate(equation.pieces):
        start = float(piece.start) if piece.start else wave.r[0]
        end = float(piece.end) if piece.end else wave.r[-1]
        # Finer near a horizon, and short of both ends, where V may be 0/0.
        radii = [
            start + (end - start) * ((k + 0.01) / 400.02) ** (2 if piece.start else 1) for k in range(401)
        ]
        with working_precision(128):
            potential = [float(evaluate(piece.terms.potential, r).real) for r in radii]
        upper.plot(radii, potential, color=COLOURS[0])
        if index or equation.inner.kind in (BoundaryKind.MIRROR, BoundaryKind.THROAT):
            label = f"κ = {float(piece.kappa):g}" if float(piece.kappa) else ""
            upper.annotate(
                f" {label if index else equation.inner.kind}",
                (start, 0.95),
                xycoords=("data", "axes fraction"),
            )
            for panel in (upper, lower):
                panel.axvline(start, color="0.4", linestyle=":")
    size = list(map(math.hypot, wave.re, wave.im))
    for label, values, colour in (
        ("Re Ψ", wave.re, COLOURS[0]),
        ("Im Ψ", wave.im, COLOURS[1]),
        ("|Ψ|", size, "0.3"),
    ):
        lower.plot(wave.r, values, label=label, color=colour, linewidth=1.2)
    upper.set_ylabel("V")
    omega = approximately(results.rows[0].omega or 0, 6)
    lower.set(xlabel="r", ylabel="Ψ, scaled to 1", title=f"ω = {omega}")
    lower.legend(frameon=False, ncols=3)
    add_title(figure, results)


def _points(rows: list[ModeRow]) -> tuple[list[float], list[float]]:
    found = [row.omega for row in rows if row.omega is not None]
    return [omega.real for omega in found], [omega.imag for omega in found]


def _spectrum(figure: Figure, results: Spectrum) -> None:
    figure.set_size_inches(6.5, 5)
    panel = figure.subplots()
    if (region := results.region) and (corners := outline(region)):
        panel.add_patch(Polygon(corners, color=COLOURS[5], alpha=0.1, linewidth=0, label="region counted"))
        for box in region.excluded:
            corner, width = (box.re_min, box.im_min), box.re_max - box.re_min
            panel.add_patch(Rectangle(corner, width, -box.im_min, facecolor="white", edgecolor="0.5"))
    size = 5 if len(results.rows) < 60 else 2
    panel.plot(*_points(results.rows), "o", color=COLOURS[0], markersize=size, label="modes", zorder=3)
    for kind, marker, colour in (("imaginary", "s", 2), ("unstable", "^", 1)):
        if rows := [other.mode for other in results.other_modes if other.kind == kind]:
            panel.plot(*_points(rows), marker, color=COLOURS[colour], markersize=size, label=kind)
    if behind := results.unperturbed:
        floor = 1.1 * panel.get_ylim()[0]
        visible = [behind[0], *(mode for mode in behind[1:] if mode.imag > floor)]
        parts = [mode.real for mode in visible], [mode.imag for mode in visible]
        panel.plot(*parts, "x", color="0.5", markersize=6, label="unperturbed")
    for row in results.rows if len(results.rows) <= 16 else []:
        if row.omega is not None:
            place = row.omega.real, row.omega.imag
            panel.annotate(str(row.n), place, (5, 3), textcoords="offset points", fontsize=8)
    panel.set(xlabel="Re ω", ylabel="Im ω")
    figure.legend(frameon=False, loc="outside lower center", ncols=5)
    add_title(figure, results)


def _sweep(figure: Figure, results: Sweep) -> None:
    figure.set_size_inches(9.5, 4.3)
    plane, damping = figure.subplots(1, 2)
    name, *others = map(one_line, results.rows[0].parameters)
    branches = defaultdict(list)
    for row in results.rows:
        fixed = [f"{key} = {value:.4g}" for key, value in zip(others, parameter_values(row)[1:], strict=True)]
        branches[", ".join([f"n = {row.mode.n}", *fixed])].append(row)
    marks: dict[str, Any] = {}
    for k, (label, rows) in enumerate(branches.items()):
        followed = [row for row in rows if row.mode.re is not None]
        (re, im), values = _points([row.mode for row in followed]), [row.value for row in followed]
        colour = COLOURS[k % len(COLOURS)]
        passed = [
            i for i in range(1, len(followed)) if followed[i].overtaken and not followed[i - 1].overtaken
        ]
        events = {
            "start": ("o", [0]),
            "overtaken": ("*", passed),
            "lost": ("X", [-1] if rows[-1].lost else []),
        }
        for panel, x in ((plane, re), (damping, values)) if followed else ():
            (line,) = panel.plot(x, im, color=colour, linewidth=1.2, marker=".", markersize=2.5)
            marks |= {label: line} if len(branches) <= 12 else {}
            for event, (marker, at) in events.items():
                if at:
                    (marks[event],) = panel.plot(
                        [x[i] for i in at],
                        [im[i] for i in at],
                        marker,
                        color="k",
                        fillstyle="none",
                        markersize=9,
                    )
    plane.set(xlabel="Re ω", ylabel="Im ω")
    damping.set(xlabel=name, ylabel="Im ω")
    figure.legend(marks.values(), marks.keys(), frameon=False, loc="outside lower center", ncols=5)
    add_title(figure, results)

"""`qnmbench.plot` draws the numbers of each kind of result."""

import numpy as np
import pandas as pd
import pytest
from helpers import DATA, EXAMPLES, cli

import qnmbench
from qnmbench import InputError, Problem


def drawn(panel):
    return [tuple(point) for line in panel.lines for point in line.get_xydata()]


def plane(table):
    return set(zip(table.re.astype(float), table.im.astype(float), strict=True))


@pytest.mark.parametrize("problem", [Problem(), Problem(rotation="1/2", m=2)])
def test_a_mode_shows_its_function(problem):
    mode = qnmbench.solve(problem, digits=8)
    figure = qnmbench.plot(mode)
    r, size = figure.axes[1].lines[-1].get_xydata()[::40].T
    ratios = size / abs(mode.function(r))
    assert np.ptp(ratios) < 1e-5 * ratios[0] and figure._repr_png_().startswith(b"\x89PNG")


def test_a_spectrum_shows_the_rows_that_are_left_before_the_unperturbed_modes():
    modes = qnmbench.spectrum(Problem(cut="1/2"), 3, digits=6)
    shown, behind = qnmbench.plot(modes[modes.im > modes.im.min()]).axes[0].lines
    assert set(map(tuple, shown.get_xydata())) == plane(modes[:2])
    assert behind.get_xydata()[0] == pytest.approx([0.747343, -0.177925], abs=1e-4)


def test_a_sweep_shows_both_parts_against_the_parameter():
    path = qnmbench.sweep(Problem(m=2), "rotation=0:0.5:3", digits=6)
    _, oscillation, damping = qnmbench.plot(path).axes
    assert list(oscillation.lines[0].get_ydata()) == list(path.re.astype(float))
    assert list(damping.lines[0].get_xdata()) == [0, 0.25, 0.5] and oscillation.get_ylabel() == "Re ω"


def test_a_table_with_a_row_that_failed():
    with pytest.warns(UserWarning):
        table = qnmbench.solve(ell=[1, 2, 3], digits=6)
    assert set(drawn(qnmbench.plot(table).axes[0])) == plane(table[1:])


def test_an_audit_shows_what_was_printed():
    rows = qnmbench.audit(EXAMPLES / "misprinted.csv")
    assert (0.6934219938, -0.5478297506) in drawn(qnmbench.plot(rows).axes[0])


def test_waves():
    curve = qnmbench.greybody(Problem(), [0.1, 0.7], digits=4)
    assert (0.7, float(curve.transmission[1])) in drawn(qnmbench.plot(curve).axes[0])
    (legend,) = qnmbench.plot(qnmbench.ringdown(Problem(), 30)).legends
    assert any("0.747343" in text.get_text() for text in legend.get_texts())


def test_a_comparison_has_curves_if_it_climbed_the_ladders():
    table = qnmbench.compare(problem=Problem(), solvers="chebyshev", digits=8, ladders=True)
    assert len(drawn(qnmbench.plot(table).axes[0])) > 2


def test_a_saved_file():
    assert len(qnmbench.plot(DATA / "format_1" / "sweep.json").axes) == 3


@pytest.mark.parametrize(
    ("given", "cause"), [(3, "takes a Mode"), (pd.DataFrame({"re": [1]}), "not a result of qnmbench")]
)
def test_what_cannot_be_drawn(given, cause):
    with pytest.raises(InputError, match=cause):
        qnmbench.plot(given)


def test_a_picture_that_is_not_drawn_fails_the_command(tmp_path):
    done = cli("report", DATA / "format_1" / "paper.json", "--plot", tmp_path / "none.png", status=1)
    assert "nothing to draw" in done.stderr

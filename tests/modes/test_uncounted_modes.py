"""What n leaves out is said: slower imaginary modes, the special frequency, and the edges of a count."""

import pytest
from helpers import DATA, cli, plugin_file
from matplotlib.figure import Figure

import qnmbench
from qnmbench import Problem
from qnmbench.report.mode_plots import draw_spectrum
from qnmbench.results.modes import CountedRegion
from qnmbench.results.plain import codec
from qnmbench.results.storage import load_results

#: Its mode at −0.0815655i is near the −iℓ√(Λ/3) = −0.0816i of empty de Sitter space.
DE_SITTER = Problem(metric="1 - 2M/r - L r^2/3", potential="scalar", ell=1, parameters={"M": 1, "L": "0.02"})


@pytest.mark.parametrize(("n", "solver"), [(0, None), (1, "chebyshev"), (0, "wkb6")])
def test_solve_mentions_a_slower_imaginary_mode(n, solver):
    with pytest.warns(UserWarning, match="-0.0815655i is damped less than n = 0"):
        mode = qnmbench.solve(DE_SITTER, n, solver=solver, digits=None if solver else 6)
    assert mode.n == n and "-0.0815655i" in mode.message


def test_an_imaginary_mode_that_decays_faster_is_not_mentioned():
    assert qnmbench.solve(DE_SITTER.replace(parameters={"L": "0.05"}), digits=6).message == ""


@pytest.mark.parametrize(("cosmological_constant", "is_said"), [("1e-5", True), ("0.02", False)])
def test_a_count_behind_a_tall_barrier_admits_de_sitter_modes(cosmological_constant, is_said):
    """At ℓ = 40 they start near −0.073i and −3.3i, and n = 0 has Im ω near −0.09."""
    problem = DE_SITTER.replace(ell=40, parameters={"L": cosmological_constant})
    assert ("purely imaginary" in qnmbench.spectrum(problem, 1, digits=4).attrs["notes"][-1]) == is_said


def test_a_sweep_mentions_it_only_where_it_is_slower():
    notes = qnmbench.sweep(DE_SITTER, "L=0.04:0.02:3", n=[0, 1], digits=6).attrs["notes"]
    fundamental, overtone = (note for note in notes if "purely imaginary" in note)
    assert fundamental.endswith("this branch: -0.0815655i at L = 0.02.")
    assert "at L = 0.04" in overtone and "-0.0815655i at L = 0.02" in overtone
    assert not any("least" in note for note in notes)


def test_a_named_solver_is_run_at_the_special_frequency(tmp_path):
    plugin = plugin_file(tmp_path, "raise ValueError('it was run')")
    shown = cli("solve", "--n", 8, "--solver", "trial", "--plugin", plugin, status=1).stdout
    assert "it was run" in shown and "algebraically special" in shown and "\nω =" not in shown


def test_a_named_solver_gives_its_own_value_there():
    with pytest.warns(UserWarning, match="algebraically special"):
        mode = qnmbench.solve(Problem(mass=1), 8, solver="mm0")
    assert mode.digits is None and mode.solvers == ("mm0:points=25",) and 0 < abs(mode.omega + 2j) < 0.01


def shading(region):
    results = load_results(DATA / "format_1" / "spectrum.json")
    results.region = region and codec(CountedRegion).read({"im_max": 0.1, "modes": 1} | region)
    figure = Figure()
    draw_spectrum(figure, results)
    return [patch.get_path() for patch in figure.axes[0].patches]


@pytest.mark.parametrize(
    ("edges", "counted", "left_out"),
    [
        ({}, [(0.01, -0.9), (1.9, -0.9), (0.11, -0.01)], [(0.05, -0.05), (2.1, -0.5), (1, -1.1)]),
        ({"re_min": 1.0}, [(1.1, -0.9), (1.1, -0.01)], [(0.9, -0.5)]),
        ({"damping_ratio_max": 2.0}, [(0.3, -0.5), (0.6, -0.99)], [(0.2, -0.5), (0.05, -0.05)]),
        ({"damping_ratio_max": 0.25}, [(1.9, -0.4)], [(1.9, -0.6), (2.1, -0.9), (3, -0.9)]),
    ],
    ids=["disc", "left edge", "wedge", "narrow wedge"],
)
def test_the_plot_shades_only_what_was_counted(edges, counted, left_out):
    box = {"re_min": 0.0, "re_max": 2.0, "im_min": -1.0, "abs_min": 0.1, "damping_ratio_max": None}
    (shape,) = shading(box | edges)
    assert all(shape.contains_points(counted)) and not any(shape.contains_points(left_out))


def test_the_plot_shades_nothing_where_nothing_was_counted():
    assert not shading(None)

"""Other metrics, fields and boundaries, against a separate program, exact solutions and published values."""

import math
import warnings

import mpmath
import pytest
from helpers import EXAMPLES, FUNDAMENTAL, cli, cli_json, digits, stored

import qnmbench
from qnmbench import BoundaryKind, InputError, NotConverged, Problem
from qnmbench.suites.reading import load_suite

EXPECTED = {row["problem"].removesuffix(".toml"): row for row in stored("wider_expected.csv")}
SCALAR = {"potential": "scalar"}


def example(name, **changes):
    return Problem.from_file(EXAMPLES / f"{name}.toml", **changes)


def solved(problem, *arguments, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return qnmbench.solve(problem, *arguments, **{"digits": 10} | options)


@pytest.mark.parametrize("name", EXPECTED)
def test_each_case_to_twenty_digits_from_n_alone(name):
    mode = solved(example(name), 0, digits=20)
    assert mode.digits == 20
    assert digits(mode.omega, EXPECTED[name]) > 20


def test_the_shipped_suite_agrees_with_the_separate_program():
    cases = {case.name: case for case in load_suite("wider").cases}
    for name, row in EXPECTED.items():
        case = cases[f"{name} n=0"]
        assert digits((str(case.reference.re), str(case.reference.im)), row) > 24
        assert " and " in case.source


@pytest.mark.parametrize("name", list(EXPECTED)[:10])
def test_the_papers_methods_handle_each_case(name):
    row = EXPECTED[name]
    guess = complex(float(row["re"]), float(row["im"])) * 1.001
    for solver in ("mm0", "mm2", "chebyshev"):
        assert digits(solved(example(name), guess=guess, solver=solver, digits=None).omega, row) > 4, solver


@pytest.mark.parametrize(
    "name", ["charged_field", "massive", "dirac", "anti_de_sitter", "wormhole", "throat"]
)
def test_a_shell_is_confirmed_and_the_papers_method_agrees(name):
    problem = example(name, junctions=[{"radius": 4, "kappa": "1/50"}])
    if name == "throat":  # its image stands behind the throat
        twin = example("wormhole", junctions=[{"radius": f"{s}sqrt(15)", "kappa": "1/50"} for s in "-+"])
        assert digits(solved(problem).omega, solved(twin).omega) > 10
    mode = solved(problem)
    assert mode.digits == 10
    # One uniform polynomial across a wormhole meets Runge's phenomenon, from the poles at r = ±ib.
    solver = "mm2" if name in ("wormhole", "throat") else "mm1"
    assert digits(solved(problem, guess=mode.omega * 1.001, solver=solver, digits=None).omega, mode.omega) > 3


@pytest.mark.parametrize("name", ["two_functions", "six_dimensions", "charged_field", "massive", "extremal"])
def test_wkb_comes_near(name):
    assert digits(solved(example(name), solver="wkb6", digits=None).omega, EXPECTED[name]) > 2.3


def test_horowitz_hubeny_reaches_the_separate_program_and_declines_flat_space():
    mode = solved(example("anti_de_sitter"), guess=2.8 - 2.67j, solver="horowitz-hubeny", digits=24)
    assert digits(mode.omega, EXPECTED["anti_de_sitter"]) > 24
    with pytest.raises(qnmbench.Unsupported):
        solved(Problem(), guess=0.75 - 0.18j, solver="horowitz-hubeny")


def test_a_potential_that_is_regular_at_anti_de_sitter_infinity():
    """Its series may step further than the distance to infinity, which is no singular point."""
    problem = Problem(metric="1 + r^2 - 0.464/r", potential="electromagnetic", ell=6)
    mode = solved(problem, 0, digits=30, timeout=60)
    assert (
        mode.digits == 30 and digits(solved(problem, 0, solver="chebyshev", digits=15).omega, mode.omega) > 14
    )


def test_btz_has_its_exact_spectrum():
    """ω = ℓ − i(2n + 1 + √(1 + μ²)), after Birmingham, Sachs and Solodukhin (2002)."""
    modes = qnmbench.spectrum(
        Problem(metric="r^2 - 1", dimension=3, ell=2, field_mass=1, **SCALAR), 3, digits=12
    )
    assert modes.attrs["complete"]
    for n, omega in enumerate(modes["omega"]):
        assert digits(omega, complex(2, -(2 * n + 1 + 2**0.5))) > 12


def test_poschl_teller_on_the_whole_line():
    mode = solved(Problem(metric="1", potential="4/cosh(r)^2"), 1)
    assert digits(mode.omega, complex(3.75**0.5, -1.5)) > 10


def test_both_forms_of_a_wormhole_have_one_spectrum_and_a_throat_names_parities():
    line, throat = (qnmbench.spectrum(example(name), 2, digits=10) for name in ("wormhole", "throat"))
    assert all(digits(a, b) > 10 for a, b in zip(line["omega"], throat["omega"], strict=True))
    assert list(throat["parity"]) == ["even", "odd"]
    assert digits(solved(example("throat", parity="odd"), 0).omega, line["omega"][1]) > 10


def test_schwarzschild_in_isotropic_coordinates():
    rho = "(1 + 1/(4r))"
    isotropic = Problem(
        metric=f"((1 - 1/(4r))/{rho})^2", g_rr=f"{rho}^4", areal_radius=f"r*{rho}^2", **SCALAR
    )
    assert digits(solved(isotropic).omega, solved(Problem(**SCALAR)).omega) > 10


def test_a_shift_of_the_electric_potential_shifts_the_frequency():
    """And brings the modes of the opposite charge into Re ω > 0, as qΦ − conj(ω)."""
    modes = qnmbench.spectrum(example("charged_field", electric_potential="Q/r + 1"), 2, digits=10)
    opposite = solved(example("charged_field", field_charge=-0.5)).omega
    assert digits(modes["omega"][0], 0.5 - mpmath.conj(opposite)) > 9
    assert digits(modes["omega"][1] - 0.5, EXPECTED["charged_field"]) > 9
    assert "branch cut" in modes.attrs["region"]["excluded"][0]["why"]


def test_a_charged_field_has_no_mirror_image():
    with pytest.raises(InputError, match="opposite field_charge"):
        solved(example("charged_field"), guess=-0.22 - 0.089j)
    assert digits(solved(Problem(), guess=-0.75 - 0.18j).omega, FUNDAMENTAL) > 10


def test_superradiant_growth_is_found_off_the_axis_for_either_charge():
    """The ℓ = 0 charged scalar grows around a charged hole in de Sitter space (Zhu et al. 2014)."""
    problem = Problem(
        metric="1 - 2/r + 1/(4r^2) - r^2/200", ell=0, field_charge=0.2, electric_potential="1/(2r)", **SCALAR
    )
    modes = qnmbench.spectrum(problem, 1, digits=10)
    (growing,) = [row for row in modes.attrs["other_modes"] if row["kind"] == "unstable"]
    inner, outer = problem.equation.boundaries
    assert outer.shift < float(growing["re"]) < inner.shift and float(growing["im"]) > 0
    assert growing["digits"] == 10 and modes["omega"][0].imag < 0
    opposite = solved(problem.replace(field_charge=-0.2))
    assert "unstable at Re ω < 0" in opposite.message and opposite.real > 0 > opposite.imag


def test_fast_growth_off_the_axis_is_found():
    """A constant qΦ moves the bound states of a Pöschl–Teller well, ω = 4i/3 and i/3, along the real axis."""
    well = Problem(metric="1", potential="-28/(9 cosh(r)^2)", field_charge=1, electric_potential=3)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        others = qnmbench.spectrum(well, 1, digits=8).attrs["other_modes"]
    fast, slow = (row for row in others if row["kind"] == "unstable")
    assert digits(fast, 3 + 4j / 3) > 8 and digits(slow, 3 + 1j / 3) > 8


def test_a_closed_box_has_normal_modes_in_order_of_frequency():
    """Between a mirror at r = 1 and infinity, r* spans π/4, and V = 0."""
    box = Problem(metric="1 + r^2", potential="0", mirror=1)
    modes = qnmbench.spectrum(box, 3, digits=10)
    assert [float(re) for re in modes["re"]] == [4, 8, 12] and set(modes["im"]) == {"0"}


def test_dymnikovas_overtones_are_counted():
    modes = qnmbench.spectrum(example("dymnikova"), 3, digits=8)
    assert modes.attrs["complete"] and list(modes["digits"]) == [8, 8, 8]


def test_a_bump_in_the_tortoise_coordinate():
    assert digits(solved(example("bump"), guess=0.742 - 0.154j).omega, 0.74226872 - 0.15385440j) > 7.8


@pytest.mark.parametrize("ell", [0, 2, 3])
def test_a_very_distant_cosmological_horizon_barely_moves_the_mode(ell):
    flat, curved = (solved(Problem(metric=f"1 - 2/r - {c} r^2", ell=ell, **SCALAR)) for c in ("0", "1e-8"))
    assert curved.digits == 10 and 6 < digits(curved.omega, flat.omega) < 8


def test_the_cosmological_constant_of_a_stellar_hole_leaves_twenty_digits_alone():
    flat, curved = (solved(Problem(metric=f"1 - 2/r - {c} r^2", **SCALAR), digits=20) for c in ("0", "1e-46"))
    assert curved.digits == 20 and digits(curved.omega, flat.omega) > 19


def test_a_sweep_ends_where_a_horizon_gives_way_to_a_wormhole():
    with pytest.warns(
        UserWarning, match="the spectrum jumps where the horizon gives way to a second infinity"
    ):
        table = qnmbench.sweep(example("black_bounce"), "a=1.9:2.2:2", digits=6)
    assert list(table.lost) == [False, True]


def test_the_plot_of_a_mode_stops_before_an_extremal_horizon_dwarfs_it(tmp_path):
    result = cli_json("solve", "--problem", EXAMPLES / "extremal.toml", "--plot", tmp_path / "mode.png")
    wave = result["mode_function"]
    assert min(map(math.hypot, wave["re"], wave["im"])) > 0.01


def test_the_root_of_a_square_is_a_simple_horizon():
    root = Problem(metric="sqrt((1-1/r)^2*(1-1/(4r)))", **SCALAR)
    assert root.equation.inner.kind == BoundaryKind.HORIZON
    assert digits(solved(root).omega, solved(root.replace(metric="(1-1/r)*sqrt(1-1/(4r))")).omega) > 10


def test_a_mode_that_may_not_exist_ends_the_search_with_what_was_searched():
    cut = [{"radius": "2.88", "potential": "0"}]
    problem = Problem(metric="1 - 2/r - 91/3000 r^2", potential="f*(2/r^2 + 1/(2r^3))", junctions=cut)
    with pytest.raises(NotConverged, match=r"no more modes with Re ω > 0 down to Im ω = -1\.\d+"):
        solved(problem, 1)


@pytest.mark.parametrize("guess", ["-0.5i", "-1i", "-4i"])
def test_a_guess_on_a_pole_of_the_horizon_is_no_crash(guess):
    done = cli("solve", f"--guess={guess}", "--digits", 6, status=1)
    assert "no mode near" in done.stdout or "no two methods agree" in done.stdout


def test_flags_state_a_whole_problem_and_the_output_names_both_ends():
    flags = ["--metric", "1 - 2M/r + Q^2/r^2", "--potential", "scalar", "--ell", 1, "--field-charge", 0.5]
    flags += ["--electric-potential", "phi", "--define", "phi=Q/r", "--set", "Q=1/2", "--set", "M=1"]
    result = cli_json("solve", *flags, "--digits", 8)
    assert digits(result["rows"][0], EXPECTED["charged_field"]) > 8
    assert [end["kind"] for end in result["boundaries"].values()] == ["horizon", "flat infinity"]
    assert "uses no 'q'" in cli("solve", *flags, "--set", "q=1", status=2).stderr
    text = cli("solve", "--problem", EXAMPLES / "anti_de_sitter.toml", "--digits", 6).stdout
    assert "horizon at r = 1, and anti-de Sitter infinity" in text


def test_a_sweep_varies_the_new_keys():
    path = qnmbench.sweep(example("massive"), "field_mass=0:0.1:2", digits=8)
    assert digits(path["omega"][1], EXPECTED["massive"]) > 8
    path = qnmbench.sweep(Problem(**SCALAR), "dimension=5:6:2", digits=8)
    assert digits(path["omega"][1], EXPECTED["six_dimensions"]) > 8
    with pytest.raises(InputError, match="whole number"):
        qnmbench.sweep(Problem(**SCALAR), "dimension=5:6:3")


def test_the_new_keys_are_columns_and_old_remarks_under_their_names_are_passed_over(tmp_path):
    suite = tmp_path / "suite.csv"
    suite.write_text(
        "metric,dimension,potential,ell,n,re,im\n1 - 1/r^3,6,scalar,2,0,2.0115336699,-0.5019382289\n"
    )
    assert qnmbench.compare(suite, "shooting")["digits"][0] > 10
    suite.write_text("metric,parity,ell,n,re,im\nSchwarzschild,odd,2,0,0.7473,-0.1779\n")
    loaded = load_suite(suite)
    assert loaded.cases[0].problem == Problem() and "'metric'" in loaded.notes[0]
    suite.write_text("metric,ell,n,re,im\n1 - 1/,2,0,0.7473,-0.1779\n")
    with pytest.raises(InputError, match="line 2: metric"):
        load_suite(suite)

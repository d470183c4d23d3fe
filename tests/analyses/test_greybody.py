"""`greybody`, against exact formulas, a separate program, and itself in other coordinates."""

import json
from fractions import Fraction

import mpmath
import pytest
from helpers import EXAMPLES, stored
from hypothesis import given, settings
from hypothesis import strategies as st
from qnmbench_wkb.transmission import IyerWill

import qnmbench
from qnmbench import InputError, Junction, Problem
from qnmbench.analyses.scattering import transmission
from qnmbench.equations.routes import real_frequency
from qnmbench.solvers.registry import registry
from qnmbench.workflows import greybody as workflow

pytestmark = pytest.mark.usefixtures("many_digits")
METHODS = ("shooting", "collocation")
CHARGED = Problem.from_file(EXAMPLES / "charged_field.toml")


@pytest.fixture
def many_digits():
    with mpmath.workdps(80):
        yield


def transmissions(problem, omega, digits=12):
    table = qnmbench.greybody(problem, omega, digits=digits, progress=False)
    assert set(table.digits) == {digits}
    return [mpmath.mpf(text) for text in table.transmission]


def holds(value, truth, digits):
    return abs(value / truth - 1) < mpmath.mpf(10) ** -digits


@pytest.mark.parametrize("spin", ["0", "2"])
def test_schwarzschild(spin):
    rows = [row for row in stored("greybody.csv") if row["spin"] == spin]
    problem = Problem(spin=int(spin), ell=int(rows[0]["ell"]), mass=1)
    found = transmissions(problem, [row["omega"] for row in rows], 20)
    assert all(
        holds(value, mpmath.mpf(row["transmission"]), 19) for value, row in zip(found, rows, strict=True)
    )


@pytest.mark.parametrize(
    "keys", [{"metric": "1 - r^2", "potential": "V0*f"}, {"metric": "1", "potential": "V0/cosh(r)^2"}]
)
@pytest.mark.parametrize(("height", "digits"), [(4, 18), (900, 12)])
def test_poschl_teller_however_small(keys, height, digits):
    omegas = ["1e-5", "0.7", "3"]
    found = transmissions(Problem(**keys, parameters={"V0": height}), omegas, digits)
    for omega, value in zip(omegas, found, strict=True):
        passing = mpmath.sinh(mpmath.pi * mpmath.mpf(omega)) ** 2
        blocking = mpmath.cosh(mpmath.pi * mpmath.sqrt(height - 0.25)) ** 2
        assert holds(value, passing / (passing + blocking), digits)


def test_a_transmission_below_the_range_of_floats_follows_pages_formula():
    """Page (1976): 4·[(ℓ−s)!(ℓ+s)!/((2ℓ)!(2ℓ+1)!!)]²·(ℓ!·2^ℓ)²·(r_h·ω)^(2ℓ+2) at small ω, for r_h = 1."""
    ell, omega, fact = 10, mpmath.mpf("1e-15"), mpmath.factorial
    amplitude = fact(ell - 2) * fact(ell + 2) / (fact(2 * ell) * mpmath.fac2(2 * ell + 1))
    assert holds(*transmissions(Problem(ell=ell), "1e-15"), 4 * amplitude**2 * omega ** (2 * ell + 2), 12)


@settings(max_examples=10)
@given(st.integers(1, 400), st.integers(-30, 30).filter(bool), st.integers(1, 40))
def test_a_shell_and_a_rectangle_on_a_line(hundredths, kappa, height):
    omega = mpmath.mpf(hundredths) / 100 + mpmath.mpf("0.001")
    shell = Problem(metric="1", potential="0", junctions=[Junction(radius=1, kappa=kappa)])
    assert holds(*transmissions(shell, str(omega)), 1 / (1 + (kappa / (2 * omega)) ** 2), 12)
    steps = [Junction(radius=0, potential=str(height)), Junction(radius=3, potential="0")]
    decay = mpmath.sqrt(height - omega**2)
    truth = 1 / (1 + abs(height * mpmath.sinh(3 * decay) / (2 * omega * decay)) ** 2)
    assert holds(*transmissions(Problem(metric="1", potential="0", junctions=steps), str(omega)), truth, 12)


def test_a_step_between_two_wavenumbers():
    step = Problem(metric="1", potential="0", junctions=[Junction(radius=0, potential="9")])
    assert holds(*transmissions(step, 5), mpmath.mpf(4 * 5 * 4) / 81, 12)


@pytest.mark.parametrize("potential", ["scalar", "dirac"])
def test_both_forms_of_a_wormhole_agree(potential):
    forms = [
        Problem.from_file(EXAMPLES / f"{name}.toml", potential=potential) for name in ("wormhole", "throat")
    ]
    line, throat = (transmissions(form, "0.001,1.3") for form in (forms[0], forms[1].replace(parity="odd")))
    assert all(holds(a, b, 11.5) for a, b in zip(line, throat, strict=True))


def test_a_bump_deep_towards_a_horizon_counts():
    forms = {"1 - r^2": "log((1 + r)/(1 - r))/2", "1": "r"}
    potential = "4/cosh(x)^2 + exp(-(x + 20)^2)/100"
    deep, on_line = (
        transmissions(Problem(metric=f, potential=potential, define={"x": x}), 0.1) for f, x in forms.items()
    )
    assert holds(*deep, *on_line, 11.5)


def test_no_ray_leaves_from_between_two_barriers():
    """From this wormhole's throat a ray damps the wave at once, as if no barrier followed."""
    problem = Problem.from_file(EXAMPLES / "black_bounce.toml", parameters={"a": "sqrt(4.01)"})
    for name in METHODS:
        value, _ = registry().solvers[name].transmission(problem, Fraction(1, 2), 8, {})
        assert float(value) == pytest.approx(0.305374, abs=1e-6)


def test_zerilli_passes_what_regge_wheeler_does():
    even, odd = (transmissions(Problem(potential=name), "0.02,0.8") for name in ("zerilli", "regge-wheeler"))
    assert all(holds(a, b, 11.5) for a, b in zip(even, odd, strict=True))


@pytest.mark.parametrize(("name", "area"), [("extremal", 1), ("dilaton", 3), ("two_functions", 4)])
def test_a_slow_scalar_wave_sees_the_horizons_area(name, area):
    """Das, Gibbons and Mathur (1997): 4·(R_h·ω)² for ℓ = 0."""
    problem = Problem.from_file(EXAMPLES / f"{name}.toml", ell=0)
    assert holds(*transmissions(problem, "1e-12"), 4 * area * mpmath.mpf("1e-24"), 9)


@pytest.mark.parametrize(
    "name",
    "bump cut_zerilli de_sitter dirac dymnikova massive quintessence six_dimensions step two_shells".split(),
)
def test_flux_is_conserved(name):
    table = qnmbench.greybody(EXAMPLES / f"{name}.toml", "0.25", progress=False)
    for row in table.itertuples():
        assert 0 < float(row.transmission) < 1 and row.digits == 12
        assert abs(mpmath.mpf(row.transmission) + mpmath.mpf(row.reflection) - 1) < 1e-12


def test_superradiance_is_negative_up_to_the_horizons_potential():
    problem = CHARGED.replace(parameters={"Q": 0.6}, field_charge=0.9)  # qQ/r_h = 0.3
    table = qnmbench.greybody(problem, "0.1,0.299999999999,0.3,0.300000000001")
    low, below, at, above = map(mpmath.mpf, table.transmission)
    assert low < below < at == 0 < above and holds(-below, above, 9)
    assert float(table.reflection[0]) > 1 and "superradiance" in table.attrs["notes"][-1]


def test_thresholds_are_named():
    table = qnmbench.greybody(EXAMPLES / "massive.toml", "0:0.15:4")
    assert list(table.transmission[:2]) == ["0", "0"] and "below the field's mass" in table.message[1]
    assert list(table.transmission.isna()) == [False, False, True, False] and "limit" in table.message[2]


@pytest.mark.parametrize("name", METHODS)
def test_a_fault_in_either_method_costs_its_digits(monkeypatch, name):
    method = type(registry().solvers[name])
    honest = method.transmission

    def faulty(*request):
        value, reflection = honest(*request)
        return value * (1 + 3e-9), reflection

    monkeypatch.setattr(method, "transmission", faulty)
    monkeypatch.setattr(transmission, "_EXTRA_DIGITS", (2, 4))
    with pytest.warns(UserWarning, match="only 6 of 12 digits"):
        table = qnmbench.greybody(None, "0.001")
    assert table.digits[0] == 6 and len(table.transmission[0].partition("e")[0]) == 8


def test_too_many_steps_fail_that_row_alone(monkeypatch):
    monkeypatch.setattr(real_frequency, "MAX_STEPS", 50)
    with pytest.warns(UserWarning, match="limit of 50 steps"):
        table = qnmbench.greybody(None, [1, 1000])
    assert list(table.status) == ["ok", "failed"]


def test_a_frequency_that_ends_its_job_does_not_take_the_later_ones(monkeypatch):
    def inverting(registry, problem, omega, digits):
        return transmission.confirmed_transmission(registry, problem, 1 / omega, digits)

    monkeypatch.setattr(workflow, "confirmed_transmission", inverting)
    with pytest.warns(UserWarning, match="ZeroDivisionError"):
        table = qnmbench.greybody(Problem(cut="1/2"), [1, 0, 2])
    assert list(table.status) == ["ok", "failed", "ok"]


@pytest.mark.parametrize("name", ["zerilli", "throat"])
def test_the_wkb_estimate_is_the_formula_of_the_wkb_solver(name):
    problem = Problem.from_file(EXAMPLES / f"{name}.toml")
    mode = complex(qnmbench.solve(problem, solver="wkb3"))
    assert IyerWill(problem.equation).squared_frequency(0.5) == pytest.approx(mode**2, rel=1e-12)


def test_the_wkb_estimates_approach_the_value_and_need_a_smooth_barrier():
    (row,) = qnmbench.greybody(Problem(ell=6), 2.45).itertuples()
    assert abs(row.wkb3 - float(row.transmission)) < 1e-4 < abs(row.wkb1 - float(row.transmission)) < 0.05
    assert "wkb1" not in qnmbench.greybody(Problem(cut="1/2"), 1) and "wkb1" not in qnmbench.greybody(
        CHARGED, 1
    )


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("--omega 1 --mirror 1.1", "two open ends"),
        ("--omega 1 --metric 1+r^2-2/r", "anti-de Sitter infinity reflects"),
        ("--omega 1:2", "FROM:TO:POINTS"),
        ("--omega 1:2:1", "2 points or more"),
        ("--omega 1:2:100001", "100000 (the limit)"),
        ("--omega -1:1:3", "negative"),
        ("--omega 0.7-0.1i", "must be a number"),
        ("--omega 1e7", "limits"),
        ("--omega 1 --digits 101", "100 (the limit)"),
    ],
)
def test_bad_input(command, arguments, cause):
    status, said = command("greybody", *arguments.split())
    assert status == 2 and cause in said


def test_omega_is_required():
    with pytest.raises(InputError, match="omega is required"):
        qnmbench.greybody()


def test_saved_results_are_shown_and_drawn(command, tmp_path):
    saved = tmp_path / "out.json"
    assert command("greybody", "--mass", 1, "--omega", "0:0.6:3", "-o", saved)[0] == 0
    rows = json.loads(saved.read_text())["rows"]
    assert [(row["omega"], row["digits"]) for row in rows] == [(0, None), (0.3, 12), (0.6, 12)]
    assert command("report", saved, "-o", tmp_path / "out.md", "--plot", tmp_path / "out.svg")[0] == 0
    assert "0.05479056103704" in (tmp_path / "out.md").read_text()
    assert "WKB, order 3" in (tmp_path / "out.svg").read_text()


def test_round_off_at_the_horizon_is_not_taken_for_a_potential_there():
    """Page's formula for ℓ = s = 2 is 4ω⁶/225."""
    row = qnmbench.greybody(Problem(), "1e-30").iloc[0]
    assert (row.transmission, row.digits, row.message) == ("1.777777777778e-182", 12, "")

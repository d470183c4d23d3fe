"""A metric or a potential from a table or a function, and the digits that are claimed for it."""

import json
import math
import shutil

import mpmath
import numpy as np
import pandas as pd
import pytest
from helpers import EXAMPLES, FUNDAMENTAL, cli_json, digits, stored
from scipy.interpolate import CubicSpline

import qnmbench
from qnmbench import InputError, NotConverged, Problem

EXPECTED = {row["problem"]: row for row in stored("examples_expected.csv")}
CHARGED = EXPECTED["reissner_nordstrom.toml"]
HORIZON = 1 + math.sqrt(0.75)
RADII = np.geomspace(HORIZON, 100, 100)
SCALAR = {"potential": "scalar", "ell": 2}


def f(r):
    return 1 - 2 / r + 0.25 / r**2


def assert_honest(mode, truth, least):
    assert least <= mode.digits <= digits(mode.omega, truth)


@pytest.mark.parametrize(
    "r",
    [
        np.linspace(HORIZON, 1000 * HORIZON, 400),
        np.geomspace(0.9 * HORIZON, 50 * HORIZON, 400),
        1 / np.linspace(1e-3, 1 / HORIZON, 400),
    ],
    ids=["uniform", "logarithmic", "descending"],
)
def test_exact_points_give_eight_digits_and_no_warning(r, recwarn):
    assert_honest(qnmbench.solve(Problem(metric=(r, f(r)), **SCALAR)), CHARGED, 8)
    assert not recwarn


@pytest.mark.parametrize("seed", range(2))
def test_rounded_or_noisy_data_lower_the_claim_and_overtones_most(seed):
    random = np.random.default_rng(seed)
    places, r = int(random.integers(5, 11)), np.geomspace(1, random.uniform(20, 500), 100)
    potential = (1 - 1 / r) * (6 / r**2 - 3 / r**3)
    if seed % 2:
        values = potential + 10.0**-places * random.standard_normal(len(r))
    else:  # padded with the digits of the binary form
        values = [f"{value:.18e}" for value in potential.round(places)]
    modes = qnmbench.spectrum(Problem(potential=(r, values)), 3)
    truths = qnmbench.spectrum(Problem(), 3, digits=14)
    claimed = list(modes["digits"])
    assert places >= claimed[0] > claimed[2] >= places - 4
    for omega, claim, truth in zip(modes["omega"], claimed, truths["omega"], strict=True):
        assert digits(omega, truth) >= claim


@pytest.mark.parametrize(
    ("keys", "truth", "least"),
    [
        ({"metric": lambda r: 1 - 2 / r + math.pow(2 * r, -2), **SCALAR}, CHARGED, 12),
        ({"metric": CubicSpline(RADII, f(RADII)), **SCALAR}, CHARGED, 12),
        ({"metric": pd.DataFrame({"r": RADII, "f": f(RADII), "m": 1}), **SCALAR}, CHARGED, 12),
        (
            {"metric": "1 - 2/r + 0.25/r^2", "g_rr": (RADII[1:] / 1.04, 1 / f(RADII[1:] / 1.04)), **SCALAR},
            CHARGED,
            11,
        ),
        ({"potential": lambda r: (1 - 1 / r) * (6 / r**2 - 3 / r**3)}, FUNDAMENTAL, 12),
        (
            {"metric": lambda r: 1 - 2 / r - r**2 / 150, "potential": "electromagnetic"},
            EXPECTED["de_sitter.toml"],
            12,
        ),
    ],
    ids=["scalars only", "spline", "frame", "g_rr", "potential", "de Sitter"],
)
def test_each_form_of_data(keys, truth, least):
    assert_honest(qnmbench.solve(Problem(**keys), guess=complex(mpmath.mpc(*_parts(truth)))), truth, least)


def _parts(truth):
    return (truth["re"], truth["im"]) if isinstance(truth, dict) else truth


def test_anti_de_sitter_and_a_dirac_field_match_their_formulas():
    for values, text, potential, guess in (
        (lambda r: 1 + r**2 - 2 / r, "1 + r^2 - 2/r", "scalar", 4.117 - 2.276j),
        (f, "1 - 2/r + 0.25/r^2", "dirac", 0.398 - 0.098j),
    ):
        truth = qnmbench.solve(Problem(metric=text, potential=potential), guess=guess, digits=16)
        mode = qnmbench.solve(Problem(metric=values, potential=potential), guess=complex(truth))
        assert_honest(mode, truth.omega, 11)


def test_a_file_is_found_beside_its_problem_and_the_result_holds_its_data(tmp_path):
    for name in ("tabulated.toml", "tabulated.csv"):
        shutil.copy(EXAMPLES / name, tmp_path)
    found = cli_json("solve", "--problem", tmp_path / "tabulated.toml", "--guess", "0.299-0.093i")
    (row,) = found["rows"]
    assert 7 <= row["digits"] == row["supported_digits"] <= digits(row, EXPECTED["hayward.toml"])
    assert found["reached"] and "the data support" in row["message"]
    problem = Problem.from_file(tmp_path / "tabulated.toml")
    (tmp_path / "tabulated.csv").unlink()
    assert Problem(**json.loads(json.dumps(found["problem"]))) == problem


@pytest.mark.parametrize(
    ("header", "line"),
    [("R;value", "{0};{1}"), ("# r f(r)", "  {0}  {1}"), ("", "{0}\t{1}"), (",value,r", "7,{1},{0}")],
)
def test_shapes_of_a_file(tmp_path, header, line):
    text = "\r\n".join([header, *(line.format(r, f(r)) for r in RADII.tolist())])
    (tmp_path / "f.csv").write_bytes((text.replace(".", ",") if ";" in line else text).encode("utf-16"))
    table = Problem(metric={"table": tmp_path / "f.csv"}, **SCALAR).to_dict()["metric"]
    assert [list(map(float, table[name])) for name in ("r", "value")] == [list(RADII), list(f(RADII))]


def test_every_command_keeps_to_the_data(tmp_path):
    problem = Problem(metric=(RADII, f(RADII).round(6)), **SCALAR)
    exact = Problem(metric="1 - 2/r + 0.25/r^2", **SCALAR)
    with pytest.warns(UserWarning, match="the data support"):
        most = qnmbench.solve(problem, digits=10).digits
    assert 3 <= most <= 6
    assert qnmbench.sweep(problem, "field_mass=0:0:1")["digits"][0] == most
    assert "the fitted formula" in qnmbench.solve(problem, solver="wkb").message
    rows, truth = qnmbench.greybody(problem, 0.3), qnmbench.greybody(exact, 0.3)
    assert 2 <= rows["digits"][0] <= digits(rows["transmission"][0], truth["transmission"][0]) < 9
    (tmp_path / "t.csv").write_text(f"n,re,im\n0,{CHARGED['re'][:14]},{CHARGED['im'][:15]}\n")
    assert list(qnmbench.audit(tmp_path / "t.csv", problem=problem)["verdict"]) == ["undecided"]


def test_a_stated_error_lowers_the_claim_down_to_nothing():
    def solved(error):
        return qnmbench.solve(
            Problem(metric={"table": (RADII, f(RADII)), "error": error}, **SCALAR), guess=0.5 - 0.1j
        )

    assert_honest(solved(1e-7), CHARGED, 4)
    assert solved(1e-7).digits <= 7
    coarse = np.linspace(HORIZON, 2000, 30)
    with pytest.raises(NotConverged, match="the data support no digit"):
        qnmbench.solve(Problem(metric=(coarse, f(coarse).round(6)), **SCALAR), guess=0.5 - 0.1j)


FEW = RADII[::4]


@pytest.mark.parametrize(
    ("metric", "cause"),
    [
        ((RADII[:5], f(RADII[:5])), "too few points: 5"),
        ((RADII, np.where(RADII > 5, np.nan, f(RADII))), "index 25: .* not 'nan'"),
        ((FEW[3:], f(FEW[3:])), "ends before the horizon"),
        ((FEW**0.1 * HORIZON**0.9, f(FEW**0.1 * HORIZON**0.9)), "before the values show how they go on"),
        (([*RADII, RADII[3]], [*f(RADII), 0.5]), "repeated with two values"),
        ((RADII, f(RADII)[1:]), "100 radii, but 99 values"),
        ((RADII, f(RADII) + 1e-5 * (RADII[50] == RADII)), "not smooth near r = 13.9"),
        ((FEW, (1 - HORIZON / FEW) ** 2), "extremal"),
        (lambda r: r.missing, "raises AttributeError"),
        (lambda r: math.nan if 5 < r < 6 else f(r), "gives nan"),
        (RADII, "a pair of arrays"),
        ({"tabel": "f.csv"}, "did you mean 'table'"),
        ({"table": "missing.csv"}, "cannot read missing.csv"),
    ],
)
def test_bad_data_are_refused_with_the_cause(metric, cause):
    with pytest.raises(InputError, match=f"^metric: .*{cause}"):
        Problem(metric=metric, **SCALAR)


def test_a_potential_of_another_hole_is_refused():
    r = np.geomspace(2, 100, 40)
    with pytest.raises(InputError, match="ends before the horizon at r = 1:"):
        Problem(potential=(r, (1 - 2 / r) * 6 / r**2))


OUTSIDE = np.geomspace(2.05, 100, 100)


def mimicker(offset, places):
    """Damour and Solodukhin's wormhole, which is Schwarzschild's hole at the offset 0."""
    lapse = 1 - 2 / OUTSIDE
    return {"metric": (OUTSIDE, (lapse + offset).round(places)), "g_rr": (OUTSIDE, (1 / lapse).round(places))}


@pytest.mark.parametrize("formulas", [{}, {"g_rr": "1/(1 - 2/r)"}], ids=["two tables", "one table"])
@pytest.mark.parametrize("places", [4, 7, 16])
def test_a_throat_is_told_from_a_horizon(formulas, places):
    for offset, end in ((0, "horizon"), (0.002, "throat")):
        problem = Problem(**mimicker(offset, places) | formulas, **SCALAR)
        assert str(problem.equation.boundaries[0]).startswith(end)


def test_a_faint_throat_is_asked_about():
    keys = mimicker(1e-6, 16) | SCALAR
    with pytest.raises(InputError, match="a horizon or a throat"):
        Problem(**keys)
    assert str(Problem(**keys, parity="even").equation.boundaries[0]).startswith("throat")


def test_a_gap_beside_the_horizon_costs_digits():
    r, text = np.linspace(1, 100, 100), "(1 - 1/r)*(1 + 1e-4/r^8)"
    truth = qnmbench.solve(Problem(metric=text, **SCALAR), n=2)
    values = ((1 - 1 / r) * (1 + 1e-4 / r**8)).round(8)
    assert_honest(qnmbench.solve(Problem(metric=(r, values), **SCALAR), guess=complex(truth)), truth.omega, 1)


@pytest.mark.parametrize("zero", [1.9996, 1.9999998, 2.0000002])
def test_zeros_that_differ_at_a_horizon_cost_digits(zero):
    keys = {"metric": (OUTSIDE, 1 - zero / OUTSIDE), "g_rr": "1/(1 - 2/r)", "horizon": 2, **SCALAR}
    truth = qnmbench.solve(Problem(mass=1, **SCALAR))
    assert_honest(qnmbench.solve(Problem(**keys), guess=complex(truth)), truth.omega, 2)


def test_a_wormhole_whose_f_is_a_function_with_no_zero():
    keys = {"g_rr": "1/(1 - 1/r^2)", **SCALAR}
    truth = qnmbench.solve(Problem(metric="exp(-1/r)", **keys))
    assert_honest(qnmbench.solve(Problem(metric=lambda r: math.exp(-1 / r), **keys)), truth.omega, 9)

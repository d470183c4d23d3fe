"""Complete spectra, and sweeps."""

import math
from itertools import pairwise

import mpmath
import pytest
from flint import acb, ctx
from helpers import EXAMPLES, cli_json, digits, stored

import qnmbench
from qnmbench import Junction, Problem
from qnmbench.execution.jobs import Context
from qnmbench.execution.runner import Runner
from qnmbench.modes import zeros
from qnmbench.modes.census import rank_of, take_census
from qnmbench.modes.contour import Box, Plane, Shear
from qnmbench.modes.counting import overtaking, strips
from qnmbench.modes.zeros import polish
from qnmbench.solvers.registry import registry

OVERTONES = {
    9: ("0.12652701025121199", "-4.6052895303170810"),
    10: ("0.15310692577197232", "-5.1216532347630114"),
    20: ("0.17478877652000588", "-10.162934199017293"),
}


@pytest.mark.parametrize("cut", ["7/8", "1/2"])
def test_cut_spectra_to_25_digits(cut):
    truths = [row for row in stored("cut_spectra.csv") if row["cut"] == cut]
    frame = qnmbench.spectrum(Problem(cut=cut), len(truths), digits=25)
    assert frame.attrs["complete"] and list(frame.n) == [int(row["n"]) for row in truths]
    assert min(map(digits, frame.omega, truths)) >= 25


def test_overtones_past_the_special_frequency():
    result = cli_json("spectrum", "--count", 21, "--digits", 16)
    assert result["complete"] and result["region"]["modes"] >= 20
    assert all(digits(result["rows"][n], value) >= 15.5 for n, value in OVERTONES.items())


def test_high_overtones_approach_log_three():
    modes = take_census(registry(), Problem(), 301).modes
    assert all(0.49 < a.imag - b.imag < 0.51 for a, b in pairwise(modes[12:]))
    # Re ω = limit + c/√n + …, so two overtones a factor of four apart give the limit.
    assert 2 * modes[300].real - modes[75].real == pytest.approx(math.log(3) / (4 * math.pi), rel=0.03)


def test_modes_on_the_axis_are_listed_apart():
    frame = qnmbench.spectrum(Problem(junctions=[Junction(3, kappa=-2)]), 2, digits=10)
    assert [mode["kind"] for mode in frame.attrs["other_modes"]].count("unstable") == 1
    assert all(omega.real > 0 > omega.imag for omega in frame.omega)


def test_a_spectrum_that_runs_out_says_so():
    """Below V0 = 1/4 every Pöschl–Teller mode is purely imaginary."""
    with pytest.warns(UserWarning, match="Completeness could not be established"):
        frame = qnmbench.spectrum(Problem(metric="1 - r^2", potential="3*f/16"), 1, digits=10)
    assert frame.empty and not frame.attrs["complete"]
    assert [float(mode["im"]) for mode in frame.attrs["other_modes"][:2]] == [-0.25, -0.75]


def test_the_count_recovers_from_round_off():
    def noisy(centre, wanted):
        return lambda z: (((z - acb(1, -1)) + acb(2) ** 27).mid() - acb(2) ** 27).mid() + 2.0**-ctx.prec

    assert Plane(noisy, Shear(), 1).census(Box(0.3, 2.1, -1.7, -0.2))[0] == 1


def test_counting_above_a_mode_gives_its_rank():
    for row in stored("cut_spectra.csv")[:4]:
        omega = complex(float(row["re"]), float(row["im"]))
        assert rank_of(registry(), Problem(cut=row["cut"]), omega) == (int(row["n"]), False)


def test_a_grid_follows_the_exact_branches():
    problem = Problem(metric="1 - r^2", potential="a*b*f", parameters={"a": 1, "b": 1})
    frame = qnmbench.sweep(problem, ["a=1:9:3", "b=1:2:2"], n=[0, 1], jobs=2)
    assert len(frame) == 12
    for row in frame.itertuples():
        height = row.value * int(row.parameters["b"])
        assert digits(row.omega, mpmath.mpc(math.sqrt(height - 0.25), -row.n - 0.5)) >= 12


def test_a_coarse_sweep_stays_on_the_branch_of_a_fine_one():
    coarse, fine = (qnmbench.sweep(Problem(), f"cut=1/2:7/8:{points}") for points in (2, 25))
    assert digits(coarse.omega.iloc[-1], fine.omega.iloc[-1]) >= 11.5


def test_overtaking_is_reported():
    frame = qnmbench.sweep(EXAMPLES / "thin_shell.toml", "radius=9:12:4", digits=8)
    assert list(frame.overtaken) == [False, False, True, True]
    assert "overtaken" in frame.attrs["notes"][0]
    leader = qnmbench.solve(Problem(junctions=[Junction(12, kappa="1/100")]), digits=8)
    assert leader.imag > frame.omega.iloc[-1].imag


def test_a_branch_that_reaches_the_axis_is_marked_lost():
    result = cli_json(
        "sweep", "--problem", EXAMPLES / "poschl_teller.toml", "--vary", "V0=1:1/10:4", status=1
    )
    assert [row["lost"] for row in result["rows"]] == [False, False, False, True]
    assert result["rows"][-1]["re"] is None


def test_a_count_in_a_wedge_is_not_called_complete():
    frame = qnmbench.spectrum(Problem(potential="f*(6/r^2 - 3/r^3 + 1e-3/cosh(r - 6)^2)"), 1, digits=6)
    notes = " ".join(frame.attrs["notes"])
    assert not frame.attrs["complete"] and "None is missing" not in notes and "n counts only" in notes


def test_a_cancelled_pole_is_not_listed_as_a_mode():
    """With V0 = −2, the Jost function has no pole at −i, −2i, …, and no damped mode at all."""
    census = take_census(registry(), Problem(metric="1 - r^2", potential="-2*f"), 1)
    assert census.unstable == [pytest.approx(1j)] and census.modes == census.imaginary == []


@pytest.mark.parametrize("short_line", [101, 5])
def test_a_brief_overtaking_is_seen(monkeypatch, short_line):
    """The shell moves out past r = 10.3 and back within one sixth of the sweep."""
    monkeypatch.setattr(overtaking, "_SHORT_LINE", short_line)
    monkeypatch.setattr(overtaking, "_PROBES_A_POINT", 400)
    problem = Problem(junctions=[Junction("10 + exp(-(t - 4.5)^2/0.3)", kappa="1/100")], parameters={"t": 0})
    frame = qnmbench.sweep(problem, "t=0:18:19", digits=4)
    assert list(frame.value[frame.overtaken]) == [4, 5]
    assert "is overtaken" in frame.attrs["notes"][0] and "leads again" in frame.attrs["notes"][1]


def test_a_change_of_the_lead_is_located_by_bisection(monkeypatch):
    monkeypatch.setattr(overtaking, "_CHEAP_PROBES", 0)
    start = Problem(junctions=[Junction(12, kappa="1/100")])
    frame = qnmbench.sweep(start, "radius=12:9:13", digits=4)
    change = list(frame.overtaken).index(True)
    assert not frame.overtaken[change - 1] and all(frame.overtaken[change:])
    assert f"{frame.value[change - 1]:g} and {frame.value[change]:g}." in frame.attrs["notes"][0]
    assert (frame["rank"][change - 1], frame["rank"][change]) == (0, 1)


def test_the_special_frequency_is_no_branch():
    with pytest.warns(UserWarning, match="not a branch"):
        assert all(qnmbench.sweep(vary="mass=1:2:2", n=8).lost)


def test_workers_share_a_long_census_and_find_the_same_modes(monkeypatch):
    monkeypatch.setattr(strips, "_LEAST_ZEROS", 5)
    problem = Problem(cut="1/2")
    with Runner(jobs=2) as runner:
        found = strips.head_start(runner, problem, 24)
    alone = take_census(registry(), problem, 24)
    assert len(found.zeros) >= 24
    context = Context(registry(), lambda *message: None)
    # A zero that the workers missed is found by the count, and nothing else is left to search for.
    found.zeros.sort(key=lambda zero: -zero.imag)
    del found.zeros[7]
    searches = []
    monkeypatch.setattr(zeros, "polish", lambda *task: searches.append(task) or polish(*task))
    shared = strips.census_with(context, problem, 24, found)
    assert shared.modes == pytest.approx(alone.modes, rel=1e-9) and shared.region == alone.region
    assert 0 < len(searches) < 12

"""No mode is missed, however slow or faintly trapped, and a label does not depend on how it is asked for."""

import random
from fractions import Fraction

import mpmath
import pytest
from flint import acb
from helpers import DATA, digits
from plain_waves import Bump

import qnmbench
from qnmbench import Junction, Problem
from qnmbench.modes import region
from qnmbench.modes.census import rank_of, take_census
from qnmbench.modes.clusters import resolved
from qnmbench.numerics import find_root, to_mpc
from qnmbench.solvers.registry import registry


def case(name):
    return Problem.from_file(DATA / "counts" / f"{name}.toml")


def census(problem, count=1):
    found = take_census(registry(), problem, count)
    assert not found.trouble
    return found


@pytest.mark.parametrize(
    ("name", "growing"),
    [
        ("lorentz_well", 0.1301606j),
        ("gauss_bonnet", 0.000207423j),
        ("charged_de_sitter", 0.000229017 + 3.7e-7j),
        ("superconductor", 0.000871 + 0.000282j),
    ],
)
def test_a_growing_mode_is_found_however_narrow_its_well_or_slow_its_growth(name, growing):
    (row,) = qnmbench.spectrum(case(name), 1, digits=8).attrs["other_modes"]
    assert row["kind"] == "unstable" and row["digits"] == 8
    assert complex(float(row["re"]), float(row["im"])) == pytest.approx(growing, rel=2e-4)


@pytest.mark.parametrize("rate", ["1e-4", "1e-9", "-1e-6"])
def test_the_onset_of_an_instability_is_exact(rate):
    """The well −s(s + 1)/cosh² has a mode at ω = i·s."""
    found = census_of_well(Fraction(rate))
    assert (found.unstable or found.imaginary)[0] == pytest.approx(1j * float(rate), rel=1e-6)
    assert bool(found.unstable) == (float(rate) > 0) and not found.unsearched


def census_of_well(s):
    return take_census(registry(), Problem(metric="1 - r^2", potential=f"-({s * (s + 1)})*f"), 1)


def test_growth_too_slow_to_find_is_not_denied():
    assert "where the count shows one" in census_of_well(Fraction(1, 10**20)).unsearched


def test_a_sweep_sees_the_onset():
    notes = qnmbench.sweep(case("gauss_bonnet"), "L=1.7:1.706:13", digits=4).attrs["notes"]
    assert any("unstable at L = 1.704 to 1.706" in note for note in notes)


def test_the_shear_mode_of_a_large_hole():
    assert census(case("large_anti_de_sitter")).imaginary[0] == pytest.approx(-0.01333378j, rel=1e-6)


def test_growth_beside_a_cut_is_not_denied():
    extremal = Problem(metric="(1 - 1/r)^2", potential="scalar", ell=1, electric_potential="1/r")
    found = take_census(registry(), extremal.replace(field_charge="0.7"), 3)
    assert "no more modes" in found.trouble and "0.6995 < Re ω < 0.7005" in found.unsearched


@pytest.mark.parametrize("count", [1, 6])
def test_a_flank_reflects(count):
    assert census(case("rn_faint_bump"), count).modes[0] == pytest.approx(0.15184745 - 0.07462823j, rel=1e-7)


def test_modes_far_below_a_tall_barrier_are_counted():
    assert census(case("tall_narrow_bump")).modes[0].imag > -0.04


def test_a_barrier_too_tall_to_count_below_is_not_called_complete(monkeypatch):
    problem = Problem(metric="1 - 2/r + 1/(4r^2)", potential="scalar", ell=40)
    whole = qnmbench.spectrum(problem, 1, digits=6)
    monkeypatch.setattr(region, "_TALLEST", 10)
    part = qnmbench.spectrum(problem, 1, digits=6)
    assert whole.attrs["complete"] and not part.attrs["complete"] and part.re[0] == whole.re[0]
    assert "too tall" in " ".join(part.attrs["notes"])


@pytest.mark.parametrize(
    ("name", "n", "omega"),
    [("dirac_near_extremal", 0, 0.238168809 - 0.087697463j), ("moncrief", 1, 0.40442942 - 0.25519073j)],
)
def test_near_extremality_the_labels_are_those_of_the_tables(name, n, omega):
    found = census(case(name), n + 1)
    assert found.modes[n] == pytest.approx(omega, rel=1e-7) and any(z.real for z in found.imaginary)
    assert rank_of(registry(), case(name), found.modes[n]) == (n, False)


def test_a_right_label_is_not_blamed():
    table = qnmbench.audit(DATA / "counts" / "dirac_table.csv", problem=case("dirac_near_extremal"))
    assert list(table.verdict) == ["ok"] * 3


def test_a_mode_on_the_cut_has_its_digits():
    frame = qnmbench.spectrum(
        Problem(metric="1 - 2/r + 0.999^2/r^2", potential="scalar", ell=1), 2, digits=12
    )
    (row,) = frame.attrs["other_modes"]
    # Near extremality it is −iκ(ℓ + 1), with κ = 0.04097, to first order in κ.
    assert row["digits"] == 12 and float(row["im"]) == pytest.approx(-0.082, rel=0.1)
    assert "beyond the branch cut" in row["message"]


@pytest.mark.parametrize("mass", [0, 1])
def test_the_double_roots_of_btz(mass):
    problem = Problem(metric="r^2 - 1", dimension=3, potential="scalar", ell=0, field_mass=mass)
    with pytest.warns(UserWarning, match="no more modes"):
        rows = qnmbench.spectrum(problem, 1).attrs["other_modes"]
    with mpmath.workdps(40):
        truths = [-1j * (2 * n + 1 + mpmath.sqrt(1 + mass**2)) for n in range(12)]
        assert all(digits(*pair) >= 20 for pair in zip(rows, truths, strict=True))


@pytest.mark.parametrize("multiplicity", [2, 3])
@pytest.mark.parametrize("miss", [1e-2, 1e-9, 1e-15])
@pytest.mark.parametrize(("wanted", "takes_floats"), [(25, False), (12, True)])
def test_a_close_guess_is_not_taken_for_a_multiple_root(multiplicity, miss, wanted, takes_floats):
    def function(z):
        return (z * z - 2) ** multiplicity * (z + 5)

    root = find_root(function, acb(2**0.5 + miss), wanted, 0.5, takes_floats=takes_floats)
    with mpmath.workdps(60):
        assert abs(to_mpc(root) - mpmath.sqrt(2)) < 10.0**-wanted


def test_a_throat_beside_a_would_be_horizon():
    """Its modes are trapped between two barriers, which lie about 4·log(1e10) apart in r*."""
    assert census(case("damour_solodukhin")).modes[0].real == pytest.approx(mpmath.pi / 92, rel=0.05)


@pytest.mark.parametrize("seed", range(4))
def test_counts_and_growth_agree_with_a_plain_program(seed):
    generator = random.Random(seed)
    shape, sign = ["gaussian", "lorentz", "skewed", "sech"][seed], (-1) ** (seed + 1)
    numbers = -sign * generator.uniform(0.05, 0.2), generator.uniform(20, 60), generator.uniform(0.5, 2)
    bump = Bump(shape, *(f"{number:.2f}" for number in numbers))
    found = census(Problem(**bump.keys), 3)
    first, second, third = found.modes[:3]
    assert bump.modes_near([first, second]) == pytest.approx([first, second], rel=1e-6)
    assert bump.count(-(second.imag + third.imag) / 2, 3, 1) == 2
    assert sorted((z.imag for z in found.unstable), reverse=True) == pytest.approx(
        bump.growth_rates(), rel=1e-3
    )


@pytest.mark.parametrize("seed", range(3))
def test_equal_problems_have_equal_modes(seed):
    generator = random.Random(seed)
    height, centre = f"{generator.uniform(-0.2, 0.1):.3f}", generator.randrange(8, 40)
    text = "f*(6/{r}^2 - 3/{r}^3 + (" + height + ")/(1 + ({r} - " + str(centre) + ")^2)^2)"
    plain = Problem(potential=text.format(r="r"))
    reference = census(plain, 2)
    twins = [
        (plain.replace(junctions=[Junction(generator.randrange(3, 50))]), 2, 1),
        (Problem(metric="1 - 1/(r + 3)", potential=text.format(r="(r + 3)")), 2, 1),
        (Problem(metric="1 - 7/r", potential=text.format(r="(r/7)") + "/49"), 2, 7),
        (plain, 7, 1),
    ]
    for twin, count, scale in twins:
        found = census(twin, count)
        assert [scale * z for z in found.modes[:2]] == pytest.approx(reference.modes[:2], rel=1e-8)
        assert [scale * z for z in found.unstable] == pytest.approx(reference.unstable, rel=1e-8)


def test_a_shell_and_its_image_behind_a_throat_bind_together():
    """The values here and below come from a separate program, by shooting in SciPy or by finite elements."""
    throat = Problem(metric="1", g_rr="1/(1 - 1/r^2)", potential="scalar", ell=0)
    found = census(throat.replace(junctions=[Junction("1.01", kappa=-2)]))
    assert found.unstable == [pytest.approx(1.367546921j, rel=1e-8)]


def test_a_very_wide_well_is_searched_at_its_own_scale():
    found = census(Problem(potential="f*(6/r^2 - 3/r^3 - 1e9/(r + 1e7)^3)"))
    assert found.unstable == pytest.approx([1.8437e-7j, 6.0757e-8j], rel=1e-4)


def test_a_slow_mode_is_not_ranked_before_the_rest_is_counted():
    found = census(Problem(potential="f*(6/r^2 - 3/r^3 - 1e5/(r + 1000)^3)", mirror="1.00000001"))
    assert found.modes[0] == pytest.approx(0.190687877866 - 3.25267e-8j, rel=1e-9)


def test_two_close_modes_are_told_apart():
    problem = Problem(metric="1", g_rr="1/(1 - 1/r^2)", potential="50*exp(1 - r^2) + 6*exp(-(r - 5)^2)")
    frame = qnmbench.spectrum(problem, 2, digits=11)
    assert list(frame.parity) == ["even", "odd"]
    assert digits(frame.omega[0], 1.198183086563 - 0.000078442412j) > 10.9


@pytest.mark.parametrize(("split", "shared"), [("1e-10", None), ("1e-18", 18), ("0", 30)])
def test_a_cluster_says_how_far_its_roots_agree(split, shared):
    def characteristic(centre, wanted):
        return lambda z: (z - acb(1, -1)) * (z - acb(1, -1) * (1 + acb(split).mid() / 2)) * z.exp()

    cluster = resolved(characteristic, 1 - 1j, 2)
    assert len(set(cluster.roots)) == 2 if shared is None else cluster.digits == shared


def test_a_branch_that_becomes_nearly_imaginary_is_not_called_overtaken():
    charged = Problem(metric="1 - 2/r + 0.9995^2/r^2", potential="scalar", ell=1, electric_potential="1/r")
    frame = qnmbench.sweep(charged, "field_charge=0.002:0.001:2", digits=6)
    assert not frame.overtaken.any() and "n does not count it" in " ".join(frame.attrs["notes"])


def test_only_the_first_nearly_imaginary_modes_are_confirmed():
    frame = qnmbench.spectrum(case("dirac_near_extremal"), 1, digits=6)
    assert [row["digits"] for row in frame.attrs["other_modes"]] == [6] * 4
    assert any("Further nearly imaginary modes lie near" in note for note in frame.attrs["notes"])

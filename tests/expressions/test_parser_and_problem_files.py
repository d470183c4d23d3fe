"""The expression parser and problem files."""

import contextlib
import math

import pytest
from helpers import EXAMPLES
from hypothesis import given, settings
from hypothesis import strategies as st

from qnmbench import InputError, Problem, solve
from qnmbench.expressions.evaluation import evaluate


def value(text, **parameters):
    """Of an expression with no r in it."""
    problem = Problem(parameters=parameters, junctions=[{"radius": 3, "kappa": text}])
    return float(problem.equation.pieces[1].kappa)


def _combined(parts):
    binary = st.tuples(parts, st.sampled_from(["+", "-", "−", "*", " "]), parts).map(
        lambda t: (
            f"({t[0][0]}){t[1]}({t[2][0]})",
            t[0][1] + t[2][1] if t[1] == "+" else t[0][1] * t[2][1] if t[1] in "* " else t[0][1] - t[2][1],
        )
    )
    forms = [
        ("sin({})", math.sin),
        ("Cos[{}]", math.cos),
        ("({})^2/9", lambda x: x * x / 9),
        ("-({})**1", lambda x: -x),
    ]
    return binary | st.tuples(st.sampled_from(forms), parts).map(
        lambda t: (t[0][0].format(t[1][0]), t[0][1](t[1][1]))
    )


LEAVES = st.sampled_from([("2", 2), ("0.5", 0.5), ("3/4", 0.75), ("pi", math.pi), ("λ", 1.5), ("2lambda", 3)])


@given(st.recursive(LEAVES, _combined, max_leaves=6))
def test_generated_expressions_have_their_value(pair):
    assert value(pair[0], **{"lambda": "3/2"}) == pytest.approx(pair[1], rel=1e-9, abs=1e-9)


WORDS = [" ", *"r f df M ell 1 2 0 .5 1e3 + - * / ^ ** ( ) [ ] sqrt exp log tan , ' _ ; − import é".split()]


@settings(max_examples=400)
@given(
    st.lists(st.sampled_from(WORDS), max_size=9).map("".join) | st.text(max_size=12),
    st.sampled_from(["metric", "potential"]),
)
def test_any_text_is_a_problem_or_an_input_error(text, key):
    with contextlib.suppress(InputError):
        problem = Problem(**{"potential": "scalar", key: text})
        assert Problem(**problem.to_dict()) == problem


@pytest.mark.parametrize(
    "metric",
    ["1 − 2M/r + Q²/r²", "1-2 M/r+Q**2/r**2", "1 - 2*M*r^-1 + (Q/r)^2", "1 - 2M/Sqrt[r^2] + Q^2/r^2"],
)
def test_what_physicists_type(metric):
    problem = Problem(metric=metric, potential="scalar", parameters={"M": 1, "Q": "1/2"})
    assert complex(evaluate(problem.equation.pieces[0].terms.speed, 4)) == pytest.approx(1 - 2 / 4 + 1 / 64)


def test_eulers_number_and_a_number_after_a_bracket():
    assert value("(1 + 1)2 e^(-a/2) + E^(2a)", a=1) == pytest.approx(4 * math.exp(-0.5) + math.exp(2))


def test_values_that_nothing_uses_are_named_and_set_no_units():
    problem = Problem(metric="1 - 2m/r", potential="scalar", mass="1/2", parameters={"m": 1, "q": 3})
    with pytest.warns(UserWarning, match="uses q, mass"):
        assert solve(problem, digits=5).mass is None


def test_an_expression_is_never_executed(tmp_path):
    with pytest.raises(InputError):
        Problem(potential=f"open({str(tmp_path / 'made')!r}, 'w')")
    assert not (tmp_path / "made").exists()


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('metric = "1 + 1/r"\npotential = "scalar"', "horizon"),
        ('metric = "1 - 2/r + 4/r^2"\npotential = "scalar"', "no horizon"),
        ('metric = "1 - 2/r + r^2"\npotential = "scalar"\nfield_mass = "sqrt(-3)"', "Breitenlohner"),
        ('potential = "scalar"\nfield_charge = 1', "needs an electric_potential"),
        ("field_mass = 0.1", "applies to potential"),
        ('potential = "dirac"\nell = 0', "ell"),
        ('potential = "scalar"\nparity = "even"', "throat"),
        ('metric = "1 - 1/r + r^3"\npotential = "scalar"', "unsupported boundary"),
        ('potential = "f*a"\n[define]\na = "b"\nb = "a"', "in a circle"),
        ('metric = "1 - 2/r + r^2/(10^100)^50"\npotential = "scalar"', "limit"),
        ('metric = "1 - 2/r - r^2/(10^100)^50"\npotential = "scalar"', "limit"),
        ('potential = "f*Z/r^2"', "'Z'"),
        ('potental = "scalar"', "potential"),
        ("[[junction]]\nradius = 0.5\nkappa = 1", "inside the horizon"),
        ('potential = "f/r^1000"', "limit"),
        (f'potential = "{"(" * 99}f{")" * 99}"', "limit"),
        (f'potential = "f/r^2{" + 0" * 999}"', "limit"),
        ('potential = "f/(r^2"', "position"),
        ('potential = "1/r^2"', "vanish"),
        ('metric = "1 - 8/r + e^2/r^2"\npotential = "scalar"', "unknown name 'e'"),
        ('potential = "f*l*(l+1)/r^2"\nparameters = { l = 0.5 }', "multipole"),
        ("ell = 2\n[[junction\n", "line 2"),
    ],
)
def test_a_bad_problem_file_names_the_cause(tmp_path, text, cause):
    (tmp_path / "bad.toml").write_text(text)
    with pytest.raises(InputError, match=cause):
        Problem.from_file(tmp_path / "bad.toml")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le"])
def test_problem_files_as_editors_save_them(tmp_path, encoding):
    clean = EXAMPLES / "reissner_nordstrom.toml"
    text = (
        clean.read_text(encoding="utf-8")
        .replace("\n", "\r\n")
        .replace("metric =", "Metric =")
        .replace("ell =", "l =")
    )
    (tmp_path / "saved.toml").write_bytes(text.encode(encoding))
    assert Problem.from_file(tmp_path / "saved.toml") == Problem.from_file(clean)


def test_a_leading_fraction_is_a_coefficient_and_other_quotients_are_ambiguous():
    def horizon(metric):
        return complex(Problem(metric=metric, potential="scalar").equation.outer.point())

    assert horizon("1 - 2/r - 91/3000 r^2") == horizon("1 - 2/r - 91*r^2/3000")
    for metric in ("1 - 1/2 r", "1 - 3/2r", "1 - M/2 r", "1 - r^3/2 r", "1 - 2/r M"):
        with pytest.raises(InputError, match="ambiguous"):
            Problem(metric=metric, potential="scalar")

"""Users' reference files."""

from decimal import Decimal

import pytest
from helpers import FUNDAMENTAL, cli
from hypothesis import given
from hypothesis import strategies as st

import qnmbench
from qnmbench import InputError
from qnmbench.suites.reading import load_suite
from qnmbench.text.numbers import parse_frequency

RE, IM = FUNDAMENTAL[0], FUNDAMENTAL[1].lstrip("-")


def loaded(folder, text, encoding="utf-8"):
    (folder / "suite.csv").write_bytes(text.encode(encoding))
    return load_suite(folder / "suite.csv").cases


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (f"ell,n,re,im\r\n2,0,{RE},-{IM}\r\n", "utf-8-sig"),
        (f"ELL\tN\tRe\tIm\n2\t0\t{RE}\t−{IM}\n", "utf-16"),
        (f"Fréquences\n\nl;n;re;im\n;;;\n2;0;{RE};-{IM}\n".replace(".", ","), "cp1252"),
        (f"# l n re im\n  2   0   {RE}   -{IM}\n", "ascii"),
        (f"l n omega\n2 0 {RE} − {IM}i\n", "utf-8"),
        (f"l,n,omega\n2,0,({RE}-{IM}j)\n", "ascii"),
        (f'"l","n","omega"\n2,0,"{RE}`20. - {IM}`20.*I"\n', "ascii"),
        (f"l,n,re,im\n2.,0.,{RE},-1.{IM[3:]}*^-1\n", "ascii"),
    ],
)
def test_every_digit_is_kept(tmp_path, text, encoding):
    (case,) = loaded(tmp_path, text, encoding)
    assert (case.problem.ell, case.n, case.digits) == (2, 0, 21)
    assert (case.reference.re, case.reference.im) == tuple(map(Decimal, FUNDAMENTAL))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("ell,n,re,im\n2,0,0,74,-0,17\n", "line 2.*decimal commas"),
        ("ell,n,re,im,cut\n2,0,0.74,-0.17,02-Jan\n", "line 2.*date"),
        ("ell,re,im\n2,0.74,-0.17\n", "line 1.*column n"),
        ("ell,n,re,im\n\n2,0,0.74,oops\n", "line 3.*oops"),
        ("ell,n,re,im,mas\n2,0,0.74,-0.17,1\n", "did you mean 'mass'"),
        ("ell,n,re,im\n2,0,0.74,(0.17)\n", "line 2.*brackets"),
        ("", "empty"),
    ],
)
def test_what_is_ambiguous_names_the_line(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        loaded(tmp_path, text)


DECIMALS = st.decimals("0.001", 1000, places=40)


@given(DECIMALS, DECIMALS, st.sampled_from(["{}-{}i", "{} − {} i", "({}-{}j)", "{}`40. - {}`40.*I"]))
def test_frequencies_are_read_exactly(re, im, form):
    found = parse_frequency("ω", form.format(re, im))
    assert (found.re, found.im) == (re, im.copy_negate())


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("2,0,0.373672,-0.088962\n3,0,0.599443,-0.092703", "factor of two"),
        ("2,0,0.747343,0.177925\n3,0,1.198887,0.185406", "sign of Im"),
    ],
)
def test_a_convention_is_named_as_the_cause(tmp_path, rows, cause):
    (tmp_path / "other.csv").write_text(f"ell,n,re,im\n{rows}\n")
    output = " ".join(cli("compare", "--suite", tmp_path / "other.csv", "--solver", "leaver").stdout.split())
    assert "convention is the likely cause" in output and cause in output


def test_overtones_counted_from_one_are_noticed(tmp_path):
    (tmp_path / "old.csv").write_text("l,n,M,re,|im|\n2,1,1,0.373672,0.088962\n")
    assert (
        "labelled n = 1, but is n = 0" in qnmbench.compare(tmp_path / "old.csv", "leaver").attrs["notes"][0]
    )


def test_digits_are_capped_at_those_of_the_reference(small_suite):
    frame = qnmbench.compare(small_suite, ["leaver", "wkb3"])
    assert list(frame.at_cap) == [True, False, True, False]
    assert frame.digits[0] == 21 and 2.8 < frame.digits[1] < 2.9

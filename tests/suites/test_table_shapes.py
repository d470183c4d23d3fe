"""Tables in the shapes that people have them."""

from decimal import Decimal
from fractions import Fraction

import pytest
from helpers import EXAMPLES
from hypothesis import given, settings
from hypothesis import strategies as st

from qnmbench import InputError, Problem
from qnmbench.suites.entries import entries_of
from qnmbench.suites.files import ReadOptions, read_table_file
from qnmbench.suites.reading import load_suite
from qnmbench.suites.recipe import Recipe
from qnmbench.text.printed import printed_frequency, printed_part

CHARGED = Recipe(EXAMPLES / "reissner_nordstrom.toml")
QUADRUPOLE = Recipe(flags={"ell": "2"})
A, B, C, D = "0.37-0.08i", "0.34-0.27i", "0.59-0.09i", "0.58-0.28i"
FOUR = {(2, 0, A), (2, 1, B), (3, 0, C), (3, 1, D)}


def entries(folder, text, columns="", **options):
    (folder / "table.txt").write_text(text, encoding="utf-8")
    reading = ReadOptions(columns=tuple(columns.split(",")) if columns else (), **options)
    return entries_of(read_table_file(folder / "table.txt", reading), reading)[0]


def claims(found):
    return {(entry.problem.ell, entry.n, str(entry.printed.frequency)) for entry in found}


def tabular(*rows):
    return (
        "\\begin{tabular}{@{}c|cc@{}}\\toprule\n" + " \\\\[2pt] \\hline\n".join(rows) + "\n\\end{tabular}\n"
    )


SHAPES = {
    "numbered": "# 1:steps 2:l 3:n 4:real(start) 5:imag(start) 6:re(omega) 7:im(omega)\n"
    "9 2 0 .3 -.1 0.37 -0.08\n9 2 1 .3 -.1 0.34 -0.27\n9 3 0 .3 -.1 0.59 -0.09\n9 3 1 .3 -.1 0.58 -0.28\n",
    "listed titles": "# Column 1: l\n# Column 2: n\n# Column 3: Re omega\n# Column 4: minus Im omega\n"
    "2 0 0.37 0.08\n2 1 0.34 0.27\n3 0 0.59 0.09\n3 1 0.58 0.28\n",
    "fortran": "l n wr wi\n2 0 0.37D+00-.8D-01\n 2 1 0.34E+00-0.27E+00\n 3 0 .59 -0.9-001\n 3 1 0.58-0.28\n",
    "blank cells": f"A title\nl,n,omega\n2,0,{A}\n,1,{B}\n3,0,{C}\n,1,{D}\n",
    "indented": "l  n  re  neg_im\n2  0  0.37 0.08\n   1  0.34 0.27\n3  0  0.59 0.09\n   1  0.58 0.28\n",
    "blocks": "# n Re Im\n# l = 2\n0 0.37 -0.08\n1 0.34 -0.27\n\n# l = 3\n0 0.59 -0.09\n1 0.58 -0.28\n",
    "wide csv": f"n;l=2;l=3\n0;{A};{C}\n1;{B};{D}\n".replace(".", ","),
    "two-line csv": ",l=2,,l=3,\nn,Re,-Im,Re,-Im\n0,0.37,0.08,0.59,0.09\n1,0.34,0.27,0.58,0.28\n",
    "wide latex": tabular(r"$n$ & $\ell=2$ & $\ell = 3$", f"0 & ${A}$ & ${C}$ % a & b\n", f"1 &\n{B} & {D}"),
    "corner": tabular(r"$\ell \backslash n$ & 0 & 1", f"2 & {A} & {B}", f"3 & {C} & {D}"),
    "stacked": tabular(
        r"\multirow{2}{*}{$n$} & \multicolumn{2}{c}{$l=2$} & \multicolumn{2}{c|}{$l=3$}",
        r" & $\omega_R$ & $-\omega_I$ & $\mathrm{Re}(\omega)$ & $|\Im\,\omega|$",
        r"0 & 0.37 & 0.08 & \textbf{0.5}9 & $9\times10^{-2}$",
        r"1 & 0.34 & 0.27 & 0.58 & 0.28$^\dagger$",
    ),
    "pairs": tabular(
        r"$n$ & \multicolumn{2}{c}{$l=2$} & \multicolumn{2}{c}{$l=3$}",
        "0 & 0.37 & $-$0.08 & 0.59 & --0.09",
        "1 & 0.34 & -0.27 & 0.58 & -0.28",
    ),
    "symbol above": tabular(
        r" & \multicolumn{2}{c}{$\ell$}", "$n$ & 2 & 3", f"0 & {A} & {C}", f"1 & {B} & {D}"
    ),
    "multirow": tabular(
        r"$\ell$ & $n$ & Leaver \cite{x}",
        rf"\multirow{{2}}{{*}}{{2}} & 0 & {A}",
        f" & 1 & {B}",
        f" & 0 & {C}",
        rf"\multirow{{-2}}{{*}}{{3}} & 1 & {D}",
    ),
    "sections": tabular(
        r"$n$ & $\omega$",
        *(r"\multicolumn{2}{c}{$\ell=2$}", f"0 & {A}", f"1 & {B}", "2 & ---"),
        *(r"\multicolumn{2}{c}{$\ell=3$}", f"0 & {C}", f"1 & {D}"),
    ),
    "labels in rows": tabular(
        r" & Time & $\omega$",
        *(rf"$\ell={ell}$, $n={n}$, $x_c=\frac11$ ~&~$2.5s$~&~${omega}$" for ell, n, omega in FOUR),
    ),
    "labels in titles": tabular(" & $l=2, n=0$ & $(l,n)=(2,1)$", f"WKB & {A} & {B}")
    + tabular("$N$ & time", "10 & 0.5")
    + tabular(" & $l=3$, $n=0$ & $l=3$, $n=1$", f"WKB & {C} & {D}"),
    "header again": tabular("$n$ & $l=2$", f"0 & {A}", f"1 & {B}", "$n$ & $l=3$", f"0 & {C}", f"1 & {D}"),
    "side by side": tabular(
        r"$l$ & $n$ & $\omega$ & $l$ & $n$ & $\omega$", f"2&0&{A}&3&0&{C}", f"&1&{B}&&1&{D}"
    ),
    "turned": tabular(r"$\ell$ & 2 & 3", f"$n=0$ & {A} & {C}", f"$n=1$ & {B} & {D}"),
    "a row for each part": tabular(
        "$n$ & & $l=2$ & $l=3$",
        *(r"0 & $\omega_R$ & 0.37 & 0.59", r" & $-\omega_I$ & 0.08 & 0.09"),
        *(r"1 & Re & 0.34 & 0.58", r" & Im & -0.27 & $-0.28i$"),
    ),
    "grid sizes": f"N,l,n,omega\n9,2,0,{A}\n9,2,1,{B}\n9,3,0,{C}\n9,3,1,{D}\n",
    "bare rows": f"n & l=2 & l=3 \\\\ \\hline\n0 & {A} & {C} \\\\\n1 & {B} & {D}\n",
    "markdown": f"Prose, 0.5.\n\n| n | ℓ = 2 | ℓ = 3 |\n|--:|:-:|---|\n"
    f"| 0 | **{A}** | `{C}` |\n| 1 | {B} | {D} |\nMore.",
    "tuples": "| (l, n) | ω_R | ω_I | |ω| |\n|---|---|---|---|\n| (2, 0) | 0.37 | -0.08 | 0.4 |\n"
    "| (2, 1) | 0.34 | −0.27 | 0.4 |\n| (3, 0) | 0.59 | -0.09 | 0.6 |\n| (3, 1) | 0.58 | -0.28 | 0.6 |\n",
}


@pytest.mark.parametrize("shape", SHAPES)
def test_every_shape_gives_the_same_four_modes(tmp_path, shape):
    found = entries(tmp_path, SHAPES[shape])
    assert claims(found) == FOUR and len(found) == 4


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        (" 0.37E+00  0.8E-01  0.2E-15    0\n", "re,-im,skip,n"),
        ("Made by hand\nx y z\n0 0,37 -0,08\n", "n,re,im"),
        ("k;a;b\n0;0,37;0,08\n", "n,re,minus_im"),
        ("0 (0.37,-0.08) # the first\n", "n,omega"),
        ("{{0, 0.37`9. - 0.08`9.*I}}", "n,omega"),
        (tabular("a & b", r"0 & $0.37 - \mathrm{i}\,0.08$ (0.13\%)"), "n,omega"),
        (tabular("a & b", f"0 & {A}"), "n,ell=2"),
    ],
)
def test_columns_stand_in_for_the_header(tmp_path, text, columns):
    assert claims(entries(tmp_path, text, columns, recipe=QUADRUPOLE)) == {(2, 0, A)}


def test_a_line_is_where_its_row_starts(tmp_path):
    assert [entry.record.line for entry in entries(tmp_path, SHAPES["wide latex"])] == [3, 3, 5, 5]


@pytest.mark.parametrize(
    "text",
    [
        f"Q,l,n,omega\n0.1,2,0,{A}\n,2,1,{A}\n3/10,2,0,{A}\n",
        f"Q/M n omega\n0.1 0 {A}\n0.1 1 {A}\n0.3 0 {A}\n",
        tabular(r"$n\backslash Q$ & 0.1 & 0.3", f"0 & {A} & {A}", f"1 & {A} & --"),
        tabular(r"&\multicolumn{4}{c}{$Q$}", "&0.1&&0.3&", "n&Re&Im&Re&Im", "0&.3&-.1&.3&-.1", "1&.3&-.1&&"),
        tabular("$Q$ & $n=0$ & $n=1$", f"0.1 & {A} & {A}", f"0.3 & {A} &"),
    ],
)
def test_a_parameter_is_set_by_its_column_or_title(tmp_path, text):
    found = entries(tmp_path, text, recipe=CHARGED)
    charges = {(round(float(entry.problem.equation.inner.radius), 4), entry.n) for entry in found}
    assert charges == {(1.995, 0), (1.995, 1), (1.9539, 0)}


def test_a_column_may_complete_a_metric_and_a_title_set_the_mass(tmp_path):
    recipe = Recipe(flags={"metric": "1 - 2M/r + Q^2/r^2", "potential": "scalar", "ell": "1"})
    (entry,) = entries(tmp_path, "Q,omega_R M,omega_I M\n0.5,0.3,-0.1\n", recipe=recipe)
    assert (entry.problem.mass, entry.problem.parameters["Q"], entry.n) == (1, Fraction(1, 2), None)


def test_in_a_complete_suite_a_blank_is_still_the_default(tmp_path):
    text = f"cut,l,n,omega,minus_im\n1/2,2,0,{A},7\n,2,0,{A},7\n"
    assert [entry.problem for entry in entries(tmp_path, text)] == [Problem(cut="1/2"), Problem()]
    assert "--blanks repeat" in load_suite(tmp_path / "table.txt").notes[0]
    assert entries(tmp_path, text, blanks="repeat")[1].problem == Problem(cut="1/2")


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("0.37 0.08 0\n", {}, "line 1: there is no header; name the 3 columns.*--columns"),
        ("0.37 0.08 0\n", {"columns": "re,im"}, "line 1: there are 3 cells under 2.*--columns"),
        ("0.37 0.08\n", {"columns": "re,imm"}, "did you mean 'im'"),
        ("0.37 0.08\n", {"columns": "re,im"}, "line 1.*--ell"),
        (f"l,n,omega\n0,0,{A}\n", {}, "line 2.*--spin"),
        (f"l,n,omega\n,0,{A}\n2,1,{B}\n", {}, "line 2: ell is empty"),
        ("l n re im\n2 0 0.37 -0.08\n2 1 0.34\n", {}, "line 3: there are 3 cells"),
        (tabular("n & Q=0.1", f"0 & {A}"), {}, "line 2.*'Q'.*--problem"),
        (tabular("n & l=2", f"0 & {A}", "1 & 0.3-x"), {}, "line 4.*0.3-x"),
        (tabular("n & 2 & 3", f"0 & {A} & {C}"), {}, "line 2: the title 2 does not say.*--columns"),
        (tabular("n & l=2", f"0 & {A}"), {"table": 2}, "--table must be from 1 to 1"),
        (f"l,n,Mω\n2,0,{A}\n", {"recipe": Recipe(flags={"mass": "1/2"})}, "line 2.*contradicts"),
        (
            f"L,n,omega\n2,0,{A}\n",
            {"recipe": Recipe(flags={"metric": "1 - 1/r + r^2/L^2"})},
            "line 1: 'L' could be the multipole number.*--ell",
        ),
    ],
)
def test_what_is_ambiguous_names_the_line_and_the_option(tmp_path, text, options, cause):
    with pytest.raises(InputError, match=cause):
        entries(tmp_path, text, **options)


@pytest.mark.parametrize(
    "text", ["0.747(2)-0.178(15)i", "0.747 ± 0.002 - (0.178 ± 0.015)i", "7.47(2)e-1 - 1.78(15)e-1 i"]
)
def test_a_stated_uncertainty_stays_with_its_part(text):
    printed = printed_frequency("ω", text)
    assert (str(printed.frequency), printed.re.stated, printed.im.stated) == ("0.747-0.178i", 2, 15)
    assert printed.im.allowance == Decimal("0.0155")


PIECES = [*"&|,;{}$%#\n ()=\\", "\\\\", "0.3", "-0.1i", "2", "l", "n", "re", "im", "omega", "|---|\n", "1:"]
PIECES += [r"\begin{tabular}{c}", r"\end{tabular}", r"\multicolumn{2}{c}", r"\multirow{2}{*}", "l=2"]


@settings(max_examples=150)
@given(
    st.sampled_from(sorted(SHAPES)), st.lists(st.tuples(st.floats(0, 1), st.sampled_from(PIECES)), max_size=4)
)
def test_a_damaged_table_is_read_or_refused(tmp_path_factory, shape, insertions):
    text = SHAPES[shape]
    for share, piece in insertions:
        place = int(share * len(text))
        text = text[:place] + piece + text[place + len(piece) % 3 :]
    try:
        assert entries(tmp_path_factory.getbasetemp(), text)
    except InputError as error:
        assert "table.txt" in str(error)


@given(st.integers(1, 10**12), st.integers(-40, 40))
def test_a_part_is_read_exactly_whatever_its_exponent(mantissa, exponent):
    for text in (f"{mantissa}E{exponent:+d}", f"-{mantissa}d{exponent}i"):
        assert abs(printed_part("im", text).value) == Decimal(f"{mantissa}e{exponent}")

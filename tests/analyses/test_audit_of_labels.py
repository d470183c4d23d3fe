"""Labels that stand outside a row: above the header, in a title, or in the middle of a block."""

import pytest
from helpers import EXAMPLES, tabular

import qnmbench

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

#: Mω of Schwarzschild by ℓ and n (Leaver 1985), of a scalar, and of Kerr with a/M = 0.7 and ℓ = m = 2.
L2, L2N1, L3, L3N1 = "0.3737-0.0890i", "0.3467-0.2739i", "0.5994-0.0927i", "0.5826-0.2813i"
SCALAR, KERR = "0.4836-0.0968i", "0.5326-0.0808i"
HOLE = qnmbench.Problem(mass=1)


def verdicts(folder, text, problem=HOLE):
    (folder / "table.txt").write_text(text, encoding="utf-8")
    return " ".join(qnmbench.audit(folder / "table.txt", problem=problem).verdict)


@pytest.mark.parametrize("setting", ["Q = {}", "# Q = {}", "Q: {}", "# Q: {}", "# Q = {}, N = 400", "Q={},,"])
def test_a_setting_above_a_standard_header_holds(tmp_path, setting):
    table, charged = f"\nl,n,omega\n2,0,{SCALAR}\n", EXAMPLES / "reissner_nordstrom.toml"
    assert verdicts(tmp_path, setting.format(0) + table, charged) == "ok"
    assert verdicts(tmp_path, setting.format(0.3) + table, charged) == "digits"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (f"Mass: 1\nl n omega\n2 0 {L2}\n", "ok"),
        ("# 2M = 1\nl,n,omega\n2,0,0.7473-0.1779i\n", "ok"),
        (f"# Values for M = 1\nl,n,omega\n2,0,{L2}\n", "undecided"),
        ("l,m,n,a,omega\n2,2,0,0.35,1.0652-0.1616i\n", "undecided"),
    ],
)
def test_units_that_the_file_names(tmp_path, text, expected):
    assert verdicts(tmp_path, text, None) == expected


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (f"a/M = 0.7\nm = 2\nl n omega\n2 0 {KERR}\n", "ok"),
        (f"a/M = 0.7\nm = 2\nl n omega\n2 0 {L2}\n", "undecided"),
        (f"n,omega_l2,omega_l3\n0,{L2},{L3}\n", "ok ok"),
        (f"n,omega_l2,omega_l3\n0,{L2},{L2}\n", "ok no-mode"),
        (f"l,omega_n0,omega_n1\n2,{L2N1},{L2}\n", "label label"),
        (f"l,n,omega_n20,omega_n40\n2,0,{L2},{L2}\n", "ok ok"),
        (f"l,omega_n4,omega_n8\n2,{L2},{L2}\n", "ok ok"),
        (f"omega_l2n0,omega_l3n1\n{L2},{L3}\n", "ok label"),
        (f"# M = 64\n# cut = 1e-12\nSpin: 0.0\nl,n,omega\n2,0,{L2}\n", "ok"),
        (tabular("l & n & ω", f"2 & 0 & {L2}", rf"\hline & 1 & {L2N1}", f"3 & 0 & {L3}"), "ok ok ok"),
        (f"l,n,s0,s2\n2,0,{SCALAR},{L2}\n", "ok ok"),
        (
            tabular("l & Fundamental & First overtone", f"2 & {L2} & {L2N1}", f"3 & {L3N1} & {L3}"),
            "ok ok label label",
        ),
        (tabular(r"$\chi$ & $\omega_{220}$", f"0.7 & {KERR}"), "ok"),
        (tabular(r"n & $\ell=m=2$, $a=0.7M$", f"0 & {KERR}"), "ok"),
        (tabular("l & n & ω", f"2 & 0 & {L2}", rf"\hline & 0 & {L3}", f"3 & 1 & {L3N1}"), "ok ok ok"),
        (tabular("l & n & ω", rf"\hline 2 & 0 & {L2}", rf"\hline & 1 & {L2N1}"), "ok ok"),
        (tabular("l & n & ω", rf"3\textsuperscript{{2}} & 0 & {L3}\textsuperscript{{9}}"), "ok"),
        (
            tabular("l & n & ω", "2 & 0 & 0.3737", "& & -0.0890i", "3 & 0 & 0.5994", "& & -0.0972i"),
            "ok digits",
        ),
        (tabular("l & ω", "Gravitational &", f"2 & {L2}", "Scalar modes &", f"2 & {SCALAR}"), "ok ok"),
    ],
)
def test_each_label_reaches_its_frequency(tmp_path, text, expected):
    assert verdicts(tmp_path, text) == expected


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (f"# Kerr, with a/M = 0.7\nl,m,n,omega\n2,2,0,{KERR}\n", "undecided"),
        (f"# Compare a/M = 0.7\nl,m,n,omega\n2,2,0,{L2}\n3,2,0,{KERR}\n", "ok no-mode"),
        (
            rf"\begin{{table}}\caption{{For $s=0$}}{tabular('l & ω', f'2 & {SCALAR}')}\end{{table}}",
            "undecided",
        ),
        (f"l,n,Ours,Vector\n2,0,{SCALAR},0.4576-0.0950i\n", "no-mode undecided"),
        (tabular("l & n & ω", f"2 & 0 & {L2}", "& & (0.374-0.089i)"), "ok undecided"),
        (
            tabular("l & n & ω", f"2 & 0 & {L2}") + tabular("l & n & x & y", "3 & 0 & 0.9 & 0.1"),
            "ok unread unread",
        ),
        (f"# s = 2\nl,n,omega\n2,0,{L2}\n# now s = 0\n2,0,{SCALAR}\n", "ok undecided"),
        ("l,n,omega_gravitational\n2,0,0.373699-0.088962i\n", "digits"),
        (f"L,N,omega\n2,20,{L2}\n", "undecided"),
        (f"l,n,omega\n2,0,{L2}\n3,0,0.5994\n", "ok undecided"),
        (f"l,n,re,im\n2,0,0.3737,-0.0890\n3,0,{L3},\n", "ok unread"),
        ("l,n,re,im,WKB\n2,0,0.3737,-0.0890,0.9737\n", "ok unread"),
    ],
)
def test_what_may_be_misread_is_neither_passed_nor_blamed(tmp_path, text, expected):
    assert verdicts(tmp_path, text) == expected

"""What a reader does with the cells and lines that are not plain frequencies."""

import pytest
from helpers import tabular
from hypothesis import given, settings
from hypothesis import strategies as st

from qnmbench import InputError
from qnmbench.analyses.audit.unknowns import ask_about_unknowns
from qnmbench.limits import MAX_TABLE_BYTES, MAX_TABLE_ROWS
from qnmbench.suites.entries import entries_of
from qnmbench.suites.files import ReadOptions, read_table_file
from qnmbench.suites.reading import load_suite
from qnmbench.suites.recipe import Recipe

A = "0.3737-0.0890i"


def read(folder, text, columns=(), **flags):
    """Return the table, and its entries."""
    (folder / "table.txt").write_text(text, encoding="utf-8")
    reading = ReadOptions(Recipe(flags={"ell": "2"} | flags), columns, is_thorough=True)
    table = read_table_file(folder / "table.txt", reading)
    return table, entries_of(table, reading)[0]


def frequencies(folder, text, *columns):
    table, entries = read(folder, text, columns)
    assert not table.unread
    return [str(entry.printed.frequency) for entry in entries]


@pytest.mark.parametrize(
    "text",
    [
        tabular("n & Ours", r"0 & $\pm 0.3737 - 0.0890\,\mathrm{i}$"),
        tabular("n & Ours", r"0 & $\approx \mp 0.3737 - \iu\,0.0890^{a}$"),
        tabular("n & Re & Im", r"0 & $\pm 0.3737$ & $-0.0890$"),
        "l,n,omega\n2,0,+/-0.3737-0.0890i\n",
        "n re im\n0 ± 0.3737 -0.0890 ±0.0002\n",
        "l,n,re,im,digits_re,digits_im\n2,0,0.3737,-0.0890,4,4\n",
        "method,Re,minus_Im,Re_good,Im_good\nCF,0.3737,0.0890,4,4\n",
        "l,n,re,im,Re_err,Im_err,Re(A),Im(A)\n2,0,0.3737,-0.0890,1.2e-6,3.1e-7,4.0,0.0\n",
        f"n,omega,A_lm,initial guess\n0,{A},4.1-0.2i,0.37-0.09i\n",
    ],
)
def test_one_frequency_is_read_and_nothing_else(tmp_path, text):
    assert frequencies(tmp_path, text) == [A]


@pytest.mark.parametrize(
    "cell", [r"$0.37-0.08\myi$", r"$0.37 \pm 0.08i$", "0.37 - 0.08", "0.37, -0.08", r"\qnm{0.37}{0.08}"]
)
def test_an_unknown_notation_is_unread_wherever_it_stands(tmp_path, cell):
    texts = [tabular("n & Ours & Old", f"0 & {cell} & {A}")]
    texts += [tabular("n & l=2", f"0 & {cell}", f"1 & {A}")] * ("," not in cell)
    for text in texts:
        table, entries = read(tmp_path, text)
        assert [(each.line, each.text) for each in table.unread] == [(3, cell)] and len(entries) == 1


@pytest.mark.parametrize(
    ("text", "lines"),
    [
        ("l,n,re,im,ours\n2,0,0.3737,-0.0890,0.3731\n", [2]),
        (f"n,omega,lambda\n0,{A},4.1-0.2i\n", [2]),
        (tabular("n & Re & Im & Re (fit)", "0 & 0.37 & -0.08 & 0.3"), [3]),
        (tabular("n & Re & Im", "0 & 0.37 & -0.08", "8 & -- & -2.0"), [4]),
        (tabular("n & omega", f"0 & {A}") + tabular(r"n & $\sigma_R$ & $\sigma_I$", "0 & .3 & .1"), [7, 7]),
        ("0.34 -0.27\nl,n,re,im\n2,0,0.37,-0.08\n", [1]),
        ("Best mode: 0.4-0.1i\nre im\n0.37 -0.08\n", [1]),
        ("l,n,re,im\n2,0,0.37,-0.08\n#N/A,1,0.34,-0.27\n", [3]),
        ("l,m,n,a/M,re,im\n2,2,0,,0.52,-0.08\n2,2,0,0.7,0.53,-0.08\n", [2]),
    ],
)
def test_what_may_be_a_frequency_is_not_dropped(tmp_path, text, lines):
    table, entries = read(tmp_path, text)
    assert [each.line for each in table.unread] == lines and len(entries) == 1


def test_only_an_audit_reads_further_frequencies_beside_a_standard_header(tmp_path):
    text = f"l,n,omega,re_wkb,im_wkb,Ferrari\n2,0,{A},0.3732,-0.0892,0.37-0.09i\n"
    assert frequencies(tmp_path, text) == [A, "0.3732-0.0892i", "0.37-0.09i"]
    assert len(load_suite(tmp_path / "table.txt").cases) == 1


GAPS = st.sampled_from(["nan", "NaN", "-", "--", "—", "N/A", "#N/A", "null", "-inf", ""])


@settings(max_examples=60)
@given(st.lists(st.none() | GAPS, min_size=1, max_size=4), st.sampled_from(",;\t "), st.booleans())
def test_a_missing_frequency_costs_only_its_row(tmp_path_factory, gaps, separator, has_ell):
    rows = [["n", "re", "im"]]
    for n, gap in enumerate([*gaps, None]):
        gap = "nan" if separator == " " and gap in ("", "#N/A") else gap
        rows.append([str(n), *(["0.37", "-0.08"] if gap is None else [gap, gap])])
    text = "\n".join(separator.join(["2" if k else "l"] * has_ell + row) for k, row in enumerate(rows))
    table, entries = read(tmp_path_factory.getbasetemp(), text)
    assert [entry.n for entry in entries] == [n for n, gap in enumerate([*gaps, None]) if gap is None]
    assert not table.unread and len(table.empty) + len(entries) == len(gaps) + 1


def test_a_blank_n_is_unknown_unless_another_label_moves(tmp_path):
    text = f"l,n,omega\n2,,{A}\n2,1,{A}\n2,,{A}\n"
    assert [entry.n for entry in read(tmp_path, text)[1]] == [None, 1, None]
    assert [entry.n for entry in read(tmp_path, f"n,l,omega\n1,2,{A}\n,3,{A}\n")[1]] == [1, 1]


PROSE = [
    "Run report",
    "Date: 2020-01-02 03:04:05",
    "Tolerance: 1.0e-06",
    "Grids: 40, 50, 60",
    "Complex modes",
]
PROSE += [
    "02.01.2020 12:30",
    "Version 1.2 built with gcc 9.3",
    "Initial guess: 0.4-0.1i",
    "Elapsed 2.5",
    "=====",
]
PROSE += ["Shell mass = 0.1", "Tolerances: 1.0e-6, 1.0e-8", ""]


@settings(max_examples=80)
@given(
    st.lists(st.sampled_from(PROSE), max_size=5),
    st.sampled_from(",;\t "),
    st.sampled_from(["", "Done", "Elapsed time: 2.5 s", "Found 1 mode in 2.5 s"]),
)
def test_a_preamble_and_a_footer_are_no_part_of_the_table(tmp_path_factory, preamble, separator, footer):
    lines = [*preamble, f"Re(omega){separator}Im(omega)", f"0.3737{separator}-0.0890", footer]
    table, (entry,) = read(tmp_path_factory.getbasetemp(), "\n".join(lines))
    assert (entry.record.line, entry.record.fields) == (len(lines) - 1, {"re": "0.3737", "im": "-0.0890"})
    assert not table.unread


def test_a_report_gives_labels_and_a_list_of_imaginary_modes(tmp_path):
    text = "Mass: 1\nResults for l = 3\nRe Im\n0.59 -0.09\n\nPurely imaginary modes\nIm(omega)\n-2.0\n"
    found = [(e.problem.mass, e.problem.ell, complex(e.printed)) for e in read(tmp_path, text)[1]]
    assert found == [(1, 3, 0.59 - 0.09j), (1, 3, -2j)]


@pytest.mark.parametrize("title", ["a_over_M", "a/M", "a_star", "chi_f", "J/M^2", r"\tilde{a}"])
def test_the_names_of_the_rotation(tmp_path, title):
    (entry,) = read(tmp_path, f"l,m,n,{title},Re,minus_Im\n2,-1,0,0.68,0.52,0.08\n")[1]
    assert (entry.problem.labels()["rotation"], entry.problem.labels()["m"]) == ("0.68", -1)


@pytest.mark.parametrize(
    ("text", "question"),
    [
        (f"l,n,Q,omega\n2,0,0,{A}\n3,0,0.5,{A}\n", "what is 'Q'"),
        (f"l,n,a_over_M,omega\n2,0,0,{A}\n2,0,0.5,{A}\n", "does 'a_over_M' hold rotation"),
        (f"n omega\n# b = 0\n0 {A}\n# b = 1\n1 {A}\n", "what is 'b'"),
    ],
)
def test_a_likely_parameter_that_varies_is_asked_about(tmp_path, text, question):
    with pytest.raises(InputError, match=question):
        ask_about_unknowns(read(tmp_path, text)[0])


@pytest.mark.parametrize("N", ["N", "order N(/P)", "grid points"])
def test_the_size_of_a_grid_is_part_of_the_method(tmp_path, N):
    table, entries = read(tmp_path, f"{N},omega,time\n10,{A},0.5\n20,{A},0.7\n")
    ask_about_unknowns(table)
    assert [(entry.n, entry.record.method) for entry in entries] == [(None, f"{N}=10"), (None, f"{N}=20")]


def test_a_half_integer_ell_of_a_dirac_field_is_j(tmp_path):
    assert read(tmp_path, f"l,n,omega\n3/2,0,{A}\n", potential="dirac")[1][0].problem.ell == 2


def test_a_table_past_a_limit_is_refused(tmp_path):
    with pytest.raises(InputError, match="limit of 200,000 lines"):
        read(tmp_path, "re,im\n" + "0.3,-0.1\n" * MAX_TABLE_ROWS)
    with open(tmp_path / "table.txt", "wb") as file:
        file.truncate(MAX_TABLE_BYTES + 1)
    with pytest.raises(InputError, match="limit of 25 MB"):
        load_suite(tmp_path / "table.txt")

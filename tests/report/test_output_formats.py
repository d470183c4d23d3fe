"""Every output format, with names that would do harm if they were not kept as text."""

import csv
import io
import os
import re
import shutil
import subprocess

import pytest
from helpers import DATA, FUNDAMENTAL, cli

from qnmbench.report import plots
from qnmbench.results.storage import load_results

HOSTILE = r"=1+1 <script>document.title='run'</script> \input{x} 50% | $a_b$ & #"
PROBE = """<script>
const table = [...document.querySelectorAll("table")].find(t => t.textContent.includes("median time"));
const heading = [...table.querySelectorAll("thead th")].find(h => h.textContent.includes("median digits"));
const first = () => { heading.click(); return table.tBodies[0].rows[0].cells[0].textContent.trim(); };
addEventListener("load", () => document.body.append(
  `PROBE ${first()} ${first()} ${document.title} ${document.images[0].naturalWidth > 0} END`));
</script>"""


def program(*names):
    found = next(filter(None, map(shutil.which, names)), None)
    if not found:
        pytest.skip(f"{names[0]} is not installed")
    return found


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("saved")
    (folder / "suite.csv").write_text(f'name,ell,n,re,im\n"{HOSTILE}",2,0,{",".join(FUNDAMENTAL)}\n')
    solvers = ["--solver", "leaver", "--solver", "wkb3", "--solver", "mm1"]
    cli("compare", "--suite", "suite.csv", *solvers, "--plot", "cost.pdf", "-o", "saved.json", cwd=folder)
    assert (folder / "cost.pdf").read_bytes().startswith(b"%PDF")
    return folder / "saved.json"


def test_csv_holds_no_formula(saved):
    rows = list(csv.DictReader(io.StringIO(cli("report", saved, "--format", "csv").stdout)))
    assert rows[0]["case"] == "'" + HOSTILE and rows[0]["im"].startswith(FUNDAMENTAL[1][:20])


def test_markdown_keeps_its_columns(saved):
    text = cli("report", saved, "--format", "markdown").stdout
    header, _, row = [line for line in text.splitlines() if line.startswith("|")][:3]
    assert len(re.findall(r"(?<!\\)\|", row)) == header.count("|")
    assert not re.search(r"(?<!\\)<script", text)


@pytest.mark.parametrize(
    "paper", ["", r"\documentclass{article}\begin{document}\input{table}More.\end{document}"]
)
def test_latex_compiles_alone_and_in_a_paper(saved, tmp_path, paper):
    cli("report", saved, "-o", tmp_path / "table.tex")
    assert r"\textbf{0.74}6324" in (tmp_path / "table.tex").read_text()
    (tmp_path / "paper.tex").write_text(paper)
    command = [
        program("pdflatex"),
        "-halt-on-error",
        "-interaction=nonstopmode",
        "paper" if paper else "table",
    ]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0 and "Output written" in done.stdout, done.stdout


def test_the_page_sorts_and_runs_no_name(saved, tmp_path):
    page = cli("report", saved, "--format", "html").stdout
    assert not re.search(r"""(src|href)=["']?(?!["']?data:)""", page)
    (tmp_path / "page.html").write_text(page.replace("</body>", PROBE + "</body>"), encoding="utf-8")
    flags = "--headless --disable-gpu --no-first-run --disable-background-networking --dump-dom".split()
    flags += ["--no-sandbox"] if os.geteuid() == 0 else []
    browser = program("chromium", "chromium-browser", "google-chrome")
    command = [browser, *flags, f"--user-data-dir={tmp_path / 'profile'}", (tmp_path / "page.html").as_uri()]
    shown = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=120).stdout
    assert re.search(r"PROBE wkb3 leaver:\S+ qnmbench.* true END", shown), shown[-500:]
    assert "&lt;script&gt;document.title" in shown


@pytest.mark.parametrize("command", ["solve", "spectrum", "sweep"])
def test_saved_results_are_drawn(command):
    results = load_results(DATA / "format_1" / f"{command}.json")
    assert b"mass = 1/2" in plots.picture(results, ".svg")

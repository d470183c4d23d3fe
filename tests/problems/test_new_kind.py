"""A new kind of problem is one new folder and a name in `Feature`. No command is edited for it."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import mpmath
import pytest
from helpers import ROOT, digits

NEW = Path(__file__).parent / "new_kinds"


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """Run a command of a copy of the package that has the two made-up kinds."""
    folder = tmp_path_factory.mktemp("kinds")
    shutil.copytree(ROOT / "qnmbench", folder / "qnmbench")
    for kind in ("twisted", "coupled"):
        shutil.copytree(NEW / kind, folder / "qnmbench" / "problems" / kind)
    with (folder / "qnmbench" / "problems" / "features.py").open("a", encoding="utf-8") as features:
        features.write('    TWIST = "a twist"\n    MIXING = "a mixing"\n')

    def command(*arguments, status=0, form="json"):
        line = [sys.executable, "-m", "qnmbench", *map(str, arguments), "--plugin", NEW / "solvers.py"]
        environment = os.environ | {"PYTHONPATH": str(folder)}
        done = subprocess.run(
            [*line, "--format", form], capture_output=True, encoding="utf-8", cwd=folder, env=environment
        )
        assert done.returncode == status and "Traceback" not in done.stderr, done.stdout + done.stderr
        return json.loads(done.stdout) if form == "json" else done.stdout

    return command


def twisted(twist, n):
    """The root of (ω + i(n + 1/2))² = 6 + twist·ω − 1/4."""
    with mpmath.workdps(40):
        twist, shift = mpmath.mpf(twist), 1j * (n + mpmath.mpf(1) / 2)
        return twist / 2 - shift + mpmath.sqrt(twist**2 / 4 - twist * shift + mpmath.mpf(23) / 4)


def coupled(square):
    with mpmath.workdps(40):
        return mpmath.findroot(lambda omega: omega**2 + 1j * omega**3 / 10 - square, square**0.5)


def test_a_followed_kind_is_solved_from_n_with_its_own_fields(run):
    rows = run("solve", "--twist", "0.25,0.5", "--n", 1)["rows"]
    assert [(row["twist"], row["digits"]) for row in rows] == [("1/4", 20), ("1/2", 20)]
    assert digits(rows[1], twisted(0.5, 1)) > 20
    assert digits((rows[1]["separation_re"], rows[1]["separation_im"]), 6 + twisted(0.5, 1) / 2) > 15


def test_its_spectrum_and_sweep(run):
    rows = run("spectrum", "--twist", 1, "--count", 3)["rows"]
    assert all(digits(row, twisted(1, n)) > 20 for n, row in enumerate(rows)) and len(rows) == 3
    sweep = run("sweep", "--vary", "twist=0:2:3", "--n", 1)
    assert [digits(row, twisted(row["value"], 1)) > 12 for row in sweep["rows"]] == [True] * 3
    assert "overtone of Pöschl–Teller" in sweep["notes"][0]


def test_its_tables_are_audited_and_compared(run, tmp_path):
    lines = [
        f"1,2,{n},{complex(twisted(1, k)).real:.8f},{complex(twisted(1, k)).imag:.8f}"
        for n, k in [(0, 0), (2, 1)]
    ]
    (tmp_path / "table.csv").write_text("\n".join(["twist,ell,n,re,im", *lines]))
    assert [row["verdict"] for row in run("audit", tmp_path / "table.csv", status=1)["rows"]] == [
        "ok",
        "label",
    ]
    rows = run("compare", "--twist", 1, "--solver", "gamma1", "--solver", "shooting")["rows"]
    assert [row["status"] for row in rows] == ["ok", "unsupported"] and rows[0]["digits"] > 25


def test_two_unknowns_with_a_cubic_in_omega_are_solved_from_a_guess(run):
    (row,) = run("solve", "--mixing", "1/2", "--guess", "2.05-0.2i")["rows"]
    assert row["digits"] == 20 and digits(row, coupled(4.5)) > 20
    assert "Strings" in run("solve", "--mixing", "1/2", "--guess", "1.8-0.2i", form="table")


def test_a_kind_with_no_labels_says_so(run):
    (row,) = run("solve", "--mixing", "1/2", status=1)["rows"]
    assert row["message"] == "the modes of two coupled strings have no overtone numbers; give a guess"
    assert not run("spectrum", "--mixing", "1/2", "--count", 1, status=1)["complete"]


def test_a_root_on_another_sheet_is_refused(run):
    (row,) = run("solve", "--mixing", "1/2", "--guess", "0.01+10.4i", status=1)["rows"]
    assert "other sheet" in row["message"]

"""The example notebook runs in a real kernel, with no stray output."""

import pytest
from helpers import EXAMPLES

nbclient, nbformat = pytest.importorskip("nbclient"), pytest.importorskip("nbformat")


def test_it_goes_from_a_metric_to_a_table_and_a_figure(tmp_path):
    notebook = nbformat.read(EXAMPLES / "metric_to_paper.ipynb", as_version=4)
    nbclient.execute(notebook, cwd=tmp_path, timeout=200)
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    # Matplotlib says on standard error when it first builds its cache of fonts.
    assert all("font cache" in each.text for each in outputs if each.get("name") == "stderr")
    shown = [each.data for each in outputs if "data" in each]
    assert sum("image/png" in each for each in shown) == 2
    assert any(each["text/plain"].split()[:3] == ["verdict", "ok", "6"] for each in shown)
    # At g = 0 it is Schwarzschild's scalar mode with ℓ = 1.
    assert "$0.292936 -0.097660i$" in (tmp_path / "hayward.tex").read_text()
    assert (tmp_path / "hayward.pdf").read_bytes().startswith(b"%PDF")

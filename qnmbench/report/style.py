"""What all pictures share."""

import textwrap
from typing import Any

from matplotlib.figure import Figure

from qnmbench.report.titles import heading
from qnmbench.results.base import ProblemResults

# Users' names are text, never Matplotlib's mathematics.
STYLE: Any = {
    "font.size": 9,
    "text.parse_math": False,
    "axes.grid": True,
    "grid.alpha": 0.25,
    "pdf.fonttype": 42,
}
STYLE |= {
    "svg.hashsalt": "qnmbench",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "text.usetex": False,
}
COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#882255"]
MARKERS = "os^Dv*PX<>"
#: A legend names no more curves than this.
MOST_NAMED = 12


def add_title(figure: Figure, results: ProblemResults) -> None:
    figure.suptitle(textwrap.fill(heading(results), 100), fontsize=9)

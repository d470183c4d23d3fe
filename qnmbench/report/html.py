"""One self-contained page."""

import base64

from jinja2 import Environment, PackageLoader

from qnmbench.report import audit, comparison, plots
from qnmbench.report.cells import CONVENTIONS, units
from qnmbench.report.views import view
from qnmbench.results.audit import Audit
from qnmbench.results.base import Results
from qnmbench.results.comparison import Comparison


def render(results: Results) -> str:
    shown = view(results)
    heat, hottest, tables = None, 1.0, shown.tables
    if isinstance(results, Comparison) and (rows := results.rows):
        hottest = max(1, *(row.digits or 0 for row in rows))
        heat = comparison.grid(rows, f"Agreement digits; {units(rows)}", comparison.accuracy)
        tables = [
            comparison.summary(rows),
            comparison.grid(rows, "Time of one solve", comparison.timing),
            comparison.listing(rows),
        ]
    elif isinstance(results, Audit):
        tables = [audit.side_by_side(results)]
    # As an image, nothing inside the picture can act on the page.
    picture = base64.b64encode(plots.picture(results, ".svg") or b"").decode()
    template = Environment(
        loader=PackageLoader("qnmbench.report", "."), autoescape=True, trim_blocks=True, lstrip_blocks=True
    )
    return template.get_template("page.html").render(
        command=results.command,
        heat=heat,
        hottest=hottest,
        tables=tables,
        notes=shown.notes,
        picture=picture,
        conventions=CONVENTIONS,
        environment=results.environment,
    )

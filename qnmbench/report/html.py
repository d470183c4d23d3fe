"""One self-contained page."""

import base64

from jinja2 import Environment, PackageLoader

from qnmbench.report import audit, comparison, plots
from qnmbench.report.cells import CONVENTIONS, units
from qnmbench.report.views import view
from qnmbench.results.storage import Results


def render(results: Results) -> str:
    shown, rows = view(results), results.rows
    heat, tables = None, shown.tables
    if results.command == "compare" and rows:
        heat = comparison.grid(rows, f"Agreement digits; {units(rows)}", comparison.accuracy)
        tables = [
            comparison.summary(rows),
            comparison.grid(rows, "Time of one solve", comparison.timing),
            comparison.listing(rows),
        ]
    elif results.command == "audit":
        tables = [audit.side_by_side(rows, results.details["file"])]
    # As an image, nothing inside the picture can act on the page.
    picture = base64.b64encode(plots.picture(results, ".svg")).decode() if plots.can_draw(results) else None
    template = Environment(
        loader=PackageLoader("qnmbench.report", "."), autoescape=True, trim_blocks=True, lstrip_blocks=True
    )
    return template.get_template("page.html").render(
        command=results.command,
        heat=heat,
        hottest=max([1] + [row.get("digits") or 0 for row in rows]),
        tables=tables,
        notes=shown.notes,
        picture=picture,
        conventions=CONVENTIONS,
        environment=results.environment,
    )

"""The groups of options that commands share."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from qnmbench.report import FORMATS

Decorator = Callable[[Any], Any]
Options = dict[str, Any]
PATH = click.Path(path_type=Path)


def _group(*options: Decorator) -> Decorator:
    def decorate(command: Any) -> Any:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


problem = _group(
    click.option(
        "--problem", type=PATH, metavar="FILE.toml", help="A problem file; the flags below override it."
    ),
    click.option("--spin", metavar="S", help="0, 1 or 2.  [default: 2]"),
    click.option("--ell", type=int, metavar="L", help="Multipole number.  [default: 2]"),
    click.option(
        "--potential",
        metavar="V",
        help="regge-wheeler (default), zerilli, scalar, electromagnetic, dirac or an expression.",
    ),
    click.option("--mass", metavar="M", help="1/2 gives 2Mω, and 1 gives Mω.  [default: 1/2]"),
    click.option("--cut", metavar="X", help="V = 0 beyond x = 1 − r_h/r = X; 1 means no cut.  [default: 1]"),
    click.option("--metric", metavar="F", help="f = −g_tt, an expression of r.  [default: 1 - 2M/r]"),
    click.option("--g-rr", metavar="G", help="An expression of r.  [default: 1/f]"),
    click.option("--areal-radius", metavar="R", help="An expression of r.  [default: r]"),
    click.option("--dimension", metavar="D", help="That of spacetime.  [default: 4]"),
    click.option("--field-mass", metavar="MU", help="The mass of a scalar.  [default: 0]"),
    click.option("--field-charge", metavar="Q", help="ω becomes ω − qΦ.  [default: 0]"),
    click.option("--electric-potential", metavar="PHI", help="Φ, an expression of r."),
    click.option("--mirror", metavar="RADIUS", help="Ψ = 0 there, in place of the inner boundary."),
    click.option("--horizon", metavar="RADIUS", help="A hint, where f has several roots."),
    click.option("--parity", metavar="even|odd", help="Keep only these modes of a wormhole with a throat."),
    click.option(
        "--define", multiple=True, metavar="NAME=EXPRESSION", help="Name an expression; repeatable."
    ),
    click.option("--set", multiple=True, metavar="NAME=VALUE", help="Fix a parameter; repeatable."),
)
plugin = click.option(
    "--plugin", type=PATH, multiple=True, metavar="FILE.py", help="Load the solvers in this file; repeatable."
)
timeout = click.option("--timeout", type=float, metavar="SECONDS", help="Stop any one solve after this long.")
execution = _group(
    plugin,
    click.option("--jobs", type=int, default=1, metavar="N", help="Worker processes.  [default: 1]"),
    click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster."),
    timeout,
    click.option("--resume", is_flag=True, help="Carry on from an interrupted run of the same command."),
)
output = _group(
    click.option(
        "--format",
        type=click.Choice(list(FORMATS), case_sensitive=False),
        help="By default that of the output file's suffix, or table.",
    ),
    click.option(
        "--output", "-o", type=PATH, metavar="FILE", help="Write the results here, not to standard output."
    ),
)


def plot(what: str) -> Decorator:
    return click.option("--plot", type=PATH, metavar="FILE", help=f"Draw {what} (PNG, SVG or PDF).")


def digits(meaning: str) -> Decorator:
    return click.option("--digits", type=int, metavar="D", help=meaning)

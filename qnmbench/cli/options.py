"""The groups of options that commands share."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from qnmbench.report import FORMATS
from qnmbench.suites.recipe import KEYS

Decorator = Callable[[Any], Any]
Options = dict[str, Any]
PATH = click.Path(path_type=Path)


def group(*options: Decorator) -> Decorator:
    def decorate(command: Any) -> Any:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


#: The placeholder and the help of each key's flag.
_KEY_HELP = {
    "spin": ("S", "0, 1 or 2.  [default: 2]"),
    "ell": ("L", "Multipole number.  [default: 2]"),
    "potential": ("V", "regge-wheeler (default), zerilli, scalar, electromagnetic, dirac or an expression."),
    "mass": ("M", "1/2 gives 2Mω, and 1 gives Mω.  [default: 1/2]"),
    "cut": ("X", "V = 0 beyond x = 1 − r_h/r = X; 1 means no cut.  [default: 1]"),
    "metric": ("F", "f = −g_tt, an expression of r.  [default: 1 - 2M/r]"),
    "g_rr": ("G", "An expression of r.  [default: 1/f]"),
    "areal_radius": ("R", "An expression of r.  [default: r]"),
    "dimension": ("D", "That of spacetime.  [default: 4]"),
    "field_mass": ("MU", "The mass of a scalar.  [default: 0]"),
    "field_charge": ("Q", "ω becomes ω − qΦ.  [default: 0]"),
    "electric_potential": ("PHI", "Φ, an expression of r."),
    "mirror": ("RADIUS", "Ψ = 0 there, in place of the inner boundary."),
    "horizon": ("RADIUS", "A hint, where f has several roots."),
    "parity": ("even|odd", "Keep only these modes of a wormhole with a throat."),
    "rotation": ("A", "a/M of a Kerr hole, in [0, 1)."),
    "m": ("M", "The azimuthal number of a Kerr mode; below 0 it counter-rotates.  [default: 0]"),
}


def _key_option(key: str) -> Decorator:
    metavar, meaning = _KEY_HELP.get(key, ("VALUE", "As in a problem file."))
    return click.option(f"--{key.replace('_', '-')}", key, metavar=metavar, help=meaning)


problem = group(
    click.option(
        "--problem", type=PATH, metavar="FILE.toml", help="A problem file; the flags below override it."
    ),
    *map(_key_option, KEYS),
    click.option(
        "--define", multiple=True, metavar="NAME=EXPRESSION", help="Name an expression; repeatable."
    ),
    click.option("--set", multiple=True, metavar="NAME=VALUE", help="Fix a parameter; repeatable."),
)
lone_solver = click.option(
    "--solver", metavar="SPEC", help="Use this solver alone; its result is not confirmed."
)
plugin = click.option(
    "--plugin", type=PATH, multiple=True, metavar="FILE.py", help="Load the solvers in this file; repeatable."
)
timeout = click.option("--timeout", type=float, metavar="SECONDS", help="Stop any one solve after this long.")
execution = group(
    plugin,
    click.option("--jobs", type=int, default=1, metavar="N", help="Worker processes.  [default: 1]"),
    click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster."),
    timeout,
    click.option("--resume", is_flag=True, help="Carry on from an interrupted run of the same command."),
)
output = group(
    click.option(
        "--format",
        type=click.Choice(list(FORMATS), case_sensitive=False),
        help="By default that of the output file's suffix, or table.",
    ),
    click.option(
        "--output", "-o", type=PATH, metavar="FILE", help="Write the results here, not to standard output."
    ),
)
full = click.option("--full", is_flag=True, help="Show every case of a large comparison, not an overview.")


def plot(what: str) -> Decorator:
    return click.option("--plot", type=PATH, metavar="FILE", help=f"Draw {what} (PNG, SVG or PDF).")


def digits(meaning: str) -> Decorator:
    return click.option("--digits", type=int, metavar="D", help=meaning)

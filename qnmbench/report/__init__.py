"""Results as text, tables and pictures."""

from importlib import import_module

from qnmbench.errors import InputError
from qnmbench.results.base import Results

#: Each format with the module that renders it, and the file suffixes that imply it.
FORMATS = {
    "table": ("plain", (".txt",)),
    "markdown": ("markdown", (".md",)),
    "latex": ("latex", (".tex",)),
    "csv": ("spreadsheet", (".csv",)),
    "json": ("", (".json",)),
    "html": ("html", (".html", ".htm")),
}
PLOT_SUFFIXES = (".png", ".svg", ".pdf")


def render(results: Results, format: str, *, full: bool = False) -> str:
    """`full` asks for every case of a large comparison, which only a table for the terminal leaves out."""
    if format not in FORMATS:
        raise InputError(f"unknown format '{format}'")
    if format == "json":
        return results.to_json()
    options = {"full": full} if format == "table" else {}
    text: str = import_module(f"{__name__}.{FORMATS[format][0]}").render(results, **options)
    return text

"""One run of a command: check where results go, do the work, and write them out."""

import hashlib
import os
import signal
import sys
from collections.abc import Callable
from enum import IntEnum
from pathlib import Path

import click

from qnmbench.cli.options import Options
from qnmbench.errors import InputError
from qnmbench.execution.journal import Journal
from qnmbench.execution.progress import TerminalProgress
from qnmbench.execution.runner import Runner
from qnmbench.report import FORMATS, PLOT_SUFFIXES, render
from qnmbench.report.cells import one_line
from qnmbench.results.storage import Results
from qnmbench.text.files import check_writable, write_atomically

_BINARY_SUFFIXES = (".xlsx", ".xls", ".ods", ".docx", *PLOT_SUFFIXES)
_INPUTS = ("problem", "suite", "plugin", "baseline", "file")
#: Options that may change between a run and its resumption.
_INCIDENTAL = ("resume", "jobs", "scheduler", "format", "plot")


class ExitStatus(IntEnum):
    DONE = 0
    NOT_REACHED = 1
    BAD_INPUT = 2
    INTERRUPTED = 130


def say(message: str) -> None:
    print(one_line(message), file=sys.stderr)


def chosen_format(options: Options) -> str:
    suffix = options["output"].suffix.lower() if options["output"] else ""
    return options["format"] or next(
        (name for name, (_, suffixes) in FORMATS.items() if suffix in suffixes), "table"
    )


def check_destinations(options: Options) -> None:
    plot = options.get("plot")
    if plot and plot.suffix.lower() not in PLOT_SUFFIXES:
        raise InputError(f"cannot draw {plot}: its name must end in {', '.join(PLOT_SUFFIXES)}")
    if options["output"] and options["output"].suffix.lower() in _BINARY_SUFFIXES:
        raise InputError(
            f"cannot write {options['output']}: results are text ({', '.join(FORMATS)}); pictures need --plot"
        )
    given = [options.get(name) for name in _INPUTS]
    taken = [
        os.path.realpath(p)
        for value in given
        if value
        for p in (value if isinstance(value, tuple) else [value])
        if os.path.isfile(p)
    ]
    for path in filter(None, (options["output"], plot)):
        check_writable(path)
        if os.path.realpath(path) in taken:
            raise InputError(
                f"cannot write {path}: this command also reads it or writes something else to it"
            )
        taken.append(os.path.realpath(path))


def open_runner(options: Options, journal: Journal | None = None) -> Runner:
    settings = {name: options[name] for name in ("jobs", "scheduler", "timeout") if name in options}
    runner = Runner(plugins=options["plugin"], journal=journal, progress=TerminalProgress(), **settings)
    for fault in runner.registry.faults:
        say(f"warning: {fault}")
    return runner


def _journal_path(options: Options) -> Path:
    output = options["output"]
    if output and (output.is_file() or not output.exists()):
        return Path(f"{output}.journal")
    command = (
        click.get_current_context().info_name,
        os.getcwd(),
        sorted((k, str(v)) for k, v in options.items() if k not in _INCIDENTAL),
    )
    cache = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")) / "qnmbench"
    return cache / f"{hashlib.sha256(repr(command).encode()).hexdigest()[:20]}.journal"


def execute(options: Options, work: Callable[[Runner], Results]) -> int:
    """Returns the exit status."""
    check_destinations(options)
    journal = Journal(_journal_path(options), resume=options["resume"])
    for stop in (signal.SIGINT, signal.SIGTERM):  # a batch system's request to stop is an interrupt too
        signal.signal(stop, signal.default_int_handler)
    with open_runner(options, journal) as runner:
        results = work(runner)
    if options["resume"]:
        say(
            f"resumed {runner.resumed} finished jobs"
            if runner.resumed
            else "found nothing to resume, so all was computed"
        )
    if runner.interrupted:
        results.reached = False
        results.notes.insert(0, "Interrupted: these are only the rows that were finished.")
        say("interrupted; run the same command with --resume to carry on")
        if results.rows and results.command != "solve":
            publish(results, options | {"plot": None})
        return ExitStatus.INTERRUPTED
    publish(results, options)
    journal.discard()
    return 0 if results.reached else 1


def publish(results: Results, options: Options) -> None:
    format = chosen_format(options)
    text = render(results, format)
    if options["output"]:
        write_atomically(options["output"], text)
        say(f"wrote {options['output']}")
    else:
        sys.stdout.write(text)
        sys.stdout.flush()
    if options["output"] or format in ("json", "csv"):
        # What a person must not miss, since they may never read the data.
        lone = [row["message"] for row in results.rows if results.command == "solve" and row["message"]]
        lost = [
            f"{row['case']}, {row['solver']}: {row['regression']}"
            for row in results.rows
            if row.get("regression")
        ]
        for note in lone + lost + results.notes:
            say(note)
    if plot := options.get("plot"):
        from qnmbench.report import plots

        if plots.can_draw(results):
            write_atomically(plot, plots.picture(results, plot.suffix))
        say(
            f"wrote {plot}"
            if plots.can_draw(results)
            else f"there is nothing to draw, so {plot} was not written"
        )

"""One run of a command: check where results go, do the work, and write them out."""

import contextlib
import hashlib
import os
import sys
from collections.abc import Callable
from enum import IntEnum
from pathlib import Path

import click

from qnmbench.cli.options import Options
from qnmbench.errors import InputError
from qnmbench.execution.journal import Journal
from qnmbench.execution.progress import command_progress
from qnmbench.execution.runner import Runner
from qnmbench.report import FORMATS, PLOT_SUFFIXES, render
from qnmbench.report.cells import kernel_remarks, one_line
from qnmbench.results.base import Results
from qnmbench.text.files import check_writable, write_atomically

_BINARY_SUFFIXES = (".xlsx", ".xls", ".ods", ".docx", *PLOT_SUFFIXES)
_INPUTS = ("problem", "suite", "plugin", "baseline", "file")
#: Options that may change between a run and its resumption.
_INCIDENTAL = ("resume", "jobs", "scheduler", "format", "plot", "full")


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


def wants_picture(options: Options) -> bool:
    return bool(options["plot"]) or chosen_format(options) == "html"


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


def warn(message: str) -> None:
    say(f"warning: {message}")


def open_runner(options: Options, journal: Journal | None = None) -> Runner:
    settings = {name: options[name] for name in ("jobs", "scheduler", "timeout") if name in options}
    return Runner(
        plugins=options["plugin"], journal=journal, progress=command_progress(), warn=warn, **settings
    )


def _open_journal(options: Options) -> Journal | None:
    """Beside the output, or in the cache if there is no such place or something else is in it."""
    output = options["output"]
    if output and (output.is_file() or not output.exists()):
        with contextlib.suppress(InputError):
            return Journal(Path(f"{output}.journal"), resume=options["resume"])
    command = (
        click.get_current_context().info_name,
        os.getcwd(),
        sorted((k, str(v)) for k, v in options.items() if k not in _INCIDENTAL),
    )
    cache = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")) / "qnmbench"
    name = hashlib.sha256(repr(command).encode()).hexdigest()[:20]
    try:
        return Journal(cache / f"{name}.journal", resume=options["resume"])
    except InputError as error:
        warn(str(error))
        return None


def execute(options: Options, work: Callable[[Runner], Results]) -> ExitStatus:
    check_destinations(options)
    journal = _open_journal(options)
    with open_runner(options, journal) as runner:
        results = work(runner)
    runner.annotate(results)
    if not (kernel_remarks(results) and chosen_format(options) == "table"):  # which says so itself
        runner.warn_if_slow()
    if options["resume"] and runner.resumed:
        say(f"resumed {runner.resumed} finished jobs")
    elif options["resume"]:
        say("found nothing to resume, so the run started from the beginning")
    if runner.is_unfinished:
        cause = "interrupted" if runner.interrupted else f"error: {results.notes[0].rstrip('.')}"
        if journal and journal.is_whole:
            say(f"{cause}; run the same command with --resume to carry on")
        else:
            say(f"{cause}; finished work could not be kept for --resume")
        if not results.is_one_mode or not runner.interrupted:  # its one row would only say so again
            _publish_partial(results, options)
        return ExitStatus.INTERRUPTED if runner.interrupted else ExitStatus.NOT_REACHED
    is_published = publish(results, options)
    if journal:
        journal.discard()
    return ExitStatus.DONE if results.reached and is_published else ExitStatus.NOT_REACHED


def _publish_partial(results: Results, options: Options) -> None:
    output = options["output"]
    if output and _is_worth_keeping(output):
        say(f"{output} is left as it was, since these results are partial")
    elif results.rows:
        publish(results, options | {"plot": None})


def _is_worth_keeping(path: Path) -> bool:
    """Any file is, unless it is empty or is known to be partial itself."""
    from qnmbench.results.storage import load_results

    if not path.is_file() or not path.stat().st_size:
        return False
    try:
        return not load_results(path).partial
    except InputError:
        return True


def publish(results: Results, options: Options) -> bool:
    """Write the results and their picture. Return False if a picture was asked for and there is none."""
    format = chosen_format(options)
    text = render(results, format, full=bool(options.get("full")))
    if options["output"]:
        write_atomically(options["output"], text)
        say(f"wrote {options['output']}")
    else:
        sys.stdout.write(text)
        sys.stdout.flush()
    if options["output"] or format in ("json", "csv"):
        # What a person must not miss, since they may never read the data.
        for note in results.alerts() + results.notes:
            say(note)
    if plot := options.get("plot"):
        from qnmbench.report.plots import picture

        if content := picture(results, plot.suffix):
            write_atomically(plot, content)
            say(f"wrote {plot}")
        else:
            say(f"there is nothing to draw, so {plot} was not written")
            return False
    return True
